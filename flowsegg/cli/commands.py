"""One function a command. Each tells whether all went well."""

import json
import sys
import textwrap
import time
from argparse import Namespace
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from flowsegg.checker.laws import Rejected
from flowsegg.cli import files, inputs
from flowsegg.cli.terminal import coloured, in_order
from flowsegg.errors import InputError, Stopped
from flowsegg.explanation.pictures import as_dot
from flowsegg.exploring import listed, simplified
from flowsegg.printing import abridged, size, source, text
from flowsegg.proving import decided
from flowsegg.results import Result, Verdict
from flowsegg.splitting import parse_steps, report
from flowsegg.terms import Claim
from flowsegg.workers.pool import run

_WIDEST_NAME = 40
_JSON_CHARACTERS = 100_000


def _print_json(row: dict[str, Any]) -> None:
    print(json.dumps(row), flush=True)


@dataclass
class _Answer:
    """A result, and what the options ask for besides."""

    result: Result
    extras: dict[str, Any] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)


def _answer(options: Namespace, claim: Claim) -> _Answer:
    result = decided(claim, options.timeout)
    wanted: dict[str, Any] = {
        "certificate": options.certificates and result and ("replaying.certificate", result),
        "explanation": options.latex or (options.explain and result),
        "picture": options.graph and ("drawing.picture", claim, bool(result)),
    }
    if wanted["explanation"]:
        wanted["explanation"] = "replaying.explain", result, options.latex
    answer = _Answer(result)
    for extra, job in wanted.items():
        try:
            if job:
                answer.extras[extra] = run(job[0], options.timeout, *job[1:])
        except (Stopped, InputError) as error:
            answer.failures.append(f"flowsegg: {claim.name} has no {extra}: {error}")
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
    width = min(max(map(len, names)), _WIDEST_NAME)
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
            _print_json(_json_row(paths[at], result, extras.get("explanation")))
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
    lines = [f"{result.name:<{width}}  {coloured(result.verdict)}"]
    lines += [f"  {line}" for line in str(result).splitlines()[1:]]
    if explanation:
        lines += ["", textwrap.indent(explanation, "    "), ""]
    print("\n".join(lines), flush=True)


def _json_row(path: str, result: Result, explanation: str | None) -> dict[str, Any]:
    def written(term: Any) -> str | None:
        return None if term is None else abridged(term, _JSON_CHARACTERS)

    row = {
        "name": result.name,
        "verdict": result.verdict,
        "seconds": round(result.seconds, 4),
        "file": path,
        "form": written(result.form),
        "laws": result.laws if result else None,
        "assumptions": [text(a) for a in result.assumptions] if result else None,
        "reason": result.reason or None,
        "residual": result._excerpt or written(result.residual),
        "counterexample": result.counterexample and result.counterexample.as_json(),
        "explanation": explanation,
    }
    return {key: value for key, value in row.items() if value is not None}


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
    width = min(max(map(len, names)), _WIDEST_NAME)
    is_complete, started = True, time.monotonic()
    answers: Any = in_order(work, tasks, names)
    for name, (found, reason) in zip(names, answers, strict=True):
        seconds, started = round(time.monotonic() - started, 4), time.monotonic()
        for form in found:
            if options.json:
                row = {"name": name, "result": text(form), "seconds": seconds, "size": size(form)}
                _print_json(row | ({"reason": f"{reason}; best so far"} if reason else {}))
            else:
                label = f"{name:<{width}}  " if options.files or len(tasks) > 1 else ""
                print(label + text(form), flush=True)
        if reason:
            print(f"flowsegg: {name}: {reason}; this is the best so far", file=sys.stderr)
            is_complete = False
    return is_complete


def check(options: Namespace) -> bool:
    def work(certificate: Any) -> dict[str, Any]:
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
            _print_json({"name": path, "file": path} | row)
        else:
            # The source shows the claim with its assumptions and definitions.
            detail = row.get("reason") or row["source"].rstrip()
            print(
                f"{path}  {coloured(row['verdict'])}\n{textwrap.indent(detail, '    ')}", flush=True
            )
    return is_sound


def scheme(options: Namespace) -> bool:
    started = time.monotonic()
    found = report(parse_steps(options.steps), options.tol)
    if options.json:
        seconds = round(time.monotonic() - started, 4)
        _print_json({"name": " ".join(options.steps), **found, "seconds": seconds})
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
