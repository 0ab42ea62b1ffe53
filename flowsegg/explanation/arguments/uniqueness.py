"""Proofs by uniqueness (Picard-Lindelöf): both sides solve one initial value problem."""

from collections.abc import Iterable, Iterator

from flowsegg.algebra.replacement import resolved
from flowsegg.explanation.chains.context import Author, Context
from flowsegg.explanation.chains.rules import put
from flowsegg.explanation.proof import By, Chain, Goal, Part, Reason, Word
from flowsegg.kernel.steps import Steps, Uniqueness
from flowsegg.language.printing import size
from flowsegg.terms import (
    HAS_INTEGRAL,
    Apply,
    Assumption,
    Formula,
    Point,
    PointSum,
    PointVariable,
    Substitution,
    Symbol,
    TimeDerivative,
    TimeVariable,
    plug,
    subterms,
)

_UNKNOWN = PointVariable("%unknown")
_LARGEST_RATE = 120
_MOST_EQUATIONS = 4
_HEADINGS = ("The left side solves it", "The right side solves it", "They agree at the start")

# ∂ₜy = rate, as t and a rate that holds `_UNKNOWN`.
Equation = tuple[TimeVariable, Point]


def by_stated_equation(author: Author, goal: Goal) -> list[Part] | None:
    """The proof by an equation that an earlier claim states for one side."""
    proofs = (_told(author, goal, *equation, False) for equation in _stated(author.context, goal))
    return next(filter(None, proofs), None)


def by_uniqueness(author: Author, goal: Goal, steps: Steps) -> list[Part] | None:
    """The proof by an equation that the sides or the steps suggest.

    Unless `steps` end in uniqueness, each part of it must be a chain of routine steps.
    """
    context, may_nest = author.context, any(isinstance(step, Uniqueness) for step in steps)
    suggested = list(dict.fromkeys(_suggested(context, goal, steps)))[: 2 * _MOST_EQUATIONS]
    equations = {e: None for pair in suggested for e in _completed(context, goal, *pair)}
    for time, growth in sorted(equations, key=lambda e: size(e[1]))[:_MOST_EQUATIONS]:
        if parts := _told(author, goal, time, growth, may_nest):
            return parts
    return None


def _stated(context: Context, goal: Goal) -> Iterator[Equation]:
    """The equations of the earlier claims that give the derivative of a side."""
    for side in (goal.lhs, goal.rhs):
        unknown = context.definitions.worked_out(side)
        for time in _times(side.free):
            derivative = context.definitions.worked_out(TimeDerivative(side, time, 1))
            for rule in context.rules if isinstance(derivative, Apply) else ():
                growth = rule.applied_to(derivative, context.definitions)[0]
                if rule.gives_a_derivative and growth is not derivative:
                    yield time, context.folding.of(put(growth, unknown, _UNKNOWN))


def _suggested(context: Context, goal: Goal, steps: Steps) -> Iterator[Equation]:
    """Equations that both sides may solve up to the same inhomogeneity.

    They are the prover's own, and each summand's derivative, written in terms of that summand.
    """
    definitions, difference = context.definitions, goal.lhs - goal.rhs
    for term, _ in definitions.worked_out(difference).terms:
        for time in _times(term.free):
            growth = put(definitions.worked_out(TimeDerivative(term, time, 1)), term, _UNKNOWN)
            if linked := [pair for pair in growth.terms if _UNKNOWN in pair[0].free]:
                yield time, resolved(PointSum.of(linked), Formula)
    if steps and isinstance(last := steps[-1], Uniqueness) and last.time in difference.free:
        yield last.time, plug(last.rate, {last.unknown: _UNKNOWN})


def _times(names: Iterable[Symbol]) -> list[TimeVariable]:
    return sorted([name for name in names if isinstance(name, TimeVariable)], key=str)


def _completed(
    context: Context, goal: Goal, time: TimeVariable, homogeneous: Point
) -> list[Equation]:
    """The equation with the inhomogeneity that the simpler side leaves."""
    sides = [side for side in (goal.lhs, goal.rhs) if not side.flags & HAS_INTEGRAL]
    written = context.definitions.written(homogeneous)
    if not homogeneous:
        sides = [goal.lhs, goal.rhs]
    elif any(
        isinstance(part, Apply) and _UNKNOWN in part.base.free for part in subterms([written])
    ):
        # A nonlinear equation says nothing about a difference of solutions.
        sides = [side for side in sides if [weight for _, weight in side.terms] == [1]]
    defects = [TimeDerivative(side, time, 1) - put(written, _UNKNOWN, side) for side in sides]
    forms = context.prover.normal_forms(defects) or []
    rates = [context.shown(form) for form in forms if size(form) <= 4 * _LARGEST_RATE]
    rates = [
        context.folding.of(homogeneous) + rest for rest in rates if size(rest) <= _LARGEST_RATE
    ]
    return [(time, min(rates, key=size))] if rates else []


def _told(
    author: Author, goal: Goal, time: TimeVariable, growth: Point, may_nest: bool
) -> list[Part] | None:
    sides = goal.lhs, goal.rhs
    goals = [Goal(TimeDerivative(side, time, 1), put(growth, _UNKNOWN, side)) for side in sides]
    goals.append(goal.changed(lambda side: Substitution(side, (time,), (0,))))
    reasons: list[tuple[Reason, ...]] = []
    longer: list[Part] = []
    for subgoal, heading in zip(goals, _HEADINGS, strict=True):
        if chain := author.context.chain(subgoal, time):
            # A side that does not move needs no chain rule.
            is_still = isinstance(subgoal.lhs, TimeDerivative) and time not in subgoal.lhs.body.free
            idle = ("substitution", "chain rule" * is_still)
            reasons.append(tuple(r for r in chain.reasons if r not in idle))
        elif may_nest and (proof := author.attempt(subgoal, time)):
            reasons.append(())
            stated = (
                (heading + ":",)
                if isinstance(proof[0], Chain)
                else (heading + ": we show ", Assumption(subgoal.lhs, subgoal.rhs), ".")
            )
            longer += [stated, *proof]
        else:
            return None
    unknown = author.context.unknown(time, goal.lhs)
    equation = Assumption(TimeDerivative(unknown, time, 1), put(growth, _UNKNOWN, unknown))
    opening = ("Both sides solve ", equation, " and agree at ", Assumption(time, 0), ".")
    return [(*opening, *_clauses(*reasons)), *longer]


def _clauses(*reasons: tuple[Reason, ...]) -> list[Word]:
    left, right, start = reasons
    words: list[Word] = []
    if left and left == right:
        words = [" They solve it by ", By(left), "."]
    elif left and right:
        words = [" The left side solves it by ", By(left), "; the right by ", By(right), "."]
    elif left or right:
        words = [f" The {'left' if left else 'right'} side solves it by ", By(left or right), "."]
    return [*words, " They agree by ", By(start), "."] if start else words
