"""`flowsegg solve`."""

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial

from flowsegg.api.solving import solutions
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands
from flowsegg.cli.terminal import in_order, print_json
from flowsegg.errors import InputError, Stopped
from flowsegg.language.printing import text
from flowsegg.language.printing.layout import filled, page_width, wrapped
from flowsegg.language.reading import Ansatz
from flowsegg.solving.answers import Solutions, equation
from flowsegg.terms.weights import as_polynomial


def add_commands(commands: Commands) -> None:
    command = commands.add("solve", solve, "find the unknown scalars of each `solve` statement")
    command.set_defaults(texts=[])


def solve(options: Namespace) -> bool:
    def answer(ansatz: Ansatz) -> tuple[Solutions, list[str]]:
        try:
            return (found := solutions(ansatz, options.limits)), found.cautions
        except (Stopped, InputError) as error:
            return Solutions(), [str(error)]

    paths, tasks = zip(*inputs.statements(options, Ansatz), strict=True)
    is_complete, answers = True, in_order(answer, tasks, [task.name for task in tasks])
    for path, task, (found, cautions) in zip(paths, tasks, answers, strict=True):
        written = partial(text, avoided=task.claim.avoided)
        if options.json:
            more = {"provided": found.provided, "reason": "; ".join(cautions), "file": path}
            print_json(_row(task.name, found, written) | {k: v for k, v in more.items() if v})
        else:
            print(_as_text(task.name, found, written, bool(cautions)), flush=True)
        for caution in cautions:
            message = f"flowsegg: {task.name}: {caution}"
            print(filled(message, page_width(), rest="  "), file=sys.stderr)
        is_complete &= bool(found) and not cautions
    return is_complete


def _row(name: str, found: Solutions, written: Callable[[object], str]) -> dict[str, object]:
    values = [{a.name: written(as_polynomial(v)) for a, v in each.items()} for each in found]
    return {"name": name, "conditions": [*map(written, found.conditions)], "solutions": values}


def _as_text(name: str, found: Solutions, written: Callable[[object], str], is_open: bool) -> str:
    details = [("condition", written(equation(zero))) for zero in found.conditions]
    for each in found:
        values = [
            f"{a} is free" if a is v else f"{a} = {written(as_polynomial(v))}"
            for a, v in each.items()
        ]
        details.append(("solution", ", ".join(values)))
    details += [("solution", f"wherever {', '.join(map(written, r))}") for r in found.implicit]
    details += [("provided", proviso) for proviso in found.provided]
    lines = [wrapped(v, page_width(), f"    {label + ':':<12}", " " * 18) for label, v in details]
    outcome = "solved" if found or found.implicit else "unknown" if is_open else "no solution"
    return "\n".join([f"{name}  {outcome}", *lines])
