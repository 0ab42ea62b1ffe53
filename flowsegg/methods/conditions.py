"""A method's order, leading error and list of order conditions, from their residuals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from functools import cache
from itertools import count
from typing import Any, Generic, TypeVar, cast

from flowsegg.algebra.concrete import polynomials
from flowsegg.algebra.imaginary import with_scalar
from flowsegg.errors import InputError, LimitError
from flowsegg.methods.residuals.base import K, Residuals
from flowsegg.methods.weights.rounding import (
    Rounding,
    Tolerance,
    largest,
    moduli,
    real_and_imaginary,
)
from flowsegg.terms import Field, Number, Point, Polynomial, Weight, free_in, op_zero
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import as_polynomial, monomials, polynomial

R = TypeVar("R", bound=Residuals[Any])

MAX_MONOMIALS = 2_000_000
# The growth of the conditions is judged from this size on.
_SAMPLE_MONOMIALS = 2000
# Conditions that fail by less than this may have been meant to hold, if the next fail by far more.
_NEAR_MISS, _LEAP = Fraction(1, 200), 300
# A time-dependent field is expanded to a multiple of this degree.
_STRIDE = 3
# No rounding error is magnified more than this in a weight of the leading error.
_MOST_NOISE = 10_000
_SIMPLE_DENOMINATOR = 10_000
_SAMPLE_CONDITIONS = 12
_SHOWN_DIGITS = 9
_SHOWN_CONDITIONS = 50


class OrderConditions(list[Polynomial]):
    """Polynomials in the weights that must vanish.

    For a composition of flows `words` has the Lyndon word of each, and for any other method `trees`
    has its elementary differential.
    """

    words: list[tuple[Field, ...]]
    trees: list[Point]

    def _repr_latex_(self) -> str:
        left = [each for each in self if each] or self[:1]
        rows = [f"{each._repr_latex_()[1:-1]} &= 0" for each in left[:_SHOWN_CONDITIONS]]
        rows += [rf"&\text{{and {len(left) - len(rows)} more}}"] * (len(left) > len(rows))
        return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"

    def to_sympy(self) -> list[Any]:
        """The polynomials as SymPy expressions, in symbols with the scalars' names."""
        return polynomials(self)


