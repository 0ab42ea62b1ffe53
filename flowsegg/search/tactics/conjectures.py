"""Statements about the flows of a goal that uniqueness may be able to prove.

None is taken on trust. Each comes with a condition on the fields that is quick to test, and
without which it is not worth trying.
"""

from collections.abc import Iterator
from itertools import combinations, islice, product
from math import factorial
from typing import NamedTuple

from flowsegg.algebra.lie import normalize
from flowsegg.algebra.positions import points_in
from flowsegg.search.solver.words import vanishes_with
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    Apply,
    Assumption,
    Bilinear,
    Commutator,
    Expr,
    Field,
    FieldSum,
    FieldSymbol,
    Flow,
    Monomial,
    Point,
    PointVariable,
    Substitution,
    Symbol,
    TimeDerivative,
    TimeVariable,
    Weight,
    applied,
    fixed_by,
    free_in,
    fresh,
    op_zero,
    rewriter,
    x_zero,
)
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import monomial_order, polynomial

_MOST_TRIPLES = 100
_MOST_CARRIED = 8
_MOST_STARTS = 3
# So many iterated commutators are tried. Where only the rules can tell, each costs much more.
_LONGEST_SERIES = 5
_LONGEST_EXPANDED_SERIES = 3


class Conjecture(NamedTuple):
    condition: Point
    statement: Assumption


def conjectures(goal: Point, theory: Theory) -> list[Conjecture]:
    """In an order in which each may rest on the earlier ones."""
    atoms = [term for term in points_in([goal]) if isinstance(term, Apply)]
    starts = list(dict.fromkeys((a.head.field, a.base) for a in atoms if type(a.head) is Flow))
    flowing = list(dict.fromkeys(field for field, _ in starts))
    names: list[Field] = list(
        dict.fromkeys(a.head for a in atoms if isinstance(a.head, FieldSymbol))
    )
    fields = list(dict.fromkeys(names + flowing))
    about = _Statements(free_in([part for start in starts for part in start]), theory)
    # Relations between commutators tell nothing of any other kind.
    is_lie = theory.has_only_brackets and all(vanishes_with(f, []) is not None for f in flowing)
    found = []
    if not is_lie:
        found += [about.equilibrium(field, start) for field, start in starts]
        found += [about.affine_field(f) for f in fields if not f.is_linear]
        for f in flowing:
            found += about.simple_flow(f)
            found += [about.first_integral(f, g) for g in names if g is not f]
    found += [c for f in flowing for g in fields if g is not f for c in about.carried(f, g)]
    found += [c for f, g in combinations(flowing, 2) for c in about.commuting(f, g)]
    found += [c for whole in flowing for c in about.split(whole)]
    if is_lie:
        return found
    forms = dict.fromkeys(a.head for a in atoms if isinstance(a.head, Bilinear))
    matrices = [f for f in flowing if f.is_linear]
    found += [about.transposed(*triple) for triple in product(forms, matrices, matrices)]
    if theory.facts:
        simpler = [*_with_one_flow(goal, flowing), *_from_any_start(goal, atoms)]
        found += [c for term in theory.normal_forms(simpler) for c in _for_all_times(term, theory)]
    triples = product(names, flowing, flowing)
    return found + [about.related(*triple) for triple in islice(triples, _MOST_TRIPLES)]


def without_parameters(goal: Point, theory: Theory) -> list[Conjecture]:
    """That the flow of F + w·G is those of F and of G in turn, which takes w out of the field."""
    heads = [term.head for term in points_in([goal]) if isinstance(term, Apply)]
    found = []
    for whole in dict.fromkeys(head.field for head in heads if isinstance(head, Flow)):
        parts: dict[Monomial, Field] = {}
        for bracket, weight in normalize(whole).terms if whole.free <= goal.free else ():
            for monomial, c in constants_of(weight).items():
                parts[monomial] = parts.get(monomial, op_zero) + bracket * c
        if len(parts) > 1:
            last = max(parts, key=monomial_order)
            weight = polynomial({last: 1})
            rest = normalize(whole) - parts[last] * weight
            found += _Statements(whole.free, theory).parted(whole, parts[last], weight, rest)
    return found


