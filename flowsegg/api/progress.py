"""Saying on standard error that long work goes on."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_QUIET_SECONDS = 2
_LOG_EVERY_SECONDS = 10
# Of work inside other work, or beside it, only the oldest is shown.
_at_work: list[threading.Event] = []


@contextmanager
def progress(label: str) -> Iterator[Callable[[object], None]]:
    """After a while, show "working on `label`". Calling what this yields names the present stage.

    A terminal or a notebook gets one line, which is wiped at the end; a log gets one now and then.
    """
    # In a notebook, a wiped line of standard error would leave a red bar.
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    stream = sys.stdout if is_notebook else sys.stderr
    started, finished = time.monotonic(), threading.Event()
    stage = ""

    def name_stage(name: object) -> None:
        nonlocal stage
        stage = f"{name}, "

    def tick() -> None:
        pause, width = _QUIET_SECONDS, 0
        # A closed or missing stream is no reason to end the work.
        with suppress(OSError, ValueError, AttributeError):
            is_live = is_notebook or stream.isatty()
            while not finished.wait(pause):
                if _at_work[:1] != [finished]:
                    continue
                line = f"working on {label}: {stage}{time.monotonic() - started:.0f} s"
                width = max(width, len(line))
                stream.write(f"\r{line:<{width}}" if is_live else f"{line}\n")
                stream.flush()
                pause = 1 if is_live else _LOG_EVERY_SECONDS
            if is_live and width:
                stream.write(f"\r{'':<{width}}\r")
                stream.flush()

    ticker = threading.Thread(target=tick, daemon=True)
    _at_work.append(finished)
    try:
        # Python may be shutting down, or have no thread to spare.
        with suppress(RuntimeError):
            ticker.start()
        yield name_stage
    finally:
        finished.set()
        _at_work.remove(finished)
        if ticker.is_alive():
            ticker.join()
