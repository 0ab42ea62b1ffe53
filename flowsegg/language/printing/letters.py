"""Names and prose in LaTeX that pdflatex takes with amsmath alone."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

from flowsegg.language.printing.encoding import GREEK

_GREEK = {letter: f"\\{name}" for name, letter in GREEK.items()}
_GREEK |= {"ε": r"\varepsilon", "ϵ": r"\epsilon", "µ": r"\mu", "ℓ": r"\ell", "ℏ": r"\hbar"}
_GREEK |= {"φ": r"\varphi", "ϕ": r"\phi", "ϑ": r"\vartheta", "ϖ": r"\varpi", "ϱ": r"\varrho"}
_GREEK |= {"ℵ": r"\aleph"}
# TeX has no commands for those that look like Latin letters.
_GREEK |= {g: rf"\mathrm{{{c}}}" for g, c in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)}
_TEXT_LETTERS = {"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}"}
_TEXT_LETTERS |= {"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}"}
# Each combining accent, in mathematics and in prose.
_ACCENTS = {
    "\u0300": ("grave", "`"),
    "\u0301": ("acute", "'"),
    "\u0302": ("hat", "^"),
    "\u0303": ("tilde", "~"),
    "\u0304": ("bar", "="),
    "\u0305": ("bar", "="),
    "\u0306": ("breve", "u"),
    "\u0307": ("dot", "."),
    "\u0308": ("ddot", '"'),
    "\u030a": ("mathring", "r"),
    "\u030b": ("", "H"),
    "\u030c": ("check", "v"),
    "\u0327": ("", "c"),
    "\u20d7": ("vec", ""),
}
_PROSE = {
    **{sign: f"\\{sign}" for sign in "#%&_"},
    "$": r"$\$$",
    **{sign: f"${sign}$" for sign in "<>|"},
    "{": r"$\{$",
    "}": r"$\}$",
    "[": "{[}",
    "]": "{]}",
    "\\": r"$\backslash$",
    "^": r"\^{}",
    "~": r"\~{}",
    '"': "''",
    "`": r"\`{}",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "…": r"\dots{}",
    "−": "$-$",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "∂": r"$\partial$",
    "∫": r"$\int$",
    "→": r"$\to$",
    "↦": r"$\mapsto$",
    "≡": r"$\equiv$",
    "′": "$'$",
    **{c: f"$_{n}$" for n, c in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{c: f"$^{n}$" for n, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
}
_BROWSER_SIGNS = {sign: f"\\{sign}" for sign in "#%&_{}"}
_BROWSER_SIGNS |= {"^": r"\hat{~}", "~": r"{\sim}", "\\": r"{\backslash}", "$": r"\text{＄}"}
_INDEXED = re.compile(r"(.*?[^0-9_])([0-9]*)((?:_[^_]+)*)")


def latex_name(name: str) -> str:
    """A name in math mode: v1 is v₁, x_1_2 is x₁,₂, alpha is α, and other words are upright."""
    name = name.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    found = _INDEXED.fullmatch(name)
    if not found:
        return _word(name)
    indices = [index for index in (found[2], *found[3].split("_")) if index]
    subscript = ",".join(index if index.isdigit() else _word(index) for index in indices)
    return _word(found[1]) + (f"_{{{subscript}}}" if indices else "")


def latex_names(names: Iterable[str]) -> dict[str, str]:
    r"""A symbol of its own for each name. Of those that `latex_name` spells alike, one keeps that.

    >>> print(*latex_names(["u_1", "u1", "tau", "τ"]).values())
    \tau u_{1} \mathtt{tau} \mathtt{u\_1}
    """
    spellings: dict[str, str] = {}
    used: set[str] = set()
    for name in sorted(names, key=lambda name: (name.isascii(), len(name), name)):
        written = latex_name(name)
        if written in used and name.isascii():
            written = r"\mathtt{" + name.replace("_", r"\_") + "}"
        while written in used:
            written = rf"\underline{{{written}}}"
        used.add(written)
        spellings[name] = written
    return spellings


def _word(word: str) -> str:
    if f"\\{word}" in _GREEK.values():
        return f"\\{word}"
    letters = [_math_letter(letter) for letter in _clusters(word)]
    written = "".join(f"{{{c}}}" if c[-1].isalpha() and c[0] == "\\" else c for c in letters)
    return letters[0] if len(letters) == 1 else rf"\mathrm{{{written}}}"


def _clusters(text: str) -> list[str]:
    """The letters of `text`, each with its accents after it."""
    clusters: list[str] = []
    for character in text:
        parts = unicodedata.normalize("NFD", character)
        # Other scripts stay composed, so that each of their letters is one code point.
        parts = parts if parts[0].isascii() or parts[0] in _GREEK else character
        if clusters and unicodedata.combining(parts[0]):
            clusters[-1] += parts
        else:
            clusters.append(parts)
    return clusters


def _math_letter(cluster: str) -> str:
    written = _bare_math_letter(cluster[0])
    for accent in cluster[1:]:
        command = _ACCENTS.get(accent, ("", ""))[0]
        written = rf"\{command}{{{written}}}" if command else written + _bare_math_letter(accent)
    return written


def _bare_math_letter(letter: str) -> str:
    if letter.isascii() and letter.isalnum():
        return letter
    if letter in _GREEK:
        return _GREEK[letter]
    base, title = unicodedata.normalize("NFKC", letter), unicodedata.name(letter, "")
    if base != letter and base.isascii() and base.isalpha():
        is_script = "SCRIPT CAPITAL" in title
        return rf"\math{'cal' if is_script else 'bf' if 'BOLD' in title else 'sf'}{{{base}}}"
    return rf"\text{{{_bare_prose_letter(letter)}}}"


def _bare_prose_letter(letter: str) -> str:
    if letter.isspace():
        return " "
    if letter in _GREEK:
        return f"${_GREEK[letter]}$"
    if letter in _PROSE or letter in _TEXT_LETTERS:
        return _PROSE.get(letter) or _TEXT_LETTERS[letter]
    if letter.isascii() and letter.isprintable():
        return letter
    # pdflatex has no glyph for it, so its code point stands in.
    return rf"\texttt{{[U+{ord(letter):04X}]}}"


def for_browsers(formula: str) -> str:
    r"""A formula with its letters as they are. A browser has them all, but few of TeX's escapes.

    >>> print(for_browsers(latex_name("Maß") + latex_name("ж")))
    \mathrm{Ma\text{ß}}\text{ж}
    """
    formula = re.sub(r"\\texttt\{\[U\+(\w+)\]\}", lambda found: chr(int(found[1], 16)), formula)
    for letter, escape in _TEXT_LETTERS.items():
        formula = formula.replace(escape, letter)
    return formula.replace(r"\text{\_}", r"\_")


def browser_text(prose: str) -> str:
    r"""Prose inside a formula. MathJax and KaTeX agree on TeX's signs only outside `\text`.

    >>> print(browser_text("go_back & more"))
    \text{go}\_\text{back }\&\text{ more}
    """
    pieces = re.split(f"([{re.escape(''.join(_BROWSER_SIGNS))}])", prose)
    return "".join(_BROWSER_SIGNS.get(piece, rf"\text{{{piece}}}") for piece in pieces if piece)


def latex_text(string: str) -> str:
    r"""Prose, such as a claim's name, for LaTeX's text mode.

    >>> print(latex_text("Gröbner_2 & τ"))
    Gr\"{o}bner\_2 \& $\tau$
    """
    pieces = []
    for cluster in _clusters(string):
        commands = [_ACCENTS.get(accent, ("", ""))[1] for accent in cluster[1:]]
        if len(commands) == 1 and commands[0] and cluster[0].isascii() and cluster[0].isalpha():
            pieces.append(f"\\{commands[0]}{{{cluster[0]}}}")
        else:
            pieces.append(f"${_math_letter(cluster)}$" if commands else _bare_prose_letter(cluster))
    # Two formulas in a row would make $$, which opens a display.
    return "".join(p + "{}" * (p[-1] == "$" and q[:1] == "$") for p, q in pairwise([*pieces, ""]))
