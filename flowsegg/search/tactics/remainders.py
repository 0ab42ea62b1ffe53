"""Variation of constants, and Taylor's formula with integral remainder.

These close goals that are sums of carried fields (`algebra.routes`), as is a local error less its
integrals of commutators. Both are the fundamental theorem, with an antiderivative that is known:

- For an integral over s along the route Φ(s) it is Φ itself, whose derivative is a sum of carried
  fields again.
- Along one flow, with y = E_F(ar, x) and a polynomial G(r), the fundamental identity gives
  d/dr ∂₂E_F(T − ar, y)·G(y) = ∂₂E_F(T − ar, y)·(G' − a[F, G])(y). So a field P before the flow,
  and an integral of K on the way, together are the field G at its end, where G(0) = P and
  G' = a[F, G] + K. The series for G ends just if K is the remainder that belongs to P.

Each route is swept from its start in this way, and no field may be left at its end.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import prod
from typing import NamedTuple

from flowsegg.algebra.lie import normalize
from flowsegg.algebra.ring import quotient
from flowsegg.algebra.routes import Range, Route, from_the_way
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.calculus.scalars import Relations
from flowsegg.kernel.steps import Expand, LawInstance, Multiple, Scalars, Steps, subtracting
from flowsegg.search.tactics.carried import Carried, Passage, Reader, is_end_of_a_flow
from flowsegg.terms import (
    HAS_INTEGRAL,
    Assumption,
    Commutator,
    Expr,
    Field,
    FieldSum,
    Flow,
    Point,
    PointSum,
    TimeDerivative,
    TimeVariable,
    Weight,
    applied,
    formula,
    op_zero,
    plug,
)
from flowsegg.terms.coefficients import powers_of, rate
from flowsegg.terms.weights import plain

# Takes an expanded point to what the laws leave of it, with the steps.
Reducer = Callable[[Point], tuple[Point, Steps]]


class _Mismatch(Exception):
    """The fields along a route do not cancel, or are not of the kind that this tactic knows."""


class _Swept(NamedTuple):
    zeros: list[Multiple]  # they take all integrals out of the goal
    rest: Point  # what they leave of it
    has_ends: bool  # whether they take out the ends of a route as well


def proof(goal: Point, assumptions: Sequence[Assumption], reduced: Reducer) -> Steps | None:
    """A whole proof that an unevaluated point is 0, or None.

    It fails quickly, before it multiplies anything out. Of the assumptions it uses the relations
    between scalars. `reduced` is called only if the terms without integrals do not cancel.
    """
    relations: tuple[Assumption, ...] = ()
    goal = evaluated(goal)
    if not (found := _swept(goal, None)):
        relations = tuple([assumption for assumption in assumptions if assumption.is_scalar])
        if not relations or not (found := _swept(goal, Relations(relations))):
            return None
    zeros, rest, has_ends = found
    steps: Steps = (Expand(),)
    left = expanded(rest)
    # The kernel takes no idle step. Integrals alone might cancel as they stand, but not with ends.
    if zeros and (has_ends or expanded(goal) is not left):
        steps += (subtracting(*zeros),)
    if relations:
        steps, left = (*steps, Scalars(relations)), expanded(Relations(relations).reduced(left))
    remains, closing = reduced(left) if left else (left, ())
    return None if remains else steps + closing


def _swept(goal: Point, relations: Relations | None) -> _Swept | None:
    try:
        return _Sweep(goal, relations).result()
    except _Mismatch:
        return None


class _Sweep:
    def __init__(self, goal: Point, relations: Relations | None) -> None:
        self._relations = relations
        self._reader = Reader(goal.free)
        self._times = [name for name in goal.free if isinstance(name, TimeVariable)]
        self._routes: dict[Route, list[Carried]] = {}
        self._rest: list[tuple[Point, Weight]] = []
        self._zeros: list[Multiple] = []
        summands = [(term, w, self._reader.read(term * w)) for term, w in goal.terms]
        for term, _, parts in summands:
            if term.flags & HAS_INTEGRAL:
                if parts is None and not is_end_of_a_flow(term):
                    raise _Mismatch
                self._routes |= {p.route: [] for p in parts or () if p.passage or p.route.ranges}
        for term, weight, parts in summands:
            if parts is None or any(part.route not in self._routes for part in parts):
                self._rest.append((term, weight))
                continue
            for part in parts:
                self._routes[part.route].append(part)

    def result(self) -> _Swept:
        has_ends = False
        for route, parts in self._routes.items():
            for weight in self._weights_of_the_ends(route):
                known = len(self._zeros)
                try:
                    self._sweep(route, parts + self._varied(route, weight))
                    break
                except _Mismatch:
                    del self._zeros[known:]
            else:
                raise _Mismatch
            if weight:
                upper, lower = _ends(route)
                self._rest += [(upper, -weight), (lower, weight)]
                has_ends |= bool(expanded(upper - lower))
        return _Swept(self._zeros, PointSum.of(self._rest), has_ends)

    def _weights_of_the_ends(self, route: Route) -> list[Weight]:
        """Each c for which the goal may hold c·(Φ(upper) − Φ(lower))."""
        if len(route.ranges) != 1:
            return [0]
        found: dict[Route, Weight] = {}
        for term, weight in self._rest:
            key = _merged(self._reader.route(term))
            found[key] = plain(found.get(key, 0) + weight)
        upper, lower = [found.get(_merged(self._reader.route(end)), 0) for end in _ends(route)]
        return list(dict.fromkeys([c for c in (upper, -lower) if c] + [0]))

    def _varied(self, route: Route, weight: Weight) -> list[Carried]:
        """Variation of constants: the fields that make up weight·Φ'."""
        if not weight:
            return []
        ((s, lower, upper),) = route.ranges
        for end, sign in ((upper, -1), (lower, 1)):
            if end:
                theorem = LawInstance("fundamental theorem", (s, route.end, end))
                self._zeros.append(Multiple(theorem, sign * weight))
        parts = self._reader.read(evaluated(TimeDerivative(route.end, s, 1)) * weight, route.ranges)
        if parts is None or any(part.route != route for part in parts):
            raise _Mismatch
        return parts

    def _sweep(self, route: Route, parts: list[Carried]) -> None:
        field = op_zero
        for at in range(len(route.flows) + 1):
            here: dict[Passage | None, Field] = {None: field}
            for part in parts:
                if part.at == at:
                    here[part.passage] = here.get(part.passage, op_zero) + part.field
            field = self._normal(here[None])
            if at < len(route.flows):
                field = self._across(route, at, field, {p: f for p, f in here.items() if p})
        if field:
            raise _Mismatch

    def _across(self, route: Route, at: int, field: Field, passages: dict[Passage, Field]) -> Field:
        """Taylor's formula: the field after one more flow, which takes in the integrals on it."""
        flow, r = route.flows[at], self._reader.new_variable(route.ranges)
        whole = Passage(Range(r, 0, flow.time), r, len(route.flows))
        passage = _standard(list(passages), flow.time) if passages else whole
        source = FieldSum.of([(self._moved(route, at, *p, passage), 1) for p in passages.items()])
        speed, upper = rate(passage.elapsed, r), passage.range.upper
        if series := self._solution(flow.field * speed, field, source, r):
            y = applied(Flow(flow.field, passage.elapsed), route.point(at))
            theorem = r, _integrand(route, at, passage, series), upper
            identity = flow.field, plain(flow.time - passage.elapsed), y, applied(series * speed, y)
            self._add("fundamental theorem", theorem, 1, route, passage.reach)
            self._add("fundamental identity", identity, -1, route, at + 1, passage)
        return plug(series, {r: upper})

    def _solution(self, generator: Field, start: Field, source: Field, r: TimeVariable) -> Field:
        """The polynomial G(r) with G(0) = start and G' = [generator, G] + source."""
        sources: dict[int, Field] = {}
        for part, weight in self._normal(source).terms:
            for n, c in powers_of(weight, r).items():
                sources[n] = sources.get(n, op_zero) + part * c
        series = [start]
        for n in range(max(sources, default=-1) + 2):
            slope = sources.get(n, op_zero) + (Commutator(generator, series[n]) if series[n] else 0)
            series.append(self._normal(slope * Fraction(1, n + 1)))
        if series.pop():
            raise _Mismatch
        return FieldSum.of([(field, r**n) for n, field in enumerate(series)])

    def _normal(self, field: Field) -> Field:
        field = normalize(field)
        if self._relations is None:
            return field
        return FieldSum.of([(part, self._relations.remainder(c)) for part, c in field.terms])

    def _moved(self, route: Route, at: int, old: Passage, field: Field, new: Passage) -> Field:
        """The field of an integral, when it is written with another passage of the same flow."""
        r, _, upper = new.range
        if (old.range, old.elapsed) != (new.range, new.elapsed):
            phi = quotient(new.elapsed - plug(old.elapsed, {r: 0}), rate(old.elapsed, r))
            ends = () if phi is None else (plug(phi, {r: 0}), plug(phi, {r: upper}))
            if phi is None or old.range[1:] not in (ends, ends[::-1]):
                raise _Mismatch
            sign = 1 if old.range[1:] == ends else -1
            change = r, _integrand(route, at, old, field), 0, upper, phi
            self._add("change of variable", change, sign, route, old.reach)
            field = plug(field, {r: phi}) * (sign * rate(phi, r))
        for reach in range(old.reach, new.reach):
            vector = _integrand(route, at, new._replace(reach=reach), field)
            law, outer = _outward(route, reach)
            self._add(law, (r, vector, upper, outer), -1, route, reach + 1)
        return field

    def _add(
        self,
        law: str,
        arguments: tuple[Expr | Weight, ...],
        weight: Weight,
        route: Route,
        first: int,
        passage: Passage | None = None,
    ) -> None:
        """Subtract a law about vectors at the point after `first` flows, carried to the end."""
        ranges = [*route.ranges, *([passage.range] if passage else [])]
        # A stand-in with every time in it, so that no integral around it renames its variable.
        # A product of times is small if one of them is, so this brings no proviso.
        times = prod([*self._times, *[outer.variable for outer in ranges]])
        path = [applied(Flow(route.flows[0].field, times), route.start)]
        for at in range(first, len(route.flows) + 1):
            if passage and at == passage.reach:
                path.append(passage.range.integral(path[-1]))
            if at < len(route.flows):
                path.append(route.carried(path[-1], at, at + 1))
        for outer in reversed(route.ranges):
            path.append(outer.integral(path[-1]))
        inside = tuple(path[::-1]) if len(path) > 1 else ()
        self._zeros.append(Multiple(LawInstance(law, arguments), weight, inside))


