"""The one field whose flow is a composition of flows: the Baker-Campbell-Hausdorff series.

For linear fields the flow of A and then of B is e^B·e^A. An identity between Lie polynomials
that holds for all linear fields holds for all fields, so series of words decide the general case.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import factorial, prod
from typing import NamedTuple, TypeAlias

from flowsegg.algebra.lie.basis import in_basis, tidy_field_of
from flowsegg.algebra.lie.logarithms import logarithm
from flowsegg.algebra.lie.words import (
    Coordinates,
    LyndonBasis,
    Word,
    add_scaled,
    factors,
    word_counts,
)
from flowsegg.algebra.multiples import without_factor
from flowsegg.errors import LimitError
from flowsegg.limits import deep, without_garbage
from flowsegg.terms import Field, Weight
from flowsegg.terms.kinds import expect, expect_order, wrong_kind

# Of the highest degree. Two letters have 2²⁰ words at degree 20.
MAX_WORDS = 1_100_000
MAX_SYMBOLIC_WORDS = 100_000
MAX_BRACKETS = 1_000_000


class _Letter(NamedTuple):
    """A Lie polynomial that is taken as independent of the other letters."""

    value: tuple[tuple[Word, Weight], ...]
    grade: int


# For each letter, its weights by the number of the step.
_Spelling: TypeAlias = dict[_Letter, dict[int, Weight]]


@deep
def bch(fields: Iterable[Field], degree: int) -> Field:
    """The Baker-Campbell-Hausdorff series: the field Z with E(Z, 1, u) = … E(G, 1, E(F, 1, u)).

    `fields` is [F, G, …] in the order applied, and [F, G] = F'G − G'F. The result is in the Lyndon
    basis and has the brackets of at most `degree` of the given fields, whatever these are made of.
    The highest degree is 20 for two fields and 12 for three, however often each occurs.
    A field `I*A` stays inside its brackets, unless all the fields are linear.

    >>> from flowsegg import funs, t_vars
    >>> (A, B), t = funs("A B"), t_vars("t")
    >>> bch([t * A, t * B], 2)
    t*A + t*B - t^2/2*[A, B]
    """
    if not isinstance(fields, Iterable) or isinstance(fields, str):
        raise wrong_kind("bch", 0, "list of fields", fields)
    fields = [expect(Field, f, "bch", 0, "list of fields") for f in fields]
    alphabet, given = in_basis(fields, keep_i=True)
    degree = expect_order(degree, "bch", 1)
    with without_garbage():
        return tidy_field_of(graded_bch([{1: field} for field in given], degree), alphabet)


def graded_bch(steps: Sequence[Mapping[int, Coordinates]], degree: int) -> Coordinates:
    """The series up to `degree`, for fields that are given by their parts of degree 1, 2, …."""
    parts = [
        (at, grade, part)
        for at, step in enumerate(steps)
        for grade, part in step.items()
        if part and grade <= degree
    ]
    spelling = min([_by_bracket(parts), _by_part(parts)], key=lambda s: _count(s, degree))
    letters = sorted(spelling, key=lambda letter: ([w for w, _ in letter.value], letter.grade))
    found = _series(letters, spelling, len(steps), degree)
    if all(len(letter.value) == 1 for letter in letters):
        first = [letter.value[0][0] for letter in letters]
        if first == [(n,) for n in range(len(letters))]:
            return dict(found)
    return _substituted(found, [dict(letter.value) for letter in letters])


def _by_bracket(parts: list[tuple[int, int, Coordinates]]) -> _Spelling:
    """A letter for each basis element that occurs."""
    spelling: _Spelling = {}
    for at, grade, part in parts:
        for word, c in part.items():
            spelling.setdefault(_Letter(((word, 1),), grade), {})[at] = c
    return spelling


def _by_part(parts: list[tuple[int, int, Coordinates]]) -> _Spelling:
    """A letter for each field, which its multiples share."""
    spelling: _Spelling = {}
    for at, grade, part in parts:
        words = sorted(part)
        factor, rest = without_factor([part[word] for word in words])
        spelling.setdefault(_Letter(tuple(zip(words, rest, strict=True)), grade), {})[at] = factor
    return spelling


def _count(letters: Iterable[_Letter], degree: int) -> int:
    return max(word_counts([letter.grade for letter in letters], degree))


def _series(
    letters: list[_Letter], spelling: _Spelling, steps: int, degree: int
) -> Iterator[tuple[Word, Weight]]:
    """The Lyndon coordinates in `letters`."""
    # A factor that a letter has in every step is put back at the end. Mostly integers are left.
    scales: list[Weight] = []
    rows: list[list[Weight]] = [[0] * len(letters) for _ in range(steps)]
    for number, letter in enumerate(letters):
        scale, rest = without_factor(list(spelling[letter].values()))
        scales.append(scale)
        for at, weight in zip(spelling[letter], rest, strict=True):
            rows[at][number] = weight
    is_rational = all(isinstance(weight, int) for row in rows for weight in row)
    limit = MAX_WORDS if is_rational else MAX_SYMBOLIC_WORDS
    if (count := _count(letters, degree)) > limit:
        raise LimitError(
            f"degree {degree} in {len(letters)} fields has {count:,} words, which is above the "
            f"limit of {limit:,}" + " for weights that are not rational" * (not is_rational)
        )
    grades = [letter.grade for letter in letters]
    if rows in ([[1, 0], [0, 1]], [[0, 1], [1, 0]]) and grades == [1, 1]:
        found = _of_two_flows(rows, degree)
    else:
        found = logarithm(rows, grades, range(degree, 0, -1))
    factor = cache(lambda content: prod([scales[letter] for letter in content]))
    if set(scales) == {1}:
        return found
    return ((word, factor(tuple(sorted(word))) * c) for word, c in found)


def _of_two_flows(rows: list[list[Weight]], degree: int) -> Iterator[tuple[Word, Weight]]:
    """Conjugation by e^(A/2) makes e^A·e^B symmetric, and so its logarithm odd.

    The even part is therefore ±tanh(ad A/2) of the odd part, and ad A only puts A before a word.
    """
    from flint import fmpq

    odd, factor = range(1, degree + 1, 2), 2 if rows[1][0] else -2
    tanh = {
        n: Fraction(str(fmpq.bernoulli(n + 1) * factor * (2 ** (n + 1) - 1) / factorial(n + 1)))
        for n in odd
    }
    even: Coordinates = {}
    for word, c in logarithm(rows, [1, 1], odd[::-1]):
        yield word, c
        longer = {(0,) * n + word: x for n, x in tanh.items() if n + len(word) <= degree}
        add_scaled(even, {} if word == (0,) else longer, c)
    yield from even.items()


def _substituted(series: Iterable[tuple[Word, Weight]], values: list[Coordinates]) -> Coordinates:
    """`series` with these Lie polynomials for its letters."""
    basis, work = LyndonBasis(), 0

    @cache
    def value(word: Word) -> Coordinates:
        nonlocal work
        if len(word) == 1:
            return values[word[0]]
        left, right = map(value, factors(word))
        if (work := work + len(left) * len(right)) > MAX_BRACKETS:
            raise LimitError(
                f"the series has more brackets to multiply out than the limit of {MAX_BRACKETS:,}"
            )
        work += len(bracket := basis.bracket(left, right))
        return bracket

    total: Coordinates = {}
    for word, c in series:
        add_scaled(total, value(word), c)
    return total
