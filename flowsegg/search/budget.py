"""How much time and space one statement may take."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from flowsegg.limits import DEFAULT_TIMEOUT, MAX_ROWS

_HEAVY_ROWS = 200_000


class LimitReached(Exception):
    """The search had to stop. The message says at which limit."""


@dataclass
class Budget:
    seconds: float = DEFAULT_TIMEOUT
    max_rows: int = MAX_ROWS
    # Called once, when the work turns out to be large. It is counted in rows, not in seconds,
    # so that what happens is the same on every run.
    on_heavy: Callable[[], None] | None = None
    rows_spent: int = 0
    started: float = field(default_factory=time.monotonic)

    def check(self, rows: int = 0) -> None:
        """Raise `LimitReached` if the time is up, or an e-graph of `rows` rows is too large."""
        if self.on_heavy and rows + self.rows_spent > _HEAVY_ROWS:
            on_heavy, self.on_heavy = self.on_heavy, None
            on_heavy()
        if rows > self.max_rows:
            raise LimitReached(f"the e-graph passed the size limit of {self.max_rows:,} rows")
        if time.monotonic() - self.started > self.seconds:
            raise LimitReached(timeout_reason(self.seconds))


def timeout_reason(seconds: float) -> str:
    return f"the time limit of {seconds:g} s was reached (timeout)"
