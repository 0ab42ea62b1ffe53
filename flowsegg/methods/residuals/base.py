"""The residuals of a method's order conditions: what the series in words and in trees share."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.terms import Field, Monomial, Polynomial, Symbol, Weight, free_in
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import monomial_order

# What a condition belongs to: a word or a tree.
K = TypeVar("K", bound=Hashable)
# "words" or "trees", and conditions with their own.
Labelled: TypeAlias = tuple[str, list[tuple[object, Polynomial]]]


class Residuals(ABC, Generic[K]):
    """How the series of a method differs from that of the exact flow, degree by degree."""

    # Whether the fields were expanded in the time, so that a higher degree needs new residuals.
    is_truncated = False
    # At this degree it is worth asking the prover whether the method is exact.
    proof_degree = 0
    # Quicker residuals that know less of the fields, and so give no higher order.
    rough: "Residuals[Any] | None" = None
    # The maps that the series takes to be holomorphic.
    holomorphic: frozenset[Symbol] = frozenset()

    @abstractmethod
    def keys(self, degree: int) -> Sequence[K]:
        """The words or trees whose conditions may fail at t^degree."""

    @abstractmethod
    def residual(self, key: K, degree: int) -> Weight:
        """The condition, scaled so that a method that stays where it is would have −1."""

    @abstractmethod
    def error_terms(self, degree: int) -> Mapping[K, Weight]:
        """The weights of the local error at t^degree, if the lower degrees vanish."""

    @abstractmethod
    def field(self, weights: Mapping[K, Weight]) -> Field:
        """The sum of the brackets or differentials with these weights."""

    @abstractmethod
    def labelled(self, conditions: list[tuple[K, int, Polynomial]]) -> Labelled:
        """Those of the (key, degree, condition) that a user needs, with the keys as terms."""

    def exact(self, order: int) -> "Residuals[K]":
        """The same without any approximation. An `order` that is out of reach is refused."""
        return self

    def measured(self, degree: int) -> Iterable[Weight]:
        """The numbers whose norm is the error measure."""
        return self.error_terms(degree).values()

    def is_exact_from(self, degree: int) -> bool:
        """Whether it is known that no error can start at this degree or later."""
        return False


def independent(conditions: list[tuple[K, int, Polynomial]]) -> list[tuple[K, int, Polynomial]]:
    """Without those that are linear combinations of earlier ones, if there are scalars."""
    echelon, found = Echelon[Monomial, None](monomial_order), []
    for each in conditions:
        echelon.insert(row := Row[Monomial, None](constants_of(each[-1])))
        found += [each] if row.entries else []
    return found if free_in([c for *_, c in conditions]) else conditions
