"""The search for a counterexample: cheap trials first, until the allowance of work is spent.

Trials and shrinking compute modulo a prime. What is reported is then computed afresh, exactly.
"""

import heapq
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count
from random import Random
from typing import Literal, TypeAlias

from flowsegg.counterexample.assumptions import Solver
from flowsegg.counterexample.model import Evaluator, Model
from flowsegg.counterexample.problem import Problem
from flowsegg.counterexample.sampling import generic
from flowsegg.counterexample.shrinking import Shrinker
from flowsegg.counterexample.witness import Counterexample, described
from flowsegg.counterexample.work import CALL, Inexact, Meter
from flowsegg.limits import deep
from flowsegg.terms import Claim, ScalarVariable, TimeVariable

Effort: TypeAlias = Literal["quick", "full"]

# The work allowed to all trials: so much, and so much more for each distinct subterm.
_ALLOWANCE = {"quick": (2_000 * CALL, 0), "full": (600_000 * CALL, 300 * CALL)}
_SHRINKING = 100_000 * CALL
_MAX_DIMENSION = 12
_PRIMES = 16


@deep
def refute(
    claim: Claim, *, effort: Effort, check: Callable[[], object] = lambda: None
) -> Counterexample | None:
    """Polynomial fields on which the assumptions of `claim` hold and its sides differ.

    None means that none was found with this `effort`, not that the claim is true. `check` is
    called often, and may raise to stop the search. The result is the same on every run.

    >>> from flowsegg.notation import funs, x_vars
    >>> A, (u, v) = funs("A"), x_vars("u v")
    >>> print(refute(Claim.of(A(u + v), A(u) + A(v)), effort="quick"))
    A(x) = 1
    u = 0, v = 0
    value: 1 on the left, 2 on the right
    """
    if effort not in _ALLOWANCE:
        raise ValueError(f'the effort is "quick" or "full", not {effort!r}')
    check()
    problem = Problem(claim)
    if problem.lhs is problem.rhs or (claim.order and claim.order[1] < 1):
        return None
    fixed, per_node = _ALLOWANCE[effort]
    return _Search(problem, Meter(check)).run(fixed + per_node * problem.nodes)


@cache
def _prime(index: int) -> int:
    from flint import fmpz

    return next(n for n in count(2**61 + 2**16 * index + 1, 2) if fmpz(n).is_prime())


class _Search:
    def __init__(self, problem: Problem, meter: Meter) -> None:
        self.problem, self.meter = problem, meter
        self.evaluator = Evaluator(problem, meter)
        self.random = Random(0)
        self.solver = Solver(self.evaluator, self.random)
        self.maps = tuple([s for s in problem.symbols if s.kind in ("field", "family")])
        self.free = [s for s in problem.symbols if s not in problem.constrained]
        self.primes = (
            prime
            for n in count()
            if (prime := _prime(n % _PRIMES + n // 1024 * _PRIMES))
            and all(number % prime for number in problem.long_numbers)
        )

    def run(self, allowance: int) -> Counterexample | None:
        """Trials by dimension and size, in the order of the work that each is likely to take."""
        problem, meter = self.problem, self.meter
        # A claim cannot tell apart more directions, or cancel more orders, than it has parts.
        reach = problem.nodes + problem.derivatives
        highest = min(_MAX_DIMENSION, 2 + reach // 4)
        largest = reach + 4
        queue = [(0, 1, 2, 0)]
        while queue and meter.spent < allowance:
            due, dimension, size, repeats = heapq.heappop(queue)
            before, found, finished = meter.spent, None, False
            # One trial may not use up what many others could do with.
            share = 8 if self.solver.equations else 1
            with meter.allowing((allowance - before) // share + 1):
                found, finished = self._trial(dimension, size), True
            if found and (counterexample := self._finish(*found, meter.spent - before)):
                return counterexample
            work = meter.spent - before + CALL
            meter.spend(CALL)
            if problem.assumptions and (self.solver.equations or repeats < 8):
                heapq.heappush(queue, (due + work * dimension * size, dimension, size, repeats + 1))
            if not repeats and (finished or problem.assumptions):
                if size < largest:
                    heapq.heappush(queue, (2 * work, dimension, size + (size + 1) // 3, 0))
                if size == 2 and dimension < highest:
                    heapq.heappush(queue, (2 * work, dimension + 1, size, 0))
        return None

    def _trial(self, dimension: int, size: int) -> tuple[Model, int] | None:
        """A model and a prime modulo which the sides differ. `size` sets degrees and orders."""
        degree = self.problem.derivatives + size
        model = self.solver.model(dimension, degree)
        if model is None:
            return None
        values = dict(model.values)
        for name in self.free:
            self.meter.spend(2 * CALL * dimension * (1 + model.arity(name) * degree))
            values[name] = generic(model, name, degree, self.random)
        model, prime = replace(model, values=values, degree=size), next(self.primes)
        for alternatives in self._expansions(model):
            for series in alternatives:
                with suppress(Inexact):
                    if self.evaluator.satisfies(series):
                        if self.evaluator.differs(series, prime):
                            return series, prime
                        break
        return None

    def _expansions(self, model: Model) -> Iterator[list[Model]]:
        """The kinds of series to try, each with those to fall back on where it does not end."""
        problem = self.problem
        if not problem.has_flows:
            yield [model]
            return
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
        with meter.allowing(_SHRINKING + 6 * work):
            shrinker.run()
        model = shrinker.model
        # A plain Taylor coefficient in the times is the easiest to check, so it is tried first.
        plain = replace(self._with_formal(model, TimeVariable), scaled=())
        plainer = (replace(plain, degree=2**n) for n in range(11 if plain.formal else 1))
        for candidates, allowance in ((plainer, _SHRINKING // 4), ([model], _SHRINKING)):
            with meter.allowing(allowance + 4 * work), suppress(Inexact):
                for candidate in candidates:
                    if not evaluator.satisfies(candidate):
                        break
                    if difference := evaluator.difference(candidate):
                        return described(self.problem, candidate, difference)
        return None
