"""Linear relations between sparse columns of rational numbers."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from flowsegg.counterexample.arithmetic.ring import fraction
from flowsegg.counterexample.work import CALL, Meter

K = TypeVar("K", bound=Hashable)


def null_space(
    columns: Sequence[Mapping[K, Fraction]], meter: Meter
) -> dict[int, dict[int, Fraction]]:
    """For each column that depends on earlier ones, weights that sum them to 0. Its own is 1."""
    from flint import fmpq, fmpq_mat

    keys = dict.fromkeys([key for column in columns for key in column])
    rows, count = {key: row for row, key in enumerate(keys)}, len(columns)
    meter.spend(10 * CALL + len(rows) * count * (count + CALL // 2))
    matrix: Any = fmpq_mat(len(rows), count)
    for at, column in enumerate(columns):
        for key, c in column.items():
            matrix[rows[key], at] = fmpq(c.numerator, c.denominator)
    matrix, rank = matrix.rref()
    pivots: list[int] = []
    relations = {}
    for at in range(count):
        if len(pivots) < rank and matrix[len(pivots), at]:
            pivots.append(at)
        else:
            weights = {p: -fraction(c) for row, p in enumerate(pivots) if (c := matrix[row, at])}
            relations[at] = weights | {at: Fraction(1)}
    return relations
