"""The series solver for sums of compositions of flows: products of exponentials, in words.

A word is a product of matrices here, with the last flow leftmost. The kernel multiplies Lie
derivatives instead, in the other order and by Horner's rule.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from flowsegg.algebra.lie.basis import field_of, in_basis
from flowsegg.algebra.lie.words import Coordinates, LyndonBasis, Word, add_product, add_scaled
from flowsegg.algebra.ring import Ring
from flowsegg.kernel.calculus.scalars import Relations, vanishes
from flowsegg.kernel.calculus.words import NoComposition, opened_summands
from flowsegg.search.solver.brackets import is_in_ideal
from flowsegg.terms import (
    Action,
    Apply,
    Commutator,
    Field,
    FieldSum,
    FieldSymbol,
    Flow,
    LieDerivative,
    OperatorSum,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Substitution,
    TimeVariable,
    Weight,
    applied,
    free_in,
    fresh,
    subterms,
)
from flowsegg.terms import product as operator_product
from flowsegg.terms.coefficients import powers_of

# FLINT's coefficients of the words, by the power of the time.
Series = dict[int, dict[Word, Any]]

MAX_WORDS = 100_000
_STAGES = (4, 6, 8, 10, 12, 14)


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
        self._time, self._relations, self._basis = time, relations, LyndonBasis()
        self._parts = [_composition(term, weight, time) for term, weight in opened_summands(goal)]
        fields = [flow.field * flow.time for part in self._parts for flow in part.flows]
        fields = list(dict.fromkeys([*fields, *[p.last for p in self._parts if p.last], *zeros]))
        self._alphabet, coordinates = in_basis(fields)
        self._coordinates = dict(zip(fields, coordinates, strict=True))
        self._ring = Ring([w for w in subterms([goal, *zeros]) if isinstance(w, Polynomial)])
        self._zeros = [
            self._in_weights(self._graded(self._coordinates[z]).get(0, {})) for z in zeros
        ]

    def _graded(self, coordinates: Coordinates) -> Series:
        levels: dict[int, Coordinates] = {}
        for word, weight in coordinates.items():
            for n, c in powers_of(weight, self._time).items():
                levels.setdefault(n, {})[word] = c
        return {n: self._multiplied_out(level) for n, level in levels.items()}

    def _multiplied_out(self, coordinates: Coordinates) -> dict[Word, Any]:
        total: dict[Word, Any] = {}
        for word, weight in coordinates.items():
            add_scaled(total, self._basis.words(word), self._ring.element(weight))
        return total

    def _product_of_exponentials(self, exponents: list[Series], order: int) -> Series:
        """… e^X₂·e^X₁, term by term."""
        one = self._ring.element(1)
        total: Series = {0: {(): one}}
        for exponent in exponents:
            term = {n: dict(words) for n, words in total.items()}
            for k in range(1, order):
                before, term = term, {}
                for (m, first), (n, second) in product(exponent.items(), before.items()):
                    if m + n < order:
                        add_product(
                            term.setdefault(m + n, {}), {w: c / k for w, c in first.items()}, second
                        )
                for n, words in term.items():
                    add_scaled(total.setdefault(n, {}), words, one)
            total = {
                n: {w: self._ring.reduced(c) for w, c in words.items()}
                for n, words in total.items()
            }
        return total

    def _in_weights(self, words: dict[Word, object]) -> Coordinates:
        weights = {w: self._relations.remainder(self._ring.weight(c)) for w, c in words.items()}
        return {word: c for word, c in weights.items() if c and not vanishes(c)}

    def leading_term(self, order: int) -> tuple[int, Point] | None:
        """The lowest power below `order` that is left, with its term; None if there is none."""
        # A false order shows in low terms, which cost little.
        stages = [n for n in _STAGES if n < order - 1] + [order]
        return next(filter(None, map(self._leading_term, stages)), None)

    def _leading_term(self, order: int) -> tuple[int, Point] | None:
        if len(self._alphabet) ** (order - 1) > MAX_WORDS:
            raise NoComposition
        totals: dict[Point, Series] = {}
        for weight, last, flows, start in self._parts:
            exponents = [self._graded(self._coordinates[f.field * f.time]) for f in flows]
            if any(0 in exponent for exponent in exponents):
                raise NoComposition
            series = self._product_of_exponentials(exponents, order)
            factor = {w: c * weight for w, c in self._coordinates[last].items()} if last else {}
            front: Series = (
                self._graded(factor)
                if last
                else {
                    n: {(): self._ring.element(c)} for n, c in powers_of(weight, self._time).items()
                }
            )
            total = totals.setdefault(start, {})
            for (m, first), (n, second) in product(front.items(), series.items()):
                add_product(total.setdefault(m + n, {}), first, second)
        for n in range(order):
            rests = {
                x: self._reduced(self._in_weights(total.get(n, {}))) for x, total in totals.items()
            }
            if any(rests.values()):
                if not all(isinstance(start, PointVariable) for start in totals):
                    # Words at two points may cancel, if the one point is made of the other.
                    raise NoComposition
                return n, PointSum.of(
                    [(self._point(rest, x), self._time**n) for x, rest in rests.items() if rest]
                )
        return None

    def _reduced(self, words: Coordinates) -> Coordinates:
        return {} if is_in_ideal(words, self._zeros) else words

    def _point(self, words: Coordinates, start: Point) -> Point:
        """In commutators if it is a Lie polynomial, and else as Lie derivatives of the identity."""
        elements = {word: self._ring.element(c) for word, c in words.items()}
        coordinates = self._in_weights(dict(self._basis.coordinates(elements)))
        add_scaled(elements, self._multiplied_out(coordinates), -1)
        if not self._in_weights(elements):
            return PointSum.of(
                [(applied(f, start), c) for f, c in field_of(coordinates, self._alphabet).terms]
            )
        derivatives = [LieDerivative(letter) for letter in self._alphabet]
        terms = [(operator_product([derivatives[n] for n in w[::-1]]), c) for w, c in words.items()]
        if isinstance(start, PointVariable):
            return Action(OperatorSum.of(terms), start, start)
        x = fresh(PointVariable, free_in([start]))
        return Substitution(Action(OperatorSum.of(terms), x, x), (x,), (start,))


def has_rational_weights(field: Field) -> bool:
    return not any(isinstance(part, Polynomial) for part in subterms([field]))
