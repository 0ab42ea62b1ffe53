"""The solutions of polynomial equations in some unknowns, split into points and families.

An unknown that one equation gives is eliminated. A Gröbner basis of the rest is split at each
member that has factors. An unknown x with p·x = q gives the two cases x = q/p and p = 0.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import prod
from typing import NamedTuple

from flowsegg.algebra.imaginary import IMAGINARY, with_unit
from flowsegg.kernel.calculus.scalars import Relations, leading_term, vanishes
from flowsegg.solving.answers import Quotient
from flowsegg.solving.ideals import Ideal, TooLarge, fraction
from flowsegg.solving.radicals import in_radicals
from flowsegg.terms import Assumption, ScalarVariable, Weight, free_in, is_constant
from flowsegg.terms.coefficients import constants_of, powers_of
from flowsegg.terms.weights import as_polynomial, monomial_order


class Branch(NamedTuple):
    """Some unknowns in terms of the others, for which the `zeros` are 0 and `divisor` is not."""

    values: dict[ScalarVariable, Quotient]
    zeros: tuple[Weight, ...] = ()
    divisor: Weight = 1

    @property
    def equations(self) -> list[Weight]:
        return [*[name * bottom - top for name, (top, bottom) in self.values.items()], *self.zeros]

    def having(self, values: dict[ScalarVariable, Quotient]) -> Branch:
        def top(weight: Weight) -> Weight:
            return Quotient(weight).at(values).top

        divisor = top(self.divisor) * prod([value.bottom for value in values.values()])
        known = {name: value.at(values) for name, value in (self.values | values).items()}
        zeros = [zero for zero in map(top, self.zeros) if not vanishes(zero)]
        return Branch(known, tuple(zeros), divisor)

    def lies_in(self, other: Branch) -> bool:
        if self[:2] == other[:2]:
            return True
        _, left, divisor = Branch({}, tuple(other.equations), other.divisor).having(self.values)
        ideal = Ideal.of(self.zeros, [*left, IMAGINARY])
        return divisor != 0 and is_constant(divisor) and all(map(ideal.holds, left))


class Equations:
    """In real `unknowns`, unless the `relations` of the other scalars make I the imaginary unit."""

    def __init__(self, unknowns: Sequence[ScalarVariable], relations: Sequence[Weight]) -> None:
        self._unknowns = unknowns
        given = [zero for zero in relations if free_in([zero]).isdisjoint(unknowns)]
        self._given = Relations([Assumption(zero, 0) for zero in given])
        self.is_complex = bool(given) and not self._given.remainder(IMAGINARY**2 + 1)

    def branches(self, zeros: Sequence[Weight]) -> list[Branch]:
        """None of them lies in another."""
        zeros = [with_unit(zero) if self.is_complex else zero for zero in zeros]
        kept: list[Branch] = []
        for branch in sorted(self._split(Branch({}, tuple(zeros)).having({})), key=_place):
            if not any(branch.lies_in(other) for other in kept):
                kept.append(branch)
        return kept

    def _split(self, branch: Branch) -> Iterator[Branch]:
        linear = [zero for zero in branch.zeros if zero and degree(zero) == 1]
        for name, value in self._pivots(linear)[:1]:
            yield from self._split(branch.having({name: value}))
            return
        ideal = Ideal.of(branch.zeros, [*self._unknowns, branch.divisor])
        basis = [ideal.ring.weight(element) for element in ideal.basis]
        zeros = [zero for zero in basis if not free_in([zero]).isdisjoint(self._unknowns)]
        others = [self._given.remainder(zero) for zero in basis if zero not in zeros]
        if ideal.holds(branch.divisor) or not all(map(vanishes, others)):
            return
        branch = branch._replace(zeros=tuple(basis))
        for element, zero in zip(ideal.basis, basis, strict=True):
            factors = element.factor()[1]
            if zero in zeros and sum([n for _, n in factors]) > 1:
                for factor in [ideal.ring.weight(factor) for factor, _ in factors]:
                    yield from self._split(branch._replace(zeros=(*basis, factor)))
                return
        if zeros and free_in(zeros) <= set(self._unknowns):
            # What is assumed of other scalars does not bear on these.
            own = ideal if free_in(basis) <= set(self._unknowns) else Ideal.of(zeros)
            if own.is_finite:
                yield from self._points(branch._replace(zeros=tuple(zeros)), own)
                return
        yield from self._families(branch, zeros)

    def _pivots(self, zeros: Sequence[Weight]) -> list[tuple[ScalarVariable, Quotient]]:
        """Each unknown that one of `zeros` gives, with its value. Small divisors come first."""
        rows = [(name, powers_of(zero, name)) for name in self._unknowns for zero in zeros]
        found = [(x, Quotient(-c.get(0, 0), c[1])) for x, c in rows if max(c, default=0) == 1]
        found = [(name, value) for name, value in found if not vanishes(value.bottom)]
        return sorted(found, key=lambda x: (degree(x[1].bottom), len(constants_of(x[1].bottom))))

    def _families(self, branch: Branch, zeros: list[Weight]) -> list[Branch]:
        """Their equations stay as they are, unless a division solves all."""
        for name, value in self._pivots(zeros)[:1]:
            with suppress(TooLarge):
                found = [*self._split(branch.having({name: value}))]
                if is_constant(value.bottom):
                    return found
                if not any(each.zeros for each in found):
                    special = branch._replace(zeros=(*branch.zeros, value.bottom))
                    return [*found, *self._split(special)]
        return [branch._replace(zeros=tuple(zeros))]

    def _points(self, branch: Branch, ideal: Ideal) -> Iterator[Branch]:
        """Each by its values if roots spell them, and else by their minimal polynomials."""
        points = ideal.points()
        for point in points:
            numbers = {name: point[name] for name in self._unknowns if name in point}
            if self.is_complex or not any(number.imaginary for number in numbers.values()):
                spelt = {name: in_radicals(number) for name, number in numbers.items()}
                values = {name: Quotient(w) for name, w in spelt.items() if w is not None}
                minimal = [
                    sum([fraction(c) * name**k for k, c in enumerate(x.minimal.coeffs())])
                    for name, x in numbers.items()
                    if any(other[name].minimal != x.minimal for other in points)
                ]
                zeros = (*branch.zeros, *minimal) if len(values) < len(numbers) else ()
                found = branch._replace(zeros=zeros).having(values)
                yield from [found] * (not vanishes(found.divisor))


def degree(weight: Weight) -> int:
    return monomial_order(leading_term(weight)[0])[0]


def _place(branch: Branch) -> tuple[int, int, str]:
    """The widest branches come first."""
    return len(branch.equations), len(branch.values), str([*map(as_polynomial, branch.equations)])
