"""Changes the value of one name until assumptions hold: by a linear system, or by iteration.

Every result is checked afterwards.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from random import Random

from flowsegg.counterexample.arithmetic.null_space import null_space
from flowsegg.counterexample.evaluation.evaluator import Evaluator, Residual
from flowsegg.counterexample.model import Entry, Model, Table, added
from flowsegg.counterexample.models.sampling import raised, small_number
from flowsegg.counterexample.work import Inexact
from flowsegg.terms import Assumption, Family, Point, Symbol, TimeVariable

_ROUNDS = 12
_MOST_TERMS = 400
_MOST_BITS = 100


def solved(
    evaluator: Evaluator,
    model: Model,
    name: Symbol,
    due: Sequence[Assumption],
    entries: list[Entry],
    random: Random,
) -> Table | None:
    """The value of `name`, moved in `entries` so that `due` holds if it is linear in them."""
    start, offset = model.values[name], evaluator.residual(model, due)
    columns: dict[Entry, Residual] = {}
    for entry in entries:
        try:
            moved = evaluator.residual(model.having(name, added(start, {entry: 1})), due)
        except Inexact:
            continue
        columns[entry] = {k: moved.get(k, 0) - offset.get(k, Fraction()) for k in moved | offset}
    relations = null_space([*columns.values(), offset], evaluator.meter)
    steps = relations.pop(len(columns), None)
    if steps is None:
        return None
    # A few solutions of the homogeneous system keep the value sparse; all make it generic.
    free = list(relations.values())
    for relation in random.sample(free, min(len(free), random.choice([1, 2, 3, len(free)]))):
        factor = small_number(random) * lcm(*[c.denominator for c in relation.values()])
        steps |= {at: steps.get(at, 0) + factor * c for at, c in relation.items()}
    return added(start, {entry: steps.get(at, 0) for at, entry in enumerate(columns)})


def corrected(
    evaluator: Evaluator, model: Model, name: Symbol, due: Sequence[Assumption]
) -> Table | None:
    """The value of `name`, with multiples of what is wrong taken off it, lowest in time first.

    This reads off a name that an assumption defines, and is Picard's iteration for an implicit one.
    """
    for _ in range(_ROUNDS):
        errors = [(error, a) for a in due if (error := _leading_error(evaluator, model, name, a))]
        if not errors:
            return model.values[name]
        if any(_is_diverging(error) for error, _ in errors):
            return None
        for error, assumption in sorted(errors, key=lambda pair: _time_power(name, min(pair[0]))):
            if (better := _secant(evaluator, model, name, assumption, error)) is not None:
                model = model.having(name, better)
                break
        else:
            return None
    return None


def _is_diverging(error: Table) -> bool:
    bits = max([(c.numerator * c.denominator).bit_length() for c in error.values()])
    return len(error) > _MOST_TERMS or bits > _MOST_BITS


def _time_power(name: Symbol, entry: Entry) -> int:
    return entry.powers[-1] if isinstance(name, Family) else 0


def _secant(
    evaluator: Evaluator, model: Model, name: Symbol, assumption: Assumption, error: Table
) -> Table | None:
    """The value that removes one term of `error`, along `error` or its integrals in time."""
    start, watched = model.values[name], min(error)
    for shift in range(3 if isinstance(name, Family) else 1):
        step = {
            e._replace(powers=raised(e.powers, model.dimension, shift)) if shift else e: c
            for e, c in error.items()
        }
        after = _error(evaluator, model.having(name, added(start, step)), name, assumption)
        if gain := after.get(watched, 0) - error[watched]:
            return added(start, step, -Fraction(error[watched]) / gain)
    return None


def _leading_error(
    evaluator: Evaluator, model: Model, name: Symbol, assumption: Assumption
) -> Table:
    error = _error(evaluator, model, name, assumption)
    lowest = min([_time_power(name, entry) for entry in error], default=0)
    return {entry: c for entry, c in error.items() if _time_power(name, entry) == lowest}


def _error(evaluator: Evaluator, model: Model, name: Symbol, assumption: Assumption) -> Table:
    """The residual as a value for `name`: in its first point and time, with the others left out."""
    at = first = int(bool(model.numbers.minimal))
    points, times = [], []
    for unknown in evaluator.unknowns(model, assumption):
        if isinstance(unknown, Point):
            points.append(at)
        elif isinstance(unknown, TimeVariable):
            times.append(at)
        at += model.components(unknown)
    # The last place is that of ε, whose power is 0.
    places = [points[0] + i if points else -1 for i in range(model.dimension)]
    places = [*places, times[0] if times else -1][: model.arity(name)]
    error: Table = {}
    for (_, component, powers), c in evaluator.residual(model, [assumption]).items():
        kept = tuple([powers[place] for place in places])
        if sum(kept) == sum(powers[first:]):
            error[Entry(kept, component, powers[0] if first else 0)] = c
    return error
