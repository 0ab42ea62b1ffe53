"""Running a job in a worker process, from any thread. Idle workers wait for the next job."""

import atexit
import contextlib
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple, cast

from flowsegg.api.workers.channel import Channel
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import Stopped
from flowsegg.limits import Limits, timeout_reason

# A job watches the time itself. This is how long it may overrun before it is killed.
_GRACE = 1.0
_START = "import sys; sys.path[:] = sys.argv[1:]; import flowsegg.api.workers.serve as s; s.serve()"

R = TypeVar("R")
Arguments = TypeVarTuple("Arguments")

_idle: list["_Worker"] = []
_alive: set["_Worker"] = set()


class _Worker:
    def __init__(self, preload: Callable[[], object] | None = None) -> None:
        # Not multiprocessing, which re-runs the user's script and cannot start under Dask.
        # In its own session, Ctrl-C does not reach it: its parent stops it.
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-c",
                _START,
                *[os.path.abspath(folder) for folder in sys.path],
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert self.process.stdin and self.process.stdout
        self.channel = Channel(self.process.stdout, self.process.stdin, self.process.wait)
        _alive.add(self)
        self.channel.send(preload)

    def stop(self) -> None:
        _alive.discard(self)
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()  # type: ignore[union-attr]

    def run(self, job: Any, seconds: float, arguments: Any, listeners: Any) -> tuple[Any, ...]:
        deadline = time.monotonic() + seconds + _GRACE
        try:
            self.channel.send(job, seconds, arguments)
            while True:
                wait = min(max(deadline - time.monotonic(), 0), threading.TIMEOUT_MAX)
                kind, *content = self.channel.receive(wait)
                if kind == "ask" and time.monotonic() > deadline:
                    raise queue.Empty
                if kind not in ("tell", "ask"):
                    return kind, *content
                answer = listeners[kind](*content)
                if kind == "ask":
                    self.channel.send(answer)
        except queue.Empty:
            raise Stopped(timeout_reason(seconds)) from None
        except (EOFError, BrokenPipeError):
            raise Stopped(f"the worker process died (exit status {self.process.wait()})") from None


def run(
    job: Callable[[Caller, *Arguments], R],
    limits: Limits | float,
    *arguments: *Arguments,
    on_tell: Callable[[Any], object] = lambda _: None,
    on_ask: Callable[[Any], object] = lambda _: None,
) -> R:
    """What `job(caller, *arguments)` returns or raises in a worker; `Stopped` if it is cut off.

    A job is a function at the top of any module. Since this process imports that module too, a
    job imports the search in its body. `limits` may be just the seconds. `on_tell` gets what the
    job hands over on its way, and `on_ask` answers its questions.
    """
    seconds = limits.seconds if isinstance(limits, Limits) else limits
    worker = _idle_worker() or _Worker()
    try:
        kind, value, is_spent = worker.run(
            job, seconds, arguments, {"tell": on_tell, "ask": on_ask}
        )
    except BaseException:
        worker.stop()
        raise
    if is_spent:
        worker.stop()
    else:
        _idle.append(worker)
    if kind == "raise":
        raise value
    return cast(R, value)


def start_early(preload: Callable[[], object]) -> None:
    """Have a worker call `preload` while this process does something else."""
    if not _idle:
        _idle.append(_Worker(preload))


def _idle_worker() -> _Worker | None:
    with contextlib.suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return None


@atexit.register
def _stop_all() -> None:
    _idle.clear()
    for worker in list(_alive):
        worker.stop()


def _disown() -> None:
    _idle.clear()
    _alive.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
