"""The modified field of a composition of flows, in commutators."""

from flowsegg.algebra.lie import readable
from flowsegg.algebra.lie.basis import in_basis, tidy_field_of
from flowsegg.algebra.lie.composition import graded_bch
from flowsegg.algebra.lie.folding import products
from flowsegg.algebra.lie.words import Coordinates
from flowsegg.algebra.replacement import resolved
from flowsegg.kernel.calculus.series import taylor
from flowsegg.terms import (
    HAS_LINEAR,
    Apply,
    Commutator,
    Expr,
    Field,
    FieldSum,
    Flow,
    Formula,
    Point,
    PointVariable,
    TimeVariable,
    Weight,
    applied,
    fresh,
    rewriter,
)
from flowsegg.terms.coefficients import powers_of


def of_flows(step: Point, t: TimeVariable, u: PointVariable, order: int) -> Field | None:
    """The modified field, if `step` is flows in a row, each of which is the identity at t = 0."""
    exponents: list[Field] = []
    step = resolved(step, only=Formula) if step.flags & HAS_LINEAR else step
    while step is not u:
        if not isinstance(step, Apply) or not isinstance(step.head, Flow):
            return None
        if (argument := step.argument) is None or u in step.head.free:
            return None
        exponents.append(_polynomial_in(t, step.head.field, order + 1) * step.head.time)
        step = argument
    alphabet, given = in_basis(exponents[::-1])
    graded = [_by_power(field, t) for field in given]
    if any(0 in field for field in graded):
        return None
    series = graded_bch(graded, order)
    return tidy_field_of({word: _divided(c, t) for word, c in series.items()}, alphabet)


def _polynomial_in(t: TimeVariable, field: Field, order: int) -> Field:
    """`field` up to O(t^order), with `t` in its weights alone."""

    def rule(part: Expr) -> Expr | None:
        if t not in part.free:
            return part
        if not isinstance(part, Field) or isinstance(part, FieldSum | Commutator):
            return None
        at = fresh(PointVariable, part.free)
        return products(readable(taylor(applied(part, at), t, order)), at)

    return rewriter(rule)(field)


def _by_power(field: Coordinates, t: TimeVariable) -> dict[int, Coordinates]:
    parts: dict[int, Coordinates] = {}
    for word, weight in field.items():
        for n, c in powers_of(weight, t).items():
            parts.setdefault(n, {})[word] = c * t**n
    return parts


def _divided(weight: Weight, t: TimeVariable) -> Weight:
    return sum([c * t ** (n - 1) for n, c in powers_of(weight, t).items()])
