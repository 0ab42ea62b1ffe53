"""Matrices for fields whose brackets are assumed to be combinations of themselves.

Such relations are quadratic, so random values seldom meet them. But if they define a Lie algebra,
such as so(3), then the linear fields x ↦ [X, x] on that algebra satisfy them.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from flowsegg.counterexample.model import Entry, Table
from flowsegg.counterexample.models.sampling import monomial
from flowsegg.counterexample.problem import in_order
from flowsegg.terms import (
    Apply,
    Assumption,
    Commutator,
    Expr,
    Field,
    FieldSum,
    FieldSymbol,
    Formula,
    NamedField,
    PointSum,
    Symbol,
    Weight,
    is_constant,
)
from flowsegg.terms.algebraic import is_zero

# [X, Y] = Σ weight·Z, as (X, Y) and the weight of each Z.
Brackets = dict[tuple[Symbol, Symbol], dict[Symbol, Weight]]


def assumed_brackets(assumptions: Sequence[Assumption]) -> Brackets:
    """What the assumptions with a single bracket of two names say about it."""
    brackets: Brackets = {}
    for assumption in assumptions:
        written = FieldSum.of(_fields(assumption.lhs - assumption.rhs, 1)).terms
        # Nested roots can hide a 0.
        parts = FieldSum.of([(f, w) for f, w in written if not (is_constant(w) and is_zero(w))])
        match [(part, w) for part, w in parts.terms if not isinstance(part, FieldSymbol)]:
            case [(Commutator(FieldSymbol() as x, FieldSymbol() as y) as bracket, own)] if (
                is_constant(own)
            ):
                rest = parts / own - bracket
                brackets[y, x] = {z: w for z, w in rest.terms if isinstance(z, Symbol)}
                brackets[x, y] = {z: -w for z, w in brackets[y, x].items()}
    return brackets if any(brackets.values()) else {}


def _fields(term: Expr, weight: Weight) -> Iterator[tuple[Field, Weight]]:
    """`term` as a sum of names and brackets. It is a guess: X'Y counts as half of [X, Y]."""
    match term:
        case PointSum() | FieldSum():
            for part, own in term.terms:
                yield from _fields(part, weight * own)
        case Apply(FieldSymbol() as x, _, (Apply(FieldSymbol() as y),)):
            yield from _fields(Commutator(x, y), weight * Fraction(1, 2))
        case Apply(inner) | NamedField(_, inner) | Formula(_, inner):
            yield from _fields(inner, weight)
        case Commutator(x, y) if x.rank > y.rank:
            yield Commutator(y, x), -weight
        case Field():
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
