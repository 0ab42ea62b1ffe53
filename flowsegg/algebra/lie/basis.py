"""Fields in the Lyndon basis."""

from collections.abc import Mapping, Sequence

from flowsegg.algebra.lie.folding import as_field
from flowsegg.algebra.lie.trees import Recognition, is_operator
from flowsegg.algebra.lie.words import Coordinates, LyndonBasis, Word, add_scaled, bracket_of
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.limits import deep
from flowsegg.terms import (
    Apply,
    Commutator,
    Expr,
    Field,
    FieldSum,
    FieldSymbol,
    Formula,
    Member,
    PointVariable,
    Weight,
    applied,
    fresh,
    rewriter,
    subterms,
)
from flowsegg.terms.kinds import expect


@deep
def normalize(field: Field) -> Field:
    """`field` in the Lyndon basis, with the alphabet in the order of the names.

    Equal Lie polynomials give the same result. A field that is defined by a formula counts as a
    Lie polynomial if it is one; otherwise it is expanded and is a letter after the names.
    Products of linear fields are multiplied out, and those that form commutators are folded.

    >>> from flowsegg import commutator, funs
    >>> A, B, C = funs("A B C")
    >>> normalize(commutator(B, A, B))
    -[[A, B], B]
    >>> normalize(commutator(A, B, C) + commutator(B, C, A) + commutator(C, A, B)) == 0
    True
    """
    alphabet, (coordinates,) = in_basis([expect(Field, field, "normalize", 0)])
    return field_of(coordinates, alphabet)


def field_of(coordinates: Mapping[Word, Weight], alphabet: Sequence[Field]) -> Field:
    known: dict[Word, Field] = {}
    return FieldSum.of([(bracket_of(word, alphabet, known), c) for word, c in coordinates.items()])


def tidy_field_of(coordinates: Mapping[Word, Weight], alphabet: Sequence[Field]) -> Field:
    """The same, without the brackets of products of linear fields, which may well be 0."""
    field = field_of(coordinates, alphabet)
    return normalize(field) if any(map(_has_products, alphabet)) else field


def in_basis(fields: Sequence[Field]) -> tuple[list[Field], list[Coordinates]]:
    """The letters that `fields` are made of, and the Lyndon coordinates of each field."""
    expansion, recognition, basis = Expansion(), Recognition(), LyndonBasis()

    def recognised(part: Expr) -> Field | None:
        if not isinstance(part, Field):
            return None
        linear = FieldSum.of([pair for pair in part.terms if pair[0].is_linear])
        if _has_products(linear):
            x = fresh(PointVariable, linear.free)
            return as_field(expansion.of(applied(linear, x)), x) + visit(part - linear)
        if not isinstance(part, Formula):
            return None
        field = expansion.field(part)
        return (recognition.field(field) if isinstance(field, Formula) else None) or field

    visit = rewriter(recognised)
    fields = [visit(evaluated(field)) for field in fields]
    parts = _fields_in(fields)
    alphabet = sorted([p for p in parts if isinstance(p, FieldSymbol | Formula)], key=_place)
    done: dict[Field, Coordinates] = {letter: {(n,): 1} for n, letter in enumerate(alphabet)}
    for part in parts:
        if isinstance(part, Commutator):
            done[part] = basis.bracket(done[part.left], done[part.right])
        elif part not in done:
            done[part] = {}
            for summand, weight in part.terms:
                add_scaled(done[part], done[summand], weight)
    return [*alphabet], [done[field] for field in fields]


def _fields_in(fields: Sequence[Field]) -> list[Field]:
    # The walk stops at the body of a formula, which is a point.
    parts = subterms(fields, lambda part: isinstance(part, Field))
    return [part for part in parts if isinstance(part, Field)]


def _has_products(field: Field) -> bool:
    return is_operator(field) and any(isinstance(part, Formula) for part in _fields_in([field]))


def _place(letter: Field) -> tuple[bool, str, int, int]:
    """Names come first, and then formulas; a family's are in the order of their derivatives."""
    if isinstance(letter, FieldSymbol):
        return False, letter.name, 0, 0
    match letter:
        case Formula(_, Apply(Member(family, order, _), _, ())):
            return True, family.name, order, letter.rank
    return True, "", 0, letter.rank
