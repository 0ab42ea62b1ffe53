"""Replacing a subexpression, and writing out applied fields."""

from typing import cast

from flowsegg.algebra.multiples import ratio
from flowsegg.errors import KindError
from flowsegg.kernel.calculus.expansion import written_out
from flowsegg.terms import (
    UNEXPANDED,
    Apply,
    Expr,
    Field,
    Linear,
    Polynomial,
    Sum,
    Term,
    Value,
    rewriter,
)
from flowsegg.terms.rewriting import Walker
from flowsegg.terms.weights import as_weight, monomials, plain


def replaced(term: Term, target: Value, by: Value) -> Term:
    """`term` with `by` for the subexpression `target`, also where that is part of a longer sum."""
    if not target:
        raise KindError("0 is not a subexpression that can be replaced", 1)

    def rule(part: Expr) -> object:
        if part == target:
            return by
        if isinstance(part, Polynomial) and isinstance(target, Polynomial):
            factor = ratio(monomials(part), monomials(target))
            return None if factor is None else plain(part + factor * (as_weight(by) - target))
        if isinstance(part, Sum) and isinstance(target, Sum) and part.kind == target.kind:
            factor = ratio(dict(part.terms), dict(target.terms))
            # t*A + t*B is a part of a sum only as it stands.
            if factor == 1 or (
                factor and not all(isinstance(w, Polynomial) for w in target.weights)
            ):
                return rewriter(rule)(part - target * factor) + cast(Linear, by) * factor
        return None

    return rewriter(rule)(term)


def resolved(term: Term, only: type[Field] = Field, keep: Expr | None = None) -> Term:
    """`term` with its applied fields of the class `only` written out, except inside `keep`."""

    def rule(part: Expr) -> Expr:
        if part is keep or not part.flags & UNEXPANDED:
            return part
        result: Expr = part.map(visit)
        if type(result) is Apply and isinstance(result.head, only) and not result.head.is_basic:
            return visit(written_out(result.head, result.base, result.directions))
        return result

    visit: Walker = rewriter(rule)
    return visit(term)
