"""Definitions, explicit and implicit."""

from collections.abc import Callable, Sequence
from inspect import signature
from typing import Any

from flowsegg.algebra.notation.names import checked_name
from flowsegg.algebra.notation.operators import solved
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.smallness import drops_out
from flowsegg.limits import deep
from flowsegg.terms import (
    PENDING,
    Action,
    Bilinear,
    Binder,
    Definition,
    Differential,
    Expr,
    Family,
    Field,
    FieldSymbol,
    Formula,
    Linear,
    NamedField,
    Point,
    PointVariable,
    Polynomial,
    Substitution,
    Symbol,
    TimeDerivative,
    Use,
    applied,
    describe,
    free_in,
    fresh,
    rewriter,
    subterms,
    x_zero,
)
from flowsegg.terms.kinds import expect, expect_time
from flowsegg.terms.weights import as_polynomial


@deep
def define(name: str, body: object, *parameters: Expr) -> Any:
    """What `let name(parameters) = body` gives. Results keep the name, and calls are its uses.

    If the last parameter is a point, further arguments of a call are directions of derivatives.

    >>> from flowsegg import E, evaluate, funs, prove, t_vars, x_vars
    >>> (A, B), t, (u, v) = funs("A B"), t_vars("t"), x_vars("u v")
    >>> S = define("S", E(B, t, E(A, t, u)), t, u)
    >>> S(t / 2, v), evaluate(S(t / 2, v))
    (S(t/2, v), E(B, t/2, E(A, t/2, v)))

    For an implicit definition, `body` is a function that gets what is being defined. With several
    names it gets and returns as many, and the result is a tuple.

    >>> Euler = define("Euler", lambda Y: u + t * A(Y(t, u)), t, u)
    >>> bool(prove(Euler(t, u - t * A(u)), u))
    True
    """
    if not isinstance(name, str):
        raise KindError(
            f'define takes a name as text, or several as in "Y Z", but {describe(name)}', 0
        )
    if callable(body) and not isinstance(body, Expr):
        unknowns = [Unknown(each, parameters) for each in name.replace(",", " ").split()]
        _check_signature(body, unknowns)
        try:
            bodies = body(*unknowns)
        except TypeError as error:
            # Such as F(Y) or t*Y, where Y(t, u) is meant.
            if Unknown.__name__ not in str(error):
                raise
            uses = " and ".join([str(unknown.use) for unknown in unknowns])
            raise KindError(f"what is being defined lacks its arguments: write {uses}", 1) from None
        if len(unknowns) == 1:
            return implicit_definitions(unknowns, [bodies])[0]
        if not isinstance(bodies, Sequence) or len(bodies) != len(unknowns):
            raise KindError(f"the function must return one point for each of {name}", 1)
        return tuple(implicit_definitions(unknowns, bodies))
    name, names = checked_name(name), _parameters(name, parameters)
    term = (
        body.actual() if isinstance(body, Linear) else as_polynomial(expect_time(body, "define", 1))
    )
    if not names:
        if isinstance(term, Field):
            return NamedField(name, term)
        return Definition(name, (), term)() if isinstance(term, Point) else term
    match names, term:
        case (PointVariable() as x,), Point() if all(s.kind != x.kind for s in term.free - {x}):
            return NamedField(name, Formula.assemble(x, term))
    return Definition(name, names, term)


def _check_signature(body: Callable[..., object], unknowns: Sequence["Unknown"]) -> None:
    if not unknowns:
        raise InputError("define needs a name")
    try:
        signature(body).bind(*unknowns)
    except TypeError:
        names = ", ".join([unknown.name for unknown in unknowns])
        raise KindError(
            f"a function as the body gets what is being defined, as in lambda {names}: …, and no "
            "parameters; the body of an explicit definition is the term itself",
            1,
        ) from None


def _parameters(name: str, given: Sequence[object]) -> tuple[Symbol, ...]:
    names = [
        expect(Symbol, each, "define", at + 2, "declared name") for at, each in enumerate(given)
    ]
    for at, parameter in enumerate(names):
        if parameter in names[:at]:
            raise InputError(f"{name} has the parameter {parameter} twice")
    return tuple(names)


