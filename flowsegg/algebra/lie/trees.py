"""Lie polynomials among elementary differentials.

The terms A'B'C of a Lie polynomial that have first derivatives alone spell its words, so they
determine it. The other terms then confirm or contradict that guess.
"""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from flowsegg.algebra.lie.words import LyndonBasis, Word, add_scaled, bracket_of, factors, is_lyndon
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.terms import (
    Apply,
    Commutator,
    Field,
    FieldSum,
    FieldSymbol,
    Formula,
    Monomial,
    Number,
    Point,
    PointSum,
    PointVariable,
    Weight,
    applied,
    plug,
)
from flowsegg.terms.weights import monomials, polynomial

# All trees are compared at this one point.
_X = PointVariable("%x")
# A bracket that has this many times more terms than a sum is not looked for in it.
_OVERSIZE = 16


class _Tree(NamedTuple):
    at_x: Point
    content: frozenset[tuple[FieldSymbol, int]]  # how often each field occurs
    chain: tuple[FieldSymbol, ...]  # the fields from the root, or none if the tree branches


class _TooLong(Exception):
    """A bracket has far more terms than the sum that might hold it."""


class Recognition:
    """Finds Lie polynomials in sums, and remembers the trees and brackets that it has met."""

    def __init__(self) -> None:
        self._basis = LyndonBasis()
        self._expansion = Expansion()
        self._trees: dict[Point, _Tree | None] = {}
        self._values: dict[Field, Point] = {}

    def field(self, formula: Formula) -> Field | None:
        """The Lie polynomial that an expanded formula is, if it is one."""
        found, rest = self.split(formula.body.terms)
        others = [base for base in found if base is not formula.variable]
        if others:
            return None
        # Fields that are applied with no direction are left in the rest.
        pairs = [(field, weight) for part in found.values() for field, weight in part.terms]
        for term, weight in rest.terms:
            if not self._tree(term) or term.directions or term.base is not formula.variable:
                return None
            pairs.append((term.head, weight))
        return FieldSum.of(pairs)  # type: ignore[no-any-return]

    def split(self, terms: Iterable[tuple[Any, Weight]]) -> tuple[dict[Point, Field], Point]:
        """The sum of `terms` as commutators by base point, and a rest."""
        groups: dict[tuple[Point, Any, Monomial], dict[Point, Number]] = {}
        rest = []
        for term, weight in terms:
            rest.append((term, weight))
            if (tree := self._tree(term)) and len(tree.content) > 1:
                for monomial, c in monomials(weight).items():
                    groups.setdefault((term.base, tree.content, monomial), {})[term] = c
        found: dict[Point, list[tuple[Field, Weight]]] = {}
        for (base, content, monomial), group in groups.items():
            alphabet = sorted([field for field, _ in content], key=lambda field: field.name)
            coordinates, left = self._best(group, alphabet) if len(group) > 1 else ({}, {})
            if coordinates:
                unit = polynomial({monomial: 1}) if monomial else 1
                found.setdefault(base, []).extend(
                    [(bracket_of(word, alphabet), unit * c) for word, c in coordinates.items()]
                )
                rest += [(term, unit * -c) for term, c in group.items()]
                rest += [(plug(term, {_X: base}), unit * c) for term, c in left.items()]
        return {base: FieldSum.of(pairs) for base, pairs in found.items()}, PointSum.of(rest)

    def _tree(self, term: Point) -> _Tree | None:
        if type(term) is not Apply or type(term.head) is not FieldSymbol:
            return None
        if term not in self._trees:
            self._trees[term] = self._new_tree(term)
        return self._trees[term]

    def _new_tree(self, term: Any) -> _Tree | None:
        content, branches = {term.head: 1}, []
        for direction in term.directions:
            branch = self._tree(direction)
            if branch is None or direction.base is not term.base:
                return None
            branches.append(branch)
            for field, count in branch.content:
                content[field] = content.get(field, 0) + count
        below = branches[0].chain if len(branches) == 1 else ()
        chain = (term.head, *below) if below or not branches else ()
        at_x = applied(term.head, _X, [branch.at_x for branch in branches])
        return _Tree(at_x, frozenset(content.items()), chain)

    def _best(self, group: dict[Point, Number], alphabet: list[Any]) -> tuple[Any, Any]:
        """Lyndon coordinates and a rest that have fewer terms than `group`, or no coordinates."""
        trees = [(tree, c) for term, c in group.items() if (tree := self._tree(term))]
        whole = {tree.at_x: c for tree, c in trees}
        words = {tuple(map(alphabet.index, tree.chain)): c for tree, c in trees if tree.chain}
        limit = _OVERSIZE * len(whole)
        candidates = {}
        try:
            # Before the words are multiplied out, which may take as long.
            for word in sorted(filter(is_lyndon, words)):
                candidates[word] = self._value(word, alphabet, limit)
            coordinates, rest = self._basis.coordinates(words), dict(whole)
            for word, c in coordinates.items():
                candidates[word] = self._value(word, alphabet, limit)
                add_scaled(rest, dict(candidates[word].terms), -c)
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
            return applied(field, _X)
        if field not in self._values:
            f, g = [self._value(factor, alphabet, limit) for factor in factors(word)]
            if len(f.terms) * len(g.terms) > limit:
                raise _TooLong
            value = Derivation(_X, g).of(f) - Derivation(_X, f).of(g)
            self._values[field] = self._expansion.of(value)
        return self._values[field]


def _by_majority(whole: dict[Point, Number], candidates: dict[Word, Point]) -> tuple[Any, Any]:
    """Take out each bracket with the weight that most of its terms have, despite stray terms."""
    coordinates, rest = {}, dict(whole)
    for word in sorted(candidates):
        value: dict[Point, Any] = dict(candidates[word].terms)
        votes = Counter([Fraction(rest.get(term, 0), c) for term, c in value.items()])
        ((weight, count),) = votes.most_common(1)
        if count > votes[Fraction(0)] + 1:
            coordinates[word] = weight
            add_scaled(rest, value, -weight)
    return coordinates, rest
