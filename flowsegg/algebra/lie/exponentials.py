"""Products of exponentials, as series of words.

For linear fields the flow of A and then of B is e^B·e^A. An identity between Lie polynomials
that holds for all linear fields holds for all fields, so these series decide the general case.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

from flowsegg.algebra.lie.words import LyndonBasis, Words, add_product, add_scaled
from flowsegg.algebra.ring import Ring
from flowsegg.errors import LimitError

# The homogeneous parts, by degree.
Series: TypeAlias = dict[int, Words[Any]]

MAX_WORDS = 100_000


def check_degree(letters: int, degree: int) -> None:
    if letters**degree > MAX_WORDS:
        raise LimitError(
            f"degree {degree} in {letters} fields has more words than the limit of {MAX_WORDS}"
        )


def multiplied_out(coordinates: Words[Any], ring: Ring, basis: LyndonBasis) -> Words[Any]:
    """The words of the Lie polynomial with these Lyndon coordinates."""
    total: Words[Any] = {}
    for word, weight in coordinates.items():
        add_scaled(total, basis.words(word), ring.element(weight))
    return total


def product_of_exponentials(generators: Iterable[Series], degree: int, ring: Ring) -> Series:
    """… e^X₂·e^X₁ up to `degree`, for generators X₁, X₂, … that start at degree 1."""
    one = ring.element(1)
    total: Series = {0: {(): one}}
    for generator in generators:
        term = total
        total = {n: dict(words) for n, words in total.items()}
        for k in range(1, degree + 1):
            term = _product(generator, term, degree, one / k)
            _add(total, term, 1)
    return total


def _product(left: Series, right: Series, degree: int, factor: Any = 1) -> Series:
    total: Series = {}
    for m, first in left.items():
        for n, second in right.items():
            if m + n <= degree:
                if len(first) * len(second) > MAX_WORDS:
                    raise LimitError(f"a product has more words than the limit of {MAX_WORDS}")
                add_product(total.setdefault(m + n, {}), first, second, factor)
    return total


def _add(total: Series, part: Series, factor: Any) -> None:
    for n, words in part.items():
        add_scaled(total.setdefault(n, {}), words, factor)
