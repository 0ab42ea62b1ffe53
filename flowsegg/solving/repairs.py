"""The small changes of a false claim's text that make it true.

A sign or a bracket is turned round. A number becomes an unknown, and the claim's counterexamples
leave it few values. What passes all of them goes to the prover.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Context, Inexact
from fractions import Fraction
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from flowsegg.algebra.multiples import common_factor
from flowsegg.algebra.ring import factors
from flowsegg.counterexample.conditions import conditions_on, refuting_model
from flowsegg.counterexample.model import Model
from flowsegg.counterexample.problem import Problem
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
        may_change: list[range] = []
        for line, statement, is_open in _needed(origin):
            self.text += "\n" * (line - 1 - self.text.count("\n")) + statement
            may_change += [range(len(self.text) - len(statement), len(self.text))] * is_open
        self.source = Source(self.text, origin.filename)
        self.tokens = tokens = Tokens(self.source, 0, len(self.text))
        offsets = list(enumerate(tokens.offsets[:-1]))
        #: The tokens of the claim, and then those of the definitions.
        self.places = [at for span in may_change[::-1] for at, offset in offsets if offset in span]
        self._names: dict[str, Expr] = {term.name: term for term in claim.named_terms()}
        self.unknown = ScalarVariable(next(unused_names("x", [*tokens.words, *self._names])))
        # The assumptions that the text lacks.
        self._more: list[Assumption] = []
        self._as_read = as_read = self.edited(_Edit(0, 0, ""))
        self._more = [a for a in claim.assumptions if as_read and a not in as_read.assumptions]

    @staticmethod
    def of(claim: Claim) -> _Text:
        """Its own text if it was read, and else that which flowsegg prints for it."""
        text = claim.origin and _Text(claim, claim.origin)
        if text and text._as_read and text._as_read.sides() == claim.sides():
            return text
        statements = _STATEMENT.findall(source(claim))
        lines = accumulate([statement.count("\n") for statement in statements], initial=1)
        *above, own = zip(lines, statements, strict=False)
        return _Text(claim, Origin("<claim>", own, tuple(above)))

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


def _needed(origin: Origin) -> list[tuple[int, str, bool]]:
    """The lines and statements to read, and whether each is the claim or a definition in it."""
    kept = [(*origin.statement, True)]
    in_claim = set(Tokens(Source(kept[0][1], ""), 0, len(kept[0][1])).words)
    spelt = set(in_claim)
    for line, statement in reversed(origin.above or ()):
        words = Tokens(Source(statement, ""), 0, len(statement)).words
        heads = {name for before, name in pairwise(words) if before.lower() in ("let", ";")}
        if not heads or heads & spelt:
            kept.append((line, statement, is_used := bool(heads & in_claim)))
            spelt.update(words)
            in_claim.update(words * is_used)
    return kept[::-1]


class _Trials:
    def __init__(self, text: _Text, prover: Prover) -> None:
        self._text, self._prover = text, prover
        self._kinds, self._words = text.tokens.kinds, text.tokens.words
        self._models: list[Model] = []
        if model := refuting_model(text.claim, "full", prover.check):
            # A number that is put for a time leaves no series in the times, but one in the fields.
            maps = tuple([name for name in Problem(text.claim).free if model.arity(name)])
            self._models += [model, replace(model, scaled=maps, degree=model.degree + 2)]
        # A value that the number at its place does not look like.
        self._odd: list[_Edit] = []

    def proved(self, edit: _Edit) -> Repair | None:
        claim, check = self._text.edited(edit), self._prover.check
        if claim is None or any(conditions_on(claim, model, [], check) for model in self._models):
            return None
        if model := refuting_model(claim, "quick", check):
            self._models.append(model)
            return None
        verdict, provided = self._prover.decide(claim)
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
                whole = value / Fraction(self._words[at + 2])
                self._odd.append(text.replacing(at, at + 2, str(whole)))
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
        start, end = cuts[0], cuts[-1] + 1
        # Any two neighbours, since `commutator` takes more fields and a point.
        for a, b, c in zip(cuts, cuts[1:], cuts[2:], strict=False):
            middle = f"{' ' * (a > start)}{text[b + 1 : c].strip()}, {text[a + 1 : b].strip()}"
            if "#" not in middle:
                yield _Edit(start, end, text[start : a + 1] + middle + text[c:end])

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
        # A term that is struck out is the least likely.
        yield from sorted([*self._odd, *factors], key=lambda edit: edit.new.strip("*") == "0")

    def lower_orders(self) -> Iterator[_Edit]:
        for at in self._text.places:
            if self._words[at].isdigit() and self._is_order(at):
                for n in range(int(self._words[at]) - 1, 0, -1):
                    yield self._text.replacing(at, at, str(n))


def _decimal(number: Fraction, like: str) -> str:
    """`number` in digits, if it is whole or the number `like` is a decimal too."""
    exactly = Context(len(like) + 20, traps=[Inexact])
    with suppress(Inexact):
        if number.denominator == 1 or not like.isdigit():
            return f"{exactly.divide(*number.as_integer_ratio()):f}"
    return ""


def _factor(number: Fraction) -> str:
    return f"({number})" if number < 0 else str(number)
