"""The steps of a proof. Each acts on the goal, an expression that is claimed to be 0."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from flowsegg.terms import (
    Assumption,
    Claim,
    Derivative,
    Field,
    FieldSymbol,
    LinearSymbol,
    Point,
    PointVariable,
    Substitution,
    TimeVariable,
    Value,
    Weight,
    applied,
)


@dataclass(frozen=True, eq=False)
class Lemma:
    statement: Assumption
    steps: Steps
    # The name of the earlier claim that this is, if it is one.
    name: str = ""


Fact: TypeAlias = Assumption | Lemma


@dataclass(frozen=True)
class LawInstance:
    """A law of `flowsegg.kernel.laws`, at these arguments."""

    law: str
    arguments: tuple[Value, ...]


@dataclass(frozen=True)
class FactInstance:
    """A fact, differentiated along (variable, direction) pairs, at values of its variables."""

    fact: Fact
    values: tuple[Value, ...] = ()
    derivatives: tuple[Derivative, ...] = ()


Instance: TypeAlias = LawInstance | FactInstance


@dataclass(frozen=True)
class Multiple:
    """`weight` times lhs − rhs of an instance, which is 0.

    With a `path`, it takes the place of the last term there. Each term of a path is a direction
    or the integrand of the one before it.
    """

    instance: Instance
    weight: Weight = 1
    path: tuple[Point, ...] = ()

    def times(self, weight: Weight) -> Multiple:
        return Multiple(self.instance, self.weight * weight, self.path)


@dataclass(frozen=True)
class Edit:
    """Subtract zeros from every occurrence of the subterm `at`; with None, from the goal."""

    at: Point | None
    zeros: tuple[Multiple, ...]


@dataclass(frozen=True)
class Exact:
    """Prove a claim with O(tᵖ) by showing that its sides are equal."""


@dataclass(frozen=True)
class Congruence:
    """Take off the derivatives and substitutions that all summands of the goal share."""


@dataclass(frozen=True)
class Expand:
    """Work out and multiply out the goal. For a claim with O(tᵖ), keep the terms below tᵖ."""


@dataclass(frozen=True)
class Words:
    """The whole proof of a claim with O(tᵖ): its series of words is 0.

    The `relations` are between scalars, or between sums of commutators.
    """

    relations: tuple[Assumption, ...] = ()


@dataclass(frozen=True)
class Rewrite:
    """Make these edits at once, and expand."""

    edits: tuple[Edit, ...]


@dataclass(frozen=True)
class Scalars:
    """Reduce every weight and time by these relations between scalars."""

    relations: tuple[Assumption, ...]


@dataclass(frozen=True)
class Multiply:
    """Multiply the goal by a non-zero polynomial. By continuity, that loses nothing."""

    factor: Weight


@dataclass(frozen=True)
class Uniqueness:
    """The goal is 0 because `solution` and `solution − goal` solve one initial value problem.

    The problem is ∂ₜy = rate(y) + r(t), for t = `time` and y = `unknown`. `start` proves that
    the goal is 0 at t = 0, and `growth` that both have the same r.
    """

    time: TimeVariable
    solution: Point
    unknown: PointVariable
    rate: Point
    start: Steps
    growth: Steps


@dataclass(frozen=True)
class Linearity:
    """The first step, if any: each of these fields is linear, by its proof of `statement`.

    The other steps prove `applied_to(claim)`, and cite the assumptions of that.
    """

    proofs: tuple[tuple[FieldSymbol, Steps], ...]

    @staticmethod
    def statement(field: Field) -> Assumption:
        x, v = PointVariable("%u0"), PointVariable("%u1")
        return Assumption(applied(field, x, [v]), applied(field, v), (x, v))

    def applied_to(self, claim: Claim) -> Claim:
        """`claim` between points, with linear fields of the same names for these."""
        names = tuple([field for field, _ in self.proofs])
        values = tuple([LinearSymbol(field.name) for field in names])

        def changed(side: Point) -> Point:
            return side if side.free.isdisjoint(names) else Substitution(side, names, values)

        def assumed(fact: Assumption) -> Assumption:
            lhs, rhs = map(changed, fact.sides())
            return replace(fact.pointwise(), lhs=lhs, rhs=rhs)

        assumptions = [a if a.fixed.isdisjoint(names) else assumed(a) for a in claim.assumptions]
        lhs, rhs = map(changed, claim.sides())
        return Claim(lhs, rhs, tuple(assumptions), claim.order, claim.name)


Step: TypeAlias = (
    Linearity | Exact | Congruence | Expand | Words | Rewrite | Scalars | Multiply | Uniqueness
)
Steps: TypeAlias = tuple[Step, ...]


def subtracting(*zeros: Multiple | Instance) -> Rewrite:
    """The step that subtracts these from the whole goal."""
    multiples = [zero if isinstance(zero, Multiple) else Multiple(zero) for zero in zeros]
    return Rewrite((Edit(None, tuple(multiples)),))


def statement_of(fact: Fact) -> Assumption:
    return (fact.statement if isinstance(fact, Lemma) else fact).pointwise()


def leaves(steps: Steps) -> Iterator[Step | Instance]:
    """The steps and their instances in order, with subproofs but without lemmas."""
    for step in steps:
        if isinstance(step, Uniqueness):
            yield from leaves(step.start + step.growth)
        elif isinstance(step, Rewrite):
            yield from (zero.instance for edit in step.edits for zero in edit.zeros)
        yield step


def lemmas_of(steps: Steps) -> list[Lemma]:
    """The lemmas that `steps` rests on, each after those that it rests on itself."""
    found: dict[Lemma, None] = {}

    def visit(steps: Steps) -> None:
        for leaf in leaves(steps):
            fact = leaf.fact if isinstance(leaf, FactInstance) else None
            if isinstance(fact, Lemma) and fact not in found:
                visit(fact.steps)
                found[fact] = None

    visit(steps)
    return list(found)
