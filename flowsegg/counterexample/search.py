"""The search for a counterexample: cheap trials first, until the allowance of work is spent.

Trials and shrinking compute modulo a prime. What is reported is then computed afresh, exactly.
"""

import heapq
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count, cycle, islice
from random import Random
from typing import Literal, NamedTuple, TypeAlias

from flowsegg.counterexample.assumptions import Solver
from flowsegg.counterexample.model import Evaluator, Model
from flowsegg.counterexample.problem import Problem
from flowsegg.counterexample.relevance import split_assumptions
from flowsegg.counterexample.sampling import generic
from flowsegg.counterexample.shrinking import Shrinker
from flowsegg.counterexample.witness import Counterexample, described
from flowsegg.counterexample.work import CALL, Inexact, Meter
from flowsegg.limits import deep
from flowsegg.terms import Claim, PointVariable, ScalarVariable, Symbol, TimeVariable

Effort: TypeAlias = Literal["quick", "full"]

# The work allowed to all trials: so much, and so much more for each distinct subterm.
_ALLOWANCE = {"quick": (2_000 * CALL, 0), "full": (600_000 * CALL, 40 * CALL)}
_SPOT_CHECK = 10_000 * CALL
_SHRINKING = 200_000 * CALL
_SECOND_THOUGHTS = 40_000 * CALL
_MAX_DIMENSION = 12
_PRIMES = 16


@deep
def refute(
    claim: Claim, *, effort: Effort, check: Callable[[], object] = lambda: None
) -> Counterexample | None:
    """Polynomial fields on which the assumptions of `claim` hold and its sides differ.

    None means that none was found with this `effort`, not that the claim is true. `check` is
    called often, and may raise to stop the search. The result is the same on every run.

    >>> from flowsegg.algebra.notation import funs, x_vars
    >>> A, (u, v) = funs("A"), x_vars("u v")
    >>> print(refute(Claim.of(A(u + v), A(u) + A(v)), effort="quick"))
    A(x) = 1
    u = 0, v = 0
    value: 1 on the left, 2 on the right
    """
    if effort not in _ALLOWANCE:
        raise ValueError(f'the effort is "quick" or "full", not {effort!r}')
    check()
    relevant, groups = split_assumptions(claim)
    found = _searched(replace(claim, assumptions=relevant), effort, check)
    # Any model of a group refutes that a point of its own is 0.
    trivial = (Claim.of(PointVariable("%point"), 0, group) for group in groups)
    if found is None or not all(_searched(each, "full", check) for each in trivial):
        return None
    names = {s.name for group in groups for a in group for s in a.fixed if isinstance(s, Symbol)}
    return replace(found, unrelated=tuple(sorted(names)))


def _searched(claim: Claim, effort: Effort, check: Callable[[], object]) -> Counterexample | None:
    problem = Problem(claim)
    if problem.lhs is problem.rhs:
        return None
    fixed, per_node = _ALLOWANCE[effort]
    return _Search(problem, Meter(check)).run(fixed + per_node * problem.nodes)


@deep
def agrees(claim: Claim) -> bool | None:
    """A spot check for tests: False if refuted, None if the sides could not be compared at all."""
    search = _Search(Problem(claim), Meter(lambda: None))
    return False if search.run(_SPOT_CHECK) else search.has_compared or None


class _Trial(NamedTuple):
    """Random values in `dimension`, with series up to the degree `size`.

    The maps of a `thin` trial are quadratic, so that long series and deep brackets stay cheap.
    Those of any other have all the derivatives that the series can show.
    """

    dimension: int
    size: int
    thin: bool
    repeats: int = 0


@cache
def _prime(index: int) -> int:
    from flint import fmpz

    return next(n for n in count(2**61 + 2**16 * index + 1, 2) if fmpz(n).is_prime())


