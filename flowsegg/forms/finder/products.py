"""Terms that together fill several slots at once, as in A(u, v + w, v + w).

The derivatives of one order at one place are a homogeneous polynomial in their directions,
and a product of sums is a factorisation of it into linear factors.
"""

from collections import Counter
from collections.abc import Hashable
from itertools import combinations
from math import prod
from typing import TypeAlias

from flowsegg.forms.slots import factors, filled, slots
from flowsegg.kernel.calculus.scalars import divided
from flowsegg.terms import Apply, Linear, Point, PointSum, ScalarVariable, Use, Weight, add_to
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import monomials, multiply_monomials, polynomial

Derivative: TypeAlias = Apply | Use
Family: TypeAlias = tuple[tuple[Derivative, Weight], ...]
Terms: TypeAlias = tuple[tuple[Linear, Weight], ...]

_MOST_TERMS = 400
_MOST_DIRECTIONS = 16
# A product may have stray terms beside it. Leaving some out may cost this many terms.
_MOST_TRIED = 200


class Products:
    def __init__(self) -> None:
        self._done: dict[Family, Terms] = {}

    def found_in(self, total: dict[Linear, Weight]) -> dict[Linear, Weight]:
        families: dict[Hashable, list[tuple[Derivative, Weight]]] = {}
        for term, weight in total.items():
            if isinstance(term, Apply | Use) and len(term.directions) > 1:
                key = *term.parts[:2], len(term.directions)
                families.setdefault(key, []).append((term, weight))
        result = dict(total)
        for whole in families.values():
            for family in _connected(whole) if 2 <= len(whole) <= _MOST_TERMS else ():
                if family not in self._done:
                    self._done[family] = _with_product(family)
                for term, _ in family:
                    del result[term]
                for made, weight in self._done[family]:
                    add_to(result, made, weight)
        return result


def _connected(family: list[tuple[Derivative, Weight]]) -> list[Family]:
    """`family` in parts that share no direction."""
    parts: list[tuple[set[Point], list[tuple[Derivative, Weight]]]] = []
    for pair in family:
        directions, members = set(pair[0].directions), [pair]
        for part in [part for part in parts if not directions.isdisjoint(part[0])]:
            parts.remove(part)
            directions, members = directions | part[0], part[1] + members
        parts.append((directions, members))
    return [tuple(members) for _, members in parts]


def _with_product(family: Family) -> Terms:
    tried = 0
    for count in range(max(len(family) - 2, 0)):
        for strays in combinations(family, count):
            if (tried := tried + len(family)) > _MOST_TRIED and count:
                return family
            if found := _product(tuple([pair for pair in family if pair not in strays])):
                return (found, *strays)
    return family


def _product(family: Family) -> tuple[Linear, Weight] | None:
    directions = dict.fromkeys([direction for term, _ in family for direction in term.directions])
    if len(directions) > _MOST_DIRECTIONS:
        return None
    names = {direction: ScalarVariable(f"%{n:04}") for n, direction in enumerate(directions)}
    coefficients = {}
    for term, weight in family:
        counts = Counter([names[direction] for direction in term.directions])
        powers = tuple(sorted(counts.items(), key=lambda pair: pair[0].order))
        for monomial, c in monomials(weight).items():
            coefficients[multiply_monomials(monomial, powers)] = c
    whole, first = polynomial(coefficients), family[0][0]
    linear = [factor for factor in factors(whole) if not factor.free.isdisjoint(names.values())]
    if len(linear) < len(first.directions):
        return None
    sums = [
        PointSum.of([(d, powers_of(factor, name).get(1, 0)) for d, name in names.items()])
        for factor in linear
    ]
    return filled(first, sums + slots(first)[len(sums) :]), divided(whole, prod(linear))[0]
