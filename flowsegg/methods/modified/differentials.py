"""The modified field of any one-step map, in elementary differentials.

Let the map be u + t·d₁ + t²·d₂ + …, and t·K = t·K₁ + t²·K₂ + …. The flow of K is Σ Dʲu/j!, for
the Lie derivative D along t·K. Its coefficient of tⁿ is Kₙ plus terms in K₁, …, Kₙ₋₁, so each Kₙ
follows from dₙ. On trees, D grafts one onto each node of another.
"""

from fractions import Fraction
from math import factorial

from flowsegg.algebra.toolbox.taylor import taylor_terms
from flowsegg.errors import LimitError
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.terms import Point, PointSum, PointVariable, TimeVariable, Weight, add_to
from flowsegg.terms.coefficients import powers_of

MAX_TERMS = 50_000
# The series is taken anew at every third order, to foresee its size. That costs a few percent.
_STRIDE = 3
_SAMPLE_TERMS = 200

_Terms = dict[Point, Weight]


def of_any_map(step: Point, t: TimeVariable, u: PointVariable, order: int) -> Point:
    """The modified field at `u`, expanded. `step` is taken to be `u` at t = 0."""
    logarithm = _Logarithm(u)
    sizes: list[int] = []
    for stage in range(order, 0, -_STRIDE)[::-1]:
        # Trees multiply ever faster, so a steady growth from a fair size on foresees too few.
        strides = (order - stage) // _STRIDE + 1 if sizes and sizes[-1] > _SAMPLE_TERMS else 1
        if len(sizes) > 1 and sizes[-1] * (sizes[-1] / max(sizes[-2], 1)) ** strides > MAX_TERMS:
            raise LimitError(
                f"order {order if strides > 1 else stage} would have more terms than the limit of "
                f"{MAX_TERMS:,}: order {stage - _STRIDE} has {sizes[-1]:,}"
            )
        coefficients: list[_Terms] = [{} for _ in range(stage + 1)]
        for atom, weight in taylor_terms(step, t, stage + 1).terms:
            for n, c in powers_of(weight, t).items():
                coefficients[n][atom] = c
        for coefficient in coefficients[len(logarithm.parts) + 1 :]:
            logarithm.extend(coefficient)
        sizes.append(logarithm.size)
    parts = [PointSum.collected(part) for part in logarithm.parts]
    return PointSum.of([(part, t**n) for n, part in enumerate(parts)])


class _Logarithm:
    def __init__(self, u: PointVariable) -> None:
        self._u = u
        self._expansion = Expansion()
        self._derivations: dict[Point, Derivation] = {}
        self._grafts: dict[tuple[Point, Point], Point] = {}
        # By j and n, the coefficient of tⁿ in Dʲu.
        self._powers: dict[tuple[int, int], _Terms] = {}
        self.parts: list[_Terms] = []
        self.size = 0

    def extend(self, coefficient: _Terms) -> None:
        """Find the next Kₙ from dₙ."""
        n, part = len(self.parts) + 1, dict(coefficient)
        for j in range(2, n + 1):
            total: _Terms = {}
            for m, direction in enumerate(self.parts[: n - j + 1], 1):
                self._add_derivative(total, self._powers[j - 1, n - m], direction)
            self._powers[j, n] = total = {atom: c for atom, c in total.items() if c}
            share = Fraction(-1, factorial(j))
            for atom, c in total.items():
                add_to(part, atom, c * share)
        self.size += len(part)
        self._powers[1, n] = part = {atom: c for atom, c in part.items() if c}
        self.parts.append(part)

    def _add_derivative(self, total: _Terms, terms: _Terms, direction: _Terms) -> None:
        for branch, c in direction.items():
            if branch not in self._derivations:
                self._derivations[branch] = Derivation(self._u, branch)
            derivation = self._derivations[branch]
            for stem, d in terms.items():
                if (graft := self._grafts.get((stem, branch))) is None:
                    graft = self._grafts[stem, branch] = self._expansion.of(derivation.of(stem))
                add_to(total, graft, c * d)
