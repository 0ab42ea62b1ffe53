"""`series`, which needs the search when it has assumptions."""

from __future__ import annotations

import warnings
from math import log10
from types import EllipsisType
from typing import TYPE_CHECKING, TypeAlias, TypeVar, overload

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.notation.calculus import expect_term
from flowsegg.algebra.toolbox import taylor as eager
from flowsegg.algebra.toolbox.taylor import taylor_terms
from flowsegg.api.arguments import assumptions_of, limits_of
from flowsegg.api.eager import maps_that_i_left, warn_of_holomorphy
from flowsegg.api.progress import progress
from flowsegg.api.watching import chosen_limits, free_megabytes, watched
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import InputError, LimitError, ProvisoWarning, Stopped
from flowsegg.kernel.calculus.scalars import Relations
from flowsegg.kernel.replay import replay
from flowsegg.language.printing import size
from flowsegg.language.provisos import sentences
from flowsegg.limits import DEFAULT_MEMORY, Limits, deep
from flowsegg.terms import (
    Asymptotic,
    Claim,
    Field,
    FieldSum,
    Point,
    PointVariable,
    Polynomial,
    ScalarVariable,
    Symbol,
    Time,
    TimeVariable,
    Weight,
    applied,
    by_rank,
    free_in,
    fresh,
)
from flowsegg.terms.kinds import expect, expect_order
from flowsegg.terms.weights import as_polynomial

if TYPE_CHECKING:
    from flowsegg.search.theory import Theory

S = TypeVar("S", Point, Field)

# No term takes less than 400 bytes.
_TERMS_PER_MEGABYTE = 2500

_Limit: TypeAlias = float | EllipsisType | None


@overload
def series(
    expr: S,
    t: Polynomial,
    n: int,
    assume: object = (),
    timeout: _Limit = ...,
    *,
    memory: _Limit = ...,
) -> S: ...
@overload
def series(
    expr: Time,
    t: Polynomial,
    n: int,
    assume: object = (),
    timeout: _Limit = ...,
    *,
    memory: _Limit = ...,
) -> Polynomial: ...
@deep
def series(
    expr: Point | Field | Time,
    t: Polynomial,
    n: int,
    assume: object = (),
    timeout: _Limit = ...,
    *,
    memory: _Limit = ...,
) -> Point | Field | Polynomial:
    """The Taylor polynomial in `t` at 0 that differs from `expr` by O(tⁿ).

    `expr` is a point, a field or a weight. A point comes back expanded, and a field in commutators
    where it can; a linear one is otherwise a sum of products.

    `assume` is as for `prove`. Under assumptions the coefficients are reduced by them in a worker,
    and the result is proved. Past `timeout` or `memory` it raises `Stopped`. Their defaults are
    then those of `prove`, and else those of `work_limits`. Without assumptions, a series that is
    sure not to fit in memory is refused at once.

    >>> from flowsegg import E, O, funs, nonautonomous_funs, t_vars, x_vars
    >>> H, S, t, u = funs("H"), nonautonomous_funs("S"), t_vars("t"), x_vars("u")
    >>> series(E(H, t, u), t, 3)
    u + t*H(u) + t^2/2*H(u, H(u))
    >>> series(S(t, u), t, 3, assume=[(S(t, u), E(H, t, u) + O(t**2), u)])
    u + t*H(u) + t^2/2*S(2, 0, u)
    """
    term: Point | Field | Weight = expect_term(expr, "series")
    time, n = expect(TimeVariable, t, "series", 1, "time variable"), expect_order(n, "series", 2)
    assumptions = assumptions_of(assume, term, time)
    defaults = zip((timeout, memory), Limits() if assumptions else chosen_limits.get(), strict=True)
    limits = limits_of(*[default if given is ... else given for given, default in defaults])
    relations = [assumption for assumption in assumptions if assumption.is_scalar]
    if not assumptions:
        polynomial, maps = watched("the series", lambda: _at_once(term, time, n, limits), limits)
        warn_of_holomorphy(maps, [term], stacklevel=3)
        return polynomial
    for assumption in assumptions:
        if time in assumption.fixed:
            raise InputError(
                f"`{assumption}` holds at one value of {time}, which says nothing of a series in "
                f"{time}: put {time} among its `for` variables"
            )
    if relations and Relations(relations).contradictory:
        raise InputError("the assumed relations between scalars contradict each other")
    if not isinstance(term, Point | Field):
        return as_polynomial(Relations(relations).remainder(eager.series(term, time, n)))
    claim = Claim.of(term, Asymptotic(0, time, n), assumptions)
    if (unit := ScalarVariable("I")) in term.free and not any(unit in a.fixed for a in relations):
        maps = watched("the series", lambda: maps_that_i_left(term, 0 * term, (time, n)), limits)
        warn_of_holomorphy(maps, [term], stacklevel=3)
    with progress("the series") as stage:
        polynomial, provided = run(_reduced_series, limits, claim, time, n, on_tell=stage)
    for proviso in provided:
        warnings.warn(f"this series holds provided that {proviso}", ProvisoWarning, stacklevel=3)
    return polynomial


