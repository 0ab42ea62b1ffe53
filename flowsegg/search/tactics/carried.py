"""Reading a goal as a sum of fields that are carried along routes of flows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flowsegg.algebra.lie import normalize
from flowsegg.algebra.routes import Range, Route
from flowsegg.kernel.calculus.expansion import Expansion, written_out
from flowsegg.terms import (
    HAS_FLOW,
    Apply,
    Field,
    FieldSum,
    Flow,
    Formula,
    Integral,
    Point,
    PointSum,
    Symbol,
    TimeVariable,
    Weight,
    free_in,
    fresh,
    plug,
)
from flowsegg.terms.coefficients import powers_of


class Passage(NamedTuple):
    """An integral in which a field is taken part of the way along one flow, after `elapsed`.

    The first `reach` flows of the route are inside the integral, and the others outside.
    """

    range: Range
    elapsed: Weight
    reach: int


@dataclass(frozen=True)
class Carried:
    """`field`, taken after `at` flows of a route. With a passage, on its way along the next."""

    route: Route
    at: int
    field: Field
    passage: Passage | None = None


class _Jacobian(NamedTuple):
    flow: Flow
    base: Point | None  # None for a linear flow, which is its own Jacobian


_Frames = tuple[Range | _Jacobian, ...]


class Reader:
    def __init__(self, taken: frozenset[Symbol]) -> None:
        self._taken = taken
        self._expansion = Expansion()
        self._fields: dict[Field, Field] = {}

    def new_variable(self, ranges: Sequence[Range]) -> TimeVariable:
        """The variable of an integral inside these. Each depth has its own."""
        return fresh(TimeVariable, self._taken | {outer.variable for outer in ranges})

    def read(self, term: Point, ranges: tuple[Range, ...] = ()) -> list[Carried] | None:
        """An evaluated point under `ranges` as carried fields, or None if it is not that."""
        found = list(self._summands(term, 1, ranges))
        parts = [part for part in found if part is not None]
        return parts if len(parts) == len(found) else None

    def route(self, point: Point) -> Route:
        """The flows that lead to an evaluated point."""
        match point:
            case Apply(Flow() as flow) if (before := _argument(point)) is not None:
                _, start, flows = self.route(before)
                return Route((), start, (*flows, self._normal(flow)) if flow.time else flows)
        start = self._expansion.of(point)
        return Route((), start, ()) if start is point else self.route(start)

    def _summands(self, term: Point, weight: Weight, frames: _Frames) -> Iterator[Carried | None]:
        match term:
            case PointSum():
                for summand, inner in term.terms:
                    yield from self._summands(summand, weight * inner, frames)
            case Integral(variable, body, lower, upper):
                name = self.new_variable([frame for frame in frames if isinstance(frame, Range)])
                body = body if name is variable else plug(body, {variable: name})
                yield from self._summands(body, weight, (*frames, Range(name, lower, upper)))
            case Apply(Flow() as flow, base, (direction,)):
                jacobian = _Jacobian(flow, None if flow.is_linear else base)
                deeper = (*frames, jacobian) if flow.time else frames
                yield from self._summands(direction, weight, deeper)
            case Apply(head, _, (_, _, *_)) if head.is_linear:
                pass
            case Apply(Formula() | FieldSum() as field, base, more) if _has_moving_flows(field):
                yield from self._summands(written_out(field, base, more), weight, frames)
            case Apply(Field() as field) if (point := _argument(term)) is not None:
                yield self._leaf(field * weight, point, frames)
            case _:
                yield None

    def _leaf(self, field: Field, point: Point, frames: _Frames) -> Carried | None:
        ranges = tuple([frame for frame in frames if isinstance(frame, Range)])
        jacobians = [frame for frame in reversed(frames) if isinstance(frame, _Jacobian)]
        _, start, flows = self.route(point)
        at, passage = len(flows), None
        if jacobians and not self._starts_at(jacobians[0], start, flows):
            return None
        inside = len(frames) - 1 - frames.index(ranges[-1]) if ranges else 0
        if inside and flows and (whole := self._joined(flows[-1], jacobians[0], ranges[-1])):
            at, passage = at - 1, Passage(ranges[-1], flows[-1].time, at + inside - 1)
            ranges, flows, jacobians = ranges[:-1], (*flows[:-1], whole), jacobians[1:]
        for jacobian in jacobians:
            if not self._starts_at(jacobian, start, flows):
                return None
            flows += (self._normal(jacobian.flow),)
        rest = [start, *flows, *[part for part, _ in field.terms]]
        if frames[: len(ranges)] != ranges or (passage and passage.range.variable in free_in(rest)):
            return None
        return Carried(Route(ranges, start, flows), at, field, passage)

    def _starts_at(self, jacobian: _Jacobian, start: Point, flows: tuple[Flow, ...]) -> bool:
        return jacobian.base is None or self.route(jacobian.base) == ((), start, flows)

    def _joined(self, first: Flow, jacobian: _Jacobian, over: Range) -> Flow | None:
        """The one flow that these two are the parts of, if the integral only moves their joint."""
        second = self._normal(jacobian.flow)
        whole = Flow(first.field, first.time + second.time)
        moves = max(powers_of(first.time, over.variable)) == 1 and over.variable not in whole.free
        return whole if moves and first.field is second.field else None

    def _normal(self, flow: Flow) -> Flow:
        if flow.field not in self._fields:
            self._fields[flow.field] = normalize(flow.field)
        return Flow(self._fields[flow.field], flow.time)


def is_end_of_a_flow(term: Point) -> bool:
    return isinstance(term, Apply) and isinstance(term.head, Flow) and _argument(term) is not None


def _argument(term: Apply) -> Point | None:
    """The point at which the head is taken. The derivative of a linear map is that map."""
    if term.head.is_linear and len(term.directions) == 1:
        return term.directions[0]
    return term.argument


def _has_moving_flows(field: Field) -> bool:
    """Whether a field is itself a carried one, as a product with matrix exponentials is."""
    return bool(field.flags & HAS_FLOW) and any(type(name) is TimeVariable for name in field.free)
