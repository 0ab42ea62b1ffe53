"""Deciding claims in workers, each with the proved claims that it may use as lemmas."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from flowsegg.api.jobs.proving import News, decide
from flowsegg.api.results import Result, Verdict
from flowsegg.api.workers.pool import run
from flowsegg.errors import Stopped
from flowsegg.limits import Limits
from flowsegg.terms import Claim


class ClaimSequence:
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
        # Only as lemmas: a long file must not keep the forms of all its results.
        self._proved: dict[int, Result | None] = {}

    def above(self, at: int) -> range:
        return range(self._starts[at], at)

    def result(self, at: int) -> Result:
        with self._locks[at]:
            result = self._decided(at)
            self._proved.setdefault(at, _as_lemma(result) if result else None)
            return result

    def _decided(self, at: int) -> Result:
        return decided(self.claims[at], self.limits, lambda: self.earlier(at))

    def earlier(self, at: int) -> list[Result]:
        """The proved results that claim number `at` may use."""
        for number in self.above(at):
            with self._locks[number]:
                if number not in self._proved:
                    self.result(number)
        return [*self.lemmas, *filter(None, map(self._proved.get, self.above(at)))]

    def citing(self, at: int, result: Result | None = None) -> Result:
        """The result with those that its explanation may cite, for which this has to wait."""
        return replace(
            self.result(at) if result is None else result, _earlier=tuple(self.earlier(at))
        )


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
    result = Result(claim, Verdict.UNKNOWN)

    def lemmas(_: None) -> Sequence[Result]:
        nonlocal started
        asked, found = time.monotonic(), earlier()
        started += time.monotonic() - asked
        return found

    def hear(news: News) -> None:
        nonlocal result
        result = news.applied_to(result)

    try:
        hear(run(decide, limits, claim, on_tell=hear, on_ask=lemmas, check=check))
    except Stopped as stop:
        result = replace(result, reason=str(stop))
    return replace(result, seconds=time.monotonic() - started)
