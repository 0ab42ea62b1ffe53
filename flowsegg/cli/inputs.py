"""Reading what the commands work on. All of it is read before any work starts."""

import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from flowsegg.api.sequence import ClaimSequence
from flowsegg.errors import InputError
from flowsegg.language.printing.naming import DECLARATIONS
from flowsegg.language.reading import (
    Ansatz,
    OrderQuestion,
    Simplification,
    SourceError,
    decode,
    parse_claim,
    read,
)
from flowsegg.language.reading.decoding import contents
from flowsegg.language.reading.document import COMMANDS
from flowsegg.limits import MAX_FILE_BYTES
from flowsegg.terms import Claim

Statement = TypeVar("Statement", Claim, Simplification, OrderQuestion, Ansatz)

_FILE_ONLY = "|".join([*DECLARATIONS, "let", "assume"])
_NEED_A_FILE = "declarations, `let` and `assume` need a file, or - for standard input"


def _text_of(path: str) -> tuple[str, str]:
    if path == "-":
        return decode(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), "<stdin>"), "<stdin>"
    return contents(path), path


def claims(options: Namespace) -> tuple[list[str], ClaimSequence]:
    """What `prove` answers, and the file of each claim. Each text of `-e` stands alone."""
    groups = _groups(options, Claim, parse_claim)
    paths = [path for path, group in groups for _ in group]
    return paths, ClaimSequence([group for _, group in groups], options.limits)


def statements(
    options: Namespace, kind: type[Statement], parsed: Callable[[str], Statement] | None = None
) -> list[tuple[str, Statement]]:
    """The statements of one kind, each with its file. `parsed` reads a text of `-e`."""
    return [(path, task) for path, group in _groups(options, kind, parsed) for task in group]


def _groups(
    options: Namespace, kind: type[Statement], parsed: Callable[[str], Statement] | None
) -> list[tuple[str, list[Statement]]]:
    if not options.files and not options.texts:
        raise InputError("name a .flow file, or - for standard input, or give -e TEXT")
    groups = []
    for text, name in map(_text_of, options.files):
        document = read(text, name)
        if not (wanted := [each for each in document if isinstance(each, kind)]):
            others = dict.fromkeys(f"`flowsegg {COMMANDS[type(each)]}`" for each in document)
            hint = f"; for its other statements, use {' and '.join(others)}" * bool(others)
            raise SourceError(
                f"the file has no claims: no `{COMMANDS[kind]}` statement{hint}", name
            )
        groups.append((name, wanted))
    if parsed is None:
        return groups
    for number, text in enumerate(options.texts, 1):
        statement = _alone(text, parsed)
        if len(options.texts) > 1 and statement.name in (Claim.name, "expression"):
            statement = replace(statement, name=f"{statement.name}-{number}")
        groups.append(("-e", [statement]))
    return groups


def _alone(text: str, parsed: Callable[[str], Statement]) -> Statement:
    """The statement of `-e`, where advice to declare something cannot be followed."""
    try:
        return parsed(text)
    except SourceError as error:
        if re.match(rf"\s*({_FILE_ONLY})\s+\w", text):
            cause = f"-e takes one claim or expression; {_NEED_A_FILE}"
            raise SourceError(cause, error.filename) from None
        if not re.search(rf"`({_FILE_ONLY})\b", error.cause):
            raise
        place = error.filename, error.line, error.column, error.source_line
        raise SourceError(f"{error.cause} ({_NEED_A_FILE})", *place) from None


def certificate(path: str) -> str:
    """The text of a certificate, if it is JSON."""
    text, name = _text_of(path)
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"this is not a certificate, as it is not JSON: {error.msg}"
        raise SourceError(cause, f"{name}:{error.lineno}:{error.colno}") from None
    except (RecursionError, ValueError):
        cause = "this is not a certificate: its JSON is beyond all limits"
        raise SourceError(cause, name) from None
    return text
