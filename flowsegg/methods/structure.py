"""The orders that a scheme has for a small field, and with processing."""

import math
from collections.abc import Collection
from dataclasses import replace

from flowsegg.algebra.lie.products import Term
from flowsegg.algebra.lie.words import commutator
from flowsegg.errors import InputError, LimitError
from flowsegg.methods.residuals import Residuals
from flowsegg.methods.rounding import Quantity, Tolerance

_MOST_CONJUGATIONS = 10


def generalized_order(
    residuals: Residuals, small: Collection[int], tol: Tolerance
) -> tuple[int | float, ...]:
    """For k = 1, 2, … the order in the words that have at most k of the letters `small`."""
    order = residuals.order(tol)
    if order == math.inf:
        return order, order
    if len(set(small)) == len(residuals.alphabet):
        raise InputError("a generalized order needs a field that is not small, but all are given")
    if replace(residuals, small=small, most=0).order(tol) < math.inf:
        names = " and ".join([str(residuals.alphabet[letter]) for letter in sorted(small)])
        raise InputError(
            f"the scheme is not exact even without {names}, so it has no generalized order"
        )
    found: list[int | float] = []
    while len(found) < 2 or found[-1] != order:
        found.append(replace(residuals, small=small, most=len(found) + 1).order(tol))
    return tuple(found)


def effective_order(residuals: Residuals, tol: Tolerance) -> int | float:
    """Conjugate the leading error away for as long as it has the form [H, P].

    e^P·S·e^−P is S − t·[H, P] to leading order. The choice of P does not matter: two differ by a
    field that commutes with H, and so with the exact flow.
    """
    arithmetic, relations = residuals.arithmetic, residuals.relations
    whole = {word: c for (word, _), c in residuals.whole.items()}
    for _ in range(_MOST_CONJUGATIONS + 1):
        order = residuals.order(tol)
        if not isinstance(order, int) or not order:
            return order
        lengths = {len(word) for word in residuals.keys(order + 1)}
        if relations.is_homogeneous and all(len(word) == 1 for word in whole):
            lengths = {length - 1 for length in lengths}
        else:
            lengths = set(range(max(lengths) + 1))
        words = [w for n in lengths for w in residuals.lyndon(n) if relations.is_normal(w)]
        found, rest = residuals.split(order + 1, words, lambda p: commutator(whole, p))
        if not all(arithmetic.is_zero(c, tol) for c in rest):
            return order
        processor: dict[Term, Quantity] = {}
        for bracket, x in found.items():
            for word, c in residuals.bracket(bracket).items():
                term = word, order
                processor[term] = processor.get(term, arithmetic.zero) + x * arithmetic.element(c)
        residuals = residuals.conjugated(processor)
    raise LimitError(
        f"the effective order is above {order}, but more than {_MOST_CONJUGATIONS} corrections "
        "are not tried"
    )
