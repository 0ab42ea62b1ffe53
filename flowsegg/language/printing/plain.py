"""Terms as text in the `.flow` language."""

import re
from fractions import Fraction

from flowsegg.language.printing.numerals import decimal, digits
from flowsegg.language.printing.printer import Printer
from flowsegg.language.printing.written import (
    Frozen,
    Inverse,
    Phi,
    bilinear_pair,
    in_time,
    inverted,
    operand,
    power_of,
)
from flowsegg.limits import deep
from flowsegg.terms import (
    PENDING,
    Action,
    Apply,
    Bilinear,
    Commutator,
    Definition,
    Differential,
    Exponential,
    Expr,
    Field,
    FieldSum,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Linear,
    Map,
    Member,
    Number,
    OperatorCommutator,
    Product,
    Propagator,
    Resolvent,
    Slot,
    Substitution,
    Symbol,
    TimeDerivative,
    TimeVariable,
    Use,
    Value,
    Weight,
)

_ZEROS = {"point": "x_zero", "field": "op_zero", "Lie operator": "lie_zero"}
# What may not follow a number directly: 2e3 is a number, and 2% looks like one.
_NEEDS_STAR = re.compile("[eE]?[0-9]|%")


class Text(Printer):
    EQUALS = "=="

    def __init__(
        self,
        obj: object,
        taken: set[str] | None = None,
        literal: bool = False,
        avoided: frozenset[str] = frozenset(),
    ) -> None:
        super().__init__(obj, taken)
        self.avoided |= avoided
        self.literal = literal

    def root(self, radicand: Weight, exponent: Fraction) -> str:
        written = self.show(radicand)
        if exponent.denominator == 2 and self.is_free("sqrt"):
            return f"sqrt({written})"
        return (
            f"{written}^({exponent})" if isinstance(radicand, int) else f"({written})^({exponent})"
        )

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        if (
            not self.literal
            and decimal(coefficient)
            and (spelt := decimal(coefficient, "e" not in self.taken))
        ):
            number = "{}e{}".format(*spelt) if spelt[1] else spelt[0]
            return "*".join(filter(None, [number, *factors, term]))
        divisor = "" if coefficient.denominator == 1 else f"/{digits(coefficient.denominator)}"
        first = "*".join(factors) or term
        if coefficient.numerator != 1 or not first:
            first = digits(coefficient.numerator) + "*" * bool(_NEEDS_STAR.match(first)) + first
        return f"{first}{divisor}*{term}" if factors and term else first + divisor

    def quantified(self, equation: str, variables: list[str]) -> str:
        return f"for {' '.join(variables)}: {equation}"

    def equation(self, lhs: Value, rhs: Value, error: str = "") -> str:
        written = super().equation(lhs, rhs, error)
        # A plain 0 on both sides would lose their kind.
        return written if lhs or rhs else self.with_kind(lhs) + written[1:]

    def with_kind(self, term: Value) -> str:
        """`term` in a place where a plain 0 would not be read as the zero of its kind."""
        return _ZEROS[term.kind] if isinstance(term, Linear) and not term else self.show(term)

    def node(self, term: Expr) -> str:
        match term:
            case Apply():
                return self._application(term)
            case Flow() | Member() | Propagator() | Resolvent():
                return f"{self._opening(term, False)}·)"
            case Frozen(family, time):
                return f"{self.show(family)}({self.show(time)})"
            case Inverse(head):
                return self._inverse(head)
            case Slot(position):
                return f"%slot{position}"
            case Commutator(left, right):
                return f"[{self.listed([left, right])}]"
            case Use(definition, arguments, directions):
                name = self.show(definition)
                return f"{name}({self.listed(arguments + directions)})" if arguments else name
            case Formula():
                return "({} -> {})".format(*self.bound(term))
            case Definition(_, parameters, body):
                return f"(({self.listed(parameters)}) -> {self.show(body)})"
            case Integral(_, _, lower, upper):
                variable, integrand = self.bound(term)
                return f"integral({integrand}, {variable}, {self.listed([lower, upper])})"
            case Differential():
                return f"differential({self.listed(term.children)})"
            case TimeDerivative(body, time, order):
                rest = self.listed([time] if order == 1 else [time, order])
                return f"t_derivative({self.with_kind(body)}, {rest})"
            case Substitution(body, targets, values):
                return f"substitute({self.with_kind(body)}, {self._replacement(targets, values)})"
            case Action():
                return f"apply({self.listed(term.children)})"
            case LieDerivative(field):
                return f"D({self.with_kind(field)})"
            case Exponential(time, field):
                return f"exp({self.show(time)}, D({self.with_kind(field)}))"
            case OperatorCommutator(left, right):
                return f"commutator({self.with_kind(left)}, {self.show(right)})"
            case Product():
                return "*".join(self.powers(term)) or "lie_id"
        raise TypeError(f"a {type(term).__name__} has no text")

    def _application(self, term: Apply) -> str:
        head, base, directions = term.parts
        if not self.literal and operand(term) and self._is_product(term):
            n, rest = power_of(term)
            matrix = self._matrix(head, n)
            return matrix if self.is_unit(rest) else f"{matrix}*{self.factor(rest)}"
        if isinstance(head, Bilinear | Slot):
            if pair := bilinear_pair(term):
                return f"{self.show(head)}({self.listed(pair)})"
            return f"%at({self.listed([head, base, *directions])})"
        if (value := term.argument) is not None:
            base, directions = value, ()
        points = [base, *self.order.directions(directions)]
        return f"{self._opening(head, bool(directions) and not base)}{self.listed(points)})"

    def _is_product(self, term: Apply) -> bool:
        """Whether to write M*v, in which the reader multiplies a lone formula out, or M(v)."""
        head = term.head
        is_formula = isinstance(head, Formula) and not head.flags & PENDING
        is_lone = is_formula or (isinstance(head, FieldSum) and len(head.summands) == 1)
        return not is_lone or bool(term.directions) or any(map(self.is_unit, term.free))

    def _matrix(self, head: Map, n: int) -> str:
        match head:
            case Flow(field, time):
                written = f"exp({self.exponent(time, field)})"
            case Phi(k, field, time):
                written = f"phi({k}, {self.exponent(time, field)})"
            case Member(family, order, time):
                written = f"{self.show(family)}({self.listed([order, time] if order else [time])})"
            case Propagator(_, _, time, start):
                written = f"E({self._in_time(head)}, {self.listed([time, start])})"
            case Resolvent() if not self.is_free("inverse"):
                return f"({self.show(inverted(head))})^-{n}"
            case Resolvent():
                written = f"inverse({self.show(inverted(head))})"
            case _:
                written = self.single(head) if n > 1 else self.factor(head)
        return self._power(written, n)

    def _inverse(self, head: Resolvent) -> str:
        field = inverted(head, self.literal)
        match field:
            case FieldSum(summands=[Field.identity], weights=[weight]) if self.is_free("inverse"):
                return f"inverse({self.show(weight)})"
        is_arrow = isinstance(self.written(field), Formula)
        written = self.show(field) if is_arrow else f"({self.show(field)})"
        return f"inverse{written}" if self.is_free("inverse") else f"({written}^-1)"

    def _in_time(self, head: Propagator) -> str:
        field = in_time(head)
        if not isinstance(field, Formula) and not (self.literal and head.flags & PENDING):
            return self.show(field)
        if self.literal or not isinstance(field, Formula):
            # Only a name that is known to be a time can be bound alone.
            name = head.variable.name
            if name[0] == "%" and self._taken is not None and not head.flags & PENDING:
                spare = [v.name for v in head.free - head.field.free if isinstance(v, TimeVariable)]
                name = min([other for other in spare if other[0] != "%"], default=name)
            with self.called(head.variable, name):
                return f"({name} -> {self.show(head.field)})"
        with self.inside(head) as time:
            return "({}, {}) -> {}".format(time, *self.bound(field))

    def _opening(self, head: Map, zero_follows: bool) -> str:
        """An application of `head`, up to its base point."""
        match head:
            case Propagator(_, _, time, start):
                return f"E({self._in_time(head)}, {self.listed([time, start])}, "
            case Resolvent():
                return f"{self._inverse(head)}("
            case Flow():
                return f"E({self.listed(head.parts)}, "
            case Member(family, order, time):
                # S(1, 0, v) is a time derivative at time 0, so the origin needs S(0, 1, 0, v).
                counted = order or (zero_follows and isinstance(time, int) and time >= 0)
                return f"{self.show(family)}({self.listed([order, time] if counted else [time])}, "
        return f"{self.single(head)}("

    def _replacement(self, targets: tuple[Symbol, ...], values: tuple[Value, ...]) -> str:
        match values:
            case [Definition("", parameters, body)]:
                return self.listed([*targets, body, *parameters])
            case [value]:
                return self.listed([*targets, value])
        return f"({self.listed(targets)}), ({self.listed(values)})"


