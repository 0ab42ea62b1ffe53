"""Proving each equality that a proof shows, by the search, and checking it in the kernel."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar, cast

from flowsegg.errors import InputError, Stopped
from flowsegg.explanation.chains.definitions import stand_in
from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import Cite, Fact, Goal, Named, Reason
from flowsegg.explanation.reasons import reasons_of
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Expand, Steps
from flowsegg.kernel.steps import Fact as KernelFact
from flowsegg.kernel.theorem import Theorem
from flowsegg.language.provisos import sentences
from flowsegg.search.budget import Budget, Spent
from flowsegg.search.calculus import Calculus
from flowsegg.search.prover import Search
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    PENDING,
    Action,
    Assumption,
    Binder,
    Claim,
    Differential,
    Expr,
    Family,
    Member,
    NamedField,
    Point,
    Substitution,
    TimeDerivative,
    Use,
    applied,
    free_in,
    x_zero,
)
from flowsegg.terms.weights import as_weight, is_weight

# Work is counted in rows of the e-graph, so that the proof that is shown is the same on every run.
_ROWS_OF_A_STEP = 150_000
_ROWS_OF_A_GUESS = 15_000
_ROWS_IN_ALL = 600_000

E = TypeVar("E", bound=Expr)


@dataclass(frozen=True)
class Checked:
    """A proof that the kernel has replayed, with the laws and the facts that it cites."""

    steps: Steps
    reasons: tuple[Reason, ...]


class StepProver:
    """Answers the questions of one proof. No answer has a proviso that `proved` has not."""

    def __init__(self, budget: Budget, proved: Evidence | None = None) -> None:
        self._budget, self._proved = budget, proved

    def proof(
        self,
        goal: Goal,
        facts: Sequence[Fact] = (),
        opened: Collection[Named] | None = None,
        *,
        deep: bool = False,
        guess: bool = False,
    ) -> Checked | None:
        """A proof of `goal` from `facts`, if one is found.

        With `opened`, all other definitions are replaced by unknown maps: the goal then holds
        whatever they stand for. `deep` allows integration and uniqueness; a `guess` gets less work.

        >>> from flowsegg import parse
        >>> StepProver(Budget()).proof(Goal(parse("E(A, t, E(A, -t, u))"), parse("u"))).reasons
        ('group law',)
        """
        opaque = _Abstraction(opened, goal)
        lhs, rhs = opaque.of(goal.lhs), opaque.of(goal.rhs)
        cites: dict[KernelFact, Cite] = {
            opaque.statement(fact.statement): fact.cite for fact in facts
        }
        claim = Claim(lhs, rhs, tuple(a for a in cites if isinstance(a, Assumption)), goal.order)
        with self._spending(_ROWS_OF_A_GUESS if guess else _ROWS_OF_A_STEP):
            for steps in self._attempts(claim, deep):
                if steps and self._replays(claim, steps):
                    return Checked(steps, reasons_of(steps, cites))
        return None

    def _attempts(self, claim: Claim, deep: bool) -> Iterator[Steps | None]:
        """Steps that may prove the claim, the cheapest first."""
        if not claim.order:
            yield (Expand(),)
        if self._budget.rows_spent <= _ROWS_IN_ALL:
            search = Search(claim, self._budget, tried=True)
            yield search.direct() or (search.deeper() if deep else None)

    def normal_forms(self, terms: Sequence[Point]) -> list[Point] | None:
        """`terms` as sums of atoms that no law changes."""
        with self._spending(_ROWS_OF_A_STEP):
            if self._budget.rows_spent <= _ROWS_IN_ALL:
                return Theory((), Calculus(self._budget)).normal_forms(terms)
        return None

    def _replays(self, claim: Claim, steps: Steps) -> bool:
        try:
            needs = _spelt(replay(claim, steps))
        except Rejected:
            return False
        return not needs or needs <= self._provisos

    @cached_property
    def _provisos(self) -> set[str]:
        proved = self._proved
        return _spelt(replay(proved.claim, proved.steps)) if proved and proved.provided else set()

    @contextmanager
    def _spending(self, rows: int) -> Iterator[None]:
        """Give up on one question at any limit but that of the time."""
        try:
            with self._budget.allowing(rows):
                yield
        except (Spent, Stopped, InputError):
            self._budget.check_time()


def _spelt(theorem: Theorem) -> set[str]:
    """The provisos, so that those of two multiples of a field are the same."""
    return {sentence for proviso in theorem.provisos for sentence in sentences([proviso])}


class _Abstraction:
    """Puts a family in the place of each opaque definition, and a field for each opaque field.

    A family has one time and one point. The definition's other arguments become part of the
    family's name, which is sound where nothing differentiates, integrates or substitutes them.
    """

    def __init__(self, opened: Collection[Named] | None, goal: Goal) -> None:
        self._opened = opened
        self._varied = frozenset(goal.order[:1] if goal.order else ())
        self._names: dict[tuple[object, ...], str] = {}
        self._frozen: set[Expr] = set()
        self._done: dict[tuple[Expr, frozenset[Expr]], Expr] = {}

    def of(self, term: Point) -> Point:
        return term if self._opened is None else self._visit(term, self._varied)

    def statement(self, fact: Assumption) -> Assumption:
        if self._opened is None or fact.is_scalar or fact.order:
            return fact
        self._frozen.clear()
        self._done.clear()
        lhs, rhs = map(self.of, fact.sides())
        variables = tuple(name for name in fact.variables if name not in self._frozen)
        return replace(fact, lhs=lhs, rhs=rhs, variables=variables)

    def _visit(self, term: E, varied: frozenset[Expr]) -> E:
        if (term, varied) not in self._done:
            self._done[term, varied] = self._abstracted(term, varied)
        return cast(E, self._done[term, varied])

    def _abstracted(self, term: Expr, varied: frozenset[Expr]) -> Expr:
        if not term.flags & PENDING:
            return term
        match term:
            case NamedField():
                name = self._name(term, (), varied)
                return self._visit(term.value, varied) if name is None else stand_in(term, name)
            case Use():
                return self._use(term, varied)
            case Binder() | TimeDerivative() | Differential() | Action():
                varied |= {term.variable}
            case Substitution():
                varied |= set(term.targets)
        mapped: Expr = term.map(lambda part: self._visit(part, varied))
        return mapped

    def _use(self, use: Use, varied: frozenset[Expr]) -> Expr:
        others = list(use.arguments)
        point = x_zero
        if others and isinstance(last := others[-1], Point):
            point, others = last, others[:-1]
        times = [at for at, argument in enumerate(others) if is_weight(argument)]
        at = max(times, key=lambda n: bool(free_in([others[n]]) & varied), default=None)
        time = 0 if at is None else as_weight(others.pop(at))
        name = self._name(use.definition, (at, *others), varied)
        if name is None:
            return self._visit(use.unfolded(), varied)
        base, *directions = [self._visit(part, varied) for part in (point, *use.directions)]
        return applied(Member(Family(name), 0, time), base, directions)

    def _name(
        self, named: Named, frozen: tuple[object, ...], varied: frozenset[Expr]
    ) -> str | None:
        symbols = free_in([named, *frozen])
        if self._opened is None or named in self._opened or symbols & varied:
            return None
        self._frozen |= symbols
        return self._names.setdefault((named, *frozen), f"opaque#{len(self._names)}")
