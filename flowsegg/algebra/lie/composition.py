"""The one field whose flow is a composition of flows: the Baker-Campbell-Hausdorff series.

For linear fields the flow of A and then of B is e^B·e^A. An identity between Lie polynomials
that holds for all linear fields holds for all fields, so series of words decide the general case.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import factorial, prod
from typing import NamedTuple, TypeAlias

from flowsegg.algebra.lie.basis import in_basis, tidy_field_of
from flowsegg.algebra.lie.lazard import lyndon_coordinates
from flowsegg.algebra.lie.logarithms import GradedWords
from flowsegg.algebra.lie.words import C, Coordinates, LyndonBasis, Word, add_scaled, factors
from flowsegg.algebra.multiples import without_factor
from flowsegg.algebra.ring import Ring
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
    substitution = _Substitution([dict(letter.value) for letter in letters])
    total: Coordinates = {}
    for word, c in found:
        add_scaled(total, substitution.of(word), c)
    return total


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
    return max(GradedWords([letter.grade for letter in letters], degree).counts)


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
    integers = [[weight for weight in row if isinstance(weight, int)] for row in rows]
    limit = MAX_WORDS if integers == rows else MAX_SYMBOLIC_WORDS
    if (count := _count(letters, degree)) > limit:
        raise LimitError(
            f"degree {degree} in {len(letters)} fields has {count:,} words, which is above the "
            f"limit of {limit:,}" + " for weights that are not rational" * (integers != rows)
        )
    words = GradedWords([letter.grade for letter in letters], degree)
    if rows in ([[1, 0], [0, 1]], [[0, 1], [1, 0]]) and set(words.grades) == {1}:
        return _of_two_flows(integers, degree, scales)
    if integers == rows:
        return _coordinates(words, integers, 1, int, scales)
    ring = Ring([weight for row in rows for weight in row])
    elements = [[ring.element(weight) for weight in row] for row in rows]
    return _coordinates(words, elements, ring.element(1), ring.weight, scales)


def _coordinates(
    words: GradedWords,
    exponents: list[list[C]],
    one: C,
    as_weight: Callable[[C], Weight],
    scales: list[Weight],
    stride: int = 1,
) -> Iterator[tuple[Word, Weight]]:
    logarithm = words.logarithm(exponents, one)
    for n in range(words.top, 0, -stride):
        units: dict[Word, Weight] = {}
        for word, c in lyndon_coordinates(zip(words.of_grade(n), logarithm[n], strict=True)):
            if (content := tuple(sorted(word))) not in units:
                units[content] = prod([scales[x] for x in word]) * Fraction(1, words.divisor(n))
            yield word, units[content] * as_weight(c)


def _of_two_flows(
    rows: list[list[int]], degree: int, scales: list[Weight]
) -> Iterator[tuple[Word, Weight]]:
    """Conjugation by e^(A/2) makes e^A·e^B symmetric, and so its logarithm odd.

    The even part is therefore ±tanh(ad A/2) of the odd part, and ad A only puts A before a word.
    """
    from flint import fmpq

    first = scales[0] * (1 if rows[1][0] else -1)
    tanh = {
        n: first**n
        * Fraction(str(fmpq.bernoulli(n + 1)))
        * Fraction(2 * (2 ** (n + 1) - 1), factorial(n + 1))
        for n in range(1, degree, 2)
    }
    even: Coordinates = {}
    for word, c in _coordinates(
        GradedWords([1, 1], degree - 1 + degree % 2), rows, 1, int, scales, 2
    ):
        yield word, c
        if word != (0,):
            add_scaled(
                even, {(0,) * n + word: x for n, x in tanh.items() if n + len(word) <= degree}, c
            )
    yield from even.items()


class _Substitution:
    """Puts Lie polynomials for the letters of Lyndon brackets."""

    def __init__(self, values: list[Coordinates]) -> None:
        self._basis = LyndonBasis()
        self._done: dict[Word, Coordinates] = {(n,): value for n, value in enumerate(values)}
        self._work = 0

    def of(self, word: Word) -> Coordinates:
        if word not in self._done:
            left, right = [self.of(factor) for factor in factors(word)]
            self._spend(len(left) * len(right))
            self._done[word] = self._basis.bracket(left, right)
            self._spend(len(self._done[word]))
        return self._done[word]

    def _spend(self, brackets: int) -> None:
        self._work += brackets
        if self._work > MAX_BRACKETS:
            raise LimitError(
                f"the series has more brackets to multiply out than the limit of {MAX_BRACKETS:,}"
            )
