"""The series solver for sums of compositions of flows: products of exponentials, in words.

A word is a product of matrices here, with the last flow leftmost. The kernel multiplies Lie
derivatives instead, in the other order and by Horner's rule.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from flowsegg.algebra.lie.basis import field_of_words, in_basis, in_words
from flowsegg.algebra.lie.products import Product, Term, by_degree, words_at
from flowsegg.algebra.lie.relations import Relations as Brackets
from flowsegg.algebra.lie.words import Coordinates, LyndonBasis, Word, add_scaled
from flowsegg.algebra.ring import Ring
from flowsegg.errors import InputError
from flowsegg.kernel.calculus.scalars import Relations, vanishes
from flowsegg.kernel.calculus.words import NoComposition, opened_summands, word_coefficients
from flowsegg.terms import (
    Apply,
    Commutator,
    Field,
    FieldSum,
    FieldSymbol,
    Flow,
    Formula,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    TimeVariable,
    Weight,
    applied,
    subterms,
)

MAX_WORDS = 100_000
# A bracket of more fields than this has too many words to be worth trying.
_LONGEST_BRACKET = 7


class _Composition(NamedTuple):
    weight: Weight
    # A field that is applied after the flows, if any.
    last: Field | None
    flows: list[Flow]
    start: Point


def is_lie_polynomial(field: Field) -> bool:
    parts = subterms([field], lambda part: not isinstance(part, Polynomial))
    return all(isinstance(part, FieldSymbol | FieldSum | Commutator) for part in parts)


def _composition(term: Point, weight: Weight, time: TimeVariable) -> _Composition:
    last, flows = None, []
    if isinstance(term, Apply) and isinstance(term.head, Field) and term.argument is not None:
        last, term = term.head, term.argument
    while time in term.free:
        if not (isinstance(term, Apply) and isinstance(term.head, Flow)) or term.argument is None:
            raise NoComposition
        flows.append(term.head)
        term = term.argument
    if not all(map(is_lie_polynomial, [flow.field for flow in flows] + ([last] if last else []))):
        raise NoComposition
    return _Composition(weight, last, flows[::-1], term)


class WordSeries:
    """The series of an evaluated goal, given that the fields `zeros` are 0.

    Raises `NoComposition` for a goal of another form, or with too many words.
    """

    def __init__(
        self, goal: Point, time: TimeVariable, relations: Relations, zeros: Sequence[Field]
    ) -> None:
        self._time, self._relations = time, relations
        self._goal, self._zeros = goal, list(zeros)
        parts = [_composition(term, weight, time) for term, weight in opened_summands(goal)]
        fields = [flow.field * flow.time for part in parts for flow in part.flows]
        fields += [*[part.last for part in parts if part.last], *zeros]
        self._alphabet, spelt = in_words(fields)
        words = dict(zip(fields, spelt, strict=True))
        self._ring = Ring([w for w in subterms([goal, *zeros]) if isinstance(w, Polynomial)])
        self._brackets = Brackets([words[zero] for zero in zeros])
        # For each summand its start, what stands in front of its flows, and their product.
        self._parts: list[tuple[Point, dict[Term, Weight], Product]] = []
        for weight, last, flows, start in parts:
            front: Coordinates = (
                {w: c * weight for w, c in words[last].items()} if last else {(): weight}
            )
            exponents = [by_degree(words[flow.field * flow.time], time) for flow in flows]
            self._parts.append((start, by_degree(front, time), Product(exponents, self._ring)))
        self._terms = list({term for *_, product in self._parts for term in product.terms})
        if any(not n for _, n in self._terms):
            raise NoComposition

    def _reduced(self, weight: Weight) -> Weight:
        rest = self._relations.remainder(weight)
        return rest if rest and not vanishes(rest) else 0

    def leading_term(self, order: int) -> tuple[int, Point] | None:
        """The lowest power below `order` that is left, with its term; None if there is none."""
        words: list[set[Word]] = [{()}]
        for n in range(order):
            if len(self._alphabet) ** n > MAX_WORDS:
                raise NoComposition
            words += [set(words_at(n, self._terms, words))] if n else []
            if rests := self._level(n, words):
                # Words at two points may cancel, if the one point is made of the other.
                if not all(isinstance(start, PointVariable) for start, *_ in self._parts):
                    raise NoComposition
                points = [self._point(rests[x], x) for x in rests if isinstance(x, PointVariable)]
                return n, PointSum.of([(point, self._time**n) for point in points])
        if not self._brackets.is_homogeneous:
            # The kernel draws no consequence that needs longer words than the series has.
            left = word_coefficients(self._goal, self._time, order, self._zeros)
            if any(map(self._reduced, left)):
                raise NoComposition
        return None

    def _level(self, n: int, words: Sequence[set[Word]]) -> dict[Point, Coordinates]:
        """The coefficient of tⁿ at each start, unless the assumptions make it 0."""
        totals: dict[Point, dict[Word, Any]] = {}
        for start, front, product in self._parts:
            for (first, m), c in front.items():
                rests = words[n - m] if m <= n else ()
                level = {first + rest: product.coefficient((rest, n - m)) for rest in rests}
                add_scaled(totals.setdefault(start, {}), level, self._ring.element(c))
        found = {
            start: {w: x for w, c in total.items() if (x := self._reduced(self._ring.weight(c)))}
            for start, total in totals.items()
        }
        try:
            normal = {start: self._brackets.normal(total) for start, total in found.items()}
        except InputError:
            raise NoComposition from None
        return {start: total for start, total in found.items() if normal[start]}

    def _point(self, words: Coordinates, start: PointVariable) -> Point:
        field = field_of_words(words, self._alphabet, start, self._reduced)
        if isinstance(field, Formula):
            return field.body
        return PointSum.of([(applied(bracket, start), c) for bracket, c in field.terms])


def vanishes_with(field: Field, zeros: list[Field]) -> bool | None:
    """Whether `field` is 0 if the `zeros` are. None if words cannot tell."""
    alphabet, coordinates = in_basis([field, *zeros])
    if not all(isinstance(alphabet[x], FieldSymbol) for word in coordinates[0] for x in word):
        return None
    if max(map(len, coordinates[0]), default=0) > _LONGEST_BRACKET:
        return False
    own, *others = map(LyndonBasis().multiplied_out, coordinates)
    with suppress(InputError):
        return not Brackets(others).normal(own)
    return None


def has_rational_weights(field: Field) -> bool:
    return not any(isinstance(part, Polynomial) for part in subterms([field]))
