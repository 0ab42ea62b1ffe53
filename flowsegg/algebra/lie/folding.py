"""Showing an expanded expression in commutators."""

from typing import Any

from flowsegg.algebra.lie.trees import Recognition
from flowsegg.limits import deep
from flowsegg.terms import (
    HAS_FLOW,
    Apply,
    Expr,
    Field,
    Flow,
    Formula,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Weight,
    add_to,
    applied,
    rewriter,
)


@deep
def readable(expr: Any) -> Any:
    """An expanded `expr` with its Lie polynomials folded into commutators. The value is the same.

    >>> from flowsegg import funs, x_vars
    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> readable(2 * A(u, B(u)) - 2 * B(u, A(u)))
    2[A, B](u)
    """
    return _Folding().of(expr)


def as_field(body: Point, variable: PointVariable) -> Field:
    """The field `variable` ↦ `body`, for an expanded body, in commutators as far as it can be."""
    return readable(Formula.assemble(variable, body))


def with_folded_flows(expr: Any) -> Any:
    """An expanded `expr` in which only the fields of flows are folded, so it stays expanded."""
    recognition = Recognition()

    def rule(part: Expr) -> Any:
        if isinstance(part, Flow) and isinstance(part.field, Formula):
            field = recognition.field(part.field)
            return None if field is None else Flow(field, part.time)
        return None if part.flags & HAS_FLOW else part

    return rewriter(rule)(expr)


class _Folding:
    def __init__(self) -> None:
        self._recognition = Recognition()
        self._done: dict[Expr, Any] = {}

    def of(self, term: Any) -> Any:
        if not isinstance(term, Expr) or isinstance(term, Polynomial):
            return term
        done = self._done.get(term)
        if done is None:
            done = self._done[term] = self._fold(term)
        return done

    def _fold(self, term: Expr) -> Any:
        if isinstance(term, Formula) and (field := self._recognition.field(term)):
            return field
        if isinstance(term, PointSum):
            term = self._sum(dict(term.terms))
        return term.map(self.of)

    def _sum(self, terms: dict[Any, Weight]) -> Point:
        found, rest = self._recognition.split(terms.items())
        total = dict(rest.terms)
        self._fold_directions(total)
        for base, field in found.items():
            for bracket, weight in field.terms:
                add_to(total, applied(bracket, base), weight)
        return PointSum.collected(total)  # type: ignore[no-any-return]

    def _fold_directions(self, total: dict[Any, Weight]) -> None:
        """Fold among the terms that differ in one direction alone."""
        slots: dict[tuple[Any, tuple[Point, ...]], dict[Point, Point]] = {}
        for term in total:
            for at, direction in enumerate(term.directions if type(term) is Apply else ()):
                others = term.directions[:at] + term.directions[at + 1 :]
                slots.setdefault((term.site, others), {})[direction] = term
        for (site, others), members in slots.items():
            inside = {d: total[term] for d, term in members.items() if total[term]}
            if len(inside) > 1 and len((folded := self._sum(inside)).terms) < len(inside):
                for direction in inside:
                    total[members[direction]] = 0
                for direction, weight in folded.terms:
                    add_to(total, site.along((*others, direction)), weight)
