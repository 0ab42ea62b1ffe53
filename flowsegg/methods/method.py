"""`Method`: the order of any one-step method, its error, and the weights that give it an order."""

import functools
import warnings
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, ParamSpec, TypeVar

from flowsegg.algebra.imaginary import with_scalar, with_unit
from flowsegg.algebra.ring import quotient
from flowsegg.api.arguments import limits_of
from flowsegg.api.eager import warn_of_holomorphy
from flowsegg.api.watching import watched
from flowsegg.errors import InputError, KindError, RoundingWarning
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, deep
from flowsegg.methods.conditions import Conditions, OrderConditions
from flowsegg.methods.design import Search
from flowsegg.methods.misprints import Misprint, misprints
from flowsegg.methods.onestep import OneStep
from flowsegg.methods.stiff import StiffConditions
from flowsegg.methods.weights.rounding import Rounding, Tolerance
from flowsegg.solving.answers import Solution, Solutions
from flowsegg.terms import (
    Assumption,
    Field,
    Weight,
    describe,
)
from flowsegg.terms.kinds import expect, expect_order
from flowsegg.terms.numbers import exact, is_number

P = ParamSpec("P")
R = TypeVar("R")

# The frames between `Method._order` and the line that asked for it.
_TO_THE_CALLER = 7


def long_work(member: Callable[P, R]) -> Callable[P, R]:
    """Let `member` show progress, and keep to the limits that `work_limits` sets."""

    @deep
    @functools.wraps(member)
    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        return watched(member.__name__, lambda: member(*arguments, **keywords))

    return call


