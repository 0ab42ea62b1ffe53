"""Distinct equal forms of one expression."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from flowsegg.algebra.lie.folding import with_folded_flows
from flowsegg.algebra.multiples import primitive
from flowsegg.forms.consequences import consequences
from flowsegg.forms.costs import Measure
from flowsegg.forms.finder import Finder, rescaled
from flowsegg.forms.improvement import attempts, improving_forms
from flowsegg.forms.inputs import as_field, definitions, worked_out
from flowsegg.forms.normal_forms import NormalForms
from flowsegg.forms.slots import slots, with_slot
from flowsegg.language.printing import size
from flowsegg.limits import deep
from flowsegg.search.budget import Budget
from flowsegg.search.egraph.saturation import Saturation
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    Apply,
    Assumption,
    Expr,
    Field,
    Flow,
    Integral,
    LieDerivative,
    Linear,
    Operator,
    Point,
    PointVariable,
    Polynomial,
    applied,
    fresh,
    rewriter,
    subterms,
)

# For each form that is asked for, this many are looked at.
_SURPLUS = 3
_PER_BASE_POINT = 6
_MOST_VARIED = 6


@deep
def equal_forms(
    expr: Any, using: Sequence[Any], assumptions: Sequence[Assumption], budget: Budget, limit: int
) -> list[Expr]:
    """At most `limit` forms of `expr`, smallest first. None is a reordering of another."""
    using = definitions(using)
    if not isinstance(expr, Linear):
        return list(improving_forms(expr, using, assumptions, size, budget))[::-1][:limit]
    saturation = Saturation(budget)
    start = worked_out(expr, using, saturation.evaluated)
    forms = NormalForms(Theory(assumptions, saturation))
    finder = Finder(forms, using, Measure())
    found = [start, *attempts(start, finder)]
    for source, known in consequences(start, forms):
        found += [source, *attempts(source, Finder(known, using, Measure()))]
    if isinstance(start, Field):
        at = fresh(PointVariable, start.free)
        found += [as_field(at, form) for form in _forms(applied(start, at), finder, limit)]
    elif isinstance(start, Point):
        found += _forms(start, finder, limit)
    return _distinct(found, finder)[:limit]


def _distinct(found: list[Any], finder: Finder) -> list[Any]:
    """Where a sign or a weight stands makes no difference. The first of each kind is kept."""

    def rule(term: Expr) -> Any:
        if isinstance(term, LieDerivative) and term.field:
            weight, field = primitive(skeleton(term.field))
            return LieDerivative(field) * weight
        if isinstance(term, Linear) and not isinstance(term, Operator):
            return finder.factoring.plain(term.map(skeleton))
        return None

    skeleton = rewriter(rule)
    kinds: dict[Any, Any] = {}
    for form in sorted(found, key=finder.measure.size):
        kinds.setdefault(skeleton(form), form)
    return sorted(kinds.values(), key=finder.measure.key)


def _forms(point: Point, finder: Finder, limit: int) -> list[Point]:
    most = _SURPLUS * limit + _PER_BASE_POINT
    found = _distinct([point, finder.best(point), *_combinations(point, finder, most)], finder)
    for form in found[: min(limit, _MOST_VARIED)]:
        found += islice(_varied(form, finder), most)
    return found


def _combinations(point: Point, finder: Finder, most: int) -> list[Point]:
    """`point` written out, and as the cheapest sums of terms from its pool."""
    target = finder.forms.whole(point)
    if target is None:
        return []
    (written,) = finder.forms.expanded([point])
    found = [with_folded_flows(written), with_folded_flows(target)]
    if target:
        pool, search = finder.pool(point, target)
        list(search)
        for support in islice(pool.tableau.supports(), most):
            form = finder.dressed(pool.combination(support))
            found += [finder.factoring.signed(form), finder.factoring.factored(form)]
    return found


def _varied(whole: Point, finder: Finder) -> Iterator[Point]:
    """`whole` with one part in another form, wherever that part stands."""
    parts = subterms([whole], lambda term: isinstance(term, Point))[::-1]
    bases = {part.base for part in parts if isinstance(part, Apply)}
    for part in parts:
        others = list(_rewritten(part))
        if part in bases and part.depth:
            others += _combinations(part, finder, _PER_BASE_POINT)
        for other in others:
            yield rewriter({part: other}.get)(whole)


def _rewritten(part: Point) -> Iterator[Point]:
    """Forms that are larger as a rule, so that the search for small ones passes them by."""
    for at, slot in enumerate(slots(part)):
        if len(slot.terms) > 1:
            # A weight may hold the variable of the integral, and must then stay inside.
            yield part.sum_class.of(
                [
                    (with_slot(part, at, term * w), 1)
                    if isinstance(part, Integral)
                    else (with_slot(part, at, term), w)
                    for term, w in slot.terms
                ]
            )
    if isinstance(part, Apply) and isinstance(part.head, Flow):
        (field, time), base, directions = part.head.parts, part.base, part.directions
        flows = [flow for flow in rescaled(part.head)[2:] if isinstance(flow.time, Polynomial)]
        yield from [applied(flow, base, directions) for flow in flows]
        if isinstance(time, Polynomial) and len(time.terms) > 1 and len(directions) < 2:
            for monomial, c in time.terms:
                first, then = Flow(field, monomial * c), Flow(field, time - monomial * c)
                carried = [applied(first, base, [direction]) for direction in directions]
                yield applied(then, applied(first, base), carried)
