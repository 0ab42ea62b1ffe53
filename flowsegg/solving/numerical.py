"""Polynomial systems in floating point: roots and least norms from seeded starts, and more digits.

The search is MINPACK's Levenberg-Marquardt method, by SciPy, and the digits come from mpmath's
Newton method. The conjugates of a complex root are further starts: some roots draw hardly any.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain
from math import prod
from random import Random
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq

from flowsegg.errors import MissingExtra

try:
    import mpmath
    import numpy as np
    from scipy import linalg, optimize, sparse
except ImportError as error:
    raise MissingExtra(
        f"a numerical search needs {error.name}: pip install 'flowsegg[design]'"
    ) from None

from flowsegg.algebra.imaginary import as_complex
from flowsegg.solving import conjugates
from flowsegg.solving.answers import Parts
from flowsegg.terms import Monomial, ScalarVariable, Weight
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.coefficients import constants_of, rate

Array: TypeAlias = Any

# A root of an order-6 system may draw one start in 500. A long system gets fewer starts.
_STARTS_FOR_ROOTS, _STARTS_FOR_A_MINIMUM, _MOST_WORK = 4000, 200, 2_000_000
_SPREADS = (0.4, 0.9, 1.5)
# What counts as 0 in a residual, and beside the largest singular value.
_SMALL = 1e-9
_SAME = 1e-6
_SPARE_DIGITS = 12


class System:
    """Polynomials in `unknowns`, whose values are real unless `is_complex`."""

    def __init__(
        self, zeros: Sequence[Weight], unknowns: Sequence[ScalarVariable], is_complex: bool = False
    ) -> None:
        self.zeros, self.unknowns, self.is_complex = zeros, unknowns, is_complex
        self._rows = [constants_of(zero) for zero in zeros]
        self._monomials = list(dict.fromkeys([(), *[m for row in self._rows for m in row]]))
        slopes = [constants_of(rate(zero, x)) for zero in zeros for x in unknowns]
        self.values, self._slopes = self._function(self._rows), self._function(slopes)
        self._precise = cache(self._precise_values)

    def _function(self, rows: Sequence[dict[Monomial, Weight]]) -> Callable[[Array], Array]:
        """These polynomials, as a sparse matrix times their monomials."""
        columns = {m: n for n, m in enumerate({(): 0} | {m: 0 for row in rows for m in row})}
        matrix = sparse.dok_array((len(rows), len(columns)), dtype=complex)
        for n, row in enumerate(rows):
            for m, c in row.items():
                matrix[n, columns[m]] = as_complex(c)
        matrix = matrix.tocsr() if self.is_complex else matrix.tocsr().real
        powers = np.array([[dict(m).get(x, 0) for m in columns] for x in self.unknowns])
        size = powers.max() + 1
        places = powers + size * np.arange(len(powers))[:, None]
        return lambda x: matrix @ np.vander(x, size, increasing=True).take(places).prod(axis=0)

    def jacobian(self, x: Array) -> Array:
        return self._slopes(x).reshape(len(self.zeros), len(x))

    def starts(self, most: int) -> Iterator[Array]:
        random = Random(0)
        for n in range(min(most, max(_MOST_WORK // len(self._monomials), 50))):
            parts = [random.gauss(0, _SPREADS[n % 3]) for _ in range(2 * len(self.unknowns))]
            is_real = not (self.is_complex and n % 2)
            yield np.array(parts[::2]) if is_real else np.array(parts).view(complex)

    def descended(self, start: Array, factors: Array = 1.0, gain: float = 1e-2) -> Array:
        """A local minimum of the norm of the values, each times its factor.

        The descent ends where a step lowers the norm by less than the share `gain`.
        """
        # MINPACK takes real numbers, and at least as many equations as unknowns.
        kind, size = complex if self.is_complex else float, len(start) * (1 + self.is_complex)

        def values(y: Array) -> Array:
            return np.append((factors * self.values(y.view(kind))).view(float), np.zeros(size))

        def jacobian(y: Array) -> Array:
            rows = (factors * self.jacobian(y.view(kind)).T).T
            if self.is_complex:
                columns = np.stack([rows.T, 1j * rows.T], axis=1).reshape(size, -1)
                rows = np.ascontiguousarray(columns).view(float).T
            return np.vstack([rows, np.zeros((size, size))])

        with np.errstate(all="ignore"):
            y = np.array(start, dtype=kind).view(float)
            options = {"ftol": gain, "xtol": 1e-14, "maxfev": 150, "diag": np.ones(size)}
            found = optimize.leastsq(values, y, Dfun=jacobian, full_output=True, **options)
        return found[0].view(kind)

    def root(self, start: Array) -> Array | None:
        x = self.descended(start)
        with np.errstate(all="ignore"):
            return x if np.all(abs(self.values(x)) < _SMALL) else None

    def roots(self) -> Iterator[Array]:
        """The distinct ones to which the seeded starts lead, and if complex, their conjugates."""
        found: list[Array] = []
        starts = self.starts(_STARTS_FOR_ROOTS // (4 if self.is_complex else 1))
        for x in map(self.root, chain(starts, self._conjugates(found))):
            while x is not None and not _is_among(x, found):
                found.append(x)
                yield x
                x = self.root(x.conjugate())

    def _conjugates(self, roots: list[Array]) -> Iterator[Array]:
        """Those of the `roots` that are not real. A degree that is too high ends the search."""
        known: list[Array] = []
        for x in [x for x in roots if abs(x.imag).max() > _SAME]:
            if not _is_among(x, known) and (point := self.polished(x, conjugates.DIGITS)):
                if not (others := [*map(np.array, conjugates.conjugates(point))]):
                    return
                known += others
                yield from others

    def determined(self, x: Array) -> tuple[list[int], list[int]]:
        """As many equations and unknowns as the Jacobian's rank, by QR with pivoting."""
        if not self.zeros:
            return [], []
        upper, columns = linalg.qr(jacobian := self.jacobian(x), mode="r", pivoting=True)
        columns = columns[: np.sum(abs(upper.diagonal()) > _SMALL * max(abs(upper[0, 0]), 1))]
        rows = linalg.qr(jacobian[:, columns].T, mode="r", pivoting=True)[1][: len(columns)]
        return [*rows], [*columns]

    def polished(self, x: Array, digits: int, near: Sequence[Parts] = ()) -> list[Parts] | None:
        """The root next to `x`, with digits to spare. An unknown that is free keeps its value."""
        rows, columns = self.determined(x)
        with mpmath.workdps(digits + 2 * _SPARE_DIGITS), ctx.workprec(mpmath.mp.prec):
            point = [mpmath.mpmathify(z) for z in x]
            for n, given in enumerate([mpmath.mpmathify(self._number(z)) for z in near]):
                point[n] = given if n not in columns and abs(given - x[n]) < _SAME else point[n]
            values = self._precise(ctx.prec)

            def moved(solved: Sequence[Any]) -> list[Any]:
                new = dict(zip(columns, solved, strict=True))
                return [new.get(n, z) for n, z in enumerate(point)]

            # Each step with a Jacobian in doubles gains about ten digits.
            slopes = mpmath.matrix(self.jacobian(x)[np.ix_(rows, columns)].tolist() or [[1]])
            if rows:
                point = moved(
                    mpmath.findroot(
                        lambda *solved: [*values(moved(solved))[rows]],
                        [point[n] for n in columns],
                        solver="mdnewton",
                        J=lambda *_: slopes,
                        maxsteps=20 + digits // 4,
                        tol=mpmath.mpf(10) ** -(digits + _SPARE_DIGITS * 3 // 2),
                        verify=False,
                    )
                )
            if any(abs(value) * 10 ** (digits + _SPARE_DIGITS) > 1 for value in values(point)):
                return None
            return [(_fraction(mpmath.re(z)), _fraction(mpmath.im(z))) for z in point]

    def _number(self, parts: Parts) -> Any:
        real, imaginary = [arb(fmpq(*part.as_integer_ratio())) for part in parts]
        return acb(real, imaginary) if self.is_complex else real

    def _precise_values(self, bits: int) -> Callable[[Sequence[Any]], Array]:
        """In FLINT's numbers, which are many times quicker than those of mpmath."""
        rows = [{m: self._number(approximation(c, bits)) for m, c in r.items()} for r in self._rows]

        def values(point: Sequence[Any]) -> Array:
            numbers = map(acb if self.is_complex else arb, point)
            at = dict[object, Any](zip(self.unknowns, numbers, strict=True))
            terms = {m: prod([at[x] ** n for x, n in m]) for m in self._monomials}
            sums = [sum([c * terms[m] for m, c in row.items()]) for row in rows]
            return np.array([*map(mpmath.mpmathify, sums)])

        return values


def _is_among(x: Array, others: Sequence[Array]) -> bool:
    return any(abs(x - other).max() <= _SAME for other in others)


def _fraction(number: Any) -> Fraction:
    return Fraction(*mpmath.libmp.to_rational(number._mpf_))


def least(conditions: System, measured: Sequence[Weight], digits: int) -> list[Parts] | None:
    """The root of `conditions` with the least norm of `measured` that the seeded starts lead to.

    The conditions enter as a growing penalty, which does not mind that some follow from others.
    """
    unknowns, count = conditions.unknowns, len(conditions.zeros)
    both, found = System([*conditions.zeros, *measured], unknowns), []
    for x in both.starts(_STARTS_FOR_A_MINIMUM):
        for penalty in (30, 1e4):
            x = both.descended(x, np.array([penalty] * count + [1.0] * len(measured)), 1e-5)
        if (root := conditions.root(x)) is not None:
            found.append((linalg.norm(both.values(root)), root))
    if not found:
        return None
    size, x = min(found, key=lambda pair: pair[0])
    # Lagrange's equations give the digits. The measured numbers are the multipliers of their own.
    multipliers = [ScalarVariable(f"%{n}") for n in range(len(both.zeros))]
    pairs = list(zip(multipliers, both.zeros, strict=True))
    stationary = [sum([y * rate(zero, name) for y, zero in pairs]) for name in unknowns]
    zeros = [*conditions.zeros, *[y - zero for y, zero in pairs[count:]], *stationary]
    lagrange = System(zeros, [*unknowns, *multipliers])
    values, rows = both.values(x), both.jacobian(x)
    values[:count] = np.linalg.lstsq(rows[:count].T, -rows[count:].T @ values[count:], _SAME)[0]
    if (point := lagrange.root(np.append(x, values))) is not None:
        # Newton's method may have gone on to another stationary point.
        is_as_good = linalg.norm(both.values(point[: len(x)])) < size * (1 + _SAME) + _SMALL
        if is_as_good and (best := lagrange.polished(point, digits)):
            return best[: len(x)]
    return conditions.polished(x, digits)
