"""How the series of a Runge-Kutta method differs from that of the exact flow, tree by tree.

S(t, u) − E(H, t, u) = Σ t^|τ|·(Φ(τ) − 1/γ(τ))/σ(τ)·F(τ)(u), over the rooted trees τ whose nodes
are coloured by the fields (Butcher's series). A linear field has no node that branches. Nodes c
that are not the row sums bring one more kind of leaf, for a derivative in the time.

Exact numbers grow too long for the trees of a high order. So a table of rounded real numbers is
evaluated in fixed point, with far more digits than it has.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod
from typing import Any, cast

from flowsegg.algebra.lie.trees import branches_of
from flowsegg.algebra.ring import Ring
from flowsegg.algebra.toolbox.butcher import (
    ElementaryDifferential,
    elementary_differentials,
    tree_count,
)
from flowsegg.errors import LimitError
from flowsegg.methods.residuals.base import Labelled, Residuals
from flowsegg.methods.tableaus import Tableau
from flowsegg.methods.weights.rounding import factor_of, real_and_imaginary
from flowsegg.terms import (
    HAS_I,
    Apply,
    Field,
    FieldSymbol,
    Formula,
    LinearSymbol,
    Map,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Weight,
    applied,
    free_in,
    fresh,
)

MAX_TREES = 100_000

# The field of t′ = 1, so that F(u, clock(u)) is the derivative of F in the time.
_CLOCK, _TICK = FieldSymbol("clock"), LinearSymbol("%clock")
_X = PointVariable("%x")
# Fixed point has twice this many bits more than the weights, and loses fewer than this many.
_GUARD_BITS = 128


def _branches(tree: Apply) -> tuple[Apply, ...]:
    return cast(tuple[Apply, ...], branches_of(tree, _X))


class Forest:
    """The trees of some fields, with leaves for the time if `has_clock`."""

    def __init__(self, fields: Sequence[Field], has_clock: bool) -> None:
        kinds = [LinearSymbol if f.is_linear and not has_clock else FieldSymbol for f in fields]
        self.fields: dict[Map, Field] = {kind(f"%{n}"): fields[n] for n, kind in enumerate(kinds)}
        self._colours = [*cast(list[Field], list(self.fields)), *[_TICK] * has_clock]
        self._trees: dict[int, dict[Apply, ElementaryDifferential]] = {}

    def at(self, degree: int) -> dict[Apply, ElementaryDifferential]:
        if degree not in self._trees:
            linear = sum([colour.is_linear for colour in self._colours])
            if (count := tree_count(len(self._colours) - linear, linear, degree)) > MAX_TREES:
                raise LimitError(
                    f"order {degree} has {count:,} trees, which is above the limit of {MAX_TREES:,}"
                )
            trees = {
                cast(Apply, x.term): x for x in elementary_differentials(self._colours, degree, _X)
            }
            kept = filter(self._is_a_tree, trees) if _TICK in self._colours else trees
            self._trees[degree] = {tree: trees[tree] for tree in kept}
        return self._trees[degree]

    def _is_a_tree(self, tree: Apply) -> bool:
        """Whether the clock is only at leaves, and no linear field has two other branches."""
        others = [b for b in _branches(tree) if b.head is not _TICK or _branches(b)]
        if tree.head is _TICK or (len(others) > 1 and self.fields[tree.head].is_linear):
            return False
        return all(map(self._is_a_tree, others))

    def differential(self, tree: Apply, point: Point) -> Point:
        field = self.fields.get(tree.head, _CLOCK)
        below = [self.differential(branch, point) for branch in _branches(tree)]
        return (
            field.times(*below) if tree.head.is_linear and below else applied(field, point, below)
        )


class TreeResiduals(Residuals[Apply]):
    """The numbers γ·Φ − 1, for independent fields. H has each with its weight in `shares`.

    `radii` tell how good the rounded weights are.
    """

    def __init__(
        self,
        forest: Forest,
        tableaus: Sequence[Tableau],
        shares: Sequence[Weight],
        radii: Sequence[Fraction] = (),
    ) -> None:
        self._forest, self._tableaus = forest, tableaus
        self._shares = dict(zip(forest.fields, shares, strict=True))
        weights = [w for each in tableaus for row in [*each.a, each.b, each.c] for w in row if w]
        is_real = not any(
            isinstance(w, Polynomial) and (w.free or w.flags & HAS_I) for w in weights
        )
        is_fixed = radii and is_real and set(shares) == {1}
        self._bits = 2 * _GUARD_BITS + int(1 / min(radii)).bit_length() if is_fixed else 0
        self._ring = Ring([*weights, *shares])
        # The rows of a without their zeros, and then b, and c.
        self._rows = {
            colour: [[(j, self._number(w)) for j, w in enumerate(row) if w] for row in [*a, b]]
            for colour, (_, a, b, _) in zip(forest.fields, tableaus, strict=True)
        }
        nodes = [[*map(self._number, each.c)] for each in tableaus]
        self._nodes = dict(zip(forest.fields, nodes, strict=True))
        self._zero, self._one = self._number(0), self._number(1)
        self._stages: dict[Apply, list[Any]] = {}

    def _number(self, weight: Weight) -> Any:
        if not self._bits:
            return self._ring.element(weight)
        return round(real_and_imaginary(weight, self._bits)[0] * (1 << self._bits))

    def _reduced(self, products: list[Any]) -> list[Any]:
        bits = self._bits
        return [x >> bits for x in products] if bits else [*map(self._ring.reduced, products)]

    def _sums(self, rows: list[list[tuple[int, Any]]], tree: Apply) -> list[Any]:
        """The weights of `tree` in these rows."""
        factors = [self._in_stages(branch, tree.head) for branch in _branches(tree)]
        products = factors.pop() if factors else [self._one] * len(self._rows[tree.head])
        for other in factors:
            products = self._reduced([x * y for x, y in zip(products, other, strict=True)])
        return self._reduced([sum([c * products[j] for j, c in row], self._zero) for row in rows])

    def _in_stages(self, tree: Apply, parent: Map) -> list[Any]:
        if tree.head is _TICK:
            return self._nodes[parent]
        if tree not in self._stages:
            self._stages[tree] = self._sums(self._rows[tree.head][:-1], tree)
        return self._stages[tree]

    def _share(self, tree: Apply, parent: Map) -> Weight:
        """The product of the weights that H has at the nodes."""
        own = self._shares[parent if tree.head is _TICK else tree.head]
        return prod([self._share(branch, tree.head) for branch in _branches(tree)], start=own)

    def keys(self, degree: int) -> list[Apply]:
        return list(self._forest.at(degree))

    def _excess(self, tree: Apply, degree: int) -> tuple[Weight, Fraction]:
        """γ·Φ less its value for the exact flow, and the factor of that."""
        weight = (
            self._sums(self._rows[tree.head][-1:], tree)[0] * self._forest.at(degree)[tree].density
        )
        if self._bits:
            excess = (weight - self._one + (1 << _GUARD_BITS - 1)) >> _GUARD_BITS
            return Fraction(excess, self._one >> _GUARD_BITS), Fraction(1)
        share = self._share(tree, tree.head)
        return self._ring.weight(weight) - share, factor_of(share) or Fraction(1)

    def residual(self, key: Apply, degree: int) -> Weight:
        excess, factor = self._excess(key, degree)
        return excess if factor == 1 else excess * (1 / factor)

    def error_terms(self, degree: int) -> dict[Apply, Weight]:
        trees = self._forest.at(degree).items()
        return {x: self._excess(x, degree)[0] * Fraction(1, s * d) for x, (_, s, d) in trees}

    def field(self, weights: Mapping[Apply, Weight]) -> Field:
        x = fresh(PointVariable, free_in(self._forest.fields.values()))
        terms = [(self._forest.differential(tree, x), c) for tree, c in weights.items()]
        return Formula.assemble(x, PointSum.of(terms))

    def exact(self, order: int) -> TreeResiduals:
        self._forest.at(order)
        return TreeResiduals(self._forest, self._tableaus, list(self._shares.values()))

    def labelled(self, conditions: list[tuple[Apply, int, Polynomial]]) -> Labelled:
        u = PointVariable("u")
        return "trees", [(self._forest.differential(tree, u), c) for tree, _, c in conditions]
