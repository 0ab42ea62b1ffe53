"""From a proved claim to the proof that an author would write.

The author tries the ways of telling a proof in turn: one chain of routine steps; a differential
equation that both sides solve; an antiderivative; and last the kernel's own steps.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from flowsegg.explanation.arguments.abbreviations import with_short_names
from flowsegg.explanation.arguments.antiderivatives import by_antiderivative
from flowsegg.explanation.arguments.implicit import (
    by_implicit_equation,
    by_increments,
    equations_in,
)
from flowsegg.explanation.arguments.retelling import retold
from flowsegg.explanation.arguments.taylor import by_series
from flowsegg.explanation.arguments.uniqueness import by_stated_equation, by_uniqueness
from flowsegg.explanation.chains.checking import StepProver
from flowsegg.explanation.chains.context import Context
from flowsegg.explanation.chains.routine import is_at_rest
from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import (
    By,
    Chain,
    Cite,
    Fact,
    Goal,
    Part,
    Reason,
    reasons_in,
    recited,
)
from flowsegg.explanation.reasons import UNIQUE_SOLUTION, instances_in, reasons_of
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.steps import (
    Congruence,
    Exact,
    FactInstance,
    Lemma,
    Linearity,
    Steps,
    Uniqueness,
    statement_of,
)
from flowsegg.kernel.steps import Fact as KernelFact
from flowsegg.language.printing.order import is_negative
from flowsegg.search.budget import Budget
from flowsegg.terms import (
    Apply,
    Assumption,
    Point,
    PointVariable,
    TimeVariable,
    WeightVariable,
    free_in,
    instance_of,
    subterms,
    x_zero,
)
from flowsegg.terms.goals import peeled

_DEEPEST = 3
_MOST_RETRIES = 4


def written_proof(evidence: Evidence, earlier: Sequence[Evidence], budget: Budget) -> list[Part]:
    """The proof of a claim, which may cite the `earlier` claims.

    >>> from flowsegg import prove
    >>> evidence = prove("E(A, t, u) == u + integral(A(E(A, s, u)), s, 0, t)")._evidence()
    >>> opening, derivative, so, chain = written_proof(evidence, [], Budget())
    >>> opening, derivative.first, derivative.reasons
    (('The integrand is a derivative:',), t_derivative(E(A, τ, u), τ), ('chain rule',))
    """
    prover = StepProver(budget, evidence)
    parts: list[Part] = []
    cites: dict[KernelFact, Cite] = {a: evidence.cite_of(a) for a in evidence.assumptions}
    usable = [other for other in earlier if evidence.may_cite(other)]
    if isinstance(first := evidence.steps[0], Linearity):
        # The rest of the proof is about operators of the same names.
        parts = [
            (field, " is linear, by ", By(reasons_of(s, cites)), ".") for field, s in first.proofs
        ]
        pairs = zip(
            evidence.claim.assumptions, first.applied_to(evidence.claim).assumptions, strict=True
        )
        cites |= {new: cites[old] for old, new in pairs if old in cites}
        evidence, *usable = [each.with_linear(first) for each in (evidence, *usable)]
    claim, goal = evidence.claim, evidence.goal()
    context = Context([goal.lhs, goal.rhs, *claim.named_terms()], prover)
    context.cites |= cites
    for assumption in evidence.assumptions:
        fact = Fact(assumption.pointwise(), evidence.cite_of(assumption))
        if assumption.lhs is not assumption.rhs:
            context.learn(fact, needed=True)
    for other in usable:
        if other.claim.order:
            context.orders.append(other)
        else:
            context.learn(Fact(other.statement(), Cite("claim", other.claim.name)), needed=False)
    author = _Author(context)
    parts += author.with_lemmas(author.tell(goal, evidence.steps))
    if UNIQUE_SOLUTION in reasons_in(parts):
        parts += equations_in(context, goal)
    return with_short_names(parts, evidence)


class _Author:
    def __init__(self, context: Context) -> None:
        self.context = context
        self._lemmas: dict[Cite, tuple[Assumption, list[Part]]] = {}
        self._depth = 0

    def tell(self, goal: Goal, steps: Steps) -> list[Part]:
        """The proof of a goal that `steps` prove."""
        context = self.context
        if isinstance(steps[0], Linearity):
            return retold(context, goal, steps)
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
        lemmas: list[Lemma] = []
        for use in instances_in(steps):
            assert isinstance(use.fact, Lemma)
            if use.fact.name:
                context.learn(Fact(_specialized(use), Cite("claim", use.fact.name)), needed=True)
            elif use.fact not in context.cites and use.fact not in lemmas:
                lemmas.append(use.fact)
        for at, lemma in enumerate([*lemmas, None]):
            if not goal.order and (at <= _MOST_RETRIES or not lemma):
                chain = context.chain(goal)
                is_implicit = UNIQUE_SOLUTION in (chain.reasons if chain else reasons_of(steps, {}))
                for argument in (by_implicit_equation, by_increments) if is_implicit else ():
                    if parts := argument(context, goal):
                        return parts
                if chain:
                    return [chain]
                if parts := by_stated_equation(self, goal):
                    return parts
                if lemma and (parts := by_uniqueness(self, goal, ())):
                    return parts
            if lemma and lemma not in context.cites:
                self._learn(lemma)
        ways = [(by_antiderivative, steps), (by_uniqueness, ())]
        if goal.order:
            ways = [(by_series, steps)]
        elif isinstance(steps[-1], Uniqueness):
            ways = [*reversed(ways), (by_uniqueness, steps)]
        self._depth += 1
        try:
            for way, hints in ways if self._depth <= _DEEPEST else ():
                if parts := way(self, goal, hints):
                    return parts
        finally:
            self._depth -= 1
        return retold(context, goal, steps)

    def attempt(self, goal: Goal, varied: TimeVariable | None = None) -> list[Part] | None:
        """The proof of a goal that may be false."""
        if self._depth >= _DEEPEST:
            return None
        found = self.context.prover.proof(goal, self.context.needed(varied), deep=True)
        return self.tell(goal, found.steps) if found else None

    def _learn(self, lemma: Lemma) -> None:
        context, statement = self.context, statement_of(lemma)
        goal = Goal(*statement.sides(), statement.order)
        if not (goal.order or (goal.lhs and goal.rhs)):
            goal = _as_equation(goal.lhs - goal.rhs)
        if not goal.order:
            goal = goal.changed(self._tidied)
        parts = self.tell(goal, lemma.steps)
        cite = context.cites[lemma] = Cite("lemma", str(len(self._lemmas) + 1))
        made_up = sorted([name for name in statement.fixed if name.name[0] == "%"], key=str)
        variables = (*statement.variables, *made_up)
        shown = goal.changed(lambda side: context.folding.of(context.definitions.worked_out(side)))
        self._lemmas[cite] = Assumption(shown.lhs, shown.rhs, variables, goal.order), parts
        context.learn(Fact(replace(statement, lhs=goal.lhs, rhs=goal.rhs), cite), needed=True)

    def _tidied(self, side: Point) -> Point:
        """The search states some lemmas with flows at time 0, or with a matrix at a base point."""
        parts = subterms([side])
        is_untidy = any(map(is_at_rest, parts)) or any(
            isinstance(part, Apply) and part.head.acts_linearly and part.base for part in parts
        )
        return self.context.definitions.readable(expanded(side)) if is_untidy else side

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


def _specialized(use: FactInstance) -> Assumption:
    """An earlier claim for the fields and families of one use, and all its other names."""
    statement = statement_of(use.fact)
    plain = [
        name for name in statement.variables if isinstance(name, PointVariable | WeightVariable)
    ]
    maps = {k: v for k, v in zip(statement.variables, use.values, strict=True) if k not in plain}
    lhs, rhs = [instance_of(side, maps, []) for side in statement.sides()]
    variables = tuple(
        sorted([name for name in plain if name not in free_in(maps.values())], key=str)
    )
    return Assumption(lhs, rhs, variables, statement.order)


def _as_equation(zero: Point) -> Goal:
    """`zero == 0`, with the subtracted terms on the right."""
    rhs = sum((t * -w for t, w in zero.terms if is_negative(w)), x_zero)
    return Goal(zero + rhs, rhs) if zero + rhs else Goal(rhs, x_zero)
