"""How the series of a scheme differs from that of the exact flow, word by word."""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial
from typing import Any

from flowsegg.algebra.lie import normalize
from flowsegg.algebra.lie.basis import field_of, in_basis
from flowsegg.algebra.lie.exponentials import (
    Series,
    check_degree,
    multiplied_out,
    product_of_exponentials,
)
from flowsegg.algebra.lie.words import LyndonBasis, Word, Words, add_scaled, is_lyndon, lyndon_words
from flowsegg.algebra.ring import Ring
from flowsegg.errors import InputError
from flowsegg.methods.steps import Step, reduced
from flowsegg.terms import Commutator, Field, FieldSum, Symbol, TimeVariable, Weight, free_in
from flowsegg.terms.weights import plain, powers_of


class Residuals:
    """The numbers n!·(c_w − e_w), for Lyndon words w.

    c_w and e_w are the coefficients of tⁿ·w in the product of the steps' exponentials, with the
    last step leftmost, and in the exponential of the sum of `parts`.
    """

    def __init__(self, steps: Sequence[Step], parts: Sequence[Field], size: TimeVariable) -> None:
        self._size = size
        self._steps = steps
        self._basis = LyndonBasis()
        self.alphabet, coordinates = _letters([*[step.field for step in steps], *parts], size)
        if size in free_in(self.alphabet):
            raise InputError(f"the step size {size} may stand in weights, but not in a formula")
        weights = [*[step.weight for step in steps], *[1] * len(parts)]
        self._ring = Ring([*weights, *[c for field in coordinates for c in field.values()]])
        graded = [self._graded(*pair) for pair in zip(coordinates, weights, strict=True)]
        self._scheme = graded[: len(steps)]
        self._exact: Series = {1: {}}
        for part in graded[len(steps) :]:
            add_scaled(self._exact[1], part.get(1, {}), 1)
        self._known: list[Words] = [{}]

    def _graded(self, coordinates: Words, weight: Weight) -> Series:
        """The exponent t·weight·field, by powers of the step size t."""
        levels: dict[int, Words] = {}
        for word, c in coordinates.items():
            for n, factor in powers_of(c * weight, self._size).items():
                levels.setdefault(n + 1, {})[word] = factor
        return {n: multiplied_out(level, self._ring, self._basis) for n, level in levels.items()}

    def of_degree(self, degree: int) -> Words:
        """The residuals at t^degree that are not 0."""
        if degree >= len(self._known):
            check_degree(len(self.alphabet), degree)
            scheme = product_of_exponentials(self._scheme, degree, self._ring)
            exact = product_of_exponentials([self._exact], degree, self._ring)
            known = self._known
            self._known = known + [
                self._difference(scheme.get(n, {}), exact.get(n, {}), n)
                for n in range(len(known), degree + 1)
            ]
        return self._known[degree]

    def _difference(self, scheme: Words, exact: Words, degree: int) -> Words:
        add_scaled(scheme, exact, -1)
        words = sorted(filter(is_lyndon, scheme))
        found = {w: reduced(self._ring.weight(scheme[w] * factorial(degree))) for w in words}
        return {word: c for word, c in found.items() if c}

    def words(self, degree: int) -> list[Word]:
        """The Lyndon words of this length, and the others that have a residual at t^degree."""
        return sorted({*self.of_degree(degree), *lyndon_words(len(self.alphabet), degree)})

    def field(self, degree: int) -> Field:
        """The coefficient of t^degree in the local error, if the lower ones vanish."""
        lie = field_of(self._basis.coordinates(self.of_degree(degree)), self.alphabet)
        terms = normalize(lie / factorial(degree)).terms
        return FieldSum.of([(bracket, reduced(plain(c))) for bracket, c in terms])  # type: ignore[no-any-return]

    def last_degree(self) -> int | None:
        """If the steps merge into one flow: the degree past which no error can start."""
        merged: list[Field] = []
        for step in self._steps:
            field = step.field * step.weight
            while merged and not normalize(Commutator(merged[-1], field)):
                field += merged.pop()
            merged += [field] if normalize(field) else []
        return max([1, *[n for step in self._scheme for n in step]]) if len(merged) < 2 else None


def _letters(fields: list[Field], size: TimeVariable) -> tuple[list[Field], list[Words]]:
    """An alphabet without relations, and the Lyndon coordinates of `fields` in it.

    The fields themselves are the letters if no two of them have a name in common.
    """
    alphabet, coordinates = in_basis(fields)
    keys = [frozenset(field.items()) for field in coordinates]
    distinct = {key: field for key, field in reversed(list(zip(keys, fields, strict=True))) if key}
    used = {key: {letter for word, _ in key for letter in word} for key in distinct}
    are_disjoint = sum(map(len, used.values())) == len(set().union(*used.values()))
    if not are_disjoint or size in free_in(fields):
        return alphabet, coordinates

    def place(key: Any) -> tuple[str, int]:
        first = alphabet[min(used[key])]
        name = first.name if isinstance(first, Symbol) else ""
        return getattr(distinct[key], "name", name), min(used[key])

    order = sorted(distinct, key=place)
    return [distinct[key] for key in order], [{(order.index(k),): 1} if k else {} for k in keys]
