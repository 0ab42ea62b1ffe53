"""The `flowsegg` command."""

import atexit
import contextlib
import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from importlib import import_module

from flowsegg.api.jobs.loading import load
from flowsegg.api.workers.pool import start_early
from flowsegg.errors import InputError, KindError

_BAD_INPUT = 2
_INTERRUPTED = 130
# The module of each command. A short run would spend much of its time on loading the others.
_HOMES = {
    "prove": "prove",
    "simplify": "explore",
    "forms": "explore",
    "check": "check",
    "scheme": "scheme",
}
# What the worker loads meanwhile.
_SEARCHES = {
    "prove": ("flowsegg.api.jobs.proving", "flowsegg.api.jobs.deciding"),
    "simplify": ("flowsegg.api.jobs.simplifying", "flowsegg.forms.improvement"),
    "forms": ("flowsegg.api.jobs.simplifying", "flowsegg.forms.listing"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 if all is proved, checked or simplified; 1 if not; 2 for bad input."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:
        # Python's last collections would take a tenth of a short run.
        atexit.register(gc.freeze)
    try:
        return _run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        print("flowsegg: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain once more on its way out.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """Imports make many objects and no garbage."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _run(words: list[str]) -> int:
    command = words[0] if words else ""
    if command in _SEARCHES:
        start_early(partial(load, *_SEARCHES[command]))
    # Only now, so that they load while the worker does.
    with _without_collections():
        from flowsegg.cli import options, terminal
        from flowsegg.language.reading import SourceError

        commands = options.Commands()
        for name in dict.fromkeys([_HOMES[command]] if command in _HOMES else _HOMES.values()):
            import_module(f"flowsegg.cli.{name}").add_commands(commands)
    with terminal.respelling():
        try:
            chosen = commands.parsed(words)
            return int(not chosen.action(chosen))
        except BrokenPipeError:
            raise
        except (InputError, KindError, OSError) as error:
            prefix = "" if isinstance(error, SourceError) else "flowsegg: error: "
            print(f"{prefix}{error}", file=sys.stderr)
            return _BAD_INPUT
