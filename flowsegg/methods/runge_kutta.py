"""A Runge-Kutta method as a tableau."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any

from flowsegg.algebra.imaginary import with_scalar, with_unit
from flowsegg.algebra.lie.basis import normal_form
from flowsegg.algebra.multiples import multiple_in
from flowsegg.errors import InputError
from flowsegg.limits import deep
from flowsegg.methods.conditions import Conditions
from flowsegg.methods.method import Method
from flowsegg.methods.onestep import Scalars, put
from flowsegg.methods.published import TABLEAUS, published
from flowsegg.methods.residuals.base import Residuals
from flowsegg.methods.residuals.letters import are_independent
from flowsegg.methods.residuals.trees import Forest, TreeResiduals
from flowsegg.methods.stages import step_of
from flowsegg.methods.tableaus import Tableau, read_tableaus
from flowsegg.methods.weights.reading import Given, Place
from flowsegg.methods.weights.rounding import Rounding, Table
from flowsegg.terms import Assumption, Field, FieldSum, Point, TimeVariable, Weight
from flowsegg.terms.kinds import expect
from flowsegg.terms.weights import as_polynomial


class RungeKutta(Method):
    """The method S(t, u) = u + t·Σ bⱼ·F(Yⱼ), with the stages Yᵢ = u + t·Σ aᵢⱼ·F(Yⱼ).

    `a` is given by its rows, and may be implicit. The rows of an explicit `a` may lack their zeros.
    With the nodes `c`, the order is that for time-dependent problems. `embedded` is a second `b`.
    The method approximates the flow of `field`, so dense output is `field=theta*F`.

    With a list of fields, `a` and `b` are lists with one entry for each, and the sums run over the
    fields too: an additive (IMEX) method for the sum of the fields.

    Weights are spelt and judged as for `Splitting`. Since tableaus are often published as rational
    approximations, a fraction p/q of two numbers with seven digits or more is good to 1/q² only;
    `tol=0` takes it as exact.

    >>> from flowsegg import funs, t_vars, x_vars
    >>> (F, G), t, u = funs("F G"), t_vars("t"), x_vars("u")
    >>> midpoint = RungeKutta([[0, 0], ["1/2", 0]], [0, 1], F)
    >>> midpoint(t, u), midpoint.order()
    (u + t*F(u + t/2*F(u)), 2)
    >>> RungeKutta([[[0]], [[1]]], [[1], [1]], [F, G]).order()
    1
    """

    #: The method of the second weights, if there are any.
    embedded: RungeKutta | None = None

    @deep
    def __init__(
        self,
        a: Iterable[Iterable[object]],
        b: Iterable[object],
        F: Field | Iterable[Field],
        *,
        c: Iterable[object] | None = None,
        embedded: Iterable[object] | None = None,
        field: Field | None = None,
    ) -> None:
        self._fields, self._stages, self._table = read_tableaus(a, b, c, F)
        if not all(self._fields) or len(set(self._fields)) < len(self._fields):
            raise InputError("the fields of a Runge-Kutta method must be distinct, and not 0")
        # The indices that a place has before those of the row and the column.
        self._indices = [()] if isinstance(F, Field) else [(k,) for k in range(len(self._fields))]
        stated = field if field is None else expect(Field, field, "RungeKutta", 3)
        if stated and any(isinstance(name, TimeVariable) for name in stated.free):
            raise InputError(f"the field {stated} has a time: declare it as a scalar")
        self._setup(TimeVariable("%h"), None, stated, self._fields, self._fields)
        # Zeros above the band of `a` are its form, and no weights that could be misprinted.
        band = max(
            [-1, *[p[-1] - p[-2] for p, w in self._table.items() if p[0] == "a" and w.value]]
        )
        self._weights = {
            p: w for p, w in self._table.items() if p[0] != "a" or p[-1] - p[-2] <= band
        }
        self._forests = [Forest(self._fields, has_clock) for has_clock in (False, True)]
        self._radii = Rounding(self._weights).radii
        if embedded is not None:
            fields = F if isinstance(F, Field) else self._fields
            try:
                self.embedded = RungeKutta(self.a, embedded, fields, c=self.c, field=field)
            except InputError as error:
                raise InputError(f"with embedded as b: {error}") from None

    @classmethod
    def named(cls, name: str, F: Field) -> RungeKutta:
        """A published method, with its embedded one if it has any. `.source` is its paper.

        >>> from flowsegg import funs
        >>> pair = RungeKutta.named("dormand prince", funs("F"))
        >>> pair.order(), pair.embedded.order()
        (5, 4)
        """
        entry = published(TABLEAUS, name)
        a, second = [row.split() for row in entry.a], entry.embedded.split()
        method = cls(a, entry.b.split(), F, embedded=second or None)
        method.source = entry.source
        return method

    @staticmethod
    def names() -> list[str]:
        """The names that `named` takes."""
        return list(TABLEAUS)

    def _arranged(self, name: str, entries: Mapping[Place, Any]) -> list[Any]:
        """a, b or c for each field, with these entries."""
        stages = range(self._stages)
        if name == "a":
            return [
                [[entries.get((name, *k, i, j), 0) for j in stages] for i in stages]
                for k in self._indices
            ]
        return [
            [entries[p] for j in stages if (p := (name, *k, j)) in entries] for k in self._indices
        ]

    def _written(self, name: str, values: Scalars | None = None) -> Any:
        found = self._arranged(name, {p: w.at(values or {}) for p, w in self._table.items()})
        return (found if self._indices[0] else found[0]) if found[0] else None

    @property
    def a(self) -> Sequence[Sequence[Any]]:
        """The matrix as it was given, with its zeros, or the matrices of an additive method."""
        return list(self._written("a"))

    @property
    def b(self) -> Sequence[Any]:
        """The weights as they were given, or their lists for an additive method."""
        return list(self._written("b"))

    @property
    def c(self) -> Sequence[Any] | None:
        """The nodes, if they were given."""
        return self._written("c") or None

    def _arguments(self, values: Scalars) -> tuple[tuple[object, ...], dict[str, Any]]:
        a, b, c = [self._written(name, values) for name in "abc"]
        fields = [put(field, values) for field in self._fields]
        second = self.embedded and self.embedded._written("b", values)
        keywords = {"c": c, "embedded": second, "field": put(self._stated, values)}
        return (a, b, fields if self._indices[0] else fields[0]), keywords

    def _repr_latex_(self) -> str:
        def line(*weights: Weight) -> str:
            return " & ".join([as_polynomial(with_scalar(w))._repr_latex_()[1:-1] for w in weights])

        arrays, pair = [], [self, *filter(None, [self.embedded])]
        for tableaus in zip(*[each._tableaus(each._values) for each in pair], strict=True):
            _, a, _, c = tableaus[0]
            rows = [line(c[i] if c else sum(row), *row) for i, row in enumerate(a)]
            body = r" \\ ".join(
                [*rows, r"\hline " + r" \\ ".join([f"& {line(*t.b)}" for t in tableaus])]
            )
            arrays.append(rf"\begin{{array}}{{c|{'c' * self._stages}}} {body} \end{{array}}")
        return "$" + r" \qquad ".join(arrays) + "$"

    def _tableaus(self, values: Table) -> list[Tableau]:
        parts = zip(self._fields, *[self._arranged(name, values) for name in "abc"], strict=True)
        return [Tableau(*each) for each in parts]

    def _step(self, values: Table, time: Weight, point: Point) -> Point:
        tableaus = [each._replace(field=with_unit(each.field)) for each in self._tableaus(values)]
        return step_of(tableaus, time, point)

    @cached_property
    def _shares(self) -> list[Weight] | None:
        """The weight that each field has in H, if that is made of them."""
        if self._stated is None:
            return [1] * len(self._fields)
        whole, parts = normal_form(self._parts[0]), [*map(normal_form, self._fields)]
        shares = [multiple_in(dict(whole.terms), part) or 0 for part in parts]
        is_sum = FieldSum.of(zip(parts, shares, strict=True)) == whole
        return [with_unit(share) for share in shares] if is_sum else None

    def _sums(self, values: Table) -> dict[Field, tuple[Weight, Weight]]:
        if self._shares is None:
            return super()._sums(values)
        pairs = zip(self._tableaus(values), self._shares, strict=True)
        return {tableau.field: (sum(tableau.b), share) for tableau, share in pairs}

    def _judged(
        self, assumed: Sequence[Assumption], weights: Mapping[Place, Given]
    ) -> Conditions[Any]:
        rounding = Rounding(weights)
        tableaus = cache(lambda trial: self._tableaus(rounding.values(trial)))

        def gap(field: int, stage: int, trial: int) -> Weight:
            _, a, _, c = tableaus(trial)[field]
            return c[stage] - sum(a[stage])

        # Nodes that are the row sums bring no condition of their own.
        nodes = [(p[1] if len(p) > 2 else 0, p[-1]) for p in weights if p[0] == "c"]
        if all(rounding.excuses(partial(gap, *node)) for node in nodes):
            weights = {place: given for place, given in weights.items() if place[0] != "c"}
        return super()._judged(assumed, weights)

    def _residuals(self, values: Table, assumed: Sequence[Assumption], top: int) -> Residuals[Any]:
        tableaus, trees = self._tableaus(values), None
        has_clock = bool(tableaus[0].c)
        if self._shares is not None:
            trees = TreeResiduals(self._forests[has_clock], tableaus, self._shares, self._radii)
            if not assumed and (has_clock or are_independent(self._fields, in_trees=True)):
                return trees
        if has_clock:
            raise InputError(
                "nodes c that are not the row sums can be judged only without assumptions, and for "
                "a field that is a sum of multiples of those of the method"
            )
        return self._expanded(values, assumed, trees)
