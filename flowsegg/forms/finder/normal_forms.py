"""The forms in which terms are compared, asked for in batches and remembered."""

from collections.abc import Sequence
from typing import cast

from flowsegg.algebra.lie import readable
from flowsegg.algebra.positions import points_in
from flowsegg.forms.finder.effort import QUICK, THOROUGH, Effort
from flowsegg.forms.inputs import flatly_evaluated, rests_on_a_derivative
from flowsegg.forms.slots import Kind
from flowsegg.search.egraph.pulses import term_counts
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    UNEXPANDED,
    Commutator,
    Expr,
    Field,
    Linear,
    Point,
    Symbol,
    rewriter,
    subterms,
)

# This many times the longest normal form may be multiplied out, in the hope that it collects.
_UNCOLLECTED = 10
# What one batch of normal forms costs, in terms.
_PER_BATCH = 100


class NormalForms:
    """Those of a theory. Without its laws terms are only multiplied out, which shows most names."""

    def __init__(self, theory: Theory, effort: Effort = THOROUGH, has_laws: bool = True) -> None:
        self.theory, self.effort, self.has_laws = theory, effort, has_laws
        self.budget, self.assumptions = theory.calculus.budget, theory.assumptions
        self.work = 0
        self._known: dict[Point, Point] = {}
        self._evaluated: dict[Point, Point] = {}
        self._folded: dict[Linear, Linear] = {}

    def expanded(self, terms: Sequence[Point]) -> list[Point]:
        return self.theory.calculus.expanded([flatly_evaluated(term) for term in terms])

    def integrated(self, form: Point) -> Point:
        """A normal form with the integrals carried out that can be."""
        return self.theory.settled(form)[0] if self.has_laws else form

    def of(self, term: Point) -> Point:
        return self.of_each([term])[0]

    def of_each(self, terms: Sequence[Point]) -> list[Point]:
        if new := [term for term in dict.fromkeys(terms) if term not in self._known]:
            forms = self.expanded([self._evaluated.pop(term, term) for term in new])
            forms = self.theory.reduced(forms)[0] if self.has_laws else forms
            self.work += _PER_BATCH * self.has_laws + sum([1 + len(form.terms) for form in forms])
            self._known.update(zip(new, forms, strict=True))
            self._known.update({form: form for form in forms})
        return [self._known[term] for term in terms]

    def affordable(self, terms: Sequence[Point], each: int, in_all: int) -> list[Point]:
        """Those of `terms` that stay within these numbers of terms, as far as can be told."""
        new = [term for term in terms if term not in self._known]
        self._evaluated.update({term: flatly_evaluated(term) for term in new})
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
            if self.effort is QUICK and rests_on_a_derivative(term):
                return None
            if (written := self._multiplied_out(term)) is None:
                return None
            form = self._known[term] = self.of(written)
            self._known.update({part: part for part in points_in([form])})
        return self.of(term)

    def _multiplied_out(self, term: Point) -> Point | None:
        """From the inside out, since most terms of a large expansion are collected on the way."""
        longest = self.effort.longest
        term = flatly_evaluated(term)
        if longest_bracket(term) > self.effort.letters:
            return None
        while term.flags & UNEXPANDED:
            counts = term_counts([term])
            large = [part for part, count in counts.items() if count > longest]
            if not large:
                return self.expanded([term])[0]
            inside = dict.fromkeys([child for part in large for child in part.children])
            ready = [p for p in inside if isinstance(p, Point) and 0 < counts.get(p, 0) <= longest]
            if not ready or sum([counts[part] for part in ready]) > _UNCOLLECTED * longest:
                return None
            forms: dict[Expr, Point] = dict(zip(ready, self.expanded(ready), strict=True))
            term = rewriter(forms.get)(term)
        return term if len(term.terms) <= longest else None

    def folded(self, term: Kind) -> Kind:
        if term not in self._folded:
            self._folded[term] = readable(term)
        return cast(Kind, self._folded[term])


def longest_bracket(term: Expr) -> int:
    """The most fields in one commutator. Its terms grow in number like their factorial."""
    letters: dict[Expr, int] = {}
    for part in subterms([term], lambda part: part.flags & UNEXPANDED):
        if isinstance(part, Field):
            inside = [letters.get(child, 1) for child in part.children]
            letters[part] = sum(inside) if isinstance(part, Commutator) else max(inside, default=1)
    return max(letters.values(), default=0)
