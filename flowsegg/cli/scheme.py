"""`flowsegg scheme`."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator

from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.cli.options import Commands, positive
from flowsegg.cli.terminal import print_json
from flowsegg.errors import InputError, Stopped
from flowsegg.language.printing.layout import filled, page_width, wrapped
from flowsegg.methods.summary import Report, parse_relations, parse_steps, report

_LABEL_WIDTH = 15
_FORMULAS = ("leading error", "error bound")


def add_commands(commands: Commands) -> None:
    summary = "give a splitting scheme's orders and leading error"
    command = commands.add("scheme", scheme, summary, files=False)
    command.add_argument("steps", nargs="+", metavar="FIELD:WEIGHT", help="in the order applied")
    command.add_argument(
        "--tol",
        type=positive(float),
        help="for the order conditions (default: what the rounding of the weights can do to each)",
    )
    command.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="RELATION",
        help="between the fields, such as '[B, [B, [B, A]]] == 0'; may be repeated",
    )
    command.add_argument(
        "--analysis", action="store_true", help="print the error analysis as a .flow file"
    )


def _report(_: Caller, words: list[str], tol: float | None, relations: list[str]) -> Report:
    method = parse_steps(words)
    return report(method, tol, parse_relations(relations, method))


def _analysis(_: Caller, words: list[str], tol: float | None) -> str:
    from flowsegg.methods.errors import analysis

    return analysis(parse_steps(words)._composition(tol))


def scheme(options: Namespace) -> bool:
    if options.analysis and options.assume:
        raise InputError("--analysis is for general fields, so it takes no --assume")
    started, given = time.monotonic(), (options.steps, options.tol)
    try:
        with progress("the scheme"):
            written = run(_analysis, options.limits, *given) if options.analysis else ""
            if written and not options.json:
                found = None
            else:
                found = run(_report, options.limits, *given, options.assume)
    except Stopped as stop:
        print(f"flowsegg: {stop}", file=sys.stderr)
        return False
    if found is None:
        print(written, end="")
    elif options.json:
        row = {"name": " ".join(options.steps), **found} | (
            {"analysis": written} if written else {}
        )
        del row["error_bound_text"]
        if row["error_bound"] is None:
            del row["error_bound"]
        print_json(row | {"seconds": round(time.monotonic() - started, 4)})
    else:
        for label, value in _lines(found):
            layout = wrapped if label in _FORMULAS else filled
            print(layout(value, page_width(), f"{label + ':':<{_LABEL_WIDTH}}"))
    return True


def _lines(found: Report) -> Iterator[tuple[str, str]]:
    if found["order"] is not None:
        yield "order", str(found["order"])
    for relation, order in found.get("order_if", {}).items():
        yield "Nystrom order", f"{_shown(order)}, if {relation}"
    for field, orders in found.get("generalized_order", {}).items():
        yield "generalized", f"({', '.join(map(_shown, orders))}), if {field} is small"
    if "effective_order" in found:
        yield "effective", f"{_shown(found['effective_order'])}, with a processor"
    yield "leading error", found["leading_error"]
    if found["error_measure"] is not None:
        yield "error measure", f"{found['error_measure']:.4g}"
    if found["error_bound_text"]:
        yield "error bound", found["error_bound_text"]
    yield "judged", found["judged"]
    if found["message"]:
        yield "note", found["message"]


def _shown(order: int | None) -> str:
    return "infinite" if order is None else str(order)
