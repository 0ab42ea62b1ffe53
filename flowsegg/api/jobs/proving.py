"""Deciding one claim in a worker, which reports each result as what it adds to the last."""

import time
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple, TypeVar

from flowsegg.api.findings import SHOWN_CHARACTERS, Finding, Verdict
from flowsegg.api.workers.serve import Caller
from flowsegg.language.printing import length
from flowsegg.terms import Claim, Order, TimeVariable

_HIGHEST_ORDER = 7

F = TypeVar("F", bound=Finding)


class News(NamedTuple):
    """Terms may be large, so none is sent twice."""

    values: dict[str, Any]
    #: For each field that is a side of the claim or another field, the path to that.
    copies: dict[str, str]

    @staticmethod
    def between(old: Finding, new: Finding) -> "News":
        known = {id(attrgetter(path)(old)): path for path in ("form", "claim.lhs", "claim.rhs")}
        changed = {name: v for name, v in vars(new).items() if v is not getattr(old, name)}
        copies = {name: known[id(value)] for name, value in changed.items() if id(value) in known}
        return News({name: v for name, v in changed.items() if name not in copies}, copies)

    def applied_to(self, old: F) -> F:
        copies = {name: attrgetter(path)(old) for name, path in self.copies.items()}
        return replace(old, **self.values, **copies)


def decide(caller: Caller, claim: Claim) -> News:
    from flowsegg.api.jobs.deciding import Decision
    from flowsegg.search.budget import Budget

    budget, told = Budget(caller.seconds), Finding(claim, Verdict.UNKNOWN)

    def news(result: Finding) -> News:
        nonlocal told
        before, told = told, result
        return News.between(before, result)

    def earlier() -> Sequence[Finding]:
        asked = time.monotonic()
        with caller.paused():
            found: Sequence[Finding] = caller.ask(None)
        budget.started += time.monotonic() - asked
        return found

    result = Decision(claim, budget, lambda r: caller.tell(news(r)), earlier).result()
    if order := _order_to_show(result):
        caller.tell(news(result))
        series = Decision(replace(claim, order=order), budget).result()
        if series.verdict is Verdict.REFUTED:
            result = replace(result, leading_term=series.named_residual or series.residual)
    return news(result)


def _order_to_show(result: Finding) -> Order | None:
    """If what is left of a refuted claim is too long to read: an O(tᵖ) at which it fails too."""
    found, left = result.counterexample, result.named_residual or result.residual
    if not found or result.claim.order or (left and length(left) <= 2 * SHOWN_CHARACTERS):
        return None
    powers = dict(zip(found.variables, found.powers, strict=True))
    times = [t for t in result.claim.named_terms() if isinstance(t, TimeVariable)]
    orders = [(time, powers[time.name] + 1) for time in times if time.name in powers]
    return max([o for o in orders if o[1] <= _HIGHEST_ORDER], key=itemgetter(1), default=None)
