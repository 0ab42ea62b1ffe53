"""Proofs by the uniqueness of initial value problems, and the lemmas that it gives."""

from collections.abc import Callable
from functools import partial

from flowsegg.algebra.positions import points_in
from flowsegg.kernel.steps import Expand, FactInstance, Lemma, Steps, Uniqueness, subtracting
from flowsegg.search.tactics.combination import combined
from flowsegg.search.tactics.conjectures import (
    Conjecture,
    along_compositions,
    conjectures,
    without_parameters,
)
from flowsegg.search.tactics.equations import Equations, is_a_second_variation, likely, shortening
from flowsegg.search.tactics.generalizing import General, by_instance, pulled_back
from flowsegg.search.tactics.solutions import by_unique_solution
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_FLOW,
    HAS_IMPLICIT,
    HAS_INTEGRAL,
    Apply,
    Assumption,
    Flow,
    Point,
    PointVariable,
    Substitution,
    TimeVariable,
    free_in,
    fresh,
    is_constant,
    subterms,
    x_zero,
)
from flowsegg.terms.base import HAS_BILINEAR
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.goals import initial_value_problem
from flowsegg.terms.weights import reciprocal

_LEMMA_ROUNDS = 3
# Subgoals branch, so their number is bounded as well as their depth.
_MOST_SUBGOALS = 80
_DEPTH = 3
# The rows for one lemma, and for a first try without any, where facts can make either endless.
_LEMMA_ROWS = 40_000
_FIRST_TRY_ROWS = 8_000


