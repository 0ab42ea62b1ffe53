"""One step of a Runge-Kutta method, as a term."""

from collections.abc import Iterator, Mapping, Sequence

from flowsegg.algebra.notation import Unknown, implicit_definitions
from flowsegg.errors import LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.methods.tableaus import Tableau
from flowsegg.terms import (
    Definition,
    Point,
    PointSum,
    PointVariable,
    TimeVariable,
    Weight,
    applied,
    free_in,
    fresh,
    plug,
)

# Eliminating one more stage makes the term some twenty times as large.
MAX_COUPLED_STAGES = 5


def step_of(tableaus: Sequence[Tableau], time: Weight, point: Point) -> Point:
    """Explicit stages are written out, and the others solve their equations, block by block."""
    # The step is one more stage, whose row is b.
    rows = [
        [
            (field, j, weight)
            for field, a, b, _ in tableaus
            for j, weight in enumerate([*a, b][i])
            if weight
        ]
        for i in range(len(tableaus[0].b) + 1)
    ]
    blocks = list(_blocks([{j for _, j, _ in row} for row in rows]))
    if (most := max([len(block) for block, _ in blocks])) > MAX_COUPLED_STAGES:
        raise LimitError(
            f"{most} stages of this method need each other, and a term can hold the solution of "
            f"at most {MAX_COUPLED_STAGES}; its order and its leading error need no term"
        )
    t: Weight = time
    u = point
    if has_equations := any(is_implicit for _, is_implicit in blocks):
        # An equation is solved for all small times, and `time` need not be one.
        taken = free_in([tableau.field for tableau in tableaus])
        t, u = fresh(TimeVariable, taken), fresh(PointVariable, taken)

    def stage(i: int, values: Mapping[int, Point]) -> Point:
        return u + PointSum.of([(applied(field, values[j]), c * t) for field, j, c in rows[i]])

    stages: dict[int, Point] = {}
    for block, is_implicit in blocks:
        if is_implicit:
            unknowns = [Unknown(f"Y{i + 1}", (t, u)) for i in block]
            values = stages | {i: y.use for i, y in zip(block, unknowns, strict=True)}
            solutions = implicit_definitions(unknowns, [stage(i, values) for i in block])
            # Without their names, which two methods in one claim would share.
            for i, y in zip(block, solutions, strict=True):
                assert isinstance(y, Definition)
                stages[i] = evaluated(y(t, u))
        else:
            stages |= {i: stage(i, stages) for i in block}
    step = stages[len(rows) - 1]
    return plug(evaluated(step), {t: time, u: evaluated(point)}) if has_equations else step


def _blocks(uses: Sequence[set[int]]) -> Iterator[tuple[list[int], bool]]:
    """Stages that need each other, after those that they need, and whether they are implicit."""
    needs = [set(each) for each in uses]
    for through, further in enumerate(needs):
        for each in needs:
            if through in each:
                each |= further
    for i in sorted(range(len(needs)), key=lambda i: len(needs[i] | {i})):
        block = sorted({i, *[j for j in needs[i] if i in needs[j]]})
        if i == block[0]:
            yield block, i in needs[i]
