"""A weight as a function of its variables: its coefficients, derivatives and values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from flowsegg.terms.base import Expr
from flowsegg.terms.numbers import Number
from flowsegg.terms.weights import (
    Monomial,
    Polynomial,
    Root,
    Weight,
    WeightVariable,
    monomials,
    plain,
    polynomial,
    power,
)


def constants_of(weight: Weight) -> dict[Monomial, Weight]:
    """`weight` by its monomials in the variables, with the roots in the coefficients."""
    groups: dict[Monomial, dict[Monomial, Number]] = {}
    for monomial, c in monomials(weight).items():
        cut = sum([type(v) is Root for v, _ in monomial])
        groups.setdefault(monomial[cut:], {})[monomial[:cut]] = c
    return {m: g[()] if list(g) == [()] else polynomial(g) for m, g in groups.items()}


def divide_monomials(top: Monomial, bottom: Monomial) -> Monomial | None:
    """The quotient, or None if there is a remainder."""
    powers = dict(top)
    for variable, n in bottom:
        if powers.get(variable, 0) < n:
            return None
        powers[variable] -= n
    return tuple([(variable, n) for variable, n in powers.items() if n])


def powers_of(weight: Weight, variable: WeightVariable) -> dict[int, Weight]:
    """The coefficients of `weight` as a polynomial in `variable`, by exponent."""
    if not any(v is variable for monomial in monomials(weight) for v, _ in monomial):
        return {0: plain(weight)} if weight else {}
    groups: dict[int, dict[Monomial, Number]] = {}
    for monomial, c in monomials(weight).items():
        rest = tuple([pair for pair in monomial if pair[0] is not variable])
        groups.setdefault(dict(monomial).get(variable, 0), {})[rest] = c
    return {n: plain(polynomial(groups[n])) for n in sorted(groups)}


def rate(weight: Weight, variable: Expr) -> Weight:
    """The derivative of `weight` in `variable`."""
    if not isinstance(weight, Polynomial) or weight.free.isdisjoint([variable]):
        return 0
    derivative: dict[Monomial, Number] = {}
    for monomial, c in weight.coefficients.items():
        for other, n in monomial:
            if other is variable:
                lowered = [(v, k - (v is variable)) for v, k in monomial]
                derivative[tuple([pair for pair in lowered if pair[1]])] = c * n
    return plain(polynomial(derivative))


def weight_at(weight: Weight, values: Mapping[Any, Any]) -> Weight:
    """`weight` with `values` put in for its variables, all at once."""
    total: dict[Monomial, Number] = {}
    for monomial, c in monomials(weight).items():
        product: Weight = c
        for variable, n in monomial:
            value = plain(values.get(variable, variable))
            product *= value if n == 1 else power(value, n)
        for part, d in monomials(product).items():
            total[part] = total.get(part, 0) + d
    return plain(polynomial(total))
