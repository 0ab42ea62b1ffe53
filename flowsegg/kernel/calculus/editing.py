"""Subtracting zeros at places in an expanded point."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from flowsegg.terms import (
    PENDING,
    Apply,
    Expr,
    Field,
    FieldMap,
    Formula,
    Integral,
    Point,
    PointSum,
    PointVariable,
    Sum,
    applied,
    field_of,
    fresh,
    is_slot,
    rewriter,
)
from flowsegg.terms.rewriting import Walker


def opened(field: Field) -> tuple[PointVariable, Point]:
    """An expanded field as a variable and its value there."""
    if isinstance(field, Formula):
        return field.variable, field.body
    at = fresh(PointVariable, field.free)
    return at, PointSum.of([(applied(name, at), weight) for name, weight in field.terms])


def inner_points(term: Point) -> list[Point]:
    """The points just below an expanded one, among them the value of a flow's field."""
    if isinstance(term, Apply):
        field = field_of(term.head)
        return [term.base, *term.directions, *([] if field is None else [opened(field)[1]])]
    if isinstance(term, Integral):
        return [term.body.terms[0][0]]
    return list(term.summands) if isinstance(term, Sum) else []


def edited(goal: Point, zeros: Mapping[Point | None, Point]) -> tuple[Point, set[Point | None]]:
    """`goal` with each zero subtracted from its subterm (None: the whole), and those met."""
    met: set[Point | None] = {None} if None in zeros else set()
    inside = editor(zeros, met)(goal) if len(zeros) > len(met) else goal
    return inside - zeros.get(None, 0), met


def editor(zeros: Mapping[Point | None, Point], met: set[Point | None]) -> Walker:
    """Subtracts each zero from its subterm, and adds that to `met`."""

    def rule(term: Expr) -> object:
        if isinstance(term, Point) and term in zeros:
            met.add(term)
            return term - zeros[term]
        if not isinstance(term, FieldMap) or isinstance(term.field, Formula):
            return None
        at, value = opened(term.field)
        return term.with_field(Formula.assemble(at, visit(value)))

    visit = rewriter(rule)
    return visit


def placed(term: Point, path: Sequence[Point]) -> Point | None:
    """The first term of `path` with `term` for the last one; it is linear in `term`.

    None if some term of the path is not a direction or the integrand of the one before it.
    """
    # An unevaluated integral keeps its declared variable, and would capture that in `term`.
    if any(part.flags & PENDING for part in path) or any(map(is_slot, [*path[:1], *path[-1:]])):
        return None
    for outer, inner in reversed(list(pairwise(path))):
        if isinstance(outer, Apply) and inner in outer.directions:
            term = applied(outer.head, outer.base, (*outer.other_directions(inner), term))
        elif isinstance(outer, Integral) and [inner] == [atom for atom, _ in outer.body.terms]:
            variable, body, lower, upper = outer.parts
            term = Integral.assemble(variable, term * body.terms[0][1], lower, upper)
        else:
            return None
    return term
