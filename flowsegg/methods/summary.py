"""What `flowsegg scheme A:1/2 B:1 A:1/2` reads and reports."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from flowsegg.errors import InputError, KindError
from flowsegg.language.printing.plain import Text
from flowsegg.limits import deep
from flowsegg.methods.splitting import DEFAULT_TOLERANCE, SIMPLE_DENOMINATOR, Splitting
from flowsegg.methods.steps import read, step_of
from flowsegg.terms import Field, FieldSymbol, Number


def parse_steps(words: Iterable[str]) -> Splitting:
    """The scheme whose steps are written FIELD:WEIGHT, in the order applied.

    Names before the colon are fields, and names after it are scalars; t is the step size.
    """
    steps = []
    for number, word in enumerate(words, 1):
        name, _, weight = word.partition(":")
        if not name.strip() or not weight.strip() or ":" in weight:
            raise InputError(f"a step is written FIELD:WEIGHT, as in A:1/2, not {word!r}")
        try:
            field = read(name, FieldSymbol)
            if not isinstance(field, Field) or not field:
                raise InputError(f"{name} is not a field")
            step_of((field, weight), number)
        except (InputError, KindError, ZeroDivisionError) as error:
            raise InputError(f"in the step {word}: {error}") from None
        steps.append((field, weight))
    return Splitting(steps)


@deep
def report(scheme: Splitting, tol: float = DEFAULT_TOLERANCE) -> dict[str, Any]:
    """The `order`, `leading_error`, `error_measure` and a `message`, as values for JSON.

    The order is None for an exact scheme, and the error measure where it depends on scalars. The
    message is empty unless the order is 0 or one of these is None.
    """
    order, error, notes = scheme.order(tol), scheme.leading_error(tol), []
    if order == math.inf:
        notes.append("the scheme is exact: its steps merge into the flow itself")
    elif order == 0:
        notes += [
            f"the weights of {field} sum to {_WithDecimals(total).whole()}, not to 1"
            for field, total in scheme.unbalanced(tol).items()
        ]
    try:
        measure = scheme.error_measure(tol)
    except InputError as reason:
        measure = None
        notes.append(str(reason))
    return {
        "order": None if order == math.inf else order,
        "leading_error": _WithDecimals(error).whole(),
        "error_measure": measure,
        "message": "; ".join(notes),
    }


class _WithDecimals(Text):
    """Text in which a rounded weight is a decimal, and not a fraction of two long numbers."""

    def scaled(self, coefficient: Number, factors: list[str], term: str) -> str:
        short = Decimal(coefficient.numerator) / coefficient.denominator
        if coefficient.denominator <= SIMPLE_DENOMINATOR or short != coefficient:
            return super().scaled(coefficient, factors, term)
        return "*".join(filter(None, [f"{short:g}", *factors, term]))
