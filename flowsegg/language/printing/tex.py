"""Terms as LaTeX, for papers and notebooks."""

import re
from typing import Any

from flowsegg.errors import InputError
from flowsegg.language.printing.letters import latex_name
from flowsegg.language.printing.mathematics import Mathematics
from flowsegg.language.printing.printer import digits
from flowsegg.limits import deep
from flowsegg.terms import Number

_NOTEBOOK_LIMIT = 8000
# A sign between summands or sides, and the brackets that tell how deep it lies.
_STRUCTURE = re.compile(r" [-+=] |, |[(\[{]|[)\]}]")
_UNSEEN = re.compile(r"\\(?:math[a-z]+|text[a-z]*|tfrac|,)|[{}^_]")
_GLYPH = re.compile(r"\\[a-zA-Z]+|\S")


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
        weight = " ".join(factors)
        if coefficient.numerator != 1 or not (weight or (term and coefficient == 1)):
            weight = digits(coefficient.numerator) + weight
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
    lines = [written] if width is None else broken(written, width)
    if len(lines) == 1:
        return written
    first, *rest = lines
    rows = [f"&{first}", *[f"&{row}" if row[0] == "=" else rf"&\quad {{}}{row}" for row in rest]]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


@deep
def notebook(obj: Any) -> str:
    """What Jupyter shows, cut short before MathJax would choke on it."""
    return f"${Latex(obj).shortened(_NOTEBOOK_LIMIT)}$"


def broken(formula: str, width: int) -> list[str]:
    """`formula`, broken at the outermost places that let its lines fit."""
    lines: list[str] = []
    length = 0
    for piece in _pieces(formula, width):
        if lines and length + _visible(piece) <= width:
            lines[-1] += piece
        else:
            lines.append(piece.lstrip())
            length = 0
        length += _visible(piece)
    return lines


def _pieces(formula: str, width: int) -> list[str]:
    """Runs of `formula` that are not to be broken."""
    places, depth, braces = [], 0, 0
    for found in _STRUCTURE.finditer(formula):
        sign = found[0]
        depth += (sign in "([") - (sign in ")]")
        braces += (sign == "{") - (sign == "}")
        if len(sign) > 1 and not braces:
            at, rank = (found.end(), 2) if sign == ", " else (found.start(), int(sign != " = "))
            places.append(((depth, rank), at))
    pieces = []
    stack = [(0, len(formula), places)]
    while stack:
        start, end, inside = stack.pop()
        if not inside or _visible(formula[start:end]) <= width:
            pieces.append(formula[start:end])
            continue
        outermost = min(inside)[0]
        runs: list[tuple[int, int, list[Any]]] = []
        between: list[Any] = []
        for level, at in inside:
            if level == outermost:
                runs.append((start, at, between))
                start, between = at, []
            else:
                between.append((level, at))
        stack += [(start, end, between), *reversed(runs)]
    return pieces


def _visible(formula: str) -> int:
    """About how many characters wide `formula` is when it is typeset."""
    signs = sum(map(formula.count, (" + ", " - ", " = ")))
    return signs + len(_GLYPH.findall(_UNSEEN.sub(" ", formula)))
