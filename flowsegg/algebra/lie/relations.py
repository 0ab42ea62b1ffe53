"""Relations between brackets, as rules that rewrite words.

A relation is solved for its leading word: the longest, and the least of those. Where two leading
words overlap, a further rule makes both ways agree (Bergman's diamond lemma, Adv. Math. 29, 1978).
Each word then has one normal form, and the brackets of the normal Lyndon words are a basis of the
Lie algebra that the relations leave (Shirshov, 1962). One relation needs no further rule, as a
Lyndon word cannot overlap itself.
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import count
from typing import TypeAlias

from flowsegg.algebra.lie.words import Word, add_scaled
from flowsegg.errors import InputError, LimitError
from flowsegg.terms import Weight, is_constant
from flowsegg.terms.weights import plain, reciprocal

# A combination of words.
Words: TypeAlias = dict[Word, Weight]

# Relations that mix lengths can have short consequences that only longer words reveal.
_FURTHER_LETTERS = 4
_MOST_RULES = 500


def rank(word: Word) -> tuple[int, list[int]]:
    """The key by which the leading word is the largest."""
    return len(word), [-letter for letter in word]


class Relations:
    """Words modulo some Lie polynomials, which are given multiplied out.

    >>> commuting = Relations([{(0, 1): 1, (1, 0): -1}])
    >>> commuting.normal({(0, 1, 0): 1})
    {(1, 0, 0): 1}
    """

    def __init__(self, polynomials: Iterable[Words] = ()) -> None:
        self._rules: dict[Word, Words] = {}
        self._forms: dict[Word, Words] = {}
        # What is 0 and has not been made a rule, shortest first.
        self._waiting: list[tuple[int, int, Words]] = []
        self._turn = count()
        self._reach = 0
        for polynomial in polynomials:
            self._wait(polynomial)
        self.is_homogeneous = all(len({*map(len, words)}) == 1 for _, _, words in self._waiting)
        self._longest = max([length for length, _, _ in self._waiting], default=0)

    def __bool__(self) -> bool:
        return bool(self._longest)

    @property
    def is_unfinished(self) -> bool:
        """Whether a consequence is left unexplored that may matter for the words met so far."""
        return not self.is_homogeneous and any(self._normal(words) for *_, words in self._waiting)

    def normal(self, polynomial: Words) -> Words:
        """The normal form, which is empty just if the relations make `polynomial` 0."""
        self._complete(max(map(len, polynomial), default=0))
        return self._normal(polynomial)

    def is_normal(self, word: Word) -> bool:
        self._complete(len(word))
        return self._split(word) is None

    def _normal(self, polynomial: Words) -> Words:
        if not self._rules:
            return polynomial
        total: Words = {}
        for word, c in polynomial.items():
            if word not in self._forms:
                split = self._split(word)
                self._forms[word] = self._normal(self._rewritten(*split)) if split else {word: 1}
            add_scaled(total, self._forms[word], c)
        return total

    def _split(self, word: Word) -> tuple[Word, Word, Word] | None:
        """The first leading word inside `word`, between what stands before and after it."""
        for at in range(len(word)):
            for lead in self._rules:
                if word[at : at + len(lead)] == lead:
                    return word[:at], lead, word[at + len(lead) :]
        return None

    def _rewritten(self, before: Word, lead: Word, after: Word) -> Words:
        return {before + word + after: c for word, c in self._rules[lead].items()}

    def _wait(self, polynomial: Words) -> None:
        if polynomial:
            heappush(self._waiting, (max(map(len, polynomial)), next(self._turn), polynomial))

    def _complete(self, length: int) -> None:
        """Make the rules that words of this length need."""
        if not self.is_homogeneous:
            length = max(length, self._longest) + _FURTHER_LETTERS
        if length <= self._reach:
            return
        while self._waiting and self._waiting[0][0] <= length:
            if len(self._rules) == _MOST_RULES:
                raise LimitError(f"the relations need more rules than the limit of {_MOST_RULES}")
            polynomial = self._normal(self._waiting[0][2])
            if polynomial and not is_constant(c := polynomial[max(polynomial, key=rank)]):
                raise InputError(
                    f"to use the relations one must divide by {c}, which may be 0: give the "
                    "scalars values, or move them to the shorter brackets"
                )
            heappop(self._waiting)
            if polynomial:
                self._add_rule(polynomial)
        self._reach = length

    def _add_rule(self, polynomial: Words) -> None:
        lead = max(polynomial, key=rank)
        factor = -reciprocal(polynomial[lead])
        self._rules[lead] = {w: plain(c * factor) for w, c in polynomial.items() if w != lead}
        self._forms.clear()
        for other in list(self._rules):
            starts = range(len(other) - len(lead) + 1)
            if other != lead and any(other[at : at + len(lead)] == lead for at in starts):
                self._wait({other: -1, **self._rules.pop(other)})
            else:
                self._wait_for_overlaps(lead, other)
                self._wait_for_overlaps(other, lead)

    def _wait_for_overlaps(self, left: Word, right: Word) -> None:
        for shared in range(1, min(len(left), len(right))):
            if left[-shared:] == right[:shared]:
                difference = self._rewritten((), left, right[shared:])
                add_scaled(difference, self._rewritten(left[:-shared], right, ()), -1)
                self._wait(difference)
