"""The functions of the table of expressions, as users call them and the reader reads them."""

import unicodedata
from typing import Any, TypeVar

from flowsegg.algebra.deferred import DeferredDerivative, is_worth_deferring
from flowsegg.algebra.replacement import replaced, resolved
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import deep
from flowsegg.terms import (
    Action,
    Asymptotic,
    Commutator,
    Definition,
    Differential,
    Exponential,
    Expr,
    Family,
    Field,
    FieldSymbol,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Linear,
    NamedField,
    Operator,
    OperatorCommutator,
    Point,
    PointVariable,
    Polynomial,
    ScalarVariable,
    Symbol,
    TimeDerivative,
    TimeVariable,
    applied,
    describe,
    fresh,
)
from flowsegg.terms.kinds import (
    check_order,
    expect,
    expect_order,
    expect_points,
    expect_time,
    wrong_kind,
)
from flowsegg.terms.pending import like, substitution
from flowsegg.terms.weights import as_polynomial, is_weight, monomials, rate

S = TypeVar("S", bound=Symbol)

# `D` is built in too, but may be redefined.
RESERVED = frozenset(
    [
        "E",
        "O",
        "apply",
        "commutator",
        "differential",
        "exp",
        "integral",
        "substitute",
        "t_derivative",
        "lie_id",
        "lie_zero",
        "op_zero",
        "t_zero",
        "x_zero",
    ]
)


def checked_name(name: str) -> str:
    """`name` with its accents composed, if a variable or a definition may be called so."""
    name = unicodedata.normalize("NFC", name)
    if name in RESERVED:
        raise InputError(f"{name} is a built-in name, and cannot be redefined")
    plain_digits = name.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    if not plain_digits.isidentifier() or "·" in name:
        raise InputError(f"{name!r} is not a name: use letters, digits and _, with no digit first")
    return name


def _symbols(cls: type[S], names: str) -> Any:
    if not isinstance(names, str):
        raise KindError(f'names are given in one string, as in "t s", but {describe(names)}')
    symbols = tuple(cls(checked_name(name)) for name in names.replace(",", " ").split())
    if not symbols:
        raise InputError("no name was given")
    return symbols[0] if len(symbols) == 1 else symbols


def t_vars(names: str) -> Any:
    """Time variables: `t, s = t_vars("t s")`. One name gives one object."""
    return _symbols(TimeVariable, names)


def x_vars(names: str) -> Any:
    """Points or directions."""
    return _symbols(PointVariable, names)


def scalars(names: str) -> Any:
    """Constants, for weights and times."""
    return _symbols(ScalarVariable, names)


def funs(names: str) -> Any:
    """Autonomous vector fields."""
    return _symbols(FieldSymbol, names)


def nonautonomous_funs(names: str) -> Any:
    """Families S(t, u) about which nothing is known."""
    return _symbols(Family, names)


@deep
def define(name: str, body: Any, *parameters: Any) -> Any:
    """What `let name(parameters) = body` gives: `define("R", E(B, t, v, A(v)), t, v)`."""
    name = checked_name(name)
    if not isinstance(body, Linear):
        body = as_polynomial(expect_time(body, "define", 1))
    else:
        body = body.actual()
    for at, parameter in enumerate(parameters):
        expect(Symbol, parameter, "define", at + 2, "declared name")
        if parameter in parameters[:at]:
            raise InputError(f"{name} has the parameter {parameter} twice")
    if not parameters:
        if isinstance(body, Field):
            return NamedField(name, body)
        return Definition(name, (), body)() if isinstance(body, Point) else body
    points = {symbol for symbol in body.free if isinstance(symbol, Point)}
    is_map = isinstance(body, Point) and len(parameters) == 1 and isinstance(parameters[0], Point)
    if is_map and points <= {*parameters}:
        return NamedField(name, Formula.assemble(parameters[0], body))
    return Definition(name, parameters, body)


def E(field: Any, time: Any, *points: Any) -> Point:
    """The flow E_field(time, x), or with more points its derivative in x along them."""
    flow = Flow(expect(Field, field, "E", 0), expect_time(time, "E", 1))
    return applied(flow, *expect_points((field, time, *points), "E", 2))


@deep
def commutator(*arguments: Any, evaluate: bool = True) -> Any:
    """[F, [G, …]] of fields or of Lie operators; with a point last, its value written out."""
    at = arguments[-1] if len(arguments) > 2 and isinstance(arguments[-1], Point) else None
    members = arguments if at is None else arguments[:-1]
    if len(members) < 2:
        raise KindError("commutator takes two or more fields or Lie operators")
    of_operators = at is None and any(isinstance(member, Operator) for member in members)
    kind, node = (Operator, OperatorCommutator) if of_operators else (Field, Commutator)
    *outer, bracket = [expect(kind, m, "commutator", n) for n, m in enumerate(members)]
    for member in reversed(outer):
        bracket = node(member, bracket)
    if at is None:
        return bracket
    value = applied(bracket, at)  # type: ignore[arg-type]
    return resolved(evaluated(value), keep=at) if evaluate else value


@deep
def differential(expr: Any, u: Any, v: Any, *, evaluate: bool = True) -> Point:
    """The Fréchet derivative of `expr` in `u`, applied to `v`."""
    node = Differential(
        expect(Point, expr, "differential", 0),
        expect(PointVariable, u, "differential", 1, "point variable"),
        expect(Point, v, "differential", 2),
    )
    return evaluated(node) if evaluate else node


