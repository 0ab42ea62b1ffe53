"""The places in an expanded point at which an equation can be used."""

from collections.abc import Iterator, Sequence

from flowsegg.kernel.calculus.editing import inner_points
from flowsegg.terms import Apply, Integral, Point, PointSum


def points_in(roots: Sequence[Point]) -> list[Point]:
    """Every point inside these, and they themselves; inner ones first."""
    order: dict[Point, None] = {}

    def visit(term: Point) -> None:
        if term not in order:
            for part in inner_points(term):
                visit(part)
            order[term] = None

    for root in roots:
        visit(root)
    return list(order)


def levels(root: Point) -> list[Point]:
    """The points in `root` that no weight can leave: base points, sums, and itself."""
    points = points_in([root])
    bases = {term.base for term in points if isinstance(term, Apply)}
    return [t for t in points if t is root or t in bases or isinstance(t, PointSum)]


def linear_paths(atom: Point) -> Iterator[tuple[Point, ...]]:
    """The paths to each part in which `atom` is linear. A part that recurs has just one."""
    seen = {atom}
    waiting: list[tuple[Point, ...]] = [(atom,)]
    while waiting:
        path = waiting.pop()
        yield path
        last = path[-1]
        below = last.directions if isinstance(last, Apply) else ()
        for part in inner_points(last) if isinstance(last, Integral) else below:
            if part not in seen:
                seen.add(part)
                waiting.append((*path, part))
