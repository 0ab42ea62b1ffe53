"""Monomials as vectors of exponents, which is how FLINT takes them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

from flowsegg.terms.weights import Indeterminate, Monomial, Root, Weight, indeterminates


class Exponents:
    """The generators of some weights: their variables, and one root of each radicand.

    A generator knows no relation. `polynomial` merges the powers of a root on the way back.
    """

    def __init__(self, weights: Iterable[Weight], *, descending: bool = False) -> None:
        found = indeterminates(weights)
        indices: dict[Weight, int] = {}
        roots = [v for v in found if isinstance(v, Root)]
        for root in roots:
            indices[root.radicand] = lcm(indices.get(root.radicand, 1), root.exponent.denominator)
            roots += [v for v in indeterminates([root.radicand]) if isinstance(v, Root)]
        self._roots = {radicand: Root(radicand, Fraction(1, n)) for radicand, n in indices.items()}
        every = [*self._roots.values(), *[v for v in found if not isinstance(v, Root)]]
        self.generators: list[Indeterminate] = sorted(
            every, key=lambda v: v.order, reverse=descending
        )
        self._places = {v: at for at, v in enumerate(self.generators)}
        self._step = -1 if descending else 1

    def of(self, monomial: Monomial) -> tuple[int, ...]:
        """It must be made of the generators."""
        exponents = [0] * len(self.generators)
        for v, n in monomial:
            if isinstance(v, Root):
                generator = self._roots[v.radicand]
                n, rest = divmod(n * v.exponent, generator.exponent)
                if rest:
                    raise KeyError(v)
                v = generator
            exponents[self._places[v]] = n
        return tuple(exponents)

    def monomial(self, exponents: Sequence[int]) -> Monomial:
        pairs = zip(self.generators, exponents, strict=False)
        return tuple([(v, int(n)) for v, n in pairs if n][:: self._step])
