"""The values of commutators and of Lie operators.

Nested derivatives share one jet, where a variable for each would double the ring at every level.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

from flowsegg.counterexample.arithmetic.ring import Element, Ring, Vector
from flowsegg.counterexample.evaluation.analysis import Jet, Site, flow
from flowsegg.counterexample.work import CALL
from flowsegg.terms import (
    Commutator,
    Exponential,
    Expr,
    Field,
    FieldSum,
    LieDerivative,
    Map,
    NamedField,
    Operator,
    OperatorCommutator,
    Point,
    PointVariable,
    Product,
    Weight,
    product,
    subterms,
)


class Values(Protocol):
    """What is needed here of a `meaning.Scope`."""

    ring: Ring
    dimension: int
    orders: dict[Expr, int | None]

    def weight(self, weight: Weight) -> Element: ...
    def value(self, head: Map, site: Site) -> Vector: ...
    def site(self, term: Point) -> Site: ...
    def at(self, variable: Expr, site: Site) -> Self: ...


V = TypeVar("V", bound=Values)


def _order(term: Field | Operator, orders: dict[Expr, int | None]) -> int | None:
    """How often nested brackets or Lie derivatives differentiate; None with an exponential."""
    if term not in orders:
        kinds = Commutator | FieldSum | NamedField if isinstance(term, Field) else Operator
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


def bracket(scope: Values, field: Commutator, site: Site) -> Vector:
    jet = site.jet(_order(field, scope.orders) or 0)
    return jet.at_centre(_taylor(scope, field, jet))


def _taylor(scope: Values, field: Field, jet: Jet) -> Vector:
    known, key = jet.site.known, (scope, field, jet)
    if key not in known:
        if isinstance(field, Commutator):
            f, g = _taylor(scope, field.left, jet), _taylor(scope, field.right, jet)
            known[key] = [a - b for a, b in zip(jet.along(f, g), jet.along(g, f), strict=True)]
        elif isinstance(field, FieldSum):
            terms = [(scope.weight(w), _taylor(scope, part, jet)) for part, w in field.terms]
            known[key] = jet.site.ring.combination(terms, scope.dimension)
        elif isinstance(field, NamedField):
            known[key] = _taylor(scope, field.value, jet)
        else:
            known[key] = scope.value(field, jet.site)
    return known[key]


def acted(
    scope: V, operator: Operator, function: Callable[[V], Vector], variable: PointVariable
) -> Vector:
    """`operator` applied to `function`, which depends on the value of `variable` in a scope."""
    scope.ring.meter.spend(10 * CALL)
    site, order = scope.site(variable), _order(operator, scope.orders)
    if order == 0:
        return _differentiated(scope, operator, function(scope), site.jet(0))
    if order:
        jet = site.jet(order)
        near = scope.at(variable, jet.site)
        return jet.at_centre(_differentiated(near, operator, function(near), jet))
    match operator:
        case Exponential(time, field):
            end = flow(lambda at: scope.value(field, at), scope.weight(time), site)
            return function(scope.at(variable, Site(scope.ring, end)))
        case Product(factors):
            scope.ring.meter.spend(CALL * len(factors))
            # The leading factors that only differentiate go together.
            cut = [_order(factor, scope.orders) for factor in factors].index(None) or 1
            first, rest = product(factors[:cut]), product(factors[cut:])
            return acted(scope, first, lambda s: acted(s, rest, function, variable), variable)
        case OperatorCommutator(left, right):
            return acted(scope, left * right - right * left, function, variable)
    terms = [(scope.weight(w), acted(scope, p, function, variable)) for p, w in operator.terms]
    return scope.ring.combination(terms, scope.dimension)


def _differentiated(scope: Values, operator: Operator, value: Vector, jet: Jet) -> Vector:
    scope.ring.meter.spend(CALL)
    match operator:
        case LieDerivative(field):
            return jet.along(value, scope.value(field, jet.site))
        case Product(factors):
            for factor in reversed(factors):
                value = _differentiated(scope, factor, value, jet)
            return value
        case OperatorCommutator(left, right):
            forward = _differentiated(scope, left, _differentiated(scope, right, value, jet), jet)
            backward = _differentiated(scope, right, _differentiated(scope, left, value, jet), jet)
            return [a - b for a, b in zip(forward, backward, strict=True)]
    terms = [(scope.weight(w), _differentiated(scope, p, value, jet)) for p, w in operator.terms]
    return scope.ring.combination(terms, scope.dimension)
