"""Reading what the commands work on. All of it is read before any work starts."""

import json
import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

from flowsegg.api.exploring import task_of
from flowsegg.errors import InputError
from flowsegg.language.reading import SourceError, decode, parse_claim, read
from flowsegg.language.reading.decoding import contents
from flowsegg.limits import MAX_FILE_BYTES
from flowsegg.terms import Claim


def _text_of(path: str) -> tuple[str, str]:
    if path == "-":
        return decode(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), "<stdin>"), "<stdin>"
    return contents(path), path


def statements(options: Namespace) -> list[tuple[str, Any]]:
    """The (file, statement) pairs that the command answers."""
    is_proving = options.command == "prove"
    if not options.files and not options.texts:
        raise InputError("name a .flow file, or - for standard input, or give -e TEXT")
    found: list[tuple[str, Any]] = []
    for path in options.files:
        text, name = _text_of(path)
        document = read(text, name)
        wanted = document.claims if is_proving else document.simplifications
        if not wanted:
            keyword, other = ("prove", "simplify") if is_proving else ("simplify", "prove")
            hint = f"; for its other statements, use `flowsegg {other}`" * bool(document.statements)
            raise SourceError(f"the file has no claims: no `{keyword}` statement{hint}", name)
        found += [(name, statement) for statement in wanted]
    for number, text in enumerate(options.texts, 1):
        statement = parse_claim(text) if is_proving else task_of(text, (), ())
        if len(options.texts) > 1 and statement.name in (Claim.name, "expression"):
            statement = replace(statement, name=f"{statement.name}-{number}")
        found.append(("-e", statement))
    return found


def certificate(path: str) -> str:
    """The text of a certificate, if it is JSON."""
    text, name = _text_of(path)
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        place = f"{name}:{error.lineno}:{error.colno}"
        raise SourceError(
            f"this is not a certificate, as it is not JSON: {error.msg}", place
        ) from None
    except (RecursionError, ValueError):
        raise SourceError(
            "this is not a certificate: its JSON is beyond all limits", name
        ) from None
    return text