def _standard(passages: Sequence[Passage], time: Weight) -> Passage:
    """The first passage, forwards and from 0, and with as many flows inside as any has."""
    (r, lower, upper), elapsed, _ = passages[0]
    speed = rate(elapsed, r) * (-1 if plug(elapsed, {r: lower}) else 1)
    if speed * (upper - lower) != time:
        raise _Mismatch
    reach = max([passage.reach for passage in passages])
    return Passage(Range(r, 0, plain(upper - lower)), plain(speed * r), reach)


def _integrand(route: Route, at: int, passage: Passage, field: Field) -> Point:
    vector = from_the_way(route.flows[at], route.point(at), passage.elapsed, field)
    return route.carried(vector, at + 1, passage.reach)


def _outward(route: Route, at: int) -> tuple[str, Expr]:
    """The law that takes an integral through the Jacobian of a flow, and its last argument."""
    flow = route.flows[at]
    if flow.is_linear:
        return "integral through a linear map", formula(partial(applied, flow), flow.free)
    return "integral in a direction", route.point(at + 1)


def _ends(route: Route) -> tuple[Point, Point]:
    ((s, lower, upper),) = route.ranges
    return plug(route.end, {s: upper}), plug(route.end, {s: lower})


def _merged(route: Route) -> Route:
    """The route with the group law applied."""
    flows: list[Flow] = []
    for flow in route.flows:
        time = flow.time + (flows.pop().time if flows and flows[-1].field is flow.field else 0)
        flows += [Flow(flow.field, time)] if time else []
    return route._replace(flows=tuple(flows))
