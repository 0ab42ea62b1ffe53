"""`simplify` and `equivalent_forms`."""

import numbers
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from flowsegg.api.arguments import assumptions_of, limits_of
from flowsegg.api.jobs import simplifying
from flowsegg.api.workers.pool import run
from flowsegg.errors import InputError, KindError, LimitError, LimitWarning, Stopped
from flowsegg.language.reading import Simplification, parse
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, Limits
from flowsegg.terms import Expr, Linear, describe
from flowsegg.terms.weights import as_polynomial, as_weight, is_weight

COST_NAMES = ("size", "flow_order")
DEFAULT_FORMS = 10

Cost = str | Callable[[Any], Any]


def simplify(
    expr: Any,
    using: Any = (),
    assume: Any = (),
    cost: Cost = "size",
    timeout: float = DEFAULT_TIMEOUT,
    *,
    memory: float | None = DEFAULT_MEMORY,
) -> Any:
    """The smallest form of `expr` that is found, proved equal to it.

    It may use the definitions in `using`. `cost` is "size" (the number of names), "flow_order"
    (the order of the derivatives of flows, then size), or a function of an expression. At a
    limit, the best form so far is returned with a `LimitWarning`.

    >>> simplify("A(u, B(u)) - B(u, A(u))")
    [A, B](u)
    """
    form, reason = simplified(task_of(expr, using, assume), cost, limits_of(timeout, memory))
    if reason:
        warnings.warn(f"{reason}; this is the best form so far", LimitWarning, stacklevel=2)
    return form


def equivalent_forms(
    expr: Any,
    limit: int = DEFAULT_FORMS,
    *,
    using: Any = (),
    assume: Any = (),
    timeout: float = DEFAULT_TIMEOUT,
    memory: float | None = DEFAULT_MEMORY,
) -> list[Any]:
    """Up to `limit` distinct forms of `expr`, smallest first, each proved equal to it."""
    forms, reason = listed(task_of(expr, using, assume), limit, limits_of(timeout, memory))
    if reason:
        warnings.warn(f"{reason}; these are the forms so far", LimitWarning, stacklevel=2)
    return forms


def simplified(task: Simplification, cost: Cost, limits: Limits) -> tuple[Any, str]:
    """The best form, and the reason if the search was cut short."""
    if not callable(cost) and cost not in COST_NAMES:
        raise InputError(
            f"cost is {' or '.join(map(repr, COST_NAMES))} or a function, not {cost!r}"
        )
    job = simplifying.simplify
    forms, reason = _told(job, limits, task, *((None, cost) if callable(cost) else (cost, None)))
    return forms[-1], reason


def listed(task: Simplification, limit: int, limits: Limits) -> tuple[list[Any], str]:
    if not isinstance(limit, int) or limit < 1:
        raise InputError(f"the limit is a number of forms from 1 up, not {limit!r}")
    return _told(simplifying.forms, limits, task, limit, None)


def _told(
    job: Callable[..., None], limits: Limits, task: Simplification, option: Any, cost: Any
) -> tuple[list[Any], str]:
    """The forms that the job hands over. The first is the evaluated input, for want of others."""
    forms: list[Any] = []
    try:
        run(job, limits, task, option, on_tell=forms.append, on_ask=lambda form: _price(cost, form))
        reason = "" if forms[1:] else "no form could be proved equal; this is a bug in flowsegg"
    except (Stopped, LimitError) as stop:
        reason = str(stop)
    return forms[1:] or forms or [task.expr], reason


def _price(cost: Callable[[Any], Any], form: Any) -> Any:
    price = cost(form)
    parts = price if isinstance(price, tuple | list) else [price]
    if not all(isinstance(part, numbers.Real | str) for part in parts):
        raise KindError(f"a cost is a number, a string or a tuple of those, but {describe(price)}")
    return price


def task_of(expr: Any, using: Any, assume: Any) -> Simplification:
    using = tuple(using) if isinstance(using, Iterable) else () if using is None else (using,)
    for definition in using:
        if not isinstance(definition, Expr):
            raise KindError(f"using takes what `define` returns, but {describe(definition)}")
    if isinstance(expr, str):
        expr = parse(expr, using)
    if is_weight(expr):
        expr = as_polynomial(as_weight(expr))
    elif not isinstance(expr, Linear | Simplification):
        raise KindError(f"only an expression has equal forms, but {describe(expr)}", 0)
    task = expr if isinstance(expr, Simplification) else Simplification("expression", expr)
    assumptions = task.assumptions + assumptions_of(assume, task.expr, using)
    return replace(task, using=task.using + using, assumptions=assumptions)
