"""A model: a polynomial or a number for each name of a claim, kept as its coefficients."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from flowsegg.counterexample.arithmetic.number_fields import Coefficients, NumberField, place
from flowsegg.terms import (
    IMAGINARY_UNIT,
    Bilinear,
    Family,
    Field,
    LinearFamily,
    LinearSymbol,
    Number,
    Symbol,
    WeightVariable,
)


class Entry(NamedTuple):
    """The place of θ^root·x^powers in one component.

    A family's last power is that of its time. A bilinear map has the powers of both its points.
    """

    powers: tuple[int, ...]
    component: int = 0
    root: int = 0


# The value of any name, as a polynomial. Points and weights have no powers.
Table: TypeAlias = dict[Entry, Number]


def is_shaped(name: Symbol) -> bool:
    """Whether `name` is declared linear or bilinear in its points."""
    return isinstance(name, Bilinear | LinearFamily | LinearSymbol)


def added(table: Table, other: Table, factor: Number = 1) -> Table:
    """table + factor·other."""
    total = table | {entry: table.get(entry, 0) + factor * c for entry, c in other.items()}
    return {entry: c for entry, c in total.items() if c}


@dataclass(frozen=True)
class Model:
    """Values in `numbers`. All times and scalars must be real, but for the `complex_scalars`.

    The weights in `formal` are series variables, and the maps in `scaled` have the factor ε, which
    is one too. Series are kept up to the total degree `degree` in all these. The variable of O(tᵖ)
    is always a series variable, cut off at p, but counts towards `degree` only if it is formal.
    """

    dimension: int
    values: dict[Symbol, Table] = field(default_factory=dict)
    numbers: NumberField = field(default_factory=NumberField)
    complex_scalars: frozenset[Symbol] = frozenset()
    formal: tuple[Symbol, ...] = ()
    scaled: tuple[Symbol, ...] = ()
    degree: int = 0

    def having(self, symbol: Symbol, table: Table) -> Model:
        return replace(self, values={**self.values, symbol: table})

    def components(self, symbol: Symbol) -> int:
        return 1 if isinstance(symbol, WeightVariable) else self.dimension

    def arity(self, symbol: Symbol) -> int:
        """How many powers an entry of `symbol` has."""
        if isinstance(symbol, Field | Family):
            return self.dimension + isinstance(symbol, Family)
        return 2 * self.dimension * isinstance(symbol, Bilinear)

    def allows(self, symbol: Symbol, powers: tuple[int, ...]) -> bool:
        """Whether `symbol` is still linear, or bilinear, with this monomial."""
        if isinstance(symbol, Bilinear):
            return sum(powers[: self.dimension]) == sum(powers[self.dimension :]) == 1
        return not is_shaped(symbol) or sum(powers[: self.dimension]) == 1

    def choices(self) -> list[int]:
        """The values of θ at which each root is the positive one, and all is real that must be."""
        powers = range(self.numbers.degree)
        real: list[Coefficients] = [
            tuple([table.get(Entry((), 0, n), 0) for n in powers])
            for name, table in self.values.items()
            if isinstance(name, WeightVariable) and name not in self.complex_scalars
        ]
        # Only a complex scalar makes the space complex. Without one, θ itself is real.
        is_complex = self.complex_scalars or IMAGINARY_UNIT in dict(self.numbers.roots)
        asked = [v for v in real if any(v[1:])] if is_complex or len(powers) == 1 else [(0, 1)]
        minimal, on_the_axis = self.numbers.minimal, ("positive", "not positive")
        choices = self.numbers.choices
        return [n for n in choices if all(place(minimal, n, v) in on_the_axis for v in asked)]

    def is_admissible(self) -> bool:
        """Whether each name has a value of its declared kind."""
        shaped = [name for name in self.values if is_shaped(name)]
        entries = ((name, entry) for name in shaped for entry in self.values[name])
        return all(self.allows(name, e.powers) for name, e in entries) and bool(self.choices())
