"""Which weight of a method is wrong, and what it should be.

Each weight in turn becomes an unknown. A condition that fails must then be mended by it, which
gives its value, and the other conditions confirm that or not.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from flowsegg.algebra.imaginary import with_scalar
from flowsegg.errors import InputError
from flowsegg.methods.conditions import Conditions
from flowsegg.methods.weights.reading import Given, Place, Slope
from flowsegg.methods.weights.rounding import largest, real_and_imaginary
from flowsegg.terms import Polynomial, ScalarVariable, Weight, is_constant
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import as_polynomial, plain, reciprocal

Right: TypeAlias = Weight | Decimal | float | complex

_X = ScalarVariable("%x")
_CONDITIONS_TRIED = 8
# A condition with a smaller slope may have none, but for the rounding.
_LEAST_SLOPE = Fraction(1, 10**6)
# A fraction is taken for a rounded number if it fits by chance only once in so many times.
_CHANCE = 1000


class Misprint(NamedTuple):
    place: Place
    written: object
    right: Right


def misprints(
    weights: Mapping[Place, Given],
    written: Conditions[Any],
    conditions_of: Callable[[Mapping[Place, Given]], Conditions[Any]],
    order: int,
) -> list[tuple[Misprint, Conditions[Any]]]:
    """The changes that give `order`, likeliest first, each with the conditions that it leaves."""
    degrees = range(1, order + 1)
    degree = next((n for n in degrees if any(True for _ in written.failures(n))), 0)
    failing = list(islice(written.failures(degree), _CONDITIONS_TRIED)) if degree else []
    exact = {place: Given(given.written, given.value) for place, given in weights.items()}
    found = []
    for place, given in weights.items() if failing else ():
        # A change may well make something that is no method at all.
        with suppress(InputError):
            varied = conditions_of(exact | {place: Given(_X, _X)})
            if solved := _solved(varied, failing, degree):
                key, value, slope = solved
                radius = written.rounding.spread(written.in_trials(key, degree)) / slope
                slopes = [Slope(radius, 1)] if radius else []
                mended = conditions_of({**weights, place: Given(value, value, slopes)})
                if not any(True for n in degrees for _ in mended.failures(n)):
                    change = Misprint(place, given.written, _spelt(value, radius, given.written))
                    found.append((_unlikeliness(given, change.right), change, mended))
    # A change that gives more than was asked for is no accident.
    if len(found) > 1:
        found.sort(key=lambda row: (-row[2].order(None, order), row[0]))
    return [(each, mended) for _, each, mended in found]


def _solved(
    varied: Conditions[Any], failing: list[Any], degree: int
) -> tuple[Any, Weight, Fraction] | None:
    """A failing condition that is linear in the unknown, its root, and the size of its slope."""
    # A linear condition that holds already keeps the weight as it is.
    for n in range(1, degree):
        for key in varied.at(n).keys(n):
            powers = powers_of(varied.at(n).residual(key, n), _X)
            if max(powers, default=0) == 1 and largest(powers[1]) > _LEAST_SLOPE:
                return None
    for key in failing:
        powers = powers_of(varied.at(degree).residual(key, degree), _X)
        if not any(powers):
            break
        if max(powers) == 1 and is_constant(powers[1]) and (slope := largest(powers[1])):
            return key, plain(-powers.get(0, 0) * reciprocal(powers[1])), slope
    return None


def _spelt(value: Weight, radius: Fraction, written: object) -> Right:
    """A simple fraction within `radius` of `value`, or else the digits that mean something."""
    if not radius or not is_constant(value):
        return with_scalar(value)
    places = 2 - math.floor(math.log10(radius.numerator) - math.log10(radius.denominator))
    real, imaginary = real_and_imaginary(value, 4 * places + 8)
    if abs(imaginary) > radius:
        return complex(real, imaginary)
    simple = real.limit_denominator(math.isqrt(int(1 / radius / _CHANCE)) or 1)
    if abs(simple - real) <= radius:
        return plain(simple)
    if isinstance(written, float):
        return float(real)
    return Decimal(f"{round(real * 10**places)}e{-places}")


def _unlikeliness(given: Given, right: Right) -> tuple[int, float]:
    """A misprint seldom makes a number shorter, and leaves most of its digits."""
    if isinstance(right, int | Fraction | Polynomial):
        old, new = str(as_polynomial(with_scalar(given.value))), str(as_polynomial(right))
        growth = len(new) - len(old)
    else:
        near = complex(*real_and_imaginary(given.value)) if is_constant(given.value) else 0j
        old, new = f"{near:.12g}", f"{complex(right):.12g}"
        growth = 0 if given.slopes else len(new)
    return growth, -SequenceMatcher(None, old, new, autojunk=False).ratio()
