"""The order conditions of any step, from its Taylor series in elementary differentials."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import factorial
from typing import Any, TypeAlias

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.lie.folding import as_field
from flowsegg.algebra.toolbox.taylor import taylor_terms
from flowsegg.errors import InputError, LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.series import taylor
from flowsegg.methods.conditions import Conditions, OrderConditions
from flowsegg.methods.rounding import Allowance, Errors, Tolerance, factor_of, summed_moduli
from flowsegg.terms import (
    HAS_FLOW,
    HAS_I,
    HAS_IMPLICIT,
    Assumption,
    Field,
    Monomial,
    Point,
    PointSum,
    PointVariable,
    Symbol,
    TimeVariable,
    Weight,
    free_in,
    plug,
)
from flowsegg.terms.base import brief
from flowsegg.terms.binders import unused_names
from flowsegg.terms.coefficients import constants_of, powers_of
from flowsegg.terms.maps import nonlinear_maps
from flowsegg.terms.weights import Indeterminate, monomial_order, plain

# S(t, u) with one of the rounding errors at its bound, or with none.
Steps: TypeAlias = Callable[[Indeterminate | None], Point]

MAX_TERMS = 50_000
_PROOF_DEGREE, _PROOF_SECONDS = 7, 5


class Differentials(Conditions[Point]):
    """The coefficients of S(t, u) − `flow`, each divided by the factor that it has in `flow`.

    The order is at least that of the `rough` conditions, which know less of the fields. What a
    rounded number can do to a coefficient is found by expanding the step again with it changed.
    """

    def __init__(
        self,
        steps: Steps,
        errors: Errors,
        flow: Point,
        t: TimeVariable,
        u: PointVariable,
        assumptions: Sequence[Assumption],
        is_exact: Callable[[], bool],
        rough: Conditions[Any] | None,
    ) -> None:
        self._steps, self.errors, self._flow, self._t, self._u = steps, errors, flow, t, u
        self._assumptions, self._is_exact, self._rough = assumptions, is_exact, rough
        self._levels: dict[tuple[Indeterminate | None, int], dict[Point, Weight]] = {}
        self._exact: dict[int, dict[Point, Weight]] = {}

    @property
    def holomorphic(self) -> frozenset[Symbol]:
        error = self._steps(None) - self._flow
        return frozenset(nonlinear_maps([error] * bool(error.flags & HAS_I)))

    def _coefficients(self, series: Point, degree: int) -> dict[Point, Weight]:
        return {x: c for x, w in series.terms if (c := powers_of(w, self._t).get(degree, 0))}

    def _flow_at(self, degree: int) -> dict[Point, Weight]:
        if degree not in self._exact:
            if degree > 2:
                *_, before, last = [len(self._flow_at(n)) for n in range(1, degree)]
                if last**2 > MAX_TERMS * max(before, 1):
                    raise LimitError(
                        f"order {degree} would have more terms than the limit of {MAX_TERMS:,}"
                    )
            series = taylor_terms(self._flow, self._t, degree + 1)
            self._exact[degree] = self._coefficients(series, degree)
        return self._exact[degree]

    def _level(self, degree: int, error: Indeterminate | None = None) -> dict[Point, Weight]:
        """The coefficients of the local error."""
        if (error, degree) not in self._levels:
            exact, step = self._flow_at(degree), self._steps(error)
            if self._assumptions:
                from flowsegg.api.series import series

                reduced = series(step - self._flow, self._t, degree + 1, self._assumptions)
                found = self._coefficients(reduced, degree)
            else:
                own = self._coefficients(taylor_terms(step, self._t, degree + 1), degree)
                found = {x: plain(own.get(x, 0) - exact.get(x, 0)) for x in exact | own}
            self._levels[error, degree] = found
        return self._levels[error, degree]

    def keys(self, degree: int) -> list[Point]:
        return list(self._level(degree))

    def residual(self, key: Point, degree: int, error: Indeterminate | None = None) -> Weight:
        factor = factor_of(self._flow_at(degree).get(key, 0))
        scale = 1 / factor if factor else factorial(degree)
        return plain(self._level(degree, error).get(key, 0) * scale)

    def allowance(self, key: Point, degree: int) -> Allowance:
        return moved_by(self.errors, lambda error: self.residual(key, degree, error))

    def order(self, tol: Tolerance, known: int = 0) -> int | float:
        rough = self._rough.order(tol) if self._rough else known
        return super().order(tol, rough) if isinstance(rough, int) else rough

    def is_exact_from(self, degree: int) -> bool:
        is_spent = degree > 1 and not self._assumptions and not self._flow_at(degree - 1)
        return (
            degree == _PROOF_DEGREE or (is_spent and degree < _PROOF_DEGREE)
        ) and self._is_exact()

    def error_terms(self, degree: int) -> dict[Point, Weight]:
        terms = self._level(degree)
        return {key: terms[key] for key in self.failures(degree, None)} or terms

    def field(self, weights: Mapping[Point, Weight], degree: int) -> Field:
        return as_field(PointSum.of(weights.items()), self._u)

    def listed(self, order: int) -> OrderConditions:
        found = [(key, c) for key, _, c in self.polynomials(order)]
        if free_in([c for _, c in found]):
            echelon = Echelon[Monomial, None](monomial_order)
            found = [(key, c) for key, c in found if _is_new(c, echelon)]
        conditions = OrderConditions([c for _, c in found])
        conditions.trees = [plug(key, {self._u: PointVariable("u")}) for key, _ in found]
        return conditions


def _is_new(condition: Weight, echelon: Echelon[Monomial, None]) -> bool:
    """Whether `condition` is no linear combination of those that were asked about before."""
    echelon.insert(row := Row[Monomial, None](constants_of(condition)))
    return bool(row.entries)


def moved_by(errors: Errors, value: Callable[[Indeterminate | None], Weight]) -> Allowance:
    """The sum of how far `value` moves with each error at its bound."""
    return summed_moduli([(Fraction(1), value(error) - value(None)) for error in errors])


def is_proved(lhs: Point, rhs: Point, assumptions: Sequence[Assumption] = ()) -> bool:
    from flowsegg.api.proving import prove

    # A claim has no unnamed variables.
    names = free_in([lhs, rhs, *[side for each in assumptions for side in (each.lhs, each.rhs)]])
    unused = unused_names("x", {name.name for name in names})
    named = {name: type(name)(next(unused)) for name in names if name.name[0] == "%"}
    lhs, rhs = [plug(evaluated(side), named) for side in (lhs, rhs)]
    return lhs is rhs or bool(prove(lhs, rhs, assume=assumptions, timeout=_PROOF_SECONDS))


def check_start(step: Point, t: TimeVariable, u: PointVariable) -> None:
    start = taylor(step, t, 1)
    # Flows and inverses at other times may be undone, which takes their laws to see.
    if start is not u and not (start.flags & (HAS_FLOW | HAS_IMPLICIT) and is_proved(start, u)):
        raise InputError(f"the step must be {u} at {t} = 0, but there it is {brief(start)}")
