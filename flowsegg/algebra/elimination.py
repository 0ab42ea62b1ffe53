"""Gaussian elimination with polynomial weights, which never divides by a polynomial."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flowsegg.kernel.calculus.scalars import divided
from flowsegg.terms import Weight, is_constant
from flowsegg.terms.weights import plain


@dataclass
class Row:
    """A combination of unknowns, and the combination of original rows that it is."""

    entries: dict[Any, Weight]
    sources: dict[Any, Weight] = field(default_factory=dict)

    def subtract(self, other: "Row", factor: Weight) -> None:
        for mine, theirs in ((self.entries, other.entries), (self.sources, other.sources)):
            for key, weight in theirs.items():
                if rest := plain(mine.get(key, 0) - factor * weight):
                    mine[key] = rest
                else:
                    mine.pop(key, None)


class Echelon:
    def __init__(self, order: Callable[[Any], Any]) -> None:
        self._order = order
        # By their largest unknown. Several share one only if its weights are polynomials.
        self.rows: dict[Any, list[Row]] = {}

    def reduce(self, row: Row) -> None:
        """Subtract from `row` all that the stored rows can take out of it."""
        finished: set[Any] = set()
        while open_ := [key for key in row.entries if key in self.rows and key not in finished]:
            unknown = max(open_, key=self._order)
            finished.add(unknown)
            for other in self.rows[unknown]:
                factor, _ = divided(row.entries.get(unknown, 0), other.entries[unknown])
                if factor:
                    row.subtract(other, factor)

    def insert(self, row: Row) -> None:
        self.reduce(row)
        if not row.entries:
            return
        unknown = max(row.entries, key=self._order)
        if not is_constant(row.entries[unknown]):
            self.rows.setdefault(unknown, []).append(row)
            return
        weaker, self.rows[unknown] = self.rows.get(unknown, []), [row]
        for other in weaker:
            self.insert(other)
