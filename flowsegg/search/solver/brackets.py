"""Relations between commutators: what follows from them, by linear algebra in the free algebra."""

from collections.abc import Mapping, Sequence
from itertools import product

from flowsegg.algebra.elimination import Echelon, Row, subtract
from flowsegg.algebra.lie.basis import in_basis
from flowsegg.algebra.lie.words import Coordinates, LyndonBasis, Word
from flowsegg.terms import Field, FieldSymbol, Weight

# A bracket of more fields than this has too many words to be worth trying.
_LONGEST_BRACKET = 7


def is_in_ideal(words: Mapping[Word, Weight], zeros: Sequence[Mapping[Word, Weight]]) -> bool:
    """Whether `words` is a sum of products word·zero·word that are no longer than its own."""
    longest = max(map(len, words), default=0)
    echelon: Echelon[Word, None] = Echelon(lambda word: (len(word), word))
    waiting, seen = list(words), set(words)
    made: set[tuple[Word, int, Word]] = set()
    # Only the products that share a word with it, or with such a product, can take part.
    for word in waiting:
        for number, zero in enumerate(zeros):
            for part, at in product(zero, range(len(word))):
                place = left, _, right = word[:at], number, word[at + len(part) :]
                if word == left + part + right and place not in made:
                    made.add(place)
                    entries = {left + middle + right: c for middle, c in zero.items()}
                    waiting += [w for w in entries if w not in seen and len(w) <= longest]
                    seen.update(entries)
                    echelon.insert(Row(entries))
    echelon.reduce(row := Row[Word, None](dict(words)))
    return not row.entries


def vanishes_with(field: Field, zeros: list[Field]) -> bool | None:
    """Whether `field` is 0 if the `zeros` are. None if it is no sum of commutators of names."""
    alphabet, (own, *others) = in_basis([field, *zeros])
    if not all(isinstance(alphabet[letter], FieldSymbol) for word in own for letter in word):
        return None
    if max(map(len, own), default=0) > _LONGEST_BRACKET:
        return False
    basis = LyndonBasis()

    def multiplied_out(coordinates: Coordinates) -> dict[Word, Weight]:
        total: dict[Word, Weight] = {}
        for word, c in coordinates.items():
            subtract(total, basis.words(word), -c)
        return total

    return is_in_ideal(multiplied_out(own), [multiplied_out(each) for each in others])
