"""`let`: one definition, or several joined by `;`. One that uses itself or another is implicit."""

import re
from collections.abc import Callable, Container
from functools import cache, partial
from typing import NamedTuple

from flowsegg.algebra import notation
from flowsegg.language.reading import effort, equations
from flowsegg.language.reading.errors import REFUSALS, SourceError, brief
from flowsegg.language.reading.expressions import Builder
from flowsegg.language.reading.grammar import Parser, Tree
from flowsegg.terms import (
    Definition,
    Expr,
    Family,
    Linear,
    Point,
    Polynomial,
    Symbol,
    describe,
    free_in,
    x_zero,
)
from flowsegg.terms.linear import is_zero_number
from flowsegg.terms.weights import as_polynomial, as_weight, is_weight

_ITEMS_PER_UNIT_OF_WORK = 64
_EXAMPLE = "Y(t, u) = u + t*F(Y(t, u))"


class _Equation(NamedTuple):
    head: Tree
    name: str
    parameters: list[Symbol]
    body: Tree


def let(
    parser: Parser,
    builder: Builder,
    new_name: Callable[[Builder, Tree], str],
    defined: Container[str],
) -> dict[str, Expr]:
    """What the statement defines, by name."""
    system: list[_Equation] = []
    while not system or (parser.accept(";") and parser.kind != "end"):
        if system and parser.kinds[parser.at + 1] == "name":
            parser.accept_keyword("let")
        name = new_name(builder, head := parser.name())
        parameters = _parameters(parser, builder, defined) if parser.accept("(") else []
        if not parser.accept("=="):
            if parser.kind in ("+", "-"):
                raise parser.error(f"{name} stands alone on the left, as in {_EXAMPLE}")
            raise parser.missing("`=`")
        system.append(_Equation(head, name, parameters, parser.expression()))
    if parser.kind == "," and "==" in parser.kinds[parser.at :]:
        raise parser.error("definitions are joined by `;`")
    parser.finish()
    unknowns = {e.name: cache(partial(notation.Unknown, e.name, e.parameters)) for e in system}
    builder.scope.unknowns = unknowns
    bodies = [_right_side(builder, equation.body) for equation in system]
    if not builder.scope.met_unknown:
        return {e.name: _explicit(builder, e, body) for e, body in zip(system, bodies, strict=True)}
    for equation, body in zip(system, bodies, strict=True):
        if equation.parameters != system[0].parameters:
            cause = "definitions that use each other have the same parameters, in the same order"
            raise builder.error(cause, equation.head)
        if not isinstance(body, Point) and not is_zero_number(body):
            cause = f"an implicit definition is of a point, but {describe(body)}"
            raise builder.error(cause, equation.body)
    made = [unknown() for unknown in unknowns.values()]
    sides = [body if isinstance(body, Point) else x_zero for body in bodies]
    try:
        builder.arithmetic.spend(effort.of_elimination(made, sides), "solving this system")
        for side in sides:
            effort.pay_for_time_zero(side, builder.arithmetic.spend)
        solutions = notation.implicit_definitions(made, sides)
    except REFUSALS as error:
        raise builder.located(error, system[0].head) from None
    return dict(zip(unknowns, solutions, strict=True))


def _right_side(builder: Builder, tree: Tree) -> object:
    try:
        return builder.exact(builder.closed(tree), tree)
    except SourceError as error:
        unknown = re.match(r"unknown name (\w+)", error.cause)
        below = builder.tokens.source.text[builder.tokens.offsets[tree.end] :]
        if unknown and re.search(rf"^let\s+{unknown[1]}\b", below, re.MULTILINE):
            cause = f"{unknown[1]} is defined below; `;` joins definitions that use each other"
        elif builder.scope.met_unknown and "is a point" in error.cause:
            cause = (
                f"{error.cause}; a `let` can use its own names for points only, as in {_EXAMPLE}"
            )
        else:
            raise
        raise SourceError(
            cause, error.filename, error.line, error.column, error.source_line
        ) from None


def _explicit(builder: Builder, equation: _Equation, body: object) -> Expr:
    _, name, parameters, tree = equation
    if parameters and isinstance(parameters[-1], Point) and is_zero_number(body):
        body = x_zero
    if not parameters and isinstance(body, Family | Definition):
        return body
    term = expression(body, builder, tree)
    builder.arithmetic.spend(len(free_in([term])) // _ITEMS_PER_UNIT_OF_WORK)
    defined: Expr = notation.define(name, term, *parameters)
    return defined


def _parameters(parser: Parser, builder: Builder, defined: Container[str]) -> list[Symbol]:
    parameters: dict[Symbol, None] = {}
    for tree in equations.name_list(parser, ")"):
        name, parameter = brief(builder.word(tree)), builder.closed(tree)
        if not isinstance(parameter, Symbol) or builder.word(tree) in defined:
            raise builder.error(f"a parameter is a declared name, but {name} is not", tree)
        if parameter in parameters:
            raise builder.error(f"the parameter {name} is given twice", tree)
        parameters[parameter] = None
    parser.accept(")")
    builder.arithmetic.spend(len(parameters) ** 2 // _ITEMS_PER_UNIT_OF_WORK)
    return list(parameters)


def expression(term: object, builder: Builder, tree: Tree) -> Linear | Polynomial:
    """`term`, if it can stand on its own."""
    return as_polynomial(as_weight(term)) if is_weight(term) else builder.expression(term, tree)
