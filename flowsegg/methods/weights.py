"""A method's weights as users give them: their exact digits, and how good those are.

Whole numbers, fractions, roots and decimals of up to four digits are exact. A longer decimal is
good to a unit of its last digit, since tables are cut off as well as rounded, and a float to what
its precision allows.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.methods.spelling import Spelling, scalars_in, spelling, symbol
from flowsegg.terms import Field, Number, Polynomial, ScalarVariable, Weight, describe, plug
from flowsegg.terms.coefficients import weight_at
from flowsegg.terms.numbers import is_symbolic, readings
from flowsegg.terms.weights import (
    IMAGINARY_UNIT,
    as_weight,
    is_weight,
    monomials,
    plain,
    polynomial,
    power,
)

# What users write for the imaginary unit, and what results show.
IMAGINARY = ScalarVariable("I")

_EXACT_DIGITS = 4
# Decimals of these lengths come from double and quadruple precision, and are good to fewer digits.
_GOOD_DIGITS = {range(15, 20): 14, range(31, 42): 30}
_DOUBLE_DIGITS = 14
_SINGLE_DIGITS = 6
# For a number such as π/4.
_TRANSCENDENTAL_DIGITS = 60
# A table may drop this many zeros from the end of one of its numbers.
_DROPPED_ZEROS = 2
# A fraction whose two numbers have this many digits may be a best approximation.
_LONG_FRACTION = 10**6


class Slope(NamedTuple):
    """The derivative of a weight in one rounded number, which is good to `radius`."""

    radius: Fraction
    weight: Weight


class Given(NamedTuple):
    """A weight as it was `written`, and its `value` with all the digits."""

    written: object
    value: Weight
    slopes: Sequence[Slope] = ()

    def for_a_term(self) -> Weight:
        """The value for use in an expression, where a float must be a short decimal."""
        is_float = isinstance(self.written, float | complex) or hasattr(self.written, "dtype")
        if is_float and not all(part.is_short for part in readings(self.written)):
            raise KindError(
                f"an expression needs exact weights, but the float {self.written} is not a short "
                "decimal: give it as a Fraction, a string or a scalar"
            )
        return self.value


class _Digits(NamedTuple):
    """One decimal inside a weight."""

    radius: Fraction
    is_short: bool


class _Reading(NamedTuple):
    decimals: Mapping[int, _Digits]
    # The weight, after these amounts are added to some of its decimals.
    weight: Callable[[Mapping[int, Fraction]], Weight]


def read_weights(
    labelled: Sequence[tuple[str, object]], *, in_tableau: bool = False
) -> list[Given]:
    """All the weights of one method, each given after the words that name it in an error."""
    scalars = scalars_in([written for _, written in labelled if isinstance(written, str)])
    found = []
    for label, written in labelled:
        with _naming(label):
            found.append(_reading(written, scalars))
    rounded = [d.radius for each in found for d in each.decimals.values() if not d.is_short]
    finest, weights = min(rounded, default=Fraction()), []
    for (label, written), (decimals, weight) in zip(labelled, found, strict=True):
        # Among 1.35121 and -1.70241, the short 0.6756 is 0.67560.
        radii = {
            at: finest if is_short else radius
            for at, (radius, is_short) in decimals.items()
            if not is_short or radius <= finest * 10**_DROPPED_ZEROS
        }
        with _naming(label):
            value = with_unit(weight({}))
            slopes = [
                Slope(radius, plain((with_unit(weight({at: radius})) - value) * (1 / radius)))
                for at, radius in radii.items()
            ]
        weights.append(Given(written, value, slopes or _of_fraction(value) * in_tableau))
    return weights


@contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except ZeroDivisionError as error:
        raise InputError(f"in {label}: {error}") from None
    except KindError as error:
        raise KindError(f"in {label}: {error}", 0) from None
    except InputError as error:
        error.args = (f"in {label}: {error}",)
        raise


def _reading(written: object, scalars: set[str]) -> _Reading:
    if isinstance(written, str):
        return _of_text(spelling(written, scalars))
    if isinstance(written, Polynomial | numbers.Rational):
        value = as_weight(written)
        return _Reading({}, lambda _: value)
    if is_symbolic(written):
        return _of_sympy(written)
    if not is_weight(written):
        raise KindError(f"a weight is a number, a polynomial or a string, but {describe(written)}")
    return _of_number(written)


def _of_number(written: object) -> _Reading:
    real, imaginary = parts = readings(written)
    decimals = {
        at: _digits(part.value, 2 * part.rounding, bool(at))
        for at, part in enumerate(parts)
        if part.rounding
    }
    return _Reading(
        decimals,
        lambda by: real.value + by.get(0, 0) + IMAGINARY_UNIT * (imaginary.value + by.get(1, 0)),
    )


def _of_sympy(expression: Any) -> _Reading:
    floats: list[_Reading] = []

    def read(part: Any) -> Callable[[Mapping[int, Fraction]], Weight]:
        if part.is_Add or part.is_Mul:
            combine, terms = sum if part.is_Add else math.prod, [read(term) for term in part.args]
            return lambda by: combine([term(by) for term in terms])
        if part.is_Pow and part.exp.is_Rational and (part.exp.is_Integer or part.is_algebraic):
            base = read(part.base)
            return lambda by: power(with_unit(base(by)), part.exp)
        if part.is_Symbol or part**2 == -1:
            variable = as_weight(symbol(str(part), ScalarVariable))
            return lambda _: variable
        if not part.is_number:
            raise KindError(f"a weight is a polynomial in scalars, but it has {part}")
        if not (part.is_Rational or part.is_Float):
            near = part.evalf(_TRANSCENDENTAL_DIGITS)
            if near != part:
                return read(near)
        at, number = len(floats), _of_number(part)
        floats.append(number)
        return lambda by: number.weight({0: by.get(at, Fraction())})

    weight = read(expression)
    return _Reading({at: x.decimals[0] for at, x in enumerate(floats) if x.decimals}, weight)


def _of_text(text: Spelling) -> _Reading:
    decimals = {}
    for at, (number, is_imaginary, is_single) in enumerate(text.literals):
        if number and int(number.as_tuple().exponent) < 0:
            part, _ = readings(number)
            radius, is_short = _digits(part.value, 2 * part.rounding, is_imaginary)
            least = abs(Fraction(part.value)) / 10**_SINGLE_DIGITS * (is_single and not is_short)
            decimals[at] = _Digits(max(radius, least), is_short)
    return _Reading(decimals, text.weight)


def _digits(value: Number, unit: Fraction, is_imaginary: bool = False) -> _Digits:
    """How good a decimal is whose last place has this `unit`."""
    size = abs(Fraction(value))
    # The digits of a complex number start at those of its real part, which is about 1.
    digits = str(Decimal(int(max(size, Fraction(is_imaginary, 10)) / unit)))
    if len(digits) <= _EXACT_DIGITS or unit >= 1:
        return _Digits(unit, True)
    lengths = {len(digits), len(digits.rstrip("0"))}
    good = [n for span, n in _GOOD_DIGITS.items() if any(length in span for length in lengths)]
    if (
        size.denominator > 2**_DOUBLE_DIGITS
        and size < 1e300
        and abs(Fraction(float(size)) - size) < unit
    ):
        # A double, printed with more digits than it has.
        good.append(_DOUBLE_DIGITS)
    radii = [unit, *[size / 10**n for n in good]]
    if _DOUBLE_DIGITS in good or len(digits) == _DOUBLE_DIGITS:
        near = Context(_DOUBLE_DIGITS).divide(size.numerator, size.denominator).normalize()
        _, kept, place = near.as_tuple()
        # A float such as 0.17560500000000002 was made of decimals with few digits.
        if _EXACT_DIGITS < len(kept) < _DOUBLE_DIGITS - 2 and abs(Fraction(near) - size) > 0:
            radii.append(Fraction(10) ** int(place))
    return _Digits(max(radii), False)


def _of_fraction(value: Weight) -> list[Slope]:
    """Tableaus are often published as long fractions p/q, which are good to about 1/q²."""
    if (
        isinstance(value, Fraction)
        and min(abs(value.numerator), value.denominator) >= _LONG_FRACTION
    ):
        return [Slope(Fraction(1, value.denominator**2), 1)]
    return []


def slopes_of_decimals(weight: Weight) -> Iterable[Slope]:
    """The same rule for a weight inside a term, where a decimal has become a fraction."""
    for monomial, c in monomials(weight).items():
        places = next((n for n in range(100) if 10**n % c.denominator == 0), 0)
        radius, is_short = _digits(c, Fraction(1, 10**places))
        if c.denominator % 5 == 0 and places and not is_short:
            yield Slope(radius, polynomial({monomial: 1}))


def with_unit(weight: Weight) -> Weight:
    """`weight` with I² = −1."""
    if isinstance(weight, Polynomial) and IMAGINARY in weight.free:
        return weight_at(weight, {IMAGINARY: IMAGINARY_UNIT})
    return plain(weight)


def with_units(field: Field) -> Field:
    """`field` with I² = −1."""
    return plug(evaluated(field), {IMAGINARY: IMAGINARY_UNIT}) if IMAGINARY in field.free else field


def total(weights: Iterable[Given]) -> Given:
    weights = list(weights)
    value = plain(sum([weight.value for weight in weights], Fraction()))
    return Given(value, value, [slope for weight in weights for slope in weight.slopes])


def with_scalar(weight: Weight) -> Weight:
    """`weight` as x + I·y, for the plain scalar I."""
    if any(v is IMAGINARY_UNIT for monomial in monomials(weight) for v, _ in monomial):
        return weight_at(weight, {IMAGINARY_UNIT: IMAGINARY})
    return weight
