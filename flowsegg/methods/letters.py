"""Fields as combinations of words."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from flowsegg.algebra.lie.basis import in_basis
from flowsegg.algebra.lie.words import LyndonBasis, Word, add_scaled
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.methods.relations import Words, commutator
from flowsegg.terms import (
    Commutator,
    Field,
    Formula,
    PointVariable,
    Symbol,
    Weight,
    applied,
    fresh,
    subterms,
)


def in_names(fields: Sequence[Field]) -> tuple[list[Field], list[Words]]:
    """The names that `fields` are made of, and each field multiplied out in them."""
    distinct, basis = list(dict.fromkeys(fields)), LyndonBasis()
    alphabet, coordinates = in_basis(distinct)
    spelt: dict[Field, Words] = {}
    for field, brackets in zip(distinct, coordinates, strict=True):
        spelt[field] = {}
        for word, c in brackets.items():
            add_scaled(spelt[field], basis.words(word), c)
    return alphabet, [spelt[field] for field in fields]


def in_letters(fields: Sequence[Field]) -> tuple[list[Field], list[Words]]:
    """The same, but the fields themselves are the letters if no two have a name in common."""
    alphabet, spelt = in_names(fields)
    keys = [frozenset(words.items()) for words in spelt]
    distinct = {key: field for key, field in reversed(list(zip(keys, fields, strict=True))) if key}
    used = {key: {letter for word, _ in key for letter in word} for key in distinct}
    if sum(map(len, used.values())) > len(set().union(*used.values())):
        return alphabet, spelt

    def place(key: frozenset[tuple[Word, Weight]]) -> tuple[str, int]:
        first = alphabet[min(used[key])]
        name = first.name if isinstance(first, Symbol) else ""
        return getattr(distinct[key], "name", name), min(used[key])

    order = sorted(distinct, key=place)
    return [distinct[key] for key in order], [{(order.index(k),): 1} if k else {} for k in keys]


def commuting_pairs(alphabet: Sequence[Field]) -> Iterator[Words]:
    """The brackets of two letters that are 0 by their formulas, as for L and L² if L is linear."""
    letters, expansion = [evaluated(letter) for letter in alphabet], Expansion()
    for (i, left), (j, right) in combinations(enumerate(letters), 2):
        if any(isinstance(part, Formula) for part in subterms([left, right])):
            point = fresh(PointVariable, left.free | right.free)
            if not expansion.of(applied(Commutator(left, right), point)):
                yield commutator({(i,): 1}, {(j,): 1})
