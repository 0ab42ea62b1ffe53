"""Taylor polynomials of points, fields and weights, without assumptions."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, overload

from flowsegg.algebra.lie import normalize
from flowsegg.algebra.lie.folding import as_field, with_folded_flows
from flowsegg.algebra.lie.trees import is_operator
from flowsegg.algebra.truncated import NoSeries, taylor_polynomial
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.calculus.series import taylor
from flowsegg.limits import deep
from flowsegg.terms import (
    Field,
    Formula,
    Point,
    PointVariable,
    Polynomial,
    Time,
    TimeVariable,
    Weight,
    applied,
    fresh,
    subterms,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.kinds import expect, expect_order, expect_time, wrong_kind
from flowsegg.terms.weights import as_polynomial, is_weight

S = TypeVar("S", Point, Field)

# The growth of a series is judged between these numbers of terms.
_FIRST_TERMS, _SAMPLE_TERMS = 20, 1000


@overload
def series(expr: S, t: Polynomial, n: int) -> S: ...
@overload
def series(expr: Time, t: Polynomial, n: int) -> Polynomial: ...
@deep
def series(expr: object, t: Polynomial, n: int) -> Point | Field | Polynomial:
    """The Taylor polynomial in `t` at 0 that differs from `expr` by O(tⁿ)."""
    term, time, n = series_arguments(expr, t, n)
    if isinstance(term, Point | Field):
        return in_expanded_form(term, lambda point: taylor_terms(point, time, n))
    return as_polynomial(sum([c * time**k for k, c in powers_of(term, time).items() if k < n]))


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


def series_arguments(
    expr: object, t: object, n: object
) -> tuple[Point | Field | Weight, TimeVariable, int]:
    if not isinstance(expr, Point | Field) and not is_weight(expr):
        raise wrong_kind("series", 0, "point, field or weight", expr)
    term = expr.actual() if isinstance(expr, Point | Field) else expect_time(expr, "series", 0)
    return term, expect(TimeVariable, t, "series", 1, "time variable"), expect_order(n, "series", 2)


def in_expanded_form(expr: Point | Field, expanded: Callable[[Point], Point]) -> Point | Field:
    """`expr` with its value replaced by an expanded one. A field comes back in commutators."""
    if isinstance(expr, Point):
        return with_folded_flows(expanded(expr))
    at = fresh(PointVariable, expr.free)
    body = expanded(applied(expr, at))
    field = Formula.assemble(at, body)
    return with_folded_flows(as_field(body, at) if is_operator(field) else normalize(field))