class Method(OneStep):
    """The one-step method `step`, which is `u` at `t` = 0, for the equation u′ = `field`(u).

    `field` may depend on time, as a family or a definition does; the step then starts at time 0.

    Whole numbers, fractions, roots and short decimals are exact. With long decimals, an order
    condition counts as met if their rounding can account for what is left of it. A tolerance
    `tol`, where it is given, takes the place of that rule.

    >>> from flowsegg import exp, funs, linear_funs, phi, t_vars, x_vars
    >>> L, N, t, u = linear_funs("L"), funs("N"), t_vars("t"), x_vars("u")
    >>> euler = Method(exp(t * L) * u + t * phi(1, t * L) * N(u), t, u, L + N)
    >>> euler.order(), euler.stiff_order(L)
    (1, 1)
    """

    def _order(self, tol: float | None, assume: object) -> int | float:
        """The order, with a warning for whatever it rests on."""
        conditions = self._conditions(assume)
        order = conditions.order(tolerance(tol))
        warn_of_holomorphy(
            set(conditions.first.holomorphic), self._names, stacklevel=_TO_THE_CALLER
        )
        is_in_doubt = tol is None and any(given.has_decimals for given in self._weights.values())
        if is_in_doubt and isinstance(order, int) and (other := conditions.other_reading(order)):
            warnings.warn(
                f"the weights give order {order}, but tol={other[0]:g} gives {other[1]}: they are "
                "less accurate than they are written, or one has a misprint",
                RoundingWarning,
                stacklevel=_TO_THE_CALLER,
            )
        return order

    @deep
    def solve(
        self,
        p: int,
        complex: bool = False,
        *,
        near: Mapping[Any, object] | None = None,
        digits: int = 30,
        assume: object = None,
        timeout: float | None = DEFAULT_TIMEOUT,
        memory: float | None = DEFAULT_MEMORY,
    ) -> Solutions:
        """The values of the scalars that give order `p`, as dictionaries, by rising error measure.

        An empty list is a proof that there are none; a `LimitWarning` says if some may be missing.
        Infinitely many are an `InputError`. With `near`, the list has the one solution next to
        those values. A value is a `Fraction`, or else has so many `digits`.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, "a"), (B, "b"), (A, "1 - a")]).solve(2)
        [{a: Fraction(1, 2), b: Fraction(1, 1)}]
        """
        search = Search(
            self, self._assumptions(assume), expect_order(p, "solve", 0), digits, bool(complex)
        )
        return search.result(limits_of(timeout, memory), near)

    @deep
    def minimize(
        self,
        p: int,
        *,
        digits: int = 30,
        assume: object = None,
        timeout: float | None = DEFAULT_TIMEOUT,
        memory: float | None = DEFAULT_MEMORY,
    ) -> Solution:
        """The real values with the least error measure that was found among those of order `p`.

        >>> from flowsegg import RungeKutta, funs
        >>> RungeKutta([[], ["c"]], ["1 - b", "b"], funs("F")).minimize(2)
        {b: Fraction(3, 4), c: Fraction(2, 3)}
        """
        search = Search(self, self._assumptions(assume), expect_order(p, "minimize", 0), digits)
        return search._replace(only_the_best=True).result(limits_of(timeout, memory))[0]

    @long_work
    def order(self, tol: float | None = None, *, assume: object = None) -> int | float:
        """The greatest p with S(t, u) = E(H, t, u) + O(t^(p+1)), or `math.inf` if S is exact.

        Symbolic weights are taken as arbitrary. `assume` is spelt as for `prove`; for a splitting
        scheme it takes relations between the fields. Where a tolerance would give a higher order
        that the digits miss narrowly, a `RoundingWarning` names it.

        >>> from flowsegg import Splitting, commutator, funs
        >>> A, B = funs("A B")
        >>> scheme = Splitting([(B, "1/6"), (A, "1/2"), (B, "2/3"), (A, "1/2"), (B, "1/6")])
        >>> scheme.order(), scheme.order(assume=[(commutator(B, B, A), 0)])
        (2, 4)
        """
        return self._order(tol, assume)

    @long_work
    def leading_error(self, tol: float | None = None, *, assume: object = None) -> Field:
        """The field C with S(t, u) − E(H, t, u) = t^(p+1)·C(u) + O(t^(p+2)), p being the order.

        It is 0 for an exact scheme, and in the Lyndon basis for flows in a row. If the weights are
        rounded, so are those of C: to nine digits of the largest, or to a simple fraction that is
        as near. A complex weight is x + I·y.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, 1), (B, 1)]).leading_error()
        -[A, B]/2
        """
        return self._conditions(assume).leading_error(self._order(tol, assume))

    @long_work
    def error_measure(self, tol: float | None = None, *, assume: object = None) -> float:
        """The size of the leading error, as its authors measure it.

        For flows in a row that is the 2-norm of the conditions of order p + 1. For any other method
        it is the 2-norm of the weights of `leading_error`, which are (Φ − 1/γ)/σ for a tableau.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, 1), (B, 1)]).error_measure()
        1.0
        """
        return self._conditions(assume).error_measure(self._order(tol, assume))

    @long_work
    def order_conditions(self, p: int, *, assume: object = None) -> OrderConditions:
        """The polynomials in the weights that vanish just if the method has at least order p.

        A splitting scheme has n!·c_w − 1 for each Lyndon word w of length n ≤ `p`. Here c_w is the
        coefficient of w in the product of the steps' exponentials, with the last step leftmost and
        the alphabet in the order of the names. Under relations only independent ones are left. A
        Runge-Kutta method has γ·Φ − 1 for each tree, with its density γ and elementary weight Φ.
        Any other method has one for each elementary differential, less those that are linear
        combinations of earlier ones.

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
        bound, rounding, found = tolerance(tol), Rounding(self._weights), {}
        sums = functools.cache(lambda trial: self._sums(rounding.values(trial)))
        for part, (total, wanted) in sums(0).items():
            if not rounding.excuses(lambda n: sums(n)[part][0] - wanted, bound):  # noqa: B023
                found[part] = with_scalar((quotient(total, wanted) if wanted else None) or total)
        return found

    @long_work
    def misprints(self, order: int, *, assume: object = None) -> list[Misprint]:
        """The changes of one weight that would give this order, the likeliest first.

        Each is (place, written, right). A place is ("steps", j), ("a", i, j), ("b", j) or ("c", j),
        counted from 0, or ("number", k) for the k-th distinct number in a term.

        >>> from flowsegg import RungeKutta, funs
        >>> RungeKutta([[], ["2/3"]], ["1/4", "3/5"], funs("F")).misprints(2)
        [Misprint(place=('b', 1), written='3/5', right=Fraction(3, 4))]
        """
        order = expect_order(order, "misprints", 0)
        return [each for each, _ in self._misprints(order, self._assumptions(assume))]

    def _misprints(
        self, order: int, assumptions: Sequence[Assumption]
    ) -> list[tuple[Misprint, Conditions[Any]]]:
        conditions = functools.partial(self._judged, assumptions)
        return misprints(self._weights, self._conditions(assumptions), conditions, order)

    @long_work
    def stiff_order(self, L: Field, strong: bool = False, tol: float | None = None) -> int:
        """The order that holds uniformly in t·L, for an exponential Runge-Kutta method.

        H is L + N, for a linear L. By default the conditions of the highest order need only hold
        with bᵢ(0) for bᵢ(t·L), which is the form that the literature quotes.

        >>> from flowsegg import exp, funs, linear_funs, t_vars, x_vars
        >>> L, N, t, u = linear_funs("L"), funs("N"), t_vars("t"), x_vars("u")
        >>> lawson = Method(exp(t * L) * (u + t * N(u)), t, u, L + N)
        >>> lawson.stiff_order(L), lawson.stiff_order(L, strong=True)
        (1, 0)
        """
        conditions = self._stiff(expect(Field, L, "stiff_order", 0))
        return conditions.first_failure(strong, tolerance(tol))[0]

    def _stiff(self, L: Field) -> StiffConditions:
        t, u, fields = self._size, self._point, (with_unit(self._whole), with_unit(L))
        step = functools.partial(self._step, time=t, point=u)
        return StiffConditions(Rounding(self._weights), step, *fields, t, u)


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
