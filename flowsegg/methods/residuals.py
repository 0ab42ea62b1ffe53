"""How the series of a splitting scheme differs from that of the exact flow, word by word."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import factorial

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.lie import normalize
from flowsegg.algebra.lie.basis import field_of
from flowsegg.algebra.lie.words import LyndonBasis, Word, add_scaled, is_lyndon, lyndon_words
from flowsegg.errors import InputError, LimitError
from flowsegg.methods.conditions import Conditions, OrderConditions
from flowsegg.methods.products import Exponent, Product, Term
from flowsegg.methods.relations import Relations, Words, commutator, rank
from flowsegg.methods.rounding import Arithmetic, Quantity
from flowsegg.methods.weights import with_scalar, with_unit
from flowsegg.terms import Field, FieldSum, Weight
from flowsegg.terms.weights import is_constant, reciprocal

MAX_WORDS = 100_000
MAX_DEGREE = 50


@dataclass
class Residuals(Conditions[Word]):
    """The numbers n!·(c_w − e_w), for the Lyndon words w that are normal under `relations`.

    c_w and e_w are the coefficients of tⁿ·w in the normal forms of `scheme` and of `exact`. Words
    that have more than `most` of the letters `small` are left out.
    """

    alphabet: Sequence[Field]
    scheme: Product
    exact: Product
    arithmetic: Arithmetic
    relations: Relations
    # The fields weight·field of the steps, if the scheme is no more than those, and H.
    flows: Sequence[Words] | None
    whole: Words
    small: Collection[int] = ()
    most: int = 0

    def __post_init__(self) -> None:
        exponents = [*self.scheme.exponents, *self.exact.exponents]
        self._terms = {term for each in exponents for term in each if self._is_kept(term[0])}
        self._letters = sorted({letter for word, _ in self._terms for letter in word})
        self._basis = LyndonBasis()
        self._words: dict[int, set[Word]] = {0: {()}}
        self._sources: dict[int, dict[Word, Words]] = {}
        self._residuals: dict[Term, Quantity] = {}

    def _is_kept(self, word: Word) -> bool:
        return not self.small or sum([letter in self.small for letter in word]) <= self.most

    def _words_at(self, degree: int) -> set[Word]:
        """All the words that the exponents can make at t^degree."""
        if degree not in self._words:
            if degree > MAX_DEGREE:
                raise LimitError(f"degree {degree} is above the limit of {MAX_DEGREE}")
            if not self.small and len(self._letters) ** degree > MAX_WORDS:
                raise self._too_many(degree)
            found: set[Word] = set()
            for word, n in self._terms:
                rests = self._words_at(degree - n) if n <= degree else ()
                found.update(filter(self._is_kept, [word + rest for rest in rests]))
                if len(found) > MAX_WORDS:
                    raise self._too_many(degree)
            self._words[degree] = found
        return self._words[degree]

    def _too_many(self, degree: int) -> LimitError:
        return LimitError(
            f"degree {degree} in {len(self._letters)} fields has more words than the limit of "
            f"{MAX_WORDS}"
        )

    def bracket(self, word: Word) -> Words:
        """The bracket of a Lyndon word, multiplied out."""
        return dict(self._basis.words(word))

    def _lyndon_part(self, polynomial: Words) -> Words:
        return {w: c for w, c in self.relations.normal(polynomial).items() if is_lyndon(w)}

    def _sources_at(self, degree: int) -> dict[Word, Words]:
        """For each normal Lyndon word, its weight in the normal forms of all the words."""
        if degree not in self._sources:
            found: dict[Word, Words] = {}
            for word in sorted(self._words_at(degree), key=rank, reverse=True):
                for lyndon, c in self._lyndon_part({word: 1}).items():
                    found.setdefault(lyndon, {})[word] = c
            self._sources[degree] = found
        return self._sources[degree]

    def keys(self, degree: int) -> list[Word]:
        return sorted(self._sources_at(degree))

    def residual(self, key: Word, degree: int) -> Quantity:
        if (key, degree) not in self._residuals:
            exact, total = self.arithmetic.exact, self.arithmetic.zero
            for word, c in self._sources_at(degree).get(key, {}).items():
                term = word, degree
                difference = self.scheme.coefficient(term) - self.exact.coefficient(term)
                total += difference * exact(c * factorial(degree))
            self._residuals[key, degree] = total
        return self._residuals[key, degree]

    def is_exact_from(self, degree: int) -> bool:
        if all(n < degree for _, n in self._terms) and self._is_one_flow:
            return True
        # An error that starts here or later is made of brackets of at least this many letters.
        length = min([-(-degree * len(word) // n) for word, n in self._terms], default=2)
        if self.small or not self.relations:
            return length > 1 and len(self._letters) < 2
        return not any(self.relations.normal(self.bracket(w)) for w in self.lyndon(length))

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
    ) -> tuple[dict[Word, Quantity], list[Quantity]]:
        """The error at t^degree as Σ x_w·image(bracket of w) and a rest.

        The rest is scaled like the residuals.
        """
        echelon = Echelon[Word, Word](rank)
        exact, zero = self.arithmetic.exact, self.arithmetic.zero
        for word in sorted(words, key=rank, reverse=True):
            echelon.insert(Row(self._lyndon_part(image(self.bracket(word))), {word: 1}))
        rest = {word: self.residual(word, degree) for word in self.keys(degree)}
        found: dict[Word, Quantity] = {}
        for lead in sorted(echelon.rows, key=rank, reverse=True):
            row = echelon.rows[lead][0]
            if not is_constant(pivot := row.entries[lead]):
                raise InputError(f"this needs a division by {pivot}: give the scalars values")
            if lead in rest:
                x = rest.pop(lead) * exact(reciprocal(pivot))
                for word, c in row.entries.items():
                    if word != lead:
                        rest[word] = rest.get(word, zero) - x * exact(c)
                for word, c in row.sources.items():
                    found[word] = found.get(word, zero) + x * exact(c)
        scale = exact(Fraction(1, factorial(degree)))
        return {word: x * scale for word, x in found.items()}, list(rest.values())

    def error_terms(self, degree: int) -> dict[Word, Quantity]:
        # A bracket brings in further Lyndon words, which other brackets must take out again.
        words: set[Word] = set()
        new = set(self.keys(degree))
        while new:
            words |= new
            new = {w for word in new for w in self._lyndon_part(self.bracket(word))} - words
        return self.split(degree, words, lambda bracket: bracket)[0]

    def field(self, weights: Mapping[Word, Weight]) -> Field:
        brackets = normalize(field_of(dict(weights), self.alphabet))
        return FieldSum.of([(bracket, with_scalar(with_unit(c))) for bracket, c in brackets.terms])

    def listed(self, order: int) -> OrderConditions:
        self._words_at(order)
        pairs = [(word, n) for n in range(1, order + 1) for word in self._listed_words(n)]
        conditions = OrderConditions([self.polynomial(*pair) for pair in pairs])
        conditions.words = [tuple([self.alphabet[at] for at in word]) for word, _ in pairs]
        return conditions

    def _listed_words(self, degree: int) -> list[Word]:
        """The normal Lyndon words of this length, and the others that have a residual here."""
        usual = set(filter(self.relations.is_normal, self.lyndon(degree)))
        others = [word for word in self.keys(degree) if word not in usual]
        weight = self.arithmetic.weight
        return sorted([*usual, *[w for w in others if weight(self.residual(w, degree))]])

    def conjugated(self, exponent: Exponent) -> Residuals:
        """The residuals of e^X·S·e^−X."""
        inverse = {term: self.arithmetic.zero - c for term, c in exponent.items()}
        scheme = Product([inverse, *self.scheme.exponents, exponent], self.arithmetic)
        return replace(self, scheme=scheme, flows=None)
