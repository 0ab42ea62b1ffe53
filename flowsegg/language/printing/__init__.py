"""Terms as text that parses back, as LaTeX, and as Unicode mathematics."""

import sys
from functools import partial

from flowsegg.language.printing.encoding import encodable
from flowsegg.language.printing.files import let, source
from flowsegg.language.printing.implicit import systems
from flowsegg.language.printing.letters import latex_text
from flowsegg.language.printing.mathematics import pretty
from flowsegg.language.printing.measure import length, size
from flowsegg.language.printing.plain import abridged, text
from flowsegg.language.printing.tex import latex, notebook
from flowsegg.terms.base import PRINTERS

# A term shares its parts and its text does not, so a small term can have a text of gigabytes.
_LONGEST_REPR = 30_000_000
_START_OF_REPR = 1000


def _repr(obj: object) -> str:
    """The text of `obj`, as far as memory can hold it and in what `print` can encode."""
    written = text(obj) if length(obj) <= _LONGEST_REPR else abridged(obj, _START_OF_REPR)
    return encodable(written, getattr(sys.stdout, "encoding", None))


PRINTERS.update(text=_repr, notebook=notebook, brief=partial(abridged, limit=60))

__all__ = [
    "abridged",
    "encodable",
    "latex",
    "latex_text",
    "length",
    "let",
    "pretty",
    "size",
    "source",
    "systems",
    "text",
]
