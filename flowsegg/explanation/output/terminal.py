"""A proof as text for a terminal."""

from collections.abc import Callable, Sequence

from flowsegg.explanation.evidence import Evidence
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
from flowsegg.explanation.reasons import EXPANDING
from flowsegg.language.printing.layout import columns, filled, wrapped
from flowsegg.language.printing.order import name_key
from flowsegg.language.printing.plain import Text
from flowsegg.language.provisos import listed

# A formula longer than this gets lines of its own.
_INLINE = 44
# The reasons that take no article in a sentence.
_BARE = (
    "linearity",
    "bilinearity",
    "integration",
    "Leibniz",
    "uniqueness",
    "multiplying",
    "continuity",
    "Taylor",
    "elementary",
    "substitution",
    "differentiation",
    "these",
)


def phrase(
    reasons: Sequence[Reason],
    name: Callable[[Named], str],
    cite: Callable[[Cite], str],
    *,
    in_prose: bool = False,
) -> str:
    """The reasons of a step in words: what is cited, the definitions, and the laws."""
    cites = [reason for reason in reasons if isinstance(reason, Cite)]
    cites.sort(key=lambda c: (c.kind, 0 if c.kind == "claim" else int(c.name)))
    words = [cite(reason) for reason in cites]
    named = [reason for reason in reasons if not isinstance(reason, str | Cite)]
    if opened := [name(each) for each in sorted(named, key=lambda each: name_key(each.name))]:
        words.append(f"{'the ' * in_prose}definition{'s' * (len(opened) > 1)} of {listed(opened)}")
    laws = [reason for reason in reasons or ("linearity",) if isinstance(reason, str)]
    laws = [law for law in laws if law != EXPANDING or len(reasons) == 1]
    words += ["the " * (in_prose and not law.startswith(_BARE)) + law for law in laws]
    return listed(words) if in_prose else ", ".join(words)


def cited(cite: Cite) -> str:
    return cite.name if cite.kind == "claim" else f"{cite.kind} {cite.name}"


def as_text(
    parts: Sequence[Part], width: int, indent: int = 0, avoided: frozenset[str] = frozenset()
) -> str:
    """The proof in lines of at most `width` columns. Nothing is cut.

    >>> from flowsegg import parse
    >>> from flowsegg.explanation.proof import Link
    >>> chain = Chain(parse("E(A, 0, u)"), (Link(parse("u"), ("initial value",)),))
    >>> print(as_text([("So",), chain], 40))
    So
        E(A, 0, u)
      =   { initial value }
        u
    """
    margin, lines = " " * indent, []
    names = names_in_use(terms_in(parts)) | avoided

    def text(formula: object) -> str:
        return Text(formula, names | Text(formula).taken).whole()

    for part in parts:
        if isinstance(part, Chain):
            lines.append(wrapped(text(part.first), width, margin + "    "))
            for link, member in zip(part.links, part.members, strict=True):
                reasons = phrase(link.reasons, lambda named: named.name, cited)
                lines.append(filled(reasons + " }", width, margin + "  =   { "))
                lines.append(wrapped(text(member), width, margin + "    "))
        else:
            lines += _sentence(part, width, margin, text)
    return "\n".join(lines)


def _sentence(words: Sentence, width: int, margin: str, text: Callable[[object], str]) -> list[str]:
    lines: list[str] = []
    prose = ""
    for at, word in enumerate(words):
        if isinstance(word, By):
            prose += phrase(word.reasons, lambda named: named.name, cited, in_prose=True)
        elif isinstance(word, Cite):
            prose += cited(word) if at else cited(word).capitalize()
        elif isinstance(word, Table):
            terms = [text(term) for term, _ in word.rows]
            column = min(max(map(columns, terms)), width // 3)
            lines.append(filled(prose, width, margin))
            for term, (_, entry) in zip(terms, word.rows, strict=True):
                lines.append(
                    wrapped(text(entry), width, f"{margin}    {term + ':':<{column + 3}} ")
                )
            prose = ""
        elif isinstance(word, str):
            if (
                not prose
                and word[:1] in ".,;"
                and lines
                and columns(lines[-1].split("\n")[-1]) < width
            ):
                lines[-1], word = lines[-1] + word[:1], word[1:]
            prose += word
        else:
            formula = text(word)
            # A name is given, or a time is set, with one equals sign.
            is_setting = prose.endswith("agree at ")
            if words[0] in ("where ", "Here ", "Put ") or is_setting:
                formula = formula.replace(" == ", " = ", 1)
            if columns(formula) <= _INLINE or (
                at < 3 and len(prose) < 16 and columns(margin + prose + formula) < width
            ):
                prose += formula
            else:
                lines += [filled(prose.strip(), width, margin)] if prose.strip() else []
                lines.append(wrapped(formula, width - 1, margin + "    "))
                prose = ""
    return lines + ([filled(prose.strip(), width, margin)] if prose.strip() else [])


def with_conditions(evidence: Evidence, parts: Sequence[Part]) -> list[Part]:
    """`parts` after the assumptions that they cite by number, and before the provisos."""
    assumed = [(evidence.cite_of(a), ": ", a, ".") for a in evidence.assumptions]
    provided = [(f"This holds provided that {listed(evidence.provided)}.",)]
    return [*assumed, *parts, *provided[: bool(evidence.provided)]]
