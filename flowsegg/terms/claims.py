"""Claims, and the assumptions under which they are made."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeAlias

from flowsegg.display import Shown
from flowsegg.errors import InputError, KindError
from flowsegg.terms.base import HAS_I, Symbol, subterms
from flowsegg.terms.binders import fresh, unused_names
from flowsegg.terms.coefficients import weight_at
from flowsegg.terms.linear import Linear, describe, is_zero_number
from flowsegg.terms.maps import Field, FieldSymbol, NamedField
from flowsegg.terms.operators import Operator
from flowsegg.terms.pending import Action, Definition
from flowsegg.terms.points import Point, PointVariable, applied, x_zero
from flowsegg.terms.rewriting import rewriter
from flowsegg.terms.weights import (
    IMAGINARY_UNIT,
    Polynomial,
    ScalarVariable,
    Time,
    TimeVariable,
    Weight,
    as_polynomial,
    as_weight,
    is_weight,
)

Side: TypeAlias = Linear | Polynomial
# The t and the p of O(tᵖ).
Order: TypeAlias = tuple[TimeVariable, int]


@dataclass(frozen=True, repr=False)
class Asymptotic(Shown):
    """`value + O(variable^order)`, which may only be a side of a claim or an assumption."""

    value: Linear | Weight
    variable: TimeVariable
    order: int

    def __add__(self, other: Linear | Asymptotic | Time) -> Asymptotic:
        if not isinstance(other, Asymptotic):
            added = as_weight(other) if isinstance(other, float) else other
            return Asymptotic(self.value + added, self.variable, self.order)
        if other.variable is not self.variable:
            raise InputError("a claim has O(…) in one time variable only")
        return Asymptotic(self.value + other.value, self.variable, min(self.order, other.order))

    __radd__ = __add__

    def __neg__(self) -> Asymptotic:
        return Asymptotic(-self.value, self.variable, self.order)

    def __sub__(self, other: Linear | Asymptotic | Time) -> Asymptotic:
        return self.__add__(-other)

    def __rsub__(self, other: Linear | Asymptotic | Time) -> Asymptotic:
        return (-self).__add__(other)


def _without_error(lhs: object, rhs: object) -> tuple[Side, Side, Order | None]:
    """Both sides as terms of one kind, and the O(…) that they had."""
    errors = [Asymptotic(0, s.variable, s.order) for s in (lhs, rhs) if type(s) is Asymptotic]
    error = sum(errors[1:], errors[0]) if errors else None
    left, right = same_kind(*[s.value if type(s) is Asymptotic else s for s in (lhs, rhs)])
    return left, right, None if error is None else (error.variable, error.order)


def same_kind(lhs: object, rhs: object) -> tuple[Side, Side]:
    """Both sides as terms of one kind.

    0 is the zero of the other side's kind, and beside a linear field a weight is a field.
    """
    if isinstance(rhs, Field) and rhs.is_linear and is_weight(lhs):
        lhs = Field.identity * lhs
    if isinstance(lhs, Field) and lhs.is_linear and is_weight(rhs):
        rhs = Field.identity * rhs
    if is_weight(lhs) and is_weight(rhs):
        return as_polynomial(as_weight(lhs)), as_polynomial(as_weight(rhs))
    if isinstance(rhs, Linear) and is_zero_number(lhs):
        lhs = rhs.sum_class.zero
    if isinstance(lhs, Linear) and is_zero_number(rhs):
        rhs = lhs.sum_class.zero
    if isinstance(lhs, Linear) and isinstance(rhs, Linear) and lhs.kind == rhs.kind:
        return lhs.actual(), rhs.actual()
    raise KindError(f"the sides must be of one kind, but {describe(lhs)} and {describe(rhs)}", 1)


@dataclass(frozen=True, repr=False)
class Assumption(Shown):
    """`lhs == rhs` for all values of `variables`, and at the one value of every other name.

    The sides are two points, two fields or two polynomials. With an `order` (t, p), or a side that
    ends in O(tᵖ), they agree to that order as t → 0, and t is not fixed.
    """

    lhs: Side
    rhs: Side
    variables: tuple[Symbol, ...] = ()
    order: Order | None = None
    _QUANTIFIED: ClassVar[tuple[str, ...]] = ("point", "time", "scalar")

    if TYPE_CHECKING:
        # A side may be given as a number, or with its O(…).
        def __init__(
            self,
            lhs: object,
            rhs: object,
            variables: tuple[Symbol, ...] = (),
            order: Order | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        lhs, rhs, order = _without_error(self.lhs, self.rhs)
        if order and not isinstance(lhs, Linear):
            if lhs or rhs:
                raise InputError("a relation between scalars takes no O(…)")
            lhs = rhs = x_zero
        if isinstance(lhs, Operator):
            raise KindError("an assumption is about points, fields or scalars, not Lie operators")
        for variable in self.variables:
            if not isinstance(variable, Symbol) or variable.kind not in self._QUANTIFIED:
                raise KindError(f"`for` takes points, times and scalars, but {describe(variable)}")
        if self.variables and not isinstance(lhs, Linear):
            raise InputError("a relation between scalars takes no `for`")
        object.__setattr__(self, "lhs", lhs)
        object.__setattr__(self, "rhs", rhs)
        object.__setattr__(self, "order", order or self.order)
        object.__setattr__(self, "variables", tuple(dict.fromkeys(self.variables)))

    @property
    def is_scalar(self) -> bool:
        return not isinstance(self.lhs, Linear)

    @property
    def fixed(self) -> frozenset[Symbol]:
        """The names whose values this constrains, so that they may not be varied."""
        return frozenset((self.lhs.free | self.rhs.free).difference(self.bound))

    @property
    def bound(self) -> tuple[Symbol, ...]:
        """Its `variables`, and the time of its O(…)."""
        return tuple(dict.fromkeys((*self.variables, *(self.order[:1] if self.order else ()))))

    def pointwise(self) -> Assumption:
        """The same between points, with all that is bound among its `variables`."""
        if not isinstance(self.lhs, Field) or not isinstance(self.rhs, Field):
            return self if self.bound == self.variables else replace(self, variables=self.bound)
        at = fresh(PointVariable, self.fixed.union(self.variables))
        lhs, rhs = applied(self.lhs, at), applied(self.rhs, at)
        return replace(self, lhs=lhs, rhs=rhs, variables=(*self.bound, at))

    def sides(self) -> tuple[Point, Point]:
        """Those of `pointwise()`. A relation between scalars has `weights()` instead."""
        statement = self if isinstance(self.lhs, Point) else self.pointwise()
        if not isinstance(statement.lhs, Point) or not isinstance(statement.rhs, Point):
            raise KindError(f"{self} is a relation between scalars, and not between points")
        return statement.lhs, statement.rhs

    def weights(self) -> tuple[Polynomial, Polynomial]:
        if not isinstance(self.lhs, Polynomial) or not isinstance(self.rhs, Polynomial):
            raise KindError(f"{self} is no relation between scalars")
        return self.lhs, self.rhs

    @property
    def zero(self) -> Point:
        """The difference of its `sides()`."""
        lhs, rhs = self.sides()
        return lhs - rhs


def fixed_by(assumptions: Iterable[Assumption]) -> frozenset[Symbol]:
    return frozenset[Symbol]().union(*[assumption.fixed for assumption in assumptions])


@dataclass(frozen=True, repr=False)
class Generality(Assumption):
    """What a lemma may state: it can hold for all fields, families and bilinear maps too."""

    _QUANTIFIED = ("point", "time", "scalar", "field", "family", "bilinear map")


class Origin(NamedTuple):
    """The text of a claim, with the number of its first line."""

    filename: str
    statement: tuple[int, str]
    #: Likewise its file's declarations, definitions and assumptions; None if it stands alone.
    above: tuple[tuple[int, str], ...] | None = None


@dataclass(frozen=True, repr=False)
class Claim(Shown):
    """`lhs == rhs`, or `lhs == rhs + O(t^p)` where `order` is (t, p). Built by `Claim.of`."""

    lhs: Linear
    rhs: Linear
    assumptions: tuple[Assumption, ...] = ()
    order: Order | None = None
    name: str = "claim"
    # What its file defines above it, in order. Results may be shown in these names.
    definitions: tuple[Definition | NamedField, ...] = field(default=(), compare=False)
    # The names of its file that printed text must not use in another sense, such as its own `phi`.
    avoided: frozenset[str] = field(default=frozenset(), compare=False)
    # The verdict that its author means it to get: "refuted" for a `refute` statement.
    expected: str = field(default="proved", compare=False)
    origin: Origin | None = field(default=None, compare=False)

    @staticmethod
    def of(
        lhs: object, rhs: object, assumptions: Iterable[Assumption] = (), name: str = "claim"
    ) -> Claim:
        lhs, rhs, order = _without_error(lhs, rhs)
        if not isinstance(lhs, Linear) or not isinstance(rhs, Linear):
            if lhs or rhs:
                raise KindError(
                    f"a claim is about two points or two fields, but {describe(lhs or rhs)}"
                )
            lhs = rhs = x_zero
        return Claim(lhs, rhs, (), order, name).assuming(assumptions)

    def assuming(self, more: Iterable[Assumption]) -> Claim:
        """This claim under `more`. A scheme's imaginary unit becomes the scalar I, with I² = −1."""
        claim = replace(self, assumptions=(*self.assumptions, *more))
        if IMAGINARY_UNIT not in subterms(claim.all_sides, lambda term: term.flags & HAS_I):
            return claim
        unit = {IMAGINARY_UNIT: (i := ScalarVariable("I"))}
        named = rewriter(lambda w: weight_at(w, unit) if isinstance(w, Polynomial) else None)
        known = [replace(a, lhs=named(a.lhs), rhs=named(a.rhs)) for a in claim.assumptions]
        assumptions = tuple(dict.fromkeys([*known, Assumption(i**2, -1)]))
        return replace(claim, lhs=named(claim.lhs), rhs=named(claim.rhs), assumptions=assumptions)

    @property
    def all_sides(self) -> list[Side]:
        """Its own two, and those of its assumptions."""
        return [self.lhs, self.rhs, *[side for a in self.assumptions for side in (a.lhs, a.rhs)]]

    def named_terms(self) -> list[Symbol | Definition | NamedField]:
        """Every symbol and definition that the claim or an assumption spells, parts first."""
        roots = [self.lhs, self.rhs, *(self.order[:1] if self.order else ())]
        for assumption in self.assumptions:
            roots += [assumption.lhs, assumption.rhs, *assumption.bound]
        return [
            term
            for term in subterms(roots)
            if isinstance(term, Symbol | Definition | NamedField) and term.name[:1] not in "%"
        ]

    def sides(self) -> tuple[Point, Point]:
        """Both sides as points. Fields are taken at a new point; operators act on a new field."""
        if isinstance(self.lhs, Point) and isinstance(self.rhs, Point):
            return self.lhs, self.rhs
        taken = {term.name for term in self.named_terms()}
        at = PointVariable(next(unused_names("u", taken)))
        if isinstance(self.lhs, Field) and isinstance(self.rhs, Field):
            return applied(self.lhs, at), applied(self.rhs, at)
        assert isinstance(self.lhs, Operator) and isinstance(self.rhs, Operator)
        function = applied(FieldSymbol(next(unused_names("G", taken))), at)
        return Action(self.lhs, function, at), Action(self.rhs, function, at)
