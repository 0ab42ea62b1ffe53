"""Lyndon words and their brackets, over letters that are numbered from 0.

A word stands for a product, and [F, G] for FG − GF. That is the sign of F'G − G'F, since the
word FG is the term F'·G. For the basis see C. Reutenauer, Free Lie Algebras, chapters 4 and 5.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol, Self, TypeAlias, TypeVar

from flowsegg.terms import Commutator, Field, Weight

Word: TypeAlias = tuple[int, ...]


class Coefficient(Protocol):
    """An element of a commutative ring."""

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...
    def __mul__(self, other: Self | int, /) -> Self: ...


C = TypeVar("C", bound=Coefficient)
Key = TypeVar("Key")
# Non-zero coefficients.
Words: TypeAlias = dict[Word, C]
# A Lie polynomial in the Lyndon basis.
Coordinates: TypeAlias = dict[Word, Weight]


def is_lyndon(word: Word) -> bool:
    """Whether `word` is smaller than each of its proper suffixes."""
    return bool(word) and all(word < word[at:] for at in range(1, len(word)))


def lyndon_words(letters: int, length: int) -> Iterator[Word]:
    """The Lyndon words of this length in lexicographic order, by Duval's algorithm (1988).

    >>> list(lyndon_words(2, 3))
    [(0, 0, 1), (0, 1, 1)]
    """
    word = [0] if letters else []
    while word:
        if len(word) == length:
            yield tuple(word)
        word = (word * length)[:length]
        while word and word[-1] == letters - 1:
            word.pop()
        if word:
            word[-1] += 1


def word_counts(grades: Sequence[int], top: int) -> list[int]:
    """How many words each grade up to `top` has, in letters of these grades."""
    counts = [1]
    for n in range(1, top + 1):
        counts.append(sum([counts[n - grade] for grade in grades if grade <= n]))
    return counts


def factors(word: Word) -> tuple[Word, Word]:
    """The standard factors of a Lyndon word: the right one is its least proper suffix."""
    right = min([word[at:] for at in range(1, len(word))])
    return word[: -len(right)], right


def bracket_of(
    word: Word, alphabet: Sequence[Field], known: dict[Word, Field] | None = None
) -> Field:
    """The element of the Lyndon basis for `word`: AAB gives [A, [A, B]]. `known` is a cache."""
    if len(word) == 1:
        return alphabet[word[0]]
    known = {} if known is None else known
    if word not in known:
        known[word] = Commutator(*[bracket_of(part, alphabet, known) for part in factors(word)])
    return known[word]


def add_scaled(total: dict[Key, C], part: Mapping[Key, C] | Mapping[Key, int], factor: C) -> None:
    """Add `factor * part` to `total`, and drop what cancels."""
    for key, c in part.items():
        known = total.get(key)
        if new := factor * c if known is None else known + factor * c:
            total[key] = new
        else:
            total.pop(key, None)


def commutator(left: Words[C], right: Words[C]) -> Words[C]:
    """left·right − right·left."""
    total: Words[C] = {}
    for u, c in left.items():
        add_scaled(total, {u + v: d for v, d in right.items()}, c)
        add_scaled(total, {v + u: d for v, d in right.items()}, -c)
    return total


class LyndonBasis:
    """Arithmetic on coordinates in the Lyndon basis. It remembers the brackets that it has met."""

    def __init__(self) -> None:
        self._words: dict[Word, Words[int]] = {}
        self._brackets: dict[tuple[Word, Word], Words[int]] = {}

    def bracket(self, left: Words[C], right: Words[C]) -> Words[C]:
        """The coordinates of [left, right]."""
        total: Words[C] = {}
        for u, c in left.items():
            for v, d in right.items():
                if u < v:
                    add_scaled(total, self._bracket(u, v), c * d)
                elif v < u:
                    add_scaled(total, self._bracket(v, u), -c * d)
        return total

    def _bracket(self, u: Word, v: Word) -> Words[int]:
        if len(u) == 1 or factors(u)[1] >= v:
            return {u + v: 1}
        if (u, v) not in self._brackets:
            # Jacobi: [[a, b], v] = [a, [b, v]] + [[a, v], b].
            a, b = [{factor: 1} for factor in factors(u)]
            total = self.bracket(a, self.bracket(b, {v: 1}))
            add_scaled(total, self.bracket(self.bracket(a, {v: 1}), b), 1)
            self._brackets[u, v] = total
        return self._brackets[u, v]

    def words(self, word: Word) -> Words[int]:
        """The bracket of a Lyndon word, multiplied out: that word plus greater ones."""
        if len(word) == 1:
            return {word: 1}
        if word not in self._words:
            self._words[word] = commutator(*[self.words(factor) for factor in factors(word)])
        return self._words[word]

    def multiplied_out(self, coordinates: Mapping[Word, C]) -> Words[C]:
        """The words of the Lie polynomial with these coordinates."""
        total: Words[C] = {}
        for word, c in coordinates.items():
            add_scaled(total, self.words(word), c)
        return total
