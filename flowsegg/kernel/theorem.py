"""What the replay of a proof establishes."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from flowsegg.kernel.existence import Need
from flowsegg.terms import Assumption, Claim, Expr, Symbol


class Proviso(NamedTuple):
    """What a proof takes for granted of a field, a family or a resolvent.

    complete: the flow of the field exists for all times, and for all values of its parameters.
    solvable: the equation of the resolvent always has one solution, which is smooth.
    holomorphic: the field or family is holomorphic.
    """

    kind: Literal["complete", "solvable", "holomorphic"]
    subject: Expr


@dataclass(frozen=True)
class Theorem:
    """`claim` holds by these of its `assumptions`, if the `provisos` do. Made by `replay`."""

    claim: Claim
    assumptions: tuple[Assumption, ...]
    provisos: frozenset[Proviso]


@dataclass
class Support:
    """What a part of a proof rests on, whatever its names will stand for."""

    assumptions: set[Assumption] = field(default_factory=set)
    existence: set[Need] = field(default_factory=set)
    holomorphy: set[Symbol] = field(default_factory=set)

    def add(self, other: "Support") -> None:
        self.assumptions |= other.assumptions
        self.existence |= other.existence
        self.holomorphy |= other.holomorphy
