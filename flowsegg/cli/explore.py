"""`flowsegg simplify` and `flowsegg forms`."""

from argparse import Namespace
from collections.abc import Callable

from flowsegg.api.exploring import COST_NAMES, DEFAULT_FORMS, Answer, listed, simplified, task_of
from flowsegg.api.jobs.simplifying import Form
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands, positive
from flowsegg.cli.terminal import Reply, column_width, reply_to_each
from flowsegg.language.printing import abridged, length, size, text
from flowsegg.language.printing.layout import filled, page_width, wrapped
from flowsegg.language.printing.written import as_matrix
from flowsegg.language.reading import Simplification
from flowsegg.terms import Linear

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


def _explore(options: Namespace, search: Callable[[Simplification], Answer]) -> bool:
    tasks = [t for _, t in inputs.statements(options, Simplification, lambda e: task_of(e, (), ()))]
    names = [task.name for task in tasks]
    most = _MOST_IN_JSON if options.json else _MOST_ON_A_PAGE

    def work(task: Simplification) -> Reply:
        label = f"{task.name:<{column_width(names)}}  " if options.files or names[1:] else ""
        (forms, caution), avoided = search(task), task.avoided
        rows, lines, cuts = [], [], []
        for form in forms:
            count, term = length(form.value), form.value
            term = as_matrix(term, task.expr) if isinstance(term, Linear) else term
            cut = f"about {count:,} characters are too many to print" * (count > most)
            written = abridged(term, _EXCERPT, avoided) if cut else text(term, avoided=avoided)
            rows.append(_row(form, written, "; ".join(filter(None, [caution, cut]))))
            lines += [] if options.json else [_lines(label, form, written)]
            cuts.append(cut)
        return Reply(rows, lines, cautions=[*filter(None, [caution, *cuts])])

    return reply_to_each(work, tasks, names, options.json)


def _row(form: Form, written: str, reason: str) -> dict[str, object]:
    row: dict[str, object] = {"result": written, "size": size(form.value)}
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
