"""Finding values that satisfy the assumptions.

The names get their values one after another, in a random order. The last name of an assumption must
make it true: by a lucky guess, by a linear system for some or all of its coefficients, or by
iteration. Nothing checks beforehand that a way applies, because every value is checked afterwards.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import cycle
from random import Random

from flowsegg.counterexample.evaluation.evaluator import Evaluator
from flowsegg.counterexample.model import Entry, Model, Table
from flowsegg.counterexample.models.adjoint import adjoint, assumed_brackets, basis
from flowsegg.counterexample.models.corrections import corrected, solved
from flowsegg.counterexample.models.relations import System, complex_scalars
from flowsegg.counterexample.models.sampling import (
    generic,
    generic_monomials,
    is_triangular,
    lowest_monomials,
    special,
)
from flowsegg.counterexample.work import CALL, Inexact
from flowsegg.terms import (
    Assumption,
    Bilinear,
    Exponential,
    Family,
    FieldMap,
    Symbol,
    TimeVariable,
    Weight,
    WeightVariable,
    free_in,
    subterms,
)

_MAX_UNKNOWNS = 48
_TRIES = 5
_GUESSES = 8


class Solver:
    """Draws models of the assumptions of the problem of `evaluator`."""

    def __init__(self, evaluator: Evaluator, random: Random) -> None:
        self.evaluator, self.random = evaluator, random
        assumptions = evaluator.problem.assumptions
        self.relations = [a for a in assumptions if a.is_scalar]
        self.equations = [a for a in assumptions if not a.is_scalar]
        self._brackets = assumed_brackets(self.equations)
        # The dimension in which the assumed brackets have their adjoint representation.
        self.natural_dimension = len(basis(self._brackets))
        self._adjoint_turns = cycle([True, False])
        exact = [a for a in self.equations if not a.order]
        terms = subterms([side for a in exact for side in (a.lhs, a.rhs)])
        # A flow in an assumption must be a polynomial, as that of a triangular field is.
        self._flowing = free_in([t.field for t in terms if isinstance(t, FieldMap | Exponential)])
        # So must a family that an equation ties to itself or to a field.
        self._has_family = any(isinstance(term, Family) for term in terms)
        self._only_roots: Model | None = None

    @cached_property
    def _system(self) -> System:
        meter, roots = self.evaluator.meter, self.evaluator.problem.roots
        names = complex_scalars(self.relations, meter.check)
        return System(self.relations, roots, names, self.random, meter)

    def _scalars(self) -> Model | None:
        """Values for the roots, and for the names in relations between scalars."""
        if self.relations:
            return self._system.solution()
        if self._only_roots is None:
            self._only_roots = self._system.solution() if self.evaluator.problem.roots else Model(1)
        return self._only_roots

    def model(self, dimension: int, degree: int) -> Model | None:
        """Values for the names that the assumptions constrain, or None if this try failed."""
        random, problem = self.random, self.evaluator.problem
        model = self._scalars()
        if model is None:
            return None
        # An assumption at one time is met either at one number, or at all times.
        always = random.random() < 0.4
        formal = [
            name
            for name in problem.constrained
            if name not in model.values
            and (name is problem.order_variable or (always and isinstance(name, TimeVariable)))
        ]
        values = model.values | {name: generic(model, name, 0, random) for name in formal}
        model = replace(model, dimension=dimension, values=values, formal=tuple(formal))
        if dimension == self.natural_dimension and next(self._adjoint_turns):
            model = self._with_adjoints(model)
        return self._completed(model, degree)

    def around(self, smaller: Model) -> Model | None:
        """`smaller`, a model of some of the assumptions, with values for the other names."""
        model = self._scalars()
        if model is None:
            return None
        numbers, values = model.numbers, model.values | smaller.values
        if smaller.numbers.minimal not in ((), numbers.minimal):
            if len(values) > len(smaller.values) or len(numbers.roots) > len(smaller.numbers.roots):
                return None
            numbers = smaller.numbers
        model = replace(
            smaller, values=values, numbers=numbers, complex_scalars=model.complex_scalars
        )
        return self._completed(model, 2)

    def _with_adjoints(self, model: Model) -> Model:
        weights = [w for value in self._brackets.values() for w in value.values()]
        for name in sorted(free_in(weights) - model.values.keys(), key=lambda name: name.name):
            model = model.having(name, generic(model, name, 0, self.random, bound=5))
        number = partial(self._number, replace(model, formal=()))
        tables = {name: adjoint(self._brackets, name, number) for name in basis(self._brackets)}
        return replace(model, values=model.values | tables)

    def _number(self, model: Model, weight: Weight) -> Table:
        terms = self.evaluator.residual(model, [Assumption(weight, 0)]).items()
        return {Entry((), 0, p[0] if model.numbers.minimal else 0): c for (_, _, p), c in terms}

    def _completed(self, model: Model, degree: int) -> Model | None:
        random, problem = self.random, self.evaluator.problem
        names = [name for name in problem.constrained if name not in model.values]
        random.shuffle(names)
        if random.random() < 0.75:
            # Equations are seldom linear in a point, so the maps mostly come last.
            early = Bilinear if random.random() < 0.7 else ()
            names.sort(key=lambda name: 0 if isinstance(name, early) else model.arity(name))
        # What the claim does not mention only has to stay out of the way.
        own = problem.lhs.free | problem.rhs.free
        idle = [name for name in names if name not in own] if random.random() < 0.5 else []
        names.sort(key=lambda name: name in idle)
        tame = self._flowing if random.random() < 0.8 else frozenset()
        if self._has_family and random.random() < 0.7:
            tame = frozenset(names)
        # A name that must meet one equation has more room than one that must meet several.
        is_eager = random.random() < 0.7
        while names:
            ready = [name for name in names if name not in idle and self._links(model, name)]
            name = (ready if is_eager and ready else names)[0]
            names.remove(name)
            due = self._due(model, name)
            table: Table | None = {}
            if name not in idle or not self.evaluator.satisfies(model.having(name, {}), due):
                triangular = name in tame and model.arity(name) > 0
                table = self._value(model, name, due, degree, triangular)
            if table is None:
                return None
            model = model.having(name, table)
        return model

    def _due(self, model: Model, name: Symbol) -> list[Assumption]:
        """The equations of which `name` is the last without a value."""
        return [a for a in self.equations if a.fixed - model.values.keys() == {name}]

    def _links(self, model: Model, name: Symbol) -> bool:
        """Whether `name` is a map that an equation ties to the maps that have a value."""
        others = [other for a in self._due(model, name) for other in a.fixed - {name}]
        return model.arity(name) > 0 and any(map(model.arity, others))

    def _value(
        self, model: Model, name: Symbol, due: list[Assumption], degree: int, triangular: bool
    ) -> Table | None:
        evaluator, random, whole = self.evaluator, self.random, True
        zero: Table | None = None
        for _ in range(_TRIES):
            evaluator.meter.spend(10 * CALL)
            guess, roll = special(model, name, degree, triangular, random), random.random()
            is_read_off = roll > (0.3 if isinstance(name, Family) else 0.8)
            if (not due or is_read_off) and random.random() < 0.35:
                guess = generic(model, name, self._degree(degree), random, bound=5)
                if triangular:
                    guess = {e: c for e, c in guess.items() if is_triangular(e, model.dimension)}
            table: Table | None = guess
            with suppress(Inexact):
                if due and is_read_off and not isinstance(name, WeightVariable | Bilinear):
                    table = corrected(evaluator, model.having(name, guess), name, due)
                elif due and roll < 0.65:
                    entries = self._entries(model, name, self._degree(degree), triangular)
                    if whole and roll < 0.5 and not isinstance(name, Family):
                        guess, whole = {}, False
                    else:
                        entries = random.sample(entries, min(len(entries), random.randint(1, 4)))
                    table = solved(evaluator, model.having(name, guess), name, due, entries, random)
            if table is not None and evaluator.satisfies(model.having(name, table), due):
                # A zero field satisfies much and shows little, so it is mostly a last resort.
                if table or not model.arity(name) or random.random() < 0.2:
                    return table
                zero = table
        # No repair helps where the equations are not linear, as for A² = −1, and guesses are cheap.
        for _ in range(_GUESSES if model.arity(name) else 0):
            guess = special(model, name, degree, triangular, random)
            if guess and evaluator.satisfies(model.having(name, guess), due):
                return guess
        return zero

    def _degree(self, highest: int) -> int:
        """Low degrees are cheap, and mostly enough."""
        return self.random.choice([1, 2, 2, self.random.randint(1, highest), highest])

    def _entries(self, model: Model, name: Symbol, degree: int, triangular: bool) -> list[Entry]:
        """The coefficients to solve for, lowest degree first: all, or as many as are affordable."""
        arity, components = model.arity(name), model.components(name)
        monomials = lowest_monomials(arity, degree, max(_MAX_UNKNOWNS // components, arity + 1))
        monomials += generic_monomials(model, name, degree, self.random)
        is_rational = isinstance(name, WeightVariable) and self.random.random() < 0.5
        entries = [
            Entry(powers, component, root)
            for powers in dict.fromkeys(monomials)
            if model.allows(name, powers)
            for component in range(components)
            for root in range(1 if is_rational else model.numbers.degree)
        ]
        return [e for e in entries if not triangular or is_triangular(e, model.dimension)]
