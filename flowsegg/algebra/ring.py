"""Weights as FLINT polynomials, for long products and for division."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import Any

from flowsegg.terms import Polynomial, Weight, WeightVariable, free_in
from flowsegg.terms.weights import monomials, plain, polynomial


class Ring:
    """The polynomials in the variables of some weights."""

    def __init__(self, weights: Iterable[Weight]) -> None:
        from flint import fmpq, fmpq_mpoly_ctx

        found = [symbol for symbol in free_in(weights) if isinstance(symbol, WeightVariable)]
        self._variables = sorted(found, key=lambda variable: variable.order)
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
    if not isinstance(bottom, Polynomial):
        return plain(top * (1 / Fraction(bottom)))
    ring = Ring([top, bottom])
    whole, remainder = divmod(ring.element(top), ring.element(bottom))
    return None if remainder else ring.weight(whole)


def common_factor(weights: list[Weight]) -> Weight:
    """The monic greatest common divisor of non-zero weights."""
    if not weights or not all(isinstance(weight, Polynomial) for weight in weights):
        return 1
    ring = Ring(weights)
    return ring.weight(reduce(lambda a, b: a.gcd(b), map(ring.element, weights), ring.element(0)))
