"""Weights as FLINT polynomials, for long products and for division."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import Any

from flowsegg.terms import Weight, is_constant
from flowsegg.terms.weights import indeterminates, monomials, plain, polynomial, reciprocal


class Ring:
    """The polynomials in the variables of some weights."""

    def __init__(self, weights: Iterable[Weight]) -> None:
        from flint import fmpq, fmpq_mpoly_ctx

        # A root is one more variable here. On the way back its powers are merged.
        self._variables = found = indeterminates(weights)
        self._rational = fmpq
        self._context = fmpq_mpoly_ctx.get(("x", len(found)), "lex")

    def element(self, weight: Weight) -> Any:
        terms = {}
        for monomial, c in monomials(weight).items():
            powers = dict(monomial)
            exponents = tuple([powers.get(variable, 0) for variable in self._variables])
            terms[exponents] = self._rational(c.numerator, c.denominator)
        return self._context.from_dict(terms)

    def weight(self, element: Any) -> Weight:
        terms = {}
        for exponents, c in element.terms():
            powers = [(v, int(n)) for v, n in zip(self._variables, exponents, strict=True) if n]
            terms[tuple(powers)] = Fraction(int(c.p), int(c.q))
        return plain(polynomial(terms))


def quotient(top: Weight, bottom: Weight) -> Weight | None:
    """`top / bottom`, or None if that is no polynomial."""
    if is_constant(bottom):
        return plain(top * reciprocal(bottom))
    ring = Ring([top, bottom])
    whole, remainder = divmod(ring.element(top), ring.element(bottom))
    return None if remainder else ring.weight(whole)


def common_factor(weights: list[Weight]) -> Weight:
    """The monic greatest common divisor of non-zero weights."""
    if not weights or any(map(is_constant, weights)):
        return 1
    ring = Ring(weights)
    return ring.weight(reduce(lambda a, b: a.gcd(b), map(ring.element, weights), ring.element(0)))


def factors(weight: Weight) -> list[Weight]:
    """The irreducible factors of `weight` that hold a variable, each as often as it divides it."""
    ring = Ring([weight])
    found = [(ring.weight(factor), n) for factor, n in ring.element(weight).factor()[1]]
    return [factor for factor, n in found if not is_constant(factor) for _ in range(n)]
