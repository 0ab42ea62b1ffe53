"""The reader of the `.flow` language: bytes → text → tokens → trees → terms → statements."""

from flowsegg.language.reading.decoding import decode
from flowsegg.language.reading.document import Ansatz, Document, OrderQuestion, Simplification
from flowsegg.language.reading.errors import SourceError
from flowsegg.language.reading.statements import load, read
from flowsegg.language.reading.strings import parse, parse_assumption, parse_claim, parse_open

__all__ = [
    "Ansatz",
    "Document",
    "OrderQuestion",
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
