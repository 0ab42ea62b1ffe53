"""The search for a proof of one claim."""

from fractions import Fraction
from math import factorial

from flowsegg.checker.steps import Congruence, Expand, Steps
from flowsegg.printing import size
from flowsegg.search.budget import Budget
from flowsegg.search.extraction import Stuck
from flowsegg.search.saturation import Saturation, term_counts
from flowsegg.search.theory import Theory, unfixed
from flowsegg.search.uniqueness import UniquenessSearch
from flowsegg.terms import (
    HAS_INTEGRAL,
    Claim,
    Formula,
    Point,
    PointSum,
    Substitution,
    TimeDerivative,
    TimeVariable,
    subterms,
)
from flowsegg.terms.goals import peeled

# From this many shared derivatives on, it pays to try the laws underneath them first.
_WORTH_PEELING = 3
_CHEAP_ORDER = 5
_CHEAP_TERMS = 300


class Search:
    """`direct` decides most claims. `deeper` is for integrals and consequences of assumptions.

    Both return the steps of a proof, or None. They may raise `LimitReached`.
    """

    def __init__(self, claim: Claim, budget: Budget) -> None:
        self.claim = claim
        self.saturation = Saturation(budget)
        # What is left of lhs − rhs so far.
        self.residual: Point | None = None
        # Forms that the e-graph found equal to the one side and to the other.
        self.forms: tuple[list[Point], list[Point]] = [], []
        self.theory: Theory | None = None
        self._steps: Steps = ()

    @property
    def smallest_form(self) -> Point:
        return min(self.forms[1] + self.forms[0], key=size)

    def direct(self) -> Steps | None:
        try:
            return self._direct()
        except Stuck:
            self.theory = None
            return None

    def _direct(self) -> Steps | None:
        lhs, rhs = self.claim.sides()
        order = self.claim.order
        varied = frozenset(order[:1] if order else ())
        self.theory = Theory(unfixed(self.claim.assumptions, varied), self.saturation)
        if order:
            time, power = order
            # A false order shows early, and each further one costs several times as much.
            for lower in range(_CHEAP_ORDER, power) if self._is_decided(lhs - rhs) else ():
                (self.residual,) = self.theory.normal_forms([_taylor(lhs - rhs, time, lower)])
                if self.residual:
                    self.theory = None
                    return None
            lhs, rhs = _taylor(lhs, *order), _taylor(rhs, *order)
        elif (steps := self._by_congruence(lhs - rhs)) is not None:
            self.forms = [lhs], [rhs]
            return steps
        lhs, rhs = self.saturation.evaluated([lhs, rhs])
        self.residual, self.forms = lhs - rhs, ([lhs], [rhs])
        counts = term_counts([lhs, rhs])
        cheap = [side for side in (0, 1) if counts.get(self.forms[side][0], 0) <= _CHEAP_TERMS]
        if order:
            # Of a series, only the collected form is worth showing.
            cheap = cheap or [int(counts.get(rhs, 0) <= counts.get(lhs, 0))]
        self.residual, *expanded = self.saturation.expanded(
            [lhs - rhs, *[self.forms[side][0] for side in cheap]]
        )
        for side, form in zip(cheap, expanded, strict=True):
            self.forms[side].append(form)
        (self.residual,), (steps,) = self.theory.reduced([self.residual])
        self._steps = (Expand(), *steps)
        return None if self.residual else self._steps

    def _by_congruence(self, goal: Point) -> Steps | None:
        inner, bound, count = peeled(goal)
        if count < _WORTH_PEELING or self.theory is None:
            return None
        (rest,), (steps,) = self.theory.varying(bound).reduced(self.saturation.expanded([inner]))
        return None if rest else (Congruence(), Expand(), *steps)

    def _is_decided(self, goal: Point) -> bool:
        """Whether the laws alone give `goal` its normal form."""
        return not (self.theory and self.theory.facts) and not goal.flags & HAS_INTEGRAL

    def deeper(self) -> Steps | None:
        if self.theory is None or self.residual is None:
            return None
        try:
            goal, steps = self.theory.settled(self.residual)
            self.residual = min(goal, self.residual, key=size)
            has_formula = any(isinstance(term, Formula) for term in subterms([goal]))
            if goal and self._is_decided(goal) and not has_formula:
                return None
            closing = UniquenessSearch(self.theory).proof(goal)
        except Stuck:
            return None
        return None if closing is None else self._steps + steps + closing


def _taylor(term: Point, time: TimeVariable, order: int) -> Point:
    """The Taylor polynomial below time^order, unevaluated."""
    return PointSum.of(  # type: ignore[no-any-return]
        [
            (
                Substitution(TimeDerivative(term, time, n), (time,), (0,)),
                time**n * Fraction(1, factorial(n)),
            )
            for n in range(order)
        ]
    )
