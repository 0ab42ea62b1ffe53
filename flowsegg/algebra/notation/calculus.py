"""Flows, commutators, derivatives, substitutions and integrals."""

from typing import Any, TypeVar, overload

from flowsegg.algebra.deferred import DeferredDerivative, is_worth_deferring
from flowsegg.algebra.replacement import replaced, resolved
from flowsegg.errors import KindError
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import deep
from flowsegg.terms import (
    Asymptotic,
    Commutator,
    Definition,
    Differential,
    Expr,
    Family,
    Field,
    Flow,
    Formula,
    Integral,
    Linear,
    Member,
    Operator,
    OperatorCommutator,
    Point,
    PointVariable,
    Polynomial,
    Propagator,
    Symbol,
    Time,
    TimeDerivative,
    TimeVariable,
    Value,
    Weight,
    applied,
    describe,
    formula,
    free_in,
    fresh,
)
from flowsegg.terms.coefficients import constants_of, rate
from flowsegg.terms.kinds import (
    check_order,
    expect,
    expect_order,
    expect_points,
    expect_time,
    wrong_kind,
)
from flowsegg.terms.pending import like, substitution
from flowsegg.terms.weights import as_polynomial, as_weight, is_weight

# An expression of any kind, where the result has that kind too.
X = TypeVar("X", Point, Field, Operator, Polynomial)


def expect_term(value: object, owner: str, *, operators: bool = False) -> Any:
    """A first argument that may be a point, a field or a weight, and perhaps a Lie operator."""
    if isinstance(value, Linear) and (operators or not isinstance(value, Operator)):
        return value.actual()
    if not is_weight(value):
        raise wrong_kind(owner, 0, f"point, field{', Lie operator' * operators} or weight", value)
    return as_weight(value)


@overload
def E(field: Field, time: Time, point: Point | int, /, *directions: Point | int) -> Point: ...
@overload
def E(field: Family | Definition, time: Time, start: Time, /) -> Field: ...
@overload
def E(field: Family | Definition, time: Time, start: Time, /, *points: Point | int) -> Point: ...
def E(field: object, time: object, *points: object) -> Point | Field:
    """The flow: `E(F, t, u)` is y(t), where y' = F(y) and y(0) = u.

    Further points are the directions of derivatives in u: `E(F, t, u, v, w)` is ∂₂²E_F(t, u)(v, w).
    For a time-dependent field F, which is a family or a definition in a time and a point,
    `E(F, t, s, u)` is y(t), where y' = F(t, y) and y(s) = u. For a matrix M(t), `E(M, t, s)` is
    that propagator as a matrix.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> A, t, (u, v) = funs("A"), t_vars("t"), x_vars("u v")
    >>> t_derivative(E(A, t, u), t)
    A(E(A, t, u))
    >>> differential(E(A, t, u), u, v)
    E(A, t, u, v)
    """
    arguments = (field, time, *points)
    if not isinstance(field, Family | Definition):
        flow = Flow(expect(Field, field, "E", 0), expect_time(time, "E", 1))
        return applied(flow, *expect_points(arguments, "E", 2))
    if len(points) == 1 and is_weight(points[0]):
        head = Propagator.assemble(
            *_running(field), expect_time(time, "E", 1), as_weight(points[0])
        )
        if head.is_linear:
            return formula(lambda x: applied(head, x), head.free)
        raise KindError(
            f"E({field}, t, s) is the propagator of a matrix, but {describe(field)} that is not "
            f"known to be linear: declare `linear M(t)`, or write E({field}, t, s, u)",
            0,
        )
    if len(points) < 2 or not is_weight(points[0]):
        raise KindError(
            f"{describe(field)}, so its flow has a start time: write E({field}, t, s, u) for the "
            f"solution that is u at time s, or E({field}(s), t, u) for the field frozen at s",
            0,
        )
    ends = expect_time(time, "E", 1), expect_time(points[0], "E", 2)
    flow_in_time = Propagator.assemble(*_running(field), *ends)
    return applied(flow_in_time, *expect_points(arguments, "E", 3))


def _running(field: Family | Definition) -> tuple[TimeVariable, Field]:
    """A time-dependent field, as a variable and the field at that time."""
    s = fresh(TimeVariable, field.free)
    match field:
        case Family():
            return s, formula(lambda x: applied(Member(field, 0, s), x), field.free)
        case Definition("", (TimeVariable() as time, PointVariable() as x), Point() as body):
            return time, Formula.assemble(x, body)
        case Definition("", (TimeVariable() as time,), Field() as frozen):
            return time, frozen
        case Definition(_, (TimeVariable(), PointVariable()), Point()):
            return s, formula(lambda x: field(s, x), field.free)
        case Definition(_, (TimeVariable(),), Field()):
            return s, field(s)
    raise KindError(f"a time-dependent field takes a time and a point, unlike {field}", 0)


