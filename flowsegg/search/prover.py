"""The search for a proof of one claim."""

from fractions import Fraction
from math import factorial

from flowsegg.kernel.steps import Congruence, Exact, Expand, Steps
from flowsegg.language.printing import size
from flowsegg.search.budget import Budget
from flowsegg.search.egraph.extraction import Stuck
from flowsegg.search.egraph.saturation import Saturation, term_counts
from flowsegg.search.tactics.uniqueness import UniquenessSearch
from flowsegg.search.theory import Theory, unfixed
from flowsegg.terms import (
    HAS_INTEGRAL,
    UNEXPANDED,
    Claim,
    Expr,
    Flow,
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
        # The laws of the rules that did the expanding, which the steps do not list.
        self.routine_laws: list[str] = []
        self._theory: Theory | None = None
        self._steps: Steps = ()

    @property
    def smallest_form(self) -> Point:
        return min(self.forms[1] + self.forms[0], key=size)

    @property
    def is_cut_short(self) -> bool:
        """Whether the residual has not been collected, and so may be of any size."""
        return self.residual is not None and bool(self.residual.flags & UNEXPANDED)

    def direct(self) -> Steps | None:
        fired = self.saturation.egraph.laws_fired
        fired.clear()
        # The laws go first, so that a claim uses no assumption that it can do without.
        laws = Theory((), self.saturation)
        lhs, rhs = self.claim.sides()
        order, self.forms = self.claim.order, ([lhs], [rhs])
        try:
            if order and order[1] > _CHEAP_ORDER and (steps := self._by_laws(laws, lhs - rhs)):
                return (Exact(), *steps)
            if order and self._fails_early(laws, lhs - rhs, *order):
                return None
            if order:
                lhs, rhs = _taylor(lhs, *order), _taylor(rhs, *order)
            else:
                inner, bound, count = peeled(lhs - rhs)
                is_costly = count >= _WORTH_PEELING or (count and _moves_a_field(inner, bound))
                if is_costly and (steps := self._by_laws(laws, inner)):
                    return (Congruence(), *steps)
            goal = self._expanded(lhs, rhs)
            self.routine_laws = sorted(fired)
            (goal,), (steps,) = laws.reduced([goal])
            self.residual, self._theory = goal, laws
            assumptions = unfixed(self.claim.assumptions, frozenset(order[:1] if order else ()))
            if goal and assumptions:
                self._theory = Theory(assumptions, self.saturation)
                (self.residual,), (more,) = self._theory.reduced([goal])
                steps += more
        except Stuck:
            return None
        self._steps = (Expand(), *steps)
        return None if self.residual else self._steps

    def _fails_early(self, laws: Theory, goal: Point, time: TimeVariable, order: int) -> bool:
        """A false order shows in low terms, and each further one costs several times as much."""
        relations = [a for a in self.claim.assumptions if a.is_scalar and time not in a.fixed]
        lowers = range(_CHEAP_ORDER, order)
        if not lowers or len(relations) < len(self.claim.assumptions) or goal.flags & HAS_INTEGRAL:
            return False
        theory = Theory(relations, self.saturation) if relations else laws
        for lower in lowers:
            (self.residual,) = theory.normal_forms([_taylor(goal, time, lower)])
            if self.residual:
                return True
        return False

    def _by_laws(self, laws: Theory, stronger: Point) -> Steps:
        """The proof of a goal that implies the claim and costs less, or no steps."""
        expanded = self.saturation.expanded([stronger])
        self.routine_laws = sorted(self.saturation.egraph.laws_fired)
        (rest,), (steps,) = laws.reduced(expanded)
        return () if rest else (Expand(), *steps)

    def _expanded(self, lhs: Point, rhs: Point) -> Point:
        """The expanded difference. A side is expanded too where that costs little."""
        sides = self.saturation.evaluated([lhs, rhs])
        self.residual, self.forms = sides[0] - sides[1], ([sides[0]], [sides[1]])
        counts = term_counts(sides)
        costs = [counts.get(side, 0) for side in sides]
        # Of a series, only the collected form is worth showing.
        most = max(_CHEAP_TERMS, min(costs)) if self.claim.order else _CHEAP_TERMS
        cheap = [at for at in (0, 1) if costs[at] <= most]
        goal, *forms = self.saturation.expanded([self.residual, *[sides[at] for at in cheap]])
        if self.claim.order:
            self.forms = [], []
        for at, form in zip(cheap, forms, strict=True):
            self.forms[at].append(form)
        self.residual = goal
        return goal

    def deeper(self) -> Steps | None:
        if self._theory is None or self.residual is None:
            return None
        theory, goal = self._theory, self.residual
        try:
            has_formula = any(isinstance(term, Formula) for term in subterms([goal]))
            if theory.facts or has_formula or goal.flags & HAS_INTEGRAL:
                steps = UniquenessSearch(theory).proof(goal)
            else:
                # The laws decide such a goal, but for a division by a weight.
                rest, settling = theory.settled(goal)
                steps = None if rest else settling
        except Stuck:
            return None
        return None if steps is None else self._steps + steps


def _moves_a_field(term: Point, names: frozenset[Expr]) -> bool:
    """Whether a derivative in `names` would bring integrals, through the field of a flow."""
    flows = (part for part in subterms([term]) if isinstance(part, Flow))
    return any(not names.isdisjoint(flow.field.free) for flow in flows)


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