def along_compositions(goal: Point, theory: Theory) -> list[Conjecture]:
    """How each flow of a composition carries the fields of those before it, and their brackets.

    With just these, the derivative of a composition in time is a field at its own end.
    """
    found: list[Conjecture] = []
    for term, _ in goal.terms:
        fields = []
        while isinstance(term, Apply) and isinstance(term.head, Flow) and term.argument is not None:
            fields.append(term.head.field)
            term = term.argument
        about, moving = _Statements(free_in(fields), theory), fields[-1:]
        for f in fields[-2::-1]:
            found += [c for g in moving if g is not f for c in about.carried(f, g, brackets=False)]
            moving = list(dict.fromkeys([*[b for g in moving for b in about.iterated(f, g)], f]))[
                :_MOST_CARRIED
            ]
    return found


def _with_one_flow(goal: Point, flowing: list[Field]) -> Iterator[Point]:
    """What holds for several flows in a row, as an invariant or a symmetry, may hold for each."""
    for kept in flowing if len(flowing) > 1 else ():

        def stilled(term: Expr, kept: Field = kept) -> Flow | None:
            is_other = isinstance(term, Flow) and term.field is not kept
            return Flow(op_zero, 0) if is_other else None

        yield rewriter(stilled)(goal)


def _from_any_start(goal: Point, atoms: list[Apply]) -> Iterator[Point]:
    """What holds for one flow of a goal may hold at every time, and from every point."""
    starts = dict.fromkeys((atom.head, atom.base) for atom in atoms if isinstance(atom.head, Flow))
    for flow, base in starts if len(starts) <= _MOST_STARTS else ():
        if not (isinstance(flow.time, TimeVariable) and isinstance(base, PointVariable)):
            any_time = Flow(flow.field, fresh(TimeVariable, goal.free))
            general: dict[Expr, Expr] = {base: fresh(PointVariable, goal.free)} if base else {}
            general[flow] = any_time
            yield rewriter(general.get)(goal)


def _for_all_times(term: Point, theory: Theory) -> Iterator[Conjecture]:
    """That `term` is 0, if it does not move at first."""
    fixed = fixed_by(theory.assumptions)
    names = sorted([n for n in term.free - fixed if n.kind in ("point", "time", "scalar")], key=str)
    if times := tuple([n for n in names if isinstance(n, TimeVariable)]):
        slope = Substitution(TimeDerivative(term, times[0], 1), times, (0,) * len(times))
        yield Conjecture(slope, Assumption(term, x_zero, tuple(names)))


def _flow(field: Field, time: Weight, base: Point, *directions: Point) -> Point:
    return applied(Flow(field, time), base, directions)


