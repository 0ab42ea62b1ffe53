"""From a proved claim to the proof that an author would write.

The author tries the ways of telling a proof in turn: one chain of routine steps; a differential
equation that both sides solve; an antiderivative; and last the kernel's own steps.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from flowsegg.explanation.antiderivatives import by_antiderivative
from flowsegg.explanation.desk import Desk
from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.naming import with_short_names
from flowsegg.explanation.oracle import Oracle
from flowsegg.explanation.orders import by_series
from flowsegg.explanation.proof import Chain, Cite, Fact, Goal, Part, Reason, reasons_in, recited
from flowsegg.explanation.retelling import retold
from flowsegg.explanation.uniqueness import by_uniqueness
from flowsegg.kernel.steps import (
    Congruence,
    Exact,
    Lemma,
    Steps,
    Uniqueness,
    lemmas_of,
    statement_of,
)
from flowsegg.language.printing.order import is_negative
from flowsegg.search.budget import Budget
from flowsegg.terms import Assumption, Claim, Point, TimeVariable, x_zero
from flowsegg.terms.goals import peeled

_DEEPEST = 3
_MOST_RETRIES = 4


def written_proof(evidence: Evidence, earlier: Sequence[Evidence], budget: Budget) -> list[Part]:
    """The proof of a claim, which may cite the `earlier` claims."""
    claim = evidence.claim
    desk = Desk([*claim.sides(), *claim.named_terms()], Oracle(budget, evidence.provided))
    for assumption in evidence.assumptions:
        desk.cites[assumption] = cite = evidence.cite_of(assumption)
        desk.learn(Fact(assumption.pointwise(), cite), needed=True)
    usable = [other for other in earlier if evidence.may_cite(other)]
    for other in usable:
        if other.claim.order is None:
            desk.learn(Fact(other.statement(), Cite("claim", other.claim.name)), needed=False)
    author = _Author(desk, [other.claim for other in usable if other.claim.order])
    parts = author.tell(Goal(*claim.sides(), claim.order), evidence.steps)
    return with_short_names(author.with_lemmas(parts), claim)


class _Author:
    def __init__(self, desk: Desk, orders: Sequence[Claim]) -> None:
        self._desk, self._orders = desk, orders
        self._lemmas: dict[Cite, tuple[Assumption, list[Part]]] = {}
        self._depth = 0

    def tell(self, goal: Goal, steps: Steps) -> list[Part]:
        """The proof of a goal that `steps` prove."""
        desk = self._desk
        if goal.lhs is goal.rhs:
            return [("Both sides are ", goal.lhs, ", once like terms are collected.")]
        if isinstance(steps[0], Exact):
            return [
                ("The sides are even equal:",),
                *self.tell(replace(goal, order=None), steps[1:]),
            ]
        if isinstance(steps[0], Congruence):
            inner = _as_equation(peeled(goal.lhs - goal.rhs)[0])
            return [
                ("Both sides are the same derivative, so it is enough that",),
                *self.tell(inner, steps[1:]),
            ]
        # A lemma of the search is told only if the goal cannot do without it.
        lemmas = [lemma for lemma in lemmas_of(steps) if lemma not in desk.cites]
        for at, lemma in enumerate([*lemmas, None]):
            if not goal.order and (at <= _MOST_RETRIES or not lemma):
                if chain := desk.chain(goal):
                    return [chain]
                if parts := by_uniqueness(self, goal, ()):
                    return parts
            if lemma and lemma not in desk.cites:
                self._learn(lemma)
        self._depth += 1
        try:
            ways = [by_antiderivative, *[by_uniqueness] * isinstance(steps[-1], Uniqueness)]
            for way in [by_series] if goal.order else ways:
                if self._depth <= _DEEPEST and (parts := way(self, goal, steps)):
                    return parts
        finally:
            self._depth -= 1
        return retold(desk, goal, steps)

    @property
    def desk(self) -> Desk:
        return self._desk

    @property
    def orders(self) -> Sequence[Claim]:
        return self._orders

    def attempt(self, goal: Goal, varied: TimeVariable | None = None) -> list[Part] | None:
        """The proof of a goal that may be false."""
        if self._depth >= _DEEPEST:
            return None
        found = self._desk.oracle.proof(goal, self._desk.needed(varied), deep=True)
        return self.tell(goal, found.steps) if found else None

    def _learn(self, lemma: Lemma) -> None:
        desk, statement = self._desk, statement_of(lemma)
        goal = Goal(statement.lhs, statement.rhs)
        if not goal.lhs or not goal.rhs:
            goal = _as_equation(goal.lhs - goal.rhs)
        parts = self.tell(goal, lemma.steps)
        cite = desk.cites[lemma] = Cite("lemma", str(len(self._lemmas) + 1))
        made_up = sorted([name for name in statement.fixed if name.name[0] == "%"], key=str)
        variables = (*statement.variables, *made_up)
        shown = goal.changed(lambda side: desk.folding.of(desk.level.worked_out(side)))
        self._lemmas[cite] = Assumption(shown.lhs, shown.rhs, variables), parts
        desk.learn(Fact(Assumption(goal.lhs, goal.rhs, statement.variables), cite), needed=True)

    def with_lemmas(self, parts: list[Part]) -> list[Part]:
        """`parts` after the lemmas that they rest on."""
        used = set(reasons_in(parts))
        for cite, (_, proof) in reversed(self._lemmas.items()):
            used.update(reasons_in(proof) if cite in used else ())
        new: dict[Cite, tuple[Reason, ...]] = {}
        lemmas: list[Part] = []
        numbers = count(1)
        for cite, (statement, proof) in self._lemmas.items():
            proof = [recited(part, new) for part in proof]
            if len(proof) == 1 and isinstance(proof[0], Chain) and len(proof[0].links) == 1:
                # One step needs no lemma of its own.
                new[cite] = proof[0].reasons
            elif cite in used:
                new[cite] = (numbered := Cite("lemma", str(next(numbers))),)
                lemmas += [(numbered, ": ", statement, "."), *proof]
        parts = [recited(part, new) for part in parts]
        return [*lemmas, ("Now the claim.",), *parts] if lemmas else parts


def _as_equation(zero: Point) -> Goal:
    """`zero == 0`, with the subtracted terms on the right."""
    rhs = sum((t * -w for t, w in zero.terms if is_negative(w)), x_zero)
    return Goal(zero + rhs, rhs) if zero + rhs else Goal(rhs, x_zero)
