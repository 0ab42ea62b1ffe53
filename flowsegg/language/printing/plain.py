"""Each kind of term as text in the `.flow` language."""

import re
from collections.abc import Sequence
from typing import ClassVar, cast

from flowsegg.language.printing.printer import Printer
from flowsegg.language.printing.written import (
    Frozen,
    Phi,
    as_formula,
    bilinear_pair,
    in_time,
    inverted,
    operand,
    power_of,
    runs,
)
from flowsegg.limits import deep
from flowsegg.terms import (
    PENDING,
    Action,
    Apply,
    Bilinear,
    Binder,
    Commutator,
    Definition,
    Differential,
    Evolution,
    Exponential,
    Expr,
    Field,
    FieldMap,
    FieldSum,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Map,
    Member,
    OperatorCommutator,
    Point,
    Product,
    Slot,
    Substitution,
    Symbol,
    TimeDerivative,
    Use,
    Value,
)
from flowsegg.terms.binders import unused_names


class Text(Printer):
    """The one walk over all kinds of term. Other notations replace the forms that differ."""

    IDENTITY: ClassVar[str] = "lie_id"
    MAPS_TO: ClassVar[str] = " -> "
    SLOT: ClassVar[str] = "·"
    # For a whole file, the times that it must declare since an arrow binds them alone.
    declared: set[str] | None = None

    def node(self, term: Expr) -> str:
        match term:
            case Apply():
                return self._application(term)
            case Frozen(head):
                return self.matrix(head, 1) if isinstance(head, Member) else self.inverse_map(head)
            case Slot(position):
                return f"%slot{position}"
            case Commutator(left, right):
                return f"[{self.listed([left, right])}]"
            case Use(definition, arguments, directions):
                name = self.show(definition)
                return f"{name}({self.listed(arguments + directions)})" if arguments else name
            case Formula():
                return self.arrow(*self.bound(term))
            case Definition(_, parameters, body):
                return self.arrow(f"({self.listed(parameters)})", self.show(body))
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
                powers = [self.power(self.factor(factor), n) for factor, n in runs(term)]
                return self.BESIDE.join(powers) or self.IDENTITY
            case Map():
                return self.applied(term, None, ())
        raise TypeError(f"a {type(term).__name__} has no text")

    def arrow(self, variables: str, body: str) -> str:
        return f"({variables}{self.MAPS_TO}{body})"

    def beside(self, left: str, right: str) -> str:
        """A product with a matrix in it."""
        return left + self.BESIDE + right

    def _application(self, term: Apply) -> str:
        head, base, directions = term.parts
        if not self.literal and operand(term) and self.is_product(term):
            n, rest = power_of(term)
            matrix = self.matrix(head, n)
            return matrix if self.is_unit(rest) else self.beside(matrix, self.factor(rest))
        if pair := bilinear_pair(term):
            return f"{self.show(head)}({self.listed(pair)})"
        if (value := term.argument) is not None:
            return self.applied(head, value, ())
        return self.applied(head, base, directions)

    def is_product(self, term: Apply) -> bool:
        """Whether to write M*v, in which the reader multiplies a lone formula out, or M(v)."""
        head = term.head
        is_formula = isinstance(head, Formula) and not head.flags & PENDING
        is_lone = is_formula or (isinstance(head, FieldSum) and len(head.summands) == 1)
        return not is_lone or bool(term.directions) or any(map(self.is_unit, term.free))

    def matrix(self, head: Map, n: int) -> str:
        """A linear map as a factor, to the power n."""
        match head:
            case Flow(field, time):
                written = f"exp({self.exponent(time, field)})"
            case Phi(k, field, time):
                written = f"phi({k}, {self.exponent(time, field)})"
            case Member(family, order, time):
                written = f"{self.show(family)}({self.listed([order, time] if order else [time])})"
            case Evolution():
                written = f"E({self.field_of_flow(head)}, {self.listed(head.ends)})"
            case FieldMap():
                return self.inverse(head, n)
            case _:
                written = self.single(head) if n > 1 else self.factor(head)
        return self.power(written, n)

    def applied(self, head: Map, base: Point | None, directions: Sequence[Point]) -> str:
        """The derivative of a map at `base` along `directions`; with no base, the map itself."""
        match head:
            case Evolution():
                opening = f"E({self.field_of_flow(head)}, {self.listed(head.ends)}, "
            case FieldMap():
                opening = f"{self.inverse_map(head)}("
            case Member(family, order, time):
                # S(1, 0, v) is a time derivative at time 0, so the origin needs S(0, 1, 0, v).
                is_doubtful = directions and not base and isinstance(time, int) and time >= 0
                first = [order, time] if order or is_doubtful else [time]
                opening = f"{self.show(family)}({self.listed(first)}, "
            case Bilinear() | Slot() if base is not None:
                return f"%at({self.listed([head, base, *directions])})"
            case _:
                opening = f"{self.single(head)}("
        if base is None:
            return f"{opening}{self.SLOT})"
        return f"{opening}{self.listed([base, *self.order.directions(directions)])})"

    def inverse(self, head: FieldMap, n: int) -> str:
        """An inverse map, to the power n."""
        field, has_word = inverted(head, self.literal), self.is_free("inverse")
        match field:
            case FieldSum(summands=[Field.identity], weights=[weight]) if has_word:
                return f"inverse({self.show(weight)})"
        is_arrow = isinstance(self.written(field), Formula)
        written = self.show(field) if is_arrow else f"({self.show(field)})"
        return self.power(f"inverse{written}", n) if has_word else f"{written}^-{n}"

    def inverse_map(self, head: FieldMap) -> str:
        return self.inverse(head, 1) if self.is_free("inverse") else f"({self.inverse(head, 1)})"

    def field_of_flow(self, head: Evolution) -> str:
        if not isinstance(head, Binder):
            return self.show(head.field)
        field = in_time(head)
        if isinstance(field, Formula) or (self.literal and head.flags & PENDING):
            return self.in_time(head)
        return self.show(field)

    def in_time(self, head: Binder) -> str:
        """The field of a time-dependent flow, as `(τ, x) -> point` or else as `(s -> field)`."""
        name, field = head.variable.name, cast(Field, head.body)
        is_formula = isinstance(field, Formula)
        if self.declared is not None and not is_formula and not head.flags & PENDING:
            # The first form reads back as a formula, and the second needs a declared time.
            name = next(unused_names("sr", self.taken | {bound for _, bound in self._scope}))
            self.declared.add(name)
        elif not self.keeps_inner_names and (is_formula or not self.literal):
            with self.inside(head) as time:
                return "({}, {}) -> {}".format(time, *self.bound(as_formula(field)))
        with self.called(head.variable, name):
            return self.arrow(name, self.show(field))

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
