"""Proofs of claims with O(tᵖ): both sides have the same Taylor polynomial."""

from flowsegg.explanation.chains.context import Author, Context
from flowsegg.explanation.chains.definitions import can_stay_opaque
from flowsegg.explanation.chains.rules import opening
from flowsegg.explanation.chains.thinning import backwards
from flowsegg.explanation.proof import Chain, Cite, Goal, Link, Part
from flowsegg.explanation.reasons import TAYLOR, reasons_of
from flowsegg.kernel.calculus.series import taylor
from flowsegg.kernel.steps import Steps
from flowsegg.language.printing import size
from flowsegg.terms import (
    HAS_FLOW,
    HAS_IMPLICIT,
    Assumption,
    Definition,
    Point,
    Substitution,
    TimeVariable,
    Use,
    subterms,
)

# Beyond this order, or this many names, a series is too long to show.
_HIGHEST_ORDER = 5
_LONGEST_SERIES = 60


def by_series(author: Author, goal: Goal, steps: Steps) -> list[Part] | None:
    """The sides, their common series if it is short, and the series of their summands."""
    assert goal.order
    context, (time, order) = author.context, goal.order
    if order == 1 and (start := _at_zero(context, goal, time)):
        return start
    reasons = (TAYLOR, *reasons_of(steps, context.cites))
    if order > _HIGHEST_ORDER:
        return [Chain(goal.lhs, (Link(goal.rhs, reasons),), goal.order)]
    left, right = [_inwards(author, side, time, order) for side in (goal.lhs, goal.rhs)]
    ends = left[-1].term, right[-1].term
    middle = [Link(ends[1], reasons if ends[0] is not ends[1] else ())]
    parts: list[Part] = []
    # A series that needs an assumption about fields would be shown before that has acted.
    is_plain = all(fact.statement.is_scalar for fact in context.needed(time))
    if is_plain and not any(map(_is_series, ends)):
        series = min([_series(context, end, time, order) for end in ends], key=size)
        middle.insert(0, Link(series, reasons))
    elif len(reasons) == 1:
        parts = _summands(context, ends[0] if _is_series(ends[1]) else ends[1], time, order)
    if parts:
        middle = [Link(ends[1], ("these series",))]
    chain = context.checked(goal.lhs, [*left[1:], *middle, *backwards(right)], goal.order, time)
    return [*parts, chain] if chain else None


def _at_zero(context: Context, goal: Goal, time: TimeVariable) -> list[Part] | None:
    start = goal.changed(lambda side: Substitution(side, (time,), (0,)))
    chain = context.chain(
        start.changed(lambda s: context.folding.of(context.definitions.worked_out(s))), time
    )
    opening = ("The sides are smooth, and they agree at ", Assumption(time, 0), ":")
    return [opening, chain] if chain else None


def _inwards(author: Author, side: Point, time: TimeVariable, order: int) -> list[Link]:
    """A side, and what an earlier claim or its definition makes of it."""
    for other in author.orders:
        known = other.goal()
        if known.lhs is side and known.order and known.order[0] is time and known.order[1] >= order:
            return [Link(side), Link(known.rhs, (Cite("claim", other.claim.name),))]
    context = author.context
    if isinstance(side, Use) and can_stay_opaque(side.definition):
        rule = opening(side.definition, context.definitions)
        opened = context.folding.of(
            rule.applied_to(context.definitions.worked_out(side), context.definitions)[0]
        )
        if len(opened.terms) > 1 or side.definition not in subterms([opened]):
            return [Link(side), Link(opened, (side.definition,))]
    return [Link(side)]


def _is_series(term: Point) -> bool:
    return not term.flags & (HAS_FLOW | HAS_IMPLICIT) and not any(
        isinstance(p, Use) for p in subterms([term])
    )


def _series(context: Context, term: Point, time: TimeVariable, order: int) -> Point:
    """The Taylor polynomial, with or without the named fields written out."""
    forms = [context.shown(taylor(term, time, order))]
    if term.flags & HAS_IMPLICIT:
        return forms[0]
    inner = context.definitions.worked_out(term)
    while opaque := [
        n for n in context.definitions.opaque_in([inner]) if isinstance(n, Definition)
    ]:
        inner = opening(opaque[0], context.definitions).applied_to(inner, context.definitions)[0]
    if context.definitions.opaque_in([inner]):
        forms.append(context.shown(taylor(inner, time, order)))
    return min(forms, key=size)


def _summands(context: Context, term: Point, time: TimeVariable, order: int) -> list[Part]:
    """The series of each summand, if they are few and short."""
    summands = [part for part, _ in term.terms if not _is_series(part)]
    if not 2 <= len(summands) <= 3:
        return []
    series = [_series(context, summand, time, order) for summand in summands]
    if sum(map(size, series)) > _LONGEST_SERIES:
        return []
    chains = [
        context.checked(summand, [Link(form, (TAYLOR,))], (time, order), time)
        for summand, form in sorted(zip(summands, series, strict=True), key=lambda p: size(p[0]))
    ]
    return [chain for chain in chains if chain] if all(chains) else []
