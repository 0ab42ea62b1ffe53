"""Refuting claims on concrete polynomial fields. This shares no rule with the prover."""

from typing import TYPE_CHECKING

from flowsegg.counterexample.witness import Counterexample
from flowsegg.counterexample.work import Effort

if TYPE_CHECKING:
    from flowsegg.counterexample.refuting import agrees, refute

__all__ = ["Counterexample", "Effort", "agrees", "refute"]


def __getattr__(name: str) -> object:
    # A process that only receives a counterexample need not load the search.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from flowsegg.counterexample.refuting import agrees, refute

    return {"agrees": agrees, "refute": refute}[name]
