"""Weights and times: polynomials in scalars and time variables, with rational coefficients."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from flowsegg.errors import InputError, KindError, LimitError
from flowsegg.limits import MAX_DIGITS, MAX_EXPONENT, MAX_MONOMIAL_PRODUCTS
from flowsegg.terms.base import Expr, Symbol, brief, fill, mixed, rank_of

Number: TypeAlias = int | Fraction
# Powers of variables, in the order of their names.
Monomial: TypeAlias = "tuple[tuple[WeightVariable, int], ...]"

_SHORT_DECIMAL_DIGITS = 9


class Polynomial(Expr):
    """A weight or a time. Unlike other terms these are compared by value, not interned."""

    __slots__ = ("coefficients",)
    kind = "weight"
    coefficients: dict[Monomial, Number]

    @property
    def parts(self) -> tuple[Any, ...]:
        return tuple([(*sum(monomial, ()), c) for monomial, c in self.coefficients.items()])

    @classmethod
    def assemble(cls, *parts: Any) -> Any:
        return polynomial({tuple(zip(p[:-1:2], p[1::2], strict=True)): p[-1] for p in parts})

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
        if isinstance(other, numbers.Number):
            return self.coefficients == ({(): other} if other else {})
        return NotImplemented

    def __hash__(self) -> int:
        return self.rank if any(self.coefficients) else hash(self.coefficients.get((), 0))

    def __add__(self, other: Any) -> Polynomial:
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

    def __sub__(self, other: Any) -> Polynomial:
        return self + -as_weight(other) if is_weight(other) else NotImplemented

    def __rsub__(self, other: Any) -> Polynomial:
        return -self + other if is_weight(other) else NotImplemented

    def __mul__(self, other: Any) -> Polynomial:
        if not is_weight(other):
            return NotImplemented
        other = as_weight(other)
        if not isinstance(other, Polynomial):
            if other == 1:
                return self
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

    def __truediv__(self, other: Any) -> Polynomial:
        return self * reciprocal(other)

    def __rtruediv__(self, other: Any) -> Polynomial:
        return polynomial({(): reciprocal(self)}) * as_weight(other)

    def __pow__(self, exponent: Any) -> Polynomial:
        return as_polynomial(power(plain(self), exponent))


class WeightVariable(Symbol, Polynomial):
    __slots__ = ("name", "order")
    __eq__ = object.__eq__
    __hash__ = object.__hash__
    order: tuple[str, str]

    def _own_flags(self) -> int:
        fill(self, "coefficients", {((self, 1),): 1})
        fill(self, "order", (self.name, self.kind))
        return 0

    @classmethod
    def assemble(cls, *parts: Any) -> Any:
        return cls(*parts)


class TimeVariable(WeightVariable):
    __slots__ = ()
    kind = "time"


class ScalarVariable(WeightVariable):
    __slots__ = ()
    kind = "scalar"


# Inside other terms a constant is always a plain number.
Weight: TypeAlias = int | Fraction | Polynomial


def polynomial(coefficients: Mapping[Monomial, Number]) -> Polynomial:
    kept = {
        m: c if type(c) is int or c.denominator != 1 else c.numerator
        for m, c in coefficients.items()
        if c
    }
    if len(kept) == 1:
        ((monomial, c),) = kept.items()
        if c == 1 and len(monomial) == 1 and monomial[0][1] == 1:
            return monomial[0][0]
    made = object.__new__(Polynomial)
    fill(made, "coefficients", kept)
    shares = [mixed(hash((rank_of(c), *[v.rank + n for v, n in m]))) for m, c in kept.items()]
    made._seal(mixed(sum(shares)), 0, 0)
    return made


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


def is_weight(value: object) -> bool:
    return isinstance(value, Polynomial | numbers.Number)


def as_weight(value: Any) -> Weight:
    """An exact weight from what a user gave. A float must be a short decimal."""
    if type(value) is int or isinstance(value, Polynomial | Fraction):
        return plain(value)
    if isinstance(value, numbers.Rational):
        return plain(Fraction(int(value.numerator), int(value.denominator)))
    if not isinstance(value, float | Decimal):
        raise KindError(
            f"{value!r} is not an exact weight; for a complex one, take a scalar I and assume "
            "that I**2 == -1"
        )
    if not math.isfinite(value):
        raise InputError(f"a weight must be finite, not {value}")
    if isinstance(value, float):
        short = f"{value:.{_SHORT_DECIMAL_DIGITS}g}"
        if float(short) != value:
            raise KindError(
                f"the float {value} is not a short decimal, so it is not exact: {_advice(value)}"
            )
        value = Decimal(short)
    return plain(Fraction(value))


def _advice(value: float) -> str:
    near = Fraction(value).limit_denominator(10_000)
    if float(near) != value or near.denominator == 1:
        return "use an int or a Fraction, or divide, as in A(u)/6"
    factor = "" if near.numerator == 1 else f"{near.numerator}*"
    return f"write {factor}A(u)/{near.denominator} or {near!r}*A(u)"


def reciprocal(divisor: Any) -> Number:
    number = as_weight(divisor) if is_weight(divisor) else None
    if number is None or isinstance(number, Polynomial):
        raise KindError(f"division is by a non-zero number only, and {brief(divisor)} is not", 1)
    if not number:
        raise ZeroDivisionError("division by zero")
    inverse = 1 / Fraction(number)
    return inverse.numerator if inverse.denominator == 1 else inverse


def as_exponent(value: Any, least: int = 0) -> int:
    exponent = as_weight(value) if is_weight(value) else None
    if not isinstance(exponent, int):
        raise KindError(f"an exponent is a whole number, but {brief(value)} is not", 1)
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(f"the exponent is above the limit of {MAX_EXPONENT}")
    if exponent < least:
        raise InputError(f"only a number can have a negative exponent, such as {exponent}")
    return exponent


def power(base: Weight, value: Any) -> Weight:
    """`base` to a whole power, refused at once if the result would be enormous."""
    exponent = as_exponent(value, 0 if isinstance(base, Polynomial) else -MAX_EXPONENT)
    terms = monomials(base)
    bits = max([max(abs(c.numerator), c.denominator).bit_length() for c in terms.values()] or [1])
    if (bits - 1) * abs(exponent) * math.log10(2) > MAX_DIGITS:
        raise LimitError(f"the power would have more than {MAX_DIGITS} digits")
    if not isinstance(base, Polynomial):
        return plain(Fraction(reciprocal(base) if exponent < 0 else base) ** abs(exponent))
    if max(n for monomial in terms for _, n in monomial) * exponent > MAX_EXPONENT:
        raise LimitError(f"the power would have an exponent above the limit of {MAX_EXPONENT}")
    if len(terms) == 1 and exponent:
        ((monomial, c),) = terms.items()
        return polynomial({tuple([(v, n * exponent) for v, n in monomial]): c**exponent})
    result: Weight = 1
    products = 0
    for _ in range(exponent):
        products += len(monomials(result)) * len(terms)
        if products > MAX_MONOMIAL_PRODUCTS // 4:
            raise _too_many_monomials()
        result = base * result
    return result


def _too_many_monomials() -> LimitError:
    return LimitError("the polynomial has too many terms to multiply out")


def multiply_monomials(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    powers = dict(left)
    for variable, n in right:
        powers[variable] = powers.get(variable, 0) + n
    return tuple(sorted(powers.items(), key=lambda item: item[0].order))


def divide_monomials(top: Monomial, bottom: Monomial) -> Monomial | None:
    """The quotient, or None if there is a remainder."""
    powers = dict(top)
    for variable, n in bottom:
        if powers.get(variable, 0) < n:
            return None
        powers[variable] -= n
    return tuple([(variable, n) for variable, n in powers.items() if n])


def monomial_order(monomial: Monomial) -> tuple[Any, ...]:
    """A sort key that multiplication preserves: by degree, then lexicographic."""
    return sum([n for _, n in monomial]), [(v.order, n) for v, n in reversed(monomial)]


def powers_of(weight: Weight, variable: WeightVariable) -> dict[int, Weight]:
    """The coefficients of `weight` as a polynomial in `variable`, by exponent."""
    groups: dict[int, dict[Monomial, Number]] = {}
    for monomial, c in monomials(weight).items():
        rest = tuple([pair for pair in monomial if pair[0] is not variable])
        groups.setdefault(dict(monomial).get(variable, 0), {})[rest] = c
    return {n: plain(polynomial(groups[n])) for n in sorted(groups)}


def rate(weight: Weight, variable: Expr) -> Weight:
    """The derivative of `weight` in `variable`."""
    if not isinstance(weight, Polynomial) or variable not in weight.free:
        return 0
    derivative: dict[Monomial, Number] = {}
    for monomial, c in weight.coefficients.items():
        for other, n in monomial:
            if other is variable:
                lowered = [(v, k - (v is variable)) for v, k in monomial]
                derivative[tuple([pair for pair in lowered if pair[1]])] = c * n
    return plain(polynomial(derivative))


def weight_at(weight: Weight, values: Mapping[Any, Any]) -> Weight:
    """`weight` with `values` put in for its variables, all at once."""
    total: dict[Monomial, Number] = {}
    for monomial, c in monomials(weight).items():
        product: Weight = c
        for variable, n in monomial:
            product *= power(plain(values.get(variable, variable)), n)
        for part, d in monomials(product).items():
            total[part] = total.get(part, 0) + d
    return plain(polynomial(total))


t_zero = polynomial({})
