"""The logarithm of a product of exponentials, as a series of words.

Each letter has a grade, and a word the sum of those of its letters. The words of one grade stand
in lexicographic order in a plain list of coefficients. All is scaled so that nothing is divided.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from math import comb, factorial, lcm, perm
from typing import TypeAlias

from flowsegg.algebra.lie.words import C, Word

# For each grade n, the coefficients times n!.
Series: TypeAlias = list[list[C]]


class GradedWords:
    """All words up to a grade, in letters of the given grades."""

    def __init__(self, grades: Sequence[int], top: int) -> None:
        self.grades, self.top = grades, top
        self.counts = [1]
        for n in range(1, top + 1):
            self.counts.append(sum([self.counts[n - g] for g in grades if g <= n]))

    def of_grade(self, n: int) -> Iterator[Word]:
        if not n or set(self.grades) == {1}:
            return product(range(len(self.grades)), repeat=n)
        starts = [(letter, g) for letter, g in enumerate(self.grades) if g <= n]
        return ((letter, *rest) for letter, g in starts for rest in self.of_grade(n - g))

    def divisor(self, n: int) -> int:
        """The factor by which the coefficients of `logarithm` at grade n are too large."""
        return factorial(n) * lcm(*range(1, self.top + 1))

    def logarithm(self, exponents: Sequence[Sequence[C]], one: C) -> Series[C]:
        """log(… e^X₂·e^X₁), where each X is given by the weights of the letters."""
        common = lcm(*range(1, self.top + 1))
        total: Series[C] = [[one * 0]]
        # Horner's rule for Σ ±Pᵏ/k. P, the product less 1, raises the grade.
        for k in range(self.top, 0, -1):
            total[0] = [one * (common // k if k % 2 else -common // k)]
            total.append([one * 0] * self.counts[len(total)])
            moved = total
            for exponent in exponents:
                moved = self._times_exponential(exponent, moved)
            total = [
                [a - b for a, b in zip(new, old, strict=True)]
                for new, old in zip(moved, total, strict=True)
            ]
        return total

    def _times_exponential(self, exponent: Sequence[C], series: Series[C]) -> Series[C]:
        """e^X·S by Horner: Tⱼ = S + X·Tⱼ₊₁/j, kept at grade n times (n + j − 1)!/(j − 1)!."""
        inner: Series[C] = []
        for j in range(len(series), 0, -1):
            outer: Series[C] = []
            for n in range(len(series) - j + 1):
                scale = comb(n + j - 1, n)
                row = series[n][:] if scale == 1 else [c * scale for c in series[n]]
                start = 0
                for weight, g in zip(exponent, self.grades, strict=True):
                    if g <= n:
                        end = start + self.counts[n - g]
                        if weight:
                            factor = weight * perm(n + j - 1, g - 1)
                            pairs = zip(row[start:end], inner[n - g], strict=True)
                            row[start:end] = [a + factor * b if b else a for a, b in pairs]
                        start = end
                outer.append(row)
            inner = outer
        return inner
