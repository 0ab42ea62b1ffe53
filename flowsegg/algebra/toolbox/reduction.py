"""`reduce_order`: the normal form under the identity ∂₂E_F(t,x)·F(x) = F(E_F(t,x)).

Differentiated k times, the identity has one term of order k + 1: ∂₂ᵏ⁺¹E_F(t,x)(F(x), v₁, …, vₖ).
One summand of F(x) is chosen as the pivot, and every derivative along the pivot is eliminated.
Derivatives are symmetric, so this is the division of a polynomial by a single linear one, and its
remainder is unique.

Where the pivot has a symbolic weight, as in aA + bB, that remainder may have denominators. Then
only the terms that are multiples of the weight are reduced.
"""

from functools import reduce
from math import prod
from typing import NamedTuple

from flowsegg.algebra.lie.folding import with_folded_flows
from flowsegg.algebra.lie.trees import factors_down
from flowsegg.algebra.multiples import primitive
from flowsegg.algebra.ring import quotient
from flowsegg.kernel.calculus.derivatives import along_field, composed
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.calculus.scalars import leading_term, vanishes
from flowsegg.limits import deep
from flowsegg.terms import (
    HAS_FLOW,
    Apply,
    Expr,
    Field,
    Flow,
    Formula,
    Integral,
    Monomial,
    Point,
    PointSum,
    PointVariable,
    TimeVariable,
    Weight,
    add_to,
    applied,
    field_of,
    fresh,
    plug,
)
from flowsegg.terms.coefficients import constants_of, divide_monomials
from flowsegg.terms.kinds import expect
from flowsegg.terms.weights import monomial_order, monomials, multiply_monomials, polynomial


@deep
def reduce_order(expr: Point) -> Point:
    """`expr`, expanded, with each derivative of a flow along its own field eliminated.

    It uses ∂₂E_F(t,x)·F(x) = F(E_F(t,x)) and all its derivatives in x. Expressions that differ by
    these identities give the same result, whose flows have their fields in the Lyndon basis. For
    F = A + B the derivatives along B(x) are eliminated. Nothing is divided by a symbolic weight, so
    some may stay for F = aA + bB; to compare two such expressions, reduce their difference.
    A linear field moves to the left of its exponential.

    >>> from flowsegg import E, funs, t_vars, x_vars
    >>> A, t, u = funs("A"), t_vars("t"), x_vars("u")
    >>> reduce_order(E(A, t, u, A(u)))
    A(E(A, t, u))
    """
    point = evaluated(expect(Point, expr, "reduce_order", 0))
    return with_folded_flows(_Reduction().of(point))


class _Pivot(NamedTuple):
    """The term `factor * monomial * atom` of `field` at the base point of a flow."""

    field: Field
    atom: Point
    monomial: Monomial
    factor: Weight


