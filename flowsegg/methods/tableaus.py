"""Reading the tableaus of a Runge-Kutta method, in the shapes in which solvers store them."""

from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import pairwise
from typing import Any, NamedTuple

from flowsegg.errors import InputError, KindError
from flowsegg.methods.weights.reading import Given, Place, read_weights
from flowsegg.terms import Field, TimeVariable, Weight, describe, free_in
from flowsegg.terms.kinds import expect


class Tableau(NamedTuple):
    """The weights that one field has in the stages and in the step, and its nodes, if any."""

    field: Field
    a: Sequence[Sequence[Weight]]
    b: Sequence[Weight]
    c: Sequence[Weight]


def read_tableaus(
    a: object, b: object, c: object, fields: object
) -> tuple[list[Field], int, dict[Place, Given]]:
    """The fields, the number of stages and the weights. With a list of fields, each has a tableau.

    A weight's place is its name and its indices: those of `a[i][j]`, or `a[field][i][j]`.
    """
    given: list[tuple[object, object, object, object, tuple[int, ...]]] = [(fields, a, b, c, ())]
    if _is_list(fields):
        fields = _entries(fields, "the fields", "fields")
        if not fields:
            raise InputError("a Runge-Kutta method needs at least one field")
        each = len(fields), f"one for each field, so {len(fields)}"
        matrices, vectors = _entries(a, "a", "matrices", *each), _entries(b, "b", "lists", *each)
        is_shared = c is None or not all(map(_is_list, _entries(c, "c", "weights")))
        nodes = [c] * len(fields) if is_shared else _entries(c, "c", "lists", *each)
        given = [(f, matrices[k], vectors[k], nodes[k], (k,)) for k, f in enumerate(fields)]
    checked = [expect(Field, f, "RungeKutta", 2, "field or a list of fields") for f, *_ in given]
    stages, short = 0, []
    labelled: dict[Place, tuple[str, object]] = {}
    for field, matrix, vector, times, part in given:
        of = f" for {field}" * bool(part)
        rows = _rows(matrix, f"a{of}", len(_entries(vector, f"b{of}", "weights")))
        if not (stages := stages or len(rows)):
            raise InputError("a Runge-Kutta method needs at least one stage")
        each = stages, f"one for each stage, so {stages}"
        _entries(rows, f"a{of}", "rows", *each)
        short += [
            (part, f"row {i} of a{of}", len(r)) for i, r in enumerate(rows, 1) if len(r) < stages
        ]
        lines: list[tuple[Place, str, object]] = [
            (("a", *part, i), f"row {i + 1} of a{of}", row + [0] * (stages - len(row)))
            for i, row in enumerate(rows)
        ]
        lines += [(("b", *part), f"b{of}", vector)]
        lines += [(("c", *part), f"c{of}", times)] * (times is not None)
        for place, name, line in lines:
            for j, weight in enumerate(_entries(line, name, "weights", *each)):
                labelled[*place, j] = f"entry {j + 1} of {name}", weight
    weights = dict(zip(labelled, read_weights([*labelled.values()], in_tableau=True), strict=True))
    implicit = {p[1:-2] for p, w in weights.items() if p[0] == "a" and p[-1] >= p[-2] and w.value}
    for part, name, length in short:
        if part in implicit:
            raise InputError(
                f"{name} has {_counted(length)}, but needs {stages}: only an explicit method may "
                "lack its zeros, and this is either implicit or lacks its first row too"
            )
    named = [(str(f), f) for f in checked] + [(labelled[p][0], w.value) for p, w in weights.items()]
    for name, value in named:
        if any(isinstance(symbol, TimeVariable) for symbol in free_in([value])):
            raise InputError(f"a Runge-Kutta method does not depend on a time, but {name} does")
    return checked, stages, weights


def _rows(matrix: object, name: str, stages: int) -> list[list[object]]:
    """The rows of a matrix, with the empty first one that an explicit method may leave out."""
    given = enumerate(_entries(matrix, name, "rows"), 1)
    rows = [_entries(row, f"row {i} of {name}", "weights") for i, row in given]
    rows = [[], *rows] if rows and [*map(len, rows)] == [*range(1, stages)] else rows
    for i, (above, row) in enumerate(pairwise(rows), 1):
        if len(row) < min(max(i, len(above)), len(rows)):
            raise InputError(
                f"row {i + 1} of {name} has {_counted(len(row))}, but needs at least "
                f"{max(i, len(above))}, or it is not clear which of its entries are left out"
            )
    return rows


def _counted(entries: int) -> str:
    return "1 entry" if entries == 1 else f"{entries} entries"


def _is_list(value: object) -> bool:
    if hasattr(value, "tolist"):
        return bool(getattr(value, "shape", True))
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)


def _entries(
    value: Any, name: str, what: str, length: int | None = None, why: str = ""
) -> list[object]:
    if not _is_list(value):
        raise KindError(f"{name} is a list of {what}, but {describe(value)}")
    # A matrix of SymPy or mpmath iterates over its entries, and an array of NumPy over its rows.
    is_matrix = hasattr(value, "rows") and what != "weights"
    found = list(value.tolist() if is_matrix else value)
    if length is not None and len(found) != length:
        raise InputError(f"{name} has {_counted(len(found))}, but needs {why}")
    return found
