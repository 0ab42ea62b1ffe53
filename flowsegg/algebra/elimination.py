"""Gaussian elimination with polynomial weights, which never divides by a polynomial."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeVar

from flowsegg.algebra.multiples import without_factor
from flowsegg.kernel.calculus.scalars import divided
from flowsegg.terms import Weight, is_constant
from flowsegg.terms.weights import plain

if TYPE_CHECKING:
    from _typeshed import SupportsRichComparison

Unknown = TypeVar("Unknown")
Source = TypeVar("Source")
Key = TypeVar("Key")


def subtract(
    row: dict[Key, Weight], other: Mapping[Key, Weight], factor: Weight, modulus: int = 0
) -> None:
    """Take `factor` times `other` from `row`, and drop what cancels. A modulus needs integers."""
    for key, weight in other.items():
        rest = row.get(key, 0) - factor * weight
        if rest := rest % modulus if modulus and isinstance(rest, int) else plain(rest):
            row[key] = rest
        else:
            row.pop(key, None)


@dataclass
class Row(Generic[Unknown, Source]):
    """A combination of unknowns, and the combination of original rows that it is."""

    entries: dict[Unknown, Weight]
    sources: dict[Source, Weight] = field(default_factory=dict)

    def subtract(self, other: Row[Unknown, Source], factor: Weight) -> None:
        subtract(self.entries, other.entries, factor)
        subtract(self.sources, other.sources, factor)

    def scale(self, factor: Weight) -> None:
        self.entries = {key: plain(c * factor) for key, c in self.entries.items()}
        self.sources = {key: plain(c * factor) for key, c in self.sources.items()}


class Echelon(Generic[Unknown, Source]):
    """`order` is a sort key. With `scaling`, a row is multiplied where it would need a division."""

    def __init__(
        self, order: Callable[[Unknown], SupportsRichComparison], scaling: bool = False
    ) -> None:
        self._order, self._scaling = order, scaling
        # By their largest unknown. Several share one only if its weights are polynomials.
        self.rows: dict[Unknown, list[Row[Unknown, Source]]] = {}

    def reduce(self, row: Row[Unknown, Source]) -> None:
        """Subtract from `row` all that the stored rows can take out of it."""
        finished: set[Unknown] = set()
        while open_ := [key for key in row.entries if key in self.rows and key not in finished]:
            unknown = max(open_, key=self._order)
            finished.add(unknown)
            for other in self.rows[unknown]:
                weight, pivot = row.entries.get(unknown, 0), other.entries[unknown]
                factor, rest = divided(weight, pivot)
                if rest and self._scaling:
                    _, (factor, scale) = without_factor([weight, pivot])
                    row.scale(scale)
                if factor:
                    row.subtract(other, factor)

    def insert(self, row: Row[Unknown, Source]) -> None:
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
