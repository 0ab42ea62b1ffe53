"""Multiplying out, and reading off coefficients."""

from typing import Any

from flowsegg.algebra.deferred import DeferredDerivative
from flowsegg.algebra.lie import normalize
from flowsegg.algebra.lie.folding import with_folded_flows
from flowsegg.algebra.replacement import resolved
from flowsegg.errors import LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.calculus.series import taylor
from flowsegg.limits import MAX_MONOMIAL_PRODUCTS, deep
from flowsegg.terms import (
    Commutator,
    Field,
    Formula,
    Linear,
    OperatorCommutator,
    OperatorSum,
    Point,
    PointVariable,
    Polynomial,
    Product,
    Sum,
    TimeVariable,
    Weight,
    applied,
    fresh,
    lie_id,
    product,
)
from flowsegg.terms.kinds import expect, expect_order, expect_time, wrong_kind
from flowsegg.terms.weights import as_polynomial, is_weight, monomials, powers_of

ANY_KIND = "point, field, Lie operator or weight"


class _FlowsAsWritten(Expansion):
    def field(self, field: Field) -> Field:
        return field


@deep
def expand(expr: Any, *, expand_commutators: bool = True) -> Any:
    """`expr` with every sum multiplied out of the directions, commutators and products.

    In a point, applied sums and commutators of fields are written out; the field of a flow stays
    as it is. A commutator of fields or of Lie operators is expanded in both of its arguments,
    unless `expand_commutators` is false, and stays a commutator.

    >>> from flowsegg import funs, x_vars
    >>> A, (u, v, w) = funs("A"), x_vars("u v w")
    >>> expand(A(u, v + w, v + w)) == A(u, v, v) + 2 * A(u, v, w) + A(u, w, w)
    True
    """
    if isinstance(expr, DeferredDerivative):
        return expr.expanded(_FlowsAsWritten())
    if isinstance(expr, Point):
        return _FlowsAsWritten().of(evaluated(expr))
    if isinstance(expr, Linear):
        return _Distribution(expand_commutators).of(evaluated(expr))
    if not is_weight(expr):
        raise wrong_kind("expand", 0, ANY_KIND, expr)
    return expect_time(expr, "expand", 0)


class _Distribution:
    """Expands fields and Lie operators."""

    def __init__(self, commutators: bool) -> None:
        self._commutators = commutators
        self._done: dict[Linear, Any] = {}

    def of(self, term: Linear) -> Any:
        if term not in self._done:
            self._done[term] = self._expand(term)
        return self._done[term]

    def _expand(self, term: Linear) -> Any:
        match term:
            case Sum():
                return term.sum_class.of([(self.of(part), w) for part, w in term.terms])
            case Formula():
                return term.map(_FlowsAsWritten().of)
            case Commutator(left, right) | OperatorCommutator(left, right) if self._commutators:
                pairs = _pairs(self.of(left), self.of(right))
                return term.sum_class.of([(type(term)(f, g), w) for f, g, w in pairs if f is not g])
            case Product(factors):
                total = lie_id
                for factor in factors:
                    pairs = _pairs(total, self.of(factor))
                    total = OperatorSum.of([(product([f, g]), w) for f, g, w in pairs])
                return total
        return term


def _pairs(left: Linear, right: Linear) -> list[tuple[Any, Any, Weight]]:
    first, second = left.terms, right.terms
    if len(first) * len(second) > MAX_MONOMIAL_PRODUCTS // 4:
        raise LimitError("the product has too many terms to multiply out")
    return [(f, g, c * d) for f, c in first for g, d in second]


@deep
def resolve_vector_field_expressions(expr: Any) -> Point:
    """`expr` with its applied sums and commutators written out. Directions are not expanded.

    >>> from flowsegg import commutator, funs, x_vars
    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> resolve_vector_field_expressions(commutator(A, B)(u)) == A(u, B(u)) - B(u, A(u))
    True
    """
    point = expect(Point, expr, "resolve_vector_field_expressions", 0)
    return resolved(evaluated(point))  # type: ignore[no-any-return]


@deep
def coefficient(expr: Any, term: Any) -> Any:
    """The weight of `term` among `expr.terms`, or 0. Nothing is expanded.

    If `term` is a product of powers, such as `t**2`, the result is the part of `expr` that has
    just these powers of these variables in its weights, without them.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> A, (t, s), u = funs("A"), t_vars("t s"), x_vars("u")
    >>> coefficient(t - 2 * s, s), coefficient(u + 3 * A(u), A(u)), coefficient(u + t * A(u), t)
    (-2, 3, A(u))
    """
    if not isinstance(expr, Linear):
        if not is_weight(expr):
            raise wrong_kind("coefficient", 0, ANY_KIND, expr)
        return _at_powers(expect_time(expr, "coefficient", 0), term)
    expr = evaluated(expr)
    if isinstance(term, Polynomial):
        return expr.sum_class.of([(part, _at_powers(w, term)) for part, w in expr.terms])
    if isinstance(term, Linear) and term.kind == expr.kind:
        term = evaluated(term)
        if not isinstance(term, Sum):
            return dict(expr.terms).get(term, 0)
    raise wrong_kind("coefficient", 1, f"{expr.kind} with one term and no weight", term)


def _at_powers(weight: Weight, powers: Any) -> Weight:
    terms = monomials(powers) if isinstance(powers, Polynomial) else {}
    if list(terms.values()) != [1] or () in terms:
        raise wrong_kind("coefficient", 1, "variable or a product of powers", powers)
    for variable, n in next(iter(terms)):
        weight = powers_of(weight, variable).get(n, 0)
    return weight


@deep
def series(expr: Any, t: Any, n: Any) -> Any:
    """The Taylor polynomial in `t` at 0 that differs from `expr` by O(tⁿ).

    `expr` is a point, a field or a weight. A point comes back expanded.

    >>> from flowsegg import E, funs, t_vars, x_vars
    >>> A, t, u = funs("A"), t_vars("t"), x_vars("u")
    >>> series(E(A, t, u), t, 3) == u + t * A(u) + t**2 / 2 * A(u, A(u))
    True
    """
    if not isinstance(expr, Point | Field) and not is_weight(expr):
        raise wrong_kind("series", 0, "point, field or weight", expr)
    t = expect(TimeVariable, t, "series", 1, "time variable")
    n = expect_order(n, "series", 2)
    if isinstance(expr, Point):
        return with_folded_flows(taylor(expr, t, n))
    if isinstance(expr, Field):
        at = fresh(PointVariable, expr.free)
        body = taylor(applied(expr, at), t, n)
        return with_folded_flows(normalize(Formula.assemble(at, body)))
    powers = powers_of(expect_time(expr, "series", 0), t)
    return as_polynomial(sum([c * t**k for k, c in powers.items() if k < n]))
