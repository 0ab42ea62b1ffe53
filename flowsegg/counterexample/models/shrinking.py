"""Shrinks a counterexample greedily, until it can be checked by hand.

This is the shrinking of QuickCheck (Claessen and Hughes, 2000). Runs of entries are dropped as in
delta debugging (Zeller and Hildebrandt, 2002).
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import gcd

from flowsegg.counterexample.model import Entry, Model, Table, added, is_shaped
from flowsegg.counterexample.models.sampling import raised
from flowsegg.terms import Bilinear, Number, Symbol

_PLAIN_NUMBERS = (1, -1, 2, -2, 3, 4, 5, 7, 10, 20, 100)


def _size(c: Number) -> int:
    return 2 * (abs(c.numerator) + c.denominator) + (c < 0)


def _summed(pairs: Iterable[tuple[Entry, Number]]) -> Table:
    table: Table = {}
    for entry, c in pairs:
        table[entry] = table.get(entry, 0) + c
    return {entry: c for entry, c in table.items() if c}


def _primitive(table: Table) -> Table:
    """`table` without the common factor of its numerators."""
    return added({}, table, Fraction(1, gcd(*[c.numerator for c in table.values()]) or 1))


class Shrinker:
    """`model` is always the smallest one so far, so `run` may be broken off at any time."""

    def __init__(
        self, model: Model, refutes: Callable[[Model], bool], kept: Iterable[Symbol]
    ) -> None:
        self.model, self._refutes, self._kept = model, refutes, set(kept)

    def run(self) -> None:
        # Every step makes the model smaller, and those that gain most come first.
        before = None
        while before is not self.model:
            before = self.model
            self._take_first(replace(self.model, degree=n) for n in range(self.model.degree))
            while self._take_first(self._projections()):
                pass
            self._take_first(self._truncations())
            names = [name for name in self.model.values if name not in self._kept]
            names.sort(key=lambda name: -self.model.arity(name))
            self._take_first([self._with_units([name for name in names if self.model.arity(name)])])
            for name in names:
                self._drop_entries(name)
            self._take_first([self._with_units(names)])
            self._drop_shared_entries()
            for name in names:
                self._take_table(name, [_primitive(self.model.values[name])])
            for name in names:
                for entry in list(self.model.values[name]):
                    self._simplify(name, entry)

    def _take_first(self, models: Iterable[Model]) -> bool:
        for model in models:
            if model != self.model and self._refutes(model):
                self.model = model
                return True
        return False

    def _take_table(self, name: Symbol, tables: Iterable[Table]) -> bool:
        return self._take_first(self.model.having(name, table) for table in tables)

    def _projections(self) -> Iterator[Model]:
        """The model without one coordinate, which is set to 0 or 1 in the others."""
        model = self.model
        for at in reversed(range(model.dimension if model.dimension > 1 else 0)):
            for keep in (False, True):
                values = {
                    name: _without(model, name, at, keep) if model.components(name) > 1 else table
                    for name, table in model.values.items()
                }
                yield replace(model, dimension=model.dimension - 1, values=values)

    def _truncations(self) -> Iterator[Model]:
        """The model with all maps cut off at one degree."""
        tables, degree = self.model.values, 0
        while any(sum(entry.powers) > degree for table in tables.values() for entry in table):
            values = {
                name: {e: c for e, c in table.items() if sum(e.powers) <= degree or is_shaped(name)}
                for name, table in tables.items()
            }
            yield replace(self.model, values=values)
            degree += 1 + degree // 4

    def _with_units(self, names: list[Symbol]) -> Model:
        units: dict[Symbol, Table] = {
            name: dict.fromkeys(self.model.values[name], 1) for name in names
        }
        return replace(self.model, values=self.model.values | units)

    def _drop_shared_entries(self) -> None:
        """Drop an entry from all values at once, for those that an assumption ties together."""
        counts = Counter([entry for table in self.model.values.values() for entry in table])
        for gone in sorted([entry for entry, count in counts.items() if count > 1], reverse=True):
            self._drop(self.model.values.keys() - self._kept, {gone})

    def _drop(self, names: Iterable[Symbol], gone: set[Entry]) -> None:
        tables = self.model.values
        rest = {name: {e: c for e, c in tables[name].items() if e not in gone} for name in names}
        self._take_first([replace(self.model, values=tables | rest)])

    def _drop_entries(self, name: Symbol) -> None:
        """Drop runs of entries, the longest runs and the highest degrees first."""
        for gone_row in reversed(range(self.model.dimension if isinstance(name, Bilinear) else 0)):
            self._drop([name], {e for e in self.model.values[name] if e.component == gone_row})
        length = len(self.model.values[name])
        while length:
            entries = sorted(self.model.values[name], key=lambda e: (-sum(e.powers), e))
            for start in range(0, len(entries), length):
                self._drop([name], set(entries[start : start + length]))
            length //= 2

    def _simplify(self, name: Symbol, entry: Entry) -> None:
        """Give `entry` a plainer coefficient, or else a lower degree."""
        table = self.model.values[name]
        if entry not in table:
            return
        plainer = [c for c in _PLAIN_NUMBERS if _size(c) < _size(table[entry])]
        self._take_table(name, (table | {entry: c} for c in plainer))
        table = self.model.values[name]
        rest = [(other, c) for other, c in table.items() if other != entry]
        lower = [
            entry._replace(powers=raised(entry.powers, at, -by))
            for at, n in enumerate(entry.powers)
            for by in sorted({n, (n + 1) // 2, 1}, reverse=True)
            if n and self.model.allows(name, raised(entry.powers, at, -by))
        ]
        self._take_table(name, (_summed([*rest, (other, table[entry])]) for other in lower))


def _without(model: Model, name: Symbol, at: int, keep: bool) -> Table:
    gone = (at, at + model.dimension) if isinstance(name, Bilinear) else (at,)
    keep = keep and not is_shaped(name)
    return _summed(
        (
            Entry(
                tuple([n for i, n in enumerate(powers) if i not in gone]), row - (row > at), root
            ),
            c,
        )
        for (powers, row, root), c in model.values[name].items()
        if row != at and (keep or not powers or not any(powers[i] for i in gone))
    )
