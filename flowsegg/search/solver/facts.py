"""Assumptions and lemmas. Their instances, differentiated as needed, follow the goal's atoms."""

from collections.abc import Sequence
from functools import partial
from itertools import product

from flowsegg.algebra.positions import points_in
from flowsegg.kernel.steps import Fact, FactInstance, Multiple, statement_of
from flowsegg.search.solver.completion import Completion
from flowsegg.search.solver.matching import Match, Matcher
from flowsegg.search.solver.rewriting import Rewriting, Zero
from flowsegg.terms import (
    Apply,
    Flow,
    Integral,
    Point,
    ScalarVariable,
    Symbol,
    TimeVariable,
    Value,
    applied,
    x_zero,
)

# An instance brings new atoms, which call for instances in turn, without end.
_GENERATIONS = 3
_MOST_INSTANCES = 3000
_SLACK = 24
_CHEAP_ATOMS = 20


class Facts:
    """With `large_times`, a time that nothing suggests is also tried at 1, which is not small."""

    def __init__(self, rewriting: Rewriting, large_times: bool) -> None:
        self._rewriting, self._calculus = rewriting, rewriting.calculus
        self._completion = Completion(rewriting, rewriting.ordering)
        self._ordering, self._large_times = rewriting.ordering, large_times
        self._patterns: dict[Fact, list[Point]] = {}
        self._tried: dict[Fact, set[Point]] = {}
        self._made: set[FactInstance] = set()
        self._joined: set[Point] = set()

    def __bool__(self) -> bool:
        return bool(self._patterns)

    def add(self, facts: Sequence[Fact]) -> list[Point]:
        """Use these from now on. Returns lhs − rhs of each, expanded."""
        statements = [statement_of(fact) for fact in facts]
        zeros = self._calculus.expanded([s.zero for s in statements])
        literal = []
        for fact, statement, zero in zip(facts, statements, zeros, strict=True):
            variables = statement.variables
            self._tried[fact] = set()
            self._patterns[fact] = [
                atom
                for atom, _ in zero.terms
                if isinstance(atom, Apply | Integral) and not atom.free.isdisjoint(variables)
            ]
            if not any(variable.name.startswith("%") for variable in variables):
                literal.append(FactInstance(fact, variables))
            if len(self._patterns[fact]) < len(zero.terms):
                literal += self._instances(fact, Match())
        self.use(literal)
        return zeros

    def instantiate(self, goals: Sequence[Point]) -> bool:
        """Use the instances that the atoms of `goals` call for, and tell whether any was new."""
        if not self._patterns or not any(goals):
            return False
        largest = 2 * max([self._ordering.size(goal) for goal in goals]) + _SLACK
        found = self._join_flows(goals)
        latest = goals
        for generation in range(_GENERATIONS):
            atoms = [a for a in self._atoms(latest) if self._ordering.size(a) <= largest]
            # Each generation costs far more than the one before, which may have been enough.
            is_costly = generation and len(atoms) > _CHEAP_ATOMS
            if is_costly and not any(self._rewriting.normal(goals)[0]):
                break
            latest = self.use([i for fact in self._patterns for i in self._called(fact, atoms)])
            found |= bool(latest)
        return found

    def _join_flows(self, goals: Sequence[Point]) -> bool:
        """If a fact turns E_F(s, x) into y, the group law turns E_F(t, y) into E_F(t + s, x)."""
        known: dict[tuple[object, Point], list[Apply]] = {}
        for atom in self._completion.atoms:
            zero = self._rewriting.pivots.get(atom)
            if zero and isinstance(atom, Apply) and isinstance(atom.head, Flow) and atom.argument:
                known.setdefault((atom.head.field, atom - zero.value), []).append(atom)
        hidden = [
            applied(term.head, earlier)
            for term in (points_in(goals) if known else ())
            if isinstance(term, Apply) and isinstance(term.head, Flow) and term.argument is not None
            for earlier in known.get((term.head.field, term.argument), ())
        ]
        new = [term for term in hidden if term not in self._joined]
        self._joined.update(new)
        equations = self._rewriting.laws.equations(new).values() if new else ()
        return bool(self._completion.add([Zero.of(equation) for equation in equations]))

    def _atoms(self, goals: Sequence[Point]) -> list[Point]:
        atoms: list[Point] = [
            term for term in points_in(goals) if isinstance(term, Apply | Integral)
        ]
        # The fundamental identity depends on what is known of F(x).
        return atoms + [
            applied(name, atom.base)
            for atom in atoms
            if isinstance(atom, Apply) and isinstance(atom.head, Flow) and atom.argument is None
            for name, _ in atom.head.field.terms
            if name.is_basic and not name.is_linear
        ]

    def _called(self, fact: Fact, atoms: list[Point]) -> list[FactInstance]:
        statement, tried = statement_of(fact), self._tried[fact]
        matcher = Matcher(statement.variables)

        def matches(atom: Point) -> list[Match]:
            return [m for pattern in self._patterns[fact] for m in matcher.matches(pattern, atom)]

        instances = []
        for atom in atoms:
            if atom not in tried:
                self._calculus.budget.check()
                tried.add(atom)
                for match in self._calculus.guessed((statement, atom), partial(matches, atom)):
                    instances += self._instances(fact, match)
        return instances

    def use(self, instances: Sequence[FactInstance]) -> list[Point]:
        """Use these from now on. Returns the zeros of those that were new."""
        new = [i for i in dict.fromkeys(instances) if i not in self._made][:_MOST_INSTANCES]
        self._made.update(new)
        values = self._calculus.zeros(new)
        pairs = zip(values, new, strict=True)
        return self._completion.add([Zero(value, (Multiple(i),)) for value, i in pairs if value])

    def _instances(self, fact: Fact, match: Match) -> list[FactInstance]:
        """The instances that agree with `match`, with simple values for the other variables."""

        def choices(variable: Symbol) -> list[Value]:
            if variable in match.values:
                return [match.values[variable]]
            if isinstance(variable, TimeVariable):
                return [0, 1] if self._large_times else [0]
            return [0, 1] if isinstance(variable, ScalarVariable) else [x_zero]

        derivatives = tuple(
            sorted(match.derivatives, key=lambda d: (d[0].rank, d[1].rank if d[1] else 0))
        )
        every = product(*[choices(variable) for variable in statement_of(fact).variables])
        return [FactInstance(fact, values, derivatives) for values in every]