@deep
def t_derivative(expr: Any, t: Any, n: Any = 1, *, evaluate: bool = True) -> Any:
    """The n-th total derivative in the time variable `t`. It does not expand."""
    t = expect(TimeVariable, t, "t_derivative", 1, "time variable")
    n = expect_order(n, "t_derivative", 2)
    if not isinstance(expr, Linear):
        if not is_weight(expr):
            raise wrong_kind("t_derivative", 0, "point, field, Lie operator or weight", expr)
        weight = expect_time(expr, "t_derivative", 0)
        for _ in range(n):
            weight = rate(weight, t)
        return as_polynomial(weight)
    if not evaluate and isinstance(expr, Point):
        return TimeDerivative(expr.actual(), t, n)
    if not evaluate and isinstance(expr, Field):
        at = fresh(PointVariable, expr.free)
        return Formula.assemble(at, TimeDerivative(applied(expr, at), t, n))
    expr, derivation = evaluated(expr), Derivation(t)
    if n == 1 and is_worth_deferring(expr):
        return DeferredDerivative(expr, t)
    for _ in range(n):
        expr = derivation.of(expr)
    return expr


@deep
def substitute(expr: Any, target: Any, by: Any, *variables: Any, evaluate: bool = True) -> Any:
    """The value of `expr` with `by` for `target`. No variable is captured.

    `target` is a variable, a field, a family or a subexpression. `substitute(e, F, by, u)` puts
    u ↦ by for the field F, and `substitute(e, S, by, t, u)` puts (t, u) ↦ by for the family S.
    `substitute(e, (u, v), (v, u))` replaces several names at once.
    """
    if not isinstance(expr, Linear):
        expr = as_polynomial(expect_time(expr, "substitute", 0))
    else:
        expr = expr.actual()
    if type(target) is tuple and not variables:
        result = substitution(expr, target, _values_for(target, by))
    elif isinstance(target, Symbol):
        result = substitution(expr, (target,), (_replacement(target, by, variables),))
    elif isinstance(target, Expr) and evaluate:
        value = _replacement(target, by, variables)
        result = replaced(evaluated(expr), evaluated(target), evaluated(value))
    else:
        raise wrong_kind("substitute", 1, "declared name", target)
    if not evaluate:
        return result
    result = evaluated(result)
    if not isinstance(result, Linear):
        return as_polynomial(result)
    return resolved(result, only=Formula) if variables else result


def _values_for(targets: tuple[Any, ...], by: Any) -> tuple[Any, ...]:
    if type(by) is not tuple or not len(by) == len(set(targets)) == len(targets):
        raise KindError("write substitute(e, (t, u), (s, v)), with one value for each name", 2)
    names = [expect(Symbol, name, "substitute", 1, "declared name") for name in targets]
    return tuple(like(name, value, "substitute", 2) for name, value in zip(names, by, strict=True))


def _replacement(target: Expr, by: Any, variables: tuple[Any, ...]) -> Any:
    if not variables:
        if isinstance(target, Polynomial):
            return expect_time(by, "substitute", 2)
        if isinstance(target, Operator):
            return expect(Operator, by, "substitute", 2)
        return like(target, by, "substitute", 2)
    body = expect(Point, by, "substitute", 2)
    if isinstance(target, Field) and len(variables) == 1:
        point = expect(PointVariable, variables[0], "substitute", 3, "point variable")
        return Formula.assemble(point, body)
    if isinstance(target, Family) and len(variables) == 2:
        time = expect(TimeVariable, variables[0], "substitute", 3, "time variable")
        point = expect(PointVariable, variables[1], "substitute", 4, "point variable")
        return Definition("", (time, point), body)
    raise KindError(
        "only substitute(e, F, by, u) for a field and substitute(e, S, by, t, u) for a family "
        f"take variables, but {describe(target)} and there are {len(variables)}",
        1,
    )


@deep
def integral(expr: Any, t: Any, lo: Any, hi: Any) -> Point:
    """∫ expr dt, from `lo` to `hi`."""
    body = expect(Point, expr, "integral", 0)
    t = expect(TimeVariable, t, "integral", 1, "time variable")
    ends = expect_time(lo, "integral", 2), expect_time(hi, "integral", 3)
    return Integral.assemble(t, body, *ends)  # type: ignore[no-any-return]


def O(power: Any) -> Asymptotic:  # noqa: E743
    """The error term of `lhs == rhs + O(t**p)`."""
    match list(monomials(expect_time(power, "O", 0))):
        case [((TimeVariable() as variable, order),)]:
            check_order(order)
            return Asymptotic(0, variable, order)
    raise wrong_kind("O", 0, "power of one time variable, such as t^3", power)


def D(field: Any) -> Operator:
    """The Lie derivative g ↦ g'·field."""
    return LieDerivative(expect(Field, field, "D", 0))


def exp(time: Any, generator: Any) -> Operator:
    """g ↦ g ∘ E_F(time), where `generator` is F, D(F), or a sum or commutator of such D(F)."""
    return Exponential(expect_time(time, "exp", 0), _generating_field(generator))


def _generating_field(generator: Any) -> Any:
    match generator:
        case LieDerivative(field):
            return field
        case OperatorCommutator(left, right):
            return Commutator(_generating_field(right), _generating_field(left))
        case Operator() if generator.terms != ((generator, 1),):
            return Field.sum_class.of([(_generating_field(g), w) for g, w in generator.terms])
    return expect(Field, generator, "exp", 1, "field or a Lie derivative")


@deep
def apply(operator: Any, expr: Any, u: Any, *, evaluate: bool = True) -> Point:
    """`operator` applied to `expr` as a function of `u`."""
    node = Action(
        expect(Operator, operator, "apply", 0),
        expect(Point, expr, "apply", 1),
        expect(PointVariable, u, "apply", 2, "point variable"),
    )
    return evaluated(node) if evaluate else node
