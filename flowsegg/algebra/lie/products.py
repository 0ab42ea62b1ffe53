"""Products of exponentials as series of words, with only the coefficients that are asked for.

For linear fields the flow of A and then of B is e^B·e^A. An identity between Lie polynomials that
holds for all linear fields holds for all fields, so these series decide the general case.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Generic, Protocol, TypeAlias

from flowsegg.algebra.lie.words import C, Word
from flowsegg.terms import TimeVariable, Weight
from flowsegg.terms.coefficients import powers_of

# The term tⁿ·w, as (w, n).
Term: TypeAlias = tuple[Word, int]

ONE: Term = ((), 0)


class Numbers(Protocol[C]):
    """The ring of the coefficients."""

    def element(self, weight: Weight, /) -> C: ...
    def reduced(self, element: C, /) -> C: ...


def by_degree(words: Mapping[Word, Weight], t: TimeVariable, shift: int = 0) -> dict[Term, Weight]:
    """The terms of t^shift·words."""
    return {(w, n + shift): part for w, c in words.items() for n, part in powers_of(c, t).items()}


class Product(Generic[C]):
    """… e^X₂·e^X₁ for the exponents X₁, X₂, …, whose terms all have t.

    >>> from flowsegg.algebra.ring import Ring
    >>> ring = Ring([])
    >>> tA, tB = [{((letter,), 1): ring.element(1)} for letter in (0, 1)]
    >>> Product([tA, tB], ring).coefficient(((1, 0, 0), 3))
    1/2
    """

    def __init__(self, exponents: Sequence[Mapping[Term, C]], numbers: Numbers[C]) -> None:
        self.exponents = exponents
        self._numbers, self._zero = numbers, numbers.element(0)
        self._by_term: dict[Term, dict[int, C]] = {}
        for step, exponent in enumerate(exponents):
            for term, c in exponent.items():
                self._by_term.setdefault(term, {})[step] = c
        self._has_one_t_a_letter = all(len(word) == n for word, n in self._by_term)
        steps, one = range(len(exponents)), numbers.element(1)
        self._powers = {ONE: {(step, 0): one for step in steps}}
        self._exponentials: dict[Term, dict[int, C]] = {}
        self._histories: dict[Term, list[C | None]] = {ONE: [one] * (len(steps) + 1)}

    def coefficient(self, term: Term) -> C:
        return self._history(term)[-1] or self._zero

    def _splits(self, term: Term) -> Iterator[tuple[Term, Term]]:
        """The ways to write `term` as a product whose left factor is not 1."""
        word, degree = term
        if self._has_one_t_a_letter and len(word) != degree:
            return
        for cut in range(1, len(word)):
            for n in [cut] if self._has_one_t_a_letter else range(1, degree):
                yield (word[:cut], n), (word[cut:], degree - n)
        yield term, ONE

    def _history(self, term: Term) -> list[C | None]:
        """The coefficient before each step and after the last. None is 0."""
        if term not in self._histories:
            factors = [
                (in_step, self._history(right))
                for left, right in self._splits(term)
                if (in_step := self._exponential(left))
            ]
            history: list[C | None] = [None]
            for step in range(len(self.exponents)):
                total = history[-1]
                for in_step, before in factors:
                    if step in in_step and (rest := before[step]):
                        gain = self._numbers.reduced(in_step[step] * rest)
                        total = total + gain if total else gain
                history.append(total)
            self._histories[term] = history
        return self._histories[term]

    def _exponential(self, term: Term) -> dict[int, C]:
        """The coefficient in e^X, for each step that has `term`."""
        if term not in self._exponentials:
            found = self._exponentials[term] = {}
            for (step, _), c in self._power(term).items():
                found[step] = found[step] + c if step in found else c
        return self._exponentials[term]

    def _power(self, term: Term) -> dict[tuple[int, int], C]:
        """The coefficient in Xᵏ/k!, by step and k."""
        if term not in self._powers:
            found = self._powers[term] = {}
            for left, right in self._splits(term):
                if factors := self._by_term.get(left):
                    for (step, k), rest in self._power(right).items():
                        if step in factors:
                            share = self._numbers.element(Fraction(1, k + 1))
                            c, key = (
                                self._numbers.reduced(factors[step] * rest * share),
                                (step, k + 1),
                            )
                            found[key] = found[key] + c if key in found else c
        return self._powers[term]


def words_at(degree: int, terms: Sequence[Term], lower: Sequence[set[Word]]) -> Iterator[Word]:
    """The words that products of `terms` have at t^degree, given those of the `lower` degrees."""
    return (word + rest for word, n in terms if 0 < n <= degree for rest in lower[degree - n])
