"""The forms in which terms are compared, asked for in batches and remembered."""

from collections.abc import Sequence
from functools import lru_cache
from typing import cast

from flowsegg.algebra.lie import readable
from flowsegg.algebra.positions import points_in
from flowsegg.forms.effort import GLANCE, THOROUGH, Effort
from flowsegg.forms.inputs import rests_on_a_derivative
from flowsegg.forms.slots import Kind
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.search.budget import Budget
from flowsegg.search.egraph.pulses import term_counts
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    PENDING,
    UNEXPANDED,
    Assumption,
    Commutator,
    Definition,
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


class Expansions:
    """Terms multiplied out by the eager calculus, with no law. That is enough to find names."""

    has_laws = False
    assumptions: tuple[Assumption, ...] = ()

    def __init__(self, budget: Budget, effort: Effort) -> None:
        self.budget, self.effort = budget, effort
        self.work = 0
        self._expansion = Expansion()
        self._known: dict[Point, Point] = {}
        self._evaluated: dict[Point, Point] = {}
        self._folded: dict[Linear, Linear] = {}

    def evaluated(self, terms: Sequence[Point]) -> list[Point]:
        return [evaluated(_with_flat_definitions(term)) for term in terms]

    def expanded(self, terms: Sequence[Point]) -> list[Point]:
        return [self._expansion.of(term) for term in self.evaluated(terms)]

    def integrated(self, form: Point) -> Point:
        """A normal form with the integrals carried out that can be."""
        return form

    def _normal(self, terms: Sequence[Point]) -> list[Point]:
        return self.expanded(terms)

    def of(self, term: Point) -> Point:
        return self.of_each([term])[0]

    def of_each(self, terms: Sequence[Point]) -> list[Point]:
        if new := [term for term in dict.fromkeys(terms) if term not in self._known]:
            forms = self._normal([self._evaluated.pop(term, term) for term in new])
            self.work += sum([1 + len(form.terms) for form in forms])
            self._known.update(zip(new, forms, strict=True))
            self._known.update({form: form for form in forms})
        return [self._known[term] for term in terms]

    def affordable(self, terms: Sequence[Point], each: int, in_all: int) -> list[Point]:
        """Those of `terms` that stay within these numbers of terms, as far as can be told."""
        new = [term for term in terms if term not in self._known]
        self._evaluated.update(zip(new, self.evaluated(new), strict=True))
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
            if self.effort is GLANCE and rests_on_a_derivative(term):
                return None
            if (written := self._multiplied_out(term)) is None:
                return None
            form = self._known[term] = self.of(written)
            self._known.update({part: part for part in points_in([form])})
        return self.of(term)

    def _multiplied_out(self, term: Point) -> Point | None:
        """From the inside out, since most terms of a large expansion are collected on the way."""
        longest = self.effort.longest
        (term,) = self.evaluated([term])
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


class NormalForms(Expansions):
    """Normal forms under the laws and the assumptions of a theory."""

    has_laws = True

    def __init__(self, theory: Theory, effort: Effort = THOROUGH) -> None:
        super().__init__(theory.calculus.budget, effort)
        self.theory, self.assumptions = theory, theory.assumptions

    def evaluated(self, terms: Sequence[Point]) -> list[Point]:
        return self.theory.calculus.evaluated(terms)

    def expanded(self, terms: Sequence[Point]) -> list[Point]:
        return self.theory.calculus.expanded(terms)

    def integrated(self, form: Point) -> Point:
        return self.theory.settled(form)[0]

    def _normal(self, terms: Sequence[Point]) -> list[Point]:
        self.work += _PER_BATCH
        return self.theory.normal_forms(terms)


def _with_flat_definitions(term: Point) -> Point:
    def rule(part: Expr) -> Expr | None:
        if isinstance(part, Definition):
            return _flat(part)
        return None if part.flags & PENDING else part

    return rewriter(rule)(term)


@lru_cache(maxsize=64)
def _flat(definition: Definition) -> Definition:
    """The claims of a file share their definitions, so each body is worked out once."""
    body = definition.body
    body = evaluated(_with_flat_definitions(body)) if isinstance(body, Point) else body
    return Definition(definition.name, definition.parameters, body)


def longest_bracket(term: Expr) -> int:
    """The most fields in one commutator. Its terms grow in number like their factorial."""
    letters: dict[Expr, int] = {}
    for part in subterms([term], lambda part: part.flags & UNEXPANDED):
        if isinstance(part, Field):
            inside = [letters.get(child, 1) for child in part.children]
            letters[part] = sum(inside) if isinstance(part, Commutator) else max(inside, default=1)
    return max(letters.values(), default=0)
