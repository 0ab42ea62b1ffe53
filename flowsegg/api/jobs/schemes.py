"""The analysis of a splitting scheme from the command line."""

from typing import Any

from flowsegg.api.workers.serve import Caller
from flowsegg.methods import parse_steps, report


def analyse(_: Caller, words: list[str], tol: float) -> dict[str, Any]:
    return report(parse_steps(words), tol)
