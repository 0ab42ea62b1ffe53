"""No form leaves this package on the finder's word: the kernel checks a proof of each."""

from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Expand, Steps
from flowsegg.search.budget import Budget, LimitReached
from flowsegg.search.prover import Search
from flowsegg.terms import Claim


class Exhausted(LimitReached):
    """A side search has used its share of the work. The main one goes on."""


def share_of(budget: Budget, rows: int) -> Budget:
    """A budget that ends with `budget`, or raises `Exhausted` after this many rows."""

    def stop() -> None:
        raise Exhausted(f"the search for one form passed its limit of {rows:,} rows")

    share = Budget(budget.seconds, budget.max_rows, started=budget.started)
    share.interrupt(rows, stop)
    return share


def follows_by_expanding(claim: Claim) -> bool:
    """Whether the sides multiply out to the same. That takes no search."""
    return _checked(claim, (Expand(),))


def is_proved(claim: Claim, budget: Budget) -> bool:
    search = Search(claim, budget)
    try:
        return _checked(claim, search.direct() or search.deeper() or ())
    except Exhausted:
        return False


def _checked(claim: Claim, steps: Steps) -> bool:
    try:
        replay(claim, steps)
    except Rejected:
        return False
    return True
