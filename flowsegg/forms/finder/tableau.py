"""The cheapest few columns that span a target, by exchanges in a sparse tableau.

The arithmetic is modulo a prime, so this only chooses columns. Their weights are found exactly
afterwards, and an unlucky choice costs size, not truth. The sparsest solution is NP-hard to find
(Natarajan, 1995), so this is iterated local search, with the simplex method's pivots as its moves.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from heapq import heappop, heappush
from random import Random
from typing import NamedTuple, cast

from flowsegg.algebra.elimination import subtract
from flowsegg.terms import Weight
from flowsegg.terms.weights import monomials

# The largest that Python holds in one digit.
_PRIME = 2**30 - 35
_TARGET = -1
_NOTHING = 1e-6
_MOST_BRANCHES = 100

Vector = dict[int, int]


class Exchange(NamedTuple):
    gain: float
    entering: int
    leaving: int


@lru_cache(maxsize=4096)
def _inverse(number: int) -> int:
    return pow(number, -1, _PRIME) if number else 0


def _subtract(column: Vector, other: Vector, factor: int) -> None:
    subtract(cast(dict[int, Weight], column), other, factor, _PRIME)


def residue(weight: Weight) -> int:
    """`weight` at arbitrary but fixed values of its variables."""
    if type(weight) is int:
        return weight % _PRIME
    total = 0
    for monomial, c in monomials(weight).items():
        value = c.numerator * _inverse(c.denominator % _PRIME)
        for variable, n in monomial:
            value *= pow(variable.rank, n, _PRIME)
        total += value
    return total % _PRIME


class Tableau:
    """The target and each column outside the basis, in terms of the columns of the basis.

    A column that has not been added is a unit vector, and starts in the basis.
    """

    def __init__(self, target: Vector) -> None:
        self.prices: list[float] = []
        self.work = 0
        self._columns: dict[int, Vector] = {}
        self._rows: dict[int, set[int]] = {}
        self._history: list[tuple[int, int]] = []
        self._random = Random(0)
        self.add(_TARGET, target)
        self._target = self._columns[_TARGET]

    @property
    def support(self) -> frozenset[int]:
        return frozenset(self._target)

    @property
    def cost(self) -> float:
        return sum([self.prices[at] for at in self._target])

    def add(self, number: int, vector: Vector) -> None:
        column: Vector = {}
        for unit, c in vector.items():
            _subtract(column, self._columns.get(unit, {unit: 1}), -c)
        self._store(number, column)

    def _store(self, number: int, column: Vector) -> None:
        self._columns[number] = column
        self.work += len(column)
        for row in column:
            self._rows.setdefault(row, set()).add(number)

    def pivot(self, entering: int, leaving: int) -> None:
        self._history.append((entering, leaving))
        columns, rows = self._columns, self._rows
        old = columns.pop(entering)
        for row in old:
            rows[row].remove(entering)
        inverse = _inverse(old.pop(leaving))
        new = {row: -c * inverse % _PRIME for row, c in old.items()} | {entering: inverse}
        holders, rows[entering] = rows.pop(leaving), set()
        for number in holders:
            column = columns[number]
            _subtract(column, new, -column.pop(leaving))
            for row in new:
                if row in column:
                    rows[row].add(number)
                else:
                    rows[row].remove(number)
        self.work += len(new) * len(holders)
        self._store(leaving, new)

    def _undo(self) -> None:
        for entering, leaving in self._history[::-1]:
            self.pivot(leaving, entering)
        self._history.clear()

    @contextmanager
    def _unless_worse(self) -> Iterator[None]:
        self._history.clear()
        before = self.cost
        yield
        if self.cost > before + _NOTHING:
            self._undo()

    def _near(self, rows: Iterable[int]) -> list[int]:
        return sorted(set().union(*[self._rows.get(row, ()) for row in rows]) - {_TARGET})

    def _exchanges(self, number: int) -> list[Exchange]:
        """For each weight with which this column cancels a part of the support, the gain."""
        column, target, prices = self._columns[number], self._target, self.prices
        loss = prices[number]
        gains: dict[int, float] = {}
        rows: dict[int, int] = {}
        for row, c in column.items():
            if row in target:
                ratio = target[row] * _inverse(c) % _PRIME
                gains[ratio], rows[ratio] = gains.get(ratio, 0) + prices[row], row
            else:
                loss += prices[row]
        self.work += len(column) + 4
        return [Exchange(gain - loss, number, rows[ratio]) for ratio, gain in gains.items()]

    def exchanges(self) -> list[Exchange]:
        """Every exchange that alters the support, the most gainful first."""
        found = [move for number in self._near(self._target) for move in self._exchanges(number)]
        return sorted(found, reverse=True)

    def support_after(self, move: Exchange) -> frozenset[int]:
        column, target = self._columns[move.entering], self._target
        ratio = target[move.leaving] * _inverse(column[move.leaving])
        gone = [row for row, c in column.items() if (target.get(row, 0) - ratio * c) % _PRIME == 0]
        return frozenset([*target, *column, move.entering]).difference(gone)

    def supports(self) -> Iterator[frozenset[int]]:
        """The supports that exchanges lead to, the cheapest in reach first."""
        self._history.clear()
        waiting: list[tuple[float, tuple[Exchange, ...]]] = [(self.cost, ())]
        seen = {self.support}
        while waiting:
            cost, path = heappop(waiting)
            self._undo()
            for move in path:
                self.pivot(move.entering, move.leaving)
            yield self.support
            for move in self.exchanges()[:_MOST_BRANCHES]:
                if (support := self.support_after(move)) not in seen:
                    seen.add(support)
                    heappush(waiting, (cost - move.gain, (*path, move)))

    def _descend(self, rows: Iterable[int], limit: int, barred: int = _TARGET) -> None:
        """Make gainful exchanges, starting with the columns that meet `rows`."""
        while rows and self.work < limit:
            numbers = self._near([row for row in rows if row in self._target])
            moves = [max(self._exchanges(number)) for number in numbers if number != barred]
            rows = []
            for old in sorted([move for move in moves if move.gain > _NOTHING], reverse=True):
                move = max(self._exchanges(old.entering), default=None)
                if move and move.gain > _NOTHING and self.work < limit:
                    rows += [*self._columns[move.entering], move.entering]
                    if move.gain >= old.gain - _NOTHING:
                        self.pivot(move.entering, move.leaving)

    def try_basis(self, numbers: Iterable[int], work: int) -> None:
        """Bring these columns into the basis, the first ones first, and go downhill from there."""
        limit = self.work + work
        with self._unless_worse():
            kept = set()
            for number in numbers:
                rows = [row for row in self._columns.get(number, ()) if row not in kept]
                if rows and self.work < limit:
                    self.pivot(number, max(rows, key=lambda row: (self.prices[row], row)))
                kept.add(number)
            self._descend(list(self._target), limit + work)

    def wander(self, kicks: int, work: int) -> None:
        """Leave a local minimum by a few random exchanges, and return unless that helps."""
        limit, random = self.work + work, self._random
        for _ in range(kicks):
            if self.work > limit or not self._target:
                return
            with self._unless_worse():
                rows, leaving = [random.choice(sorted(self._target))], _TARGET
                for _ in range(random.randint(1, 3)):
                    if numbers := self._near([random.choice(rows)]):
                        entering = min(random.choices(numbers, k=2), key=self.prices.__getitem__)
                        column = sorted(self._columns[entering])
                        leaving = max(random.choices(column, k=2), key=self.prices.__getitem__)
                        self.pivot(entering, leaving)
                        rows += [*column, entering]
                self._descend(rows, limit, leaving)
                self._descend([*self._columns.get(leaving, ())][:1], limit)
