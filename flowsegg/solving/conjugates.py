"""The conjugates of a point with algebraic coordinates, from its digits alone.

A system with rational coefficients has them all as roots, if it has the point. The minimal
polynomial f of one number θ is found by lattice reduction (Kannan, Lenstra and Lovász, Math. Comp.
50, 1988), and so is each coordinate as g(θ)/f′(θ), which has small coefficients (Rouillier's
rational univariate representation). The other roots of f then give the other points.
"""

from collections.abc import Sequence
from typing import Any

from flint import acb, acb_poly, ctx, fmpq, fmpz_mat, fmpz_poly

from flowsegg.solving.answers import Parts

_DEGREES = (12, 24, 48)
# A complex number gives two equations, so a relation may have coefficients of twice so many bits.
_BITS_A_TERM = 80
_BITS = (max(_DEGREES) + 1) * _BITS_A_TERM + 400
#: A point must be good to so many.
DIGITS = _BITS // 3


def conjugates(point: Sequence[Parts]) -> list[list[complex]]:
    """Those of a point that is not real, with itself. There are none if its degree is too high."""
    with ctx.workprec(_BITS):
        x = [acb(*[fmpq(*part.as_integer_ratio()) for part in z]) for z in point]
        # A coordinate has the smallest coefficients, but may not tell all the points apart.
        for theta in [*x, sum([z * n for n, z in enumerate(x, 1)], acb(0))]:
            powers = [theta**n for n in range(max(_DEGREES) + 1)]
            relations = (_relation(powers[: n + 1]) for n in _DEGREES)
            if not (multiple := next(filter(None, relations), None)):
                break
            factors = [f for f, _ in fmpz_poly(multiple).factor()[1]]
            minimal: Any = min(factors, key=lambda f: abs(acb_poly(f)(theta)).mid())
            slope = acb_poly(minimal.derivative())
            rows = [_relation([z * slope(theta), *powers[: minimal.degree()]]) for z in x]
            if all(row and row[0] for row in rows):
                return [
                    [complex(acb_poly(g)(root) / (-d * slope(root))) for d, *g in rows]
                    for root, _ in minimal.complex_roots()
                ]
    return []


def _relation(numbers: Sequence[Any]) -> list[Any]:
    """Small whole coefficients with which the `numbers` sum to 0, if there are any."""
    size = len(numbers)
    scaled = [z * 2 ** (size * _BITS_A_TERM) for z in numbers]
    ends = [[part.mid().floor().unique_fmpz() for part in (z.real, z.imag)] for z in scaled]
    rows = [[int(i == j) for j in range(size)] + end for i, end in enumerate(ends)]
    found: list[Any] = fmpz_mat(rows).lll(False, 0.75).tolist()[0][:size]
    # One that fits by chance fits only the digits that the lattice has.
    rest = sum([c * z for c, z in zip(found, scaled, strict=True)], acb(0))
    return found if abs(rest.mid()) < 2.0**-64 else []
