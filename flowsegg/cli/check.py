"""`flowsegg check`."""

import json
from argparse import Namespace
from textwrap import indent
from typing import Any

from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands
from flowsegg.cli.terminal import Reply, coloured, reply_to_each
from flowsegg.errors import Stopped
from flowsegg.kernel.laws import Rejected
from flowsegg.language.certificates import theorem_of
from flowsegg.language.printing import text
from flowsegg.language.printing.files import source
from flowsegg.language.printing.layout import filled, page_width, wrapped
from flowsegg.language.provisos import sentences

_INDENT = "    "


def add_commands(commands: Commands) -> None:
    commands.add("check", check, "replay certificates")


def check(options: Namespace) -> bool:
    def work(file: tuple[str, str]) -> Reply:
        path, certificate = file
        try:
            row = run(_replayed, options.limits, certificate)
        except (Rejected, Stopped) as error:
            verdict = "rejected" if isinstance(error, Rejected) else "unknown"
            row = {"verdict": verdict, "reason": str(error)}
        lines = [f"{path}  {coloured(row['verdict'])}", *_details(row)]
        return Reply([{"file": path, **row}], lines, row["verdict"] == "checked")

    files = [(path, inputs.certificate(path)) for path in options.files]
    return reply_to_each(work, files, options.files, options.json)


def _replayed(_: Caller, written: str) -> dict[str, Any]:
    theorem = theorem_of(json.loads(written))
    claim, provided = theorem.claim, sentences(theorem.provisos)
    row: dict[str, Any] = {"name": claim.name, "verdict": "checked", "claim": text(claim)}
    row["assumptions"] = [text(assumption) for assumption in claim.assumptions]
    return row | ({"provided": provided} if provided else {}) | {"source": source(claim)}


def _details(row: dict[str, Any]) -> list[str]:
    width = page_width()
    if reason := row.get("reason"):
        # One of several lines points at a place in the source.
        return [indent(reason, _INDENT) if "\n" in reason else filled(reason, width, _INDENT)]
    # The source shows the claim with its assumptions and definitions.
    lines = [wrapped(line, width, _INDENT, 2 * _INDENT) for line in row["source"].splitlines()]
    return lines + [filled(p, width, f"{_INDENT}provided: ") for p in row.get("provided", ())]
