"""`flowsegg simplify` and `flowsegg forms`."""

import sys
import time
from argparse import Namespace
from collections.abc import Callable

from flowsegg.api.exploring import COST_NAMES, DEFAULT_FORMS, Answer, listed, simplified, task_of
from flowsegg.api.jobs.simplifying import Form
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands, positive
from flowsegg.cli.terminal import column_width, in_order, print_json
from flowsegg.language.printing import abridged, length, size, text
from flowsegg.language.printing.layout import filled, page_width, wrapped
from flowsegg.language.printing.written import as_matrix
from flowsegg.language.reading import Simplification
from flowsegg.terms import Expr, Linear

# In characters. Definitions can make a short expression stand for an enormous one.
_MOST_IN_JSON = 5_000_000
_MOST_ON_A_PAGE = 500_000
_EXCERPT = 1000
_WIDEST_INDENT = 28


def add_commands(commands: Commands) -> None:
    text = "one expression"
    command = commands.add("simplify", simplify, "answer each `simplify` statement", text=text)
    command.add_argument("--cost", choices=COST_NAMES, default="size", help="what to minimise")
    command = commands.add("forms", forms, "list equal forms, smallest first", text=text)
    command.add_argument(
        "--limit", type=positive(int), default=DEFAULT_FORMS, metavar="N", help="list at most N"
    )


def simplify(options: Namespace) -> bool:
    return _explore(options, lambda task: simplified(task, options.cost, options.limits))


def forms(options: Namespace) -> bool:
    return _explore(options, lambda task: listed(task, options.limit, options.limits))


def _explore(options: Namespace, work: Callable[[Simplification], Answer]) -> bool:
    tasks = [
        task for _, task in inputs.statements(options, Simplification, lambda e: task_of(e, (), ()))
    ]
    names = [task.name for task in tasks]
    is_complete, started = True, time.monotonic()
    for task, answer in zip(tasks, in_order(work, tasks, names), strict=True):
        name, most = task.name, _MOST_IN_JSON if options.json else _MOST_ON_A_PAGE
        seconds, started = round(time.monotonic() - started, 4), time.monotonic()
        label = f"{name:<{column_width(names)}}  " if options.files or len(tasks) > 1 else ""
        cautions = [answer.caution]
        for form in answer.forms:
            written, cut = _written(form.value, task, most)
            cautions.append(cut)
            if options.json:
                reason = "; ".join(filter(None, [answer.caution, cut]))
                print_json(_row(name, form, written, seconds, reason))
            else:
                print(_lines(label, form, written), flush=True)
        for caution in filter(None, cautions):
            print(filled(f"flowsegg: {name}: {caution}", page_width(), "", "  "), file=sys.stderr)
            is_complete = False
    return is_complete


def _written(form: Expr, task: Simplification, most: int) -> tuple[str, str]:
    """The text of a form, or else its start and why that is all."""
    shown = as_matrix(form, task.expr) if isinstance(form, Linear) else form
    if (count := length(form)) <= most:
        return text(shown, avoided=task.avoided), ""
    return abridged(
        shown, _EXCERPT, task.avoided
    ), f"about {count:,} characters are too many to print"


def _row(name: str, form: Form, written: str, seconds: float, reason: str) -> dict[str, object]:
    row = {"name": name, "result": written, "seconds": seconds, "size": size(form.value)}
    row |= {"provided": form.provided} if form.provided else {}
    row |= {} if form.is_proved else {"proved": False}
    return row | ({"reason": reason} if reason else {})


def _lines(label: str, form: Form, written: str) -> str:
    width, indent = page_width(), " " * min(len(label), _WIDEST_INDENT)
    # Where a list has no labels, the indent alone shows where the next form starts.
    lines = [wrapped(written, width, label, indent + "  ")]
    notes = [f"provided {proviso}" for proviso in form.provided]
    notes += [] if form.is_proved else ["(not proved)"]
    return "\n".join(lines + [filled(note, width, indent + "    ") for note in notes])
