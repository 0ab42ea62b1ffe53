"""Weights and times: polynomials in scalars and time variables, with exact coefficients."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, Self, TypeAlias, TypeGuard

from flowsegg.errors import InputError, KindError, LimitError
from flowsegg.limits import MAX_DIGITS, MAX_EXPONENT, MAX_MONOMIAL_PRODUCTS
from flowsegg.terms.algebraic import MAX_DEGREE, approximation, minimal_polynomial
from flowsegg.terms.base import HAS_I, Expr, Node, Part, Symbol, brief, fill, mixed, rank_of
from flowsegg.terms.numbers import Number as Number
from flowsegg.terms.numbers import is_number, is_symbolic, rational, whole

# Powers of roots and then of variables, in the order of their names.
Monomial: TypeAlias = "tuple[tuple[Indeterminate, int], ...]"

# A radicand is factored into primes.
_MOST_RADICAND_DIGITS = 50


class Polynomial(Expr):
    """A weight or a time. Unlike other terms these are compared by value, not interned."""

    __slots__ = ("coefficients",)
    kind = "weight"
    coefficients: dict[Monomial, Number]

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple([(*sum(monomial, ()), c) for monomial, c in self.coefficients.items()])

    @classmethod
    def assemble(cls, *parts: tuple[Any, ...]) -> Polynomial:
        return polynomial({tuple(zip(p[:-1:2], p[1::2], strict=True)): p[-1] for p in parts})

    def _find_free(self) -> frozenset[Symbol]:
        return frozenset([v for m in self.coefficients for v, _ in m if isinstance(v, Symbol)])

    @property
    def terms(self) -> tuple[tuple[Polynomial, Number], ...]:
        """The (monomial, coefficient) pairs."""
        monomials = sorted(self.coefficients, key=monomial_order)
        return tuple((polynomial({m: 1}), self.coefficients[m]) for m in monomials)

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Polynomial):
            return self.coefficients == other.coefficients
        if not isinstance(other, bool) and isinstance(other, numbers.Number):
            return self.coefficients == ({(): other} if other else {})
        return NotImplemented

    def __hash__(self) -> int:
        return self.rank if any(self.coefficients) else hash(self.coefficients.get((), 0))

    def __add__(self, other: Time) -> Polynomial:
        if type(other) is int and not other:
            return self
        if not is_weight(other):
            return NotImplemented
        total = dict(self.coefficients)
        for monomial, c in monomials(as_weight(other)).items():
            total[monomial] = total.get(monomial, 0) + c
        return polynomial(total)

    __radd__ = __add__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __pos__(self) -> Polynomial:
        return self

    def __sub__(self, other: Time) -> Polynomial:
        return self + -as_weight(other) if is_weight(other) else NotImplemented

    def __rsub__(self, other: Time) -> Polynomial:
        return -self + other if is_weight(other) else NotImplemented

    def __mul__(self, other: Time) -> Polynomial:
        if type(other) is int and other == 1:
            return self
        if not is_weight(other):
            return NotImplemented
        other = as_weight(other)
        if not isinstance(other, Polynomial):
            return polynomial({m: c * other for m, c in self.coefficients.items()})
        if len(self.coefficients) * len(other.coefficients) > MAX_MONOMIAL_PRODUCTS:
            raise _too_many_monomials()
        product: dict[Monomial, Number] = {}
        for left, a in self.coefficients.items():
            for right, b in other.coefficients.items():
                monomial = multiply_monomials(left, right)
                product[monomial] = product.get(monomial, 0) + a * b
        return polynomial(product)

    __rmul__ = __mul__

    def __truediv__(self, other: Time) -> Polynomial:
        return self * reciprocal(other)

    def __rtruediv__(self, other: Time) -> Polynomial:
        return as_polynomial(reciprocal(self)) * as_weight(other)

    def __pow__(self, exponent: Time) -> Polynomial:
        return as_polynomial(power(plain(self), exponent))

    def __complex__(self) -> complex:
        """Its value, if it holds no variable but the scalar I, the imaginary unit."""
        number, unit = plain(self), ScalarVariable("I")
        if self.free - {unit}:
            raise TypeError(f"{brief(self)} holds a variable, so it is no number")
        if self.free:
            number = 0
            for monomial, c in self.coefficients.items():
                powers = [power(IMAGINARY_UNIT if v is unit else v, n) for v, n in monomial]
                number += c * math.prod(powers)
        return complex(*map(float, approximation(plain(number))))


class Constant(Polynomial):
    """A polynomial without variables: a rational number, or one that is made of roots."""

    __slots__ = ()

    def __float__(self) -> float:
        if (value := complex(self)).imag:
            raise TypeError(f"{brief(self)} is complex, so it is no float")
        return value.real

    def _sympy_(self) -> Any:
        # Or SymPy would take the float.
        import sympy

        def converted(number: Weight) -> Any:
            if not isinstance(number, Polynomial):
                return sympy.Rational(number.numerator, number.denominator)
            if isinstance(number, Root):
                return converted(number.radicand) ** converted(number.exponent)
            terms = number.coefficients.items()
            return sympy.Add(
                *[converted(c) * math.prod(converted(r) for r, _ in m) for m, c in terms]
            )

        return converted(self)


class _Named(Polynomial):
    """What an indeterminate works out from its parts."""

    __slots__ = ("name", "order")
    name: str
    order: tuple[str, str]


class Indeterminate(Node, _Named):
    """A factor of monomials."""

    __slots__ = ()
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def _own_flags(self) -> int:
        fill(self, "coefficients", {((self, 1),): 1})
        fill(self, "order", (self.name, self.kind))
        return HAS_I if self.name == "I" and self.kind != "time" else 0

    @classmethod
    def assemble(cls, *parts: Part) -> Self:
        return cls.__new__(cls, *parts)


class Root(Indeterminate, Constant):
    """`radicand` to an `exponent` between 0 and 1. Built by `power`. It is no free symbol.

    The radicand is a prime, or a positive sum of products of roots, or −1 for `IMAGINARY_UNIT`.
    """

    __slots__ = __match_args__ = ("radicand", "exponent")
    kind = "number"
    radicand: Weight
    exponent: Fraction

    def _own_flags(self) -> int:
        radicand = self.radicand
        base = f"({radicand!r})" if isinstance(radicand, Polynomial) else radicand
        fill(self, "name", "I" if radicand == -1 else f"{base}^({self.exponent})")
        flags = super()._own_flags()
        fill(self, "order", ("", self.name))
        return flags


class WeightVariable(Symbol, Indeterminate):
    __slots__ = ()


class TimeVariable(WeightVariable):
    __slots__ = ()
    kind = "time"


class ScalarVariable(WeightVariable):
    __slots__ = ()
    kind = "scalar"


# Inside other terms a constant is always a plain number.
Weight: TypeAlias = int | Fraction | Polynomial
#: Any time or weight, as users give them: a number, or a polynomial in times and scalars.
Time: TypeAlias = int | Fraction | float | Polynomial


def polynomial(coefficients: Mapping[Monomial, Number]) -> Polynomial:
    kept = {
        m: c if type(c) is int or c.denominator != 1 else c.numerator
        for m, c in coefficients.items()
        if c
    }
    is_constant = True
    for monomial in kept:
        if monomial:
            is_constant = is_constant and type(monomial[-1][0]) is Root
            if type(monomial[0][0]) is Root and _has_powers_of_roots(monomial):
                return _with_roots_merged(kept)
    if len(kept) == 1:
        ((monomial, c),) = kept.items()
        if c == 1 and len(monomial) == 1 and monomial[0][1] == 1:
            return monomial[0][0]
    made = object.__new__(Constant if is_constant else Polynomial)
    fill(made, "coefficients", kept)
    tally = flags = 0
    for monomial, c in kept.items():
        ranks = [rank_of(c)]
        for variable, n in monomial:
            ranks.append(variable.rank + n)
            flags |= variable.flags
        tally += mixed(hash(tuple(ranks)))
    made._seal(mixed(tally), 0, flags)
    return made


def _has_powers_of_roots(monomial: Monomial) -> bool:
    roots = [(v.radicand, n) for v, n in monomial if isinstance(v, Root)]
    return len(dict(roots)) < sum([n for _, n in roots])


def _with_roots_merged(coefficients: Mapping[Monomial, Number]) -> Polynomial:
    total: dict[Monomial, Number] = {}
    for monomial, c in coefficients.items():
        cut = sum([type(v) is Root for v, _ in monomial])
        for roots, d in _merged(monomial[:cut]).items():
            merged = roots + monomial[cut:]
            total[merged] = total.get(merged, 0) + c * d
    return polynomial(total)


@lru_cache(maxsize=4096)
def _merged(roots: Monomial) -> dict[Monomial, Number]:
    exponents: dict[Weight, Fraction] = {}
    for v, n in roots:
        assert isinstance(v, Root)
        exponents[v.radicand] = exponents.get(v.radicand, 0) + v.exponent * n
    return monomials(_product_of_powers(exponents.items()))


def _product_of_powers(powers: Iterable[tuple[Weight, Fraction]]) -> Weight:
    product: Weight = 1
    for radicand, exponent in powers:
        product *= power(radicand, math.floor(exponent))
        if rest := exponent % 1:
            if rest.denominator > MAX_DEGREE:
                raise LimitError(f"the index of a root is above the limit of {MAX_DEGREE}")
            product *= Root(radicand, rest)
    return plain(product)


def _root(base: Weight, exponent: Fraction) -> Weight:
    """The positive real value of a fractional power."""
    from flint import fmpz

    if not is_constant(base):
        raise KindError(f"only a number has roots, and {brief(base)} is not one", 0)
    real, imaginary = approximation(base)
    if real < 0 or imaginary or IMAGINARY_UNIT in indeterminates([base]):
        raise InputError(
            f"{brief(base)} has no positive root; for a complex weight, take a scalar I and "
            "assume that I^2 == -1"
        )
    if not real:
        return 0 if exponent > 0 else reciprocal(0)
    if len(monomials(base)) > 1:
        return _product_of_powers([(base, exponent)])
    ((monomial, c),) = monomials(base).items()
    powers = [(v.radicand, v.exponent * exponent) for v, _ in monomial if isinstance(v, Root)]
    for part, sign in ((c.numerator, 1), (c.denominator, -1)):
        if part > 10**_MOST_RADICAND_DIGITS:
            raise LimitError(
                f"a radicand has more digits than the limit of {_MOST_RADICAND_DIGITS}"
            )
        powers += [(int(prime), sign * n * exponent) for prime, n in fmpz(part).factor()]
    return _product_of_powers(powers)


def is_constant(weight: Weight) -> bool:
    """Whether `weight` has no variable, so that one can divide by it unless it is 0."""
    return not isinstance(weight, Polynomial) or isinstance(weight, Constant)


def indeterminates(weights: Iterable[Weight]) -> list[Indeterminate]:
    """The roots and the variables of `weights`, in their order."""
    found = {v for weight in weights for monomial in monomials(weight) for v, _ in monomial}
    return sorted(found, key=lambda v: v.order)


def monomials(weight: Weight) -> dict[Monomial, Number]:
    if isinstance(weight, Polynomial):
        return weight.coefficients
    return {(): weight} if weight else {}


def as_polynomial(weight: Weight) -> Polynomial:
    return weight if isinstance(weight, Polynomial) else polynomial({(): weight})


def plain(weight: Weight) -> Weight:
    """A constant as an int where it is whole, else as a Fraction."""
    if type(weight) is int:
        return weight
    if isinstance(weight, Polynomial):
        return weight if any(weight.coefficients) else weight.coefficients.get((), 0)
    return weight.numerator if weight.denominator == 1 else weight


def is_weight(value: object) -> TypeGuard[Time]:
    if isinstance(value, Expr):
        return isinstance(value, Polynomial)
    return type(value) is int or is_number(value)


def as_weight(value: object) -> Weight:
    """An exact weight from what a user gave. A float must be a short decimal."""
    if type(value) is int or isinstance(value, Polynomial):
        return plain(value)
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return whole(value)
    return _from_sympy(value) if is_symbolic(value) else rational(value)


def _from_sympy(value: Any) -> Weight:
    if not (value.is_Add or value.is_Mul or value.is_Pow):
        return rational(value)
    parts = [as_weight(part) for part in value.args]
    return power(*parts) if value.is_Pow else plain((sum if value.is_Add else math.prod)(parts))


def reciprocal(divisor: object) -> Weight:
    number = as_weight(divisor) if is_weight(divisor) else None
    if number is None or not is_constant(number):
        raise KindError(f"division is by a non-zero number only, and {brief(divisor)} is not", 1)
    if not isinstance(number, Polynomial):
        if not number:
            raise ZeroDivisionError("division by zero")
        return whole(1 / Fraction(number))
    constant, *others = minimal_polynomial(number)
    if not constant:
        raise ZeroDivisionError("division by zero")
    # c₀ + c₁x + c₂x² + … = 0, so 1/x = −(c₁ + c₂x + …)/c₀.
    inverse: Weight = 0
    for c in reversed(others):
        inverse = inverse * number - c / constant
    return plain(inverse)


def as_exponent(value: object, least: int = 0) -> int:
    exponent = as_weight(value) if is_weight(value) else None
    if not isinstance(exponent, int):
        raise KindError(f"an exponent is a whole number, but {brief(value)} is not", 1)
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(f"the exponent is above the limit of {MAX_EXPONENT}")
    if exponent < least:
        raise InputError(f"only a number can have a negative exponent, such as {exponent}")
    return exponent


def power(base: Weight, value: object) -> Weight:
    """`base` to a power, refused at once if the result would be enormous.

    A number may have any rational exponent; its positive root is meant.
    """
    if type(value) is not int and is_weight(value) and is_constant(base):
        value = as_weight(value)
        if isinstance(value, Fraction):
            as_exponent(math.ceil(value), -MAX_EXPONENT)
            return _root(base, value)
    exponent = as_exponent(value, -MAX_EXPONENT if is_constant(base) else 0)
    if exponent < 0:
        base, exponent = reciprocal(base), -exponent
    terms = monomials(base)
    bits = max([max(abs(c.numerator), c.denominator).bit_length() for c in terms.values()] or [1])
    if (bits - 1) * abs(exponent) * math.log10(2) > MAX_DIGITS:
        raise LimitError(f"the power would have more than {MAX_DIGITS} digits")
    if not isinstance(base, Polynomial):
        return plain(Fraction(base) ** exponent)
    if max(n for monomial in terms for _, n in monomial) * exponent > MAX_EXPONENT:
        raise LimitError(f"the power would have an exponent above the limit of {MAX_EXPONENT}")
    if len(terms) == 1 and exponent:
        ((monomial, c),) = terms.items()
        return plain(polynomial({tuple([(v, n * exponent) for v, n in monomial]): c**exponent}))
    result: Weight = 1
    products = 0
    for _ in range(exponent):
        products += len(monomials(result)) * len(terms)
        if products > MAX_MONOMIAL_PRODUCTS // 4:
            raise _too_many_monomials()
        result = base * result
    return plain(result)


def _too_many_monomials() -> LimitError:
    return LimitError("the polynomial has too many terms to multiply out")


def multiply_monomials(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    powers = dict(left)
    for variable, n in right:
        powers[variable] = powers.get(variable, 0) + n
    return tuple(sorted(powers.items(), key=lambda item: item[0].order))


def monomial_order(monomial: Monomial) -> tuple[int, list[tuple[tuple[str, str], int]]]:
    """A sort key that multiplication preserves: by degree, then lexicographic."""
    return sum([n for _, n in monomial]), [(v.order, n) for v, n in reversed(monomial)]


t_zero = polynomial({})
# What a scheme with complex weights puts into its terms. It prints as I, and its square is −1.
IMAGINARY_UNIT = Root(-1, Fraction(1, 2))
