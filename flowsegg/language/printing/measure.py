"""The size of an expression: the number of names in its text."""

from typing import Any

from flowsegg.language.printing.printer import as_written, runs
from flowsegg.limits import deep
from flowsegg.terms import (
    Apply,
    Commutator,
    Definition,
    Exponential,
    Expr,
    Formula,
    LieDerivative,
    Member,
    NamedField,
    OperatorCommutator,
    Polynomial,
    Product,
    Substitution,
    Sum,
    Symbol,
    TimeDerivative,
    Use,
)

# Every other node is written as one function name and its parts.
_WITHOUT_A_NAME = (Sum, Member, Commutator, Use, Formula, Definition)


@deep
def size(expr: Any, known: dict[Any, int] | None = None) -> int:
    """The number of names in `text(expr)`. `E` and `integral` count; numbers do not.

    A caller who measures many terms with parts in common can pass the same `known` each time.

    >>> from flowsegg.language.reading import parse
    >>> size(parse("2E(A, t, u) + [A, B](u)/2"))
    7
    """
    return _size(expr, {} if known is None else known) if isinstance(expr, Expr) else 0


def _size(term: Expr, known: dict[Any, int]) -> int:
    found = known.get(term)
    if found is not None:
        return found
    parts: list[Expr] = []
    if type(term) is Apply:
        found, parts = 0, term.children
    elif isinstance(term, Symbol | NamedField | Definition) and term.name:
        found = 1
    elif isinstance(term, Polynomial):
        found = sum(map(len, term.coefficients))
    elif isinstance(term, Product):
        found, parts = int(not term.factors), [factor for factor, _ in runs(term)]
    else:
        written = as_written(term) if isinstance(term, Formula) else term
        found, parts = _own_names(written), written.children
    for part in parts:
        found += _size(part, known)
    known[term] = found
    return found


def _own_names(term: Expr) -> int:
    match term:
        case TimeDerivative(first) | Substitution(first) | LieDerivative(first):
            return 1 if first else 2  # a zero is named here, as in x_zero
        case OperatorCommutator(left):
            return 1 if left else 2
        case Exponential(_, field):
            return 2 if field else 3
    return int(not isinstance(term, _WITHOUT_A_NAME))
