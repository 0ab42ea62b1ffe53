"""Which assumptions to search under, and in which order."""

from collections.abc import Iterator, Sequence

from flowsegg.search.theory import Strategy
from flowsegg.terms import Assumption, Claim, PointVariable, Symbol, TimeVariable, free_in

Assumptions = tuple[Assumption, ...]

_MOST_LEFT_OUT = 8
_DEGREE = 3


def nearest_first(claim: Claim, assumptions: Sequence[Assumption]) -> list[Assumptions]:
    """Those about the claim's own names alone, and then all that names link to it."""
    names = free_in(claim.sides() if assumptions else ())
    touched = [a for a in assumptions if a.is_scalar or a.fixed <= names]
    linked = set(touched)
    while new := [a for a in assumptions if a not in linked and not a.fixed.isdisjoint(names)]:
        linked.update(new)
        names = names.union(*[a.fixed for a in linked])
    whole = tuple([a for a in assumptions if a in linked])
    has_own = any(not a.is_scalar for a in touched)
    return list(dict.fromkeys([tuple(touched), whole] if has_own else [whole]))


def quick_ways(assumptions: Assumptions, strategy: Strategy) -> Iterator[Strategy]:
    """Other uses of the assumptions, which mostly succeed at once or not at all."""
    facts = [a for a in assumptions if not a.is_scalar]
    if _is_for_times(facts) and strategy.degree < _DEGREE:
        yield strategy._replace(degree=_DEGREE)
    if points := _solved_for(facts):
        yield strategy._replace(defined=points)


def other_ways(
    assumptions: Assumptions, strategy: Strategy
) -> Iterator[tuple[Assumptions, Strategy]]:
    """What to try when the first search fails: to use the assumptions differently, or fewer."""
    facts = [a for a in assumptions if not a.is_scalar]
    yield from ((assumptions, way) for way in quick_ways(assumptions, strategy))
    if _is_for_times(facts):
        yield assumptions, strategy._replace(large_times=True)
    # An assumption can lead the search astray, so that it misses what it finds without.
    for left_out in facts[::-1][:_MOST_LEFT_OUT]:
        yield tuple([a for a in assumptions if a is not left_out]), strategy
    for count in range(len(facts) - 2, -1, -1)[:_MOST_LEFT_OUT]:
        yield tuple([a for a in assumptions if a not in facts[count:]]), strategy


def _solved_for(facts: Sequence[Assumption]) -> frozenset[Symbol]:
    """The points that stand alone on one side of an assumption, and not on the other."""
    sides = [pair for a in facts if not a.bound for pair in ((a.lhs, a.rhs), (a.rhs, a.lhs))]
    return frozenset(
        x for x, other in sides if isinstance(x, PointVariable) and x not in other.free
    )


def _is_for_times(facts: Sequence[Assumption]) -> bool:
    return any(isinstance(name, TimeVariable) for fact in facts for name in fact.variables)
