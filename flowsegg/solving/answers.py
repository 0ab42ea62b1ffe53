"""Solutions and repairs as users get them, and the prover that confirms them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from operator import truediv
from typing import Any, NamedTuple, Self, TypeAlias, TypeGuard

from flowsegg.algebra.imaginary import as_complex
from flowsegg.algebra.multiples import without_factor
from flowsegg.errors import InputError
from flowsegg.kernel.calculus.scalars import leading_term, vanishes
from flowsegg.language.provisos import listed
from flowsegg.language.reading.errors import excerpt
from flowsegg.terms import (
    Assumption,
    Claim,
    Polynomial,
    ScalarVariable,
    Symbol,
    Weight,
    is_constant,
)
from flowsegg.terms.coefficients import constants_of, powers_of
from flowsegg.terms.weights import as_polynomial, as_weight, plain, reciprocal

#: The real and the imaginary part of a number.
Parts: TypeAlias = tuple[Fraction, Fraction]


def equation(zero: Weight) -> Assumption:
    """`zero == 0`, with the constant on the right."""
    constant = constants_of(zero).get((), 0)
    return Assumption(zero - constant, -constant)


class Prover(NamedTuple):
    #: The verdict on a claim, and its provisos.
    decide: Callable[[Claim], tuple[str, tuple[str, ...]]]
    #: It raises when the time is up.
    check: Callable[[], object]
    #: It takes the name of the present stage, and each repair that is found.
    stage: Callable[[object], None]


@dataclass(frozen=True)
class Quotient:
    """A value that needs a division by scalars. It is a solution wherever `bottom` is not 0."""

    top: Weight
    bottom: Weight = 1

    def __iter__(self) -> Iterator[Weight]:
        return iter((self.top, self.bottom))

    def at(self, values: Mapping[ScalarVariable, Quotient]) -> Quotient:
        """With these values, in lowest terms. They must not hold each other's scalars."""
        top, bottom = self
        for name, (p, q) in values.items():
            parts = powers_of(top, name), powers_of(bottom, name)
            n = max([0, *parts[0], *parts[1]])
            top, bottom = [sum([c * p**k * q ** (n - k) for k, c in x.items()]) for x in parts]
        if vanishes(bottom) or not top:
            return Quotient(top, int(not vanishes(bottom)))
        if not is_constant(bottom):
            top, bottom = without_factor([top, bottom])[1]
        lead = leading_term(bottom)[1]
        scale = reciprocal(lead) if is_constant(bottom) else -1 if as_complex(lead).real < 0 else 1
        return Quotient(plain(top * scale), plain(bottom * scale))

    def __repr__(self) -> str:
        top, bottom = [str(as_polynomial(part)) for part in self]
        top = f"({top})" if " " in top else top
        return f"{top}/{bottom}" if bottom.isidentifier() else f"{top}/({bottom})"

    def _sympy_(self) -> Any:
        from flowsegg.algebra.concrete import polynomials

        return truediv(*polynomials([*self]))


class Solution(dict[ScalarVariable, Any]):
    """Values for which the claim is proved, under the provisos in `provided`.

    A value is a weight or a `Quotient`. Numbers that roots do not spell are rounded, and then the
    claim is proved under the exact `relations` that they solve.
    """

    provided: tuple[str, ...] = ()
    relations: tuple[Assumption, ...] = ()

    def at(self, values: Mapping[ScalarVariable, object]) -> dict[ScalarVariable, Any]:
        """The member of a family that has these numbers for its free unknowns."""
        given = {name: as_weight(value) for name, value in values.items()}
        if wrong := [x for x in given if self.get(x, x) is not x or not is_constant(given[x])]:
            raise InputError(f"`at` takes numbers for scalars that are free, unlike {wrong[0]}")
        found = dict(self)
        for name, value in self.items():
            if not _is_rounded(value):
                old = value if isinstance(value, Quotient) else Quotient(value)
                if not (new := old.at({x: Quotient(c) for x, c in given.items()})).bottom:
                    raise InputError(f"{name} = {value} divides by 0 at these values")
                found[name] = new.top if new.bottom == 1 else new
        return found

    def _repr_latex_(self) -> str:
        return "$" + r",\quad ".join([f"{_latex(a)} = {_latex(x)}" for a, x in self.items()]) + "$"


