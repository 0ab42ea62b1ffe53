"""Reading the arguments that the public functions share."""

import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from flowsegg.errors import InputError, KindError
from flowsegg.language.printing.naming import check_names
from flowsegg.language.reading import Document, parse, parse_assumption, parse_claim
from flowsegg.limits import DEFAULT_MEMORY, Limits, deep
from flowsegg.terms import Assumption, Asymptotic, Claim, Expr, describe
from flowsegg.terms.weights import is_weight

#: A side of a claim or of an assumption.
Side: TypeAlias = Expr | Asymptotic | Fraction | float | str
Equation: TypeAlias = tuple[Side, Side] | tuple[Side, Side, Expr | Iterable[Expr]]
Assumptions: TypeAlias = Iterable[Equation | Assumption | str] | Equation | Assumption | str | None


def limits_of(timeout: object, memory: object = DEFAULT_MEMORY) -> Limits:
    """The limits that a user gave, in seconds and megabytes. None is no limit."""
    return Limits(_limit("timeout", timeout, "seconds"), _limit("memory", memory, "megabytes"))


def _limit(name: str, value: object, unit: str) -> float:
    if value is None:
        return float("inf")
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        kind = f"{value} is a bool" if isinstance(value, bool) else describe(value)
        raise KindError(f"{name} is a number of {unit}, but {kind}")
    if value != value or value <= 0:
        raise InputError(f"the {name} must be more than 0 {unit}, not {value}")
    return float(value) if value < 10**9 else float("inf")


@deep
def claim_of(lhs: object, rhs: object, assume: object) -> Claim:
    _refuse_truth_values("a side of a claim is a term, as in prove(lhs, rhs)", lhs, rhs)
    if rhs is not None:
        known = [side for side in (lhs, rhs) if isinstance(side, Expr | Asymptotic)]
        lhs, rhs = [parse(side, known) if isinstance(side, str) else side for side in (lhs, rhs)]
        claim = Claim.of(lhs, rhs)
    elif isinstance(lhs, str | Claim):
        claim = parse_claim(lhs) if isinstance(lhs, str) else lhs
    else:
        hint = "; for a whole file, use prove_all" * isinstance(lhs, Document)
        raise KindError(f"write prove(lhs, rhs), since {describe(lhs)}{hint}")
    claim = claim.assuming(assumptions_of(assume, claim))
    check_names(claim)
    return claim


def assumptions_of(assume: object, *known: object) -> tuple[Assumption, ...]:
    """Texts among the assumptions may use the names in `known`."""
    if assume is None:
        return ()
    if isinstance(assume, str | Assumption) or _is_equation(assume):
        assume = [assume]
    if not isinstance(assume, Iterable):
        raise KindError(f"assume is a list of (lhs, rhs) pairs, but {describe(assume)}")
    return tuple(_assumption(each, known) for each in assume)


def _is_equation(value: object) -> bool:
    if not isinstance(value, tuple | list) or len(value) not in (2, 3):
        return False
    _refuse_truth_values("an assumption is a pair (lhs, rhs) of terms", *value)
    return all(isinstance(side, Expr | Asymptotic) or is_weight(side) for side in value[:2])


def _assumption(value: object, known: tuple[object, ...]) -> Assumption:
    if isinstance(value, str | Assumption):
        return parse_assumption(value, *known) if isinstance(value, str) else value
    if not isinstance(value, Sequence) or not _is_equation(value):
        raise KindError(
            f"an assumption is (lhs, rhs), (lhs, rhs, variables) or text, but {describe(value)}"
        )
    bound = value[2] if len(value) == 3 else ()
    return Assumption(value[0], value[1], tuple(bound) if isinstance(bound, Iterable) else (bound,))


def _refuse_truth_values(wanted: str, *values: object) -> None:
    for value in values:
        if isinstance(value, bool):
            raise KindError(f"{wanted}, but {describe(value)}")
