"""A number field Q(θ), and which of the roots of θ's polynomial may be meant.

Arithmetic in Q(θ) cannot tell √2 from −√2, or a real number from its complex conjugates. So signs
are asked of each root by itself, with enclosures that FLINT rounds outwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, TypeAlias

from flowsegg.counterexample.work import Inexact
from flowsegg.terms import Number, Root

# Those of a polynomial in θ, from the constant one up.
Coefficients: TypeAlias = tuple[Number, ...]
Place: TypeAlias = Literal["positive", "not positive", "above", "below"]
_BITS = 512


@dataclass(frozen=True)
class NumberField:
    """θ is a root of the monic irreducible polynomial `minimal`, which is empty for the rationals.

    `roots` has the value of each `Root` of the claim. These are their true values if θ is one of
    the roots numbered in `choices`.
    """

    minimal: Coefficients = ()
    roots: tuple[tuple[Root, Coefficients], ...] = ()
    choices: tuple[int, ...] = (0,)

    @property
    def degree(self) -> int:
        return max(len(self.minimal) - 1, 1)

    def approximately(self, choice: int) -> str:
        """That root, to enough digits to tell it from the others."""
        roots, digits = conjugates(self.minimal), 7
        while len({_decimal(root, digits) for root in roots}) < len(roots):
            digits *= 2
        return _decimal(roots[choice], digits)


def _decimal(ball: Any, digits: int) -> str:
    real, imaginary = [
        "" if part.contains(0) else part.str(digits, radius=False)
        for part in (ball.real, ball.imag)
    ]
    parts = [real, imaginary and f"{imaginary}i"]
    return " + ".join(filter(None, parts)).replace("+ -", "- ")


def univariate(coefficients: Sequence[Number]) -> Any:
    from flint import fmpq, fmpq_poly

    return fmpq_poly([fmpq(c.numerator, c.denominator) for c in coefficients])


def isolated_roots(polynomial: Any) -> list[Any]:
    """Disjoint enclosures of the roots. That of a real root has the imaginary part 0 exactly."""
    from flint import ctx

    with ctx.workprec(_BITS):
        return [root for root, _ in polynomial.complex_roots()]


@lru_cache(maxsize=64)
def conjugates(minimal: Coefficients) -> list[Any]:
    """The roots of `minimal`: the real ones first, and the greater before the smaller."""
    roots = isolated_roots(univariate(minimal or (0, 1)))
    return sorted(roots, key=lambda z: (not z.imag.is_zero(), -float(z.real), -float(z.imag)))


@lru_cache(maxsize=1024)
def place(minimal: Coefficients, choice: int, value: Coefficients) -> Place:
    """Whether `value` lies on the real axis, and on which half, or else above or below it."""
    from flint import acb_poly, ctx

    if not any(value[1:]):
        return "positive" if sum(value) > 0 else "not positive"
    with ctx.workprec(_BITS):
        ball = acb_poly(univariate(value).coeffs())(conjugates(minimal)[choice])
    if ball.imag.contains(0) and not ball.imag.is_zero():
        near = [z for z in isolated_roots(_annihilator(minimal, value)) if z.overlaps(ball)]
        ball = near[0] if len(near) == 1 else ball
    if ball.imag.is_zero() and not ball.real.contains(0):
        return "positive" if ball.real > 0 else "not positive"
    if not ball.imag.contains(0):
        return "above" if ball.imag > 0 else "below"
    raise Inexact


def _annihilator(minimal: Coefficients, value: Coefficients) -> Any:
    """The characteristic polynomial of multiplication by `value`."""
    from flint import fmpq_mat

    modulus, degree, factor = univariate(minimal), len(minimal) - 1, univariate(value)
    rows = [factor.left_shift(n) % modulus for n in range(degree)]
    return fmpq_mat([[row[n] for n in range(degree)] for row in rows]).charpoly()
