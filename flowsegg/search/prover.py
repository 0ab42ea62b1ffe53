"""The search for a proof of one claim: saturation first, and then the tactics of `strategy`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

from flowsegg.kernel.calculus.scalars import has_nested_roots
from flowsegg.kernel.steps import Congruence, Exact, Expand, Steps, Words
from flowsegg.language.printing import size
from flowsegg.search import lemmas
from flowsegg.search.budget import Budget
from flowsegg.search.calculus import Calculus
from flowsegg.search.egraph.collecting import Stuck
from flowsegg.search.egraph.pulses import term_counts
from flowsegg.search.lemmas import Earlier
from flowsegg.search.orders import CHEAP_ORDER, by_words, polynomials
from flowsegg.search.saturation import Full, Saturation, Stated
from flowsegg.search.selection import Assumptions, nearest_first
from flowsegg.search.theory import Strategy, Theory, unfixed
from flowsegg.terms import (
    HAS_IMPLICIT,
    HAS_INTEGRAL,
    UNEXPANDED,
    Claim,
    Commutator,
    Flow,
    Integral,
    Member,
    Order,
    Point,
    PointSum,
    Polynomial,
    free_in,
    subterms,
)
from flowsegg.terms.goals import layers_of

# From this many shared derivatives on, it pays to try the laws underneath them first.
_WORTH_PEELING = 3
# From here on each order costs several times as much, and a common series is too long to show.
_COSTLY_ORDER = 5
_CHEAP_TERMS = 300
# The e-graph's bound for a claim that a series or Taylor's formula is likelier to prove.
_BRIEF_ROWS = 3_000

# A run of the linear solver, which gives the steps from a goal to 0 if it gets there.
Run = Callable[[Calculus], Steps | None]


class Search:
    """`direct` decides most claims. `deeper` is for integrals and consequences of assumptions.

    Both return the steps of a proof, or None. They may raise `LimitReached`. A claim that is only
    `tried` out, by a tactic or for an explanation, gets the eager calculus and no e-graph.
    `shown` says that its e-graph is to be drawn.

    >>> from flowsegg.language.reading import parse_claim
    >>> search = Search(parse_claim("E(A, t, E(A, -t, u)) == u"), Budget())
    >>> [type(step).__name__ for step in search.direct()], search.closed_by
    (['Expand', 'Rewrite'], 'saturation')
    """

    def __init__(
        self, claim: Claim, budget: Budget, tried: bool = False, shown: bool = False
    ) -> None:
        self.claim, self.budget, self._is_tried, self._is_shown = claim, budget, tried, shown
        parts = subterms(claim.all_sides)
        self.subterms = len(parts)
        weights = [term for term in parts if isinstance(term, Polynomial)]
        self.calculus = Calculus(budget, any(map(has_nested_roots, weights)))
        #: The claim's e-graph, and the two terms in it that are to be merged.
        self.egraph: Saturation | None = None
        self.roots: tuple[Point, Point] = claim.sides()
        #: What the proof took: "saturation", "pulses", "series", or the name of a tactic.
        self.closed_by = ""
        #: What is left of lhs − rhs so far.
        self.residual: Point | None = None
        #: A lower order at which the claim fails too, unless an assumption about fields helps.
        self.failing_order: int | None = None
        #: Forms that are equal to the one side and to the other, with no name in them.
        self.forms: tuple[list[Point], list[Point]] = [], []
        #: The laws of the rules that did the expanding, which the steps do not list.
        self.routine_laws: list[str] = []
        usable = unfixed(claim.assumptions, frozenset(claim.order[:1] if claim.order else ()))
        #: The sets of assumptions to try, the smallest first.
        self.choices = nearest_first(claim, usable)
        self.strategy = Strategy(degree=claim.order[1] if claim.order else 0)
        # lhs − rhs as a sum of atoms, once saturation has failed on it.
        self._goal: Point | None = None
        self._theories: dict[Assumptions, Theory] = {}

    @property
    def smallest_form(self) -> Point:
        return min(self.forms[1] + self.forms[0], key=size)

    @property
    def is_cut_short(self) -> bool:
        """Whether the residual has not been collected, and so may be of any size."""
        is_series = self.failing_order is not None
        return (
            self.residual is not None and bool(self.residual.flags & UNEXPANDED) and not is_series
        )

    def direct(self) -> Steps | None:
        lhs, rhs = self.claim.sides()
        with suppress(Stuck):
            if order := self.claim.order:
                if steps := self._briefly(lhs, rhs, [()]):
                    return (Exact(), *steps)
                return None if self._is_shown else self._by_series(lhs, rhs, order)
            if _integrates_a_commutator(lhs - rhs) and (
                steps := self._briefly(lhs, rhs, [()]) or self._by_remainders(lhs - rhs)
            ):
                return steps
            return self._by_congruence(lhs, rhs) or self._by_normal_form(lhs, rhs)
        return None

    def deeper(self, earlier: Callable[[], Sequence[Earlier]] = tuple) -> Steps | None:
        """`earlier` gives proved claims that may serve. It is called only if they are needed."""
        # Most claims need no tactic, and take less time than loading them.
        from flowsegg.search.strategy import by_tactics, closer_of
        from flowsegg.search.tactics.attempts import Attempts

        has_facts = not all(assumption.is_scalar for assumption in self.choices[-1])
        with suppress(Stuck):
            if self._goal is None and self.failing_order and has_facts and self.claim.order:
                self.failing_order = None
                if steps := self._by_taylor(self.claim.order):
                    return steps
        if self._goal is None:
            return None
        if steps := self.with_lemmas(earlier):
            return steps

        def proof(claim: Claim, known: Callable[[], Sequence[Earlier]]) -> Steps | None:
            inner = Search(claim, self.budget, tried=True)
            return inner.direct() or inner.deeper(known)

        given = self.claim, self._goal, self.choices, self.strategy, self.calculus
        steps = by_tactics(Attempts(*given, earlier, proof))
        self.closed_by = closer_of(steps) if steps else ""
        return steps

    # ---- Saturation.

    def _expanded(
        self, lhs: Point, rhs: Point, most_rows: int | None = None, pulses: bool = False
    ) -> Point:
        """lhs − rhs as a sum of atoms. A side is multiplied out too where that costs little."""
        add, multiplied_out = self.calculus.evaluated, self.calculus.expanded
        if not self._is_tried:
            self.egraph = Saturation(
                self.calculus, self.claim.assumptions, most_rows, self._is_shown
            )
            self.egraph.is_pulsing = pulses
            add, multiplied_out = self.egraph.add, self.egraph.multiplied_out
        self.roots, self.forms = (lhs, rhs), ([lhs], [rhs])
        if not (lhs.flags | rhs.flags) & UNEXPANDED:
            self.residual = lhs - rhs
        sides = add([lhs, rhs])
        self.residual, self.forms = sides[0] - sides[1], ([sides[0]], [sides[1]])
        counts = term_counts(sides)
        costs = [counts.get(side, 0) for side in sides]
        # Of a series, only the collected form is worth showing.
        most = max(_CHEAP_TERMS, min(costs)) if self.claim.order else _CHEAP_TERMS
        cheap = [at for at in (0, 1) if costs[at] <= most]
        self.residual, *forms = multiplied_out([self.residual, *[sides[at] for at in cheap]])
        if self.claim.order:
            self.forms = [], []
        for at, form in zip(cheap, forms, strict=True):
            self.forms[at].append(form)
        self.routine_laws = sorted(self.egraph.routine_laws) if self.egraph else []
        return self.residual

    def _reduction(self, goal: Point, choices: Sequence[Assumptions]) -> Run:
        """The laws go first, so that a claim uses no assumption that it can do without."""

        def run(calculus: Calculus) -> Steps | None:
            (rest,), (steps,) = Theory((), calculus).reduced([goal])
            self.residual, more = rest, steps[:0]
            for assumptions in choices:
                if self.residual and assumptions:
                    theory = Theory(assumptions, calculus, self.strategy)
                    (self.residual,), (more,) = theory.reduced([rest])
            return None if self.residual else (Expand(), *steps, *more)

        return run

    def _merged(self, run: Run) -> Steps | None:
        """Let the solver and the rules take turns. If that merges the roots, those are the steps.

        Where an equation was read modulo earlier unions, its weights are worked out once more.
        Should that fail, a rule is wrong, and the kernel will say so.
        """
        egraph = self.egraph
        steps = run(egraph or self.calculus)
        if egraph and steps:
            steps = steps if egraph.is_verbatim else run(Stated(egraph)) or steps
            egraph.union(*self.roots)
            self.closed_by = "pulses" if egraph.is_pulsing else "saturation"
        return steps

    def _by_normal_form(self, lhs: Point, rhs: Point) -> Steps | None:
        self._goal = goal = self._expanded(lhs, rhs)
        return self._merged(self._reduction(goal, self.choices))

    def _briefly(self, lhs: Point, rhs: Point, choices: Sequence[Assumptions]) -> Steps | None:
        with suppress(Full, Stuck):
            if not self._is_tried:
                goal = self._expanded(lhs, rhs, _BRIEF_ROWS)
                if steps := self._merged(self._reduction(goal, choices)):
                    return steps
        self.residual, self.forms = None, ([lhs], [rhs])
        return None

    def _by_congruence(self, lhs: Point, rhs: Point) -> Steps | None:
        """Where all is the same costly derivative, merge what is underneath it."""
        inner, layers = layers_of(lhs - rhs)
        count = sum([layer.values is None for layer in layers])
        # A derivative through the field of a flow would bring integrals.
        held = free_in([part.field for part in subterms([inner]) if isinstance(part, Flow)])
        is_in_a_field = any(not held.isdisjoint(layer.names) for layer in layers)
        if count < (1 if is_in_a_field else _WORTH_PEELING):
            return None
        sides = [layers_of(side, len(layers))[0] for side in (lhs, rhs)]
        if sides[0] - sides[1] is not inner:
            sides = [inner, inner * 0]
        steps = self._merged(self._reduction(self._expanded(sides[0], sides[1]), [()]))
        self.residual, self.forms = None, ([lhs], [rhs])
        if steps and self.egraph:
            self.roots = lhs, rhs
            if self.closed_by == "saturation" and not self.egraph.are_congruent(lhs, rhs):
                self.closed_by = "congruence"
        return steps and (Congruence(), *steps)

    def with_lemmas(self, earlier: Callable[[], Sequence[Earlier]]) -> Steps | None:
        """Earlier claims as rewrites, wherever a term of theirs stands in the claim as written."""
        if self.claim.order or (goal := self._goal) is None:
            return None
        usable = dict(lemmas.usable(earlier(), self.claim))
        instances = lemmas.by_names(list(usable), self.roots)
        # Multiplying out hides an instance of an assumption at a sum or an integral.
        instances += [
            instance
            for instance in lemmas.by_names(
                [a for a in self.choices[-1] if a.variables and not a.order], self.roots
            )
            if any(isinstance(value, PointSum | Integral) and value for value in instance.values)
        ]

        def run(calculus: Calculus) -> Steps | None:
            theory = Theory(self.choices[-1], calculus, self.strategy)
            theory.facts.use(instances)
            (rest,), (steps,) = theory.reduced([goal])
            return None if rest else (Expand(), *steps)

        with self.budget.at_most(lemmas.ROWS), suppress(Stuck):
            return self._merged(run) if instances else None
        return None

    # ---- Series, and Taylor's formula.

    def _by_series(self, lhs: Point, rhs: Point, order: Order) -> Steps | None:
        steps = self._by_long_series(lhs, rhs, order) if order[1] > CHEAP_ORDER else None
        return steps if steps or self.failing_order else self._by_taylor(order)

    def _by_taylor(self, order: Order) -> Steps | None:
        """The rules take derivatives of a low order, in pulses, since most terms vanish at 0."""
        lhs, rhs = polynomials(self.claim.sides(), *order, self.calculus)
        self._goal = goal = self._expanded(lhs, rhs, pulses=True)
        # A derivative in the claim brings later Taylor coefficients of a family.
        orders = [term.order + 1 for term in subterms([goal]) if isinstance(term, Member)]
        self.strategy = Strategy(degree=max([order[1], *orders]))
        steps = self._reduction(goal, self.choices)(self.calculus)
        self.closed_by = "series"
        return steps

    def _by_long_series(self, lhs: Point, rhs: Point, order: Order) -> Steps | None:
        assumptions, calculus = self.choices[-1], self.calculus
        found = by_words(lhs - rhs, order, assumptions, calculus)
        if isinstance(found, Words):
            self.routine_laws, self.closed_by = ["series of Lie derivatives"], "series"
            shorter = min(calculus.evaluated([rhs, lhs]), key=size)
            if order[1] <= _COSTLY_ORDER:
                self.forms = [], calculus.expanded(polynomials([shorter], *order, calculus))
            return (found,)
        if found is not None:
            self.failing_order, self.residual = found[0] + 1, found[1]
            return None
        if order[1] > _COSTLY_ORDER:
            steps = self._merged(self._reduction(self._expanded(lhs, rhs), [()]))
            self.residual, self.forms = None, ([lhs], [rhs])
            if steps:
                return (Exact(), *steps)
        # A false order shows in low terms.
        has_facts = not all(assumption.is_scalar for assumption in assumptions)
        for lower in range(_COSTLY_ORDER, 0 if has_facts else order[1]):
            (rest,) = self._linked.normal_forms(polynomials([lhs - rhs], order[0], lower, calculus))
            if rest and not rest.flags & (HAS_INTEGRAL | HAS_IMPLICIT):
                self.failing_order, self.residual = lower, rest
                break
        return None

    def _by_remainders(self, goal: Point) -> Steps | None:
        from flowsegg.search.tactics import remainders

        def reduced(rest: Point) -> tuple[Point, Steps]:
            (form,), (steps,) = self._linked.reduced([rest])
            return form, steps

        self.closed_by, self.routine_laws = "remainders", []
        return remainders.proof(goal, self.claim.assumptions, reduced)

    @cached_property
    def _linked(self) -> Theory:
        return Theory(self.choices[-1], self.calculus, self.strategy)


def _integrates_a_commutator(goal: Point) -> bool:
    """Then it may be Taylor's formula for carried fields, which is far too long to multiply out."""
    terms = subterms([goal], lambda term: term.flags & HAS_INTEGRAL)
    bodies = [term.body for term in terms if isinstance(term, Integral)]
    return any(isinstance(term, Commutator) for term in subterms(bodies))
