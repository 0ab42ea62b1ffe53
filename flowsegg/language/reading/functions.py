"""The built-in functions and other calls, as the reader makes them: unevaluated, on a budget."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, cast

from flowsegg.algebra import notation
from flowsegg.errors import InputError, KindError
from flowsegg.language.printing.measure import size
from flowsegg.language.reading.arithmetic import Arithmetic
from flowsegg.terms import (
    PENDING,
    Apply,
    Definition,
    Expr,
    Family,
    Field,
    LieDerivative,
    Linear,
    Member,
    Operator,
    OperatorSum,
    Point,
    PointVariable,
    Substitution,
    Symbol,
    TimeVariable,
    Weight,
    describe,
    subterms,
    x_zero,
)
from flowsegg.terms.base import brief
from flowsegg.terms.kinds import expect, expect_order, expect_time, wrong_kind
from flowsegg.terms.pending import like, substitution
from flowsegg.terms.weights import as_polynomial, as_weight, is_constant, is_weight, monomials

_MANY = 10**9
# The notation checks the kinds of its arguments itself, and here they come from text.
_Unchecked = Callable[..., object]
_E: _Unchecked = notation.E
_exponential: _Unchecked = notation.exp
_derivative: _Unchecked = notation.t_derivative
_substituted: _Unchecked = notation.substitute


class Function(NamedTuple):
    usage: str
    least: int
    most: int
    make: _Unchecked

    def check_count(self, name: str, count: int) -> None:
        if not self.least <= count <= self.most:
            amount = "few" if count < self.least else "many"
            raise KindError(f"{name} has too {amount} arguments; write {self.usage}")

    def build(self, arithmetic: Arithmetic, values: list[object]) -> object:
        value = self.make(arithmetic, *values)
        return arithmetic.checked(as_weight(value)) if is_weight(value) else value


def called(arithmetic: Arithmetic, callee: _Unchecked, values: list[object]) -> object:
    """A field, a family or a definition at these arguments."""
    if values[-1] is ...:
        if not isinstance(callee, Family) or len(values) not in (2, 3):
            raise KindError("a point is missing here", len(values) - 1)
        order = expect_order(values[0], callee, 0) if len(values) == 3 else 0
        return Member(callee, order, expect_time(values[-2], callee, len(values) - 2))
    if isinstance(callee, Definition) and not isinstance(callee.body, Point):
        pairs = enumerate(zip(callee.parameters, values, strict=False))
        arithmetic.rehearse(callee.body, {p: like(p, v, callee, at) for at, (p, v) in pairs})
    return callee(*values)


def _flow(_: Arithmetic, field: object, time: object, *points: object) -> object:
    if isinstance(field, Field) and len(points) > 1 and is_weight(points[0]) and points[0]:
        elapsed = expect_time(time, "E", 1) - as_weight(points[0])
        raise KindError(
            f"{describe(field)} that does not depend on time, so its flow has no start time: write "
            f"E({brief(field)}, {brief(elapsed)}, …), or give a family or (τ, x) -> … in its place",
            2,
        )
    if isinstance(field, Definition) and not field.name and len(points) > 1:
        expect_time(points[0], "E", 2)
    if points[-1] is not ...:
        return _E(field, time, *points)
    if len(points) > 1 + isinstance(field, Family | Definition):
        raise KindError("a point is missing here", len(points) + 1)
    return cast(Apply, _E(field, time, *points[:-1], PointVariable("%u0"))).head


def _substitute(
    arithmetic: Arithmetic, expr: object, target: object, by: object, *variables: object
) -> object:
    if not isinstance(expr, Linear):
        if not is_weight(expr):
            raise wrong_kind("substitute", 0, "point, field, Lie operator or weight", expr)
        expr = as_polynomial(as_weight(expr))
    names = target if isinstance(target, tuple) else (target,)
    for name in names:
        if not isinstance(name, Symbol):
            cause = "in text, substitute replaces a declared name and no other expression"
            raise KindError(f"{cause}, but {describe(name)} that is not one", 1)
    if len(set(names)) < len(names):
        raise KindError("substitute has one name twice", 1)
    # A substitution in a point only records the values, once it has checked their kinds.
    record = cast(Substitution, _substituted(x_zero, target, by, *variables, evaluate=False))
    if not isinstance(expr, Point):
        arithmetic.rehearse(expr, dict(zip(record.targets, record.values, strict=True)))
    return substitution(expr, record.targets, record.values)


def _t_derivative(
    arithmetic: Arithmetic, expr: object, variable: object, order: object = 1
) -> object:
    if not isinstance(expr, Operator) and not is_weight(expr):
        return _derivative(expr, variable, order, evaluate=False)
    # Weights and Lie operators have no unevaluated derivative, so theirs is worked out here.
    time = expect(TimeVariable, variable, "t_derivative", 1, "time variable")
    n = expect_order(order, "t_derivative", 2)
    if not isinstance(expr, Operator):
        arithmetic.spend(n * len(monomials(as_weight(expr))))
        return notation.t_derivative(as_polynomial(as_weight(expr)), time, n)
    operator = arithmetic.unnamed(expr)
    if operator.flags & PENDING:
        raise InputError(
            "this Lie operator holds an unevaluated formula; apply it first, as in "
            "t_derivative(apply(L, e, u), t)"
        )
    for _ in range(n):
        # By Leibniz's rule, each name of a summand can give a copy of that summand.
        sizes: dict[Expr, int] = {}
        arithmetic.spend(sum((size(s, sizes) + size(w)) ** 2 // 8 + 1 for s, w in operator.terms))
        operator = notation.t_derivative(operator, time)
    return operator


def _exp(arithmetic: Arithmetic, time: object, generator: object = None) -> object:
    if isinstance(time, Field) and isinstance(generator, Point):
        raise KindError("write exp(t*A)*u for a linear A, and E(A, t, u) for the flow of any field")
    if generator is None and is_weight(time) and time:
        raise KindError(
            f"exp takes a linear field, as in exp(t*A), but {describe(time)}; a weight is a "
            "polynomial, and e^t*u is the flow E((x -> x), t, u)",
            0,
        )
    if isinstance(generator, Operator):
        # The weights outside each D(F) are multiplied into those of F.
        for total in subterms([generator], lambda term: isinstance(term, Operator)):
            if isinstance(total, OperatorSum):
                fields = [(d.field, w) for d, w in total.terms if isinstance(d, LieDerivative)]
                if fields:
                    arithmetic.combination(fields)
    return _exponential(time, generator)


def _square_root(arithmetic: Arithmetic, number: object) -> Weight:
    if not is_weight(number) or not is_constant(radicand := as_weight(number)):
        raise KindError(
            f"only a number has a square root, but {describe(number)}; for another root, declare "
            "a name and assume what its square is",
            0,
        )
    return arithmetic.power(radicand, Fraction(1, 2))


def _plain(function: _Unchecked, **options: bool) -> _Unchecked:
    return lambda _, *values: function(*values, **options)


FUNCTIONS = {
    "D": Function("D(A)", 1, 1, _plain(notation.D)),
    "E": Function("E(A, t, u), with a field, a time and a point", 3, _MANY, _flow),
    "O": Function("O(t^3)", 1, 1, _plain(notation.O)),
    "apply": Function("apply(L, e, u)", 3, 3, _plain(notation.apply, evaluate=False)),
    "commutator": Function(
        "commutator(A, B)", 2, _MANY, _plain(notation.commutator, evaluate=False)
    ),
    "differential": Function(
        "differential(e, u, v)", 3, 3, _plain(notation.differential, evaluate=False)
    ),
    "exp": Function("exp(t*A) for a linear A, or exp(t, D(A)) for a Lie operator", 1, 2, _exp),
    "integral": Function("integral(e, τ, 0, t)", 4, 4, _plain(notation.integral)),
    "inverse": Function("inverse(1 - t*A)", 1, 1, Arithmetic.inverse),
    "phi": Function(
        "phi(k, t*A), with a whole number and a linear field", 2, 2, _plain(notation.phi)
    ),
    "sqrt": Function("sqrt(3)", 1, 1, _square_root),
    "substitute": Function("substitute(e, u, v)", 3, 5, _substitute),
    "t_derivative": Function("t_derivative(e, t) or t_derivative(e, t, n)", 2, 3, _t_derivative),
}
