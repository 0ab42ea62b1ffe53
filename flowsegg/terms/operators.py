"""Lie operators, which act on functions of a point. `(L*M) g` is `L(M g)`."""

from __future__ import annotations

from collections.abc import Iterable

from flowsegg.errors import LimitError
from flowsegg.limits import MAX_EXPONENT
from flowsegg.terms.base import Node
from flowsegg.terms.linear import Linear, Sum, Zero
from flowsegg.terms.maps import Field
from flowsegg.terms.weights import Time, Weight, as_exponent, plain


class Operator(Linear["Operator"]):
    __slots__ = ()
    kind = "Lie operator"

    def __mul__(self, other: Operator | Time) -> Operator:
        return product([self, other]) if isinstance(other, Operator) else super().__mul__(other)

    def __pow__(self, other: int) -> Operator:
        return product([self] * as_exponent(other))


class OperatorSum(Sum[Operator], Operator):
    __slots__ = ("summands", "tally", "weights")


class _ZeroOperator(Zero[Operator], OperatorSum):
    __slots__ = ()


Operator.sum_class = OperatorSum
lie_zero: Operator = _ZeroOperator.install()


class LieDerivative(Node, Operator):
    """g ↦ g'·field."""

    __slots__ = __match_args__ = ("field",)
    field: Field


class Exponential(Node, Operator):
    """g ↦ g ∘ E_field(time)."""

    __slots__ = __match_args__ = ("time", "field")
    time: Weight
    field: Field

    def __new__(cls, time: Weight, field: Field) -> Exponential:
        return super().__new__(cls, plain(time), field)


class OperatorCommutator(Node, Operator):
    """left·right − right·left."""

    __slots__ = __match_args__ = ("left", "right")
    left: Operator
    right: Operator


class Product(Node, Operator):
    """Two or more factors, none a product or a lone weighted term; or none, for the identity."""

    __slots__ = __match_args__ = ("factors",)
    factors: tuple[Operator, ...]

    @classmethod
    def assemble(cls, factors: Iterable[Operator]) -> Operator:
        return product(factors)


def product(factors: Iterable[Operator]) -> Operator:
    flat: list[Operator] = []
    weight: Weight = 1
    for factor in factors:
        if not factor:
            return lie_zero
        if len(factor.terms) == 1:
            ((factor, own),) = factor.terms
            weight *= own
        flat += factor.factors if isinstance(factor, Product) else [factor]
        if len(flat) > MAX_EXPONENT:
            raise LimitError(f"a product has more factors than the limit of {MAX_EXPONENT}")
    return OperatorSum.of([(flat[0] if len(flat) == 1 else Product(tuple(flat)), weight)])


lie_id: Operator = Product(())
