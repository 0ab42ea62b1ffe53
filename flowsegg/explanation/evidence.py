"""What is known about a proved claim, as it travels to the worker that explains it."""

from dataclasses import dataclass

from flowsegg.explanation.proof import Cite
from flowsegg.kernel.steps import Steps
from flowsegg.terms import Assumption, Claim, PointVariable, WeightVariable, free_in


@dataclass(frozen=True)
class Evidence:
    """A proved claim, the assumptions and provisos that it needs, and the kernel's steps."""

    claim: Claim
    assumptions: tuple[Assumption, ...] = ()
    provided: tuple[str, ...] = ()
    steps: Steps = ()

    def cite_of(self, assumption: Assumption) -> Cite:
        """Assumptions are numbered as they stand in the file."""
        return Cite("assumption", str(self.claim.assumptions.index(assumption) + 1))

    def may_cite(self, other: "Evidence") -> bool:
        """A proof that is shown must need no more than the verdict says."""
        return {*other.assumptions, *other.provided} <= {*self.assumptions, *self.provided}

    def statement(self) -> Assumption:
        """The claim as a fact, for all values of the names that no assumption fixes."""
        sides = self.claim.sides()
        free = free_in(sides).difference(*[a.fixed for a in self.assumptions])
        names = [name for name in free if isinstance(name, PointVariable | WeightVariable)]
        return Assumption(*sides, tuple(sorted(names, key=str)))
