"""How the series of a composition of flows differs from that of the exact flow, word by word.

The Lyndon words give independent order conditions. For a time-dependent field the letters are its
Taylor coefficients, of which the k-th brings tᵏ (H. Hofstätter, arXiv:1902.11256).
A weighted sum of compositions, as extrapolation makes, is no flow, and so needs all words.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import factorial
from typing import Any

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.imaginary import IMAGINARY, with_scalar, with_unit
from flowsegg.algebra.lie.basis import field_of, field_of_words, normal_form
from flowsegg.algebra.lie.products import ONE, Product, Term, words_at
from flowsegg.algebra.lie.relations import Relations, Words, rank
from flowsegg.algebra.lie.words import (
    LyndonBasis,
    Word,
    add_scaled,
    commutator,
    is_lyndon,
    lyndon_words,
    word_counts,
)
from flowsegg.algebra.ring import Ring
from flowsegg.errors import InputError, LimitError, LimitWarning
from flowsegg.methods.residuals.base import Labelled, Residuals, independent
from flowsegg.methods.weights.rounding import factor_of
from flowsegg.terms import Field, FieldSum, PointVariable, Polynomial, Weight, free_in
from flowsegg.terms.binders import unused_names
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import is_constant, reciprocal

MAX_WORDS = 100_000
MAX_DEGREE = 50
_PROOF_DEGREE = 12


@dataclass(eq=False)
class WordResiduals(Residuals[Word]):
    """The numbers (c_w − e_w)/s_w, for the Lyndon words w that are normal under `relations`.

    c_w and e_w are the coefficients of tⁿ·w in the normal forms of `scheme` and of the exact flow.
    s_w is 1/n!, times the factors that the letters of w have in H. Words that have more than `most`
    of the letters `small` are left out.
    """

    alphabet: Sequence[Field]
    # The products of exponentials, each with its weight. A composition has one.
    scheme: Sequence[tuple[Any, Product]]
    # The terms of t·H(t), and the largest factor that each has in a part of H.
    whole: Mapping[Term, Weight]
    factors: Mapping[Term, Fraction]
    ring: Ring
    relations: Relations
    # The exponents of the steps, if the scheme is no more than those.
    flows: Sequence[Words] | None
    is_truncated: bool = False
    small: Collection[int] = ()
    most: int = 0

    def __post_init__(self) -> None:
        terms = set(self.whole).union(*[product.terms for _, product in self.scheme])
        self._terms = sorted([term for term in terms if self._is_kept(term[0])])
        self._letters = sorted({letter for word, _ in self._terms for letter in word})
        self.is_sum = len(self.scheme) > 1
        self.proof_degree = _PROOF_DEGREE * (self.is_truncated or self.is_sum)
        self._bracket: Callable[[Word], Any] = LyndonBasis().words
        self._words: list[set[Word]] = [{()}]
        self._sources: dict[int, dict[Word, Words]] = {}
        self._exact = {ONE: (self.ring.element(1), Fraction(1))}

    def _is_kept(self, word: Word) -> bool:
        return not self.small or sum([letter in self.small for letter in word]) <= self.most

    def _words_at(self, degree: int) -> set[Word]:
        """All the words that the exponents can make at t^degree."""
        if degree > MAX_DEGREE:
            raise LimitError(f"degree {degree} is above the limit of {MAX_DEGREE}")
        grades = [min([n for w, n in self._terms if w == (x,)], default=1) for x in self._letters]
        count = 0 if self.small else word_counts(grades, degree)[-1]
        while count <= MAX_WORDS and len(self._words) <= degree:
            found: set[Word] = set()
            for word in filter(self._is_kept, words_at(len(self._words), self._terms, self._words)):
                found.add(word)
                if (count := len(found)) > MAX_WORDS:
                    break
            else:
                self._words.append(found)
        if count > MAX_WORDS:
            raise LimitError(
                f"degree {degree} in {len(self._letters)} fields has more words than the limit of "
                f"{MAX_WORDS:,}"
            )
        return self._words[degree]

    def _lyndon_part(self, polynomial: Words) -> Words:
        normal = self.relations.normal(polynomial)
        return normal if self.is_sum else {w: c for w, c in normal.items() if is_lyndon(w)}

    def _sources_at(self, degree: int) -> dict[Word, Words]:
        """For each normal Lyndon word, its weight in the normal forms of all the words."""
        if degree not in self._sources:
            found: dict[Word, Words] = {}
            for word in sorted(self._words_at(degree), key=rank, reverse=True):
                for lyndon, c in self._lyndon_part({word: 1}).items():
                    found.setdefault(lyndon, {})[word] = c
            self._sources[degree] = found
            if self.relations.is_unfinished:
                warnings.warn(
                    "these relations mix brackets of different lengths, and not all their "
                    "consequences were found: the order may be higher",
                    LimitWarning,
                    stacklevel=1,
                )
        return self._sources[degree]

    def keys(self, degree: int) -> list[Word]:
        return sorted(self._sources_at(degree))

    def _exact_flow(self, term: Term) -> tuple[Any, Fraction]:
        """e_w and s_w, from U′ = H(t)·U. Both are 0 for a word that U cannot have."""
        if term not in self._exact:
            (word, degree), element = term, self.ring.element
            total, scale = self.ring.element(0), Fraction()
            for (start, n), c in self.whole.items():
                if n <= degree and word[: len(start)] == start:
                    rest, size = self._exact_flow((word[len(start) :], degree - n))
                    total += element(c * Fraction(1, degree)) * rest
                    scale = max(scale, self.factors[start, n] * size / degree)
            self._exact[term] = total, scale
        return self._exact[term]

    def _scaled(self, difference: Any, key: Word, degree: int) -> Weight:
        """Divided by s_w, which a word that relations bring in has from one that it stands for."""
        sources = [(key, 1), *self._sources_at(degree).get(key, {}).items()]
        scales = (factor_of(c) * self._exact_flow((word, degree))[1] for word, c in sources)
        scale = next(filter(None, scales), Fraction(1, factorial(degree)))
        return self.ring.weight(difference * self.ring.element(1 / scale))

    def _difference(self, key: Word, degree: int) -> Any:
        total = self.ring.element(0)
        for word, c in self._sources_at(degree).get(key, {}).items():
            own = sum([x * product.coefficient((word, degree)) for x, product in self.scheme])
            total += (own - self._exact_flow((word, degree))[0]) * self.ring.element(c)
        return total

    def residual(self, key: Word, degree: int) -> Weight:
        return self._scaled(self._difference(key, degree), key, degree)

    def measured(self, degree: int) -> Iterator[Weight]:
        return (self.residual(key, degree) for key in self.keys(degree))

    def is_exact_from(self, degree: int) -> bool:
        if self.is_truncated or self.is_sum:
            return False
        if all(n < degree for _, n in self._terms) and self._is_one_flow:
            return True
        # An error that starts here or later is made of brackets of at least this many letters.
        length = min([-(-degree * len(word) // n) for word, n in self._terms], default=2)
        if self.small or not self.relations:
            return length > 1 and len(self._letters) < 2
        return not any(self.relations.normal(self._bracket(w)) for w in self.lyndon(length))

    @cached_property
    def _is_one_flow(self) -> bool:
        """Whether the steps merge into one, since neighbours commute."""

        def normal(words: Words) -> Words:
            return self.relations.normal({w: c for w, c in words.items() if self._is_kept(w)})

        def commute(*pair: Words) -> bool:
            # A lone weight does not matter, and products of roots are slow.
            shapes: list[Words] = [p if len(p) > 1 else dict.fromkeys(p, 1) for p in pair]
            return not normal(commutator(*shapes))

        merged: list[Words] = []
        for words in self.flows or ():
            words = dict(words)
            while merged and commute(merged[-1], words):
                add_scaled(words, merged.pop(), 1)
            merged += [words] if normal(words) else []
        return self.flows is not None and len(merged) < 2

    def lyndon(self, length: int) -> Iterable[Word]:
        """The Lyndon words in the letters of the scheme."""
        for word in lyndon_words(len(self._letters), length):
            yield tuple([self._letters[letter] for letter in word])

    def split(
        self, degree: int, words: Iterable[Word], image: Callable[[Words], Words]
    ) -> tuple[dict[Word, Weight], dict[Word, Weight]]:
        """The error at t^degree as Σ x_w·image(bracket of w) and a rest.

        The rest is scaled like the residuals.
        """
        echelon = Echelon[Word, Word](rank)
        exact = self.ring.element
        for word in sorted(words, key=rank, reverse=True):
            echelon.insert(Row(self._lyndon_part(image(self._bracket(word))), {word: 1}))
        rest = {word: self._difference(word, degree) for word in self.keys(degree)}
        found: dict[Word, Any] = {}
        for lead in sorted(echelon.rows, key=rank, reverse=True):
            row = echelon.rows[lead][0]
            if not is_constant(pivot := row.entries[lead]):
                raise InputError(f"this needs a division by {pivot}: give the scalars values")
            if x := rest.get(lead, 0) * exact(reciprocal(pivot)):
                add_scaled(rest, {word: exact(c) for word, c in row.entries.items()}, -x)
                add_scaled(found, {word: exact(c) for word, c in row.sources.items()}, x)
            rest.pop(lead, None)
        weights = {word: self.ring.weight(x) for word, x in found.items()}
        return weights, {word: self._scaled(c, word, degree) for word, c in rest.items()}

    def error_terms(self, degree: int) -> dict[Word, Weight]:
        if self.is_sum:
            return {w: self.ring.weight(self._difference(w, degree)) for w in self.keys(degree)}
        # A bracket brings in further Lyndon words, which other brackets must take out again.
        words: set[Word] = set()
        new = set(self.keys(degree))
        while new:
            words |= new
            new = {w for word in new for w in self._lyndon_part(self._bracket(word))} - words
        return self.split(degree, words, lambda bracket: bracket)[0]

    def field(self, weights: Mapping[Word, Weight]) -> Field:
        if self.is_sum:
            x = PointVariable(next(unused_names("xyz", {v.name for v in free_in(self.alphabet)})))
            return field_of_words({w: c for w, c in weights.items() if c}, self.alphabet, x)
        # The i of a weight stays apart from that of a letter.
        parts = [{w: powers_of(c, IMAGINARY).get(n, 0) for w, c in weights.items()} for n in (0, 1)]
        real, imaginary = [normal_form(field_of(part, self.alphabet)) for part in parts]
        brackets = real + IMAGINARY * imaginary
        return FieldSum.of([(bracket, with_scalar(with_unit(c))) for bracket, c in brackets.terms])

    def exact(self, order: int) -> WordResiduals:
        self._words_at(order)
        return self

    def labelled(self, conditions: list[tuple[Word, int, Polynomial]]) -> Labelled:
        conditions = independent(conditions) if self.is_sum else conditions
        needed = [(word, c) for word, n, c in conditions if c or self._exact_flow((word, n))[1]]
        return "words", [(tuple([self.alphabet[at] for at in word]), c) for word, c in needed]

    def conjugated(self, brackets: Mapping[Word, Weight], degree: int) -> WordResiduals:
        """The residuals of e^X·S·e^−X, where X is t^degree times these Lyndon brackets."""
        words = LyndonBasis().multiplied_out(brackets)
        exponent = {(word, degree): c for word, c in words.items()}
        inverse = {term: -c for term, c in exponent.items()}
        scheme = [
            (c, Product([inverse, *x.exponents, exponent], self.ring)) for c, x in self.scheme
        ]
        return replace(self, scheme=scheme, flows=None)
