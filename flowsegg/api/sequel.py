"""Deciding claims in workers, each with the proved claims that it may use as lemmas."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from weakref import WeakValueDictionary

from flowsegg.api.results import Result, Verdict
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import Stopped
from flowsegg.limits import Limits
from flowsegg.terms import Claim


class Sequel:
    """Claims in groups, such as files. Each may use `lemmas` and the proved ones above it there.

    Threads may ask for the results in any order. A claim that needs those above it waits for all
    of them, so no result depends on which was ready first.
    """

    def __init__(
        self, groups: Iterable[Sequence[Claim]], limits: Limits, lemmas: Sequence[Result] = ()
    ) -> None:
        self.claims: list[Claim] = []
        self.limits, self.lemmas = limits, [_as_lemma(lemma) for lemma in lemmas]
        self._starts: list[int] = []
        for group in groups:
            self._starts += [len(self.claims)] * len(group)
            self.claims += group
        self._locks = [threading.RLock() for _ in self.claims]
        self._proved: dict[int, Result | None] = {}
        # A long file must not keep the forms of all its results.
        self._in_use: WeakValueDictionary[int, Result] = WeakValueDictionary()

    def above(self, at: int) -> range:
        return range(self._starts[at], at)

    def result(self, at: int) -> Result:
        with self._locks[at]:
            if (result := self._in_use.get(at)) is None:
                result = decided(self.claims[at], self.limits, lambda: self.earlier(at))
                self.record(at, result)
            return result

    def record(self, at: int, result: Result) -> None:
        self._in_use[at] = result
        self._proved.setdefault(at, _as_lemma(result) if result else None)

    def earlier(self, at: int) -> list[Result]:
        """The proved results that claim number `at` may use."""
        for number in self.above(at):
            with self._locks[number]:
                if number not in self._proved:
                    self.result(number)
        return [*self.lemmas, *filter(None, map(self._proved.get, self.above(at)))]

    def citing(self, at: int) -> Result:
        """The result with those that its explanation may cite, for which this has to wait."""
        return replace(self.result(at), _earlier=tuple(self.earlier(at)))


def _as_lemma(result: Result) -> Result:
    """The claim with its proof, which stands alone."""
    return replace(result, form=None, smallest=None, _earlier=())


def decided(
    claim: Claim,
    limits: Limits,
    earlier: Callable[[], Sequence[Result]] = tuple,
    check: Callable[[], object] = lambda: None,
) -> Result:
    """`earlier` is called if the worker asks for lemmas, and its time does not count."""
    started = time.monotonic()
    so_far = [Result(claim, Verdict.UNKNOWN)]

    def lemmas(_: None) -> Sequence[Result]:
        nonlocal started
        asked, found = time.monotonic(), earlier()
        started += time.monotonic() - asked
        return found

    try:
        result = run(_decide, limits, claim, on_tell=so_far.append, on_ask=lemmas, check=check)
    except Stopped as stop:
        result = replace(so_far[-1], reason=str(stop))
    return replace(result, claim=claim, seconds=time.monotonic() - started)


def _decide(caller: Caller, claim: Claim) -> Result:
    """The result, with a blank for the claim, which the caller has and which may be large."""
    from flowsegg.api.jobs.deciding import Decision
    from flowsegg.search.budget import Budget

    budget = Budget(caller.seconds)

    def blank(result: Result) -> Result:
        return replace(result, claim=Claim.of(0, 0))

    def earlier() -> Sequence[Result]:
        asked = time.monotonic()
        with caller.paused():
            found: Sequence[Result] = caller.ask(None)
        budget.started += time.monotonic() - asked
        return found

    return blank(Decision(claim, budget, lambda r: caller.tell(blank(r)), earlier).result())
