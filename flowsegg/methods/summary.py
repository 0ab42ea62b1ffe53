"""The report of `flowsegg scheme` and `flowsegg order` on a method, and the former's arguments."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any, TypedDict

from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.language.printing import text
from flowsegg.language.provisos import listed
from flowsegg.language.reading import parse_assumption
from flowsegg.limits import deep
from flowsegg.methods import structure
from flowsegg.methods.conditions import Conditions, shortened
from flowsegg.methods.method import Method, tolerance
from flowsegg.methods.splitting import Splitting
from flowsegg.methods.weights.rounding import MOST_EXCUSED, Tolerance
from flowsegg.methods.weights.spelling import read
from flowsegg.terms import (
    Assumption,
    Commutator,
    Field,
    FieldSum,
    FieldSymbol,
    Polynomial,
    free_in,
    op_zero,
)
from flowsegg.terms.weights import as_polynomial

# Past these the bound takes too long for a report that did not ask for it.
_HIGHEST_BOUND, _MOST_WORDS = 6, 2500
_MOST_BRACKETS = 12
_EXACT = "the scheme is exact: its steps merge into the flow itself"


class Report(TypedDict, total=False):
    """Values for JSON. None is an infinite order, or an error measure that depends on scalars."""

    order: int | None
    leading_error: str
    error_measure: float | None
    judged: str
    message: str
    # The others are given only where they apply, and say more than the order.
    analysis: str
    source: str
    stiff_order: int
    strong_stiff_order: int
    failed_stiff_condition: str
    generalized_order: dict[str, list[int | None]]
    effective_order: int | None
    order_if: dict[str, int | None]
    error_bound: dict[str, float]
    error_bound_text: str
    misprint: dict[str, Any]


def parse_steps(words: Iterable[str]) -> Splitting:
    """The scheme whose steps are written FIELD:WEIGHT, in the order applied.

    Names before the colon are fields, and names after it are scalars; t is the step size. A
    lone word without a colon is the name of a published scheme.
    """
    words, steps = list(words), []
    if len(words) == 1 and len(words[0]) > 1 and ":" not in words[0]:
        return Splitting.named(words[0])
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
def report(method: Method, tol: float | None = None, assume: Sequence[Assumption] = ()) -> Report:
    """All that applies to the method."""
    whole = Report()
    for part in findings(method, tol, assume):
        whole |= part
    return whole


def findings(method: Method, tol: float | None, assume: Sequence[Assumption]) -> Iterator[Report]:
    """The report part by part, each as soon as it is known."""
    bound = tolerance(tol)
    if method.source:
        yield {"source": method.source}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        conditions = method._conditions(assume)
        order = conditions.order(bound)
    notes = list({str(w.message): 0 for w in caught})
    yield {"order": _finite(order)}
    yield from _stiff_orders(method, bound)
    scheme = method if isinstance(method, Splitting) and 0 < order < math.inf else None
    higher = _higher_orders(scheme, int(order), bound, assume) if scheme else ()
    # What takes long must not keep the leading error waiting.
    is_small = scheme and len(scheme._parts) ** (order + 1) <= _MOST_WORDS
    yield from higher if is_small else ()
    yield {"leading_error": text(conditions.leading_error(order))}
    try:
        measure = conditions.error_measure(order)
    except InputError as reason:
        measure = None
        notes.append(str(reason))
    yield {"error_measure": measure}
    yield from higher
    if scheme and is_small and not assume and order <= _HIGHEST_BOUND:
        with suppress(InputError):
            yield _bound(scheme, tol)
    yield {"judged": _judged(conditions, tol)}
    if names := sorted(map(str, conditions.first.holomorphic)):
        notes.append(f"all this takes {listed(names)} to be holomorphic")
    if not isinstance(order, int):
        yield {"message": "; ".join([*notes, _EXACT])}
        return
    sums = method.unbalanced(tol) if order == 0 else {}
    sums = {
        f: shortened({f: c})[f] if conditions.rounding.radii and c else c for f, c in sums.items()
    }
    notes += [f"the weights of {f} sum to {as_polynomial(c)}, not to 1" for f, c in sums.items()]
    yield {"message": "; ".join(notes + (_near_miss(conditions, order) if tol is None else []))}
    if tol is None:
        yield from _misprint(method, order, assume)


def _stiff_orders(method: Method, tol: Tolerance) -> Iterator[Report]:
    """For an exponential Runge-Kutta method, with all the linear names of H as its stiff part."""
    if type(method) is Method and isinstance(method.field, Field):
        terms = evaluated(method.field).terms
        with suppress(InputError):
            stiff = method._stiff(FieldSum.of([pair for pair in terms if pair[0].is_linear]))
            (weak, failed), (strong, _) = [stiff.first_failure(s, tol) for s in (False, True)]
            yield {
                "stiff_order": weak,
                "strong_stiff_order": strong,
                "failed_stiff_condition": failed,
            }


def _higher_orders(
    scheme: Splitting, order: int, bound: Tolerance, assume: Sequence[Assumption]
) -> Iterator[Report]:
    """The orders that the scheme has with more structure. One that is out of reach is left out."""
    conditions, parts = scheme._in_words(assume), scheme._parts
    if not conditions.first.relations.is_homogeneous:
        return
    pairs = (parts, parts[::-1]) if len(parts) == 2 and not assume else ()
    found = Report()
    for kick, drift in pairs:
        # Runge-Kutta-Nyström problems, and Schrödinger's equation with a potential.
        nystrom = Assumption(Commutator(kick, Commutator(kick, Commutator(kick, drift))), op_zero)
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            if (higher := scheme._in_words(nystrom).order(bound)) > order:
                found.setdefault("order_if", {})[f"{nystrom.lhs} == 0"] = _finite(higher)
        with suppress(InputError):
            if (orders := scheme._generalized_order([kick], bound))[0] > order:
                found.setdefault("generalized_order", {})[str(kick)] = [*map(_finite, orders)]
    yield found
    with suppress(InputError):
        if (effective := structure.effective_order(conditions, bound)) > order:
            yield {"effective_order": _finite(effective)}


def _bound(scheme: Splitting, tol: float | None) -> Report:
    from flowsegg.methods.errors.bounds import bound_as_text, error_bound

    bound = error_bound(scheme._composition(tol))
    shown = bound_as_text(bound, bound.order)
    if len(bound) > _MOST_BRACKETS:
        total = sum([Fraction(c) for c in bound.values()], Fraction())
        short = Context(4, ROUND_CEILING).divide(total.numerator, total.denominator)
        shown = f"t^{bound.order + 1}*{short}*(the largest of {len(bound)} commutators)"
    return {"error_bound": {str(f): float(c) for f, c in bound.items()}, "error_bound_text": shown}


def _misprint(method: Method, order: int, assume: Sequence[Assumption]) -> Iterator[Report]:
    """The one change that gains most, if it gains two orders or no other change gains any."""
    with suppress(InputError):
        if found := method._misprints(order + 1, tuple(assume)):
            (place, written, right), mended = found[0]
            if (best := mended.order()) > order + 1 or len(found) == 1:
                old, new = [
                    str(as_polynomial(c) if isinstance(c, Fraction | Polynomial) else c)
                    for c in (written, right)
                ]
                row = {"place": list(place), "written": old, "right": new, "order": _finite(best)}
                yield {"misprint": row}


def _finite(order: int | float) -> int | None:
    return order if isinstance(order, int) else None


def _judged(conditions: Conditions[Any], tol: float | None) -> str:
    if tol:
        return f"each condition within the tolerance {tol:g}"
    if tol is not None or not conditions.rounding.radii:
        return "exactly"
    radius = _short(max(conditions.rounding.radii), 1)
    return f"each condition by what rounding the weights (by up to {radius}) can do to it"


def _near_miss(conditions: Conditions[Any], order: int) -> list[str]:
    missed = Fraction()
    for key in conditions.failures(order + 1):
        if (missed := max(missed, conditions.miss(key, order + 1))) >= MOST_EXCUSED:
            break
    other = conditions.other_reading(order)
    if missed >= MOST_EXCUSED and not other:
        return []
    advice = f"--tol {other[0]:g}, which gives order {other[1]}," if other else "--tol"
    return [
        f"order {order + 1} is missed by only {_short(missed)}: look for a misprint, or give "
        f"{advice} if the weights are less accurate than they are written"
    ]


def _short(number: Fraction, digits: int = 2) -> str:
    return f"{Context(digits).divide(number.numerator, number.denominator).normalize():e}"
