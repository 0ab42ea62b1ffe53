"""Multiplying out, and reading off coefficients."""

from typing import TypeVar, overload

from flowsegg.algebra.deferred import DeferredDerivative
from flowsegg.algebra.lie.folding import products
from flowsegg.algebra.lie.trees import is_operator
from flowsegg.algebra.notation.calculus import expect_term
from flowsegg.algebra.replacement import resolved
from flowsegg.errors import LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.limits import MAX_MONOMIAL_PRODUCTS, deep
from flowsegg.terms import (
    HAS_LINEAR,
    Apply,
    Commutator,
    Expr,
    Field,
    FieldSum,
    Formula,
    Linear,
    LinearSymbol,
    Operator,
    OperatorCommutator,
    OperatorSum,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Product,
    Sum,
    Time,
    Weight,
    WeightVariable,
    applied,
    free_in,
    fresh,
    lie_id,
    product,
    rewriter,
    subterms,
    x_zero,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.kinds import expect, wrong_kind
from flowsegg.terms.rewriting import Walker
from flowsegg.terms.weights import is_weight, monomials

X = TypeVar("X", Point, Field, Operator)
K = TypeVar("K", bound=Linear)


class _FlowsAsWritten(Expansion):
    def field(self, field: Field) -> Field:
        return field


@overload
def expand(expr: X, *, expand_commutators: bool = True) -> X: ...
@overload
def expand(expr: Time, *, expand_commutators: bool = True) -> Weight: ...
@deep
def expand(expr: object, *, expand_commutators: bool = True) -> Linear | Weight:
    """`expr` with every sum multiplied out of the directions, commutators and products.

    In a point, applied sums and commutators of fields are written out; the field of a flow stays
    as it is. A commutator of fields or of Lie operators is expanded in both of its arguments,
    unless `expand_commutators` is false, and stays a commutator. Linear fields become sums of
    products, their commutators too.

    >>> from flowsegg import funs, linear_funs, x_vars
    >>> A, (u, v, w) = funs("A"), x_vars("u v w")
    >>> expand(A(u, v + w, v + w)) == A(u, v, v) + 2 * A(u, v, w) + A(u, w, w)
    True
    >>> L, M = linear_funs("L M")
    >>> expand((L + M) ** 2) == L**2 + L * M + M * L + M**2
    True
    """
    if isinstance(expr, DeferredDerivative):
        return expr.expanded(_FlowsAsWritten())
    term: Linear | Weight = evaluated(expect_term(expr, "expand", operators=True))
    if isinstance(term, Point):
        return _FlowsAsWritten().of(term)
    return _Distribution(expand_commutators).of(term) if isinstance(term, Linear) else term


class _Distribution:
    """Expands fields and Lie operators."""

    def __init__(self, commutators: bool) -> None:
        self._commutators = commutators
        self._done: dict[Linear, Linear] = {}

    def of(self, term: Linear) -> Linear:
        if term not in self._done:
            self._done[term] = self._expand(term)
        return self._done[term]

    def _expand(self, term: Linear) -> Linear:
        match term:
            case Sum():
                return _sum(term, [(self.of(part), w) for part, w in term.terms])
            case Formula() | Commutator() if is_operator(term):
                return self._products(term)
            case Formula():
                return Formula.assemble(term.variable, _FlowsAsWritten().of(term.body))
            case Commutator(left, right) | OperatorCommutator(left, right) if self._commutators:
                pairs = _pairs(self.of(left), self.of(right))
                return _sum(term, [(type(term)(f, g), w) for f, g, w in pairs if f is not g])
            case Product(factors):
                total = lie_id
                for factor in factors:
                    pairs = _pairs(total, self.of(factor))
                    total = OperatorSum.of([(product([f, g]), w) for f, g, w in pairs])
                return total
        return term

    def _products(self, field: Field) -> Field:
        kept: dict[Expr, Field] = {}
        if not self._commutators:
            brackets = [part for part in subterms([field]) if isinstance(part, Commutator)]
            # One that holds a bound name has no meaning outside its binder.
            closed = [part for part in brackets if part.is_linear and part.free <= field.free]
            kept = {part: LinearSymbol(f"%L{n}") for n, part in enumerate(closed)}
        at = fresh(PointVariable, field.free)
        body = _FlowsAsWritten().of(applied(rewriter(kept.get)(field), at))
        hidden: dict[Expr, Expr] = {name: bracket for bracket, name in kept.items()}

        def shown(part: Expr) -> Expr | None:
            if isinstance(part, Apply) and isinstance(bracket := hidden.get(part.head), Field):
                return applied(bracket, visit(part.directions[0]))
            return hidden.get(part)

        visit: Walker = rewriter(shown)
        return visit(products(body, at))


def _sum(like: Linear, pairs: list[tuple[Linear, Weight]]) -> Linear:
    total: Linear = like.combined(pairs)
    return total


def _pairs(left: Linear[K], right: Linear[K]) -> list[tuple[K, K, Weight]]:
    first, second = left.terms, right.terms
    if len(first) * len(second) > MAX_MONOMIAL_PRODUCTS // 4:
        raise LimitError("the product has too many terms to multiply out")
    return [(f, g, c * d) for f, c in first for g, d in second]


@deep
def resolve_vector_field_expressions(expr: Point) -> Point:
    """`expr` with its applied sums and commutators written out. Directions are not expanded.

    >>> from flowsegg import commutator, funs, x_vars
    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> resolve_vector_field_expressions(commutator(A, B)(u)) == A(u, B(u)) - B(u, A(u))
    True
    """
    point = expect(Point, expr, "resolve_vector_field_expressions", 0)
    return at_origin(resolved(evaluated(point)))


def at_origin(point: Point) -> Point:
    """`point` with L'(x)·v as L·v and no higher derivative, for each linear map L."""

    def rule(part: Expr) -> Expr | None:
        if isinstance(part, Apply) and part.site.is_linear:
            first, *others = part.directions
            return x_zero if others else applied(visit(part.head), visit(first))
        return None if part.flags & HAS_LINEAR else part

    visit: Walker = rewriter(rule)
    return visit(point)


@overload
def coefficient(expr: X, term: Polynomial) -> X: ...
@overload
def coefficient(expr: X, term: X | int) -> Weight: ...
@overload
def coefficient(expr: Time, term: Polynomial) -> Weight: ...
@deep
def coefficient(expr: object, term: object) -> Linear | Weight:
    """The weight of `term` among `expr.terms`, or 0. Nothing is expanded.

    If `term` is a product of powers, such as `t**2`, the result is the part of `expr` that has
    just these powers of these variables in its weights, without them. In a linear field, the
    term 1 is the identity.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> A, (t, s), u = funs("A"), t_vars("t s"), x_vars("u")
    >>> coefficient(t - 2 * s, s), coefficient(u + 3 * A(u), A(u)), coefficient(u + t * A(u), t)
    (-2, 3, A(u))
    """
    if not isinstance(expr, Linear):
        return _at_powers(expect_term(expr, "coefficient", operators=True), term)
    expr = evaluated(expr)
    if isinstance(term, Polynomial):
        return _with_powers(expr, term)
    if isinstance(expr, Field) and expr.is_linear and is_weight(term) and term == 1:
        term = Field.identity
    if isinstance(term, Linear) and term.kind == expr.kind:
        term = evaluated(term)
        if not isinstance(term, Sum):
            return dict(expr.terms).get(term, 0)
    raise wrong_kind("coefficient", 1, f"{expr.kind} with one term and no weight", term)


def _with_powers(expr: Linear, powers: Polynomial) -> Linear:
    if not isinstance(expr, Field):
        return _sum(expr, [(part, _at_powers(w, powers)) for part, w in expr.terms])
    # A formula has weights of its own.
    parts: list[tuple[Field, Weight]] = []
    for part, weight in expr.terms:
        if isinstance(part, Formula) and any(
            powers.free & free_in([w]) for _, w in part.body.terms
        ):
            terms = [(term, _at_powers(weight * w, powers)) for term, w in part.body.terms]
            parts.append((Formula.assemble(part.variable, PointSum.of(terms)), 1))
        else:
            parts.append((part, _at_powers(weight, powers)))
    return FieldSum.of(parts)


def _at_powers(weight: Weight, powers: object) -> Weight:
    terms = monomials(powers) if isinstance(powers, Polynomial) else {}
    factors = [(v, n) for monomial in terms for v, n in monomial if isinstance(v, WeightVariable)]
    if not factors or terms != {tuple(factors): 1}:
        raise wrong_kind("coefficient", 1, "variable or a product of powers", powers)
    for variable, n in factors:
        weight = powers_of(weight, variable).get(n, 0)
    return weight
