"""Line breaking, for the terminal and for LaTeX.

A formula breaks at its outermost equals sign, sum or argument, and each level is indented further.
Only white space is added, so text that parsed before still does.
"""

import re
import sys
import unicodedata
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

PIPED_WIDTH = 100
_NARROWEST = 20
_TEXT_STEP = 2
_QUAD = 2.0
# A sum or a list of arguments this short, like t - τ, is broken only if nothing else helps.
_SHORT = 18

_TEXT_SIGNS = r" (?:==|=|[-+−]) |[,;:] |[(\[{]|[)\]}]|[*· ]"
_LATEX_SIGNS = r" [-+=] |, |\\cdot (?![,)])|\\,(?!\\mathrm\{d\})|\\[{}]|[(\[{]|[)\]}]"
_LATEX_TOKENS = r"\\[a-zA-Z]+|\\.| [-+=] |."
# In characters of half an em, as measured in Computer Modern.
_LATEX_WIDTHS = {" + ": 2.45, " - ": 2.45, " = ": 2.7, r"\cdot": 1.45, r"\int": 2.1, r"\,": 0.35}
_LATEX_WIDTHS |= {r"\quad": 2, r"\qquad": 4, r"\mapsto": 3.1, r"\dots": 2.7, " ": 0, "'": 0.55}
_LATEX_WIDTHS |= dict.fromkeys("(),t", 0.8) | dict.fromkeys("[]|", 0.55) | dict.fromkeys("{}^_", 0)
_LATEX_FONTS = (r"\math", r"\text", r"\operatorname", r"\frac", r"\tfrac", r"\big", r"\Big")


class _Place(NamedTuple):
    """Where a line may end. The least of these is the best."""

    is_last_resort: bool
    depth: int
    rank: int
    at: int


def page_width() -> int:
    """The columns of the terminal, or 100 if the output goes elsewhere."""
    if sys.stdout is None or not sys.stdout.isatty():
        return PIPED_WIDTH
    from shutil import get_terminal_size  # slow to load, and piped output does not need it

    return max(get_terminal_size((PIPED_WIDTH, 0)).columns, _NARROWEST)


def columns(text: str) -> int:
    """How many columns `text` takes on a terminal."""
    return len(text) if text.isascii() else sum(map(_columns, text))


