"""Which scalars may be complex: those of linked relations for which no real solution is found."""

from collections.abc import Iterable, Set
from fractions import Fraction
from itertools import islice
from typing import Any

from flowsegg.kernel.calculus.scalars import IntegerRing
from flowsegg.terms import (
    Assumption,
    Expr,
    Polynomial,
    Root,
    ScalarVariable,
    Symbol,
    Weight,
    free_in,
)
from flowsegg.terms.weights import indeterminates, monomials, polynomial

# Bounds for FLINT on the polynomials, terms and bits of a basis; it cannot be interrupted.
_LIMITS = (100, 500, 4000)
_MOST_DEGREE = 128
_MOST_GUESSES = 200
_GUESSES = (1, Fraction(1, 2), 0, -1, 2, Fraction(1, 7), Fraction(-1, 3), 10, -10)


def complex_scalars(assumptions: Iterable[Assumption]) -> frozenset[Symbol]:
    groups: list[list[Weight]] = []
    for zero in [a.lhs - a.rhs for a in assumptions if a.is_scalar]:
        linked = [group for group in groups if zero.free & free_in(group)]
        groups = [group for group in groups if group not in linked]
        groups.append([zero, *[other for group in linked for other in group]])
    names = free_in([zero for group in groups if not _has_real_solution(group) for zero in group])
    return frozenset(name for name in names if isinstance(name, ScalarVariable))


def is_complex(value: object, scalars: Set[Expr]) -> bool:
    """Whether `value` is a weight that holds one of these complex scalars."""
    return isinstance(value, Polynomial) and not scalars.isdisjoint(indeterminates([value]))


def _has_real_solution(zeros: list[Weight]) -> bool:
    """True only if there is one. Free unknowns get small values, until finitely many are left."""
    zeros = _without_roots(zeros)
    ring = IntegerRing(zeros)
    waiting = [[ring.square_free(zero) for zero in zeros if zero]]
    for _ in range(_MOST_GUESSES):
        if not waiting:
            break
        basis = _basis(waiting.pop(), ring.context)
        if basis is None or any(element.is_constant() for element in basis):
            continue
        leads = [element.monomial(0) for element in basis]
        free = [v for n, v in enumerate(ring.variables) if all(sum(m) != m[n] for m in leads)]
        if free:
            waiting += [[*basis, ring.element(free[-1] - guess)] for guess in reversed(_GUESSES)]
        elif _has_real_point(basis, ring):
            return True
    return False


def _without_roots(zeros: list[Weight]) -> list[Weight]:
    """Each root as the square of a new unknown, so that only its positive value is real."""
    names: dict[Root, Polynomial] = {}
    defining: list[Weight] = []

    def named(weight: Weight) -> Weight:
        for root in indeterminates([weight]):
            if isinstance(root, Root) and root not in names:
                names[root] = square = ScalarVariable(f"%{len(names)}") ** 2
                top, bottom = root.exponent.as_integer_ratio()
                defining.append(square**bottom - named(root.radicand) ** top)
        total: Weight = 0
        for monomial, c in monomials(weight).items():
            term = polynomial({(): c})
            for v, n in monomial:
                term *= (names[v] if isinstance(v, Root) else v) ** n
            total += term
        return total

    return [*map(named, zeros), *defining]


def _basis(generators: list[Any], context: Any) -> list[Any] | None:
    from flint import fmpz_mpoly_vec

    if not generators:
        return []
    vector: Any = fmpz_mpoly_vec(generators, context)
    basis, is_finished = vector.buchberger_naive(limits=_LIMITS)
    return [element for element in basis if element] if is_finished else None


def _has_real_point(basis: list[Any], ring: IntegerRing) -> bool:
    """Whether each unknown is a polynomial in one θ, whose own polynomial has a real root."""
    from flint import fmpq_mat, fmpq_mpoly_ctx, fmpq_poly

    context: Any = fmpq_mpoly_ctx.get(ring.context.names(), "deglex")
    divisors = [context.from_dict(element.to_dict()) for element in basis]

    def remainder(element: Any) -> Any:
        before = None
        while before is None or before != element:
            before = element
            for divisor in divisors:
                element %= divisor
        return element

    unknowns = list(islice(context.gens(), len(ring.variables)))
    theta = sum([x * 11**n for n, x in enumerate(unknowns)], context.constant(0))
    powers = [context.constant(1)]
    while len(powers) <= len({m for power in powers for m in power.monoms()}):
        if len(powers) > _MOST_DEGREE:
            return False
        powers.append(remainder(powers[-1] * theta))
    columns = [element.to_dict() for element in (*powers, *map(remainder, unknowns))]
    rows = list({monomial for column in columns for monomial in column})
    matrix, degree = fmpq_mat([[column.get(row, 0) for column in columns] for row in rows]).rref()
    if degree >= len(powers) or any(matrix[n, n] != 1 for n in range(degree)):
        return False
    minimal: Any = fmpq_poly([*[-matrix[n, degree] for n in range(degree)], 1])
    return any(root.imag.is_zero() for root, _ in minimal.complex_roots())
