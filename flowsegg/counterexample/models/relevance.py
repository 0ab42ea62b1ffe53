"""Setting aside the assumptions that share no name with the claim.

A model of the rest is much easier to find, and to read. It still refutes the claim if the others
have a model of their own: products of copies of each bring both to one dimension.
"""

from collections.abc import Sequence

from flowsegg.terms import Assumption, Claim, Symbol, free_in

Group = tuple[Assumption, ...]


def split_assumptions(claim: Claim) -> tuple[Group, list[Group]]:
    """The assumptions linked to the claim by names, and the others in linked groups."""
    relevant = _linked(claim.assumptions, free_in([claim.lhs, claim.rhs, *(claim.order or ())]))
    return relevant, linked_groups([a for a in claim.assumptions if a not in relevant])


def linked_groups(assumptions: Sequence[Assumption]) -> list[Group]:
    """`assumptions` in the smallest groups that share no name with each other."""
    groups, left = [], list(assumptions)
    while left:
        groups.append(_linked(left, left[0].fixed) or (left[0],))
        left = [a for a in left if a not in groups[-1]]
    return groups


def _linked(assumptions: Sequence[Assumption], names: frozenset[Symbol]) -> Group:
    while True:
        group = tuple([a for a in assumptions if not names.isdisjoint(a.fixed)])
        if all(a.fixed <= names for a in group):
            return group
        names = names.union(*[a.fixed for a in group])
