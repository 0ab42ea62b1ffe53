"""The paper's notation, in Unicode. The LaTeX printer changes its signs."""

from collections.abc import Sequence
from typing import Any, ClassVar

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
    Member,
    Number,
    OperatorCommutator,
    Polynomial,
    Product,
    Substitution,
    TimeDerivative,
    Use,
)

_MOST_PRIMES = 3


class Mathematics(Printer):
    """Unicode. The LaTeX printer replaces the signs and the scripts."""

    MINUS = "−"
    BIG_O = "𝒪"
    FLOW: ClassVar[str] = "𝓔"
    PARTIAL: ClassVar[str] = "∂"
    PRIMES: ClassVar[Sequence[str]] = ("", "′", "″", "‴")
    ALONG: ClassVar[str] = "·"
    SLOT: ClassVar[str] = "·"
    MAPS_TO: ClassVar[str] = " ↦ "
    BESIDE: ClassVar[str] = " "
    IDENTITY: ClassVar[str] = "Id"

    def power(self, base: str, exponent: int) -> str:
        return base + self.superscript(str(exponent))

    def superscript(self, script: str) -> str:
        if set(script) <= set("0123456789()"):
            return script.translate(str.maketrans("0123456789()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾"))
        return f"^{_grouped(script)}"

    def subscript(self, script: str) -> str:
        if script.isdigit():
            return script.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
        return f"_{_grouped(script)}"

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        divisor = "" if coefficient.denominator == 1 else f"/{digits(coefficient.denominator)}"
        first = " ".join(factors) or term
        if coefficient.numerator != 1 or not first:
            first = digits(coefficient.numerator) + first
        return f"{first}{divisor} {term}" if factors and term else first + divisor

    def quantified(self, equation: str, variables: list[str]) -> str:
        return f"{equation} for all {', '.join(variables)}"

    def exponential(self, exponent: str) -> str:
        return f"exp({exponent})"

    def integral(self, limits: str, integrand: str, variable: str) -> str:
        return f"∫{limits} {integrand} d{variable}"

    def node(self, term: Any) -> str:
        match term:
            case Apply(head, base, directions):
                value = self._derivative(head, len(directions), self.show(base))
                return value + self._along(self.order.directions(directions))
            case Flow() | Member():
                return self._derivative(term, 0, self.SLOT)
            case Commutator(left, right) | OperatorCommutator(left, right):
                return f"[{self.listed([left, right])}]"
            case Use():
                return self._use(term)
            case Formula():
                return self._arrow(*self.bound(term))
            case Definition(_, parameters, body):
                return self._arrow(f"({self.listed(parameters)})", self.show(body))
            case Integral(_, body, lower, upper):
                limits = self.subscript(self.show(lower)) + self.superscript(self.show(upper))
                variable, integrand = self.bound(term)
                integrand = f"({integrand})" if len(body.terms) > 1 else integrand
                return self.integral(limits, integrand, variable)
            case Differential(body, variable, direction):
                derivative = self._partial(self.show(variable), 1)
                return f"{derivative}({self.show(body)}){self._along([direction])}"
            case TimeDerivative(body, time, order):
                return f"{self._partial(self.show(time), order)}({self.show(body)})"
            case Substitution(body, targets, values):
                pairs = zip(targets, values, strict=True)
                changes = ", ".join([f"{self.show(name)} := {self.show(v)}" for name, v in pairs])
                return f"({self.show(body)})[{changes}]"
            case Action(operator, body, variable):
                function = self._arrow(self.show(variable), self.show(body))
                return f"({self.factor(operator)}{self.BESIDE}{function})({self.show(variable)})"
            case LieDerivative(field):
                return "D" + self.subscript(self.show(field))
            case Exponential(time, field):
                return self.exponential(self._exponent(time, self.show(LieDerivative(field))))
            case Product():
                return self.BESIDE.join(self.powers(term)) or self.IDENTITY
        raise TypeError(f"a {type(term).__name__} has no mathematical form")

    def _exponent(self, time: Any, generator: str) -> str:
        is_sum = isinstance(time, Polynomial) and len(time.coefficients) > 1
        return (f"({self.show(time)})" if is_sum else self.show(time)) + self.BESIDE + generator

    def _arrow(self, variables: str, body: str) -> str:
        return f"({variables}{self.MAPS_TO}{body})"

    def _derivative(self, head: Any, order: int, base: str) -> str:
        """The derivative of this order of the map `head`, at `base`."""
        match head:
            case Flow(field, time):
                name = self._partial("2", order) + self.FLOW + self.subscript(self.show(field))
            case Member(family, in_time, time):
                name = self._partial("1", in_time) + self._partial("2", order) + self.show(family)
            case _:
                return f"{self.factor(head)}{self._primes(order)}({base})"
        return f"{name}({self.show(time)}, {base})"

    def _use(self, use: Use) -> str:
        name, order, slot = self.show(use.definition), len(use.directions), len(use.arguments)
        if not slot:
            return name
        name = name + self._primes(order) if slot == 1 else self._partial(str(slot), order) + name
        return f"{name}({self.listed(use.arguments)}){self._along(use.directions)}"

    def _partial(self, variable: str, order: int) -> str:
        return self._power(self.PARTIAL + self.subscript(variable), order) if order else ""

    def _primes(self, order: int) -> str:
        return self.PRIMES[order] if order <= _MOST_PRIMES else self.superscript(f"({order})")

    def _along(self, directions: Sequence[Any]) -> str:
        if len(directions) == 1:
            return self.ALONG + self.factor(directions[0])
        return f"({self.listed(directions)})" if directions else ""


def _grouped(script: str) -> str:
    return script if script.isidentifier() else f"{{{script}}}"


@deep
def pretty(obj: Any, limit: int | None = None) -> str:
    """One line of Unicode mathematics, for labels; with `limit`, cut to about that length.

    >>> from flowsegg.language.reading import parse
    >>> pretty(parse("E(A, t, u, B(u, v, w))"))
    '∂₂𝓔_A(t, u)·B″(u)(v, w)'
    """
    return Mathematics(obj).whole() if limit is None else Mathematics(obj).shortened(limit)
