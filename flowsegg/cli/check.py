"""`flowsegg check`."""

import json
import textwrap
import time
from argparse import Namespace
from typing import TypedDict

from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands
from flowsegg.cli.terminal import coloured, in_order, print_json
from flowsegg.errors import Stopped
from flowsegg.kernel.laws import Rejected
from flowsegg.language.certificates import theorem_of
from flowsegg.language.printing import text
from flowsegg.language.printing.files import source
from flowsegg.language.printing.layout import filled, page_width, wrapped
from flowsegg.language.provisos import sentences

_INDENT = "    "


class _Row(TypedDict, total=False):
    name: str
    verdict: str
    claim: str
    assumptions: list[str]
    provided: tuple[str, ...]
    source: str
    reason: str
    seconds: float


def add_commands(commands: Commands) -> None:
    commands.add("check", check, "replay certificates")


def check(options: Namespace) -> bool:
    def work(certificate: str) -> _Row:
        started = time.monotonic()
        try:
            row = run(_replayed, options.limits, certificate)
        except (Rejected, Stopped) as error:
            verdict = "rejected" if isinstance(error, Rejected) else "unknown"
            row = _Row(verdict=verdict, reason=str(error))
        row["seconds"] = round(time.monotonic() - started, 4)
        return row

    certificates = [inputs.certificate(path) for path in options.files]
    is_sound = True
    for path, row in zip(options.files, in_order(work, certificates, options.files), strict=True):
        is_sound &= row["verdict"] == "checked"
        if options.json:
            print_json({"name": path, "file": path, **row})
        else:
            print(f"{path}  {coloured(row['verdict'])}", *_details(row), sep="\n", flush=True)
    return is_sound


def _replayed(_: Caller, written: str) -> _Row:
    theorem = theorem_of(json.loads(written))
    claim = theorem.claim
    row = _Row(name=claim.name, verdict="checked", claim=text(claim))
    row["assumptions"] = [text(assumption) for assumption in claim.assumptions]
    if theorem.provisos:
        row["provided"] = sentences(theorem.provisos)
    row["source"] = source(claim)
    return row


def _details(row: _Row) -> list[str]:
    width = page_width()
    if "\n" in (reason := row.get("reason", "")):
        # It points at a place in the source.
        return [textwrap.indent(reason, _INDENT)]
    if reason:
        return [filled(reason, width, _INDENT)]
    # The source shows the claim with its assumptions and definitions.
    lines = [wrapped(line, width, _INDENT, 2 * _INDENT) for line in row["source"].splitlines()]
    return lines + [filled(p, width, f"{_INDENT}provided: ") for p in row.get("provided", ())]
