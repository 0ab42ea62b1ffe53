"""The one door for numbers: from Python, NumPy, SymPy and mpmath to integers and fractions.

None of those libraries is imported. Their numbers are known by what they can do.
"""

import math
import numbers
import sys
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from flowsegg.errors import InputError, KindError, LimitError
from flowsegg.limits import MAX_DIGITS

Number: TypeAlias = int | Fraction

_DOUBLE_BITS = 53
# A float that a few operations have made is good to all but about this many of its bits.
_SPOILT_BITS = {True: 6, False: 2}
# A float that is spelt with at most this share of its digits was meant as that decimal.
_SHORT_SHARE = Fraction(3, 5)


class Reading(NamedTuple):
    """A real number as it is spelt, and how far from that the number meant may lie."""

    value: Number
    rounding: Fraction = Fraction()
    is_short: bool = True


def is_number(value: object) -> bool:
    """Whether `value` is a number of any library. A `bool` is none."""
    if isinstance(value, numbers.Number):
        return not isinstance(value, bool)
    return is_symbolic(value) and getattr(value, "is_number", False) is True


def is_symbolic(value: object) -> bool:
    """Whether `value` is an expression of SymPy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def exact(value: object) -> tuple[Number, Number]:
    """The real and imaginary parts, with all their digits. A float is its shortest decimal.

    >>> exact(0.1), exact(2 - 0.5j)
    ((Fraction(1, 10), 0), (2, Fraction(-1, 2)))
    """
    real, imaginary = readings(value)
    return real.value, imaginary.value


def rounding(value: object) -> Fraction:
    """How far the number meant may lie from `exact(value)`, in either part.

    That is half a unit of the last digit, or a few units of a float's last bits if that is more.

    >>> rounding(Fraction(1, 3)), rounding(1.351)
    (Fraction(0, 1), Fraction(1, 2000))
    """
    return max(part.rounding for part in readings(value))


def readings(value: Any) -> tuple[Reading, Reading]:
    """The real and the imaginary part of a number."""
    if isinstance(value, bool):
        raise KindError(f"{value} is not a number; it is what `==` gives")
    if not is_number(value):
        raise KindError(f"a {type(value).__name__} is not a number")
    if is_symbolic(value):
        parts = value.as_real_imag() if value.is_finite else (math.nan, 0)
    else:
        parts = (value, 0) if isinstance(value, numbers.Rational) else (value.real, value.imag)
    return _real(parts[0]), _real(parts[1])


def _real(value: Any) -> Reading:
    if isinstance(value, numbers.Rational):
        # A Fraction may hold NumPy's integers, which overflow.
        return Reading(whole(Fraction(int(value.numerator), int(value.denominator))))
    if isinstance(value, Decimal):
        return _decimal(value)
    if hasattr(value, "_mpf_"):
        negative, mantissa, exponent, length = value._mpf_
        if not mantissa and exponent:
            raise _not_finite(value)
        _check_size((exponent + length) * math.log10(2))
        bits = max(length, value._prec if is_symbolic(value) else value.context.prec)
        return _binary((-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent), bits)
    if not hasattr(value, "as_integer_ratio"):
        raise KindError(f"{value} is neither a rational number, a float, nor made of roots")
    try:
        top, bottom = value.as_integer_ratio()
    except (OverflowError, ValueError):
        raise _not_finite(value) from None
    bits = sys.modules["numpy"].finfo(value).nmant + 1 if hasattr(value, "dtype") else _DOUBLE_BITS
    return _binary(Fraction(int(top), int(bottom)), int(bits))


def _decimal(value: Decimal) -> Reading:
    if not value.is_finite():
        raise _not_finite(value)
    place = int(value.as_tuple().exponent)
    _check_size(max(abs(place), abs(value.adjusted())))
    return Reading(whole(Fraction(value)), Fraction(10) ** place / 2 if value else Fraction())


def _binary(value: Fraction, bits: int) -> Reading:
    """The shortest decimal that rounds to `value`, in a mantissa of this many bits."""
    if not value:
        return Reading(0)
    size = abs(value.numerator).bit_length() - value.denominator.bit_length() + 1
    half_unit, most = Fraction(2) ** (size - bits - 1), math.ceil(bits * math.log10(2)) + 1
    _check_size(most)
    top, bottom = Decimal(value.numerator), Decimal(value.denominator)
    spellings = (Context(prec=digits).divide(top, bottom) for digits in range(1, most + 2))
    spelt = next(each for each in spellings if abs(Fraction(each) - value) < half_unit)
    near, digits = _decimal(spelt), len(spelt.normalize(Context(prec=most + 2)).as_tuple().digits)
    spoilt = abs(value) / 2 ** (bits - _SPOILT_BITS[bits >= _DOUBLE_BITS] - 1)
    return Reading(near.value, max(near.rounding, spoilt), digits <= _SHORT_SHARE * (most - 1))


def _not_finite(value: object) -> InputError:
    return InputError(f"a weight must be finite, not {value}")


def _check_size(digits: float) -> None:
    if abs(digits) > MAX_DIGITS:
        raise LimitError(f"a number has more digits than the limit of {MAX_DIGITS}")


def whole(number: Fraction) -> Number:
    return number.numerator if number.denominator == 1 else number


def rational(value: object) -> Number:
    """The rational number that `value` is. A float must be a short decimal, or it is rounded."""
    real, imaginary = readings(value)
    if imaginary.value:
        raise KindError(
            f"{value!r} is not a real weight; for a complex one, take a scalar I and assume "
            "that I**2 == -1"
        )
    if not real.is_short:
        raise KindError(
            f"the float {value} is not a short decimal, so it is not exact: {_advice(real)}"
        )
    return real.value


def _advice(reading: Reading) -> str:
    near = Fraction(reading.value).limit_denominator(10_000)
    if abs(near - reading.value) > reading.rounding or near.denominator == 1:
        return "use an int or a Fraction, or divide, as in A(u)/6"
    factor = "" if near.numerator == 1 else f"{near.numerator}*"
    return f"write {factor}A(u)/{near.denominator} or {near!r}*A(u)"
