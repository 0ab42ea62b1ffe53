"""Proofs by uniqueness (Picard-Lindelöf): both sides solve one initial value problem."""

from collections.abc import Iterator

from flowsegg.explanation.chains.context import Author, Context
from flowsegg.explanation.chains.rules import put
from flowsegg.explanation.proof import By, Chain, Goal, Part, Reason, Word
from flowsegg.explanation.reasons import is_routine, reasons_of
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.steps import Steps, Uniqueness
from flowsegg.language.printing import size
from flowsegg.search.tactics.equations import suggested
from flowsegg.terms import (
    HAS_INTEGRAL,
    Apply,
    Assumption,
    Point,
    PointVariable,
    Substitution,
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


def by_stated(author: Author, goal: Goal, _: Steps) -> list[Part] | None:
    """The proof by an equation that an earlier claim states for one side."""
    context, definitions = author.context, author.context.definitions
    for side, time in _moving(goal):
        derivative = definitions.worked_out(TimeDerivative(side, time, 1))
        for rule in context.rules if definitions.name_of(derivative) else ():
            if rule.gives_a_derivative and rule.match(derivative):
                growth = put(rule.applied_to(derivative)[0], definitions.worked_out(side), _UNKNOWN)
                if parts := _told(author, goal, (time, context.folding.of(growth))):
                    return parts
    return None


def by_suggested(author: Author, goal: Goal, steps: Steps) -> list[Part] | None:
    """The proof by one of the equations that the tactic would try for a side, if it is routine."""
    context, found = author.context, dict[Equation, None]()
    # Any side solves ∂ₜy = r(t). That is worth telling only where the prover had to integrate.
    is_deep = not is_routine(reasons_of(steps, {}))
    for side, time in _moving(goal):
        problems = suggested(context.definitions.worked_out(side), time, _UNKNOWN)
        found |= dict.fromkeys((time, rate) for _, rate in problems if rate or is_deep)
    pairs = list(found)[: 2 * _MOST_EQUATIONS]
    equations = dict.fromkeys(e for pair in pairs for e in _completed(context, goal, *pair))
    shortest = sorted(equations, key=lambda equation: size(equation[1]))[:_MOST_EQUATIONS]
    return next(filter(None, (_told(author, goal, equation) for equation in shortest)), None)


def by_recorded(author: Author, goal: Goal, steps: Steps) -> list[Part] | None:
    """The proof by the equation in which `steps` end. Its parts are told from their own steps."""
    if not isinstance(last := steps[-1], Uniqueness) or last.time not in (goal.lhs - goal.rhs).free:
        return None
    found = _completed(author.context, goal, last.time, plug(last.rate, {last.unknown: _UNKNOWN}))
    return _told(author, goal, found[0], last) if found else None


def _moving(goal: Goal) -> Iterator[tuple[Point, TimeVariable]]:
    for side in (goal.lhs, goal.rhs):
        yield from ((side, t) for t in sorted(side.free, key=str) if isinstance(t, TimeVariable))


def _completed(
    context: Context, goal: Goal, time: TimeVariable, homogeneous: Point
) -> list[Equation]:
    """The equation with the inhomogeneity that the simpler side leaves."""
    sides = [side for side in (goal.lhs, goal.rhs) if not side.flags & HAS_INTEGRAL]
    written = min(context.shown(expanded(homogeneous)), context.folding.of(homogeneous), key=size)
    if not homogeneous:
        sides = [goal.lhs, goal.rhs]
    elif any(isinstance(p, Apply) and _UNKNOWN in p.base.free for p in subterms([written])):
        # A nonlinear equation says nothing about a difference of solutions.
        sides = [side for side in sides if [weight for _, weight in side.terms] == [1]]
    defects = [TimeDerivative(side, time, 1) - put(written, _UNKNOWN, side) for side in sides]
    forms = context.prover.normal_forms(defects)
    rests = [context.shown(form) for form in forms if size(form) <= 4 * _LARGEST_RATE]
    rates = [written + rest for rest in rests if size(rest) <= _LARGEST_RATE]
    return [(time, min(rates, key=size))] if rates else []


def _told(
    author: Author, goal: Goal, equation: Equation, step: Uniqueness | None = None
) -> list[Part] | None:
    """Each of the three parts is a chain, or else is told from the proofs in `step`."""
    context, inner = author.context, [step.growth, step.growth, step.start] if step else []
    (time, growth), sides = equation, (goal.lhs, goal.rhs)
    goals = [Goal(TimeDerivative(side, time, 1), put(growth, _UNKNOWN, side)) for side in sides]
    goals.append(goal.changed(lambda side: Substitution(side, (time,), (0,))))
    reasons: list[tuple[Reason, ...]] = []
    longer: list[Part] = []
    for at, (subgoal, heading) in enumerate(zip(goals, _HEADINGS, strict=True)):
        if chain := context.chain(subgoal, time):
            # A side that does not move needs no chain rule.
            idle = ("substitution", "chain rule" * (at < 2 and time not in sides[at].free))
            reasons.append(tuple(r for r in chain.reasons if r not in idle))
        elif inner and (proof := author.part(subgoal, inner[at], time)):
            reasons.append(())
            shown = (": we show ", Assumption(subgoal.lhs, subgoal.rhs), ".")
            longer += [(heading, *((":",) if isinstance(proof[0], Chain) else shown)), *proof]
        else:
            return None
    unknown = context.unknown(time, goal.lhs)
    stated = Assumption(TimeDerivative(unknown, time, 1), put(growth, _UNKNOWN, unknown))
    opening = ("Both sides solve ", stated, " and agree at ", Assumption(time, 0), ".")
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
