"""Proofs of claims with O(tᵖ): both sides have the same Taylor polynomial."""

from flowsegg.explanation.chains.context import Author, Context
from flowsegg.explanation.chains.definitions import can_stay_opaque, stand_in
from flowsegg.explanation.chains.rules import names_in, opening
from flowsegg.explanation.chains.thinning import backwards
from flowsegg.explanation.proof import Chain, Goal, Link, Part, Table
from flowsegg.explanation.reasons import TAYLOR, reasons_of
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.scalars import Relations, vanishes
from flowsegg.kernel.calculus.series import taylor
from flowsegg.kernel.steps import Steps
from flowsegg.language.printing import size
from flowsegg.language.printing.order import Order as TermOrder
from flowsegg.terms import (
    HAS_FLOW,
    HAS_IMPLICIT,
    Apply,
    Assumption,
    Definition,
    Expr,
    FieldSum,
    Flow,
    Point,
    Polynomial,
    ScalarVariable,
    Substitution,
    Sum,
    TimeVariable,
    Use,
    Weight,
    applied,
    plug,
    rewriter,
    subterms,
)
from flowsegg.terms.coefficients import constants_of, powers_of, weight_at
from flowsegg.terms.weights import plain, polynomial

# Beyond this order, or this many names, a series is too long to show.
_HIGHEST_ORDER = 5
_LONGEST_SERIES = 60
_MOST_ROWS = 40
_MOST_WEIGHTS = 6


def by_series(author: Author, goal: Goal, steps: Steps) -> list[Part] | None:
    """The sides, and their order conditions, their common series, or those of their summands."""
    assert goal.order
    context, (time, order) = author.context, goal.order
    if order == 1 and (start := _at_zero(context, goal, time)):
        return start
    reasons = (TAYLOR, *reasons_of(steps, context.cites))
    if order > _HIGHEST_ORDER:
        return [Chain(goal.lhs, (Link(goal.rhs, reasons),), goal.order)]
    left, right = [_inwards(context, side, time, order) for side in (goal.lhs, goal.rhs)]
    ends = left[-1].term, right[-1].term
    # A series that needs an assumption about fields would be shown before that has acted.
    relations = [fact.statement for fact in context.needed(time)]
    is_plain = all(relation.is_scalar for relation in relations)
    parts = _conditions(context, Goal(*ends, goal.order), relations) if is_plain else []
    middle, series = [Link(ends[1], ("these conditions",))], []
    if not parts and len(reasons) == 1 and any(map(_is_series, ends)):
        parts = _summands(context, ends[0] if _is_series(ends[1]) else ends[1], time, order)
        middle = [Link(ends[1], ("these series",))]
    if not parts:
        series = [_series(context, end, time, order) for end in ends]
        series = [min(series, key=size)] * 2 if is_plain else series
        middle = [
            Link(series[0], (TAYLOR,)),
            Link(series[1], reasons[1:]),
            Link(ends[1], (TAYLOR,)),
        ]
        if ends[0] is ends[1] or (is_plain and any(map(_is_series, ends))):
            middle, series = [Link(ends[1], reasons if ends[0] is not ends[1] else ())], []
    chain = context.checked(goal.lhs, [*left[1:], *middle, *backwards(right)], goal.order, time)
    if chain and series and not any(link.term in series for link in chain.links):
        # It was too long for a member of the chain.
        shortest = min(series, key=size)
        if len(shortest.terms) <= _MOST_ROWS and context.checked(
            goal.rhs, [Link(shortest, reasons)], goal.order, time
        ):
            rows = _by_order(shortest)
            parts = [
                ("The Taylor series of both sides have these coefficients:", Table(rows)),
                ("So",),
            ]
    return [*parts, chain] if chain else None


def _conditions(context: Context, goal: Goal, relations: list[Assumption]) -> list[Part]:
    """The order conditions on the scalars and on the irrational weights, which get names."""
    assert goal.order
    names: dict[Weight, ScalarVariable] = {}
    letters = context.letters("abcd")

    def named(constant: Weight) -> Weight:
        if isinstance(constant, Polynomial) and constant not in names:
            names[constant] = ScalarVariable(next(letters))
        return names.get(constant, constant)

    def rule(part: Expr) -> Weight | None:
        if not isinstance(part, Polynomial):
            return None
        return plain(sum(named(c) * polynomial({m: 1}) for m, c in constants_of(part).items()))

    sides = list(map(rewriter(rule), (goal.lhs, goal.rhs)))
    if not (names or relations) or len(names) > _MOST_WEIGHTS:
        return []
    (time, order), values = goal.order, {name: value for value, name in names.items()}
    lhs, rhs = [taylor(side, time, order) for side in sides]
    assumed, known, rows = Relations(relations), Relations([]), []
    for atom, _ in _by_order(lhs - rhs):
        left, right = [powers_of(dict(side.terms).get(atom, 0), time) for side in (lhs, rhs)]
        for n in sorted(left.keys() | right.keys()):
            condition = Assumption(left.get(n, 0), right.get(n, 0))
            if known.remainder(difference := left.get(n, 0) - right.get(n, 0)):
                if not vanishes(assumed.remainder(weight_at(difference, values))):
                    return []
                rows.append((context.shown(atom) * time**n, condition))
                known = Relations([condition for _, condition in rows])
    words = [word for name, value in values.items() for word in (", ", Assumption(name, value))]
    opening = [("Put ", *words[1:], ".")] if words else []
    heading = "The coefficients of these terms give order conditions that imply all the others:"
    return [*opening, (heading, Table(tuple(rows))), ("So",)] if rows else []


def _by_order(series: Point) -> tuple[tuple[Point, Weight], ...]:
    pairs = TermOrder().summands(series) if isinstance(series, Sum) else series.terms
    return tuple((atom, weight) for atom, weight in pairs if isinstance(atom, Point))


def _at_zero(context: Context, goal: Goal, time: TimeVariable) -> list[Part] | None:
    start = goal.changed(lambda side: Substitution(side, (time,), (0,)))
    chain = context.chain(
        start.changed(lambda s: context.folding.of(context.definitions.worked_out(s))), time
    )
    opening = ("The sides are smooth, and they agree at ", Assumption(time, 0), ":")
    return [opening, chain] if chain else None


def _inwards(context: Context, side: Point, time: TimeVariable, order: int) -> list[Link]:
    """A side, and what an earlier claim or its definition makes of it."""
    for fact in [fact for fact in context.facts if fact.cite.kind == "claim"]:
        known, (lhs, rhs) = fact.statement.order, fact.statement.sides()
        if lhs is side and known and known[0] is time and known[1] >= order:
            return [Link(side), Link(rhs, (fact.cite,))]
    if isinstance(side, Use) and can_stay_opaque(side.definition):
        rule = opening(side.definition, context.definitions)
        opened = context.folding.of(rule.applied_to(context.definitions.worked_out(side))[0])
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
    definitions = context.definitions
    inner = evaluated(
        definitions.opaque(term, [n for n in names_in([term]) if type(n) is Definition])
    )
    if definitions.opaque_in([inner]):
        forms.append(context.shown(taylor(inner, time, order)))
    match inner:
        # The flow of a sum has few terms as long as the sum stays whole.
        case Apply(Flow(FieldSum() as field, end), base, directions) if time not in field.free:
            whole = stand_in(field, "sum#")
            series = taylor(applied(Flow(whole, end), base, directions), time, order)
            forms.append(context.folding.of(plug(series, {whole: field})))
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
