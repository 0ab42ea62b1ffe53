"""Weights as text, spelt as in a paper or in a program in Fortran, C, Julia or Python."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flowsegg.algebra.notation import checked_name
from flowsegg.errors import InputError
from flowsegg.terms import ScalarVariable, Symbol, TimeVariable, Weight
from flowsegg.terms.weights import as_weight, is_weight

_NAME = re.compile(r"(?<![\w.])(?!sqrt\s*\()[^\W\d]\w*")
_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# 5.0D-1, 0.5q0 and 0.5f0. Without a point, 2d1 is twice the scalar d1.
_EXPONENT = re.compile(r"[dDqQf]([-+]?\d+)(?=(im|[ijJ])?(?![\w.]))")
_PRECISION = re.compile(r"(_(4|8|16|[^\W\d]\w*)|[dDfFL])(?!\w)")
_UNIT = re.compile(r"(im|[ijJ]|\s*\*\s*im)(?!\w)")


class Literal(NamedTuple):
    value: Decimal
    is_imaginary: bool
    is_single: bool  # of single precision


class Spelling(NamedTuple):
    """A text, cut at its numbers."""

    between: Sequence[str]
    literals: Sequence[Literal]

    def weight(self, changes: Mapping[int, Fraction]) -> Weight:
        """The value, after adding `changes` to the numbers at those places."""
        text = self.between[0]
        for at, (value, is_imaginary, _) in enumerate(self.literals):
            number = f"({Fraction(value) + changes[at]})" if at in changes else str(value)
            after = self.between[at + 1]
            is_factor = at in changes and re.match(r"[\w(]", after)
            text += number + "*I" * is_imaginary + "*" * bool(is_factor) + after
        weight = read(text, ScalarVariable)
        if not is_weight(weight):
            raise InputError(f"{text!r} is not a weight")
        return as_weight(weight)


def scalars_in(texts: Iterable[str]) -> set[str]:
    """The names that stand alone somewhere, and so are no suffix of a number anywhere."""
    return {name for text in texts for name in _NAME.findall(text)} - {"i", "j", "im"}


def spelling(text: str, scalars: Collection[str] = ()) -> Spelling:
    """`text` with 0.5d0, 0.5_dp and 0.5f as 0.5, and 0.5j, 0.5i and 0.5im as imaginary."""
    # A minus that was pasted from a paper may be any dash, also in an exponent.
    text = re.sub("[−–—‐‑]", "-", text)
    if text.strip().lower().lstrip("+-") in ("nan", "inf", "infinity"):
        raise InputError(f"a weight must be finite, not {text}")
    between, literals, at = [], [], 0
    while found := _NUMBER.search(text, at):
        between.append(text[at : found.start()])
        number, at, suffix = found[0], found.end(), ""
        name = _NAME.match(text[at:])
        if not name or name[0] not in scalars:
            is_float, power = not number.isdigit(), _EXPONENT.match(text, at)
            if power and not found[2] and (is_float or not power[1].strip("0").isdigit()):
                number, at, suffix = f"{number}e{power[1]}", power.end(), power[0][0]
            elif (kind := _PRECISION.match(text, at)) and (is_float or kind[0][0] == "_"):
                at, suffix = kind.end(), kind[0]
            elif text.startswith("_", at):
                raise InputError(f"write the digits of {text.strip()!r} without _")
        unit = _UNIT.match(text, at)
        at = unit.end() if unit else at
        literals.append(Literal(_decimal(number), bool(unit), suffix in ("f", "F", "_4", "_sp")))
    return Spelling([*between, text[at:]], literals)


def _decimal(number: str) -> Decimal:
    try:
        return Decimal(number)
    except ArithmeticError:
        raise InputError(f"the exponent of {number} is too large") from None


def read(text: str, kind: type[Symbol]) -> object:
    """`text` as an expression whose names are of this kind, but for the step size t."""
    from flowsegg.language.reading import parse

    names = dict.fromkeys(_NAME.findall(_NUMBER.sub(" ", text)))
    return parse(text, *[symbol(name, kind) for name in names])


def symbol(name: str, kind: type[Symbol]) -> Symbol:
    return (TimeVariable if name == "t" else kind)(checked_name(name))
