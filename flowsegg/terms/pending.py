"""Unevaluated terms: what a `.flow` file is read into, and the e-graph works out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from itertools import count
from typing import Any, TypeAlias, TypeVar, cast

from flowsegg.errors import KindError
from flowsegg.terms.base import (
    HAS_LINEAR,
    PENDING,
    UNEXPANDED,
    Expr,
    Node,
    Symbol,
    free_in,
    subterms,
)
from flowsegg.terms.binders import Formula, fresh, plug
from flowsegg.terms.coefficients import weight_at
from flowsegg.terms.kinds import check_order, expect, expect_points, expect_time, wrong_kind
from flowsegg.terms.linear import Linear
from flowsegg.terms.maps import (
    Bilinear,
    Family,
    Field,
    LinearFamily,
    LinearSymbol,
    NamedField,
    nonlinear_maps,
)
from flowsegg.terms.operators import Operator
from flowsegg.terms.points import Point, PointVariable, applied, is_linear_in
from flowsegg.terms.rewriting import rewriter
from flowsegg.terms.weights import (
    Polynomial,
    TimeVariable,
    Weight,
    WeightVariable,
    as_polynomial,
    is_weight,
)

PRIME = "′"
E = TypeVar("E", bound=Expr)
# What can stand for a symbol.
Value: TypeAlias = Expr | Weight
# One derivative: in a time, or in a point variable along a direction.
Derivative: TypeAlias = tuple[Symbol, Point | None]


class Pending(Node, Point):
    __slots__ = ()

    def _own_flags(self) -> int:
        return PENDING | UNEXPANDED


class Differential(Pending):
    """The derivative of `body` in `variable`, along `direction`, which is held fixed."""

    __slots__ = __match_args__ = ("body", "variable", "direction")
    body: Point
    variable: PointVariable
    direction: Point

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]] | None:
        return None if x in self.body.free or x is self.variable else [(self.direction, x)]


class TimeDerivative(Pending):
    __slots__ = __match_args__ = ("body", "variable", "order")
    body: Point
    variable: TimeVariable
    order: int

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]]:
        return [(self.body, x)]


class Substitution(Pending):
    """The value of `body` with `values` put in for the symbols `targets`, all at once.

    The value for a family is another family, or a `Definition` with a time and a point.
    """

    __slots__ = __match_args__ = ("body", "targets", "values")
    body: Point
    targets: tuple[Symbol, ...]
    values: tuple[Value, ...]

    def _find_free(self) -> frozenset[Symbol]:
        return self.body.free.difference(self.targets) | free_in(self.values)

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]] | None:
        pairs = zip(self.targets, self.values, strict=True)
        holders = [(name, value) for name, value in pairs if x in free_in([value])]
        match holders:
            case []:
                return [(self.body, x)]
            case [(PointVariable() as name, Point() as value)] if (
                x in self.targets or x not in self.body.free
            ):
                return [(self.body, name), (value, x)]
        return None


class Action(Pending):
    """`operator` applied to `body` as a function of `variable`."""

    __slots__ = __match_args__ = ("operator", "body", "variable")
    operator: Operator
    body: Point
    variable: PointVariable

    @property
    def is_shadowed(self) -> bool:
        """Whether the operator's fields hold the variable too, as a point that stays fixed."""
        return self.variable in self.operator.free

    def unshadowed(self) -> Point:
        """The same value, with the operator acting on a new variable."""
        new = fresh(PointVariable, self.free)
        moved = Substitution(self.body, (self.variable,), (new,))
        return Substitution(Action(self.operator, moved, new), (new,), (self.variable,))


class Definition(Node):
    """`let name(parameters) = body`. Calling it gives a use."""

    __slots__ = __match_args__ = ("name", "parameters", "body")
    kind = "definition"
    name: str
    parameters: tuple[Symbol, ...]
    body: Linear | Polynomial

    def _own_flags(self) -> int:
        return PENDING | UNEXPANDED

    def _find_free(self) -> frozenset[Symbol]:
        return free_in([self.body]).difference(self.parameters)

    def __call__(self, *arguments: object) -> Any:
        count = len(self.parameters)
        if isinstance(self.body, Field) and 0 < count < len(arguments):
            # M(t, u) is M(t)(u), as for a family.
            field = self(*arguments[:count])
            return applied(field, *expect_points(arguments, self.name, count))
        has_derivatives = (
            isinstance(self.body, Point) and count and isinstance(self.parameters[-1], Point)
        )
        if len(arguments) < count or (len(arguments) > count and not has_derivatives):
            names = ", ".join(parameter.name for parameter in self.parameters)
            raise KindError(f"{self.name}({names}) cannot take {len(arguments)} argument(s)")
        check_order(len(arguments) - count)
        values = tuple(
            like(parameter, arguments[at], self.name, at)
            for at, parameter in enumerate(self.parameters)
        )
        if not isinstance(self.body, Point):
            return substitution(self.body, self.parameters, values)
        directions = [
            expect(Point, arguments[at], self.name, at) for at in range(count, len(arguments))
        ]
        return Use(self, values, tuple(directions))


