"""Rewriting chosen subterms and leaving the rest as it is."""

from collections.abc import Callable
from typing import Protocol, TypeVar, cast

from flowsegg.terms.base import Expr
from flowsegg.terms.linear import Linear
from flowsegg.terms.maps import Field
from flowsegg.terms.operators import Operator
from flowsegg.terms.points import Map, Point
from flowsegg.terms.weights import Polynomial, Weight

# For a function whose result has the kind of its argument, though not its class.
Term = TypeVar(
    "Term", Point, Field, Operator, Linear, Map, Weight, Linear | Polynomial, Expr, Expr | Weight
)


class Walker(Protocol):
    def __call__(self, term: Term, /) -> Term: ...


def rewriter(rule: Callable[[Expr], object]) -> Walker:
    """Applies `rule` to the outermost subterms for which it gives more than None."""
    done: dict[Expr, object] = {}

    def visit(term: Expr) -> object:
        result = done.get(term)
        if result is None:
            result = rule(term)
            if result is None:
                result = term if isinstance(term, Polynomial) else term.map(visit)
            done[term] = result
        return result

    return cast(Walker, visit)


def swapped(term: Point, old: Point, new: Point) -> Point:
    """`term` with `new` wherever `old` stands."""
    return rewriter(lambda part: new if part is old else None)(term)
