"""Products of exponentials as series of words, with only the coefficients that are asked for.

For linear fields the flow of A and then of B is e^B·e^A. An identity between Lie polynomials that
holds for all linear fields holds for all fields, so these series decide the general case.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import lcm
from typing import Any, TypeAlias

from flowsegg.algebra.lie.words import Word
from flowsegg.algebra.ring import Ring
from flowsegg.terms import TimeVariable, Weight
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import monomials

# The term tⁿ·w, as (w, n).
Term: TypeAlias = tuple[Word, int]

ONE: Term = ((), 0)


def by_degree(words: Mapping[Word, Weight], t: TimeVariable, shift: int = 0) -> dict[Term, Weight]:
    """The terms of t^shift·words."""
    return {(w, n + shift): part for w, c in words.items() for n, part in powers_of(c, t).items()}


class Product:
    """… e^X₂·e^X₁ for the exponents X₁, X₂, …, whose terms all have t and weights in `ring`.

    >>> tA, tB = [{((letter,), 1): 1} for letter in (0, 1)]
    >>> Product([tA, tB], Ring([])).coefficient(((1, 0, 0), 3))
    1/2
    """

    def __init__(self, exponents: Sequence[Mapping[Term, Weight]], ring: Ring) -> None:
        self.exponents, self._ring = exponents, ring
        # With this many times t, the weights are whole, and no sum needs a long gcd.
        self._scale = 1
        for (_, n), c in sorted([p for x in exponents for p in x.items()], key=lambda p: p[0][1]):
            self._scale *= lcm(*[(x * self._scale**n).denominator for x in monomials(c).values()])
        # The weight of each term, by the steps that have it.
        self.terms: dict[Term, dict[int, Any]] = {}
        for step, exponent in enumerate(exponents):
            for term, c in exponent.items():
                self.terms.setdefault(term, {})[step] = ring.number(c) * self._scale ** term[1]
        self._has_one_t_a_letter = all(len(word) == n for word, n in self.terms)
        steps, one = range(len(exponents)), ring.number(1)
        self._powers = {ONE: {(step, 0): one for step in steps}}
        self._exponentials: dict[Term, dict[int, Any]] = {}
        self._histories: dict[Term, list[Any]] = {ONE: [one] * (len(steps) + 1)}

    def coefficient(self, term: Term) -> Any:
        """As an element of the ring."""
        return self._ring.context.constant(1) * self._history(term)[-1] / self._scale ** term[1]

    def _splits(self, term: Term) -> Iterator[tuple[Term, Term]]:
        """The ways to write `term` as a product whose left factor is not 1."""
        word, degree = term
        if self._has_one_t_a_letter and len(word) != degree:
            return
        for cut in range(1, len(word)):
            for n in [cut] if self._has_one_t_a_letter else range(1, degree):
                yield (word[:cut], n), (word[cut:], degree - n)
        yield term, ONE

    def _history(self, term: Term) -> list[Any]:
        """The coefficient before each step and after the last."""
        if term not in self._histories:
            factors = [
                (in_step, self._history(right))
                for left, right in self._splits(term)
                if (in_step := self._exponential(left))
            ]
            history: list[Any] = [0]
            for step in range(len(self.exponents)):
                total = history[-1]
                for in_step, before in factors:
                    if step in in_step and (rest := before[step]):
                        total = total + in_step[step] * rest
                history.append(total if total is history[-1] else self._ring.reduced(total))
            self._histories[term] = history
        return self._histories[term]

    def _exponential(self, term: Term) -> dict[int, Any]:
        """The coefficient in e^X, for each step that has `term`."""
        if term not in self._exponentials:
            found = self._exponentials[term] = {}
            for (step, _), c in self._power(term).items():
                found[step] = found.get(step, 0) + c
        return self._exponentials[term]

    def _power(self, term: Term) -> dict[tuple[int, int], Any]:
        """The coefficient in Xᵏ/k!, by step and k."""
        if term not in self._powers:
            found = self._powers[term] = {}
            for left, right in self._splits(term):
                if factors := self.terms.get(left):
                    for (step, k), rest in self._power(right).items():
                        if step in factors:
                            c = self._ring.reduced(factors[step] * rest / (k + 1))
                            found[step, k + 1] = found.get((step, k + 1), 0) + c
        return self._powers[term]


def words_at(degree: int, terms: Sequence[Term], lower: Sequence[set[Word]]) -> Iterator[Word]:
    """The words that products of `terms` have at t^degree, given those of the `lower` degrees."""
    return (word + rest for word, n in terms if 0 < n <= degree for rest in lower[degree - n])
