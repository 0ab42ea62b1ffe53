"""The generalized order (McLachlan, BIT 35, 1995) and effective order (Butcher, 1969)."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cache

from flowsegg.algebra.lie.words import Word, commutator
from flowsegg.errors import InputError, LimitError
from flowsegg.methods.conditions import Conditions
from flowsegg.methods.residuals.words import WordResiduals
from flowsegg.methods.weights.rounding import Tolerance

_MOST_CONJUGATIONS = 10


def generalized_order(
    conditions: Conditions[WordResiduals], small: Collection[int], tol: Tolerance
) -> tuple[int | float, ...]:
    """For k = 1, 2, … the order in the words that have at most k of the letters `small`."""

    def order_with(most: int) -> int | float:
        return conditions.map(lambda each: replace(each, small=small, most=most)).order(tol)

    order, alphabet = conditions.order(tol), conditions.first.alphabet
    if order == math.inf:
        return order, order
    if len(set(small)) == len(alphabet):
        raise InputError("a generalized order needs a field that is not small, but all are given")
    if order_with(0) < math.inf:
        names = " and ".join([str(alphabet[letter]) for letter in sorted(small)])
        raise InputError(
            f"the scheme is not exact even without {names}, so it has no generalized order"
        )
    found: list[int | float] = []
    while len(found) < 2 or found[-1] != order:
        found.append(order_with(len(found) + 1))
    return tuple(found)


def effective_order(conditions: Conditions[WordResiduals], tol: Tolerance) -> int | float:
    """Conjugate the leading error away for as long as it has the form [H, P].

    e^P·S·e^−P is S − t·[H, P] to leading order. The choice of P does not matter: two differ by a
    field that commutes with H, and so with the exact flow.
    """
    for _ in range(_MOST_CONJUGATIONS + 1):
        order = conditions.order(tol)
        if not isinstance(order, int) or not order:
            return order
        if (conjugated := _conjugated(conditions, order, tol)) is None:
            return order
        conditions = conjugated
    raise LimitError(
        f"the effective order is above {order}, but more than {_MOST_CONJUGATIONS} corrections "
        "are not tried"
    )


def _conjugated(
    conditions: Conditions[WordResiduals], order: int, tol: Tolerance
) -> Conditions[WordResiduals] | None:
    """The conditions without their leading error, if that has the form [H, P]."""
    first, relations = conditions.first, conditions.first.relations
    whole = {word: c for (word, _), c in first.whole.items()}
    lengths = {len(word) for word in first.keys(order + 1)}
    if relations.is_homogeneous and all(len(word) == 1 for word in whole):
        lengths = {length - 1 for length in lengths}
    else:
        lengths = set(range(max(lengths) + 1))
    words = [w for n in lengths for w in first.lyndon(n) if relations.is_normal(w)]
    split = cache(lambda each: each.split(order + 1, words, lambda p: commutator(whole, p)))

    def is_zero(word: Word) -> bool:
        return conditions.rounding.excuses(
            lambda n: split(conditions.at(1, n))[1].get(word, 0), tol
        )

    if not all(map(is_zero, split(first)[1])):
        return None
    return conditions.map(lambda each: each.conjugated(split(each)[0], order))
