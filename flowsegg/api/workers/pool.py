"""Running a job in a worker process, from any thread. Idle workers wait for the next job."""

import atexit
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, TypeVarTuple, cast

from flowsegg.api.workers.serve import Caller
from flowsegg.api.workers.worker import Worker
from flowsegg.errors import Stopped
from flowsegg.limits import IDLE_SECONDS, Limits, without_garbage

# Allocators seldom give memory back. After a job this large a new process costs little.
_SPENT_MEGABYTES = 400

R = TypeVar("R")
Arguments = TypeVarTuple("Arguments")

# Whoever takes a worker out of here has it to themselves.
_idle: dict[Worker, threading.Timer] = {}
_alive: set[Worker] = set()


def run(
    job: Callable[[Caller, *Arguments], R],
    limits: Limits | float,
    *arguments: *Arguments,
    on_tell: Callable[[Any], object] = lambda _: None,
    on_ask: Callable[[Any], object] = lambda _: None,
    check: Callable[[], object] = lambda: None,
) -> R:
    """What `job(caller, *arguments)` returns or raises in a worker; `Stopped` if it is cut off.

    A job is a function at the top of any module. Since this process imports that module too, a
    job imports the search in its body. `limits` may be just the seconds. `on_tell` gets what the
    job hands over on its way, and `on_ask` answers its questions. `check` is called many times a
    second, and ends the job by raising.
    """
    limits = limits if isinstance(limits, Limits) else Limits(limits)
    worker = _idle_worker(limits) or _new_worker()
    request, listeners = (job, limits.seconds, arguments), {"tell": on_tell, "ask": on_ask}
    try:
        kind, value = worker.outcome(request, limits, listeners, check)
        if kind == "fail":
            raise Stopped(value)
    except BaseException:
        _stop(worker)
        raise
    if worker.megabytes > _SPENT_MEGABYTES:
        _stop(worker)
    else:
        _park(worker)
    if kind == "raise":
        raise value
    return cast(R, value)


def start_early(preload: Callable[[], object], is_fresh: bool = False) -> None:
    """Have a worker call `preload` while this process does something else.

    `is_fresh` says that this process is the command's own, and has only just started.
    """
    as_copy = is_fresh and threading.active_count() == 1 and os.path.isdir("/proc/self/fd")
    if as_copy:
        # Both processes need this, and all that it imports.
        with without_garbage():
            import flowsegg.api.jobs.proving  # noqa: F401
    # The first job will fail in the same way, and report it.
    with suppress(Stopped):
        if not _idle:
            _park(_new_worker(preload, as_copy))


def _new_worker(preload: Callable[[], object] | None = None, as_copy: bool = False) -> Worker:
    _alive.add(worker := Worker(preload, as_copy))
    return worker


def _park(worker: Worker) -> None:
    def retire() -> None:
        if _idle.pop(worker, None):
            _stop(worker)

    timer = threading.Timer(IDLE_SECONDS, retire)
    timer.daemon = True
    _idle[worker] = timer
    try:
        timer.start()
    except RuntimeError:
        # Python is shutting down, or has no thread to spare.
        retire()


def _idle_worker(limits: Limits) -> Worker | None:
    with suppress(KeyError):
        while True:
            worker, timer = _idle.popitem()
            timer.cancel()
            # What earlier jobs left behind must not use up this one's memory.
            if worker.is_alive and worker.megabytes < limits.megabytes / 2:
                return worker
            _stop(worker)
    return None


def _stop(worker: Worker) -> None:
    _alive.discard(worker)
    worker.stop()


@atexit.register
def stop_all() -> None:
    """End every worker of this process, busy or not."""
    _idle.clear()
    for worker in list(_alive):
        _stop(worker)


def _disown() -> None:
    for worker in _alive:
        worker.disown()
    _idle.clear()
    _alive.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
