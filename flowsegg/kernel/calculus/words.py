"""Sums of compositions of flows, as series of words.

For a function g, the value g(E_F(τ, x)) is exp(τD_F)g at x, as a series in τ. So a composition of
flows is a product of exponentials, applied to the identity. If a sum of such products is 0 in the
free algebra of the D_F up to some order, the point is 0 up to that order for all fields.
"""

from itertools import product
from typing import Any

from flowsegg.errors import LimitError
from flowsegg.kernel.calculus.expansion import written_out
from flowsegg.kernel.calculus.scalars import IntegerRing
from flowsegg.limits import MAX_MONOMIAL_PRODUCTS
from flowsegg.terms import (
    Apply,
    Commutator,
    Evolution,
    Expr,
    Field,
    FieldSum,
    FieldSymbol,
    Flow,
    Formula,
    Point,
    Polynomial,
    Root,
    TimeVariable,
    Weight,
    subterms,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import monomials

# The fields of D_F·D_G·…, and that with a power of the time.
Word = tuple[Field, ...]
Key = tuple[int, Word]
# The coefficients are FLINT's.
Series = dict[Key, Any]


class NoComposition(Exception):
    """A term is not made of flows and fields, one after another."""


def opened_summands(goal: Point) -> list[tuple[Point, Weight]]:
    """The terms of `goal`, with the sums and formulas of fields that are applied last opened."""
    found, waiting = [], list(goal.terms)
    while waiting:
        term, weight = waiting.pop()
        match term:
            case Apply(Formula() | FieldSum() as field, base, ()):
                waiting += (written_out(field, base, ()) * weight).terms
            case _:
                found.append((term, weight))
    return found


def word_coefficients(
    goal: Point, time: TimeVariable, order: int, zeros: list[Field]
) -> list[Weight]:
    """Multiples of the coefficients below `time^order`, if the fields `zeros` are 0.

    All terms must be evaluated.
    """
    words = _Words([goal, *zeros], time, order)
    by_start: dict[Point, Series] = {}
    for term, weight in opened_summands(goal):
        last = words.scaled(weight, words.one)
        if isinstance(term, Apply) and isinstance(term.head, Field) and term.argument is not None:
            last, term = words.product(words.lie(term.head), last), term.argument
        while (
            isinstance(term, Apply)
            and isinstance(head := term.head, Evolution)
            and time in term.free
        ):
            if term.argument is None:
                raise NoComposition
            last = (
                words.flowed(head, last)
                if isinstance(head, Flow)
                else words.product(words.ordered(head), last)
            )
            term = term.argument
        if time in term.free:
            raise NoComposition
        _add(by_start.setdefault(term, {}), last)
    rests = [_modulo(series, [words.lie(zero) for zero in zeros]) for series in by_start.values()]
    return [words.weight(c) for series in rests for c in series.values()]


def _modulo(series: Series, zeros: list[Series]) -> Series:
    """`series` without multiples of the products word·zero·word that its words call for."""
    if any(n or not c.is_constant() for zero in zeros for (n, _), c in zero.items()):
        raise NoComposition
    longest = max([len(word) for _, word in series], default=0)
    rows: dict[Key, Series] = {}

    def reduced(row: Series) -> Series:
        while keys := [key for key in row if key in rows]:
            key = max(keys, key=_place)
            row = _add({k: row[key] * c for k, c in rows[key].items()}, row, -1)
        return row

    waiting, seen = list(series), set(series)
    made: set[tuple[int, Word, int, Word]] = set()
    for n, word in waiting if zeros else ():
        for number, zero in enumerate(zeros):
            for (_, part), at in product(zero, range(len(word))):
                left, right = word[:at], word[at + len(part) :]
                if left + part + right == word and (n, left, number, right) not in made:
                    made.add((n, left, number, right))
                    row = {(n, left + middle + right): c for (_, middle), c in zero.items()}
                    waiting += [key for key in row if key not in seen and len(key[1]) <= longest]
                    seen.update(row)
                    if row := reduced(row):
                        lead = max(row, key=_place)
                        rows[lead] = {key: c / row[lead] for key, c in row.items()}
    return reduced(series)


def _place(key: Key) -> tuple[int, list[int]]:
    return len(key[1]), [field.rank for field in key[1]]


def _add(total: Series, part: Series, sign: int = 1) -> Series:
    for key, c in part.items():
        total[key] = total[key] + sign * c if key in total else sign * c
        if not total[key]:
            del total[key]
    return total


class _Words:
    def __init__(self, terms: list[Expr], time: TimeVariable, order: int) -> None:
        from flint import fmpq_mpoly_ctx

        self._time, self._order = time, order
        self._ring = IntegerRing([w for w in subterms(terms) if isinstance(w, Polynomial)])
        self._context: Any = fmpq_mpoly_ctx.get(self._ring.context.names(), "deglex")
        self.one: Series = {(0, ()): self._context.constant(1)}
        self._fields: dict[Field, Series] = {}

    def weight(self, element: Any) -> Weight:
        scale = self._context.constant(1).coefficient(0)
        for c in element.coeffs():
            scale *= (scale * c).q
        return self._ring.weight(element * scale)

    def scaled(self, weight: Weight, series: Series) -> Series:
        factor: Series = {}
        for n, c in powers_of(weight, self._time).items():
            element = self._context.constant(0)
            for monomial, d in monomials(c).items():
                powers = self._ring.exponents.of(monomial) or (0,)
                element += self._context.from_dict({powers: d.numerator}) / d.denominator
            factor[n, ()] = element
        return self.product(factor, series)

    def product(self, left: Series, right: Series) -> Series:
        total: Series = {}
        for (m, first), c in left.items():
            room = self._order - m
            _add(total, {(m + n, first + w): c * d for (n, w), d in right.items() if n < room})
            if len(total) > MAX_MONOMIAL_PRODUCTS:
                raise LimitError("the series has too many words")
        return total

    def lie(self, field: Field) -> Series:
        """D_field. It reverses brackets."""
        if field not in self._fields:
            total: Series = {}
            if isinstance(field, Commutator):
                f, g = self.lie(field.left), self.lie(field.right)
                total = _add(self.product(g, f), self.product(f, g), -1)
            elif isinstance(field, FieldSum):
                for part, weight in field.terms:
                    _add(total, self.scaled(weight, self.lie(part)))
            elif isinstance(field, FieldSymbol):
                total = {(0, (field,)): self._context.constant(1)}
            else:
                raise NoComposition
            self._fields[field] = total
        return self._fields[field]

    def ordered(self, head: Evolution) -> Series:
        """The time-ordered exponential W from 0 to t, by Picard's iteration for W' = W·D_F(t)."""
        if head.ends != (self._time, 0) or self._time in head.field.free:
            raise NoComposition
        rate, total = self.lie(head.field_at(self._time)), self.one
        for _ in range(self._order):
            slope = self.product(total, rate).items()
            total = self.one | {
                (n + 1, w): c / (n + 1) for (n, w), c in slope if n + 1 < self._order
            }
        return total

    def flowed(self, flow: Flow, series: Series) -> Series:
        """exp(time·D_field)·series, by Horner's rule."""
        exponent = self.scaled(flow.time, self.lie(flow.field))
        if any(n == 0 for n, _ in exponent):
            raise NoComposition
        total = series
        for k in range(self._order - 1, 0, -1):
            # What is inside will be multiplied k − 1 more times.
            inner = {key: c / k for key, c in total.items() if key[0] < self._order - k}
            total = _add(self.product(exponent, inner), series)
        for root, x in zip(self._ring.variables, self._context.gens(), strict=False):
            if isinstance(root, Root) and isinstance(root.radicand, int):
                modulus = x**root.exponent.denominator - root.radicand
                total = {key: rest for key, c in total.items() if (rest := c % modulus)}
        return total
