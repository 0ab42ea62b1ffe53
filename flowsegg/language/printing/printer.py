"""What all notations share: sums, weights, claims, bound names, and cutting short."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from itertools import count, groupby
from typing import Any, ClassVar

from flowsegg.errors import KindError
from flowsegg.language.printing.numerals import radicals
from flowsegg.language.printing.order import Order, is_negative, ordered_monomials
from flowsegg.language.printing.written import UNIT, Matrix, as_derivative, as_written, with_unit
from flowsegg.terms import (
    HAS_LINEAR,
    IMAGINARY_UNIT,
    PENDING,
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
    Product,
    Root,
    Sum,
    Symbol,
    TimeVariable,
    Weight,
    subterms,
)
from flowsegg.terms.weights import as_weight, is_weight, monomials

# The letters for bound variables. After them come τ1, σ1, … and x1, y1, …
BOUND_LETTERS = {"time": "τσρθ", "point": "xyz"}

# Whether a summand is subtracted, and how it is written without its sign.
Signed = tuple[bool, str]


def runs(product: Product) -> list[tuple[Any, int]]:
    """The factors of a product, with equal neighbours as powers."""
    return [(factor, len(list(run))) for factor, run in groupby(product.factors)]


def roots(obj: Any) -> list[Expr]:
    match obj:
        case Claim():
            return [obj.lhs, obj.rhs, *(obj.order[:1] if obj.order else ())]
        case Assumption():
            return [obj.lhs, obj.rhs, *obj.bound]
        case Asymptotic():
            return [*roots(obj.value), obj.variable]
    return [obj] if isinstance(obj, Expr) else []


def _bound_names(kind: str) -> Iterator[str]:
    return (f"{letter}{n or ''}" for n in count() for letter in BOUND_LETTERS[kind])


class Printer:
    """Writes one object. Its bound variables avoid the names `taken`, by default its own."""

    MINUS: ClassVar[str] = "-"
    EQUALS: ClassVar[str] = "="
    DOTS: ClassVar[str] = "…"
    BIG_O: ClassVar[str] = "O"
    # Whether each node is written as it is held, and not as the field would write it.
    literal = False

    def __init__(self, obj: Any, taken: set[str] | None = None) -> None:
        if is_weight(obj):
            obj = as_weight(obj)
        elif not isinstance(obj, Expr | Claim | Assumption | Asymptotic):
            raise KindError(f"only expressions and claims are printed, not a {type(obj).__name__}")
        self.obj = obj
        self.order = Order()
        self._cuts = 0
        # How many more subterms may be shown, where that is limited.
        self._room: int | None = None
        self._taken = taken
        self._scope: list[tuple[Symbol, str]] = []
        self._done: dict[Expr, str] = {}

    def name(self, name: str) -> str:
        return name

    def power(self, base: str, exponent: int) -> str:
        raise NotImplementedError

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        """A positive number, times symbolic `factors`, times `term`, which may be empty."""
        raise NotImplementedError

    def root(self, radicand: Weight, exponent: Fraction) -> str:
        raise NotImplementedError

    def unit(self) -> str:
        """The identity matrix beside a weight, which may be left out."""
        return ""

    def quantified(self, equation: str, variables: list[str]) -> str:
        raise NotImplementedError

    def node(self, term: Any) -> str:
        """A term that is not a name, a weight or a sum."""
        raise NotImplementedError

    def left_out(self, number: int) -> str:
        return f"{self.DOTS} ({number:,} more term{'s' * (number > 1)})"

    def side(self, term: Any, error: str = "") -> str:
        """A whole expression or one side of an equation, and then its O(…), if any."""
        if error and not term:
            return error
        return f"{self.show(term)} + {error}" if error else self.show(term)

    def whole(self) -> str:
        match self.obj:
            case Asymptotic(value, variable, order):
                return self.side(value, self._error(variable, order))
            case Claim(lhs, rhs, _, order):
                return self.equation(lhs, rhs, self._error(*order) if order else "")
            case Assumption(lhs, rhs, variables, order):
                equation = self.equation(lhs, rhs, self._error(*order) if order else "")
                names = [self.name(variable.name) for variable in variables]
                return self.quantified(equation, names) if names else equation
        return self.side(self.obj)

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

    def equation(self, lhs: Any, rhs: Any, error: str = "") -> str:
        if isinstance(lhs, Field) and (lhs.flags | rhs.flags) & HAS_LINEAR and not self.literal:
            lhs, rhs = [with_unit(s) if lhs.is_linear and rhs.is_linear else s for s in (lhs, rhs)]
        # Each side has its own room, so that a long left side does not hide the right.
        room = self._room
        left = self.side(lhs)
        self._room = room
        return f"{left} {self.EQUALS} {self.side(rhs, error)}"

    def _error(self, variable: Symbol, order: int) -> str:
        return f"{self.BIG_O}({self._power(self.name(variable.name), order)})"

    def _power(self, base: str, exponent: int) -> str:
        return base if exponent == 1 else self.power(base, exponent)

    def show(self, term: Any) -> str:
        if self._room is not None:
            if self._room <= 0 and not isinstance(term, Symbol | int):
                self._cuts += 1
                return self.DOTS
            self._room -= 1
            return self._show(term)
        written = self._done.get(term)
        if written is None:
            written = self._done[term] = self._show(term)
        return written

    def written(self, term: Expr) -> Expr:
        if self.literal:
            return as_derivative(term) if isinstance(term, Formula) else term
        return as_written(term, not term.flags & HAS_LINEAR or "phi" not in self.taken)

    def _show(self, term: Any) -> str:
        if not isinstance(term, Expr):
            return self.joined(self.signed(term))
        if self.is_unit(term):
            return self.unit() or "1"
        if isinstance(term, Symbol):
            return self._symbol(term)
        if isinstance(term, NamedField | Definition) and term.name:
            return self.name(term.name)
        term = self.written(term)
        if isinstance(term, Matrix):
            with self._binding(term.variable, ""):
                return self.show(term.body)
        return (
            self.joined(self.signed(term))
            if isinstance(term, Sum | Polynomial)
            else self.node(term)
        )

    def is_unit(self, term: object) -> bool:
        """Whether `term` is the identity, or the point that a matrix is written without."""
        if type(term) is not PointVariable:
            return term is UNIT
        return next((not name for bound, name in reversed(self._scope) if bound is term), False)

    def is_compound(self, term: Expr) -> bool:
        """Whether `term` is written as a sum, or with a weight."""
        written = self.written(term)
        if isinstance(written, Matrix):
            return self.is_compound(written.body)
        return isinstance(written, Sum) and bool(written)

    def _symbol(self, symbol: Symbol) -> str:
        for bound, name in reversed(self._scope):
            if bound is symbol:
                return self.name(name)
        return self.name(symbol.name)

    def listed(self, terms: Iterable[Any]) -> str:
        return ", ".join([self.show(term) for term in terms])

    def factor(self, term: Any) -> str:
        """`term`, in parentheses if it is a sum or has a weight."""
        return f"({self.show(term)})" if self.is_compound(term) else self.show(term)

    def powers(self, product: Product) -> list[str]:
        return [self._power(self.factor(factor), n) for factor, n in runs(product)]

    def joined(self, summands: list[Signed]) -> str:
        if not summands:
            return "0"
        (negative, first), *rest = summands
        tail = [f" {self.MINUS if minus else '+'} {written}" for minus, written in rest]
        return "".join([self.MINUS * negative, first, *tail])

    def signed(self, total: Any) -> list[Signed]:
        """The summands of a sum or of a polynomial."""
        pairs: list[tuple[Any, Any]]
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
            return self.scaled(monomials(weight)[()], self._variables(term), "")
        if self.is_unit(term):
            return self.weighted(weight, self.unit())
        written = self.factor(term) if isinstance(term, Formula) else self.show(term)
        return self.weighted(weight, written)

    def weighted(self, weight: Weight, written: str) -> str:
        """A weight that is not negative, times what is `written`, which may be nothing."""
        if not isinstance(weight, Polynomial):
            return written if written and weight == 1 else self.scaled(weight, [], written)
        if len(weight.coefficients) > 1:
            return self.scaled(1, [f"({self.show(weight)})"], written)
        ((monomial, coefficient),) = ordered_monomials(weight)
        return self.scaled(coefficient, self._variables(monomial), written)

    def exponent(self, time: Weight, field: Field) -> str:
        """The argument of a function of a matrix: time·field."""
        if time == 1:
            return self.show(field)
        negative = is_negative(time)
        return self.MINUS * negative + self.weighted(
            -time if negative else time, self.factor(field)
        )

    def _variables(self, monomial: Monomial) -> list[str]:
        return [self.root(*radical) for radical in radicals(monomial)] + [
            self._power(self._symbol(variable), n)
            for variable, n in monomial
            if type(variable) is not Root or variable is IMAGINARY_UNIT
        ]

    def bound(self, binder: Binder) -> tuple[str, str]:
        """The variable and the body of an integral or a formula."""
        with self.inside(binder) as variable:
            return variable, self.show(binder.body)

    @contextmanager
    def inside(self, binder: Binder) -> Iterator[str]:
        """The name of a bound variable, for as long as its scope is being written."""
        variable, is_pending = binder.variable, binder.body.flags & PENDING
        if variable.name[0] != "%" or (self.literal and (is_pending or self._taken is None)):
            yield self.name(variable.name)
            return
        name = self._unused_name(binder)
        with self._binding(variable, name):
            yield self.name(name)

    @contextmanager
    def _binding(self, variable: Symbol, name: str) -> Iterator[None]:
        outer, self._done = self._done, {}
        self._scope.append((variable, name))
        yield
        self._scope.pop()
        self._done = outer

    @cached_property
    def taken(self) -> set[str]:
        """The names that mean something already, so that no other thing may be called so."""
        if self._taken is not None:
            return self._taken
        named = Symbol | NamedField | Definition | Root
        return {term.name for term in subterms(roots(self.obj)) if isinstance(term, named)}

    def _unused_name(self, binder: Binder) -> str:
        nearby = {name for _, name in self._scope}
        if isinstance(binder.variable, TimeVariable) and binder.body.flags & PENDING:
            # An unevaluated body keeps the name that it is read with, and `parse` knows τ.
            nearby.add("τ")
        names = _bound_names(binder.variable.kind)
        return next(name for name in names if name not in self.taken and name not in nearby)
