"""Vector fields, their flows, families, and bilinear maps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, overload

from flowsegg.errors import KindError
from flowsegg.limits import deep
from flowsegg.terms.base import (
    HAS_BILINEAR,
    HAS_FLOW,
    HAS_IMPLICIT,
    HAS_LINEAR,
    NONLINEAR,
    PENDING,
    UNEXPANDED,
    Expr,
    Node,
    Symbol,
    free_in,
    subterms,
)
from flowsegg.terms.coefficients import rate
from flowsegg.terms.kinds import expect, expect_order, expect_points, expect_time
from flowsegg.terms.linear import HAVE_POWERS, Linear, Sum, Zero, describe
from flowsegg.terms.points import Apply, Map, Point, applied, x_zero
from flowsegg.terms.weights import (
    Polynomial,
    Time,
    TimeVariable,
    Weight,
    as_exponent,
    as_weight,
    is_weight,
    plain,
)


class Field(Linear["Field"], Map):
    """An autonomous vector field. `F(x, v, w)` is F''(x)(v, w).

    Linear fields multiply each other and points, and a weight beside one is that multiple of the
    identity.

    >>> from flowsegg import funs, x_vars
    >>> (A, B), (u, v) = funs("A B"), x_vars("u v")
    >>> (A + 2 * B)(u, v)
    (A + 2B)(u, v)
    """

    __slots__ = ()
    kind = "field"
    # Both are set by `binders`, where the formulas are that they need.
    identity: ClassVar[Field]
    from_values: ClassVar[Callable[[Callable[[Point], Point], frozenset[Symbol]], Field]]
    # Set by the notation, as it takes calculus to see that there is an inverse.
    _inverse: ClassVar[Callable[[Field], Field]]

    def __call__(self, *points: Point | int) -> Point:
        return applied(self, *expect_points(points, self, 0))

    @property
    def is_constant(self) -> bool:
        """Whether its form shows that it has the same value everywhere."""
        return not self

    def times(self, point: Point) -> Point:
        """The value at `point`, with a lone weight in front and a lone formula written out."""
        if isinstance(self, FieldSum) and len(self.summands) == 1:
            return self.summands[0].times(point) * self.weights[0]
        return applied(self, point)

    def require_linear(self, use: str, position: int = 0) -> None:
        if not self.is_linear:
            names = sorted(s.name for s in self.free if type(s) is FieldSymbol)
            advice = f"; to declare so, write `linear {' '.join(names)}` or use linear_funs"
            cause = f"{use}, but {describe(self)} that is not known to be linear"
            raise KindError(cause + advice * bool(names), position)

    @overload  # type: ignore[override]
    def __mul__(self, other: Point) -> Point: ...
    @overload
    def __mul__(self, other: Field | Time) -> Field: ...
    @deep
    def __mul__(self, other: Point | Field | Time) -> Point | Field:
        if isinstance(other, Point):
            self.require_linear("a field is applied as A(u), and only a linear one as A*u")
            return self.times(other.actual())
        if not isinstance(other, Field):
            return super().__mul__(other)
        for at, factor in enumerate((self, other)):
            factor.require_linear("only linear fields have a product; A(B(u)) composes any", at)
        (f, a), (g, b) = with_weights_apart([self, other])
        return Field.from_values(lambda x: f.times(g.times(x)), f.free | g.free) * (a * b)

    @deep
    def __pow__(self, other: int) -> Field:
        if is_weight(other) and isinstance(n := as_weight(other), int) and n < 0:
            inverse = Field._inverse(self)
            return inverse if n == -1 else inverse**-n
        self.require_linear(HAVE_POWERS)
        result = Field.identity
        for n in range(as_exponent(other)):
            result = self * result if n else self
        return result

    def _as_summand(self, other: object) -> Field:
        if not is_weight(other):
            return super()._as_summand(other)
        self.require_linear("a weight adds to a linear field only")
        return Field.identity * as_weight(other)

    if TYPE_CHECKING:

        def __add__(self, other: Field | Time) -> Field: ...
        def __radd__(self, other: Field | Time) -> Field: ...
        def __sub__(self, other: Field | Time) -> Field: ...
        def __rsub__(self, other: Field | Time) -> Field: ...


class FieldSymbol(Symbol, Field):
    __slots__ = ("name",)
    is_basic = True

    def _own_flags(self) -> int:
        return NONLINEAR


class LinearSymbol(FieldSymbol):
    """A matrix, or an operator. With complex scalars it is complex-linear."""

    __slots__ = ()

    def _own_flags(self) -> int:
        return HAS_LINEAR


class FieldSum(Sum[Field], Field):
    __slots__ = ("summands", "tally", "weights")

    def _own_flags(self) -> int:
        return 0 if all(field.is_basic for field in self.summands) else UNEXPANDED


class _ZeroField(Zero[Field], FieldSum):
    __slots__ = ()


Field.sum_class = FieldSum
op_zero: Field = _ZeroField.install()


class Commutator(Node, Field):
    """[F, G] = F'G − G'F."""

    __slots__ = __match_args__ = ("left", "right")
    left: Field
    right: Field

    @property
    def parts(self) -> tuple[Field, Field]:
        return self.left, self.right

    def _own_flags(self) -> int:
        return UNEXPANDED


class NamedField(Node, Field):
    """A field that prints as the name which a `let` gave it."""

    __slots__ = __match_args__ = ("name", "value")
    name: str
    value: Field

    def _own_flags(self) -> int:
        return PENDING | UNEXPANDED


class FieldMap(Map):
    """A map that a field defines: its flow, or the solution of an equation in it."""

    __slots__ = ()
    is_basic = True

    @property
    def field(self) -> Field:
        raise NotImplementedError

    def with_field(self, field: Field) -> Map:
        changed: Map = self.assemble(*[field if p is self.field else p for p in self.parts])
        return changed


class Evolution(FieldMap):
    """The flow of a field from the time `start` to `time`, whether or not the field holds time."""

    __slots__ = ()
    kind = "flow"
    is_autonomous: ClassVar[bool]
    if TYPE_CHECKING:

        @property
        def time(self) -> Weight: ...

    @property
    def start(self) -> Weight:
        return 0

    def between(self, time: Weight, start: Weight) -> Map:
        """The flow of the same field between other times."""
        raise NotImplementedError

    def field_at(self, time: Weight) -> Field:
        """The field, frozen at `time`. It must be evaluated."""
        return self.field

    @property
    def shift(self) -> Point | None:
        return None if self.field and self.time != self.start else x_zero

    def velocity(self, time: TimeVariable) -> Field:
        return self.field_at(self.time) * rate(self.time, time)

    def inverted(self) -> Map:
        return self.between(self.start, self.time)


class Flow(Node, Evolution):
    """The map x ↦ E_field(time, x)."""

    __slots__ = __match_args__ = ("field", "time")
    is_autonomous: ClassVar[bool] = True
    field: Field
    time: Weight

    def __new__(cls, field: Field, time: Weight) -> Flow:
        return super().__new__(cls, field, plain(time))

    @property
    def parts(self) -> tuple[Field, Weight]:
        return self.field, self.time

    def _own_flags(self) -> int:
        return HAS_FLOW if self.field and self.time else HAS_FLOW | UNEXPANDED

    @property
    def acts_linearly(self) -> bool:
        # Certificates of format 1 hold the flow of a formula such as x ↦ x as any other flow.
        return self.flags & (HAS_LINEAR | NONLINEAR) == HAS_LINEAR

    @property
    def ends(self) -> tuple[Weight]:
        return (self.time,)

    def between(self, time: Weight, start: Weight) -> Flow:
        return Flow(self.field, time - start)


class Resolvent(Node, FieldMap):
    """The map (1 − field)⁻¹, from x to the y with y = x + field(y).

    The field is constant where the times are 0, so for small times there is one y near that.
    """

    __slots__ = __match_args__ = ("field",)
    kind = "inverse map"
    most_directions = 0
    field: Field

    def _own_flags(self) -> int:
        return HAS_IMPLICIT | (UNEXPANDED if self.field.is_constant else 0)

    @property
    def shift(self) -> Point | None:
        return getattr(self.field, "body", x_zero) if self.field.is_constant else None

    @property
    def implicit_field(self) -> Field:
        return self.field

    def inverted(self) -> Field:
        return FieldSum.of([(Field.identity, 1), (self.field, -1)])


class Family(Symbol):
    """Maps S(t, x) about which nothing is known. `S(j, t, x)` is ∂₁ʲS(t, x).

    `S(t)` is the field x ↦ S(t, x).
    """

    __slots__ = ("name",)
    kind = "family"

    def _own_flags(self) -> int:
        return NONLINEAR

    @overload
    def __call__(self, time: Time, /) -> Field: ...
    @overload
    def __call__(self, time: Time, point: Point | int, /, *directions: Point | int) -> Point: ...
    @overload
    def __call__(self, order: int, time: Time, /, *points: Point | int) -> Point: ...
    def __call__(self, *arguments: object) -> Point | Field:
        if len(arguments) == 1 and is_weight(arguments[0]):
            return Member(self, 0, as_weight(arguments[0])).as_field()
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


class LinearFamily(Family):
    """A matrix M(t) that depends on time. `M(j, t)` is its j-th derivative."""

    __slots__ = ()

    def _own_flags(self) -> int:
        return HAS_LINEAR

    def __call__(self, *arguments: Any) -> Any:
        if len(arguments) == 2 and all(map(is_weight, arguments)):
            order, time = expect_order(arguments[0], self, 0), as_weight(arguments[1])
            return Member(self, order, time).as_field()
        return super().__call__(*arguments)


def _is_count(value: object) -> bool:
    return is_weight(value) and isinstance(count := as_weight(value), int) and count >= 0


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

    @property
    def ends(self) -> tuple[Weight]:
        return (self.time,)

    def as_field(self) -> Field:
        return Field.from_values(lambda x: applied(self, x), self.free)


class Bilinear(Symbol, Map):
    """A map m(v, w) that is linear in each point.

    It is held as the second derivative of the quadratic map (x, y) ↦ m(x, y), along (v, 0) and
    (0, w). So it is linear as directions are, and yet not symmetric.
    """

    __slots__ = ("name",)
    kind = "bilinear map"
    is_basic = True
    is_linear = False

    def _own_flags(self) -> int:
        return HAS_BILINEAR

    def __call__(self, *points: Point | int) -> Point:
        if len(points) != 2:
            raise KindError(f"{self} is bilinear and takes two points, not {len(points)}")
        pair = [expect(Point, point, self, at) for at, point in enumerate(points)]
        return applied(self, x_zero, [applied(Slot(at), x_zero, [v]) for at, v in enumerate(pair)])


class Slot(Node, Map):
    """v ↦ (v, 0) or v ↦ (0, v). Its values are directions of a `Bilinear`, and no points."""

    __slots__ = __match_args__ = ("position",)
    kind = "argument of a bilinear map"
    is_basic = True
    acts_linearly = False
    position: int

    def _own_flags(self) -> int:
        return HAS_BILINEAR


def is_slot(term: object) -> bool:
    return isinstance(term, Apply) and isinstance(term.head, Slot)


def has_stray_slots(term: Expr) -> bool:
    """Whether a `Slot` or a `Bilinear` is applied in `term` in any other way than as m(v, w)."""
    for part in subterms([term], lambda part: part.flags & HAS_BILINEAR):
        if isinstance(part, Apply) and isinstance(part.head, Bilinear):
            heads = {v.head for v in part.directions if isinstance(v, Apply)}
            if part.base or len(part.directions) != 2 or heads != {Slot(0), Slot(1)}:
                return True
        elif any(map(is_slot, part.children)):
            return True
        if isinstance(part, Apply) and is_slot(part) and (part.base or len(part.directions) != 1):
            return True
    return is_slot(term)


def bilinear_arguments(term: Apply) -> tuple[Point, Point]:
    """v and w of m(v, w)."""
    found = {slot.head: slot.directions[0] for slot in term.directions if isinstance(slot, Apply)}
    return found[Slot(0)], found[Slot(1)]


def field_of(head: Map) -> Field | None:
    """The field that a flow, a time-dependent flow or a resolvent holds."""
    return head.field if isinstance(head, FieldMap) else None


def nonlinear_maps(terms: Iterable[object]) -> list[Symbol]:
    """The fields and families in `terms` that are not declared linear."""
    return [name for name in free_in(terms) if type(name) in (FieldSymbol, Family)]


def unknown_functions(terms: Iterable[object]) -> list[Symbol]:
    """The same with the matrices that depend on time: all that can fail to be holomorphic."""
    return [
        name for name in free_in(terms) if type(name) is FieldSymbol or isinstance(name, Family)
    ]


def with_weights_apart(factors: Iterable[Field]) -> Iterator[tuple[Field, Weight]]:
    """The factors of a product, each with the weight that may come to the front."""
    is_behind_a_jacobian = False
    for factor in factors:
        bare, weight = factor.terms[0] if len(factor.terms) == 1 else (factor, 1)
        # A Jacobian is linear over the reals only, and a polynomial may turn out complex.
        is_held = is_behind_a_jacobian and isinstance(weight, Polynomial)
        yield (factor, 1) if is_held else (bare, weight)
        is_behind_a_jacobian |= bool(nonlinear_maps([factor]))
