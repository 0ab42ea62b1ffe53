"""Setting aside the assumptions that share no name with the claim.

A model of the rest is much easier to find, and to read. It still refutes the claim if the others
have a model of their own: products of copies of each bring both to one dimension.
"""

from flowsegg.terms import Assumption, Claim, Expr, free_in


def split_assumptions(claim: Claim) -> tuple[tuple[Assumption, ...], list[tuple[Assumption, ...]]]:
    """The assumptions linked to the claim by names, and the others in linked groups."""
    left = list(claim.assumptions)

    def take_linked(names: frozenset[Expr], group: list[Assumption]) -> tuple[Assumption, ...]:
        while linked := [a for a in left if not names.isdisjoint(a.fixed)]:
            left[:] = [a for a in left if a not in linked]
            group += linked
            names = names.union(*[a.fixed for a in linked])
        return tuple(a for a in claim.assumptions if a in group)

    relevant = take_linked(free_in([claim.lhs, claim.rhs, *(claim.order or ())]), [])
    others = []
    while left:
        first = left.pop(0)
        others.append(take_linked(first.fixed, [first]))
    return relevant, others
