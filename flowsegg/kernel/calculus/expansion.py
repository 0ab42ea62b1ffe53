"""Multiplying out, into sums of atoms.

An atom is a variable; a field's name, a flow or a family applied at an expanded base point to
atoms; or ∫₀ʰ τᵏ·atom dτ. No flow in it has time 0 or the field 0. Its flows have their fields
as expanded formulas, so that equal fields are one term however they were written.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flowsegg.kernel.calculus.derivatives import along_field
from flowsegg.kernel.calculus.evaluation import evaluated, formula_at
from flowsegg.terms import (
    UNEXPANDED,
    Apply,
    Commutator,
    Expr,
    Field,
    Flow,
    Formula,
    Integral,
    Point,
    PointSum,
    PointVariable,
    Sum,
    Weight,
    add_to,
    applied,
    by_rank,
    fresh,
    x_zero,
)
from flowsegg.terms.points import Site, site_of
from flowsegg.terms.weights import power, powers_of


def expanded(term: Point) -> Point:
    """`term` as a sum of atoms."""
    return Expansion().of(evaluated(term))


def written_out(field: Field, base: Point, directions: Sequence[Point]) -> Point:
    """An applied sum, commutator or formula, in terms of the fields that it is made of."""
    if isinstance(field, Formula):
        return formula_at(field, base, directions)
    if isinstance(field, Commutator):
        left, right = field.parts
        forward = along_field(right, left, base, directions)
        return forward - along_field(left, right, base, directions)  # type: ignore[no-any-return]
    return PointSum.of([(applied(part, base, directions), w) for part, w in field.terms])  # type: ignore[no-any-return]


class Expansion:
    """Expands evaluated points, and remembers the parts that it has met."""

    def __init__(self) -> None:
        self._done: dict[Expr, Point] = {}

    def of(self, term: Point) -> Point:
        if not term.flags & UNEXPANDED:
            return term
        done = self._done.get(term)
        if done is None:
            done = self._done[term] = PointSum.collected(self._total(term))
        return done

    def field(self, field: Field) -> Field:
        """The form in which a flow holds `field`."""
        if not field.flags & UNEXPANDED:
            return field
        at = fresh(PointVariable, field.free)
        return Formula.assemble(at, self.of(applied(field, at)))  # type: ignore[no-any-return]

    def _total(self, term: Point) -> dict[Any, Weight]:
        total: dict[Any, Weight] = {}
        for summand, weight in term.terms:
            if not summand.flags & UNEXPANDED:
                total[summand] = total.get(summand, 0) + weight
            elif type(summand) is not Apply:
                self._add_integral(total, summand, weight)
            elif summand.site.flags & UNEXPANDED:
                self._add_application(total, summand, weight)
            else:
                self._add_spread(total, summand.site, summand.directions, weight)
        return total

    def _add_application(self, total: dict[Any, Weight], term: Apply, weight: Weight) -> None:
        head, base, directions = term.parts
        if isinstance(head, Flow):
            head = Flow(self.field(head.field), head.time)
            if not head.field or not head.time:
                identity = directions[0] if len(directions) == 1 else x_zero
                add_to(total, self.of(identity if directions else base), weight)
                return
        if head.is_basic:
            self._add_spread(total, site_of(head, self.of(base)), directions, weight)
            return
        if (done := self._done.get(term)) is None:
            parts = sorted([self.of(direction) for direction in directions], key=by_rank)
            whole = written_out(head, self.of(base), parts) if all(parts) else x_zero
            done = self._done[term] = self.of(whole)
        add_to(total, done, weight)

    def _add_spread(
        self, total: dict[Any, Weight], site: Site, directions: Sequence[Point], weight: Weight
    ) -> None:
        atoms: list[Point] = []
        sums: list[Sum] = []
        for direction in directions:
            if direction.flags & UNEXPANDED:
                direction = self.of(direction)
            (sums if isinstance(direction, Sum) else atoms).append(direction)  # type: ignore[arg-type]
        if not sums:
            add_to(total, site.along(atoms), weight)
            return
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

    def _add_integral(self, total: dict[Any, Weight], term: Integral, weight: Weight) -> None:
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
