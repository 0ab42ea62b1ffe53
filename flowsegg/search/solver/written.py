"""Facts at the level of the user's names: their sides as written, with no definition opened."""

from collections.abc import Collection, Iterator, Sequence
from typing import cast

from flowsegg.kernel.steps import Fact, FactInstance, statement_of
from flowsegg.terms import (
    PENDING,
    Binder,
    Definition,
    Differential,
    Expr,
    NamedField,
    Point,
    PointVariable,
    Polynomial,
    Substitution,
    Sum,
    Symbol,
    TimeDerivative,
    TimeVariable,
    Value,
    free_in,
    plug,
    subterms,
)
from flowsegg.terms.coefficients import rate
from flowsegg.terms.pending import like, primed, renamed, takes_values
from flowsegg.terms.weights import as_weight, is_constant, is_weight, plain, reciprocal

Values = dict[Symbol, Value]


def match(pattern: object, term: object, variables: Collection[Expr]) -> Values | None:
    """The values of `variables` that make `pattern` into `term`, if they are plain to see.

    E-matching would not do: it cannot see that t/2 fits s, with t = 2s.

    >>> from flowsegg import parse
    >>> match(parse("E(A, t/2, u)"), parse("E(A, s, B(v))"), {parse("t"), parse("u")})
    {u: B(v), t: 2s}
    """
    values: Values = {}
    later: list[tuple[Expr, object]] = []

    def fits(part: object, target: object) -> bool:
        if isinstance(part, tuple) and isinstance(target, tuple):
            return len(part) == len(target) and all(map(fits, part, target))
        if not isinstance(part, Expr) or part.free.isdisjoint(variables):
            return part == target
        if isinstance(part, Symbol):
            return values.setdefault(part, cast(Value, target)) == target
        if isinstance(part, Polynomial | Sum | Binder):
            later.append((part, target))
            return True
        return type(target) is type(part) and fits(part.parts, target.parts)

    if not fits(pattern, term):
        return None
    for part, target in later:
        # A multiple of one variable, as in E(A, t/2, u).
        if isinstance(part, Polynomial) and len(part.free) == 1 and is_weight(target):
            (name,) = part.free
            if (factor := rate(part, name)) and is_constant(factor):
                values.setdefault(name, plain(as_weight(target) * reciprocal(factor)))
        if any(s not in values for s in part.free if s in variables):
            return None
    return values if all(plug(part, values) == target for part, target in later) else None


def instances_in(fact: Fact, terms: Sequence[Point]) -> Iterator[FactInstance]:
    """The instances of `fact` of which the deepest summand of a side stands in `terms`."""
    statement = statement_of(fact)
    targets = [part for part in subterms(terms) if isinstance(part, Point) and not _is_open(part)]
    for side in filter(None, statement.sides()):
        pattern = max([term for term, _ in side.terms], key=lambda term: term.depth)
        free = set(statement.variables) - _held_by_names(pattern)
        for target in () if isinstance(pattern, Symbol) else targets:
            if (found := match(pattern, target, free)) is not None:
                try:
                    values = [like(n, found.get(n, n), "", 0) for n in statement.variables]
                except TypeError:
                    continue
                yield FactInstance(fact, tuple(values))


def written_sides(instance: FactInstance) -> list[Point]:
    """Both sides of an instance, in the fact's own names wherever those can take the values."""
    statement = statement_of(instance.fact)
    given = dict(zip(statement.variables, instance.values, strict=True))
    values = {name: value for name, value in given.items() if value is not name}
    found = []
    for side in statement.sides():
        if not instance.derivatives and takes_values(side, values):
            found.append(plug(side, values))
            continue
        # A copy in private names, which no union has touched.
        slots = [PointVariable(f"%v{n}") for n in range(len(instance.derivatives))]
        names = primed([*given, *slots], side.free)
        side, at = renamed(side, names), {names[name]: value for name, value in given.items()}
        for slot, (name, direction) in zip(slots, instance.derivatives, strict=True):
            if isinstance(new := names[name], TimeVariable):
                side = TimeDerivative(side, new, 1)
            elif isinstance(new, PointVariable) and direction is not None:
                side, at[names[slot]] = Differential(side, new, cast(Point, names[slot])), direction
        found.append(Substitution(side, tuple(at), tuple(at.values())))
    return found


def _is_open(term: Point) -> bool:
    """Whether it is a part of the value of a formula, such as that of exp(t*L)."""
    return any(isinstance(name, PointVariable) and name.name[0] == "%" for name in term.free)


def _held_by_names(term: Point) -> frozenset[Symbol]:
    parts = subterms([term], lambda part: part.flags & PENDING)
    return free_in([part for part in parts if isinstance(part, Definition | NamedField)])
