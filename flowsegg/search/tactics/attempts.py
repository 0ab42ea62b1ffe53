"""The attempts that `search.strategy` makes: each chooses facts, and a way to use them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

from flowsegg.kernel.steps import Expand, Lemma, Linearity, Steps
from flowsegg.search import lemmas
from flowsegg.search.calculus import Calculus
from flowsegg.search.lemmas import Earlier
from flowsegg.search.selection import Assumptions
from flowsegg.search.tactics import generalizing
from flowsegg.search.tactics.congruence import core, differing_parts
from flowsegg.search.tactics.solutions import solved_families
from flowsegg.search.tactics.uniqueness import UniquenessSearch
from flowsegg.search.theory import Strategy, Theory
from flowsegg.terms import (
    HAS_IMPLICIT,
    HAS_LINEAR,
    Assumption,
    Binder,
    Claim,
    Family,
    FieldSymbol,
    Point,
    PointVariable,
    Polynomial,
    Symbol,
    TimeVariable,
    fixed_by,
    subterms,
    x_zero,
)

Attempt: TypeAlias = Callable[[], Steps | None]
Known: TypeAlias = Callable[[], Sequence[Earlier]]
# A whole search, for another claim.
Prover: TypeAlias = Callable[[Claim, Known], Steps | None]

_DEGREE = 3


class Attempts:
    """`goal` is lhs − rhs of `claim`, expanded. `choices` are its sets of assumptions, by size."""

    def __init__(
        self,
        claim: Claim,
        goal: Point,
        choices: Sequence[Assumptions],
        strategy: Strategy,
        calculus: Calculus,
        earlier: Known,
        prover: Prover,
    ) -> None:
        self.budget = calculus.budget
        self._claim, self._choices, self._strategy = claim, choices, strategy
        self._calculus, self._earlier, self._prover = calculus, earlier, prover
        self._linked = choices[-1]
        self._facts = [a for a in self._linked if not a.is_scalar]
        self._is_for_times = any(type(n) is TimeVariable for a in self._facts for n in a.variables)
        self._theories: dict[tuple[Assumptions, Strategy], Theory] = {}
        self._failed: set[tuple[Assumptions, Strategy]] = set()
        self._expanded, self._laws = goal, Theory((), calculus)
        self._taken = (
            frozenset([n for n in claim.named_terms() if isinstance(n, Symbol)]) | goal.free
        )
        (self._goal,), (steps,) = self._laws.reduced([goal])
        self._start: Steps = (Expand(), *steps)

    def forget(self) -> None:
        """An attempt that was cut short leaves its theory half built."""
        self._theories.clear()

    def as_linear(self) -> Iterator[Attempt]:
        general = [a for a in self._linked if a.variables and len(a.fixed) == 1 and not a.order]
        fields = dict.fromkeys(n for a in general for n in a.fixed if type(n) is FieldSymbol)

        def attempt() -> Steps | None:
            proofs = []
            for field in fields:
                theory = Theory([a for a in general if field in a.fixed], self._calculus)
                if steps := UniquenessSearch(theory).whole_proof(Linearity.statement(field).zero):
                    proofs.append((field, steps))
            if not proofs:
                return None
            step = Linearity(tuple(proofs))
            steps = self._prover(
                step.applied_to(self._claim), lambda: [e.linearized(step) for e in self._earlier()]
            )
            return (step, *steps) if steps else None

        yield from [attempt] * bool(fields)

    def as_implicit(self) -> Iterator[Attempt]:
        families = {name for name in fixed_by(self._linked) if isinstance(name, Family)}

        def attempt() -> Steps | None:
            if not (solutions := solved_families(self._theory(self._linked, self._strategy))):
                return None
            solved = frozenset(n for each in solutions for n in each.statement.fixed & families)
            others = [a for a in self._linked if solved.isdisjoint(a.fixed)]
            theory = Theory(others, self._calculus, self._strategy._replace(defined=solved))
            theory.learn(solutions)
            return self._closed(theory)

        yield from [attempt] * bool(families)

    def by_coefficients(self) -> Iterator[Attempt]:
        if self._is_for_times and self._strategy.degree < _DEGREE:
            yield partial(self._under, self._linked, self._strategy._replace(degree=_DEGREE))

    def by_defined_points(self) -> Iterator[Attempt]:
        sides = [p for a in self._facts if not a.bound for p in ((a.lhs, a.rhs), (a.rhs, a.lhs))]
        points = [x for x, other in sides if isinstance(x, PointVariable) and x not in other.free]
        if points:
            strategy = self._strategy._replace(defined=frozenset(points))
            yield partial(self._under, self._linked, strategy)

    def by_congruence(self) -> Iterator[Attempt]:
        lhs, rhs = self._claim.sides()
        if not self._claim.order and (inner := core(lhs - rhs)) is not None:
            yield partial(self._after_proving, inner)

    def by_parts(self) -> Iterator[Attempt]:
        for difference in dict.fromkeys(differing_parts(self._goal)):
            yield partial(self._after_proving, difference)

    def _after_proving(self, zero: Point) -> Steps | None:
        from flowsegg.counterexample import refute

        # A written proof shows the lemma with its deepest term on the left.
        zero = -zero if max(zero.terms, key=lambda pair: pair[0].depth)[1] == -1 else zero
        # Many such guesses are an accident, and to fail on one takes long.
        claim = Claim(zero, x_zero, self._linked)
        is_false = refute(claim, effort="least", check=self.budget.check_time)
        if is_false or (steps := self._alone(zero)) is None:
            return None
        free = sorted(zero.free - fixed_by(self._linked), key=str)
        variables = tuple([name for name in free if isinstance(name, Point | Polynomial)])
        lemma = Lemma(Assumption(zero, x_zero, variables), steps)
        theory = Theory(self._linked, self._calculus, self._strategy)
        theory.facts.use(lemmas.by_names([lemma], self._claim.sides()))
        theory.learn([lemma])
        return self._closed(theory)

    def for_matrices(self) -> Iterator[Attempt]:
        def attempt() -> Steps | None:
            steps = generalizing.for_matrices(self._laws, self._expanded, self._taken, self._alone)
            return None if steps is None else (Expand(), *steps)

        yield from [attempt] * generalizing.has_jacobian_flows(self._expanded)

    def from_any_start(self) -> Iterator[Attempt]:
        found = generalizing.from_any_start(*self._claim.sides(), self._taken)
        yield from (partial(self._by_instance, each) for each in found if not self._claim.order)

    def at_any_time(self) -> Iterator[Attempt]:
        for general in generalizing.at_any_time(self._expanded, self._taken):
            yield partial(self._by_instance, general)

    def _by_instance(self, general: generalizing.General) -> Steps | None:
        steps = generalizing.by_instance(self._laws, self._expanded, general, self._alone)
        return steps and (Expand(), *steps)

    def _alone(self, zero: Point) -> Steps | None:
        """A whole search for a proof that a lemma can have."""
        steps = self._prover(Claim(zero, x_zero, self._linked), tuple)
        return None if steps and isinstance(steps[0], Linearity) else steps

    def with_lemmas(self) -> Iterator[Attempt]:
        found = [
            (instance, used)
            for lemma, used in lemmas.usable(self._earlier(), self._claim)
            for instance in lemmas.by_flows(lemma, self._claim, self._goal)
        ]

        def attempt() -> Steps | None:
            needed = {*self._linked, *[a for _, used in found for a in used]}
            assumptions = [a for a in self._claim.assumptions if a in needed]
            theory = Theory(assumptions, self._calculus, self._strategy)
            is_news = [theory.inherit(instance, used) for instance, used in found]
            return self._closed(theory) if any(is_news) else None

        if found:
            yield partial(self._under, self._choices[0], self._strategy)
            yield attempt

    def by_analysis(self) -> Iterator[Attempt]:
        for assumptions in self._choices:
            yield partial(self._under, assumptions, self._strategy)

    def at_large_times(self) -> Iterator[Attempt]:
        if self._is_for_times:
            yield partial(self._under, self._linked, self._strategy._replace(large_times=True))

    def _theory(self, assumptions: Assumptions, strategy: Strategy) -> Theory:
        if (assumptions, strategy) not in self._theories:
            self._theories[assumptions, strategy] = Theory(assumptions, self._calculus, strategy)
        return self._theories[assumptions, strategy]

    def _under(self, assumptions: Assumptions, strategy: Strategy) -> Steps | None:
        if (assumptions, strategy) in self._failed:
            return None
        steps = self._closed(self._theory(assumptions, strategy))
        self._failed.add((assumptions, strategy))
        return steps

    def _closed(self, theory: Theory) -> Steps | None:
        (goal,), (steps,) = theory.reduced([self._goal])
        is_special = any(isinstance(term, Binder) for term in subterms([goal]))
        if theory.facts or is_special or goal.flags & (HAS_IMPLICIT | HAS_LINEAR):
            closing = UniquenessSearch(theory).proof(goal)
        else:
            # The laws decide such a goal, but for a division by a weight.
            rest, settling = theory.settled(goal)
            closing = None if rest else settling
        return None if closing is None else self._start + steps + closing
