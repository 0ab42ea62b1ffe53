"""The e-graph's normal forms, asked for in batches and remembered."""

from collections.abc import Sequence
from typing import Any

from flowsegg.algebra.lie import readable
from flowsegg.algebra.positions import points_in
from flowsegg.search.egraph.saturation import term_counts
from flowsegg.search.theory import Theory
from flowsegg.terms import UNEXPANDED, Commutator, Expr, Field, Point, Symbol, rewriter, subterms

_MOST_TERMS = 20_000
_MOST_UNCOLLECTED = 200_000
_MOST_LETTERS = 8
# What one call to the e-graph costs, in terms.
_PER_BATCH = 100


class NormalForms:
    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        # Counted in terms and not in seconds, so that results are the same on every run.
        self.work = 0
        self._known: dict[Point, Point] = {}
        self._evaluated: dict[Point, Point] = {}
        self._folded: dict[Any, Any] = {}

    def of(self, term: Point) -> Point:
        return self.of_each([term])[0]

    def of_each(self, terms: Sequence[Point]) -> list[Point]:
        if new := [term for term in dict.fromkeys(terms) if term not in self._known]:
            forms = self.theory.normal_forms([self._evaluated.pop(term, term) for term in new])
            self.work += _PER_BATCH + sum([1 + len(form.terms) for form in forms])
            self._known.update(zip(new, forms, strict=True))
            self._known.update({form: form for form in forms})
        return [self._known[term] for term in terms]

    def affordable(self, terms: Sequence[Point], each: int, in_all: int) -> list[Point]:
        """Those of `terms` that stay within these numbers of terms, as far as can be told."""
        new = [term for term in terms if term not in self._known]
        self._evaluated.update(zip(new, self.theory.saturation.evaluated(new), strict=True))
        counts, kept = term_counts([self._evaluated[term] for term in new]), []
        for term in terms:
            known = self._known.get(term)
            count = counts.get(self._evaluated[term], 1) if known is None else len(known.terms)
            if count <= min(each, in_all):
                kept.append(term)
                in_all -= count
        return kept

    def whole(self, term: Point) -> Point | None:
        """The normal form, unless it is too long to work with. Its parts are then known too."""
        if term not in self._known and not isinstance(term, Symbol):
            if (written := self._multiplied_out(term)) is None:
                return None
            form = self._known[term] = self.of(written)
            self._known.update({part: part for part in points_in([form])})
        return self.of(term)

    def _multiplied_out(self, term: Point) -> Point | None:
        """From the inside out, since most terms of a large expansion are collected on the way."""
        saturation = self.theory.saturation
        (term,) = saturation.evaluated([term])
        if _longest_bracket(term) > _MOST_LETTERS:
            return None
        while term.flags & UNEXPANDED:
            counts = term_counts([term])
            large = [part for part, count in counts.items() if count > _MOST_TERMS]
            if not large:
                return saturation.expanded([term])[0]
            inside = dict.fromkeys([child for part in large for child in part.children])
            ready = [
                p for p in inside if isinstance(p, Point) and 0 < counts.get(p, 0) <= _MOST_TERMS
            ]
            if not ready or sum([counts[part] for part in ready]) > _MOST_UNCOLLECTED:
                return None
            term = rewriter(dict(zip(ready, saturation.expanded(ready), strict=True)).get)(term)
        return term if len(term.terms) <= _MOST_TERMS else None

    def folded(self, term: Point | Field) -> Any:
        if term not in self._folded:
            self._folded[term] = readable(term)
        return self._folded[term]


def _longest_bracket(term: Point) -> int:
    """The most fields in one commutator. Its terms grow in number like their factorial."""
    letters: dict[Expr, int] = {}
    for part in subterms([term], lambda part: part.flags & UNEXPANDED):
        if isinstance(part, Field):
            inside = [letters.get(child, 1) for child in part.children]
            letters[part] = sum(inside) if isinstance(part, Commutator) else max(inside)
    return max(letters.values(), default=0)