class Unknown:
    """What an implicit definition calls itself on its right-hand side."""

    def __init__(self, name: str, parameters: Sequence[object]) -> None:
        self.name, self.parameters = checked_name(name), _parameters(name, parameters)
        self.marker = FieldSymbol(f"%{self.name}")
        # It depends on every parameter, so that no derivative or substitution goes unnoticed.
        marks = [
            _mark(p, PointVariable(f"%{self.name}{at}")) for at, p in enumerate(self.parameters)
        ]
        stand_in = Definition(self.name, self.parameters, applied(self.marker, sum(marks, x_zero)))
        self.use = Use(stand_in, self.parameters, ())

    def __call__(self, *arguments: object) -> Point:
        if arguments != self.parameters:
            raise self.misused()
        return self.use

    def __repr__(self) -> str:
        return self.name

    def misused(self) -> InputError:
        return InputError(
            f"{self.name} is being defined, so it can only stand as {self.use}: with its own "
            "parameters, and outside any derivative, integral or substitution in a name that it "
            "depends on"
        )


def _mark(parameter: Symbol, x: PointVariable) -> Point:
    match parameter:
        case Polynomial():
            return x * parameter
        case Field():
            return parameter(x)
        case Family():
            return parameter(0, x)
        case Bilinear():
            return parameter(x, x)
    assert isinstance(parameter, Point)
    return parameter


@deep
def implicit_definitions(
    unknowns: Sequence[Unknown], bodies: Sequence[object]
) -> list[Definition | Point]:
    """The solutions of `unknown = body`, for small times, each as `define` gives it."""
    sides = [expect(Point, body, "an implicit definition", 0) for body in bodies]
    variables: list[PointVariable] = []
    for _ in unknowns:
        variables.append(fresh(PointVariable, {*subterms(sides), *variables}))
    sides = [_in_variables(side, unknowns, variables, free_in(sides)) for side in sides]
    for side in sides:
        for unknown, y in zip(unknowns, variables, strict=True):
            if not drops_out(side, y):
                raise InputError(
                    f"{unknown.use} does not drop out of the right-hand side at t = 0, so the "
                    "equation need not have one solution for small times; it needs a time as a "
                    f"factor, as in u + t*F({unknown.use})"
                )
    # Gaussian elimination: solve for the last unknown, and put that into the other equations.
    for at in reversed(range(len(sides))):
        sides[at] = solved(variables[at], sides[at])
        sides[:at] = [_put(side, variables[at], sides[at]) for side in sides[:at]]
    for at, y in enumerate(variables):
        sides[at + 1 :] = [_put(side, y, sides[at]) for side in sides[at + 1 :]]
    return [define(u.name, side, *u.parameters) for u, side in zip(unknowns, sides, strict=True)]


def _in_variables(
    side: Point,
    unknowns: Sequence[Unknown],
    variables: list[PointVariable],
    held: frozenset[Symbol],
) -> Point:
    """`side` with variables for the unknowns, which depend on all the names `held`."""
    pairs = list(zip(unknowns, variables, strict=True))
    uses: dict[Expr, Point] = {form: y for u, y in pairs for form in (u.use, evaluated(u.use))}
    side = rewriter(uses.get)(side)
    for unknown, y in pairs:
        inside = [term for term in subterms([side]) if y in term.free]
        is_varied = any(not held.isdisjoint(_varied(term, y)) for term in inside)
        if is_varied or unknown.marker in side.free:
            raise unknown.misused()
    return side


def _varied(term: Expr, y: PointVariable) -> Sequence[Symbol]:
    """The names that `term` varies in a part that holds `y`."""
    match term:
        case Binder() | TimeDerivative() | Differential() | Action() if y in term.body.free:
            return [term.variable]
        case Substitution(body, targets, _) if y in body.free:
            return targets
        case Use(definition, _, _) if y in definition.free:
            return definition.parameters
    return []


def _put(side: Point, y: PointVariable, value: Point) -> Point:
    if y not in side.free:
        return side
    put = Substitution(side, (y,), (value,))
    return put if (side.flags | value.flags) & PENDING else evaluated(put)
