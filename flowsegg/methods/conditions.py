"""Order conditions, and what they tell of any one-step method."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from itertools import count
from typing import Any, Generic, TypeVar

from flowsegg.algebra.lie.basis import IMAGINARY
from flowsegg.errors import InputError, LimitError
from flowsegg.methods.rounding import Allowance, Errors, Tolerance, is_within, largest, moduli
from flowsegg.methods.weights import with_scalar
from flowsegg.terms import Field, Number, Point, Polynomial, Symbol, Weight, free_in, op_zero
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import as_polynomial, monomials, polynomial

# What a condition belongs to: a word or a tree.
K = TypeVar("K", bound=Hashable)

MAX_MONOMIALS = 2_000_000
# The growth of the conditions is judged from this size on.
_SAMPLE_MONOMIALS = 2000
# Conditions that fail by less than this may have been meant to hold, if the next fail by far more.
_NEAR_MISS, _LEAP = Fraction(1, 200), 300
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
        rows = [f"{each._repr_latex_()[1:-1]} &= 0" for each in self[:_SHOWN_CONDITIONS]]
        rows += [rf"&\text{{and {len(self) - len(rows)} more}}"] * (len(self) > len(rows))
        return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"

    def to_sympy(self) -> list[Any]:
        """The polynomials as SymPy expressions, in symbols with the scalars' names."""
        try:
            import sympy
        except ImportError:
            raise ImportError("this export needs SymPy: pip install 'flowsegg[sympy]'") from None

        def converted(condition: Polynomial) -> Any:
            terms = []
            for monomial, c in constants_of(condition).items():
                powers = [
                    (sympy.I if v is IMAGINARY else sympy.Symbol(v.name)) ** n for v, n in monomial
                ]
                terms.append(sympy.Mul(sympy.sympify(c), *powers))
            return sympy.Add(*terms)

        return [converted(condition) for condition in self]


class Conditions(ABC, Generic[K]):
    """How the series of a method differs from that of the exact flow, degree by degree."""

    errors: Errors

    @abstractmethod
    def keys(self, degree: int) -> Sequence[K]:
        """The words or trees whose conditions may fail at t^degree."""

    @abstractmethod
    def residual(self, key: K, degree: int) -> Weight:
        """The condition, scaled so that a method that stays where it is would have −1."""

    @abstractmethod
    def allowance(self, key: K, degree: int) -> Allowance:
        """How far the rounding of the weights can move the residual."""

    @abstractmethod
    def error_terms(self, degree: int) -> Mapping[K, Weight]:
        """The weights of the local error at t^degree, if the lower degrees vanish.

        Those that the rounding can account for are noise, and are left out unless all are.
        """

    @abstractmethod
    def field(self, weights: Mapping[K, Weight], degree: int) -> Field:
        """The sum of the brackets or differentials with these weights."""

    @abstractmethod
    def listed(self, order: int) -> OrderConditions:
        """The conditions of all degrees up to `order`."""

    @property
    def holomorphic(self) -> frozenset[Symbol]:
        """The maps that these conditions take to be holomorphic."""
        return frozenset()

    def is_exact_from(self, degree: int) -> bool:
        """Whether it is known that no error can start at this degree or later."""
        return False

    def is_met(self, key: K, degree: int, tol: Tolerance) -> bool:
        return is_within(self.residual(key, degree), tol, lambda: self.allowance(key, degree))

    def miss(self, key: K, degree: int) -> Fraction:
        """About the size of the residual."""
        return largest(self.residual(key, degree))

    def measured(self, degree: int) -> Iterable[Weight]:
        """The numbers whose norm is the error measure."""
        return self.error_terms(degree).values()

    def failures(self, degree: int, tol: Tolerance) -> Iterator[K]:
        return (key for key in self.keys(degree) if not self.is_met(key, degree, tol))

    def order(self, tol: Tolerance, known: int = 0) -> int | float:
        """The order, if it is `known` to be at least so high."""
        for degree in count(known + 1):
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
                keys, worst = self.keys(degree), missed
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
        weights = {key: with_scalar(c) for key, c in self.error_terms(order + 1).items()}
        return self.field(shortened(weights) if self.errors else weights, order + 1)

    def error_measure(self, order: int | float) -> float:
        weights = list(self.measured(order + 1)) if isinstance(order, int) else []
        if symbols := free_in(weights):
            names = ", ".join(sorted(map(str, symbols)))
            raise InputError(f"the error measure is a number, but here it depends on {names}")
        try:
            return math.hypot(*[float(size) for c in weights for size in moduli(c).values()])
        except OverflowError:
            raise LimitError("the error measure is too large for a float") from None

    def polynomials(self, order: int) -> Iterator[tuple[K, int, Polynomial]]:
        """Each condition up to `order` with its key and degree, unless they will be too large."""
        sizes = [1.0, 1.0]
        for degree in range(1, order + 1):
            sizes.append(1)
            for key in self.keys(degree):
                sizes[-1] += len(monomials(residual := self.residual(key, degree)))
                yield key, degree, as_polynomial(with_scalar(residual))
            expected = _extrapolated(sizes, order - degree)
            if degree < order and sizes[-1] > _SAMPLE_MONOMIALS and expected > MAX_MONOMIALS:
                raise LimitError(
                    f"the conditions of order {order} would have more terms than the limit of "
                    f"{MAX_MONOMIALS:,}: those of order {degree} have {sizes[-1] - 1:,}"
                )


def _extrapolated(sizes: Sequence[float], steps: int) -> float:
    """The size so many degrees on, if its growth slows by at most a tenth with each."""
    size, growth = sizes[-1], math.sqrt(sizes[-1] / sizes[-3])
    return size * math.prod([max(growth * 0.9**n, 1) for n in range(1, steps + 1)])


def shortened(weights: Mapping[K, Weight]) -> dict[K, Weight]:
    """Nine digits of the largest weight, or a simple fraction that is as near."""
    numbers = {
        key: {m: _as_number(c) for m, c in constants_of(weight).items()}
        for key, weight in weights.items()
    }
    most = max(abs(c) for each in numbers.values() for c in each.values())
    exponent = math.floor(math.log10(most.numerator) - math.log10(most.denominator))
    unit = Fraction(10) ** (exponent + 1 - _SHOWN_DIGITS)

    def nearby(c: Fraction) -> Number:
        simple = c.limit_denominator(_SIMPLE_DENOMINATOR)
        return simple if abs(simple - c) < unit / 1000 else round(c / unit) * unit

    return {key: polynomial({m: nearby(c) for m, c in cs.items()}) for key, cs in numbers.items()}


def _as_number(constant: Weight) -> Fraction:
    return approximation(constant)[0] if isinstance(constant, Polynomial) else Fraction(constant)
