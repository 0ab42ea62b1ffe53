"""Finding smaller and equal forms.

Each is proved equal to the input before it is handed over. Before them goes the input as the
checker evaluates it, which is marked as not proved, in case a limit comes first.
"""

from dataclasses import dataclass

from flowsegg.api.workers.serve import Caller
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.language.reading import Simplification
from flowsegg.terms import Expr


@dataclass(frozen=True)
class Form:
    value: Expr
    is_proved: bool = True
    #: The provisos of its proof.
    provided: tuple[str, ...] = ()


def simplify(caller: Caller, task: Simplification, cost: str | None) -> None:
    """Tell ever cheaper forms. Without the name of a cost, the caller is asked for each."""
    from flowsegg.forms.costs import COSTS
    from flowsegg.forms.improvement import improving_forms
    from flowsegg.forms.proofs import Equality
    from flowsegg.search.budget import Budget

    budget, measure = Budget(caller.seconds), caller.ask if cost is None else COSTS[cost]
    caller.tell(Form(evaluated(task.expr), is_proved=False))
    equality = Equality(task.expr, task.assumptions)
    for form in improving_forms(task.expr, task.using, task.assumptions, measure, budget):
        if (provided := equality.by_either(form, budget)) is not None:
            caller.tell(Form(form, provided=provided))


def forms(caller: Caller, task: Simplification, limit: int) -> None:
    from flowsegg.forms.listing import equal_forms
    from flowsegg.search.budget import Budget

    budget = Budget(caller.seconds)
    caller.tell(Form(evaluated(task.expr), is_proved=False))
    for form, provided in equal_forms(task.expr, task.using, task.assumptions, budget, limit):
        caller.tell(Form(form, provided=provided))