class _Reduction:
    def __init__(self) -> None:
        self._expansion = Expansion()
        self._sums: dict[Point, Point] = {}
        self._atoms: dict[Point, Point] = {}
        self._pivots: dict[tuple[Flow, Point], _Pivot | None] = {}
        self._steps: dict[tuple[Point, Monomial], Point | None] = {}
        self._symbolic: list[_Pivot] = []

    def of(self, point: Point) -> Point:
        """The normal form of an evaluated point."""
        if point not in self._sums:
            result = self._linear(point)
            while self._symbolic and (divided := self._divided(result)) is not result:
                result = divided
            if self._symbolic and (remainder := self._remainder(result)) is not None:
                result = remainder
            self._sums[point] = result
        return self._sums[point]

    def _linear(self, point: Point) -> Point:
        """The normal form, but for the pivots that have symbolic weights."""
        terms = self._expansion.of(point).terms
        return PointSum.of([(self._atom(atom), weight) for atom, weight in terms])

    def _atom(self, atom: Point) -> Point:
        if not atom.flags & HAS_FLOW or not isinstance(atom, Apply | Integral):
            return atom
        if atom not in self._atoms:
            if isinstance(atom, Integral):
                rebuilt = Integral.assemble(atom.variable, self._linear(atom.body), 0, atom.upper)
            else:
                head, base, directions = atom.parts
                if isinstance(field := field_of(head), Formula):
                    head = head.map(lambda part: field.map(self.of) if part is field else part)
                rebuilt = applied(head, self.of(base), [self._atom(d) for d in directions])
            total: dict[Point, Weight] = {}
            for term, weight in self._expansion.of(rebuilt).terms:
                lowered = self._lowered(term, ())
                add_to(total, term if lowered is None else self._linear(lowered), weight)
            self._atoms[atom] = PointSum.collected(total)
        return self._atoms[atom]

    def _pivot(self, flow: Flow, base: Point) -> _Pivot | None:
        if (flow, base) not in self._pivots:
            # The flow of c·G carries G along as it does c·G.
            _, field = primitive(flow.field, numbers="kept")
            choices = []
            for atom, weight in self._linear(applied(field, base)).terms:
                choices.append(_Pivot(field, atom, *leading_term(weight)))
            pivot = self._pivots[flow, base] = max(choices, key=_preference, default=None)
            if pivot and pivot.monomial:
                self._symbolic.append(pivot)
        return self._pivots[flow, base]

    def _match(self, atom: Apply, flow: Flow) -> tuple[_Pivot, Point, list[Point]] | None:
        """The pivot among the directions of `atom`, its base point, and the other directions."""
        if not flow.acts_linearly:
            pivot = self._pivot(flow, atom.base)
            if pivot is None or pivot.atom not in atom.directions:
                return None
            return pivot, atom.base, atom.other_directions(pivot.atom)
        # A linear flow has one pivot for all base points, which its direction must start with.
        x, (direction,) = fresh(PointVariable, flow.free), atom.directions
        if pivot := self._pivot(flow, x):
            for base in factors_down(direction):
                if plug(pivot.atom, {x: base}) is direction:
                    return pivot, base, []
        return None

    def _lowered(self, atom: Point, monomial: Monomial) -> Point | None:
        """`monomial * atom` by the identity for its outermost flow, or None if that is no use."""
        if type(atom) is not Apply or not atom.directions or not isinstance(atom.head, Flow):
            return None
        if (match := self._match(atom, atom.head)) is None:
            return None
        pivot, base, others = match
        if (rest := divide_monomials(monomial, pivot.monomial)) is None:
            return None
        flow, field = atom.head, pivot.field
        value = applied(field, base)
        # The two sides of the identity, with the normal form of F(x) in the highest derivative.
        zero = composed(field, flow, base, others) - along_field(field, flow, base, others)
        zero += applied(flow, base, (value, *others))
        zero -= applied(flow, base, (self._linear(value), *others))
        share = polynomial({rest: 1}) / pivot.factor
        lowered = self._expansion.of(atom * polynomial({monomial: 1}) + zero * share)
        # The term has cancelled, though nested roots may hide that.
        hidden = constants_of(dict(lowered.terms).get(atom, 0)).get(monomial, 0)
        return lowered - atom * polynomial({monomial: 1}) * hidden if vanishes(hidden) else lowered

    def _divided(self, point: Point) -> Point:
        """`point` after one round of the identities whose pivots have symbolic weights."""
        total: dict[Point, Weight] = {}
        for atom, weight in point.terms:
            for monomial, c in monomials(weight).items():
                if (step := self._step(atom, monomial)) is None:
                    add_to(total, atom, polynomial({monomial: c}))
                else:
                    add_to(total, self._linear(step), c)
        return PointSum.collected(total)

    def _remainder(self, point: Point) -> Point | None:
        """`point` with no pivot left, if that needs no denominator.

        A multiple of it is reduced instead. What holds where that factor is not 0 holds everywhere,
        by continuity.
        """
        scale: Weight = 1
        while True:
            enough = reduce(multiply_monomials, {pivot.monomial for pivot in self._symbolic})
            zeros = {}
            for atom, _ in point.terms:
                if (step := self._step(atom, enough)) is not None:
                    zeros[atom] = atom * polynomial({enough: 1}) - self._linear(step)
            if not zeros:
                break
            if any(_is_bound(name) for pivot in self._symbolic for name in pivot.field.free):
                # A weight under an integral is no factor of it.
                return None
            leads = {atom: dict(zero.terms)[atom] for atom, zero in zeros.items()}
            factor = prod(set(leads.values()))
            shares = {lead: quotient(factor, lead) or 0 for lead in set(leads.values())}
            removed = [(zeros[x], -w * shares[leads[x]]) for x, w in point.terms if x in zeros]
            point, scale = PointSum.of([(point, factor), *removed]), scale * factor
        pairs = [(atom, part) for atom, w in point.terms if (part := quotient(w, scale))]
        return PointSum.of(pairs) if len(pairs) == len(point.terms) else None

    def _step(self, atom: Point, monomial: Monomial) -> Point | None:
        """`monomial * atom` after one identity, at any place where the weight can be put."""
        if not atom.flags & HAS_FLOW:
            return None
        if (atom, monomial) not in self._steps:
            self._steps[atom, monomial] = self._first_step(atom, monomial)
        return self._steps[atom, monomial]

    def _first_step(self, atom: Point, monomial: Monomial) -> Point | None:
        if isinstance(atom, Integral):
            ((body, moment),) = atom.body.terms
            # An outer integral may have bound the same name.
            outside = tuple([pair for pair in monomial if pair[0] is atom.variable])
            inside = tuple([pair for pair in monomial if pair[0] is not atom.variable])
            step = self._step(body, multiply_monomials(inside, *monomials(moment)))
            if step is None:
                return None
            return Integral.assemble(atom.variable, step, 0, atom.upper) * polynomial({outside: 1})
        if not isinstance(atom, Apply):
            return None
        for at, direction in enumerate(atom.directions):
            if (step := self._step(direction, monomial)) is not None:
                others = atom.directions[:at] + atom.directions[at + 1 :]
                return applied(atom.head, atom.base, (step, *others))
        return self._lowered(atom, monomial)


def _preference(pivot: _Pivot) -> tuple[int, int, str, int]:
    """The lowest weight, so a number if there is one; then the deepest atom, the last by name."""
    name = getattr(getattr(pivot.atom, "head", None), "name", "")
    return -monomial_order(pivot.monomial)[0], pivot.atom.depth, name, pivot.atom.rank


def _is_bound(symbol: Expr) -> bool:
    return isinstance(symbol, TimeVariable) and symbol.name.startswith("%")
