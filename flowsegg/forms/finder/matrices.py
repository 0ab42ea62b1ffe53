"""What linear fields add to the search: a common factor on the right, and φ-functions."""

from collections import Counter
from collections.abc import Iterator

from flowsegg.forms.slots import replaced
from flowsegg.language.printing import size
from flowsegg.language.printing.written import operand
from flowsegg.terms import (
    HAS_INTEGRAL,
    HAS_LINEAR,
    Apply,
    Expr,
    Flow,
    Formula,
    Integral,
    Point,
    PointSum,
    PointVariable,
    applied,
    fresh,
    rewriter,
    x_zero,
)
from flowsegg.terms.coefficients import powers_of, weight_at


def in_phi_functions(point: Point) -> Point:
    """`point` with each integral of a polynomial times a matrix exponential as φ-functions.

    ∫₀ʰ p(τ)·e^((b + aτ)M) dτ = h·e^((b + ah)M)·∫₀¹ p(hs)·e^(−(1 − s)ahM) ds, or the same from the
    other end where that leaves no exponential in front.
    """

    def rule(term: Expr) -> Expr | None:
        if not term.flags & HAS_LINEAR or not term.flags & HAS_INTEGRAL:
            return term
        return _as_phis(term) if isinstance(term, Integral) else None

    return rewriter(rule)(point)


def _as_phis(integral: Integral) -> Point | None:
    s, h = integral.variable, integral.upper
    if integral.lower or len(integral.body.terms) != 1:
        return None
    ((value, kernel),) = integral.body.terms
    if not isinstance(value, Apply) or not isinstance(flow := value.head, Flow):
        return None
    v, time = operand(value), powers_of(flow.time, s)
    if v is None or s in v.free | flow.field.free or max(time) != 1:
        return None
    first, last = time.get(0, 0), weight_at(flow.time, {s: h})
    is_reversed = bool(last) and not first
    near, far = (first, last) if is_reversed else (last, first)
    moved = weight_at(kernel, {s: h * (1 - s) if is_reversed else h * s})
    inner = applied(Flow(flow.field, (far - near) * (1 - s)), v)
    parts = [(Integral.assemble(s, inner * s**n, 0, 1), c) for n, c in powers_of(moved, s).items()]
    total = PointSum.of(parts)
    return (applied(Flow(flow.field, near), total) if near else total) * h


def with_right_factors(total: Point) -> Point:
    """M*v + N*v + v as (M + N + 1)*v, for any products and functions of matrices M and N."""
    done: Point = x_zero
    while len(total.terms) > 1:
        counts = Counter([tail for term, _ in total.terms for tail in _tails(term)])
        # The point of a matrix's own formula is not written, so nothing is saved on it.
        gains = {v: (n - 1) * size(v) for v, n in counts.items() if not _is_bound(v)}
        tail = max(gains, key=gains.__getitem__, default=x_zero)
        if not gains.get(tail):
            break
        x = fresh(PointVariable, total.free)
        group = [(term, weight) for term, weight in total.terms if tail in _tails(term)]
        matrix = PointSum.of([(replaced(term, tail, x), weight) for term, weight in group])
        done += applied(Formula.assemble(x, matrix), x_zero, [tail])
        total -= PointSum.of(group)
    return done + total


def _is_bound(term: Point) -> bool:
    return isinstance(term, PointVariable) and term.name.startswith("%")


def _tails(term: Point, taken: frozenset[object] = frozenset()) -> Iterator[Point]:
    """`term`, and each v for which it is a matrix times v."""
    if taken.isdisjoint(term.free):
        yield term
    if isinstance(term, Integral) and len(term.body.terms) == 1:
        inner = term.body.terms[0][0]
        yield from (v for v in _tails(inner, taken | {term.variable}) if v is not inner)
    elif isinstance(term, Apply) and (point := operand(term)) is not None:
        yield from _tails(point, taken)
