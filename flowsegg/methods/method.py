"""What splitting schemes and Runge-Kutta methods have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import deep
from flowsegg.methods.conditions import Conditions, OrderConditions, Tolerance
from flowsegg.methods.rounding import Arithmetic
from flowsegg.methods.weights import Given, with_scalar, with_units
from flowsegg.terms import (
    Field,
    FieldSum,
    Flow,
    Point,
    PointSum,
    PointVariable,
    Time,
    TimeVariable,
    Weight,
    applied,
    describe,
    free_in,
    fresh,
    plug,
)
from flowsegg.terms.kinds import expect, expect_order, expect_time
from flowsegg.terms.numbers import exact, is_number


class Method(ABC):
    """A one-step method S(t, u) for u′ = H(u), given by its weights.

    Whole numbers, fractions, roots and decimals of up to four digits are exact. With longer
    decimals or floats, an order condition counts as met if their rounding can account for what is
    left of it. A tolerance `tol`, where it is given, takes the place of that rule.
    """

    # The parts of H, each with the sum of its weights.
    _sums: Mapping[Field, Given]
    _fields: Sequence[Field]

    @property
    @abstractmethod
    def _arguments(self) -> tuple[object, ...]:
        """What the method was made from."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._arguments))})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Method) and self._arguments == other._arguments

    def __hash__(self) -> int:
        return hash(tuple(self._fields))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self._arguments

    @abstractmethod
    def _at(self, time: Weight, point: Point) -> Point:
        """S(time, point)."""

    @abstractmethod
    def _conditions(self, assume: object = None) -> Conditions[Any]: ...

    @property
    def field(self) -> Field:
        """H, the field whose flow the method approximates."""
        return FieldSum.of([(part, 1) for part in self._sums])

    @deep
    def __call__(self, time: Time, point: Point) -> Point:
        """S(time, point). The weights must be exact, so a float must be a short decimal."""
        return self._at(*arguments("a scheme", time, point))

    @deep
    def defect(self, time: Time, point: Point, k: int = 1) -> Point:
        """The k-th defect: S⁽¹⁾ = ∂ₜS − H(S), and S⁽ᵏ⁺¹⁾ = ∂ₜS⁽ᵏ⁾ − H'(S)·S⁽ᵏ⁾. S⁽⁰⁾ is S.

        >>> from flowsegg import Splitting, funs, t_vars, x_vars
        >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
        >>> Splitting([(A, 1), (B, 1)]).defect(t, u)
        E(B, t, E(A, t, u), A(E(A, t, u))) - A(E(B, t, E(A, t, u)))
        """
        time, point = arguments("defect", time, point)
        # Stand-ins, since `time` need not be a variable and `point` may depend on it.
        taken = free_in(self._fields)
        t, u = fresh(TimeVariable, taken), fresh(PointVariable, taken)
        defect = scheme = evaluated(self._at(t, u))
        derivation, parts = Derivation(t), [evaluated(with_units(part)) for part in self._sums]
        for n in range(expect_order(k, "defect", 2)):
            pulls = [(applied(part, scheme, [defect] if n else []), -1) for part in parts]
            defect = PointSum.of([(derivation.of(defect), 1), *pulls])
        return plug(defect, {t: time, u: evaluated(point)})

    @deep
    def local_error(self, time: Time, point: Point) -> Point:
        """S(time, point) − E(H, time, point).

        >>> from flowsegg import Splitting, funs, t_vars, x_vars
        >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
        >>> Splitting([(A, 1), (B, 1)]).local_error(t, u)
        E(B, t, E(A, t, u)) - E(A + B, t, u)
        """
        time, point = arguments("local_error", time, point)
        return self._at(time, point) - applied(Flow(with_units(self.field), time), point)

    @deep
    def order(self, tol: float | None = None, *, assume: object = None) -> int | float:
        """The greatest p with S(t, u) = E(H, t, u) + O(t^(p+1)), or `math.inf` if S is exact.

        Symbolic weights are taken as arbitrary. For a splitting scheme, `assume` takes relations
        between the fields, spelt as for `prove`.

        >>> from flowsegg import Splitting, commutator, funs
        >>> A, B = funs("A B")
        >>> scheme = Splitting([(B, "1/6"), (A, "1/2"), (B, "2/3"), (A, "1/2"), (B, "1/6")])
        >>> scheme.order(), scheme.order(assume=[(commutator(B, B, A), 0)])
        (2, 4)
        """
        return self._conditions(assume).order(tolerance(tol))

    @deep
    def leading_error(self, tol: float | None = None, *, assume: object = None) -> Field:
        """The field C with S(t, u) − E(H, t, u) = t^(p+1)·C(u) + O(t^(p+2)), p being the order.

        It is 0 for an exact scheme, and in the Lyndon basis for a splitting. If the weights are
        rounded, so are those of C: to nine digits of the largest, or to a simple fraction that is
        as near. A complex weight is x + I·y.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, 1), (B, 1)]).leading_error()
        -[A, B]/2
        """
        return self._conditions(assume).leading_error(tolerance(tol))

    @deep
    def error_measure(self, tol: float | None = None, *, assume: object = None) -> float:
        """The size of the leading error, as its authors measure it.

        For a splitting scheme that is the 2-norm of the conditions of order p + 1. For a
        Runge-Kutta method it is the 2-norm of the weights (Φ − 1/γ)/σ of `leading_error`.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, 1), (B, 1)]).error_measure()
        1.0
        """
        return self._conditions(assume).error_measure(tolerance(tol))

    @deep
    def order_conditions(self, p: int, *, assume: object = None) -> OrderConditions:
        """The polynomials in the weights that vanish just if the method has at least order p.

        A splitting scheme has n!·c_w − 1 for each Lyndon word w of length n ≤ `p`. Here c_w is the
        coefficient of w in the product of the steps' exponentials, with the last step leftmost and
        the alphabet in the order of the names. Under relations only independent ones are left. A
        Runge-Kutta method has γ·Φ − 1 for each tree, with its density γ and elementary weight Φ.

        The list has `.words` or `.trees`, and `.to_sympy()` exports it.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(B, "b"), (A, "a")]).order_conditions(2).to_sympy()
        [a - 1, b - 1, 2*a*b - 1]
        """
        return self._conditions(assume).listed(expect_order(p, "order_conditions", 0))

    @deep
    def unbalanced(self, tol: float | None = None) -> dict[Field, Weight]:
        """The fields whose weights do not sum to 1, each with its sum.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, 1), (B, "1/3"), (B, "1/3")]).unbalanced()
        {B: Fraction(2, 3)}
        """
        bound, found = tolerance(tol), {}
        for part, (_, total, slopes) in self._sums.items():
            arithmetic = Arithmetic([total, *[slope.weight for slope in slopes]], bool(slopes))
            if not arithmetic.is_zero(arithmetic.rounded(total - 1, slopes), bound):
                found[part] = with_scalar(total)
        return found


def arguments(owner: str, time: object, point: object) -> tuple[Weight, Point]:
    return expect_time(time, owner, 0), expect(Point, point, owner, 1)


def tolerance(tol: object) -> Tolerance:
    if tol is None:
        return None
    if not is_number(tol):
        raise KindError(f"the tolerance is a real number, but {describe(tol)}", 0)
    try:
        real, imaginary = exact(tol)
    except InputError:
        raise InputError(f"the tolerance must be finite, but it is {tol}") from None
    if imaginary:
        raise KindError(f"the tolerance is a real number, but it is {tol}", 0)
    if real < 0:
        raise InputError(f"the tolerance must not be negative, but it is {tol}")
    return Fraction(real)
