"""The order in which summands, directions and monomials are printed."""

import heapq
import re
from collections.abc import Sequence
from typing import TypeVar

from flowsegg.language.printing.written import Unit
from flowsegg.terms import (
    Apply,
    Commutator,
    Definition,
    Expr,
    Flow,
    Member,
    Monomial,
    NamedField,
    Polynomial,
    Root,
    Sum,
    Symbol,
    TimeVariable,
    Weight,
)
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import monomials

T = TypeVar("T")
# The number of names in a term, and the start of its spelling. The spelling is flat and short,
# because nested keys would be as slow to compare as the tree is large.
Key = tuple[int, str]

_SPELLING_LENGTH = 256
_LABELS = {Flow: "E", Commutator: "["}
_DIGITS = re.compile("[0-9]+")


def name_key(name: str) -> str:
    """Sorts v2 before v10."""
    return name if name.isalpha() else _DIGITS.sub(lambda run: run[0].zfill(7), name)


def is_negative(weight: Weight) -> bool:
    """Whether a term of this weight is written after a minus sign."""
    if isinstance(weight, Polynomial):
        return all(c < 0 for c in weight.coefficients.values())
    return weight < 0


def ordered_monomials(weight: Weight) -> list[tuple[Monomial, Weight]]:
    """Low degrees first; within a monomial, scalars before times.

    A coefficient is a number, or a sum of roots in front of variables, as in (1 + √2)·t.
    """
    found: dict[Monomial, Weight] = dict(monomials(weight))
    if any(monomial and type(monomial[0][0]) is Root for monomial in found):
        found = {}
        for variables, constant in constants_of(weight).items():
            parts = monomials(constant)
            is_sum = variables and len(parts) > 1
            found |= {variables: constant} if is_sum else {m + variables: parts[m] for m in parts}
    terms = [
        (tuple(sorted(m, key=lambda power: (power[0].kind, name_key(power[0].name)))), c)
        for m, c in found.items()
    ]
    if len(terms) > 1:
        terms.sort(key=lambda term: _monomial_key(term[0]))
    return _positive_first(terms)


def _monomial_key(monomial: Monomial) -> tuple[object, ...]:
    degree = sum([n for v, n in monomial if type(v) is not Root])
    powers = [(name_key(v.name), v.order, -n) for v, n in monomial if type(v) is not Root]
    return degree, powers, [name_key(v.name) for v, _ in monomial if type(v) is Root]


def _positive_first(terms: list[tuple[T, Weight]]) -> list[tuple[T, Weight]]:
    for at, (_, weight) in enumerate(terms):
        if not is_negative(weight):
            terms.insert(0, terms.pop(at))
            break
    return terms


def _order_in_time(weight: Weight) -> int:
    if not isinstance(weight, Polynomial):
        return 0
    return min([sum([n for v, n in m if type(v) is TimeVariable]) for m in weight.coefficients])


class Order:
    """Small terms first, then by their names. Of a sum, only `most` summands are looked at."""

    def __init__(self, most: int | None = None) -> None:
        self._most = most
        self._keys: dict[Expr, Key] = {}
        self._sums: dict[Sum, list[tuple[Expr, Weight]]] = {}

    def directions(self, directions: Sequence[Expr]) -> Sequence[Expr]:
        if len(directions) < 2:
            return directions
        for direction in directions:
            self._key(direction)
        return sorted(directions, key=self._keys.__getitem__)

    def summands(self, total: Sum) -> list[tuple[Expr, Weight]]:
        """The (term, weight) pairs, as in a Taylor series: low powers of time first."""
        if total in self._sums:
            return self._sums[total]
        pairs = list(total.terms)
        if len(pairs) < 2:
            return pairs
        if self._most is not None and len(pairs) > self._most:
            pairs = heapq.nsmallest(self._most, pairs, key=lambda pair: pair[0].depth)
        for term, _ in pairs:
            self._key(term)
        pairs.sort(key=lambda pair: (_order_in_time(pair[1]), *self._keys[pair[0]]))
        # A series that starts with a power of time keeps its order, even if it starts with a minus.
        lowest = _order_in_time(pairs[0][1])
        cut = sum([_order_in_time(w) == lowest for _, w in pairs]) if lowest else len(pairs)
        return self._sums.setdefault(total, _positive_first(pairs[:cut]) + pairs[cut:])

    def _key(self, term: Expr) -> Key:
        key = self._keys.get(term)
        if key is None:
            key = self._keys[term] = self._find_key(term)
        return key

    def _find_key(self, term: Expr) -> Key:
        label = ""
        parts: Sequence[Expr]
        if type(term) is Apply:
            parts = [term.head, term.base, *self.directions(term.directions)]
        elif isinstance(term, Symbol | NamedField | Definition | Root):
            return 1, name_key(term.name)
        elif isinstance(term, Unit):
            return 0, ""
        elif isinstance(term, Sum):
            parts = [p for pair in self.summands(term) for p in pair if isinstance(p, Expr)]
        elif isinstance(term, Polynomial):
            parts = [v for monomial, _ in ordered_monomials(term) for v, _ in monomial]
        elif isinstance(term, Member):
            parts = term.children
            label = "'" * min(term.order, _SPELLING_LENGTH)
        else:
            parts = term.children
            label = _LABELS.get(type(term), f"~{type(term).__name__}")
        keys = [self._key(part) for part in parts]
        spelling = " ".join([spelt for _, spelt in keys[:_SPELLING_LENGTH]])
        count = sum([count for count, _ in keys]) + label.isalpha()
        return count, f"{label}{spelling}\t"[:_SPELLING_LENGTH]
