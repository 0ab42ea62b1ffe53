"""The linear contexts of an atom: what stands around one of its directions."""

from flowsegg.algebra.positions import linear_paths
from flowsegg.kernel.calculus.editing import placed
from flowsegg.terms import (
    Apply,
    Bilinear,
    Field,
    Integral,
    Point,
    PointVariable,
    TimeVariable,
    Weight,
    formula,
    fresh,
    plug,
    x_zero,
)


def is_operator(atom: Apply) -> bool:
    """Whether the head of `atom` is linear or bilinear, so that integrals come out of it."""
    return atom.site.is_linear or isinstance(atom.head, Bilinear)


def varying_direction(atom: Point, variable: TimeVariable) -> Point | None:
    """The direction of `atom` into which an integral over `variable` goes, if there is one."""
    if not isinstance(atom, Apply) or is_operator(atom):
        return None
    if variable in atom.head.free or variable in atom.base.free:
        return None
    parts = [direction for direction in atom.directions if variable in direction.free]
    return parts[0] if len(parts) == 1 else None


def first_integral(atom: Point) -> tuple[TimeVariable, Point, Weight, Field] | None:
    """`atom` as L·∫₀ʰ v ds, for its outermost integral: s, v, h and the linear field L."""
    paths = [path for path in linear_paths(atom) if isinstance(path[-1], Integral)]
    if not paths:
        return None
    path = min(paths, key=len)
    integral, s = path[-1], fresh(TimeVariable, atom.free)
    assert isinstance(integral, Integral)
    around = formula(lambda x: placed(x, path) or x_zero, atom.free)
    return s, plug(integral.body, {integral.variable: s}), integral.upper, around


def filler(word: Point, hole: PointVariable, atom: Point) -> Point | None:
    """The v for which `word`, which is linear in `hole`, is `atom` at v."""
    while word is not hole:
        if not (isinstance(word, Apply) and isinstance(atom, Apply)) or word.site is not atom.site:
            return None
        left = list(atom.directions)
        for direction in word.directions:
            if hole not in direction.free:
                if direction not in left:
                    return None
                left.remove(direction)
        if len(left) != 1:
            return None
        word, atom = next(v for v in word.directions if hole in v.free), left[0]
    return atom
