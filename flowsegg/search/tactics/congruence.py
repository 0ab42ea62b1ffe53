"""Smaller goals from which a goal follows by congruence."""

from collections.abc import Iterator
from itertools import combinations

from flowsegg.algebra.multiples import primitive
from flowsegg.terms import Apply, Point, is_constant, is_slot, x_zero
from flowsegg.terms.goals import layers_of

_MOST_PAIRS = 6


def core(goal: Point) -> Point | None:
    """A goal as it is written, without the factors, derivatives and maps that its terms share.

    None if they share none.
    """
    factor, rest = primitive(goal)
    inner, layers = layers_of(rest)
    # The use of a definition is a substitution too, but its body is no easier.
    if is_constant(factor) and all(layer.values is not None for layer in layers):
        inner = next(differing_parts(inner), x_zero) if len(inner.terms) == 2 else x_zero
    return (core(inner) or inner) if inner else None


def differing_parts(goal: Point) -> Iterator[Point]:
    """Where two terms of `goal` cancel but for one part, the difference of those parts."""
    pairs = [
        (a, b)
        for (a, first), (b, second) in combinations(goal.terms[: 4 * _MOST_PAIRS], 2)
        if first == -second and type(a) is type(b) is Apply and a.head is b.head
    ]
    for a, b in pairs[:_MOST_PAIRS]:
        only = sorted(set(a.directions) ^ set(b.directions), key=lambda v: v.rank)
        if a.base is not b.base:
            yield a.base - b.base
        elif len(only) == 2 and not any(map(is_slot, only)):
            yield only[0] - only[1]
