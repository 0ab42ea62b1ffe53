"""Goals that follow from other goals. A goal is a point that is claimed to be 0."""

from typing import NamedTuple

from flowsegg.terms.base import Symbol, free_in
from flowsegg.terms.pending import Differential, Substitution, TimeDerivative, Use, Value
from flowsegg.terms.points import Point, PointSum, PointVariable
from flowsegg.terms.weights import TimeVariable


def initial_value_problem(
    goal: Point, time: TimeVariable, solution: Point, unknown: PointVariable, rate: Point
) -> tuple[Point, Point]:
    """Two goals that make `goal` 0, by uniqueness for ∂ₜy = rate(y) + r(t)."""
    first, second = [Substitution(rate, (unknown,), (y,)) for y in (solution, solution - goal)]
    return Substitution(goal, (time,), (0,)), TimeDerivative(goal, time, 1) - first + second


class Layer(NamedTuple):
    """What a derivative or a substitution does to its `names`."""

    names: tuple[Symbol, ...]
    # None for a derivative.
    values: tuple[Value, ...] | None
    direction: Point | None = None


def layers_of(goal: Point, most: int | None = None) -> tuple[Point, list[Layer]]:
    """`goal` without the derivatives and substitutions that all its summands share, and those.

    They come outermost first, up to `most`. If the rest is 0 for all values of their names, so is
    `goal`.
    """
    layers: list[Layer] = []
    while goal and len(layers) != most:
        found = [(split, weight) for term, weight in goal.terms if (split := _layer(term))]
        shared = {layer for (_, layer), _ in found}
        if len(found) < len(goal.terms) or len(shared) > 1:
            break
        (layer,) = shared
        if not free_in([weight for _, weight in found]).isdisjoint(layer.names):
            break
        goal = PointSum.of([(body, weight) for (body, _), weight in found])
        layers.append(layer)
    return goal, layers


def _layer(term: Point) -> tuple[Point, Layer] | None:
    """The body under the outermost binder, and that binder."""
    match term:
        case Use():
            return _layer(term.unfolded())
        case TimeDerivative(body, time, order) if order:
            lower = TimeDerivative(body, time, order - 1) if order > 1 else body
            return lower, Layer((time,), None)
        case Differential(body, variable, direction):
            return body, Layer((variable,), None, direction)
        case Substitution(body, targets, values):
            return body, Layer(targets, values)
    return None
