"""Weights as FLINT polynomials, for long products and for division."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from flowsegg.terms import Root, Weight, is_constant
from flowsegg.terms.exponents import Exponents
from flowsegg.terms.weights import monomials, plain, polynomial, reciprocal


class Ring:
    """The polynomials in the variables of some weights."""

    def __init__(self, weights: Iterable[Weight], order: str = "lex") -> None:
        from flint import fmpq, fmpq_mpoly_ctx

        self._exponents = Exponents(weights)
        self._rational = fmpq
        self.generators = self._exponents.generators
        self.context: Any = fmpq_mpoly_ctx.get(("x", len(self.generators)), order)
        self._relations: list[Any] | None = None

    def element(self, weight: Weight) -> Any:
        """`weight` must be made of the variables and roots of this ring."""
        terms = monomials(weight).items()
        return self.context.from_dict(
            {self._exponents.of(m): self._rational(*c.as_integer_ratio()) for m, c in terms}
        )

    def number(self, weight: Weight) -> Any:
        """The same, but a plain rational if the ring has no more. That is quicker to work with."""
        return (
            self.element(weight) if self.generators else self.element(weight).leading_coefficient()
        )

    def weight(self, element: Any) -> Weight:
        monomial = self._exponents.monomial
        return plain(
            polynomial({monomial(n): Fraction(int(c.p), int(c.q)) for n, c in element.terms()})
        )

    def relations(self) -> list[Any]:
        """The equation of each root."""
        if self._relations is None:
            pairs = zip(self.generators, self.context.gens(), strict=True)
            roots = [(root, x) for root, x in pairs if isinstance(root, Root)]
            self._relations = [
                x**r.exponent.denominator - self.element(r.radicand) for r, x in roots
            ]
        return self._relations

    def reduced(self, element: Any) -> Any:
        """`element` with the powers of its roots lowered, which keeps long products short."""
        for relation in self.relations():
            element %= relation
        return element


def quotient(top: Weight, bottom: Weight) -> Weight | None:
    """`top / bottom`, or None if that is no polynomial."""
    if is_constant(bottom):
        return plain(top * reciprocal(bottom))
    ring = Ring([top, bottom])
    whole, remainder = divmod(ring.element(top), ring.element(bottom))
    return None if remainder else ring.weight(whole)


def factors(weight: Weight) -> list[Weight]:
    """The irreducible factors of `weight` that hold a variable, each as often as it divides it."""
    ring = Ring([weight])
    found = [(ring.weight(factor), n) for factor, n in ring.element(weight).factor()[1]]
    return [factor for factor, n in found if not is_constant(factor) for _ in range(n)]
