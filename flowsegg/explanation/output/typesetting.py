"""A proof as LaTeX that needs amsmath alone, and as a notebook shows it."""

import re
from collections.abc import Mapping, Sequence

from flowsegg.explanation.output.terminal import cited, phrase
from flowsegg.explanation.proof import (
    By,
    Chain,
    Cite,
    Named,
    Part,
    Reason,
    Sentence,
    Table,
    names_in_use,
    terms_in,
)
from flowsegg.language.printing.layout import latex_rows, latex_width
from flowsegg.language.printing.letters import browser_text, for_browsers, latex_text
from flowsegg.language.printing.tex import Latex
from flowsegg.terms import Expr

# In characters of half an em. The lines fit an article with its default margins.
WIDTH = 68
_INLINE = 36
_BESIDE = 26
_REASON = 76


def aligned(left: str, right: Sequence[str]) -> list[list[str]]:
    """The rows of left = right[0] = right[1] …, in one list for each of `right`."""
    below = [[f"&{row}" for row in latex_rows(f"= {member}", WIDTH)] for member in right]
    below[0][:0] = [f"&{row}" for row in latex_rows(left, WIDTH)]
    if (used := latex_width(left)) > _BESIDE:
        return below
    beside = [[f"&{row}" for row in latex_rows(f"= {member}", WIDTH - used)] for member in right]
    beside[0][0] = f"{left} {beside[0][0]}"
    return min(beside, below, key=lambda members: sum(map(len, members)))


def display(rows: Sequence[str], environment: str = "align*") -> str:
    body = " \\\\\n".join(rows)
    return f"\\begin{{{environment}}}\n{body}\n\\end{{{environment}}}"


def equation_rows(formula: str) -> str:
    """One formula, broken if it must be, to stand inside a display."""
    rows = latex_rows(formula, WIDTH)
    if len(rows) == 1:
        return rows[0]
    if rows[1][0] == "=" and latex_width(rows[0]) <= _BESIDE:
        return display(aligned(rows[0], [formula[len(rows[0]) + 3 :]])[0], "aligned")
    return display([f"&{row}" for row in rows], "aligned")


class Typesetter:
    """`references` has the LaTeX that cites a claim or an assumption; others go by their name.

    `names` are those of the whole text.
    `stated` is the right side of a claim that stands above the proof, and need not be repeated.
    """

    def __init__(
        self, references: Mapping[Cite, str], names: set[str], stated: Expr | None = None
    ) -> None:
        self._references, self._names, self._stated = references, names, stated

    def latex(self, formula: object) -> str:
        return Latex(formula, self._names | Latex(formula).taken).whole()

    def parts(self, parts: Sequence[Part]) -> str:
        """The proof as running text with displays."""
        pieces = []
        for part, following in zip(parts, [*parts[1:], None], strict=True):
            if not isinstance(part, Chain):
                pieces.append(self.sentence(part))
                continue
            goes_on = isinstance(following, Chain) or (following or ("",))[0] == "where "
            pieces.append(self.chain(part, "," if goes_on else "."))
        return "\n".join(pieces).replace("\n\\end{align*}\n\\begin{align*}\n", " \\\\\n")

    def chain(self, chain: Chain, stop: str) -> str:
        members = [self.latex(member) for member in chain.members]
        if chain.members[-1] is self._stated and latex_width(members[-1]) > WIDTH:
            members[-1] = r"\text{the right side of the claim}"
        members[-1] += stop
        rows = []
        for link, member in zip(
            chain.links, aligned(self.latex(chain.first), members), strict=True
        ):
            rows += [*member[:-1], f"{member[-1]} {self.margin_note(link.reasons)}"]
        return self.display(rows)

    def display(self, rows: Sequence[str]) -> str:
        return display(rows)

    def margin_note(self, reasons: Sequence[Reason]) -> str:
        note = self.phrase(reasons).replace("definition of", "def.\\ of")
        note = note.replace("definitions of", "def.\\ of")
        # Alone at the margin, a number would seem to be that of the row.
        note = "by " * any(isinstance(reason, Cite) for reason in reasons) + note
        if len(re.sub(r"\\eqref\{.*?\}", "(00)", re.sub(r"\$.*?\$", "ab", note))) > _REASON:
            return rf"\tag*{{\parbox[t]{{30em}}{{\raggedleft\footnotesize {note}}}}}"
        return rf"\tag*{{\footnotesize {note}}}"

    def phrase(self, reasons: Sequence[Reason], *, in_prose: bool = False) -> str:
        words = phrase(reasons, self._name, self.cite, in_prose=in_prose)
        return words.replace(" of φ", r" of $\varphi$")

    def _name(self, named: Named) -> str:
        return f"${self.latex(named)}$"

    def cite(self, cite: Cite) -> str:
        return self._references.get(cite) or self.prose(cited(cite))

    def prose(self, words: str) -> str:
        return latex_text(words.replace("\n", "; "))

    def sentence(self, words: Sentence) -> str:
        written, after_display = "", False
        for at, word in enumerate(words):
            if isinstance(word, By):
                written += self.phrase(word.reasons, in_prose=True)
            elif isinstance(word, Cite):
                written += self.cite(word) if at else self.heading(cited(word).capitalize())
            elif isinstance(word, Table):
                written += f"\n{self.table(word)}\n"
            elif isinstance(word, str):
                written += self.prose(word.lstrip(".,; ") if after_display else word)
            elif latex_width(formula := self.latex(word)) <= _INLINE:
                written += f"${formula}$"
            else:
                after = "".join(w for w in words[at + 1 : at + 2] if isinstance(w, str))
                formula += after[:1] if after[:1] in ".,;" else ""
                written = f"{written.rstrip()}\n{self.formula(formula)}\n"
            after_display = written.endswith("\n")
        return written.rstrip()

    def table(self, table: Table) -> str:
        terms = [self.latex(term) for term, _ in table.rows]
        width, rows = max(WIDTH - max(map(latex_width, terms)), WIDTH / 2), []
        for term, (_, entry) in zip(terms, table.rows, strict=True):
            first, *rest = latex_rows(self.latex(entry), width)
            rows += [rf"{{{term}}}\colon\quad &{{{first}}}", *[f"&{row}" for row in rest]]
        return self.display(rows)

    def heading(self, words: str) -> str:
        return rf"\par\noindent\emph{{{words}}}"

    def formula(self, formula: str) -> str:
        return display([equation_rows(formula)], "equation*")


class _ForNotebooks(Typesetter):
    """Markdown, whose formulas keep to what both MathJax and KaTeX know."""

    def display(self, rows: Sequence[str]) -> str:
        return f"\n$${display(rows, 'aligned')}$$\n"

    def formula(self, formula: str) -> str:
        return f"\n$${equation_rows(formula)}$$\n"

    def margin_note(self, reasons: Sequence[Reason]) -> str:
        pieces = phrase(reasons, self._name, cited).split("$")
        return "&&" + "".join(p if at % 2 else browser_text(p) for at, p in enumerate(pieces))

    def prose(self, words: str) -> str:
        return re.sub(r"([_*\\$<\[])", r"\\\1", words)

    def heading(self, words: str) -> str:
        return f"\n*{words}*"


def as_markdown(parts: Sequence[Part]) -> str:
    """The proof as a notebook shows it."""
    return for_browsers(_ForNotebooks({}, names_in_use(terms_in(parts))).parts(parts).strip())
