"""Saying why a worker process has ended."""

import signal
import sys
from contextlib import suppress

# What Rust, FLINT, GMP, the loader and Python say when an allocation fails.
_NO_MEMORY = ("memory allocation", "allocate memory", "MemoryError", "failed to map segment")


def cause_of_death(status: int, last_words: str, has_started: bool) -> str:
    if any(phrase in last_words for phrase in _NO_MEMORY):
        return out_of_memory()
    last_line = last_words.strip().rpartition("\n")[2][-300:]
    ending = f"exit status {status}"
    with suppress(ValueError):
        ending = f"signal {signal.Signals(-status).name}"
    if ending == "signal SIGKILL":
        ending += ", which the system also sends when its memory runs out"
    event = "died" if has_started else f"could not start in {sys.executable}"
    return f"the worker process {event} ({ending})" + (f": {last_line}" if last_line else "")


def out_of_memory() -> str:
    """The reason when the system refuses memory before flowsegg's own limit is reached."""
    reason = "the system's memory limit was reached"
    if sys.platform != "win32":
        import resource

        for limit, flag in ((resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d")):
            if (size := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
                return f"{reason} (ulimit {flag}: {size / 2**20:.0f} MB)"
    return reason
