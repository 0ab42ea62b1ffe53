"""For variation of constants: paths that end at a point, and solutions to compare them with."""

from typing import NamedTuple

from flowsegg.terms import (
    HAS_FLOW,
    Apply,
    Expr,
    Field,
    Flow,
    Integral,
    Map,
    Point,
    PointSum,
    Propagator,
    TimeVariable,
    Weight,
    applied,
    fresh,
    plug,
    rewriter,
    subterms,
    x_zero,
)
from flowsegg.terms.coefficients import rate


class Path(NamedTuple):
    """A point is `rest` plus `moving`, the part that holds `time`, at `time` = `end`."""

    moving: Point
    rest: Point
    time: TimeVariable
    end: Weight


class Place(NamedTuple):
    """A flow, and a base point at which it or its derivatives are taken."""

    flow: Flow
    base: Point


class Orbit(NamedTuple):
    """The solution of y′ = speed·field(y), y(since) = start. The field may hold `time`."""

    field: Field
    speed: Weight
    start: Point
    time: TimeVariable
    since: Weight = 0

    def _between(self, end: Weight, since: Weight) -> Map:
        if self.time in self.field.free:
            return Propagator.assemble(self.time, self.field * self.speed, end, since)
        return Flow(self.field, self.speed * (end - since))

    def at(self, time: Weight) -> Point:
        return applied(self._between(time, self.since), self.start)

    def velocity(self, point: Point) -> Point:
        return applied(self.field, point) * self.speed

    def carried(self, curve: Point, source: Point, end: Weight) -> Point:
        """The integral of `source`, as the flow carries it from `curve` to the end."""
        flow = self._between(end, self.time)
        integrand = applied(flow, x_zero if flow.acts_linearly else curve, [source])
        return Integral.assemble(self.time, integrand, self.since, end)

    def parts(self) -> list["Orbit"]:
        """The orbits of the summands of its field, those of linear ones first."""
        terms = sorted(self.field.terms, key=lambda pair: not pair[0].is_linear)
        return [self._replace(field=f, speed=self.speed * w) for f, w in terms if terms[1:]]


def orbit_of(term: Point, time: TimeVariable) -> Orbit | None:
    """The orbit that `term` runs through, if it is a flow that holds `time` in its time alone."""
    if not isinstance(term, Apply) or (start := term.argument) is None or time in start.free:
        return None
    head = term.head
    if isinstance(head, Flow) and time not in head.field.free:
        speed = rate(head.time, time)
        if speed and head.time == speed * time:
            return Orbit(head.field, speed, start, time)
    is_due = isinstance(head, Propagator) and head.time is time
    if isinstance(head, Propagator) and is_due and time not in head.between(1, head.start).free:
        return Orbit(head.field_at(time), 1, start, time, head.start)
    return None


def starting_times(point: Point) -> list[Weight]:
    """The times at which the time-dependent flows in `point` start."""
    return [part.start for part in subterms([point]) if isinstance(part, Propagator)]


def top_flows(point: Point) -> list[Place]:
    """The flows that are applied last in the terms of `point`, the outermost first."""
    depths: dict[Place, int] = {}
    for term, _ in point.terms:
        if isinstance(term, Apply) and not isinstance(term.head, Flow):
            term = term.argument or term.base
        if isinstance(term, Apply) and isinstance(term.head, Flow):
            place = Place(term.head, term.base)
            depths[place] = max(depths.get(place, 0), (term.argument or term.base).depth)
    return sorted(depths, key=depths.__getitem__, reverse=True)


def by_variable(point: Point, variable: TimeVariable) -> Path:
    time = _new_time(point)
    return Path(plug(point, {variable: time}), x_zero, time, variable)


def by_flow(point: Point, flow: Flow, base: Point | None = None) -> Path:
    """The path along this flow: where it is outermost at this base point, or else everywhere."""
    time = _new_time(point)

    def rule(term: Expr) -> Expr | None:
        if not isinstance(term, Apply) or term.head is not flow or base not in (None, term.base):
            return None if term.flags & HAS_FLOW else term
        # All values of a linear flow have one base point, the origin.
        parts = [term.base, *term.directions]
        start, *directions = parts if base is x_zero else [visit(part) for part in parts]
        return applied(Flow(flow.field, time), start, directions)

    visit = rewriter(rule)
    whole = visit(point)
    moving = PointSum.of([(term, weight) for term, weight in whole.terms if time in term.free])
    return Path(moving, whole - moving, time, flow.time)


def _new_time(point: Point) -> TimeVariable:
    # Not even a bound name of the point, since a flow under an integral may get this time.
    return fresh(TimeVariable, set(subterms([point])))
