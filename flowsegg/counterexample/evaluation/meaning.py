"""The value of every kind of term, given values for its names.

No term is ever rewritten. A substitution or a definition evaluates its body in a scope with other
values, and a derivative evaluates it at a nearby argument.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from math import comb
from typing import NamedTuple, TypeAlias, cast

from flowsegg.counterexample.arithmetic.ring import Element, Ring, Vector
from flowsegg.counterexample.evaluation.analysis import (
    Function,
    Site,
    derivative,
    flow,
    integral,
    propagated,
    rate,
    resolved,
)
from flowsegg.counterexample.evaluation.brackets import acted, bracket
from flowsegg.counterexample.work import CALL
from flowsegg.terms import (
    Action,
    Apply,
    Bilinear,
    Commutator,
    Definition,
    Differential,
    Expr,
    Family,
    FieldSum,
    FieldSymbol,
    Flow,
    Formula,
    Integral,
    Map,
    Member,
    NamedField,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Propagator,
    Resolvent,
    Root,
    Slot,
    Substitution,
    TimeDerivative,
    Use,
    Value,
    Weight,
    WeightVariable,
)

_NODE = 3 * CALL
# What each name stands for; see `Scope`.
Bindings: TypeAlias = dict[Expr, object]


class Closure(NamedTuple):
    """What was put in for a map or a family, with the scope in which its names are read."""

    term: Value
    scope: Scope


class Scope:
    """Values for the names in `bound`. All other names have their values in `parent`.

    A point is a vector and a weight an element. A field is a `Closure` or a function of a site;
    so is a family, whose time is one more coordinate, and a bilinear map, whose site holds both
    points. A map may be asked for its value in a ring with more variables than `ring`, never with
    fewer.
    """

    def __init__(
        self, ring: Ring, dimension: int, bound: Bindings, parent: Scope | None = None
    ) -> None:
        ring.meter.spend(_NODE)
        self.ring, self.dimension, self.bound, self.parent = ring, dimension, bound, parent
        self._points: dict[Point, Vector] = {}
        self._weights: dict[Weight, Element] = {}
        self._sites: dict[Point, Site] = {}
        self._inner: dict[Hashable, Scope] = {}
        self.orders: dict[Expr, int | None] = parent.orders if parent else {}

    def where(self, bound: Bindings, ring: Ring) -> Scope:
        return Scope(ring, self.dimension, bound, self)

    def _owner(self, term: Expr) -> Scope:
        """The outermost scope in which `term` has the value that it has here."""
        scope = self
        while scope.parent and scope.bound.keys().isdisjoint(term.free):
            scope = scope.parent
        return scope

    def weight(self, weight: Weight) -> Element:
        value = self._weights.get(weight)
        if value is None:
            value = self._weights[weight] = self._weight(weight)
        return value

    def _weight(self, weight: Weight) -> Element:
        ring = self.ring
        if not isinstance(weight, Polynomial):
            return ring.number(weight)
        if isinstance(weight, WeightVariable | Root):
            return self._owner(weight).bound[weight]
        terms = []
        for monomial, c in weight.coefficients.items():
            value = ring.one
            for variable, n in monomial:
                value = ring.times(value, ring.power(self.weight(variable), n))
            terms.append((ring.number(c), value))
        return ring.dot(terms)

    def point(self, term: Point) -> Vector:
        value = self._points.get(term)
        if value is None:
            self.ring.meter.spend(_NODE)
            owner = self._owner(term)
            value = self._points[term] = self._point(term) if owner is self else owner.point(term)
        return value

    def site(self, term: Point) -> Site:
        if term not in self._sites:
            self._sites[term] = Site(self.ring, self.point(term))
        return self._sites[term]

    def _point(self, term: Point) -> Vector:
        match term:
            case Apply(Slot(position), _, (direction,)):
                vector, blank = self.point(direction), [self.ring.zero] * self.dimension
                return blank + vector if position else vector + blank
            case Apply(Bilinear() as head, _, (first, second)):
                p, q, n = self.point(first), self.point(second), self.dimension
                pairs = [Site(self.ring, a[:n] + b[n:]) for a, b in ((p, q), (q, p))]
                return self.ring.combination(
                    [(self.ring.one, self.value(head, at)) for at in pairs], n
                )
            case Apply(head) if term.argument is not None:
                return self.value(head, self.site(term.argument))
            case Apply(head, base, directions):
                vectors = [self.point(direction) for direction in directions]
                return derivative(lambda at: self.value(head, at), self.site(base), vectors)
            case PointSum():
                terms = [(self.weight(w), self.point(summand)) for summand, w in term.terms]
                return self.ring.combination(terms, len(terms[0][1]) if terms else self.dimension)
            case PointVariable():
                return cast(Vector, self.bound[term])
            case Substitution(body, targets, values):
                return self._substituted(body, targets, values).point(body)
            case Use(definition, arguments, directions):
                return self._use(definition, arguments, directions)
            case Differential():
                return self._differential(term)
            case TimeDerivative():
                return self._time_derivative(term)
            case Integral(variable, body, lower, upper):
                return integral(
                    lambda ring, time: self.where({variable: time}, ring).point(body),
                    self.ring,
                    self.weight(lower),
                    self.weight(upper),
                )
            case Action() if term.is_shadowed:
                return self.point(term.unshadowed())
            case Action(operator, body, variable):
                return acted(self, operator, lambda scope: scope.point(body), variable)
        raise TypeError(f"a {type(term).__name__} has no meaning as a point")

    def _substituted(self, body: Point, targets: Sequence[Expr], values: Sequence[Value]) -> Scope:
        pairs = zip(targets, values, strict=True)
        key = tuple([(name, by) for name, by in pairs if by is not name and name in body.free])
        if key and key not in self._inner:
            bound: Bindings = {name: self._argument(name, by) for name, by in key}
            self._inner[key] = self.where(bound, self.ring)
        return self._inner[key] if key else self

    def _argument(self, name: Expr, by: Value) -> object:
        if isinstance(name, Map | Family):
            return Closure(by, self)
        return self.point(by) if isinstance(by, Point) else self.weight(cast(Weight, by))

    def _use(
        self, definition: Definition, arguments: Sequence[Value], directions: Sequence[Point]
    ) -> Vector:
        body, names = cast(Point, definition.body), definition.parameters
        if not directions:
            return self._substituted(body, names, arguments).point(body)
        scope = self._substituted(body, names[:-1], arguments[:-1])
        vectors = [self.point(direction) for direction in directions]
        site = self.site(cast(Point, arguments[-1]))
        return derivative(scope._function(body, names[-1]), site, vectors)

    def _function(self, body: Point, variable: Expr) -> Function:
        return lambda at: self.at(variable, at).point(body)

    def at(self, variable: Expr, site: Site) -> Scope:
        """The scope in which `variable` stands at `site`."""
        key = (variable, self)
        if key not in site.scopes:
            site.scopes[key] = self.where({variable: site.point}, site.ring)
        return cast(Scope, site.scopes[key])

    def _differential(self, term: Differential) -> Vector:
        variable, body, directions = term.variable, term.body, [term.direction]
        while isinstance(body, Differential) and body.variable is variable:
            directions.append(body.direction)
            body = body.body
        site, order = self.site(variable), len(directions)
        if order == 1 or comb(order + self.dimension, order) > 2**order:
            function = self._function(term.body, variable)
            return derivative(function, site, [self.point(term.direction)])
        # One jet for a long chain, where a variable for each link would double the ring.
        jet = site.jet(order)
        near = self.at(variable, jet.site)
        value = near.point(body)
        for direction in reversed(directions):
            value = jet.along(value, near.point(direction))
        return jet.at_centre(value)

    def _time_derivative(self, term: TimeDerivative) -> Vector:
        variable, body, order = term.variable, term.body, term.order
        while isinstance(body, TimeDerivative) and body.variable is variable:
            order += body.order
            body = body.body

        def curve(ring: Ring, time: Element) -> Vector:
            key = (variable, ring)
            if key not in self._inner:
                self._inner[key] = self.where({variable: time}, ring)
            return self._inner[key].point(body)

        return rate(curve, self.ring, self.weight(variable), order)

    def value(self, head: Map, site: Site) -> Vector:
        """A field, a flow, an inverse or a member of a family, at `site`."""
        owner = self._owner(head)
        value = site.known.get((owner, head))
        if value is None:
            self.ring.meter.spend(_NODE)
            value = site.known[owner, head] = owner._value(head, site)
        return value

    def _value(self, head: Map, site: Site) -> Vector:
        match head:
            case FieldSymbol() | Bilinear():
                meaning = self.bound[head]
                if isinstance(meaning, Closure):
                    return meaning.scope.value(cast(Map, meaning.term), site)
                return cast(Function, meaning)(site)
            case Flow(field, time):
                return flow(lambda at: self.value(field, at), self.weight(time), site)
            case Propagator(variable, field, time, start):

                def running(at: Site) -> Vector:
                    now = self.where({variable: at.point[-1]}, at.ring)
                    return now.value(field, Site(at.ring, at.point[:-1]))

                return propagated(running, self.weight(time), self.weight(start), site)
            case Resolvent(field):
                return resolved(lambda at: self.value(field, at), site)
            case FieldSum():
                terms = [(self.weight(w), self.value(part, site)) for part, w in head.terms]
                return site.ring.combination(terms, self.dimension)
            case NamedField(_, field):
                return self.value(field, site)
            case Formula(variable, body):
                return self.at(variable, site).point(body)
            case Commutator():
                return bracket(self, head, site)
            case Member(family, order, time):
                return rate(
                    lambda ring, at: self._member(family, ring, at, site.point),
                    site.ring,
                    self.weight(time),
                    order,
                )
        raise TypeError(f"a {type(head).__name__} has no meaning as a map")

    def _member(self, family: Family, ring: Ring, time: Element, point: Vector) -> Vector:
        meaning = self._owner(family).bound[family]
        if not isinstance(meaning, Closure):
            return cast(Function, meaning)(Site(ring, [*point, time]))
        term, scope = meaning
        if isinstance(term, Family):
            return scope._member(term, ring, time, point)
        assert isinstance(term, Definition)
        bound: Bindings = dict(zip(term.parameters, [time, point], strict=True))
        return scope.where(bound, ring).point(cast(Point, term.body))
