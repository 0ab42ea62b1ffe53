"""What `flowsegg scheme A:1/2 B:1 A:1/2` reads and reports."""

import math
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import NotRequired, TypedDict

from flowsegg.errors import InputError, KindError
from flowsegg.language.printing import text
from flowsegg.limits import deep
from flowsegg.methods.conditions import Tolerance
from flowsegg.methods.method import tolerance
from flowsegg.methods.residuals import Residuals
from flowsegg.methods.rounding import moduli
from flowsegg.methods.spelling import read
from flowsegg.methods.splitting import Splitting
from flowsegg.terms import Assumption, Commutator, Field, FieldSymbol, free_in, op_zero
from flowsegg.terms.weights import as_polynomial

# Conditions that fail by less than this were probably meant to hold.
_NEAR_MISS = Fraction(1, 1000)
# Past this order the bound takes too long for a report that did not ask for it.
_HIGHEST_BOUND = 6
_MOST_BRACKETS = 12


class Report(TypedDict):
    """Values for JSON. None is an infinite order, or an error measure that depends on scalars."""

    order: int | None
    leading_error: str
    error_measure: float | None
    error_bound: dict[str, float] | None
    error_bound_text: str
    message: str
    judged: str
    # These three are given only where they say more than the order.
    generalized_order: NotRequired[dict[str, list[int | None]]]
    effective_order: NotRequired[int | None]
    order_if: NotRequired[dict[str, int | None]]


def parse_steps(words: Iterable[str]) -> Splitting:
    """The scheme whose steps are written FIELD:WEIGHT, in the order applied.

    Names before the colon are fields, and names after it are scalars; t is the step size.
    """
    steps = []
    for word in words:
        name, _, weight = word.partition(":")
        if not name.strip() or not weight.strip() or ":" in weight:
            raise InputError(f"a step is written FIELD:WEIGHT, as in A:1/2, not {word!r}")
        try:
            field = read(name, FieldSymbol)
        except (InputError, KindError, ZeroDivisionError) as error:
            raise InputError(f"in the step {word}: {error}") from None
        if not isinstance(field, Field) or not field:
            raise InputError(f"in the step {word}: {name} is not a field")
        steps.append((field, weight))
    try:
        return Splitting(steps)
    except KindError as error:
        raise InputError(str(error)) from None


def parse_relations(texts: Iterable[str], scheme: Splitting) -> list[Assumption]:
    """Relations such as [B, [B, [B, A]]] == 0, in the names of the scheme's fields."""
    from flowsegg.language.reading import parse_assumption

    fields, found = free_in([field for field, _ in scheme.steps]), []
    for each in texts:
        try:
            found.append(parse_assumption(each if "=" in each else f"{each} == 0", fields))
        except (InputError, KindError, ZeroDivisionError) as error:
            raise InputError(f"in --assume {each}: {error}") from None
    # A relation such as [A, B] == C may bring in a name of its own.
    sides = [side for relation in found for side in (relation.lhs, relation.rhs)]
    named = [a for r in found for a, b in [(r.lhs, r.rhs), (r.rhs, r.lhs)] if b.free & fields]
    foreign = [s.name for s in free_in(sides) - fields if isinstance(s, Field) and s not in named]
    if foreign:
        own = ", ".join(sorted([s.name for s in fields if isinstance(s, Field)]))
        raise InputError(
            f"in --assume: {min(foreign)} is not a field of the scheme, which has {own}"
        )
    return found


@deep
def report(
    scheme: Splitting, tol: float | None = None, assume: Sequence[Assumption] = ()
) -> Report:
    """All that applies to the scheme."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        order, error = scheme.order(tol, assume=assume), scheme.leading_error(tol, assume=assume)
    residuals, notes = scheme._conditions(assume), list({str(w.message): 0 for w in caught})
    if order == math.inf:
        notes.append("the scheme is exact: its steps merge into the flow itself")
    else:
        sums = scheme.unbalanced(tol) if order == 0 else {}
        notes += [
            f"the weights of {f} sum to {as_polynomial(c)}, not to 1" for f, c in sums.items()
        ]
        notes += _near_miss(residuals, int(order) + 1, tolerance(tol))
    try:
        measure = scheme.error_measure(tol, assume=assume)
    except InputError as reason:
        measure = None
        notes.append(str(reason))
    found: Report = {
        "order": _finite(order),
        "leading_error": text(error),
        "error_measure": measure,
        "error_bound": None,
        "error_bound_text": "",
        "message": "; ".join(notes),
        "judged": _judged(residuals, tol),
    }
    if 0 < order < math.inf and residuals.relations.is_homogeneous:
        with warnings.catch_warnings(action="ignore"):
            _add_higher_orders(found, scheme, tol, assume)
        if not assume and order <= _HIGHEST_BOUND:
            _add_bound(found, scheme, tol, int(order))
    return found


def _add_bound(found: Report, scheme: Splitting, tol: float | None, order: int) -> None:
    from flowsegg.methods.errors import bound_as_text

    with suppress(InputError):
        bound = scheme.error_bound(tol)
        found["error_bound"] = {str(bracket): float(c) for bracket, c in bound.items()}
        found["error_bound_text"] = bound_as_text(bound, order)
        if len(bound) > _MOST_BRACKETS:
            total = sum([Fraction(c) for c in bound.values()], Fraction())
            short = Context(4, ROUND_CEILING).divide(total.numerator, total.denominator)
            largest = f"(the largest of {len(bound)} commutators)"
            found["error_bound_text"] = f"t^{order + 1}*{short}*{largest}"


def _add_higher_orders(
    found: Report, scheme: Splitting, tol: float | None, assume: Sequence[Assumption]
) -> None:
    """The orders that the scheme has with more structure. One that is out of reach is left out."""
    order, parts = scheme.order(tol, assume=assume), list(scheme._sums)
    with suppress(InputError):
        if (effective := scheme.effective_order(tol, assume=assume)) > order:
            found["effective_order"] = _finite(effective)
    for kick, drift in (parts, parts[::-1]) if len(parts) == 2 and not assume else ():
        with suppress(InputError):
            if (orders := scheme.generalized_order(kick, tol))[0] > order:
                found.setdefault("generalized_order", {})[str(kick)] = [*map(_finite, orders)]
        # Runge-Kutta-Nyström problems, and Schrödinger's equation with a potential.
        nystrom = Assumption(Commutator(kick, Commutator(kick, Commutator(kick, drift))), op_zero)
        with suppress(InputError):
            if (higher := scheme.order(tol, assume=nystrom)) > order:
                found.setdefault("order_if", {})[f"{nystrom.lhs} == 0"] = _finite(higher)


def _finite(order: int | float) -> int | None:
    return order if isinstance(order, int) else None


def _judged(residuals: Residuals, tol: float | None) -> str:
    radii = residuals.arithmetic.radii
    if tol:
        return f"each condition within the tolerance {tol:g}"
    if tol is not None or not radii:
        return "exactly"
    return (
        f"each condition by what rounding the weights (by up to {_short(max(radii))}) can do to it"
    )


def _near_miss(residuals: Residuals, degree: int, tol: Tolerance) -> list[str]:
    weights = map(residuals.arithmetic.weight, residuals.failures(degree, tol))
    largest = max(size for weight in weights for size in moduli(weight).values())
    if largest >= _NEAR_MISS or tol is not None:
        return []
    return [
        f"order {degree} is missed by only {_short(largest)}: look for a misprint, or give --tol "
        "if the weights are less accurate than they are written"
    ]


def _short(number: Fraction) -> str:
    return f"{Context(2).divide(number.numerator, number.denominator).normalize():e}"
