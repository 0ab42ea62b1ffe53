"""Terms as text that parses back, as LaTeX (`tex`), and as Unicode (`mathematics`).

Only the text is loaded here, since a short proof would spend more time on the rest than on itself.
"""

import sys

from flowsegg.language.printing.encoding import encodable
from flowsegg.language.printing.measure import length, size
from flowsegg.language.printing.plain import abridged, text

# A term shares its parts and its text does not, so a small term can have a text of gigabytes.
_LONGEST_REPR = 30_000_000
_START_OF_REPR = 1000


def representation(obj: object) -> str:
    """The text of `obj`, as far as memory can hold it and in what `print` can encode."""
    written = text(obj) if length(obj) <= _LONGEST_REPR else abridged(obj, _START_OF_REPR)
    return encodable(written, getattr(sys.stdout, "encoding", None))


__all__ = ["abridged", "encodable", "length", "size", "text"]
