"""The paper's notation, in Unicode. The LaTeX printer changes its signs."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from flowsegg.language.printing.numerals import decimal
from flowsegg.language.printing.plain import Text
from flowsegg.language.printing.written import (
    Matrix,
    Phi,
    bare,
    inverted,
    is_jacobian,
    is_matrix,
    operand,
    with_unit,
)
from flowsegg.limits import deep
from flowsegg.terms import (
    Action,
    Apply,
    Binder,
    Differential,
    Evolution,
    Exponential,
    Expr,
    Field,
    FieldMap,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Map,
    Member,
    Number,
    OperatorCommutator,
    Point,
    Polynomial,
    Slot,
    Substitution,
    TimeDerivative,
    Use,
    Weight,
)


class Mathematics(Text):
    """Unicode. The LaTeX printer replaces the signs and the scripts."""

    MINUS = "−"
    EQUALS = "="
    BIG_O = "𝒪"
    BESIDE = " "
    TIMES = "·"
    LIKE_A_NUMBER = re.compile("[0-9]")
    ZEROS: ClassVar = {}
    IDENTITY = "Id"
    MAPS_TO = " ↦ "
    FOR_ALL = "{equation} for all {names}"
    BETWEEN_NAMES = ", "
    INTEGRAL: ClassVar[str] = "∫{} {} d{}"
    FLOW: ClassVar[str] = "𝓔"
    PARTIAL: ClassVar[str] = "∂"
    PRIMES: ClassVar[Sequence[str]] = ("", "′", "″", "‴")
    ALONG: ClassVar[str] = "·"
    PHI: ClassVar[str] = "φ"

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

    def rounded(self, number: Number) -> str | None:
        spelt = decimal(number)
        return spelt and spelt[0] + (self.TIMES + self.raised("10", spelt[1])) * bool(spelt[1])

    def raised(self, base: str, exponent: int) -> str:
        return base + self.superscript(str(exponent))

    def superscript(self, script: str) -> str:
        if set(script) <= set("0123456789()-"):
            return script.translate(str.maketrans("0123456789()-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾⁻"))
        return f"^{_grouped(script)}"

    def subscript(self, script: str) -> str:
        if script.isdigit():
            return script.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
        return f"_{_grouped(script)}"

    def exponential(self, exponent: str) -> str:
        return f"exp({exponent})"

    def beside(self, left: str, right: str) -> str:
        """With a space only where one is needed."""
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

    def node(self, term: Expr) -> str:
        match term:
            case Slot(position):
                return self.name("ι") + self.subscript(str(position + 1))
            case OperatorCommutator(left, right):
                return f"[{self.listed([left, right])}]"
            case Use():
                return self._use(term)
            case Integral(_, body, lower, upper):
                limits = self.subscript(self.show(lower)) + self.superscript(self.show(upper))
                variable, integrand = self.bound(term)
                integrand = self.grouped(integrand) if len(body.terms) > 1 else integrand
                return self.INTEGRAL.format(limits, integrand, variable)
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
                function = self.arrow(self.show(variable), self.show(body))
                return f"({self.factor(operator)}{self.BESIDE}{function})({self.show(variable)})"
            case LieDerivative(field):
                return "D" + self.subscript(self.show(field))
            case Exponential(time, field):
                is_sum = isinstance(time, Polynomial) and len(time.coefficients) > 1
                weight = f"({self.show(time)})" if is_sum else self.show(time)
                return self.exponential(weight + self.BESIDE + self.show(LieDerivative(field)))
        return super().node(term)

    def is_product(self, term: Apply) -> bool:
        return True

    def matrix(self, head: Map, n: int) -> str:
        match head:
            case Flow(field, time):
                written = self.matrix_exponential(self.exponent(time, field))
                written = written if n == 1 else f"({written})"
            case Phi(k, field, time):
                written = f"{self.PHI}{self.subscript(str(k))}({self.exponent(time, field)})"
            case Member(family, order, time):
                written = f"{self.show(family)}{self._primes(order)}({self.show(time)})"
            case Evolution():
                written = f"{self._flow(head)}({self.listed(head.ends)})"
            case Formula(_, body) if isinstance(self.written(body), Integral):
                written = self.grouped(self.show(head))
            case _:
                return super().matrix(head, n)
        return self.power(written, n)

    def applied(self, head: Map, base: Point | None, directions: Sequence[Point]) -> str:
        point, order = self.SLOT if base is None else self.show(base), len(directions)
        match head:
            case Member(family, in_time):
                name = self._partial("1", in_time) + self._partial("2", order) + self.show(family)
            case Evolution():
                name = self._partial(str(len(head.ends) + 1), order) + self._flow(head)
            case FieldMap():
                name = self.inverse(head, 1)
                name = f"({name}){self._primes(order)}" if order else name
            case _:
                # A matrix may end in an exponent, which a prime must not follow.
                is_compound = order and head.children and isinstance(self.written(head), Matrix)
                name = self.grouped(self.show(head)) if is_compound else self.single(head)
                name += self._primes(order)
        arguments = ", ".join([*[self.show(end) for end in head.ends], point])
        return f"{name}({arguments}){self._along(self.order.directions(directions))}"

    def _flow(self, head: Evolution) -> str:
        return self.FLOW + self.subscript(self.field_of_flow(head))

    def in_time(self, head: Binder) -> str:
        return self.MAPS_TO.join(self.bound(head))

    def inverse(self, head: FieldMap, n: int) -> str:
        return self.raised(self.single(with_unit(inverted(head, literal=True))), -n)

    def inverse_map(self, head: FieldMap) -> str:
        return self.show(head)

    def _use(self, use: Use) -> str:
        name, order, slot = self.show(use.definition), len(use.directions), len(use.arguments)
        if not slot:
            return name
        name = name + self._primes(order) if slot == 1 else self._partial(str(slot), order) + name
        return f"{name}({self.listed(use.arguments)}){self._along(use.directions)}"

    def _partial(self, variable: str, order: int) -> str:
        return self.power(self.PARTIAL + self.subscript(variable), order) if order else ""

    def _primes(self, order: int) -> str:
        return self.PRIMES[order] if order < len(self.PRIMES) else self.superscript(f"({order})")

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
