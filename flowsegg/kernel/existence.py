"""Which flows a proof takes to exist, and which implicit equations to have a solution.

For small times both do. So each brings `Need`s: either one of some names is small, or a proviso
is due. Needs follow the substitutions and the ranges of a proof name by name, so that no weight
or time can cancel them.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import NamedTuple, cast

from flowsegg.kernel.calculus.editing import edited
from flowsegg.kernel.calculus.evaluation import evaluated, substituted
from flowsegg.kernel.calculus.smallness import at_zero
from flowsegg.terms import (
    NONLINEAR,
    Binder,
    Definition,
    Evolution,
    Exponential,
    Expr,
    Family,
    Field,
    FieldMap,
    FieldSum,
    FieldSymbol,
    Flow,
    Map,
    Member,
    Point,
    PointVariable,
    Polynomial,
    Substitution,
    Symbol,
    TimeVariable,
    Use,
    Value,
    Weight,
    WeightVariable,
    applied,
    fresh,
    plug,
    subterms,
)
from flowsegg.terms.weights import monomials

# Weights and fields, of which one must be small.
Clause = frozenset[Symbol]


class Need(NamedTuple):
    """Unless a name of `clause` is small, the flow of `subject` must exist for all times.

    A time-dependent flow must exist between all times, and an implicit equation must have one
    solution. A `Family` needs nothing itself, but tells at which times a formula that is put for it
    will be taken.
    """

    subject: Field | FieldMap | Family
    clause: Clause


Needs = frozenset[Need]
NOTHING: Needs = frozenset()


class Existence:
    def __init__(self) -> None:
        self._needs: dict[Expr, Needs] = {}
        self._fields: dict[Field, list[Clause]] = {}

    def of(self, term: Value) -> Needs:
        """What it takes for `term` to have a value, before anything in it is worked out."""
        if not isinstance(term, Expr) or isinstance(term, Polynomial):
            return NOTHING
        if term not in self._needs:
            self._needs[term] = self._of(term)
        return self._needs[term]

    def of_all(self, terms: Iterable[Value | None]) -> Needs:
        return NOTHING.union(*[self.of(term) for term in terms if term is not None])

    def _of(self, term: Expr) -> Needs:
        match term:
            case Substitution(body, targets, values):
                return self.at(self.of(body), dict(zip(targets, values, strict=True)))
            case Use(definition, arguments, directions):
                given = dict(zip(definition.parameters, arguments, strict=True))
                return self.at(self.of(definition.body), given) | self.of_all(directions)
            case Definition():
                # A formula for a family is taken at times that only `at` knows.
                return NOTHING
            case Member(family, _, time):
                return frozenset(Need(family, clause) for clause in self._small(time))
            case Flow(field, time) | Exponential(time, field):
                return self.of(field) | self._flow(field, time)
            case Evolution(field=field, time=time, start=start):
                end = _unreachable(term.free)
                whole = evaluated(term.between(end, _unreachable(term.free | {end})))
                assert isinstance(whole, Evolution)
                whole = whole.field if isinstance(whole, Flow) else whole
                flows = {Need(whole, need.clause) for need in self._flow(field, time - start)}
                return self.swept(self.of(field) | flows, term)
            case Map(implicit_field=Field() as field):
                x = fresh(PointVariable, field.free)
                value = applied(field, x)
                clauses = _clauses(field, lambda names: x not in at_zero(value, names).free)
                solution = cast(FieldMap, evaluated(term))
                return self.of(field) | {Need(solution, clause) for clause in clauses}
        return self.swept(self.of_all(term.children), term)

    def _flow(self, field: Field, time: Weight) -> Needs:
        field = evaluated(field)
        # A linear flow always exists.
        pairs = () if field.is_linear else product(self._small(time), self._small(field))
        return frozenset(Need(field, first | second) for first, second in pairs)

    def _small(self, value: Value) -> list[Clause]:
        """What makes a weight or a field vanish with the small times: all of these clauses."""
        if not isinstance(value, Field):
            assert not isinstance(value, Expr) or isinstance(value, Polynomial)
            return [frozenset(v for v, _ in m if isinstance(v, Symbol)) for m in monomials(value)]
        if isinstance(value, FieldSymbol):
            return [frozenset([value])]
        if isinstance(value, FieldSum):
            pairs = [product(self._small(f), self._small(weight)) for f, weight in value.terms]
            return [first | second for each in pairs for first, second in each]
        if value not in self._fields:
            point = applied(value, fresh(PointVariable, value.free))
            self._fields[value] = _clauses(value, lambda names: not at_zero(point, names))
        return self._fields[value]

    def swept(self, needs: Needs, binder: Expr) -> Needs:
        """`needs` for each value that `binder` gives its time: that is small if both ends are."""
        if not isinstance(binder, Binder) or not binder.limits:
            return needs
        ends = [clause for limit in binder.limits for clause in self._small(limit)]
        return self._with(for_all_values(needs, binder.variable), {binder.variable: ends})

    def at(self, needs: Needs, values: Mapping[Symbol, Value]) -> Needs:
        """`needs` after a substitution, with those of its values."""
        due = {name for need in needs for name in need.clause}
        small = {name: self._small(value) for name, value in values.items() if name in due}
        found = set(self.of_all(values.values()))
        for subject, clause in self._with(needs, small):
            value = values.get(subject, subject) if isinstance(subject, Family) else None
            if isinstance(value, Definition):
                found |= self._with(self.of(value.body), {value.parameters[0]: [clause]})
            elif isinstance(value, Family):
                found.add(Need(value, clause))
            else:
                known = {n: evaluated(v) for n, v in values.items() if n in subject.free}
                moved = substituted(subject, known)
                # A field that loses its time has an ordinary flow.
                moved = moved.field if isinstance(moved, Flow) else moved
                assert isinstance(moved, Field | FieldMap)
                found.add(Need(moved, clause))
        for value in values.values():
            if isinstance(value, Definition):
                found |= self._with(self.of(value.body), {value.parameters[0]: []})
        flows = {n for n in found if isinstance(n.subject, Field | Evolution)}
        return frozenset(found - {n for n in flows if not n.subject.flags & NONLINEAR})

    @staticmethod
    def _with(needs: Needs, small: Mapping[Symbol, list[Clause]]) -> Needs:
        """`needs`, where each of these names is small if all its clauses hold."""
        return frozenset(
            Need(subject, clause.difference(small).union(*choice))
            for subject, clause in needs
            for choice in product(*[small[name] for name in clause if name in small])
        )

    def inside(self, goal: Point, places: Mapping[Point, Needs]) -> Needs:
        """The needs of edits at these places, over the ranges of the binders around them."""
        together = NOTHING.union(*places.values())
        if not any(name.name[0] == "%" for n in together for name in n.clause | n.subject.free):
            return together
        # The edits themselves show where they land: each leaves a mark there.
        marks = {place: PointVariable(f"% {n}") for n, place in enumerate(places)}
        marked, _ = edited(goal, {None if at is goal else at: mark for at, mark in marks.items()})
        found: dict[Expr, Needs] = {mark: places[place] for place, mark in marks.items()}
        for term in subterms([marked]):
            if term not in found:
                inner = NOTHING.union(*[found[child] for child in term.children])
                found[term] = self.swept(inner, term)
        return found[marked] | together


def for_all_values(needs: Iterable[Need], time: Symbol) -> Needs:
    """`needs`, of subjects in which no later substitution can give `time` one value."""
    return frozenset(
        need._replace(
            subject=cast(Field, plug(need.subject, {time: _unreachable(need.subject.free)}))
        )
        if time in need.subject.free
        else need
        for need in needs
    )


def _unreachable(taken: frozenset[Symbol]) -> TimeVariable:
    """A time with a name that no claim or certificate can spell."""
    names = (TimeVariable(f"% {n}") for n in range(len(taken) + 1))
    return next(name for name in names if name not in taken)


def _clauses(field: Field, suffices: Callable[[list[Symbol]], bool]) -> list[Clause]:
    """Clauses under which the names of `field` that are small are enough for `suffices`."""
    names: list[Symbol] = [n for n in field.free if isinstance(n, WeightVariable | FieldSymbol)]
    if suffices([]):
        return []
    alone = frozenset(name for name in names if suffices([name]))
    times: list[Symbol] = [name for name in names if isinstance(name, TimeVariable)]
    if alone.intersection(times):
        return [alone]
    for together in (times, names):
        if suffices(together):
            return [alone | {name} for name in together]
    return [alone]