class _Search:
    def __init__(self, problem: Problem, meter: Meter) -> None:
        self.problem, self.meter = problem, meter
        self.evaluator = Evaluator(problem, meter)
        self.random = Random(0)
        self.has_compared = False
        self.solver = Solver(self.evaluator, self.random)
        self.maps = tuple([s for s in problem.symbols if s.kind in ("field", "family")])
        self.free = [s for s in problem.symbols if s not in problem.constrained]
        # The primes take turns, since a hidden multiple of one would blind all its trials.
        primes = (_prime(n) for n in count())
        usable = (p for p in primes if all(number % p for number in problem.long_numbers))
        self.primes = cycle(islice(usable, _PRIMES))

    def run(self, allowance: int) -> Counterexample | None:
        """Trials in the order of the work that each is likely to take."""
        meter, best = self.meter, None
        queue = [(0, _Trial(1, 2, thin=True))]
        while queue and meter.spent < allowance:
            due, trial = heapq.heappop(queue)
            before, found, finished = meter.spent, None, False
            left = allowance - before
            # Most models of assumptions show nothing, so no one of them may have all the work.
            share = max(left // 8, min(left, _SPOT_CHECK)) if self.solver.equations else left
            with meter.allowing(share):
                found, finished = self._try(trial), True
            meter.spend(10 * CALL)
            work = meter.spent - before
            if found and (counterexample := self._finish(*found, work)):
                if not self.problem.assumptions:
                    return counterexample
                # Assumptions get in the way of shrinking, so another model may be much smaller.
                best = min(best or counterexample, counterexample, key=lambda c: len(str(c)))
                allowance = min(allowance, meter.spent + min(allowance, _SECOND_THOUGHTS))
            if finished or self.problem.assumptions:
                for successor in self._after(trial, due, work):
                    heapq.heappush(queue, successor)
        return best

    def _after(self, trial: _Trial, due: int, work: int) -> Iterator[tuple[int, _Trial]]:
        """The trials that follow one which took `work`, each with its place in the queue."""
        problem, (dimension, size, thin, repeats) = self.problem, trial
        if problem.assumptions and not thin and (self.solver.equations or repeats < 8):
            # Models are rare, and the plane is where most of the telling ones are.
            yield (
                due + work * size**2 * (1 + abs(dimension - 2)),
                trial._replace(repeats=repeats + 1),
            )
        if repeats:
            return
        # A claim cannot tell apart more directions, or cancel more orders, than it has parts.
        reach = problem.nodes + problem.derivatives
        if size < reach + 4 and problem.has_flows:
            yield (1 if thin else 2) * work, trial._replace(size=size + (size + 1) // 3)
        elif size < reach + 4 and not thin:
            yield 8 * work, trial._replace(size=4 * size)
        if size == 2 and thin:
            yield work * (1 + problem.derivatives // 8), trial._replace(thin=False)
        elif size == 2 and dimension < min(_MAX_DIMENSION, 2 + reach // 4):
            yield 2 * work, trial._replace(dimension=dimension + 1)

    def _try(self, trial: _Trial) -> tuple[Model, int] | None:
        """A model, and a prime modulo which the sides differ on it."""
        dimension, size, thin, _ = trial
        degree = 2 if thin else self.problem.derivatives + size
        model = self.solver.model(dimension, degree)
        if model is None:
            return None
        values = dict(model.values)
        for name in self.free:
            self.meter.spend(2 * CALL * dimension * (1 + model.arity(name) * degree))
            values[name] = generic(model, name, degree, self.random)
        model, prime = replace(model, values=values), next(self.primes)
        for alternatives in self._expansions(model, size):
            for series in alternatives:
                with suppress(Inexact):
                    if self.evaluator.satisfies(series):
                        if self.evaluator.differs(series, prime):
                            return series, prime
                        self.has_compared = True
                        break
        return None

    def _expansions(self, model: Model, size: int) -> Iterator[list[Model]]:
        """The kinds of series to try, each with those to fall back on where it does not end."""
        problem = self.problem
        if not problem.has_flows:
            yield [model]
            return
        model = replace(model, degree=size)
        timed = self._with_formal(model, TimeVariable)
        if problem.order and timed.formal == (problem.order_variable,):
            timed = replace(timed, degree=min(model.degree, problem.order[1] - 1))
        # With the fields scaled, times can be numbers: 1, or a t whose 40th power would be lost.
        loose = tuple([name for name in self.maps if name in self.free])
        scalings = [scaled for scaled in dict.fromkeys([self.maps, loose]) if scaled]
        bare = self._with_formal(self._with_formal(model, TimeVariable), ScalarVariable)
        in_epsilon = [replace(model, scaled=scaled) for scaled in scalings]
        last_resorts = [replace(bare, scaled=scaled) for scaled in (*scalings, ())]
        if timed.degree < model.degree:
            yield [timed, *in_epsilon, *last_resorts]
        else:
            yield [timed]
            yield [*in_epsilon, *last_resorts]

    def _with_formal(self, model: Model, kind: type) -> Model:
        added = [name for name in self.free if isinstance(name, kind) and name not in model.formal]
        return replace(model, formal=(*model.formal, *added))

    def _finish(self, model: Model, prime: int, work: int) -> Counterexample | None:
        """Shrink a model whose trial took `work`, and make its coefficient exact."""
        evaluator, meter = self.evaluator, self.meter

        def refutes(smaller: Model) -> bool:
            with suppress(Inexact):
                return evaluator.differs(smaller, prime) and evaluator.satisfies(smaller)
            return False

        shrinker = Shrinker(model, refutes)
        with meter.allowing(min(_SHRINKING + 60 * work, 4 * _SHRINKING + 2 * work)):
            shrinker.run()
        model = shrinker.model
        # A plain Taylor coefficient in the times is the easiest to check, so it is tried first.
        plain = replace(self._with_formal(model, TimeVariable), scaled=())
        plainer = (replace(plain, degree=2**n) for n in range(11 if plain.formal else 1))
        for candidates, allowance in ((plainer, _SHRINKING // 8), ([model], _SHRINKING)):
            with meter.allowing(allowance + 4 * work), suppress(Inexact):
                for candidate in candidates:
                    if not evaluator.satisfies(candidate):
                        break
                    if difference := evaluator.difference(candidate):
                        return described(self.problem, candidate, difference)
        return None
