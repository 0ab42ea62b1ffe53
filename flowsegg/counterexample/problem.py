"""A claim, with the measures that say how far the search should go."""

from collections.abc import Iterable

from flowsegg.terms import (
    HAS_FLOW,
    HAS_IMPLICIT,
    Action,
    Apply,
    Assumption,
    Claim,
    Commutator,
    Differential,
    Exponential,
    Expr,
    LieDerivative,
    Member,
    Number,
    OperatorCommutator,
    Polynomial,
    Product,
    Root,
    Substitution,
    Sum,
    Symbol,
    TimeDerivative,
    TimeVariable,
    Use,
    subterms,
)


def in_order(symbols: Iterable[Symbol]) -> list[Symbol]:
    return sorted(symbols, key=lambda symbol: (symbol.name, symbol.kind))


def roots_in(terms: Iterable[Expr]) -> list[Root]:
    """The roots in `terms`, each after those in its radicand."""
    return [term for term in subterms(terms) if isinstance(term, Root)]


class Problem:
    """The sides as points, and the names: `constrained` by an assumption, or else `free`."""

    def __init__(self, claim: Claim) -> None:
        self.lhs, self.rhs = claim.sides()
        self.order = claim.order
        self.order_variable = claim.order[0] if claim.order else None
        self.assumptions: list[Assumption] = [a.pointwise() for a in claim.assumptions]
        self.constrained = in_order({name for a in self.assumptions for name in a.fixed})
        own = self.lhs.free | self.rhs.free
        self.symbols = in_order(own.union(self.constrained, claim.order[:1] if claim.order else ()))
        self.free = [name for name in self.symbols if name not in self.constrained]
        self.small_times = [name for name in self.free if isinstance(name, TimeVariable)]
        assumed = [side for a in self.assumptions for side in (a.lhs, a.rhs)]
        self.roots = roots_in([self.lhs, self.rhs, *assumed])

        terms = subterms([self.lhs, self.rhs])
        self.nodes = len(terms)
        self.needs_series = any(
            t.flags & (HAS_FLOW | HAS_IMPLICIT) or isinstance(t, Exponential) for t in terms
        )
        self.derivatives = _derivative_order(terms)
        # The numbers that a prime of the search could divide.
        self.long_numbers = {
            part
            for term in terms
            for number in _numbers(term)
            for part in (number.numerator, number.denominator)
            if part.bit_length() > 32
        }


def _numbers(term: Expr) -> Iterable[Number]:
    if isinstance(term, Polynomial):
        return term.coefficients.values()
    weights = term.weights if isinstance(term, Sum) else [getattr(term, "time", 0)]
    return [weight for weight in weights if not isinstance(weight, Polynomial)]


def _derivative_order(terms: list[Expr]) -> int:
    """About the highest derivative that `terms`, children first, take of a field or a family."""
    orders: dict[int, int] = {}
    for term in terms:
        below = [orders[id(child)] for child in term.children]
        order = max(below, default=0)
        match term:
            case Apply() | Use():
                order = max(order, below[0] + len(term.directions))
            case TimeDerivative() | Member():
                order += term.order
            case Differential() | Commutator() | LieDerivative():
                order += 1
            case Product() | OperatorCommutator() | Action() | Substitution():
                order = sum(below)
        orders[id(term)] = order
    return max(orders.values())
