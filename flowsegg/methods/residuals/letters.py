"""Fields as combinations of words, and whether their letters are independent."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import combinations

from flowsegg.algebra.lie.basis import in_words
from flowsegg.algebra.lie.relations import Words
from flowsegg.algebra.lie.trees import is_operator, place
from flowsegg.algebra.lie.words import Word, commutator
from flowsegg.errors import LimitWarning
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.terms import (
    HAS_FLOW,
    HAS_I,
    HAS_IMPLICIT,
    Apply,
    Commutator,
    Field,
    FieldSymbol,
    Formula,
    Map,
    Member,
    PointVariable,
    Symbol,
    Weight,
    applied,
    free_in,
    fresh,
    op_zero,
    subterms,
)
from flowsegg.terms.maps import nonlinear_maps

_PROOF_SECONDS = 10


def in_letters(fields: Sequence[Field], *, keep_i: bool) -> tuple[list[Field], list[Words]]:
    """As `in_words`, but the fields themselves are the letters if no two have a name in common."""
    alphabet, spelt = in_words(fields, keep_i=keep_i)
    keys = [frozenset(words.items()) for words in spelt]
    distinct = {key: field for key, field in reversed(list(zip(keys, fields, strict=True))) if key}
    used = {key: {letter for word, _ in key for letter in word} for key in distinct}
    if sum(map(len, used.values())) > len(set().union(*used.values())):
        return alphabet, spelt

    def rank(key: frozenset[tuple[Word, Weight]]) -> tuple[str, int]:
        is_formula, name, *_ = place(alphabet[min(used[key])])
        return getattr(distinct[key], "name", "" if is_formula else name), min(used[key])

    order = sorted(distinct, key=rank)
    return [distinct[key] for key in order], [{(order.index(k),): 1} if k else {} for k in keys]


def are_independent(fields: Sequence[Field], *, in_trees: bool = False) -> bool:
    """Whether each field in turn has a map that the others lack, and so may be any field.

    I*A counts as a map of its own. Trees also need that the map makes a general field, or a linear
    one.
    """
    x = fresh(PointVariable, free_in(fields))

    def maps(field: Field) -> set[Map]:
        if isinstance(field, FieldSymbol) or (field.flags & HAS_I and nonlinear_maps(fields)):
            return {field}
        uses = [use for use in subterms([expanded(applied(field, x))]) if isinstance(use, Apply)]
        if in_trees and not field.is_linear:
            uses = [use for use in uses if x in use.base.free]
        return {use.head for use in uses if isinstance(use.head, Symbol | Member)}

    left = [maps(field) for field in fields]
    while own := [a for a in left if a.difference(*[b for b in left if b is not a])]:
        left = [each for each in left if each not in own]
    return not left


def commuting_pairs(alphabet: Sequence[Field]) -> Iterator[Words]:
    """The brackets of two letters that are 0 by their formulas, as for L, L² and exp(L)."""
    letters = [evaluated(letter, real=False) for letter in alphabet]
    for (i, left), (j, right) in combinations(enumerate(letters), 2):
        bracket = Commutator(left, right)
        if bracket.flags & HAS_I:
            is_open = is_operator(bracket)
        else:
            is_open = any(isinstance(part, Formula) for part in subterms([bracket]))
        if is_open and _vanishes(bracket):
            yield commutator({(i,): 1}, {(j,): 1})


def _vanishes(bracket: Commutator) -> bool:
    value = expanded(applied(bracket, fresh(PointVariable, bracket.free)))
    if not value or not value.flags & (HAS_FLOW | HAS_IMPLICIT) or are_independent(bracket.parts):
        return not value
    from flowsegg.api.proving import prove

    result = prove(bracket, op_zero, timeout=_PROOF_SECONDS)
    if result.verdict == "unknown":
        message = f"it is not known whether {bracket} is 0: the order may be higher"
        warnings.warn(message, LimitWarning, stacklevel=1)
    return bool(result)
