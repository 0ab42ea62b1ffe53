"""From the steps of a scheme, and relations between its fields, to its residuals."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from flowsegg.algebra.lie.words import add_scaled
from flowsegg.errors import InputError
from flowsegg.methods.letters import commuting_pairs, in_letters, in_names
from flowsegg.methods.products import Exponent, Product, Term
from flowsegg.methods.relations import Relations, Words
from flowsegg.methods.residuals import Residuals
from flowsegg.methods.rounding import Arithmetic
from flowsegg.methods.steps import Step
from flowsegg.methods.weights import slopes_of_decimals, with_unit
from flowsegg.terms import (
    Assumption,
    Field,
    Formula,
    Point,
    PointVariable,
    TimeVariable,
    Weight,
    free_in,
)
from flowsegg.terms.coefficients import powers_of


def residuals_of(
    steps: Sequence[Step],
    parts: Sequence[Field],
    size: TimeVariable,
    assumptions: Sequence[Assumption] = (),
    *,
    is_spelt: bool = False,
) -> Residuals:
    """The letters are the steps' fields where that is sound, and their names if `is_spelt`."""
    fields = [*[step.field for step in steps], *parts]
    zeros = [zero for assumption in assumptions for zero in _zeros(assumption)]
    is_spelt = is_spelt or bool(zeros) or size in free_in(fields)
    alphabet, spelt = (in_names if is_spelt else in_letters)([*fields, *zeros])
    spelt = [{word: with_unit(c) for word, c in words.items()} for words in spelt]
    if size in free_in(alphabet):
        raise InputError(f"the step size {size} may stand in weights, but not in a formula")
    used = {letter for words in spelt[: len(fields)] for word in words for letter in word}
    for number, letter in enumerate(alphabet):
        if isinstance(letter, Formula) and number not in used:
            raise InputError(f"a relation is between brackets of fields, but one has {letter}")
    relations = Relations([*spelt[len(fields) :], *commuting_pairs(alphabet)])

    whole: Words = {}
    for words in spelt[len(steps) : len(fields)]:
        add_scaled(whole, words, 1)
    flows = [_scaled(words, step.weight.value) for step, words in zip(steps, spelt, strict=False)]
    slopes = [list(_slopes(step, words, size)) for step, words in zip(steps, spelt, strict=False)]
    polynomials = [*spelt, *flows, *[words for each in slopes for _, words in each]]
    levels = [_by_degree(words, size) for words in polynomials]
    arithmetic = Arithmetic([c for level in levels for c in level.values()], any(slopes))

    def exponent(words: Words, slopes: Iterable[tuple[Fraction, Words]] = ()) -> Exponent:
        found = {term: arithmetic.exact(c) for term, c in _by_degree(words, size).items()}
        for radius, slope in slopes:
            error = arithmetic.error(radius)
            for term, c in _by_degree(slope, size).items():
                found[term] = found.get(term, arithmetic.zero) + error * arithmetic.exact(c)
        return found

    scheme = Product([exponent(*pair) for pair in zip(flows, slopes, strict=True)], arithmetic)
    exact = Product([exponent(whole)], arithmetic)
    return Residuals(alphabet, scheme, exact, arithmetic, relations, flows, whole)


def _zeros(assumption: Assumption) -> list[Field]:
    """The field that an assumption makes 0, if it says anything."""
    zero = assumption.lhs - assumption.rhs
    if assumption.is_scalar and not with_unit(zero):
        return []
    match assumption.variables:
        case (PointVariable() as point,) if isinstance(zero, Point):
            zero = Formula.assemble(point, zero)
        case () if isinstance(zero, Field):
            pass
        case _:
            raise InputError(
                f"a scheme takes relations between fields, such as [B, [B, [B, A]]] == 0, and "
                f"{assumption} is not one"
            )
    if any(isinstance(symbol, TimeVariable) for symbol in zero.free):
        raise InputError(
            f"a relation between the fields of a scheme has no time, unlike {assumption}"
        )
    return [zero]


def _scaled(words: Words, factor: Weight) -> Words:
    total: Words = {}
    add_scaled(total, words, factor)
    return total


def _by_degree(words: Words, size: TimeVariable) -> dict[Term, Weight]:
    """The terms of t·words, by powers of the step size t."""
    return {(w, n + 1): part for w, c in words.items() for n, part in powers_of(c, size).items()}


def _slopes(step: Step, words: Words, size: TimeVariable) -> Iterator[tuple[Fraction, Words]]:
    """The derivatives of weight·field in the rounded numbers, each with its radius."""
    for radius, slope in step.weight.slopes:
        yield radius, _scaled(words, slope)
    # The number in a correction such as B - 0.0208333*t^2*[B, [B, A]] is a weight too.
    for word, c in words.items():
        for radius, slope in slopes_of_decimals(c):
            if size in free_in([slope]):
                yield radius, _scaled({word: slope}, step.weight.value)
