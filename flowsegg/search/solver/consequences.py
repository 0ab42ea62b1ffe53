"""Facts that follow from a fact at once, and whose atoms a goal may show where its own do not."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations_with_replacement

from flowsegg.kernel.steps import (
    Edit,
    Expand,
    Fact,
    FactInstance,
    Lemma,
    Multiple,
    Rewrite,
    Steps,
    statement_of,
)
from flowsegg.search.calculus import Calculus
from flowsegg.terms import Assumption, Point, TimeVariable, x_zero

Reduction = Callable[[Sequence[Point]], tuple[list[Point], list[Steps]]]


def restated(instance: FactInstance, calculus: Calculus, reduced: Reduction) -> Lemma | None:
    """An instance in normal form, for all values of the fact's variables that it still holds.

    None if that form is 0.
    """
    (value,), (steps,) = reduced(calculus.zeros([instance]))
    if not value:
        return None
    names = statement_of(instance.fact).variables
    variables = [
        name for name in names if name in value.free and name.kind in ("point", "time", "scalar")
    ]
    start = Rewrite((Edit(None, (Multiple(instance, -1),)),))
    return Lemma(Assumption(x_zero, value, tuple(variables)), (Expand(), start, *steps))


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
