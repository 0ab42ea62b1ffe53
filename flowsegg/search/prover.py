"""The search for a proof of one claim."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from flowsegg.kernel.calculus.scalars import has_nested_roots
from flowsegg.kernel.steps import Congruence, Exact, Expand, Linearity, Steps, Words
from flowsegg.language.printing import size
from flowsegg.search import lemmas
from flowsegg.search.budget import Budget, Spent
from flowsegg.search.egraph.extraction import Stuck
from flowsegg.search.egraph.saturation import Saturation, term_counts
from flowsegg.search.lemmas import Earlier
from flowsegg.search.orders import CHEAP_ORDER, by_words, polynomials
from flowsegg.search.selection import Assumptions, nearest_first, other_ways, quick_ways
from flowsegg.search.theory import Strategy, Theory, unfixed
from flowsegg.terms import (
    HAS_IMPLICIT,
    HAS_INTEGRAL,
    HAS_LINEAR,
    UNEXPANDED,
    Claim,
    Commutator,
    Family,
    FieldSymbol,
    Flow,
    Formula,
    Integral,
    Member,
    Order,
    Point,
    Polynomial,
    Propagator,
    Symbol,
    subterms,
)
from flowsegg.terms.goals import peeled

# From this many shared derivatives on, it pays to try the laws underneath them first.
_WORTH_PEELING = 3
# From here on each order costs several times as much, and a common series is too long to show.
_COSTLY_ORDER = 5
_CHEAP_TERMS = 300
# The rows for a first attempt, and for each of the other ways.
_FIRST_ROWS = 600_000
_OTHER_ROWS = 120_000
_QUICK_ROWS = 25_000

Attempt = Callable[[], Steps | None]


class Search:
    """`direct` decides most claims. `deeper` is for integrals and consequences of assumptions.

    Both return the steps of a proof, or None. They may raise `LimitReached`.
    """

    def __init__(self, claim: Claim, budget: Budget) -> None:
        self.claim = claim
        self.saturation = Saturation(budget)
        parts = subterms(claim.all_sides)
        self.subterms = len(parts)
        weights = [term for term in parts if isinstance(term, Polynomial)]
        self.saturation.has_nested_roots = any(map(has_nested_roots, weights))
        # What is left of lhs − rhs so far.
        self.residual: Point | None = None
        # A lower order at which the claim fails too, unless an assumption about fields helps.
        self.failing_order: int | None = None
        # Forms that the e-graph found equal to the one side and to the other.
        self.forms: tuple[list[Point], list[Point]] = [], []
        # The laws of the rules that did the expanding, which the steps do not list.
        self.routine_laws: list[str] = []
        usable = unfixed(claim.assumptions, frozenset(claim.order[:1] if claim.order else ()))
        self._choices = nearest_first(claim, usable)
        self._strategy = Strategy(degree=claim.order[1] if claim.order else 0)
        self._laws = Theory((), self.saturation)
        # The goal that the laws leave, and the steps to it.
        self._start: tuple[Point, Steps] | None = None
        self._failed: set[Assumptions] = set()
        self._theories: dict[Assumptions, Theory] = {(): self._laws}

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
        self.saturation.egraph.laws_fired.clear()
        lhs, rhs = self.claim.sides()
        self.forms = [lhs], [rhs]
        with suppress(Stuck):
            order = self.claim.order
            steps = self._series_shortcut(lhs, rhs, order) if order else self._shortcut(lhs - rhs)
            return steps if steps or self.failing_order else self._by_normal_form()
        return None

    def _shortcut(self, goal: Point) -> Steps | None:
        if _integrates_a_commutator(goal):
            # Here and below: most claims need no tactic, and take less time than loading them.
            from flowsegg.search.tactics import remainders

            def reduced(rest: Point) -> tuple[Point, Steps]:
                (form,), (steps,) = self._theory(self._choices[-1]).reduced([rest])
                return form, steps

            if found := remainders.proof(goal, self.claim.assumptions, reduced):
                return found
        inner, bound, count = peeled(goal)
        is_costly = count >= _WORTH_PEELING or (count and _moves_a_field(inner, bound))
        return (Congruence(), *steps) if is_costly and (steps := self._by_laws(inner)) else None

    def _series_shortcut(self, lhs: Point, rhs: Point, order: Order) -> Steps | None:
        if order[1] <= CHEAP_ORDER:
            return None
        assumptions = self._choices[-1]
        found = by_words(lhs - rhs, order, assumptions, self.saturation)
        if isinstance(found, Words):
            self.routine_laws = ["series of Lie derivatives"]
            shorter = min(self.saturation.evaluated([rhs, lhs]), key=size)
            if order[1] <= _COSTLY_ORDER:
                self.forms = (
                    [],
                    self.saturation.expanded(polynomials([shorter], *order, self.saturation)),
                )
            return (found,)
        has_facts = not all(assumption.is_scalar for assumption in assumptions)
        if found is not None:
            self.failing_order, self.residual = found[0] + 1, found[1]
            return None
        if order[1] > _COSTLY_ORDER and (steps := self._by_laws(lhs - rhs)):
            return (Exact(), *steps)
        # A false order shows in low terms.
        for lower in range(_COSTLY_ORDER, 0 if has_facts else order[1]):
            series = polynomials([lhs - rhs], order[0], lower, self.saturation)
            (rest,) = self._theory(assumptions).normal_forms(series)
            if rest and not rest.flags & (HAS_INTEGRAL | HAS_IMPLICIT):
                self.failing_order, self.residual = lower, rest
                break
        return None

    def _theory(self, assumptions: Assumptions) -> Theory:
        if assumptions not in self._theories:
            self._theories[assumptions] = Theory(assumptions, self.saturation, self._strategy)
        return self._theories[assumptions]

    def _by_normal_form(self) -> Steps | None:
        sides = list(self.claim.sides())
        if self.claim.order:
            sides = polynomials(sides, *self.claim.order, self.saturation)
        goal = self._expanded(*sides)
        self.routine_laws = sorted(self.saturation.egraph.laws_fired)
        if self.claim.order:
            # A derivative in the claim brings later Taylor coefficients of a family.
            orders = [term.order + 1 for term in subterms([goal]) if isinstance(term, Member)]
            if max(orders, default=0) > self._strategy.degree:
                self._strategy, self._theories = Strategy(degree=max(orders)), {(): self._laws}
        # The laws go first, so that a claim uses no assumption that it can do without.
        (goal,), (steps,) = self._laws.reduced([goal])
        self.residual, self._start = goal, (goal, (Expand(), *steps))
        more: Steps = ()
        for assumptions in self._choices:
            if self.residual and assumptions:
                (self.residual,), (more,) = self._theory(assumptions).reduced([goal])
        return None if self.residual else (Expand(), *steps, *more)

    def _by_laws(self, stronger: Point) -> Steps:
        """The proof of a goal that implies the claim and costs less, or no steps."""
        expanded = self.saturation.expanded([stronger])
        self.routine_laws = sorted(self.saturation.egraph.laws_fired)
        (rest,), (steps,) = self._laws.reduced(expanded)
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

    def deeper(self, earlier: Callable[[], Sequence[Earlier]] = tuple) -> Steps | None:
        """`earlier` gives proved claims that may serve. It is called only if they are needed."""
        has_facts = not all(assumption.is_scalar for assumption in self._choices[-1])
        if self._start is None and self.failing_order and has_facts:
            with suppress(Stuck):
                self.failing_order = None
                if steps := self._by_normal_form():
                    return steps
        if self._start is None:
            return None
        cut_short: list[Attempt] = []
        for attempt, rows in self._attempts(earlier):
            try:
                with suppress(Stuck), self.saturation.budget.allowing(rows):
                    if steps := attempt():
                        return steps
            except Spent:
                cut_short += [attempt] * (rows == _FIRST_ROWS)
                self._theories.clear()
        # A main attempt that stopped at its share gets all that is left.
        for attempt in cut_short:
            with suppress(Stuck):
                if steps := attempt():
                    return steps
        return None

    def _attempts(self, earlier: Callable[[], Sequence[Earlier]]) -> Iterator[tuple[Attempt, int]]:
        linked = self._choices[-1]
        yield partial(self._as_linear, earlier), _FIRST_ROWS
        yield self._as_implicit, _OTHER_ROWS
        for strategy in quick_ways(linked, self._strategy):
            yield partial(self._under, linked, strategy), _QUICK_ROWS
        # Earlier claims may have to be waited for, so a short search goes before them.
        yield partial(self._under, self._choices[0]), _OTHER_ROWS
        yield partial(self._with_lemmas, earlier), _OTHER_ROWS
        for assumptions in self._choices:
            yield partial(self._under, assumptions), _FIRST_ROWS
        for way in dict.fromkeys(other_ways(linked, self._strategy)):
            if way[1] != self._strategy or way[0] not in self._choices:
                yield partial(self._under, *way), _OTHER_ROWS

    def _under(self, assumptions: Assumptions, strategy: Strategy | None = None) -> Steps | None:
        if strategy is None:
            steps = None if assumptions in self._failed else self._closed(self._theory(assumptions))
            self._failed.add(assumptions)
            return steps
        return self._closed(Theory(assumptions, self.saturation, strategy))

    def _closed(self, theory: Theory) -> Steps | None:
        from flowsegg.search.tactics.uniqueness import UniquenessSearch

        assert self._start is not None
        (goal,), (steps,) = theory.reduced(self._start[:1])
        is_special = any(isinstance(term, Formula | Propagator) for term in subterms([goal]))
        if theory.facts or is_special or goal.flags & (HAS_INTEGRAL | HAS_IMPLICIT | HAS_LINEAR):
            closing = UniquenessSearch(theory).proof(goal)
        else:
            # The laws decide such a goal, but for a division by a weight.
            rest, settling = theory.settled(goal)
            closing = None if rest else settling
        return None if closing is None else self._start[1] + steps + closing

    def _with_lemmas(self, earlier: Callable[[], Sequence[Earlier]]) -> Steps | None:
        assert self._start is not None
        found = list(lemmas.instances(earlier(), self.claim, self._start[0]))
        varied = frozenset(self.claim.order[:1] if self.claim.order else ())
        found = [(instance, used) for instance, used in found if unfixed(used, varied) == used]
        if not found:
            return None
        needed = {*self._choices[-1], *[a for _, used in found for a in used]}
        assumptions = [a for a in self.claim.assumptions if a in needed]
        theory = Theory(assumptions, self.saturation, self._strategy)
        is_news = [theory.inherit(instance, used) for instance, used in found]
        return self._closed(theory) if any(is_news) else None

    def _as_implicit(self) -> Steps | None:
        """Put its solution for each family that an assumption gives by an implicit equation."""
        from flowsegg.search.tactics.solutions import solved_families

        linked = self._choices[-1]
        families = {name for a in linked for name in a.fixed if isinstance(name, Family)}
        if not families or not (solutions := solved_families(self._theory(linked))):
            return None
        solved = frozenset(n for lemma in solutions for n in lemma.statement.fixed if n in families)
        others = [a for a in linked if solved.isdisjoint(a.fixed)]
        theory = Theory(others, self.saturation, self._strategy._replace(defined=solved))
        theory.learn(solutions)
        return self._closed(theory)

    def _as_linear(self, earlier: Callable[[], Sequence[Earlier]]) -> Steps | None:
        """Show that the assumptions make fields linear, and search with them declared so."""
        from flowsegg.search.tactics.uniqueness import UniquenessSearch

        proofs = []
        general = [
            a for a in self._choices[-1] if a.variables and len(a.fixed) == 1 and not a.order
        ]
        for field in dict.fromkeys(name for a in general for name in a.fixed):
            if type(field) is FieldSymbol:
                statement = Linearity.statement(field)
                theory = Theory([a for a in general if field in a.fixed], self.saturation)
                if steps := UniquenessSearch(theory).whole_proof(statement.zero):
                    proofs.append((field, steps))
        if not proofs:
            return None
        step = Linearity(tuple(proofs))
        inner = Search(step.applied_to(self.claim), self.saturation.budget)
        steps = inner.direct() or inner.deeper(
            lambda: [each.linearized(step) for each in earlier()]
        )
        return (step, *steps) if steps else None


def _moves_a_field(term: Point, names: frozenset[Symbol]) -> bool:
    """Whether a derivative in `names` would bring integrals, through the field of a flow."""
    flows = (part for part in subterms([term]) if isinstance(part, Flow))
    return any(not names.isdisjoint(flow.field.free) for flow in flows)


def _integrates_a_commutator(goal: Point) -> bool:
    """Then it may be Taylor's formula for carried fields, which is far too long to multiply out."""
    terms = subterms([goal], lambda term: term.flags & HAS_INTEGRAL)
    bodies = [term.body for term in terms if isinstance(term, Integral)]
    return any(isinstance(term, Commutator) for term in subterms(bodies))
