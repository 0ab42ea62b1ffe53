"""A splitting scheme as a list of steps."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from flowsegg.errors import InputError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, deep
from flowsegg.methods import structure
from flowsegg.methods.exponents import residuals_of
from flowsegg.methods.letters import in_names
from flowsegg.methods.method import Method, arguments, tolerance
from flowsegg.methods.residuals import Residuals
from flowsegg.methods.steps import Composition, read_steps, step_size, weight_sums
from flowsegg.methods.weights import with_units
from flowsegg.terms import Assumption, Field, Flow, Point, Time, Weight, applied, plug
from flowsegg.terms.kinds import expect

_SHORT_DECIMAL = Fraction(1, 10**9)


class Splitting(Method):
    """The scheme S(t, u) = … E(B, b₁t, E(A, a₁t, u)) for the steps [(A, a₁), (B, b₁), …].

    It approximates the flow of `field`, the sum H of the distinct fields of its steps. A weight is
    a number of any type, a polynomial in scalars, or a string such as "1/2", "0.25+0.1j", "a1" or
    "1/(2 - 2^(1/3))". The scalar I is the imaginary unit. A time variable in a step stands for the
    step size.

    With floats, or decimals of more than four digits, an order condition counts as met if their
    rounding can account for what is left of it. A tolerance `tol` takes the place of that rule.

    >>> from flowsegg import funs
    >>> A, B = funs("A B")
    >>> strang = Splitting([(A, "1/2"), (B, 1), (A, "1/2")])
    >>> strang.order(), round(strang.error_measure(), 3)
    (2, 0.559)
    """

    @deep
    def __init__(self, steps: Iterable[tuple[Field, object]]) -> None:
        self._steps = read_steps(steps)
        self._fields = [step.field for step in self._steps]
        self._size = step_size(self._steps)
        self._sums = weight_sums(self._steps, self._size)
        self._residuals: dict[tuple[Assumption, ...], Residuals] = {}

    @property
    def steps(self) -> list[tuple[Field, object]]:
        """The (field, weight) pairs as they were given."""
        return [(field, weight.written) for field, weight in self._steps]

    @property
    def _arguments(self) -> tuple[object, ...]:
        return (self.steps,)

    def _at(self, time: Weight, point: Point) -> Point:
        for field, given in self._steps:
            field, weight = with_units(field), plug(given.for_a_term(), {self._size: time})
            if self._size in field.free:
                field = plug(evaluated(field), {self._size: time})
            if weight and field:
                point = applied(Flow(field, weight * time), point)
        return point

    def _conditions(self, assume: object = None) -> Residuals:
        assumptions: tuple[Assumption, ...] = ()
        if assume is not None and assume != ():
            # Reading text is slow to load, and most schemes need none.
            from flowsegg.api.arguments import assumptions_of

            assumptions = assumptions_of(assume, self._fields)
        if assumptions not in self._residuals:
            found = residuals_of(self._steps, list(self._sums), self._size, assumptions)
            self._residuals[assumptions] = found
        return self._residuals[assumptions]

    def _composition(self, tol: float | None = None) -> Composition:
        steps = tuple([(with_units(field), weight.value) for field, weight in self._steps])
        order, radii = self.order(tol), self._conditions().arithmetic.radii
        # A decimal such as 0.15625 is exact after all if it meets the conditions as it stands.
        is_rounded = any(radius < _SHORT_DECIMAL for radius in radii) or order != self.order(0)
        parts = tuple(map(with_units, self._sums))
        return Composition(steps, parts, self._size, order, is_rounded)

    @deep
    def error_representation(
        self,
        t: Time,
        u: Point,
        timeout: float | None = DEFAULT_TIMEOUT,
        *,
        memory: float | None = DEFAULT_MEMORY,
    ) -> Point:
        """The local error as a sum of integrals, proved and checked. The weights must be exact.

        Each integrand is a polynomial kernel times Jacobians of flows, applied to one commutator of
        p + 1 fields. The proof runs in a worker, and raises `Stopped` at its limits.

        >>> from flowsegg import funs, t_vars, x_vars
        >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
        >>> strang = Splitting([(A, "1/2"), (B, 1), (A, "1/2")])
        >>> len(strang.error_representation(t, u).terms)
        2
        """
        from flowsegg.api.arguments import limits_of
        from flowsegg.methods.errors import error_representation

        where = arguments("error_representation", t, u)
        return error_representation(self._composition(), *where, limits_of(timeout, memory))

    @deep
    def error_bound(self, tol: float | None = None) -> dict[Field, Fraction | float]:
        """{C: c} with ‖S(t, u) − E(H, t, u)‖ ≤ t^(p+1)·Σ c·sup‖C‖, for brackets C of p + 1 fields.

        It holds at every step size, where no derivative of a flow has a norm above 1.

        >>> from flowsegg import funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, "1/2"), (B, 1), (A, "1/2")]).error_bound()
        {[A, [A, B]]: Fraction(1, 24), [B, [A, B]]: Fraction(1, 12)}
        """
        from flowsegg.methods.errors import error_bound

        return error_bound(self._composition(tol))

    @deep
    def generalized_order(
        self, B: Field | Iterable[Field], tol: float | None = None
    ) -> tuple[int | float, ...]:
        """(s₁, s₂, …): for A + ε·B the local error is O(ε·t^(s₁+1) + ε²·t^(s₂+1) + …).

        The entries never rise. There are at least two, and the last is the order. `B` may be a
        list of fields. Without them the scheme must be exact.

        >>> from flowsegg import funs
        >>> A, B = funs("A B")
        >>> simpson = Splitting([(B, "1/6"), (A, "1/2"), (B, "2/3"), (A, "1/2"), (B, "1/6")])
        >>> simpson.generalized_order(B), simpson.generalized_order(A)
        ((4, 2), (2, 2))
        """
        given = B if isinstance(B, Iterable) and not isinstance(B, str) else [B]
        fields = [expect(Field, field, "generalized_order", 0) for field in given]
        residuals = self._conditions()
        if not all(field in residuals.alphabet for field in fields):
            residuals = residuals_of(self._steps, list(self._sums), self._size, is_spelt=True)
            names, spelt = in_names(fields)
            if any(len(word) > 1 for words in spelt for word in words):
                raise InputError("a small field is a name or a sum of names, and no bracket")
            fields = names
        if not fields:
            raise InputError("generalized_order needs a small field")
        for field in fields:
            if field not in residuals.alphabet:
                raise InputError(f"{field} is not a field of this scheme")
        letters = {residuals.alphabet.index(field) for field in fields}
        return structure.generalized_order(residuals, letters, tolerance(tol))

    @deep
    def effective_order(self, tol: float | None = None, *, assume: object = None) -> int | float:
        """The highest order of P∘S∘P⁻¹, for any processor P that is made of the scheme's fields.

        P is the flow of a series in t of commutators, and is needed only where output is.

        >>> from flowsegg import commutator, funs, t_vars
        >>> (A, B), t = funs("A B"), t_vars("t")
        >>> kick = B - t**2 / 24 * commutator(B, B, A)
        >>> takahashi_imada = Splitting([(A, "1/2"), (kick, 1), (A, "1/2")])
        >>> takahashi_imada.order(), takahashi_imada.effective_order()
        (2, 4)
        """
        return structure.effective_order(self._conditions(assume), tolerance(tol))
