"""Replacing a subexpression, and writing out applied fields."""

from typing import Any

from flowsegg.errors import KindError
from flowsegg.kernel.calculus.expansion import written_out
from flowsegg.terms import (
    UNEXPANDED,
    Apply,
    Expr,
    Field,
    Polynomial,
    Sum,
    rewriter,
)
from flowsegg.terms.weights import monomials, plain, polynomial


def replaced(term: Any, target: Any, by: Any) -> Any:
    """`term` with `by` for the subexpression `target`, also where that is part of a longer sum."""
    if not target:
        raise KindError("0 is not a subexpression that can be replaced", 1)

    def rule(part: Any) -> Any:
        if part == target:
            return by
        if isinstance(part, Polynomial) and isinstance(target, Polynomial):
            factor = _multiple(monomials(part), monomials(target))
            return None if factor is None else plain(part + factor * (by - target))
        if isinstance(part, Sum) and isinstance(target, Sum) and part.kind == target.kind:
            factor = _multiple(dict(part.terms), dict(target.terms))
            if factor is not None:
                return rewriter(rule)(part - target * factor) + by * factor
        return None

    return rewriter(rule)(term)


def _multiple(whole: dict[Any, Any], part: dict[Any, Any]) -> Any:
    """The weight c for which the terms of c·`part` all stand in `whole`, or None."""
    key, weight = min(part.items(), key=lambda item: isinstance(item[1], Polynomial))
    factor = 1 if isinstance(weight, Polynomial) else plain(polynomial({(): 1}) / weight)
    if not isinstance(weight, Polynomial):
        factor *= whole.get(key, 0)
    return factor if all(whole.get(k) == factor * w for k, w in part.items()) else None


def resolved(term: Any, only: type = Field, keep: Expr | None = None) -> Any:
    """`term` with its applied fields of the class `only` written out, except inside `keep`."""
    done: dict[Expr, Any] = {}

    def visit(term: Expr) -> Any:
        if term is keep or not term.flags & UNEXPANDED:
            return term
        if term not in done:
            result = term.map(visit)
            if type(result) is Apply and not result.head.is_basic and isinstance(result.head, only):
                result = visit(written_out(*result.parts))
            done[term] = result
        return done[term]

    return visit(term)