def _columns(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def wrapped(formula: str, width: int, first: str = "", rest: str | None = None) -> str:
    """The text of a term or an equation after `first`, in lines of at most `width` columns.

    Further lines start with `rest`, by default as many blanks as `first` has columns.

    >>> print(wrapped("E(B, t - s, A(u), B(u, A(u))) - A(E(B, t - s, u)) + u", 30, "x: "))
    x: E(B, t - s, A(u),
         B(u, A(u)))
       - A(E(B, t - s, u)) + u
    """
    first, rest = _margins(first, rest, width)
    head, newline, first = first.rpartition("\n")
    lines = []
    for line in formula.split("\n"):
        if columns(first + line) <= width:
            lines.append(first + line)
        else:
            offsets = [0, *accumulate(map(_columns, line))]
            places = _places(line, _TEXT_SIGNS, offsets)
            room = width - columns(rest)
            rows = _rows(line, offsets, places, room, columns(first) - columns(rest), _TEXT_STEP)
            lines.append(first + rows[0][1])
            lines += [rest + " " * (_TEXT_STEP * level) + row for level, row in rows[1:]]
        first = rest
    return head + newline + "\n".join(line.rstrip() for line in lines)


def filled(prose: str, width: int, first: str = "", rest: str | None = None) -> str:
    """Like `wrapped`, for sentences. A short formula in them is kept on one line.

    >>> print(filled("the flows of A and [A, B] exist for all times", 23))
    the flows of A and
    [A, B] exist for all
    times
    """
    first, rest = _margins(first, rest, width)
    head, newline, first = first.rpartition("\n")
    lines: list[str] = []
    for paragraph in prose.split("\n"):
        line = ""
        for word in _words(paragraph):
            if line and columns(f"{first}{line} {word}") > width:
                lines.append(wrapped(line, width, first, rest))
                first, line = rest, ""
            line = f"{line} {word}" if line else word
        lines.append(wrapped(line, width, first, rest))
        first = rest
    return head + newline + "\n".join(lines)


def _margins(first: str, rest: str | None, width: int) -> tuple[str, str]:
    """A label that would leave too little room gets a line of its own."""
    rest = " " * columns(first) if rest is None else rest
    if columns(rest) > width // 2:
        rest = " " * min(len(first) - len(first.lstrip()) + _TEXT_STEP, width // 4)
    if columns(first) > width - _NARROWEST // 2:
        return (wrapped(first.rstrip(), width) + "\n" if first.strip() else "") + rest, rest
    return first, rest


def _words(prose: str) -> list[str]:
    """What stands between the blanks that are neither in brackets nor beside a sign."""
    words: list[str] = []
    depth, is_open = 0, False
    for word in prose.split(" "):
        is_sign = word in ("+", "-", "=", "==")
        if words and (depth > 0 or is_open or is_sign):
            words[-1] += " " + word
        else:
            words.append(word)
        # A bracket that starts a word holds a remark, unless it is a commutator's.
        opened = len(re.findall(r"\[|(?<=.)\(" if depth <= 0 else r"[(\[]", word))
        depth, is_open = max(depth + opened - word.count(")") - word.count("]"), 0), is_sign
    return words


def latex_rows(formula: str, width: float) -> list[str]:
    r"""A formula in LaTeX as indented rows of at most `width` characters of half an em.

    >>> print(*latex_rows(r"(t - s)\,F(t - s, u) + G(t - s, u)", 20), sep="\n")
    (t - s)\,F(t - s, u)
    \quad {}+ G(t - s, u)
    """
    offsets = _latex_offsets(formula)
    places = [p for p in _places(formula, _LATEX_SIGNS, offsets) if not p.is_last_resort]
    (_, first), *rest = _rows(formula, offsets, places, width - _QUAD, -_QUAD, _QUAD, False)
    return [
        first,
        *[
            row if row[0] == "=" and not level else r"\quad" * (level + 1) + " {}" + row
            for level, row in rest
        ],
    ]


def latex_width(formula: str) -> float:
    """About how wide `formula` is when it is typeset, in characters of half an em."""
    return _latex_offsets(formula)[-1]


def _latex_offsets(formula: str) -> list[float]:
    """How wide each start of `formula` is."""
    offsets, scales, scale = [0.0], [1.0], 1.0
    for token in re.findall(_LATEX_TOKENS, formula, re.DOTALL):
        width = _LATEX_WIDTHS.get(token, 1.55 if token.isupper() else 1.1)
        width = 0 if token.startswith(_LATEX_FONTS) else width
        offsets += [offsets[-1]] * (len(token) - 1) + [offsets[-1] + width * scales[-1]]
        if token == "{":
            scales.append(scales[-1] * scale)
        elif token == "}" and len(scales) > 1:
            scales.pop()
        scale = 0.75 if token in ("^", "_", r"\tfrac", r"\frac") else 1.0
    return offsets


def _places(formula: str, signs: str, offsets: Sequence[float]) -> list[_Place]:
    places: list[_Place] = []
    # For each open bracket: where it is, where its last argument starts, and the places in both.
    groups: list[tuple[int, int, list[_Place], list[_Place]]] = [(0, 0, [], [])]
    braces, is_latex = 0, signs == _LATEX_SIGNS

    def settle(found: list[_Place], start: int, end: int) -> None:
        is_short = offsets[end] - offsets[start] <= _SHORT
        places.extend(p._replace(is_last_resort=True) if is_short else p for p in found)

    for match in re.finditer(signs, formula):
        sign, depth = match[0], len(groups)
        opening, start, commas, inside = groups[-1]
        if is_latex and (braces or sign in ("{", r"\{", r"\}")):
            # TeX cannot end a row inside braces.
            braces += (sign == "{") - (sign == "}")
        elif sign in "([{":
            groups.append((match.end(), match.end(), [], []))
            places.append(_Place(True, depth + 1, 4, match.end()))
        elif sign in ")]}":
            if depth > 1:
                settle(inside, start, match.start())
                settle(_apart(commas, opening, match.start(), offsets), opening, match.start())
                groups.pop()
                if is_latex and sign == ")" and formula.startswith(("(", r"\Bigl("), match.end()):
                    groups[-1][3].append(_Place(False, depth - 1, 4, match.end()))
        elif sign[0] in ",;:":
            settle(inside, start, match.start())
            commas.append(_Place(False, depth, 0, match.end()))
            groups[-1] = opening, match.end(), commas, []
        elif sign.strip() in ("=", "==", "+", "-", "−"):
            inside.append(_Place(False, depth, 1 if "=" in sign else 2, match.start()))
        else:
            at = match.start() if sign == r"\cdot " else match.end()
            inside.append(_Place(sign in "* ", depth, 3, at))
    for opening, start, commas, inside in groups:
        settle(inside, start, len(formula))
        settle(commas, opening, len(formula))
    return sorted([p for p in places if 0 < p.at < len(formula)], key=lambda place: place.at)


def _apart(commas: list[_Place], start: int, end: int, offsets: Sequence[float]) -> list[_Place]:
    """Short arguments in a row, like the limits of an integral, stay together."""
    ends = [offsets[at] for at in (start, *[comma.at for comma in commas], end)]
    return [
        comma._replace(is_last_resort=after - before <= _SHORT / 2)
        for comma, before, after in zip(commas, ends, ends[2:], strict=False)
    ]


def _rows(
    formula: str,
    offsets: Sequence[float],
    places: list[_Place],
    width: float,
    used: float,
    step: float,
    may_split_words: bool = True,
) -> list[tuple[int, str]]:
    """The rows, each with its level of indentation."""
    deepest = int(width / 2 / step)
    starts = [(0, 0)]
    # Each run has its range, its places, its level, and how many rows there were at its sibling.
    runs: list[tuple[int, int, list[_Place], int, list[int]]] = [(0, len(formula), places, -1, [])]
    while runs:
        start, end, inside, level, seen = runs.pop()
        row, indent = starts[-1]
        margin = step * indent if row else used
        last = end - (formula[end - 1] == " ")
        fits = margin + offsets[last] - offsets[row] <= width
        # A long last factor that must be broken anyway starts beside the others, if it can.
        stays = (
            formula.startswith(r"\cdot ", start)
            and step * level + offsets[last] - offsets[start] > width
            and bool(inside)
            and margin + offsets[min(inside).at] - offsets[row] <= width
        )
        # What follows a broken run starts a row, or it would seem to be part of that run.
        if seen and (not (fits or stays) or seen[-1] < len(starts)):
            row, indent = start + (formula[start] == " "), min(level, deepest)
            starts.append((row, indent))
            fits = step * indent + offsets[last] - offsets[row] <= width
        seen.append(len(starts))
        if fits:
            continue
        if not inside and may_split_words and end - start > 1:
            inside = [_Place(True, 0, 0, at) for at in range(start + 1, end)]
        best = min(inside)[:3] if inside else None
        cuts = [-1, *[n for n, place in enumerate(inside) if place[:3] == best], len(inside)]
        ends = [start, *[inside[n].at for n in cuts[1:-1]], end]
        siblings: list[int] = []
        level = max(level + (not stays), int(bool(best and best[1] > 1)))
        parts = [
            (a, b, inside[m + 1 : n], level, siblings)
            for (a, b), (m, n) in zip(pairwise(ends), pairwise(cuts), strict=True)
            if a < b
        ]
        runs += reversed(parts if best else [])
    stops = [start for start, _ in starts[1:]] + [len(formula)]
    rows = [(level, formula[a:b].rstrip()) for (a, level), b in zip(starts, stops, strict=True)]
    return rows[:1] + [row for row in rows[1:] if row[1]]