class _Statements:
    def __init__(self, taken: frozenset[Symbol], theory: Theory) -> None:
        self._theory = theory
        self.t = fresh(TimeVariable, taken)
        self.s = fresh(TimeVariable, taken | {self.t})
        self.x = fresh(PointVariable, taken)
        self.v = fresh(PointVariable, taken | {self.x})

    def _if(self, condition: Point, lhs: Point, rhs: Point) -> Conjecture:
        free = lhs.free | rhs.free
        variables = [name for name in (self.t, self.s, self.x, self.v) if name in free]
        return Conjecture(condition, Assumption(lhs, rhs, tuple(variables)))

    def _vanishing(self, bracket: Field) -> Point | None:
        """The condition that `bracket` is 0. Linear algebra may settle it: None if it fails."""
        self._theory.calculus.budget.check()
        verdict = vanishes_with(bracket, self._theory.brackets)
        if verdict is False and self._theory.has_only_brackets:
            return None
        return x_zero if verdict else bracket(self.x)

    def equilibrium(self, f: Field, start: Point) -> Conjecture:
        return self._if(f(start), _flow(f, self.t, start), start)

    def affine_field(self, f: Field) -> Conjecture:
        x, v = self.x, self.v
        return self._if(f(x, v, v), f(x), f(x_zero) + f(x_zero, x))

    def simple_flow(self, f: Field) -> list[Conjecture]:
        """For a linear field, an affine one, and one whose orbits are straight lines."""
        t, x, v = self.t, self.x, self.v
        end, jacobian = _flow(f, t, x), _flow(f, t, x, v)
        return [
            self._if(f(x, v) - f(v), jacobian, _flow(f, t, v)),
            self._if(f(x, v) - f(v), _flow(f, t, f(x)), f(end)),
            self._if(f(x, v, v), jacobian, _flow(f, t, x_zero, v)),
            self._if(f(x, v, v), end, _flow(f, t, x_zero) + _flow(f, t, x_zero, x)),
            self.first_integral(f, f),
            self._if(f(x, f(x)), end, x + f(x) * t),
        ]

    def first_integral(self, f: Field, g: Field) -> Conjecture:
        return self._if(g(self.x, f(self.x)), g(_flow(f, self.t, self.x)), g(self.x))

    def iterated(self, f: Field, g: Field) -> list[Field]:
        """G, [F, G], [F, [F, G]], … up to the first that is known to be 0; none if that is far."""
        found = [g]
        while self._vanishing(bracket := Commutator(f, found[-1])) is not x_zero:
            found.append(bracket)
            if len(found) > _LONGEST_SERIES:
                return []
        return found

    def carried(self, f: Field, g: Field, brackets: bool = True) -> list[Conjecture]:
        """∂₂E_F(t, x)·G(x) = Σ tᵏ/k!·(adᵏ G)(E_F(t, x)), where that series ends."""
        t, x = self.t, self.x
        found, bracket, series = [], g, op_zero
        for k in range(_LONGEST_SERIES):
            series += bracket * (t**k / factorial(k))
            bracket = Commutator(f, bracket)
            condition = self._vanishing(bracket)
            if condition is not None and (not condition or k < _LONGEST_EXPANDED_SERIES):
                found.append(self._if(condition, _flow(f, t, x, g(x)), series(_flow(f, t, x))))
            if condition is x_zero:
                brackets &= k > 0
                break
        return found + (self._carried_bracket(f, g) if brackets else [])

    def _carried_bracket(self, f: Field, g: Field) -> list[Conjecture]:
        t, x, central = self.t, self.x, Commutator(f, g)
        condition = self._vanishing(Commutator(f, central))
        sides = _flow(f, t, x, central(x)), central(_flow(f, t, x))
        return [] if condition is None else [self._if(condition, *sides)]

    def commuting(self, f: Field, g: Field) -> list[Conjecture]:
        t, s, x, condition = self.t, self.s, self.x, self._vanishing(Commutator(f, g))
        sides = _flow(f, t, _flow(g, s, x)), _flow(g, s, _flow(f, t, x))
        return [] if condition is None else [self._if(condition, *sides)]

    def split(self, whole: Field) -> list[Conjecture]:
        parts = whole.terms if isinstance(whole, FieldSum) and len(whole.terms) > 1 else ()
        return [c for f, weight in parts for c in self.parted(whole, f, weight, whole - f * weight)]

    def parted(self, whole: Field, part: Field, weight: Weight, rest: Field) -> list[Conjecture]:
        t, x, condition = self.t, self.x, self._vanishing(Commutator(part, rest))
        if condition is None:
            return []
        halves = _flow(part, weight * t, _flow(rest, t, x))
        return [*self.carried(part, rest)[:1], self._if(condition, _flow(whole, t, x), halves)]

    def transposed(self, m: Bilinear, f: Field, g: Field) -> Conjecture:
        t, x, v = self.t, self.x, self.v
        return self._if(m(f(x), v) - m(x, g(v)), m(_flow(f, t, x), v), m(x, _flow(g, t, v)))

    def related(self, c: Field, f: Field, g: Field) -> Conjecture:
        """The map C takes the flow of F to that of G."""
        t, x = self.t, self.x
        return self._if(c(x, f(x)) - g(c(x)), c(_flow(f, t, x)), _flow(g, t, c(x)))
