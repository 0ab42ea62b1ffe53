"""Taylor polynomials of points, fields and weights, without assumptions."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from flowsegg.algebra.lie import normalize
from flowsegg.algebra.lie.folding import as_field, with_folded_flows
from flowsegg.algebra.lie.trees import is_operator
from flowsegg.algebra.truncated import NoSeries, taylor_polynomial
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.calculus.series import taylor
from flowsegg.terms import (
    Field,
    Formula,
    Point,
    PointVariable,
    TimeVariable,
    Weight,
    applied,
    fresh,
    subterms,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import as_polynomial

# The growth of a series is judged between these numbers of terms.
_FIRST_TERMS, _SAMPLE_TERMS = 20, 1000


def series(term: Point | Field | Weight, t: TimeVariable, n: int) -> Any:
    """The Taylor polynomial in `t` at 0, of the kind of `term`, that differs from it by O(tⁿ)."""
    if isinstance(term, Point | Field):
        return in_expanded_form(term, lambda point: taylor_terms(point, t, n))
    return as_polynomial(sum([c * t**k for k, c in powers_of(term, t).items() if k < n]))


def taylor_terms(point: Point, t: TimeVariable, n: int) -> Point:
    """The expanded terms of `point` below tⁿ."""
    point, expanded = evaluated(point), Expansion().of
    # Derivatives are quicker, until a field holds t: then they bring integrals and inverses.
    if any(isinstance(part, Field) and t in part.free for part in subterms([point])):
        with suppress(NoSeries):
            return expanded(taylor_polynomial(expanded(point), t, n, expanded))
    return taylor(point, t, n)


def coefficients(polynomial: Point, t: TimeVariable, n: int) -> dict[Point, Weight]:
    """The terms of a Taylor polynomial at tⁿ."""
    return {x: c for x, weight in polynomial.terms if (c := powers_of(weight, t).get(n, 0))}


def foreseen_terms(expr: Point | Field, t: TimeVariable, n: int, enough: float) -> float:
    """Roughly how many expanded terms `expr` has below tⁿ, by the growth of its first orders.

    The estimate is quick, and is refined only while it might pass `enough`.
    """
    point = expr if isinstance(expr, Point) else applied(expr, fresh(PointVariable, expr.free))
    order, count, estimate = 0, 0, 0.0
    while count < _SAMPLE_TERMS and (order := order + 2) < n - 2:
        before, count = count, len(taylor_terms(point, t, order).terms)
        # The first orders may well be 0, and grow in leaps after that.
        if before >= _FIRST_TERMS:
            estimate = count * min(count / before, 1e4) ** ((n - order) / 2)
        if before and count * (count / before) ** min(n - order, 50) < enough:
            return 0
    return estimate if count >= _SAMPLE_TERMS else 0


def in_expanded_form(expr: Point | Field, expanded: Callable[[Point], Point]) -> Point | Field:
    """`expr` with its value replaced by an expanded one. A field comes back in commutators."""
    if isinstance(expr, Point):
        return with_folded_flows(expanded(expr))
    at = fresh(PointVariable, expr.free)
    body = expanded(applied(expr, at))
    field = Formula.assemble(at, body)
    return with_folded_flows(as_field(body, at) if is_operator(field) else normalize(field))
