"""The search for a counterexample: cheap trials first, until the allowance of work is spent.

A trial is a polynomial identity test at random values (Schwartz, 1980; Zippel, 1979). Trials and
shrinking compute modulo a prime. What is reported is then computed afresh, exactly.
"""

import heapq
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cache
from itertools import count, cycle, islice
from random import Random
from typing import NamedTuple

from flowsegg.counterexample.arithmetic.ring import roots_modulo
from flowsegg.counterexample.description import described
from flowsegg.counterexample.evaluation.evaluator import Evaluator
from flowsegg.counterexample.model import Model
from flowsegg.counterexample.models.assumptions import Solver
from flowsegg.counterexample.models.sampling import generic
from flowsegg.counterexample.models.shrinking import Shrinker
from flowsegg.counterexample.problem import Problem
from flowsegg.counterexample.witness import Counterexample
from flowsegg.counterexample.work import CALL, Inexact, Meter
from flowsegg.terms import Family, Map, ScalarVariable, TimeVariable

SPOT_CHECK = 10_000 * CALL
_SHRINKING = 200_000 * CALL
_SECOND_THOUGHTS = 40_000 * CALL
_MAX_DIMENSION = 12
_PRIMES = 16
_COMPLETIONS = 6


class Found(NamedTuple):
    counterexample: Counterexample
    model: Model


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


