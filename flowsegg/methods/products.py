"""A product of exponentials, of which only the coefficients that are asked for are worked out.

For linear fields the flow of A and then of B is e^B·e^A. An identity between Lie polynomials that
holds for all linear fields holds for all fields, so these series decide the general case.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from flowsegg.algebra.lie.words import Word
from flowsegg.methods.rounding import Arithmetic, Quantity

# The term tⁿ·w, as (w, n).
Term: TypeAlias = tuple[Word, int]
# An exponent, whose terms all have t.
Exponent: TypeAlias = Mapping[Term, Quantity]

_ONE: Term = ((), 0)


class Product:
    """… e^X₂·e^X₁ for the exponents X₁, X₂, …"""

    def __init__(self, exponents: Sequence[Exponent], arithmetic: Arithmetic) -> None:
        self.exponents = exponents
        self._arithmetic = arithmetic
        self._by_term: dict[Term, dict[int, Quantity]] = {}
        for step, exponent in enumerate(exponents):
            for term, c in exponent.items():
                self._by_term.setdefault(term, {})[step] = c
        self._has_one_t_a_letter = all(len(word) == n for word, n in self._by_term)
        steps, one = range(len(exponents)), arithmetic.one
        self._powers = {_ONE: {(step, 0): one for step in steps}}
        self._exponentials: dict[Term, dict[int, Quantity]] = {}
        self._histories: dict[Term, list[Quantity | None]] = {_ONE: [one] * (len(steps) + 1)}

    def coefficient(self, term: Term) -> Quantity:
        return self._history(term)[-1] or self._arithmetic.zero

    def _splits(self, term: Term) -> Iterator[tuple[Term, Term]]:
        """The ways to write `term` as a product whose left factor is not 1."""
        word, degree = term
        if self._has_one_t_a_letter and len(word) != degree:
            return
        for cut in range(1, len(word)):
            for n in [cut] if self._has_one_t_a_letter else range(1, degree):
                yield (word[:cut], n), (word[cut:], degree - n)
        yield term, _ONE

    def _history(self, term: Term) -> list[Quantity | None]:
        """The coefficient before each step and after the last. None is 0."""
        if term not in self._histories:
            factors = [
                (in_step, self._history(right))
                for left, right in self._splits(term)
                if (in_step := self._exponential(left))
            ]
            history: list[Quantity | None] = [None]
            for step in range(len(self.exponents)):
                total = history[-1]
                for in_step, before in factors:
                    if step in in_step and (rest := before[step]):
                        gain = self._arithmetic.reduced(in_step[step] * rest)
                        total = total + gain if total else gain
                history.append(total)
            self._histories[term] = history
        return self._histories[term]

    def _exponential(self, term: Term) -> dict[int, Quantity]:
        """The coefficient in e^X, for each step that has `term`."""
        if term not in self._exponentials:
            found = self._exponentials[term] = {}
            for (step, _), c in self._power(term).items():
                found[step] = found[step] + c if step in found else c
        return self._exponentials[term]

    def _power(self, term: Term) -> dict[tuple[int, int], Quantity]:
        """The coefficient in Xᵏ/k!, by step and k."""
        if term not in self._powers:
            found = self._powers[term] = {}
            for left, right in self._splits(term):
                if factors := self._by_term.get(left):
                    for (step, k), rest in self._power(right).items():
                        if step in factors:
                            c = factors[step] * rest * self._arithmetic.exact(Fraction(1, k + 1))
                            key = step, k + 1
                            found[key] = found[key] + c if key in found else c
        return self._powers[term]
