"""A derivation as terminal text and as LaTeX."""

from typing import Any

from flowsegg.explanation.derivation import Chain, Derivation
from flowsegg.language.printing import abridged, latex_text
from flowsegg.language.printing.layout import latex_rows
from flowsegg.language.printing.tex import Latex

_TEXT_LIMIT = 600
_LATEX_LIMIT = 2500
_LATEX_WIDTH = 62


def as_text(derivation: Derivation) -> str:
    lines = []
    for part in derivation:
        if isinstance(part, Chain):
            lines.append(f"    {abridged(part.first, _TEXT_LIMIT)}")
            for term, reason in part.links:
                lines += [f"  =   {{ {reason} }}", f"    {abridged(term, _TEXT_LIMIT)}"]
        else:
            lines.append(
                "".join(w if isinstance(w, str) else abridged(w, _TEXT_LIMIT) for w in part)
            )
    return "\n".join(lines)


def as_latex(name: str, claim: Any, derivation: Derivation) -> str:
    """A paragraph that needs amsmath alone."""
    lines = [rf"\paragraph{{{latex_text(name)}.}}", "The claim is", *_display([_rows(claim)])]
    for part in derivation:
        if isinstance(part, Chain):
            members = [_rows(part.first)]
            for term, reason in part.links:
                first, *rest = _rows(term)
                members.append([rf"\quad\text{{\small [{latex_text(reason)}]}}"])
                members.append([f"= {first}", *rest])
            lines += _display(members)
        else:
            lines += _sentence(part)
    return "\n".join(lines) + "\n"


def _rows(term: Any) -> list[str]:
    return latex_rows(Latex(term).shortened(_LATEX_LIMIT), _LATEX_WIDTH)


def _display(members: list[list[str]]) -> list[str]:
    rows = " \\\\\n".join(f"&{row}" for member in members for row in member)
    return [r"\begingroup\allowdisplaybreaks\begin{align*}", rows, r"\end{align*}\endgroup"]


def _sentence(words: tuple[Any, ...]) -> list[str]:
    lines = [r"\par\noindent "]
    for word in words:
        if isinstance(word, str):
            lines[-1] += latex_text(word.replace("\n", "; "))
        elif len(rows := _rows(word)) == 1:
            lines[-1] += f"${rows[0]}$"
        else:
            lines += _display([rows])
    return lines
