"""Terms as text that parses back, as LaTeX, and as Unicode mathematics."""

from functools import partial

from flowsegg.printing.files import source
from flowsegg.printing.letters import latex_text
from flowsegg.printing.mathematics import pretty
from flowsegg.printing.measure import size
from flowsegg.printing.plain import abridged, text
from flowsegg.printing.tex import latex, notebook
from flowsegg.terms.base import PRINTERS

PRINTERS.update(text=text, notebook=notebook, brief=partial(abridged, limit=60))

__all__ = ["abridged", "latex", "latex_text", "pretty", "size", "source", "text"]
