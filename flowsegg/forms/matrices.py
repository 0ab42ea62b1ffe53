"""What linear fields add to the search: a common factor on the right, and φ-functions."""

from collections import Counter
from collections.abc import Iterator

from flowsegg.forms.slots import replaced
from flowsegg.language.printing import size
from flowsegg.language.printing.written import operand
from flowsegg.terms import (
    Apply,
    Integral,
    Point,
    PointSum,
    PointVariable,
    applied,
    fresh,
    x_zero,
)
from flowsegg.terms.binders import Formula


def with_right_factors(total: Point) -> Point:
    """M*v + N*v + v as (M + N + 1)*v, for any products and functions of matrices M and N."""
    done: Point = x_zero
    while len(total.terms) > 1:
        counts = Counter([tail for term, _ in total.terms for tail in _tails(term)])
        tail = max(counts, key=lambda tail: (counts[tail] - 1) * size(tail))
        if counts[tail] == 1:
            break
        x = fresh(PointVariable, total.free)
        group = [(term, weight) for term, weight in total.terms if tail in _tails(term)]
        matrix = PointSum.of([(replaced(term, tail, x), weight) for term, weight in group])
        done += applied(Formula.assemble(x, matrix), x_zero, [tail])
        total -= PointSum.of(group)
    return done + total


def _tails(term: Point, taken: frozenset[object] = frozenset()) -> Iterator[Point]:
    """`term`, and each v for which it is a matrix times v."""
    if taken.isdisjoint(term.free):
        yield term
    if isinstance(term, Integral) and len(term.body.terms) == 1:
        inner = term.body.terms[0][0]
        yield from (v for v in _tails(inner, taken | {term.variable}) if v is not inner)
    elif isinstance(term, Apply) and (point := operand(term)) is not None:
        yield from _tails(point, taken)
