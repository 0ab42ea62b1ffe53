"""Saturating with the calculus and with linearity, in pulses.

A pulse lowers terms, saturates, and extracts their collected forms; the next starts from those.
Rules alone would differentiate and distribute sums that have not been collected, and the
e-graph would grow with the cancelled terms. So a large term goes in from the inside out.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import prod

from flowsegg.search.budget import Budget
from flowsegg.search.egraph.engine import shared_egraph
from flowsegg.search.egraph.extraction import Extraction, Stuck
from flowsegg.search.egraph.lowering import Lowering
from flowsegg.terms import (
    PENDING,
    UNEXPANDED,
    Action,
    Apply,
    Differential,
    Expr,
    Field,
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


class Saturation:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.egraph = shared_egraph()
        # Nested roots can spell one number in two ways, which then takes a step to see.
        self.has_nested_roots = False

    def evaluated(self, terms: Sequence[Point]) -> list[Point]:
        """`terms` with their derivatives, substitutions, definitions and operators worked out."""
        return self._until(
            PENDING, list(map(_unfolding(), terms)), _derivative_depths, _DERIVATIVES_PER_PULSE
        )

    def evaluated_fields(self, fields: Sequence[Field]) -> list[Field]:
        """`fields` without the names that definitions gave them."""
        return [_unfolding()(field) for field in fields]

    def expanded(self, terms: Sequence[Point]) -> list[Point]:
        """`terms` as sums of atoms."""
        return self._until(UNEXPANDED, self.evaluated(terms), term_counts, _TERMS_PER_PULSE)

    def _until(
        self,
        flag: int,
        terms: list[Point],
        measure: Callable[[list[Point]], dict[Expr, int]],
        most: int,
    ) -> list[Point]:
        while any(term.flags & flag for term in terms):
            ready = _frontier(terms, flag, measure(terms), most)
            lowering = Lowering(expanding=flag == UNEXPANDED)
            numbers = [lowering.term(term) for term in ready]
            with self.pulse(lowering, laws=False, unfold=flag == UNEXPANDED) as extraction:
                forms: dict[Expr, Point] = dict(zip(ready, extraction.rows(numbers), strict=True))
            if all(form is term for term, form in forms.items()):
                raise Stuck
            terms = _replaced(terms, forms, flag)
        return terms

    @contextmanager
    def pulse(self, lowering: Lowering, laws: bool, unfold: bool = True) -> Iterator[Extraction]:
        egraph, budget = self.egraph, self.budget
        with egraph.holding(lowering.rows, budget):
            if laws:
                egraph.saturate("laws", budget)
            if not laws or egraph.size_of("equation"):
                egraph.saturate("unfold" if unfold else "calculus", budget)
                while egraph.saturate("variation", budget):
                    egraph.saturate("unfold" if unfold else "calculus", budget)
                if unfold:
                    egraph.saturate("linearity", budget)
                    egraph.saturate("integration", budget)
            yield Extraction(egraph, lowering.leaves)


def _replaced(terms: Sequence[Point], forms: Mapping[Expr, Point], flag: int) -> list[Point]:
    def rule(term: Expr) -> Expr | None:
        return forms.get(term) if term.flags & flag else term

    visit = rewriter(rule)
    return [visit(term) for term in terms]


def _unfolding() -> Walker:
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


def _frontier(terms: list[Point], flag: int, costs: dict[Expr, int], most: int) -> list[Point]:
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
