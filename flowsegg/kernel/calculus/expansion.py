"""Multiplying out, into sums of atoms.

An atom is a variable; a field's name, a flow or a family applied at an expanded base point to
atoms; or ∫₀ʰ τᵏ·atom dτ. No flow in it has time 0 or the field 0. Its flows have their fields
as expanded formulas, so that equal fields are one term however they were written. A linear map
is applied at the origin to one atom, and a nonlinear resolvent has no direction.
"""

from collections.abc import Sequence, Set
from fractions import Fraction

from flowsegg.kernel.calculus.derivatives import along_field, jacobian
from flowsegg.kernel.calculus.evaluation import evaluated, formula_at
from flowsegg.kernel.calculus.reality import is_complex
from flowsegg.terms import (
    UNEXPANDED,
    Apply,
    Commutator,
    Expr,
    Field,
    FieldMap,
    Formula,
    Integral,
    Map,
    Point,
    PointSum,
    PointVariable,
    Symbol,
    Weight,
    add_to,
    applied,
    by_rank,
    formula,
    free_in,
    fresh,
    x_zero,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.maps import nonlinear_maps
from flowsegg.terms.points import Site, site_of
from flowsegg.terms.weights import power


def expanded(term: Point) -> Point:
    """`term` as a sum of atoms."""
    return Expansion().of_any(term)


def written_out(field: Field, base: Point, directions: Sequence[Point], real: bool = True) -> Point:
    """An applied sum, commutator or formula, in terms of the fields that it is made of."""
    if isinstance(field, Formula):
        return formula_at(field, base, directions, real)
    if isinstance(field, Commutator):
        left, right = field.parts
        forward = along_field(right, left, base, directions)
        return forward - along_field(left, right, base, directions)
    return PointSum.of([(applied(part, base, directions), w) for part, w in field.terms])


class Expansion:
    """Expands evaluated points, and remembers the parts that it has met.

    A derivative is linear over the reals only. So when a weight with one of the `complex_scalars`
    leaves a direction of a map, that map is recorded as `holomorphic`.
    """

    def __init__(self, complex_scalars: Set[Expr] = frozenset()) -> None:
        self.holomorphic: set[Symbol] = set()
        self._complex = complex_scalars
        self._done: dict[Expr, Point] = {}

    def of(self, term: Point) -> Point:
        if not term.flags & UNEXPANDED:
            return term
        done = self._done.get(term)
        if done is None:
            done = self._done[term] = PointSum.collected(self._total(term))
        return done

    def of_any(self, term: Point) -> Point:
        """The same for a point that is not evaluated yet."""
        return self.of(evaluated(term, self.is_real))

    @property
    def is_real(self) -> bool:
        return not self._complex

    def field(self, field: Field) -> Field:
        """The form in which a flow holds `field`."""
        if not field.flags & UNEXPANDED:
            return field
        at = fresh(PointVariable, field.free)
        return Formula.assemble(at, self.of(applied(field, at)))

    def _total(self, term: Point) -> dict[Point, Weight]:
        total: dict[Point, Weight] = {}
        for summand, weight in term.terms:
            if not summand.flags & UNEXPANDED:
                total[summand] = total.get(summand, 0) + weight
            elif not isinstance(summand, Apply):
                assert isinstance(summand, Integral)
                self._add_integral(total, summand, weight)
            elif summand.site.flags & UNEXPANDED or len(summand.directions) > summand.site.most:
                self._add_application(total, summand, weight)
            else:
                self._add_spread(total, summand.site, summand.directions, weight)
        return total

    def _add_application(self, total: dict[Point, Weight], term: Apply, weight: Weight) -> None:
        head, base, directions = term.parts
        if isinstance(head, FieldMap) and head.field.flags & UNEXPANDED:
            head = head.with_field(self.field(head.field))
        if (shift := head.shift) is not None:
            identity = directions[0] if len(directions) == 1 else x_zero
            add_to(total, self.of(identity if directions else base + shift), weight)
        elif head.acts_linearly:
            if len(directions) < 2:
                self._add_spread(total, site_of(head, x_zero), directions or [base], weight)
        elif head.is_basic and len(directions) <= head.most_directions:
            self._add_spread(total, site_of(head, self.of(base)), directions, weight)
        else:
            if term not in self._done:
                parts = sorted([self.of(direction) for direction in directions], key=by_rank)
                whole = _opened(head, self.of(base), parts, self.is_real) if all(parts) else x_zero
                self._done[term] = self.of(whole)
            add_to(total, self._done[term], weight)

    def _add_spread(
        self, total: dict[Point, Weight], site: Site, directions: Sequence[Point], weight: Weight
    ) -> None:
        atoms: list[Point] = []
        sums: list[PointSum] = []
        for direction in directions:
            if direction.flags & UNEXPANDED:
                direction = self.of(direction)
            if isinstance(direction, PointSum):
                sums.append(direction)
            else:
                atoms.append(direction)
        if not sums:
            add_to(total, site.along(tuple(atoms)), weight)
            return
        if self._complex and any(is_complex(w, self._complex) for v in sums for w in v.weights):
            self.holomorphic.update(nonlinear_maps([site.head]))
        last = sums.pop()
        choices = {tuple(atoms): weight}
        for slot in sums:
            wider: dict[tuple[Point, ...], Weight] = {}
            for chosen, outer in choices.items():
                for atom, inner in slot.terms:
                    key = tuple(sorted((*chosen, atom), key=by_rank))
                    wider[key] = wider.get(key, 0) + outer * inner
            choices = wider
        along = site.along
        for chosen, outer in choices.items():
            for atom, inner in zip(last.summands, last.weights, strict=True):
                term = along((*chosen, atom))
                known = total.get(term)
                total[term] = outer * inner if known is None else known + outer * inner

    def _add_integral(self, total: dict[Point, Weight], term: Integral, weight: Weight) -> None:
        variable, body, lower, upper = term.parts
        if lower == upper:
            return
        for atom, inner in self.of(body).terms:
            for n, factor in powers_of(inner, variable).items():
                for end, sign in ((upper, weight), (lower, -weight)):
                    if variable not in atom.free:
                        add_to(total, atom, sign * factor * power(end, n + 1) * Fraction(1, n + 1))
                    elif end:
                        moment = Integral.assemble(variable, atom * variable**n, 0, end)
                        add_to(total, moment, sign * factor)


def _opened(head: Map, base: Point, directions: Sequence[Point], real: bool) -> Point:
    if isinstance(field := head.implicit_field, Field):
        first, *directions = directions
        head = formula(lambda x: applied(jacobian(field, x), first), free_in([head, first]))
    assert isinstance(head, Field)
    return written_out(head, base, directions, real)
