"""Counting work, so that a search ends at the same place on every machine."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, TypeAlias

Effort: TypeAlias = Literal["least", "quick", "full"]

# The unit is one product of two terms inside FLINT. A call from Python costs about this many.
CALL = 100
_CHECK_EVERY = 2000 * CALL


class OutOfWork(Exception):
    """An allowance is spent."""


class Inexact(Exception):
    """A value cannot be had exactly, such as a flow whose series does not end."""


class Meter:
    """The work spent so far. It calls `check` now and then, which may raise to stop the search."""

    def __init__(self, check: Callable[[], object]) -> None:
        self.spent = 0
        self.check = check
        self._next_check = 0
        self._limit: int | None = None

    def spend(self, work: int) -> None:
        """Pay for a step before it is taken."""
        spent = self.spent + work
        if self._limit is not None and spent > self._limit:
            self.spent = min(self._limit, self.spent + CALL)
            raise OutOfWork
        self.spent = spent
        if spent >= self._next_check:
            self._next_check = spent + _CHECK_EVERY
            self.check()

    @contextmanager
    def allowing(self, work: int) -> Iterator[None]:
        """Abandon the block if it needs more than `work`, or more than an outer block has left."""
        outer = self._limit
        self._limit = self.spent + work if outer is None else min(outer, self.spent + work)
        try:
            yield
        except OutOfWork:
            pass
        finally:
            self._limit = outer
