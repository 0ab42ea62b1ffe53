"""Statements about the flows of a goal that uniqueness may be able to prove.

None is taken on trust. Each comes with a condition on the fields that is quick to test, and
without which it is not worth trying.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

from flowsegg.calculus.positions import points_in
from flowsegg.terms import (
    Apply,
    Assumption,
    Commutator,
    Field,
    FieldSum,
    FieldSymbol,
    Flow,
    Point,
    PointVariable,
    TimeVariable,
    applied,
    free_in,
    fresh,
    x_zero,
)

_MOST_PAIRS = 6


class Conjecture(NamedTuple):
    condition: Point
    statement: Assumption


def conjectures(goal: Point) -> list[Conjecture]:
    """In an order in which each may rest on the earlier ones."""
    atoms = [term for term in points_in([goal]) if isinstance(term, Apply)]
    starts = list(dict.fromkeys((a.head.field, a.base) for a in atoms if type(a.head) is Flow))
    flowing = list(dict.fromkeys(field for field, _ in starts))
    names = list(dict.fromkeys(a.head for a in atoms if isinstance(a.head, FieldSymbol)))
    taken = free_in([part for start in starts for part in start])
    t = fresh(TimeVariable, taken)
    s = fresh(TimeVariable, taken | {t})
    x = fresh(PointVariable, taken)
    v = fresh(PointVariable, taken | {x})

    def flow(field: Field, time: Any, *points: Point) -> Point:
        return applied(Flow(field, time), points[0], points[1:])

    def if_commuting(f: Field, g: Field, lhs: Point, rhs: Point, *variables: Any) -> Conjecture:
        return Conjecture(applied(Commutator(f, g), x), Assumption(lhs, rhs, variables))

    def carried(f: Field, g: Field) -> Conjecture:
        return if_commuting(f, g, flow(f, t, x, applied(g, x)), applied(g, flow(f, t, x)), t, x)

    found = [Conjecture(applied(f, y), Assumption(flow(f, t, y), y, (t,))) for f, y in starts]
    for f in flowing:
        jacobian, slope = flow(f, t, x, v), applied(f, x, [v])
        linear = Assumption(jacobian, flow(f, t, v), (t, x, v))
        affine = Assumption(jacobian, flow(f, t, x_zero, v), (t, x, v))
        found.append(Conjecture(slope - applied(f, v), linear))
        found.append(Conjecture(slope - applied(f, x_zero, [v]), affine))
        for g in dict.fromkeys([f, *names]):
            invariant = Assumption(applied(g, flow(f, t, x)), applied(g, x), (t, x))
            found.append(Conjecture(applied(g, x, [applied(f, x)]), invariant))
        straight = Assumption(flow(f, t, x), x + applied(f, x) * t, (t, x))
        found.append(Conjecture(applied(f, x, [applied(f, x)]), straight))
    found += [carried(f, g) for f in flowing for g in dict.fromkeys(names + flowing) if g is not f]
    for f, g in combinations(flowing, 2):
        found.append(
            if_commuting(f, g, flow(f, t, flow(g, s, x)), flow(g, s, flow(f, t, x)), t, s, x)
        )
    for whole in flowing:
        for part, weight in whole.terms if isinstance(whole, FieldSum) else ():
            rest = whole - part * weight
            if rest:
                split = flow(part, weight * t, flow(rest, t, x))
                found += [
                    carried(part, rest),
                    if_commuting(part, rest, flow(whole, t, x), split, t, x),
                ]
    return found


def differing_parts(goal: Point) -> Iterator[Point]:
    """Where two terms of `goal` cancel but for one part, the difference of those parts."""
    pairs = [
        (a, b)
        for (a, first), (b, second) in combinations(goal.terms[: 4 * _MOST_PAIRS], 2)
        if first == -second and type(a) is type(b) is Apply and a.head is b.head
    ]
    for a, b in pairs[:_MOST_PAIRS]:
        if a.base is not b.base:
            yield a.base - b.base
        elif len(only := set(a.directions) ^ set(b.directions)) == 2:
            one, other = sorted(only, key=lambda direction: direction.rank)
            yield one - other
