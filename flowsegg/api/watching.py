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
from flowsegg.limits import Limits, timeout_reason

_LOOK_EVERY_SECONDS = 0.2
_NONE = limits_of(None, None)

R = TypeVar("R")

#: What `work_limits` has set. Programs rely on meeting no limit that they did not ask for.
chosen_limits = ContextVar("limits", default=_NONE)


@contextmanager
def work_limits(timeout: float | None = None, memory: float | None = None) -> Iterator[None]:
    """In this block each call of `expand`, `t_derivative`, `to_sympy`, … has these limits.

    They are in seconds and in megabytes. Past them the call raises `Stopped`, as it does anywhere
    before it would use up the memory of the machine.

    >>> from flowsegg import expand, parse
    >>> with work_limits(timeout=60, memory=2000):
    ...     len(expand(parse("t_derivative(E(A, t, u), t, 5)")).terms)
    9
    """
    token = chosen_limits.set(limits_of(timeout, memory))
    try:
        yield
    finally:
        chosen_limits.reset(token)


def free_megabytes() -> float:
    import psutil

    return float(psutil.virtual_memory().available + psutil.swap_memory().free) / 2**20


class _PastTheLimit(BaseException):
    """It is no `Exception`, so that nothing on its way out takes it for a fault of its own."""


class _Call:
    def __init__(self, label: str, limits: Limits) -> None:
        self.label, self.limits, self.reason = label, limits, ""
        self.shown = ExitStack()
        self._started, self._megabytes_before = time.monotonic(), 0.0

    def look(self, thread: int) -> None:
        import ctypes

        import psutil

        megabytes = psutil.Process().memory_info().rss / 2**20
        if not self._megabytes_before:
            self._megabytes_before = megabytes
            self.shown.enter_context(progress(self.label))
        if time.monotonic() - self._started > self.limits.seconds:
            self.reason = timeout_reason(self.limits.seconds)
        elif (taken := megabytes - self._megabytes_before) > self.limits.megabytes:
            self.reason = f"the memory limit was reached (memory {self.limits.megabytes:g} MB)"
        elif taken > 0 and taken > 9 * free_megabytes():
            self.reason = f"it took {taken:,.0f} MB, nine tenths of the memory that was free"
        if self.reason:
            # Again at each look, since Python drops what a finalizer raises.
            arguments = ctypes.c_ulong(thread), ctypes.py_object(_PastTheLimit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(*arguments)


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
                for thread, call in self.calls.items():
                    call.look(thread)


_watch = _Watch()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Watch.__init__(_watch))


def watched(label: str, work: Callable[[], R], limits: Limits | None = None) -> R:
    """What `work()` returns. It shows progress, and raises `Stopped` past the `limits`.

    Those are by default what `work_limits` has set. A call inside another shares that one's.
    """
    if (thread := threading.get_ident()) in _watch.calls:
        return work()
    call = _Call(label, limits or chosen_limits.get())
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
    raise Stopped(f"{label} was stopped: {call.reason}")
