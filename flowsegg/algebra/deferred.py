"""`expand(t_derivative(long_sum, t))` in one pass.

The unexpanded derivative of a long sum has more nodes than the expanded one, and is mostly
thrown away at once. So it is not built until someone looks at it.
"""

from typing import TypeGuard

from flowsegg.algebra.growth import expanded_derivative
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.limits import deep, without_garbage
from flowsegg.terms import (
    UNEXPANDED,
    Point,
    PointSum,
    TimeVariable,
)
from flowsegg.terms.base import fill
from flowsegg.terms.linear import Linear

_LONG_SUM = 500


def is_worth_deferring(term: Linear) -> TypeGuard[PointSum]:
    is_long = isinstance(term, PointSum) and len(term.summands) >= _LONG_SUM
    return is_long and not term.flags & UNEXPANDED


class DeferredDerivative(PointSum):
    """Behaves as the time derivative of an expanded sum, and works it out when first asked."""

    __slots__ = ("_built", "source", "variable")

    source: PointSum
    variable: TimeVariable
    _built: Point | None

    def __init__(self, source: PointSum, variable: TimeVariable) -> None:
        for name, value in (("source", source), ("variable", variable), ("_built", None)):
            fill(self, name, value)

    @deep
    def actual(self) -> Point:
        if (built := self._built) is None:
            fill(self, "_built", built := Derivation(self.variable).of(self.source))
        return built

    def __getattr__(self, name: str) -> object:
        # Reached for the slots of a sum, which start empty.
        if name in ("summands", "weights"):
            fill(self, name, tuple([pair[name == "weights"] for pair in self.actual().terms]))
            return getattr(self, name)
        return getattr(self.actual(), name)

    def _appended(self, other: Linear, sign: int) -> None:
        return None

    def __eq__(self, other: object) -> bool:
        return bool(self.actual() == (other.actual() if isinstance(other, Linear) else other))

    def __hash__(self) -> int:
        return hash(self.actual())

    def __bool__(self) -> bool:
        return bool(self.actual())

    def __repr__(self) -> str:
        return repr(self.actual())

    def __reduce__(self) -> tuple[object, ...]:
        return self.actual().__reduce__()

    def expanded(self, expansion: Expansion) -> Point:
        with without_garbage():
            return expanded_derivative(self.source, self.variable, expansion)
