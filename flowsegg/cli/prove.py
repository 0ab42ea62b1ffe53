"""`flowsegg prove`."""

import sys
import textwrap
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from flowsegg.api.jobs import drawing, replaying
from flowsegg.api.results import Result, Verdict
from flowsegg.api.sequel import decided
from flowsegg.api.workers.pool import run
from flowsegg.cli import files, inputs
from flowsegg.cli.options import Commands, path_to_write, positive
from flowsegg.cli.terminal import coloured, column_width, in_order, print_json
from flowsegg.errors import InputError, Stopped
from flowsegg.explanation.pictures import as_dot
from flowsegg.explanation.report import report_text
from flowsegg.language.printing.layout import page_width, wrapped
from flowsegg.terms import Claim


def add_commands(commands: Commands) -> None:
    command = commands.add("prove", prove, "decide each `prove` statement", text="one claim")
    command.add_argument("--explain", action="store_true", help="show each proof, step by step")
    command.add_argument("--latex", action="store_true", help="print the proofs as LaTeX")
    command.add_argument(
        "--certificates", type=path_to_write, metavar="DIR", help="write DIR/<name>.json"
    )
    command.add_argument(
        "--graph",
        type=path_to_write,
        metavar="FILE",
        help="draw the e-graph: .dot, .svg, .png or .pdf",
    )
    command.add_argument(
        "-j", "--jobs", type=positive(int), default=1, metavar="N", help="use N processes"
    )


@dataclass
class _Answer:
    """A result, and what the options ask for besides."""

    result: Result
    extras: dict[str, Any] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)


def _answer(options: Namespace, claim: Claim) -> _Answer:
    result = decided(claim, options.limits)
    answer = _Answer(result)

    def add(extra: str, job: Callable[..., object], *arguments: Any) -> None:
        try:
            answer.extras[extra] = run(job, options.limits, *arguments)
        except (Stopped, InputError) as error:
            answer.failures.append(f"flowsegg: {claim.name} has no {extra}: {error}")

    if options.certificates and result:
        add("certificate", replaying.certificate, result)
    if options.latex or (options.explain and result):
        add("explanation", replaying.explain, result, options.latex)
    if options.graph:
        add("picture", drawing.picture, claim, bool(result))
    return answer


def prove(options: Namespace) -> bool:
    if options.latex and options.json:
        raise InputError("--latex and --json both want standard output; choose one")
    paths, claims = zip(*inputs.statements(options), strict=True)
    names = [claim.name for claim in claims]
    if options.graph:
        files.check_picture_path(options.graph)
    if options.certificates:
        files.prepare_folder(options.certificates, names)
    width = column_width(names)
    counts: Counter[str] = Counter()
    pictures, is_complete = [], True
    for at, answer in enumerate(in_order(partial(_answer, options), claims, names, options.jobs)):
        result, extras = answer.result, answer.extras
        counts[result.verdict] += 1
        if "certificate" in extras:
            path = options.certificates / f"{result.name}.json"
            files.write_atomically(path, extras["certificate"].encode())
        if "picture" in extras:
            pictures.append((result.name, extras["picture"]))
        if options.json:
            told = {"explanation": extras["explanation"]} if "explanation" in extras else {}
            print_json(result.as_json() | {"file": paths[at]} | told)
        elif options.latex:
            print(extras.get("explanation", ""), flush=True)
        else:
            if len(options.files) > 1 and paths[at] not in paths[at - 1 : at]:
                print(f"{paths[at]}:")
            _print_result(result, extras.get("explanation"), width)
        for failure in answer.failures:
            print(failure, file=sys.stderr)
            is_complete = False
    if len(claims) > 1 and not options.json and not options.latex:
        print(
            "\n"
            + ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
        )
    if pictures:
        is_complete &= files.write_picture(options.graph, as_dot(pictures), options.timeout)
    return is_complete and counts[Verdict.PROVED] == len(claims)


def _print_result(result: Result, explanation: str | None, width: int) -> None:
    columns = page_width()
    heading = wrapped(f"{result.name:<{min(width, columns // 2)}}  {result.verdict}", columns)
    lines = [heading.removesuffix(result.verdict) + coloured(result.verdict)]
    lines += report_text(result._details(), columns, 4)
    if explanation:
        lines += ["", textwrap.indent(explanation, "    "), ""]
    print("\n".join(lines), flush=True)
