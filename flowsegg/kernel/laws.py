"""The laws that the checker accepts. Each builds both sides, and holds for any arguments."""

from collections.abc import Callable
from typing import Any

from flowsegg.errors import InputError
from flowsegg.kernel.calculus.derivatives import along_field, composed
from flowsegg.terms import (
    Apply,
    Field,
    Flow,
    Integral,
    Point,
    Substitution,
    TimeDerivative,
    TimeVariable,
    Weight,
    applied,
)
from flowsegg.terms.kinds import expect, expect_time
from flowsegg.terms.weights import rate, weight_at

Sides = tuple[Point, Point]


class Rejected(InputError):
    """A proof does not replay. The message says where it fails."""


def _fundamental_identity(field: Field, t: Weight, x: Point, *directions: Point) -> Sides:
    flow = Flow(field, t)
    return along_field(field, flow, x, directions), composed(field, flow, x, directions)


def _scaled_field(field: Field, w: Weight, t: Weight, x: Point, *directions: Point) -> Sides:
    return applied(Flow(field * w, t), x, directions), applied(Flow(field, w * t), x, directions)


def _group_law(field: Field, t: Weight, s: Weight, x: Point) -> Sides:
    return applied(Flow(field, t), applied(Flow(field, s), x)), applied(Flow(field, t + s), x)


def _differentiated(field: Field, t: Weight, s: Weight, y: Point, *directions: Point) -> Sides:
    detour = composed(Flow(field, t + s), Flow(field, -s), y, directions)
    return applied(Flow(field, t), y, directions), detour


def _left_inverse(field: Field, s: Weight, x: Point, v: Point) -> Sides:
    return composed(Flow(field, -s), Flow(field, s), x, [v]), v


def _right_inverse(field: Field, s: Weight, x: Point, v: Point) -> Sides:
    forward = Flow(field, s)
    return applied(forward, x, [applied(Flow(field, -s), applied(forward, x), [v])]), v


def _derivative_of_the_inverse(
    field: Field, s: Weight, y: Point, v: Point, w: Point, *more: Point
) -> Sides:
    forward, backward, directions = Flow(field, s), Flow(field, -s), (v, w, *more)
    derivative = applied(backward, y, directions)
    highest = applied(forward, applied(backward, y), [derivative])
    return derivative, applied(backward, y, [highest - composed(forward, backward, y, directions)])


def _integral_in_a_direction(s: TimeVariable, v: Point, upper: Weight, outer: Point) -> Sides:
    if not isinstance(outer, Apply) or s in outer.free:
        raise Rejected(f"{outer} cannot be taken out of an integral over {s}")
    head, x, others = outer.parts
    inside = Integral.assemble(s, applied(head, x, (*others, v)), 0, upper)
    return inside, applied(head, x, (*others, Integral.assemble(s, v, 0, upper)))


def _fundamental_theorem(s: TimeVariable, g: Point, upper: Weight) -> Sides:
    change = Substitution(g, (s,), (upper,)) - Substitution(g, (s,), (0,))
    return Integral.assemble(s, TimeDerivative(g, s, 1), 0, upper), change


def _change_of_variable(s: TimeVariable, f: Point, a: Weight, b: Weight, phi: Weight) -> Sides:
    before = Integral.assemble(s, f, weight_at(phi, {s: a}), weight_at(phi, {s: b}))
    return before, Integral.assemble(s, Substitution(f, (s,), (phi,)) * rate(phi, s), a, b)


# The kinds of the arguments: Field, Weight, Time variable, Point; `*` is any number of points.
LAWS: dict[str, tuple[str, Callable[..., Sides]]] = {
    "fundamental identity": ("FWP*", _fundamental_identity),
    "scaled field": ("FWWP*", _scaled_field),
    "group law": ("FWWP", _group_law),
    "differentiated group law": ("FWWP*", _differentiated),
    "left inverse": ("FWPP", _left_inverse),
    "right inverse": ("FWPP", _right_inverse),
    "derivative of the inverse": ("FWPPP*", _derivative_of_the_inverse),
    "integral in a direction": ("TPWP", _integral_in_a_direction),
    "fundamental theorem": ("TPW", _fundamental_theorem),
    "change of variable": ("TPWWW", _change_of_variable),
}
_CLASSES: dict[str, Any] = {"F": Field, "T": TimeVariable, "P": Point}


def sides(law: str, arguments: tuple[Any, ...]) -> Sides:
    if law not in LAWS:
        raise Rejected(f"there is no law called {law!r}")
    signature, build = LAWS[law]
    kinds = signature.rstrip("*").ljust(len(arguments) if "*" in signature else 0, "P")
    if len(kinds) != len(arguments):
        raise Rejected(f"the {law} does not take {len(arguments)} arguments")
    return build(
        *[
            expect_time(value, law, at) if kind == "W" else expect(_CLASSES[kind], value, law, at)
            for at, (kind, value) in enumerate(zip(kinds, arguments, strict=True))
        ]
    )
