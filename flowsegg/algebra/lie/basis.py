"""Fields in the Lyndon basis."""

from collections.abc import Sequence
from typing import Any

from flowsegg.algebra.lie.trees import Recognition
from flowsegg.algebra.lie.words import LyndonBasis, Word, Words, add_scaled, bracket_of
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.limits import deep
from flowsegg.terms import Commutator, Field, FieldSum, FieldSymbol, Formula, rewriter, subterms
from flowsegg.terms.kinds import expect


@deep
def normalize(field: Any) -> Field:
    """`field` in the Lyndon basis, with the alphabet in the order of the names.

    Equal Lie polynomials give the same result. A field that is defined by a formula counts as a
    Lie polynomial if it is one; otherwise it is expanded and is a letter after the names.

    >>> from flowsegg import commutator, funs
    >>> A, B, C = funs("A B C")
    >>> normalize(commutator(B, A, B))
    -[[A, B], B]
    >>> normalize(commutator(A, B, C) + commutator(B, C, A) + commutator(C, A, B)) == 0
    True
    """
    alphabet, (coordinates,) = in_basis([expect(Field, field, "normalize", 0)])
    return field_of(coordinates, alphabet)


def field_of(coordinates: Words, alphabet: Sequence[Field]) -> Field:
    known: dict[Word, Field] = {}
    return FieldSum.of([(bracket_of(word, alphabet, known), c) for word, c in coordinates.items()])  # type: ignore[no-any-return]


def in_basis(fields: Sequence[Field]) -> tuple[list[Field], list[Words]]:
    """The letters that `fields` are made of, and the Lyndon coordinates of each field."""
    expansion, recognition, basis = Expansion(), Recognition(), LyndonBasis()

    def recognised(part: Any) -> Field | None:
        if not isinstance(part, Formula):
            return None
        field = expansion.field(part)
        return (isinstance(field, Formula) and recognition.field(field)) or field

    fields = [rewriter(recognised)(evaluated(field)) for field in fields]
    done: dict[Any, Words] = {}
    # The walk stops at the body of a formula, which is a point.
    parts = subterms(fields, lambda part: isinstance(part, Field))
    alphabet: list[Field] = [p for p in parts if isinstance(p, FieldSymbol | Formula)]
    alphabet.sort(key=_place)
    numbers = {letter: number for number, letter in enumerate(alphabet)}
    for part in parts:
        if part in numbers:
            done[part] = {(numbers[part],): 1}
        elif isinstance(part, Commutator):
            done[part] = basis.bracket(done[part.left], done[part.right])
        else:
            done[part] = {}
            for summand, weight in part.terms:
                add_scaled(done[part], done[summand], weight)
    return alphabet, [done[field] for field in fields]


def _place(letter: Field) -> tuple[int, Any]:
    return (0, letter.name) if isinstance(letter, FieldSymbol) else (1, letter.rank)
