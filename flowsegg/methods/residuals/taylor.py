"""The order conditions of any step, from its Taylor series in elementary differentials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import factorial
from typing import Any

from flowsegg.algebra.lie.folding import as_field
from flowsegg.algebra.toolbox.taylor import coefficients, taylor_terms
from flowsegg.errors import InputError, LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.series import taylor
from flowsegg.methods.residuals.base import Labelled, Residuals, independent
from flowsegg.methods.weights.rounding import factor_of
from flowsegg.terms import (
    HAS_FLOW,
    HAS_I,
    HAS_IMPLICIT,
    Assumption,
    Field,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    TimeVariable,
    Weight,
    free_in,
    plug,
)
from flowsegg.terms.base import brief
from flowsegg.terms.binders import unused_names
from flowsegg.terms.maps import nonlinear_maps
from flowsegg.terms.weights import plain

MAX_TERMS = 50_000
_PROOF_SECONDS = 5


@dataclass
class TaylorResiduals(Residuals[Point]):
    """The coefficients of `step` − `flow`, each divided by the factor that it has in `flow`."""

    step: Point
    flow: Point
    t: TimeVariable
    u: PointVariable
    assumptions: Sequence[Assumption]
    rough: Residuals[Any] | None

    def __post_init__(self) -> None:
        error, self.proof_degree = self.step - self.flow, 7
        self.holomorphic = frozenset(nonlinear_maps([error] * bool(error.flags & HAS_I)))
        self._levels: dict[int, dict[Point, Weight]] = {}
        self._exact: list[dict[Point, Weight]] = [{self.u: 1}]

    def _flow_at(self, degree: int) -> dict[Point, Weight]:
        for n in range(len(self._exact), degree + 1):
            if len(self._exact[n - 1]) ** 2 > MAX_TERMS * max(len(self._exact[n - 2]), 1):
                raise LimitError(f"order {n} would have more terms than the limit of {MAX_TERMS:,}")
            self._exact.append(coefficients(taylor_terms(self.flow, self.t, n + 1), self.t, n))
        return self._exact[degree]

    def error_terms(self, degree: int) -> dict[Point, Weight]:
        if degree not in self._levels:
            exact = self._flow_at(degree)
            if self.assumptions:
                from flowsegg.api.series import series

                reduced = series(self.step - self.flow, self.t, degree + 1, self.assumptions)
                found = coefficients(reduced, self.t, degree)
            else:
                own = coefficients(taylor_terms(self.step, self.t, degree + 1), self.t, degree)
                found = {x: plain(own.get(x, 0) - exact.get(x, 0)) for x in exact | own}
            self._levels[degree] = found
        return self._levels[degree]

    def keys(self, degree: int) -> list[Point]:
        return list(self.error_terms(degree))

    def residual(self, key: Point, degree: int) -> Weight:
        factor = factor_of(self._flow_at(degree).get(key, 0))
        scale = 1 / factor if factor else factorial(degree)
        return plain(self.error_terms(degree).get(key, 0) * scale)

    def field(self, weights: Mapping[Point, Weight]) -> Field:
        return as_field(PointSum.of(weights.items()), self.u)

    def labelled(self, conditions: list[tuple[Point, int, Polynomial]]) -> Labelled:
        return "trees", [
            (plug(x, {self.u: PointVariable("u")}), c) for x, _, c in independent(conditions)
        ]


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
