"""Terms as LaTeX, for papers and notebooks."""

import re
from fractions import Fraction
from functools import cached_property

from flowsegg.errors import InputError
from flowsegg.language.printing.layout import latex_rows, latex_width
from flowsegg.language.printing.letters import for_browsers, latex_name, latex_names
from flowsegg.language.printing.mathematics import Mathematics
from flowsegg.language.printing.numerals import digits
from flowsegg.limits import deep
from flowsegg.terms import Number, Weight

_LONGEST = 8000
# A script cannot be broken between rows.
_WIDEST_SCRIPT = 36
# Brackets around this sign are larger.
_TALL = r"\int"
_LETTER = re.compile(
    r"(?:[0-9]*+[a-zA-Z]|\\(?!math|int|Big|big|sqrt|tfrac)[a-zA-Z]++)(?:[_^]\{\w+\})*"
)
_ENDS_IN_WORD = re.compile(r"\\mathrm\{\w\w+\}$")


def _script(written: str) -> str:
    r"""`written` in braces, without the commands such as \tfrac that do not shrink in a script."""
    return "{" + re.sub(r"\\[Bb]ig[lr]", "", written).replace(r"\tfrac", r"\frac") + "}"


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
    FOR_ALL = r"{equation}\quad\text{{for all }}{names}"
    INTEGRAL = r"\int{} {}\,\mathrm{{d}}{}"
    PHI = r"\varphi"
    TIMES = r"\cdot "

    def root(self, radicand: Weight, exponent: Fraction) -> str:
        index = f"[{exponent.denominator}]" * (exponent.denominator > 2)
        if exponent.numerator == 1:
            return rf"\sqrt{index}{{{self.show(radicand)}}}"
        return super().root(radicand, exponent)

    def matrix_exponential(self, exponent: str) -> str:
        return rf"\mathrm e^{_script(exponent)}"

    def name(self, name: str) -> str:
        is_plain = len(name) == 1 and name.isascii() and name.isalpha()
        return name if is_plain else self._spellings.get(name) or latex_name(name)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return latex_names(self.taken)

    def is_free(self, name: str) -> bool:
        return super().is_free(name) and latex_name(name) not in self._spellings.values()

    def beside(self, left: str, right: str) -> str:
        # Long products keep a space between their long factors, where a row may end.
        is_short = _LETTER.fullmatch(left) or (
            _LETTER.match(right) and not right.startswith(self.PHI)
        )
        if not is_short or _ENDS_IN_WORD.search(left) or right.startswith((r"\mathrm{", r"\int")):
            return left + self.BESIDE + right
        return left + " " * bool(re.search(r"\\[a-zA-Z]+$", left) and right[0].isalpha()) + right

    def grouped(self, written: str) -> str:
        return rf"\Bigl({written}\Bigr)" if _TALL in written else f"({written})"

    def substitution(self, body: str, changes: list[tuple[str, str]]) -> str:
        script = ",\\,".join([f"{name}={value}" for name, value in changes])
        if latex_width(script) > _WIDEST_SCRIPT:
            return super().substitution(body, changes)
        size = "Big" if _TALL in body else "big"
        return rf"\{size}l[{body}\{size}r]{self.subscript(script)}"

    def raised(self, base: str, exponent: int) -> str:
        # An exponential already has a superscript.
        return super().raised(f"({base})" if base.startswith(r"\mathrm{e}^") else base, exponent)

    def superscript(self, script: str) -> str:
        return f"^{_script(script)}"

    def subscript(self, script: str) -> str:
        return f"_{_script(script)}"

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        if self.rounded(coefficient):
            return super().scaled(coefficient, factors, term)
        weight = " ".join(factors)
        if coefficient.numerator != 1 or not (weight or (term and coefficient == 1)):
            weight = self.after(coefficient.numerator, weight)
        if coefficient.denominator != 1:
            weight = rf"\tfrac{{{weight}}}{{{digits(coefficient.denominator)}}}"
        return weight + self.BESIDE * bool(factors and term) + term

    def left_out(self, number: int) -> str:
        return rf"{self.DOTS}\text{{ {super().left_out(number).removeprefix(self.DOTS).strip()}}}"

    def exponential(self, exponent: str) -> str:
        return rf"\mathrm{{e}}^{_script(exponent)}"


@deep
def latex(obj: object, width: int | None = None) -> str:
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
def shortened(obj: object) -> str:
    """`latex(obj)`, cut short before TeX or MathJax would choke on it."""
    return Latex(obj).shortened(_LONGEST)


def notebook(obj: object) -> str:
    """What Jupyter shows."""
    return f"${for_browsers(shortened(obj))}$"
