"""Working out the unevaluated nodes of a term, innermost first."""

from collections.abc import Mapping, Sequence
from typing import cast

from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.terms import (
    HAS_I,
    PENDING,
    Action,
    Definition,
    Differential,
    Exponential,
    Expr,
    Flow,
    Formula,
    LieDerivative,
    Linear,
    Member,
    NamedField,
    Operator,
    OperatorCommutator,
    Point,
    PointSum,
    PointVariable,
    Product,
    Substitution,
    Symbol,
    Term,
    TimeDerivative,
    Use,
    Value,
    applied,
    free_in,
    fresh,
    plug,
)
from flowsegg.terms.binders import Plug


def evaluated(term: Term, real: bool = True) -> Term:
    """`term` with every derivative, substitution, definition and operator carried out.

    Unless the scalars are `real` and none is I, no weight with a name in it leaves a direction.
    """
    actual: Term = term.actual() if isinstance(term, Linear) else term
    return _Evaluation(real and not getattr(actual, "flags", 0) & HAS_I).of(actual)


class _Evaluation:
    def __init__(self, real: bool) -> None:
        self._real = real
        self._done: dict[Expr, object] = {}

    def of(self, term: Term) -> Term:
        if not isinstance(term, Expr) or not term.flags & PENDING:
            return term
        done = self._done.get(term)
        if done is None:
            done = self._done[term] = self._evaluate(term)
        return cast(Term, done)

    def _evaluate(self, term: Expr) -> object:
        match term:
            case Differential(body, variable, direction):
                return Derivation(variable, self.of(direction), self._real).of(self.of(body))
            case TimeDerivative(body, variable, order):
                body, derivation = self.of(body), Derivation(variable, real=self._real)
                for _ in range(order):
                    body = derivation.of(body)
                return body
            case Substitution(body, targets, values):
                pairs = zip(targets, [self.of(value) for value in values], strict=True)
                return substituted(self.of(body), dict(pairs))
            case Action() if term.is_shadowed:
                return self.of(term.unshadowed())
            case Action(operator, body, variable):
                return _acted(self.of(operator), self.of(body), variable, self._real)
            case Use():
                return self.of(term.unfolded())
            case NamedField(_, value):
                return self.of(value)
        return term.map(self.of)


def substituted(term: Term, values: Mapping[Symbol, Value]) -> Term:
    """Like `plug`, but the value of a family may be a definition in a time and a point."""
    return _FamilyPlug(values).into(term)


class _FamilyPlug(Plug):
    def _into(self, term: Expr) -> object:
        definition = self.values.get(term.family) if isinstance(term, Member) else None
        if not isinstance(term, Member) or not isinstance(definition, Definition):
            return super()._into(term)
        (time, point), body = definition.parameters, definition.body
        assert isinstance(point, PointVariable) and isinstance(body, Point)
        for _ in range(term.order):
            body = Derivation(time, real=False).of(body)
        return plug(Formula.assemble(point, body), {time: self.into(term.time)})


def _acted(operator: Operator, body: Point, variable: PointVariable, real: bool) -> Point:
    """`operator` applied to `body` as a function of `variable`."""
    match operator:
        case LieDerivative(field):
            return Derivation(variable, applied(field, variable), real).of(body)
        case Exponential(time, field):
            return plug(body, {variable: applied(Flow(field, time), variable)})
        case Product(factors):
            for factor in reversed(factors):
                body = _acted(factor, body, variable, real)
            return body
        case OperatorCommutator(left, right):
            return _acted(left * right - right * left, body, variable, real)
    return PointSum.of([(_acted(part, body, variable, real), w) for part, w in operator.terms])


def formula_at(field: Formula, base: Point, directions: Sequence[Point], real: bool) -> Point:
    """The derivative of a field given by a formula, written out."""
    variable, body = field.variable, field.body
    if directions:
        # The directions must stay clear of the later derivatives and of the substitution.
        variable = fresh(PointVariable, free_in([field, *directions]))
        body = plug(body, {field.variable: variable})
    for direction in directions:
        body = Derivation(variable, direction, real).of(body)
    return plug(body, {variable: base})
