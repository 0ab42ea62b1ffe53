"""Steps that are flows in a row: their flows, and their modified field in commutators."""

from collections.abc import Callable

from flowsegg.algebra.imaginary import UNITS
from flowsegg.algebra.lie import readable
from flowsegg.algebra.lie.basis import in_basis, tidy_field_of
from flowsegg.algebra.lie.composition import graded_bch
from flowsegg.algebra.lie.folding import products
from flowsegg.algebra.lie.words import Coordinates
from flowsegg.algebra.replacement import resolved
from flowsegg.kernel.calculus.reality import is_complex
from flowsegg.kernel.calculus.series import taylor
from flowsegg.terms import (
    HAS_LINEAR,
    UNEXPANDED,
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
from flowsegg.terms.maps import nonlinear_maps


def of_flows(step: Point, t: TimeVariable, u: PointVariable, order: int) -> Field | None:
    """The modified field, if `step` is flows in a row, each of which is the identity at t = 0."""
    if (flows := flows_of(step, u)) is None:
        return None
    series = polynomial_in(t, order + 1)
    alphabet, given = in_basis([series(flow.field) for flow in flows], keep_i=True)
    graded = [_by_power(field, flow.time, t) for field, flow in zip(given, flows, strict=True)]
    if any(0 in field for field in graded):
        return None
    found = graded_bch(graded, order)
    return tidy_field_of({word: _divided(c, t) for word, c in found.items()}, alphabet)


def flows_of(step: Point, u: PointVariable) -> list[Flow] | None:
    """The flows that lead from `u` to an evaluated `step`, the first first, if it is no more."""
    flows: list[Flow] = []
    step = resolved(step, only=Formula) if step.flags & (HAS_LINEAR | UNEXPANDED) else step
    while step is not u:
        if not isinstance(step, Apply) or not isinstance(step.head, Flow):
            return None
        # The flow of a linear field is its own derivative, which is how exp holds a Jacobian's.
        is_product = step.head.field.is_linear and len(step.directions) == 1
        argument = step.directions[0] if is_product else step.argument
        if argument is None or u in step.head.free:
            return None
        field, time = step.head.parts
        # exp(I*t*L) holds its i in the time, but it is the flow of I*L and needs no holomorphy.
        is_turned = (field.is_linear or not nonlinear_maps([field])) and is_complex(time, UNITS)
        flows.append(Flow(field * time, 1) if is_turned else step.head)
        step = argument
    return flows[::-1]


def polynomial_in(t: TimeVariable, order: int) -> Callable[[Field], Field]:
    """What gives a field up to O(t^order), with `t` in its weights alone."""

    def rule(part: Expr) -> Expr | None:
        if t not in part.free:
            return part
        if not isinstance(part, Field) or isinstance(part, FieldSum | Commutator):
            return None
        at = fresh(PointVariable, part.free)
        return products(readable(taylor(applied(part, at), t, order)), at)

    return rewriter(rule)


def _by_power(field: Coordinates, time: Weight, t: TimeVariable) -> dict[int, Coordinates]:
    parts: dict[int, Coordinates] = {}
    for word, weight in field.items():
        for n, c in powers_of(weight * time, t).items():
            parts.setdefault(n, {})[word] = c * t**n
    return parts


def _divided(weight: Weight, t: TimeVariable) -> Weight:
    return sum([c * t ** (n - 1) for n, c in powers_of(weight, t).items()])
