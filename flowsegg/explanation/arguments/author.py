"""From a proved claim to the proof that an author would write.

The prover's steps choose the line of argument, and give its equation, antiderivative and lemmas. A
plainer argument in the user's names goes first, and the steps themselves are retold if none fits.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from flowsegg.explanation.arguments.abbreviations import with_short_names
from flowsegg.explanation.arguments.antiderivatives import by_antiderivative
from flowsegg.explanation.arguments.implicit import by_chain, equations_in
from flowsegg.explanation.arguments.retelling import retold
from flowsegg.explanation.arguments.taylor import by_series
from flowsegg.explanation.arguments.uniqueness import by_recorded, by_stated, by_suggested
from flowsegg.explanation.chains.checking import StepProver
from flowsegg.explanation.chains.context import Argument, Context
from flowsegg.explanation.chains.routine import is_at_rest, work_in
from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import (
    By,
    Chain,
    Cite,
    Fact,
    Goal,
    Link,
    Part,
    Reason,
    reasons_in,
    recited,
)
from flowsegg.explanation.reasons import UNIQUE_SOLUTION, reasons_of, uses_in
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
    Expr,
    Generality,
    Point,
    PointVariable,
    Substitution,
    WeightVariable,
    free_in,
    instance_of,
    subterms,
    x_zero,
)
from flowsegg.terms.goals import layers_of

# The arguments that are tried, in order: without the prover's lemmas, and by what its steps took.
_PLAIN = by_chain, by_stated, by_suggested
_AFTER_UNIQUENESS = *_PLAIN, by_antiderivative, by_recorded
_OTHERWISE = by_chain, by_stated, by_antiderivative, by_suggested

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
    for assumption in [a for a in evidence.assumptions if a.lhs is not a.rhs]:
        context.learn(Fact(assumption.pointwise(), evidence.cite_of(assumption)), needed=True)
    for other in usable:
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
        if goal.lhs is goal.rhs:
            return [("Both sides are ", goal.lhs, ", once like terms are collected.")]
        if isinstance(steps[0], Exact):
            return [("The sides are even equal:",), *self.tell(Goal(goal.lhs, goal.rhs), steps[1:])]
        if isinstance(steps[0], Congruence):
            inner = self.tell(_as_equation(layers_of(goal.lhs - goal.rhs)[0]), steps[1:])
            return [("Both sides are the same derivative, so it is enough that",), *inner]
        lemmas: list[Lemma] = []
        for use in uses_in(steps):
            match use:
                case FactInstance(Lemma(name=name) as lemma) if name:
                    context.learn(Fact(_specialized(use), Cite("claim", name)), needed=True)
                case FactInstance(Lemma() as lemma):
                    lemmas.append(lemma)
        # A lemma of the search is told only if the goal cannot do without it.
        for at, lemma in enumerate(dict.fromkeys(lemmas)):
            if lemma not in context.cites:
                is_tried = not goal.order and at <= _MOST_RETRIES
                if is_tried and (parts := self._first(_PLAIN, goal, steps)):
                    return parts
                self._learn(lemma)
        return self._first(_arguments(goal, steps), goal, steps) or retold(context, goal, steps)

    def part(self, goal: Goal, steps: Steps, varied: Expr | None = None) -> list[Part] | None:
        self._depth += 1
        parts = self._first(_arguments(goal, steps) if self._depth < _DEEPEST else (), goal, steps)
        self._depth -= 1
        if parts:
            return parts
        reasons = self.context.prover.reasons(goal, self.context.needed(varied), deep=True)
        link = Link(goal.rhs, (*work_in(goal.lhs - goal.rhs), *(reasons or ())))
        return None if reasons is None else [Chain(goal.lhs, (link,))]

    def _first(self, arguments: Sequence[Argument], goal: Goal, steps: Steps) -> list[Part] | None:
        return next(filter(None, (argument(self, goal, steps) for argument in arguments)), None)

    def _learn(self, lemma: Lemma) -> None:
        context, statement = self.context, statement_of(lemma)
        goal = Goal(*statement.sides(), statement.order)
        if not goal.order:
            goal = goal.changed(self._tidied)
            goal = goal if goal.lhs and goal.rhs else _as_equation(goal.lhs - goal.rhs)
        parts = self.tell(goal, lemma.steps)
        cite = context.cites[lemma] = Cite("lemma", str(len(self._lemmas) + 1))
        made_up = sorted([name for name in statement.fixed if name.name[0] == "%"], key=str)
        variables = (*statement.variables, *made_up)
        shown = goal.changed(lambda side: context.folding.of(context.definitions.worked_out(side)))
        self._lemmas[cite] = Generality(shown.lhs, shown.rhs, variables, goal.order), parts
        context.learn(Fact(replace(statement, lhs=goal.lhs, rhs=goal.rhs), cite), needed=True)

    def _tidied(self, side: Point) -> Point:
        """The search states lemmas with flows at time 0, substitutions, or matrices at a point."""
        parts = subterms([side])
        misplaced = [p for p in parts if isinstance(p, Apply) and p.head.acts_linearly and p.base]
        is_untidy = misplaced or isinstance(side, Substitution) or any(map(is_at_rest, parts))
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


def _arguments(goal: Goal, steps: Steps) -> Sequence[Argument]:
    if goal.order:
        return (by_series,)
    return _AFTER_UNIQUENESS if isinstance(steps[-1], Uniqueness) else _OTHERWISE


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
    return Goal(zero + rhs, rhs)
