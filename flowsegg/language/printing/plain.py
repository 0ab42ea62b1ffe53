"""Terms as text in the `.flow` language."""

import re
from typing import Any

from flowsegg.language.printing.printer import Printer, digits
from flowsegg.limits import deep
from flowsegg.terms import (
    Action,
    Apply,
    Commutator,
    Definition,
    Differential,
    Exponential,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Linear,
    Member,
    Number,
    OperatorCommutator,
    Product,
    Substitution,
    TimeDerivative,
    Use,
)

_ZEROS = {"point": "x_zero", "field": "op_zero", "Lie operator": "lie_zero"}
# What may not follow a number directly: 2e3 is a number, and 2% looks like one.
_NEEDS_STAR = re.compile("[eE][0-9]|%")


class Text(Printer):
    EQUALS = "=="

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        divisor = "" if coefficient.denominator == 1 else f"/{digits(coefficient.denominator)}"
        first = "*".join(factors) or term
        if coefficient.numerator != 1 or not first:
            first = digits(coefficient.numerator) + "*" * bool(_NEEDS_STAR.match(first)) + first
        return f"{first}{divisor}*{term}" if factors and term else first + divisor

    def quantified(self, equation: str, variables: list[str]) -> str:
        return f"for {' '.join(variables)}: {equation}"

    def equation(self, lhs: Any, rhs: Any, error: str = "") -> str:
        written = super().equation(lhs, rhs, error)
        # A plain 0 on both sides would lose their kind.
        return written if lhs or rhs else self.with_kind(lhs) + written[1:]

    def with_kind(self, term: Any) -> str:
        """`term` in a place where a plain 0 would not be read as the zero of its kind."""
        return _ZEROS[term.kind] if isinstance(term, Linear) and not term else self.show(term)

    def node(self, term: Any) -> str:
        match term:
            case Apply(head, base, directions):
                points = [base, *self.order.directions(directions)]
                return f"{self._opening(head, bool(directions) and not base)}{self.listed(points)})"
            case Flow() | Member():
                return f"{self._opening(term, False)}·)"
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
                return f"differential({self.listed(term.parts)})"
            case TimeDerivative(body, time, order):
                rest = self.listed([time] if order == 1 else [time, order])
                return f"t_derivative({self.with_kind(body)}, {rest})"
            case Substitution(body, targets, values):
                return f"substitute({self.with_kind(body)}, {self._replacement(targets, values)})"
            case Action():
                return f"apply({self.listed(term.parts)})"
            case LieDerivative(field):
                return f"D({self.with_kind(field)})"
            case Exponential(time, field):
                return f"exp({self.show(time)}, D({self.with_kind(field)}))"
            case OperatorCommutator(left, right):
                return f"commutator({self.with_kind(left)}, {self.show(right)})"
            case Product():
                return "*".join(self.powers(term)) or "lie_id"
        raise TypeError(f"a {type(term).__name__} has no text")

    def _opening(self, head: Any, zero_follows: bool) -> str:
        """An application of `head`, up to its base point."""
        match head:
            case Flow():
                return f"E({self.listed(head.parts)}, "
            case Member(family, order, time):
                # S(1, 0, v) is a time derivative at time 0, so the origin needs S(0, 1, 0, v).
                counted = order or (zero_follows and isinstance(time, int) and time >= 0)
                return f"{self.show(family)}({self.listed([order, time] if counted else [time])}, "
        return f"{self.factor(head)}("

    def _replacement(self, targets: tuple[Any, ...], values: tuple[Any, ...]) -> str:
        match values:
            case [Definition("", parameters, body)]:
                return self.listed([*targets, body, *parameters])
            case [value]:
                return self.listed([*targets, value])
        return f"({self.listed(targets)}), ({self.listed(values)})"


@deep
def text(obj: Any) -> str:
    """An expression, a number, an assumption or a claim as text that parses back.

    >>> from flowsegg.language.reading import parse
    >>> text(parse("0.5 * t**2 * A(u) + u"))
    'u + t^2/2*A(u)'
    """
    return Text(obj).whole()


@deep
def abridged(obj: Any, limit: int) -> str:
    """`text(obj)` if that has at most `limit` characters, or else its start.

    >>> from flowsegg.language.reading import parse
    >>> abridged(parse("u + v + A(u) + A(v) + A(A(u)) + A(A(v))"), 32)
    'u + v + A(u) + … (3 more terms)'
    """
    written = Text(obj).shortened(limit)
    # What still does not fit is one enormous name or number.
    longest = max(limit, 20)
    return re.sub(rf"(\w{{{longest}}})\w+", r"\1…", written) if len(written) > limit else written
