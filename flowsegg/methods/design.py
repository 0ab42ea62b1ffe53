"""`Method.solve` and `Method.minimize`: their arguments, and their work in a worker."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from flowsegg.algebra.imaginary import with_scalar
from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import InputError, KindError, LimitWarning
from flowsegg.limits import MAX_DIGITS, Limits
from flowsegg.methods.onestep import OneStep
from flowsegg.solving.answers import Parts, Solution, Solutions
from flowsegg.terms import Assumption, describe, is_constant
from flowsegg.terms.algebraic import approximation

_LEAST_DIGITS = 6


class Search(NamedTuple):
    """For all the values that give `method` an order, or for the best of them."""

    method: OneStep
    assumptions: tuple[Assumption, ...]
    order: int
    digits: int
    is_complex: bool = False
    only_the_best: bool = False

    def result(self, limits: Limits, near: Mapping[Any, object] | None = None) -> Solutions:
        start, given = [], {} if near is None else self.method._read("near", near)
        for name in () if near is None else self.method._scalars:
            if name not in given or not is_constant(given[name].value):
                raise InputError(f"`near` needs a number for {name}; `at` fixes an unknown")
            start.append(approximation(given[name].value, 4 * MAX_DIGITS))
        if not self.method._scalars:
            raise InputError("the method has no unknown weights: write scalars for some")
        if not isinstance(digits := self.digits, int):
            raise KindError(f"digits is a whole number, but {describe(digits)}")
        if not _LEAST_DIGITS <= digits <= MAX_DIGITS // 4:
            raise InputError(f"digits is from {_LEAST_DIGITS} to {MAX_DIGITS // 4}, not {digits}")
        with progress(f"order {self.order}") as stage:
            found, caution = run(_found, limits, self, start, on_tell=stage)
        if caution:
            warnings.warn(caution, LimitWarning, stacklevel=4)
        return found


def _found(caller: Caller, search: Search, start: list[Parts]) -> tuple[Solutions, str]:
    from flowsegg.solving.design import Design

    caller.tell("finding the order conditions")
    conditions = search.method._conditions(search.assumptions)
    found, caution = Solutions(conditions.listed(search.order)), ""
    design = Design(
        search.method._scalars,
        found.conditions,
        lambda: [*map(with_scalar, conditions.measured(search.order))],
        search.digits,
        search.is_complex or any(imaginary for _, imaginary in start),
        caller.tell,
    )
    if start or search.only_the_best:
        values = [design.nearest(start) if start else design.best()]
    else:
        values, caution = design.solutions()
    found += map(Solution, values)
    if not found and conditions.rounding.radii:
        raise InputError(
            "there is no solution if the method's decimals are exact, but they look rounded: write "
            "scalars for them too, and give them in `near`"
        )
    return found, caution