@overload
def commutator(
    first: Field | Time, second: Field | Time, /, *more: Field | Time, evaluate: bool = True
) -> Field: ...
@overload
def commutator(first: Operator, /, *more: Operator, evaluate: bool = True) -> Operator: ...
@overload
def commutator(first: Field, second: Field, at: Point, /, *, evaluate: bool = True) -> Point: ...
@overload
def commutator(*fields_and_a_point: Field | Point, evaluate: bool = True) -> Any: ...
@deep
def commutator(*arguments: object, evaluate: bool = True) -> Linear:
    """[F, G] = F'G − G'F of fields, or L·M − M·L of Lie operators. More nest: [F, [G, …]].

    With a point last, the result is the value there, written out.

    >>> from flowsegg import funs, x_vars
    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> commutator(A, A, B), commutator(A, B, u)
    ([A, [A, B]], A(u, B(u)) - B(u, A(u)))
    """
    at = arguments[-1] if len(arguments) > 2 and isinstance(arguments[-1], Point) else None
    members = arguments if at is None else arguments[:-1]
    if len(members) < 2:
        raise KindError("commutator takes two or more fields or Lie operators")
    if at is None and any(isinstance(member, Operator) for member in members):
        *left, nested = [expect(Operator, m, "commutator", n) for n, m in enumerate(members)]
        for operator in reversed(left):
            nested = OperatorCommutator(operator, nested)
        return nested
    fields = [member for member in members if isinstance(member, Field)]
    if fields and all(field.is_linear for field in fields):
        members = tuple([Field.identity * as_weight(m) if is_weight(m) else m for m in members])
    *outer, bracket = [expect(Field, m, "commutator", n) for n, m in enumerate(members)]
    for field in reversed(outer):
        bracket = Commutator(field, bracket)
    if at is None:
        return bracket
    value = applied(bracket, at)
    return resolved(evaluated(value), keep=at) if evaluate else value


@deep
def differential(expr: Point, u: Point, v: Point, *, evaluate: bool = True) -> Point:
    """The Fréchet derivative of `expr` in the variable `u`, applied to `v`, which is held fixed.

    >>> from flowsegg import funs, x_vars
    >>> (A, B), (u, v) = funs("A B"), x_vars("u v")
    >>> differential(A(B(u)), u, v)
    A(B(u), B(u, v))
    """
    node = Differential(
        expect(Point, expr, "differential", 0),
        expect(PointVariable, u, "differential", 1, "point variable"),
        expect(Point, v, "differential", 2),
    )
    return evaluated(node) if evaluate else node


@overload
def t_derivative(expr: X, t: Polynomial, n: int = 1, *, evaluate: bool = True) -> X: ...
@overload
def t_derivative(expr: Time, t: Polynomial, n: int = 1, *, evaluate: bool = True) -> Polynomial: ...
@deep
def t_derivative(expr: object, t: Polynomial, n: int = 1, *, evaluate: bool = True) -> object:
    """The n-th total derivative in the time variable `t`, with ∂ₜE_F(t, u) = F(E_F(t, u)).

    Nothing is multiplied out; `expand` does that. With `evaluate=False` the prover takes it.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
    >>> t_derivative(B(E(A, 2 * t, u)), t)
    2B(E(A, 2t, u), A(E(A, 2t, u)))
    """
    time = expect(TimeVariable, t, "t_derivative", 1, "time variable")
    n = expect_order(n, "t_derivative", 2)
    if not isinstance(expr, Linear):
        weight = expect_term(expr, "t_derivative", operators=True)
        for _ in range(n):
            weight = rate(weight, time)
        return as_polynomial(weight)
    if not evaluate and isinstance(expr, Point):
        return TimeDerivative(expr.actual(), time, n)
    if not evaluate and isinstance(field := expr, Field):
        return formula(lambda x: TimeDerivative(applied(field, x), time, n), field.free)
    term, derivation = evaluated(expr), Derivation(time)
    if n == 1 and isinstance(term, Point) and is_worth_deferring(term):
        return DeferredDerivative(term, time)
    for _ in range(n):
        term = derivation.of(term)
    return term