class Solutions(list[Solution]):
    """The solutions that have values. The claim holds only where `conditions` are all 0."""

    def __init__(self, conditions: Iterable[Polynomial] = (), held: Iterable[Symbol] = ()) -> None:
        self.conditions = list(conditions)
        #: Relations under which the claim is proved too, but whose solutions have no such values.
        self.implicit: list[tuple[Assumption, ...]] = []
        #: Relations that meet the conditions, but under which the prover has no verdict.
        self.undecided: list[tuple[Assumption, ...]] = []
        #: Scalars that an assumption about fields holds, so that no solution depends on them.
        self.held = tuple(held)

    @property
    def provided(self) -> list[str]:
        return list(dict.fromkeys([proviso for each in self for proviso in each.provided]))

    @property
    def note(self) -> str:
        names = listed(sorted({x.name for each in self for x, v in each.items() if _is_rounded(v)}))
        text = f"values of {names} are rounded; the claim is proved for the numbers that they round"
        return text * bool(names)

    @property
    def cautions(self) -> list[str]:
        """Why the list may not be all."""
        texts = [
            f"the claim is also proved where {listed([*map(str, relations)])}, which quotients "
            "and roots do not solve; give some unknown a value, or assume these relations"
            for relations in self.implicit
        ]
        for relations in self.undecided:
            where = listed([*map(str, relations)]) or "the unknowns are free"
            texts.append(f"the claim is neither proved nor refuted where {where}")
        if held := listed([name.name for name in self.held]):
            texts.append(
                f"solutions that depend on {held}, which an assumption ties, are not sought"
            )
        return texts

    def _repr_latex_(self) -> str | None:
        rows = [each._repr_latex_()[1:-1] for each in self]
        return r"$\begin{array}{l}" + r"\\ ".join(rows) + r"\end{array}$" if rows else None


def _is_rounded(value: object) -> TypeGuard[Decimal | complex]:
    return isinstance(value, Decimal | complex)


def _latex(value: Weight | Quotient | Decimal | complex) -> str:
    if isinstance(value, Quotient):
        return rf"\frac{{{_latex(value.top)}}}{{{_latex(value.bottom)}}}"
    if isinstance(value, Decimal | complex):
        return str(value).replace("j", "i")
    return as_polynomial(value)._repr_latex_()[1:-1]


class ComplexDecimal(complex):
    """A complex number that prints, and counts as a weight, with all the digits of its `parts`."""

    parts: tuple[Decimal, Decimal]

    def __new__(cls, real: Decimal, imaginary: Decimal) -> Self:
        number = super().__new__(cls, real, imaginary)
        number.parts = real, imaginary
        return number

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self.parts

    def __repr__(self) -> str:
        return "{:f}{:+f}j".format(*self.parts)


#: A method's weights. Those that are not rational are rounded.
Values: TypeAlias = dict[ScalarVariable, Fraction | Decimal | ComplexDecimal]


def rounded(real: Fraction, imaginary: Fraction, digits: int) -> Decimal | ComplexDecimal:
    x, y = [Context(digits).divide(*part.as_integer_ratio()) for part in (real, imaginary)]
    return ComplexDecimal(x, y) if y else x


class Repair(NamedTuple):
    """With `new` for the text `old` at this place, counted from 1, a refuted claim is proved."""

    line: int
    column: int
    old: str
    new: str
    filename: str
    source_line: str
    #: The repaired claim, and the provisos of its proof.
    claim: Claim
    provided: tuple[str, ...]

    def as_json(self) -> dict[str, object]:
        row = {"line": self.line, "column": self.column, "old": self.old, "new": self.new}
        return row | ({"provided": self.provided} if self.provided else {})

    def __repr__(self) -> str:
        old, new = [" ".join(text.split()) for text in (self.old, self.new)]
        change = f"write `{new}` for `{old}`" if old and new else f"remove `{old}`"
        change = change if old else f"insert `{new}`"
        change += f", provided {listed(self.provided)}" * bool(self.provided)
        shown = excerpt(self.source_line, self.column - 1)
        return f"{self.filename}:{self.line}:{self.column}: repair: {change}\n{shown}"
