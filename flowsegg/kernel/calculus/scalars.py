"""Weights modulo assumed relations between scalars."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from math import lcm
from typing import Any

from flowsegg.terms import (
    Assumption,
    Monomial,
    Point,
    Polynomial,
    Weight,
    WeightVariable,
    free_in,
    rewriter,
)
from flowsegg.terms.weights import divide_monomials, monomial_order, monomials, plain, polynomial

_MOST_POWERS = 8


class Ring:
    """Carries weights to python-flint and back, in the order of `monomial_order`."""

    def __init__(self, weights: Iterable[Weight]) -> None:
        import flint

        variables: list[Any] = list(free_in(weights))
        self.variables: list[WeightVariable] = sorted(variables, key=lambda v: v.order)[::-1]
        self.context = flint.fmpz_mpoly_ctx.get(("x", max(len(variables), 1)), "deglex")

    def integral(self, weight: Weight) -> Any:
        """`weight` with its denominators cleared."""
        terms = monomials(weight)
        scale = lcm(*[c.denominator for c in terms.values()])
        return self.context.from_dict(
            {
                tuple([dict(m).get(v, 0) for v in self.variables] or [0]): int(c * scale)
                for m, c in terms.items()
            }
        )

    def weight(self, element: Any) -> Weight:
        terms = {}
        for exponents, c in element.to_dict().items():
            powers = [(v, int(n)) for v, n in zip(self.variables, exponents, strict=False) if n]
            terms[tuple(powers[::-1])] = int(c)
        return plain(polynomial(terms))


def common_divisor(weights: Sequence[Weight]) -> Weight:
    """The greatest common divisor of `weights`, up to a number."""
    ring = Ring(weights)
    return ring.weight(reduce(lambda a, b: a.gcd(b), map(ring.integral, weights)))


def leading_term(weight: Weight) -> tuple[Monomial, Fraction]:
    terms = monomials(weight)
    monomial = max(terms, key=monomial_order)
    return monomial, Fraction(terms[monomial])


def divided(weight: Weight, divisor: Weight) -> tuple[Weight, Weight]:
    """Quotient and remainder; the divisor's leading monomial divides no term of the remainder."""
    lead, c = leading_term(divisor)
    quotient: Weight = 0
    while step := polynomial(
        {
            rest: d / c
            for monomial, d in monomials(weight).items()
            if (rest := divide_monomials(monomial, lead)) is not None
        }
    ):
        quotient, weight = quotient + step, weight - step * divisor
    return plain(quotient), plain(weight)


class Relations:
    """A Gröbner basis of the relations, which gives each weight one remainder."""

    def __init__(self, relations: Iterable[Assumption]) -> None:
        import flint

        zeros = [zero for relation in relations if (zero := relation.lhs - relation.rhs)]
        ring = Ring(zeros)
        self._variables = ring.variables
        generators = []
        for zero in zeros:
            # Scalars are numbers, so p² = 0 means p = 0.
            square_free = ring.context.constant(1)
            for factor, _ in ring.integral(zero).factor_squarefree()[1]:
                square_free *= factor
            generators.append(square_free)
        basis: Any = (
            flint.fmpz_mpoly_vec(generators, ring.context).buchberger_naive() if zeros else []
        )
        self._basis = [ring.weight(element) for element in basis if element]

    @property
    def contradictory(self) -> bool:
        return not self.remainder(1)

    def remainder(self, weight: Weight) -> Weight:
        before = None
        while before != weight:
            before = weight
            for element in self._basis:
                _, weight = divided(weight, element)
        return weight

    def inverse(self, weight: Weight) -> Weight | None:
        """A weight whose product with `weight` has the remainder 1, if one is found."""
        # Elimination on the remainders of factor·weight, until one is a constant.
        earlier: list[tuple[Weight, Weight]] = []
        candidates: list[Weight] = [1, *self._variables]
        candidates += [weight**n for n in range(1, _MOST_POWERS)]
        for factor in candidates:
            product = self.remainder(factor * weight)
            for other, its_factor in earlier:
                lead, c = leading_term(other)
                share = monomials(product).get(lead, 0) / c
                product, factor = plain(product - share * other), factor - share * its_factor
            if isinstance(product, Polynomial):
                earlier.append((product, factor))
            elif product:
                return self.remainder(plain(factor * (1 / Fraction(product))))
        return None

    def reduced(self, term: Point) -> Point:
        """`term` with every weight and time replaced by its remainder."""
        visit = rewriter(lambda w: self.remainder(w) if isinstance(w, Polynomial) else None)
        return visit(term)  # type: ignore[no-any-return]
