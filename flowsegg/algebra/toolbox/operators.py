"""Lie operators: applying them, and moving sums and commutators through D."""

from collections.abc import Callable
from typing import TypeVar, cast, overload

from flowsegg.algebra.notation.calculus import expect_term
from flowsegg.algebra.toolbox.expanding import X
from flowsegg.errors import KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import deep
from flowsegg.terms import (
    PENDING,
    Action,
    Apply,
    Commutator,
    Expr,
    Field,
    FieldSum,
    LieDerivative,
    Linear,
    NamedField,
    Operator,
    OperatorCommutator,
    OperatorSum,
    Point,
    PointVariable,
    Time,
    Use,
    Weight,
    lie_zero,
    rewriter,
)
from flowsegg.terms.kinds import expect, wrong_kind
from flowsegg.terms.linear import is_zero_number
from flowsegg.terms.rewriting import Walker

# Lie operators, and the points in which they are applied.
L = TypeVar("L", Operator, Point)


@overload
def evaluate(expr: X, /) -> X: ...
@overload
def evaluate(expr: Time, /) -> Weight: ...
@overload
def evaluate(expr: Operator, point: Point, /, *variable: Point) -> Point: ...
@deep
def evaluate(expr: object, *arguments: object) -> Linear | Time:
    """`expr` with its unevaluated derivatives, substitutions, definitions and operators worked out.

    For a Lie operator L, `evaluate(L, e, u)` is `apply(L, e, u)`, `evaluate(L, u)` applies L to
    the identity, and `evaluate(L, F(u))` applies it to the field F.

    >>> from flowsegg import D, funs, x_vars
    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> evaluate(D(A) * D(B), u)
    B(u, A(u))
    """
    if not arguments:
        term = expect_term(expr, "evaluate", operators=True)
        return evaluated(term) if isinstance(term, Linear) else cast(Time, expr)
    if len(arguments) > 2:
        raise KindError("evaluate takes a Lie operator, a point and a variable, and no more", 3)
    operator = expect(Operator, expr, "evaluate", 0)
    body = variable = expect(Point, arguments[0], "evaluate", 1)
    if len(arguments) == 2:
        variable = expect(PointVariable, arguments[1], "evaluate", 2, "point variable")
    elif type(body) is Apply:
        variable = body.argument or body.base
    if not isinstance(variable, PointVariable):
        raise wrong_kind("evaluate", 1, "point variable, or a map applied to one", body)
    return evaluated(Action(operator, body, variable))


def with_operators(expr: L, owner: str, rule: Callable[[Operator], Operator]) -> L:
    """`expr` with `rule` applied to each Lie operator in it, innermost first.

    In a point these are the operators of the unevaluated `apply`s.
    """
    if not isinstance(expr, Operator | Point):
        if not is_zero_number(expr):
            raise wrong_kind(owner, 0, "Lie operator or a point", expr)
        return lie_zero

    def changed(term: Expr) -> Expr | None:
        if isinstance(term, Operator):
            return rule(term.map(visit))
        if isinstance(term, Use):
            value = visit(unfolded := term.unfolded())
            return term if value is unfolded else value
        return None if term.flags & PENDING else term

    visit: Walker = rewriter(changed)
    return visit(expr)


@deep
def expand_lie_commutators(expr: L) -> L:
    """`expr` with L*M − M*L for each commutator of Lie operators. Products are not expanded.

    >>> from flowsegg import D, commutator, funs
    >>> A, B = funs("A B")
    >>> expand_lie_commutators(commutator(D(A), D(B))) == D(A) * D(B) - D(B) * D(A)
    True
    """

    def rule(term: Operator) -> Operator:
        if isinstance(term, OperatorCommutator):
            return term.left * term.right - term.right * term.left
        return term

    return with_operators(expr, "expand_lie_commutators", rule)


@deep
def expand_lie_derivatives(
    expr: L, *, expand_linear_combinations: bool = True, expand_commutators: bool = True
) -> L:
    """`expr` with D(F + G) as D(F) + D(G), and D([F, G]) as [D(G), D(F)]. Exponentials stay.

    >>> from flowsegg import D, commutator, funs
    >>> A, B = funs("A B")
    >>> expand_lie_derivatives(D(commutator(A, B))) == commutator(D(B), D(A))
    True
    """
    done: dict[Field, Operator] = {}

    def derivative(field: Field) -> Operator:
        if field not in done:
            match field:
                case NamedField(_, value):
                    inner = derivative(value)
                    done[field] = LieDerivative(field) if inner is LieDerivative(value) else inner
                case Commutator(left, right) if expand_commutators:
                    done[field] = OperatorCommutator(derivative(right), derivative(left))
                case FieldSum() if expand_linear_combinations:
                    done[field] = OperatorSum.of([(derivative(f), w) for f, w in field.terms])
                case _:
                    done[field] = LieDerivative(field)
        return done[field]

    def rule(term: Operator) -> Operator:
        return derivative(term.field) if isinstance(term, LieDerivative) else term

    return with_operators(expr, "expand_lie_derivatives", rule)


@deep
def merge_lie_derivatives(
    expr: L, *, merge_linear_combinations: bool = True, merge_commutators: bool = True
) -> L:
    """`expr` with D(F) + D(G) as D(F + G), and [D(G), D(F)] as D([F, G]).

    >>> from flowsegg import D, commutator, funs
    >>> A, B = funs("A B")
    >>> merge_lie_derivatives(commutator(D(B), D(A)) + 2 * D(A)) == D(commutator(A, B) + 2 * A)
    True
    """

    def rule(term: Operator) -> Operator:
        match term:
            case OperatorCommutator(LieDerivative(g), LieDerivative(f)) if merge_commutators:
                return LieDerivative(Commutator(f, g))
            case OperatorCommutator(left, right) if merge_commutators and not (left and right):
                return lie_zero
            case OperatorSum() if merge_linear_combinations:
                merged = [(part, w) for part, w in term.terms if isinstance(part, LieDerivative)]
                field = FieldSum.of([(part.field, w) for part, w in merged])
                return term - OperatorSum.of(merged) + (LieDerivative(field) if field else 0)
        return term

    return with_operators(expr, "merge_lie_derivatives", rule)
