"""The small changes of a false claim's text that make it true.

A sign or a bracket is turned round. A number becomes an unknown, and the claim's counterexamples
leave it few values. What passes all of them goes to the prover.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Context, Inexact
from fractions import Fraction
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from flowsegg.algebra.multiples import common_factor
from flowsegg.algebra.ring import factors
from flowsegg.counterexample.conditions import conditions_on, refuting_model
from flowsegg.counterexample.model import Model
from flowsegg.language.printing.files import source
from flowsegg.language.reading import parse_claim, read
from flowsegg.language.reading.errors import REFUSALS, Source
from flowsegg.language.reading.tokens import Tokens
from flowsegg.solving.answers import Prover, Repair
from flowsegg.terms import Assumption, Claim, Expr, Origin, ScalarVariable
from flowsegg.terms.binders import unused_names
from flowsegg.terms.coefficients import powers_of

_MOST_REPAIRS = 6
_STATEMENT = re.compile(r"^\S.*\n(?: .*\n)*", re.MULTILINE)
# A summand starts after one of these.
_BEFORE_A_SUMMAND = ("+", "-", "==", "(", "[", ",", "->")


class _Edit(NamedTuple):
    """`new` for the text from `start` up to `end`."""

    start: int
    end: int
    new: str


def repairs_of(claim: Claim, prover: Prover) -> list[Repair]:
    """Those of the likeliest kind that has any, and then a lower power in its O(…)."""
    trials = _Trials(_Text.of(claim), prover)

    def proved(edits: Iterator[_Edit], most: int) -> list[Repair]:
        return list(islice(filter(None, map(trials.proved, edits)), most))

    found = proved(trials.misprints(), _MOST_REPAIRS) or proved(trials.omissions(), _MOST_REPAIRS)
    return found + proved(trials.lower_orders(), 1)


class _Text:
    """A claim's statement, after those that it needs, each on its own line."""

    def __init__(self, claim: Claim, origin: Origin) -> None:
        self.claim, self._is_file, self.text = claim, origin.above is not None, ""
        for line, statement in _needed(origin):
            self.text += "\n" * (line - 1 - self.text.count("\n")) + statement
        self.source = Source(self.text, origin.filename)
        self.tokens = Tokens(self.source, 0, len(self.text))
        self._names: dict[str, Expr] = {term.name: term for term in claim.named_terms()}
        self.unknown = ScalarVariable(next(unused_names("x", [*self.tokens.words, *self._names])))
        self.places = self._places()
        # The assumptions that the text lacks.
        self._more: list[Assumption] = []
        self._as_read = as_read = self.edited(_Edit(0, 0, ""))
        self._more = [a for a in claim.assumptions if as_read and a not in as_read.assumptions]

    @staticmethod
    def of(claim: Claim) -> _Text:
        """Its own text if it was read, and else that which flowsegg prints for it."""
        if claim.origin and (read_back := (text := _Text(claim, claim.origin))._as_read):  # noqa: SIM102
            if (read_back.lhs, read_back.rhs, read_back.order) == (
                claim.lhs,
                claim.rhs,
                claim.order,
            ):
                return text
        *above, own = _STATEMENT.findall(source(claim))
        lines = accumulate([statement.count("\n") for statement in above], initial=1)
        *numbered, last = zip(lines, [*above, own], strict=True)
        return _Text(claim, Origin("<claim>", last, tuple(numbered)))

    def _places(self) -> list[int]:
        """The tokens of the claim, and then those of the definitions that it uses."""
        tokens, last = self.tokens, len(self.tokens.words) - 1
        starts = [at for at in range(last) if not at or self.text[tokens.offsets[at] - 1] == "\n"]
        spans = [range(a, b) for a, b in pairwise([*starts, last])]
        *above, own = spans if self._is_file else [range(last)]
        places, used = list(own), {tokens.words[at] for at in own}
        for span in reversed(above):
            if used & _defined(tokens, span):
                places += span
                used |= {tokens.words[at] for at in span}
        return places

    def edited(self, edit: _Edit) -> Claim | None:
        """None if that text cannot be read."""
        text = self.text[: edit.start] + edit.new + self.text[edit.end :]
        with suppress(*REFUSALS):
            if not self._is_file:
                return parse_claim(text, self.claim, self.unknown).assuming(self._more)
            known = self._names | {self.unknown.name: self.unknown}
            for claim in read(text, self.source.filename, known=known).claims:
                return claim.assuming(self._more)
        return None

    def replacing(self, first: int, last: int, new: str) -> _Edit:
        """The edit of the tokens from `first` to `last`, which is no name."""
        offsets = self.tokens.offsets
        return _Edit(offsets[first], offsets[last] + len(self.tokens.words[last]), new)


