"""The `flowsegg` command."""

import contextlib
import io
import os
import sys
from collections.abc import Sequence

from flowsegg.cli import commands
from flowsegg.cli.options import parsed
from flowsegg.errors import InputError, KindError
from flowsegg.syntax import SourceError

_BAD_INPUT = 2
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 if all is proved, checked or simplified; 1 if not; 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        options = parsed(sys.argv[1:] if arguments is None else arguments)
        return int(not getattr(commands, options.command)(options))
    except (InputError, KindError) as error:
        print(
            error if isinstance(error, SourceError) else f"flowsegg: error: {error}",
            file=sys.stderr,
        )
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("flowsegg: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain once more on its way out.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"flowsegg: error: {error}", file=sys.stderr)
        return _BAD_INPUT
