"""What makes one form better than another."""

from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any, TypeAlias, TypeVar

from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.language.printing import size
from flowsegg.limits import deep
from flowsegg.terms import (
    HAS_FLOW,
    Apply,
    Definition,
    Expr,
    Flow,
    NamedField,
    Polynomial,
    Sum,
    Weight,
    subterms,
)
from flowsegg.terms.weights import monomials

#: What a user's function gives for a form: numbers or strings, which are only compared.
Price: TypeAlias = Any
Cost: TypeAlias = Callable[[Expr], Price]
E = TypeVar("E", bound=Expr)

# How many terms one of the next lower tier is worth, where a cost is a tuple.
_TIER = 64
_MOST_TIERS = 8


@deep
def flow_order(expr: Expr) -> tuple[int, int]:
    """The highest order of a derivative of a flow in `expr`, and then its size.

    A definition does not hide the derivatives in its body.

    >>> from flowsegg.language.reading import parse
    >>> flow_order(parse("E(A, t, u, v, w) + v"))
    (2, 7)
    """
    parts = (
        subterms([evaluated(expr)], lambda t: t.flags & HAS_FLOW) if isinstance(expr, Expr) else []
    )
    orders = [len(t.directions) for t in parts if isinstance(t, Apply) and type(t.head) is Flow]
    return max(orders, default=0), size(expr)


COSTS: dict[str, Cost] = {"size": size, "flow_order": flow_order}


class Measure:
    """A cost, with ties going to the smaller form and then to the one with plainer numbers."""

    def __init__(self, cost: Cost = size) -> None:
        self._cost = cost
        self.is_size = cost is size
        self._costs: dict[Expr, Price] = {}
        self._sizes: dict[Expr, int] = {}
        self._clutter: dict[Expr, int] = {}

    def size(self, term: Expr) -> int:
        return self._sizes.get(term) or size(term, self._sizes)

    def cost(self, term: Expr) -> Price:
        if self.is_size:
            return self.size(term)
        if term not in self._costs:
            self._costs[term] = self._cost(term)
        return self._costs[term]

    def key(self, term: Expr) -> tuple[Price, int, int]:
        return self.cost(term), self.size(term), self.clutter(term)

    def least(self, forms: Iterable[E]) -> E:
        """The best of `forms`; the first, if several are as good."""
        distinct = list(dict.fromkeys(forms))
        return distinct[0] if len(distinct) == 1 else min(distinct, key=self.key)

    def clutter(self, term: Expr | Weight) -> int:
        """A count of the signs and digits that the size leaves out."""
        if not isinstance(term, Expr) or isinstance(term, Polynomial):
            powers = [n for monomial in monomials(term) for _, n in monomial]
            numbers = [*monomials(term).values(), *powers]
            return sum([(c < 0) + _length(c.numerator) + _length(c.denominator) for c in numbers])
        if isinstance(term, Definition | NamedField):
            # [B, A] says more than [H, A].
            return isinstance(term, NamedField)
        if term not in self._clutter:
            parts: Sequence[Expr | Weight] = term.children
            if isinstance(term, Sum):
                parts = [*term.summands, *term.weights]
            elif isinstance(term, Flow):
                parts = list(term.parts)
            # A number reads better in a flow's time than in its field.
            extra = isinstance(term, Flow) and isinstance(term.field, Sum)
            self._clutter[term] = sum([self.clutter(part) for part in parts]) + extra
        return self._clutter[term]

    def prices(self, terms: Sequence[Expr]) -> list[float]:
        """Positive numbers whose sum over some of `terms` stands in for the cost of their sum."""
        costs, sizes = [self.cost(term) for term in terms], [self.size(term) for term in terms]
        if all(isinstance(cost, Real) for cost in costs):
            floor = min(0, *costs)
            return [
                min(c - floor, 1e12) + (n + 1) / 1024 for c, n in zip(costs, sizes, strict=True)
            ]
        heads = [cost[:-1] if isinstance(cost, tuple) else cost for cost in costs]
        order = sorted(range(len(terms)), key=heads.__getitem__)
        prices, tier = [0.0] * len(terms), 0
        for before, at in zip(order[:1] + order, order, strict=False):
            tier += bool(heads[before] < heads[at])
            prices[at] = _TIER ** min(tier, _MOST_TIERS) * (sizes[at] + 1)
        return prices


def _length(number: int) -> int:
    return 0 if abs(number) == 1 else 2 + number.bit_length() // 4