class UniquenessSearch:
    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self._conjectured: set[Assumption] = set()
        self._subgoals = 0
        self._changed: set[tuple[Theory, Point]] = set()
        self._uncombined: set[tuple[Theory, Point]] = set()

    def proof(self, goal: Point) -> Steps | None:
        """The steps that close a reduced goal, if any are found."""
        theory = self._theory
        steps: Steps = ()
        given = goal
        if theory.brackets:
            if self._add_lemmas(without_parameters(goal, theory)):
                (goal,), (steps,) = theory.reduced([goal])
            self._add_lemmas(along_compositions(goal, theory))
            self._subgoals = 0
            closing = self._within(_LEMMA_ROWS, partial(self._closing, theory, goal, 1))
            if closing is not None:
                return steps + closing
        # An implicit equation under an integral is found at once, and antiderivatives never.
        is_mixed = goal.flags & HAS_IMPLICIT and goal.flags & HAS_INTEGRAL
        if is_mixed and (closing := self._within(_FIRST_TRY_ROWS, partial(combined, theory, goal))):
            return steps + closing
        if is_a_second_variation(goal) and (
            closing := self._within(_LEMMA_ROWS * 4, partial(self._by_variation, goal))
        ):
            return steps + closing
        if not (theory.facts and goal.flags & HAS_INTEGRAL):
            # Otherwise lemmas come first: without them, the search for antiderivatives is long.
            goal, more = theory.settled(goal)
            steps += more
            self._subgoals = 0
            first_try = partial(self._closing, theory, goal, 1)
            has_chain = theory.facts and not goal.flags & HAS_IMPLICIT
            if (
                closing := self._within(_FIRST_TRY_ROWS, first_try) if has_chain else first_try()
            ) is not None:
                return steps + closing
        if given.flags & HAS_INTEGRAL and (
            closing := self._within(_LEMMA_ROWS, partial(combined, theory, given))
        ):
            return closing
        for _ in range(_LEMMA_ROUNDS):
            has_learnt = bool(goal) and self._add_lemmas(conjectures(goal, theory))
            goal, more = theory.settled(goal)
            steps += more
            if not has_learnt:
                break
        for depth in range(1, _DEPTH + 1):
            self._subgoals = 0
            if (closing := self._closing(theory, goal, depth)) is not None:
                return steps + closing
        return None

    def _by_variation(self, goal: Point) -> Steps | None:
        """Each order in a parameter solves the variational equation, forced by the lower ones.

        Subtracting it leaves only those, so this goes before the search for antiderivatives.
        """
        goal, steps = self._theory.aligned(goal)
        self._subgoals = 0
        closing = self._by_an_equation(self._theory, goal, 1, shortening)
        return closing and steps + closing

    def whole_proof(self, claim: Point) -> Steps | None:
        """A proof that an unevaluated point is 0."""
        (goal,), (steps,) = self._theory.reduced(self._theory.calculus.expanded([claim]))
        closing = self.proof(goal) if goal else ()
        return None if closing is None else (Expand(), *steps, *closing)

    def _within(self, rows: int, attempt: Callable[[], Steps | None]) -> Steps | None:
        with self._theory.calculus.budget.at_most(rows):
            return attempt()
        return None

    def _add_lemmas(self, conjectured: list[Conjecture]) -> bool:
        theory, added = self._theory, False
        found = {c.statement: c.condition for c in conjectured}
        new = [statement for statement in found if statement not in self._conjectured]
        conditions = theory.normal_forms([found[statement] for statement in new])
        for statement, condition in zip(new, conditions, strict=True):
            if condition:
                continue
            self._conjectured.add(statement)
            self._subgoals = 0
            attempt = partial(self._proof_of, theory, statement.zero, 2)
            steps = self._within(_LEMMA_ROWS, attempt)
            # What follows without uniqueness is known already.
            if steps is not None and self._subgoals > 1:
                theory.learn([Lemma(statement, steps)])
                added = True
        return added

    def _proof_of(self, theory: Theory, claim: Point, depth: int) -> Steps | None:
        """A whole proof that an unevaluated point is 0."""
        self._subgoals += 1
        goal, steps = theory.settled(theory.calculus.expanded([claim])[0])
        closing = self._closing(theory, goal, depth)
        return None if closing is None else (Expand(), *steps, *closing)

    def _closing(self, theory: Theory, goal: Point, depth: int) -> Steps | None:
        if not goal or not depth:
            return None if goal else ()
        if goal.flags & HAS_IMPLICIT and (steps := self._implicit(theory, goal, depth)):
            return steps
        for general in pulled_back(goal) if goal.flags & HAS_BILINEAR else ():
            if steps := self._by_instance(theory, goal, general, depth):
                return steps
        steps = self._by_an_equation(theory, goal, depth, likely)
        steps = steps or self._from_its_start(theory, goal, depth)
        return steps or (self._along_a_ray(theory, goal, depth) if theory.facts else None)

    def _by_an_equation(
        self, theory: Theory, goal: Point, depth: int, equations: Equations
    ) -> Steps | None:
        """Two solutions of one of these `equations` that start together differ by `goal`."""
        times = [name for name in goal.free if isinstance(name, TimeVariable)]
        y = fresh(PointVariable, goal.free)
        # A time inside the field of a flow brings integrals, so it is the last resort.
        held = free_in([part.field for part in subterms([goal]) if isinstance(part, Flow)])
        times = [time for time in times if time not in held] or times if theory.facts else times
        for time in sorted(times, key=lambda name: (name in held, name.name)):
            free, start = theory.varying(frozenset([time])), None
            for solution, rate in equations(free, goal, time, y):
                if self._subgoals > _MOST_SUBGOALS:
                    return None
                at_zero, residual = initial_value_problem(goal, time, solution, y, rate)
                start = start or self._proof_of(free, at_zero, depth - 1)
                if start is None:
                    # Every problem in this time starts from the same goal.
                    break
                if growth := self._proof_of(free, residual, depth - 1):
                    return (Uniqueness(time, solution, y, rate, start, growth),)
        return None

    def _implicit(self, theory: Theory, goal: Point, depth: int) -> Steps | None:
        def prove(claim: Point) -> Steps | None:
            is_spent = self._subgoals > _MOST_SUBGOALS
            return None if is_spent else self._proof_of(theory, claim, depth - 1)

        if (theory, goal) not in self._uncombined:
            if steps := combined(theory, goal):
                return steps
            self._uncombined.add((theory, goal))
        return by_unique_solution(theory, goal, prove)

    def _from_its_start(self, theory: Theory, goal: Point, depth: int) -> Steps | None:
        """Shift a time, so that a time-dependent flow starts where that time is 0."""
        heads = [term.head for term in points_in([goal]) if isinstance(term, Apply)]
        lengths = [head.ends[0] - head.ends[1] for head in heads if len(head.ends) == 2]
        for length in list(dict.fromkeys(lengths))[:2]:
            for time in sorted(free_in([length]) & goal.free, key=str):
                parts = powers_of(length, time) if isinstance(time, TimeVariable) else {}
                if (
                    set(parts) == {0, 1}
                    and is_constant(parts[1])
                    and free_in([length]) <= goal.free
                ):
                    assert isinstance(time, TimeVariable)
                    start = -parts[0] * reciprocal(parts[1])
                    shifted = Substitution(goal, (time,), (time + start,))
                    general = General(shifted, {time: time - start})
                    if steps := self._by_instance(theory, goal, general, depth):
                        return steps
        return None

    def _by_instance(
        self, theory: Theory, goal: Point, general: General, depth: int
    ) -> Steps | None:
        """Go on in changed variables, unless this goal came from such a change."""
        if (theory, goal) in self._changed or self._subgoals > _MOST_SUBGOALS:
            return None
        free = theory.varying(frozenset(general.values))
        self._changed.add((free, free.normal_forms([general.zero])[0]))
        return by_instance(theory, goal, general, partial(self._proof_of, free, depth=depth))

    def _along_a_ray(self, theory: Theory, goal: Point, depth: int) -> Steps | None:
        """Show that the goal stays 0 while one of its points moves out from the origin."""
        scale = fresh(TimeVariable, goal.free)
        bases = [term.base for term in points_in([goal]) if isinstance(term, Apply)]
        names = free_in([base for base in bases if not base.flags & HAS_FLOW])
        points = [name for name in names if isinstance(name, PointVariable) and depth > 1]
        for point in sorted(points, key=str):
            (moved,) = theory.calculus.expanded([Substitution(goal, (point,), (point * scale,))])
            at_zero, residual = initial_value_problem(moved, scale, moved, point, x_zero)
            if self._subgoals > _MOST_SUBGOALS:
                break
            growth = self._proof_of(theory, residual, depth - 1)
            start = growth and self._proof_of(theory, at_zero, depth - 1)
            if growth and start:
                problem = Uniqueness(scale, moved, point, x_zero, start, growth)
                lemma = Lemma(Assumption(moved, x_zero, (scale,)), (Expand(), problem))
                return (subtracting(FactInstance(lemma, (1,))),)
        return None
