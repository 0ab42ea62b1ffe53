"""Taylor polynomials in a time variable."""

from fractions import Fraction
from math import factorial

from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.terms import Point, PointSum, TimeVariable, Weight
from flowsegg.terms.binders import Plug


def taylor(
    term: Point, variable: TimeVariable, order: int, expansion: Expansion | None = None
) -> Point:
    """The expanded terms of `term` below `variable^order`."""
    expansion = expansion or Expansion()
    derivation, at_zero = Derivation(variable, real=expansion.is_real), Plug({variable: 0})
    parts: list[tuple[Point, Weight]] = []
    term = evaluated(term, expansion.is_real)
    for n in range(order):
        # The derivatives stay unexpanded: most of their terms vanish at 0.
        term = derivation.of(term) if n else term
        parts.append((expansion.of(at_zero.into(term)), variable**n * Fraction(1, factorial(n))))
    return PointSum.of(parts)