@overload
def substitute(
    expr: X, target: object, by: object, *variables: Expr, evaluate: bool = True
) -> X: ...
@overload
def substitute(
    expr: Time, target: object, by: object, *variables: Expr, evaluate: bool = True
) -> Polynomial: ...
@deep
def substitute(
    expr: object, target: object, by: object, *variables: Expr, evaluate: bool = True
) -> object:
    """The value of `expr` with `by` for `target`. No variable is captured.

    `target` is a variable, a field, a family or a subexpression. `substitute(e, F, by, u)` puts
    u ↦ by for the field F, and `substitute(e, S, by, t, u)` puts (t, u) ↦ by for the family S.
    `substitute(e, (u, v), (v, u))` replaces several names at once.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
    >>> substitute(E(A, t, u), (A, t), (A + B, t / 2))
    E(A + B, t/2, u)
    """
    given = expr if isinstance(expr, Linear) else expect_time(expr, "substitute", 0)
    term = given.actual() if isinstance(given, Linear) else as_polynomial(given)
    result: Linear | Weight
    if type(target) is tuple and not variables:
        result = substitution(term, target, _values_for(target, by))
    elif isinstance(target, Symbol):
        result = substitution(term, (target,), (_replacement(target, by, variables),))
    elif isinstance(target, Expr) and evaluate:
        value = _replacement(target, by, variables)
        result = replaced(evaluated(term), evaluated(target), evaluated(value))
    else:
        raise wrong_kind("substitute", 1, "declared name", target)
    if not evaluate:
        return result
    if not isinstance(result, Linear):
        return as_polynomial(result)
    result = evaluated(result)
    return resolved(result, only=Formula) if variables else result


def _values_for(targets: tuple[Symbol, ...], by: object) -> tuple[Value, ...]:
    if type(by) is not tuple or not len(by) == len(set(targets)) == len(targets):
        raise KindError("write substitute(e, (t, u), (s, v)), with one value for each name", 2)
    names = [expect(Symbol, name, "substitute", 1, "declared name") for name in targets]
    return tuple(like(name, value, "substitute", 2) for name, value in zip(names, by, strict=True))


def _replacement(target: Expr, by: object, variables: tuple[object, ...]) -> Value:
    if not variables:
        if isinstance(target, Polynomial):
            return expect_time(by, "substitute", 2)
        if isinstance(target, Operator):
            return expect(Operator, by, "substitute", 2)
        return like(target, by, "substitute", 2)
    body = expect(Point, by, "substitute", 2)
    if isinstance(target, Field) and len(variables) == 1:
        point = expect(PointVariable, variables[0], "substitute", 3, "point variable")
        return like(target, Formula.assemble(point, body), "substitute", 2)
    if isinstance(target, Family) and len(variables) == 2:
        time = expect(TimeVariable, variables[0], "substitute", 3, "time variable")
        point = expect(PointVariable, variables[1], "substitute", 4, "point variable")
        return like(target, Definition("", (time, point), body), "substitute", 2)
    raise KindError(
        "only substitute(e, F, by, u) for a field and substitute(e, S, by, t, u) for a family "
        f"take variables, but {describe(target)} and there are {len(variables)}",
        1,
    )


@overload
def integral(expr: Point, t: Polynomial, lo: Time, hi: Time) -> Point: ...
@overload
def integral(expr: Field, t: Polynomial, lo: Time, hi: Time) -> Field: ...
@deep
def integral(expr: Point | Field, t: Polynomial, lo: Time, hi: Time) -> Point | Field:
    """∫ expr dt from `lo` to `hi`, of a point or of a field. `t` is bound, but not in the limits.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> A, (t, s), u = funs("A"), t_vars("t s"), x_vars("u")
    >>> t_derivative(integral(E(A, s, u), s, 0, t), t)
    E(A, t, u)
    """
    body = (
        expr if isinstance(expr, Field) else expect(Point, expr, "integral", 0, "point or a field")
    )
    time = expect(TimeVariable, t, "integral", 1, "time variable")
    ends = expect_time(lo, "integral", 2), expect_time(hi, "integral", 3)
    if isinstance(body, Point):
        return Integral.assemble(time, body, *ends)
    return formula(lambda x: Integral.assemble(time, body.times(x), *ends), free_in([body, *ends]))


def O(power: Polynomial) -> Asymptotic:  # noqa: E743
    """The error term of `lhs == rhs + O(t**p)`: the sides agree to that order as t → 0.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> A, t, u = funs("A"), t_vars("t"), x_vars("u")
    >>> u + t * A(u) + O(t**2)
    u + t*A(u) + O(t^2)
    """
    match list(constants_of(expect_time(power, "O", 0))):
        case [((TimeVariable() as variable, order),)]:
            check_order(order)
            return Asymptotic(0, variable, order)
    raise wrong_kind("O", 0, "power of one time variable, such as t^3", power)
