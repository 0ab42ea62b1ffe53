"""A method's weights as users give them: numbers of any library, polynomials, or text."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from flowsegg.algebra.imaginary import with_scalar, with_unit
from flowsegg.errors import InputError, KindError
from flowsegg.methods.weights.digits import Digits, digits_of, radii_of, radius_of_a_fraction
from flowsegg.methods.weights.spelling import Spelling, scalars_in, spelling, symbol
from flowsegg.solving.answers import ComplexDecimal
from flowsegg.terms import Polynomial, ScalarVariable, Symbol, Weight, describe, free_in
from flowsegg.terms.coefficients import constants_of, weight_at
from flowsegg.terms.numbers import is_symbolic, readings
from flowsegg.terms.weights import (
    IMAGINARY_UNIT,
    as_polynomial,
    as_weight,
    is_weight,
    plain,
    power,
)

# Where a weight stands, such as ("a", 2, 0) or ("steps", 3).
Place: TypeAlias = tuple[Any, ...]

_SINGLE_DIGITS = 6
# For a number such as π/4.
_TRANSCENDENTAL_DIGITS = 60


class Slope(NamedTuple):
    """The derivative of a weight in one rounded number, which is good to `radius`."""

    radius: Fraction
    weight: Weight


class Given(NamedTuple):
    """A weight as it was `written`, and its `value` with all the digits."""

    written: object
    value: Weight
    slopes: Sequence[Slope] = ()
    # Whether it has a decimal, which may be less exact than the rule takes it to be.
    has_decimals: bool = False

    def for_a_term(self) -> Weight:
        """The value for use in an expression, where a float must be a short decimal."""
        is_float = isinstance(self.written, float | complex) or hasattr(self.written, "dtype")
        if is_float and not all(part.is_short for part in readings(self.written)):
            raise KindError(
                f"an expression needs exact weights, but the float {self.written} is not a short "
                "decimal: give it as a Fraction, a string or a scalar"
            )
        return self.value

    def at(self, values: Mapping[Symbol, Given]) -> object:
        """How to write the weight with these values for its scalars. Rounded ones stay so."""
        names = free_in([self.value]) & values.keys()
        if not names:
            return self.written
        if isinstance(self.value, Symbol):
            return values[self.value].written
        given: dict[object, Weight] = {name: values[name].value for name in names}
        if not self.slopes and not any(values[name].slopes for name in names):
            return with_scalar(weight_at(self.value, given))

        def text(weight: Weight, exponent: int = 1) -> str:
            shown = str(as_polynomial(with_scalar(weight)))
            shown = shown if shown.replace(".", "").isalnum() else f"({shown})"
            return shown + f"^{exponent}" * (exponent > 1)

        return " + ".join(
            "*".join([text(c)] * (c != 1 or not m) + [text(given.get(v, v), n) for v, n in m])
            for m, c in constants_of(self.value).items()
        )


class _Reading(NamedTuple):
    decimals: Mapping[int, Digits]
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
    table, weights = iter(radii_of([d for each in found for d in each.decimals.values()])), []
    for (label, written), (decimals, weight) in zip(labelled, found, strict=True):
        radii = {at: radius for at in decimals if (radius := next(table))}
        with _naming(label):
            value = plain(with_unit(weight({})))
            slopes = [
                Slope(radius, plain((with_unit(weight({at: radius})) - value) * (1 / radius)))
                for at, radius in radii.items()
            ]
        if in_tableau and not decimals and (radius := radius_of_a_fraction(value)):
            slopes = [Slope(radius, 1)]
        weights.append(Given(written, value, slopes, bool(decimals or slopes)))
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
    if isinstance(written, str | ComplexDecimal):
        return _of_text(spelling(str(written), scalars))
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
        at: digits_of(part.value, 2 * part.rounding, bool(at))
        for at, part in enumerate(parts)
        if part.rounding and part.value.denominator > 1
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
        if (part := readings(number)[0]).value.denominator > 1:
            least = abs(Fraction(part.value)) / 10**_SINGLE_DIGITS * is_single
            decimals[at] = digits_of(part.value, max(2 * part.rounding, least), is_imaginary)
    return _Reading(decimals, text.weight)
