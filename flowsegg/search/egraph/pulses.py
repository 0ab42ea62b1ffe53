"""Which parts of a large term go into the next pulse.

A pulse is a round in an empty e-graph, which starts from the collected forms of the round before.
Rules alone would differentiate and distribute sums that have not been collected, and the e-graph
would grow with the cancelled terms. So a large term goes in from the inside out.
"""

from collections.abc import Sequence
from math import prod

from flowsegg.terms import (
    PENDING,
    UNEXPANDED,
    Action,
    Apply,
    Differential,
    Expr,
    Flow,
    Integral,
    NamedField,
    Point,
    Polynomial,
    Product,
    Sum,
    TimeDerivative,
    Use,
    rewriter,
    subterms,
)
from flowsegg.terms.rewriting import Walker

_DERIVATIVES_PER_PULSE = 3
_TERMS_PER_PULSE = 400
_MOST_DEPTH = 100
_ROWS_PER_PART = 5


def next_parts(terms: Sequence[Point]) -> list[Point]:
    """The innermost derivatives, or once they are gone, the innermost parts to multiply out."""
    if any(term.flags & PENDING for term in terms):
        return _frontier(terms, PENDING, _derivative_depths(terms), _DERIVATIVES_PER_PULSE)
    return _frontier(terms, UNEXPANDED, term_counts(terms), _TERMS_PER_PULSE)


def is_too_large(terms: Sequence[Point], rows: int) -> bool:
    """Whether `terms` are not worth trying whole, in an e-graph of so many rows."""
    parts = subterms(terms)
    # Each time derivative multiplies the terms by about the number of flows that move.
    orders = [(p.body, p.order) for p in parts if isinstance(p, TimeDerivative) and p.order > 2]
    flows = [(sum([isinstance(p, Flow) for p in subterms([body])]), n) for body, n in orders]
    sizes = [len(parts) * _ROWS_PER_PART, *[(count + 2) ** n for count, n in flows if count]]
    return max(sizes) > rows or max([term.depth for term in terms]) > _MOST_DEPTH


def unfolding() -> Walker:
    """Replaces each definition's name by its body, and leaves one derivative a node."""

    def unfold(term: Expr) -> Expr | None:
        if not term.flags & PENDING:
            return term
        match term:
            case Use():
                return visit(term.unfolded())
            case NamedField(_, value):
                return visit(value)
            case TimeDerivative(body, variable, order):
                body = visit(body)
                for _ in range(order):
                    body = TimeDerivative(body, variable, 1)
                return body
            case Action() if term.is_shadowed:
                return visit(term.unshadowed())
            case Action(Product(factors), body, variable) if len(factors) > _DERIVATIVES_PER_PULSE:
                body = visit(body)
                for factor in reversed(factors):
                    body = Action(visit(factor), body, variable)
                return body
        return None

    visit = rewriter(unfold)
    return visit


def _frontier(terms: Sequence[Point], flag: int, costs: dict[Expr, int], most: int) -> list[Point]:
    """The largest points with `flag` that cost at most `most`, or have no such point inside."""
    holders: set[Expr] = set()
    for term in costs:
        if any(c in holders or (isinstance(c, Point) and c.flags & flag) for c in term.children):
            holders.add(term)
    ready: list[Point] = []

    def enter(term: Expr) -> bool:
        if not term.flags & flag:
            return False
        if isinstance(term, Point) and (costs[term] <= most or term not in holders):
            ready.append(term)
            return False
        return True

    subterms(terms, enter)
    return ready


def _derivative_depths(terms: Sequence[Point]) -> dict[Expr, int]:
    depths: dict[Expr, int] = {}
    for term in subterms(terms, lambda term: term.flags & PENDING):
        below = max([depths.get(child, 0) for child in term.children])
        depths[term] = below + isinstance(term, Differential | TimeDerivative | Action)
    return depths


def term_counts(terms: Sequence[Point]) -> dict[Expr, int]:
    """For each unexpanded part, about how many terms it or a part of it has before collecting."""
    counts: dict[Expr, int] = {}

    def count(term: Expr) -> int:
        return counts.get(term) or (len(term.summands) if isinstance(term, Sum) else 1)

    for term in subterms(terms, lambda term: term.flags & UNEXPANDED):
        if isinstance(term, Apply):
            slots = prod([count(direction) for direction in term.directions])
            written = 1 if term.head.is_basic else count(term.head) << len(term.directions)
            total = max(slots * written, counts.get(term.base, 1), counts.get(term.head, 1))
        elif isinstance(term, Sum | Integral):
            total = sum(
                [count(child) for child in term.children if not isinstance(child, Polynomial)]
            )
        else:
            total = 2 * prod([count(child) for child in term.children])
        counts[term] = min(total, 1 << 30)
    return counts
