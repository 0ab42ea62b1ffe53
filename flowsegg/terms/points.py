"""Points and directions: variables, sums, and maps applied to them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any
from weakref import WeakValueDictionary

from flowsegg.limits import MAX_DEPTH
from flowsegg.terms.base import (
    NONLINEAR,
    UNEXPANDED,
    Expr,
    Symbol,
    Table,
    by_rank,
    intern,
    mixed,
    too_deep,
)
from flowsegg.terms.linear import Linear, Sum, Zero
from flowsegg.terms.weights import TimeVariable, Weight


class Point(Linear["Point"]):
    """A point of the state space, or a direction: `u`, `A(u)`, `E(A, t, u) - u`.

    >>> from flowsegg import funs, x_vars
    >>> isinstance(funs("A")(x_vars("u")), Point)
    True
    """

    __slots__ = ()
    kind = "point"

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]] | None:
        """This point holds `x`, and is linear in it if these are. None if its form is not."""
        return None


class PointVariable(Symbol, Point):
    __slots__ = ("name",)

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]]:
        return []


class PointSum(Sum[Point], Point):
    __slots__ = ("summands", "tally", "weights")

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]]:
        return [(summand, x) for summand in self.summands]


class _ZeroPoint(Zero[Point], PointSum):
    __slots__ = ()


Point.sum_class = PointSum
x_zero: Point = _ZeroPoint.install()


class Map(Expr):
    """What can be applied to a point: a field, a flow, or a family at one time."""

    __slots__ = ()
    # True where `expand` leaves an application of this map standing.
    is_basic = False
    # The most directions that `expand` leaves on it, unless it acts linearly.
    most_directions = MAX_DEPTH

    @property
    def is_linear(self) -> bool:
        """Whether its form shows that it is linear."""
        return not self.flags & NONLINEAR

    @property
    def acts_linearly(self) -> bool:
        """Whether its value at v is held as its derivative at the origin, along v.

        Then all that is known of directions holds for its argument.
        """
        return self.is_basic and self.is_linear

    @property
    def ends(self) -> tuple[Weight, ...]:
        """The times at which it is taken: for a flow its end, and its start if that may vary."""
        return ()

    @property
    def shift(self) -> Point | None:
        """The c for which it is x ↦ x + c, if it is a flow or a solution that does no more."""
        return None

    @property
    def implicit_field(self) -> Map | None:
        """The F for which it takes x to the y with y = x + F(y), if it is given in that way."""
        return None

    def velocity(self, time: TimeVariable) -> Map | None:
        """For a flow, the field along which its end moves with `time`."""
        return None

    def inverted(self) -> Map | None:
        """The map that undoes it for small times, if its kind has one."""
        return None


class Apply(Point):
    """The derivative of the map `head` at `base`, applied to `directions`; with none, its value.

    Derivatives are symmetric, so the directions are kept sorted.
    """

    __slots__ = ("base", "directions", "head", "site")
    __match_args__ = ("head", "base", "directions")
    head: Map
    base: Point
    directions: tuple[Point, ...]
    site: Site

    @property
    def parts(self) -> tuple[Map, Point, tuple[Point, ...]]:
        return self.head, self.base, self.directions

    @property
    def children(self) -> list[Expr]:
        return [self.head, self.base, *self.directions]

    def map(self, change: Callable[[Any], Any]) -> Point:
        head, base = change(self.head), change(self.base)
        directions = tuple([change(direction) for direction in self.directions])
        if head is self.head and base is self.base and directions == self.directions:
            return self
        return applied(head, base, directions)

    def _find_free(self) -> frozenset[Symbol]:
        found = self.base.free
        for part in (self.head, *self.directions):
            if not (free := part.free) <= found:
                found = free if found < free else found | free
        return found

    def other_directions(self, direction: Point) -> list[Point]:
        """The directions with one copy of `direction` taken out."""
        others = list(self.directions)
        others.remove(direction)
        return others

    @classmethod
    def assemble(cls, head: Map, base: Point, directions: Iterable[Point]) -> Point:
        return applied(head, base, directions)

    @property
    def argument(self) -> Point | None:
        """The point at which the head is taken, if this is a value and no derivative."""
        if not self.directions:
            return self.base
        is_value = self.site.is_linear and not self.base and len(self.directions) == 1
        return self.directions[0] if is_value else None

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]] | None:
        if x in self.head.free:
            return None
        if x in self.base.free:
            return [(self.base, x)] if self.head.is_linear and not self.directions else None
        holders = [(direction, x) for direction in self.directions if x in direction.free]
        return holders if len(holders) == 1 else None


class _Draft(Apply):
    """An application under construction. Plain assignments are much quicker than `fill`."""

    __slots__ = ()
    __setattr__ = object.__setattr__  # type: ignore[assignment]
    __delattr__ = object.__delattr__  # type: ignore[assignment]


class Site:
    """One map at one base point. It owns the table of its applications, and dies with them."""

    __slots__ = (
        "__weakref__",
        "base",
        "depth",
        "flags",
        "head",
        "is_linear",
        "most",
        "rank",
        "table",
    )

    def __init__(self, head: Map, base: Point) -> None:
        self.head, self.base = head, base
        self.rank = mixed(hash((head.rank, base.rank)))
        self.depth = max(head.depth, base.depth)
        self.flags = head.flags | base.flags | (0 if head.is_basic else UNEXPANDED)
        self.is_linear = head.acts_linearly
        # With more directions than this, an application is not an atom.
        self.most = (0 if base else 1) if self.is_linear else head.most_directions
        self.table: Table = {}

    def along(self, directions: tuple[Point, ...]) -> Point:
        """The application to these directions, none of which is zero."""
        if len(directions) > 1 and (len(directions) > 2 or directions[0].rank > directions[1].rank):
            directions = tuple(sorted(directions, key=by_rank))
        entry = self.table.get(directions)
        known: Point | None = None if entry is None else entry()
        if known is not None:
            return known
        rank, depth, flags = self.rank, self.depth, self.flags
        if len(directions) > self.most:
            flags |= UNEXPANDED
        for direction in directions:
            rank += direction.rank
            flags |= direction.flags
            if direction.depth > depth:
                depth = direction.depth
            if type(direction) is PointSum:
                flags |= UNEXPANDED
        if depth >= MAX_DEPTH:
            raise too_deep()
        made: Apply = _Draft()
        made.site, made.head, made.base, made.directions = self, self.head, self.base, directions
        made.rank, made.depth, made.flags = mixed(rank), depth + 1, flags
        made.__class__ = Apply
        return intern(self.table, directions, made)


_sites: WeakValueDictionary[tuple[int, int], Site] = WeakValueDictionary()


def site_of(head: Map, base: Point) -> Site:
    # A site keeps both terms alive, so their ids are not reused while it is in the table.
    key = (id(head), id(base))
    return _sites.get(key) or _sites.setdefault(key, Site(head, base))


def applied(head: Map, base: Point, directions: Iterable[Point] = ()) -> Point:
    """`head` at `base` along `directions`, with no check of kinds."""
    directions = tuple(directions)
    if not head or not all(directions):
        return x_zero
    if not directions and head.acts_linearly:
        return applied(head, x_zero, (base,))
    return site_of(head, base).along(directions)


def is_linear_in(point: Point, x: PointVariable) -> bool:
    """Whether the form of `point` shows that it is linear in `x`."""
    waiting = [(point, x)] if point else []
    seen = set(waiting)
    while waiting:
        part, name = waiting.pop()
        below = part.linear_if(name) if name in part.free else None
        if below is None:
            return False
        waiting += [pair for pair in below if pair not in seen]
        seen.update(below)
    return True
