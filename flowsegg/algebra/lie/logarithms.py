"""The logarithm of a product of exponentials, in the Lyndon basis.

It needs every word, so it keeps those of one grade in a plain list, in lexicographic order. That is
quicker than `products`, which works out single words. Each letter has a grade, and a word the sum
of those of its letters. The coefficients at the grade n are kept times n!, so nothing is divided.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import product
from math import comb, factorial, lcm, perm
from operator import sub
from typing import Any

from flowsegg.algebra.lie.lazard import lyndon_coordinates
from flowsegg.algebra.lie.words import C, Word, word_counts
from flowsegg.algebra.ring import Ring
from flowsegg.terms import Weight


def logarithm(
    steps: Sequence[Sequence[Weight]], grades: Sequence[int], wanted: Sequence[int]
) -> Iterator[tuple[Word, Weight]]:
    """The `wanted` grades of log(… e^X₂·e^X₁). Each X is given by the weights of the letters.

    >>> list(logarithm([[1, 0], [0, 1]], [1, 1], [2]))
    [((0, 1), Fraction(-1, 2))]
    """
    weights, top = [weight for step in steps for weight in step], max(wanted, default=0)
    ring = None if all(isinstance(weight, int) for weight in weights) else Ring(weights)
    element: Any = ring.element if ring else int
    exponents, counts = [[*map(element, step)] for step in steps], word_counts(grades, top)
    common, total = lcm(*range(1, top + 1)), [[element(0)]]
    # Horner's rule for Σ ±Pᵏ/k. P, the product less 1, raises the grade.
    for k in range(top, 0, -1):
        total[0] = [element(-((-1) ** k) * common // k)]
        total.append([element(0)] * counts[len(total)])
        moved = reduce(partial(_times_exponential, grades), exponents, total)
        total = [[*map(sub, new, old)] for new, old in zip(moved, total, strict=True)]
        del moved
    for n in wanted:
        unit = Fraction(1, factorial(n) * common)
        for word, c in lyndon_coordinates(zip(_words(grades, n), total[n], strict=True)):
            yield word, unit * (ring.weight(c) if ring else c)


def _words(grades: Sequence[int], n: int) -> Iterator[Word]:
    if not n or set(grades) == {1}:
        return product(range(len(grades)), repeat=n)
    starts = [(letter, grade) for letter, grade in enumerate(grades) if grade <= n]
    return ((letter, *rest) for letter, grade in starts for rest in _words(grades, n - grade))


def _times_exponential(
    grades: Sequence[int], series: list[list[C]], exponent: Sequence[C]
) -> list[list[C]]:
    """e^X·S by Horner: Tⱼ = S + X·Tⱼ₊₁/j, kept at grade n times (n + j − 1)!/(j − 1)!."""
    inner: list[list[C]] = []
    for j in range(len(series), 0, -1):
        outer = []
        for n in range(len(series) - j + 1):
            scale, end = comb(n + j - 1, n), 0
            row = series[n][:] if scale == 1 else [c * scale for c in series[n]]
            for weight, grade in zip(exponent, grades, strict=True):
                if grade <= n:
                    start, end = end, end + len(series[n - grade])
                    if factor := weight * perm(n + j - 1, grade - 1):
                        pairs = zip(row[start:end], inner[n - grade], strict=True)
                        row[start:end] = [a + factor * b if b else a for a, b in pairs]
            outer.append(row)
        inner = outer
    return inner
