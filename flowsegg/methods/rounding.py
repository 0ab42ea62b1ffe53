"""What the rounding of a method's weights can do to a polynomial f in them.

If the weight xᵢ is good to rᵢ, then f moves by at most Σ rᵢ·|∂f/∂xᵢ|, to first order. The value
of f is exact. Its derivatives are carried along with it, and need only a few digits.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from flowsegg.algebra.ring import Ring
from flowsegg.methods.weights import Slope
from flowsegg.terms import Monomial, Polynomial, Weight
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import Root, indeterminates

# Past this size, products of weights could overflow a float.
_LARGEST_FLOAT = 10**6


class Quantity:
    """A polynomial in the weights: its exact `value`, a cheap copy of it, and its derivatives.

    The first is FLINT's. So are the others, unless floats will do.
    """

    __slots__ = ("near", "slopes", "value")

    def __init__(self, value: Any, near: Any, slopes: Sequence[Any] = ()) -> None:
        self.value, self.near, self.slopes = value, near, slopes

    def __add__(self, other: Quantity) -> Quantity:
        slopes = self.slopes or other.slopes
        if self.slopes and other.slopes:
            slopes = [a + b for a, b in zip_longest(self.slopes, other.slopes, fillvalue=0)]
        return Quantity(self.value + other.value, self.near + other.near, slopes)

    def __sub__(self, other: Quantity) -> Quantity:
        return self + Quantity(-other.value, -other.near, [-slope for slope in other.slopes])

    def __mul__(self, other: Quantity) -> Quantity:
        x, y = self.near, other.near
        slopes = [a * y + x * b for a, b in zip_longest(self.slopes, other.slopes, fillvalue=0)]
        return Quantity(self.value * other.value, x * y, slopes)


class Arithmetic:
    """Makes and judges quantities. `weights` hold all the scalars and roots that will occur."""

    def __init__(self, weights: Iterable[Weight], is_rounded: bool) -> None:
        weights = list(weights)
        self.is_rounded = is_rounded
        self._ring = Ring(weights)
        self._has_roots = any(isinstance(v, Root) for v in indeterminates(weights))
        self._has_floats = is_rounded and all(map(_fits_a_float, weights))
        self.radii: list[Fraction] = []
        self._constants: dict[Weight, Quantity] = {}
        self.zero, self.one = self.exact(0), self.exact(1)

    def exact(self, weight: Weight) -> Quantity:
        if weight not in self._constants:
            self._constants[weight] = Quantity(self._ring.element(weight), self._near(weight))
        return self._constants[weight]

    def rounded(self, weight: Weight, slopes: Iterable[Slope]) -> Quantity:
        """`weight`, which depends on rounded numbers that no other quantity has."""
        return sum([self.error(radius) * self.exact(c) for radius, c in slopes], self.exact(weight))

    def error(self, radius: Fraction) -> Quantity:
        """The error of one more rounded number."""
        self.radii.append(radius)
        return Quantity(self.zero.value, 0, [*[0] * (len(self.radii) - 1), self.one.near])

    def _near(self, weight: Weight) -> Any:
        if not self._has_floats:
            return self._ring.element(weight) if self.is_rounded else 0
        real, imaginary = _parts(weight)
        return complex(real, imaginary) if imaginary else float(real)

    def reduced(self, quantity: Quantity) -> Quantity:
        """The same with lower powers of its roots."""
        if not self._has_roots:
            return quantity
        return Quantity(self._ring.reduced(quantity.value), quantity.near, quantity.slopes)

    def weight(self, quantity: Quantity) -> Weight:
        return self._ring.weight(quantity.value)

    def allowance(self, quantity: Quantity) -> Mapping[Monomial, Fraction]:
        """How far the rounding can move the coefficient of each product of scalars."""
        total: dict[Monomial, Fraction] = defaultdict(Fraction)
        for radius, slope in zip(self.radii, quantity.slopes, strict=False):
            if slope and self._has_floats:
                total[()] += radius * Fraction(abs(slope))
            elif slope:
                for monomial, size in moduli(self._ring.weight(slope)).items():
                    total[monomial] += radius * size
        return total

    def is_zero(self, quantity: Quantity, tol: Fraction | None) -> bool:
        """Whether `quantity` is 0 within `tol`, or if there is none, within the rounding."""
        if not quantity.value:
            return True
        bounds = self.allowance(quantity) if tol is None else defaultdict(lambda: tol)
        return all(size <= bounds[m] for m, size in moduli(self.weight(quantity)).items())


def moduli(weight: Weight) -> dict[Monomial, Fraction]:
    """The modulus of the coefficient of each product of scalars, to a float's precision."""
    found = {}
    for monomial, c in constants_of(weight).items():
        x, y = _parts(c)
        if larger := Fraction(max(abs(x), abs(y))):
            found[monomial] = larger * Fraction(math.hypot(x / larger, y / larger))
    return found


def _parts(constant: Weight) -> tuple[Fraction, Fraction]:
    if isinstance(constant, Polynomial):
        return approximation(constant)
    return Fraction(constant), Fraction()


def _fits_a_float(weight: Weight) -> bool:
    return all(not m and size < _LARGEST_FLOAT for m, size in moduli(weight).items())
