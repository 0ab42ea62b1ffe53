"""Lie polynomials among elementary differentials.

The terms A'B'C of a Lie polynomial that have first derivatives alone spell its words, so they
determine it. The other terms then confirm or contradict that guess.
"""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flowsegg.algebra.lie.lazard import MAX_LENGTH, lyndon_coordinates
from flowsegg.algebra.lie.words import Word, add_scaled, bracket_of, factors, is_lyndon
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.terms import (
    HAS_LINEAR,
    Apply,
    Commutator,
    Field,
    FieldSum,
    FieldSymbol,
    Formula,
    Member,
    Monomial,
    Number,
    Point,
    PointSum,
    PointVariable,
    Weight,
    applied,
    op_zero,
    plug,
    x_zero,
)
from flowsegg.terms.weights import monomials, polynomial

# All trees are compared at this one point.
_X = PointVariable("%x")
# A bracket that has this many times more terms than a sum is not looked for in it.
_OVERSIZE = 16


# What a node of a tree is: a field's name, or a family at one time.
_Letter: TypeAlias = FieldSymbol | Member
_Trees: TypeAlias = dict[Point, Number]


class _Tree(NamedTuple):
    at_x: Point
    content: frozenset[tuple[_Letter, int]]  # how often each letter occurs
    chain: tuple[_Letter, ...]  # the letters from the root, or none if the tree branches


class _TooLong(Exception):
    """A bracket has far more terms than the sum that might hold it."""


def is_operator(field: Field) -> bool:
    """Whether `field` is linear, and made of fields that are declared so."""
    return field.is_linear and bool(field.flags & HAS_LINEAR)


def factors_down(term: Point) -> list[Point]:
    """What the linear maps in front of `term` act on, the innermost last. L·M·u has M·u and u."""
    found = []
    while isinstance(term, Apply) and term.head.is_linear and (argument := term.argument):
        found.append(term := argument)
    return found


def bases_of(term: Point) -> list[Point]:
    """The points at which `term` may be a tree, the innermost last."""
    bases = factors_down(term)
    last = bases[-1] if bases else term
    return [*bases, last.base] if isinstance(last, Apply) else bases


def branches_of(term: Apply, base: Point) -> tuple[Point, ...] | None:
    """The directions of `term` as a derivative at `base`, if it is one."""
    if term.site.is_linear and (argument := term.argument) is not None:
        return () if argument is base else (argument,)
    return term.directions if term.base is base else None


