"""What the signs + - * / and ^ mean between terms of each kind."""

from fractions import Fraction
from typing import Protocol

from flowsegg.errors import KindError
from flowsegg.language.reading import advice, matrices
from flowsegg.language.reading.arithmetic import Arithmetic
from flowsegg.language.reading.errors import REFUSALS, SourceError
from flowsegg.language.reading.grammar import Tree
from flowsegg.terms import (
    Asymptotic,
    Field,
    Linear,
    Operator,
    Point,
    Resolvent,
    Weight,
    describe,
    is_constant,
)
from flowsegg.terms.linear import HAVE_POWERS
from flowsegg.terms.weights import as_exponent, as_weight, is_weight


class Builder(Protocol):
    """What builds the terms of the operands: an `expressions.Builder`."""

    arithmetic: Arithmetic

    def anything(self, tree: Tree) -> object: ...
    def term(self, tree: Tree) -> object: ...
    def error(self, cause: str, tree: Tree) -> SourceError: ...
    def located(self, error: Exception, tree: Tree) -> SourceError: ...


def total(builder: Builder, tree: Tree) -> Linear | Weight | Asymptotic:
    pairs: list[tuple[Linear, Weight]] = []
    weights: list[Weight] = []
    errors: list[Asymptotic] = []
    first: Linear | Weight | None = None
    first_weight = tree
    for summand in tree.children if tree.kind == "sum" else [tree]:
        term, weight = _weighted(builder, summand)
        if isinstance(term, Asymptotic):
            errors.append(Asymptotic(0, term.variable, term.order))
            rest = term.value
            term, weight = (None, as_weight(rest) * weight) if is_weight(rest) else (rest, weight)
        if term is None and not weight:
            continue
        item = weight if term is None else addable(builder, term, summand)
        if first is None:
            first = item
        elif not _add(first, item) or (pairs and not _add(pairs[0][0], item)):
            other = pairs[0][0] if pairs else first
            raise builder.error(advice.no_sum(other, item), summand)
        if isinstance(item, Linear):
            pairs.append((item, weight))
        else:
            first_weight = first_weight if weights else summand
            weights.append(weight)
    result: Linear | Weight
    if pairs and weights:
        for term, _ in pairs:
            if not _add(term, 1):
                raise builder.error(advice.no_sum(term, weights[0]), first_weight)
        pairs += [(Field.identity, weight) for weight in weights]
    if pairs:
        result = builder.arithmetic.combination(pairs)
    else:
        result = weights[0] if len(weights) == 1 else builder.arithmetic.add(weights)
    return sum(errors[1:], errors[0]) + result if errors else result


def _add(one: Linear | Weight, other: Linear | Weight) -> bool:
    """Whether they have a sum. Beside a linear field, a weight is a multiple of the identity."""
    if isinstance(one, Linear) and isinstance(other, Linear):
        return one.sum_class is other.sum_class
    return all(
        not isinstance(each, Linear) or (isinstance(each, Field) and each.is_linear)
        for each in (one, other)
    )


def addable(builder: Builder, term: object, tree: Tree) -> Linear:
    if not isinstance(term, Linear):
        raise builder.error(advice.lacks_arguments(term), tree)
    return term


def _weighted(builder: Builder, tree: Tree) -> tuple[object, Weight]:
    """A summand as (term, weight), where the term of a bare weight is None."""
    if tree.kind == "negative":
        term, weight = _weighted(builder, tree.children[0])
        return term, -weight
    if tree.kind != "product":
        value = builder.anything(tree)
        return (None, as_weight(value)) if is_weight(value) else (value, 1)
    terms: list[Linear] = []
    weight = 1
    previous = tree
    for factor in tree.children:
        value = builder.term(factor)
        if is_weight(value):
            try:
                weight = builder.arithmetic.multiply(weight, as_weight(value))
            except REFUSALS as error:
                raise builder.located(error, factor) from None
            continue
        terms.append(addable(builder, value, factor))
        if len(terms) > 1:
            _check_product(builder, terms[-2], terms[-1], previous, factor)
        previous = factor
    if len(terms) < 2:
        return terms[0] if terms else None, weight
    if operators := [term for term in terms if isinstance(term, Operator)]:
        return builder.arithmetic.product(operators), weight
    fields = [term for term in terms if isinstance(term, Field)]
    if isinstance(last := terms[-1], Point):
        return matrices.times(builder.arithmetic, fields, last), weight
    return matrices.product(builder.arithmetic, fields), weight


def _check_product(builder: Builder, left: Linear, right: Linear, before: Tree, at: Tree) -> None:
    if isinstance(left, Operator) and isinstance(right, Operator):
        return
    if not isinstance(left, Field) or not isinstance(right, Field | Point):
        raise builder.error(advice.no_product(left, right), at)
    for factor, tree in ((left, before), (right, at)):
        if isinstance(factor, Field) and not factor.is_linear:
            raise builder.error(advice.nonlinear_factor(factor, left, right), tree)


def divisor(builder: Builder, tree: Tree) -> Weight:
    value = builder.term(tree.children[0])
    if not is_weight(value) or not is_constant(number := as_weight(value)):
        raise KindError(advice.no_quotient(value))
    return builder.arithmetic.reciprocal(number)


def power(builder: Builder, tree: Tree) -> Linear | Weight:
    result = power_or_inverse(builder, tree)
    return matrices.as_field(result) if isinstance(result, Resolvent) else result


def power_or_inverse(builder: Builder, tree: Tree) -> Linear | Weight | Resolvent:
    base, exponent = [builder.term(child) for child in tree.children]
    arithmetic = builder.arithmetic
    if isinstance(base, Operator):
        return arithmetic.product([base] * as_exponent(exponent))
    if is_weight(base):
        if is_constant(as_weight(base)) and not isinstance(exponent, int | Fraction):
            cause = f"an exponent is a whole number or a fraction, but {describe(exponent)}"
            raise KindError(cause, 1)
        return arithmetic.power(as_weight(base), exponent)
    if isinstance(base, Field) and exponent == -1:
        return matrices.resolvent(arithmetic, base)
    if not isinstance(base, Field) or not base.is_linear:
        raise KindError(f"{HAVE_POWERS}, but {advice.no_power(base)}")
    if is_weight(exponent) and isinstance(n := as_weight(exponent), int) and n < 0:
        base, exponent = matrices.as_field(matrices.resolvent(arithmetic, base)), -n
    return matrices.product(arithmetic, [base] * as_exponent(exponent))
