"""Solving polynomial relations between scalars, in the rationals or in one number field.

The unknowns are settled one at a time. One that the relations leave free gets a random value; any
other gets a random irreducible factor of its eliminant. A primitive element θ then gives them all.
"""

from fractions import Fraction
from math import lcm
from random import Random
from typing import Any

from flowsegg.counterexample.model import Entry, Model, Table
from flowsegg.counterexample.problem import in_order
from flowsegg.counterexample.work import CALL, Meter
from flowsegg.terms import Assumption, TimeVariable

# FLINT's Buchberger algorithm cannot be interrupted: bounds on its polynomials, terms and bits.
_LIMITS = (40, 300, 4000)
_MAX_DEGREE = 200


class _NoSolution(Exception):
    """This attempt made choices that contradict each other, or that are too costly."""


def solve_relations(
    relations: list[Assumption], generic: bool, random: Random, meter: Meter
) -> Model | None:
    """Values for the names in `relations`. Those left free are `generic`, or else small."""
    from flint import fmpz_mpoly_ctx

    names = in_order({name for relation in relations for name in relation.fixed})
    context = fmpz_mpoly_ctx.get(("x", len(names) + 1), "lex")
    ideal = [_cleared(relation.lhs - relation.rhs, names, context) for relation in relations]
    try:
        if any(p.total_degree() > _MAX_DEGREE for p in ideal):
            raise _NoSolution
        ideal = [_some_factor(p, random, meter) for p in ideal if p]
        for at in random.sample(range(len(names)), len(names)):
            ideal, eliminant = _eliminated(ideal, at, context, meter)
            if eliminant is None:
                value = random.randint(4, 99) if generic else random.randint(-1, 2)
                eliminant = context.gen(at) - value
            ideal.append(_some_factor(eliminant, random, meter))
        minimal, tables = _parametrized(ideal, context, random, meter)
    except _NoSolution:
        return None
    values = dict(zip(names, tables, strict=True))
    times = [values[name] for name in names if isinstance(name, TimeVariable)]
    if any(entry.root for table in times for entry in table) and not _has_real_root(minimal):
        return None
    monic = tuple([Fraction(c, minimal[-1]) for c in minimal]) if len(minimal) > 2 else ()
    return Model(1, values, monic)


def _cleared(polynomial: Any, names: list[Any], context: Any) -> Any:
    """`polynomial` in FLINT, with whole coefficients. The last variable is left for θ."""
    scale = lcm(*[c.denominator for c in polynomial.coefficients.values()])
    return context.from_dict(
        {
            (*[dict(monomial).get(name, 0) for name in names], 0): int(c * scale)
            for monomial, c in polynomial.coefficients.items()
        }
    )


def _some_factor(polynomial: Any, random: Random, meter: Meter) -> Any:
    meter.spend(CALL * (20 + len(polynomial) * int(polynomial.total_degree())))
    factors = sorted([factor for factor, _ in polynomial.factor()[1]], key=str)
    if not factors:
        raise _NoSolution
    return random.choice(factors)


def _eliminated(ideal: list[Any], at: int, context: Any, meter: Meter) -> tuple[list[Any], Any]:
    """A Gröbner basis with variable `at` last, and its member in that variable alone, if any."""
    from flint import fmpz_mpoly_vec

    swap = list(context.gens())
    swap[at], swap[-1] = swap[-1], swap[at]
    if not ideal:
        return [], None
    vector: Any = fmpz_mpoly_vec([p.compose(*swap) for p in ideal], context)
    basis, finished = vector.buchberger_naive(limits=_LIMITS)
    meter.spend(CALL * (20 + len(basis) * sum([len(p) for p in basis])))
    if not finished or any(p.is_constant() for p in basis):
        raise _NoSolution
    reduced = [p.compose(*swap) for p in basis.autoreduction()]
    alone = [p for p in reduced if p.degrees()[at] == sum(p.degrees())]
    return reduced, alone[0] if alone else None


def _parametrized(
    ideal: list[Any], context: Any, random: Random, meter: Meter
) -> tuple[list[int], list[Table]]:
    """One point of a finite variety: θ's minimal polynomial, and each unknown in terms of θ."""
    *unknowns, root = context.gens()
    last = len(unknowns)
    # One of the unknowns makes the plainest θ, where it tells the solutions apart.
    mixed = sum([random.randint(1, 9) * x for x in unknowns], context.constant(0))
    for form in [*unknowns, mixed]:
        basis, eliminant = _eliminated([*ideal, root - form], last, context, meter)
        minimal = _some_factor(eliminant, random, meter)
        basis, _ = _eliminated([*basis, minimal], last, context, meter)
        solved = {p.monomial(0): p for p in basis}
        rows = [solved.get(x.monomial(0)) for x in unknowns]
        if all(rows):
            terms = {int(powers[-1]): int(c) for powers, c in minimal.terms()}
            return [terms.get(n, 0) for n in range(max(terms) + 1)], [_table(p) for p in rows]
    raise _NoSolution


def _table(row: Any) -> Table:
    """The value of x, from c·x + p(θ) = 0."""
    (_, lead), *rest = row.terms()
    return {Entry((), 0, int(powers[-1])): Fraction(-int(c), int(lead)) for powers, c in rest}


def _has_real_root(coefficients: list[int]) -> bool:
    from flint import fmpz_poly

    roots: Any = fmpz_poly(coefficients).complex_roots()
    return any(root.imag.is_zero() for root, _ in roots)
