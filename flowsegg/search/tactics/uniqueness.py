"""Proofs by the uniqueness of initial value problems, and the lemmas that it gives."""

from collections.abc import Iterator
from typing import Any

from flowsegg.algebra.positions import points_in
from flowsegg.kernel.steps import (
    Edit,
    Expand,
    FactInstance,
    Lemma,
    Multiple,
    Rewrite,
    Steps,
    Uniqueness,
)
from flowsegg.search.tactics.conjectures import conjectures, differing_parts
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_FLOW,
    HAS_INTEGRAL,
    Apply,
    Assumption,
    Flow,
    Point,
    PointVariable,
    Polynomial,
    Substitution,
    TimeVariable,
    applied,
    free_in,
    fresh,
    x_zero,
)
from flowsegg.terms.goals import initial_value_problem
from flowsegg.terms.weights import rate, reciprocal

_LEMMA_ROUNDS = 3
_MOST_PROBLEMS = 8
# Subgoals branch, so their number is bounded as well as their depth.
_MOST_SUBGOALS = 80
_DEPTH = 3


class UniquenessSearch:
    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self._conjectured: set[Assumption] = set()
        self._subgoals = 0

    def proof(self, goal: Point) -> Steps | None:
        """The steps that close a reduced goal, if any are found."""
        theory = self._theory
        steps: Steps = ()
        if not (theory.facts and goal.flags & HAS_INTEGRAL):
            # Otherwise lemmas come first: without them, the search for antiderivatives is long.
            goal, steps = theory.settled(goal)
            self._subgoals = 0
            if (closing := self._closing(theory, goal, 1)) is not None:
                return steps + closing
        for _ in range(_LEMMA_ROUNDS):
            has_learnt = bool(goal) and self._add_lemmas(goal)
            goal, more = theory.settled(goal)
            steps += more
            if not has_learnt:
                break
        for depth in range(1, _DEPTH + 1):
            self._subgoals = 0
            if (closing := self._closing(theory, goal, depth)) is not None:
                return steps + closing
        return self._by_parts(goal, steps)

    def _add_lemmas(self, goal: Point) -> bool:
        theory, added = self._theory, False
        found = {c.statement: c.condition for c in conjectures(goal)}
        new = [statement for statement in found if statement not in self._conjectured]
        conditions = theory.normal_forms([found[statement] for statement in new])
        for statement, condition in zip(new, conditions, strict=True):
            if condition:
                continue
            self._conjectured.add(statement)
            self._subgoals = 0
            steps = self._proof_of(theory, statement.lhs - statement.rhs, 2)
            # What follows without uniqueness is known already.
            if steps is not None and self._subgoals > 1:
                theory.learn([Lemma(statement, steps)])
                added = True
        return added

    def _by_parts(self, goal: Point, steps: Steps) -> Steps | None:
        """Prove that two inner parts are equal, and go on with what that leaves."""
        for difference in differing_parts(goal):
            (difference,), _ = self._theory.reduced([difference])
            statement = Assumption(difference, x_zero)
            if not difference or statement in self._conjectured:
                continue
            self._conjectured.add(statement)
            if (inner := self.proof(difference)) is not None:
                self._theory.learn([Lemma(statement, (Expand(), *inner))])
                rest, more = self._theory.settled(goal)
                closing = None if rest is goal else self.proof(rest)
                if closing is not None:
                    return steps + more + closing
        return None

    def _proof_of(self, theory: Theory, claim: Point, depth: int) -> Steps | None:
        """A whole proof that an unevaluated point is 0."""
        self._subgoals += 1
        goal, steps = theory.settled(theory.saturation.expanded([claim])[0])
        closing = self._closing(theory, goal, depth)
        return None if closing is None else (Expand(), *steps, *closing)

    def _closing(self, theory: Theory, goal: Point, depth: int) -> Steps | None:
        if not goal:
            return ()
        times: list[Any] = [name for name in goal.free if isinstance(name, TimeVariable)]
        unknown = fresh(PointVariable, goal.free)
        for time in sorted(times if depth else [], key=lambda name: name.name):
            free, start = theory.varying(frozenset([time])), None
            for solution, growth_rate in list(_problems(goal, time, unknown))[:_MOST_PROBLEMS]:
                if self._subgoals > _MOST_SUBGOALS:
                    return None
                at_zero, residual = initial_value_problem(
                    goal, time, solution, unknown, growth_rate
                )
                start = start or self._proof_of(free, at_zero, depth - 1)
                if start is None:
                    # Every problem in this time starts from the same goal.
                    break
                growth = self._proof_of(free, residual, depth - 1)
                if growth is not None:
                    return (Uniqueness(time, solution, unknown, growth_rate, start, growth),)
        return self._along_a_ray(theory, goal, depth) if theory.facts and depth > 1 else None

    def _along_a_ray(self, theory: Theory, goal: Point, depth: int) -> Steps | None:
        """Show that the goal stays 0 while one of its points moves out from the origin."""
        scale = fresh(TimeVariable, goal.free)
        bases = [term.base for term in points_in([goal]) if isinstance(term, Apply)]
        names = free_in([base for base in bases if not base.flags & HAS_FLOW])
        for point in sorted([name for name in names if isinstance(name, PointVariable)], key=str):
            (moved,) = theory.saturation.expanded([Substitution(goal, (point,), (point * scale,))])
            at_zero, residual = initial_value_problem(moved, scale, moved, point, x_zero)
            if self._subgoals > _MOST_SUBGOALS:
                break
            growth = self._proof_of(theory, residual, depth - 1)
            start = growth and self._proof_of(theory, at_zero, depth - 1)
            if growth and start:
                problem = Uniqueness(scale, moved, point, x_zero, start, growth)
                lemma = Lemma(Assumption(moved, x_zero, (scale,)), (Expand(), problem))
                return (Rewrite((Edit(None, (Multiple(FactInstance(lemma, (1,))),)),)),)
        return None


def _problems(goal: Point, time: TimeVariable, y: PointVariable) -> Iterator[tuple[Point, Point]]:
    """The (solution, rate) pairs that the flows of `goal` suggest."""
    if goal.flags & HAS_INTEGRAL:
        yield goal, x_zero
    for atom, weight in sorted(goal.terms, key=lambda pair: pair[1] != 1):
        # ∂ₜy = F(y), which this term solves.
        if _speed(atom, time) and not atom.directions and not isinstance(weight, Polynomial):
            velocity = applied(atom.head.field, y * reciprocal(weight))
            yield atom * weight, velocity * (weight * _speed(atom, time))
    atoms: list[Any] = [atom for atom in points_in([goal])[::-1] if _speed(atom, time)]
    for head, base in dict.fromkeys((atom.head, atom.base) for atom in atoms):
        # ∂ₜy = F'(E_F)·y, the variational equation.
        yield goal, applied(head.field, applied(head, base), [y]) * rate(head.time, time)
    if not goal.flags & HAS_INTEGRAL:
        yield goal, x_zero


def _speed(atom: Point, time: TimeVariable) -> Any:
    is_flow = isinstance(atom, Apply) and isinstance(atom.head, Flow)
    return rate(atom.head.time, time) if is_flow else 0  # type: ignore[attr-defined]
