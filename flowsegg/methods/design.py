"""What `Method.solve` and `Method.minimize` share: their arguments, and the worker they run in."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import InputError, KindError, LimitWarning
from flowsegg.limits import MAX_DIGITS, Limits
from flowsegg.methods.conditions import Conditions
from flowsegg.methods.weights.reading import Given, with_scalar
from flowsegg.solving.answers import Values
from flowsegg.terms import ScalarVariable, Symbol, describe, is_constant
from flowsegg.terms.algebraic import approximation

_LEAST_DIGITS = 6
# The real and the imaginary part of each unknown.
Start: TypeAlias = list[tuple[Fraction, Fraction]]


def start_of(near: Mapping[Symbol, Given], unknowns: Sequence[ScalarVariable]) -> Start:
    for name in unknowns:
        if name not in near or not is_constant(near[name].value):
            raise InputError(f"`near` needs a number for {name}; `at` fixes an unknown")
    return [approximation(near[name].value, 4 * MAX_DIGITS) for name in unknowns]


def designed(
    conditions: Callable[[], Conditions[Any]],
    unknowns: Sequence[ScalarVariable],
    order: int,
    digits: object,
    limits: Limits,
    *,
    start: Start | None = None,
    is_complex: bool = False,
    only_the_best: bool = False,
) -> list[Values]:
    """`conditions` is called in the worker, so that the limits cover it."""
    if not unknowns:
        raise InputError("the method has no unknown weights: write scalars for some")
    if not isinstance(digits, int):
        raise KindError(f"digits is a whole number, but {describe(digits)}")
    if not _LEAST_DIGITS <= digits <= MAX_DIGITS // 4:
        raise InputError(f"digits is from {_LEAST_DIGITS} to {MAX_DIGITS // 4}, not {digits}")
    is_complex = bool(is_complex) or any(imaginary for _, imaginary in start or ())
    task = conditions, unknowns, order, digits, start, is_complex, only_the_best
    with progress(f"order {order}") as stage:
        found, caution = run(_designed, limits, *task, on_tell=stage)
    if caution:
        warnings.warn(caution, LimitWarning, stacklevel=4)
    return found


def _designed(
    caller: Caller,
    analysed: Callable[[], Conditions[Any]],
    unknowns: Sequence[ScalarVariable],
    order: int,
    digits: int,
    start: Start | None,
    is_complex: bool,
    only_the_best: bool,
) -> tuple[list[Values], str]:
    from flowsegg.solving.design import Design

    caller.tell("finding the order conditions")
    conditions = analysed()
    design = Design(
        unknowns,
        conditions.listed(order),
        lambda: [with_scalar(weight) for weight in conditions.measured(order + 1)],
        digits,
        is_complex,
        caller.tell,
    )
    if start or only_the_best:
        return [design.nearest(start) if start else design.best()], ""
    found, caution = design.solutions()
    if not found and conditions.rounding.radii:
        raise InputError(
            "there is no solution if the method's decimals are exact, but they look rounded: write "
            "scalars for them too, and give them in `near`"
        )
    return found, caution
