"""The value of every kind of term, given values for its names.

No term is ever rewritten. A substitution or a definition evaluates its body in a scope with other
values, and a derivative evaluates it at a nearby argument.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any, NamedTuple

from flowsegg.counterexample.analysis import Function, Site, derivative, flow, integral, rate
from flowsegg.counterexample.lie import acted, bracket
from flowsegg.counterexample.ring import Element, Ring, Vector
from flowsegg.counterexample.work import CALL
from flowsegg.terms import (
    Action,
    Apply,
    Commutator,
    Definition,
    Differential,
    Expr,
    Family,
    Field,
    FieldSum,
    FieldSymbol,
    Flow,
    Formula,
    Integral,
    Member,
    NamedField,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Substitution,
    TimeDerivative,
    Use,
    Weight,
    WeightVariable,
)

_NODE = 3 * CALL


class Closure(NamedTuple):
    """What was put in for a field or a family, with the scope in which its names are read."""

    term: Any
    scope: Scope


class Scope:
    """Values for the names in `bound`. All other names have their values in `parent`.

    A point is a vector and a weight an element. A field is a `Closure` or a function of a site;
    so is a family, whose time is one more coordinate. A map may be asked for its value in a ring
    with more variables than `ring`, never with fewer.
    """

    def __init__(
        self, ring: Ring, dimension: int, bound: dict[Any, Any], parent: Scope | None = None
    ) -> None:
        ring.meter.spend(_NODE)
        self.ring, self.dimension, self.bound, self.parent = ring, dimension, bound, parent
        self._points: dict[Point, Vector] = {}
        self._weights: dict[Weight, Element] = {}
        self._sites: dict[Point, Site] = {}
        self._inner: dict[Any, Scope] = {}
        self.orders: dict[Expr, int | None] = parent.orders if parent else {}

    def where(self, bound: dict[Any, Any], ring: Ring) -> Scope:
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
        if isinstance(weight, WeightVariable):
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
            case Apply(head, base, directions):
                vectors = [self.point(direction) for direction in directions]
                return derivative(lambda at: self.value(head, at), self.site(base), vectors)
            case PointSum():
                terms = [(self.weight(w), self.point(summand)) for summand, w in term.terms]
                return self.ring.combination(terms, self.dimension)
            case PointVariable():
                return self.bound[term]  # type: ignore[no-any-return]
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

    def _substituted(self, body: Point, targets: Sequence[Expr], values: Sequence[Any]) -> Scope:
        pairs = zip(targets, values, strict=True)
        key = tuple([(name, by) for name, by in pairs if by is not name and name in body.free])
        if key and key not in self._inner:
            bound = {name: self._argument(name, by) for name, by in key}
            self._inner[key] = self.where(bound, self.ring)
        return self._inner[key] if key else self

    def _argument(self, name: Expr, by: Any) -> Any:
        if isinstance(name, Field | Family):
            return Closure(by, self)
        return self.point(by) if isinstance(name, Point) else self.weight(by)

    def _use(
        self, definition: Definition, arguments: Sequence[Any], directions: Sequence[Point]
    ) -> Vector:
        body, names = definition.body, definition.parameters
        if not directions:
            return self._substituted(body, names, arguments).point(body)
        scope = self._substituted(body, names[:-1], arguments[:-1])
        vectors = [self.point(direction) for direction in directions]
        return derivative(scope._function(body, names[-1]), self.site(arguments[-1]), vectors)

    def _function(self, body: Point, variable: Expr) -> Function:
        return lambda at: self.at(variable, at).point(body)

    def at(self, variable: Expr, site: Site) -> Scope:
        """The scope in which `variable` stands at `site`."""
        key = (variable, self)
        if key not in site.known:
            site.known[key] = self.where({variable: site.point}, site.ring)
        return site.known[key]  # type: ignore[no-any-return]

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

    def value(self, head: Any, site: Site) -> Vector:
        """A field, a flow or a member of a family, at `site`."""
        owner = self._owner(head)
        value = site.known.get((owner, head))
        if value is None:
            self.ring.meter.spend(_NODE)
            value = site.known[owner, head] = owner._value(head, site)
        return value

    def _value(self, head: Any, site: Site) -> Vector:
        match head:
            case FieldSymbol():
                field = self.bound[head]
                return (
                    field.scope.value(field.term, site) if type(field) is Closure else field(site)
                )
            case Flow(field, time):
                return flow(lambda at: self.value(field, at), self.weight(time), site)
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
        if type(meaning) is not Closure:
            return meaning(Site(ring, [*point, time]))  # type: ignore[no-any-return]
        term, scope = meaning
        if isinstance(term, Family):
            return scope._member(term, ring, time, point)
        bound = dict(zip(term.parameters, [time, point], strict=True))
        return scope.where(bound, ring).point(term.body)