def _defined(tokens: Tokens, span: range) -> set[str]:
    """The names that this statement defines."""
    heads = {tokens.words[at + 1] for at in span if at == span[0] or tokens.kinds[at] == ";"}
    return heads if tokens.words[span[0]].lower() == "let" else set()


def _needed(origin: Origin) -> list[tuple[int, str]]:
    """Without the definitions whose names no later statement spells, which need not be read."""
    kept, words = list[tuple[int, str]](), set[str]()
    for line, statement in reversed([*(origin.above or ()), origin.statement]):
        tokens = Tokens(Source(statement, ""), 0, len(statement))
        heads = _defined(tokens, range(len(tokens.words) - 1))
        if not kept or not heads or heads & words:
            kept.append((line, statement))
            words.update(tokens.words)
    return kept[::-1]


class _Trials:
    def __init__(self, text: _Text, prover: Prover) -> None:
        self._text, self._prover = text, prover
        self._kinds, self._words = text.tokens.kinds, text.tokens.words
        self._models: list[Model] = []
        if model := refuting_model(text.claim, "full", prover.check):
            self._models.append(model)
        self._verdicts: dict[Claim, tuple[str, tuple[str, ...]]] = {}
        self._tried: set[_Edit] = set()
        # A value that the number at its place does not look like.
        self._odd: list[_Edit] = []

    def proved(self, edit: _Edit) -> Repair | None:
        if edit in self._tried or (claim := self._text.edited(edit)) is None:
            return None
        self._tried.add(edit)
        if claim not in self._verdicts:
            check = self._prover.check
            if any(conditions_on(claim, model, [], check) for model in self._models):
                return None
            if model := refuting_model(claim, "least", check):
                self._models.append(model)
                return None
            self._verdicts[claim] = self._prover.decide(claim)
        verdict, provided = self._verdicts[claim]
        if verdict != "proved":
            return None
        place, old = self._text.source.error("", edit.start), self._text.text[edit.start : edit.end]
        where = place.filename, place.source_line
        repair = Repair(place.line, place.column, old, edit.new, *where, claim, provided)
        self._prover.stage(repair)
        return repair

    def _values(self, edit: _Edit) -> list[Fraction] | None:
        """The rational values of the unknown in `edit` that the counterexamples leave."""
        claim, x = self._text.edited(edit), self._text.unknown
        if claim is None or any(x in a.fixed for a in claim.assumptions):
            return None
        for model in self._models:
            if zeros := conditions_on(claim, model, [x], self._prover.check):
                linear = [powers_of(factor, x) for factor in factors(common_factor(zeros))]
                ratios = [(c.get(0, 0), c[1]) for c in linear if max(c) == 1]
                return sorted({-Fraction(a) / Fraction(b) for a, b in ratios})  # type: ignore[arg-type]
        return None

    def misprints(self) -> Iterator[_Edit]:
        """Another number, the other sign, or a bracket the other way round."""
        for at in self._text.places:
            kind, before = self._kinds[at], self._kinds[at - 1] if at else "("
            if kind == "number" and not self._is_order(at):
                yield from self._numbers(at)
            elif kind in "+-" and self._words[at + 1] != "O":
                is_sum = before in ("name", "number", ")", "]") and not self._is_first(at)
                yield self._text.replacing(at, at, "-" if kind == "+" else "+" * is_sum)
            elif kind == "[" or (kind == "(" and self._words[at - 1] == "commutator"):
                yield from self._swapped(at)

    def _is_first(self, at: int) -> bool:
        """Whether a claim's left side starts here."""
        return not at or self._kinds[at - 1] == ":" or self._words[at - 1].lower() == "prove"

    def _is_order(self, at: int) -> bool:
        return self._words[max(at - 4, 0) : at - 2] == ["O", "("] and self._kinds[at - 1] == "^"

    def _numbers(self, at: int) -> Iterator[_Edit]:
        text, word, x = self._text, self._words[at], self._text.unknown
        is_divisor = self._kinds[at - 1] == "/"
        first, touches = at - is_divisor, self._kinds[at + 1] in ("name", "(", "[")
        values = self._values(text.replacing(first, at, f"{'*' * is_divisor}{x}{'*' * touches}"))
        if values is None and word.isdigit():
            # An exponent, an order or a radicand cannot be an unknown.
            near = {*range(max(int(word) - 2, 0), int(word) + 3), *range(1, 7)} - {int(word)}
            yield from [text.replacing(at, at, str(n)) for n in sorted(near)]
        for value in values or ():
            number = 1 / value if is_divisor and value else value
            if number > 0 and (digits := _decimal(number, word)):
                yield text.replacing(at, at, digits)
            elif number > 0 and self._kinds[at + 1 : at + 3] == ["/", "number"] and not is_divisor:
                self._odd.append(
                    text.replacing(at, at + 2, f"{value / Fraction(self._words[at + 2])}")
                )
            else:
                written = f"{'*' * is_divisor}{_factor(value)}{'*' * touches}"
                self._odd.append(text.replacing(first, at, written))

    def _swapped(self, at: int) -> Iterator[_Edit]:
        marks, depth = [at], 0
        for n in range(at, len(self._kinds)):
            depth += (self._kinds[n] in "([") - (self._kinds[n] in ")]")
            marks += [n] * (depth == 0 or (depth == 1 and self._kinds[n] == ","))
            if not depth:
                break
        text, cuts = self._text.text, [self._text.tokens.offsets[n] for n in marks]
        # Of a nested commutator(F, G, K, x), only the last two fields form a bracket.
        for a, b, c in zip(cuts, cuts[1:], cuts[2:], strict=False):
            left, right = text[a + 1 : b], text[b + 1 : c]
            if "#" not in left + right:
                middle = f"{' ' * (a > cuts[0])}{right.strip()}, {left.strip()}"
                yield _Edit(
                    cuts[0], cuts[-1] + 1, text[cuts[0] : a + 1] + middle + text[c : cuts[-1] + 1]
                )

    def omissions(self) -> Iterator[_Edit]:
        """A sign or a factor that was left out, or a number of another form."""
        text, factors = self._text, []
        for at in text.places:
            is_start = self._is_first(at) or self._kinds[at - 1] in _BEFORE_A_SUMMAND
            if is_start and self._kinds[at] in ("name", "number", "(", "["):
                offset = text.tokens.offsets[at]
                for value in self._values(_Edit(offset, offset, f"{text.unknown}*")) or ():
                    if value == -1:
                        yield from [_Edit(offset, offset, "-")] * (self._kinds[at - 1] not in "+-")
                    elif self._kinds[at] != "number":
                        factors.append(_Edit(offset, offset, f"{_factor(value)}*"))
        yield from sorted(
            [*self._odd, *factors], key=lambda edit: bool(re.match(r"\W*0\b", edit.new))
        )

    def lower_orders(self) -> Iterator[_Edit]:
        for at in self._text.places:
            if self._words[at].isdigit() and self._is_order(at):
                for n in range(int(self._words[at]) - 1, 0, -1):
                    yield self._text.replacing(at, at, str(n))


def _decimal(number: Fraction, like: str) -> str:
    """`number` in digits, if it is whole or the number `like` is a decimal too."""
    if number.denominator == 1 or not like.isdigit():
        with suppress(Inexact):
            return (
                f"{Context(len(like) + 20, traps=[Inexact]).divide(*number.as_integer_ratio()):f}"
            )
    return ""


def _factor(number: Fraction) -> str:
    return f"({number})" if number < 0 else str(number)
