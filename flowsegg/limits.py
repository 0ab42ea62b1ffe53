"""The bounds on input and on work. docs/limits.md explains them."""

import functools
import gc
import sys
import threading
from collections.abc import Callable
from typing import NamedTuple, ParamSpec, TypeVar

DEFAULT_TIMEOUT = 60.0
DEFAULT_MEMORY = 2000.0
MAX_ROWS = 3_000_000
MAX_FILE_BYTES = 16 * 2**20
MAX_NESTING = 500
# Sums, flows and definitions each add a level that the text does not show.
MAX_DEPTH = 4 * MAX_NESTING
MAX_DERIVATIVE_ORDER = 100
MAX_EXPONENT = 1000
MAX_DIGITS = 4000
MAX_MONOMIAL_PRODUCTS = 1_000_000

_FRAMES_PER_LEVEL = 25
_MANY_OBJECTS = 20_000

P = ParamSpec("P")
R = TypeVar("R")


class Limits(NamedTuple):
    """What one job may take. Infinity is no limit."""

    seconds: float = DEFAULT_TIMEOUT
    megabytes: float = DEFAULT_MEMORY


def timeout_reason(seconds: float) -> str:
    return f"the time limit was reached (timeout {seconds:g} s)"


class _Headroom:
    """Lifts the recursion limit and pauses the collector while any thread walks a term."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._users = 0
        self._limit = 0
        self._collecting = False

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit, self._collecting = sys.getrecursionlimit(), gc.isenabled()
                sys.setrecursionlimit(self._limit + _FRAMES_PER_LEVEL * MAX_DEPTH)
                # Terms hold no cycles, and scanning them would double the time of large walks.
                gc.disable()
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                sys.setrecursionlimit(self._limit)
                if self._collecting:
                    if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                        # Straight to the oldest generation, without a scan for each step there.
                        gc.freeze()
                        gc.unfreeze()
                    gc.enable()


_headroom = _Headroom()


def deep(function: Callable[P, R]) -> Callable[P, R]:
    """Let an entry point recurse through the deepest term that can be built.

    This covers calls from Python to Python alone. Recursion through C (a generator, `map`, a
    sort key, `functools.cache`) has a fixed limit, so walkers use loops and list comprehensions.
    """

    @functools.wraps(function)
    def with_headroom(*args: P.args, **kwargs: P.kwargs) -> R:
        with _headroom:
            return function(*args, **kwargs)

    return with_headroom
