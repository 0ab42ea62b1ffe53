"""The local error of a splitting scheme as integrals of commutators, proved."""

from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import InputError, Stopped
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Steps
from flowsegg.limits import Limits
from flowsegg.methods.errors.defects import Defect, Remainder, polynomial_of
from flowsegg.methods.steps import Composition
from flowsegg.terms import (
    Claim,
    Field,
    FieldSum,
    Flow,
    Integral,
    Point,
    PointSum,
    PointVariable,
    TimeVariable,
    Weight,
    applied,
    fresh,
    plug,
)

# The formula is proved for these, and so for every time and point.
_TIME, _POINT = TimeVariable("%time"), PointVariable("%point")


def error_representation(scheme: Composition, time: Weight, point: Point, limits: Limits) -> Point:
    """The local error as Σ ∫₀ᵗ∫₀ˢ kernel(s, r)·(Jacobians of flows)·commutator dr ds.

    The kernel has checked it, in a worker that raises `Stopped` at the limits.
    """
    require_exact_weights(scheme, "an error representation")
    with progress("the error representation") as stage:
        formula = run(_proved, limits, scheme, on_tell=stage)
    return plug(formula, {_TIME: time, _POINT: evaluated(point)})


def require_exact_weights(scheme: Composition, purpose: str) -> None:
    if scheme.is_rounded:
        raise InputError(
            f"{purpose} needs exact weights, but these are rounded, so they meet the order "
            "conditions only nearly: give fractions or roots such as 2^(1/3), or use error_bound, "
            "which takes rounded weights"
        )


def _proved(caller: Caller, scheme: Composition) -> Point:
    from flowsegg.search.tactics.remainders import proof

    def reduced(term: Point) -> tuple[Point, Steps]:
        # Only steps that were merged need the laws, and so the e-graph.
        from flowsegg.search.budget import Budget
        from flowsegg.search.calculus import Calculus
        from flowsegg.search.theory import Theory

        theory = Theory(claim.assumptions, Calculus(Budget(caller.seconds)))
        (rest,), (steps,) = theory.reduced([term])
        return rest, steps

    caller.tell("deriving")
    formula = _integrals(Defect.smaller(scheme))
    claim = Claim.of(_local_error(scheme), formula)
    caller.tell(f"proving {len(formula.terms)} integrals")
    lhs, rhs = claim.sides()
    steps = proof(lhs - rhs, claim.assumptions, reduced)
    if steps is None:
        raise Stopped("no proof was found for the error representation of this scheme")
    caller.tell(f"checking {len(formula.terms)} integrals")
    try:
        replay(claim, steps)
    except Rejected as error:
        raise Stopped(
            f"the checker rejected the proof ({error}); this is a bug in flowsegg"
        ) from None
    return formula


def _local_error(scheme: Composition) -> Point:
    point: Point = _POINT
    for field, weight in scheme.steps:
        flow = Flow(evaluated(field), weight * scheme.size)
        point = applied(plug(flow, {scheme.size: _TIME}), point)
    return point - applied(Flow(FieldSum.of([(part, 1) for part in scheme.parts]), _TIME), _POINT)


def _integrals(defect: Defect) -> Point:
    s = fresh(TimeVariable, ())
    r = fresh(TimeVariable, {s})
    steps = defect.steps_at(s)
    flows, exact = (
        [Flow(field, weight * s) for field, weight in steps],
        Flow(defect.field, _TIME - s),
    )
    points = [applied(exact, _POINT) if defect.is_adjoint else _POINT]
    for flow in flows:
        points.append(applied(flow, points[-1]))
    flows += [] if defect.is_adjoint else [exact]
    integrals = []
    for remainder in defect.remainders:
        vector = _integrand(remainder, steps, points[remainder.at], s, r)
        for at in range(remainder.at + remainder.is_on_the_way, len(flows)):
            vector = carried(flows[at], points[at], vector)
        vector *= polynomial_of(remainder.kernel, s, r)
        inner = Integral.assemble(r, vector, 0, s) if remainder.is_on_the_way else vector
        integrals.append((Integral.assemble(s, inner, 0, _TIME), 1))
    return PointSum.of(integrals)


def _integrand(
    remainder: Remainder,
    steps: list[tuple[Field, Weight]],
    point: Point,
    s: TimeVariable,
    r: TimeVariable,
) -> Point:
    """A remainder's bracket, without its kernel, carried to the end of its step from `point`."""
    if not remainder.is_on_the_way:
        return applied(remainder.bracket, point)
    field, weight = steps[remainder.at]
    y = applied(Flow(field, weight * r), point)
    return carried(Flow(field, weight * (s - r)), y, applied(remainder.bracket, y))


def carried(flow: Flow, point: Point, vector: Point) -> Point:
    """The Jacobian of `flow` at `point`, applied to `vector`. A linear flow is its own."""
    return applied(flow, vector) if flow.is_linear else applied(flow, point, [vector])
