"""Order conditions, and what they tell of any one-step method."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import Any, Generic, TypeAlias, TypeVar

from flowsegg.errors import InputError, LimitError
from flowsegg.methods.rounding import Arithmetic, Quantity, moduli
from flowsegg.methods.weights import IMAGINARY, with_scalar
from flowsegg.terms import Field, Number, Point, Polynomial, Weight, free_in, op_zero
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import as_polynomial, polynomial

# What a condition belongs to: a word or a tree.
K = TypeVar("K", bound=Hashable)
# None is the rounding of the weights.
Tolerance: TypeAlias = Fraction | None

_SIMPLE_DENOMINATOR = 10_000
_SHOWN_DIGITS = 9


class OrderConditions(list[Polynomial]):
    """Polynomials in the weights that must vanish.

    For a splitting scheme `words` has the Lyndon word of each, and for a Runge-Kutta method `trees`
    has its elementary differential.
    """

    words: list[tuple[Field, ...]]
    trees: list[Point]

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

    arithmetic: Arithmetic

    @abstractmethod
    def keys(self, degree: int) -> Sequence[K]:
        """The words or trees whose conditions may fail at t^degree."""

    @abstractmethod
    def residual(self, key: K, degree: int) -> Quantity:
        """The condition, scaled so that a method that stays where it is would have −1."""

    @abstractmethod
    def is_exact_from(self, degree: int) -> bool:
        """Whether it is known that no error can start at this degree or later."""

    @abstractmethod
    def error_terms(self, degree: int) -> Mapping[K, Quantity]:
        """The weights of the local error at t^degree, if the lower degrees vanish."""

    @abstractmethod
    def field(self, weights: Mapping[K, Weight]) -> Field:
        """The sum of the brackets or differentials with these weights."""

    @abstractmethod
    def listed(self, order: int) -> OrderConditions:
        """The conditions of all degrees up to `order`."""

    def measured(self, degree: int) -> Iterable[Quantity]:
        """The numbers whose norm is the error measure."""
        return [self.residual(key, degree) for key in self.keys(degree)]

    def polynomial(self, key: K, degree: int) -> Polynomial:
        return as_polynomial(with_scalar(self.arithmetic.weight(self.residual(key, degree))))

    def failures(self, degree: int, tol: Tolerance) -> Iterator[Quantity]:
        residuals = (self.residual(key, degree) for key in self.keys(degree))
        return (c for c in residuals if not self.arithmetic.is_zero(c, tol))

    def order(self, tol: Tolerance) -> int | float:
        for degree in count(1):
            if self.is_exact_from(degree):
                break
            try:
                if any(self.failures(degree, tol)):
                    return degree - 1
            except LimitError as error:
                raise LimitError(f"the order is at least {degree - 1}, but {error}") from None
        return math.inf

    def leading_error(self, tol: Tolerance) -> Field:
        order, arithmetic = self.order(tol), self.arithmetic
        if not isinstance(order, int):
            return op_zero
        terms = self.error_terms(order + 1)
        # A weight that the rounding can account for is noise, unless all are.
        terms = {key: c for key, c in terms.items() if not arithmetic.is_zero(c, None)} or terms
        weights = {key: with_scalar(arithmetic.weight(c)) for key, c in terms.items()}
        return self.field(_shortened(weights) if arithmetic.is_rounded else weights)

    def error_measure(self, tol: Tolerance) -> float:
        order = self.order(tol)
        found = self.measured(order + 1) if isinstance(order, int) else []
        weights = [self.arithmetic.weight(c) for c in found]
        if symbols := free_in(weights):
            names = ", ".join(sorted(map(str, symbols)))
            raise InputError(f"the error measure is a number, but here it depends on {names}")
        try:
            return math.hypot(*[float(size) for c in weights for size in moduli(c).values()])
        except OverflowError:
            raise LimitError("the error measure is too large for a float") from None


def _shortened(weights: Mapping[K, Weight]) -> dict[K, Weight]:
    """Nine digits of the largest weight, or a simple fraction that is as near."""
    numbers = {
        key: {m: _as_number(c) for m, c in constants_of(weight).items()}
        for key, weight in weights.items()
    }
    largest = max(abs(c) for each in numbers.values() for c in each.values())
    exponent = math.floor(math.log10(largest.numerator) - math.log10(largest.denominator))
    unit = Fraction(10) ** (exponent + 1 - _SHOWN_DIGITS)

    def nearby(c: Fraction) -> Number:
        simple = c.limit_denominator(_SIMPLE_DENOMINATOR)
        return simple if abs(simple - c) < unit / 1000 else round(c / unit) * unit

    return {key: polynomial({m: nearby(c) for m, c in cs.items()}) for key, cs in numbers.items()}


def _as_number(constant: Weight) -> Fraction:
    return approximation(constant)[0] if isinstance(constant, Polynomial) else Fraction(constant)