def _at_once(
    term: Point | Field | Weight, time: TimeVariable, n: int, limits: Limits
) -> tuple[Point | Field | Polynomial, set[Symbol]]:
    """The series without assumptions, and the maps that it takes to be holomorphic."""
    if not isinstance(term, Point | Field):
        return eager.series(term, time, n), set()
    enough = min(limits.megabytes, DEFAULT_MEMORY) * _TERMS_PER_MEGABYTE
    if (expected := eager.foreseen_terms(term, time, n, enough)) > enough:
        room = min(limits.megabytes, free_megabytes())
        if expected > room * _TERMS_PER_MEGABYTE:
            raise LimitError(
                f"the series to O({time}^{n}) would have about 10^{log10(expected):.0f} terms, "
                "more than the memory holds: ask for a lower order"
            )
    polynomial = eager.series(term, time, n)
    return polynomial, maps_that_i_left(term, polynomial, (time, n))


def _reduced_series(
    caller: Caller, claim: Claim, time: TimeVariable, n: int
) -> tuple[Point | Field, tuple[str, ...]]:
    """The series of the claim's left side, and the provisos of its proof."""
    from flowsegg.search.budget import Budget
    from flowsegg.search.calculus import Calculus
    from flowsegg.search.prover import Search
    from flowsegg.search.theory import Strategy, Theory

    budget, expr = Budget(caller.seconds), claim.lhs
    assert isinstance(expr, Point | Field)
    caller.tell("reducing the coefficients")
    theory = Theory(claim.assumptions, Calculus(budget), Strategy(degree=n))
    polynomial = eager.in_expanded_form(
        expr, lambda point: theory.normal_forms([taylor_terms(point, time, n)])[0]
    )
    if isinstance(expr, Field) and isinstance(polynomial, Field):
        parts = [part for part, _ in eager.series(expr, time, n).terms]
        polynomial = min(polynomial, _in_terms_of(parts, polynomial, theory), key=size)
    caller.tell("proving the result")
    statement = Claim.of(claim.lhs, Asymptotic(polynomial, time, n), claim.assumptions)
    search = Search(statement, budget, tried=True)
    if (steps := search.direct() or search.deeper()) is None:
        raise Stopped("the series under these assumptions could not be proved")
    return polynomial, sentences(replay(statement, steps).provisos)


def _in_terms_of(parts: list[Field], field: Field, theory: Theory) -> Field:
    """`field` as a sum of the smallest `parts` that are independent in `theory`, if it is one.

    A relation between commutators eliminates one of their terms, after which none can be folded.
    """
    parts = sorted(parts, key=size)
    at = fresh(PointVariable, free_in([field, *parts]))
    whole, *values = theory.normal_forms([applied(part, at) for part in (field, *parts)])
    echelon = Echelon[Point, Field](by_rank)
    for part, value in zip(parts, values, strict=True):
        echelon.insert(Row(dict(value.terms), {part: 1}))
    echelon.reduce(row := Row[Point, Field](dict(whole.terms)))
    return field if row.entries else -FieldSum.of(row.sources.items())
