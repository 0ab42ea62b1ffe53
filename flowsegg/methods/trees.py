"""How the series of a Runge-Kutta method differs from that of the exact flow, tree by tree.

S(t, u) − E(H, t, u) = Σ t^|τ|·(Φ(τ) − 1/γ(τ))/σ(τ)·F(τ)(u), over the rooted trees τ whose nodes
are coloured by the fields (Butcher's series). A linear field has no node that branches. Nodes c
that are not the row sums bring one more kind of leaf, for a derivative in the time.

Exact numbers grow too long for the trees of a high order. So a table of real numbers is first
evaluated in fixed point, as it is and with its rounding errors guessed. That settles nearly all.
"""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Generic, cast

from flowsegg.algebra.lie.trees import branches_of
from flowsegg.algebra.lie.words import C
from flowsegg.algebra.toolbox.butcher import (
    ElementaryDifferential,
    elementary_differentials,
    tree_count,
)
from flowsegg.errors import LimitError
from flowsegg.methods.conditions import Conditions, OrderConditions
from flowsegg.methods.rounding import (
    MOST_EXCUSED,
    Allowance,
    Arithmetic,
    Errors,
    Quantity,
    Tolerance,
    factor_of,
    linear_parts,
)
from flowsegg.methods.tableaus import Tableau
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
from flowsegg.terms.algebraic import approximation

MAX_TREES = 100_000

# The field of t′ = 1, so that F(u, clock(u)) is the derivative of F in the time.
_CLOCK, _TICK = FieldSymbol("clock"), LinearSymbol("%clock")
_X = PointVariable("%x")
# Fixed point has this many bits more than the weights, and loses fewer than half of them.
_SPARE_BITS = 256
_GUESSES = 8
# No guess at the errors moves a condition further than its allowance, and hardly ever do all move
# it this many times less.
_BEYOND_DOUBT = 10_000


def _branches(tree: Point) -> tuple[Apply, ...]:
    return cast(tuple[Apply, ...], branches_of(cast(Apply, tree), _X))


class _ElementaryWeights(Generic[C]):
    """Φ in one kind of number. `reduced` tidies each product."""

    def __init__(
        self,
        tableaus: Mapping[Map, Tableau],
        number: Callable[[Weight], C],
        reduced: Callable[[C], C],
    ) -> None:
        def sparse(row: Sequence[Weight]) -> list[tuple[int, C]]:
            return [(j, number(weight)) for j, weight in enumerate(row) if weight]

        self._a = {colour: [*map(sparse, each.a)] for colour, each in tableaus.items()}
        self._b = {colour: sparse(each.b) for colour, each in tableaus.items()}
        self._c = {colour: [*map(number, each.c)] for colour, each in tableaus.items()}
        self._zero, self._one, self._reduced = number(0), number(1), reduced
        self._stages: dict[Apply, list[C]] = {}

    def of(self, tree: Apply) -> C:
        return self._sums([self._b[tree.head]], tree)[0]

    def _sums(self, rows: list[list[tuple[int, C]]], tree: Apply) -> list[C]:
        reduced, factors = self._reduced, [self._in_stages(b, tree.head) for b in _branches(tree)]
        products = factors.pop() if factors else [self._one] * len(self._a[tree.head])
        for other in factors:
            products = [reduced(x * y) for x, y in zip(products, other, strict=True)]
        return [reduced(sum([c * products[j] for j, c in row], self._zero)) for row in rows]

    def _in_stages(self, tree: Apply, parent: Map) -> list[C]:
        if tree.head is _TICK:
            return self._c[parent]
        if tree not in self._stages:
            self._stages[tree] = self._sums(self._a[tree.head], tree)
        return self._stages[tree]


