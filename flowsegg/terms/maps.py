"""Vector fields, their flows, and families."""

from __future__ import annotations

from typing import Any

from flowsegg.errors import KindError
from flowsegg.terms.base import HAS_FLOW, PENDING, UNEXPANDED, Node, Symbol
from flowsegg.terms.kinds import expect_order, expect_points, expect_time
from flowsegg.terms.linear import Linear, Sum, Zero
from flowsegg.terms.points import Map, Point, applied
from flowsegg.terms.weights import Weight, is_weight, plain


class Field(Linear, Map):
    """An autonomous vector field. `F(x, v, w)` is F''(x)(v, w)."""

    __slots__ = ()
    kind = "field"

    def __call__(self, *points: Any) -> Point:
        return applied(self, *expect_points(points, self, 0))


class FieldSymbol(Symbol, Field):
    __slots__ = ("name",)
    is_basic = True


class FieldSum(Sum, Field):
    __slots__ = ("summands", "tally", "weights")

    def _own_flags(self) -> int:
        return 0 if all(field.is_basic for field in self.summands) else UNEXPANDED


class _ZeroField(Zero, FieldSum):
    __slots__ = ()


Field.sum_class = FieldSum
op_zero: Field = _ZeroField.install()


class Commutator(Node, Field):
    """[F, G] = F'G − G'F."""

    __slots__ = __match_args__ = ("left", "right")
    left: Field
    right: Field

    def _own_flags(self) -> int:
        return UNEXPANDED


class NamedField(Node, Field):
    """A field that prints as the name which a `let` gave it."""

    __slots__ = __match_args__ = ("name", "value")
    name: str
    value: Field

    def _own_flags(self) -> int:
        return PENDING | UNEXPANDED


class Flow(Node, Map):
    """The map x ↦ E_field(time, x)."""

    __slots__ = __match_args__ = ("field", "time")
    kind = "flow"
    is_basic = True
    field: Field
    time: Weight

    def __new__(cls, field: Field, time: Weight) -> Flow:
        return super().__new__(cls, field, plain(time))

    def _own_flags(self) -> int:
        return HAS_FLOW if self.field and self.time else HAS_FLOW | UNEXPANDED


class Family(Symbol):
    """Maps S(t, x) about which nothing is known. `S(j, t, x)` is ∂₁ʲS(t, x)."""

    __slots__ = ("name",)
    kind = "family"

    def __call__(self, *arguments: Any) -> Point:
        if len(arguments) < 2:
            raise KindError(f"{self} takes a time and a point")
        # In S(j, t, 0) and S(t, 0, v) alike the second argument may be 0; a time there is
        # likelier than the origin, as in S(1, 0, u).
        start = int(
            len(arguments) > 2
            and is_weight(arguments[1])
            and (bool(arguments[1]) or _is_count(arguments[0]))
        )
        order = expect_order(arguments[0], self, 0) if start else 0
        member = Member(self, order, expect_time(arguments[start], self, start))
        return applied(member, *expect_points(arguments, self, start + 1))


def _is_count(value: Any) -> bool:
    return is_weight(value) and isinstance(count := plain(value), int) and count >= 0


class Member(Node, Map):
    """The map x ↦ ∂₁^order family(time, x)."""

    __slots__ = __match_args__ = ("family", "order", "time")
    kind = "member of a family"
    is_basic = True
    family: Family
    order: int
    time: Weight

    def __new__(cls, family: Family, order: int, time: Weight) -> Member:
        return super().__new__(cls, family, order, plain(time))
