"""Solving polynomial relations between scalars, in the rationals or in one number field.

The unknowns are settled one at a time. One that the relations leave free gets a random value; any
other gets a random irreducible factor of its minimal polynomial. A primitive element θ then gives
them all. Lexicographic Gröbner bases are slow, so polynomials in one element come from linear
algebra on its powers instead.
"""

from __future__ import annotations

from fractions import Fraction
from math import lcm
from random import Random
from typing import Any

from flowsegg.counterexample.linear import null_space
from flowsegg.counterexample.model import Entry, Model, Table
from flowsegg.counterexample.problem import in_order
from flowsegg.counterexample.ring import Element, fraction
from flowsegg.counterexample.work import CALL, Meter, OutOfWork
from flowsegg.terms import Assumption, TimeVariable

# FLINT's Buchberger algorithm cannot be interrupted: bounds on its polynomials, terms and bits.
_LIMITS = (100, 500, 4000)
_MAX_DEGREE = 128


def solve_relations(
    relations: list[Assumption], generic: bool, random: Random, meter: Meter
) -> Model | None:
    """Values for the names in `relations`. Those left free are `generic`, or else small."""
    from flint import fmpq, fmpq_mpoly_ctx

    names = in_order({name for relation in relations for name in relation.fixed})
    context: Any = fmpq_mpoly_ctx.get(("x", max(len(names), 1)), "degrevlex")
    unknowns = dict(zip(names, context.gens(), strict=False))
    ideal = _Ideal(context, [], meter)
    for relation in relations:
        polynomial = context.constant(0)
        for monomial, c in (relation.lhs - relation.rhs).coefficients.items():
            term = context.constant(fmpq(c.numerator, c.denominator))
            for name, n in monomial:
                term *= unknowns[name] ** n
            polynomial += term
        ideal = ideal.plus(_some_factor(polynomial, random, meter))
    if ideal.is_whole:
        return None
    for x in random.sample(list(unknowns.values()), len(names)):
        guess = ideal.plus(x - (random.randint(4, 99) if generic else random.randint(-1, 2)))
        ideal = ideal.with_one_root(x, random) if guess.is_whole else guess
    # Now that the points are finitely many, a generic form picks out one with its conjugates.
    mixed = sum([random.randint(1, 30) * x for x in unknowns.values()], context.constant(0))
    ideal = ideal.with_one_root(mixed, random)
    for root in [*unknowns.values(), sum(unknowns.values(), context.constant(0)), mixed]:
        if model := _in_terms_of(root, unknowns, ideal):
            return model
    return None


class _Ideal:
    def __init__(self, context: Any, basis: list[Element], meter: Meter) -> None:
        self.context, self.basis, self.meter = context, basis, meter
        self.is_whole = any(p.is_constant() for p in basis)

    def plus(self, polynomial: Element) -> _Ideal:
        from flint import fmpz_mpoly_ctx, fmpz_mpoly_vec

        if self.is_whole or not (polynomial := self.remainder(polynomial)):
            return self
        integers: Any = fmpz_mpoly_ctx.get(self.context.names(), "degrevlex")
        cleared = [p * lcm(*[int(c.q) for c in p.coeffs()]) for p in (*self.basis, polynomial)]
        members = [integers.from_dict({powers: c.p for powers, c in p.terms()}) for p in cleared]
        vector: Any = fmpz_mpoly_vec(members, integers)
        basis, finished = vector.buchberger_naive(limits=_LIMITS)
        self.meter.spend(CALL * (20 + len(basis) * sum([len(p) for p in basis])))
        if not finished:
            raise OutOfWork
        reduced = [self.context.from_dict(p.to_dict()) for p in basis.autoreduction()]
        return _Ideal(self.context, reduced, self.meter)

    def remainder(self, polynomial: Element) -> Element:
        before = None
        while before is None or before != polynomial:
            before = polynomial
            for divisor in self.basis:
                self.meter.spend(CALL + 10 * len(polynomial) * len(divisor))
                polynomial %= divisor
        return polynomial

    def dependencies(self, elements: list[Element]) -> dict[int, dict[int, Fraction]]:
        """The linear relations between `elements`, which are remainders."""
        columns = [{powers: fraction(c) for powers, c in p.terms()} for p in elements]
        return null_space(columns, self.meter)

    def minimal(self, element: Element) -> tuple[list[Fraction], list[Element]]:
        """The coefficients of the minimal polynomial of `element`, and its powers below that."""
        powers = [self.remainder(self.context.constant(1))]
        while len(powers) <= _MAX_DEGREE:
            for _ in range(len(powers)):
                powers.append(self.remainder(powers[-1] * element))
            if relations := self.dependencies(powers):
                degree = min(relations)
                found = [relations[degree].get(n, Fraction()) for n in range(degree + 1)]
                return found, powers[:degree]
        raise OutOfWork

    def with_one_root(self, element: Element, random: Random) -> _Ideal:
        """The ideal in which `element` is a root of one factor of its minimal polynomial."""
        minimal = _univariate(self.minimal(element)[0])
        value = self.context.constant(0)
        for c in reversed(_some_factor(minimal, random, self.meter).coeffs()):
            value = self.remainder(value * element + c)
        return self.plus(value)


def _univariate(coefficients: list[Fraction]) -> Any:
    from flint import fmpq, fmpq_poly

    return fmpq_poly([fmpq(c.numerator, c.denominator) for c in coefficients])


def _some_factor(polynomial: Any, random: Random, meter: Meter) -> Any:
    meter.spend(CALL * (20 + len(polynomial) ** 2))
    factors = sorted([factor for factor, _ in polynomial.factor()[1]], key=str)
    return random.choice(factors) if factors else polynomial


def _in_terms_of(root: Element, unknowns: dict[Any, Element], ideal: _Ideal) -> Model | None:
    """All unknowns as polynomials in `root`, if it generates a field that holds them."""
    minimal, powers = ideal.minimal(root)
    degree, polynomial = len(powers), _univariate(minimal)
    relations = ideal.dependencies([*powers, *[ideal.remainder(x) for x in unknowns.values()]])
    if len(relations) < len(unknowns) or [n for _, n in polynomial.factor()[1]] != [1]:
        return None
    values: dict[Any, Table] = {
        name: {Entry((), 0, n): -c for n, c in relations[at].items() if n < degree}
        for at, name in enumerate(unknowns, degree)
    }
    # A scalar may be complex, but a time is real.
    times = [table for name, table in values.items() if isinstance(name, TimeVariable)]
    if any(entry.root for table in times for entry in table) and not any(
        z.imag.is_zero() for z, _ in polynomial.complex_roots()
    ):
        return None
    return Model(1, values, tuple(minimal) if degree > 1 else ())
