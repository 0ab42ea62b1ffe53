"""The one rule for how good the numbers in a table of weights are.

Whole numbers, fractions and roots are exact. So is a decimal that has at most four digits, that is
a simple fraction (2197.0, 7.8125), or that stops three digits short of the longest in its table.
Any other is good to a unit of its last digit, but no better than the arithmetic that made it.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from math import gcd, lcm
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
# The most that an exact factor has above or below its line, and the least that a decimal has above.
_SIMPLE_FACTOR, _LONG_FACTOR = 100, 1000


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
    """The same rule where decimals have become fractions, and may have been multiplied.

    A number is only as good as the decimals that it is made of.

    >>> [float(r) for r in radii_in_a_term([Fraction("1.35121"), Fraction("1.35121") / 6])]
    [9.9e-06, 1.65e-06]
    """
    factors = [_factors(c, numbers) for c in numbers]
    table = {x: _in_a_term(x) for each in factors for x in each}
    noise = max([each.noise for each in table.values()], default=Fraction())
    pairs = zip(table, radii_of([*table.values()]), strict=True)
    shares = {
        x: max(r / abs(x), noise) for x, own in pairs if (r := own or radius_of_a_fraction(x))
    }
    return [
        abs(c) * sum([shares.get(x, 0) for x in xs]) for c, xs in zip(numbers, factors, strict=True)
    ]


def _in_a_term(c: Fraction) -> Digits:
    unit = last_place(c) if c.denominator % 5 == 0 else None
    return digits_of(c, unit) if unit else Digits(Fraction())


def _factors(c: Fraction, numbers: Sequence[Fraction]) -> list[Fraction]:
    """The decimals of which `c` is a simple multiple: two that other numbers share, or one."""
    if (n := abs(c.numerator)) < _LONG_FACTOR:
        return [c]
    shared = {gcd(n, x.numerator) for x in numbers if abs(x) != abs(c)}
    # Among many numbers, a short one has both its factors in others by chance.
    if c.denominator % 5**5 == 0 and n > _LONG_FACTOR * len(numbers) ** 3:
        # Either factor may have had the twos or fives that cancelled: take the finer reading.
        lost = int(1 / last_place(c)) // c.denominator if last_place(c) else 1
        for pair in combinations([f for f in sorted(shared) if min(f, n // f) >= _LONG_FACTOR], 2):
            if n <= 10 * lcm(*pair) and gcd(*pair) <= _SIMPLE_FACTOR:
                return [Fraction(f * lost, 10 ** len(str(f * lost))) for f in pair]
    multiples = [
        x for x in numbers if x and max(map(abs, (x / c).as_integer_ratio())) <= _SIMPLE_FACTOR
    ]
    if max(shared, default=0) * _SIMPLE_FACTOR >= n:
        # What stands beside its half is as it was written. Any other may be a half itself.
        multiples += [2 * x for x in multiples if x / 2 not in multiples]
    return [max(c, *multiples, key=lambda x: _in_a_term(x).radius / abs(x))]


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
