"""Vectors that flows carry along, as in the variation-of-constants formula of Gröbner and Alekseev.

A vector v at the point y = E₁(x) is *carried* along E₃∘E₂∘E₁ by the Jacobians of the later flows:
∂₂E₃(E₂(y))·∂₂E₂(y)·v. A scheme's local error is made of such terms, and a tactic proves it by them.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from flowsegg.terms import Flow, Integral, Point, TimeVariable, Weight, applied


def carried(flow: Flow, point: Point, vector: Point) -> Point:
    """The Jacobian of `flow` at `point`, applied to `vector`. A linear flow is its own."""
    return applied(flow, vector) if flow.is_linear else applied(flow, point, [vector])


def from_the_way(flow: Flow, start: Point, elapsed: Weight, at: Callable[[Point], Point]) -> Point:
    """The vector `at` the point that `flow` reaches after `elapsed`, carried to its end."""
    y = applied(Flow(flow.field, elapsed), start)
    return carried(Flow(flow.field, flow.time - elapsed), y, at(y))


class Range(NamedTuple):
    """Of an integral."""

    variable: TimeVariable
    lower: Weight
    upper: Weight

    def integral(self, integrand: Point) -> Point:
        return Integral.assemble(self.variable, integrand, self.lower, self.upper)


class Route(NamedTuple):
    """`flows`, in the order applied to `start`, under the integrals `ranges`, outermost first."""

    ranges: tuple[Range, ...]
    start: Point
    flows: tuple[Flow, ...]

    def point(self, count: int) -> Point:
        """The point after `count` flows."""
        return reduce(lambda point, flow: applied(flow, point), self.flows[:count], self.start)

    @property
    def end(self) -> Point:
        return self.point(len(self.flows))

    def carried(self, vector: Point, first: int, last: int) -> Point:
        """A vector at the point after `first` flows, carried to that after `last` flows."""
        for at in range(first, last):
            vector = carried(self.flows[at], self.point(at), vector)
        return vector
