"""The steps of a scheme, with weights as users give them, held in exact arithmetic."""

from __future__ import annotations

import cmath
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from flowsegg.algebra.notation import checked_name
from flowsegg.errors import InputError, KindError
from flowsegg.terms import (
    Field,
    Polynomial,
    ScalarVariable,
    Symbol,
    TimeVariable,
    Weight,
    describe,
)
from flowsegg.terms.weights import as_weight, is_weight, plain, powers_of

IMAGINARY = ScalarVariable("I")

_EXACT_DIGITS = 4
_NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?([ij](?!\w))?")


class Step(NamedTuple):
    field: Field
    weight: Weight
    given: Any  # the weight as it was written
    is_rounded: bool


def step_of(pair: Any, number: int) -> Step:
    """The step for what a user gave as (field, weight)."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise KindError(f"step {number} is a pair (field, weight), but {describe(pair)}", 0)
    field, given = pair
    if not isinstance(field, Field):
        raise KindError(f"step {number} starts with a field, but {describe(field)}", 0)
    if isinstance(given, str | Decimal):
        return Step(field, *_read_weight(str(given), given))
    if isinstance(given, Polynomial | numbers.Rational):
        return Step(field, as_weight(given), given, False)
    if not isinstance(given, numbers.Complex):
        raise KindError(f"step {number} ends with a weight, but {describe(given)}", 0)
    value = complex(given)
    if not cmath.isfinite(value):
        raise InputError(f"the weight of step {number} must be finite, not {given}")
    weight = Fraction(repr(value.real)) + IMAGINARY * Fraction(repr(value.imag))
    return Step(field, plain(weight), given, True)


def _read_weight(text: str, given: Any) -> tuple[Weight, Any, bool]:
    if text.strip().lower().lstrip("+-") in ("nan", "inf", "infinity"):
        raise InputError(f"a weight must be finite, not {text}")
    is_rounded = any(
        unit
        or (("." in digits or power) and len(digits.replace(".", "").strip("0")) > _EXACT_DIGITS)
        for digits, power, unit in _NUMBER.findall(text)
    )
    source = _NUMBER.sub(lambda found: found[0][:-1] + "*I" if found[3] else found[0], text)
    weight = read(source, ScalarVariable)
    if not is_weight(weight) and weight != 0:
        raise InputError(f"{text!r} is not a weight")
    return as_weight(weight or 0), given, is_rounded


def read(text: str, kind: type[Symbol]) -> Any:
    """`text` as an expression whose names are of this kind, but for the step size t."""
    from flowsegg.language.reading import parse

    names = dict.fromkeys(_NAME.findall(_NUMBER.sub(" ", text)))
    return parse(text, *[(TimeVariable if n == "t" else kind)(checked_name(n)) for n in names])


def exact_weight(step: Step) -> Weight:
    """The weight for use in an expression, where a float must be a short decimal."""
    if isinstance(step.given, numbers.Complex) and step.is_rounded:
        try:
            for part in (complex(step.given).real, complex(step.given).imag):
                as_weight(part)
        except KindError:
            raise KindError(
                f"an expression needs exact weights, but the float {step.given} is not a short "
                "decimal: give it as a Fraction, a string or a scalar"
            ) from None
    return step.weight


def real_and_imaginary(weight: Weight) -> tuple[Weight, Weight]:
    """The parts of `weight` = x + I·y, where I² = −1."""
    parts: list[Weight] = [0, 0]
    for n, c in powers_of(weight, IMAGINARY).items():
        parts[n % 2] += c if n % 4 < 2 else -c
    return plain(parts[0]), plain(parts[1])


def reduced(weight: Weight) -> Weight:
    """`weight` with I² = −1."""
    if not isinstance(weight, Polynomial) or IMAGINARY not in weight.free:
        return weight
    real, imaginary = real_and_imaginary(weight)
    return plain(real + IMAGINARY * imaginary)


class Composition(NamedTuple):
    """A splitting scheme in exact numbers, as its error analysis takes it."""

    steps: tuple[tuple[Field, Weight], ...]  # in the order applied, with all the given digits
    parts: tuple[Field, ...]  # H is their sum
    size: TimeVariable  # the step size, which only corrections have in their field or weight
    order: int | float  # math.inf for an exact scheme
    is_rounded: bool  # if so, the order conditions may hold only within the rounding
