"""All that is known under one set of assumptions, and the normal forms that it gives."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flowsegg.algebra.lie.trees import Recognition
from flowsegg.algebra.positions import linear_paths
from flowsegg.kernel.steps import Fact, FactInstance, Lemma, Multiply, Step, Steps, statement_of
from flowsegg.search.calculus import Calculus
from flowsegg.search.solver.consequences import coefficients, polarized, restated
from flowsegg.search.solver.facts import Facts
from flowsegg.search.solver.ordering import Ordering
from flowsegg.search.solver.rewriting import Rewriting, subtracted
from flowsegg.search.tactics.integration import Integration, Zeros, has_nested_integrals
from flowsegg.terms import (
    HAS_INTEGRAL,
    Assumption,
    Field,
    Formula,
    Point,
    PointVariable,
    Symbol,
    Weight,
    free_in,
)

_MOST_ROUNDS = 40
_MOST_MULTIPLICATIONS = 12
# Of an assumption with an order, all the coefficients are used, up to this many.
_MOST_COEFFICIENTS = 9


class Strategy(NamedTuple):
    """Choices that change what is found, and never what is true."""

    # Points that an equation is to be solved for.
    defined: frozenset[Symbol] = frozenset()
    # A fact for all times is also used by its Taylor coefficients below this degree.
    degree: int = 0
    large_times: bool = False


_PLAIN = Strategy()


class Theory:
    def __init__(
        self,
        assumptions: Sequence[Assumption],
        calculus: Calculus,
        strategy: Strategy = _PLAIN,
        guesses: "Theory | None" = None,
    ) -> None:
        """Guessed antiderivatives are tried out in the theory for `guesses`, or else in this."""
        self._guesses = guesses or self
        self.assumptions, self.calculus, self.strategy = tuple(assumptions), calculus, strategy
        self.ordering = Ordering(strategy.defined)
        relations = [a for a in assumptions if a.is_scalar]
        self.rewriting = Rewriting(calculus, self.ordering, relations)
        self.facts = Facts(self.rewriting, strategy.large_times)
        # Lemmas for the weaker theories too, each with the assumptions that it rests on.
        self._inherited: list[tuple[FactInstance, tuple[Assumption, ...]]] = []
        self._weaker: dict[tuple[Assumption, ...], Theory] = {self.assumptions: self}
        facts = [a for a in assumptions if not a.is_scalar]
        # The sums of commutators that the facts make 0.
        self.brackets: list[Field] = []
        self.learn([a for a in facts if not a.order])
        self.has_only_brackets = len(self.brackets) == len(facts) and not relations
        self._learn_coefficients(facts)

    def learn(self, facts: Sequence[Fact]) -> None:
        for fact, zero in zip(facts, self.facts.add(facts), strict=True):
            match statement_of(fact).variables:
                case (PointVariable() as x,) if zero:
                    field = Formula.assemble(x, zero)
                    lie = Recognition().field(field) if isinstance(field, Formula) else field
                    self.brackets += [lie] if lie else []
            for instance, v in polarized(fact, zero):
                self._learn_instance(instance, v)
        # The derivatives that it has collected may have other normal forms now.
        self._integration = Integration(self.calculus, self.ordering, self._guesses.normal_forms)

    def _learn_coefficients(self, facts: Sequence[Fact]) -> None:
        """Lowest degrees first, since they simplify the higher ones."""
        degrees = [
            self.strategy.degree or _MOST_COEFFICIENTS * bool(statement_of(f).order) for f in facts
        ]
        instances = [
            i for fact, n in zip(facts, degrees, strict=True) for i in coefficients(fact, n)
        ]
        for instance in sorted(instances, key=lambda instance: len(instance.derivatives)):
            self._learn_instance(instance)

    def _learn_instance(self, instance: FactInstance, *new: Symbol) -> Lemma | None:
        if lemma := restated(instance, self.calculus, self.reduced, new):
            self.learn([lemma])
        return lemma

    def inherit(self, instance: FactInstance, used: tuple[Assumption, ...]) -> bool:
        """Use an instance of an earlier claim, and tell whether it says anything new."""
        self._inherited.append((instance, used))
        self._weaker = {self.assumptions: self}
        if not statement_of(instance.fact).order:
            return self._learn_instance(instance) is not None
        found = coefficients(instance.fact, self.strategy.degree or _MOST_COEFFICIENTS)
        pairs = [(i, zip(instance.values, i.values, strict=True)) for i in found]
        special = [
            FactInstance(i.fact, tuple([w if w == 0 else v for v, w in both]), i.derivatives)
            for i, both in pairs
        ]
        return any([self._learn_instance(each) for each in special])  # noqa: C419

    def varying(self, names: frozenset[Symbol]) -> "Theory":
        """The theory of those assumptions that leave `names` free to vary."""
        kept = unfixed(self.assumptions, names)
        if kept not in self._weaker:
            self._weaker[kept] = weaker = Theory(kept, self.calculus, self.strategy)
            for instance, used in self._inherited:
                if set(used) <= set(kept):
                    weaker.inherit(instance, used)
        return self._weaker[kept]

    def leaves_free(self, weight: Weight) -> bool:
        """Whether no assumption fixes a name of `weight`, so that it may multiply a goal."""
        return unfixed(self.assumptions, free_in([weight])) == self.assumptions

    def normal_forms(self, terms: Sequence[Point]) -> list[Point]:
        """Any points, worked out, expanded, and reduced by the laws and the facts."""
        return self.reduced(self.calculus.expanded(terms))[0]

    def reduced(
        self, terms: Sequence[Point], weighted: bool = True
    ) -> tuple[list[Point], list[Steps]]:
        """The same for expanded points, with the steps."""
        forms, steps = self.rewriting.normal(terms, weighted)
        for _ in range(_MOST_ROUNDS):
            before = forms
            if self.facts.instantiate(forms):
                forms, more = self.rewriting.normal(forms, weighted)
                steps = [old + new for old, new in zip(steps, more, strict=True)]
            if forms == before:
                break
        return forms, steps

    def aligned(self, goal: Point) -> tuple[Point, Steps]:
        """An expanded goal reduced, with nested integrals over ranges that join, if they do."""
        (goal,), (steps,) = self.reduced([goal])
        if has_nested_integrals(goal):
            moved, more = self._repeated(goal, self._integration.reparametrized)
            if len(moved.terms) <= len(goal.terms):
                return moved, steps + more
        return goal, steps

    def settled(self, goal: Point) -> tuple[Point, Steps]:
        """An expanded goal after all that can be done to it without subgoals."""
        goal, steps = self.aligned(goal)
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
                (expanded,) = self.calculus.expanded([result])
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
            if (factor := next(filter(self.leaves_free, factors), None)) is None:
                break
            (goal,), (more,) = self.reduced([goal * factor])
            steps += [Multiply(factor), *more]
        return goal, tuple(steps)


def unfixed(assumptions: Sequence[Assumption], names: frozenset[Symbol]) -> tuple[Assumption, ...]:
    return tuple(a for a in assumptions if a.fixed.isdisjoint(names))
