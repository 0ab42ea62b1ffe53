"""Output: columns, colour, JSON lines, and progress on standard error."""

import json
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from threading import Condition, Thread
from typing import Any, NamedTuple, TextIO, TypeVar, cast

from flowsegg.api.progress import progress
from flowsegg.language.printing import encodable
from flowsegg.language.printing.layout import filled, page_width

Item = TypeVar("Item")
T = TypeVar("T")

_COLOURS = {"proved": 32, "checked": 32, "refuted": 31, "rejected": 31, "unknown": 33}
_WIDEST_NAME = 40


class _Respelling:
    """A stream that spells what its encoding lacks in a way that parses back."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return self._stream.write(encodable(text, self._stream.encoding or "utf-8"))

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)


@contextmanager
def respelling() -> Iterator[None]:
    """Fit the standard streams to the terminal: to its encoding, and its way with colours."""
    if sys.platform == "win32":
        import colorama

        colorama.just_fix_windows_console()
    output, errors = (cast(TextIO, _Respelling(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(output), redirect_stderr(errors):
        yield


def coloured(word: str, like: str = "") -> str:
    """A verdict in its colour, or in that of the verdict `like`."""
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return word
    return f"\x1b[{_COLOURS[like or word]}m{word}\x1b[0m"


def print_json(row: Mapping[str, object]) -> None:
    print(json.dumps(row), flush=True)


def column_width(names: Sequence[str]) -> int:
    return min(max(map(len, names)), _WIDEST_NAME)


def caution(message: str) -> None:
    print(filled(f"flowsegg: {message}", page_width(), rest="  "), file=sys.stderr)


class Reply(NamedTuple):
    """What a command says of one statement: in JSON, as text, and on standard error."""

    rows: list[dict[str, Any]]
    lines: list[str]
    is_good: bool = True
    cautions: Sequence[str] = ()


def reply_to_each(
    work: Callable[[Item], Reply], items: Sequence[Item], names: Sequence[str], as_json: bool
) -> bool:
    """Print each reply as it is ready, and tell whether all went well."""
    is_good, started = True, time.monotonic()
    for name, reply in zip(names, in_order(work, items, names), strict=True):
        seconds, started = round(time.monotonic() - started, 4), time.monotonic()
        rows = [json.dumps({"name": name, **row, "seconds": seconds}) for row in reply.rows]
        print(*rows if as_json else reply.lines, sep="\n", flush=True)
        for message in reply.cautions:
            caution(f"{name}: {message}")
        is_good &= reply.is_good and not reply.cautions
    return is_good


def in_order(
    work: Callable[[Item], T], items: Sequence[Item], names: Sequence[str], jobs: int = 1
) -> Iterator[T]:
    """The results of `work`, each as soon as it and those before it are ready.

    The threads only wait, each for a worker process. They are daemons, and not those of an
    executor, so that Ctrl-C need not wait for them.
    """
    futures: deque[Future[T]] = deque(Future() for _ in items)
    waiting = deque(zip(items, futures, strict=True))
    taken = Condition()

    def serve() -> None:
        with suppress(IndexError):
            while True:
                with taken:
                    # Results must not pile up in memory while the reader is slow.
                    taken.wait_for(lambda: not (waiting and futures[0].done()))
                    item, future = waiting.popleft()
                try:
                    future.set_result(work(item))
                except Exception as error:
                    future.set_exception(error)

    for _ in range(min(jobs, len(items))):
        Thread(target=serve, daemon=True).start()
    try:
        for number, name in enumerate(names, 1):
            with progress(f"{name} ({number} of {len(names)})"):
                # In short waits, since Ctrl-C does not end a wait on Windows.
                while not wait([futures[0]], 0.2).done:
                    pass
            with taken:
                future = futures.popleft()
                taken.notify_all()
            yield future.result()
    finally:
        with taken:
            waiting.clear()
            taken.notify_all()