class Search:
    """The trials for one problem. Without `shrinks`, the first counterexample will do as it is."""

    def __init__(self, problem: Problem, meter: Meter, shrinks: bool = True) -> None:
        self.problem, self.meter, self._shrinks = problem, meter, shrinks
        self.evaluator = Evaluator(problem, meter)
        self.random = Random(0)
        self.has_compared = False
        self.solver = Solver(self.evaluator, self.random)
        self.maps = tuple([s for s in problem.symbols if isinstance(s, Map | Family)])
        # A claim cannot tell apart more directions, or cancel more orders, than it has parts.
        self._reach = problem.nodes + problem.derivatives
        least = max(4, self.solver.natural_dimension) if self.solver.equations else 0
        self._most_dimensions = min(_MAX_DIMENSION, max(least, 2 + self._reach // 4))
        # The primes take turns, since a hidden multiple of one would blind all its trials.
        primes = (_prime(n) for n in count())
        usable = (p for p in primes if all(number % p for number in problem.long_numbers))
        self.primes = cycle(islice(usable, _PRIMES))

    def run(self, allowance: int) -> Found | None:
        """Trials in the order of the work that each is likely to take."""
        meter = self.meter
        allowance = end = first = meter.spent + allowance
        best: Found | None = None
        queue = [(0, _Trial(1, 2, thin=True))]
        while queue and meter.spent < allowance:
            due, trial = heapq.heappop(queue)
            before, found, finished = meter.spent, None, False
            left = allowance - before
            # Most models of assumptions show nothing, so no one of them may have all the work.
            share = max(left // 8, min(left, SPOT_CHECK)) if self.solver.equations else left
            with meter.allowing(share):
                found, finished = self._try(trial), True
            meter.spend(10 * CALL)
            work = meter.spent - before
            if found and (small := self._finish(*found, work)):
                if not (self.problem.assumptions and self._shrinks):
                    return small
                # Assumptions get in the way of shrinking, so another model may be much smaller.
                best = min(best or small, small, key=lambda each: len(str(each.counterexample)))
                first = min(first, meter.spent)
                lines = min(1 + len(str(best.counterexample)) // 150, 5)
                allowance = min(end, first + lines * _SECOND_THOUGHTS)
            if finished or self.problem.assumptions:
                for successor in self._after(trial, due, work):
                    heapq.heappush(queue, successor)
        return best

    def around(self, smaller: Model) -> Found | None:
        """A counterexample with the values of one that was found under fewer assumptions."""
        before = self.meter.spent
        has_new_names = not smaller.values.keys() >= set(self.problem.constrained)
        for _ in range(_COMPLETIONS if has_new_names else 1):
            model, prime = None, next(self.primes)
            with self.meter.allowing(SPOT_CHECK):
                model = self.solver.around(smaller)
            with self.meter.allowing(_SHRINKING):
                if model and self._refutes(model, prime):
                    break
        else:
            return None
        return self._finish(model, prime, self.meter.spent - before)

    def _after(self, trial: _Trial, due: int, work: int) -> Iterator[tuple[int, _Trial]]:
        """The trials that follow one which took `work`, each with its place in the queue."""
        problem, (dimension, size, thin, repeats) = self.problem, trial
        # Models are rare. Most of the telling ones are in the plane, and of a low degree.
        delay, again = work * (1 + abs(dimension - 2)), trial._replace(repeats=repeats + 1)
        if problem.assumptions and not thin and (self.solver.equations or repeats < 8):
            yield due + delay * size**2, again
        elif self.solver.equations and size == 2:
            yield due + delay * (1 if dimension > 1 else 2), again
            if not repeats and dimension < 3:
                yield work, trial._replace(dimension=dimension + 1)
        if repeats or (thin and dimension > 1):
            return
        # Equations may have no telling model in a low dimension, however long the series.
        longer = 4 * work if self.solver.equations else work
        if size < self._reach + 4 and problem.needs_series:
            yield (1 if thin else 2) * longer, trial._replace(size=size + (size + 1) // 3)
        elif size < self._reach + 4 and not thin:
            yield 8 * work, trial._replace(size=4 * size)
        if size == 2 and thin:
            yield work * (1 + problem.derivatives // 8), trial._replace(thin=False)
        elif size == 2 and dimension < self._most_dimensions:
            yield 2 * work, trial._replace(dimension=dimension + 1)

    def _try(self, trial: _Trial) -> tuple[Model, int] | None:
        """A model, and a prime modulo which the sides differ on it."""
        dimension, size, thin, _ = trial
        if is_hard := bool(self.solver.equations):
            # A model of equations is dear and mostly sparse, so a longer series costs little more.
            size = max(size, min(self.problem.order[1] - 1, 8) if self.problem.order else 3)
        degree = 2 if thin else self.problem.derivatives + size
        model = None
        # A try that runs long is mostly lost, so patience with the equations grows slowly.
        with self.meter.allowing(SPOT_CHECK + self.meter.spent // 8) if is_hard else nullcontext():
            model = self.solver.model(dimension, degree)
        if model is None:
            return None
        values = dict(model.values)
        for name in self.problem.free:
            self.meter.spend(2 * CALL * dimension * (1 + model.arity(name) * degree))
            values[name] = generic(model, name, degree, self.random)
        model, prime = replace(model, values=values), next(self.primes)
        if minimal := model.numbers.minimal:
            prime = next(
                (p for p in islice(self.primes, _PRIMES) if roots_modulo(minimal, p)), prime
            )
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
        if not problem.needs_series:
            yield [model]
            return
        model = replace(model, degree=size)
        timed = self._with_formal(model, TimeVariable)
        if problem.order and timed.formal == (problem.order_variable,):
            timed = replace(timed, degree=min(model.degree, problem.order[1] - 1))
        # With the fields scaled, times can be numbers: 1, or a t whose 40th power would be lost.
        loose = tuple([name for name in self.maps if name in self.problem.free])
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
        added = [name for name in self.problem.free if isinstance(name, kind)]
        return replace(model, formal=tuple(dict.fromkeys([*model.formal, *added])))

    def _refutes(self, model: Model, prime: int) -> bool:
        with suppress(Inexact):
            return self.evaluator.differs(model, prime) and self.evaluator.satisfies(model)
        return False

    def _finish(self, model: Model, prime: int, work: int) -> Found | None:
        """Shrink a model whose trial took `work`, and make its coefficient exact."""
        evaluator, meter = self.evaluator, self.meter
        # The number that stands in for a small time stays generic, as its variable will be.
        kept = [time for time in self.problem.small_times if time not in model.formal]
        shrinker = Shrinker(model, lambda smaller: self._refutes(smaller, prime), kept)
        with meter.allowing(min(_SHRINKING + 60 * work, 4 * _SHRINKING + 2 * work)):
            if self._shrinks:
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
                        return Found(described(self.problem, candidate, difference), candidate)
        return None
