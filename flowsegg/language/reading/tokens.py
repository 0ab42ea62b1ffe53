"""Cutting text into names, numbers and signs."""

import re
import unicodedata

from flowsegg.algebra.notation import checked_name
from flowsegg.errors import InputError
from flowsegg.language.printing.encoding import ESCAPE, unescaped
from flowsegg.language.reading.errors import Source, SourceError, brief, code_point

# Each sign of the language, and the ways to type it.
_SPELLINGS = {
    "==": "== = ≡ := ≔",
    "->": "-> → ↦",
    "^": "^ **",
    "+": "+",
    "-": "- − – — ‐ ‑",
    "*": "* · ⋅ × ∙ ∗",
    "/": "/ // ∕ ÷",
    **{sign: sign for sign in "()[],:;"},
}
_SIGNS = {typed: sign for sign, spellings in _SPELLINGS.items() for typed in spellings.split()}
_WIDE_SIGNS = "".join(typed for typed in _SIGNS if not typed.isascii())
# Any character beyond ASCII goes into a word, which is then checked: `\w` would take ² and
# leave out accents.
_LETTER = rf"[^\s\0-/:-@\[-^`{{-\x7f{_WIDE_SIGNS}]"
_TOKEN = re.compile(
    r"(?:\s++|#.*+)*+(?:"
    rf"({'|'.join(map(re.escape, sorted(_SIGNS, key=len, reverse=True)))})"
    r"|((?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+−]?+[0-9]++)?+)"
    rf"|(%(?:[tu](?:0|[1-9][0-9]*+)|slot[01]|at)(?!{_LETTER})|(?:{_LETTER}++|{ESCAPE})++)"
    r"|(.)|\Z)"
)
_SIGN, _NUMBER, _WORD = 1, 2, 3
WORD = re.compile(f"{_LETTER}*+")

_HINTS = {
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺": "a power is written with ^, as in t^2",
    "¼½¾⅓⅔⅙": "a fraction is written with /, as in 1/2",
    "'′″’∂": "a derivative is written with its directions, as in A(u, v) or E(A, t, u, v)",
    "√∛∜": "a root is written as sqrt(3) or 2^(1/3)",
    "⟨⟩|‖†ᵀ": "for an inner product, declare `bilinear m` and write m(u, v)",
    ".": "a product is written with *, as in A*u",
    "{}": "group with ( and ), as in exp(t*A)",
    "!≠<>≤≥≈~": "claims are equations, written with ==, and an inner product is a `bilinear` map",
    "%": "a comment starts with #",
    "∫": "an integral is written as integral(e, τ, 0, t)",
    "∘": "a composition is written as A(B(u))",
    "\\$": "this is not LaTeX or MATLAB; a linear solve is written inverse(1 - t*A)*u",
    "?\ufffd": "if a letter was lost when the file was saved, save it as UTF-8",
    "\x1b": "this is a terminal's colour code, copied along with the text",
    "@": "a product is written A*u, and Julia's macros are statements: time t, space u, field A",
}


class Tokens:
    """The tokens of a stretch of text. Each has a kind: a sign, "name", "number" or "end"."""

    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source = source
        self.kinds: list[str] = []
        self.words: list[str] = []
        self.offsets: list[int] = []
        for match in _TOKEN.finditer(source.text, start, end):
            group = match.lastindex
            if group is None:
                break
            word, offset = match[group], match.start(group)
            if group == _SIGN:
                kind = _SIGNS[word]
            elif group == _NUMBER:
                kind = "number"
            elif group == _WORD:
                word = unescaped(word) if "\\" in word else word
                kind, word = "name", word if word.isascii() else self._name(word, offset)
            else:
                raise self._stray(word, offset)
            self.kinds.append(kind)
            self.words.append(word)
            self.offsets.append(offset)
        self.kinds.append("end")
        self.words.append("")
        self.offsets.append(match.start())

    def _name(self, word: str, offset: int) -> str:
        try:
            return checked_name(word)
        except InputError:
            at = next((at for at, c in enumerate(word) if not _continues_name(c)), 0)
            raise self._stray(word[at], offset + at) from None

    def _stray(self, character: str, offset: int) -> SourceError:
        shown = f"`{character}`" if character.isprintable() else "the character"
        if not (character.isascii() and character.isprintable()):
            shown += f" ({code_point(character)})"
        hint = next((hint for signs, hint in _HINTS.items() if character in signs), "")
        usual = unicodedata.normalize("NFKC", character)
        if not hint and usual != character and usual.isascii():
            hint = f"did you mean `{usual}`?"
        if not hint and not character.isascii() and character.encode("cp1252", "ignore"):
            hint = "if the file is in a code page other than Windows-1252, save it as UTF-8"
        return self.source.error(f"{shown} has no meaning here{hint and '; '}{hint}", offset)

    def touches(self, at: int) -> bool:
        """Whether no space lies between this token and the one before."""
        return self.offsets[at - 1] + len(self.words[at - 1]) == self.offsets[at]

    def starts_line(self, at: int) -> bool:
        return "\n" in self.source.text[self.offsets[at - 1] : self.offsets[at]]

    def shown(self, at: int) -> str:
        return f"`{brief(self.words[at])}`"

    def error(self, cause: str, at: int) -> SourceError:
        return self.source.error(cause, self.offsets[at])


def _continues_name(character: str) -> bool:
    try:
        checked_name(f"_{character}")
    except InputError:
        return False
    return True
