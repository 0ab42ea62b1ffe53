"""`simplify` and `equivalent_forms`."""

import numbers
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeVar, overload

from flowsegg.api.arguments import Assumptions, assumptions_of, limits_of
from flowsegg.api.jobs import simplifying
from flowsegg.api.jobs.simplifying import Form
from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.display import Listing
from flowsegg.errors import InputError, KindError, LimitError, LimitWarning, ProvisoWarning, Stopped
from flowsegg.language.printing import size
from flowsegg.language.reading import Simplification, parse
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, Limits
from flowsegg.terms import Claim, Expr, Field, Linear, Operator, Point, Polynomial, describe
from flowsegg.terms.weights import as_polynomial, as_weight, is_weight

COST_NAMES = ("size", "flow_order")
DEFAULT_FORMS = 10

Cost: TypeAlias = str | Callable[[Expr], object]
Using: TypeAlias = Iterable[Expr] | Expr | None
_Weight: TypeAlias = Polynomial | Fraction | float
K = TypeVar("K", Point, Field, Operator)


class Answer(NamedTuple):
    #: At least one. Unless it is proved, it is only the input.
    forms: list[Form]
    #: What the user must be told, if the answer is not complete.
    caution: str


# fmt: off
@overload
def simplify(expr: K, using: Using = ..., assume: Assumptions = ..., cost: Cost = ...,
             timeout: float | None = ..., *, memory: float | None = ...) -> K: ...
@overload
def simplify(expr: _Weight, using: Using = ..., assume: Assumptions = ..., cost: Cost = ...,
             timeout: float | None = ..., *, memory: float | None = ...) -> Polynomial: ...
@overload
def simplify(expr: Expr | str | Simplification, using: Using = ..., assume: Assumptions = ...,
             cost: Cost = ..., timeout: float | None = ..., *, memory: float | None = ...
             ) -> Expr: ...
# fmt: on
def simplify(
    expr: object,
    using: Using = (),
    assume: Assumptions = (),
    cost: Cost = "size",
    timeout: float | None = DEFAULT_TIMEOUT,
    *,
    memory: float | None = DEFAULT_MEMORY,
) -> Expr:
    """The smallest form of `expr` that is found, proved equal to it.

    It may use the definitions in `using`. `cost` is "size" (the number of names), "flow_order"
    (the order of the derivatives of flows, then size), or a function of an expression. At a
    limit, the best form so far is returned with a `LimitWarning`. If the proof needs a proviso,
    which it may only where `expr` itself does, a `ProvisoWarning` states it.

    >>> simplify("A(u, B(u)) - B(u, A(u))")
    [A, B](u)
    >>> simplify("E(B, t, E(A, t, u))", assume="[A, B] == 0")
    E(A + B, t, u)
    """
    return warned(simplified(task_of(expr, using, assume), cost, limits_of(timeout, memory)))[0]


# fmt: off
@overload
def equivalent_forms(expr: K, limit: int = ..., *, using: Using = ..., assume: Assumptions = ...,
                     timeout: float | None = ..., memory: float | None = ...) -> list[K]: ...
@overload
def equivalent_forms(expr: Expr | _Weight | str | Simplification, limit: int = ..., *,
                     using: Using = ..., assume: Assumptions = ..., timeout: float | None = ...,
                     memory: float | None = ...) -> Sequence[Expr]: ...
# fmt: on
def equivalent_forms(
    expr: object,
    limit: int = DEFAULT_FORMS,
    *,
    using: Using = (),
    assume: Assumptions = (),
    timeout: float | None = DEFAULT_TIMEOUT,
    memory: float | None = DEFAULT_MEMORY,
) -> Sequence[Expr]:
    """Up to `limit` forms of `expr` that differ in kind, smallest first, each proved equal to it.

    Among them are integrals by variation of constants, and products of Lie operators. The other
    arguments, and the warnings, are those of `simplify`.

    >>> for form in equivalent_forms("E(B, t, v, A(v)) - A(E(B, t, v))", 3):
    ...     print(form)
    E(B, t, v, A(v)) - A(E(B, t, v))
    apply(D(A)*exp(t, D(B)) - exp(t, D(B))*D(A), v, v)
    integral(E(B, t - τ, E(B, τ, v), [B, A](E(B, τ, v))), τ, 0, t)
    """
    return warned(listed(task_of(expr, using, assume), limit, limits_of(timeout, memory)))


