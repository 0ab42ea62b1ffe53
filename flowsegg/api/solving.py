"""`solve_for`, and the repairs of a refuted claim."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence

from flowsegg.api.arguments import Assumptions, Side, claim_of, limits_of
from flowsegg.api.findings import Finding, Verdict
from flowsegg.api.jobs import solving as jobs
from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.errors import InputError, LimitWarning, ProvisoWarning, RoundingWarning, Stopped
from flowsegg.language.reading import Ansatz, parse, parse_claim
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, Limits, deep
from flowsegg.solving.answers import Repair, Solutions
from flowsegg.terms import Asymptotic, Claim, Expr, Polynomial, ScalarVariable
from flowsegg.terms.kinds import expect


def solve_for(
    unknowns: Iterable[Polynomial] | Polynomial | Ansatz,
    lhs: Side | Claim | None = None,
    rhs: Side | None = None,
    assume: Assumptions = (),
    timeout: float | None = DEFAULT_TIMEOUT,
    *,
    memory: float | None = DEFAULT_MEMORY,
) -> Solutions:
    """The values of the scalars `unknowns` for which `lhs == rhs`, as dictionaries, each proved.

    The other arguments are those of `prove`; a loaded `solve` statement stands alone. An unknown
    that stays free maps to itself, and the others may be quotients in it. Numbers that roots do not
    spell are rounded, with a `RoundingWarning`. The list has `.conditions`, the polynomials that
    must be 0. A `LimitWarning` names any solution that it lacks. At its limits it raises `Stopped`.

    >>> from flowsegg import scalars
    >>> a, b = scalars("a b")
    >>> found = solve_for([a, b], "u + b*t*A(u + a*t*A(u)) == E(A, t, u) + O(t^3)")
    >>> found, found.conditions
    ([{a: Fraction(1, 2), b: 1}], [b - 1, 2a*b - 1])
    """
    limits = limits_of(timeout, memory)
    with progress("the unknowns") as stage:
        found = solutions(_ansatz(unknowns, lhs, rhs, assume), limits, stage)
    for caution in found.cautions:
        warnings.warn(caution, LimitWarning, stacklevel=2)
    if found.note:
        warnings.warn(found.note, RoundingWarning, stacklevel=2)
    for proviso in found.provided:
        warnings.warn(f"a solution holds provided that {proviso}", ProvisoWarning, stacklevel=2)
    return found


@deep
def _ansatz(unknowns: object, lhs: object, rhs: object, assume: object) -> Ansatz:
    if isinstance(unknowns, Ansatz) and lhs is None:
        lhs, unknowns = unknowns.claim, unknowns.unknowns
    given = unknowns if isinstance(unknowns, Iterable) and type(unknowns) is not str else [unknowns]
    names = [expect(ScalarVariable, name, "solve_for", 0, "list of scalars") for name in given]
    if lhs is None or not names:
        raise InputError("write solve_for([a, b], lhs, rhs), with at least one unknown")
    known = [*names, *[side for side in (lhs, rhs) if isinstance(side, Expr | Asymptotic)]]
    reader = parse_claim if rhs is None else parse
    lhs, rhs = [reader(side, known) if isinstance(side, str) else side for side in (lhs, rhs)]
    return Ansatz("", claim_of(lhs, rhs, assume), tuple(dict.fromkeys(names)))


def solutions(
    ansatz: Ansatz, limits: Limits, stage: Callable[[object], object] = bool
) -> Solutions:
    claim = ansatz.claim
    for name in ansatz.unknowns:
        if name not in claim.named_terms():
            raise InputError(f"the claim does not hold the scalar {name}")
        for assumption in claim.assumptions:
            if name in assumption.fixed and {n.kind for n in assumption.fixed} != {"scalar"}:
                raise InputError(
                    f"the unknown {name} stands in `{assumption}`, but it may only stand in the "
                    "claim and in relations between scalars"
                )
    return run(jobs.solve, limits, claim, ansatz.unknowns, on_tell=stage, on_ask=lambda _: ())


def repairs(
    result: Finding, limits: Limits, earlier: Callable[[], Sequence[Finding]]
) -> tuple[list[Repair], str]:
    """Those that were found, and the limit that cut the search short, if one did."""
    found: list[Repair] = []
    try:
        if result.verdict is Verdict.REFUTED:
            run(jobs.repair, limits, result.claim, on_tell=found.append, on_ask=lambda _: earlier())
    except Stopped as stop:
        return found, f"the search for repairs was cut short: {stop}"
    return found, ""