class Conditions(Generic[R]):
    """The order conditions of a method, judged by the rounding of its weights.

    `build` gives the residuals in a trial of `rounding`, good up to some degree. `is_exact` asks
    the prover whether the method is the flow itself.
    """

    def __init__(
        self,
        rounding: Rounding,
        build: Callable[[int, int], R],
        is_exact: Callable[[], bool] = lambda: False,
    ) -> None:
        self.rounding, self._build, self._is_exact = rounding, cache(build), cache(is_exact)
        self.first = self._build(0, _STRIDE)

    def at(self, degree: int, trial: int = 0) -> R:
        # Each expansion numbers its letters anew, so a degree always has the same one.
        strides = -(-degree // _STRIDE) if self.first.is_truncated else 1
        return self._build(trial, max(strides, 1) * _STRIDE)

    def map(self, change: Callable[[R], R]) -> Conditions[R]:
        """The conditions with this `change` to the residuals of each trial."""
        return Conditions(self.rounding, lambda trial, top: change(self.at(top, trial)))

    def in_trials(self, key: object, degree: int) -> Callable[[int], Weight]:
        """One residual, as a function of the trial."""
        return lambda trial: self.at(degree, trial).residual(key, degree)

    def miss(self, key: object, degree: int) -> Fraction:
        return largest(self.at(degree).residual(key, degree))

    def failures(self, degree: int, tol: Tolerance = None) -> Iterator[Any]:
        """The words or trees whose conditions fail."""
        keys, excuses = self.at(degree).keys(degree), self.rounding.excuses
        return (key for key in keys if not excuses(self.in_trials(key, degree), tol))

    def is_exact_from(self, degree: int) -> bool:
        if degree == self.first.proof_degree and not self.rounding.radii and self._is_exact():
            return True
        return self.first.is_exact_from(degree)

    def order(self, tol: Tolerance = None, known: int | float = 0) -> int | float:
        """The order, if it is `known` to be at least so high."""
        if self.first.rough:
            known = max(known, self.map(lambda each: cast(R, each.rough)).order(tol))
        for degree in count(known + 1) if isinstance(known, int) else ():
            if self.is_exact_from(degree):
                break
            try:
                if any(True for _ in self.failures(degree, tol)):
                    return degree - 1
            except LimitError as error:
                raise LimitError(f"the order is at least {degree - 1}, but {error}") from None
        return math.inf

    def other_reading(self, order: int) -> tuple[float, int | float] | None:
        """A tolerance that gives a higher order, and that order, if it is missed narrowly."""
        # A sample mostly shows that there is none, at a fraction of the cost.
        return self._leap(order, _SAMPLE_CONDITIONS) and self._leap(order, None)

    def _leap(self, order: int, sample: int | None) -> tuple[float, int | float] | None:
        """The last degree after which the residuals leap, with a tolerance for those before."""
        missed, found = Fraction(), None
        with suppress(LimitError):
            for degree in count(order + 1):
                tol = Context(1, ROUND_CEILING).create_decimal_from_float(float(missed) * 1.01)
                if self.is_exact_from(degree):
                    return (float(tol), math.inf) if missed else None
                keys, worst = self.at(degree).keys(degree), missed
                for key in keys[:: len(keys) // sample + 1 if sample else 1]:
                    worst = max(worst, self.miss(key, degree))
                    if worst > max(_NEAR_MISS, _LEAP * missed):
                        break
                if worst > _LEAP * missed > 0 or (sample and not worst):
                    found = float(tol), degree - 1
                if (missed := worst) > _NEAR_MISS or (sample and found):
                    break
        return found

    def leading_error(self, order: int | float) -> Field:
        if not isinstance(order, int):
            return op_zero
        terms = cache(lambda trial: self.at(order + 1, trial).error_terms(order + 1))
        most = _MOST_NOISE * max(self.rounding.radii, default=0)

        def is_noise(key: object, c: Weight) -> bool:
            return largest(c) <= most and self.rounding.excuses(lambda n: terms(n).get(key, 0))

        # A weight that the rounding can account for is left out, unless all are.
        kept = {key: c for key, c in terms(0).items() if not is_noise(key, c)} or terms(0)
        weights = {key: with_scalar(c) for key, c in kept.items()}
        return self.at(order + 1).field(shortened(weights) if most else weights)

    def measured(self, order: int | float) -> list[Weight]:
        """The numbers whose norm is the error measure, if the method has this order."""
        return list(self.at(order + 1).measured(order + 1)) if isinstance(order, int) else []

    def error_measure(self, order: int | float) -> float:
        weights = self.measured(order)
        if symbols := free_in(weights):
            names = ", ".join(sorted(map(str, symbols)))
            raise InputError(f"the error measure is a number, but here it depends on {names}")
        try:
            return math.hypot(*[float(size) for c in weights for size in moduli(c).values()])
        except OverflowError:
            raise LimitError("the error measure is too large for a float") from None

    def listed(self, order: int) -> OrderConditions:
        """The conditions of all degrees up to `order`, unless they will be too large."""
        residuals, found, sizes = self.at(order).exact(order), [], [1, 1]
        for degree in range(1, order + 1):
            own = {key: residuals.residual(key, degree) for key in residuals.keys(degree)}
            found += [(key, degree, as_polynomial(with_scalar(c))) for key, c in own.items()]
            sizes.append(1 + sum([len(monomials(c)) for c in own.values()]))
            expected = _extrapolated(sizes, order - degree)
            if degree < order and sizes[-1] > _SAMPLE_MONOMIALS and expected > MAX_MONOMIALS:
                raise LimitError(
                    f"the conditions of order {order} would have more terms than the limit of "
                    f"{MAX_MONOMIALS:,}: those of order {degree} have {sizes[-1] - 1:,}"
                )
        name, rows = residuals.labelled(found)
        conditions = OrderConditions([c for _, c in rows])
        setattr(conditions, name, [label for label, _ in rows])
        return conditions


def _extrapolated(sizes: Sequence[float], steps: int) -> float:
    """The size so many degrees on, if its growth slows by at most a tenth with each."""
    size, growth = sizes[-1], math.sqrt(sizes[-1] / sizes[-3])
    return size * math.prod([max(growth * 0.9**n, 1) for n in range(1, steps + 1)])


def shortened(weights: Mapping[K, Weight]) -> dict[K, Weight]:
    """Nine digits of the largest weight, or a simple fraction that is as near."""
    numbers = {
        key: {m: real_and_imaginary(c)[0] for m, c in constants_of(weight).items()}
        for key, weight in weights.items()
    }
    most = max(abs(c) for each in numbers.values() for c in each.values())
    exponent = math.floor(math.log10(most.numerator) - math.log10(most.denominator))
    unit = Fraction(10) ** (exponent + 1 - _SHOWN_DIGITS)

    def nearby(c: Fraction) -> Number:
        simple = c.limit_denominator(_SIMPLE_DENOMINATOR)
        return simple if abs(simple - c) < unit / 1000 else round(c / unit) * unit

    return {key: polynomial({m: nearby(c) for m, c in cs.items()}) for key, cs in numbers.items()}
