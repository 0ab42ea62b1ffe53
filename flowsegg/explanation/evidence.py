"""What is known about a proved claim, as it travels to the worker that explains it."""

from dataclasses import dataclass, replace

from flowsegg.explanation.proof import Cite, Goal
from flowsegg.kernel.steps import Linearity, Steps
from flowsegg.terms import (
    Apply,
    Assumption,
    Claim,
    Expr,
    Field,
    FieldSum,
    Formula,
    LinearSymbol,
    Point,
    PointSum,
    PointVariable,
    WeightVariable,
    free_in,
    rewriter,
)


@dataclass(frozen=True)
class Evidence:
    """A proved claim, the assumptions and provisos that it needs, and the kernel's steps."""

    claim: Claim
    assumptions: tuple[Assumption, ...] = ()
    provided: tuple[str, ...] = ()
    steps: Steps = ()

    def goal(self) -> Goal:
        """The claim between points. A sum of operators is applied summand by summand."""
        lhs, rhs = self.claim.sides()
        fields = [side for side in (self.claim.lhs, self.claim.rhs) if isinstance(side, Field)]
        if fields and all(field.is_linear for field in fields):
            for at in (lhs.free | rhs.free).difference(*[field.free for field in fields]):
                assert isinstance(at, PointVariable)
                lhs, rhs = [_value(field, at) for field in fields]
        return Goal(lhs, rhs, self.claim.order)

    def cite_of(self, assumption: Assumption) -> Cite:
        """Assumptions are numbered as they stand in the file."""
        return Cite("assumption", str(self.claim.assumptions.index(assumption) + 1))

    def may_cite(self, other: "Evidence") -> bool:
        """A proof that is shown must need no more than the verdict says."""
        return {*other.assumptions, *other.provided} <= {*self.assumptions, *self.provided}

    def statement(self) -> Assumption:
        """The claim as a fact, for all values of the names that no assumption fixes."""
        sides = self.goal().lhs, self.goal().rhs
        free = free_in(sides).difference(*[a.fixed for a in self.assumptions])
        names = [name for name in free if isinstance(name, PointVariable | WeightVariable)]
        return Assumption(sides[0], sides[1], tuple(sorted(names, key=str)), self.claim.order)

    def with_linear(self, step: Linearity) -> "Evidence":
        """The same about linear fields in the place of those of `step`, also in the definitions."""
        fields: dict[Expr, Expr] = {field: LinearSymbol(field.name) for field, _ in step.proofs}
        linear = rewriter(lambda part: fields.get(part))
        changed = {
            a: replace(a, lhs=linear(a.lhs), rhs=linear(a.rhs)) for a in self.claim.assumptions
        }
        lhs, rhs = linear(self.claim.lhs), linear(self.claim.rhs)
        claim = replace(
            self.claim,
            lhs=lhs,
            rhs=rhs,
            assumptions=tuple(map(changed.__getitem__, self.claim.assumptions)),
        )
        used = tuple(changed[assumption] for assumption in self.assumptions)
        return Evidence(claim, used, self.provided, self.steps[1:])


def _value(field: Field, at: PointVariable) -> Point:
    """A linear field at a new point, which goes inside its integrals and derivatives."""
    if isinstance(field, FieldSum):
        return PointSum.of([(_value(summand, at), w) for summand, w in field.terms])
    if not isinstance(field, Formula):
        return field.times(at)
    x = field.variable
    body = rewriter(lambda p: at if p is x else None if x in p.free else p)(field.body)

    def rule(part: Expr) -> Expr | None:
        match part:
            case Apply((Formula() | FieldSum(summands=[_])) as inner) if part.argument is at:
                return _value(inner, at)
        return None

    return rewriter(rule)(body)
