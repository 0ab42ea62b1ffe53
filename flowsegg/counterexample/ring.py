"""Truncated polynomials over the rationals, a number field, or either of them modulo a prime.

A derivative adjoins a variable of its own, with δⁿ⁺¹ = 0, and takes a coefficient. So it costs no
order in any other variable: every value is exact in the ring in which it is asked for.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from flowsegg.counterexample.work import CALL, Inexact, Meter, OutOfWork
from flowsegg.terms import Number

# One of FLINT's `fmpq_mpoly` or `nmod_mpoly`.
Element: TypeAlias = Any
Vector: TypeAlias = list[Element]

_MAX_BITS = 100_000


class TooFewVariables(Exception):
    """FLINT fixes the number of variables beforehand, so the work must start again with more."""


@cache
def _context(width: int, prime: int | None) -> tuple[Any, tuple[Element, ...]]:
    from flint import fmpq_mpoly_ctx, nmod_mpoly_ctx

    names = ("x", width)
    context = nmod_mpoly_ctx.get(names, modulus=prime) if prime else fmpq_mpoly_ctx.get(names)
    return context, context.gens()


class Ring:
    """Polynomials in the first `used` of `variables`, reduced by `moduli`."""

    def __init__(self, width: int, prime: int | None, meter: Meter) -> None:
        self.context, self.variables = _context(width, prime)
        self.prime, self.meter = prime, meter
        self.zero, self.one = self.context.constant(0), self.context.constant(1)
        self.used = 0
        self.moduli: tuple[Element, ...] = ()
        self.truncated: tuple[Element, ...] = ()
        self.nilpotency = 0  # the highest total degree in the truncated variables
        self._extensions: dict[int | None, Ring] = {}
        self._call = CALL + width
        self._words = 1 + width // 32

    def extended(self, degree: int | None = None) -> Ring:
        """This ring with one more variable, `last`, whose powers above `degree` are 0."""
        ring = self._extensions.get(degree)
        if ring is None:
            if self.used == len(self.variables):
                raise TooFewVariables
            self.meter.spend(3 * CALL)
            ring = self._extensions[degree] = object.__new__(Ring)
            vars(ring).update(vars(self), used=self.used + 1, _extensions={})
            if degree is not None:
                ring.moduli += (ring.last ** (degree + 1),)
                ring.truncated += (ring.last,)
                ring.nilpotency += degree
        return ring

    def with_root(self, coefficients: Iterable[Number]) -> Ring:
        """This ring with `last` a root of the monic polynomial that has these coefficients."""
        ring = self.extended()
        del self._extensions[None]
        terms = [self.number(c) * ring.last**n for n, c in enumerate(coefficients)]
        ring.moduli += (sum(terms, self.zero),)
        return ring

    @property
    def last(self) -> Element:
        return self.variables[self.used - 1]

    def number(self, value: Number) -> Element:
        top, bottom = value.numerator, value.denominator
        if not self.prime:
            return self.context.constant(top) / bottom
        if not bottom % self.prime:
            raise Inexact
        return self.context.constant(top * pow(bottom, -1, self.prime) % self.prime)

    def dot(self, pairs: Iterable[tuple[Element, Element]]) -> Element:
        """The sum of the products of `pairs`."""
        total, spend = self.zero, self.meter.spend
        for a, b in pairs:
            if size := len(a) * len(b):
                scale = self._words if self.prime else self._words * _limbs(a) * _limbs(b)
                spend(self._call + size * scale + len(total))
                total = total + a * b if total else a * b
        return self.reduced(total)

    def times(self, a: Element, b: Element) -> Element:
        return self.dot([(a, b)])

    def reduced(self, value: Element) -> Element:
        if not value.is_constant():
            for modulus in self.moduli:
                self.meter.spend(self._call + 4 * len(value) * self._words)
                value %= modulus
        return value

    def is_nilpotent(self, value: Element) -> bool:
        for variable in self.truncated:
            self.meter.spend(self._call + 4 * len(value))
            value %= variable
        return not value

    def power(self, base: Element, exponent: int) -> Element:
        if exponent < 2:
            return base if exponent else self.one
        half = self.power(base, exponent // 2)
        square = self.times(half, half)
        return self.times(square, base) if exponent % 2 else square

    def combination(self, terms: list[tuple[Element, Vector]], dimension: int) -> Vector:
        """The sum of (weight, vector) pairs."""
        return [self.dot([(w, vector[i]) for w, vector in terms]) for i in range(dimension)]

    def quotient(self, value: Element, monomial: Element) -> Element:
        """The terms of `value` that `monomial` divides, divided by it."""
        self.meter.spend(self._call + 4 * len(value))
        return value // monomial

    def partial(self, value: Element, index: int) -> Element:
        self.meter.spend(self._call + len(value))
        return value.derivative(index)

    def terms(self, value: Element) -> dict[tuple[int, ...], Fraction]:
        """The rational coefficients of `value`, by the exponents of the variables in use."""
        self.meter.spend(5 * CALL * len(value))
        return {
            tuple([int(n) for n in powers[: self.used]]): fraction(c) for powers, c in value.terms()
        }


def fraction(number: Any) -> Fraction:
    """One of FLINT's rationals as one of Python's."""
    return Fraction(int(number.p), int(number.q))


def _limbs(value: Element) -> int:
    """About how much dearer long numbers make a product. Nested fields square them each time."""
    bits: int = max(
        value.coefficient(0).height_bits(), value.coefficient(len(value) - 1).height_bits()
    )
    if bits > _MAX_BITS:
        raise OutOfWork
    return 2 + bits // 256
