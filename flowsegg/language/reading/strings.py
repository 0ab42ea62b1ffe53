"""Reading one expression, claim or assumption that stands alone."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from flowsegg.algebra.notation import RESERVED
from flowsegg.errors import KindError
from flowsegg.language.printing.naming import roots
from flowsegg.language.reading import equations
from flowsegg.language.reading.arithmetic import Arithmetic
from flowsegg.language.reading.decoding import cleaned
from flowsegg.language.reading.document import Document
from flowsegg.language.reading.expressions import Builder
from flowsegg.language.reading.grammar import Parser, Tree
from flowsegg.language.reading.names import AMBIGUOUS, OpenScope, Scope, StringScope
from flowsegg.language.reading.tokens import Tokens
from flowsegg.limits import MAX_DEPTH, MAX_NESTING, deep
from flowsegg.terms import (
    IMAGINARY_UNIT,
    Assumption,
    Asymptotic,
    Claim,
    Definition,
    Expr,
    FieldSymbol,
    NamedField,
    Origin,
    PointVariable,
    Symbol,
    TimeVariable,
    Use,
    describe,
    subterms,
)
from flowsegg.terms.weights import as_polynomial, as_weight, is_weight

_DEFAULTS: dict[str, object] = {
    **{name: TimeVariable(name) for name in "tsrτ"},
    **{name: PointVariable(name) for name in "uvw"},
    **{name: FieldSymbol(name) for name in "ABCDEFGHIJKLMNOPQRSTUVWXYZ" if name not in RESERVED},
}


@deep
def parse(text: str, *objects: object) -> Any:
    """The expression that `text` spells, with its derivatives and substitutions unevaluated.

    t, s, r and τ are times, u, v and w are points, and other capital letters are fields. The
    names in `objects` (terms, claims, documents, or tuples of them) come before those.

    >>> from flowsegg.algebra.notation import nonautonomous_funs
    >>> parse("E(A,t,u) + 2*S(t,u)", nonautonomous_funs("S"))
    2S(t, u) + E(A, t, u)
    """
    return _expression(*_start(text, _scope_of(objects)), Builder.closed)


@deep
def parse_claim(text: str, *objects: object) -> Claim:
    """`lhs == rhs` or `name: lhs == rhs`, with names as for `parse`.

    >>> parse_claim("start: E(A, t, u) == u + O(t)").name
    'start'
    """
    parser, builder = _start(text, _scope_of(objects))
    label = equations.label(parser)
    name = builder.word(label) if label else Claim.name
    claim = equations.claim(equations.sides(parser, builder), builder, (), name)
    source = parser.tokens.source
    return replace(claim, origin=Origin(source.filename, (1, source.text)))


@deep
def parse_assumption(text: str, *objects: object) -> Assumption:
    """`lhs == rhs` or `for u v: lhs == rhs`, with names as for `parse`.

    >>> parse_assumption("for u v: A(u, v) = A(v)").variables
    (u, v)
    """
    return equations.assumption(*_start(text, _scope_of(objects)))


@deep
def parse_open(text: str, names: Mapping[str, object]) -> Any:
    """A term of a certificate, in `names` and the free variables %t0, %t1, … and %u0, %u1, …

    It gives back the very term that `text(term, literal=True)` wrote. No inverse is checked.

    >>> parse_open("A(%u0)", {"A": FieldSymbol("A")})
    A(%u0)
    """
    # Any term that can be built may turn up in a proof, at up to four brackets a level.
    return _expression(*_start(text, OpenScope(names), 4 * MAX_DEPTH, checked=False), Builder.term)


def _start(
    text: str, scope: Scope, max_nesting: int = MAX_NESTING, checked: bool = True
) -> tuple[Parser, Builder]:
    if not isinstance(text, str):
        raise KindError(f"only text can be parsed, but {describe(text)}", 0)
    source = cleaned(text, "<text>")
    tokens = Tokens(source, 0, len(source.text))
    return Parser(tokens, max_nesting), Builder(tokens, scope, Arithmetic(checked))


def _expression(parser: Parser, builder: Builder, build: Callable[[Builder, Tree], object]) -> Any:
    tree = parser.expression()
    parser.finish()
    value = build(builder, tree)
    return as_polynomial(as_weight(value)) if is_weight(value) else value


def _scope_of(objects: Iterable[object]) -> Scope:
    given: dict[str, object] = {}
    for name, value in _names_in(objects):
        if isinstance(value, Use) and not value.arguments:
            value = value.definition
        if given.setdefault(name, value) != value:
            given[name] = AMBIGUOUS
    return StringScope(_DEFAULTS | given)


def _names_in(objects: Iterable[object]) -> list[tuple[str, object]]:
    found: list[tuple[str, object]] = []
    terms: list[Expr] = []
    for obj in objects:
        if isinstance(obj, Document):
            found += obj.names.items()
        elif isinstance(obj, tuple | list | set | frozenset):
            found += _names_in(obj)
        elif isinstance(obj, Claim):
            terms += obj.named_terms()
        elif isinstance(obj, Expr | Assumption | Asymptotic) or is_weight(obj):
            terms += roots(obj)
        else:
            raise KindError(f"names come from terms and documents, but {describe(obj)}")
    for term in subterms(terms):
        if isinstance(term, Symbol | NamedField | Definition) and term.name[:1] not in "%":
            found.append((term.name, term))
        elif term is IMAGINARY_UNIT:
            found.append((IMAGINARY_UNIT.name, term))
    return found
