"""The kernel's own steps, retold: the last resort, which every proved claim has."""

from flowsegg.explanation.chains.context import Context
from flowsegg.explanation.chains.routine import work_in
from flowsegg.explanation.chains.rules import names_in
from flowsegg.explanation.chains.thinning import thinned
from flowsegg.explanation.proof import Chain, Cite, Goal, Link, Part, Word, joined
from flowsegg.explanation.reasons import (
    EXPANDING,
    TAYLOR,
    antiderivatives_in,
    reasons_of,
)
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.replay import Replay
from flowsegg.kernel.steps import Expand, Rewrite, Scalars, Steps, Uniqueness
from flowsegg.language.printing import size
from flowsegg.terms import Assumption, Point, TimeDerivative, plug

_OPENING = ("Subtract the right side from the left:",)
_LARGEST = 400
_LONGEST_ANTIDERIVATIVES = 150


def retold(context: Context, goal: Goal, steps: Steps) -> list[Part]:
    """lhs − rhs, what the steps make of it where that is short, and 0."""
    difference = goal.lhs - goal.rhs
    names = names_in([difference])
    start = (*names, *work_in(difference), *([TAYLOR] if goal.order else [EXPANDING] * (not names)))
    link = Link(goal.rhs, joined([start, reasons_of(steps, context.cites)]))
    whole = Chain(goal.lhs, (link,), goal.order)
    if isinstance(last := steps[-1], Uniqueness):
        unknown = context.unknown(last.time, last.solution)
        rate = plug(context.folding.of(last.rate), {last.unknown: unknown})
        equation = Assumption(TimeDerivative(unknown, last.time, 1), rate)
        ending = " up to the same defect, and agree at ", Assumption(last.time, 0), "."
        return [whole, ("Uniqueness holds since both sides solve ", equation, *ending)]
    first, *moves = steps
    if goal.order or first != Expand() or not all(isinstance(s, Rewrite | Scalars) for s in moves):
        return [whole]
    replay = Replay([fact for fact in context.cites if isinstance(fact, Assumption)])
    term = replay.expanded(difference)
    links = [Link(_shown(context, term), start)]
    pending: Steps = ()
    for step in moves:
        before, term, pending = term, replay.step(term, step), (*pending, step)
        reasons = reasons_of(pending, context.cites)
        # A tactic subtracts a whole instance of its lemma, which only the next steps make fit.
        is_cited = any(isinstance(reason, Cite) and reason.kind == "lemma" for reason in reasons)
        if not is_cited or size(term) <= size(before):
            links, pending = [*links, Link(_shown(context, term), reasons)], ()
    # The kernel has just made each of these members from the one before.
    chain = thinned(difference, links, lambda *_: True)
    assert chain
    told: list[Part] = [whole] if len(chain.links) == 1 else [_OPENING, chain]
    return [*told, *_antiderivatives(context, steps)]


def _shown(context: Context, atoms: Point) -> Point:
    if size(atoms) > _LARGEST:
        return atoms
    shown = context.shown(atoms)
    return shown if expanded(shown) is atoms else atoms


def _antiderivatives(context: Context, steps: Steps) -> list[Part]:
    found = dict.fromkeys((time, function) for time, function, _ in antiderivatives_in(steps))
    if not found or sum(size(function) for _, function in found) > _LONGEST_ANTIDERIVATIVES:
        return []
    words: list[Word] = []
    for time, function in found:
        words += [" and to " if words else "", _shown(context, function), " in ", time]
    return [("The fundamental theorem is applied to ", *words[1:], ".")]
