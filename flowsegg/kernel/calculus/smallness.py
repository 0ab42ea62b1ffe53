"""What is left of a point where some of its names are 0."""

from collections.abc import Iterable

from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.terms import Field, Point, PointVariable, Symbol, TimeVariable, op_zero, plug


def at_zero(term: Point, names: Iterable[Symbol]) -> Point:
    """`term`, expanded, with 0 for these weights and fields."""
    return expanded(
        plug(evaluated(term), {n: op_zero if isinstance(n, Field) else 0 for n in names})
    )


def drops_out(term: Point, y: PointVariable) -> bool:
    """Whether `term` does not depend on `y` where all its times are 0."""
    return y not in at_zero(term, [n for n in term.free if isinstance(n, TimeVariable)]).free
