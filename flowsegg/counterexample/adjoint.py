"""Matrices for fields whose brackets are assumed to be combinations of themselves.

Such relations are quadratic, so random values seldom meet them. But if they define a Lie algebra,
such as so(3), then the linear fields x ↦ [X, x] on that algebra satisfy them.
"""

from collections.abc import Callable, Iterator, Sequence

from flowsegg.counterexample.model import Entry, Table
from flowsegg.counterexample.problem import in_order
from flowsegg.counterexample.sampling import monomial
from flowsegg.terms import (
    Apply,
    Assumption,
    Commutator,
    Expr,
    FieldSum,
    FieldSymbol,
    NamedField,
    PointSum,
    Symbol,
    Weight,
    is_constant,
)

# [X, Y] = Σ weight·Z, as (X, Y) and the weight of each Z.
Brackets = dict[tuple[Symbol, Symbol], dict[Symbol, Weight]]


def assumed_brackets(assumptions: Sequence[Assumption]) -> Brackets:
    """What the assumptions with a single bracket of two names say about it."""
    brackets: Brackets = {}
    for assumption in assumptions:
        parts = list(_parts(assumption.lhs - assumption.rhs, 1))
        match [(part, weight) for part, weight in parts if not isinstance(part, FieldSymbol)]:
            case [(Commutator(FieldSymbol() as x, FieldSymbol() as y), own)] if is_constant(own):
                rest = FieldSum.of([(z, w) for z, w in parts if isinstance(z, FieldSymbol)]) / own
                brackets[y, x] = {z: w for z, w in rest.terms if isinstance(z, Symbol)}
                brackets[x, y] = {z: -w for z, w in brackets[y, x].items()}
    return brackets if any(brackets.values()) else {}


def _parts(term: Expr, weight: Weight) -> Iterator[tuple[Expr, Weight]]:
    match term:
        case PointSum() | FieldSum():
            for part, own in term.terms:
                yield from _parts(part, weight * own)
        case Apply(head) if isinstance(term.argument, Symbol):
            yield from _parts(head, weight)
        case NamedField(_, value):
            yield from _parts(value, weight)
        case _:
            yield term, weight


def basis(brackets: Brackets) -> list[Symbol]:
    return in_order({name for pair, value in brackets.items() for name in (*pair, *value)})


def adjoint(brackets: Brackets, name: Symbol, number: Callable[[Weight], Table]) -> Table:
    """The field x ↦ [name, x]. A bracket that is not assumed is taken to be 0."""
    names = basis(brackets)
    return {
        Entry(monomial(len(names), column), names.index(z), entry.root): c
        for column, other in enumerate(names)
        for z, weight in brackets.get((name, other), {}).items()
        for entry, c in number(weight).items()
    }
