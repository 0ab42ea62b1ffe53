"""Concrete values for all names, and what a claim and its assumptions come to on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, TypeVar

from flowsegg.counterexample.analysis import Function, Site
from flowsegg.counterexample.meaning import Scope
from flowsegg.counterexample.problem import Problem
from flowsegg.counterexample.ring import Element, Ring, TooFewVariables, Vector
from flowsegg.counterexample.work import CALL, Inexact, Meter
from flowsegg.terms import Assumption, Family, Field, Number, Point, WeightVariable

T = TypeVar("T")


class Entry(NamedTuple):
    """The place of θ^root·x^powers in one component. A family's last power is that of its time."""

    powers: tuple[int, ...]
    component: int = 0
    root: int = 0


# The value of any name, as a polynomial. Points and weights have no powers.
Table: TypeAlias = dict[Entry, Number]
# The amounts by which assumptions fail, by (assumption, component, monomial).
Residual: TypeAlias = dict[tuple[int, int, tuple[int, ...]], Fraction]


@dataclass(frozen=True)
class Model:
    """Values in Q(θ), where θ is a root of the monic polynomial with coefficients `minimal`.

    The weights in `formal` are series variables, and the maps in `scaled` have the factor ε, which
    is one too. Series are kept up to the total degree `degree` in all these. The variable of O(tᵖ)
    is always a series variable, cut off at p, but counts towards `degree` only if it is formal.
    """

    dimension: int
    values: dict[Any, Table] = field(default_factory=dict)
    minimal: tuple[Number, ...] = ()
    formal: tuple[Any, ...] = ()
    scaled: tuple[Any, ...] = ()
    degree: int = 0

    def having(self, symbol: Any, table: Table) -> Model:
        return replace(self, values={**self.values, symbol: table})

    def components(self, symbol: Any) -> int:
        return 1 if isinstance(symbol, WeightVariable) else self.dimension

    def arity(self, symbol: Any) -> int:
        """How many powers an entry of `symbol` has."""
        if isinstance(symbol, Field | Family):
            return self.dimension + isinstance(symbol, Family)
        return 0


class Difference(NamedTuple):
    """A coefficient in which the sides differ. Its values are listed by the power of θ."""

    epsilon: int
    powers: dict[Any, int]
    component: int
    lhs: dict[int, Fraction]
    rhs: dict[int, Fraction]


