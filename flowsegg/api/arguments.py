"""Reading the arguments that the public functions share."""

import numbers
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from flowsegg.errors import InputError, KindError
from flowsegg.language.printing.files import check_names
from flowsegg.language.reading import Document, parse, parse_assumption, parse_claim
from flowsegg.limits import DEFAULT_MEMORY, Limits, deep
from flowsegg.terms import Assumption, Asymptotic, Claim, Expr, describe
from flowsegg.terms.weights import is_weight


def limits_of(timeout: object, memory: object = DEFAULT_MEMORY) -> Limits:
    """The limits that a user gave, in seconds and megabytes. None is no limit."""
    return Limits(_limit("timeout", timeout, "seconds"), _limit("memory", memory, "megabytes"))


def _limit(name: str, value: object, unit: str) -> float:
    if value is None:
        return float("inf")
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise KindError(f"{name} is a number of {unit}, but {describe(value)}")
    if value <= 0 or value != value:
        raise InputError(f"the {name} must be more than 0 {unit}, not {value}")
    return float(value) if value < 10**9 else float("inf")


@deep
def claim_of(lhs: Any, rhs: Any, assume: Any) -> Claim:
    if rhs is not None:
        known = [side for side in (lhs, rhs) if isinstance(side, Expr | Asymptotic)]
        claim = Claim.of(*[parse(s, known) if isinstance(s, str) else s for s in (lhs, rhs)])
    elif isinstance(lhs, str | Claim):
        claim = parse_claim(lhs) if isinstance(lhs, str) else lhs
    else:
        hint = "; for a whole file, use prove_all" * isinstance(lhs, Document)
        raise KindError(f"write prove(lhs, rhs), since {describe(lhs)}{hint}")
    claim = replace(claim, assumptions=claim.assumptions + assumptions_of(assume, claim))
    check_names(claim)
    return claim


def assumptions_of(assume: Any, *known: Any) -> tuple[Assumption, ...]:
    """Texts among the assumptions may use the names in `known`."""
    if assume is None:
        return ()
    if isinstance(assume, str | Assumption) or _is_equation(assume):
        assume = [assume]
    if not isinstance(assume, Iterable):
        raise KindError(f"assume is a list of (lhs, rhs) pairs, but {describe(assume)}")
    return tuple(_assumption(each, known) for each in assume)


def _is_equation(value: Any) -> bool:
    is_short = isinstance(value, tuple | list) and len(value) in (2, 3)
    return is_short and all(isinstance(side, Expr) or is_weight(side) for side in value[:2])


def _assumption(value: Any, known: tuple[Any, ...]) -> Assumption:
    if isinstance(value, str | Assumption):
        return parse_assumption(value, *known) if isinstance(value, str) else value
    if not _is_equation(value):
        raise KindError(
            f"an assumption is (lhs, rhs), (lhs, rhs, variables) or text, but {describe(value)}"
        )
    variables = value[2] if len(value) == 3 else ()
    return Assumption(
        *value[:2], tuple(variables) if isinstance(variables, Iterable) else (variables,)
    )  # type: ignore[call-arg]
