"""Systems of polynomial equations, by their Gröbner bases.

Finitely many solutions are the eigenvalues of the matrices that multiply by each unknown modulo the
system (Cox, Little and O'Shea, Using Algebraic Geometry, chapter 2).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, count
from math import lcm, prod
from typing import Any, NamedTuple

from flint import acb_poly, ctx, fmpq_mat, fmpq_poly, fmpz_mpoly_ctx, fmpz_mpoly_vec

from flowsegg.algebra.ring import Ring
from flowsegg.errors import LimitError
from flowsegg.solving.answers import Values, rounded
from flowsegg.terms import Root, ScalarVariable, Weight
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.weights import Indeterminate

# Bounds on the polynomials, terms and bits of a basis, and on the number of solutions.
_LIMITS: Any = (200, 1000, 2000)
_MOST_POINTS = 200


class TooLarge(LimitError):
    def __init__(self, message: str = "the system is too large to be solved exactly") -> None:
        super().__init__(message)


class Algebraic(NamedTuple):
    """A root of the irreducible polynomial `minimal`, near real + i·imaginary."""

    minimal: Any
    real: Fraction
    imaginary: Fraction

    def is_near(self, number: Weight) -> bool:
        real, imaginary = approximation(number)
        gap = abs(real - self.real) + abs(imaginary - self.imaginary)
        return gap * 2**50 <= abs(real) + abs(imaginary)


def fraction(number: Any) -> Fraction:
    """One of FLINT's rationals, or the middle of one of its real balls."""
    if hasattr(number, "mid"):
        mantissa, exponent = number.mid().man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(int(number.p), int(number.q))


