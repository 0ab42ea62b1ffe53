"""Finding values that satisfy the assumptions.

The names get their values one after another, in a random order. The last name of an assumption must
make it true: by a lucky guess, or by a linear system for some or all of its coefficients. Nothing
checks beforehand that the system is linear, because every solution is checked afterwards.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, islice
from math import lcm
from random import Random
from typing import Any

from flowsegg.counterexample.model import Entry, Evaluator, Model, Residual, Table
from flowsegg.counterexample.relations import solve_relations
from flowsegg.counterexample.sampling import (
    generic,
    generic_monomials,
    is_triangular,
    small_number,
    special,
)
from flowsegg.counterexample.work import CALL, Inexact
from flowsegg.terms import HAS_FLOW, Assumption, Exponential, TimeVariable, subterms

_MAX_UNKNOWNS = 48
_TRIES = 5


class Solver:
    def __init__(self, evaluator: Evaluator, random: Random) -> None:
        self.evaluator, self.random = evaluator, random
        assumptions = evaluator.problem.assumptions
        self.relations = [a for a in assumptions if a.is_scalar]
        self.equations = [a for a in assumptions if not a.is_scalar]
        terms = subterms([side for a in self.equations for side in (a.lhs, a.rhs)])
        self._has_flows = any(t.flags & HAS_FLOW or isinstance(t, Exponential) for t in terms)

    def model(self, dimension: int, degree: int) -> Model | None:
        """Values for the names that the assumptions constrain, or None if this try failed."""
        random, problem = self.random, self.evaluator.problem
        model: Model | None = Model(dimension)
        if self.relations:
            free = random.random() < 0.6
            model = solve_relations(self.relations, free, random, self.evaluator.meter)
        if model is None:
            return None
        names = [name for name in problem.constrained if name not in model.values]
        # An assumption at one time is met either at one number, or at all times.
        always = random.random() < 0.4
        formal = [
            name
            for name in names
            if name is problem.order_variable or (always and isinstance(name, TimeVariable))
        ]
        values = model.values | {name: generic(model, name, 0, random) for name in formal}
        model = replace(model, dimension=dimension, values=values, formal=tuple(formal))
        names = [name for name in random.sample(names, len(names)) if name not in formal]
        if random.random() < 0.75:
            # Equations are seldom linear in a point, so the maps mostly come last.
            names.sort(key=model.arity)
        triangular = self._has_flows and random.random() < 0.8
        for name in names:
            settled = {*model.values, name}
            due = [a for a in self.equations if name in a.fixed and a.fixed <= settled]
            table = self._value(model, name, due, degree, triangular)
            if table is None:
                return None
            model = model.having(name, table)
        return model

    def _value(
        self, model: Model, name: Any, due: list[Assumption], degree: int, triangular: bool
    ) -> Table | None:
        random, whole = self.random, True
        for _ in range(_TRIES):
            self.evaluator.meter.spend(10 * CALL)
            table: Table | None = special(model, name, degree, triangular, random)
            roll = random.random()
            if not due and roll < 0.2 and not triangular:
                table = generic(model, name, random.randint(1, degree), random)
            elif due and roll < 0.75:
                entries = self._entries(model, name, random.randint(1, degree), triangular)
                if whole and roll < 0.55:
                    table, whole = {}, False
                else:
                    entries = random.sample(entries, min(len(entries), random.randint(1, 4)))
                table = self._solved(model.having(name, table or {}), name, due, entries)
            if table is not None and self.evaluator.satisfies(model.having(name, table), due):
                return table
        return None

    def _entries(self, model: Model, name: Any, degree: int, triangular: bool) -> list[Entry]:
        """The coefficients to solve for, lowest degree first: all, or as many as are affordable."""
        arity, components = model.arity(name), model.components(name)
        roots = max(len(model.minimal) - 1, 1)
        products = (
            tuple([factors.count(at) for at in range(arity)])
            for n in range(degree + 1)
            for factors in combinations_with_replacement(range(arity), n)
        )
        monomials = list(islice(products, max(_MAX_UNKNOWNS // components, arity + 1)))
        monomials += generic_monomials(arity, degree, self.random)
        entries = [
            Entry(powers, component, root)
            for powers in dict.fromkeys(monomials)
            for component in range(components)
            for root in range(roots)
        ]
        return [e for e in entries if not triangular or is_triangular(e, model.dimension)]

    def _solved(
        self, model: Model, name: Any, due: list[Assumption], entries: list[Entry]
    ) -> Table | None:
        """The value of `name`, moved in `entries` so that `due` holds if it is linear in them."""
        start, residual = model.values[name], self.evaluator.residual
        try:
            offset = residual(model, due)
        except Inexact:
            return None
        columns: dict[Entry, Residual] = {}
        for entry in entries:
            try:
                moved = residual(model.having(name, start | {entry: start.get(entry, 0) + 1}), due)
            except Inexact:
                continue
            columns[entry] = {
                k: moved.get(k, 0) - offset.get(k, Fraction()) for k in moved | offset
            }
        steps = self._solution(list(columns.values()), offset)
        if steps is None:
            return None
        table = start | {e: start.get(e, 0) + step for e, step in zip(columns, steps, strict=True)}
        return {entry: c for entry, c in table.items() if c}

    def _solution(self, columns: list[Residual], offset: Residual) -> list[Fraction] | None:
        """A random x, mostly a sparse one, with Σ xᵢ·columnᵢ + offset = 0."""
        from flint import fmpq, fmpq_mat

        unknowns, random = len(columns), self.random
        keys = {key: None for column in (*columns, offset) for key in column}
        place = {key: row for row, key in enumerate(keys)}
        self.evaluator.meter.spend(len(keys) * (unknowns + 1) * (unknowns + CALL // 4))
        matrix: Any = fmpq_mat(len(keys), unknowns + 1)
        for at, column in enumerate([*columns, offset]):
            for key, c in column.items():
                matrix[place[key], at] = fmpq(c.numerator, c.denominator)
        matrix, rank = matrix.rref()
        pivots = [next(at for at in range(unknowns + 1) if matrix[row, at]) for row in range(rank)]
        if unknowns in pivots:
            return None

        def pivot_part(at: int) -> list[Fraction]:
            return [-Fraction(int(matrix[r, at].p), int(matrix[r, at].q)) for r in range(rank)]

        solution = dict(zip(pivots, pivot_part(unknowns), strict=True))
        free = [at for at in range(unknowns) if at not in solution]
        for at in random.sample(free, min(len(free), random.choice([1, 2, 3, len(free)]))):
            part = pivot_part(at)
            solution[at] = Fraction(small_number(random) * lcm(*[c.denominator for c in part]))
            for pivot, c in zip(pivots, part, strict=True):
                solution[pivot] += solution[at] * c
        return [solution.get(at, Fraction()) for at in range(unknowns)]
