"""A basis of nested brackets [F, [G, [H, …]]], chosen so that a sum has small weights in it."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import TypeAlias, cast

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.lie.words import LyndonBasis, Word, Words, add_scaled
from flowsegg.terms import Commutator, Field, Number

Combination: TypeAlias = dict[Word, Number]
Samples: TypeAlias = Sequence[complex]

# The search for a short sum costs the third power of the number of brackets.
_MOST_BRACKETS = 40
# A smaller gain may be an effect of rounding.
_LEAST_GAIN = 1e-9


def nested(word: Word, letters: Sequence[Field]) -> Field:
    """The bracket that a word stands for: AAB is [A, [A, B]]."""
    *outer, last = [letters[letter] for letter in word]
    return reduce(lambda inner, field: Commutator(field, inner), reversed(outer), last)


class Brackets:
    """A basis among the nested brackets, found for each multiset of letters when it is needed."""

    def __init__(self) -> None:
        self._lyndon = LyndonBasis()
        self._coordinates: dict[Word, Words[int]] = {}
        self._tables: dict[Word, dict[Word, Combination]] = {}

    def bracket(self, letter: int, word: Word) -> Combination:
        """[letter, word] in the basis."""
        if len(word) == 1 and letter >= word[0]:
            return {(*word, letter): -1} if letter > word[0] else {}
        return self._table(word, letter)[(letter, *word)]

    def _table(self, word: Word, *more: int) -> dict[Word, Combination]:
        """Each bracket of these letters whose innermost two are in order, in the basis."""
        letters = tuple(sorted((*word, *more)))
        if letters not in self._tables:
            echelon = Echelon[Word, Word](lambda key: key)
            table = self._tables.setdefault(letters, {})
            for other in _arrangements(letters):
                if other[-2] < other[-1]:
                    row = Row(dict(self._in_lyndon_basis(other)), {other: 1})
                    echelon.reduce(row)
                    rest = {w: -cast(Number, c) for w, c in row.sources.items() if w != other}
                    table[other] = {other: 1} if row.entries else rest
                    echelon.insert(row)
        return self._tables[letters]

    def _in_lyndon_basis(self, word: Word) -> Words[int]:
        if len(word) == 1:
            return {word: 1}
        if word not in self._coordinates:
            inner = self._in_lyndon_basis(word[1:])
            self._coordinates[word] = self._lyndon.bracket({word[:1]: 1}, inner)
        return self._coordinates[word]

    def shortest(self, weights: Mapping[Word, Samples]) -> dict[Word, Combination]:
        """Each word of the basis in another basis, in which this sum has smaller weights.

        A weight is a function, given by samples. They only steer the choice; the change is exact.
        """
        found: dict[Word, Combination] = {word: {word: 1} for word in weights}
        groups: dict[Word, dict[Word, Samples]] = {}
        for word, samples in weights.items():
            groups.setdefault(tuple(sorted(word)), {})[word] = samples
        for letters, group in groups.items():
            table = self._table(letters) if len(letters) > 2 else {}
            if len(table) <= _MOST_BRACKETS:
                for word, relation in _exchanges(group, table):
                    for combination in [found[old] for old in group]:
                        add_scaled(combination, relation, -combination.get(word, 0))
        return found


def _exchanges(
    weights: Mapping[Word, Samples], table: Mapping[Word, Combination]
) -> Iterator[tuple[Word, Combination]]:
    """Words to take out of a sum, each by a relation in which it has the weight 1.

    As in the simplex method, each exchange is the one that lowers the sum of the moduli most.
    """
    relations = {
        word: {word: 1} | {other: -c for other, c in combination.items()}
        for word, combination in table.items()
        if word not in combination
    }
    current = dict(weights)

    def without(word: Word, relation: Combination) -> dict[Word, Samples]:
        own, moved = current[word], dict[Word, Samples]()
        for other, c in relation.items():
            ratio, before = float(c / relation[word]), current.get(other, [0j] * len(own))
            moved[other] = [a - ratio * b for a, b in zip(before, own, strict=True)]
        return moved

    def gain(word: Word, relation: Combination) -> float:
        before = sum([_size(current.get(other, ())) for other in relation])
        return before * (1 - _LEAST_GAIN) - sum(map(_size, without(word, relation).values()))

    while options := [(w, new) for new, r in relations.items() for w in r if w in current]:
        old, new = max(options, key=lambda option: gain(option[0], relations[option[1]]))
        if gain(old, relations[new]) <= 0:
            return
        chosen = relations.pop(new)
        relation: Combination = {word: Fraction(c) / chosen[old] for word, c in chosen.items()}
        current |= without(old, relation)
        del current[old]
        for other in relations.values():
            add_scaled(other, relation, -other.get(old, 0))
        relations[old] = relation
        yield old, relation


def _size(samples: Samples) -> float:
    return sum(map(abs, samples))


def _arrangements(letters: Word) -> Iterator[Word]:
    """The distinct permutations of sorted letters, in lexicographic order."""
    if len(letters) == 1:
        yield letters
        return
    for at, letter in enumerate(letters):
        if letter not in letters[:at]:
            for rest in _arrangements(letters[:at] + letters[at + 1 :]):
                yield (letter, *rest)