class Recognition:
    """Finds Lie polynomials in sums, and remembers the trees and brackets that it has met."""

    def __init__(self, *, families: bool = False) -> None:
        self._letters = (FieldSymbol, Member) if families else (FieldSymbol,)
        self._expansion = Expansion()
        self._trees: dict[tuple[Point, Point], _Tree | None] = {}
        self._values: dict[Field, Point] = {}

    def field(self, formula: Formula) -> Field | None:
        """The Lie polynomial that an expanded formula is, if it is one."""
        found, rest = self.exact_part(formula.body, formula.variable)
        return None if rest else found

    def exact_part(self, point: Point, base: Point) -> tuple[Field, Point]:
        """`point` as a field at `base` and a rest. Only whole homogeneous parts are folded."""
        found, rest = self._split(point, base)
        letters, others = [], []
        for term, weight in rest.terms:
            if (tree := self._tree(term, base)) and len(tree.chain) == 1:
                letters.append((_as_field(tree.chain[0]), weight))
            else:
                others.append((term, weight))
        return found.get(base, op_zero) + FieldSum.of(letters), PointSum.of(others)

    def split(self, point: Point) -> tuple[dict[Point, Field], Point]:
        """`point` as commutators by base point, and a rest, with as few terms as are found."""
        return self._split(point, None)

    def _split(self, point: Point, only: Point | None) -> tuple[dict[Point, Field], Point]:
        groups: dict[tuple[Point, frozenset[tuple[_Letter, int]], Monomial], list[Point]] = {}
        rest = {term: dict(monomials(weight)) for term, weight in point.terms}
        for term, weight in rest.items():
            for base in bases_of(term) if only is None else [only]:
                if (tree := self._tree(term, base)) and len(tree.content) > 1:
                    for monomial in weight:
                        groups.setdefault((base, tree.content, monomial), []).append(term)
        found: dict[Point, list[tuple[Field, Weight]]] = {}
        # A product of linear fields is in several groups. The longest brackets come first.
        for key in sorted(groups, key=lambda key: -sum([count for _, count in key[1]])):
            base, content, monomial = key
            group = {term: c for term in groups[key] if (c := rest[term].get(monomial))}
            if len(group) < 2 or sum([count for _, count in content]) > MAX_LENGTH:
                continue
            letters = sorted([letter for letter, _ in content], key=place)
            trees = [(tree, c) for term, c in group.items() if (tree := self._tree(term, base))]
            coordinates, left = self._best(trees, letters)
            if not coordinates or (left and only is not None):
                continue
            alphabet = [_as_field(letter) for letter in letters]
            for word, c in coordinates.items():
                pair = bracket_of(word, alphabet), polynomial({monomial: c})
                found.setdefault(base, []).append(pair)
            for term in group:
                del rest[term][monomial]
            for term, c in left.items():
                weight = rest.setdefault(plug(term, {_X: base}), {})
                weight[monomial] = weight.get(monomial, 0) + c
        if not found:
            return {}, point
        fields = {base: FieldSum.of(pairs) for base, pairs in found.items()}
        return fields, PointSum.of([(term, polynomial(weight)) for term, weight in rest.items()])

    def _tree(self, term: Point, base: Point) -> _Tree | None:
        if (term, base) not in self._trees:
            self._trees[term, base] = self._new_tree(term, base)
        return self._trees[term, base]

    def _new_tree(self, term: Point, base: Point) -> _Tree | None:
        if not isinstance(term, Apply) or not isinstance(term.head, self._letters):
            return None
        if (directions := branches_of(term, base)) is None:
            return None
        content: dict[_Letter, int] = {term.head: 1}
        branches = []
        for direction in directions:
            if (branch := self._tree(direction, base)) is None:
                return None
            branches.append(branch)
            for letter, count in branch.content:
                content[letter] = content.get(letter, 0) + count
        below = branches[0].chain if len(branches) == 1 else ()
        chain = (term.head, *below) if below or not branches else ()
        at = x_zero if branches and term.site.is_linear else _X
        at_x = applied(term.head, at, [branch.at_x for branch in branches])
        return _Tree(at_x, frozenset(content.items()), chain)

    def _best(
        self, trees: list[tuple[_Tree, Number]], letters: list[_Letter]
    ) -> tuple[dict[Word, Number], _Trees]:
        """Lyndon coordinates and a rest that have fewer terms than `trees`, or no coordinates."""
        whole = {tree.at_x: c for tree, c in trees}
        words = {tuple(map(letters.index, tree.chain)): c for tree, c in trees if tree.chain}
        alphabet, limit = [_as_field(letter) for letter in letters], _OVERSIZE * len(whole)
        candidates = {}
        try:
            # Before the coordinates are found, which may take as long.
            for word in sorted(filter(is_lyndon, words)):
                candidates[word] = self._value(word, alphabet, limit)
            coordinates, rest = dict(lyndon_coordinates(words.items())), dict(whole)
            for word, c in coordinates.items():
                candidates[word] = self._value(word, alphabet, limit)
                add_scaled(rest, _counts(candidates[word]), -c)
        except _TooLong:
            return {}, {}
        if not rest:
            return coordinates, rest
        splits = [({}, whole), (coordinates, rest), _by_majority(whole, candidates)]
        return min(splits, key=lambda split: len(split[0]) + len(split[1]))

    def _value(self, word: Word, alphabet: list[Field], limit: int) -> Point:
        """The bracket of a Lyndon word at `_X`, expanded."""
        field = bracket_of(word, alphabet)
        if not isinstance(field, Commutator):
            return field.times(_X)
        if field not in self._values:
            f, g = [self._value(factor, alphabet, limit) for factor in factors(word)]
            if len(f.terms) * len(g.terms) > limit:
                raise _TooLong
            value = Derivation(_X, g).of(f) - Derivation(_X, f).of(g)
            self._values[field] = self._expansion.of(value)
        return self._values[field]


def _as_field(letter: _Letter) -> Field:
    return letter if isinstance(letter, FieldSymbol) else letter.as_field()


def place(letter: Field | Member) -> tuple[bool, str, int, int]:
    """Names come first, and then formulas; a family's are in the order of their derivatives."""
    match letter:
        case FieldSymbol():
            return False, letter.name, 0, 0
        case FieldSum() if len(letter.terms) == 1:
            is_formula, name, order, _ = place(letter.summands[0])
            return is_formula, name, order + 1, letter.rank
        case Member(family, order, _) | Formula(_, Apply(Member(family, order, _), _, _)):
            return True, family.name, order, letter.rank
    return True, "", 0, letter.rank


def _counts(bracket: Point) -> dict[Point, int]:
    return {term: c for term, c in bracket.terms if isinstance(c, int)}


def _by_majority(whole: _Trees, candidates: dict[Word, Point]) -> tuple[dict[Word, Number], _Trees]:
    """Take out each bracket with the weight that most of its terms have, despite stray terms."""
    coordinates: dict[Word, Number] = {}
    rest = dict(whole)
    for word in sorted(candidates):
        value = _counts(candidates[word])
        votes = Counter([Fraction(rest.get(term, 0), c) for term, c in value.items()])
        ((weight, count),) = votes.most_common(1)
        if count > votes[Fraction(0)] + 1:
            coordinates[word] = weight
            add_scaled(rest, value, -weight)
    return coordinates, rest
