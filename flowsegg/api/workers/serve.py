"""The main loop of a worker process."""

import faulthandler
import gc
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from flowsegg.api.workers.channel import GREETING, MARK, Channel, Message
from flowsegg.api.workers.endings import out_of_memory
from flowsegg.errors import InputError, KindError, Stopped
from flowsegg.limits import deep

_ORPHAN_SECONDS = 3
# A collection after each small job would take longer than the job.
_COLLECT_EVERY_SECONDS = 0.5


class Caller:
    """What a job knows of the process that waits for it."""

    def __init__(self, seconds: float, channel: Channel) -> None:
        self.seconds = seconds
        self._channel = channel
        self._end = time.monotonic() + seconds + _ORPHAN_SECONDS
        self._set_watchdog()

    def tell(self, value: object) -> None:
        """Hand over the best answer so far, in case the job is cut off."""
        self._channel.send("tell", value)

    def ask(self, question: object) -> Any:
        self._channel.send("ask", question)
        return _next(self._channel)[0]

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The time in this block does not count against the limit."""
        faulthandler.cancel_dump_traceback_later()
        started = time.monotonic()
        self._channel.send("pause", None)
        try:
            yield
        finally:
            self._channel.send("resume", None)
            self._end += time.monotonic() - started
            self._set_watchdog()

    def _set_watchdog(self) -> None:
        """End this process if its parent fails to. This needs neither signals nor the GIL."""
        if (seconds := self._end - time.monotonic()) < 10**6:
            faulthandler.dump_traceback_later(max(seconds, 0.001), exit=True)


def serve(lifeline: int) -> None:
    os.environ.pop(MARK, None)
    _end_with_parent(lifeline)
    channel = _private_channel()
    gc.disable()
    # A failure will show again in the job, which can report it.
    with suppress(Exception):
        if preload := _next(channel)[0]:
            preload()
    # The modules stay, so no collection need look at them.
    gc.freeze()
    gc.enable()
    # A search makes many terms and little cyclic garbage.
    gc.set_threshold(5000)
    collected = time.monotonic()
    while True:
        _answer(channel)
        faulthandler.cancel_dump_traceback_later()
        if time.monotonic() - collected > _COLLECT_EVERY_SECONDS:
            _free_memory()
            collected = time.monotonic()


def _free_memory() -> None:
    gc.collect()
    # Only glibc has this, and needs it: it keeps the holes that egglog's tables leave.
    with suppress(ImportError, OSError, AttributeError, TypeError):
        import ctypes

        ctypes.CDLL(None).malloc_trim(0)


def _end_with_parent(lifeline: int) -> None:
    """Have the system end this process when the pipe closes, even while FLINT holds the GIL."""
    if sys.platform != "win32":
        import fcntl

        with suppress(ImportError, OSError):
            import ctypes

            # On macOS this signal does nothing by default, and a handler in Python would wait.
            libc = ctypes.CDLL(None)
            libc.signal(signal.SIGIO.value, libc["_exit"])
        with suppress(OSError):
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGIO])
            fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
            fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _private_channel() -> Channel:
    """Take the pipes off the standard streams.

    What a library prints must stay out of them, and on Windows loading a DLL can hang while a
    thread reads standard input.
    """
    incoming, outgoing = os.fdopen(os.dup(0), "rb", 0), os.fdopen(os.dup(1), "wb", 0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    outgoing.write(GREETING + b"%d\n" % os.getpid())
    channel = Channel(incoming, outgoing)
    channel.send("ready", None)
    channel.listen(lambda: None, lambda: os._exit(0))
    return channel


def _next(channel: Channel) -> Message:
    return channel.receive() or os._exit(0)


@deep
def _answer(channel: Channel) -> None:
    try:
        job, seconds, arguments = _next(channel)
        channel.send("return", job(Caller(seconds, channel), *arguments))
    except (InputError, KindError, Stopped) as error:
        channel.send("raise", error)
    except BaseException as error:
        # A panic in egglog is no Exception, and may leave its e-graph unusable.
        error.__traceback__ = None
        channel.send("fail", _cause(error))


def _cause(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return out_of_memory()
    if isinstance(error, RecursionError):
        return "the terms grew too deep for Python's limit on recursion"
    if isinstance(error, ImportError):
        return f"the worker process cannot load a module: {error}"
    if isinstance(error, OSError):
        import tempfile

        folder = f" (its temporary folder is {tempfile.tempdir})" if tempfile.tempdir else ""
        return f"the system refused the worker process a file{folder}: {error}"
    return f"internal error, which is a bug in flowsegg: {type(error).__name__}: {error}"
