"""Rewriting chosen subterms and leaving the rest as it is."""

from collections.abc import Callable
from typing import Any

from flowsegg.terms.base import Expr
from flowsegg.terms.weights import Polynomial


def rewriter(rule: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Applies `rule` to the outermost subterms for which it gives more than None."""
    done: dict[Expr, Any] = {}

    def visit(term: Expr) -> Any:
        result = done.get(term)
        if result is None:
            result = rule(term)
            if result is None:
                result = term if isinstance(term, Polynomial) else term.map(visit)
            done[term] = result
        return result

    return visit