class Ideal:
    """The consequences of some equations. A root in them is one more unknown, with its equation."""

    def __init__(self, ring: Ring, basis: Sequence[Any]) -> None:
        self.ring, self.basis = ring, basis

    @staticmethod
    def of(zeros: Sequence[Weight], unknowns: Iterable[Weight] = ()) -> Ideal:
        """
        >>> from flowsegg import scalars
        >>> a, b = scalars("a b")
        >>> Ideal.of([a * b - 1, a**2]).has_no_solution
        True
        """
        ring = Ring([*zeros, *unknowns], "degrevlex")
        return Ideal(ring, []).plus([*ring.relations(), *map(ring.element, zeros)])

    @property
    def has_no_solution(self) -> bool:
        """Not even a complex one, by Hilbert's Nullstellensatz."""
        return any(element.is_constant() for element in self.basis)

    def plus(self, elements: Iterable[Any]) -> Ideal:
        """Buchberger's algorithm is far quicker if it takes one at a time, the lowest first."""
        ideal, rationals = self, self.ring.context
        integers: Any = fmpz_mpoly_ctx.get(rationals.names(), "degrevlex")
        for element in sorted(elements, key=lambda p: p.total_degree()):
            if rest := ideal.remainder(element):
                cleared = [p * lcm(*[int(c.q) for c in p.coeffs()]) for p in (*ideal.basis, rest)]
                members = [integers.from_dict({n: c.p for n, c in p.terms()}) for p in cleared]
                vector: Any = fmpz_mpoly_vec(members, integers)
                basis, is_finished = vector.buchberger_naive(limits=_LIMITS)
                if not is_finished:
                    raise TooLarge
                reduced = [rationals.from_dict(p.to_dict()) for p in basis.autoreduction()]
                ideal = Ideal(self.ring, reduced)
        return ideal

    def remainder(self, element: Any) -> Any:
        before = None
        while before is None or before != element:
            before = element
            for divisor in self.basis:
                element %= divisor
        return element

    def holds(self, zero: Weight) -> bool:
        """Whether `zero`, which is made of the ring's variables, is one of the consequences."""
        return not self.remainder(self.ring.element(zero))

    @property
    def constrained(self) -> dict[Indeterminate, Any]:
        """The unknowns and roots that stand in the basis, each with its element of the ring."""
        pairs = enumerate(zip(self.ring.generators, self.ring.context.gens(), strict=True))
        return {name: x for n, (name, x) in pairs if any(p.degrees()[n] for p in self.basis)}

    @property
    def is_finite(self) -> bool:
        """Whether those have finitely many values: a power of each leads some member."""
        leads = [element.monomial(0) for element in self.basis]
        return sum([sum(lead) == max(lead) for lead in leads]) == len(self.constrained)

    def points(self, bits: int = 64) -> list[dict[Indeterminate, Algebraic]]:
        """All the solutions of a finite system, in which each root has its own value.

        >>> from flowsegg import scalars
        >>> a, b = scalars("a b")
        >>> sorted(float(point[a].real) for point in Ideal.of([a * b - 1, b**2 - 4]).points())
        [-0.5, 0.5]
        """
        names = self.constrained
        if not names:
            return [] if self.has_no_solution else [{}]
        matrices = self._multiplications(list(names.values()))
        factors = [matrix.minpoly().factor()[1] for matrix in matrices]
        if any(n > 1 for each in factors for _, n in each):
            # Seidenberg's lemma: this leaves each solution once.
            pairs = zip(names.values(), factors, strict=True)
            simple = [prod([_at(f, x) for f, _ in own]) for x, own in pairs]
            return self.plus(simple).points(bits)
        minimal, coordinates = _in_one_element(matrices)
        for precision in (2**n * (bits + 64) for n in count()):
            with ctx.workprec(precision):
                roots = [[(f, z) for f, _ in own for z, _ in f.complex_roots()] for own in factors]
                thetas = [theta for theta, _ in minimal.complex_roots()]
                balls = [[p(theta) for p in map(acb_poly, coordinates)] for theta in thetas]
            # Each unknown has the one root of its own factors that lies in its ball.
            matches = [[*map(_inside, row, roots)] for row in balls]
            if all(len(each) == 1 for row in matches for each in row):
                break
        points = [dict(zip(names, chain(*row), strict=True)) for row in matches]
        return [p for p in points if all(p[r].is_near(r) for r in names if isinstance(r, Root))]

    def values(
        self, unknowns: Sequence[ScalarVariable], digits: int, is_complex: bool
    ) -> list[Values]:
        """The `unknowns` in each solution, or in each real one, as fractions or else rounded."""
        return [
            {
                name: -fraction(f[0] / f[1]) if f.degree() == 1 else rounded(x, y, digits)
                for name in unknowns
                for f, x, y in [point[name]]
            }
            for point in self.points(4 * digits)
            if is_complex or not any(point[name].imaginary for name in unknowns)
        ]

    def _multiplications(self, unknowns: list[Any]) -> list[Any]:
        """The matrix of each, on the monomials that the basis leaves. The first of those is 1."""
        monomials = [self.ring.context.constant(1)]
        products: list[list[dict[Any, Any]]] = [[] for _ in unknowns]
        for monomial in monomials:
            for columns, x in zip(products, unknowns, strict=True):
                columns.append((rest := self.remainder(x * monomial)).to_dict())
                if rest == x * monomial and rest not in monomials:
                    monomials.append(rest)
            if len(monomials) > _MOST_POINTS:
                raise TooLarge
        rows = [monomial.monomial(0) for monomial in monomials]
        return [
            fmpq_mat([[c.get(row, 0) for c in columns] for row in rows]) for columns in products
        ]


def _inside(ball: Any, roots: list[tuple[Any, Any]]) -> list[Algebraic]:
    return [Algebraic(f, fraction(z.real), fraction(z.imag)) for f, z in roots if z.overlaps(ball)]


def _at(polynomial: Any, x: Any) -> Any:
    return sum([c * x**n for n, c in enumerate(polynomial.coeffs())])


def _in_one_element(matrices: list[Any]) -> tuple[Any, list[Any]]:
    """The minimal polynomial of some θ that tells the solutions apart, and each unknown in θ."""
    size = matrices[0].nrows()
    for k in count(1):
        theta = sum([m * k**n for n, m in enumerate(matrices[1:], 1)], matrices[0])
        if (minimal := theta.minpoly()).degree() == size:
            break
    powers = [fmpq_mat(size, 1, [1] + [0] * (size - 1))]
    while len(powers) < size:
        powers.append(theta * powers[-1])
    change = fmpq_mat([power.entries() for power in powers]).transpose()
    return minimal, [fmpq_poly(change.solve(m * powers[0]).entries()) for m in matrices]