class Evaluator:
    """Evaluates one problem on any model. Raises `Inexact` where a series does not end."""

    def __init__(self, problem: Problem, meter: Meter) -> None:
        self.problem, self.meter = problem, meter
        self._width = 16

    def differs(self, model: Model, prime: int) -> bool:
        """Whether the sides differ modulo `prime`, on the line that the formal values point out."""

        def compare(ring: Ring) -> bool:
            scope, _ = self._series(model, ring, on_line=True)
            return scope.point(self.problem.lhs) != scope.point(self.problem.rhs)

        return self._in_ring(model, prime, compare)

    def difference(self, model: Model) -> Difference | None:
        """The lowest coefficient in which the sides differ, exactly."""

        def compare(ring: Ring) -> Difference | None:
            scope, places = self._series(model, ring, on_line=False)
            found = []
            sides = zip(scope.point(self.problem.lhs), scope.point(self.problem.rhs), strict=True)
            for component, (lhs, rhs) in enumerate(sides):
                for monomial in scope.ring.terms(lhs - rhs):
                    powers = [monomial[at] for at in places.values()]
                    found.append((sum(powers), powers[::-1], component, lhs, rhs))
            if not found:
                return None
            _, lowest, component, lhs, rhs = min(found, key=lambda row: row[:3])
            wanted = dict(zip(places, reversed(lowest), strict=True))
            left, right = [
                {
                    monomial[0] if model.minimal else 0: c
                    for monomial, c in scope.ring.terms(side).items()
                    if all(monomial[places[name]] == n for name, n in wanted.items())
                }
                for side in (lhs, rhs)
            ]
            return Difference(wanted.pop(None, 0), wanted, component, left, right)

        return self._in_ring(model, None, compare)

    def satisfies(self, model: Model, assumptions: Sequence[Assumption] | None = None) -> bool:
        """Whether the assumptions provably hold, for all values of the series variables."""
        try:
            wanted = self.problem.assumptions if assumptions is None else assumptions
            return not any(self.residual(model, [assumption]) for assumption in wanted)
        except Inexact:
            return False

    def residual(self, model: Model, assumptions: Sequence[Assumption]) -> Residual:
        """lhs − rhs of each assumption, as polynomials. Nothing is truncated."""
        found: Residual = {}
        for number, assumption in enumerate(assumptions):

            def subtract(ring: Ring, of: Assumption = assumption) -> list[Any]:
                scope = self._generic(model, ring, of)
                if of.is_scalar:
                    return [scope.ring.terms(scope.weight(of.lhs) - scope.weight(of.rhs))]
                sides = zip(scope.point(of.lhs), scope.point(of.rhs), strict=True)
                return [scope.ring.terms(lhs - rhs) for lhs, rhs in sides]

            for component, terms in enumerate(self._in_ring(model, None, subtract)):
                found.update({(number, component, powers): c for powers, c in terms.items()})
        return found

    def _in_ring(self, model: Model, prime: int | None, task: Callable[[Ring], T]) -> T:
        while True:
            self.meter.spend(10 * CALL + self._width**2)
            ring = Ring(self._width, prime, self.meter)
            try:
                return task(ring.with_root(model.minimal) if model.minimal else ring)
            except TooFewVariables:
                self._width *= 2

    def _series(self, model: Model, ring: Ring, on_line: bool) -> tuple[Scope, dict[Any, int]]:
        """The scope of the claim, and the place of each series variable. None stands for ε."""
        # Every formal variable has the factor h, which counts the total degree.
        ring = ring.extended(model.degree)
        h, bound, places = ring.last, {}, dict[Any, int]()
        if self.problem.order:
            variable, order = self.problem.order
            ring = ring.extended(order - 1)
            places[variable] = ring.used - 1
            bound[variable] = ring.last * h if variable in model.formal else ring.last
        for variable in model.formal:
            if variable in bound:
                continue
            if on_line or not model.values[variable]:
                bound[variable] = h * ring.number(sum(model.values[variable].values()))
            else:
                ring = ring.extended()
                bound[variable], places[variable] = h * ring.last, ring.used - 1
        epsilon = h
        if model.scaled and not on_line:
            ring = ring.extended()
            epsilon, places[None] = h * ring.last, ring.used - 1
        bound = {variable: ring.reduced(value) for variable, value in bound.items()}
        names = self.problem.lhs.free | self.problem.rhs.free
        return _scope(model, ring, names, bound, epsilon), places

    def _generic(self, model: Model, ring: Ring, assumption: Assumption) -> Scope:
        """A scope with an indeterminate for each variable in which `assumption` must hold."""
        series = (*model.formal, self.problem.order_variable)
        bound: dict[Any, Any] = {}
        for variable in (*assumption.variables, *[v for v in series if v in assumption.fixed]):
            coordinates = []
            for _ in range(model.components(variable)):
                ring = ring.extended()
                coordinates.append(ring.last)
            bound[variable] = coordinates if isinstance(variable, Point) else coordinates[0]
        ring = ring.extended()
        return _scope(model, ring, assumption.fixed, bound, ring.last)


def _scope(
    model: Model, ring: Ring, names: Iterable[Any], bound: dict[Any, Any], epsilon: Element
) -> Scope:
    root = ring.variables[0]
    for name in names:
        if name in bound:
            continue
        ring.meter.spend(2 * CALL * len(model.values[name]))
        rows: list[list[tuple[Element, tuple[int, ...]]]] = [
            [] for _ in range(model.components(name))
        ]
        for entry, c in sorted(model.values[name].items()):
            value = ring.number(c) * root**entry.root if entry.root else ring.number(c)
            rows[entry.component].append((value, entry.powers))
        if model.arity(name):
            bound[name] = _polynomial_map(rows, epsilon if name in model.scaled else None)
        else:
            vector = [sum([c for c, _ in row], ring.zero) for row in rows]
            bound[name] = vector if isinstance(name, Point) else vector[0]
    return Scope(ring, model.dimension, bound)


def _polynomial_map(
    rows: list[list[tuple[Element, tuple[int, ...]]]], factor: Element | None
) -> Function:
    if factor is not None:
        rows = [[(c * factor, powers) for c, powers in row] for row in rows]

    def at(site: Site) -> Vector:
        return [site.ring.dot([(c, site.monomial(powers)) for c, powers in row]) for row in rows]

    return at
