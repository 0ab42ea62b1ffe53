"""Claims with O(tᵖ): both sides have the same Taylor polynomial."""

from flowsegg.explanation.chains import backwards
from flowsegg.explanation.desk import Author, Desk
from flowsegg.explanation.grounds import TAYLOR, reasons_of
from flowsegg.explanation.level import can_stay_shut
from flowsegg.explanation.proof import Chain, Cite, Goal, Link, Part
from flowsegg.explanation.rules import opening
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
    desk, (time, order) = author.desk, goal.order
    if order == 1 and (start := _at_zero(desk, goal, time)):
        return start
    reasons = (TAYLOR, *reasons_of(steps, desk.cites))
    if order > _HIGHEST_ORDER:
        return [Chain(goal.lhs, (Link(goal.rhs, reasons),), goal.order)]
    left, right = [_inwards(author, side, time, order) for side in (goal.lhs, goal.rhs)]
    ends = left[-1].term, right[-1].term
    middle = [Link(ends[1], reasons if ends[0] is not ends[1] else ())]
    parts: list[Part] = []
    # A series that needs an assumption about fields would be shown before that has acted.
    is_plain = all(fact.statement.is_scalar for fact in desk.needed(time))
    if is_plain and not any(map(_is_series, ends)):
        series = min([_series(desk, end, time, order) for end in ends], key=size)
        middle.insert(0, Link(series, reasons))
    elif len(reasons) == 1:
        parts = _summands(desk, ends[0] if _is_series(ends[1]) else ends[1], time, order)
    if parts:
        middle = [Link(ends[1], ("these series",))]
    chain = desk.checked(goal.lhs, [*left[1:], *middle, *backwards(right)], goal.order, time)
    return [*parts, chain] if chain else None


def _at_zero(desk: Desk, goal: Goal, time: TimeVariable) -> list[Part] | None:
    start = goal.changed(lambda side: Substitution(side, (time,), (0,)))
    chain = desk.chain(start.changed(lambda s: desk.folding.of(desk.level.worked_out(s))), time)
    opening = ("The sides are smooth, and they agree at ", Assumption(time, 0), ":")
    return [opening, chain] if chain else None


def _inwards(author: Author, side: Point, time: TimeVariable, order: int) -> list[Link]:
    """A side, and what an earlier claim or its definition makes of it."""
    for other in author.orders:
        known = other.goal()
        if known.lhs is side and known.order and known.order[0] is time and known.order[1] >= order:
            return [Link(side), Link(known.rhs, (Cite("claim", other.claim.name),))]
    desk = author.desk
    if isinstance(side, Use) and can_stay_shut(side.definition):
        rule = opening(side.definition, desk.level)
        opened = desk.folding.of(rule.applied_to(desk.level.worked_out(side), desk.level)[0])
        if len(opened.terms) > 1 or side.definition not in subterms([opened]):
            return [Link(side), Link(opened, (side.definition,))]
    return [Link(side)]


def _is_series(term: Point) -> bool:
    return not term.flags & (HAS_FLOW | HAS_IMPLICIT) and not any(
        isinstance(p, Use) for p in subterms([term])
    )


def _series(desk: Desk, term: Point, time: TimeVariable, order: int) -> Point:
    """The Taylor polynomial, with or without the named fields written out."""
    forms = [desk.shown(taylor(term, time, order))]
    if term.flags & HAS_IMPLICIT:
        return forms[0]
    inner = desk.level.worked_out(term)
    while shut := [n for n in desk.level.shut_in([inner]) if isinstance(n, Definition)]:
        inner = opening(shut[0], desk.level).applied_to(inner, desk.level)[0]
    if desk.level.shut_in([inner]):
        forms.append(desk.shown(taylor(inner, time, order)))
    return min(forms, key=size)


def _summands(desk: Desk, term: Point, time: TimeVariable, order: int) -> list[Part]:
    """The series of each summand, if they are few and short."""
    summands = [part for part, _ in term.terms if not _is_series(part)]
    if not 2 <= len(summands) <= 3:
        return []
    series = [_series(desk, summand, time, order) for summand in summands]
    if sum(map(size, series)) > _LONGEST_SERIES:
        return []
    chains = [
        desk.checked(summand, [Link(form, (TAYLOR,))], (time, order), time)
        for summand, form in sorted(zip(summands, series, strict=True), key=lambda p: size(p[0]))
    ]
    return [chain for chain in chains if chain] if all(chains) else []
