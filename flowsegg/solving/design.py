"""The weights that meet a method's order conditions: all of them, the nearest, or the best."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from math import hypot, prod
from typing import TYPE_CHECKING

from flowsegg.algebra.imaginary import IMAGINARY, as_complex, with_unit
from flowsegg.errors import InputError, Stopped
from flowsegg.kernel.calculus.scalars import vanishes
from flowsegg.solving.answers import Parts, Values, rounded
from flowsegg.solving.ideals import Ideal, TooLarge
from flowsegg.terms import ScalarVariable, Weight
from flowsegg.terms.coefficients import constants_of, powers_of

if TYPE_CHECKING:
    from flowsegg.solving.numerical import System

# A numerical value that is such a fraction to 30 digits or more is taken for it.
_SIMPLE_DENOMINATOR, _LEAST_DIGITS = 10**6, 30


class Design:
    """`measured` gives the numbers whose norm is the error measure. I is the imaginary unit."""

    def __init__(
        self,
        unknowns: Sequence[ScalarVariable],
        conditions: Sequence[Weight],
        measured: Callable[[], Sequence[Weight]],
        digits: int,
        is_complex: bool,
        stage: Callable[[object], object],
    ) -> None:
        self._unknowns, self._digits, self._is_complex = unknowns, digits, is_complex
        self._zeros, self._stage = self._parts(conditions), stage
        self._measured = cache(lambda: self._parts(measured()))
        self._working_digits = max(digits, _LEAST_DIGITS)

    def _parts(self, weights: Sequence[Weight]) -> list[Weight]:
        """For real unknowns, the real and the imaginary parts count apart."""
        if self._is_complex:
            weights = [*map(with_unit, weights)]
        return [
            part for w in weights for part in powers_of(w, IMAGINARY).values() if not vanishes(part)
        ]

    def _system(self) -> System:
        from flowsegg.solving.numerical import System

        self._stage("searching numerically")
        return System(self._zeros, self._unknowns, self._is_complex)

    def _exact(self) -> list[Values] | None:
        """All the solutions, or None if they are infinitely many."""
        self._stage("finding a Gröbner basis")
        ideal = Ideal.of(self._zeros, self._unknowns)
        if ideal.has_no_solution:
            return []
        if not ideal.is_finite or not ideal.constrained.keys() >= set(self._unknowns):
            return None
        return ideal.values(self._unknowns, self._digits, self._is_complex)

    def _values(self, point: Sequence[Parts]) -> Values:
        values: Values = {}
        for name, parts in zip(self._unknowns, point, strict=True):
            simple = [part.limit_denominator(_SIMPLE_DENOMINATOR) for part in parts]
            pairs = zip(simple, parts, strict=True)
            x, y = [
                s if abs(s - part) * 10**self._working_digits < 1 else part for s, part in pairs
            ]
            values[name] = x if x is simple[0] and not y else rounded(x, y, self._digits)
        return values

    def _by_error(self, solutions: list[Values]) -> list[Values]:
        if len(solutions) < 2:
            return solutions
        measured = [
            [(m, as_complex(c)) for m, c in constants_of(w).items()] for w in self._measured()
        ]

        def place(values: Values) -> tuple[float, list[tuple[float, float]]]:
            at = dict[object, complex]({name: complex(value) for name, value in values.items()})
            rows = [[c * prod([at[x] ** n for x, n in m]) for m, c in row] for row in measured]
            # Mirror images and conjugates have one measure, which rounding must not split.
            return float(f"{hypot(*[abs(sum(row)) for row in rows]):.9g}"), [
                (z.real, z.imag) for z in at.values()
            ]

        return sorted(solutions, key=place)

    def solutions(self) -> tuple[list[Values], str]:
        """The isolated ones by rising error measure, and why they may not be all."""
        infinite = InputError(
            "the order conditions have infinitely many solutions: `minimize` finds the best, and "
            "`at` fixes some of the unknowns"
        )
        with suppress(TooLarge):
            if (found := self._exact()) is None:
                raise infinite
            return self._by_error(found), ""
        found, system = [], self._system()
        for x in system.roots():
            if point := system.polished(x, self._working_digits):
                if len(system.determined(x)[0]) < len(self._unknowns):
                    raise infinite
                found.append(self._values(point))
        reason = "the order conditions are too large for a Gröbner basis"
        if not found:
            raise Stopped(f"{reason}, and a numerical search found no solution; give `near`")
        caution = f"{reason}, and the numerical search may have missed solutions"
        return self._by_error(found), caution

    def nearest(self, start: Sequence[Parts]) -> Values:
        system = self._system()
        x = system.root([complex(*z) if self._is_complex else float(z[0]) for z in start])
        if x is None or (point := system.polished(x, self._working_digits, start)) is None:
            raise InputError(
                "Newton's method does not converge from the values in `near`: no solution of the "
                "order conditions is close to them, or it is a multiple one"
            )
        return self._values(point)

    def best(self) -> Values:
        with suppress(TooLarge):
            if found := self._exact():
                return self._by_error(found)[0]
            if found is not None:
                raise InputError("the order conditions provably have no real solution")
        system = self._system()
        from flowsegg.solving.numerical import least

        if (point := least(system, self._measured(), self._working_digits)) is None:
            raise Stopped("a numerical search found no real solution of the order conditions")
        return self._values(point)
