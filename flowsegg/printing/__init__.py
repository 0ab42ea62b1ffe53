"""Terms as text that parses back, as LaTeX, and as Unicode mathematics."""

from flowsegg.printing.files import source
from flowsegg.printing.measure import size
from flowsegg.printing.plain import abridged, text
from flowsegg.terms.base import PRINTERS

PRINTERS.update(text=text, notebook=text)

__all__ = ["abridged", "size", "source", "text"]
