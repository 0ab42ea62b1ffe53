"""Deciding claims as the tasks of a user's executor, which may run them on other machines."""

import atexit
import multiprocessing
import os
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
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


class SubmittedSequence(ClaimSequence):
    """Its claims are the tasks of an executor. One that needs those above it is a task twice."""

    @contextmanager
    def submitted_to(self, executor: Executor) -> Iterator[ClaimSequence]:
        """An exception in this block ends the tasks."""
        self._executor, self._batch, self._is_broken = executor, _Batch(), False
        self._futures: dict[int, Future[Result | None]] = {}
        try:
            for at in range(len(self.claims)):
                self._submit(at, None if self.above(at) else self.lemmas)
            yield self
        except BaseException:
            for future in self._futures.values():
                future.cancel()
            self._batch.call_off()
            raise

    def _submit(self, at: int, lemmas: Sequence[Result] | None) -> None:
        arguments = self.claims[at], self.limits, lemmas, self._batch
        with suppress(BrokenExecutor):
            self._futures[at] = self._executor.submit(_task, *arguments)

    def _decided(self, at: int) -> Result:
        if (result := self._outcome(at)) is None and not self._is_broken:
            self._submit(at, self.earlier(at))
            result = self._outcome(at)
        return super()._decided(at) if result is None else result

    def _outcome(self, at: int) -> Result | None:
        try:
            return self._futures[at].result() if at in self._futures else None
        except (InputError, KindError):
            raise
        except (Exception, CancelledError) as error:
            # A process pool fails all its tasks when one process dies. The first was running
            # then; the others are decided here.
            if self._is_broken and isinstance(error, BrokenExecutor):
                return None
            self._is_broken |= isinstance(error, BrokenExecutor)
            reason = f"the executor's worker died or failed ({type(error).__name__}: {error})"
            return Result(self.claims[at], Verdict.UNKNOWN, reason=reason)