def warned(answer: Answer) -> list[Expr]:
    """The forms, after the warnings for the caller of a public function."""
    if answer.caution:
        warnings.warn(answer.caution, LimitWarning, stacklevel=3)
    for proviso in dict.fromkeys([each for form in answer.forms for each in form.provided]):
        which = [str(n) for n, form in enumerate(answer.forms, 1) if proviso in form.provided]
        what = f"the equality of form {', '.join(which)}" if answer.forms[1:] else "the equality"
        warnings.warn(f"{what} holds provided {proviso}", ProvisoWarning, stacklevel=3)
    return Listing(form.value for form in answer.forms)


def checked_limit(limit: object) -> int:
    if isinstance(limit, bool) or not isinstance(limit, numbers.Integral) or int(limit) < 1:
        raise InputError(f"the limit is a number of forms from 1 up, not {limit!r}")
    return int(limit)


def simplified(task: Simplification, cost: Cost, limits: Limits) -> Answer:
    told, reason = searched(simplifying.simplify, limits, cost, task, cost_name(cost))
    return _answer(told[-1:], task.expr, reason)


def listed(task: Simplification, limit: object, limits: Limits) -> Answer:
    told, reason = searched(simplifying.forms, limits, "size", task, checked_limit(limit))
    proved = sorted([form for form in told if form.is_proved], key=lambda form: size(form.value))
    return _answer(proved or told, task.expr, reason)


def cost_name(cost: Cost) -> str | None:
    """None for a function, for whose values a worker has to ask."""
    if not callable(cost) and cost not in COST_NAMES:
        names = " or ".join(map(repr, COST_NAMES))
        raise InputError(f"cost is {names} or a function, not {cost!r}")
    return None if callable(cost) else cost


def searched(
    job: Callable[..., None], limits: Limits, cost: Cost, *arguments: object
) -> tuple[list[Form], str]:
    """The forms that a job tells, and the limit that cut it short, if one did."""

    def price(form: Expr) -> object:
        value = cost(form) if callable(cost) else ()
        parts = value if isinstance(value, tuple | list) else [value]
        if all(isinstance(part, numbers.Real | str) for part in parts):
            return value
        raise KindError(f"a cost is a number, a string or a tuple of those, but {describe(value)}")

    told: list[Form] = []
    try:
        with progress("the forms"):
            run(job, limits, *arguments, on_tell=told.append, on_ask=price)
    except (Stopped, LimitError) as stop:
        return told, str(stop)
    return told, ""


def _answer(forms: list[Form], expr: Expr, reason: str) -> Answer:
    if not forms or not forms[0].is_proved:
        caution = "no form was proved, and the best form so far is only the input"
        return Answer(forms or [Form(expr, False)], f"{reason}; {caution}" if reason else caution)
    what = "these are the forms" if forms[1:] else "this is the best form"
    return Answer(forms, reason and f"{reason}; {what} so far")


def task_of(expr: object, using: object, assume: object) -> Simplification:
    given = tuple(using) if isinstance(using, Iterable) else () if using is None else (using,)
    for definition in given:
        if not isinstance(definition, Expr):
            raise KindError(f"using takes what `define` returns, but {describe(definition)}")
    if isinstance(expr, str):
        expr = parse(expr, given)
    if is_weight(expr):
        expr = as_polynomial(as_weight(expr))
    elif not isinstance(expr, Linear | Simplification):
        raise KindError(f"only an expression has equal forms, but {describe(expr)}", 0)
    task = expr if isinstance(expr, Simplification) else Simplification("expression", expr)
    assumptions = task.assumptions + assumptions_of(assume, task.expr, given)
    if isinstance(task.expr, Linear):
        # A scheme's imaginary unit becomes a scalar with its relation, as in a claim.
        claim = Claim.of(task.expr, 0, assumptions)
        task, assumptions = replace(task, expr=claim.lhs), claim.assumptions
    return replace(task, using=task.using + given, assumptions=assumptions)
