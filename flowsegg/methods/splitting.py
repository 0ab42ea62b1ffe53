"""A splitting scheme as a list of steps."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import Any

from flowsegg.algebra.lie import normalize
from flowsegg.errors import InputError, LimitError
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import deep
from flowsegg.methods.conditions import OrderConditions
from flowsegg.methods.residuals import Residuals
from flowsegg.methods.steps import Composition, exact_weight, real_and_imaginary, reduced, step_of
from flowsegg.terms import (
    Field,
    FieldSum,
    Flow,
    Monomial,
    Number,
    Point,
    PointSum,
    PointVariable,
    TimeVariable,
    Weight,
    applied,
    free_in,
    fresh,
    op_zero,
    plug,
)
from flowsegg.terms.kinds import expect, expect_order, expect_time, wrong_kind
from flowsegg.terms.weights import as_polynomial, monomials, polynomial

DEFAULT_TOLERANCE = 1e-9
SIMPLE_DENOMINATOR = 10_000
_SHOWN_DIGITS = 9


class Splitting:
    """The scheme S(t, u) = … E(B, b₁t, E(A, a₁t, u)) for the steps [(A, a₁), (B, b₁), …].

    It approximates the flow of `field`, the sum H of the distinct fields of its steps. A weight is
    a number of any type, a polynomial in scalars, or a string such as "1/2", "0.25+0.1j" or "a1".
    The scalar I is the imaginary unit. A time variable in a step stands for the step size.

    >>> from flowsegg import funs
    >>> A, B = funs("A B")
    >>> strang = Splitting([(A, "1/2"), (B, 1), (A, "1/2")])
    >>> strang.order(), round(strang.error_measure(), 3)
    (2, 0.559)
    """

    @deep
    def __init__(self, steps: Iterable[tuple[Any, Any]]) -> None:
        if not isinstance(steps, Iterable) or isinstance(steps, str):
            raise wrong_kind("Splitting", 0, "list of (field, weight) pairs", steps)
        self._steps = tuple([step_of(pair, number) for number, pair in enumerate(steps, 1)])
        if not self._steps:
            raise InputError("a scheme needs at least one step")
        symbols = free_in([part for step in self._steps for part in (step.field, step.weight)])
        times = sorted([symbol.name for symbol in symbols if isinstance(symbol, TimeVariable)])
        if len(times) > 1:
            raise InputError(
                f"a time variable in a step is the step size, so there is at most one, but there "
                f"are {', '.join(times)}: declare the others as scalars"
            )
        self._size = TimeVariable(times[0] if times else "%h")
        self._is_rounded = any(step.is_rounded for step in self._steps)
        self._sums = self._weight_sums()
        if not self._sums:
            raise InputError(
                "the steps leave no field to approximate: a weight is a share of the step size, so "
                "write (A, 1/2) and not (A, t/2)"
            )

    def _weight_sums(self) -> dict[Field, Weight]:
        """The parts of H, each with the sum of its weights, at the step size 0."""
        parts: dict[Field, Field] = {}
        sums: dict[Field, Weight] = {}
        for field, weight, _, _ in self._steps:
            if self._size in field.free:
                field = plug(evaluated(field), {self._size: 0})
            start = plug(weight, {self._size: 0})
            # A step whose weight vanishes with the step size is a correction, and no part of H.
            if (normal := normalize(field)) and (start or not weight):
                part = parts.setdefault(normal, field)
                sums[part] = sums.get(part, 0) + start
        return sums

    @property
    def steps(self) -> list[tuple[Field, Any]]:
        """The (field, weight) pairs as they were given."""
        return [(step.field, step.given) for step in self._steps]

    @property
    def field(self) -> Field:
        """H, the field whose flow the scheme approximates."""
        return FieldSum.of([(part, 1) for part in self._sums])  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"Splitting({self.steps})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Splitting) and self.steps == other.steps

    def __hash__(self) -> int:
        return hash(tuple(self.steps))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.steps,)

    @deep
    def __call__(self, time: Any, point: Any) -> Point:
        """S(time, point). The weights must be exact, so a float must be a short decimal."""
        return self._at(*_arguments("a scheme", time, point))

    def _at(self, time: Weight, point: Point) -> Point:
        for step in self._steps:
            field, weight = step.field, plug(exact_weight(step), {self._size: time})
            if self._size in field.free:
                field = plug(evaluated(field), {self._size: time})
            if weight and field:
                point = applied(Flow(field, weight * time), point)
        return point

    @deep
    def defect(self, time: Any, point: Any, k: Any = 1) -> Point:
        """The k-th defect: S⁽¹⁾ = ∂ₜS − H(S), and S⁽ᵏ⁺¹⁾ = ∂ₜS⁽ᵏ⁾ − H'(S)·S⁽ᵏ⁾. S⁽⁰⁾ is S."""
        time, point = _arguments("defect", time, point)
        # Stand-ins, since `time` need not be a variable and `point` may depend on it.
        taken = free_in([step.field for step in self._steps])
        t, u = fresh(TimeVariable, taken), fresh(PointVariable, taken)
        defect = scheme = evaluated(self._at(t, u))
        derivation, parts = Derivation(t), [evaluated(part) for part in self._sums]
        for n in range(expect_order(k, "defect", 2)):
            pulls = [(applied(part, scheme, [defect] if n else []), -1) for part in parts]
            defect = PointSum.of([(derivation.of(defect), 1), *pulls])
        return plug(defect, {t: time, u: evaluated(point)})  # type: ignore[no-any-return]

    @deep
    def local_error(self, time: Any, point: Any) -> Point:
        """S(time, point) − E(H, time, point)."""
        time, point = _arguments("local_error", time, point)
        return self._at(time, point) - applied(Flow(self.field, time), point)  # type: ignore[no-any-return]

    def _composition(self) -> Composition:
        steps = tuple([(step.field, step.weight) for step in self._steps])
        return Composition(steps, tuple(self._sums), self._size, self.order(), self._is_rounded)

    @cached_property
    def _residuals(self) -> Residuals:
        return Residuals(self._steps, list(self._sums), self._size)

    @deep
    def order(self, tol: float = DEFAULT_TOLERANCE) -> Any:
        """The greatest p with S(t, u) = E(H, t, u) + O(t^(p+1)), or `math.inf` if S is exact.

        If a weight was given as a float, a complex number or a decimal of more than four digits,
        an order condition counts as met within `tol`. Symbolic weights are taken as arbitrary.
        """
        bound, last = self._bound(tol), self._residuals.last_degree()
        for degree in count(1) if last is None else range(1, last + 1):
            if any(_exceeds(c, bound) for c in self._residuals.of_degree(degree).values()):
                return degree - 1
        return math.inf

    def _bound(self, tol: Any) -> Fraction:
        if not isinstance(tol, numbers.Real):
            raise wrong_kind("order", 0, "real number", tol)
        if not 0 <= float(tol) < math.inf:
            raise InputError(f"the tolerance must be finite and not negative, but it is {tol}")
        return Fraction(float(tol) if self._is_rounded else 0)

    @deep
    def unbalanced(self, tol: float = DEFAULT_TOLERANCE) -> dict[Field, Weight]:
        """The fields whose weights do not sum to 1, each with its sum."""
        bound = self._bound(tol)
        sums = {part: reduced(total) for part, total in self._sums.items()}
        return {part: total for part, total in sums.items() if _exceeds(total - 1, bound)}

    @deep
    def leading_error(self, tol: float = DEFAULT_TOLERANCE) -> Field:
        """The field C with S(t, u) − E(H, t, u) = t^(p+1)·C(u) + O(t^(p+2)), p being the order.

        C is in the Lyndon basis, and is 0 for an exact scheme. Where `order` applies `tol`, its
        weights are rounded to nine digits of the largest one, or to a simple fraction that is as
        near. A complex weight is x + I·y.
        """
        order = self.order(tol)
        field = op_zero if order == math.inf else self._residuals.field(order + 1)
        return _rounded(field) if self._is_rounded and field else field

    @deep
    def error_measure(self, tol: float = DEFAULT_TOLERANCE) -> float:
        """The 2-norm of (p+1)!·c_w − 1 over the Lyndon words w of length p + 1.

        c_w is the coefficient of w in the product of the steps' exponentials, with the last step
        leftmost, and the alphabet is in the order of the names.
        """
        order = self.order(tol)
        residuals = {} if order == math.inf else self._residuals.of_degree(order + 1)
        parts: list[Any] = [part for c in residuals.values() for part in real_and_imaginary(c)]
        if symbols := free_in(parts):
            names = ", ".join(sorted(map(str, symbols)))
            raise InputError(f"the error measure is a number, but here it depends on {names}")
        try:
            return math.hypot(*map(float, parts))
        except OverflowError:
            raise LimitError("the error measure is too large for a float") from None

    @deep
    def order_conditions(self, p: Any) -> OrderConditions:
        """The polynomials n!·c_w − 1 that vanish just if the scheme has at least order p.

        There is one for each Lyndon word w of length n ≤ `p`; see `error_measure` for c_w. The
        list has the words as `.words`, and `.to_sympy()` exports it.

        >>> from flowsegg import funs
        >>> A, B = funs("A B")
        >>> Splitting([(B, "b"), (A, "a")]).order_conditions(2).to_sympy()
        [a - 1, b - 1, 2*a*b - 1]
        """
        p, residuals = expect_order(p, "order_conditions", 0), self._residuals
        # The highest degree first, since it gives all the lower ones too.
        residuals.of_degree(p)
        return OrderConditions(
            (
                tuple([residuals.alphabet[letter] for letter in word]),
                as_polynomial(residuals.of_degree(n).get(word, 0)),
            )
            for n in range(1, p + 1)
            for word in residuals.words(n)
        )


