"""One worker process, as its parent sees it."""

import math
import mmap
import subprocess
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from flowsegg.api.workers.channel import GREETING, Channel, Message
from flowsegg.api.workers.endings import cause_of_death
from flowsegg.api.workers.launch import launched
from flowsegg.errors import Stopped
from flowsegg.limits import Limits, timeout_reason

# A job watches the time itself. This is how long it may overrun before it is killed.
_GRACE = 1.0
_WATCH_EVERY_SECONDS = 0.05
_LAST_BYTES = 4000


class Worker:
    def __init__(self, preload: Callable[[], object] | None = None, as_copy: bool = False) -> None:
        try:
            self._process, self._lifeline = launched(as_copy)
        except OSError as error:
            raise Stopped(f"no worker process can start: {error}") from None
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._input, self._output = self._process.stdin, self._process.stdout
        self._errors = self._process.stderr
        #: The resident size when it was last looked at.
        self.megabytes = 0.0
        self._measured = time.monotonic()
        self._pid, self._is_ready, self._last_words = 0, False, b""
        self._channel = Channel(self._output, self._input)
        self._drain = threading.Thread(target=self._keep_last_words, daemon=True)
        try:
            self._drain.start()
            self._channel.listen(self._await_greeting, self._process.wait)
        except RuntimeError as error:
            self.stop()
            raise Stopped(f"no worker process can start: {error}") from None
        self._channel.send(preload)

    def _await_greeting(self) -> None:
        while GREETING not in (line := self._output.readline()):
            if not line:
                raise EOFError
        # On Windows the process that was started may be a launcher of the real one.
        self._pid = int(line.rpartition(GREETING)[2])

    def _keep_last_words(self) -> None:
        with suppress(OSError), self._errors:
            while words := self._errors.read(_LAST_BYTES):
                self._last_words = (self._last_words + words)[-_LAST_BYTES:]

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        with suppress(OSError):
            self._process.kill()
        self._input.close()
        self._lifeline.close()

    def disown(self) -> None:
        """In a fork: close the pipes, which would keep the worker alive, and never wait for it."""
        for pipe in (self._input, self._output, self._errors, self._lifeline):
            pipe.close()
        self._process.returncode = 0

    def outcome(
        self,
        request: Message,
        limits: Limits,
        listeners: Mapping[str, Callable[[Any], object]],
        check: Callable[[], object],
    ) -> Message:
        """The last message of a job. Raises `Stopped` at a limit, or if the process ends."""
        deadline, left = time.monotonic() + limits.seconds + _GRACE, 0.0
        if self._is_ready:
            self._channel.send(*request)
        while True:
            message = self._channel.receive(_WATCH_EVERY_SECONDS)
            kind, content = message or ("", None)
            if kind in ("return", "raise", "fail"):
                self._measure()
                return kind, content
            if kind == "tell":
                listeners[kind](content)
            elif time.monotonic() > deadline:
                early = "" if self._is_ready else " before the worker process had started"
                raise Stopped(timeout_reason(limits.seconds) + early)
            elif message == ():
                raise Stopped(self._cause_of_death())
            elif kind == "ready":
                # Not earlier: writing to a program that never reads would block.
                self._is_ready = True
                self._channel.send(*request)
            elif kind == "ask":
                self._channel.send(listeners[kind](content))
            elif kind == "pause":
                deadline, left = math.inf, deadline - time.monotonic()
            elif kind == "resume":
                deadline = time.monotonic() + left
            check()
            if self._measure() > limits.megabytes:
                raise Stopped(f"the memory limit was reached (memory {limits.megabytes:g} MB)")

    def _measure(self) -> float:
        """Resident size, as a limit on addresses would count reserves, and macOS ignores one."""
        if self._pid and time.monotonic() - self._measured >= _WATCH_EVERY_SECONDS:
            self.megabytes = _resident_bytes(self._pid) / 2**20 or self.megabytes
            self._measured = time.monotonic()
        return self.megabytes

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE)
        self.stop()
        self._drain.join(_GRACE)
        words = self._last_words.decode(errors="replace")
        return cause_of_death(self._process.wait(), words, self._is_ready)


def _resident_bytes(pid: int) -> int:
    """0 for a process that has gone."""
    # Where this file is, a short run need not wait for psutil to load.
    with suppress(OSError, ValueError, IndexError), open(f"/proc/{pid}/statm", "rb") as file:
        return int(file.read().split()[1]) * mmap.PAGESIZE
    import psutil

    with suppress(psutil.Error):
        return int(psutil.Process(pid).memory_info().rss)
    return 0
