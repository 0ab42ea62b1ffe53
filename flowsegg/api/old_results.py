"""Results that version 0.1.0 pickled. Their verdicts meant something else, and are judged anew."""

from dataclasses import replace
from typing import Any

from flowsegg.api import results
from flowsegg.api.results import Verdict
from flowsegg.errors import InputError
from flowsegg.kernel.replay import replay
from flowsegg.language.provisos import sentences

__all__ = ["Result", "Verdict"]


class Result(results.Result):
    """Turns into today's `Result` as it is loaded."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(_judged(results.Result(**state))))
        object.__setattr__(self, "__class__", results.Result)


def _judged(old: results.Result) -> results.Result:
    if old:
        try:
            return replace(old, provided=sentences(replay(old.claim, old._steps).provisos))
        except InputError as error:
            return _withdrawn(old, f"the checker no longer accepts its proof ({error})")
    if old.counterexample and old.counterexample.root:
        return _withdrawn(old, "its counterexample may take a time that is not real")
    return old


def _withdrawn(old: results.Result, cause: str) -> results.Result:
    reason = f"version 0.1.0 said {old.verdict}, but {cause}; decide it again"
    return results.Result(old.claim, Verdict.UNKNOWN, old.seconds, reason, residual=old.residual)
