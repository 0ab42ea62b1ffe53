"""Weights modulo assumed relations between scalars, and modulo those that hold between roots."""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from math import lcm
from operator import mod
from typing import Any

from flowsegg.terms import Assumption, Monomial, Point, Polynomial, Root, Weight, rewriter
from flowsegg.terms.algebraic import is_zero, minimal_polynomial
from flowsegg.terms.coefficients import constants_of, divide_monomials
from flowsegg.terms.exponents import Exponents
from flowsegg.terms.weights import (
    Indeterminate,
    indeterminates,
    monomial_order,
    monomials,
    plain,
    polynomial,
    reciprocal,
)


class IntegerRing:
    """Carries weights to FLINT and back, in the order of `monomial_order`. A root is a variable."""

    def __init__(self, weights: Iterable[Weight]) -> None:
        import flint

        self.exponents = Exponents(weights, descending=True)
        self.variables = self.exponents.generators
        self.context = flint.fmpz_mpoly_ctx.get(("x", max(len(self.variables), 1)), "deglex")

    def element(self, weight: Weight) -> Any:
        """`weight` with its denominators cleared."""
        terms = monomials(weight)
        scale = lcm(*[c.denominator for c in terms.values()])
        return self.context.from_dict(
            {self.exponents.of(m) or (0,): int(c * scale) for m, c in terms.items()}
        )

    def square_free(self, weight: Weight) -> Any:
        """Scalars are numbers, so p² = 0 means p = 0."""
        product = self.context.constant(1)
        for factor, _ in self.element(weight).factor_squarefree()[1]:
            product *= factor
        return product

    def weight(self, element: Any) -> Weight:
        terms = element.to_dict().items()
        return plain(polynomial({self.exponents.monomial(powers): int(c) for powers, c in terms}))


def from_constants(parts: Iterable[tuple[Monomial, Weight]]) -> Weight:
    """The weight that `constants_of` takes apart."""
    return plain(
        polynomial({r + m: c for m, constant in parts for r, c in monomials(constant).items()})
    )


def has_nested_roots(weight: Weight) -> bool:
    return any(type(v) is Root and type(v.radicand) is not int for v in indeterminates([weight]))


def vanishes(weight: Weight) -> bool:
    """Whether `weight` is 0, though its roots may hide that."""
    return all(is_zero(constant) for constant in constants_of(weight).values())


def leading_term(weight: Weight) -> tuple[Monomial, Weight]:
    """The highest monomial in the variables, and its coefficient."""
    terms = constants_of(weight)
    monomial = max(terms, key=monomial_order)
    return monomial, terms[monomial]


def divided(weight: Weight, divisor: Weight) -> tuple[Weight, Weight]:
    """Quotient and remainder; the divisor's leading monomial divides no term of the remainder."""
    lead, c = leading_term(divisor)
    inverse, tail = reciprocal(c), divisor - from_constants([(lead, c)])
    quotient: Weight = 0
    while step := polynomial(
        {
            rest: d
            for monomial, d in monomials(weight).items()
            if (rest := divide_monomials(monomial, lead)) is not None
        }
    ):
        share = step * inverse
        quotient, weight = quotient + share, weight - step * polynomial({lead: 1}) - share * tail
    return plain(quotient), plain(weight)


class Relations:
    """A Gröbner basis of the relations, which gives each weight one remainder."""

    def __init__(self, relations: Iterable[Assumption]) -> None:
        zeros = [zero for relation in relations if (zero := relation.lhs - relation.rhs)]
        self.variables: list[Indeterminate] = []
        self._basis: list[Weight] = []
        self._divisors: list[Any] = []
        if not zeros:
            return
        import flint

        ring = IntegerRing(zeros)
        vector: Any = flint.fmpz_mpoly_vec([ring.square_free(z) for z in zeros], ring.context)
        elements = list(vector.buchberger_naive())
        basis, self.variables, self._ring = map(ring.weight, elements), ring.variables, ring
        if len(elements) > 1 and not any(isinstance(v, Root) for v in self.variables):
            rationals = flint.fmpq_mpoly_ctx.get(ring.context.names(), "deglex")
            self._divisors = [rationals.from_dict(x.to_dict()) for x in elements if x]
        self._basis = [weight for element in basis if (weight := _spelt_alike(element, []))]

    @property
    def contradictory(self) -> bool:
        return not self.remainder(1)

    def remainder(self, weight: Weight) -> Weight:
        before = None
        if self._divisors and set(indeterminates([weight])) <= set(self.variables):
            # The same division in FLINT, which a long basis needs.
            scale = lcm(*[c.denominator for c in monomials(weight).values()])
            rest = self._divisors[0].context().from_dict(self._ring.element(weight).to_dict())
            while before is None or before != rest:
                before, rest = rest, reduce(mod, self._divisors, rest)
            whole = lcm(*[int(c.q) for c in rest.coeffs()])
            return plain(self._ring.weight(rest * whole) * Fraction(1, scale * whole))
        while before != weight:
            before = weight
            for element in self._basis:
                _, weight = divided(weight, element)
        return weight

    def reduced(self, term: Point) -> Point:
        """`term` with every weight and time replaced by its remainder."""
        met: list[Weight] = []

        def remainder(weight: object) -> Weight | None:
            if not isinstance(weight, Polynomial):
                return None
            return _spelt_alike(self.remainder(weight), met)

        return rewriter(remainder)(term)


def _spelt_alike(weight: Weight, met: list[Weight]) -> Weight:
    """`weight`, with each constant as a rational number or as one of those `met`, if it is one."""
    if not any(type(v) is Root for v in indeterminates([weight])):
        return weight

    def spelt(constant: Weight) -> Weight:
        if not isinstance(constant, Polynomial):
            return constant
        if has_nested_roots(constant) and len(own := minimal_polynomial(constant)) == 2:
            return -own[0]
        for other in met:
            if other == constant or (
                has_nested_roots(other - constant) and is_zero(other - constant)
            ):
                return other
        met.append(constant)
        return constant

    return from_constants([(m, spelt(c)) for m, c in constants_of(weight).items()])
