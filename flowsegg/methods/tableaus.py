"""Reading the tableaus of a Runge-Kutta method."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

from flowsegg.errors import InputError, KindError
from flowsegg.methods.weights import Given, read_weights
from flowsegg.terms import Field, TimeVariable, describe, free_in
from flowsegg.terms.kinds import expect


class Tableau(NamedTuple):
    """The weights that one field has in the stages, and in the step."""

    field: Field
    a: list[list[Given]]
    b: list[Given]


def read_tableaus(a: object, b: object, fields: object) -> list[Tableau]:
    """One tableau for a field, or one for each of a list of fields."""
    given = [(fields, a, b, "")]
    if _is_list(fields):
        fields = _entries(fields, "the fields", "fields")
        if not fields:
            raise InputError("a Runge-Kutta method needs at least one field")
        each = f"one for each field, so {len(fields)}"
        matrices = _entries(a, "a", "matrices", len(fields), each)
        vectors = _entries(b, "b", "lists of weights", len(fields), each)
        names = [f" for {field}" for field in fields]
        given = list(zip(fields, matrices, vectors, names, strict=True))
    checked = [expect(Field, f, "RungeKutta", 2, "field or a list of fields") for f, *_ in given]
    stages = len(_entries(given[0][1], f"a{given[0][3]}", "rows"))
    if not stages:
        raise InputError("a Runge-Kutta method needs at least one stage")
    each, labelled = f"one for each stage, so {stages}", []
    for _, matrix, vector, of in given:
        rows = enumerate(_entries(matrix, f"a{of}", "rows", stages, each), 1)
        for name, row in [*[(f"row {i} of a{of}", row) for i, row in rows], (f"b{of}", vector)]:
            entries = enumerate(_entries(row, name, "weights", stages, each), 1)
            labelled += [(f"entry {j} of {name}", weight) for j, weight in entries]
    weights = read_weights(labelled, in_tableau=True)
    named = [(str(field), field) for field in checked]
    for name, value in [
        *named,
        *[(n, w.value) for (n, _), w in zip(labelled, weights, strict=True)],
    ]:
        if any(isinstance(symbol, TimeVariable) for symbol in free_in([value])):
            raise InputError(f"a Runge-Kutta method does not depend on a time, but {name} does")
    found = iter([weights[at : at + stages] for at in range(0, len(weights), stages)])
    return [Tableau(f, [next(found) for _ in range(stages)], next(found)) for f in checked]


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
        entries = "entry" if len(found) == 1 else "entries"
        raise InputError(f"{name} has {len(found)} {entries}, but needs {why}")
    return found
