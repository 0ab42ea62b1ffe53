"""Proofs by the uniqueness of the solution of an implicit equation."""

from collections.abc import Iterator
from functools import partial

from flowsegg.algebra.notation.operators import solved
from flowsegg.algebra.positions import points_in
from flowsegg.kernel.calculus.smallness import drops_out
from flowsegg.kernel.steps import (
    Expand,
    FactInstance,
    LawInstance,
    Lemma,
    Multiple,
    Steps,
    subtracting,
)
from flowsegg.search.solver.rewriting import Zero, subtracted
from flowsegg.search.tactics.generalizing import Prover
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    Apply,
    Assumption,
    Member,
    Point,
    PointVariable,
    Resolvent,
    TimeVariable,
    applied,
    fresh,
    is_constant,
    subterms,
    x_zero,
)
from flowsegg.terms.rewriting import swapped
from flowsegg.terms.weights import reciprocal

_MOST_CANDIDATES = 8


def by_unique_solution(theory: Theory, goal: Point, prove: Prover) -> Steps | None:
    """The steps that close a reduced goal, if any are found."""
    solutions = [
        t for t in points_in([goal])[::-1] if isinstance(t, Apply) and isinstance(t.head, Resolvent)
    ]
    solutions = [y for y in solutions if y.free <= goal.free]
    linear = dict.fromkeys(y.head for y in solutions if y.site.is_linear)
    for head in list(linear)[:_MOST_CANDIDATES]:
        assert isinstance(head, Resolvent)
        if steps := _cancelled(head, goal, prove):
            return steps
    candidates = list(_candidates(goal, [y for y in solutions if not y.site.is_linear]))
    for y, other in candidates[:_MOST_CANDIDATES]:
        if (zero := _same_solution(theory, y, other, prove)) is not None:
            if goal == zero.value * (weight := dict(goal.terms).get(y, 0)):
                return (subtracting(*zero.times(weight).parts),)
            step, result = subtracted(goal, {y: zero})
            if steps := prove(result):
                return (step, *steps[1:])
    return None


def _cancelled(head: Resolvent, goal: Point, prove: Prover) -> Steps | None:
    """1 − L is invertible, so the goal is 0 if (1 − L)·goal is."""
    image = goal - applied(head.field, goal)
    if (steps := prove(image)) is None:
        return None
    x = PointVariable("%u0")
    inside = Multiple(
        FactInstance(Lemma(Assumption(image, x_zero), steps)), 1, (applied(head, x), x)
    )
    law = Multiple(LawInstance("unique solution", (head.field, goal)), -1)
    return (subtracting(inside, law),)


def _candidates(goal: Point, solutions: list[Apply]) -> Iterator[tuple[Apply, Point]]:
    """Each solution with what the goal says that it is, and then with the other solutions."""
    for y in solutions:
        if (weight := dict(goal.terms).get(y, 0)) and is_constant(weight):
            yield y, y - goal * reciprocal(weight)
    for y in solutions:
        others = [t for t in (*solutions, *sorted(y.free, key=str)) if isinstance(t, Point)]
        yield from ((y, other) for other in others if y not in points_in([other]))


def _same_solution(theory: Theory, y: Apply, other: Point, prove: Prover) -> Zero | None:
    """y − other, which is 0 if `other` solves the equation of y."""
    assert isinstance(y.head, Resolvent)
    (base,) = theory.calculus.expanded([other - applied(y.head.field, other)])
    steps = () if base is y.base else prove(base - y.base)
    law = theory.calculus.equation(LawInstance("unique solution", (y.head.field, other)))
    if steps is None:
        return None
    proof: Steps = (Expand(), subtracting(law.instance))
    rest = y - other - law.zero
    if rest:
        lemma = Lemma(Assumption(base, y.base), steps)
        step, result = subtracted(
            rest, {base: Zero(base - y.base, (Multiple(FactInstance(lemma)),))}
        )
        (rest,), proof = theory.calculus.expanded([result]), (*proof, step)
    instance = FactInstance(Lemma(Assumption(y, other), proof))
    return None if rest else Zero(y - other, (Multiple(instance),))


def solved_families(theory: Theory) -> list[Lemma]:
    """For each assumption S(t, u) = G(S(t, u)) that has one solution: that S(t, u) is it."""
    found = []
    general = [a.pointwise() for a in theory.assumptions if a.variables and not a.order]
    zeros = theory.calculus.expanded([a.zero for a in general])
    for statement, zero in zip(general, zeros, strict=True):
        for atom, weight in zero.terms:
            if isinstance(atom, Apply) and isinstance(atom.head, Member) and is_constant(weight):
                y = fresh(PointVariable, set(subterms([zero])))
                side = swapped(atom - zero * reciprocal(weight), atom, y)
                is_small = all(
                    name in statement.variables
                    for name in side.free
                    if isinstance(name, TimeVariable)
                )
                if (
                    y not in side.free
                    or atom.head.family in side.free
                    or not is_small
                    or not drops_out(side, y)
                ):
                    continue
                (solution,) = theory.calculus.expanded([solved(y, side)])
                prove = partial(_by_the_facts, theory)
                if isinstance(solution, Apply) and (
                    same := _same_solution(theory, solution, atom, prove)
                ):
                    steps = Expand(), subtracting(*same.parts)
                    found.append(Lemma(Assumption(solution, atom, statement.variables), steps))
    return found


def _by_the_facts(theory: Theory, claim: Point) -> Steps | None:
    rest, steps = theory.settled(theory.calculus.expanded([claim])[0])
    return None if rest else (Expand(), *steps)
