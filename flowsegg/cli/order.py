"""`flowsegg scheme` and `flowsegg order`: the report on a method."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import TypeVar

from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands, positive
from flowsegg.cli.terminal import caution, print_json
from flowsegg.errors import InputError, Stopped
from flowsegg.language.printing.layout import filled, page_width, wrapped
from flowsegg.language.reading.document import OrderQuestion
from flowsegg.methods.method import Method
from flowsegg.methods.summary import Report, findings, parse_relations, parse_steps

Task = TypeVar("Task")

_LABEL_WIDTH = 15
_FORMULAS = ("leading error", "error bound")
# The headings of the values that are shown as they are.
_PLAIN = {
    "source": "source",
    "order": "order",
    "leading_error": "leading error",
    "error_measure": "error measure",
    "error_bound_text": "error bound",
    "judged": "judged",
    "message": "note",
}


def add_commands(commands: Commands) -> None:
    summary = "give a splitting scheme's orders and leading error"
    steps = commands.add("scheme", scheme, summary, files=False)
    files = commands.add("order", order, "give the order of each method in `order` statements")
    for command in (steps, files):
        command.add_argument(
            "--tol",
            type=positive(float),
            help="for the order conditions (default: what rounding the weights can do to each)",
        )
    steps.add_argument(
        "steps",
        nargs="+",
        metavar="FIELD:WEIGHT",
        help="in the order applied; or the name of a published scheme, such as strang",
    )
    steps.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="RELATION",
        help="between the fields, such as '[B, [B, [B, A]]] == 0'; may be repeated",
    )
    steps.add_argument(
        "--analysis", action="store_true", help="print the error analysis as a .flow file"
    )


def _analyse_steps(caller: Caller, options: Namespace) -> None:
    method = parse_steps(options.steps)
    if options.analysis:
        from flowsegg.methods.errors.writing import analysis

        caller.tell({"analysis": analysis(method._composition(options.tol))})
    if options.json or not options.analysis:
        for part in findings(method, options.tol, parse_relations(options.assume, method)):
            caller.tell(part)


def scheme(options: Namespace) -> bool:
    if options.analysis and options.assume:
        raise InputError("--analysis is for general fields, so it takes no --assume")
    return _reported(" ".join(options.steps), "the scheme", _analyse_steps, options, options)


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
            is_done &= _reported(question.name, question.name, _analyse, task, options, indent=4)
        except InputError as error:
            # The other methods of the file are still worth their reports.
            errors.append(f"{path}: in `order {question.name}`: {error}")
    if errors:
        raise InputError("\n".join(errors))
    return is_done


def _reported(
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
        caution(stopped)
    if options.json and found:
        found.pop("error_bound_text", None)
        row = {"name": name, **found} | ({"stopped": stopped} if stopped else {})
        print_json(row | {"seconds": round(time.monotonic() - started, 4)})
    return not stopped


def _lines(found: Report) -> Iterator[tuple[str, str]]:
    for key, heading in _PLAIN.items():
        if (value := found.get(key)) not in (None, ""):
            yield heading, f"{value:.4g}" if isinstance(value, float) else str(value)
    if "stiff_order" in found:
        weak, strong = found["stiff_order"], found["strong_stiff_order"]
        forms = f"{weak}" + f" ({strong} in the strong form)" * (strong < weak)
        failed = found["failed_stiff_condition"]
        yield "stiff order", f"{forms}; the first condition to fail is {failed} = 0"
    for relation, higher in found.get("order_if", {}).items():
        yield "Nystrom order", f"{_shown(higher)}, if {relation}"
    for field, orders in found.get("generalized_order", {}).items():
        yield "generalized", f"({', '.join(map(_shown, orders))}), if {field} is small"
    if "effective_order" in found:
        yield "effective", f"{_shown(found['effective_order'])}, with a processor"
    if misprint := found.get("misprint"):
        kind, number = misprint["place"]
        where = f" in step {number + 1}" * (kind == "steps")
        change = f"{misprint['right']} for the {misprint['written']}{where}"
        yield "misprint?", f"with {change}, the order would be {_shown(misprint['order'])}"


def _shown(order: int | None) -> str:
    return "infinite" if order is None else str(order)
