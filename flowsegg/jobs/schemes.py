"""The analysis of a splitting scheme from the command line."""

from typing import Any

from flowsegg.splitting import parse_steps, report
from flowsegg.workers.serve import Caller


def analyse(_: Caller, words: list[str], tol: float) -> dict[str, Any]:
    return report(parse_steps(words), tol)
