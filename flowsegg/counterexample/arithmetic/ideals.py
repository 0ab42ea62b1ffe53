"""Ideals of polynomials with rational coefficients, by their Gröbner bases.

Lexicographic bases are slow, so polynomials in one element come from linear algebra on its powers.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import lcm
from typing import Any

from flowsegg.counterexample.arithmetic.null_space import null_space
from flowsegg.counterexample.arithmetic.ring import Element, fraction
from flowsegg.counterexample.work import CALL, Meter, OutOfWork

# FLINT's Buchberger algorithm cannot be interrupted: bounds on its polynomials, terms and bits.
_LIMITS = (100, 500, 4000)
_MAX_DEGREE = 128


class Ideal:
    def __init__(self, context: Any, basis: list[Element], meter: Meter) -> None:
        self.context, self.basis, self.meter = context, basis, meter
        self.is_whole = any(p.is_constant() for p in basis)

    def plus(self, *polynomials: Element) -> Ideal:
        ideal = self
        for polynomial in polynomials:
            if not ideal.is_whole and (rest := ideal.remainder(polynomial)):
                ideal = ideal._completed([*ideal.basis, rest])
        return ideal

    def _completed(self, generators: Iterable[Element]) -> Ideal:
        from flint import fmpz_mpoly_ctx, fmpz_mpoly_vec

        integers: Any = fmpz_mpoly_ctx.get(self.context.names(), "degrevlex")
        cleared = [p * lcm(*[int(c.q) for c in p.coeffs()]) for p in generators]
        members = [integers.from_dict({powers: c.p for powers, c in p.terms()}) for p in cleared]
        vector: Any = fmpz_mpoly_vec(members, integers)
        basis, finished = vector.buchberger_naive(limits=_LIMITS)
        self.meter.spend(CALL * (20 + len(basis) * sum([len(p) for p in basis])))
        if not finished:
            raise OutOfWork
        reduced = [self.context.from_dict(p.to_dict()) for p in basis.autoreduction()]
        return Ideal(self.context, reduced, self.meter)

    def remainder(self, polynomial: Element) -> Element:
        before = None
        while before is None or before != polynomial:
            before = polynomial
            for divisor in self.basis:
                self.meter.spend(CALL + 10 * len(polynomial) * len(divisor))
                polynomial %= divisor
        return polynomial

    def dependencies(self, elements: list[Element]) -> dict[int, dict[int, Fraction]]:
        """The linear relations between `elements`, which are remainders."""
        columns = [{powers: fraction(c) for powers, c in p.terms()} for p in elements]
        return null_space(columns, self.meter)

    def minimal(self, element: Element) -> tuple[list[Fraction], list[Element]]:
        """The coefficients of the minimal polynomial of `element`, and its powers below that."""
        powers = [self.remainder(self.context.constant(1))]
        while len(powers) <= _MAX_DEGREE:
            for _ in range(len(powers)):
                powers.append(self.remainder(powers[-1] * element))
            if relations := self.dependencies(powers):
                degree = min(relations)
                found = [relations[degree].get(n, Fraction()) for n in range(degree + 1)]
                return found, powers[:degree]
        raise OutOfWork

    def with_root_of(self, polynomial: Any, element: Element) -> Ideal:
        """The ideal in which `element` is a root of `polynomial`, which has one variable."""
        value = self.context.constant(0)
        for c in reversed(polynomial.coeffs()):
            value = self.remainder(value * element + c)
        return self.plus(value)
