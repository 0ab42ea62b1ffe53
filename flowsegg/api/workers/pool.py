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
from typing import Any

from flowsegg.api.workers.channel import Channel
from flowsegg.errors import Stopped
from flowsegg.limits import timeout_reason

# A job watches the time itself. This is how long it may overrun before it is killed.
_GRACE = 1.0
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import flowsegg.api.workers.serve as s; s.serve({!r})"
)

_idle: list["_Worker"] = []
_alive: set["_Worker"] = set()


class _Worker:
    def __init__(self, preload: str = "") -> None:
        # Not multiprocessing, which re-runs the user's script and cannot start under Dask.
        # In its own session, Ctrl-C does not reach it: its parent stops it.
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-c",
                _START.format(preload),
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

    def stop(self) -> None:
        _alive.discard(self)
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()  # type: ignore[union-attr]

    def run(self, job: str, seconds: float, arguments: Any, listener: Any) -> tuple[Any, ...]:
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
                answer = listener(kind, *content)
                if kind == "ask":
                    self.channel.send(answer)
        except queue.Empty:
            raise Stopped(timeout_reason(seconds)) from None
        except (EOFError, BrokenPipeError):
            raise Stopped(f"the worker process died (exit status {self.process.wait()})") from None


def run(
    job: str, seconds: float, *arguments: Any, listener: Callable[[str, Any], Any] | None = None
) -> Any:
    """What `flowsegg.api.jobs.<job>` returns or raises. Raises `Stopped` if it had to be cut off.

    `listener` gets what the job tells or asks on its way.
    """
    worker = _idle_worker() or _Worker()
    try:
        kind, value, is_spent = worker.run(job, seconds, arguments, listener)
    except BaseException:
        worker.stop()
        raise
    if is_spent:
        worker.stop()
    else:
        _idle.append(worker)
    if kind == "raise":
        raise value
    return value


def start_early(module: str) -> None:
    """Have a worker load a module of `flowsegg.api.jobs` while this process does something else."""
    if not _idle:
        _idle.append(_Worker(module))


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
