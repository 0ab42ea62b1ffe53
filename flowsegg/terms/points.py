"""Points and directions: variables, sums, and maps applied to them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any
from weakref import WeakValueDictionary

from flowsegg.limits import MAX_DEPTH
from flowsegg.terms.base import UNEXPANDED, Expr, Symbol, Table, by_rank, intern, mixed, too_deep
from flowsegg.terms.linear import Linear, Sum, Zero


class Point(Linear):
    __slots__ = ()
    kind = "point"


class PointVariable(Symbol, Point):
    __slots__ = ("name",)


class PointSum(Sum, Point):
    __slots__ = ("summands", "tally", "weights")


class _ZeroPoint(Zero, PointSum):
    __slots__ = ()


Point.sum_class = PointSum
x_zero: Point = _ZeroPoint.install()


class Map(Expr):
    """What can be applied to a point: a field, a flow, or a family at one time."""

    __slots__ = ()
    # True where `expand` leaves an application of this map standing.
    is_basic = False


class Apply(Point):
    """The derivative of the map `head` at `base`, applied to `directions`; with none, its value.

    Derivatives are symmetric, so the directions are kept sorted.
    """

    __slots__ = ("base", "directions", "head", "site")
    __match_args__ = ("head", "base", "directions")
    head: Any
    base: Point
    directions: tuple[Point, ...]
    site: Site

    @property
    def parts(self) -> tuple[Any, ...]:
        return self.head, self.base, self.directions

    @property
    def children(self) -> list[Expr]:
        return [self.head, self.base, *self.directions]

    def other_directions(self, direction: Point) -> list[Point]:
        """The directions with one copy of `direction` taken out."""
        others = list(self.directions)
        others.remove(direction)
        return others

    @classmethod
    def assemble(cls, *parts: Any) -> Any:
        return applied(*parts)


class _Draft(Apply):
    """An application under construction. Plain assignments are much quicker than `fill`."""

    __slots__ = ()
    __setattr__ = object.__setattr__  # type: ignore[assignment]
    __delattr__ = object.__delattr__  # type: ignore[assignment]


class Site:
    """One map at one base point. It owns the table of its applications, and dies with them."""

    __slots__ = ("__weakref__", "base", "depth", "flags", "head", "rank", "table")

    def __init__(self, head: Map, base: Point) -> None:
        self.head, self.base = head, base
        self.rank = mixed(hash((head.rank, base.rank)))
        self.depth = max(head.depth, base.depth)
        self.flags = head.flags | base.flags | (0 if head.is_basic else UNEXPANDED)
        self.table: Table = {}

    def along(self, unsorted: Iterable[Point]) -> Point:
        """The application to these directions, none of which is zero."""
        directions = tuple(sorted(unsorted, key=by_rank))
        entry = self.table.get(directions)
        if entry is not None and (known := entry()) is not None:
            return known  # type: ignore[no-any-return]
        rank, depth, flags = self.rank, self.depth, self.flags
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
    return site_of(head, base).along(directions)
