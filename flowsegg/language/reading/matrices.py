"""Products, powers and inverses of linear fields, on the budget for reading."""

from collections.abc import Sequence
from functools import reduce

from flowsegg.algebra import notation
from flowsegg.language.reading import effort
from flowsegg.language.reading.arithmetic import Arithmetic
from flowsegg.terms import (
    Field,
    Formula,
    Point,
    PointVariable,
    Resolvent,
    applied,
    formula,
    free_in,
    fresh,
)
from flowsegg.terms.maps import with_weights_apart

_WORK_PER_FACTOR = 3


def times(arithmetic: Arithmetic, factors: Sequence[Field], point: Point) -> Point:
    """Linear fields applied to `point` one by one, from the right."""
    for factor in reversed(factors):
        lone, weight = factor.terms[0] if len(factor.terms) == 1 else (factor, 1)
        arithmetic.spend(_WORK_PER_FACTOR)
        if isinstance(lone, Formula):
            arithmetic.rehearse(lone.body, {lone.variable: point})
        point = lone.times(point)
        if weight != 1:
            point = arithmetic.combination([(point, weight)])
    return point


def product(arithmetic: Arithmetic, factors: Sequence[Field]) -> Field:
    if len(factors) < 2:
        return factors[0] if factors else Field.identity
    pairs = list(with_weights_apart(factors))
    bare = [factor for factor, _ in pairs]
    weight = reduce(arithmetic.multiply, [weight for _, weight in pairs])
    return formula(lambda x: times(arithmetic, bare, x), free_in(bare)) * weight


def resolvent(arithmetic: Arithmetic, field: object) -> Resolvent:
    if arithmetic.checks_inverses and isinstance(field, Field):
        effort.pay_for_time_zero(applied(field, fresh(PointVariable, field.free)), arithmetic.spend)
    return notation.resolvent(field, checked=arithmetic.checks_inverses)


def as_field(head: Resolvent) -> Field:
    return formula(lambda x: applied(head, x), head.free)
