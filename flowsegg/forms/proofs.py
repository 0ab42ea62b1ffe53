"""No form leaves this package on the finder's word: the kernel checks a proof of each."""

from collections.abc import Sequence
from typing import TypeAlias

from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Expand, Steps
from flowsegg.search.budget import Budget, LimitReached
from flowsegg.search.prover import Search
from flowsegg.terms import Assumption, Claim, Linear, PointVariable
from flowsegg.terms.claims import Side

#: Provisos, as sentences.
Provided: TypeAlias = tuple[str, ...]


class Exhausted(LimitReached):
    """A side search has used its share of the work. The main one goes on."""


def share_of(budget: Budget, rows: int) -> Budget:
    """A budget that ends with `budget`, or raises `Exhausted` after this many rows."""

    def stop() -> None:
        raise Exhausted(f"the search for one form passed its limit of {rows:,} rows")

    share = Budget(budget.seconds, budget.max_rows, started=budget.started)
    share.interrupt(rows, stop)
    return share


class Equality:
    """Proves forms equal to one expression, under no proviso but those that it needs itself."""

    def __init__(self, expr: Side, assumptions: Sequence[Assumption] = ()) -> None:
        self._expr, self._assumptions = expr, tuple(assumptions)

    def provided(self, form: Side, budget: Budget) -> Provided | None:
        """The provisos of a checked proof; None if there is no proof, or if it needs too much."""
        claim = Claim.of(_as_linear(self._expr), _as_linear(form), self._assumptions)
        search = Search(claim, budget)
        try:
            return _checked(claim, search.direct() or search.deeper() or ())
        except Exhausted:
            return None


def follows_by_expanding(claim: Claim) -> bool:
    """Whether the sides multiply out to the same. That takes no search."""
    return _checked(claim, (Expand(),)) is not None


def is_proved(claim: Claim, budget: Budget) -> bool:
    search = Search(claim, budget)
    try:
        return _checked(claim, search.direct() or search.deeper() or ()) is not None
    except Exhausted:
        return False


def _checked(claim: Claim, steps: Steps) -> Provided | None:
    try:
        replay(claim, steps)
    except Rejected:
        return None
    return ()


def _as_linear(side: Side) -> Linear:
    """Weights are equal if their multiples of any point are."""
    return side if isinstance(side, Linear) else PointVariable("%any") * side
