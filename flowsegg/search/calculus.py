"""Where a solver gets its terms worked out, and its equations.

`Calculus` serves whatever is only tried out: tactics, the finder of forms, explanations. It uses
the kernel's eager calculus, which is twice as fast as the rules. Only the matching of laws goes to
egglog, in an e-graph that is emptied each time. `Saturation` serves the claim itself.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, TypeVar

from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.laws import sides
from flowsegg.kernel.steps import FactInstance, LawInstance, statement_of
from flowsegg.search.budget import Budget
from flowsegg.search.egraph.engine import shared_engine
from flowsegg.search.egraph.lowering import Lowering
from flowsegg.search.egraph.nodes import Tables
from flowsegg.search.egraph.offers import Offer, Shown, instances_for, lowered
from flowsegg.terms import PENDING, Point, Weight, instance_of, x_zero
from flowsegg.terms.points import Site

# Work is counted in rows. A term that is multiplied out takes about so many in an e-graph.
_ROWS_PER_TERM = 6
_ROWS_PER_DERIVATIVE = 30
# egglog may join the flows of one field in pairs, which is quadratic.
OFFERS_PER_ROUND = 250

T = TypeVar("T")


@dataclass(frozen=True)
class Equation:
    """An instance of a law, and its lhs − rhs, expanded."""

    instance: LawInstance
    zero: Point


class _CountedExpansion(Expansion):
    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self._budget = budget

    def _total(self, term: Point) -> dict[Point, Weight]:
        total = super()._total(term)
        self._budget.spend(_ROWS_PER_TERM * len(total))
        return total

    def _add_spread(
        self, total: dict[Point, Weight], site: Site, directions: Sequence[Point], weight: Weight
    ) -> None:
        if len(directions) > 1:
            self._budget.check(prod([len(self.of(v).terms) for v in set(directions)]))
        super()._add_spread(total, site, directions, weight)


class Calculus:
    def __init__(self, budget: Budget, has_nested_roots: bool = False) -> None:
        self.budget = budget
        # Nested roots can spell one number in two ways, which then takes a step to see.
        self.has_nested_roots = has_nested_roots
        self._expansion = _CountedExpansion(budget)
        self._instances: dict[Offer, LawInstance | None] = {}
        self._equations: dict[LawInstance, Equation] = {}
        self._guesses: dict[Hashable, Any] = {}

    def evaluated(self, terms: Sequence[Point]) -> list[Point]:
        """`terms` with their derivatives, substitutions, definitions and operators worked out."""
        found = []
        for term in terms:
            found.append(evaluated(term))
            if term.flags & PENDING:
                self.budget.spend(_ROWS_PER_DERIVATIVE * len(found[-1].terms))
        return found

    def expanded(self, terms: Sequence[Point]) -> list[Point]:
        """`terms` as sums of atoms."""
        return [self._expansion.of(term) for term in self.evaluated(terms)]

    def rewritten(
        self, term: Point, change: Callable[[Point], Point], zero: Point = x_zero
    ) -> Point:
        """`term` with equals put for equals by `change`, less a `zero`, and multiplied out."""
        return self._expansion.of(change(term) - zero)

    def equation(self, instance: LawInstance) -> Equation:
        if instance not in self._equations:
            lhs, rhs = sides(instance.law, instance.arguments)
            self._equations[instance] = Equation(instance, self.expanded([lhs - rhs])[0])
        return self._equations[instance]

    def equations(self, offers: Sequence[Offer]) -> dict[Point, Equation]:
        """For each offer that a law fits, the equation that its atom stands in."""
        new = [offer for offer in offers if offer not in self._instances]
        self._match(new)
        found = [(offer.atom, self._instances.get(offer)) for offer in offers]
        return {atom: self.equation(instance) for atom, instance in found if instance}

    def _match(self, offers: Sequence[Offer]) -> None:
        self._instances.update({offer: offer.request for offer in offers if offer.request})
        offers = [offer for offer in offers if not offer.request]
        for start in range(0, len(offers), OFFERS_PER_ROUND):
            engine, lowering, shown = shared_engine("guesses"), Lowering(True), Shown({}, {}, {})
            batch = offers[start : start + OFFERS_PER_ROUND]
            numbered = {lowered(offer, lowering, shown): offer for offer in batch}
            engine.empty()
            engine.load(lowering.new_rows(), self.budget.check)
            self._instances |= dict.fromkeys(batch)
            if engine.apply_laws(self.budget.check):
                found = instances_for(numbered, Tables(engine.raw, lowering.leaves).fired())
                self._instances |= {offer: instance for offer, (instance, _, _) in found.items()}
            self.budget.spend(engine.rows)

    def zeros(self, instances: Sequence[FactInstance]) -> list[Point]:
        """lhs − rhs of each instance of a fact, expanded."""
        return self.expanded([difference(instance) for instance in instances])

    def guessed(self, key: Hashable, guess: Callable[[], list[T]]) -> list[T]:
        """What `guess` gives. It is asked once for each key."""
        if key not in self._guesses:
            self._guesses[key] = guess()
        found: list[T] = self._guesses[key]
        return found


def difference(instance: FactInstance) -> Point:
    """lhs − rhs of an instance, unevaluated."""
    statement = statement_of(instance.fact)
    values = dict(zip(statement.variables, instance.values, strict=True))
    return instance_of(statement.zero, values, instance.derivatives)
