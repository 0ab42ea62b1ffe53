"""`flowsegg check`."""

import json
import textwrap
import time
from argparse import Namespace
from typing import Any

from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.cli import inputs
from flowsegg.cli.options import Commands
from flowsegg.cli.terminal import coloured, in_order, print_json
from flowsegg.errors import Stopped
from flowsegg.kernel.laws import Rejected
from flowsegg.language.certificates import check_certificate
from flowsegg.language.printing import source, text
from flowsegg.terms import Claim


def add_commands(commands: Commands) -> None:
    commands.add("check", check, "replay certificates")


def _replayed(_: Caller, written: str) -> Claim:
    return check_certificate(json.loads(written))


def check(options: Namespace) -> bool:
    def work(certificate: str) -> dict[str, Any]:
        started = time.monotonic()
        row: dict[str, Any]
        try:
            claim = run(_replayed, options.limits, certificate)
            assumptions = [text(assumption) for assumption in claim.assumptions]
            row = {"name": claim.name, "verdict": "checked", "claim": text(claim)}
            row |= {"assumptions": assumptions, "source": source(claim)}
        except (Rejected, Stopped) as error:
            verdict = "rejected" if isinstance(error, Rejected) else "unknown"
            row = {"verdict": verdict, "reason": str(error)}
        return row | {"seconds": round(time.monotonic() - started, 4)}

    certificates = [inputs.certificate(path) for path in options.files]
    is_sound = True
    for path, row in zip(options.files, in_order(work, certificates, options.files), strict=True):
        is_sound &= row["verdict"] == "checked"
        if options.json:
            print_json({"name": path, "file": path} | row)
        else:
            # The source shows the claim with its assumptions and definitions.
            detail = row.get("reason") or row["source"].rstrip()
            print(
                f"{path}  {coloured(row['verdict'])}\n{textwrap.indent(detail, '    ')}", flush=True
            )
    return is_sound
