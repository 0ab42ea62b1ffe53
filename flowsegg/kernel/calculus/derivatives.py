"""The chain rule, worked out at once. Nothing here multiplies out a sum in a direction."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar, cast

from flowsegg.errors import InputError
from flowsegg.terms import (
    HAS_I,
    Apply,
    Commutator,
    Evolution,
    Exponential,
    Field,
    Formula,
    Integral,
    LieDerivative,
    Linear,
    Map,
    Member,
    Operator,
    OperatorCommutator,
    OperatorSum,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Product,
    Resolvent,
    Sum,
    Symbol,
    TimeVariable,
    Weight,
    add_to,
    applied,
    by_rank,
    formula,
    free_in,
    fresh,
    plug,
    product,
    x_zero,
)
from flowsegg.terms.coefficients import rate
from flowsegg.terms.points import Site

K = TypeVar("K", Point, Field, Operator, Linear)


class Derivation:
    """The total derivative in a time variable, or in a point variable along a fixed direction.

    A lone weight of a new direction comes to the front. Unless the scalars are `real`, only a
    rational number does: any name may turn out complex. One that holds I never does.
    """

    def __init__(self, variable: Symbol, direction: Point = x_zero, real: bool = True) -> None:
        self._real = real
        self.variable = variable
        self.direction = direction
        self._done: dict[Linear, object] = {}
        self._sites: dict[Site, tuple[Point, bool]] = {}

    def of(self, term: K) -> K:
        """The derivative of an evaluated point, field or Lie operator."""
        done = self._done.get(term)
        if done is None:
            done = self._done[term] = self._derive(term)
        return cast(K, done)

    def _derive(self, term: Linear) -> object:
        if isinstance(term, Apply | Sum):
            total: dict[Point, Weight] = {}
            for summand, weight in term.terms:
                if type(summand) is Apply:
                    self._add_chain_rule(total, summand, weight)
                else:
                    add_to(total, self.of(summand), weight)
                if isinstance(weight, Polynomial):
                    add_to(total, summand, rate(weight, self.variable))
            return term.sum_class.collected(total)
        if self.variable not in term.free:
            return term.sum_class.zero
        match term:
            case Integral() | Formula():
                return self._under_binder(term)
            case Commutator(left, right) | OperatorCommutator(left, right):
                pairs = [(self.of(left), right), (left, self.of(right))]
                return term.sum_class.of([(term.assemble(f, g), 1) for f, g in pairs if f and g])
            case LieDerivative(field):
                return LieDerivative(moved) if (moved := self.of(field)) else OperatorSum.zero
            case Exponential(time, field):
                return self._exponential(term, time, field)
            case Product(factors):
                return OperatorSum.of(
                    [
                        (product([*factors[:at], self.of(factor), *factors[at + 1 :]]), 1)
                        for at, factor in enumerate(factors)
                    ]
                )
        return self.direction

    def _add_chain_rule(self, total: dict[Point, Weight], term: Apply, weight: Weight) -> None:
        site, directions = term.site, term.directions
        known = self._sites.get(site)
        if known is None:
            known = self._sites[site] = self.of(term.base), self.variable in term.head.free
        velocity, head_moves = known
        if head_moves:
            add_to(total, self._head(term), weight)
        if velocity:
            self._add_along(total, site, directions, velocity, weight)
        for at, direction in enumerate(directions):
            if at and directions[at - 1] is direction:
                continue
            if moved := self.of(direction):
                others = directions[:at] + directions[at + 1 :]
                self._add_along(total, site, others, moved, weight * directions.count(direction))

    def _add_along(
        self, total: dict[Point, Weight], site: Site, others: Sequence[Point], new: Point, w: Weight
    ) -> None:
        if type(new) is PointSum and len(new.summands) == 1:
            own = new.weights[0]
            if not isinstance(own, Polynomial) or (self._real and not own.flags & HAS_I):
                w, new = w * own, new.summands[0]
        term = site.along((*others, new))
        known = total.get(term)
        total[term] = w if known is None else known + w

    def _head(self, term: Apply) -> Point:
        head, base, directions = term.parts
        if isinstance(head, Field):
            return applied(self.of(head), base, directions)
        if isinstance(head, Evolution):
            return self._flow(head, base, directions)
        if isinstance(head, Member):
            later = Member(head.family, head.order + 1, head.time)
            return applied(later, base, directions) * rate(head.time, self.variable)
        assert isinstance(head, Resolvent)
        change = self.of(head.field)
        moved = formula(
            lambda x: applied(head, x, [applied(change, applied(head, x))]), head.free | change.free
        )
        return applied(moved, base, directions)

    def _flow(self, head: Evolution, base: Point, directions: Sequence[Point]) -> Point:
        """It moves with its end, against its start, and with its field."""
        total = x_zero
        if speed := rate(head.time, self.variable):
            total = composed(head.field_at(head.time), head, base, directions) * speed
        if speed := rate(head.start, self.variable):
            total -= along_field(head.field_at(head.start), head, base, directions) * speed
        if self.variable in head.field.free:
            s = fresh(TimeVariable, free_in([head, self.variable, self.direction]))
            total += applied(_variation(head, s, self.of(head.field_at(s))), base, directions)
        return total

    def _under_binder(self, term: Integral | Formula) -> Linear:
        name = term.new_variable(free_in([term, self.variable, self.direction]))
        body = plug(term.body, {term.variable: name})
        if isinstance(name, PointVariable):
            return Formula.assemble(name, self.of(body))
        assert isinstance(term, Integral)
        inside = Integral.assemble(name, self.of(body), term.lower, term.upper)
        # Leibniz's rule.
        ends = [(term.upper, 1), (term.lower, -1)]
        speeds = [(end, sign * rate(end, self.variable)) for end, sign in ends]
        return inside + PointSum.of([(plug(body, {name: end}), c) for end, c in speeds if c])

    def _exponential(self, term: Operator, time: Weight, field: Field) -> Operator:
        if self.of(field):
            raise InputError(
                f"the field of {term} depends on {self.variable}, so its derivative is an "
                "integral and no Lie operator: apply the operator first"
            )
        return product([term, LieDerivative(field)]) * rate(time, self.variable)


def _variation(flow: Evolution, s: TimeVariable, change: Field) -> Field:
    """How a flow moves with its field: x ↦ ∫ second'(y)·change(y) ds, at y = first(x).

    `first` is the flow from the start to s, and `second` that from s to the end.
    """
    first, second = flow.between(s, flow.start), flow.between(flow.time, s)

    def moved(x: Point) -> Point:
        midway = applied(first, x)
        carried = applied(second, midway, [applied(change, midway)])
        return Integral.assemble(s, carried, flow.start, flow.time)

    return formula(moved, free_in([first, second, change]))


def jacobian(field: Field, base: Point) -> Resolvent:
    """The derivative of y = x + F(y) in x, at `base`, is (1 − F'(y))⁻¹."""
    solution = applied(Resolvent(field), base)
    return Resolvent(formula(lambda v: applied(field, solution, [v]), free_in([field, base])))


def composed(outer: Map, inner: Map, base: Point, directions: Sequence[Point]) -> Point:
    """The derivative of `outer ∘ inner` at `base`, by Faà di Bruno's formula."""
    if not all(directions):
        return x_zero
    # Each partition of the directions is kept as the sorted derivatives of `inner` on its blocks.
    partitions: Counter[tuple[Apply, ...]] = Counter({(): 1})
    for direction in directions:
        grown: Counter[tuple[Apply, ...]] = Counter()
        for blocks, ways in partitions.items():
            for at in range(len(blocks) + 1):
                members = blocks[at].directions if at < len(blocks) else ()
                block = cast(Apply, applied(inner, base, (*members, direction)))
                grown[tuple(sorted((*blocks[:at], block, *blocks[at + 1 :]), key=by_rank))] += ways
        partitions = grown
    middle = applied(inner, base)
    return PointSum.of([(applied(outer, middle, p), ways) for p, ways in partitions.items()])


def along_field(field: Field, function: Map, base: Point, directions: Sequence[Point]) -> Point:
    """The derivative of x ↦ function'(x)·field(x) at `base`, by Leibniz's rule."""
    splits: Counter[tuple[tuple[Point, ...], tuple[Point, ...]]] = Counter({((), ()): 1})
    for direction in directions:
        grown: Counter[tuple[tuple[Point, ...], tuple[Point, ...]]] = Counter()
        for (inside, outside), ways in splits.items():
            grown[(*inside, direction), outside] += ways
            grown[inside, (*outside, direction)] += ways
        splits = grown
    return PointSum.of(
        [
            (applied(function, base, (*outside, applied(field, base, inside))), ways)
            for (inside, outside), ways in splits.items()
        ]
    )
