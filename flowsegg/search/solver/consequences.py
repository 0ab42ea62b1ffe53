"""Facts that follow from a fact at once, and whose atoms a goal may show where its own do not."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations_with_replacement

from flowsegg.algebra.positions import points_in
from flowsegg.kernel.calculus.editing import inner_points
from flowsegg.kernel.steps import (
    Expand,
    Fact,
    FactInstance,
    Lemma,
    Multiple,
    Steps,
    statement_of,
    subtracting,
)
from flowsegg.search.calculus import Calculus
from flowsegg.terms import (
    Apply,
    Assumption,
    Point,
    PointVariable,
    Symbol,
    TimeVariable,
    free_in,
    fresh,
    x_zero,
)

Reduction = Callable[[Sequence[Point]], tuple[list[Point], list[Steps]]]


def restated(
    instance: FactInstance, calculus: Calculus, reduced: Reduction, new: Sequence[Symbol] = ()
) -> Lemma | None:
    """An instance in normal form, for all values of the fact's variables and the `new` ones.

    None if that form is 0.
    """
    (value,), (steps,) = reduced(calculus.zeros([instance]))
    if not value:
        return None
    names = (*statement_of(instance.fact).variables, *new)
    variables = [
        name for name in names if name in value.free and name.kind in ("point", "time", "scalar")
    ]
    start = subtracting(Multiple(instance, -1))
    return Lemma(Assumption(x_zero, value, tuple(variables)), (Expand(), start, *steps))


def polarized(fact: Fact, zero: Point) -> Iterator[tuple[FactInstance, PointVariable]]:
    """A form of a higher degree in x, such as m(x, Kx), differentiated along a new variable."""
    variables = statement_of(fact).variables
    bases = free_in([term.base for term in points_in([zero]) if isinstance(term, Apply)])
    for x in variables:
        if isinstance(x, PointVariable) and x in zero.free - bases and _degree(zero, x) > 1:
            v = fresh(PointVariable, zero.free.union(variables))
            yield FactInstance(fact, variables, ((x, v),)), v
            return


def _degree(term: Point, x: PointVariable) -> int:
    if isinstance(term, Apply):
        return sum([_degree(v, x) for v in term.directions])
    return max([_degree(part, x) for part in inner_points(term)], default=int(term is x))


def coefficients(fact: Fact, below: int) -> Iterator[FactInstance]:
    """The Taylor coefficients of `fact` in the times for which it holds, up to a total degree."""
    statement = statement_of(fact)
    times = [name for name in statement.variables if isinstance(name, TimeVariable)]
    if statement.order:
        times, below = [statement.order[0]], min(below, statement.order[1])
    values = tuple([0 if name in times else name for name in statement.variables])
    for degree in range(below if times else 0):
        for chosen in combinations_with_replacement(times, degree):
            yield FactInstance(fact, values, tuple([(time, None) for time in chosen]))
