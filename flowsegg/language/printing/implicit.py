"""Implicit definitions, which are held solved, as the equations that they solve."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.terms import (
    HAS_IMPLICIT,
    HAS_LINEAR,
    PENDING,
    Apply,
    Definition,
    Expr,
    Field,
    Formula,
    Linear,
    Map,
    NamedField,
    Point,
    PointVariable,
    Polynomial,
    Substitution,
    Symbol,
    Use,
    applied,
    plug,
    rewriter,
    subterms,
)

Named = Definition | NamedField


class Equation(NamedTuple):
    """`let name(parameters) = body`. The body may use the definition that it belongs to."""

    definition: Named
    parameters: tuple[Symbol, ...]
    body: Linear | Polynomial

    @property
    def use(self) -> Point:
        if isinstance(self.definition, NamedField):
            return self.definition(*[p for p in self.parameters if isinstance(p, Point)])
        return Use(self.definition, self.parameters, ())


def explicit(definition: Named) -> Equation:
    if isinstance(definition, Definition):
        return Equation(definition, definition.parameters, definition.body)
    field = definition.value
    if (
        isinstance(field, Formula)
        and field.variable.name[0] != "%"
        and not any(isinstance(symbol, Point) for symbol in field.free)
    ):
        return Equation(definition, (field.variable,), field.body)
    return Equation(definition, (), field)


def systems(definitions: Iterable[Named]) -> list[list[Equation]]:
    """The definitions as one list of equations for each `let`, with what a `let` uses before it.

    These are the strongly connected components of the graph of uses, in topological order.

    >>> from flowsegg.language.reading import read
    >>> Y = read("time t\\nspace u\\nfield F\\nlet Y(t, u) = u + t*F(Y(t, u))")["Y"]
    >>> systems([Y])[0][0].body
    u + t*F(Y(t, u))
    """
    plain = {definition: explicit(definition) for definition in definitions}
    solved = [e for each in plain.values() if _solution((e := _at_a_point(each)).body)]
    stated = {equation.definition: _stated(equation, solved) for equation in solved}
    uses = {name: [n for n in _names_in(e.body) if n in plain] for name, e in stated.items()}
    reached = {name: _reached(name, uses) for name in stated}
    found: list[list[Equation]] = []
    done: set[Named] = set()

    def add(name: Named) -> None:
        if name not in done:
            peers = reached.get(name, ())
            members = [each for each in stated if each in peers and name in reached[each]] or [name]
            done.update(members)
            for member in members:
                for used in uses.get(member, ()):
                    add(used)
            found.append([stated.get(member) or plain[member] for member in members])

    for name in plain:
        add(name)
    return found


def _at_a_point(equation: Equation) -> Equation:
    """An implicit definition in a point alone is a field, and has lost the name of that point."""
    definition, parameters, field = equation
    if parameters or not isinstance(field, Formula) or not field.flags & HAS_IMPLICIT:
        return equation
    if field.flags & HAS_LINEAR and field.is_linear:
        return equation
    if any(isinstance(symbol, Point) or symbol.name == "u" for symbol in field.free):
        return equation
    u = PointVariable("u")
    return Equation(definition, (u,), _put(field.body, field.variable, u))


def _names_in(body: Expr) -> list[Named]:
    return [term for term in subterms([body]) if isinstance(term, Named)]


def _reached(start: Named, edges: dict[Named, list[Named]]) -> set[Named]:
    found, waiting = {start}, [start]
    while waiting:
        new = set(edges.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def _is_elimination(term: Expr) -> bool:
    """Whether `term` puts the solution of one equation of a system into another."""
    match term:
        case Substitution(_, (PointVariable(name),), _):
            return name[0] == "%"
    return False


def _put(term: Point, y: Symbol, value: object) -> Point:
    if not term.flags & PENDING and not getattr(value, "flags", 0) & PENDING:
        return plug(term, {y: value})
    return rewriter(lambda part: value if part is y else None if y in part.free else part)(term)


def _opened(term: Point) -> Point:
    while isinstance(term, Substitution) and _is_elimination(term):
        term = _put(_opened(term.body), term.targets[0], term.values[0])
    return term


def _solution(body: Expr) -> tuple[Field, Point] | None:
    """F and b, if `body` is the y with y = b + F(y)."""
    if body.flags & HAS_IMPLICIT and isinstance(body, Point):
        match _opened(body):
            case Apply(Map(implicit_field=Field() as field), argument=Point() as start):
                return field, start
    return None


def _stated(equation: Equation, solved: Sequence[Equation]) -> Equation:
    solution = _solution(equation.body)
    assert solution is not None and isinstance(equation.body, Point)
    (field, start), y = solution, equation.body
    if isinstance(field, Formula):
        side = start + _put(field.body, field.variable, y)
    else:
        side = start + Point.combined([(applied(part, y), weight) for part, weight in field.terms])
    peers = [each for each in solved if each.parameters == equation.parameters]
    uses = {evaluated(each.body): each.use for each in [*peers, equation]}

    def rule(term: Expr) -> Expr | None:
        if not term.flags & HAS_IMPLICIT or isinstance(term, Named):
            return term
        if isinstance(term, Point) and _solution(term) and evaluated(term) in uses:
            return uses[evaluated(term)]
        return named(_opened(term)) if isinstance(term, Point) and _is_elimination(term) else None

    named = rewriter(rule)
    return equation._replace(body=named(side))
