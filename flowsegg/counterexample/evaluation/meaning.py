"""The value of every kind of term, given values for its names.

No term is ever rewritten. A substitution or a definition evaluates its body in a scope with other
values, and a derivative evaluates it at a nearby argument. Nested brackets and Lie derivatives
share one jet, where a variable for each would double the ring at every level.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from math import comb
from typing import NamedTuple, TypeAlias, TypeVar, cast

from flowsegg.counterexample.arithmetic.ring import Element, Ring, Vector
from flowsegg.counterexample.evaluation.analysis import (
    Function,
    Jet,
    Site,
    derivative,
    flow,
    integral,
    rate,
    resolved,
)
from flowsegg.counterexample.work import CALL
from flowsegg.terms import (
    Action,
    Apply,
    Bilinear,
    Commutator,
    Definition,
    Differential,
    Exponential,
    Expr,
    Family,
    Field,
    FieldSum,
    FieldSymbol,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Linear,
    Map,
    Member,
    NamedField,
    Operator,
    OperatorCommutator,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Product,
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
    product,
    subterms,
)

K = TypeVar("K", Point, Field, Operator)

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
        self._orders: dict[Expr, int | None] = parent._orders if parent else {}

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
                return self._sum(term, self.point, self.ring)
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
                return self._acted(operator, lambda scope: scope.point(body), variable)
        raise TypeError(f"a {type(term).__name__} has no meaning as a point")

    def _sum(self, total: Linear[K], value: Callable[[K], Vector], ring: Ring) -> Vector:
        terms = [(self.weight(w), value(part)) for part, w in total.terms]
        return ring.combination(terms, len(terms[0][1]) if terms else self.dimension)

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
                # The running time is one more coordinate, which moves at the speed 1.
                def clocked(at: Site) -> Vector:
                    now = self.where({variable: at.point[-1]}, at.ring)
                    return [*now.value(field, Site(at.ring, at.point[:-1])), at.ring.one]

                end, first = self.weight(time), self.weight(start)
                start_site = Site(site.ring, [*site.point, first])
                return flow(clocked, end - first, start_site, has_clock=True)[:-1]
            case Resolvent(field):
                return resolved(lambda at: self.value(field, at), site)
            case FieldSum():
                return self._sum(head, lambda part: self.value(part, site), site.ring)
            case NamedField(_, field):
                return self.value(field, site)
            case Formula(variable, body):
                return self.at(variable, site).point(body)
            case Commutator():
                jet = site.jet(self._order(head) or 0)
                return jet.at_centre(self._taylor(head, jet))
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

    def _order(self, term: Field | Operator) -> int | None:
        """How often nested brackets or Lie derivatives differentiate; None with an exponential."""
        kinds = Commutator | FieldSum | NamedField if isinstance(term, Field) else Operator
        orders = self._orders
        for part in subterms([term], lambda part: isinstance(part, kinds) and part not in orders):
            below = [orders[child] for child in part.children if isinstance(child, kinds)]
            known = [order for order in below if order is not None]
            if isinstance(part, Exponential) or known != below:
                orders[part] = None
            elif isinstance(part, Product | OperatorCommutator):
                orders[part] = sum(known)
            else:
                orders[part] = max(known, default=0) + isinstance(part, Commutator | LieDerivative)
        return orders[term]

    def _taylor(self, field: Field, jet: Jet) -> Vector:
        known, key = jet.site.known, (self, field, jet)
        if key not in known:
            if isinstance(field, Commutator):
                f, g = self._taylor(field.left, jet), self._taylor(field.right, jet)
                known[key] = [a - b for a, b in zip(jet.along(f, g), jet.along(g, f), strict=True)]
            elif isinstance(field, FieldSum):
                known[key] = self._sum(field, lambda part: self._taylor(part, jet), jet.site.ring)
            elif isinstance(field, NamedField):
                known[key] = self._taylor(field.value, jet)
            else:
                known[key] = self.value(field, jet.site)
        return known[key]

    def _acted(self, operator: Operator, function: Callable[[Scope], Vector], x: Point) -> Vector:
        """`operator` applied to `function`, which depends on the value of `x` in a scope."""
        self.ring.meter.spend(10 * CALL)
        site, order = self.site(x), self._order(operator)
        if order is not None:
            jet = site.jet(order)
            near = self.at(x, jet.site) if order else self
            return jet.at_centre(near._differentiated(operator, function(near), jet))
        match operator:
            case Exponential(time, field):
                end = flow(lambda at: self.value(field, at), self.weight(time), site)
                return function(self.at(x, Site(self.ring, end)))
            case Product(factors):
                self.ring.meter.spend(CALL * len(factors))
                # The leading factors that only differentiate go together.
                cut = [self._order(factor) for factor in factors].index(None) or 1
                first, rest = product(factors[:cut]), product(factors[cut:])
                return self._acted(first, lambda scope: scope._acted(rest, function, x), x)
            case OperatorCommutator(left, right):
                return self._acted(left * right - right * left, function, x)
        return self._sum(operator, lambda part: self._acted(part, function, x), self.ring)

    def _differentiated(self, operator: Operator, value: Vector, jet: Jet) -> Vector:
        self.ring.meter.spend(CALL)
        match operator:
            case LieDerivative(field):
                return jet.along(value, self.value(field, jet.site))
            case Product(factors):
                for factor in reversed(factors):
                    value = self._differentiated(factor, value, jet)
                return value
            case OperatorCommutator(left, right):
                forward = self._differentiated(left, self._differentiated(right, value, jet), jet)
                backward = self._differentiated(right, self._differentiated(left, value, jet), jet)
                return [a - b for a, b in zip(forward, backward, strict=True)]
        return self._sum(operator, lambda part: self._differentiated(part, value, jet), self.ring)
