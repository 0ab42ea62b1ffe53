"""From all the members of a chain to the few that are worth showing."""

from collections.abc import Callable, Collection, Sequence

from flowsegg.explanation.chains.phi import is_opened_phi
from flowsegg.explanation.chains.routine import is_at_rest
from flowsegg.explanation.proof import Chain, Link, Named, Order, joined
from flowsegg.language.printing import size
from flowsegg.terms import (
    HAS_LINEAR,
    Apply,
    Definition,
    Expr,
    Formula,
    NamedField,
    Point,
    Substitution,
    subterms,
)

_MOST_MEMBERS = 3
# In names: the most that a member may have, and all together, unless a side has more.
_MEMBER_SIZE = 56
_MEMBERS_SIZE = 72
_SHORT_BASE = 3
# A step that opens more definitions is split, at a member of at most this many names.
_MOST_OPENED = 5
_SPLITTING_SIZE = 200


def backwards(links: Sequence[Link]) -> list[Link]:
    """The links that lead from the last member back to the first."""
    return [Link(links[at - 1].term, links[at].reasons) for at in range(len(links) - 1, 0, -1)]


def thinned(
    first: Point,
    links: Sequence[Link],
    holds: Callable[[Point, Link], bool],
    order: Order = None,
    stages: Collection[Named] = (),
) -> Chain | None:
    """A chain with few and small members, of which each link `holds`; None if there is none.

    A member that is left out hands its reasons on to the next.
    """
    members = [Link(first), *links]

    def drop(at: int) -> None:
        gone = members.pop(at)
        members[at] = Link(members[at].term, joined([gone.reasons, members[at].reasons]))

    def sizes() -> list[int]:
        return [length(member.term) for member in members]

    sides = max(length(first), length(links[-1].term))
    for at in range(len(members) - 2, 0, -1):
        term = members[at].term
        if length(term) > max(_MEMBER_SIZE, sides) or _is_clumsy(term):
            drop(at)
    at = 1
    while at < len(members) > 2:
        # Of two members that differ by mere linearity, the smaller is enough.
        before, member = members[at - 1], members[at]
        if member.term is not before.term and member.reasons:
            at += 1
        elif at > 1 and (at == len(members) - 1 or size(member.term) < size(before.term)):
            drop(at := at - 1)
        else:
            drop(at)
    for at in range(len(members) - 2, 0, -1):
        if _is_idle(members, at, stages):
            drop(at)
    while len(members) > 2 and (
        len(members) > _MOST_MEMBERS + 2 or sum(sizes()[1:-1]) > max(_MEMBERS_SIZE, sides)
    ):
        drop(sizes().index(max(sizes()[1:-1]), 1))
    at = 1
    while at < len(members):
        if holds(members[at - 1].term, members[at]):
            at += 1
        elif at < len(members) - 1:
            drop(at)
        elif at > 1:
            drop(at := at - 1)
        else:
            return None
    if max(_opened([member]) for member in members) > _MOST_OPENED:
        cuts = [n for n in range(1, len(links)) if length(links[n - 1].term) <= _SPLITTING_SIZE]
        cuts.sort(
            key=lambda n: (max(_opened(links[:n]), _opened(links[n:])), size(links[n - 1].term))
        )
        for n in cuts[:1]:
            head = thinned(first, links[:n], holds, order, stages)
            if tail := head and thinned(links[n - 1].term, links[n:], holds, order, stages):
                return Chain(first, head.links + tail.links, order)
    return Chain(first, tuple(members[1:]), order)


def _opened(links: Sequence[Link]) -> int:
    return sum(isinstance(reason, Named) for reason in joined(link.reasons for link in links))


def _is_idle(members: Sequence[Link], at: int, stages: Collection[Named]) -> bool:
    """Whether a reader would take the steps before and after this member as one."""
    around = members[at : at + 2]
    opened = [[r for r in link.reasons if isinstance(r, Definition)] for link in around]
    if all(opened) and all(name in stages for names in opened for name in names):
        return True
    if at > 1 and all(link.only_opens for link in around):
        return True
    term = members[at].term
    is_much = len(members) > 3 or length(term) > _MEMBER_SIZE // 2
    # Nobody writes e^(0·A).
    return any(is_at_rest(part) and (is_much or part.flags & HAS_LINEAR) for part in _parts(term))


def _is_clumsy(term: Point) -> bool:
    """Whether `term` needs a substitution, as ∂S/∂t does at t = 0, or a map without a name.

    A φ-function that is written as its integral has lost its name too.
    """
    if any(map(is_opened_phi, _parts(term))):
        return True
    heads = [part.head for part in _parts(term) if isinstance(part, Apply)]
    nameless = [h for h in heads if isinstance(h, Formula) or h.implicit_field is not None]
    is_substituted = any(isinstance(part, Substitution) for part in _parts(term))
    return is_substituted or not all(head.is_linear for head in nameless)


def _parts(term: Point) -> list[Expr]:
    return subterms([term], lambda part: not isinstance(part, Definition | NamedField))


def length(term: Point) -> int:
    """About the size of `term` once its large base points have short names."""
    sizes: dict[Expr, int] = {}
    bases = {part.base for part in _parts(term) if isinstance(part, Apply)}
    named = [base for base in bases if size(base, sizes) > _SHORT_BASE]
    short: dict[Expr, int] = dict.fromkeys(named, 1)
    return min(size(term, sizes), size(term, short) + sum(sizes[base] for base in named))