class Trees(Conditions[Point]):
    """The numbers γ·Φ − 1, for independent fields. H has each with its weight in `shares`."""

    def __init__(
        self, tableaus: Sequence[Tableau], shares: Sequence[Weight], errors: Errors
    ) -> None:
        self._has_clock = any(each.c for each in tableaus)
        linear = [each.field.is_linear and not self._has_clock for each in tableaus]
        kinds = [LinearSymbol if is_linear else FieldSymbol for is_linear in linear]
        self._colours = [kind(f"%{n}") for n, kind in enumerate(kinds)]
        self._tableaus: dict[Map, Tableau] = dict(zip(self._colours, tableaus, strict=True))
        self._shares: dict[Map, Weight] = dict(zip(self._colours, shares, strict=True))
        self._weights = [w for each in tableaus for row in [*each.a, each.b, each.c] for w in row]
        self.errors, self._point = (
            errors,
            fresh(PointVariable, free_in([t.field for t in tableaus])),
        )
        self._trees: dict[int, dict[Point, ElementaryDifferential]] = {}
        self._fixed: list[_ElementaryWeights[int]] = []
        self._bits = _SPARE_BITS + max([r.denominator.bit_length() for r in errors.values()] or [0])
        self._is_numeric = (
            all(share == 1 for share in shares)
            and free_in(self._weights) <= errors.keys()
            and not any(w.flags & HAS_I for w in self._weights if isinstance(w, Polynomial))
        )

    @cached_property
    def _arithmetic(self) -> Arithmetic:
        return Arithmetic([*self._weights, *self._shares.values()], self.errors)

    @cached_property
    def _exact(self) -> _ElementaryWeights[Quantity]:
        return _ElementaryWeights(
            self._tableaus, self._arithmetic.element, self._arithmetic.reduced
        )

    def _trees_at(self, degree: int) -> dict[Point, ElementaryDifferential]:
        if degree not in self._trees:
            colours = [*self._colours, *[_TICK] * self._has_clock]
            linear = sum([colour.is_linear for colour in colours])
            if (count := tree_count(len(colours) - linear, linear, degree)) > MAX_TREES:
                raise LimitError(
                    f"order {degree} has {count:,} trees, which is above the limit of {MAX_TREES:,}"
                )
            trees = elementary_differentials(colours, degree, _X)
            trees = [each for each in trees if not self._has_clock or self._is_a_tree(each.term)]
            self._trees[degree] = {each.term: each for each in trees}
        return self._trees[degree]

    def _is_a_tree(self, tree: Point) -> bool:
        """Whether the clock is only at leaves, and no linear field has two other branches."""
        assert isinstance(tree, Apply)
        others = [b for b in _branches(tree) if b.head is not _TICK or _branches(b)]
        if tree.head is _TICK or (len(others) > 1 and self._tableaus[tree.head].field.is_linear):
            return False
        return all(map(self._is_a_tree, others))

    def keys(self, degree: int) -> list[Point]:
        return list(self._trees_at(degree))

    def _share(self, tree: Apply, parent: Map | None = None) -> Weight:
        """The product of the weights that H has at the nodes."""
        own = self._shares[parent if parent and tree.head is _TICK else tree.head]
        return prod([self._share(branch, tree.head) for branch in _branches(tree)], start=own)

    def _residual(self, key: Point, degree: int) -> Quantity:
        element, tree = self._arithmetic.element, cast(Apply, key)
        share, density = self._share(tree), self._trees_at(degree)[key].density
        excess = self._exact.of(tree) * element(density) - element(share)
        return excess * element(1 / (factor_of(share) or Fraction(1)))

    def residual(self, key: Point, degree: int) -> Weight:
        return self._arithmetic.weight(self._residual(key, degree))

    def allowance(self, key: Point, degree: int) -> Allowance:
        return self._arithmetic.allowance(self._residual(key, degree))

    def _in_fixed_point(self, key: Point, degree: int, guess: int = 0) -> int:
        """The residual times 2^bits. For a `guess` above 0, each rounded number is at an end."""
        if guess == len(self._fixed):
            draw, bits = random.Random(guess), self._bits
            ends = {e: r * draw.choice([-1, 1]) * bool(guess) for e, r in self.errors.items()}

            def number(weight: Weight) -> int:
                value, slopes = linear_parts(weight, self.errors)
                value = sum([ends[error] * slope for error, slope in slopes.items()], value)
                real = approximation(value, bits)[0] if isinstance(value, Polynomial) else value
                return round(real * (1 << bits))

            self._fixed.append(_ElementaryWeights(self._tableaus, number, lambda x: x >> bits))
        weight = self._fixed[guess].of(cast(Apply, key))
        return weight * self._trees_at(degree)[key].density - (1 << self._bits)

    def miss(self, key: Point, degree: int) -> Fraction:
        if not self._is_numeric:
            return super().miss(key, degree)
        return Fraction(abs(self._in_fixed_point(key, degree)) >> _SPARE_BITS // 2, self._unit)

    @cached_property
    def _unit(self) -> int:
        return 1 << self._bits - _SPARE_BITS // 2

    def is_met(self, key: Point, degree: int, tol: Tolerance) -> bool:
        verdict = self._quick_verdict(key, degree, tol) if self._is_numeric else None
        return super().is_met(key, degree, tol) if verdict is None else verdict

    def _quick_verdict(self, key: Point, degree: int, tol: Tolerance) -> bool | None:
        """Whether the condition is met, if fixed point can tell."""
        value, noise = self._in_fixed_point(key, degree), 1 << _SPARE_BITS // 2
        bound = MOST_EXCUSED if tol is None else tol
        slack = (bound.numerator << self._bits) // bound.denominator - abs(value)
        if tol is not None or slack < 0:
            return None if abs(slack) <= noise else slack > 0
        moved = 0
        for guess in range(1, _GUESSES + 1 if self.errors else 0):
            moved = max(moved, abs(self._in_fixed_point(key, degree, guess) - value))
            if abs(value) + noise < moved:
                return True
        return False if abs(value) > _BEYOND_DOUBT * moved + noise else None

    def _errors_at(self, degree: int) -> Iterator[tuple[Point, Weight]]:
        for key, (_, symmetry, density) in self._trees_at(degree).items():
            if self._is_numeric and self.errors:
                excess: Weight = Fraction(self._in_fixed_point(key, degree), 1 << self._bits)
            else:
                excess = self.residual(key, degree) * (
                    factor_of(self._share(cast(Apply, key))) or 1
                )
            yield key, excess * Fraction(1, symmetry * density)

    def measured(self, degree: int) -> list[Weight]:
        return [c for _, c in self._errors_at(degree)]

    def error_terms(self, degree: int) -> dict[Point, Weight]:
        terms = dict(self._errors_at(degree))
        return {key: terms[key] for key in self.failures(degree, None)} or terms

    def _differentials(self, trees: Sequence[Point], point: Point) -> list[Point]:
        done: dict[Point, Point] = {}

        def differential(tree: Point) -> Point:
            if tree not in done:
                head, branches = cast(Apply, tree).head, _branches(tree)
                field = _CLOCK if head is _TICK else self._tableaus[head].field
                below = [differential(branch) for branch in branches]
                is_product = head.is_linear and below
                done[tree] = field.times(below[0]) if is_product else applied(field, point, below)
            return done[tree]

        return [differential(tree) for tree in trees]

    def field(self, weights: Mapping[Point, Weight], degree: int) -> Field:
        terms = zip(self._differentials(list(weights), self._point), weights.values(), strict=True)
        return Formula.assemble(self._point, PointSum.of(terms))

    def listed(self, order: int) -> OrderConditions:
        self._trees_at(order)
        found = list(self.polynomials(order))
        conditions = OrderConditions([c for *_, c in found])
        conditions.trees = self._differentials([key for key, *_ in found], PointVariable("u"))
        return conditions
