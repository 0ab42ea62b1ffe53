"""Reading the steps of a splitting scheme, and the field that they approximate."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from flowsegg.algebra.lie.basis import normal_form
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.methods.weights.reading import Given, read_weights
from flowsegg.terms import Field, TimeVariable, Weight, describe, free_in, plug
from flowsegg.terms.kinds import wrong_kind

Step: TypeAlias = tuple[Field, Given]


class Composition(NamedTuple):
    """A splitting scheme in exact numbers, as its error analysis takes it."""

    steps: tuple[tuple[Field, Weight], ...]  # in the order applied, with all the given digits
    parts: tuple[Field, ...]  # H is their sum
    size: TimeVariable  # the step size, which only corrections have in their field or weight
    order: int | float  # math.inf for an exact scheme
    is_rounded: bool  # if so, the order conditions may hold only within the rounding


def read_steps(pairs: object) -> list[Step]:
    """The steps for what a user gave as (field, weight) pairs."""
    if not isinstance(pairs, Iterable) or isinstance(pairs, str):
        raise wrong_kind("Splitting", 0, "list of (field, weight) pairs", pairs)
    fields, weights = [], []
    for number, pair in enumerate(pairs, 1):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise KindError(f"step {number} is a pair (field, weight), but {describe(pair)}", 0)
        if not isinstance(pair[0], Field):
            raise KindError(f"step {number} starts with a field, but {describe(pair[0])}", 0)
        fields.append(pair[0])
        weights.append((f"the weight of step {number}", pair[1]))
    if not fields:
        raise InputError("a scheme needs at least one step")
    return list(zip(fields, read_weights(weights), strict=True))


def step_size(steps: Sequence[Step], whole: object = None) -> TimeVariable:
    symbols = free_in([whole, *[part for field, weight in steps for part in (field, weight.value)]])
    times = sorted([symbol.name for symbol in symbols if isinstance(symbol, TimeVariable)])
    if len(times) > 1:
        raise InputError(
            f"a time variable in a step is the step size, so there is at most one, but there "
            f"are {', '.join(times)}: declare the others as scalars"
        )
    return TimeVariable(times[0] if times else "%h")


def parts_of(steps: Sequence[Step], size: TimeVariable) -> dict[Field, list[int]]:
    """The parts of H at the step size 0, each with the numbers of its steps."""
    parts: dict[Field, Field] = {}
    found: dict[Field, list[int]] = {}
    for number, (field, weight) in enumerate(steps):
        if size in field.free:
            field = plug(evaluated(field), {size: 0})
        # A step whose weight vanishes with the step size is a correction, and no part of H.
        if (normal := normal_form(field)) and (plug(weight.value, {size: 0}) or not weight.value):
            found.setdefault(parts.setdefault(normal, field), []).append(number)
    if not found:
        raise InputError(
            "the steps leave no field to approximate: a weight is a share of the step size, so "
            "write (A, 1/2) and not (A, t/2)"
        )
    return found
