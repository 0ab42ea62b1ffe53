"""From terms to the flat rows that rewrites/load.egg turns into e-nodes.

Names never reach egglog: a leaf is a number in this module's table.
"""

from collections.abc import Sequence
from typing import Any

from flowsegg.terms import (
    PENDING,
    UNEXPANDED,
    Action,
    Apply,
    Bilinear,
    Commutator,
    Definition,
    Differential,
    Exponential,
    Expr,
    Family,
    Field,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Linear,
    Map,
    Member,
    OperatorCommutator,
    Point,
    PointVariable,
    Polynomial,
    Product,
    Propagator,
    Resolvent,
    Slot,
    Substitution,
    Sum,
    Symbol,
    TimeDerivative,
    TimeVariable,
    Value,
    Weight,
    applied,
    fresh,
    x_zero,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import WeightVariable

# The names that the derivatives, substitutions and binders around a term act on.
Active = frozenset[Symbol]
NONE: Active = frozenset()


class Lowering:
    """Rows for one e-graph. A part that nothing can change becomes one leaf, however large.

    With `expanding`, the rules of linearity will run, and they do change unexpanded parts.
    """

    def __init__(self, expanding: bool) -> None:
        self.rows: list[str] = []
        self.leaves: dict[int, Any] = {}
        self._expanding = expanding
        self._numbers: dict[object, int] = {}
        # Rows 1 and 2, from which the rules make new names.
        self.symbol(TimeVariable("%t"))
        self.symbol(PointVariable("%u"))

    def row(self, kind: str, a: int = 0, b: int = 0, c: int = 0, d: int = 0) -> int:
        key = (kind, a, b, c, d)
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = len(self.rows) + 1
            self.rows.append(f"{kind}\t{number}\t{a}\t{b}\t{c}\t{d}\n")
        return number

    def _leaf(self, kind: str, term: Value, part: int = 0) -> int:
        number = self._numbers.get((kind, term))
        if number is None:
            number = self._numbers[kind, term] = self.row(kind, part, len(self.rows))
            self.leaves[number] = term
        return number

    def symbol(self, symbol: Symbol | Slot) -> int:
        return self._leaf("symbol", symbol)

    def held(self, term: Value) -> int:
        """A point or a weight as one leaf."""
        return self._leaf("atom", term) if term else self.row("zero")

    def term(self, term: Linear | Weight, active: Active = NONE) -> int:
        if not term:
            return self.row("zero")
        if active and isinstance(term, Expr):
            active &= term.free
        if not isinstance(term, Linear):
            return self._weight(term, active)
        number = self._numbers.get((term, active))
        if number is None:
            number = self._numbers[term, active] = self._linear(term, active)
        return number

    def _linear(self, term: Linear, active: Active) -> int:
        if isinstance(term, Symbol) and (active or isinstance(term, Field)):
            return self.symbol(term)
        if not active and not term.flags & PENDING and isinstance(term, Point | Field):
            if not self._expanding:
                return self.held(term)
            if isinstance(term, Field):
                return self._leaf("closed", term, self._node(term, active))
            if not term.flags & UNEXPANDED and not isinstance(term, Sum):
                return self.held(term)
        return self._node(term, active)

    def _node(self, term: Linear, active: Active) -> int:
        match term:
            case Apply(_, base, directions):
                is_final = not base.flags & UNEXPANDED and active.isdisjoint(
                    base.free if active else ()
                )
                at = self.held(base) if is_final else self.term(base, active)
                parts = [self.term(direction, active) for direction in directions]
                return self.row("call", self._marked(term, active), at, self.directions(parts))
            case Sum():
                return self._sum(
                    [self._scaled(w, self.term(t, active), active) for t, w in term.terms]
                )
            case Integral(variable, body, lower, upper):
                ends = self.term(lower, active), self.term(upper, active)
                inside = self._integrand(variable, body, active | {variable})
                return self.row("integral", self.symbol(variable), inside, *ends)
            case Formula(variable, body):
                return self.row(
                    "formula", self.symbol(variable), self.term(body, active | {variable})
                )
            case Commutator(left, right) | OperatorCommutator(left, right):
                return self.row("commutator", self.term(left, active), self.term(right, active))
            case LieDerivative(field):
                return self.row("lie derivative", self.term(field, active))
            case Exponential(time, field):
                return self.row("exponential", self.term(time, active), self.term(field, active))
            case Product(factors):
                number = self.row("identity")
                for factor in factors:
                    number = self.row("product", number, self.term(factor, active))
                return number
        return self._pending(term, active)

    def _pending(self, term: Linear, active: Active) -> int:
        match term:
            case Differential(body, variable, direction):
                inside = self.term(body, active | {variable})
                return self.row(
                    "derive", self.symbol(variable), self.term(direction, active), inside
                )
            case TimeDerivative(body, variable, order):
                number = self.term(body, active | {variable})
                for _ in range(order):
                    number = self.row(
                        "derive", self.symbol(variable), self.row("integer", 1), number
                    )
                return number
            case Substitution(body, targets, values):
                bindings = 0
                for target, value in zip(targets, values, strict=True):
                    bindings = self.row(
                        "bind", self.symbol(target), self._value(value, active), bindings
                    )
                return self.row("substitute", self.term(body, active.union(targets)), bindings)
            case Action(operator, body, variable):
                active |= {variable}
                return self.row(
                    "act",
                    self.term(operator, active),
                    self.symbol(variable),
                    self.term(body, active),
                )
        raise TypeError(f"a {type(term).__name__} must be unfolded before it is lowered")

    def _value(self, value: Value, active: Active) -> int:
        if isinstance(value, Definition):
            time, point = value.parameters
            body = self.term(value.body, active | {time, point})
            return self.row("family formula", self.symbol(time), self.symbol(point), body)
        if isinstance(value, Family | Bilinear):
            return self.symbol(value)
        assert isinstance(value, Linear | Polynomial) or not isinstance(value, Expr)
        return self.term(value, active)

    def _marked(self, term: Apply, active: Active) -> int:
        """The head of `term`, marked for the rules that take it apart."""
        head = term.head
        if not self._expanding:
            return self.head(head, active)
        if isinstance(head, Resolvent) and head.field.is_constant:
            shift = head.field.body if isinstance(head.field, Formula) else x_zero
            return self.row("shift", self.term(shift, active))
        number = self.head(head, active)
        if len(term.directions) <= term.site.most or head.flags & UNEXPANDED:
            return number
        return self.row("linear head" if term.site.is_linear else "curved", number)

    def head(self, head: Map, active: Active = NONE) -> int:
        match head:
            case Member(family, order, time):
                return self.row("member", self.symbol(family), order, self.term(time, active))
            case Flow(field, time):
                return self.row("flow", self._held_field(field, active), self.term(time, active))
            case Propagator(running, field, time, start):
                ends = self.term(time, active), self.term(start, active)
                inside = self._held_field(field, active | {running})
                return self.row("propagator", self.symbol(running), inside, *ends)
            case Resolvent(field):
                return self.row("resolvent", self._held_field(field, active))
            case Bilinear() | Slot():
                return self.row("field", self.symbol(head))
        assert isinstance(head, Field)
        return self.row("field", self.term(head, active))

    def _held_field(self, field: Field, active: Active) -> int:
        if not self._expanding or not field.flags & UNEXPANDED:
            return self.term(field, active)
        # As the formula x ↦ F(x), which the rules write out.
        if not isinstance(field, Formula):
            x = fresh(PointVariable, field.free)
            field = Formula(x, applied(field, x))
        return self._node(field, active)

    def directions(self, parts: Sequence[int]) -> int:
        number = 0
        for part in parts:
            number = self.row("direction", number, part)
        return number

    def _sum(self, parts: list[int]) -> int:
        # Balanced, so that a rule crosses a long sum in few iterations.
        while len(parts) > 1:
            pairs = zip(parts[::2], parts[1::2], strict=False)
            parts = [self.row("add", a, b) for a, b in pairs] + parts[len(parts) // 2 * 2 :]
        return parts[0]

    def _scaled(self, weight: Weight, part: int, active: Active) -> int:
        return part if weight == 1 else self.row("scale", self.term(weight, active), part)

    def _power(self, variable: Symbol, exponent: int, part: int) -> int:
        if not exponent:
            return part
        base = self.symbol(variable)
        return self.row("scale", self.row("power", base, exponent) if exponent > 1 else base, part)

    def _weight(self, weight: Weight, active: Active) -> int:
        if not active or not isinstance(weight, Polynomial):
            return self.held(weight)
        if isinstance(weight, Symbol):
            return self.symbol(weight)
        variable = min(active, key=lambda name: name.rank)
        assert isinstance(variable, WeightVariable)
        groups = powers_of(weight, variable).items()
        return self._sum([self._power(variable, n, self.term(c, active)) for n, c in groups])

    def _integrand(self, variable: TimeVariable, body: Point, active: Active) -> int:
        """The integrand by powers of its variable, with a note of the parts that lack it."""
        if not self._expanding or body.flags & UNEXPANDED:
            return self.term(body, active)
        parts = []
        for atom, weight in body.terms:
            number = self.term(atom, active)
            if variable not in atom.free:
                self.row("independent", number, self.symbol(variable))
            for n, c in powers_of(weight, variable).items():
                if c != 1:
                    self.row("independent", self.term(c, active), self.symbol(variable))
                parts.append(self._scaled(c, self._power(variable, n, number), active))
        return self._sum(parts)
