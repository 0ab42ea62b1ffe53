"""What a claim and its assumptions come to on a model."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

from flowsegg.counterexample.arithmetic.ring import Element, Ring, TooFewVariables, Vector
from flowsegg.counterexample.evaluation.analysis import Function, Site
from flowsegg.counterexample.evaluation.meaning import Bindings, Scope
from flowsegg.counterexample.model import Model
from flowsegg.counterexample.problem import Problem
from flowsegg.counterexample.work import CALL, Inexact, Meter
from flowsegg.terms import Assumption, Monomial, Point, Symbol, Weight
from flowsegg.terms.weights import Indeterminate, polynomial

T = TypeVar("T")
Powers: TypeAlias = tuple[int, ...]
# The amounts by which assumptions fail, by (assumption, component, monomial). A monomial has the
# power of θ in a number field, then those of `Evaluator.unknowns`, and last that of ε.
Residual: TypeAlias = dict[tuple[int, int, Powers], Fraction]


class Difference(NamedTuple):
    """A coefficient in which the sides differ. Its values are listed by the power of θ."""

    epsilon: int
    powers: dict[Symbol, int]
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
        """The lowest coefficient in which the sides differ, exactly.

        A small time that is not formal is a variable here too, with all its powers kept. Its number
        serves the trials, but shows nothing about small values.
        """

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
                    monomial[0] if model.numbers.minimal else 0: c
                    for monomial, c in scope.ring.terms(side).items()
                    if all(monomial[places[name]] == n for name, n in wanted.items())
                }
                for side in (lhs, rhs)
            ]
            named = {name: n for name, n in wanted.items() if name is not None}
            return Difference(wanted.get(None, 0), named, component, left, right)

        return self._in_ring(model, None, compare)

    def coefficients(self, model: Model, names: Sequence[Indeterminate]) -> list[Weight]:
        """The coefficients of lhs − rhs that are not 0, as polynomials in `names`, in order."""

        def subtracted(ring: Ring) -> list[Weight]:
            outer, variables = ring.with_point(len(names))
            scope, _ = self._series(model, outer, on_line=False)
            scope.bound.update(zip(names, variables, strict=True))
            found: dict[tuple[int, Powers], dict[Monomial, Fraction]] = {}
            for component, value in enumerate(scope.point(self.problem.lhs - self.problem.rhs)):
                for powers, c in scope.ring.terms(value).items():
                    own = zip(names, powers[ring.used : outer.used], strict=True)
                    others = component, powers[: ring.used] + powers[outer.used :]
                    found.setdefault(others, {})[tuple([(v, n) for v, n in own if n])] = c
            return [zero for terms in found.values() if (zero := polynomial(terms))]

        return self._in_ring(model, None, subtracted)

    def satisfies(self, model: Model, assumptions: Sequence[Assumption] | None = None) -> bool:
        """Whether the assumptions provably hold, for all values of the series variables."""
        try:
            wanted = self.problem.assumptions if assumptions is None else assumptions
            return model.is_admissible() and not any(self.residual(model, [a]) for a in wanted)
        except Inexact:
            return False

    def residual(self, model: Model, assumptions: Sequence[Assumption]) -> Residual:
        """lhs − rhs of each assumption, as polynomials. Only its own O(…) truncates them."""
        found: Residual = {}
        for number, assumption in enumerate(assumptions):
            components = self._in_ring(model, None, partial(self._subtracted, model, assumption))
            for component, terms in enumerate(components):
                found.update({(number, component, powers): c for powers, c in terms.items()})
        return found

    def unknowns(self, model: Model, assumption: Assumption) -> list[Symbol]:
        """The names for all of whose values `assumption` must hold."""
        series = dict.fromkeys([*model.formal, self.problem.order_variable])
        return [*assumption.variables, *[v for v in series if v and v in assumption.fixed]]

    def _subtracted(
        self, model: Model, assumption: Assumption, ring: Ring
    ) -> list[dict[Powers, Fraction]]:
        bound: Bindings = {}
        for name in self.unknowns(model, assumption):
            if isinstance(name, Point):
                ring, bound[name] = ring.with_point(model.dimension)
            else:
                time, order = assumption.order or (None, 0)
                ring = ring.extended(max(order - 1, 0) if name is time else None)
                bound[name] = ring.reduced(ring.last)
        ring = ring.extended()
        scope = _scope(model, ring, assumption.fixed, bound, ring.last)
        if assumption.is_scalar:
            left, right = assumption.weights()
            return [ring.terms(scope.weight(left) - scope.weight(right))]
        sides = zip(*[scope.point(side) for side in assumption.sides()], strict=True)
        return [ring.terms(lhs - rhs) for lhs, rhs in sides]

    def _in_ring(self, model: Model, prime: int | None, task: Callable[[Ring], T]) -> T:
        minimal = model.numbers.minimal
        while True:
            self.meter.spend(10 * CALL + self._width**2)
            ring = Ring(self._width, prime, self.meter)
            try:
                return task(ring.with_root(minimal) if minimal else ring)
            except TooFewVariables:
                self._width *= 2

    def _series(
        self, model: Model, ring: Ring, on_line: bool
    ) -> tuple[Scope, dict[Symbol | None, int]]:
        """The scope of the claim, and the place of each series variable. None stands for ε."""
        # Every formal variable has the factor h, which counts the total degree.
        ring = ring.extended(model.degree)
        h, weights, places = ring.last, dict[Symbol, Element](), dict[Symbol | None, int]()
        if self.problem.order:
            time, order = self.problem.order
            ring = ring.extended(order - 1)
            places[time] = ring.used - 1
            weights[time] = ring.last * h if time in model.formal else ring.last
        for name in (*model.formal, *([] if on_line else self.problem.small_times)):
            if name in weights:
                continue
            factor = h if name in model.formal else ring.one
            if on_line or not model.values[name]:
                weights[name] = factor * ring.number(sum(model.values[name].values()))
            else:
                ring = ring.extended()
                weights[name], places[name] = factor * ring.last, ring.used - 1
        epsilon = h
        if model.scaled and not on_line:
            ring = ring.extended()
            epsilon, places[None] = h * ring.last, ring.used - 1
        bound: Bindings = {name: ring.reduced(value) for name, value in weights.items()}
        names = self.problem.lhs.free | self.problem.rhs.free
        return _scope(model, ring, names, bound, epsilon), places


def _scope(
    model: Model, ring: Ring, names: Iterable[Symbol], bound: Bindings, epsilon: Element
) -> Scope:
    bound.update({root: ring.in_root(value) for root, value in model.numbers.roots})
    for name in names:
        if name in bound:
            continue
        ring.meter.spend(2 * CALL * len(model.values[name]))
        rows: list[list[tuple[Element, Powers]]] = [[] for _ in range(model.components(name))]
        for entry, c in sorted(model.values[name].items()):
            value = ring.number(c) * ring.root**entry.root if entry.root else ring.number(c)
            rows[entry.component].append((value, entry.powers))
        if model.arity(name):
            bound[name] = _polynomial_map(rows, epsilon if name in model.scaled else None)
        else:
            vector = [sum([c for c, _ in row], ring.zero) for row in rows]
            bound[name] = vector if isinstance(name, Point) else vector[0]
    return Scope(ring, model.dimension, bound)


def _polynomial_map(rows: list[list[tuple[Element, Powers]]], factor: Element | None) -> Function:
    if factor is not None:
        rows = [[(c * factor, powers) for c, powers in row] for row in rows]

    def at(site: Site) -> Vector:
        return [site.ring.dot([(c, site.monomial(powers)) for c, powers in row]) for row in rows]

    return at
