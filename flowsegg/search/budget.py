"""How much time and space one statement may take."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from flowsegg.errors import Stopped
from flowsegg.limits import DEFAULT_TIMEOUT, MAX_ROWS, timeout_reason


class LimitReached(Stopped):
    """The search had to stop. The message says at which limit."""


class Spent(Exception):
    """One attempt has used its share of the rows. The search goes on with another."""


@dataclass
class Budget:
    seconds: float = DEFAULT_TIMEOUT
    max_rows: int = MAX_ROWS
    rows_spent: int = 0
    started: float = field(default_factory=time.monotonic)
    interruptions: list[tuple[int, Callable[[], None]]] = field(default_factory=list)
    _share_ends: float = float("inf")

    @contextmanager
    def allowing(self, rows: int) -> Iterator[None]:
        """Raise `Spent` in the block once it has made this many rows."""
        outer = self._share_ends
        self._share_ends = min(outer, self.rows_spent + rows)
        try:
            yield
        finally:
            self._share_ends = outer

    @contextmanager
    def at_most(self, rows: int) -> Iterator[None]:
        """The same, but the block just ends."""
        try:
            with self.allowing(rows):
                yield
        except Spent:
            # That may have been the end of a wider share too.
            self.check()

    def interrupt(self, rows: int, action: Callable[[], None]) -> None:
        """Call `action` once, after `rows` more rows, or when half of the time has gone.

        Rows are counted so that what happens is the same on every run that keeps clear of its
        time limit.
        """
        self.interruptions.append((self.rows_spent + rows, action))

    def spend(self, rows: int) -> None:
        """Count work that is done, and stop if it was too much."""
        self.rows_spent += rows
        self.check()

    def check(self, rows: int = 0) -> None:
        """Raise `LimitReached` if the time is up, or an e-graph of `rows` rows is too large."""
        is_late = self.check_time() > self.seconds / 2
        for due in [i for i in self.interruptions if is_late or i[0] < rows + self.rows_spent]:
            self.interruptions.remove(due)
            due[1]()
        if rows + self.rows_spent > self._share_ends:
            # The e-graph is given up, and its rows count.
            self.rows_spent += rows
            raise Spent
        self.check_size(rows)

    def check_size(self, rows: int) -> None:
        if rows > self.max_rows:
            raise LimitReached(f"the e-graph passed the size limit of {self.max_rows:,} rows")

    def check_time(self) -> float:
        elapsed = time.monotonic() - self.started
        if elapsed > self.seconds:
            raise LimitReached(timeout_reason(self.seconds))
        return elapsed
