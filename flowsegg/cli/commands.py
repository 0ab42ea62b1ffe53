"""The commands other than `prove`. Each tells whether all went well."""

import sys
import textwrap
import time
from argparse import Namespace
from typing import Any

from flowsegg.api.exploring import listed, simplified
from flowsegg.api.workers.pool import run
from flowsegg.cli import inputs
from flowsegg.cli.terminal import coloured, column_width, in_order, print_json
from flowsegg.errors import Stopped
from flowsegg.kernel.laws import Rejected
from flowsegg.language.printing import abridged, size, source, text

# Definitions can make a short expression stand for an enormous one.
_MOST_NAMES = 500_000


def simplify(options: Namespace) -> bool:
    def work(task: Any) -> tuple[list[Any], str]:
        form, reason = simplified(task, options.cost, options.timeout)
        return [form], reason

    return _explore(options, work)


def forms(options: Namespace) -> bool:
    return _explore(options, lambda task: listed(task, options.limit, options.timeout))


def _explore(options: Namespace, work: Any) -> bool:
    tasks = [task for _, task in inputs.statements(options)]
    names = [task.name for task in tasks]
    width = column_width(names)
    is_complete, started = True, time.monotonic()
    answers: Any = in_order(work, tasks, names)
    for name, (found, reason) in zip(names, answers, strict=True):
        seconds, started = round(time.monotonic() - started, 4), time.monotonic()
        for form in found:
            if (count := size(form)) > _MOST_NAMES:
                written, reason = (
                    abridged(form, 1000),
                    reason or f"{count} names are too many to print",
                )
            else:
                written = text(form)
            if options.json:
                row = {"name": name, "result": written, "seconds": seconds, "size": count}
                print_json(row | ({"reason": f"{reason}; best so far"} if reason else {}))
            else:
                label = f"{name:<{width}}  " if options.files or len(tasks) > 1 else ""
                print(label + written, flush=True)
        if reason:
            print(f"flowsegg: {name}: {reason}; this is the best so far", file=sys.stderr)
            is_complete = False
    return is_complete


def check(options: Namespace) -> bool:
    def work(certificate: str) -> dict[str, Any]:
        started = time.monotonic()
        try:
            claim = run("replaying.check", options.timeout, certificate)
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


def scheme(options: Namespace) -> bool:
    started = time.monotonic()
    try:
        found = run("schemes.analyse", options.timeout, options.steps, options.tol)
    except Stopped as stop:
        print(f"flowsegg: {stop}", file=sys.stderr)
        return False
    if options.json:
        seconds = round(time.monotonic() - started, 4)
        print_json({"name": " ".join(options.steps), **found, "seconds": seconds})
        return True
    measure = found["error_measure"]
    lines = {
        "order": found["order"],
        "leading error": found["leading_error"],
        "error measure": None if measure is None else f"{measure:.4g}",
        "note": found["message"] or None,
    }
    print("\n".join(f"{label + ':':<15}{v}" for label, v in lines.items() if v is not None))
    return True
