"""Claims, and the assumptions under which they are made."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar

from flowsegg.errors import InputError, KindError
from flowsegg.terms.base import PRINTERS, Expr, Symbol, subterms
from flowsegg.terms.binders import fresh
from flowsegg.terms.linear import Linear, describe, is_zero_number
from flowsegg.terms.maps import Field, FieldSymbol, NamedField
from flowsegg.terms.operators import Operator
from flowsegg.terms.pending import Action, Definition
from flowsegg.terms.points import Point, PointVariable, applied, x_zero
from flowsegg.terms.weights import TimeVariable, as_polynomial, as_weight, is_weight

S = TypeVar("S", bound=Symbol)


@dataclass(frozen=True, repr=False)
class Asymptotic:
    """`value + O(variable^order)`, which may only be a side of a claim."""

    value: Any
    variable: TimeVariable
    order: int

    def __add__(self, other: Any) -> Asymptotic:
        if not isinstance(other, Asymptotic):
            return Asymptotic(self.value + other, self.variable, self.order)
        if other.variable is not self.variable:
            raise InputError("a claim has O(…) in one time variable only")
        return Asymptotic(self.value + other.value, self.variable, min(self.order, other.order))

    __radd__ = __add__

    def __neg__(self) -> Asymptotic:
        return Asymptotic(-self.value, self.variable, self.order)

    def __sub__(self, other: Any) -> Asymptotic:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Asymptotic:
        return (-self).__add__(other)

    def __repr__(self) -> str:
        return PRINTERS["text"](self)

    def _repr_latex_(self) -> str:
        return PRINTERS["notebook"](self)


def same_kind(lhs: Any, rhs: Any) -> tuple[Any, Any]:
    """Both sides as terms of one kind, where 0 is the zero of the other side's kind."""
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
class Assumption:
    """`lhs == rhs` for all values of `variables`, and at the one value of every other name.

    The sides are two points, two fields or two polynomials.
    """

    lhs: Any
    rhs: Any
    variables: tuple[Symbol, ...] = ()

    def __post_init__(self) -> None:
        lhs, rhs = same_kind(self.lhs, self.rhs)
        if isinstance(lhs, Operator):
            raise KindError("an assumption is about points, fields or scalars, not Lie operators")
        for variable in self.variables:
            if not isinstance(variable, PointVariable | TimeVariable) and not (
                isinstance(variable, Symbol) and variable.kind == "scalar"
            ):
                raise KindError(f"`for` takes points, times and scalars, but {describe(variable)}")
        if self.variables and not isinstance(lhs, Linear):
            raise InputError("a relation between scalars takes no `for`")
        object.__setattr__(self, "lhs", lhs)
        object.__setattr__(self, "rhs", rhs)
        object.__setattr__(self, "variables", tuple(dict.fromkeys(self.variables)))

    @property
    def is_scalar(self) -> bool:
        return not isinstance(self.lhs, Linear)

    @property
    def fixed(self) -> frozenset[Expr]:
        """The names whose values this constrains, so that they may not be varied."""
        return frozenset((self.lhs.free | self.rhs.free).difference(self.variables))

    def pointwise(self) -> Assumption:
        """An equation between fields as one between their values at every point."""
        if not isinstance(self.lhs, Field):
            return self
        at = fresh(PointVariable, self.fixed.union(self.variables))
        return Assumption(applied(self.lhs, at), applied(self.rhs, at), (*self.variables, at))

    def __repr__(self) -> str:
        return PRINTERS["text"](self)


@dataclass(frozen=True, repr=False)
class Claim:
    """`lhs == rhs`, or `lhs == rhs + O(t^p)` where `order` is (t, p). Built by `Claim.of`."""

    lhs: Any
    rhs: Any
    assumptions: tuple[Assumption, ...] = ()
    order: tuple[TimeVariable, int] | None = None
    name: str = "claim"

    @staticmethod
    def of(
        lhs: Any, rhs: Any, assumptions: Iterable[Assumption] = (), name: str = "claim"
    ) -> Claim:
        orders = [Asymptotic(0, s.variable, s.order) for s in (lhs, rhs) if type(s) is Asymptotic]
        error = sum(orders[1:], orders[0]) if orders else None
        lhs, rhs = same_kind(*[s.value if type(s) is Asymptotic else s for s in (lhs, rhs)])
        if not isinstance(lhs, Linear):
            if lhs or rhs:
                raise KindError(
                    f"a claim is about two points or two fields, but {describe(lhs or rhs)}"
                )
            lhs = rhs = x_zero
        order = None if error is None else (error.variable, error.order)
        return Claim(lhs, rhs, tuple(assumptions), order, name)

    def named_terms(self) -> list[Any]:
        """Every symbol and definition that the claim or an assumption spells, parts first."""
        roots = [self.lhs, self.rhs, *(self.order[:1] if self.order else ())]
        for assumption in self.assumptions:
            roots += [assumption.lhs, assumption.rhs, *assumption.variables]
        return [
            term
            for term in subterms(roots)
            if isinstance(term, Symbol | Definition | NamedField) and term.name[:1] not in "%"
        ]

    def sides(self) -> tuple[Point, Point]:
        """Both sides as points. Fields are taken at a new point; operators act on a new field."""
        if isinstance(self.lhs, Point):
            return self.lhs, self.rhs
        taken = {term.name for term in self.named_terms()}
        at = _unused(PointVariable, "u", taken)
        if isinstance(self.lhs, Field):
            return applied(self.lhs, at), applied(self.rhs, at)
        function = applied(_unused(FieldSymbol, "G", taken), at)
        return Action(self.lhs, function, at), Action(self.rhs, function, at)

    def __repr__(self) -> str:
        return PRINTERS["text"](self)

    def _repr_latex_(self) -> str:
        return PRINTERS["notebook"](self)


def _unused(cls: type[S], stem: str, taken: set[str]) -> S:
    return cls(next(name for n in count() if (name := f"{stem}{n or ''}") not in taken))
