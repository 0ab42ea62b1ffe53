"""Terms as LaTeX, for papers and notebooks."""

from fractions import Fraction
from typing import Any

from flowsegg.errors import InputError
from flowsegg.language.printing.layout import latex_rows
from flowsegg.language.printing.letters import latex_name
from flowsegg.language.printing.mathematics import Mathematics
from flowsegg.language.printing.numerals import digits
from flowsegg.limits import deep
from flowsegg.terms import Number, Weight

_NOTEBOOK_LIMIT = 8000


class Latex(Mathematics):
    MINUS = "-"
    DOTS = r"\dots "
    BIG_O = r"\mathcal{O}"
    FLOW = r"\mathcal{E}"
    PARTIAL = r"\partial"
    PRIMES = ("", "'", "''", "'''")
    ALONG = r"\cdot "
    SLOT = r"\cdot"
    MAPS_TO = r"\mapsto "
    BESIDE = r"\,"
    IDENTITY = r"\mathrm{Id}"
    PHI = r"\varphi"
    TIMES = r"\cdot "

    def root(self, radicand: Weight, exponent: Fraction) -> str:
        index = f"[{exponent.denominator}]" * (exponent.denominator > 2)
        if exponent.numerator == 1:
            return rf"\sqrt{index}{{{self.show(radicand)}}}"
        return super().root(radicand, exponent)

    def matrix_exponential(self, exponent: str) -> str:
        return rf"\mathrm e^{{{exponent}}}"

    def name(self, name: str) -> str:
        return latex_name(name)

    def power(self, base: str, exponent: int) -> str:
        # An exponential already has a superscript.
        return super().power(f"({base})" if base.startswith(r"\mathrm{e}^") else base, exponent)

    def superscript(self, script: str) -> str:
        return f"^{{{script}}}"

    def subscript(self, script: str) -> str:
        return f"_{{{script}}}"

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        if rounded := self.rounded(coefficient, factors, term):
            return rounded
        weight = " ".join(factors)
        if coefficient.numerator != 1 or not (weight or (term and coefficient == 1)):
            weight = digits(coefficient.numerator) + self.TIMES * weight[:1].isdigit() + weight
        if coefficient.denominator != 1:
            weight = rf"\tfrac{{{weight}}}{{{digits(coefficient.denominator)}}}"
        return weight + self.BESIDE * bool(factors and term) + term

    def quantified(self, equation: str, variables: list[str]) -> str:
        return rf"{equation}\quad\text{{for all }}{', '.join(variables)}"

    def left_out(self, number: int) -> str:
        return rf"{self.DOTS}\text{{ {super().left_out(number).removeprefix(self.DOTS).strip()}}}"

    def exponential(self, exponent: str) -> str:
        return rf"\mathrm{{e}}^{{{exponent}}}"

    def integral(self, limits: str, integrand: str, variable: str) -> str:
        return rf"\int{limits} {integrand}\,\mathrm{{d}}{variable}"


@deep
def latex(obj: Any, width: int | None = None) -> str:
    r"""An expression, an assumption or a claim for LaTeX's math mode. It needs amsmath alone.

    With `width`, a formula of more than that many visible characters becomes an `aligned`
    environment, broken between its summands. About 65 fill a line of an article.

    >>> from flowsegg.language.reading import parse
    >>> print(latex(parse("E(A, t, u, v) - A(u, v, w)/2")))
    \partial_{2}\mathcal{E}_{A}(t, u)\cdot v - \tfrac{1}{2}A''(u)(v, w)
    """
    if width is not None and (not isinstance(width, int) or width < 1):
        raise InputError(f"the width is a number of characters, not {width!r}")
    written = Latex(obj).whole()
    rows = [written] if width is None else latex_rows(written, width)
    if len(rows) == 1:
        return written
    return "\\begin{aligned}\n" + " \\\\\n".join([f"&{row}" for row in rows]) + "\n\\end{aligned}"


@deep
def notebook(obj: Any) -> str:
    """What Jupyter shows, cut short before MathJax would choke on it."""
    return f"${Latex(obj).shortened(_NOTEBOOK_LIMIT)}$"
