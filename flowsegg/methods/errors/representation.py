"""The local error of a splitting scheme as integrals of commutators, proved."""

from flowsegg.algebra.routes import Route, from_the_way
from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import InputError, Stopped
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Steps
from flowsegg.limits import Limits
from flowsegg.methods.errors.defects import Defect, polynomial_of
from flowsegg.methods.steps import Composition
from flowsegg.terms import (
    Claim,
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
    steps = [(evaluated(field), weight * scheme.size) for field, weight in scheme.steps]
    flows = [Flow(plug(f, {scheme.size: _TIME}), plug(w, {scheme.size: _TIME})) for f, w in steps]
    end = Route((), _POINT, tuple(flows)).end
    return end - applied(Flow(FieldSum.of([(part, 1) for part in scheme.parts]), _TIME), _POINT)


def _integrals(defect: Defect) -> Point:
    s = fresh(TimeVariable, ())
    r = fresh(TimeVariable, {s})
    steps, exact = defect.steps_at(s), Flow(defect.field, _TIME - s)
    flows = tuple([Flow(field, weight * s) for field, weight in steps])
    start = applied(exact, _POINT) if defect.is_adjoint else _POINT
    route, integrals = Route((), start, flows if defect.is_adjoint else (*flows, exact)), []
    for at, is_on_the_way, bracket, kernel in defect.remainders:
        vector = bracket(route.point(at))
        if is_on_the_way:
            vector = from_the_way(flows[at], route.point(at), steps[at][1] * r, bracket)
        vector = route.carried(vector, at + is_on_the_way, len(route.flows))
        vector *= polynomial_of(kernel, s, r)
        inner = Integral.assemble(r, vector, 0, s) if is_on_the_way else vector
        integrals.append((Integral.assemble(s, inner, 0, _TIME), 1))
    return PointSum.of(integrals)
