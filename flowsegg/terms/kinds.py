"""Checks on the kinds of arguments, with messages that name the argument at fault."""

from collections.abc import Sequence
from typing import TypeVar

from flowsegg.errors import KindError, LimitError
from flowsegg.limits import MAX_DERIVATIVE_ORDER
from flowsegg.terms.base import Expr, brief
from flowsegg.terms.linear import Linear, describe, is_zero_number
from flowsegg.terms.points import Point
from flowsegg.terms.weights import Weight, as_weight, is_weight

T = TypeVar("T", bound=Expr)

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def _argument(owner: object, position: int) -> str:
    place = (
        f"the {_ORDINALS[position]} argument"
        if position < len(_ORDINALS)
        else f"argument {position + 1}"
    )
    return f"{place} of {owner if isinstance(owner, str) else brief(owner)}"


def wrong_kind(owner: object, position: int, wanted: str, value: object) -> KindError:
    return KindError(f"{_argument(owner, position)} is a {wanted}, but {describe(value)}", position)


def expect(cls: type[T], value: object, owner: object, position: int, wanted: str = "") -> T:
    """`value`, if it is a `cls`. The number 0 stands for the zero of any kind."""
    if not isinstance(value, cls):
        if not is_zero_number(value) or not issubclass(cls, Linear):
            raise wrong_kind(owner, position, wanted or cls.kind, value)
        value = cls.sum_class.zero
    actual: T = value.actual() if isinstance(value, Linear) else value
    return actual


def expect_time(value: object, owner: object, position: int) -> Weight:
    if not is_weight(value):
        raise wrong_kind(owner, position, "time", value)
    return as_weight(value)


def expect_order(value: object, owner: object, position: int) -> int:
    """The order of a derivative, a series or a method, or the index of a φ-function."""
    order = as_weight(value) if is_weight(value) else None
    if not isinstance(order, int) or order < 0:
        raise wrong_kind(owner, position, "whole number from 0 up", value)
    if order > MAX_DERIVATIVE_ORDER:
        place = _argument(owner, position)
        raise LimitError(f"{place} is above the limit of {MAX_DERIVATIVE_ORDER}")
    return order


def check_order(order: int) -> None:
    if order > MAX_DERIVATIVE_ORDER:
        raise LimitError(f"the order of a derivative is above the limit of {MAX_DERIVATIVE_ORDER}")


def expect_points(values: Sequence[object], owner: object, start: int) -> tuple[Point, list[Point]]:
    """The base point and the directions that make up the arguments from `start` on."""
    if len(values) <= start:
        raise KindError(f"{owner if isinstance(owner, str) else brief(owner)} lacks its base point")
    check_order(len(values) - start - 1)
    base, *directions = [expect(Point, values[at], owner, at) for at in range(start, len(values))]
    return base, directions
