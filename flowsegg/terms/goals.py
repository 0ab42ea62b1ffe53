"""Goals that follow from other goals. A goal is a point that is claimed to be 0."""

from typing import Any

from flowsegg.terms.base import Expr, free_in
from flowsegg.terms.pending import Differential, Substitution, TimeDerivative, Use
from flowsegg.terms.points import Point, PointSum, PointVariable
from flowsegg.terms.weights import TimeVariable


def initial_value_problem(
    goal: Point, time: TimeVariable, solution: Point, unknown: PointVariable, rate: Point
) -> tuple[Point, Point]:
    """Two goals that make `goal` 0, by uniqueness for ∂ₜy = rate(y) + r(t)."""
    first, second = [Substitution(rate, (unknown,), (y,)) for y in (solution, solution - goal)]
    return Substitution(goal, (time,), (0,)), TimeDerivative(goal, time, 1) - first + second


def peeled(goal: Point) -> tuple[Point, frozenset[Expr], int]:
    """`goal` without the derivatives and substitutions that all its summands share.

    If the result is 0 for all values of the names returned, so is `goal`. The last item counts
    the derivatives that came off.
    """
    bound: frozenset[Expr] = frozenset()
    count = 0
    while goal:
        layers = [_layer(term) for term, _ in goal.terms]
        if None in layers or len({layer[1:] for layer in layers}) > 1:
            break
        _, names, values = layers[0]
        weights = [weight for _, weight in goal.terms]
        if not free_in(weights).isdisjoint(names):
            break
        goal = PointSum.of([(layer[0], w) for layer, w in zip(layers, weights, strict=True)])
        bound, count = bound.union(names), count + (type(values) is not tuple)
    return goal, bound, count


def _layer(term: Point) -> Any:
    """The body under the outermost binder, the names that it binds, and what it does to them."""
    match term:
        case Use():
            return _layer(term.unfolded())
        case TimeDerivative(body, variable, order) if order:
            inner = TimeDerivative(body, variable, order - 1) if order > 1 else body
            return inner, (variable,), None
        case Differential(body, variable, direction):
            return body, (variable,), direction
        case Substitution(body, targets, values):
            return body, targets, values
    return None
