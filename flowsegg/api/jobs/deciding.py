"""From a claim to its verdict: search, then check the proof or look for a counterexample."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING

from flowsegg.algebra.lie import readable
from flowsegg.api.findings import SHOWN_CHARACTERS, Finding, Verdict
from flowsegg.errors import LimitError, Stopped
from flowsegg.explanation.pruning import with_needed_relations
from flowsegg.explanation.reasons import laws_in
from flowsegg.forms.smallest import named_residual, smallest_form
from flowsegg.kernel.calculus.scalars import Relations
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Expand, Steps
from flowsegg.kernel.theorem import Theorem
from flowsegg.language.printing import abridged, size
from flowsegg.language.provisos import sentences
from flowsegg.search.budget import Budget
from flowsegg.search.lemmas import Earlier
from flowsegg.search.prover import Search
from flowsegg.terms import (
    HAS_INTEGRAL,
    PENDING,
    UNEXPANDED,
    Claim,
    Expr,
    Number,
    Point,
    PointSum,
    Polynomial,
    TimeVariable,
    subterms,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import monomials

if TYPE_CHECKING:
    from flowsegg.counterexample import Counterexample, Effort

# How many rows the search may make before a counterexample is looked for, in each stage.
_LEAST_ROWS = 5_000
_QUICK_ROWS = 20_000
_DIRECT_ROWS = 1_500_000
_DEEPER_ROWS = 200_000
# A long claim takes rows just to be held, and its counterexample costs as much more.
_ROWS_PER_SUBTERM = 12
_MOST_RESIDUAL_TERMS = 2000
_ROUNDED_DIGITS = 5
_ROUNDING = (
    "what is left is of the size of the rounding in the claim's decimals, which are taken as "
    "exact; give the weights as roots or by a relation, or use Splitting"
)


class _Refuted(Exception):
    def __init__(self, counterexample: "Counterexample") -> None:
        self.counterexample = counterexample


class Decision:
    def __init__(
        self,
        claim: Claim,
        budget: Budget,
        tell: Callable[[Finding], None] = lambda _: None,
        earlier: Callable[[], Sequence[Finding]] = tuple,
    ) -> None:
        """`earlier` gives the proved results that may serve as lemmas, if they are needed."""
        self._earlier = cache(lambda: [result._as_lemma() for result in earlier() if result])
        self._claim, self._budget, self._tell = claim, budget, tell
        self._search = Search(claim, budget)
        self._efforts: set[str] = set()

    def result(self) -> Finding:
        relations = [a for a in self._claim.assumptions if a.is_scalar]
        if relations and Relations(relations).contradictory:
            return self._open("the assumed relations between scalars contradict each other")
        try:
            try:
                steps = self._steps()
            except (Stopped, LimitError) as limit:
                self._budget.interruptions.clear()
                self._doubt("full")
                return self._open(str(limit))
            if steps is not None:
                return self._checked(steps)
            self._doubt("full")
        except _Refuted as refuted:
            return self._refuted(refuted.counterexample)
        except Stopped as limit:
            return self._open(str(limit))
        return self._named(self._open("the rules saturated, and no counterexample was found"))

    def _steps(self) -> Steps | None:
        budget, quick, full = (
            self._budget,
            partial(self._doubt, "quick"),
            partial(self._doubt, "full"),
        )
        budget.interrupt(_QUICK_ROWS + _ROWS_PER_SUBTERM * self._search.subterms, quick)
        budget.interrupt(_DIRECT_ROWS, full)
        steps = self._search.direct()
        if steps is None:
            self._tell(self._open(""))
            residual = self._search.residual
            if residual is not None and residual.flags & HAS_INTEGRAL:
                # True claims leave integrals too, and most of them close at once.
                budget.interruptions.clear()
                budget.interrupt(_LEAST_ROWS, partial(self._doubt, "least"))
                budget.interrupt(_QUICK_ROWS, quick)
            else:
                quick()
            budget.interrupt(_DEEPER_ROWS, full)
            steps = self._search.deeper(self._lemmas)
        if steps is None:
            quick()
        return steps

    def _lemmas(self) -> Sequence[Earlier]:
        # Earlier claims may have to be waited for.
        self._doubt("quick")
        return self._earlier()

    def _doubt(self, effort: "Effort") -> None:
        """Look for a counterexample, once at each effort, and end the search if there is one."""
        from flowsegg.counterexample import refute

        if effort not in self._efforts:
            self._efforts.add(effort)
            self._budget.check_time()
            claim, lower = self._claim, self._search.failing_order
            if claim.order and lower and all(a.is_scalar for a in claim.assumptions):
                claim = replace(claim, order=(claim.order[0], lower))
            found = refute(claim, effort=effort, check=self._budget.check_time)
            if found is not None:
                raise _Refuted(found)

    def _checked(self, steps: Steps) -> Finding:
        try:
            steps = with_needed_relations(self._claim, steps)
            theorem = replay(self._claim, steps)
        except Rejected as error:
            reason = f"the checker rejected the proof ({error}); this is a bug in flowsegg"
            return Finding(self._claim, Verdict.UNKNOWN, reason=reason)
        self._budget.interruptions.clear()
        if effort := _effort_for_doubts(theorem):
            with suppress(Stopped):
                self._doubt(effort)
        laws = (*self._search.routine_laws, *laws_in(steps))
        result = Finding(
            self._claim,
            Verdict.PROVED,
            form=_tidy(self._search.smallest_form),
            laws=tuple(dict.fromkeys(laws))
            or (() if theorem.assumptions else ("collecting like terms",)),
            assumptions=theorem.assumptions,
            provided=sentences(theorem.provisos),
            _steps=steps,
            closed_by=self._search.closed_by,
        )
        # The verdict is safe from here on, however long the smallest form takes.
        self._tell(result)
        egraph, used = self._search.egraph, theorem.assumptions
        smallest = smallest_form(self._claim, result.form, self._budget, egraph, used)
        return replace(result, smallest=smallest)

    def _refuted(self, counterexample: "Counterexample") -> Finding:
        result = replace(self._open(""), verdict=Verdict.REFUTED, counterexample=counterexample)
        if result.residual is not None and _is_of_rounding_size(self._claim, result.residual):
            result = replace(result, note=_ROUNDING)
        self._tell(result)
        return self._named(result)

    def _named(self, result: Finding) -> Finding:
        if result.residual is None or result.residual.flags & PENDING:
            return result
        self._budget.interruptions.clear()
        return replace(
            result, named_residual=named_residual(self._claim, result.residual, self._budget)
        )

    def _open(self, reason: str) -> Finding:
        result = Finding(self._claim, Verdict.UNKNOWN, reason=reason)
        residual = self._search.residual
        if not residual:
            return result
        if self._claim.order and not residual.flags & UNEXPANDED:
            residual = _leading_term(residual, self._claim.order[0])
        if len(residual.terms) > _MOST_RESIDUAL_TERMS or self._search.is_cut_short:
            return replace(result, _excerpt=abridged(residual, SHOWN_CHARACTERS))
        return replace(result, residual=_tidy(residual))


def _effort_for_doubts(theorem: Theorem) -> "Effort | None":
    """A counterexample is worth more than a proof with a proviso. How hard should one look?"""
    existence = {proviso for proviso in theorem.provisos if proviso.kind != "holomorphic"}
    facts = [a.pointwise() for a in theorem.assumptions if not a.is_scalar]
    if not existence or not facts:
        # The search has holomorphic fields only; and cut off, any field has a flow for ever.
        return None
    sides = [*theorem.claim.sides(), *[side for a in facts for side in a.sides()]]
    stated = PointSum.of([(side, 2**at) for at, side in enumerate(sides)])
    own = replay(Claim(stated, stated, theorem.claim.assumptions), (Expand(),)).provisos
    return "quick" if existence <= own else "full"


def _is_of_rounding_size(claim: Claim, residual: Point) -> bool:
    """Whether the claim has a long decimal, and `residual` is not far above its last digit."""

    def numbers(terms: Sequence[Expr]) -> list[Number]:
        parts = [part for term in subterms(terms) for part in term.parts]
        weights = [w for part in parts for w in (part if isinstance(part, tuple) else [part])]
        return [
            c
            for w in weights
            if isinstance(w, Fraction | Polynomial)
            for c in monomials(w).values()
        ]

    decimals = [
        c.denominator
        for c in numbers([claim.lhs, claim.rhs])
        if 10 ** c.denominator.bit_length() % c.denominator == 0
    ]
    finest = max(decimals, default=1)
    left = [abs(Fraction(c)) for _, weight in residual.terms for c in monomials(weight).values()]
    return finest >= 10**_ROUNDED_DIGITS and max(left) <= Fraction(1000, min(finest, 10**15))


def _tidy(term: Point) -> Point:
    """With commutators folded, where the term is expanded and that does not lengthen it."""
    if term.flags & (PENDING | UNEXPANDED) or len(term.terms) > _MOST_RESIDUAL_TERMS:
        return term
    return min(term, readable(term), key=size)


def _leading_term(series: Point, time: TimeVariable) -> Point:
    parts = [(atom, powers_of(weight, time)) for atom, weight in series.terms]
    lowest = min([min(powers) for _, powers in parts])
    return PointSum.of([(atom, powers.get(lowest, 0) * time**lowest) for atom, powers in parts])
