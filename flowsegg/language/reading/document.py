"""What a `.flow` file holds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flowsegg.language.reading.errors import closest
from flowsegg.terms import Assumption, Claim, Expr, Linear, Polynomial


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
class Document:
    """The `prove` and `simplify` statements of a file, in order, and the names it declares.

    `document["name"]` is the statement of that name, or else the declared or defined term.

    >>> from flowsegg.language.reading import read
    >>> document = read("linear A B\\nlet H = A + B\\nprove square: H^2 == H*H")
    >>> document, document["square"]
    (<Document: 1 to prove, 0 to simplify, 3 names>, H^2 == H^2)
    """

    statements: list[Claim | Simplification]
    names: Mapping[str, Expr]

    @property
    def claims(self) -> list[Claim]:
        return [s for s in self.statements if isinstance(s, Claim)]

    @property
    def simplifications(self) -> list[Simplification]:
        return [s for s in self.statements if isinstance(s, Simplification)]

    @cached_property
    def _by_name(self) -> dict[str, Expr | Claim | Simplification]:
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

    def __iter__(self) -> Iterator[Claim | Simplification]:
        return iter(self.statements)

    def __len__(self) -> int:
        return len(self.statements)

    def __repr__(self) -> str:
        counts = f"{len(self.claims)} to prove, {len(self.simplifications)} to simplify"
        return f"<Document: {counts}, {len(self.names)} names>"
