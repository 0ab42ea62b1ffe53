"""Text for a stream that lacks some characters, in spellings that the reader takes back."""

import re
import unicodedata

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_NAMES = f"{_SMALL} varsigma sigma tau upsilon phi chi psi omega".split()
# The Greek letters by their names, which stand for them after a backslash.
GREEK = {name: chr(ord("α") + at) for at, name in enumerate(_NAMES)}
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items() if name != "varsigma"}
_NAME_OF = {letter: name for name, letter in GREEK.items()}
ESCAPE = (
    rf"\\(?:(?:{'|'.join(GREEK)})(?![A-Za-z])|x[89a-f][0-9a-f]|u[0-9a-f]{{4}}|U000[0-9a-f]{{5}})"
)
_SIGNS = {"…": "...", "−": "-", "–": "-", "—": "--", "·": "*", "×": "x", "→": "->", "↦": "->"}
_SIGNS |= {"∂": "d", "∫": "int", "√": "sqrt", "′": "'", "″": "''", "‴": "'''", "≡": "=="}
_SIGNS |= {"≤": "<=", "≥": ">=", "≈": "~", "±": "+-", "‖": "||", "𝓔": "E", "𝒪": "O", "∎": ""}
_SIGNS |= {"‘": "'", "’": "'", "“": '"', "”": '"', "\ufffd": "?", "½": "1/2", "∞": "inf"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾"


def encodable(text: str, encoding: str | None) -> str:
    r"""`text`, with each character that `encoding` lacks respelt. A name stays the same name.

    >>> print(encodable("E(A, τ, ü) + … + t²", "ascii"))
    E(A, \tau, \xfc) + ... + t^2
    """
    if text.isascii() or _has(encoding, text):
        return text

    def respelt(found: re.Match[str]) -> str:
        run = found[0]
        if _has(encoding, run):
            return run
        if run[0] in _RAISED:
            return "^" + unicodedata.normalize("NFKC", run).replace("−", "-")
        following = text[found.end() : found.end() + 1]
        if run in _NAME_OF and not (following.isascii() and following.isalpha()):
            return f"\\{_NAME_OF[run]}"
        return _SIGNS.get(run, run.encode("ascii", "backslashreplace").decode())

    return re.sub(f"[{_RAISED}]+|[^\0-\x7f]", respelt, text)


def _has(encoding: str | None, text: str) -> bool:
    try:
        text.encode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        return False
    return True


def unescaped(word: str) -> str:
    """A name with its letters in place of the escapes that `encodable` writes."""
    return re.sub(ESCAPE, lambda e: GREEK.get(e[0][1:]) or chr(int(e[0][2:], 16)), word)
