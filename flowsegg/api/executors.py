"""Deciding claims as the tasks of a user's executor, which may run them on other machines."""

import atexit
import multiprocessing
import os
import tempfile
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import suppress
from pathlib import Path

from flowsegg.api.results import Result, Verdict
from flowsegg.api.sequence import ClaimSequence, decided
from flowsegg.errors import InputError, KindError, Stopped
from flowsegg.limits import Limits
from flowsegg.terms import Claim


class _Batch:
    """Lets a caller end its running tasks, which an executor cannot cancel.

    Threads share this object. Other processes of this machine look for a file.
    """

    def __init__(self) -> None:
        self._owner, self._is_called_off = os.getpid(), False
        self._flag = ""
        with suppress(OSError):
            self._flag = os.path.join(tempfile.gettempdir(), f"flowsegg-{os.urandom(8).hex()}")

    def call_off(self) -> None:
        self._is_called_off = True
        with suppress(OSError), open(self._flag, "x"):
            atexit.register(Path(self._flag).unlink, missing_ok=True)

    def check(self) -> None:
        if self._is_called_off or os.path.exists(self._flag) or self._is_orphaned():
            raise Stopped("prove_all was interrupted")

    def _is_orphaned(self) -> bool:
        parent = multiprocessing.parent_process()
        if parent is None or parent.pid != self._owner:
            return False
        import psutil

        try:
            return bool(psutil.Process(self._owner).status() == psutil.STATUS_ZOMBIE)
        except psutil.NoSuchProcess:
            return True


class _NeedsEarlier(Exception):
    pass


def _task(
    claim: Claim, limits: Limits, lemmas: Sequence[Result] | None, batch: _Batch
) -> Result | None:
    """Without `lemmas`, None if the claim needs them: a task cannot wait for other tasks."""

    def earlier() -> Sequence[Result]:
        if lemmas is None:
            raise _NeedsEarlier
        return lemmas

    batch.check()
    with suppress(_NeedsEarlier):
        return decided(claim, limits, earlier, batch.check)
    return None


def gathered(sequence: ClaimSequence, executor: Executor) -> list[Result]:
    """The results of `sequence`. A claim that needs those above it is a task twice."""
    batch, is_broken = _Batch(), False
    futures: list[Future[Result | None] | None] = []
    results: list[Result] = []

    def submitted(claim: Claim, lemmas: Sequence[Result] | None) -> Future[Result | None] | None:
        with suppress(BrokenExecutor):
            return executor.submit(_task, claim, sequence.limits, lemmas, batch)
        return None

    def outcome(claim: Claim, future: Future[Result | None] | None) -> Result | None:
        nonlocal is_broken
        try:
            return future.result() if future else None
        except (InputError, KindError):
            raise
        except (Exception, CancelledError) as error:
            # A process pool fails all its tasks when one process dies. The first was running
            # then; the others are decided here.
            if is_broken and isinstance(error, BrokenExecutor):
                return None
            is_broken |= isinstance(error, BrokenExecutor)
            reason = f"the executor's worker died or failed ({type(error).__name__}: {error})"
            return Result(claim, Verdict.UNKNOWN, reason=reason)

    try:
        for at, claim in enumerate(sequence.claims):
            futures.append(submitted(claim, None if sequence.above(at) else sequence.lemmas))
        for at, claim in enumerate(sequence.claims):
            if (result := outcome(claim, futures[at])) is None:
                lemmas = sequence.earlier(at)
                futures[at] = None if is_broken else submitted(claim, lemmas)
                if (result := outcome(claim, futures[at])) is None:
                    result = decided(claim, sequence.limits, lemmas.copy)
            results.append(result)
            sequence.record(at, result)
    except BaseException:
        for future in filter(None, futures):
            future.cancel()
        batch.call_off()
        raise
    return results
