"""Finding smaller and equal forms.

Each is proved equal to the input before it is handed over. Before them goes the input as the
checker evaluates it, in case a limit comes first.
"""

from typing import TYPE_CHECKING, Any

from flowsegg.api.workers.serve import Caller
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.language.reading import Simplification
from flowsegg.terms import Claim, Linear

if TYPE_CHECKING:
    from flowsegg.search.budget import Budget


def simplify(caller: Caller, task: Simplification, cost: str | None) -> None:
    """Tell ever cheaper forms. Without the name of a cost, the caller is asked for each."""
    from flowsegg.forms.costs import COSTS
    from flowsegg.forms.improvement import improving_forms
    from flowsegg.search.budget import Budget

    budget, measure = Budget(caller.seconds), caller.ask if cost is None else COSTS[cost]
    caller.tell(evaluated(task.expr))
    for form in improving_forms(task.expr, task.using, task.assumptions, measure, budget):
        if _is_proved(task, form, budget):
            caller.tell(form)


def forms(caller: Caller, task: Simplification, limit: int) -> None:
    from flowsegg.forms.listing import equal_forms
    from flowsegg.search.budget import Budget

    budget = Budget(caller.seconds)
    caller.tell(evaluated(task.expr))
    for form in equal_forms(task.expr, task.using, task.assumptions, budget, limit):
        if _is_proved(task, form, budget):
            caller.tell(form)


def _is_proved(task: Simplification, form: Any, budget: "Budget") -> bool:
    from flowsegg.search.prover import Search

    if not isinstance(task.expr, Linear):
        return True
    claim = Claim.of(task.expr, form, task.assumptions)
    search = Search(claim, budget)
    try:
        replay(claim, search.direct() or search.deeper() or ())
    except Rejected:
        return False
    return True
