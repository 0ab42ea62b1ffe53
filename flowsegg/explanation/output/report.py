"""The labelled lines that go with a verdict, on a terminal and in a notebook."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flowsegg.counterexample import Counterexample
from flowsegg.language.printing import abridged
from flowsegg.language.printing.layout import filled, latex_rows, wrapped
from flowsegg.language.printing.letters import browser_text, for_browsers, latex_name
from flowsegg.language.printing.tex import notebook
from flowsegg.terms import Assumption, Asymptotic, Claim, Expr

SHOWN_CHARACTERS = 600
_LABEL_WIDTH = 16
_NOTEBOOK_WIDTH = 90
_PAGE_WIDTH = 68
_SIGNS = {"*": r"\,", "≈": r"\approx"}
_TOKEN = re.compile(
    r"\[\[(?P<matrix>.*?)\]\]|[*≈]|(?P<name>[^\s\d()\[\],*/^=+.-][^\s()\[\],*^]*)"
    r"|(?P<top>\d+)/(?P<bottom>\d+)|\^(?P<power>\d+)"
)


class Written(str):
    """Formulas that are text already, and break as formulas do."""

    __slots__ = ()


class Detail(NamedTuple):
    """One entry of a report."""

    label: str
    value: str | Expr | Assumption | Asymptotic | Counterexample


def report_text(
    details: Sequence[Detail], width: int, indent: int, avoided: frozenset[str]
) -> list[str]:
    """Each detail in lines of at most `width` columns. A very long term is cut short."""
    lines = []
    for label, value in details:
        broken = filled if type(value) is str else wrapped
        is_text = isinstance(value, str | Counterexample)
        written = str(value) if is_text else abridged(value, SHOWN_CHARACTERS, avoided)
        lines.append(broken(written, width, f"{'':<{indent}}{label + ':':<{_LABEL_WIDTH}}"))
    return lines


def report_notebook(verdict: str, claim: Claim, details: Sequence[Detail]) -> str:
    """The verdict, the claim and the details, as one formula."""
    rows = [rf"&\textbf{{{verdict}}} &&{browser_text(claim.name)}"] * (claim.name != Claim.name)
    for label, value in [("claim", claim), *details]:
        if isinstance(value, str):
            lines = [browser_text(line) for line in filled(value, _NOTEBOOK_WIDTH).split("\n")]
        elif isinstance(value, Counterexample):
            lines = counterexample_rows(value, browser_text)
        else:
            lines = latex_rows(notebook(value)[1:-1], _NOTEBOOK_WIDTH)
        heading = browser_text(label) if rows else rf"\textbf{{{verdict}}}"
        rows += [rf"&{heading} &&{{{lines[0]}}}", *[f"& &&{line}" for line in lines[1:]]]
    return _aligned(rows)


def counterexample_notebook(found: Counterexample) -> str:
    return _aligned([f"&{row}" for row in counterexample_rows(found, browser_text)])


def _aligned(rows: Sequence[str]) -> str:
    return for_browsers("$\\begin{aligned}" + r"\\ ".join(rows) + "\\end{aligned}$")


def counterexample_rows(found: Counterexample, text: Callable[[str], str]) -> list[str]:
    """A counterexample in LaTeX's math mode, where `text` sets the words."""
    rows = []
    for line in found.lines():
        pieces = [_formula(p) if at % 2 else p and text(p) for at, p in enumerate(line.split("$"))]
        rows += latex_rows("".join(pieces), _PAGE_WIDTH)
    return rows


def _formula(written: str) -> str:
    """Polynomials and matrices, from their text."""

    def token(found: re.Match[str]) -> str:
        if found["matrix"]:
            rows = _formula(found["matrix"]).replace("], [", r" \\ ").replace(",", " &")
            return rf"{{\begin{{pmatrix}}{rows}\end{{pmatrix}}}}"
        if found["name"]:
            return latex_name(found["name"]) + " "
        if found["top"]:
            return rf"\tfrac{{{found['top']}}}{{{found['bottom']}}}"
        return f"^{{{found['power']}}}" if found["power"] else _SIGNS[found[0]]

    return _TOKEN.sub(token, written)
