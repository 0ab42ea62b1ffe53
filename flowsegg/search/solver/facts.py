"""Assumptions and lemmas. Their instances, differentiated as needed, follow the goal's atoms."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from flowsegg.algebra.positions import points_in
from flowsegg.kernel.steps import Fact, FactInstance, Multiple, statement_of
from flowsegg.search.solver.completion import Completion
from flowsegg.search.solver.matching import Match, Matcher
from flowsegg.search.solver.ordering import Ordering
from flowsegg.search.solver.rewriting import Rewriting, Zero
from flowsegg.terms import Apply, Flow, Point, Symbol, WeightVariable, applied, instance_of, x_zero

# An instance brings new atoms, which call for instances in turn, without end.
_GENERATIONS = 3
_MOST_INSTANCES = 3000
_SLACK = 24


class Facts:
    def __init__(self, rewriting: Rewriting, ordering: Ordering) -> None:
        self._saturation = rewriting.saturation
        self._completion = Completion(rewriting, ordering)
        self._ordering = ordering
        self._patterns: dict[Fact, list[Point]] = {}
        self._tried: dict[Fact, set[Point]] = {}
        self._made: set[FactInstance] = set()

    def __bool__(self) -> bool:
        return bool(self._patterns)

    def add(self, facts: Sequence[Fact]) -> None:
        statements = [statement_of(fact) for fact in facts]
        zeros = self._saturation.expanded([s.lhs - s.rhs for s in statements])
        literal = []
        for fact, statement, zero in zip(facts, statements, zeros, strict=True):
            variables = statement.variables
            self._tried[fact] = set()
            self._patterns[fact] = [
                atom
                for atom, _ in zero.terms
                if isinstance(atom, Apply) and not atom.free.isdisjoint(variables)
            ]
            if not any(variable.name.startswith("%") for variable in variables):
                literal.append(FactInstance(fact, variables))
            if len(self._patterns[fact]) < len(zero.terms):
                literal += _instances(fact, Match())
        self._use(literal)

    def instantiate(self, goals: Sequence[Point]) -> bool:
        """Use the instances that the atoms of `goals` call for, and tell whether any was new."""
        if not self._patterns or not any(goals):
            return False
        largest = 2 * max([self._ordering.size(goal) for goal in goals]) + _SLACK
        found = False
        for _ in range(_GENERATIONS):
            atoms = [a for a in self._atoms(goals) if self._ordering.size(a) <= largest]
            goals = self._use([i for fact in self._patterns for i in self._called(fact, atoms)])
            found |= bool(goals)
        return found

    def _atoms(self, goals: Sequence[Point]) -> list[Apply]:
        atoms = [term for term in points_in(goals) if isinstance(term, Apply)]
        # The fundamental identity depends on what is known of F(x).
        return atoms + [
            applied(name, atom.base)  # type: ignore[misc]
            for atom in atoms
            if isinstance(atom.head, Flow) and atom.directions
            for name, _ in atom.head.field.terms
            if name.is_basic
        ]

    def _called(self, fact: Fact, atoms: list[Apply]) -> list[FactInstance]:
        matcher, tried = Matcher(statement_of(fact).variables), self._tried[fact]
        instances = []
        for atom in atoms:
            if atom not in tried:
                self._saturation.budget.check()
                tried.add(atom)
                for pattern in self._patterns[fact]:
                    for match in matcher.matches(pattern, atom):
                        instances += _instances(fact, match)
        return instances

    def _use(self, instances: list[FactInstance]) -> list[Point]:
        new = [i for i in dict.fromkeys(instances) if i not in self._made][:_MOST_INSTANCES]
        self._made.update(new)
        values = self._saturation.expanded([_difference(instance) for instance in new])
        pairs = zip(values, new, strict=True)
        return self._completion.add([Zero(value, (Multiple(i),)) for value, i in pairs if value])


def _instances(fact: Fact, match: Match) -> list[FactInstance]:
    """The instances that agree with `match`, with simple values for the other variables."""

    def choices(variable: Symbol) -> list[Any]:
        if variable in match.values:
            return [match.values[variable]]
        return [0, 1] if isinstance(variable, WeightVariable) else [x_zero]

    derivatives = tuple(sorted(match.derivatives, key=lambda d: (d[0].rank, d[1] and d[1].rank)))
    every = product(*[choices(variable) for variable in statement_of(fact).variables])
    return [FactInstance(fact, values, derivatives) for values in every]


def _difference(instance: FactInstance) -> Point:
    statement = statement_of(instance.fact)
    values = dict(zip(statement.variables, instance.values, strict=True))
    return instance_of(statement.lhs - statement.rhs, values, list(instance.derivatives))
