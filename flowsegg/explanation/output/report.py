"""The labelled lines that go with a verdict, on a terminal and in a notebook."""

from collections.abc import Sequence
from typing import NamedTuple

from flowsegg.language.printing import abridged
from flowsegg.language.printing.layout import filled, latex_rows, wrapped
from flowsegg.language.printing.letters import latex_text
from flowsegg.language.printing.tex import notebook
from flowsegg.terms import Assumption, Asymptotic, Claim, Expr

SHOWN_CHARACTERS = 600
_LABEL_WIDTH = 16
_NOTEBOOK_WIDTH = 90


class Written(str):
    """Formulas that are text already, and break as formulas do."""

    __slots__ = ()


class Detail(NamedTuple):
    """One entry of a report."""

    label: str
    value: str | Expr | Assumption | Asymptotic


def report_text(
    details: Sequence[Detail], width: int, indent: int, avoided: frozenset[str]
) -> list[str]:
    """Each detail in lines of at most `width` columns. A very long term is cut short."""
    lines = []
    for label, value in details:
        broken = filled if type(value) is str else wrapped
        written = value if isinstance(value, str) else abridged(value, SHOWN_CHARACTERS, avoided)
        lines.append(broken(written, width, f"{'':<{indent}}{label + ':':<{_LABEL_WIDTH}}"))
    return lines


def report_notebook(verdict: str, claim: Claim, details: Sequence[Detail]) -> str:
    """The verdict, the claim and the details, as one formula."""
    rows = []
    for label, value in [(rf"\textbf{{{verdict}}}", claim), *details]:
        if isinstance(value, str):
            lines = filled(value, _NOTEBOOK_WIDTH).split("\n")
            lines = [rf"\text{{{_for_mathjax(line)}}}" for line in lines]
        else:
            lines = latex_rows(notebook(value)[1:-1], _NOTEBOOK_WIDTH)
        heading = label if value is claim else rf"\text{{{label}}}"
        rows += [rf"&{heading} &&{lines[0]}", *[f"& &&{line}" for line in lines[1:]]]
    return "$\\begin{aligned}" + r"\\ ".join(rows) + "\\end{aligned}$"


def _for_mathjax(prose: str) -> str:
    """MathJax shows text as it is, and knows few of TeX's escapes."""
    return "".join(latex_text(c) if c in "{}$\\" else c for c in prose)
