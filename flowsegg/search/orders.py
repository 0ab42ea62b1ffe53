"""Claims with O(tᵖ): from their two sides to a Taylor polynomial that must be 0."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from math import factorial

from flowsegg.algebra.truncated import NoSeries, taylor_polynomial
from flowsegg.errors import LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.scalars import Relations, vanishes
from flowsegg.kernel.calculus.words import NoComposition, word_coefficients
from flowsegg.kernel.steps import Words
from flowsegg.search.calculus import Calculus
from flowsegg.terms import (
    Assumption,
    Evolution,
    Field,
    Order,
    Point,
    PointSum,
    Substitution,
    TimeDerivative,
    TimeVariable,
    subterms,
)

# Up to this order the rules take the derivatives. Beyond it, a solver for series is quicker.
CHEAP_ORDER = 3


def polynomials(
    terms: Sequence[Point], time: TimeVariable, order: int, calculus: Calculus
) -> list[Point]:
    """The Taylor polynomials below `time^order`. They may be left for the rules to work out."""
    if order > CHEAP_ORDER:

        def expanded(term: Point) -> Point:
            return calculus.expanded([term])[0]

        with suppress(NoSeries):
            return [
                taylor_polynomial(term, time, order, expanded, calculus.budget.check)
                for term in calculus.expanded(terms)
            ]
    return [
        PointSum.of(
            [
                (
                    Substitution(TimeDerivative(term, time, n), (time,), (0,)),
                    time**n * Fraction(1, factorial(n)),
                )
                for n in range(order)
            ]
        )
        for term in terms
    ]


def by_words(
    goal: Point, order: Order, assumptions: Sequence[Assumption], calculus: Calculus
) -> Words | tuple[int, Point] | None:
    """The proof by words, or else the lowest power that is left and its term.

    None if the goal is not made of compositions of flows.
    """
    from flowsegg.search.solver.words import WordSeries, has_rational_weights, is_lie_polynomial

    (goal,) = calculus.evaluated([goal])
    relations = tuple([a for a in assumptions if a.is_scalar])
    brackets = {}
    for assumption in assumptions:
        if isinstance(assumption.lhs, Field) and not assumption.bound:
            zero = evaluated(assumption.lhs - assumption.rhs)
            if is_lie_polynomial(zero) and has_rational_weights(zero):
                brackets[assumption] = zero
    found = None
    # First without the brackets, so that a claim uses no assumption that it can do without.
    for cited in ({}, brackets) if brackets else ({},):
        try:
            found = WordSeries(
                goal, order[0], Relations(relations), list(cited.values())
            ).leading_term(order[1])
        except NoComposition:
            return _time_ordered(goal, order, relations)
        if found is None:
            return Words((*relations, *cited))
    return found


def _time_ordered(goal: Point, order: Order, relations: tuple[Assumption, ...]) -> Words | None:
    """With the flow of a field that is a polynomial in time, only the kernel has the series."""
    if any(isinstance(term, Evolution) and not term.is_autonomous for term in subterms([goal])):
        with suppress(NoComposition, LimitError):
            remainder = Relations(relations).remainder
            if all(vanishes(remainder(c)) for c in word_coefficients(goal, *order, [])):
                return Words(relations)
    return None
