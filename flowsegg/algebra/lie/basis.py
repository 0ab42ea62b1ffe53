"""Fields in the Lyndon basis."""

from collections.abc import Callable, Mapping, Sequence

from flowsegg.algebra.imaginary import IMAGINARY, with_scalar, with_unit
from flowsegg.algebra.lie.folding import as_field
from flowsegg.algebra.lie.lazard import lyndon_coordinates
from flowsegg.algebra.lie.trees import Recognition, is_operator, place
from flowsegg.algebra.lie.words import Coordinates, LyndonBasis, Word, Words, add_scaled, bracket_of
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.limits import deep
from flowsegg.terms import (
    HAS_I,
    IMAGINARY_UNIT,
    Action,
    Commutator,
    Expr,
    Field,
    FieldSum,
    FieldSymbol,
    Formula,
    LieDerivative,
    OperatorSum,
    PointVariable,
    Weight,
    applied,
    fresh,
    product,
    rewriter,
    subterms,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.kinds import expect
from flowsegg.terms.maps import nonlinear_maps
from flowsegg.terms.weights import indeterminates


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
    return normal_form(expect(Field, field, "normalize", 0), keep_i=False)


def field_of(coordinates: Mapping[Word, Weight], alphabet: Sequence[Field]) -> Field:
    known: dict[Word, Field] = {}
    return FieldSum.of([(bracket_of(word, alphabet, known), c) for word, c in coordinates.items()])


def field_of_words(
    words: Mapping[Word, Weight],
    alphabet: Sequence[Field],
    x: PointVariable,
    reduced: Callable[[Weight], Weight] = lambda weight: weight,
) -> Field:
    """In commutators if `words` is a Lie polynomial, and else as Lie derivatives of `x`.

    `reduced` gives a weight in a form that is 0 if it vanishes.
    """
    found = lyndon_coordinates([(word, c) for word, c in words.items() if word])
    coordinates, rest = {word: reduced(c) for word, c in found}, dict(words)
    add_scaled(rest, LyndonBasis().multiplied_out(coordinates), -1)
    if not any(map(reduced, rest.values())):
        return field_of(coordinates, alphabet)
    derivatives = [LieDerivative(letter) for letter in alphabet]
    terms = [(product([derivatives[n] for n in word[::-1]]), c) for word, c in words.items()]
    return Formula.assemble(x, Action(OperatorSum.of(terms), x, x))


def tidy_field_of(coordinates: Mapping[Word, Weight], alphabet: Sequence[Field]) -> Field:
    """The same, without the brackets of products of linear fields, which may well be 0."""
    field = field_of(coordinates, alphabet)
    return normal_form(field) if any(map(_has_products, alphabet)) else field


def in_basis(
    fields: Sequence[Field], *, keep_i: bool = False, cut: Callable[[Weight], Weight] | None = None
) -> tuple[list[Field], list[Coordinates]]:
    """The letters that `fields` are made of, and the Lyndon coordinates of each field.

    A bracket is linear over the reals only, unless its fields are holomorphic. With `keep_i`, I*A
    is therefore a letter of its own. `cut` drops what is not wanted of each weight of a bracket.
    """
    keep_i = keep_i and any(f.flags & HAS_I for f in fields) and bool(nonlinear_maps(fields))
    expansion, recognition, basis = Expansion(), Recognition(), LyndonBasis()

    def recognised(part: Expr) -> Field | None:
        if not isinstance(part, Field):
            return None
        if keep_i and part.flags & HAS_I:
            # Multiplying out would take i through a derivative.
            return part if isinstance(part, Formula) else None
        linear = FieldSum.of([pair for pair in part.terms if pair[0].is_linear])
        if _has_products(linear):
            x = fresh(PointVariable, linear.free)
            return as_field(expansion.of(applied(linear, x)), x) + visit(part - linear)
        if not isinstance(part, Formula):
            return None
        field = expansion.field(part)
        return (recognition.field(field) if isinstance(field, Formula) else None) or field

    visit = rewriter(recognised)
    fields = [visit(evaluated(field, not keep_i)) for field in fields]
    parts = _fields_in(fields)
    turned = {pair: _split(*pair) for p in parts if keep_i for pair in p.terms}
    letters: list[Field] = [p for p in parts if isinstance(p, FieldSymbol | Formula)]
    letters += [letter for _, times_i in turned.values() for letter, _ in times_i]
    alphabet = sorted(dict.fromkeys(letters), key=place)
    done: dict[Field, Coordinates] = {letter: {(n,): 1} for n, letter in enumerate(alphabet)}
    for part in parts:
        if isinstance(part, Commutator):
            bracket = basis.bracket(done[part.left], done[part.right])
            done[part] = {w: c for w in bracket if (c := cut(bracket[w]))} if cut else bracket
        elif part not in done:
            done[part] = {}
            for summand, weight in part.terms:
                real, times_i = turned.get((summand, weight), (weight, []))
                for each, c in [(summand, real), *times_i]:
                    add_scaled(done[part], done[each], c)
    return alphabet, [done[field] for field in fields]


def in_words(
    fields: Sequence[Field], *, keep_i: bool = False, cut: Callable[[Weight], Weight] | None = None
) -> tuple[list[Field], list[Words[Weight]]]:
    """The same with the brackets multiplied out."""
    distinct, basis = list(dict.fromkeys(fields)), LyndonBasis()
    alphabet, coordinates = in_basis(distinct, keep_i=keep_i, cut=cut)
    spelt = dict(zip(distinct, map(basis.multiplied_out, coordinates), strict=True))
    return alphabet, [spelt[field] for field in fields]


def normal_form(field: Field, keep_i: bool = True) -> Field:
    """`normalize`, but with each i left in the bracket where it stands."""
    alphabet, (coordinates,) = in_basis([field], keep_i=keep_i)
    return field_of(coordinates, alphabet)


def _split(field: Field, weight: Weight) -> tuple[Weight, list[tuple[Field, Weight]]]:
    """weight·field as a real weight of `field`, and real weights of letters such as I*A."""
    if not getattr(weight, "flags", 0) & HAS_I:
        return weight, []
    unit = IMAGINARY_UNIT if IMAGINARY_UNIT in indeterminates([weight]) else IMAGINARY
    parts = powers_of(with_scalar(with_unit(weight)), IMAGINARY)
    # So that I*[A, B] and I*[B, A] share a letter.
    terms = normal_form(field).terms if 1 in parts else ()
    return parts.get(0, 0), [(part * unit, c * parts[1]) for part, c in terms]


def _fields_in(fields: Sequence[Field]) -> list[Field]:
    # The walk stops at the body of a formula, which is a point.
    parts = subterms(fields, lambda part: isinstance(part, Field))
    return [part for part in parts if isinstance(part, Field)]


def _has_products(field: Field) -> bool:
    return is_operator(field) and any(isinstance(part, Formula) for part in _fields_in([field]))
