"""`flowsegg order`, and the report on a method that `flowsegg scheme` prints too."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import TypeVar

from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands, positive
from flowsegg.cli.terminal import print_json
from flowsegg.errors import InputError, Stopped
from flowsegg.language.printing.layout import filled, page_width, wrapped
from flowsegg.language.reading.document import OrderQuestion
from flowsegg.methods.method import Method
from flowsegg.methods.summary import Report, findings

Task = TypeVar("Task")

_LABEL_WIDTH = 15
_FORMULAS = ("leading error", "error bound")


def add_commands(commands: Commands) -> None:
    command = commands.add("order", order, "give the order of each method in `order` statements")
    command.set_defaults(texts=[])
    add_tolerance(command)


def add_tolerance(command: ArgumentParser) -> None:
    command.add_argument(
        "--tol",
        type=positive(float),
        help="for the order conditions (default: what the rounding of the weights can do to each)",
    )


def _analyse(caller: Caller, task: tuple[OrderQuestion, float | None]) -> None:
    question, tol = task
    method = Method(question.claim.sides()[0], question.time, question.point, question.field)
    for part in findings(method, tol, question.claim.assumptions):
        caller.tell(part)


def order(options: Namespace) -> bool:
    is_done, errors = True, []
    for number, (path, question) in enumerate(inputs.statements(options, OrderQuestion)):
        if not options.json:
            print("\n" * bool(number) + question.name, flush=True)
        try:
            task = question, options.tol
            is_done &= reported(question.name, question.name, _analyse, task, options, indent=4)
        except InputError as error:
            # The other methods of the file are still worth their reports.
            errors.append(f"{path}: in `order {question.name}`: {error}")
    if errors:
        raise InputError("\n".join(errors))
    return is_done


def reported(
    name: str,
    label: str,
    job: Callable[[Caller, Task], None],
    task: Task,
    options: Namespace,
    indent: int = 0,
) -> bool:
    """Run `job`, and print each part of the report that it tells. False if it meets a limit."""
    started, found, stopped = time.monotonic(), Report(), None

    def show(part: Report) -> None:
        found.update(part)
        if not options.json:
            # The line of progress must be wiped first.
            waiting.close()
            print(part.get("analysis", ""), end="")
            for heading, value in _lines(part):
                layout = wrapped if heading in _FORMULAS else filled
                start = " " * indent + f"{heading + ':':<{_LABEL_WIDTH}}"
                print(layout(value, page_width(), start), flush=True)
            waiting.enter_context(progress(label))

    with ExitStack() as waiting:
        waiting.enter_context(progress(label))
        try:
            run(job, options.limits, task, on_tell=show)
        except Stopped as stop:
            stopped = f"{stop}"
    if stopped:
        print(f"flowsegg: {stopped}", file=sys.stderr)
    if options.json and found:
        found.pop("error_bound_text", None)
        row = {"name": name, **found} | ({"stopped": stopped} if stopped else {})
        print_json(row | {"seconds": round(time.monotonic() - started, 4)})
    return not stopped


def _lines(found: Report) -> Iterator[tuple[str, str]]:
    if "source" in found:
        yield "source", found["source"]
    if found.get("order") is not None:
        yield "order", str(found["order"])
    if "stiff_order" in found:
        weak, strong = found["stiff_order"], found["strong_stiff_order"]
        forms = f"{weak}" + f" ({strong} in the strong form)" * (strong < weak)
        yield (
            "stiff order",
            f"{forms}; the first condition to fail is {found['failed_stiff_condition']} = 0",
        )
    if "leading_error" in found:
        yield "leading error", found["leading_error"]
    if found.get("error_measure") is not None:
        yield "error measure", f"{found['error_measure']:.4g}"
    for relation, higher in found.get("order_if", {}).items():
        yield "Nystrom order", f"{_shown(higher)}, if {relation}"
    for field, orders in found.get("generalized_order", {}).items():
        yield "generalized", f"({', '.join(map(_shown, orders))}), if {field} is small"
    if "effective_order" in found:
        yield "effective", f"{_shown(found['effective_order'])}, with a processor"
    if "error_bound_text" in found:
        yield "error bound", found["error_bound_text"]
    if "judged" in found:
        yield "judged", found["judged"]
    if found.get("message"):
        yield "note", found["message"]
    if misprint := found.get("misprint"):
        kind, number = misprint["place"]
        where = f" in step {number + 1}" * (kind == "steps")
        change = f"{misprint['right']} for the {misprint['written']}{where}"
        yield "misprint?", f"with {change}, the order would be {_shown(misprint['order'])}"


def _shown(order: int | None) -> str:
    return "infinite" if order is None else str(order)
