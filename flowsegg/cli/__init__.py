"""The `flowsegg` command."""

import atexit
import contextlib
import gc
import io
import os
import sys
from collections.abc import Sequence
from functools import partial

from flowsegg.api.jobs import loading
from flowsegg.api.workers.pool import start_early
from flowsegg.errors import InputError, KindError
from flowsegg.limits import without_garbage

_BAD_INPUT = 2
_INTERRUPTED = 130
_SEARCHES = {"prove": loading.for_claims, "simplify": loading.for_forms, "forms": loading.for_forms}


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
        return _run(list(sys.argv[1:] if arguments is None else arguments), arguments is None)
    except KeyboardInterrupt:
        print("flowsegg: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain once more on its way out.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _run(words: list[str], is_fresh: bool) -> int:
    command = words[0] if words else ""
    if command in _SEARCHES:
        start_early(partial(loading.with_rules, _SEARCHES[command]), is_fresh)
    # Only now, so that they load while the worker does.
    with without_garbage():
        from flowsegg.cli import options, prove, terminal
        from flowsegg.language.reading import SourceError

        prove.add_commands(commands := options.Commands())
        # A short proof would spend much of its time on loading the other commands.
        if command != "prove":
            from flowsegg.cli import check, explore, order, solve

            for module in (explore, check, order, solve):
                module.add_commands(commands)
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
