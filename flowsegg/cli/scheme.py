"""`flowsegg scheme`."""

import sys
import time
from argparse import Namespace
from typing import Any

from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.cli.options import Commands, positive
from flowsegg.cli.terminal import print_json
from flowsegg.errors import Stopped
from flowsegg.methods import parse_steps, report
from flowsegg.methods.splitting import DEFAULT_TOLERANCE


def add_commands(commands: Commands) -> None:
    summary = "give a splitting scheme's order and leading error"
    command = commands.add("scheme", scheme, summary, files=False)
    command.add_argument("steps", nargs="+", metavar="FIELD:WEIGHT", help="in the order applied")
    command.add_argument(
        "--tol",
        type=positive(float),
        default=DEFAULT_TOLERANCE,
        help="for rounded weights (default %(default)g)",
    )


def _analysed(_: Caller, words: list[str], tol: float) -> dict[str, Any]:
    return report(parse_steps(words), tol)


def scheme(options: Namespace) -> bool:
    started = time.monotonic()
    try:
        found = run(_analysed, options.limits, options.steps, options.tol)
    except Stopped as stop:
        print(f"flowsegg: {stop}", file=sys.stderr)
        return False
    if options.json:
        seconds = round(time.monotonic() - started, 4)
        print_json({"name": " ".join(options.steps), **found, "seconds": seconds})
        return True
    measure = found["error_measure"]
    lines = {
        "order": found["order"],
        "leading error": found["leading_error"],
        "error measure": None if measure is None else f"{measure:.4g}",
        "note": found["message"] or None,
    }
    print("\n".join(f"{label + ':':<15}{v}" for label, v in lines.items() if v is not None))
    return True
