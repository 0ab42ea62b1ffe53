"""Terms that bind a variable, and substitution that never captures one.

A binder without unevaluated parts calls its variable `%t0`, `%t1`, … or `%u0`, `%u1`, …: the
first of these that is not free in it. So terms that differ in bound names alone are one term.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, ClassVar, TypeVar, cast

from flowsegg.terms.base import (
    HAS_FLOW,
    HAS_INTEGRAL,
    NONLINEAR,
    PENDING,
    UNEXPANDED,
    Expr,
    Node,
    Symbol,
    free_in,
    subterms,
)
from flowsegg.terms.coefficients import weight_at
from flowsegg.terms.maps import Evolution, Field, FieldSum, FieldSymbol, Flow
from flowsegg.terms.points import Apply, Map, Point, PointSum, PointVariable, is_linear_in, x_zero
from flowsegg.terms.rewriting import Term
from flowsegg.terms.weights import Polynomial, TimeVariable, Weight, plain

V = TypeVar("V", TimeVariable, PointVariable)


def fresh(cls: type[V], taken: Container[Expr]) -> V:
    """The first bound name of this kind that is not in `taken`."""
    number = 0
    while (name := _bound_name(cls is TimeVariable, number)) in taken:
        number += 1
    return cast(V, name)


@lru_cache(maxsize=256)
def _bound_name(is_time: bool, number: int) -> Symbol:
    return TimeVariable(f"%t{number}") if is_time else PointVariable(f"%u{number}")


def unused_names(stems: Sequence[str], taken: Container[str] = ()) -> Iterator[str]:
    """Names for a reader, such as x, y, x1, y1, …, without those that are `taken`."""
    return (name for n in count() for stem in stems if (name := f"{stem}{n or ''}") not in taken)


class Binder(Node):
    __slots__ = ()
    variable: TimeVariable | PointVariable
    body: Point | Field

    @property
    def limits(self) -> tuple[Weight, ...]:
        """The two times between which its variable runs, or none for a point."""
        return cast(tuple[Weight, ...], self.parts[2:])

    def _find_free(self) -> frozenset[Symbol]:
        return (self.body.free - {self.variable}) | free_in(self.limits)

    def map(self, change: Callable[[Any], object]) -> Any:
        rest = [change(part) if isinstance(part, Expr) else part for part in self.parts[1:]]
        return self.assemble(self.variable, *rest)

    def new_variable(self, taken: Container[Expr]) -> TimeVariable | PointVariable:
        is_time = isinstance(self.variable, TimeVariable)
        return fresh(TimeVariable, taken) if is_time else fresh(PointVariable, taken)

    @staticmethod
    def _canonical(variable: V, body: Term) -> tuple[V, Term]:
        if getattr(body, "flags", 0) & PENDING:
            return variable, body
        name = fresh(type(variable), free_in([body]) - {variable})
        return name, body if name is variable else plug(body, {variable: name})


class Integral(Binder, Point):
    """∫ body d(variable), from `lower` to `upper`. Built by `Integral.assemble`."""

    __slots__ = __match_args__ = ("variable", "body", "lower", "upper")
    variable: TimeVariable
    body: Point
    lower: Weight
    upper: Weight

    @property
    def parts(self) -> tuple[TimeVariable, Point, Weight, Weight]:
        return self.variable, self.body, self.lower, self.upper

    @classmethod
    def assemble(cls, variable: TimeVariable, body: Point, lower: Weight, upper: Weight) -> Point:
        return cls(*cls._canonical(variable, body), plain(lower), plain(upper)) if body else x_zero

    def linear_if(self, x: PointVariable) -> list[tuple[Point, PointVariable]]:
        return [(self.body, x)]

    def _own_flags(self) -> int:
        if self.lower or not self.upper or len(self.body.terms) != 1:
            return HAS_INTEGRAL | UNEXPANDED
        ((atom, weight),) = self.body.terms
        is_moment = weight == 1 or (
            isinstance(weight, Polynomial)
            and weight.free == {self.variable}
            and list(weight.coefficients.values()) == [1]
            and len(next(iter(weight.coefficients))) == 1
        )
        return HAS_INTEGRAL | (0 if is_moment and self.variable in atom.free else UNEXPANDED)


class Formula(Binder, Field):
    """The field `variable ↦ body`. Built by `Formula.assemble`."""

    __slots__ = __match_args__ = ("variable", "body")
    variable: PointVariable
    body: Point

    @classmethod
    def assemble(cls, variable: PointVariable, body: Point) -> Field:
        names = [
            (term.head, weight)
            for term, weight in body.terms
            if isinstance(term, Apply)
            and isinstance(term.head, FieldSymbol)
            and term.argument is variable
        ]
        if len(names) == len(body.terms):
            return FieldSum.of(names)
        return cls(*cls._canonical(variable, body))

    def _settled(self, flags: int) -> int:
        return flags & ~NONLINEAR if is_linear_in(self.body, self.variable) else flags | NONLINEAR

    @property
    def is_constant(self) -> bool:
        return self.variable not in self.body.free

    def times(self, point: Point) -> Point:
        holders = subterms([self.body], lambda part: self.variable in part.free)
        # An unevaluated derivative or binder must not have the point put in.
        if self.flags & PENDING and not all(
            isinstance(h, Apply | PointSum | Symbol) for h in holders
        ):
            return super().times(point)
        return plug(self.body, {self.variable: point})


def formula(value_at: Callable[[Point], Point], taken: frozenset[Symbol]) -> Field:
    """The field with these values, which hold no names but their point's and those `taken`."""
    x = fresh(PointVariable, taken)
    return Formula.assemble(x, value_at(x))


