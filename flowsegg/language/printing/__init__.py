"""Terms as text that parses back, as LaTeX, and as Unicode mathematics."""

from functools import partial

from flowsegg.language.printing.files import source
from flowsegg.language.printing.letters import latex_text
from flowsegg.language.printing.mathematics import pretty
from flowsegg.language.printing.measure import size
from flowsegg.language.printing.plain import abridged, text
from flowsegg.language.printing.tex import latex, notebook
from flowsegg.terms.base import PRINTERS

PRINTERS.update(text=text, notebook=notebook, brief=partial(abridged, limit=60))

__all__ = ["abridged", "latex", "latex_text", "pretty", "size", "source", "text"]
