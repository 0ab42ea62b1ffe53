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

from flowsegg.counterexample.linear import null_space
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
from flowsegg.terms import Assumption, Exponential, Flow, TimeVariable, free_in, subterms

_MAX_UNKNOWNS = 48
_TRIES = 5


class Solver:
    def __init__(self, evaluator: Evaluator, random: Random) -> None:
        self.evaluator, self.random = evaluator, random
        assumptions = evaluator.problem.assumptions
        self.relations = [a for a in assumptions if a.is_scalar]
        self.equations = [a for a in assumptions if not a.is_scalar]
        terms = subterms([side for a in self.equations for side in (a.lhs, a.rhs)])
        # A flow in an assumption must be a polynomial, as that of a triangular field is.
        self._flowing = free_in([t.field for t in terms if isinstance(t, Flow | Exponential)])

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
        tame = self._flowing if random.random() < 0.8 else frozenset()
        for name in names:
            settled = {*model.values, name}
            due = [a for a in self.equations if name in a.fixed and a.fixed <= settled]
            table = self._value(model, name, due, degree, name in tame)
            if table is None:
                return None
            model = model.having(name, table)
        return model

    def _value(
        self, model: Model, name: Any, due: list[Assumption], degree: int, triangular: bool
    ) -> Table | None:
        random, whole = self.random, True
        zero: Table | None = None
        for _ in range(_TRIES):
            self.evaluator.meter.spend(10 * CALL)
            table: Table | None = special(model, name, degree, triangular, random)
            roll = random.random()
            if not due and roll < 0.35:
                table = generic(model, name, self._degree(degree), random, bound=5)
                if triangular:
                    table = {e: c for e, c in table.items() if is_triangular(e, model.dimension)}
            elif due and roll < 0.75:
                entries = self._entries(model, name, self._degree(degree), triangular)
                if whole and roll < 0.55:
                    table, whole = {}, False
                else:
                    entries = random.sample(entries, min(len(entries), random.randint(1, 4)))
                table = self._solved(model.having(name, table or {}), name, due, entries)
            if table is not None and self.evaluator.satisfies(model.having(name, table), due):
                # A zero field satisfies much and shows little, so it is mostly a last resort.
                if table or not model.arity(name) or random.random() < 0.2:
                    return table
                zero = table
        return zero

    def _degree(self, highest: int) -> int:
        """Low degrees are cheap, and mostly enough."""
        return self.random.choice([1, 2, 2, self.random.randint(1, highest), highest])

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
        relations = null_space([*columns.values(), offset], self.evaluator.meter)
        steps = relations.pop(len(columns), None)
        if steps is None:
            return None
        # A few solutions of the homogeneous system keep the value sparse; all make it generic.
        random, free = self.random, list(relations.values())
        for relation in random.sample(free, min(len(free), random.choice([1, 2, 3, len(free)]))):
            factor = small_number(random) * lcm(*[c.denominator for c in relation.values()])
            steps |= {at: steps.get(at, 0) + factor * c for at, c in relation.items()}
        table = start | {e: start.get(e, 0) + steps.get(at, 0) for at, e in enumerate(columns)}
        return {entry: c for entry, c in table.items() if c}
