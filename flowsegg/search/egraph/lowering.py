"""From terms to the flat rows that rewrites/load.egg turns into e-nodes.

Names never reach egglog: a leaf is a number in this module's table.
"""

from collections.abc import Sequence
from math import inf
from typing import Any

from flowsegg.terms import (
    PENDING,
    UNEXPANDED,
    Action,
    Apply,
    Bilinear,
    Binder,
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
    NamedField,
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
    Use,
    Value,
    Weight,
    applied,
    fresh,
    plug,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.pending import PRIME, primed, renamed, takes_values
from flowsegg.terms.weights import WeightVariable

# The names that the derivatives, substitutions and binders around a term act on.
Active = frozenset[Symbol]
NONE: Active = frozenset()


class Full(Exception):
    """The e-graph has passed its bound."""


class Lowering:
    """The rows of one e-graph. Equal parts get one row, however often they are lowered.

    For a `pulse`, a part that nothing can change becomes one leaf, however large. Otherwise all is
    lowered node by node, and some names are replaced by private ones, which no union ever touches:
    one that assumptions hold `fixed`, wherever it is varied, since what is assumed at u must not
    reach a derivative in u; and the variable of a formula, which is substituted for after the laws.
    """

    def __init__(self, pulse: bool, fixed: frozenset[Symbol] = NONE) -> None:
        #: It raises `Full` rather than write more new rows than this.
        self.most = inf
        self.leaves: dict[int, Any] = {}
        #: Whether evaluated terms get the marks and facts that the rules need to multiply them out.
        self.is_expanding = False
        self._is_pulse, self._fixed = pulse, fixed
        self._rows: list[str] = []
        self._count = 0
        self._numbers: dict[object, int] = {}
        # Rows 1 and 2, from which the rules make new names.
        self.symbol(TimeVariable("%t"))
        self.symbol(PointVariable("%u"))

    def new_rows(self) -> list[str]:
        """Those since the last call."""
        rows, self._rows = self._rows, []
        return rows

    def fact(
        self, kind: str, a: int = 0, b: int = 0, c: int = 0, d: int = 0, e: int = 0, f: int = 0
    ) -> int:
        """A new row, even if there was the same before."""
        if len(self._rows) > self.most:
            raise Full
        self._count += 1
        self._rows.append(f"{kind}\t{self._count}\t{a}\t{b}\t{c}\t{d}\t{e}\t{f}\n")
        return self._count

    def row(self, kind: str, a: int = 0, b: int = 0, c: int = 0, d: int = 0) -> int:
        key = (kind, a, b, c, d)
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = self.fact(kind, a, b, c, d)
        return number

    def _leaf(self, kind: str, term: Value, part: int = 0) -> int:
        number = self._numbers.get((kind, term))
        if number is None:
            number = self._numbers[kind, term] = self.fact(kind, part)
            self.leaves[number] = term
        return number

    def symbol(self, symbol: Symbol | Slot) -> int:
        number = self._leaf("symbol", symbol)
        if isinstance(symbol, Symbol) and _is_private(symbol):
            self.row("private", number)
        return number

    def held(self, term: Point | Weight) -> int:
        """An expanded point or a weight, which a pulse takes as one leaf."""
        return self._leaf("atom", term) if term and self._is_pulse else self.term(term)

    def term(self, term: Linear | Weight, active: Active = NONE) -> int:
        if not term:
            return self.row("zero")
        if active:
            active = active & term.free if self._is_pulse and isinstance(term, Expr) else NONE
        key = (term, active, self.is_expanding and (self._is_pulse or _is_unexpanded(term)))
        number = self._numbers.get(key)
        if number is None:
            is_linear = isinstance(term, Linear)
            lower: Any = self._linear if is_linear else self._weight
            number = self._numbers[key] = lower(term, active)
        return number

    def _linear(self, term: Linear, active: Active) -> int:
        if isinstance(term, Symbol) and (active or isinstance(term, Field) or not self._is_pulse):
            return self.symbol(term)
        is_still = self._is_pulse and not active and not term.flags & PENDING
        if is_still and isinstance(term, Point | Field):
            if not self.is_expanding:
                return self._leaf("atom", term)
            if isinstance(term, Field):
                return self._leaf("closed", term, self._node(term, active))
            if not term.flags & UNEXPANDED and not isinstance(term, Sum):
                return self.held(term)
        if not self._is_pulse:
            term = self._with_private_names(term)
            if any(map(_is_private, term.free)) and not isinstance(term, Use):
                self._mark_public_parts(term)
        return self._node(term, active)

    def _with_private_names(self, term: Linear) -> Linear:
        match term:
            case Substitution(body, targets, values) if not self._fixed.isdisjoint(targets):
                names = primed(self._fixed.intersection(targets), body.free)
                return Substitution(
                    renamed(body, names), tuple([names.get(n, n) for n in targets]), values
                )
            case Binder() if term.variable in self._fixed or (
                isinstance(term, Formula) and not _is_private(term.variable)
            ):
                names = primed([term.variable], term.body.free)
                parts: list[Any] = [names[term.variable], renamed(term.body, names)]
                private: Linear = type(term)(*parts, *term.parts[2:])
                return private
            case Differential() | TimeDerivative() | Action() if term.variable in self._fixed:
                names = primed([term.variable], term.free)
                return Substitution(renamed(term, names), tuple(names.values()), tuple(names))
        return term

    def _mark_public_parts(self, term: Linear) -> None:
        """A derivative or a substitution in private names stops at the parts that hold none."""
        parts = term.children
        if isinstance(term, Apply) and not isinstance(term.head, Linear):
            parts = [*parts[1:], *term.head.children]
        for part in parts:
            if isinstance(part, Linear) and part.depth and not any(map(_is_private, part.free)):
                self.row("public", self.term(part))

    def _node(self, term: Linear, active: Active) -> int:
        match term:
            case Apply(_, base, directions):
                is_final = not base.flags & UNEXPANDED and active.isdisjoint(
                    base.free if active else ()
                )
                at = self.held(base) if is_final else self.term(base, active)
                parts = [self.term(direction, active) for direction in directions]
                kind = "call" if term.flags & UNEXPANDED else "apply"
                return self.row(kind, self._marked(term, active), at, self.directions(parts))
            case Sum():
                return self._sum(
                    [self._scaled(w, self.term(t, active), active) for t, w in term.terms]
                )
            case Integral(variable, body, lower, upper):
                ends = self.term(lower, active), self.term(upper, active)
                inside = self._integrand(variable, body, active | {variable})
                number = self.row("integral", self.symbol(variable), inside, *ends)
                if not term.flags & UNEXPANDED:
                    self.row("moment", number)
                return number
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
            case NamedField() | Use():
                return self._name(term)
        return self._pending(term, active)

    def _name(self, term: NamedField | Use) -> int:
        """A definition is a rewrite: the name joins the class of what it stands for."""
        if isinstance(term, NamedField):
            name, meaning = self._leaf("named", term), self.term(term.value)
        else:
            head = self._leaf("defined", term.definition)
            for argument in term.arguments:
                head = self.row("given", head, self.value(argument))
            name = self.row("use", head, self.directions([self.term(v) for v in term.directions]))
            body = term.unfolded()
            if isinstance(body, Substitution):
                values = dict(zip(body.targets, body.values, strict=True))
                body = plug(body.body, values) if takes_values(body.body, values) else body
            meaning = self.term(body)
        self.row("equal", meaning, name)
        return name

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
                        "bind", self.symbol(target), self.value(value, active), bindings
                    )
                return self.row("substitute", self.term(body, active.union(targets)), bindings)
            case Action() if term.is_shadowed:
                return self.term(term.unshadowed(), active)
            case Action(operator, body, variable):
                active |= {variable}
                return self.row(
                    "act",
                    self.term(operator, active),
                    self.symbol(variable),
                    self.term(body, active),
                )
        raise TypeError(f"a {type(term).__name__} must be unfolded before it is lowered")

    def value(self, value: Value, active: Active = NONE) -> int:
        """Anything that can stand for a name."""
        if isinstance(value, Definition):
            names = primed(value.parameters, value.body.free)
            time, point = names.values()
            body = self.term(renamed(value.body, names), active | {time, point})
            return self.row("family formula", self.symbol(time), self.symbol(point), body)
        if isinstance(value, Family | Bilinear):
            return self.symbol(value)
        assert isinstance(value, Linear | Polynomial) or not isinstance(value, Expr)
        return self.term(value, active)

    def _marked(self, term: Apply, active: Active) -> int:
        """The head of `term`, marked for the rules that take it apart."""
        head = term.head
        if not self.is_expanding or not term.flags & UNEXPANDED:
            return self.head(head, active)
        if isinstance(head, Resolvent) and (shift := head.shift) is not None:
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
        if not self.is_expanding or not field.flags & UNEXPANDED:
            return self.term(field, active)
        # As the formula x ↦ F(x), which the rules write out.
        if not isinstance(field, Formula):
            x = fresh(PointVariable, field.free)
            field = Formula(x, applied(field, x))
        return self._node(field, active) if self._is_pulse else self.term(field)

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

    def _power(self, variable: Symbol, exponent: int) -> int:
        base = self.symbol(variable)
        return self.row("power", base, exponent) if exponent > 1 else base

    def _weight(self, weight: Weight, active: Active) -> int:
        if not self._is_pulse and isinstance(weight, Polynomial):
            active = weight.free
        if not active or not isinstance(weight, Polynomial):
            return self._leaf("atom", weight)
        if isinstance(weight, Symbol):
            return self.symbol(weight)
        variable = min(active, key=lambda name: name.rank)
        assert isinstance(variable, WeightVariable)
        groups = powers_of(weight, variable).items()
        return self._sum([self._monomial(variable, n, c, active) for n, c in groups])

    def _monomial(self, variable: Symbol, exponent: int, factor: Weight, active: Active) -> int:
        if not exponent:
            return self.term(factor, active)
        return self._scaled(factor, self._power(variable, exponent), active)

    def _integrand(self, variable: TimeVariable, body: Point, active: Active) -> int:
        """The integrand by powers of its variable, with a note of the parts that lack it."""
        if body.flags & UNEXPANDED or (self._is_pulse and not self.is_expanding):
            return self.term(body, active)
        parts = []
        for atom, weight in body.terms:
            number = self.term(atom, active)
            if variable not in atom.free:
                self.row("independent", number, self.symbol(variable))
            for n, c in powers_of(weight, variable).items():
                if c != 1:
                    self.row("independent", self.term(c, active), self.symbol(variable))
                moment = self.row("scale", self._power(variable, n), number) if n else number
                parts.append(self._scaled(c, moment, active))
        return self._sum(parts)


def _is_unexpanded(term: Linear | Weight) -> bool:
    return isinstance(term, Linear) and bool(term.flags & UNEXPANDED)


def _is_private(name: Symbol) -> bool:
    return name.name.endswith(PRIME)
