"""Solving polynomial relations between scalars, in the rationals or in one number field.

A root such as 2^(1/3) is one more unknown, which must be positive. Times are real. So are scalars,
except in a group of relations, linked by shared names, that is shown to have no real solution.

The unknowns are settled one at a time. One that the relations leave free gets a random value; any
other gets an irreducible factor of its minimal polynomial. A primitive element θ gives them all.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from math import lcm, prod
from random import Random
from typing import Any, TypeAlias

from flowsegg.counterexample.arithmetic.ideals import Ideal
from flowsegg.counterexample.arithmetic.number_fields import (
    Coefficients,
    NumberField,
    isolated_roots,
    place,
    univariate,
)
from flowsegg.counterexample.arithmetic.ring import Element
from flowsegg.counterexample.model import Entry, Model
from flowsegg.counterexample.models.relevance import linked_groups
from flowsegg.counterexample.problem import in_order, roots_in
from flowsegg.counterexample.work import CALL, Inexact, Meter
from flowsegg.terms import Assumption, Polynomial, Root, ScalarVariable, Symbol, Weight

# How an unknown that is left free gets its value. With None, a free unknown raises `Inexact`.
_Guess: TypeAlias = Callable[[], Fraction] | None
# No algebraic unknown is likely to have this value, and no free one to avoid it.
_ARBITRARY = Fraction(7919, 1013)
_DECIDING = 40_000 * CALL


def complex_scalars(relations: Sequence[Assumption], check: Callable[[], object]) -> set[Symbol]:
    """The scalars of each group of `relations` that provably has no real solution."""
    found: set[Symbol] = set()
    for group in linked_groups(relations):
        meter = Meter(check)
        system = System(group, [], set(), Random(0), meter)
        with meter.allowing(_DECIDING), suppress(Inexact):
            if system.has_no_solution():
                found.update([name for name in system.names if isinstance(name, ScalarVariable)])
    return found


class System:
    """`relations`, and what defines their roots and `roots`. All is real but `complex_names`."""

    def __init__(
        self,
        relations: Sequence[Assumption],
        roots: Sequence[Root],
        complex_names: set[Symbol],
        random: Random,
        meter: Meter,
    ) -> None:
        from flint import fmpq_mpoly_ctx

        self.random, self.meter, self._complex_names = random, meter, frozenset(complex_names)
        self.names = in_order({name for relation in relations for name in relation.fixed})
        self._roots = roots_in([*roots, *[side for a in relations for side in (a.lhs, a.rhs)]])
        # All roots of one radicand are powers of one unknown.
        self._indices: dict[Weight, int] = {}
        for root in self._roots:
            index = self._indices.get(root.radicand, 1)
            self._indices[root.radicand] = lcm(index, root.exponent.denominator)
        keys: list[Weight | Symbol] = [*self._indices, *self.names]
        self._context: Any = fmpq_mpoly_ctx.get(("x", max(len(keys), 1)), "degrevlex")
        self._unknowns = dict(zip(keys, self._context.gens(), strict=False))
        self._equations = [
            *[self._unknowns[r] ** n - self._polynomial(r) for r, n in self._indices.items()],
            *[
                self._polynomial(a) - self._polynomial(b)
                for a, b in map(Assumption.weights, relations)
            ],
        ]

    def solution(self) -> Model | None:
        """Some values for the names and the roots, or None if this try failed."""
        random = self.random
        guesses: list[_Guess] = [
            lambda: Fraction(random.randint(4, 99)),
            lambda: Fraction(random.randint(-1, 2)),
            lambda: Fraction(random.randint(-9, 9), random.choice([2, 3, 5, 10])),
            None,
        ]
        (guess,) = random.choices(guesses, [9, 7, 2, 2])
        count = len(self._indices)
        equations = [
            *self._equations[:count],
            *[(self._factors(p) or [p])[0] for p in self._equations[count:]],
        ]
        with suppress(Inexact):
            return self._first(equations if guess else self._with_nearest(equations), guess)
        return None

    def has_no_solution(self) -> bool:
        """Raises `Inexact` if neither a solution nor a proof that there is none is found."""
        with suppress(Inexact):
            return self._first(self._equations, None) is None
        if any(self.solution() for _ in range(4)):
            return False
        return self._first(self._with_nearest(self._equations), None) is None

    def _with_nearest(self, equations: list[Element]) -> list[Element]:
        """With what holds at the real solution nearest to a random point, if there is any.

        There the gradients of the equations and of the distance are linearly dependent. This is
        the critical point method (Seidenberg, 1954).
        """
        equations, unknowns = [p for p in equations if p], list(self._unknowns.values())
        rows = [[p.derivative(at) for at in range(len(unknowns))] for p in equations]
        rows.append([x - self.random.randint(-9, 9) for x in unknowns])
        columns = combinations(range(len(unknowns)), len(rows))
        return [*equations, *[self._minor(rows, chosen) for chosen in columns]]

    def _minor(self, rows: list[list[Element]], columns: tuple[int, ...]) -> Element:
        total = self._context.constant(int(not rows))
        for n, at in enumerate(columns):
            if entry := rows[0][at]:
                rest = self._minor(rows[1:], columns[:n] + columns[n + 1 :])
                self.meter.spend(3 * CALL + 10 * len(entry) * len(rest))
                total += (-1) ** n * entry * rest
        return total

    def _first(self, equations: list[Element], guess: _Guess) -> Model | None:
        ideal = Ideal(self._context, [], self.meter).plus(*equations)
        order = [*self._indices, *self.random.sample(self.names, len(self.names))]
        return next(self._solutions(ideal, order, guess), None)

    def _solutions(
        self, ideal: Ideal, left: Sequence[Weight | Symbol], guess: _Guess
    ) -> Iterator[Model]:
        """Without a `guess`, these are all solutions, up to conjugates."""
        if ideal.is_whole:
            return
        if not left:
            yield from self._points(ideal)
            return
        for at, key in enumerate(left):
            x, rest = self._unknowns[key], [*left[:at], *left[at + 1 :]]
            if key in self._indices or ideal.plus(x - self._polynomial(_ARBITRARY)).is_whole:
                for factor in self._factors(univariate(ideal.minimal(x)[0])):
                    if self._may_solve(key, factor):
                        yield from self._solutions(ideal.with_root_of(factor, x), rest, guess)
                return
            if guess:
                yield from self._solutions(ideal.plus(x - self._polynomial(guess())), rest, guess)
                return
        raise Inexact

    def _may_solve(self, key: Weight | Symbol, factor: Any) -> bool:
        if key in self._complex_names or key == -1 or factor.degree() % 2:
            return True
        return any(z.imag.is_zero() for z in isolated_roots(factor))

    def _points(self, ideal: Ideal) -> Iterator[Model]:
        """Now that the points are finitely many, a generic form picks out each with conjugates."""
        unknowns, zero = list(self._unknowns.values()), self._context.constant(0)
        mixed = sum([self.random.randint(1, 99) * x for x in unknowns], zero)
        for factor in self._factors(univariate(ideal.minimal(mixed)[0])):
            point = ideal.with_root_of(factor, mixed)
            candidates = (
                self._in_terms_of(x, point) for x in [*unknowns, sum(unknowns, zero), mixed]
            )
            found = next(filter(None, candidates), None)
            if found is None:
                raise Inexact
            if (model := self._model(*found)).choices():
                yield model

    def _in_terms_of(
        self, theta: Element, ideal: Ideal
    ) -> tuple[Coefficients, list[Coefficients]] | None:
        """The polynomial of `theta`, and the unknowns and roots, if its field holds them."""
        minimal, powers = ideal.minimal(theta)
        wanted = [*self._unknowns.values(), *[self._polynomial(root) for root in self._roots]]
        relations = ideal.dependencies([*powers, *[ideal.remainder(x) for x in wanted]])
        if len(relations) < len(wanted) or [n for _, n in univariate(minimal).factor()[1]] != [1]:
            return None
        values = [tuple([-r.get(n, 0) for n in range(len(powers))]) for r in relations.values()]
        return tuple(minimal) if len(powers) > 1 else (), values

    def _model(self, minimal: Coefficients, values: list[Coefficients]) -> Model:
        known = dict(zip(self._unknowns, values, strict=False))
        choices = [
            choice
            for choice in range(max(len(minimal) - 1, 1))
            if all(
                place(minimal, choice, known[radicand])
                == ("above" if radicand == -1 else "positive")
                for radicand in self._indices
            )
        ]
        roots = tuple(zip(self._roots, values[len(known) :], strict=True))
        tables = {
            name: {Entry((), 0, n): c for n, c in enumerate(known[name]) if c}
            for name in self.names
        }
        return Model(
            1, dict(tables), NumberField(minimal, roots, tuple(choices)), self._complex_names
        )

    def _polynomial(self, weight: Weight) -> Element:
        if isinstance(weight, Root):
            power = weight.exponent * self._indices[weight.radicand]
            return self._unknowns[weight.radicand] ** int(power)
        if isinstance(weight, Symbol):
            return self._unknowns[weight]
        if not isinstance(weight, Polynomial):
            return self._context.constant(weight.numerator) / weight.denominator
        terms = [
            prod([self._polynomial(x) ** n for x, n in monomial], start=self._polynomial(c))
            for monomial, c in weight.coefficients.items()
        ]
        return sum(terms, self._context.constant(0))

    def _factors(self, polynomial: Any) -> list[Any]:
        """The irreducible factors, in a random order."""
        self.meter.spend(CALL * (20 + len(polynomial) ** 2))
        factors = sorted([factor for factor, _ in polynomial.factor()[1]], key=str)
        return self.random.sample(factors, len(factors))
