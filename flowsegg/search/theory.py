"""All that is known under one set of assumptions, and the normal forms that it gives."""

from collections.abc import Callable, Sequence

from flowsegg.algebra.positions import linear_paths
from flowsegg.kernel.steps import Fact, Multiply, Step, Steps
from flowsegg.search.egraph.saturation import Saturation
from flowsegg.search.solver.facts import Facts
from flowsegg.search.solver.ordering import Ordering
from flowsegg.search.solver.rewriting import Rewriting, subtracted
from flowsegg.search.tactics.integration import Integration, Zeros
from flowsegg.terms import HAS_INTEGRAL, Assumption, Expr, Point, free_in

_MOST_ROUNDS = 40
_MOST_MULTIPLICATIONS = 12


class Theory:
    def __init__(self, assumptions: Sequence[Assumption], saturation: Saturation) -> None:
        self.assumptions, self.saturation = tuple(assumptions), saturation
        self.rewriting = Rewriting(saturation, [a for a in assumptions if a.is_scalar])
        self._ordering = Ordering()
        self.facts = Facts(self.rewriting, self._ordering)
        self.learn([a for a in assumptions if not a.is_scalar])
        self._weaker: dict[tuple[Assumption, ...], Theory] = {self.assumptions: self}

    def learn(self, facts: Sequence[Fact]) -> None:
        self.facts.add(facts)
        # The derivatives that it has collected may have other normal forms now.
        self._integration = Integration(
            self.rewriting.laws, self._ordering, self.normal_forms, bool(self.facts)
        )

    def varying(self, names: frozenset[Expr]) -> "Theory":
        """The theory of those assumptions that leave `names` free to vary."""
        kept = unfixed(self.assumptions, names)
        if kept not in self._weaker:
            self._weaker[kept] = Theory(kept, self.saturation)
        return self._weaker[kept]

    def normal_forms(self, terms: Sequence[Point]) -> list[Point]:
        """Any points, worked out, expanded, and reduced by the laws and the facts."""
        return self.reduced(self.saturation.expanded(terms))[0]

    def reduced(self, terms: Sequence[Point]) -> tuple[list[Point], list[Steps]]:
        """The same for expanded points, with the steps."""
        forms, steps = self.rewriting.normal(terms)
        for _ in range(_MOST_ROUNDS):
            before = forms
            if self.facts.instantiate(forms):
                forms, more = self.rewriting.normal(forms)
                steps = [old + new for old, new in zip(steps, more, strict=True)]
            if forms == before:
                break
        return forms, steps

    def settled(self, goal: Point) -> tuple[Point, Steps]:
        """An expanded goal after all that can be done to it without subgoals."""
        (goal,), (steps,) = self.reduced([goal])
        goal, more = self._repeated(goal, self._integration.integrated)
        steps += more
        # These may only obscure a goal that they do not close.
        for tactic in (self._reparametrized, self._multiplied):
            rest, more = tactic(goal)
            if not rest:
                return rest, steps + more
        return goal, steps

    def _repeated(self, goal: Point, find: Callable[[Point], Zeros]) -> tuple[Point, Steps]:
        steps: Steps = ()
        seen: set[Point] = set()
        while goal.flags & HAS_INTEGRAL and goal not in seen and len(seen) < _MOST_ROUNDS:
            seen.add(goal)
            if zeros := find(goal):
                step, result = subtracted(goal, zeros)
                (expanded,) = self.saturation.expanded([result])
                if expanded is not goal:
                    (goal,), (more,) = self.reduced([expanded])
                    steps += (step, *more)
        return goal, steps

    def _reparametrized(self, goal: Point) -> tuple[Point, Steps]:
        goal, steps = self._repeated(goal, self._integration.reparametrized)
        if not steps:
            return goal, steps
        goal, integrated = self._repeated(goal, self._integration.integrated)
        goal, last = self._repeated(goal, self._integration.reparametrized)
        return goal, steps + integrated + last

    def _multiplied(self, goal: Point) -> tuple[Point, Steps]:
        """Multiply by the weights of weighted pivots, which does what dividing by them would."""
        steps: list[Step] = []
        weighted = self.rewriting.weighted
        for _ in range(_MOST_MULTIPLICATIONS if weighted else 0):
            atoms = (path[-1] for term, _ in goal.terms for path in linear_paths(term))
            factors = (zero.weight_of(atom) for atom in atoms for zero in weighted.get(atom, ()))
            free = (
                f for f in factors if unfixed(self.assumptions, free_in([f])) == self.assumptions
            )
            if (factor := next(free, None)) is None:
                break
            (goal,), (more,) = self.reduced([goal * factor])
            steps += [Multiply(factor), *more]
        return goal, tuple(steps)


def unfixed(assumptions: Sequence[Assumption], names: frozenset[Expr]) -> tuple[Assumption, ...]:
    return tuple(a for a in assumptions if a.fixed.isdisjoint(names))
