"""From flows in a row, and relations between their fields, to their residuals."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial

from flowsegg.algebra.lie.products import Product, Term, by_degree
from flowsegg.algebra.lie.relations import Relations, Words
from flowsegg.algebra.lie.words import Word, add_scaled
from flowsegg.errors import InputError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.methods.conditions import Conditions, OrderConditions
from flowsegg.methods.flows import polynomial_in
from flowsegg.methods.letters import commuting_pairs, in_letters, in_names
from flowsegg.methods.residuals import Residuals
from flowsegg.methods.rounding import Allowance, Arithmetic, Errors, factor_of, linear_parts
from flowsegg.methods.weights import with_unit
from flowsegg.terms import (
    Assumption,
    Field,
    Flow,
    Formula,
    Point,
    PointVariable,
    TimeVariable,
    Weight,
    free_in,
    subterms,
)
from flowsegg.terms.weights import monomials, plain, polynomial

# A time-dependent field is expanded to a multiple of this degree.
_STRIDE = 3
_PROOF_DEGREE = 12


class NoWords(InputError):
    """The flows, or what is assumed of them, cannot be put in words."""


def in_words(
    flows: Sequence[Flow],
    parts: Sequence[Field],
    size: TimeVariable,
    errors: Errors,
    assumptions: Sequence[Assumption],
    is_exact: Callable[[], bool],
) -> "Residuals | Graded":
    """The conditions of the `flows`. `is_exact` is asked if they hold to a very high order."""
    residuals = partial(residuals_of, flows, parts, size, errors, assumptions)
    inside = subterms([evaluated(flow.field) for flow in flows if size in flow.field.free])
    if size in free_in([*parts, *[each for each in inside if isinstance(each, Formula)]]):
        return Graded(lambda top: residuals(top=top), is_exact)
    return residuals()


def residuals_of(
    flows: Sequence[Flow],
    parts: Sequence[Field],
    size: TimeVariable,
    errors: Errors,
    assumptions: Sequence[Assumption] = (),
    *,
    is_spelt: bool = False,
    top: int | None = None,
) -> Residuals:
    """The residuals of the `flows` for the sum of the `parts`, good up to the degree `top`.

    The letters are the fields of the flows where that is sound, and their names if `is_spelt`.
    """
    fields = [*[flow.field for flow in flows], *parts]
    zeros = [zero for assumption in assumptions for zero in _zeros(assumption)]

    def cut(weight: Weight) -> Weight:
        assert top
        terms = monomials(weight).items()
        return plain(polynomial({m: c for m, c in terms if dict(m).get(size, 0) <= top}))

    if top:
        series = polynomial_in(size, top + 1)
        alphabet, spelt = in_names([*[series(evaluated(f)) for f in fields], *zeros], cut)
    elif is_spelt or zeros or any(name is size or name in errors for name in free_in(fields)):
        alphabet, spelt = in_names([*fields, *zeros])
    else:
        alphabet, spelt = in_letters(fields)
    spelt = [{word: with_unit(c) for word, c in words.items()} for words in spelt]
    used = {letter for words in spelt[: len(fields)] for word in words for letter in word}
    for number, letter in enumerate(alphabet):
        if size in letter.free:
            raise NoWords(f"the step size {size} may stand in weights, but not in a formula")
        if isinstance(letter, Formula) and number not in used:
            raise NoWords(f"a relation is between brackets of fields, but one has {letter}")
    relations = Relations([*spelt[len(fields) :], *commuting_pairs(alphabet)])

    whole: dict[Term, Weight] = {}
    factors: dict[Term, Fraction] = {}
    for words in spelt[len(flows) : len(fields)]:
        add_scaled(whole, terms := by_degree(words, size, 1), 1)
        factors |= {
            term: max(factors.get(term, Fraction()), factor_of(terms[term])) for term in terms
        }
    exponents: list[Words] = [
        {word: c * flow.time for word, c in words.items()}
        for flow, words in zip(flows, spelt, strict=False)
    ]
    levels = [by_degree(words, size) for words in exponents]
    polynomials: list[Mapping[Term, Weight] | Words] = [*levels, whole, *spelt[len(fields) :]]
    arithmetic = Arithmetic([c for each in polynomials for c in each.values()], errors)
    if any(not n for level in levels for _, n in level):
        raise NoWords(f"one of the flows moves at {size} = 0")
    elements = [{term: arithmetic.element(c) for term, c in level.items()} for level in levels]
    values = [{w: x for w in e if (x := linear_parts(e[w], errors)[0])} for e in exponents]
    scheme, merging = Product(elements, arithmetic), None if top else values
    return Residuals(alphabet, scheme, whole, factors, arithmetic, errors, relations, merging)


class Graded(Conditions[Word]):
    """The residuals for fields that depend on the time, which are expanded as far as is needed."""

    def __init__(self, up_to: Callable[[int], Residuals], is_exact: Callable[[], bool]) -> None:
        self._up_to, self._is_exact = up_to, is_exact
        self._stages = {_STRIDE: up_to(_STRIDE)}
        self.alphabet, self.errors = self._at(1).alphabet, self._at(1).errors

    def _at(self, degree: int) -> Residuals:
        # Each stage numbers its letters anew, so a degree always has the same stage.
        if (top := -(-degree // _STRIDE) * _STRIDE) not in self._stages:
            self._stages[top] = self._up_to(top)
        return self._stages[top]

    def keys(self, degree: int) -> Sequence[Word]:
        return self._at(degree).keys(degree)

    def residual(self, key: Word, degree: int) -> Weight:
        return self._at(degree).residual(key, degree)

    def allowance(self, key: Word, degree: int) -> Allowance:
        return self._at(degree).allowance(key, degree)

    def measured(self, degree: int) -> Iterable[Weight]:
        return self._at(degree).measured(degree)

    def error_terms(self, degree: int) -> Mapping[Word, Weight]:
        return self._at(degree).error_terms(degree)

    def field(self, weights: Mapping[Word, Weight], degree: int) -> Field:
        return self._at(degree).field(weights, degree)

    def listed(self, order: int) -> OrderConditions:
        return self._at(max(order, 1)).listed(order)

    def is_exact_from(self, degree: int) -> bool:
        return degree == _PROOF_DEGREE and self._is_exact()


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
            raise NoWords(
                f"a scheme takes relations between fields, such as [B, [B, [B, A]]] == 0, and "
                f"{assumption} is not one"
            )
    if any(isinstance(symbol, TimeVariable) for symbol in zero.free):
        raise NoWords(f"a relation between the fields of a scheme has no time, unlike {assumption}")
    return [zero]