def _arguments(owner: str, time: Any, point: Any) -> tuple[Weight, Point]:
    return expect_time(time, owner, 0), expect(Point, point, owner, 1)


def _exceeds(weight: Weight, bound: Fraction) -> bool:
    """Whether a complex coefficient of `weight` has a modulus above `bound`."""
    squares: dict[Monomial, Number] = {}
    for part in real_and_imaginary(weight):
        for monomial, c in monomials(part).items():
            squares[monomial] = squares.get(monomial, 0) + c * c
    return any(square > bound * bound for square in squares.values())


def _rounded(field: Field) -> Field:
    largest = max(
        [abs(Fraction(c)) for _, weight in field.terms for c in monomials(weight).values()]
    )
    exponent = math.floor(math.log10(largest.numerator) - math.log10(largest.denominator))
    unit = Fraction(10) ** (exponent + 1 - _SHOWN_DIGITS)

    def nearby(c: Number) -> Number:
        simple = Fraction(c).limit_denominator(SIMPLE_DENOMINATOR)
        return simple if abs(simple - c) < unit / 1000 else round(c / unit) * unit

    return FieldSum.of(  # type: ignore[no-any-return]
        [
            (bracket, polynomial({m: nearby(c) for m, c in monomials(weight).items()}))
            for bracket, weight in field.terms
        ]
    )
