"""The checker: `replay(claim, steps)` returns the assumptions used, or raises `Rejected`.

It takes no equation on the proof's word. It rebuilds each instance from its law, subtracts
these zeros from the goal with the eager calculus, and must arrive at 0.

Every step holds for all values of every name, except for the names that an assumption fixes.
So wherever a name is varied (differentiated, substituted for, or sent to 0), no assumption that
was used may fix it.
"""

from collections.abc import Iterable
from typing import Any

from flowsegg.kernel.calculus.editing import edited, placed
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.calculus.scalars import Relations
from flowsegg.kernel.calculus.series import taylor
from flowsegg.kernel.laws import Rejected, sides
from flowsegg.kernel.steps import (
    Congruence,
    Exact,
    Expand,
    Fact,
    FactInstance,
    Instance,
    Lemma,
    Multiple,
    Multiply,
    Rewrite,
    Scalars,
    Step,
    Steps,
    Uniqueness,
    statement_of,
)
from flowsegg.limits import deep
from flowsegg.terms import (
    Assumption,
    Claim,
    Expr,
    Point,
    PointSum,
    TimeVariable,
    free_in,
    instance_of,
    x_zero,
)
from flowsegg.terms.goals import initial_value_problem, peeled
from flowsegg.terms.pending import like

Used = set[Assumption]
Order = tuple[TimeVariable, int] | None


@deep
def replay(claim: Claim, steps: Steps) -> tuple[Assumption, ...]:
    lhs, rhs = claim.sides()
    used = Replay(claim.assumptions).proof(lhs - rhs, steps, claim.order)
    return tuple(dict.fromkeys(a for a in claim.assumptions if a in used))


class Replay:
    def __init__(self, assumptions: Iterable[Assumption]) -> None:
        self._facts: dict[Fact, Used] = {assumption: {assumption} for assumption in assumptions}
        self._expansion = Expansion()

    def proof(self, goal: Point, steps: Steps, order: Order = None) -> Used:
        """Check that `steps` proves that `goal` is 0, or of the given order."""
        if steps[:1] == (Exact(),) and order:
            return _unfixed(self.proof(goal, steps[1:]), order[:1])
        used: Used = set()
        varied: set[Expr] = set(order[:1] if order else ())
        if steps[:1] == (Congruence(),) and order is None:
            goal, bound, count = peeled(goal)
            if not count:
                raise Rejected("the terms of the goal share no derivative")
            steps, varied = steps[1:], set(bound)
        if steps[:1] != (Expand(),):
            raise Rejected("a proof must begin by expanding its goal")
        goal = taylor(goal, *order) if order else self.expanded(goal)
        for step in steps[1:]:
            if not goal:
                raise Rejected("there are steps after the goal has become 0")
            before, goal = goal, self.step(goal, step, used)
            if goal is before:
                raise Rejected("a step changes nothing")
            if isinstance(step, Multiply):
                varied |= free_in([step.factor])
        if goal:
            raise Rejected(f"the steps leave {len(goal.terms)} term(s) of the goal, and not 0")
        return _unfixed(used, varied)

    def expanded(self, term: Point) -> Point:
        return self._expansion.of(evaluated(term))

    def step(self, goal: Point, step: Step, used: Used) -> Point:
        """The goal after `step`. The assumptions that it needs are added to `used`."""
        match step:
            case Rewrite(edits):
                zeros = {edit.at: self._zero(edit.zeros, used) for edit in edits}
                result, met = edited(goal, zeros)
                if len(met) != len(edits):
                    raise Rejected("a step rewrites a term that is not in the goal")
                return self.expanded(result)
            case Scalars(relations) if all(r in self._facts and r.is_scalar for r in relations):
                used.update(relations)
                return self.expanded(Relations(relations).reduced(goal))
            case Multiply(factor) if factor:
                return goal * factor  # type: ignore[no-any-return]
            case Uniqueness(time, solution, unknown, rate, start, growth):
                at_zero, residual = initial_value_problem(goal, time, solution, unknown, rate)
                used |= _unfixed(self.proof(at_zero, start) | self.proof(residual, growth), {time})
                return x_zero
        raise Rejected(f"a step of the kind {type(step).__name__} is not valid here")

    def _zero(self, multiples: Iterable[Multiple], used: Used) -> Point:
        parts = []
        for multiple in multiples:
            zero = self.expanded(self._difference(multiple.instance, used))
            inside = placed(zero, multiple.path)
            if inside is None:
                raise Rejected("a path does not lead through directions and integrands")
            parts.append((inside, multiple.weight))
        return PointSum.of(parts)  # type: ignore[no-any-return]

    def _difference(self, instance: Instance, used: Used) -> Point:
        if not isinstance(instance, FactInstance):
            lhs, rhs = sides(instance.law, instance.arguments)
            return lhs - rhs  # type: ignore[no-any-return]
        used |= self._established(instance.fact)
        statement = statement_of(instance.fact)
        names = statement.variables
        if statement.is_scalar or len(instance.values) != len(names):
            raise Rejected(f"the values given do not fit {statement}")
        if any(variable not in names for variable, _ in instance.derivatives):
            raise Rejected(f"{statement} is differentiated in a name that it holds fixed")
        values = {n: like(n, instance.values[at], "a fact", at) for at, n in enumerate(names)}
        return instance_of(statement.lhs - statement.rhs, values, list(instance.derivatives))

    def _established(self, fact: Fact) -> Used:
        if fact not in self._facts:
            if not isinstance(fact, Lemma):
                raise Rejected(f"{fact} is not an assumption of the claim")
            statement = statement_of(fact)
            used = self.proof(statement.lhs - statement.rhs, fact.steps)
            self._facts[fact] = _unfixed(used, statement.variables)
        return self._facts[fact]


def _unfixed(used: Used, varied: Iterable[Any]) -> Used:
    for name in sorted(varied, key=str):
        if any(name in assumption.fixed for assumption in used):
            raise Rejected(f"{name} is varied, but an assumption holds at one value of it only")
    return used
