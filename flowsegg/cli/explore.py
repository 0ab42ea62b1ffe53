"""`flowsegg simplify` and `flowsegg forms`."""

import sys
import time
from argparse import Namespace
from typing import Any

from flowsegg.api.exploring import COST_NAMES, DEFAULT_FORMS, listed, simplified
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands, positive
from flowsegg.cli.terminal import column_width, in_order, print_json
from flowsegg.language.printing import abridged, size, text

# Definitions can make a short expression stand for an enormous one.
_MOST_NAMES = 500_000


def add_commands(commands: Commands) -> None:
    text = "one expression"
    command = commands.add("simplify", simplify, "answer each `simplify` statement", text=text)
    command.add_argument("--cost", choices=COST_NAMES, default="size", help="what to minimise")
    command = commands.add("forms", forms, "list equal forms, smallest first", text=text)
    command.add_argument(
        "--limit", type=positive(int), default=DEFAULT_FORMS, metavar="N", help="list at most N"
    )


def simplify(options: Namespace) -> bool:
    def work(task: Any) -> tuple[list[Any], str]:
        form, reason = simplified(task, options.cost, options.limits)
        return [form], reason

    return _explore(options, work)


def forms(options: Namespace) -> bool:
    return _explore(options, lambda task: listed(task, options.limit, options.limits))


def _explore(options: Namespace, work: Any) -> bool:
    tasks = [task for _, task in inputs.statements(options)]
    names = [task.name for task in tasks]
    width = column_width(names)
    is_complete, started = True, time.monotonic()
    answers: Any = in_order(work, tasks, names)
    for name, (found, reason) in zip(names, answers, strict=True):
        seconds, started = round(time.monotonic() - started, 4), time.monotonic()
        for form in found:
            if (count := size(form)) > _MOST_NAMES:
                written, reason = (
                    abridged(form, 1000),
                    reason or f"{count} names are too many to print",
                )
            else:
                written = text(form)
            if options.json:
                row = {"name": name, "result": written, "seconds": seconds, "size": count}
                print_json(row | ({"reason": f"{reason}; best so far"} if reason else {}))
            else:
                label = f"{name:<{width}}  " if options.files or len(tasks) > 1 else ""
                print(label + written, flush=True)
        if reason:
            print(f"flowsegg: {name}: {reason}; this is the best so far", file=sys.stderr)
            is_complete = False
    return is_complete
