"""Solving for scalars and repairing claims, in a worker that proves what they find."""

import time
from collections.abc import Sequence
from functools import cache

from flowsegg.api.findings import Finding
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import Stopped
from flowsegg.limits import timeout_reason
from flowsegg.solving.answers import Prover, Repair, Solutions
from flowsegg.terms import Claim, ScalarVariable


class _Decided(BaseException):
    """It carries a verdict out of a decision, before the work on smallest forms begins."""


def _prover(caller: Caller) -> Prover:
    from flowsegg.api.jobs.deciding import Decision
    from flowsegg.search.budget import Budget

    end = time.monotonic() + caller.seconds

    def check() -> None:
        if time.monotonic() > end:
            raise Stopped(timeout_reason(caller.seconds))

    def tell(result: Finding) -> None:
        if result.verdict != "unknown":
            raise _Decided(result)

    @cache
    def earlier() -> Sequence[Finding]:
        lemmas: Sequence[Finding] = caller.ask(None)
        return lemmas

    @cache
    def decide(claim: Claim) -> tuple[str, tuple[str, ...]]:
        # A claim that stays open must leave time for the others.
        budget = Budget(0.7 * (end - time.monotonic()))
        try:
            result = Decision(claim, budget, tell, earlier).result()
        except _Decided as decided:
            (result,) = decided.args
        return result.verdict, result.provided

    return Prover(decide, check, caller.tell)


def solve(caller: Caller, claim: Claim, unknowns: Sequence[ScalarVariable]) -> Solutions:
    from flowsegg.solving.ansatz import solved

    return solved(claim, unknowns, _prover(caller))


def repair(caller: Caller, claim: Claim) -> list[Repair]:
    from flowsegg.solving.repairs import repairs_of

    return repairs_of(claim, _prover(caller))
