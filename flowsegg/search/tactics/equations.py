"""Finding the differential equation ∂ₜy = rate(y) + r(t) that a goal, or a term of it, solves."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from flowsegg.algebra.positions import points_in
from flowsegg.search.tactics.generalizing import undone, unwound, wound
from flowsegg.search.tactics.integration import has_nested_integrals
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_FLOW,
    HAS_INTEGRAL,
    Apply,
    Field,
    Point,
    PointVariable,
    Substitution,
    TimeDerivative,
    TimeVariable,
    applied,
    field_of,
    free_in,
    is_constant,
    x_zero,
)
from flowsegg.terms.goals import initial_value_problem
from flowsegg.terms.weights import reciprocal

_MOST_SUGGESTED = 8
_MOST_COMPOSITIONS = 2

#: A solution, and the rate of its equation.
Equation = tuple[Point, Point]
Equations = Callable[[Theory, Point, TimeVariable, PointVariable], Iterable[Equation]]


def likely(theory: Theory, goal: Point, time: TimeVariable, y: PointVariable) -> list[Equation]:
    """Those that are worth trying, the likeliest first."""
    derived = _derived(theory, goal, time, y)
    plain = [equation for equation in derived if not equation[1].flags & HAS_FLOW]
    guessed = islice(suggested(goal, time, y), _MOST_SUGGESTED)
    return list(dict.fromkeys([*plain, *guessed, *derived]))


def shortening(
    theory: Theory, goal: Point, time: TimeVariable, y: PointVariable
) -> Iterator[Equation]:
    """Those of the first few that leave fewer terms than `goal` has, or no nested integral."""
    for solution, rate in [*islice(suggested(goal, time, y), 3)][::-1]:
        (rest,) = theory.normal_forms(initial_value_problem(goal, time, solution, y, rate)[1:])
        if len(rest.terms) < len(goal.terms) or not has_nested_integrals(rest):
            yield solution, rate


def _derived(theory: Theory, goal: Point, time: TimeVariable, y: PointVariable) -> list[Equation]:
    """The equation that each composition of flows solves: its derivative, as a field at its end."""
    found = []
    for atom, weight in goal.terms if len(goal.terms) <= _MOST_COMPOSITIONS else ():
        maps, start = unwound(atom)
        is_moving = len(maps) > 1 or time in free_in(map(field_of, maps))
        if is_moving and is_constant(weight) and time not in start.free and start:
            slope = TimeDerivative(wound(maps, y) * weight, time, 1)
            back = undone(maps, y * reciprocal(weight))
            (growth,) = theory.normal_forms([Substitution(slope, (y,), (back,))])
            found.append((atom * weight, growth))
    return found


def suggested(goal: Point, time: TimeVariable, y: PointVariable) -> Iterator[Equation]:
    """The equations that the flows of `goal` suggest."""
    if goal.flags & HAS_INTEGRAL:
        yield goal, x_zero
    for atom, weight in sorted(goal.terms, key=lambda pair: pair[1] != 1):
        # ∂ₜy = F(y), which this term solves.
        field = _velocity(atom, time)
        if field and isinstance(atom, Apply) and atom.argument is not None and is_constant(weight):
            yield atom * weight, applied(field, y * reciprocal(weight)) * weight
    atoms = [atom for atom in points_in([goal])[::-1] if isinstance(atom, Apply)]
    ends = {
        applied(atom.head, atom.base): field for atom in atoms if (field := _velocity(atom, time))
    }
    linear = dict.fromkeys(f for a in atoms if a.site.is_linear and (f := _velocity(a, time)))
    # ∂ₜy = F'(E_F)·y, the variational equation.
    rates = [applied(field, end, [y]) for end, field in ends.items() if end]
    yield from ((goal, each) for each in rates + [applied(field, y) for field in linear])
    if not goal.flags & HAS_INTEGRAL:
        yield goal, x_zero


def _velocity(atom: Point, time: TimeVariable) -> Field | None:
    """The field along which the head of `atom` moves with `time`, if it is a flow."""
    field = atom.head.velocity(time) if isinstance(atom, Apply) else None
    return field if isinstance(field, Field) else None


def is_a_second_variation(goal: Point) -> bool:
    """Whether it has nested integrals, and the second derivative of a map."""
    terms = points_in([goal]) if has_nested_integrals(goal) else ()
    return any(isinstance(term, Apply) and len(term.directions) > 1 for term in terms)
