"""Refuting claims on concrete polynomial fields. This shares no rule with the prover."""

from flowsegg.counterexample.search import Effort, agrees, refute
from flowsegg.counterexample.witness import Counterexample

__all__ = ["Counterexample", "Effort", "agrees", "refute"]
