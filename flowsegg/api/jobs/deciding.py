"""From a claim to its verdict: search, then check the proof or look for a counterexample."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from flowsegg.algebra.lie import readable
from flowsegg.api.results import SHOWN_CHARACTERS, Result, Verdict
from flowsegg.errors import LimitError, Stopped
from flowsegg.explanation.pruning import with_needed_relations
from flowsegg.explanation.summary import laws_in
from flowsegg.kernel.calculus.scalars import Relations
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Steps
from flowsegg.language.printing import abridged, size
from flowsegg.search.budget import Budget
from flowsegg.search.prover import Search
from flowsegg.terms import PENDING, UNEXPANDED, Claim, Point, PointSum, TimeVariable
from flowsegg.terms.weights import powers_of

if TYPE_CHECKING:
    from flowsegg.counterexample import Counterexample, Effort

# How many rows the search may make before a counterexample is looked for, in each stage.
_DIRECT_ROWS = 300_000
_DEEPER_ROWS = 60_000
_MOST_RESIDUAL_TERMS = 2000


class _Refuted(Exception):
    def __init__(self, counterexample: "Counterexample") -> None:
        self.counterexample = counterexample


class Decision:
    def __init__(
        self, claim: Claim, budget: Budget, tell: Callable[[Result], None] = lambda _: None
    ) -> None:
        self._claim, self._budget, self._tell = claim, budget, tell
        self._search = Search(claim, budget)
        self._efforts: set[str] = set()

    def result(self) -> Result:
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
            return replace(
                self._open(""), verdict=Verdict.REFUTED, counterexample=refuted.counterexample
            )
        except Stopped as limit:
            return self._open(str(limit))
        return self._open("the rules saturated, and no counterexample was found")

    def _steps(self) -> Steps | None:
        budget, quick, full = (
            self._budget,
            partial(self._doubt, "quick"),
            partial(self._doubt, "full"),
        )
        budget.interrupt(_DIRECT_ROWS, quick)
        budget.interrupt(5 * _DIRECT_ROWS, full)
        steps = self._search.direct()
        if steps is None:
            self._tell(self._open(""))
            quick()
            budget.interrupt(_DEEPER_ROWS, full)
            steps = self._search.deeper()
        return steps

    def _doubt(self, effort: "Effort") -> None:
        """Look for a counterexample, once at each effort, and end the search if there is one."""
        from flowsegg.counterexample import refute

        if effort not in self._efforts:
            self._efforts.add(effort)
            self._budget.check_time()
            found = refute(self._claim, effort=effort, check=self._budget.check_time)
            if found is not None:
                raise _Refuted(found)

    def _checked(self, steps: Steps) -> Result:
        try:
            steps = with_needed_relations(self._claim, steps)
            used = replay(self._claim, steps)
        except Rejected as error:
            reason = f"the checker rejected the proof ({error}); this is a bug in flowsegg"
            return Result(self._claim, Verdict.UNKNOWN, reason=reason)
        laws = (*self._search.routine_laws, *laws_in(steps))
        form = self._search.smallest_form
        return Result(
            self._claim,
            Verdict.PROVED,
            form=_tidy(form),
            laws=tuple(dict.fromkeys(laws)) or (() if used else ("collecting like terms",)),
            assumptions=used,
            _steps=steps,
        )

    def _open(self, reason: str) -> Result:
        result = Result(self._claim, Verdict.UNKNOWN, reason=reason)
        residual = self._search.residual
        if not residual:
            return result
        if self._claim.order and not residual.flags & UNEXPANDED:
            residual = _leading_term(residual, self._claim.order[0])
        if len(residual.terms) > _MOST_RESIDUAL_TERMS or self._search.is_cut_short:
            return replace(result, _excerpt=abridged(residual, SHOWN_CHARACTERS))
        return replace(result, residual=_tidy(residual))


def _tidy(term: Point) -> Point:
    """With commutators folded, where the term is expanded and that does not lengthen it."""
    if term.flags & (PENDING | UNEXPANDED) or len(term.terms) > _MOST_RESIDUAL_TERMS:
        return term
    return min(term, readable(term), key=size)


def _leading_term(series: Point, time: TimeVariable) -> Point:
    parts = [(atom, powers_of(weight, time)) for atom, weight in series.terms]
    lowest = min([min(powers) for _, powers in parts])
    return PointSum.of([(atom, powers.get(lowest, 0) * time**lowest) for atom, powers in parts])  # type: ignore[no-any-return]
