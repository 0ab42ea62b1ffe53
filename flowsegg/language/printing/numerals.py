"""How numbers are spelt: whole ones, decimals, and products of roots."""

from decimal import Decimal
from fractions import Fraction

from flowsegg.terms import IMAGINARY_UNIT, Monomial, Number, Root, Weight

_SAFE_BITS = 2000
# A fraction with a denominator up to this is taken to be exact, and stays a fraction.
_SIMPLE_DENOMINATOR = 10_000
_MOST_LEADING_ZEROS = 6
# Roots are joined while the reader can still factor the product at once.
_LARGEST_RADICAND = 10**12


def digits(number: int) -> str:
    # Decimal is exempt from Python's limit on the length of an int's text.
    return str(number) if number.bit_length() < _SAFE_BITS else f"{Decimal(number):f}"


def decimal(number: Number, with_exponent: bool = True) -> tuple[str, int] | None:
    """A positive number that looks rounded, as its exact decimal and a power of 10.

    >>> decimal(Fraction(492832769, 10**14)), decimal(Fraction(3, 10**20)), decimal(Fraction(1, 8))
    (('0.00000492832769', 0), ('3', -20), None)
    """
    bottom = number.denominator
    if bottom <= _SIMPLE_DENOMINATOR or pow(10, bottom.bit_length(), bottom):
        return None
    places = bottom.bit_length()
    whole = digits(number.numerator * 10**places // bottom)
    figures, lead = whole.rstrip("0"), len(whole) - places
    if with_exponent and -lead > _MOST_LEADING_ZEROS:
        written, exponent = f"{figures[0]}.{figures[1:]}".rstrip("."), lead - 1
    elif lead > 0:
        written, exponent = f"{figures[:lead]}.{figures[lead:]}", 0
    else:
        written, exponent = f"0.{'0' * -lead}{figures}", 0
    length = len(written) + (len(f"e{exponent}") if exponent else 0)
    is_shorter = length <= len(digits(number.numerator)) + 1 + len(digits(bottom))
    return (written, exponent) if is_shorter else None


def radicals(monomial: Monomial) -> list[tuple[Weight, Fraction]]:
    """The real roots of a monomial as (radicand, exponent), with √2·√3 as √6."""
    found: list[tuple[Weight, Fraction]] = []
    for root, _ in monomial:
        if not isinstance(root, Root) or root is IMAGINARY_UNIT:
            continue
        for at, (radicand, exponent) in enumerate(found):
            joined = radicand * root.radicand if exponent == root.exponent else None
            are_whole = isinstance(radicand, int) and isinstance(root.radicand, int)
            if are_whole and isinstance(joined, int) and joined < _LARGEST_RADICAND:
                found[at] = joined, exponent
                break
        else:
            found.append((root.radicand, root.exponent))
    return sorted(found, key=lambda pair: not isinstance(pair[0], int))
