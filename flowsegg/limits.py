"""The bounds on input and on work. docs/limits.md explains them."""

import functools
import gc
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, ParamSpec, TypeVar

if TYPE_CHECKING:
    import ctypes

DEFAULT_TIMEOUT = 60.0
DEFAULT_MEMORY = 2000.0
IDLE_SECONDS = 10.0
MAX_ROWS = 3_000_000
MAX_FILE_BYTES = 16 * 2**20
MAX_NESTING = 500
# Sums, flows and definitions each add a level that the text does not show.
MAX_DEPTH = 4 * MAX_NESTING
MAX_DERIVATIVE_ORDER = 100
MAX_EXPONENT = 1000
MAX_DIGITS = 4000
MAX_MONOMIAL_PRODUCTS = 1_000_000

_FRAMES = 25 * MAX_DEPTH
_NEVER = 2**31 - 1
# From 3.12 Python freezes a few hundred objects itself. More are the user's, and stay frozen.
_FROZEN_BY_PYTHON = 1000

P = ParamSpec("P")
R = TypeVar("R")


class Limits(NamedTuple):
    """What one job may take. Infinity is no limit."""

    seconds: float = DEFAULT_TIMEOUT
    megabytes: float = DEFAULT_MEMORY


def timeout_reason(seconds: float) -> str:
    return f"the time limit was reached (timeout {seconds:g} s)"


def _own_frames_left() -> "ctypes.c_int | None":
    """On CPython 3.11, the counter of the calls that this thread may still nest.

    There the recursion limit also guards the C stack of every thread, so lifting it would turn a
    runaway recursion elsewhere into a crash. Later versions guard that stack by themselves.
    """
    if sys.version_info >= (3, 12) or sys.implementation.name != "cpython":
        return None
    try:
        import ctypes
    except ImportError:
        return None
    state = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", ctypes.pythonapi))()
    # `struct _ts` of cpython/pystate.h: three pointers, two ints, the counter and the limit.
    left, limit = (
        ctypes.c_int.from_address(state + 3 * ctypes.sizeof(ctypes.c_void_p) + 4 * n)
        for n in (2, 3)
    )
    return left if limit.value == sys.getrecursionlimit() else None


class _Thread(threading.local):
    is_deep = False

    def __init__(self) -> None:
        self.frames_left = _own_frames_left()


class _Collections:
    """Spaces out Python's full garbage collections, which would double the time of a large walk.

    Young garbage is collected as ever. Work is counted as Python does, in rounds: collections of
    the middle generation.
    """

    def __init__(self) -> None:
        self._full_every = self._start = self._owed = self._largest = self._young = 0

    def defer(self) -> None:
        young, middle, self._full_every = gc.get_threshold()
        gc.set_threshold(young, middle, _NEVER)
        self._start = gc.get_count()[2]

    def suspend(self) -> bool:
        """Stop the young collections too, unless they have stopped or objects are frozen."""
        young, *older = gc.get_threshold()
        if not young or not gc.isenabled() or gc.get_freeze_count() >= _FROZEN_BY_PYTHON:
            return False
        gc.collect(1)
        self._young = young
        gc.set_threshold(0, *older)
        return True

    def unsuspend(self) -> None:
        """Make the new objects old without a look at them, and count them as work."""
        young, middle, full_every = gc.get_threshold()
        if self._young and not young:
            made, _, rounds = gc.get_count()
            skipped = made // (self._young * max(middle, 1))
            self._start, self._largest = 0, max(self._largest, skipped)
            self._owed += rounds + skipped
            gc.freeze()
            gc.unfreeze()
            gc.set_threshold(self._young, middle, full_every)
        self._young = 0

    def resume(self) -> None:
        young, middle, full_every = gc.get_threshold()
        # Otherwise another thread has made a setting of its own.
        if full_every == _NEVER:
            rounds = gc.get_count()[2] - self._start
            if rounds > self._full_every and gc.get_freeze_count() < _FROZEN_BY_PYTHON:
                # Python would scan the new terms at once. Take over its count, by clearing it.
                gc.collect(1)
                self._owed += gc.get_count()[2]
                self._largest = max(self._largest, rounds)
                gc.freeze()
                gc.unfreeze()
            gc.set_threshold(young, middle, self._full_every)

    def catch_up(self) -> None:
        """Collect everything after a few large walks. A run of ever larger ones counts as one."""
        young, middle, _ = gc.get_threshold()
        rounds = self._owed + gc.get_count()[2]
        is_late = rounds > max(self._full_every, 3 * self._largest) and gc.isenabled()
        if is_late and rounds * middle * young > sys.getallocatedblocks() // 8:
            self._start = self._owed = self._largest = 0
            gc.collect()


class _Headroom:
    """Room for recursion, and few garbage collections, while a thread walks a term."""

    def __init__(self) -> None:
        self.collections = _Collections()
        self.lock = threading.RLock()
        self._users = self._lifted_limit = 0

    def __enter__(self) -> None:
        with self.lock:
            if not self._users:
                self.collections.defer()
            self._users += 1
            if _thread.frames_left is not None:
                _thread.frames_left.value += _FRAMES
            elif not self._lifted_limit and sys.getrecursionlimit() < _NEVER - _FRAMES:
                self._lifted_limit = sys.getrecursionlimit() + _FRAMES
                sys.setrecursionlimit(self._lifted_limit)
            _thread.is_deep = True

    def __exit__(self, *exception: object) -> None:
        with self.lock:
            _thread.is_deep = False
            if _thread.frames_left is not None:
                _thread.frames_left.value -= _FRAMES
            self._users -= 1
            if not self._users:
                self._restore()

    def _restore(self) -> None:
        if sys.getrecursionlimit() == self._lifted_limit:
            sys.setrecursionlimit(self._lifted_limit - _FRAMES)
        self._lifted_limit = 0
        self.collections.resume()

    def forget_other_threads(self) -> None:
        self.lock = threading.RLock()
        self._users = int(_thread.is_deep)
        self.collections.unsuspend()
        if not self._users:
            self._restore()


_thread, _headroom = _Thread(), _Headroom()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_headroom.forget_other_threads)


def deep(function: Callable[P, R]) -> Callable[P, R]:
    """Let an entry point recurse through the deepest term that can be built.

    This covers calls from Python to Python alone. Recursion through C (a generator, `map`, a
    sort key, `functools.cache`) has a fixed limit, so walkers use loops and list comprehensions.
    """

    @functools.wraps(function)
    def with_headroom(*args: P.args, **kwargs: P.kwargs) -> R:
        if _thread.is_deep:
            return function(*args, **kwargs)
        with _headroom:
            _headroom.collections.catch_up()
            return function(*args, **kwargs)

    return with_headroom


@contextmanager
def without_garbage() -> Iterator[None]:
    """For a block that makes very many objects and no cyclic garbage, so none need be scanned."""
    with _headroom.lock:
        is_suspended = _headroom.collections.suspend()
    try:
        yield
    finally:
        if is_suspended:
            with _headroom.lock:
                _headroom.collections.unsuspend()
