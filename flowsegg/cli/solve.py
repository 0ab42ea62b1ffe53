"""`flowsegg solve`."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial

from flowsegg.api.solving import solutions
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands
from flowsegg.cli.terminal import Reply, reply_to_each
from flowsegg.errors import InputError, Stopped
from flowsegg.language.printing import text
from flowsegg.language.printing.layout import page_width, wrapped
from flowsegg.language.reading import Ansatz
from flowsegg.solving.answers import ComplexDecimal, Quotient, Solutions, equation
from flowsegg.terms import Weight
from flowsegg.terms.weights import as_polynomial


def add_commands(commands: Commands) -> None:
    commands.add("solve", solve, "find the unknown scalars of each `solve` statement")


def solve(options: Namespace) -> bool:
    def work(statement: tuple[str, Ansatz]) -> Reply:
        path, task = statement
        written = partial(text, avoided=task.claim.avoided)
        try:
            cautions = (found := solutions(task, options.limits)).cautions
        except (Stopped, InputError) as error:
            found, cautions = Solutions(), [str(error)]
        # A quotient has no text that parses, so its two parts are given.
        divided = [each for each in found if any(isinstance(v, Quotient) for v in each.values())]
        values = [
            {a.name: _value(v, written) for a, v in each.items()}
            for each in found
            if each not in divided
        ]
        quotients = [{a.name: _parts(v, written) for a, v in each.items()} for each in divided]
        row: dict[str, object] = {"conditions": [*map(written, found.conditions)]}
        more = {
            "quotients": quotients,
            "provided": found.provided,
            "reason": "; ".join(cautions),
            "file": path,
            "note": found.note,
        }
        row |= {"solutions": values} | {key: value for key, value in more.items() if value}
        shown = _as_text(task.name, found, written, bool(cautions))
        return Reply([row], [shown], bool(found), cautions)

    tasks = inputs.statements(options, Ansatz)
    return reply_to_each(work, tasks, [task.name for _, task in tasks], options.json)


def _value(value: object, written: Callable[[object], str]) -> str:
    if isinstance(value, ComplexDecimal):
        return "{:f} + {:f}*I".format(*value.parts).replace("+ -", "- ")
    return written(as_polynomial(value)) if isinstance(value, Weight) else str(value)


def _parts(value: object, written: Callable[[object], str]) -> list[str]:
    return [
        _value(part, written) for part in (value if isinstance(value, Quotient) else (value, 1))
    ]


def _as_text(name: str, found: Solutions, written: Callable[[object], str], is_open: bool) -> str:
    details = [("condition", written(equation(zero))) for zero in found.conditions]
    for each in found:
        values = [
            f"{a} is free" if a is v else f"{a} = {_value(v, written)}" for a, v in each.items()
        ]
        details.append(("solution", ", ".join(values)))
    details += [("solution", f"wherever {', '.join(map(written, r))}") for r in found.implicit]
    details += [("provided", proviso) for proviso in found.provided]
    details += [("note", found.note)] * bool(found.note)
    lines = [wrapped(v, page_width(), f"    {label + ':':<12}", " " * 18) for label, v in details]
    outcome = "solved" if found or found.implicit else "unknown" if is_open else "no solution"
    return "\n".join([f"{name}  {outcome}", *lines])
