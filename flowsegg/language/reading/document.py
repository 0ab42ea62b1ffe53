"""What a `.flow` file holds."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from flowsegg.language.reading.errors import closest
from flowsegg.terms import (
    Assumption,
    Claim,
    Definition,
    Expr,
    Family,
    Field,
    Linear,
    PointVariable,
    Polynomial,
    ScalarVariable,
    TimeVariable,
)


@dataclass(frozen=True)
class Simplification:
    """`simplify name: expr using …`, under the assumptions above it."""

    name: str
    expr: Linear | Polynomial
    using: tuple[Expr, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    # As for a `Claim`.
    avoided: frozenset[str] = field(default=frozenset(), compare=False)


@dataclass(frozen=True)
class OrderQuestion:
    """`order name: step == E(field, time, point)`. The step is `claim.lhs`."""

    name: str
    claim: Claim
    time: TimeVariable
    point: PointVariable
    #: A family or a definition, if the right side is `E(field, time, 0, point)`.
    field: Field | Family | Definition


@dataclass(frozen=True)
class Ansatz:
    """`solve name: lhs == rhs for unknowns`."""

    name: str
    claim: Claim
    unknowns: tuple[ScalarVariable, ...]


Statement: TypeAlias = Claim | Simplification | OrderQuestion | Ansatz
#: The command that answers each kind of statement.
COMMANDS = {Claim: "prove", Simplification: "simplify", OrderQuestion: "order", Ansatz: "solve"}


@dataclass(frozen=True)
class Document:
    """The statements of a file that ask for something, in order, and the names it declares.

    `document["name"]` is the statement of that name, or else the declared or defined term.

    >>> from flowsegg.language.reading import read
    >>> document = read("linear A B\\nlet H = A + B\\nprove square: H^2 == H*H")
    >>> document, document["square"]
    (<Document: 1 to prove, 0 to simplify, 3 names>, H^2 == H^2)
    """

    statements: list[Statement]
    names: Mapping[str, Expr]

    @property
    def claims(self) -> list[Claim]:
        return [s for s in self.statements if isinstance(s, Claim)]

    @property
    def simplifications(self) -> list[Simplification]:
        return [s for s in self.statements if isinstance(s, Simplification)]

    @cached_property
    def _by_name(self) -> dict[str, Expr | Statement]:
        return {**self.names, **{statement.name: statement for statement in self.statements}}

    def __getitem__(self, name: str) -> Any:
        if name not in self._by_name:
            match = closest(str(name), self._by_name)
            raise KeyError(
                f"the file has no {name}" + (f"; did you mean {match}?" if match else "")
            )
        return self._by_name[name]

    def __contains__(self, name: object) -> bool:
        return name in self._by_name

    def __iter__(self) -> Iterator[Statement]:
        return iter(self.statements)

    def __len__(self) -> int:
        return len(self.statements)

    def __repr__(self) -> str:
        tally = Counter({"prove": 0, "simplify": 0})
        tally.update(COMMANDS[type(statement)] for statement in self.statements)
        counts = ", ".join(f"{count} to {command}" for command, count in tally.items())
        return f"<Document: {counts}, {len(self.names)} names>"
