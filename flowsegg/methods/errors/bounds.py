"""The constants of the commutators in a bound for the local error."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from itertools import islice, pairwise
from math import comb
from typing import TypeVar

from flowsegg.algebra.imaginary import as_complex, with_scalar
from flowsegg.errors import InputError, LimitError
from flowsegg.limits import deep
from flowsegg.methods.errors.defects import Defect, Kernel
from flowsegg.methods.steps import Composition
from flowsegg.terms import Field, Polynomial, free_in, rewriter
from flowsegg.terms.weights import as_polynomial

N = TypeVar("N", Fraction, complex)

_DIGITS = 7
_SHOWN_DIGITS = 4
_SHOWN_BRACKETS = 30
_SIMPLE_DENOMINATOR = 10**6
# A piece of a kernel is halved until its two bounds differ by this share of the whole.
_GAP = 1e-7
# Far above what floats can lose on the way, as a share of the moduli of a kernel's coefficients.
_SLACK = 1e-12


class ErrorBound(dict[Field, Fraction | float]):
    """The constants of the commutators, in the bound for a scheme of this `order`."""

    order = 0

    def _repr_latex_(self) -> str:
        terms = [
            rf"{as_polynomial(Fraction(str(c)))._repr_latex_()[1:-1]}\,\|{f._repr_latex_()[1:-1]}\|"
            for f, c in islice(self.items(), _SHOWN_BRACKETS)
        ]
        terms += [r"\cdots"] * (len(self) > len(terms))
        return rf"$t^{{{self.order + 1}}}\bigl({' + '.join(terms)}\bigr)$" if terms else "$0$"


@deep
def error_bound(scheme: Composition) -> ErrorBound:
    """{C: c} with ‖local error‖ ≤ t^(p+1)·Σ c·sup‖C‖, where no Jacobian of a flow exceeds 1.

    Each c is the integral of the moduli of the kernels that C has in the error representation.
    The constants are fractions if all are simple ones, and else floats that are rounded up.
    """
    if obstacle := obstacle_to_a_bound(scheme):
        raise InputError(obstacle)
    totals: dict[Field, Fraction] = {}
    try:
        defect = Defect.smaller(scheme)
        for _, _, bracket, kernel in defect.remainders:
            totals[bracket] = totals.get(bracket, 0) + _modulus(kernel) / (defect.order + 1)
        shown = rewriter(lambda part: with_scalar(part) if isinstance(part, Polynomial) else None)
        totals = {shown(bracket): c for bracket, c in totals.items()}
        ordered = sorted(totals.items(), key=lambda pair: str(pair[0]).replace("[", ""))
        is_simple = all(c.denominator <= _SIMPLE_DENOMINATOR for c in totals.values())
        bound = ErrorBound({f: c if is_simple else _rounded_up(c, _DIGITS) for f, c in ordered})
        bound.order = defect.order if totals else 0
        return bound
    except OverflowError:
        raise LimitError("the constants of the error bound are too large for floats") from None


def obstacle_to_a_bound(scheme: Composition) -> str:
    """Why the scheme has no bound of this form, or nothing."""
    if scheme.size in free_in([part for step in scheme.steps for part in step]):
        return (
            "a step depends on the step size, so the error has commutators of several orders, and "
            "no bound with one power of it: see error_representation"
        )
    if symbols := free_in([weight for _, weight in scheme.steps]):
        names = ", ".join(sorted(map(str, symbols)))
        return f"the constants of an error bound are numbers, but the weights depend on {names}"
    return ""


def bound_as_text(bound: Mapping[Field, Fraction | float], order: int, size: str = "t") -> str:
    """The right-hand side of the bound, with four digits that are rounded up.

    >>> from flowsegg import commutator, funs
    >>> bound_as_text({commutator(*funs("A B")): 0.123412}, 1)
    't^2*(0.1235*|[A, B]|)'
    """
    terms = [
        f"{c if isinstance(c, Fraction) else _rounded_up(c, _SHOWN_DIGITS)}*|{bracket}|"
        for bracket, c in bound.items()
    ]
    return f"{size}{f'^{order + 1}' * bool(order)}*({' + '.join(terms)})" if terms else "0"


def _rounded_up(number: Fraction | float, digits: int) -> float:
    """A float of so many digits that is not below `number`."""
    context = Context(digits, ROUND_CEILING)
    short = context.divide(*number.as_integer_ratio())
    return float(short if float(short) >= number else context.next_plus(short))


def _modulus(kernel: Kernel) -> Fraction:
    """An upper bound for the integral of |kernel(1, r)| from 0 to 1."""
    by_power = {j: c for (_, j), c in kernel.items()}
    weights = [by_power.get(j, 0) for j in range(max(by_power) + 1)]
    simple = [Fraction(c) for c in weights if isinstance(c, int | Fraction)]
    if len(simple) == len(weights) and all(c.denominator < 1 / _SLACK for c in simple):
        return Fraction(_enclosed(simple))
    values = [as_complex(c) for c in weights]
    return Fraction(_enclosed(values) + _SLACK * sum(map(abs, values)))


def _enclosed(coefficients: Sequence[N]) -> Fraction | float:
    """The Bernstein polynomials are positive and have equal integrals. So the integral of the
    modulus lies between the modulus of the mean of their coefficients and the mean of the moduli.
    """
    n = len(coefficients) - 1
    # Summed as in Pascal's triangle, these give the coefficients in Bernstein's basis.
    whole = [c / comb(n, j) for j, c in enumerate(coefficients)]
    for done in range(1, n + 1):
        whole[done:] = [a + b for a, b in pairwise(whole[done - 1 :])]
    allowed = _GAP * sum([abs(c) for c in whole])
    total: Fraction | float = 0
    pieces = [(whole, 1)]
    while pieces:
        piece, parts = pieces.pop()
        upper = sum([abs(c) for c in piece])
        if upper - abs(sum(piece[1:], piece[0])) <= allowed * parts:
            total += upper / (parts * (n + 1))
            continue
        # De Casteljau's algorithm halves the piece.
        rows = [piece]
        for _ in range(n):
            rows.append([(a + b) / 2 for a, b in pairwise(rows[-1])])
        pieces += [([row[end] for row in rows], 2 * parts) for end in (0, -1)]
    return total
