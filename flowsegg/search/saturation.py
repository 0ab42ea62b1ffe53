"""Equality saturation modulo linear algebra, in one e-graph.

A round loads what is new, runs the rules to their end, and reads the tables. Between rounds the
linear solver (`solver/`) eliminates atoms by the equations that it has read, and answers with
unions. That is how an SMT solver joins congruence closure and arithmetic (Nelson and Oppen, 1979).

>>> from flowsegg import parse
>>> from flowsegg.search.budget import Budget
>>> from flowsegg.search.theory import Theory
>>> lhs, rhs = parse("E(A, t, u, A(u))"), parse("t_derivative(E(A, t, u), t)")
>>> egraph = Saturation(Calculus(Budget()))
>>> egraph.add([lhs, rhs]), egraph.are_equal(lhs, rhs)
([E(A, t, u, A(u)), A(E(A, t, u))], False)
>>> egraph.reduce([lhs, rhs], Theory((), egraph).reduced)
[A(E(A, t, u)), A(E(A, t, u))]
>>> egraph.are_equal(lhs, rhs)
True
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import inf
from typing import Any, TypeVar

from flowsegg.algebra.positions import points_in
from flowsegg.kernel.steps import FactInstance, LawInstance
from flowsegg.search.calculus import OFFERS_PER_ROUND, Calculus, Equation
from flowsegg.search.egraph.collecting import Collecting, Stuck
from flowsegg.search.egraph.engine import shared_engine
from flowsegg.search.egraph.lowering import Full as Full
from flowsegg.search.egraph.lowering import Lowering
from flowsegg.search.egraph.nodes import Id, Tables
from flowsegg.search.egraph.offers import Offer, Shown, instances_for, lowered
from flowsegg.search.egraph.pulses import is_too_large, next_parts, unfolding
from flowsegg.search.egraph.snapshot import Snapshot
from flowsegg.search.solver.written import written_sides
from flowsegg.terms import (
    PENDING,
    UNEXPANDED,
    Assumption,
    Expr,
    Linear,
    Point,
    PointSum,
    fixed_by,
    rewriter,
    x_zero,
)

#: Past this many rows the e-graph starts again from the collected forms.
MOST_ROWS = 30_000

T = TypeVar("T")
# From sums of atoms to their normal forms, and the steps.
Solver = Callable[[Sequence[Point]], tuple[list[Point], object]]


class Saturation(Calculus):
    """A thread has one such e-graph at a time. It works within the budget of `calculus`.

    It keeps what `assumptions` say of one value from being varied. With `most_rows`, or if it is
    to be `shown`, it never starts again, but raises `Full` at its bound.
    """

    def __init__(
        self,
        calculus: Calculus,
        assumptions: Sequence[Assumption] = (),
        most_rows: int | None = None,
        shown: bool = False,
    ) -> None:
        super().__init__(calculus.budget, calculus.has_nested_roots)
        self._expansion = calculus._expansion
        self.rounds = 0
        #: Called before each round.
        self.on_round: Callable[[], None] = lambda: None
        #: Whether it has passed its bound, so that each round is a pulse.
        self.is_pulsing = False
        #: The laws of the calculus that have fired.
        self.routine_laws: set[str] = set()
        self._fixed, self._is_whole = fixed_by(assumptions), shown or most_rows is not None
        self._most_rows, self._is_shown = most_rows or MOST_ROWS, shown
        self._engine = shared_engine("claim")
        self._read: dict[Offer, Point] = {}
        self._sources: dict[Point, Point] = {}
        self._zeros: dict[FactInstance, Point] = {}
        self._start(pulse=False)

    def _start(self, pulse: bool) -> None:
        self._engine.empty(thoroughly=self._is_shown)
        self._lowering = self._engine.user = Lowering(pulse, frozenset() if pulse else self._fixed)
        self._collected: dict[int, Point] = {}
        self._counted = 0

    def _check(self, rows: int) -> None:
        self.budget.rows_spent += max(rows - self._counted, 0)
        self._counted = rows
        self.budget.check_size(rows)
        self.budget.check()
        if rows > self._most_rows and not self.is_pulsing:
            raise Full

    def _round(self, work: Callable[[], T]) -> T:
        """Do one round's `work`, in this e-graph while it has room, and from then on in pulses."""
        self.on_round()
        self.rounds += 1
        if not self.is_pulsing:
            try:
                return work()
            except Full:
                if self._is_whole:
                    raise
                self.is_pulsing = True
        self._start(pulse=True)
        return work()

    def _load(self, check: Callable[[int], None]) -> None:
        assert self._engine.user is self._lowering, "a later e-graph has taken its place"
        if self._engine.rows:
            self._engine.run("(run forget 1)")
        self._engine.load(self._lowering.new_rows(), check)

    def _work_out(self, *phases: str) -> None:
        """Run the rules of the calculus to their end."""
        engine, check = self._engine, self._check
        for phase in phases:
            engine.saturate(phase, check)
            if phase in ("calculus", "unfold"):
                while engine.saturate("variation", check):
                    engine.saturate(phase, check)
                if not self.is_pulsing:
                    engine.run("(run retire 1)")
        self.routine_laws |= engine.laws_fired

    def _tables(self) -> Tables:
        return Tables(self._engine.raw, self._lowering.leaves)

    def _reader(self, tables: Tables, shown: Shown | None = None) -> Collecting:
        """A class that the solver has met reads as it has it, in this round above all."""
        known: dict[Id, Any] = {c: self._collected[n] for n, c in tables.numbered("collected")}
        if shown:
            classes = dict(tables.numbered("shown"))
            known |= {classes[n]: t for terms in shown[:2] for n, t in terms.items()}
            known |= {c: shown.heads[n] for n, c in tables.numbered("shown-head")}
        return Collecting(tables, known)

    # ---- Terms.

    def _classes(self, terms: Iterable[Linear]) -> tuple[Tables, list[Id]]:
        """Add `terms` as they are written, and run no rule. That is allowed at any limit."""
        self._lowering.is_expanding = False
        numbers = [self._lowering.term(term) for term in terms]
        for number in numbers:
            self._lowering.fact("show", number)
        self._load(lambda _: None)
        found = dict((tables := self._tables()).numbered("shown"))
        return tables, [found[number] for number in numbers]

    def snapshot(self, roots: Iterable[Linear], ops: Iterable[str] | None = None) -> Snapshot:
        return Snapshot.of(*self._classes(roots), ops)

    def are_equal(self, first: Linear, second: Linear) -> bool:
        """Whether the two are in one class."""
        one, other = self._classes([first, second])[1]
        return bool(one == other)

    def are_congruent(self, first: Point, second: Point) -> bool:
        """The same for derivatives of terms that are merged, without taking any but those of 0."""
        self._classes([first, second])
        self._engine.run("(run-schedule (saturate zeros)) (run retire 1)")
        return self.are_equal(first, second)

    def reduce(self, terms: Sequence[Point], solver: Solver) -> list[Point]:
        """Add `terms`, and let each join the normal form that the `solver` arrives at."""
        forms = solver(self.multiplied_out(self.add(terms)))[0]
        for term, form in zip(terms, forms, strict=True):
            self._unite(term, form)
        return forms

    def add(self, terms: Sequence[Point]) -> list[Point]:
        """Let the rules work `terms` out. Most come back as sums of atoms, and all evaluated."""
        forms = self._until(PENDING, self._round(partial(self._worked_out, terms, is_new=True)))
        self._sources = dict(zip(terms, forms, strict=True))
        return forms

    def multiplied_out(self, terms: Sequence[Point]) -> list[Point]:
        """Evaluated `terms` as sums of atoms. What `add` has last made them from joins these."""
        forms = dict(zip(terms, self._until(UNEXPANDED, list(terms)), strict=True))
        for source, term in self._sources.items():
            if term in forms:
                self._unite(source, forms[term])
        return [forms[term] for term in terms]

    def _until(self, flag: int, forms: list[Point]) -> list[Point]:
        while any(form.flags & flag for form in forms):
            before, forms = forms, self._round(partial(self._worked_out, forms, is_new=False))
            if forms == before:
                if self.is_pulsing or self._is_whole:
                    raise Stuck
                # A step that was taken once is not taken again, but in an empty e-graph.
                self.is_pulsing = True
        return forms

    def _worked_out(self, terms: Sequence[Point], is_new: bool) -> list[Point]:
        """What one round of the calculus makes of `terms`."""
        lowering, ready = self._lowering, terms
        phases: tuple[str, ...] = ("calculus",) * is_new + ("unfold", "linearity", "integration")
        lowering.is_expanding = not is_new
        if self.is_pulsing:
            terms = list(map(unfolding(), terms))
            is_pending = any(term.flags & PENDING for term in terms)
            if is_new and not is_pending:
                return terms
            ready, lowering.is_expanding = next_parts(terms), not is_pending
            phases = ("calculus",) if is_pending else phases[-3:]
        elif is_too_large(terms, self._most_rows):
            raise Full
        lowering.most = inf if self.is_pulsing else self._most_rows
        try:
            numbers = [lowering.term(term) for term in ready]
        finally:
            lowering.most = inf
        for number in numbers:
            lowering.fact("show", number)
        self._load(self._check)
        self._work_out(*phases)
        reader = self._reader(tables := self._tables())
        classes = dict(tables.numbered("shown"))
        forms: dict[Expr, Point] = {
            term: reader.point(classes[n]) for term, n in zip(ready, numbers, strict=True)
        }
        visit = rewriter(lambda part: forms.get(part, None if part.flags & UNEXPANDED else part))
        return [visit(term) for term in terms]

    def union(self, first: Linear, second: Linear) -> None:
        """Merge the classes of two terms that are known to be equal."""
        if not self.is_pulsing:
            self._lowering.is_expanding = False
            self._lowering.row("equal", *map(self._lowering.term, (first, second)))

    # ---- What the linear solver answers.

    def _unite(self, term: Point, form: Point) -> None:
        if form is not term and not self.is_pulsing:
            self._lowering.is_expanding = False
            numbers = self._lowering.term(term), self._lowering.term(form)
            self._collected[self._lowering.fact("collected", *numbers)] = form

    def rewritten(
        self, term: Point, change: Callable[[Point], Point], zero: Point = x_zero
    ) -> Point:
        """Each part that changes joins its new form: an eliminated atom, and what holds one."""
        for part in () if self.is_pulsing else points_in([term]):
            if not (part is term and isinstance(part, PointSum)):
                self._unite(part, super().rewritten(part, change))
        return super().rewritten(term, change, zero)

    # ---- Laws and facts.

    def equations(self, offers: Sequence[Offer]) -> dict[Point, Equation]:
        new = [offer for offer in offers if offer not in self._instances]
        for start in range(0, len(new), OFFERS_PER_ROUND):
            self._round(partial(self._fire, new[start : start + OFFERS_PER_ROUND]))
        return {
            offer.atom: Equation(instance, self._read[offer])
            for offer in offers
            if (instance := self._instances[offer])
        }

    def equation(self, instance: LawInstance) -> Equation:
        """An instance that a tactic has chosen fires like any other."""
        found = self.equations([Offer(x_zero, request=instance)])
        return found.get(x_zero, Equation(instance, x_zero))

    def _fire(self, offers: Sequence[Offer]) -> None:
        """Let the laws make their unions, and read the equation of each."""
        lowering, shown = self._lowering, Shown({}, {}, {})
        lowering.is_expanding = True
        numbered = {lowered(offer, lowering, shown): offer for offer in offers}
        self._load(self._check)
        if self._engine.apply_laws(self._check):
            self._work_out("unfold", "linearity", "integration")
            reader = self._reader(tables := self._tables(), shown)
            for offer, (instance, lhs, rhs) in instances_for(numbered, tables.fired()).items():
                self._instances[offer] = instance
                (zero,) = self.expanded([reader.point(lhs) - reader.point(rhs)])
                # Where congruence was quicker than the law, the classes no longer tell.
                is_told = offer.atom in dict(zero.terms) or (zero and not offer.atom)
                self._read[offer] = zero if is_told else super().equation(instance).zero
            self._engine.run("(run merge 1)")
        for offer in offers:
            self._instances.setdefault(offer, None)

    def zeros(self, instances: Sequence[FactInstance]) -> list[Point]:
        """An instance of a fact is a union of its two sides, as they are written."""
        new = [instance for instance in dict.fromkeys(instances) if instance not in self._zeros]
        sides = [side for instance in new for side in written_sides(instance)]
        forms = self.multiplied_out(self.add(sides)) if sides else []
        for at, instance in enumerate(new):
            self.union(*sides[2 * at : 2 * at + 2])
            self._zeros[instance] = (
                forms[2 * at] - forms[2 * at + 1] or super().zeros([instance])[0]
            )
        return [self._zeros[instance] for instance in instances]

    @property
    def is_verbatim(self) -> bool:
        """Whether each instance so far was read as the kernel states it.

        The e-graph gives an equation modulo all its earlier unions, which can make it another.
        """
        stated = Stated(self)
        laws = [(self._instances[offer], zero) for offer, zero in self._read.items()]
        return all(law and stated.equation(law).zero is zero for law, zero in laws) and (
            stated.zeros(list(self._zeros)) == list(self._zeros.values())
        )


class Stated(Calculus):
    """The instances that fire in an e-graph, each in the form in which the kernel states it."""

    def __init__(self, egraph: Saturation) -> None:
        vars(self).update(vars(egraph), _egraph=egraph)
        self._egraph: Saturation

    def _match(self, offers: Sequence[Offer]) -> None:
        self._egraph.equations(offers)

    def zeros(self, instances: Sequence[FactInstance]) -> list[Point]:
        self._egraph.zeros(instances)
        return super().zeros(instances)
