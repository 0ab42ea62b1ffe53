"""Terms that bind a variable, and substitution that never captures one.

A binder without unevaluated parts calls its variable `%t0`, `%t1`, … or `%u0`, `%u1`, …: the
first of these that is not free in it. So terms that differ in bound names alone are one term.
"""

from __future__ import annotations

from collections.abc import Container, Mapping
from itertools import count
from typing import Any, TypeVar

from flowsegg.terms.base import HAS_INTEGRAL, PENDING, UNEXPANDED, Expr, Node, Symbol, free_in
from flowsegg.terms.maps import Field, FieldSum, FieldSymbol
from flowsegg.terms.points import Apply, Point, PointVariable, x_zero
from flowsegg.terms.weights import Polynomial, TimeVariable, Weight, plain, weight_at

V = TypeVar("V", TimeVariable, PointVariable)


def fresh(cls: type[V], taken: Container[Expr]) -> V:
    """The first bound name of this kind that is not in `taken`."""
    letter = "t" if cls is TimeVariable else "u"
    return next(name for n in count() if (name := cls(f"%{letter}{n}")) not in taken)


class Binder(Node):
    __slots__ = ()
    variable: Any
    body: Point

    def _find_free(self) -> frozenset[Expr]:
        return (self.body.free - {self.variable}) | free_in(self.parts[2:])

    def map(self, change: Any) -> Any:
        rest = [change(part) if isinstance(part, Expr) else part for part in self.parts[1:]]
        return self.assemble(self.variable, *rest)

    @staticmethod
    def _canonical(variable: Any, body: Point) -> tuple[Any, Point]:
        if body.flags & PENDING:
            return variable, body
        name = fresh(type(variable), body.free - {variable})
        return name, body if name is variable else plug(body, {variable: name})


class Integral(Binder, Point):
    """∫ body d(variable), from `lower` to `upper`. Built by `Integral.assemble`."""

    __slots__ = __match_args__ = ("variable", "body", "lower", "upper")
    variable: TimeVariable
    lower: Weight
    upper: Weight

    @classmethod
    def assemble(cls, *parts: Any) -> Any:
        variable, body, lower, upper = parts
        return cls(*cls._canonical(variable, body), plain(lower), plain(upper)) if body else x_zero

    def _own_flags(self) -> int:
        if self.lower or not self.upper or len(self.body.terms) != 1:
            return HAS_INTEGRAL | UNEXPANDED
        ((atom, weight),) = self.body.terms
        is_moment = weight == 1 or (
            isinstance(weight, Polynomial)
            and weight.free == {self.variable}
            and list(weight.coefficients.values()) == [1]
        )
        return HAS_INTEGRAL | (0 if is_moment and self.variable in atom.free else UNEXPANDED)


class Formula(Binder, Field):
    """The field `variable ↦ body`. Built by `Formula.assemble`."""

    __slots__ = __match_args__ = ("variable", "body")
    variable: PointVariable

    @classmethod
    def assemble(cls, *parts: Any) -> Any:
        variable, body = parts
        if all(
            isinstance(term, Apply)
            and isinstance(term.head, FieldSymbol)
            and term.base is variable
            and not term.directions
            for term, _ in body.terms
        ):
            return FieldSum.of([(term.head, weight) for term, weight in body.terms])
        return cls(*cls._canonical(variable, body))


def plug(term: Any, values: Mapping[Any, Any]) -> Any:
    """`term` with `values` put in for its symbols, all at once. It must be evaluated."""
    return Plug(values).into(term)


class Plug:
    def __init__(self, values: Mapping[Any, Any]) -> None:
        self.values = values
        self._done: dict[Expr, Any] = {}

    def into(self, term: Any) -> Any:
        if not isinstance(term, Expr) or self.values.keys().isdisjoint(term.free):
            return term
        done = self._done.get(term)
        if done is None:
            done = self._done[term] = self._into(term)
        return done

    def _into(self, term: Expr) -> Any:
        if isinstance(term, Symbol):
            return self.values[term]
        if isinstance(term, Polynomial):
            return weight_at(term, self.values)
        if isinstance(term, Binder):
            outer = term.body.free - {term.variable}
            inner = {name: value for name, value in self.values.items() if name in outer}
            name = fresh(type(term.variable), free_in([inner.get(s, s) for s in outer]))
            if name is not term.variable:
                inner[term.variable] = name
            body = type(self)(inner).into(term.body)
            return term.assemble(name, body, *[self.into(part) for part in term.parts[2:]])
        return term.map(self.into)
