"""Taking a common factor out of a sum, and telling when one sum is a multiple of another."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from math import gcd, lcm
from typing import Literal, TypeVar

from flowsegg.algebra.ring import Ring, quotient
from flowsegg.kernel.calculus.scalars import divided, leading_term
from flowsegg.terms import (
    Expr,
    Field,
    Formula,
    Linear,
    Operator,
    Point,
    Polynomial,
    Root,
    Weight,
    WeightVariable,
    is_constant,
)
from flowsegg.terms.coefficients import constants_of, powers_of
from flowsegg.terms.weights import (
    indeterminates,
    monomial_order,
    monomials,
    plain,
    polynomial,
    reciprocal,
)

L = TypeVar("L", Point, Field, Operator, Linear)
Key = TypeVar("Key")

# What becomes of the numbers in a sum: coprime and mostly positive, 1 in front, or as they are.
Numbers = Literal["whole", "monic", "kept"]


def multiple_in(whole: Mapping[L, Weight], part: L) -> Weight | None:
    """The weight c ≠ 0 for which the terms of c·`part` all stand in `whole`, or None."""
    return ratio(whole, dict(part.terms))


def ratio(whole: Mapping[Key, Weight], part: Mapping[Key, Weight]) -> Weight | None:
    """The same for any two tables of weights."""
    if not part or not all(map(whole.get, part)):
        return None
    key = next(iter(part))
    factor = quotient(whole[key], part[key])
    return factor if factor and all(whole[x] == factor * w for x, w in part.items()) else None


def common_factor(weights: Sequence[Weight], bound: Expr | None = None) -> Weight:
    """The monic greatest common divisor of non-zero weights, among those free of `bound`."""
    if not weights or any(map(is_constant, weights)):
        return 1
    if any(len(constants_of(weight)) == 1 for weight in weights):
        first, *others = [dict(monomial) for weight in weights for monomial in constants_of(weight)]
        least = [(v, min([n, *[other.get(v, 0) for other in others]])) for v, n in first.items()]
        return plain(polynomial({tuple([(v, n) for v, n in least if n and v is not bound]): 1}))
    if isinstance(bound, WeightVariable):
        weights = [c for weight in weights for c in powers_of(weight, bound).values()]
    one, *more = dict.fromkeys([_monic(weight) for weight in weights])
    # The short cuts spare most claims the time of loading FLINT.
    if not more:
        return one
    ring = Ring([one, *more])
    return ring.weight(reduce(lambda a, b: a.gcd(b), map(ring.element, more), ring.element(one)))


def _monic(weight: Weight) -> Weight:
    """The multiple whose first term in the order of the names has the coefficient 1."""
    terms = constants_of(weight)
    names = sorted({v for monomial in terms for v, _ in monomial}, key=lambda v: v.order)
    first = max(terms, key=lambda monomial: [dict(monomial).get(v, 0) for v in names])
    return plain(weight * reciprocal(terms[first]))


def without_factor(
    weights: Sequence[Weight], bound: Expr | None = None, numbers: Numbers = "whole"
) -> tuple[Weight, list[Weight]]:
    """Non-zero `weights` as a factor that is free of `bound`, and what is left of each."""
    factor, rest = common_factor(weights, bound), list(weights)
    if factor != 1:
        rest = [divided(weight, factor)[0] for weight in rest]
    if numbers == "kept" or not rest:
        return factor, rest
    scale = leading_term(rest[0])[1]
    if numbers == "whole":
        scale = _content(rest, scale)
    if scale == 1:
        return factor, rest
    inverse = reciprocal(scale)
    return plain(factor * scale), [plain(weight * inverse) for weight in rest]


def _content(weights: list[Weight], lead: Weight) -> Weight:
    """The number that leaves coprime integers, most of them positive; roots only if all go."""
    unit: Weight = 1
    if isinstance(lead, Polynomial):
        inverse = reciprocal(lead)
        monic = [weight * inverse for weight in weights]
        if not any(isinstance(v, Root) for v in indeterminates(monic)):
            unit, weights = lead, monic
    found = [c for weight in weights for c in monomials(weight).values()]
    terms = monomials(weights[0])
    balance = sum([1 if c > 0 else -1 for c in found]) or terms[max(terms, key=monomial_order)]
    scale = Fraction(gcd(*[c.numerator for c in found]), lcm(*[c.denominator for c in found]))
    return plain(unit * (scale if balance > 0 else -scale))


def primitive(term: L, bound: Expr | None = None, numbers: Numbers = "whole") -> tuple[Weight, L]:
    """`term` as c·G, where c is free of `bound` and the weights in G have no other common factor.

    The multiples of `term` share G: all if `numbers` is "monic", and those without roots if it is
    "whole". A lone summand gives up its whole weight, and a formula the factor of its body.

    >>> from flowsegg import funs, t_vars
    >>> (A, B), t = funs("A B"), t_vars("t")
    >>> primitive(t / 2 * A + t**2 / 3 * B)
    (t/6, 3A + 2t*B)
    """
    parts, weights = [part for part, _ in term.terms], [weight for _, weight in term.terms]
    factor, rest = without_factor(weights, bound, "whole" if len(parts) == 1 else numbers)
    if factor != 1:
        term = term.combined(zip(parts, rest, strict=True))
    if isinstance(term, Formula):
        inner, body = primitive(term.body, bound, numbers)
        return plain(factor * inner), term.map(lambda _: body)
    return factor, term
