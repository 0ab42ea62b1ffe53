"""The paper's notation, in Unicode. The LaTeX printer changes its signs."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from flowsegg.language.printing.numerals import decimal, digits
from flowsegg.language.printing.printer import Printer
from flowsegg.language.printing.written import (
    UNIT,
    Frozen,
    Inverse,
    Matrix,
    Phi,
    bare,
    bilinear_pair,
    in_time,
    inverted,
    is_jacobian,
    is_matrix,
    operand,
    power_of,
)
from flowsegg.limits import deep
from flowsegg.terms import (
    Action,
    Apply,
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
    Map,
    Member,
    Number,
    OperatorCommutator,
    Polynomial,
    Product,
    Propagator,
    Resolvent,
    Slot,
    Substitution,
    TimeDerivative,
    Use,
    Weight,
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
    PHI: ClassVar[str] = "φ"
    TIMES: ClassVar[str] = "·"

    def written(self, term: Expr) -> Expr:
        written = super().written(term)
        if isinstance(written, Formula) and is_jacobian(written):
            return Matrix(written.variable, written.body)
        return written

    def whole(self) -> str:
        # Mathematics is not read back, so I needs no matrix beside it to be a field.
        return self.side(bare(self.obj)) if isinstance(self.obj, Field) else super().whole()

    def unit(self) -> str:
        return self.IDENTITY if "I" in self.taken else "I"

    def root(self, radicand: Weight, exponent: Fraction) -> str:
        written = self.show(radicand) if isinstance(radicand, int) else f"({self.show(radicand)})"
        sign = {2: "√", 3: "∛", 4: "∜"}.get(exponent.denominator) if exponent.numerator == 1 else ""
        return sign + written if sign else written + self.superscript(str(exponent))

    def rounded(self, coefficient: Number, factors: list[str], term: str) -> str | None:
        """`scaled`, for a coefficient that is written as a decimal."""
        if not (spelt := decimal(coefficient)):
            return None
        number, exponent = spelt
        number += f"{self.TIMES}{self.power('10', exponent)}" if exponent else ""
        return self.BESIDE.join(filter(None, [number, *factors, term]))

    def power(self, base: str, exponent: int) -> str:
        return base + self.superscript(str(exponent))

    def superscript(self, script: str) -> str:
        if set(script) <= set("0123456789()-"):
            return script.translate(str.maketrans("0123456789()-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾⁻"))
        return f"^{_grouped(script)}"

    def subscript(self, script: str) -> str:
        if script.isdigit():
            return script.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
        return f"_{_grouped(script)}"

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        if rounded := self.rounded(coefficient, factors, term):
            return rounded
        divisor = "" if coefficient.denominator == 1 else f"/{digits(coefficient.denominator)}"
        first = " ".join(factors) or term
        if coefficient.numerator != 1 or not first:
            first = digits(coefficient.numerator) + self.TIMES * first[:1].isdigit() + first
        return f"{first}{divisor} {term}" if factors and term else first + divisor

    def quantified(self, equation: str, variables: list[str]) -> str:
        return f"{equation} for all {', '.join(variables)}"

    def exponential(self, exponent: str) -> str:
        return f"exp({exponent})"

    def beside(self, left: str, right: str) -> str:
        """A product with a matrix in it, which has a space only where one is needed."""
        is_clear = not re.search("[/√∛∜][0-9]+$", left) and not self._has_words
        return left + self.BESIDE * (not is_clear) + right

    @cached_property
    def _has_words(self) -> bool:
        return any(len(name) > 1 and name.isidentifier() for name in self.taken)

    def weighted(self, weight: Weight, term: Expr, written: str) -> str:
        whole = super().weighted(weight, term, written)
        is_product = (
            operand(term) if isinstance(term, Apply) else isinstance(term, Map) and is_matrix(term)
        )
        front = whole.removesuffix(self.BESIDE + written)
        return (
            self.beside(front, written)
            if (is_product or self.is_unit(term)) and front != whole
            else whole
        )

    def substitution(self, body: str, changes: list[tuple[str, str]]) -> str:
        return f"({body})[{', '.join([f'{name} := {value}' for name, value in changes])}]"

    def matrix_exponential(self, exponent: str) -> str:
        return f"e^{{{exponent}}}"

    def integral(self, limits: str, integrand: str, variable: str) -> str:
        return f"∫{limits} {integrand} d{variable}"

    def node(self, term: Expr) -> str:
        match term:
            case Apply():
                return self._application(term)
            case Flow() | Member() | Propagator() | Resolvent():
                return self._derivative(term, 0, self.SLOT)
            case Frozen(family, time):
                return f"{self.show(family)}({self.show(time)})"
            case Inverse(head):
                return self._derivative(head, 0, self.SLOT)
            case Slot(position):
                return self.name("ι") + self.subscript(str(position + 1))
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
                integrand = self.grouped(integrand) if len(body.terms) > 1 else integrand
                return self.integral(limits, integrand, variable)
            case Differential(body, variable, direction):
                derivative = self._partial(self.show(variable), 1)
                return f"{derivative}({self.show(body)}){self._along([direction])}"
            case TimeDerivative(body, time, order):
                is_call = isinstance(body, Use) and body.arguments and not body.directions
                is_call = is_call or (
                    isinstance(body, Apply) and not body.directions and body.head.is_basic
                )
                written = self.show(body) if is_call else self.grouped(self.show(body))
                return self._partial(self.show(time), order) + " " * bool(is_call) + written
            case Substitution(body, targets, values):
                pairs = zip(targets, values, strict=True)
                changes = [(self.show(name), self.show(value)) for name, value in pairs]
                return self.substitution(self.show(body), changes)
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

    def _application(self, term: Apply) -> str:
        head, base, directions = term.parts
        if operand(term):
            n, rest = power_of(term)
            matrix = self._matrix(head, n)
            return matrix if self.is_unit(rest) else self.beside(matrix, self.factor(rest))
        if pair := bilinear_pair(term):
            return f"{self.show(head)}({self.listed(pair)})"
        if (point := term.argument) is not None:
            base, directions = point, ()
        value = self._derivative(head, len(directions), self.show(base))
        return value + self._along(self.order.directions(directions))

    def _matrix(self, head: Map, n: int) -> str:
        match head:
            case Flow(field, time):
                written = self.matrix_exponential(self.exponent(time, field))
                return written if n == 1 else self.power(f"({written})", n)
            case Phi(k, field, time):
                written = f"{self.PHI}{self.subscript(str(k))}({self.exponent(time, field)})"
            case Member(family, order, time):
                written = f"{self.show(family)}{self._primes(order)}({self.show(time)})"
            case Propagator(_, _, time, start):
                name = self.FLOW + self.subscript(self._in_time(head))
                written = f"{name}({self.listed([time, start])})"
            case Resolvent():
                return self.power(self._inverted(head), -n)
            case Formula(_, body) if isinstance(self.written(body), Integral):
                written = self.grouped(self.show(head))
            case _:
                written = self.single(head) if n > 1 else self.factor(head)
        return self._power(written, n)

    def _exponent(self, time: Weight, generator: str) -> str:
        is_sum = isinstance(time, Polynomial) and len(time.coefficients) > 1
        return (f"({self.show(time)})" if is_sum else self.show(time)) + self.BESIDE + generator

    def _arrow(self, variables: str, body: str) -> str:
        return f"({variables}{self.MAPS_TO}{body})"

    def _derivative(self, head: Map, order: int, base: str) -> str:
        """The derivative of this order of the map `head`, at `base`."""
        match head:
            case Flow(field, time):
                name = self._partial("2", order) + self.FLOW + self.subscript(self.show(field))
            case Member(family, in_time, time):
                name = self._partial("1", in_time) + self._partial("2", order) + self.show(family)
            case Propagator(_, _, time, start):
                name = self._partial("3", order) + self.FLOW + self.subscript(self._in_time(head))
                base = f"{self.show(start)}, {base}"
            case Resolvent():
                name = self.power(self._inverted(head), -1)
                return f"({name}){self._primes(order)}({base})" if order else f"{name}({base})"
            case _:
                # A matrix may end in an exponent, which a prime must not follow.
                is_compound = order and head.children and isinstance(self.written(head), Matrix)
                name = self.grouped(self.show(head)) if is_compound else self.single(head)
                return f"{name}{self._primes(order)}({base})"
        return f"{name}({self.show(time)}, {base})"

    def _in_time(self, head: Propagator) -> str:
        field = in_time(head)
        if not isinstance(field, Formula):
            return self.show(field)
        with self.inside(head) as time:
            return f"{time}{self.MAPS_TO}{self.show(head.field)}"

    def _inverted(self, head: Resolvent) -> str:
        """The map that `head` is the inverse of, in parentheses."""
        field = head.field
        if not isinstance(field, Formula):
            return self.grouped(self.show(FieldSum.of([(UNIT, 1), (field, -1)])))
        if not is_jacobian(field):
            return self.show(inverted(head))
        return self.grouped(self.show(Matrix(field.variable, field.variable - field.body)))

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

    def _along(self, directions: Sequence[Expr]) -> str:
        if len(directions) == 1:
            return "" if self.is_unit(directions[0]) else self.ALONG + self.factor(directions[0])
        return f"({self.listed(directions)})" if directions else ""


def _grouped(script: str) -> str:
    return script if script.isidentifier() else f"{{{script}}}"


@deep
def pretty(obj: object, limit: int | None = None) -> str:
    """One line of Unicode mathematics, for labels; with `limit`, cut to about that length.

    >>> from flowsegg.language.reading import parse
    >>> pretty(parse("E(A, t, u, B(u, v, w))"))
    '∂₂𝓔_A(t, u)·B″(u)(v, w)'
    """
    return Mathematics(obj).whole() if limit is None else Mathematics(obj).shortened(limit)
