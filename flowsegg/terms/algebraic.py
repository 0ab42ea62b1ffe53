"""Exact questions about sums of products of roots: their sign, and their minimal polynomial.

Roots of primes are independent, but nested roots need not be, so a number can be 0 and not look
it. Its powers give a polynomial that it solves; enclosures, which FLINT rounds outwards, tell
which irreducible factor of that is its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from threading import RLock
from typing import Any, Protocol, Self

from flowsegg.errors import LimitError
from flowsegg.terms.numbers import Number

MAX_DEGREE = 128
_PRECISIONS = [64 * 4**n for n in range(7)]
# FLINT's precision belongs to the whole process.
_precision_lock = RLock()


class Algebraic(Protocol):
    """A constant `weights.Polynomial`: its monomials are made of roots alone."""

    @property
    def coefficients(self) -> Mapping[Any, Number]: ...
    def __mul__(self, other: Self, /) -> Algebraic: ...


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    from flint import ctx

    with _precision_lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def _enclosure(number: Algebraic | Number) -> Any:
    from flint import acb, fmpq

    if isinstance(number, int | Fraction):
        return acb(fmpq(number.numerator, number.denominator))
    total = acb(0)
    for monomial, c in number.coefficients.items():
        term = _enclosure(c)
        for root, n in monomial:
            term *= _enclosure(root.radicand) ** _enclosure(root.exponent * n)
        total += term
    return total


def approximation(number: Algebraic | Number, bits: int = 64) -> tuple[Fraction, Fraction]:
    """The real and imaginary parts, to a relative error below 2^−bits of the modulus."""
    if not is_zero(number):
        for precision in _PRECISIONS:
            with _precision(precision + bits):
                ball = _enclosure(number)
                if ball.rel_accuracy_bits() > bits:
                    real, imaginary = [_fraction(part.mid()) for part in (ball.real, ball.imag)]
                    return real, imaginary
        raise _too_hard()
    return Fraction(), Fraction()


def _fraction(exact: Any) -> Fraction:
    mantissa, exponent = exact.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def is_zero(number: Algebraic | Number) -> bool:
    if isinstance(number, int | Fraction) or not number.coefficients:
        return not number
    with _precision(_PRECISIONS[1]):
        if not _enclosure(number).contains(0):
            return False
    return minimal_polynomial(number) == [0, 1]


def minimal_polynomial(number: Algebraic) -> list[Fraction]:
    """The coefficients of the monic irreducible polynomial that `number` solves, lowest first."""
    from flint import acb_poly

    factors = [factor for factor, _ in _annihilator(number).factor()[1]]
    for bits in _PRECISIONS:
        with _precision(bits):
            ball = _enclosure(number)
            factors = [f for f in factors if acb_poly(f.coeffs())(ball).contains(0)]
        if len(factors) == 1:
            found = [Fraction(int(c.p), int(c.q)) for c in factors[0].coeffs()]
            return [c / found[-1] for c in found]
    raise _too_hard()


def _annihilator(number: Algebraic) -> Any:
    """A polynomial that `number` solves: the first linear relation between its powers."""
    from flint import fmpq, fmpq_mat, fmpq_poly

    columns: list[Mapping[Any, Number]] = [{(): 1}, number.coefficients]
    power = number
    while len(columns) <= 2 * MAX_DEGREE:
        rows = list(dict.fromkeys(monomial for column in columns for monomial in column))
        if len(rows) > MAX_DEGREE:
            break
        if len(columns) > len(rows):
            entries = [column.get(row, 0) for row in rows for column in columns]
            exact = [fmpq(c.numerator, c.denominator) for c in entries]
            matrix, degree = fmpq_mat(len(rows), len(columns), exact).rref()
            return fmpq_poly([*[-matrix[row, degree] for row in range(degree)], fmpq(1)])
        power *= number
        columns.append(power.coefficients)
    raise LimitError(f"these roots make a number field of a degree above the limit of {MAX_DEGREE}")


def _too_hard() -> LimitError:
    return LimitError("this number made of roots is too close to 0, or to a conjugate, to be told")
