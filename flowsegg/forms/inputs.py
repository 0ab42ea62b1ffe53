"""The input as the search takes it: the definitions that it may use, and all else worked out."""

from collections.abc import Sequence
from typing import Any

from flowsegg.errors import KindError
from flowsegg.forms.finder import as_field
from flowsegg.search.egraph.saturation import Saturation
from flowsegg.terms import (
    PENDING,
    Definition,
    Expr,
    Formula,
    NamedField,
    Pending,
    Point,
    Use,
    describe,
    rewriter,
)


def definitions(using: Sequence[Any]) -> list[Any]:
    found = []
    for entry in using:
        if isinstance(entry, Use) and not entry.arguments:
            entry = entry.definition
        if isinstance(entry, Definition) and not isinstance(entry.body, Point):
            raise KindError(
                f"`using` cannot take {entry.name}: a definition with parameters keeps its name "
                f"only if it is a point, and this one is a {entry.body.kind}"
            )
        if not isinstance(entry, Definition | NamedField):
            raise KindError(
                f"`using` takes definitions of points and fields, but {describe(entry)}"
            )
        found.append(entry)
    return list(dict.fromkeys(found))


def worked_out(expr: Any, using: Sequence[Any], saturation: Saturation) -> Any:
    """`expr` evaluated, but for the names in `using` that stand outside every derivative."""

    def rule(term: Expr) -> Any:
        if not term.flags & PENDING or term in using:
            return term
        if isinstance(term, NamedField):
            return visit(term.value)
        if isinstance(term, Formula):
            return as_field(term.variable, visit(term.body))
        if isinstance(term, Pending) and getattr(term, "definition", None) not in using:
            return saturation.evaluated([term])[0]
        return None

    visit = rewriter(rule)
    return visit(expr)
