"""What all notations share: sums, weights, claims, and cutting short."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby
from typing import ClassVar

from flowsegg.errors import KindError
from flowsegg.language.printing.naming import Naming
from flowsegg.language.printing.naming import roots as roots
from flowsegg.language.printing.numerals import radicals
from flowsegg.language.printing.order import Order, is_negative, ordered_monomials
from flowsegg.language.printing.written import (
    Matrix,
    as_derivative,
    as_written,
    is_product,
    with_unit,
)
from flowsegg.terms import (
    HAS_LINEAR,
    IMAGINARY_UNIT,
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
    Operator,
    Polynomial,
    Product,
    Root,
    Sum,
    Symbol,
    Value,
    Weight,
)
from flowsegg.terms.weights import as_weight, is_weight

# Whether a summand is subtracted, and how it is written without its sign.
Signed = tuple[bool, str]


def runs(product: Product) -> list[tuple[Operator, int]]:
    """The factors of a product, with equal neighbours as powers."""
    return [(factor, len(list(run))) for factor, run in groupby(product.factors)]


class Printer(Naming):
    """Writes one expression, number, assumption or claim."""

    MINUS: ClassVar[str] = "-"
    EQUALS: ClassVar[str] = "="
    DOTS: ClassVar[str] = "…"
    BIG_O: ClassVar[str] = "O"

    def __init__(self, obj: object, taken: set[str] | None = None) -> None:
        self.obj: Value | Claim | Assumption | Asymptotic
        if is_weight(obj):
            self.obj = as_weight(obj)
        elif isinstance(obj, Expr | Claim | Assumption | Asymptotic):
            self.obj = obj
        else:
            raise KindError(f"only expressions and claims are printed, not a {type(obj).__name__}")
        super().__init__(self.obj, taken)
        self.order = Order()
        self._cuts = 0
        # How many more subterms may be shown, where that is limited.
        self._room: int | None = None

    def power(self, base: str, exponent: int) -> str:
        raise NotImplementedError

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        """A positive number, times symbolic `factors`, times `term`, which may be empty."""
        raise NotImplementedError

    def root(self, radicand: Weight, exponent: Fraction) -> str:
        raise NotImplementedError

    def quantified(self, equation: str, variables: list[str]) -> str:
        raise NotImplementedError

    def node(self, term: Expr) -> str:
        """A term that is not a name, a weight or a sum."""
        raise NotImplementedError

    def unit(self) -> str:
        """The identity matrix beside a weight, where it may be left out."""
        return ""

    def grouped(self, written: str) -> str:
        return f"({written})"

    def left_out(self, number: int) -> str:
        return f"{self.DOTS} ({number:,} more term{'s' * (number > 1)})"

    def side(self, term: Value, error: str = "") -> str:
        """A whole expression or one side of an equation, and then its O(…), if any."""
        if error and not term:
            return error
        return f"{self.show(term)} + {error}" if error else self.show(term)

    def whole(self) -> str:
        match obj := self.obj:
            case Asymptotic(value, variable, order):
                return self.side(value, self._error(variable, order))
            case Claim() | Assumption():
                error = self._error(*obj.order) if obj.order else ""
                equation = self.equation(obj.lhs, obj.rhs, error)
                if isinstance(obj, Claim) or not obj.variables:
                    return equation
                return self.quantified(equation, [self.name(v.name) for v in obj.variables])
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

    def equation(self, lhs: Value, rhs: Value, error: str = "") -> str:
        if isinstance(lhs, Field) and isinstance(rhs, Field) and not self.literal:
            are_matrices = lhs.is_linear and rhs.is_linear and (lhs.flags | rhs.flags) & HAS_LINEAR
            lhs, rhs = (with_unit(lhs), with_unit(rhs)) if are_matrices else (lhs, rhs)
        # Each side has its own room, so that a long left side does not hide the right.
        room = self._room
        left = self.side(lhs)
        self._room = room
        return f"{left} {self.EQUALS} {self.side(rhs, error)}"

    def _error(self, variable: Symbol, order: int) -> str:
        return f"{self.BIG_O}({self._power(self.name(variable.name), order)})"

    def _power(self, base: str, exponent: int) -> str:
        return base if exponent == 1 else self.power(base, exponent)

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
            return self.joined(self.signed(term))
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
            return self.joined(self.signed(term))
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
        written = self.written(field)
        if isinstance(written, Matrix) and is_product(written):
            return self.grouped(self.show(field))
        return self.factor(field)

    def powers(self, product: Product) -> list[str]:
        return [self._power(self.factor(factor), n) for factor, n in runs(product)]

    def joined(self, summands: list[Signed]) -> str:
        if not summands:
            return "0"
        (negative, first), *rest = summands
        tail = [f" {self.MINUS if minus else '+'} {written}" for minus, written in rest]
        return "".join([self.MINUS * negative, first, *tail])

    def signed(self, total: Sum | Weight) -> list[Signed]:
        """The summands of a sum or of a polynomial."""
        pairs: Sequence[tuple[Expr | Monomial, Weight]]
        if isinstance(total, Sum):
            pairs, length = self.order.summands(total), len(total.summands)
        else:
            pairs = ordered_monomials(total)
            length = len(pairs)
        summands: list[Signed] = []
        for term, weight in pairs:
            if summands and self._room is not None and self._room <= 0:
                break
            cuts, negative = self._cuts, is_negative(weight)
            written = self._summand(term, -weight if negative else weight)
            if summands and self._cuts > cuts:
                break
            summands.append((negative, written))
        if len(summands) < length:
            self._cuts += 1
            summands.append((False, self.left_out(length - len(summands))))
        return summands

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
            self._power(self.symbol(v) if isinstance(v, Symbol) else self.name(v.name), n)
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
