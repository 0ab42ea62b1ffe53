"""How the series of a Runge-Kutta method differs from that of the exact flow, tree by tree.

S(t, u) − E(H, t, u) = Σ t^|τ|·(Φ(τ) − 1/γ(τ))/σ(τ)·F(τ)(u), over the rooted trees τ whose nodes
are coloured by the fields.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, cast

from flowsegg.algebra.toolbox.butcher import elementary_differentials
from flowsegg.errors import LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.methods.conditions import Conditions, OrderConditions
from flowsegg.methods.rounding import Arithmetic, Quantity
from flowsegg.methods.tableaus import Tableau
from flowsegg.methods.weights import Given, with_units
from flowsegg.terms import (
    Apply,
    Field,
    FieldSymbol,
    Formula,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Weight,
    applied,
    free_in,
    fresh,
    plug,
    subterms,
)

MAX_TREES = 50_000


class _Share(NamedTuple):
    """A tree in whose elementary differential some term has this weight."""

    tree: Apply
    symmetry: int
    density: int
    weight: Weight


class Trees(Conditions[Point]):
    """The numbers γ·Φ − 1, by elementary differential.

    Where those are not independent, as for linear fields, there is one number for each term of
    their expansions.
    """

    def __init__(self, tableaus: Sequence[Tableau]) -> None:
        fields = [evaluated(with_units(tableau.field)) for tableau in tableaus]
        self._colours = [FieldSymbol(f"%{n}") for n in range(len(fields))]
        self._fields: dict[object, Field] = dict(zip(self._colours, fields, strict=True))
        self._point = fresh(PointVariable, free_in(fields))
        self._expansion = None if _are_independent(fields) else Expansion()
        matrices = [[*tableau.a, tableau.b] for tableau in tableaus]
        given = [weight for matrix in matrices for row in matrix for weight in row]
        slopes = [slope.weight for weight in given for slope in weight.slopes]
        inside = [part for part in subterms(fields) if isinstance(part, Polynomial)]
        self.arithmetic = Arithmetic([*[w.value for w in given], *slopes, *inside], bool(slopes))
        # The rows of a, and then b, without their zeros.
        self._rows: dict[object, list[dict[int, Quantity]]] = {
            colour: [self._row(row) for row in matrix]
            for colour, matrix in zip(self._colours, matrices, strict=True)
        }
        self._weights: dict[Point, list[Quantity]] = {}
        self._differentials: dict[Point, Point] = {}
        self._shares: dict[int, dict[Point, list[_Share]]] = {}

    def _row(self, row: Iterable[Given]) -> dict[int, Quantity]:
        rounded = self.arithmetic.rounded
        return {
            j: rounded(weight.value, weight.slopes) for j, weight in enumerate(row) if weight.value
        }

    def _weights_of(self, tree: Apply) -> list[Quantity]:
        """The weight of `tree` in each stage, and last Φ, its weight in the step."""
        if tree not in self._weights:
            rows, arithmetic = self._rows[tree.head], self.arithmetic
            products = [arithmetic.one] * len(rows)
            for branch in tree.directions:
                factors = self._weights_of(cast(Apply, branch))
                products = [x * y for x, y in zip(products, factors, strict=True)]
            self._weights[tree] = [
                sum([c * products[j] for j, c in row.items()], arithmetic.zero) for row in rows
            ]
        return self._weights[tree]

    def _differential(self, tree: Apply) -> Point:
        if tree not in self._differentials:
            branches = [self._differential(cast(Apply, branch)) for branch in tree.directions]
            term = applied(self._fields[tree.head], self._point, branches)
            self._differentials[tree] = self._expansion.of(term) if self._expansion else term
        return self._differentials[tree]

    def _shares_at(self, degree: int) -> dict[Point, list[_Share]]:
        if degree not in self._shares:
            found: dict[Point, list[_Share]] = {}
            trees = elementary_differentials(self._colours, degree, self._point)
            if len(trees) > MAX_TREES:
                raise LimitError(f"order {degree} has more trees than the limit of {MAX_TREES}")
            for tree, symmetry, density in trees:
                tree = cast(Apply, tree)
                for term, weight in self._differential(tree).terms:
                    found.setdefault(term, []).append(_Share(tree, symmetry, density, weight))
            self._shares[degree] = found
        return self._shares[degree]

    def keys(self, degree: int) -> list[Point]:
        return list(self._shares_at(degree))

    def _error(self, key: Point, degree: int) -> Quantity:
        exact, total = self.arithmetic.exact, self.arithmetic.zero
        for tree, symmetry, density, weight in self._shares_at(degree)[key]:
            excess = self._weights_of(tree)[-1] - exact(Fraction(1, density))
            total += excess * exact(weight * Fraction(1, symmetry))
        return total

    def residual(self, key: Point, degree: int) -> Quantity:
        first = self._shares_at(degree)[key][0]
        return self._error(key, degree) * self.arithmetic.exact(first.symmetry * first.density)

    def is_exact_from(self, degree: int) -> bool:
        # Only a field that is constant along its flow has no differential of order 2.
        return degree > 1 and not self._shares_at(2)

    def error_terms(self, degree: int) -> dict[Point, Quantity]:
        return {key: self._error(key, degree) for key in self.keys(degree)}

    def measured(self, degree: int) -> Iterable[Quantity]:
        return self.error_terms(degree).values()

    def field(self, weights: Mapping[Point, Weight]) -> Field:
        return Formula.assemble(self._point, PointSum.of(list(weights.items())))

    def listed(self, order: int) -> OrderConditions:
        self._shares_at(order)
        pairs = [(key, n) for n in range(1, order + 1) for key in self.keys(n)]
        conditions = OrderConditions([self.polynomial(*pair) for pair in pairs])
        at = {self._point: PointVariable("u")}
        conditions.trees = [plug(key, at) for key, _ in pairs]
        return conditions


def _are_independent(fields: Sequence[Field]) -> bool:
    """Whether these are sums of general fields, no two with one in common."""
    names = [name for field in fields for name, _ in field.terms]
    return len(set(names)) == len(names) and all(type(name) is FieldSymbol for name in names)
