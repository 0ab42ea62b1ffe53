"""Telling when one expression is a multiple of another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from flowsegg.algebra.ring import common_factor, quotient
from flowsegg.terms import Field, Formula, Linear, Weight


def multiple_in(whole: Mapping[Any, Weight], part: Linear) -> Weight | None:
    """The weight c ≠ 0 for which the terms of c·`part` all stand in `whole`, or None."""
    if not part or not all(whole.get(term) for term, _ in part.terms):
        return None
    term, weight = part.terms[0]
    factor = quotient(whole[term], weight)
    return factor if factor and all(whole[x] == factor * w for x, w in part.terms) else None


def primitive(field: Field) -> tuple[Weight, Field]:
    """`field` as c·G, where the weights in G have no variable factor in common."""
    if len(field.terms) == 1:
        ((summand, weight),) = field.terms
        if not isinstance(summand, Formula):
            return weight, summand
        factor, body = _without_factor(summand.body)
        return weight * factor, Formula.assemble(summand.variable, body)
    return _without_factor(field)


def _without_factor(expr: Linear) -> tuple[Weight, Any]:
    factor = common_factor([weight for _, weight in expr.terms])
    return factor, expr.sum_class.of([(term, quotient(w, factor) or 0) for term, w in expr.terms])
