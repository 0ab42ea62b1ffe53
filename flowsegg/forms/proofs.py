"""No form leaves this package on the finder's word: the kernel checks a proof of each."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Expand, Steps
from flowsegg.kernel.theorem import Proviso
from flowsegg.language.provisos import sentences
from flowsegg.search.budget import Budget, Spent
from flowsegg.search.lemmas import Earlier
from flowsegg.search.prover import Search
from flowsegg.terms import Assumption, Claim, Linear, Order, PointVariable
from flowsegg.terms.claims import Side

#: Provisos, as sentences.
Provided: TypeAlias = tuple[str, ...]


class Equality:
    """Proves forms equal to one expression, under no proviso but those that it needs itself.

    Each method gives the provisos of a checked proof. It gives None if it has found no proof, or
    only one that needs more.
    """

    def __init__(
        self,
        expr: Side,
        assumptions: Sequence[Assumption] = (),
        order: Order | None = None,
        earlier: Sequence[Earlier] = (),
    ) -> None:
        self._earlier = earlier
        linear = _as_linear(expr)
        self._itself = Claim(linear, linear, tuple(assumptions), order)

    def by_expanding(self, form: Side) -> Provided | None:
        """This takes no search."""
        return self._checked(replace(self._itself, rhs=_as_linear(form)), (Expand(),))

    def by_search(self, form: Side, budget: Budget, rows: int | None = None) -> Provided | None:
        """It gives up after `rows` rows, so that other forms get their turn."""
        claim = replace(self._itself, rhs=_as_linear(form))
        search = Search(claim, budget, tried=True)
        try:
            with budget.allowing(rows) if rows else nullcontext():
                steps = search.direct() or search.deeper(lambda: self._earlier)
        except Spent:
            return None
        return self._checked(claim, steps) if steps else None

    def by_either(self, form: Side, budget: Budget) -> Provided | None:
        """The search runs only if multiplying out is not enough."""
        provided = self.by_expanding(form)
        return self.by_search(form, budget) if provided is None else provided

    def _checked(self, claim: Claim, steps: Steps) -> Provided | None:
        try:
            provisos = replay(claim, steps).provisos
        except Rejected:
            return None
        if claim.rhs is claim.lhs:
            return ()
        return sentences(provisos) if all(_said(p) in self._needed for p in provisos) else None

    @cached_property
    def _needed(self) -> set[Provided]:
        return {_said(p) for p in replay(replace(self._itself, order=None), (Expand(),)).provisos}


def _said(proviso: Proviso) -> Provided:
    """In words, which are the same for all multiples of a field."""
    return sentences([proviso])


def _as_linear(side: Side) -> Linear:
    """Weights are equal if their multiples of any point are."""
    return side if isinstance(side, Linear) else PointVariable("%any") * side
