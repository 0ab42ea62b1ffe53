"""Which assumptions to search under, and in which order."""

from collections.abc import Sequence

from flowsegg.terms import Assumption, Claim, free_in

Assumptions = tuple[Assumption, ...]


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
