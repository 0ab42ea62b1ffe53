"""From the words of a Lie polynomial to its Lyndon coordinates, by Lazard's elimination.

See C. Reutenauer, Free Lie Algebras, section 0.3.
Let z be the last letter. A Lie polynomial other than z is one in the new letters
xₖ = [[x, z], … z], for the other letters x, and these have the same Lyndon basis. Write the word
x zⁱ x' zʲ … as the monomial y₁ⁱ·y₂ʲ…. Then the product xₖ·x'ₗ… is y₁ᵏ·(y₂ − y₁)ˡ…, apart from words
that start with z. So the change of letters is a change of variables, and no bracket is ever
multiplied out. It is repeated until each word is one letter, which is then a basis element.
"""

from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, reduce
from math import comb
from operator import add, or_

from flowsegg.algebra.lie.words import C, Word

# The exponents of a monomial are the bytes of an integer, which bounds the length of a word.
_BYTE, MAX_LENGTH = 8, 255


def lyndon_coordinates(words: Iterable[tuple[Word, C]]) -> Iterator[tuple[Word, C]]:
    """The non-zero coordinates of the Lie polynomial that has these words and coefficients.

    Only the words that start with their least letter are read.

    >>> list(lyndon_coordinates([((0, 0, 1), 5), ((0, 1, 0), -10), ((1, 0, 0), 5)]))
    [((0, 0, 1), 5)]
    """
    for content, part in _by_content(words).items():
        yield from _eliminated([(letter,) for letter in content], part)


def _by_content(words: Iterable[tuple[Sequence[int], C]]) -> dict[Word, dict[bytes, C]]:
    """The words by their sorted letters, each spelt by the first places of its letters there."""
    parts: dict[Word, dict[bytes, C]] = {}
    for word, c in words:
        if c and word[0] == min(word):
            content = tuple(sorted(word))
            parts.setdefault(content, {})[bytes(map(content.index, word))] = c
    return parts


def _eliminated(letters: list[Word], words: dict[bytes, C]) -> Iterator[tuple[Word, C]]:
    """The coordinates for one content. `letters` is sorted, and spelt in the first alphabet."""
    last = letters.index(letters[-1])
    if last == 1 or len(letters) == 1:
        # The one Lyndon word is x·z·z…, and its bracket has it once.
        if c := words.get(b"\0".ljust(len(letters), b"\1")):
            yield sum(letters, ()), c
    elif last:
        for content, part in _by_content(_in_new_letters(words, last)).items():
            new = [letters[each >> _BYTE] + letters[last] * (each & 255) for each in content]
            yield from _eliminated(new, part)


def _in_new_letters(words: dict[bytes, C], last: int) -> Iterator[tuple[list[int], C]]:
    """The same polynomial in the letters 256·x + k. It empties `words`, to save memory."""
    z, to_marks = bytes([last]), bytes(last) + b"\1" * (256 - last)
    polynomials: dict[bytes, dict[int, C]] = {}
    # The change makes of a word only itself and greater ones, so those past this are of no use.
    greatest = _greatest_necklace(bytes(sorted(next(iter(words)))))
    most = len(greatest[1:]) - len(greatest[1:].lstrip(z))
    while words:
        word, c = words.popitem()
        if word > greatest:
            continue
        runs = bytes(map(len, word[1:].translate(to_marks).split(b"\0")))
        polynomials.setdefault(word.replace(z, b""), {})[int.from_bytes(runs, "little")] = c
    for others, polynomial in polynomials.items():
        for at in reversed(range(1, -(-reduce(or_, polynomial).bit_length() // _BYTE))):
            polynomial = _shifted(polynomial, at)
        starts = [x << _BYTE for x in others]
        for exponents, c in polynomial.items():
            if c and exponents & 255 <= most:
                yield list(map(add, starts, exponents.to_bytes(len(others), "little"))), c


@lru_cache(maxsize=4096)
def _greatest_necklace(letters: bytes) -> bytes:
    """No Lyndon word of these sorted letters is greater: the least piece takes on the greatest."""
    pieces = [bytes([letter]) for letter in letters]
    while len(pieces) > 1:
        insort(pieces, pieces.pop(0) + pieces.pop())
    return pieces[0]


def _shifted(polynomial: dict[int, C], at: int) -> dict[int, C]:
    """`polynomial` with y[at] + y[at − 1] for y[at]."""
    shift = _BYTE * at
    move = (1 << shift) - (1 << shift - _BYTE)
    total = dict(polynomial)
    for exponents, c in polynomial.items():
        if c and (n := exponents >> shift & 255):
            for k in range(1, n + 1):
                exponents -= move
                known = total.get(exponents)
                total[exponents] = c * comb(n, k) if known is None else known + c * comb(n, k)
    return total
