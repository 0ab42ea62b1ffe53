"""Rewriting chosen subterms and leaving the rest as it is."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from flowsegg.calculus.expansion import written_out
from flowsegg.errors import KindError
from flowsegg.terms import (
    PENDING,
    UNEXPANDED,
    Apply,
    Expr,
    Field,
    Flow,
    Formula,
    Integral,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Sum,
    applied,
    fresh,
)
from flowsegg.terms.weights import monomials, plain, polynomial


def rewriter(rule: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Applies `rule` to the outermost subterms for which it gives more than None."""
    done: dict[Expr, Any] = {}

    def visit(term: Expr) -> Any:
        result = done.get(term)
        if result is None:
            result = rule(term)
            if result is None:
                result = term if isinstance(term, Polynomial) else term.map(visit)
            done[term] = result
        return result

    return visit


def replaced(term: Any, target: Any, by: Any) -> Any:
    """`term` with `by` for the subexpression `target`, also where that is part of a longer sum."""
    if not target:
        raise KindError("0 is not a subexpression that can be replaced", 1)

    def rule(part: Any) -> Any:
        if part == target:
            return by
        if isinstance(part, Polynomial) and isinstance(target, Polynomial):
            factor = _multiple(monomials(part), monomials(target))
            return None if factor is None else plain(part + factor * (by - target))
        if isinstance(part, Sum) and isinstance(target, Sum) and part.kind == target.kind:
            factor = _multiple(dict(part.terms), dict(target.terms))
            if factor is not None:
                return rewriter(rule)(part - target * factor) + by * factor
        return None

    return rewriter(rule)(term)


def _multiple(whole: dict[Any, Any], part: dict[Any, Any]) -> Any:
    """The weight c for which the terms of c·`part` all stand in `whole`, or None."""
    key, weight = min(part.items(), key=lambda item: isinstance(item[1], Polynomial))
    factor = 1 if isinstance(weight, Polynomial) else plain(polynomial({(): 1}) / weight)
    if not isinstance(weight, Polynomial):
        factor *= whole.get(key, 0)
    return factor if all(whole.get(k) == factor * w for k, w in part.items()) else None


def resolved(term: Any, only: type = Field, keep: Expr | None = None) -> Any:
    """`term` with its applied fields of the class `only` written out, except inside `keep`."""
    done: dict[Expr, Any] = {}

    def visit(term: Expr) -> Any:
        if term is keep or not term.flags & UNEXPANDED:
            return term
        if term not in done:
            result = term.map(visit)
            if type(result) is Apply and not result.head.is_basic and isinstance(result.head, only):
                result = visit(written_out(*result.parts))
            done[term] = result
        return done[term]

    return visit(term)


def opened(field: Field) -> tuple[PointVariable, Point]:
    """An expanded field as a variable and its value there."""
    if isinstance(field, Formula):
        return field.variable, field.body
    at = fresh(PointVariable, field.free)
    return at, PointSum.of([(applied(name, at), weight) for name, weight in field.terms])


def inner_points(term: Point) -> list[Point]:
    """The points just below an expanded one, among them the value of a flow's field."""
    if isinstance(term, Apply):
        field = [opened(term.head.field)[1]] if isinstance(term.head, Flow) else []
        return [term.base, *term.directions, *field]
    if isinstance(term, Integral):
        return [term.body.terms[0][0]]
    return list(term.summands) if isinstance(term, Sum) else []


def edited(goal: Point, zeros: Mapping[Point | None, Point]) -> tuple[Point, set[Point | None]]:
    """`goal` with each zero subtracted from its subterm (None: the whole), and those met."""
    met: set[Point | None] = {None} if None in zeros else set()

    def rule(term: Any) -> Any:
        if term in zeros:
            met.add(term)
            return term - zeros[term]
        if not isinstance(term, Flow) or isinstance(term.field, Formula):
            return None
        at, value = opened(term.field)
        return Flow(Formula.assemble(at, visit(value)), term.time)

    visit = rewriter(rule)
    return visit(goal) - zeros.get(None, 0), met


def placed(term: Point, path: Sequence[Point]) -> Point | None:
    """The first term of `path` with `term` for the last one; it is linear in `term`.

    None if some term of the path is not a direction or the integrand of the one before it.
    """
    # An unevaluated integral keeps its declared variable, and would capture that in `term`.
    if any(part.flags & PENDING for part in path):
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
