"""What the rounding of a method's weights can do to a quantity f that is worked out from them.

If the number xᵢ is good to rᵢ, then f moves by at most Σ rᵢ·|∂f/∂xᵢ|, to first order. That sum is
found by working f out again with each number changed. It is seldom needed, since a guess at all the
errors at once moves f by no more than the sum, and hardly ever by far less.
"""

import math
import random
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeAlias

from flowsegg.methods.weights.reading import Given, Place
from flowsegg.terms import Monomial, Polynomial, Weight
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import monomials

# The weights of a method, by their places.
Table: TypeAlias = Mapping[Place, Weight]
# None is the rounding of the weights.
Tolerance: TypeAlias = Fraction | None

# Rounding excuses no more than this, or a table with few digits would meet every condition.
MOST_EXCUSED = Fraction(1, 2000)
_GUESSES = 8
# Two guesses that both move f this many times less than its size show that it is not 0.
_BEYOND_DOUBT = 10_000


class Rounding:
    """The weights in each trial: as written in trial 0, then with guessed errors, then with one."""

    def __init__(self, weights: Mapping[Place, Given]) -> None:
        self._written = {place: given.value for place, given in weights.items()}
        self._errors = [(place, *slope) for place, w in weights.items() for slope in w.slopes]
        self.radii = [radius for _, radius, _ in self._errors]

    def values(self, trial: int = 0) -> Table:
        values, draw = dict(self._written), random.Random(trial)
        for number, (place, radius, slope) in enumerate(self._errors if trial else (), 1):
            if trial <= _GUESSES:
                share = Fraction(draw.randint(500, 1000), draw.choice([-1000, 1000]))
                values[place] += share * radius * slope
            elif trial == _GUESSES + number:
                values[place] += radius * slope
        return values

    def excuses(self, f: Callable[[int], Weight], tol: Tolerance = None) -> bool:
        """Whether f, by the trial, is 0 within `tol`, or if there is none, within the rounding.

        The coefficient of each product of scalars is judged by itself.
        """
        left = moduli(value := f(0))
        if any(size > (MOST_EXCUSED if tol is None else tol) for size in left.values()):
            return False
        if not left or tol is not None or not self.radii:
            return not left or tol is not None
        moved: dict[Monomial, Fraction] = {}
        for trial in range(1, _GUESSES + len(self.radii) + 1):
            if trial == _GUESSES + 1:
                moved = {}
            for m, size in moduli(f(trial) - value).items():
                moved[m] = (
                    moved.get(m, 0) + size if trial > _GUESSES else max(moved.get(m, size), size)
                )
            if not (left := {m: size for m, size in left.items() if size > moved.get(m, 0)}):
                return True
            if trial == 2 and any(left[m] > _BEYOND_DOUBT * moved.get(m, 0) for m in left):
                break
        return False

    def spread(self, f: Callable[[int], Weight]) -> Fraction:
        """A generous estimate of how far the rounding can move f."""
        changes = [
            largest(f(trial) - f(0)) for trial in range(1, _GUESSES + 1 if self.radii else 0)
        ]
        return sum(changes, Fraction())


def moduli(weight: Weight) -> dict[Monomial, Fraction]:
    """The modulus of the coefficient of each product of scalars, to a float's precision."""
    if not isinstance(weight, Polynomial):
        return {(): abs(Fraction(weight))} if weight else {}
    found = {}
    for monomial, c in constants_of(weight).items():
        x, y = real_and_imaginary(c)
        if larger := max(abs(x), abs(y)):
            found[monomial] = larger * Fraction(math.hypot(x / larger, y / larger))
    return found


def largest(weight: Weight) -> Fraction:
    return max(moduli(weight).values(), default=Fraction())


def factor_of(weight: Weight) -> Fraction:
    """The largest rational number in `weight`, without its sign."""
    return max([abs(Fraction(c)) for c in monomials(weight).values()], default=Fraction())


def real_and_imaginary(constant: Weight, bits: int = 64) -> tuple[Fraction, Fraction]:
    if isinstance(constant, Polynomial):
        return approximation(constant, bits)
    return Fraction(constant), Fraction()
