"""Progress and limits for the work that runs in the caller's own process.

Most such calls take microseconds, so none gets a thread of its own. One thread looks at them all a
few times a second, and ends a call that is past its limits as Ctrl-C would.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from flowsegg.api.arguments import limits_of
from flowsegg.api.progress import progress
from flowsegg.errors import Stopped
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, Limits, timeout_reason

_LOOK_EVERY_SECONDS = 0.2

R = TypeVar("R")

_chosen: ContextVar[Limits | None] = ContextVar("limits", default=None)


@contextmanager
def work_limits(
    timeout: float | None = DEFAULT_TIMEOUT, memory: float | None = DEFAULT_MEMORY
) -> Iterator[None]:
    """In this block each call of `expand`, `t_derivative`, `to_sympy`, … has these limits.

    They are in seconds and in megabytes, and None lifts one. Past them the call raises `Stopped`.

    >>> from flowsegg import expand, parse
    >>> with work_limits(timeout=None, memory=8000):
    ...     len(expand(parse("t_derivative(E(A, t, u), t, 5)")).terms)
    9
    """
    token = _chosen.set(limits_of(timeout, memory))
    try:
        yield
    finally:
        _chosen.reset(token)


class _PastTheLimit(BaseException):
    """It is no `Exception`, so that nothing on its way out takes it for a fault of its own."""


class _Call:
    def __init__(self, label: str, limits: Limits) -> None:
        self.label, self.limits, self.reason = label, limits, ""
        self.shown = ExitStack()
        self._started, self._megabytes_before = time.monotonic(), 0.0

    def look(self, megabytes: float) -> None:
        if not self._megabytes_before:
            self._megabytes_before = megabytes
            self.shown.enter_context(progress(self.label))
        if time.monotonic() - self._started > self.limits.seconds:
            self.reason = timeout_reason(self.limits.seconds)
        elif megabytes - self._megabytes_before > self.limits.megabytes:
            self.reason = f"the memory limit was reached (memory {self.limits.megabytes:g} MB)"


class _Watch:
    def __init__(self) -> None:
        self._lock, self._is_running = threading.Lock(), False
        self.calls: dict[int, _Call] = {}

    def begin(self, thread: int, call: _Call) -> None:
        with self._lock:
            self.calls[thread] = call
            if not self._is_running:
                threading.Thread(target=self._run, daemon=True).start()
                self._is_running = True

    def end(self, thread: int) -> None:
        with self._lock:
            self.calls.pop(thread, None)

    def _run(self) -> None:
        while True:
            time.sleep(_LOOK_EVERY_SECONDS)
            with self._lock:
                if not self.calls:
                    self._is_running = False
                    return
                self._look()

    def _look(self) -> None:
        import ctypes

        import psutil

        megabytes = psutil.Process().memory_info().rss / 2**20
        for thread, call in self.calls.items():
            call.look(megabytes)
            if call.reason:
                # Again at each look, since Python drops what a finalizer raises.
                arguments = ctypes.c_ulong(thread), ctypes.py_object(_PastTheLimit)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(*arguments)


_watch = _Watch()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Watch.__init__(_watch))


def watched(label: str, work: Callable[[], R], limits: Limits | None = None) -> R:
    """What `work()` returns. It shows progress, and raises `Stopped` past the `limits`.

    Those are by default what `work_limits` has set. A call inside another shares that one's.
    """
    if (thread := threading.get_ident()) in _watch.calls:
        return work()
    call = _Call(label, limits or _chosen.get() or Limits())
    try:
        try:
            _watch.begin(thread, call)
            return work()
        finally:
            _watch.end(thread)
    except _PastTheLimit:
        _watch.end(thread)
    finally:
        call.shown.close()
    advice = "; `with work_limits(timeout=…, memory=…)` allows more" * (limits is None)
    raise Stopped(f"{label} was stopped: {call.reason}{advice}")
