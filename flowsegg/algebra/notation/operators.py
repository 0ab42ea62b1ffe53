"""Lie operators, functions of linear fields, and inverse maps."""

from math import factorial
from typing import overload

from flowsegg.algebra.multiples import primitive
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.smallness import drops_out
from flowsegg.limits import deep
from flowsegg.terms import (
    Action,
    Commutator,
    Exponential,
    Field,
    FieldSum,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Operator,
    OperatorCommutator,
    Point,
    PointSum,
    PointVariable,
    Resolvent,
    Time,
    TimeVariable,
    Weight,
    applied,
    describe,
    formula,
    fresh,
    x_zero,
)
from flowsegg.terms.base import brief
from flowsegg.terms.kinds import expect, expect_order, expect_time
from flowsegg.terms.weights import is_weight, monomials


def D(field: Field) -> Operator:
    """The Lie derivative g ↦ g'·field. It reverses brackets: [D(A), D(B)] = D([B, A]).

    >>> from flowsegg import funs, x_vars
    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> apply(D(A), B(u), u)
    B(u, A(u))
    """
    return LieDerivative(expect(Field, field, "D", 0))


@overload
def exp(time: Field, /) -> Field: ...
@overload
def exp(time: Time, generator: Field | Operator) -> Operator: ...
@deep
def exp(time: object, generator: object = None) -> Field | Operator:
    """With one argument, the matrix exponential of a linear field: `exp(t*A)*u` is `E(A, t, u)`.

    With two, the Lie operator g ↦ g ∘ E_F(time), where `generator` is F, D(F), or a sum or
    commutator of such D(F). In a product of these, the leftmost flow is applied first.

    >>> from flowsegg import E, funs, linear_funs, t_vars, x_vars
    >>> L, (A, B), t, u = linear_funs("L"), funs("A B"), t_vars("t"), x_vars("u")
    >>> exp(t * L) * u == E(L, t, u)
    True
    >>> apply(exp(t, A) * exp(t, B), u, u)
    E(B, t, E(A, t, u))
    """
    if generator is not None:
        return Exponential(expect_time(time, "exp", 0), _generating_field(generator))
    if isinstance(time, Operator):
        raise KindError("the exponential of a Lie operator is written exp(t, D(A))", 0)
    flow = Flow(*_exponent(time, "exp", 0))
    return formula(lambda x: applied(flow, x_zero, [x]) if flow.field else x, flow.free)


def _exponent(value: object, owner: str, position: int) -> tuple[Field, Weight]:
    """The argument of a matrix function, as a field and a time."""
    field = expect(Field, value, owner, position, "linear field")
    if not field.is_linear:
        names = " ".join(
            sorted(s.name for s in field.free if isinstance(s, Field) and not s.is_linear)
        )
        flowing = brief(field.terms[0][0]) if len(field.terms) == 1 else "F"
        advice = f"declare `linear {names}`, or " * bool(names)
        raise KindError(
            f"{owner} is a function of a matrix here, but {describe(field)} that is not known to "
            f"be linear: {advice}write the flow as E({flowing}, t, u)",
            position,
        )
    if not isinstance(field, FieldSum) or not field:
        return field, 1
    if len(set(field.weights)) == 1:
        return FieldSum.of([(part, 1) for part in field.summands]), field.weights[0]
    time, rest = primitive(FieldSum.of(field.terms), numbers="kept")
    # The common factor is monic, which may have turned all the signs.
    balance = sum([1 if c > 0 else -1 for _, w in rest.terms for c in monomials(w).values()])
    return (rest, time) if balance >= 0 else (-rest, -time)


@deep
def phi(k: int, field: Field) -> Field:
    """φₖ(z) = Σ zʲ/(j + k)! of a linear field. φ₀ is the exponential.

    For k ≥ 1 it is held as ∫₀¹ sᵏ⁻¹/(k − 1)!·e^((1 − s)z) ds.

    >>> from flowsegg import linear_funs, prove, t_vars
    >>> L, t = linear_funs("L"), t_vars("t")
    >>> bool(prove(t * L * phi(1, t * L), exp(t * L) - 1))
    True
    """
    k, (generator, time) = expect_order(k, "phi", 0), _exponent(field, "phi", 1)
    if not k or not generator:
        return exp(field) / factorial(k)
    s = fresh(TimeVariable, field.free)
    flow = Flow(generator, time * (1 - s))

    def value(x: Point) -> Point:
        moment = Integral.assemble(s, applied(flow, x_zero, [x]) * s ** (k - 1), 0, 1)
        return moment / factorial(k - 1)

    return formula(value, field.free)


@deep
def inverse(field: Field) -> Field:
    """The inverse of a linear field that is the identity where the times are 0.

    >>> from flowsegg import linear_funs, prove, t_vars
    >>> A, t = linear_funs("A"), t_vars("t")
    >>> bool(prove(inverse(1 - t * A) * (1 - t * A), 1))
    True
    """
    head = resolvent(field)
    return formula(lambda x: applied(head, x), head.free)


Field._inverse = inverse


def resolvent(value: object, *, checked: bool = True) -> Resolvent:
    """The inverse of a field as a map. It may be a formula that is a shift at t = 0."""
    field = Field.identity * value if is_weight(value) else expect(Field, value, "inverse", 0)
    if isinstance(field, Formula):
        rest = Formula.assemble(field.variable, field.variable - field.body)
    else:
        rest = FieldSum.of([(Field.identity, 1), (field, -1)])
    x = fresh(PointVariable, rest.free)
    if checked and not drops_out(applied(rest, x), x):
        raise InputError(
            f"inverse takes a field that is the identity where the times are 0, such as 1 - t*A "
            f"for a linear A, but {brief(field)} is not"
        )
    return Resolvent(rest)


def solved(y: PointVariable, side: Point) -> Point:
    """The y with y = side."""
    implicit = PointSum.of([pair for pair in side.terms if y in pair[0].free])
    return applied(Resolvent(Formula.assemble(y, implicit)), side - implicit) if implicit else side


def _generating_field(generator: object) -> Field:
    match generator:
        case LieDerivative(field):
            return field
        case OperatorCommutator(left, right):
            return Commutator(_generating_field(right), _generating_field(left))
        case Operator() if generator.terms != ((generator, 1),):
            return FieldSum.of([(_generating_field(g), w) for g, w in generator.terms])
    return expect(Field, generator, "exp", 1, "field or a Lie derivative")


@deep
def apply(operator: Operator, expr: Point, u: Point, *, evaluate: bool = True) -> Point:
    """A Lie operator applied to `expr` as a function of `u`. `(L*M) g` is `L(M g)`.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
    >>> apply(exp(t, A) * D(B), u, u)
    B(E(A, t, u))
    """
    node = Action(
        expect(Operator, operator, "apply", 0),
        expect(Point, expr, "apply", 1),
        expect(PointVariable, u, "apply", 2, "point variable"),
    )
    return evaluated(node) if evaluate else node
