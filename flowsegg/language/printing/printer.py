"""What all notations share: names and their scopes, sums, weights, claims, and cutting short.

The signs here are those of the `.flow` language. The other notations change what differs.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from flowsegg.errors import KindError
from flowsegg.language.printing.naming import BOUND_LETTERS, roots
from flowsegg.language.printing.numerals import decimal, digits, radicals
from flowsegg.language.printing.order import Order, is_negative, ordered_monomials
from flowsegg.language.printing.written import (
    UNIT,
    Matrix,
    as_derivative,
    as_written,
    is_product,
    with_unit,
)
from flowsegg.terms import (
    HAS_LINEAR,
    IMAGINARY_UNIT,
    PENDING,
    Apply,
    Assumption,
    Asymptotic,
    Binder,
    Claim,
    Definition,
    Expr,
    Field,
    Formula,
    Monomial,
    NamedField,
    Number,
    PointVariable,
    Polynomial,
    Root,
    Sum,
    Symbol,
    TimeVariable,
    Value,
    Weight,
    subterms,
)
from flowsegg.terms.binders import unused_names
from flowsegg.terms.weights import as_weight, is_weight


class Printer:
    """Writes one expression, number, assumption or claim.

    Bound variables and built-in words avoid the names `taken`, by default those of `obj` and those
    `avoided`. With `literal`, each node is written as it is held, and not as the field would.
    """

    MINUS: ClassVar[str] = "-"
    EQUALS: ClassVar[str] = "=="
    DOTS: ClassVar[str] = "…"
    BIG_O: ClassVar[str] = "O"
    ZEROS: ClassVar = {"point": "x_zero", "field": "op_zero", "Lie operator": "lie_zero"}
    FOR_ALL: ClassVar[str] = "for {names}: {equation}"
    BETWEEN_NAMES: ClassVar[str] = " "
    # Between factors, and between a number and what could be taken for more of it, as in 2*e3.
    BESIDE: ClassVar[str] = "*"
    TIMES: ClassVar[str] = "*"
    LIKE_A_NUMBER: ClassVar[re.Pattern[str]] = re.compile("[eE]?[0-9]|%")

    def __init__(
        self,
        obj: object,
        taken: set[str] | None = None,
        literal: bool = False,
        avoided: frozenset[str] = frozenset(),
    ) -> None:
        self.obj: Value | Claim | Assumption | Asymptotic
        if is_weight(obj):
            self.obj = as_weight(obj)
        elif isinstance(obj, Expr | Claim | Assumption | Asymptotic):
            self.obj = obj
        else:
            raise KindError(f"only expressions and claims are printed, not a {type(obj).__name__}")
        self.literal, self._taken, self.order = literal, taken, Order()
        self._avoided = avoided | obj.avoided if isinstance(obj, Claim) else avoided
        # Such a text must read back among any names, as the terms of a certificate do.
        self.keeps_inner_names = literal and taken is None
        self._scope: list[tuple[Symbol, str]] = []
        # What has been written in full in the present scope, and how many subterms that showed.
        self._done: dict[object, tuple[str, int]] = {}
        self._cuts = 0
        # How many more subterms may be shown, where that is limited.
        self._room: int | None = None

    def name(self, name: str) -> str:
        return name

    @cached_property
    def taken(self) -> set[str]:
        if self._taken is not None:
            return self._taken
        named = Symbol | NamedField | Definition | Root
        own = {term.name for term in subterms(roots(self.obj)) if isinstance(term, named)}
        return own | self._avoided

    def is_free(self, name: str) -> bool:
        """Whether `name` is known to mean nothing yet."""
        return not self.keeps_inner_names and name not in self.taken

    def symbol(self, symbol: Symbol) -> str:
        for bound, name in reversed(self._scope):
            if bound is symbol:
                return self.name(name)
        return self.name(symbol.name)

    def is_unit(self, term: object) -> bool:
        """Whether `term` is the identity, or the point that a matrix is written without."""
        if type(term) is not PointVariable:
            return term is UNIT
        return next((not name for bound, name in reversed(self._scope) if bound is term), False)

    @contextmanager
    def inside(self, binder: Binder) -> Iterator[str]:
        """The name of a bound variable, for as long as its scope is being written."""
        variable, is_pending = binder.variable, binder.body.flags & PENDING
        if variable.name[0] != "%" or self.keeps_inner_names:
            yield self.name(variable.name)
            return
        nearby = {name for _, name in self._scope}
        if is_pending and isinstance(variable, TimeVariable):
            # An unevaluated body keeps the name that it is read with, and `parse` knows τ.
            nearby.add("τ")
        name = next(filter(self.is_free, unused_names(BOUND_LETTERS[variable.kind], nearby)))
        with self.called(variable, name):
            yield self.name(name)

    @contextmanager
    def called(self, variable: Symbol, name: str) -> Iterator[None]:
        """A scope in which `variable` has this name. A point without a name is left out."""
        outer, self._done = self._done, {}
        self._scope.append((variable, name))
        yield
        self._scope.pop()
        self._done = outer

    def node(self, term: Expr) -> str:
        """A term that is not a name, a weight or a sum."""
        raise NotImplementedError

    def raised(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def root(self, radicand: Weight, exponent: Fraction) -> str:
        written = self.show(radicand)
        if exponent.denominator == 2 and self.is_free("sqrt"):
            return f"sqrt({written})"
        return f"{written if isinstance(radicand, int) else f'({written})'}^({exponent})"

    def rounded(self, number: Number) -> str | None:
        """A positive number as a decimal, if it is written so."""
        spelt = not self.literal and decimal(number) and decimal(number, "e" not in self.taken)
        return (f"{spelt[0]}e{spelt[1]}" if spelt[1] else spelt[0]) if spelt else None

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        """A positive number, times symbolic `factors`, times `term`, which may be empty."""
        if number := self.rounded(coefficient):
            return self.BESIDE.join(filter(None, [number, *factors, term]))
        divisor = "" if coefficient.denominator == 1 else f"/{digits(coefficient.denominator)}"
        first = self.BESIDE.join(factors) or term
        if coefficient.numerator != 1 or not first:
            first = self.after(coefficient.numerator, first)
        return f"{first}{divisor}{self.BESIDE}{term}" if factors and term else first + divisor

    def after(self, number: int, written: str) -> str:
        return digits(number) + self.TIMES * bool(self.LIKE_A_NUMBER.match(written)) + written

    def unit(self) -> str:
        """The identity matrix beside a weight, where it may be left out."""
        return ""

    def grouped(self, written: str) -> str:
        return f"({written})"

    def left_out(self, number: int) -> str:
        return f"{self.DOTS} ({number:,} more term{'s' * (number > 1)})"

    def side(self, term: Value, order: tuple[Symbol, int] | None = None) -> str:
        """A whole expression or one side of an equation, and then its O(…), if any."""
        if not order:
            return self.show(term)
        error = f"{self.BIG_O}({self.power(self.name(order[0].name), order[1])})"
        return f"{self.show(term)} + {error}" if term else error

    def with_kind(self, term: Value) -> str:
        """`term` in a place where a plain 0 would not be read as the zero of its kind."""
        return self.show(term) if term else self.ZEROS.get(getattr(term, "kind", ""), "0")

    def whole(self) -> str:
        match obj := self.obj:
            case Asymptotic(value, variable, order):
                return self.side(value, (variable, order))
            case Claim() | Assumption():
                equation = self.equation(obj.lhs, obj.rhs, obj.order)
                if isinstance(obj, Claim) or not obj.variables:
                    return equation
                names = self.BETWEEN_NAMES.join([self.name(v.name) for v in obj.variables])
                return self.FOR_ALL.format(equation=equation, names=names)
        return self.side(obj)

    def shortened(self, limit: int) -> str:
        """As much as fits in `limit` characters, or else the least that can be written."""
        room = max(2 * limit, 1)
        self.order = Order(most=room)
        while True:
            self._room = room
            written = self.whole()
            if len(written) <= limit or room == 1:
                return written
            room = max(1, min(room - 1, room * limit // len(written)))

    def equation(self, lhs: Value, rhs: Value, order: tuple[Symbol, int] | None) -> str:
        if isinstance(lhs, Field) and isinstance(rhs, Field) and not self.literal:
            are_matrices = lhs.is_linear and rhs.is_linear and (lhs.flags | rhs.flags) & HAS_LINEAR
            lhs, rhs = (with_unit(lhs), with_unit(rhs)) if are_matrices else (lhs, rhs)
        # Each side has its own room, so that a long left side does not hide the right.
        room = self._room
        left = self.show(lhs) if lhs or rhs else self.with_kind(lhs)
        self._room = room
        return f"{left} {self.EQUALS} {self.side(rhs, order)}"

    def power(self, base: str, exponent: int) -> str:
        return base if exponent == 1 else self.raised(base, exponent)

    def show(self, term: Value) -> str:
        room, done = self._room, self._done.get(term)
        if room is None:
            return (done or self._done.setdefault(term, (self._show(term), 0)))[0]
        if done and done[1] < room:
            self._room = room - done[1]
            return done[0]
        if room <= 0 and not isinstance(term, Symbol | int):
            self._cuts += 1
            return self.DOTS
        cuts, self._room = self._cuts, room - 1
        written = self._show(term)
        if self._cuts == cuts:
            self._done[term] = written, room - self._room
        return written

    def written(self, term: Expr) -> Expr:
        """`term`, with its outermost node in the form in which it is written."""
        if self.literal:
            return as_derivative(term) if isinstance(term, Formula) else term
        return as_written(term, self.is_free)

    def _show(self, term: Value) -> str:
        if type(term) is Apply:
            return self.node(term)
        if not isinstance(term, Expr):
            return self._sum(term)
        if self.is_unit(term):
            return self.unit() or "1"
        if isinstance(term, Symbol):
            return self.symbol(term)
        if isinstance(term, NamedField | Definition) and term.name:
            return self.name(term.name)
        term = self.written(term)
        if isinstance(term, Matrix):
            with self.called(term.variable, ""):
                return self.show(term.body)
        if isinstance(term, Sum | Polynomial):
            return self._sum(term)
        return self.node(term)

    def is_compound(self, term: Expr) -> bool:
        """Whether `term` is written as a sum, or with a weight."""
        written = self.written(term)
        if isinstance(written, Matrix):
            return self.is_compound(written.body)
        return isinstance(written, Sum) and bool(written)

    def listed(self, terms: Iterable[Value]) -> str:
        return ", ".join([self.show(term) for term in terms])

    def factor(self, term: Expr) -> str:
        """`term`, in parentheses if it is a sum or has a weight."""
        return self.grouped(self.show(term)) if self.is_compound(term) else self.show(term)

    def single(self, field: Expr) -> str:
        """`field`, in parentheses unless it is one factor, as before ( or ^."""
        if isinstance(field, Symbol):
            return self.show(field)
        written = self.written(field)
        is_several = isinstance(written, Matrix) and is_product(written)
        return self.grouped(self.show(field)) if is_several else self.factor(field)

    def _sum(self, total: Sum | Weight) -> str:
        """A sum or a polynomial, as far as there is room."""
        pairs: Sequence[tuple[Expr | Monomial, Weight]]
        if isinstance(total, Sum):
            pairs, length = self.order.summands(total), len(total.summands)
        else:
            pairs = ordered_monomials(total)
            length = len(pairs)
        summands: list[str] = []
        for term, weight in pairs:
            if summands and self._room is not None and self._room <= 0:
                break
            cuts, negative = self._cuts, is_negative(weight)
            written = self._summand(term, -weight if negative else weight)
            if summands and self._cuts > cuts:
                break
            sign = f" {self.MINUS if negative else '+'} " if summands else self.MINUS * negative
            summands.append(sign + written)
        if len(summands) < length:
            self._cuts += 1
            summands.append(f" + {self.left_out(length - len(summands))}")
        return "".join(summands) or "0"

    def _summand(self, term: "Expr | Monomial", weight: Weight) -> str:
        if isinstance(term, tuple):
            if self._room is not None:
                self._room -= 1
            return self._multiple(weight, term, "")
        if self.is_unit(term):
            return self.weighted(weight, term, self.unit())
        written = self.factor(term) if isinstance(term, Formula) else self.show(term)
        return self.weighted(weight, term, written)

    def weighted(self, weight: Weight, term: Expr, written: str) -> str:
        """A weight that is not negative times `term`, which is `written` so, or as nothing."""
        if not isinstance(weight, Polynomial):
            return written if written and weight == 1 else self.scaled(weight, [], written)
        parts = ordered_monomials(weight)
        if len(parts) > 1:
            return self.scaled(1, [f"({self.show(weight)})"], written)
        ((monomial, coefficient),) = parts
        return self._multiple(coefficient, monomial, written)

    def _multiple(self, constant: Weight, monomial: Monomial, written: str) -> str:
        factors = [self.root(*radical) for radical in radicals(monomial)] + [
            self.power(self.symbol(v) if isinstance(v, Symbol) else self.name(v.name), n)
            for v, n in monomial
            if type(v) is not Root or v is IMAGINARY_UNIT
        ]
        if isinstance(constant, Polynomial):
            return self.scaled(1, [f"({self.show(constant)})", *factors], written)
        return self.scaled(constant, factors, written)

    def exponent(self, time: Weight, field: Field) -> str:
        """The argument of a function of a matrix: time·field."""
        if time == 1:
            return self.show(field)
        sign, time = (self.MINUS, -time) if is_negative(time) else ("", time)
        return sign + self.weighted(time, field, self.factor(field))

    def bound(self, binder: Binder) -> tuple[str, str]:
        """The variable and the body of an integral or a formula."""
        with self.inside(binder) as variable:
            return variable, self.show(binder.body)
