"""Truncated polynomials over the rationals, a number field, or either of them modulo a prime.

A derivative adjoins a variable of its own, with δⁿ⁺¹ = 0, and takes a coefficient, as in forward
automatic differentiation. So it costs no order in any other variable: every value is exact in the
ring in which it is asked for.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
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
        self.root = self.zero  # θ, in a number field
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

    def with_root(self, minimal: tuple[Number, ...]) -> Ring:
        """This ring with `root` a root of the monic polynomial that has these coefficients."""
        ring = self.extended()
        del self._extensions[None]
        if self.prime and (residues := roots_modulo(minimal, self.prime)):
            ring.root = self.number(residues[0])
        else:
            ring.root = ring.last
            ring.moduli += (ring.in_root(minimal),)
        return ring

    def in_root(self, coefficients: Sequence[Number]) -> Element:
        self.meter.spend(self._call * len(coefficients))
        return sum([self.number(c) * self.root**n for n, c in enumerate(coefficients)], self.zero)

    def at_zero(self) -> Ring:
        """This ring with 0 for each truncated variable."""
        ring = object.__new__(Ring)
        moduli = (*self.truncated, *self.moduli)
        vars(ring).update(vars(self), moduli=moduli, nilpotency=0, _extensions={})
        return ring

    def with_point(self, dimension: int) -> tuple[Ring, Vector]:
        """This ring with a point whose coordinates are new variables."""
        ring = self
        for _ in range(dimension):
            ring = ring.extended()
        return ring, list(self.variables[self.used : ring.used])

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


@lru_cache(maxsize=256)
def roots_modulo(minimal: tuple[Number, ...], prime: int) -> list[int]:
    """Where θ has a value modulo a prime, its number field costs no more than the rationals."""
    from flint import nmod_poly

    if not all(c.denominator % prime for c in minimal):
        return []
    residues = [c.numerator * pow(c.denominator, -1, prime) % prime for c in minimal]
    return sorted([int(root) for root, _ in nmod_poly(residues, prime).roots()])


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