class Propagator(Binder, Evolution):
    """From u to y(time), where y' = body(y), y(start) = u, and `variable` is the running time.

    Built by `Propagator.assemble`, which gives a `Flow` if the field does not hold that time.
    """

    __slots__ = __match_args__ = ("variable", "body", "time", "start")
    is_autonomous: ClassVar[bool] = False
    variable: TimeVariable
    body: Field
    time: Weight
    start: Weight

    @classmethod
    def assemble(cls, variable: TimeVariable, body: Field, time: Weight, start: Weight) -> Map:
        if variable not in body.free:
            return Flow(body, time - start)
        return cls(*cls._canonical(variable, body), plain(time), plain(start))

    def _own_flags(self) -> int:
        return HAS_FLOW | (UNEXPANDED if self.time == self.start else 0)

    @property
    def field(self) -> Field:
        return self.body

    @property
    def ends(self) -> tuple[Weight, Weight]:
        return self.time, self.start

    def between(self, time: Weight, start: Weight) -> Map:
        return Propagator.assemble(self.variable, self.body, time, start)

    def field_at(self, time: Weight) -> Field:
        return plug(self.body, {self.variable: time})


def plug(term: Term, values: Mapping[Any, object]) -> Term:
    """`term` with `values` put in for its symbols, all at once. It must be evaluated."""
    return Plug(values).into(term)


class Plug:
    def __init__(self, values: Mapping[Any, object]) -> None:
        self.values = values
        self._done: dict[Expr, object] = {}

    def into(self, term: Term) -> Term:
        if not isinstance(term, Expr) or self.values.keys().isdisjoint(term.free):
            return term
        done = self._done.get(term)
        if done is None:
            done = self._done[term] = self._into(term)
        return cast(Term, done)

    def _into(self, term: Expr) -> object:
        if isinstance(term, Symbol):
            return self.values[term]
        if isinstance(term, Polynomial):
            return weight_at(term, self.values)
        if isinstance(term, Binder):
            outer = term.body.free - {term.variable}
            inner = {name: value for name, value in self.values.items() if name in outer}
            name = term.new_variable(free_in([inner.get(s, s) for s in outer]))
            if name is not term.variable:
                inner[term.variable] = name
            body = type(self)(inner).into(term.body)
            return term.assemble(name, body, *[self.into(end) for end in term.limits])
        return term.map(self.into)


Field.from_values = staticmethod(formula)
Field.identity = formula(lambda x: x, frozenset())