@deep
def text(obj: object, *, literal: bool = False, avoided: frozenset[str] = frozenset()) -> str:
    """An expression, a number, an assumption or a claim as text that parses back.

    What is read back is an equal term. With `literal`, `parse_open` gives the very same term,
    whatever names it is given: each node is written as it is held, with no word that is not
    reserved, and bound variables keep their inner names. No word or bound variable is one of the
    names `avoided`, to which a file has given another meaning.

    >>> from flowsegg.language.reading import parse
    >>> text(parse("0.5 * t**2 * A(u) + u"))
    'u + t^2/2*A(u)'
    """
    return Text(obj, literal=literal, avoided=avoided).whole()


@deep
def abridged(obj: object, limit: int, avoided: frozenset[str] = frozenset()) -> str:
    """`text(obj)` if that has at most `limit` characters, or else its start.

    >>> from flowsegg.language.reading import parse
    >>> abridged(parse("u + v + A(u) + A(v) + A(A(u)) + A(A(v))"), 32)
    'u + v + A(u) + … (3 more terms)'
    """
    written = Text(obj, avoided=avoided).shortened(limit)
    # What still does not fit is one enormous name or number.
    longest = max(limit, 20)
    return re.sub(rf"(\w{{{longest}}})\w+", r"\1…", written) if len(written) > limit else written
