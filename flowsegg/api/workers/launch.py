"""Starting a worker's Python."""

import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from functools import partial
from typing import IO, Any

import flowsegg
from flowsegg.api.workers.channel import MARK
from flowsegg.api.workers.serve import serve
from flowsegg.errors import Stopped

# Not multiprocessing, which runs the user's script again and cannot start under Dask.
_PROGRAM = """\
import sys
_, lifeline, home, *sys.path[:] = sys.argv
from importlib import machinery, util
spec = machinery.PathFinder.find_spec("flowsegg", [home])
sys.modules["flowsegg"] = package = util.module_from_spec(spec)
spec.loader.exec_module(package)
from flowsegg.api.workers.serve import serve
serve(int(lifeline))
"""
_HOME = os.path.dirname(os.path.abspath(flowsegg.__path__[0]))
_NEW_PROCESS_GROUP, _NO_WINDOW = 0x200, 0x8000000


def launched(as_copy: bool = False) -> tuple["subprocess.Popen[bytes]", IO[bytes]]:
    """A new worker and its lifeline: a pipe that ends the worker when it is closed.

    `as_copy`, it is a fork, and need not load again what this process has loaded. That is safe only
    on Linux, in a process that has one thread and none of the user's code.
    """
    if getattr(sys, "frozen", False) or not sys.executable or MARK in os.environ:
        raise Stopped(
            "no worker process can start: this is a frozen or embedding application, and its "
            f"sys.executable ({sys.executable!r}) is not a Python interpreter"
        )
    flags = ["-E"] * sys.flags.ignore_environment + ["-B"] * sys.dont_write_bytecode
    with ExitStack() as spare:
        # In a daemon the numbers of the standard streams may be free, but no pipe may get one.
        while min(ends := os.pipe()) <= 2:
            for end in ends:
                spare.callback(os.close, end)
        spare.callback(os.close, ends[0])
        lifeline = os.fdopen(ends[1], "wb", 0)
        try:
            process = subprocess.Popen(
                [sys.executable, *flags, "-c", _PROGRAM, str(ends[0]), _HOME, *_search_path()],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | {MARK: "1"},
                preexec_fn=partial(_serve_at_once, ends[0]) if as_copy else None,
                **_detached(ends[0]),
            )
        except BaseException:
            lifeline.close()
            raise
    return process, lifeline


def _serve_at_once(lifeline: int) -> None:
    """In the fork, in place of starting Python. `Popen` returns once its own pipe is closed."""
    for number in map(int, os.listdir("/proc/self/fd")):
        if number > 2 and number != lifeline:
            with suppress(OSError):
                os.close(number)
    try:
        serve(lifeline)
    finally:
        os._exit(1)


def _detached(lifeline: int) -> dict[str, Any]:
    """Ctrl-C must not reach a worker: its parent stops it."""
    if sys.platform == "win32":
        return {"creationflags": _NEW_PROCESS_GROUP | _NO_WINDOW}
    return {"start_new_session": True, "pass_fds": [lifeline]}


def _search_path() -> list[str]:
    """This process's, with the user's own folders last: a `random.py` there must hide nothing."""
    folders, own = [], []
    for entry in sys.path:
        # The working directory may be gone.
        with suppress(OSError, TypeError):
            # A relative entry means the folder in which it was first looked up.
            finder = sys.path_importer_cache.get(entry)
            folders.append(os.path.abspath(getattr(finder, "path", entry)))
    script = getattr(sys.modules.get("__main__"), "__file__", None) or ""
    for folder in (os.curdir, os.path.dirname(script)):
        with suppress(OSError):
            own.append(os.path.abspath(folder))
    library = os.path.dirname(os.__file__)
    return sorted(folders, key=lambda folder: (folder != library, folder in own))
