"""The defect of a splitting scheme, as remainders of Taylor's formula.

The derivative of S(s, u) in s is the sum of the steps' fields, each carried along by the later
flows. Let P be that sum after some steps, up to the power s^(p−1). Over a step with the exponent
s·Y(s) it follows G' = [Y, G] + ∂ₛY, from G(0) = P at r = 0 to r = s, and then gains Y. What the
truncation drops from that equation is the integrand of the step's remainder. After the last step P
is H, by the order conditions, so the defect is the sum of the remainders.

Like terms are collected before each step. So it gains nothing to start from a middle step: the
polynomials would be the same, and a remainder has only one kernel.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flowsegg.algebra.imaginary import as_complex
from flowsegg.algebra.lie.basis import in_basis, normal_form
from flowsegg.algebra.lie.words import Word, add_scaled, bracket_of
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.methods.errors.brackets import Brackets, nested
from flowsegg.methods.steps import Composition
from flowsegg.terms import Field, FieldSum, TimeVariable, Weight, free_in, plug
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import plain

# The coefficients of sⁱ·rʲ, by (i, j).
Kernel: TypeAlias = dict[tuple[int, int], Weight]
# The coefficients of sⁱ·bracket, by (word, i).
_Series: TypeAlias = dict[tuple[Word, int], Weight]

_SAMPLES = [(n + 0.5) / 16 for n in range(16)]
# The usual defect is kept unless the other one does this much better.
_WORTH_CHANGING = 0.9


class Remainder(NamedTuple):
    """kernel(s, r)·bracket, taken after `at` steps and, if `is_on_the_way`, r/s of the next."""

    at: int
    is_on_the_way: bool
    bracket: Field
    kernel: Kernel


class Defect:
    """∂ₛS − H(S) as `remainders`; or if `is_adjoint`, ∂ₛS − ∂₂S·H(u)."""

    def __init__(self, scheme: Composition, is_adjoint: bool = False) -> None:
        self.is_adjoint, self.size = is_adjoint, scheme.size
        self.steps = _merged(scheme.steps)
        self.field = FieldSum.of([(evaluated(part), 1) for part in scheme.parts])
        self.remainders: list[Remainder] = []
        self._brackets = Brackets()
        self._numbers: dict[Field, int] = {}
        self._letters: list[Field] = []
        # P before each step, and after the last.
        self._sums: list[_Series] = []
        if isinstance(scheme.order, int):
            self.order = scheme.order
            self._derive(sorted(map(evaluated, scheme.parts), key=str))

    @staticmethod
    def smaller(scheme: Composition) -> Defect:
        """Of the two defects, the one with clearly smaller constants, or else the usual one."""
        usual = Defect(scheme)
        weights = [c for remainder in usual.remainders for c in remainder.kernel.values()]
        is_graded = scheme.size in free_in([part for step in usual.steps for part in step])
        if usual.steps == usual.steps[::-1] or not scheme.order or is_graded or free_in(weights):
            return usual
        adjoint = Defect(scheme, is_adjoint=True)
        return adjoint if adjoint._measure() < _WORTH_CHANGING * usual._measure() else usual

    def steps_at(self, s: Weight) -> list[tuple[Field, Weight]]:
        """The fields and weights at the step size `s`."""
        return [(plug(f, {self.size: s}), plug(w, {self.size: s})) for f, w in self.steps]

    def sum_after(self, count: int, s: Weight) -> Field:
        """P(s) after so many steps."""
        terms = self._sums[count].items()
        return FieldSum.of([(nested(word, self._letters), c * s**i) for (word, i), c in terms])

    def _measure(self) -> float:
        return sum([abs(x) for remainder in self.remainders for x in _sampled(remainder.kernel)])

    def _derive(self, parts: Sequence[Field]) -> None:
        whole: _Series = {((self._letter(part),), 0): -1 for part in parts}
        self._sums.append(whole if self.is_adjoint else {})
        for at, (field, weight) in enumerate(self.steps):
            exponent = self._series(field, weight)
            total = self._across(at, self._sums[at], exponent)
            add_scaled(total, {key: c for key, c in exponent.items() if key[1] < self.order}, 1)
            self._sums.append(total)
            late = {key: c for key, c in exponent.items() if key[1] >= self.order}
            if not self.order and at == len(self.steps) - 1:
                add_scaled(late, whole, 1)
            self._keep(at + 1, False, {(word, i, 0): c for (word, i), c in late.items()})
        if not self.order and not self.steps:
            self._keep(0, False, {(word, 0, 0): c for (word, _), c in whole.items()})

    def _across(self, at: int, start: _Series, exponent: _Series) -> _Series:
        """G(s). Its remainder is kept."""
        total: _Series = {}
        dropped: dict[tuple[Word, int, int], Weight] = {}
        # The coefficient of rʲ in G, and what ∂ₛY adds to that of G'.
        term, slope = start, {(word, i - 1): c * i for (word, i), c in exponent.items() if i}
        for j in range(self.order + 1):
            add_scaled(total, {(word, i + j): c for (word, i), c in term.items()}, 1)
            for ((letter,), k), a in exponent.items():
                for (word, i), c in term.items():
                    bracket = self._brackets.bracket(letter, word)
                    add_scaled(slope, {(w, i + k): n for w, n in bracket.items()}, a * c)
            term = {}
            for (word, i), c in slope.items():
                if i + j + 1 < self.order:
                    term[word, i] = c * Fraction(1, j + 1)
                else:
                    dropped[word, i, j] = c
            slope = {}
        self._keep(at, True, dropped)
        return total

    def _keep(
        self, at: int, is_on_the_way: bool, terms: dict[tuple[Word, int, int], Weight]
    ) -> None:
        kernels: dict[Word, Kernel] = {}
        for (word, i, j), c in terms.items():
            kernels.setdefault(word, {})[i, j] = plain(c)
        if not free_in(terms.values()):
            old, kernels = kernels, {}
            shortest = self._brackets.shortest({word: _sampled(k) for word, k in old.items()})
            for word, combination in shortest.items():
                for new, n in combination.items():
                    add_scaled(kernels.setdefault(new, {}), old[word], n)
        # Fields with a name in common may have brackets that vanish.
        for word, kernel in sorted(kernels.items()):
            if kernel and normal_form(bracket := nested(word, self._letters)):
                self.remainders.append(Remainder(at, is_on_the_way, bracket, kernel))

    def _series(self, field: Field, weight: Weight) -> _Series:
        """Y(s). The part of a field that stays at the step size 0 is one letter."""
        parts: list[tuple[Field, Weight]] = [(field, 1)]
        if self.size in field.free:
            start = plug(field, {self.size: 0})
            alphabet, (rest,) = in_basis([field - start], keep_i=True)
            parts = [(start, 1), *[(bracket_of(word, alphabet), c) for word, c in rest.items()]]
        series: _Series = {}
        for part, factor in parts:
            if normal_form(part):
                word: Word = (self._letter(part),)
                powers = powers_of(weight * factor, self.size)
                add_scaled(series, {(word, i): c for i, c in powers.items()}, 1)
        return series

    def _letter(self, field: Field) -> int:
        number = self._numbers.setdefault(normal_form(field), len(self._letters))
        if number == len(self._letters):
            self._letters.append(field)
        return number


def polynomial_of(kernel: Kernel, s: TimeVariable, r: TimeVariable) -> Weight:
    return plain(sum([c * s**i * r**j for (i, j), c in kernel.items()]))


def _sampled(kernel: Kernel) -> list[complex]:
    """The values of a kernel at s = 1."""
    terms = [(j, as_complex(c)) for (_, j), c in kernel.items()]
    return [sum([c * r**j for j, c in terms]) for r in _SAMPLES]


def _merged(steps: Sequence[tuple[Field, Weight]]) -> list[tuple[Field, Weight]]:
    """The steps without definitions, with neighbours of one field as one step."""
    merged: list[tuple[Field, Weight]] = []
    for given, weight in steps:
        field = evaluated(given)
        if merged and merged[-1][0] is field:
            weight = plain(weight + merged.pop()[1])
        if weight and normal_form(field):
            merged.append((field, weight))
    return merged
