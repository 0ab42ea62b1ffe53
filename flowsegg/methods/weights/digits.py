"""The one rule for how good the numbers in a table of weights are.

Whole numbers, fractions and roots are exact. So is a decimal that has at most four digits, that is
a simple fraction (2197.0, 7.8125), or that stops three digits short of the longest in its table.
Any other is good to a unit of its last digit, but no better than the arithmetic that made it.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flowsegg.terms import Number, Weight

_EXACT_DIGITS = 4
_SIMPLE_DENOMINATOR = 1000
# Among the first digits, a whole unit is no rounding but a misprint.
_SURE_DIGITS = 8
# A table may drop this many zeros from the end of one of its numbers.
_DROPPED_ZEROS = 2
# Decimals of these lengths come from double and quadruple precision, and are good to fewer digits.
_DOUBLE_DIGITS = 14
_GOOD_DIGITS = {range(14, 20): _DOUBLE_DIGITS, range(28, 42): 28}
# A fraction whose two numbers have this many digits may be a best approximation.
_LONG_FRACTION = 10**6


class Digits(NamedTuple):
    """A decimal as it is written, before the rest of its table is looked at."""

    radius: Fraction  # 0 if it is exact
    significant: int = 0
    places: int = 0
    # What the arithmetic that made it leaves uncertain, as a share of its size.
    noise: Fraction = Fraction()


def digits_of(value: Number, unit: Fraction, is_imaginary: bool = False) -> Digits:
    """The decimal `value`, whose last place has this `unit`."""
    size = abs(Fraction(value))
    # A float such as 0.17560500000000002 was made of decimals with few digits.
    near = round(size, _DOUBLE_DIGITS - 3)
    if 0 < abs(near - size) < max(size, 1) / 10**_DOUBLE_DIGITS / 2 and _is_a_double(size, unit):
        shorter = digits_of(near, last_place(near))
        return shorter._replace(radius=max(shorter.radius, abs(near - size) * 2))
    # The digits of a complex number start at those of its real part, which is about 1.
    length = _length(max(size, Fraction(is_imaginary, 10)) / unit)
    if length <= _EXACT_DIGITS or size.denominator <= _SIMPLE_DENOMINATOR:
        return Digits(Fraction())
    lengths = length, _length(size / last_place(size))
    good = [n for span, n in _GOOD_DIGITS.items() if any(each in span for each in lengths)]
    good += [_DOUBLE_DIGITS] * (length > _DOUBLE_DIGITS and _is_a_double(size, unit))
    noise = Fraction(1, 10 ** min(good)) if good else Fraction()
    radius = unit * Fraction(99, 100) if length <= _SURE_DIGITS else unit
    return Digits(max(radius, size * noise), min([length, *good]), _length(1 / unit) - 1, noise)


def radii_of(table: Sequence[Digits]) -> list[Fraction]:
    """How far each decimal of one table may lie from the number that is meant.

    >>> table = [digits_of(x, last_place(x)) for x in map(Fraction, ["0.12205", "1.35120719"])]
    >>> [float(radius) for radius in radii_of(table)]
    [0.0, 1e-08]
    """
    longest = max([each.significant for each in table], default=0)
    least = min(longest - _DROPPED_ZEROS, _DOUBLE_DIGITS)
    return [
        each.radius if not each.significant or max(each[1:3]) >= least else Fraction()
        for each in table
    ]


def radii_in_a_term(numbers: Sequence[Fraction]) -> list[Fraction]:
    """The same rule where decimals have become fractions, and may have been multiplied."""
    table = [
        digits_of(c, unit) if c.denominator % 5 == 0 and (unit := last_place(c)) else Digits(0 * c)
        for c in numbers
    ]
    noise = max([each.noise for each in table], default=Fraction())
    radii = [r or radius_of_a_fraction(c) for c, r in zip(numbers, radii_of(table), strict=True)]
    return [r and max(r, abs(c) * noise) for c, r in zip(numbers, radii, strict=True)]


def radius_of_a_fraction(value: Weight) -> Fraction:
    """Tableaus are often published as long fractions p/q, which are good to about 1/q²."""
    if not isinstance(value, Fraction):
        return Fraction()
    is_long = min(abs(value.numerator), value.denominator) >= _LONG_FRACTION
    return Fraction(is_long, value.denominator**2)


def last_place(number: Fraction) -> Fraction:
    """The unit of the last digit of a decimal, or 0 if `number` is none."""
    bottom, places = number.denominator, 0
    while (common := (2 if bottom % 2 == 0 else 1) * (5 if bottom % 5 == 0 else 1)) > 1:
        bottom, places = bottom // common, places + 1
    return Fraction(bottom == 1, 10**places)


def _length(number: Fraction) -> int:
    return Decimal(int(number)).adjusted() + 1


def _is_a_double(size: Fraction, unit: Fraction) -> bool:
    """Whether a double is printed with these digits."""
    return size < 1e300 and abs(Fraction(float(size)) - size) < unit