class Use(Pending):
    """A definition at `arguments`, differentiated in its last parameter along `directions`."""

    __slots__ = __match_args__ = ("definition", "arguments", "directions")
    definition: Definition
    arguments: tuple[Value, ...]
    directions: tuple[Point, ...]

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]]:
        return [(self.unfolded(), x)]

    def unfolded(self) -> Point:
        """The same value, as derivatives and a substitution on the definition's body."""
        parameters = self.definition.parameters
        steps = [(parameters[-1], direction) for direction in self.directions]
        body = self.definition.body
        assert isinstance(body, Point)
        return instance_of(body, dict(zip(parameters, self.arguments, strict=True)), steps)


def instance_of(body: Point, at: Mapping[Symbol, Value], steps: Iterable[Derivative]) -> Point:
    """`body`, differentiated along each (variable, direction) of `steps`, at the values `at`.

    A step in a time variable has no direction. Directions take no part in the substitution.
    """
    values = {name: value for name, value in at.items() if value is not name}
    for variable, direction in steps:
        if isinstance(variable, TimeVariable) and direction is None:
            body = TimeDerivative(body, variable, 1)
        elif not isinstance(variable, PointVariable) or direction is None:
            raise KindError(f"{variable} is neither a time, nor a point with a direction")
        else:
            slot = fresh(PointVariable, body.free | values.keys() | {variable})
            body, values[slot] = Differential(body, variable, slot), direction
    return Substitution(body, tuple(values), tuple(values.values())) if values else body


def like(symbol: Expr, value: object, owner: object, position: int) -> Value:
    """`value`, if it is of a kind that can stand for `symbol`."""
    if isinstance(symbol, WeightVariable):
        return expect_time(value, owner, position)
    if isinstance(symbol, LinearSymbol):
        field = (
            Field.identity * value if is_weight(value) else expect(Field, value, owner, position)
        )
        field.require_linear(f"{symbol.name} is linear, and so is what stands for it", position)
        return field
    if isinstance(symbol, LinearFamily):
        match value:
            case LinearFamily():
                return value
            case Definition(_, (TimeVariable(), PointVariable() as x), Point() as body):
                if is_linear_in(body, x):
                    return value
        wanted = "matrix that depends on time, or a formula that is linear in its point"
        raise wrong_kind(owner, position, wanted, value)
    match symbol, value:
        case Family(), Definition(_, (TimeVariable(), PointVariable()), Point()) as definition:
            return definition
    kinds: tuple[type[Expr], ...] = (Point, Field, Bilinear)
    return expect(next((k for k in kinds if isinstance(symbol, k)), Family), value, owner, position)


def takes_values(term: Point, values: Mapping[Symbol, Value]) -> bool:
    """Whether `plug` can put in the `values`: they pass no derivative, and enter no definition."""
    parts = subterms([term], lambda part: part.flags & PENDING and part.free & values.keys())
    shut = [
        p for p in parts if isinstance(p, Pending | Definition | NamedField) and type(p) is not Use
    ]
    return not shut and not any(isinstance(value, Definition) for value in values.values())


def primed(names: Iterable[Symbol], taken: Set[Symbol]) -> dict[Symbol, Symbol]:
    """For each name a private one, with primes, that is not `taken`. No user can write one."""
    found = {}
    for name in names:
        candidates = (type(name)(name.name + PRIME * n) for n in count(1))
        found[name] = next(new for new in candidates if new not in taken)
    return found


def renamed(term: E, names: Mapping[Symbol, Symbol]) -> E:
    """`term`, which may be unevaluated, with new names for these."""

    def rule(part: Expr) -> object:
        if isinstance(part, Symbol) or names.keys().isdisjoint(part.free):
            return names.get(cast(Symbol, part), part)
        # The variable of a binder is renamed with its body.
        return weight_at(part, names) if isinstance(part, Polynomial) else Expr.map(part, visit)

    visit: Any = rewriter(rule)
    return cast(E, visit(term))


def real_linear_maps(values: Mapping[Symbol, Value]) -> list[Symbol]:
    """The nonlinear maps whose derivatives are put for linear fields."""
    return nonlinear_maps([v for name, v in values.items() if name.flags & HAS_LINEAR])


def substitution(
    term: Linear | Polynomial, targets: tuple[Symbol, ...], values: tuple[Value, ...]
) -> Linear | Polynomial:
    """A substitution in a term of any kind, which leaves all calculus undone."""
    if isinstance(term, Point):
        return Substitution(term, targets, values)
    if not isinstance(term, Linear):
        return as_polynomial(plug(term, dict(zip(targets, values, strict=True))))
    if term.free.isdisjoint(targets):
        return term
    given = dict(zip(targets, values, strict=True))
    # The kernel must see that a Jacobian takes the place of a complex-linear field.
    is_pending = term.flags & PENDING or (isinstance(term, Field) and real_linear_maps(given))
    if not is_pending and not any(getattr(v, "flags", 0) & PENDING for v in values):
        return plug(term, given)
    if isinstance(term, Field):
        at = fresh(PointVariable, free_in([term, *targets, *values]))
        return Formula.assemble(at, Substitution(applied(term, at), targets, values))
    mapped: Linear = term.map(lambda child: substitution(child, targets, values))
    return mapped
