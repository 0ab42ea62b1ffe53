"""Output: columns, colour, JSON lines, and progress on standard error."""

import json
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")

_COLOURS = {"proved": 32, "checked": 32, "refuted": 31, "rejected": 31, "unknown": 33}
_WIDEST_NAME = 40
_QUIET_SECONDS = 2
_LOG_EVERY_SECONDS = 10


def coloured(word: str) -> str:
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return word
    return f"\x1b[{_COLOURS[word]}m{word}\x1b[0m"


def print_json(row: dict[str, Any]) -> None:
    print(json.dumps(row), flush=True)


def column_width(names: Sequence[str]) -> int:
    return min(max(map(len, names)), _WIDEST_NAME)


def in_order(
    work: Callable[[Any], T], items: Sequence[Any], names: Sequence[str], jobs: int = 1
) -> Iterator[T]:
    """The results of `work`, each as soon as it and those before it are ready.

    The threads only wait, each for a worker process. They are daemons, and not those of an
    executor, so that Ctrl-C need not wait for them.
    """
    futures: deque[Future[T]] = deque(Future() for _ in items)
    waiting = deque(zip(items, futures, strict=True))

    def serve() -> None:
        with suppress(IndexError):
            while True:
                item, future = waiting.popleft()
                try:
                    future.set_result(work(item))
                except Exception as error:
                    future.set_exception(error)

    for _ in range(min(jobs, len(items))):
        Thread(target=serve, daemon=True).start()
    try:
        for number, name in enumerate(names, 1):
            future = futures.popleft()
            _wait_for(future, f"{name} ({number} of {len(names)})")
            yield future.result()
    finally:
        waiting.clear()


def _wait_for(future: Any, label: str) -> None:
    is_live, started = sys.stderr.isatty(), time.monotonic()
    pause, line = _QUIET_SECONDS, ""
    try:
        while not wait([future], pause).done:
            line = f"working on {label}: {time.monotonic() - started:.0f} s"
            print(line, end="\r" if is_live else "\n", file=sys.stderr, flush=True)
            pause = 1 if is_live else _LOG_EVERY_SECONDS
    finally:
        if is_live and line:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)
