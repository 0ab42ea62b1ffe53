"""What the rounding of a method's weights can do to a polynomial f in them.

If the weight xᵢ is good to rᵢ, then f moves by at most Σ rᵢ·|∂f/∂xᵢ|, to first order. So each
rounded number is marked: it becomes xᵢ + εᵢ, for a scalar εᵢ that stands for its error. The value
of f is exact. Its derivatives in the εᵢ are carried along with it, and need only a few digits.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any, TypeAlias

from flowsegg.algebra.ring import Ring
from flowsegg.methods.weights import Given, Place
from flowsegg.terms import Monomial, Number, Polynomial, ScalarVariable, Weight
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import Indeterminate, Root, indeterminates, monomials, plain, polynomial

# The scalars εᵢ, each with its bound rᵢ.
Errors: TypeAlias = Mapping[Indeterminate, Fraction]
# A bound for the coefficient of each product of the user's scalars.
Allowance: TypeAlias = Mapping[Monomial, Fraction]
# None is the rounding of the weights.
Tolerance: TypeAlias = Fraction | None

# Rounding excuses no more than this, or a table with few digits would meet every condition.
MOST_EXCUSED = Fraction(1, 2000)
# Past this size, products of weights could overflow a float.
_LARGEST_FLOAT = 10**6


def marked(weights: Mapping[Place, Given]) -> tuple[dict[Place, Weight], Errors]:
    """The weights with a scalar for the error of each rounded number."""
    values: dict[Place, Weight] = {}
    errors: dict[Indeterminate, Fraction] = {}
    for place, given in weights.items():
        values[place] = given.value
        for radius, slope in given.slopes:
            errors[error := ScalarVariable(f"%e{len(errors)}")] = radius
            values[place] += error * slope
    return values, errors


def linear_parts(weight: Weight, errors: Errors) -> tuple[Weight, dict[Indeterminate, Weight]]:
    """The value of a marked weight, and its derivatives in the errors."""
    parts: dict[Indeterminate | None, dict[Monomial, Number]] = {None: {}}
    for monomial, c in monomials(weight).items():
        marks = [v for v, n in monomial if v in errors for _ in range(n)]
        if len(marks) < 2:
            rest = tuple([pair for pair in monomial if pair[0] not in errors])
            parts.setdefault(marks[0] if marks else None, {})[rest] = c
    value = plain(polynomial(parts[None]))
    return value, {mark: plain(polynomial(part)) for mark, part in parts.items() if mark}


def is_within(residual: Weight, tol: Tolerance, allowance: Callable[[], Allowance]) -> bool:
    """Whether `residual` is 0 within `tol`, or if there is none, within the rounding."""
    sizes = moduli(residual)
    if any(size > (MOST_EXCUSED if tol is None else tol) for size in sizes.values()):
        return False
    bounds = allowance() if sizes and tol is None else None
    return bounds is None or all(c <= bounds.get(m, 0) for m, c in sizes.items())


def is_marked_zero(weight: Weight, errors: Errors, tol: Tolerance = None) -> bool:
    value, slopes = linear_parts(weight, errors)
    return is_within(value, tol, lambda: summed_moduli([(errors[e], slopes[e]) for e in slopes]))


def summed_moduli(changes: Iterable[tuple[Fraction, Weight]]) -> Allowance:
    """Σ radius·|slope|."""
    total: dict[Monomial, Fraction] = defaultdict(Fraction)
    for radius, slope in changes:
        for monomial, size in moduli(slope).items():
            total[monomial] += radius * size
    return total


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

    def __neg__(self) -> Quantity:
        return Quantity(-self.value, -self.near, [-slope for slope in self.slopes])

    def __sub__(self, other: Quantity) -> Quantity:
        return self + -other

    def __mul__(self, other: Any) -> Quantity:
        x, y = self.near, other.near
        slopes = [a * y + x * b for a, b in zip_longest(self.slopes, other.slopes, fillvalue=0)]
        return Quantity(self.value * other.value, x * y, slopes)


class Arithmetic:
    """Makes and judges quantities. `weights` hold all the scalars and roots that will occur."""

    def __init__(self, weights: Iterable[Weight], errors: Errors) -> None:
        weights = list(weights)
        self._errors, self._places = errors, {error: at for at, error in enumerate(errors)}
        names = [v for v in indeterminates(weights) if v not in errors]
        self._ring = Ring(names)
        self._roots: dict[Indeterminate, complex] = {
            v: complex(v) for v in names if isinstance(v, Root)
        }
        self._has_floats = bool(errors) and len(self._roots) == len(names)
        self._has_floats &= all(factor_of(weight) < _LARGEST_FLOAT for weight in weights)
        self._elements: dict[Weight, Quantity] = {}
        self.zero = self.element(0)

    def element(self, weight: Weight) -> Quantity:
        if weight not in self._elements:
            value, parts = linear_parts(weight, self._errors)
            near = {self._places[error]: self._near(slope) for error, slope in parts.items()}
            slopes = [near.get(at, 0) for at in range(max(near, default=-1) + 1)]
            self._elements[weight] = Quantity(self._ring.element(value), self._near(value), slopes)
        return self._elements[weight]

    def _near(self, weight: Weight) -> Any:
        if not self._has_floats:
            return self._ring.element(weight) if self._errors else 0
        terms = monomials(weight).items()
        near = sum([float(c) * math.prod([self._roots[v] ** n for v, n in m]) for m, c in terms])
        return near if near.imag else near.real

    def reduced(self, quantity: Quantity) -> Quantity:
        """The same with lower powers of its roots."""
        if not self._roots:
            return quantity
        return Quantity(self._ring.reduced(quantity.value), quantity.near, quantity.slopes)

    def weight(self, quantity: Quantity) -> Weight:
        return self._ring.weight(quantity.value)

    def allowance(self, quantity: Quantity) -> Allowance:
        """How far the rounding can move `quantity`."""
        pairs = [
            pair for pair in zip(self._errors.values(), quantity.slopes, strict=False) if pair[1]
        ]
        if self._has_floats:
            return {(): sum([radius * Fraction(abs(slope)) for radius, slope in pairs], Fraction())}
        return summed_moduli([(radius, self._ring.weight(slope)) for radius, slope in pairs])

    def is_zero(self, quantity: Quantity, tol: Tolerance) -> bool:
        return is_within(self.weight(quantity), tol, lambda: self.allowance(quantity))


def moduli(weight: Weight) -> dict[Monomial, Fraction]:
    """The modulus of the coefficient of each product of scalars, to a float's precision."""
    found = {}
    for monomial, c in constants_of(weight).items():
        x, y = _parts(c)
        if larger := Fraction(max(abs(x), abs(y))):
            found[monomial] = larger * Fraction(math.hypot(x / larger, y / larger))
    return found


def largest(weight: Weight) -> Fraction:
    return max(moduli(weight).values(), default=Fraction())


def factor_of(weight: Weight) -> Fraction:
    """The largest rational number in `weight`, without its sign."""
    return max([abs(Fraction(c)) for c in monomials(weight).values()], default=Fraction())


def _parts(constant: Weight) -> tuple[Fraction, Fraction]:
    if isinstance(constant, Polynomial):
        return approximation(constant)
    return Fraction(constant), Fraction()
