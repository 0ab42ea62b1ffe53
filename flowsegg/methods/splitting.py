"""A splitting scheme as a list of steps."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from flowsegg.algebra.imaginary import with_unit
from flowsegg.algebra.lie.basis import in_words
from flowsegg.api.arguments import limits_of
from flowsegg.errors import InputError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, deep
from flowsegg.methods import structure
from flowsegg.methods.conditions import Conditions
from flowsegg.methods.method import Method, long_work, tolerance
from flowsegg.methods.onestep import AnyField, Scalars, arguments, put
from flowsegg.methods.published import SCHEMES, published
from flowsegg.methods.residuals.exponents import word_residuals
from flowsegg.methods.residuals.words import WordResiduals
from flowsegg.methods.steps import Composition, parts_of, read_steps, step_size
from flowsegg.methods.weights.numbers import numbers_in, renumbered
from flowsegg.methods.weights.rounding import Table, Tolerance
from flowsegg.terms import (
    Field,
    FieldSymbol,
    Flow,
    Point,
    Time,
    Weight,
    applied,
    plug,
)
from flowsegg.terms.kinds import expect

_SHORT_DECIMAL = Fraction(1, 10**9)


class Splitting(Method):
    """The scheme S(t, u) = … E(B, b₁t, E(A, a₁t, u)) for the steps [(A, a₁), (B, b₁), …].

    It approximates the flow of `field`, by default the sum H of the distinct fields of its steps.
    A weight is a number of any type, a polynomial in scalars, or a string such as "1/2", "a1",
    "0.25+0.1j" or "1/(2 - 2^(1/3))". The scalar I is the imaginary unit. A time variable in a step
    stands for the step size. Rounded weights are judged as for any `Method`.

    >>> from flowsegg import funs
    >>> A, B = funs("A B")
    >>> strang = Splitting([(A, "1/2"), (B, 1), (A, "1/2")])
    >>> strang.order(), round(strang.error_measure(), 3)
    (2, 0.559)
    """

    _is_splitting = True

    @deep
    def __init__(
        self, steps: Iterable[tuple[Field, object]], field: AnyField | None = None
    ) -> None:
        self._steps = read_steps(steps)
        size, fields = step_size(self._steps, field), [part for part, _ in self._steps]
        self._shares = parts_of(self._steps, size) if field is None else {}
        self._setup(size, None, field, list(self._shares), fields)
        self._weights = {("steps", j): weight for j, (_, weight) in enumerate(self._steps)}
        # The decimal in a correction such as B - 0.0208333*t^2*[B, [B, A]] is a weight too.
        self._weights |= {p: w for p, w in numbers_in(fields, self._parts).items() if w.slopes}

    @classmethod
    def named(cls, name: str, *fields: Field) -> Splitting:
        """A published scheme for two fields, by default A and B. `.source` is its paper.

        Lie-Trotter, Strang and the compositions of Strang steps take any number of fields.

        >>> from flowsegg import funs
        >>> Splitting.named("Strang", *funs("A B C")).steps
        [(A, '1/2'), (B, '1/2'), (C, '1'), (B, '1/2'), (A, '1/2')]
        """
        fields = tuple([expect(Field, f, "named", at) for at, f in enumerate(fields, 1)])
        entry = published(SCHEMES, name)
        scheme = cls(entry.steps(fields or (FieldSymbol("A"), FieldSymbol("B"))))
        scheme.source = entry.source
        return scheme

    @staticmethod
    def names() -> list[str]:
        """The names that `named` takes."""
        return list(SCHEMES)

    @property
    def steps(self) -> list[tuple[Field, object]]:
        """The (field, weight) pairs as they were given."""
        return [(field, weight.written) for field, weight in self._steps]

    def _arguments(self, values: Scalars) -> tuple[tuple[object, ...], dict[str, object]]:
        steps = [(put(field, values), weight.at(values)) for field, weight in self._steps]
        return (steps,), {"field": put(self._stated, values)}

    def _flows(self, values: Table) -> list[Flow]:
        return [
            Flow(renumbered(field, self._weights, values), values["steps", j] * self._size)
            for j, (field, _) in enumerate(self._steps)
        ]

    def _compositions(self, values: Table) -> list[tuple[Weight, list[Flow]]]:
        return [(1, self._flows(values))]

    def _step(self, values: Table, time: Weight, point: Point) -> Point:
        for flow in self._flows(values):
            field = with_unit(flow.field)
            if self._size in field.free:
                field = plug(evaluated(field), {self._size: time})
            if (length := plug(flow.time, {self._size: time})) and field:
                point = applied(Flow(field, length), point)
        return point

    def _sums(self, values: Table) -> dict[Field, tuple[Weight, Weight]]:
        if not self._shares:
            return super()._sums(values)
        totals = {f: sum([values["steps", j] for j in js]) for f, js in self._shares.items()}
        return {part: (plug(total, {self._size: 0}), 1) for part, total in totals.items()}

    def _in_words(self, assume: object = None, is_spelt: bool = False) -> Conditions[WordResiduals]:
        """The conditions in words, for the analyses that need a field without a time."""
        conditions = self._conditions(assume)
        if is_spelt or not isinstance(conditions.first, WordResiduals):
            rounding, assumed = conditions.rounding, self._assumptions(assume)

            def residuals(trial: int, top: int) -> WordResiduals:
                flows = self._compositions(rounding.values(trial))
                return word_residuals(flows, self._parts, self._size, assumed, top, is_spelt)

            conditions = Conditions(rounding, residuals)
        if conditions.first.is_truncated:
            raise InputError("this needs fields whose formulas do not depend on the time")
        return conditions

    def _composition(self, tol: float | None = None) -> Composition:
        steps = tuple([(with_unit(field), weight.value) for field, weight in self._steps])
        conditions = self._in_words()
        order, radii = conditions.order(tolerance(tol)), conditions.rounding.radii
        # A decimal such as 0.12205 is exact after all if it meets the conditions as it stands.
        is_rounded = min(radii, default=1) < _SHORT_DECIMAL or order != conditions.order(Fraction())
        parts = self._shares or [c * part for part, c in self._parts[0].terms]
        return Composition(steps, tuple(map(with_unit, parts)), self._size, order, is_rounded)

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
        from flowsegg.methods.errors.representation import error_representation

        where = arguments("error_representation", t, u)
        return error_representation(self._composition(), *where, limits_of(timeout, memory))

    @long_work
    def error_bound(self, tol: float | None = None) -> dict[Field, Fraction | float]:
        """{C: c} with ‖S(t, u) − E(H, t, u)‖ ≤ t^(p+1)·Σ c·sup‖C‖, for brackets C of p + 1 fields.

        It holds at every step size, where no derivative of a flow has a norm above 1.

        >>> from flowsegg import funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, "1/2"), (B, 1), (A, "1/2")]).error_bound()
        {[A, [A, B]]: Fraction(1, 24), [B, [A, B]]: Fraction(1, 12)}
        """
        from flowsegg.methods.errors.bounds import error_bound

        return error_bound(self._composition(tol))

    @long_work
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
        return self._generalized_order(fields, tolerance(tol))

    def _generalized_order(self, fields: list[Field], tol: Tolerance) -> tuple[int | float, ...]:
        conditions = self._in_words()
        if not all(field in conditions.first.alphabet for field in fields):
            conditions = self._in_words(is_spelt=True)
            names, spelt = in_words(fields, keep_i=True)
            if any(len(word) > 1 for words in spelt for word in words):
                raise InputError("a small field is a name or a sum of names, and no bracket")
            fields = names
        if not fields:
            raise InputError("generalized_order needs a small field")
        for field in fields:
            if field not in conditions.first.alphabet:
                raise InputError(f"{field} is not a field of this scheme")
        letters = {conditions.first.alphabet.index(field) for field in fields}
        return structure.generalized_order(conditions, letters, tol)

    @long_work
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
        return structure.effective_order(self._in_words(assume), tolerance(tol))
