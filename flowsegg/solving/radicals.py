"""Algebraic numbers as weights, where roots can spell them."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import gcd
from typing import Any

from flint import fmpq_poly

from flowsegg.errors import LimitError
from flowsegg.solving.ideals import Algebraic, fraction
from flowsegg.terms import IMAGINARY_UNIT, Weight
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.weights import plain, power, reciprocal


def in_radicals(number: Algebraic) -> Weight | None:
    """`number` in square roots, pure roots or by Cardano's formula; else None.

    >>> in_radicals(Algebraic(fmpq_poly([1, -6, 6]), Fraction(0.5 - 3**0.5 / 6), Fraction()))
    1/2 - sqrt(3)/6
    """
    with suppress(LimitError):
        for candidate in _candidates(number.minimal):
            if number.is_near(candidate):
                return plain(candidate)
        for candidate in _candidates(fmpq_poly(number.minimal.coeffs()[::-1])):
            if candidate and number.is_near(inverse := reciprocal(candidate)):
                return inverse
    return None


def _candidates(polynomial: Any) -> Iterator[Weight]:
    """Numbers among which are the roots that have such a form."""
    n, coefficients = polynomial.degree(), polynomial.coeffs()
    mean = -coefficients[n - 1] / coefficients[n] / n
    centred = (polynomial(fmpq_poly([mean, 1])) / coefficients[n]).coeffs()
    step, shift = gcd(*[k for k, c in enumerate(centred) if c]), fraction(mean)
    turn = IMAGINARY_UNIT * power(3, Fraction(1, 2)) / 2
    if n == 1:
        yield shift
    elif step > 1:
        units: list[Weight] = [1, IMAGINARY_UNIT, turn + Fraction(1, 2), turn - Fraction(1, 2)]
        for y in _candidates(fmpq_poly(centred[::step])):
            if not approximation(y)[1]:
                root = _real_root(y, step)
                yield from [shift + sign * unit * root for unit in units for sign in (1, -1)]
    elif n == 3:
        q, p = fraction(centred[0]) / 2, fraction(centred[1]) / 3
        if q**2 + p**3 > 0:
            v, w = [_real_root(sign * _real_root(q**2 + p**3, 2) - q, 3) for sign in (1, -1)]
            yield shift + v + w
            yield from [shift - (v + w) * Fraction(1, 2) + s * turn * (v - w) for s in (1, -1)]


def _real_root(number: Weight, index: int) -> Weight:
    """The root of the modulus, with the sign of `number`."""
    sign = -1 if approximation(number)[0] < 0 else 1
    return sign * power(plain(sign * number), Fraction(1, index))
