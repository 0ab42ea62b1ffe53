"""Taylor polynomials in elementary differentials (B-series), by the arithmetic of power series.

A field at a series is its Taylor sum. Flows and implicit solutions come from their equations by
Picard's iteration, with one more order each time. The kernel differentiates instead, which is
simpler to trust, but brings integrals and inverses where a field holds the time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from math import factorial

from flowsegg.algebra.lie.words import add_scaled
from flowsegg.kernel.calculus.editing import opened
from flowsegg.terms import (
    Apply,
    Evolution,
    Expr,
    Field,
    Formula,
    Integral,
    Map,
    Member,
    Point,
    PointSum,
    PointVariable,
    ScalarVariable,
    Symbol,
    TimeVariable,
    Weight,
    applied,
    by_rank,
    free_in,
    plug,
)
from flowsegg.terms.coefficients import powers_of

# Atoms with their weights, for each power of the time from 0 up.
Series = list[dict[Point, Weight]]
# Sets of directions with their weights.
_Tensor = dict[tuple[Point, ...], Weight]


class NoSeries(Exception):
    """A part is not a polynomial in trees, as a flow that moves from a time other than 0."""


def taylor_polynomial(
    term: Point,
    time: TimeVariable,
    order: int,
    expanded: Callable[[Point], Point],
    check: Callable[[], object] = lambda: None,
) -> Point:
    """The terms below `time^order` of an expanded point. `check` may raise to stop the work."""
    return _Scope(time, expanded, check, count(), frozenset([time]), {}, None).polynomial(
        term, order
    )


def _add(total: Series, part: Series, weight: Weight, shift: int = 0) -> None:
    for mine, theirs in zip(total[shift:], part, strict=False):
        add_scaled(mine, theirs, weight)


def _joined(total: _Tensor, sets: _Tensor, atoms: dict[Point, Weight], weight: Weight) -> None:
    for chosen, c in sets.items():
        for atom, d in atoms.items():
            key = tuple(sorted((*chosen, atom), key=by_rank))
            total[key] = total.get(key, 0) + c * d * weight


@dataclass
class _Scope:
    """Series for the points in `_bound`. What holds none of those is the `_parent`'s concern."""

    _time: TimeVariable
    _expanded: Callable[[Point], Point]
    _check: Callable[[], object]
    _numbers: Iterator[int]
    _moving: frozenset[Symbol]
    _bound: dict[Symbol, Series]
    _parent: _Scope | None

    def __post_init__(self) -> None:
        self._series: dict[Point, Series] = {}
        self._offsets: dict[Point, list[_Tensor]] = {}

    def _where(self, bound: dict[Symbol, Series]) -> _Scope:
        return replace(self, _moving=self._moving.union(bound), _bound=bound, _parent=self)

    def _moves(self, term: Expr) -> bool:
        return not self._moving.isdisjoint(term.free)

    def polynomial(self, term: Point, n: int) -> Point:
        levels = enumerate(self.series(term, n))
        return PointSum.of([(PointSum.collected(level), self._time**k) for k, level in levels])

    def series(self, term: Point, n: int) -> Series:
        if self._parent and term.free.isdisjoint(self._bound):
            return self._parent.series(term, n)
        if len(self._series.get(term, ())) < n:
            self._check()
            self._series[term] = self._new(term, n)
        return self._series.get(term, [])[:n]

    def _new(self, term: Point, n: int) -> Series:
        total: Series = [{} for _ in range(n)]
        if not self._moves(term):
            total[0] = dict(term.terms)
        elif isinstance(term, PointVariable):
            _add(total, self._bound[term], 1)
        elif isinstance(term, PointSum):
            for summand, weight in term.terms:
                for k, c in powers_of(weight, self._time).items():
                    _add(total, self.series(summand, max(n - k, 0)), c, k)
        elif isinstance(term, Integral):
            s = self._new_scalar()
            body = plug(term.body, {term.variable: s * term.upper}) * term.upper
            total = self._integrated(self.series(body, n), s, 1)
        else:
            assert isinstance(term, Apply)
            total = self._applied(term, n)
        return total

    def _new_scalar(self) -> ScalarVariable:
        return ScalarVariable(f"%{next(self._numbers)}")

    def _new_point(self) -> PointVariable:
        return PointVariable(f"%{next(self._numbers)}")

    def _integrated(self, series: Series, s: ScalarVariable, end: Weight) -> Series:
        if any(s in atom.free for level in series for atom in level):
            raise NoSeries

        def integral(weight: Weight) -> Weight:
            powers = powers_of(weight, s).items()
            return sum([c * end ** (k + 1) * Fraction(1, k + 1) for k, c in powers])

        return [{atom: integral(weight) for atom, weight in level.items()} for level in series]

    def _applied(self, term: Apply, n: int) -> Series:
        head, base, directions = term.parts
        total: Series = [{} for _ in range(n)]
        if isinstance(head, Member):
            start = powers_of(head.time, self._time).get(0, 0)
            for j in range(n if start != head.time else 1):
                member = Member(head.family, head.order + j, start)
                for k, c in powers_of((head.time - start) ** j, self._time).items():
                    if k < n:
                        part = self._taylor_sum(member, base, directions, n - k)
                        _add(total, part, c * Fraction(1, factorial(j)), k)
            return total
        if not self._moves(head) and head.implicit_field is None:
            return self._taylor_sum(head, base, directions, n)
        if term.argument is not None:
            return self._solution(head, self.series(term.argument, n), n)
        # The series is differentiated at a general point, and then the point is put in.
        names = [self._new_point() for _ in (base, *directions)]
        x, *along = names
        general = self.polynomial(applied(head, x), n)
        derivative = self._expanded(applied(Formula.assemble(x, general), x, along))
        given = zip(names, (base, *directions), strict=True)
        return self._where({name: self.series(v, n) for name, v in given}).series(derivative, n)

    def _taylor_sum(self, head: Map, base: Point, directions: Sequence[Point], n: int) -> Series:
        """Σ head⁽ᵏ⁾(x)(δ, …, δ, directions)/k!, where `base` is x + δ."""
        tensors = self._exponential(base, n)
        for direction in directions:
            series, before = self.series(direction, n), tensors
            tensors = [{} for _ in range(n)]
            for i in range(n):
                for j in range(n - i):
                    _joined(tensors[i + j], before[i], series[j], 1)
        x = PointSum.collected(self.series(base, 1)[0])
        return [{applied(head, x, v): c for v, c in level.items() if c} for level in tensors[:n]]

    def _exponential(self, base: Point, n: int) -> list[_Tensor]:
        """Σ δᵏ/k!, by k·Tₖ = Σ j·δⱼ·Tₖ₋ⱼ."""
        tensors, series = self._offsets.setdefault(base, [{(): 1}]), self.series(base, n)
        for k in range(len(tensors), n):
            tensors.append({})
            for j in range(1, k + 1):
                _joined(tensors[k], tensors[k - j], series[j], Fraction(j, k))
        return tensors

    def _solution(self, head: Map, start: Series, n: int) -> Series:
        """The value of a flow or a resolvent, as the fixed point of its equation."""
        if isinstance(field := head.implicit_field, Field):
            return self._fixed_point(field, start, n, lambda change: change)
        assert isinstance(head, Evolution)
        s, length = self._new_scalar(), head.time - head.start
        field = head.field_at(head.start + s * length) * length
        orbit = self._fixed_point(field, start, n, lambda change: self._integrated(change, s, s))
        return [{a: c for a, w in level.items() if (c := plug(w, {s: 1}))} for level in orbit]

    def _fixed_point(
        self, field: Field, start: Series, n: int, finish: Callable[[Series], Series]
    ) -> Series:
        """The y with y = start + finish(field(y))."""
        y = self._new_point()
        value = PointSum.of([(plug(opened(f)[1], {opened(f)[0]: y}), w) for f, w in field.terms])
        at_zero = self._where({y: [{y: 1}]}).series(value, 1)[0]
        if y in free_in(at_zero) or (at_zero and finish([at_zero]) != [at_zero]):
            raise NoSeries
        solution: Series = []
        for k in range(1, n + 1):
            scope = self._where({y: [*solution, {}] if solution else [{y: 1}]})
            change = finish(scope.series(value, k))
            solution = [dict(level) for level in start[:k]]
            _add(solution, change, 1)
        return solution
