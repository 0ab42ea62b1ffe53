"""The size of an expression: the number of names in its text."""

from collections.abc import Sequence
from fractions import Fraction
from weakref import WeakKeyDictionary

from flowsegg.language.printing.naming import roots
from flowsegg.language.printing.numerals import radicals
from flowsegg.language.printing.order import ordered_monomials
from flowsegg.language.printing.written import (
    Frozen,
    Matrix,
    Unit,
    as_written,
    operand,
    written_parts,
)
from flowsegg.limits import deep
from flowsegg.terms import (
    IMAGINARY_UNIT,
    NONLINEAR,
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
    Root,
    Slot,
    Substitution,
    Sum,
    Symbol,
    TimeDerivative,
    Use,
    subterms,
)

# Every other node is written as one function name and its parts.
_WITHOUT_A_NAME = (Sum, Member, Commutator, Use, Formula, Definition, Frozen, Unit, Slot)
# The characters that go with each term, on average.
_PUNCTUATION = 2
# The terms that were asked for, without their parts.
_measured: WeakKeyDictionary[Expr, int] = WeakKeyDictionary()


@deep
def size(expr: object, known: dict[Expr, int] | None = None) -> int:
    """The number of names in `text(expr)`. `E` and `integral` count; numbers do not.

    A caller who measures many terms with parts in common can pass the same `known` each time.

    >>> from flowsegg.language.reading import parse
    >>> size(parse("2E(A, t, u) + [A, B](u)/2"))
    7
    """
    if not isinstance(expr, Expr):
        return 0
    if known is not None:
        return _size(expr, known)
    if (found := _measured.get(expr)) is None:
        found = _measured[expr] = _size(expr, {})
    return found


def _size(term: Expr, known: dict[Expr, int]) -> int:
    found = known.get(term)
    if found is not None:
        return found
    parts: Sequence[Expr] = ()
    if type(term) is Apply:
        found, parts = 0, term.children
        inner = None if term.head.flags & NONLINEAR else operand(term)
        if isinstance(inner, Apply) and inner.head is term.head:
            parts = [inner] if operand(inner) else parts  # a power
    elif isinstance(term, Symbol | NamedField | Definition) and term.name:
        found = 1
    elif isinstance(term, Polynomial):
        found = _names_in(term, known)
    elif isinstance(written := as_written(term), Matrix):
        found, parts = -_uses(written.body, written.variable, {}), [written.body]
    elif type(written) is Apply:
        found, parts = 0, [written]
    else:
        found, parts = _own_names(written), written_parts(written)
    for part in parts:
        found += _size(part, known)
    known[term] = found
    return found


def _names_in(weight: Polynomial, known: dict[Expr, int]) -> int:
    if not any(monomial and type(monomial[0][0]) is Root for monomial in weight.coefficients):
        return sum(map(len, weight.coefficients))
    found = 0
    for monomial, constant in ordered_monomials(weight):
        found += sum([type(v) is not Root or v is IMAGINARY_UNIT for v, _ in monomial])
        found += sum([(e.denominator == 2) + size(base, known) for base, e in radicals(monomial)])
        found += size(constant, known)
    return found


def _uses(term: Expr, x: Symbol, known: dict[Expr, int]) -> int:
    """How often a matrix's point would be written in its body."""
    if term is x or x not in term.free:
        return int(term is x)
    if term not in known:
        known[term] = sum([_uses(child, x, known) for child in term.children])
    return known[term]


def _own_names(term: Expr) -> int:
    if isinstance(term, _WITHOUT_A_NAME):
        return 0
    match term:
        case TimeDerivative(x) | Substitution(x) | LieDerivative(x) | OperatorCommutator(x):
            return 1 if x else 2  # a zero is named here, as in x_zero
        case Product(factors):
            return int(not factors)
        case Exponential(_, field):
            return 2 if field else 3
    return 1


def length(obj: object) -> int:
    """About how many characters `text(obj)` has, found without writing it.

    >>> from flowsegg.language.reading import parse
    >>> length(parse("E(A, t, u) - 1000*A(u)"))
    26
    """
    known: dict[int, int] = {}

    def of(part: object) -> int:
        if isinstance(part, Expr):
            return known[id(part)]
        if isinstance(part, tuple):
            return sum(map(of, part))
        if isinstance(part, int | Fraction):
            return (part.numerator.bit_length() + part.denominator.bit_length()) * 3 // 10
        return 0

    tops = roots(obj)
    for term in subterms(tops):
        name = term.name if isinstance(term, Symbol | NamedField | Definition) else ""
        known[id(term)] = (len(name) or of(term.parts)) + _PUNCTUATION
    return of(tuple(tops))
