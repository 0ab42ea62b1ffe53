"""The main loop of a worker process."""

import math
import os
import signal
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flowsegg.api.workers.channel import Channel
from flowsegg.errors import InputError, KindError, Stopped
from flowsegg.limits import deep

# After a job this long, a new process costs little, and gives the memory back.
_SPENT_SECONDS = 10
_ORPHAN_SECONDS = 3


@dataclass(frozen=True)
class Caller:
    """What a job knows of the process that waits for it."""

    seconds: float
    channel: Channel

    def tell(self, value: Any) -> None:
        """Hand over the best answer so far, in case the job is cut off."""
        self.channel.send("tell", value)

    def ask(self, question: Any) -> Any:
        self.channel.send("ask", question)
        return self.channel.receive()[0]


def serve() -> None:
    # Whatever a library prints must stay out of the pipe.
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    channel = Channel(sys.stdin.buffer, outgoing, lambda: os._exit(0))
    if preload := channel.receive()[0]:
        # A failure will show again in the job, which can report it.
        with suppress(Exception):
            preload()
    while True:
        job, seconds, arguments = channel.receive()
        _set_alarm(seconds + _ORPHAN_SECONDS)
        _answer(channel, job, seconds, arguments)
        _set_alarm(0)


def _set_alarm(seconds: float) -> None:
    """End this process then. If its parent is killed while a library runs, nothing else would."""
    if hasattr(signal, "alarm") and seconds < 10**8:
        signal.alarm(math.ceil(seconds))


@deep
def _answer(channel: Channel, job: Any, seconds: float, arguments: tuple[Any, ...]) -> None:
    started = time.monotonic()
    try:
        value = job(Caller(seconds, channel), *arguments)
        channel.send("return", value, time.monotonic() - started > _SPENT_SECONDS)
    except (InputError, KindError, Stopped) as error:
        channel.send("raise", error, time.monotonic() - started > _SPENT_SECONDS)
    except (MemoryError, RecursionError):
        channel.send("raise", Stopped("the terms grew too large for this machine's limits"), True)
    except BaseException as error:
        # A panic in egglog is no Exception, and may leave its e-graph unusable.
        reason = f"internal error, which is a bug in flowsegg: {type(error).__name__}: {error}"
        channel.send("raise", Stopped(reason), True)
