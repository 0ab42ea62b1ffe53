"""The reader of the `.flow` language: bytes → text → tokens → trees → terms → statements."""

from flowsegg.syntax.decoding import decode
from flowsegg.syntax.document import Document, Simplification
from flowsegg.syntax.errors import SourceError
from flowsegg.syntax.statements import load, read
from flowsegg.syntax.strings import parse, parse_assumption, parse_claim, parse_open

__all__ = [
    "Document",
    "Simplification",
    "SourceError",
    "decode",
    "load",
    "parse",
    "parse_assumption",
    "parse_claim",
    "parse_open",
    "read",
]
