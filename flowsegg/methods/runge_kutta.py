"""A Runge-Kutta method as a tableau."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from flowsegg.errors import InputError
from flowsegg.limits import deep
from flowsegg.methods.method import Method
from flowsegg.methods.stages import step_of
from flowsegg.methods.tableaus import read_tableaus
from flowsegg.methods.trees import Trees
from flowsegg.methods.weights import total
from flowsegg.terms import Field, Point, Weight


class RungeKutta(Method):
    """The method S(t, u) = u + t·Σ bⱼ·F(Yⱼ), with the stages Yᵢ = u + t·Σ aᵢⱼ·F(Yⱼ).

    `a` is a square matrix, given by its rows, and may be implicit. With a list of fields, `a` and
    `b` are lists with one entry for each, and the sums run over the fields too: an additive (IMEX)
    method for the sum of the fields.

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

    @deep
    def __init__(
        self, a: Iterable[Iterable[object]], b: Iterable[object], F: Field | Iterable[Field]
    ) -> None:
        self._tableaus = read_tableaus(a, b, F)
        self._is_additive = not isinstance(F, Field)
        self._fields = [tableau.field for tableau in self._tableaus]
        self._sums = {tableau.field: total(tableau.b) for tableau in self._tableaus}
        if not all(self._fields) or len(self._sums) < len(self._fields):
            raise InputError("the fields of a Runge-Kutta method must be distinct, and not 0")

    @property
    def a(self) -> Sequence[object]:
        """The matrix as it was given, or the matrices of an additive method."""
        found = [[[c.written for c in row] for row in tableau.a] for tableau in self._tableaus]
        return found if self._is_additive else found[0]

    @property
    def b(self) -> Sequence[object]:
        """The weights as they were given, or their lists for an additive method."""
        found = [[c.written for c in tableau.b] for tableau in self._tableaus]
        return found if self._is_additive else found[0]

    @property
    def _arguments(self) -> tuple[object, ...]:
        return self.a, self.b, self._fields if self._is_additive else self._fields[0]

    def _at(self, time: Weight, point: Point) -> Point:
        return step_of(self._tableaus, time, point)

    @cached_property
    def _trees(self) -> Trees:
        return Trees(self._tableaus)

    def _conditions(self, assume: object = None) -> Trees:
        if assume:
            raise InputError(
                "only a splitting scheme takes relations; for a Runge-Kutta method, use "
                "series(method.local_error(t, u), t, n, assume=…)"
            )
        return self._trees
