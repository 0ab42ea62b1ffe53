"""The laws that the kernel accepts. Each builds both sides, and holds for any arguments."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flowsegg.errors import InputError
from flowsegg.kernel.calculus.derivatives import along_field, composed
from flowsegg.terms import (
    Apply,
    Bilinear,
    Expr,
    Field,
    Flow,
    Integral,
    Map,
    Point,
    Propagator,
    Resolvent,
    Substitution,
    TimeDerivative,
    TimeVariable,
    Value,
    Weight,
    applied,
    free_in,
)
from flowsegg.terms.coefficients import rate, weight_at
from flowsegg.terms.kinds import expect, expect_time

Sides = tuple[Point, Point]
Builder = Callable[..., Sides]


class Rejected(InputError):
    """A proof does not replay. The message says where it fails."""


def _fundamental_identity(field: Field, t: Weight, x: Point, *directions: Point) -> Sides:
    flow = Flow(field, t)
    return along_field(field, flow, x, directions), composed(field, flow, x, directions)


def _scaled_field(field: Field, w: Weight, t: Weight, x: Point, *directions: Point) -> Sides:
    return applied(Flow(field * w, t), x, directions), applied(Flow(field, w * t), x, directions)


# In the group laws, `whole` is `second` after `first`, and `back` is the inverse of `first`.


def _group_law(first: Map, back: Map, second: Map, whole: Map, x: Point) -> Sides:
    return applied(second, applied(first, x)), applied(whole, x)


def _differentiated(first: Map, back: Map, second: Map, whole: Map, y: Point, *v: Point) -> Sides:
    return applied(second, y, v), composed(whole, back, y, v)


def _left_inverse(first: Map, back: Map, x: Point, v: Point) -> Sides:
    return composed(back, first, x, [v]), v


def _right_inverse(first: Map, back: Map, x: Point, v: Point) -> Sides:
    return applied(first, x, [applied(back, applied(first, x), [v])]), v


def _derivative_of_the_inverse(first: Map, back: Map, y: Point, *directions: Point) -> Sides:
    derivative = applied(back, y, directions)
    highest = applied(first, applied(back, y), [derivative])
    return derivative, applied(back, y, [highest - composed(first, back, y, directions)])


def _of_flows(law: Builder, count: int) -> Builder:
    """For E_F(s), and with two times for E_F(t) after that. The arguments are F, t, s, points."""

    def build(field: Field, *rest: Weight) -> Sides:
        *later, s = rest[:count]
        heads = [Flow(field, time) for time in (s, -s, *later, *[t + s for t in later])]
        return law(*heads, *rest[count:])

    return build


def _of_propagators(law: Builder, count: int) -> Builder:
    """For E_F(r, s), and then E_F(t, r). The arguments are τ, F(τ), t, r, s, points."""

    def build(running: TimeVariable, field: Field, *rest: Weight) -> Sides:
        *later, r, s = rest[: count + 1]
        ends = [(r, s), (s, r), *[(t, r) for t in later], *[(t, s) for t in later]]
        return law(
            *[Propagator.assemble(running, field, *pair) for pair in ends], *rest[count + 1 :]
        )

    return build


def _implicit_equation(field: Field, x: Point) -> Sides:
    y = applied(Resolvent(field), x)
    return y, x + applied(field, y)


def _unique_solution(field: Field, y: Point) -> Sides:
    return applied(Resolvent(field), y - applied(field, y)), y


def _integral_in_a_direction(s: TimeVariable, v: Point, upper: Weight, outer: Point) -> Sides:
    if not isinstance(outer, Apply) or s in outer.free or isinstance(outer.head, Bilinear):
        raise Rejected(f"{outer} cannot be taken out of an integral over {s}")
    head, x, others = outer.parts
    return _through(lambda w: applied(head, x, (*others, w)), s, v, upper)


def _integral_through_a_map(s: TimeVariable, v: Point, upper: Weight, field: Field) -> Sides:
    if s in field.free or not field.is_linear:
        raise Rejected(f"{field} cannot be taken out of an integral over {s}")
    return _through(field, s, v, upper)


def _through(linear: Callable[[Point], Point], s: TimeVariable, v: Point, upper: Weight) -> Sides:
    return Integral.assemble(s, linear(v), 0, upper), linear(Integral.assemble(s, v, 0, upper))


def _fundamental_theorem(s: TimeVariable, g: Point, upper: Weight) -> Sides:
    change = Substitution(g, (s,), (upper,)) - Substitution(g, (s,), (0,))
    return Integral.assemble(s, TimeDerivative(g, s, 1), 0, upper), change


def _change_of_variable(s: TimeVariable, f: Point, a: Weight, b: Weight, phi: Weight) -> Sides:
    before = Integral.assemble(s, f, weight_at(phi, {s: a}), weight_at(phi, {s: b}))
    return before, Integral.assemble(s, Substitution(f, (s,), (phi,)) * rate(phi, s), a, b)


def _rectangle(s: TimeVariable, r: TimeVariable, f: Point, a: Weight, b: Weight) -> Sides:
    if s is r or not free_in([a, b]).isdisjoint([s, r]):
        raise Rejected("only integrals over a rectangle change their order")
    first = Integral.assemble(s, Integral.assemble(r, f, 0, b), 0, a)
    return first, Integral.assemble(r, Integral.assemble(s, f, 0, a), 0, b)


def _triangle(s: TimeVariable, r: TimeVariable, f: Point, h: Weight) -> Sides:
    if s is r or not free_in([h]).isdisjoint([s, r]):
        raise Rejected("the side of a triangle must not hold its variables")
    first = Integral.assemble(s, Integral.assemble(r, f, 0, s), 0, h)
    return first, Integral.assemble(r, Integral.assemble(s, f, r, h), 0, h)


class Law(NamedTuple):
    #: Those of its arguments: Field, Weight, Time variable, Point; `*` is any number of points.
    kinds: str
    build: Builder
    #: How a proof cites it.
    wording: str
    #: The first format of certificates that has it.
    format: int = 1
    #: The tactic that chooses its instances, where saturation does not find them.
    tactic: str = ""


# Each with its number of times, its points, and its wording.
_GROUP_LAWS: dict[str, tuple[Builder, int, str, str]] = {
    "group law": (_group_law, 2, "P", "group law"),
    "differentiated group law": (_differentiated, 2, "P*", "group law"),
    "left inverse": (_left_inverse, 1, "PP", "inverse flow"),
    "right inverse": (_right_inverse, 1, "PP", "inverse flow"),
    "derivative of the inverse": (_derivative_of_the_inverse, 1, "PPP*", "inverse flow"),
}
_LINEAR, _ORDER, _TACTIC = "linearity of the integral", "order of integration", "integration"
LAWS: dict[str, Law] = {
    "fundamental identity": Law("FWP*", _fundamental_identity, "fundamental identity"),
    "scaled field": Law("FWWP*", _scaled_field, "scaled field"),
    **{
        name: Law(f"F{'W' * n}{points}", _of_flows(law, n), wording)
        for name, (law, n, points, wording) in _GROUP_LAWS.items()
    },
    **{
        f"time-dependent {name}": Law(f"TFW{'W' * n}{points}", _of_propagators(law, n), wording, 2)
        for name, (law, n, points, wording) in _GROUP_LAWS.items()
    },
    "implicit equation": Law("FP", _implicit_equation, "implicit equation", 2),
    "unique solution": Law("FP", _unique_solution, "unique solution", 2, "implicit equations"),
    "integral in a direction": Law("TPWP", _integral_in_a_direction, _LINEAR),
    "integral through a linear map": Law("TPWF", _integral_through_a_map, _LINEAR, 2),
    "fundamental theorem": Law("TPW", _fundamental_theorem, "fundamental theorem", 1, _TACTIC),
    "change of variable": Law("TPWWW", _change_of_variable, "change of variable", 1, _TACTIC),
    "order of integration": Law("TTPWW", _rectangle, _ORDER, 2, _TACTIC),
    "order of integration in a triangle": Law("TTPW", _triangle, _ORDER, 2, _TACTIC),
}
_CLASSES: dict[str, type[Expr]] = {"F": Field, "T": TimeVariable, "P": Point}


def sides(law: str, arguments: Sequence[Value]) -> Sides:
    if law not in LAWS:
        raise Rejected(f"there is no law called {law!r}")
    signature, build, *_ = LAWS[law]
    kinds = signature.rstrip("*").ljust(len(arguments) if "*" in signature else 0, "P")
    if len(kinds) != len(arguments):
        raise Rejected(f"the {law} does not take {len(arguments)} arguments")
    return build(
        *[
            expect_time(value, law, at) if kind == "W" else expect(_CLASSES[kind], value, law, at)
            for at, (kind, value) in enumerate(zip(kinds, arguments, strict=True))
        ]
    )
