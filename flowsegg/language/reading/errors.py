"""Errors that point at a place in the source text."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from flowsegg.errors import InputError, KindError
from flowsegg.language.printing.layout import columns

# What notation and terms raise for bad input.
REFUSALS = (InputError, KindError, ZeroDivisionError)

_WINDOW = 100
_LONGEST_WORD = 40


class SourceError(InputError):
    """Text that cannot be read. It prints as `file:line:column: error: cause`, with the line.

    `line` and `column` count from 1, and are 0 for a fault of the whole file.
    """

    def __init__(
        self, cause: str, filename: str, line: int = 0, column: int = 0, source_line: str = ""
    ) -> None:
        self.cause, self.filename = cause, filename
        self.line, self.column, self.source_line = line, column, source_line
        place = f"{filename}:{line}:{column}" if line else filename
        heading = _harmless(f"{place}: error: {cause}")
        super().__init__(f"{heading}\n{excerpt(source_line, column - 1)}" if line else heading)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.cause, self.filename, self.line, self.column, self.source_line)


class Source(NamedTuple):
    """Text whose lines all end in a line feed."""

    text: str
    filename: str

    def error(self, cause: str, offset: int) -> SourceError:
        start = self.text.rfind("\n", 0, offset) + 1
        end = self.text.find("\n", offset)
        source_line = self.text[start:] if end < 0 else self.text[start:end]
        return SourceError(cause, self.filename, self.line(offset), offset - start + 1, source_line)

    def line(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1


def excerpt(line: str, at: int) -> str:
    start = max(0, min(at - _WINDOW // 2, len(line) - _WINDOW))
    before = _harmless("..." * (start > 0) + line[start:at])
    after = _harmless(line[at : start + _WINDOW] + "..." * (start + _WINDOW < len(line)))
    return f"    {before}{after}".rstrip() + f"\n    {' ' * columns(before)}^"


def _harmless(text: str) -> str:
    """`text` without the characters that would steer a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def brief(word: str) -> str:
    return word if len(word) <= _LONGEST_WORD else word[:_LONGEST_WORD] + "..."


def code_point(character: str) -> str:
    """For messages: "U+2212 MINUS SIGN"."""
    return f"U+{ord(character):04X} {unicodedata.name(character, '')}".rstrip()


def closest(word: str, known: Iterable[str]) -> str | None:
    """The one of `known` that `word` is likeliest to be a misspelling of."""
    from difflib import get_close_matches

    def bare(name: str) -> str:
        letters = unicodedata.normalize("NFKD", brief(name))
        return "".join(c for c in letters if not unicodedata.combining(c)).casefold()

    spellings = {bare(name): name for name in sorted(known, reverse=True)}
    matches = get_close_matches(bare(word), spellings, n=1)
    return spellings[matches[0]] if matches else None
