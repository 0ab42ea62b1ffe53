"""Turning equations that have no natural direction, such as assumptions, into eliminations."""

from collections.abc import Sequence

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.positions import points_in
from flowsegg.kernel.steps import Instance, Multiple
from flowsegg.search.solver.ordering import Ordering
from flowsegg.search.solver.rewriting import Rewriting, Zero
from flowsegg.terms import Point, PointSum

_MOST_ROUNDS = 50

# An instance, and the path to where it is used.
_Source = tuple[Instance, tuple[Point, ...]]


class Completion:
    def __init__(self, rewriting: Rewriting, ordering: Ordering) -> None:
        self._rewriting, self._ordering = rewriting, ordering
        self.atoms: list[Point] = []

    def add(self, zeros: Sequence[Zero]) -> list[Point]:
        """Use these zeros from now on. Returns the values of those that were new."""
        rewriting = self._rewriting
        new: list[Point] = []
        for _ in range(_MOST_ROUNDS):
            if not zeros:
                break
            echelon = Echelon[Point, _Source](self._ordering.key)
            values, steps = rewriting.normal([zero.value for zero in zeros])
            for zero, value, its_steps in zip(zeros, values, steps, strict=True):
                rewriting.calculus.budget.check()
                if value:
                    echelon.insert(_row(zero.after(its_steps, value)))
                    new.append(value)
            for atom, rows in echelon.rows.items():
                self.atoms.append(atom)
                for row in rows:
                    rewriting.eliminate(atom, _zero(row))
            if echelon.rows:
                rewriting.reconsider()
            zeros = self._withdraw_outdated()
        return new

    def _withdraw_outdated(self) -> list[Zero]:
        """An atom with a newer pivot inside will never be met again, so its zero starts over."""
        pivots = self._rewriting.pivots
        outdated = [
            atom
            for atom in dict.fromkeys(self.atoms)
            if atom in pivots and any(part in pivots for part in points_in([atom])[:-1])
        ]
        return [pivots.pop(atom) for atom in outdated]


def _row(zero: Zero) -> Row[Point, _Source]:
    return Row(dict(zero.value.terms), {(p.instance, p.path): p.weight for p in zero.parts})


def _zero(row: Row[Point, _Source]) -> Zero:
    parts = [Multiple(instance, weight, path) for (instance, path), weight in row.sources.items()]
    return Zero(PointSum.collected(row.entries), tuple(parts))
