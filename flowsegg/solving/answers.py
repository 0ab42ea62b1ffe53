"""What solving returns, and the prover that it asks."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Self, TypeAlias

from flowsegg.language.printing.tex import notebook
from flowsegg.language.provisos import listed
from flowsegg.language.reading.errors import excerpt
from flowsegg.terms import Assumption, Claim, Polynomial, ScalarVariable, Symbol, Weight
from flowsegg.terms.coefficients import constants_of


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


class Solution(dict[ScalarVariable, Weight]):
    """Values for which the claim is proved, under the provisos in `provided`."""

    def __init__(self, values: Mapping[ScalarVariable, Weight], provided: tuple[str, ...]) -> None:
        super().__init__(values)
        self.provided = provided


class Solutions(list[Solution]):
    """The solutions that weights can spell. The claim holds only where `conditions` are all 0."""

    def __init__(self, conditions: Iterable[Polynomial] = (), held: Iterable[Symbol] = ()) -> None:
        self.conditions = list(conditions)
        #: Relations under which the claim is proved too, but whose solutions are no weights.
        self.implicit: list[tuple[Assumption, ...]] = []
        #: Relations that meet the conditions, but under which the prover has no verdict.
        self.undecided: list[tuple[Assumption, ...]] = []
        #: Scalars that an assumption about fields holds, so that no solution depends on them.
        self.held = tuple(held)

    @property
    def provided(self) -> list[str]:
        return list(dict.fromkeys([proviso for each in self for proviso in each.provided]))

    @property
    def cautions(self) -> list[str]:
        """Why the list may not be all."""
        texts = [
            f"the claim is also proved where {listed([*map(str, relations)])}, which polynomials "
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
        shown = [[notebook(Assumption(*pair)) for pair in each.items()] for each in self]
        rows = [r",\quad ".join(row).replace("$", "") for row in shown]
        return r"$\begin{array}{l}" + r"\\ ".join(rows) + r"\end{array}$" if rows else None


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
