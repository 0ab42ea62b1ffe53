"""What the signs + - * / and ^ mean between terms of each kind."""

import re
from collections.abc import Sequence
from fractions import Fraction

from flowsegg.errors import KindError
from flowsegg.language.reading import advice
from flowsegg.language.reading.arithmetic import Arithmetic
from flowsegg.language.reading.errors import REFUSALS, SourceError
from flowsegg.language.reading.grammar import Tree
from flowsegg.language.reading.names import Scope
from flowsegg.language.reading.tokens import Tokens
from flowsegg.terms import (
    Asymptotic,
    Expr,
    Field,
    Linear,
    Operator,
    Point,
    Weight,
    describe,
    is_constant,
)
from flowsegg.terms.linear import HAVE_POWERS
from flowsegg.terms.weights import as_exponent, as_weight, is_weight


class Operations:
    """Builds terms from trees, each kind of tree by the method of its name.

    A refusal becomes an error at the piece at fault. `expressions.Builder` has the other kinds.
    """

    def __init__(self, tokens: Tokens, scope: Scope, arithmetic: Arithmetic) -> None:
        self.tokens, self.scope, self.arithmetic = tokens, scope, arithmetic
        self._sizes: dict[Expr, int] = {}
        # How the text spells the variables that it binds, for messages.
        self._typed: dict[str, str] = {}
        arithmetic.allow(len(tokens.kinds))

    def error(self, cause: str, tree: Tree) -> SourceError:
        cause = re.sub("%[tu][0-9]+", lambda found: self._typed.get(found[0], found[0]), cause)
        return self.tokens.error(cause, tree.start)

    def located(self, error: Exception, tree: Tree, arguments: Sequence[Tree] = ()) -> SourceError:
        if isinstance(error, SourceError):
            return error
        position = getattr(error, "position", None)
        if position is not None and position < len(arguments):
            tree = arguments[position]
        return self.error(str(error), tree)

    def word(self, tree: Tree) -> str:
        return self.tokens.words[tree.start]

    def anything(self, tree: Tree) -> object:
        """The term of a tree, which may end in O(…)."""
        try:
            return getattr(self, "_" + tree.kind)(tree)
        except REFUSALS as error:
            arguments = tree.children[1:] if tree.kind == "call" else tree.children
            raise self.located(error, tree, arguments) from None

    def term(self, tree: Tree) -> object:
        return self.exact(self.anything(tree), tree)

    def exact(self, term: object, tree: Tree) -> object:
        if type(term) is Asymptotic:
            raise self.error("O(…) can only be added to a side of a claim", tree)
        return term

    def expression(self, term: object, tree: Tree) -> Linear:
        """`term`, which is no weight, if it can stand on its own."""
        if not isinstance(term, Linear):
            raise self.error(advice.lacks_arguments(term), tree)
        return term

    def _sum(self, tree: Tree) -> Linear | Weight | Asymptotic:
        pairs: list[tuple[Linear, Weight]] = []
        weights: list[Weight] = []
        errors: list[Asymptotic] = []
        first: Linear | Weight | None = None
        first_weight = tree
        for summand in tree.children if tree.kind == "sum" else [tree]:
            term, weight = self._weighted(summand)
            if isinstance(term, Asymptotic):
                errors.append(Asymptotic(0, term.variable, term.order))
                rest = term.value
                term = None if is_weight(rest) else rest
                weight = as_weight(rest) * weight if term is None else weight
            if term is None and not weight:
                continue
            item = weight if term is None else self.expression(term, summand)
            if first is None:
                first = item
            elif not _add(first, item) or (pairs and not _add(pairs[0][0], item)):
                other = pairs[0][0] if pairs else first
                raise self.error(advice.no_sum(other, item), summand)
            if isinstance(item, Linear):
                pairs.append((item, weight))
            else:
                first_weight = first_weight if weights else summand
                weights.append(weight)
        result: Linear | Weight
        if pairs and weights:
            for term, _ in pairs:
                if not _add(term, 1):
                    raise self.error(advice.no_sum(term, weights[0]), first_weight)
            pairs += [(Field.identity, weight) for weight in weights]
        if pairs:
            result = self.arithmetic.combination(pairs)
        else:
            result = weights[0] if len(weights) == 1 else self.arithmetic.add(weights)
        return sum(errors[1:], errors[0]) + result if errors else result

    _negative = _product = _sum

    def _weighted(self, tree: Tree) -> tuple[object, Weight]:
        """A summand as (term, weight), where the term of a bare weight is None."""
        if tree.kind == "negative":
            term, weight = self._weighted(tree.children[0])
            return term, -weight
        if tree.kind != "product":
            value = self.anything(tree)
            return (None, as_weight(value)) if is_weight(value) else (value, 1)
        terms: list[Linear] = []
        weight = 1
        previous = tree
        for factor in tree.children:
            value = self.term(factor)
            if is_weight(value):
                try:
                    weight = self.arithmetic.multiply(weight, as_weight(value))
                except REFUSALS as error:
                    raise self.located(error, factor) from None
                continue
            terms.append(self.expression(value, factor))
            if len(terms) > 1:
                self._check_product(terms[-2], terms[-1], previous, factor)
            previous = factor
        if len(terms) < 2:
            return terms[0] if terms else None, weight
        if operators := [term for term in terms if isinstance(term, Operator)]:
            return self.arithmetic.product(operators), weight
        fields = [term for term in terms if isinstance(term, Field)]
        if isinstance(last := terms[-1], Point):
            return self.arithmetic.times(fields, last), weight
        return self.arithmetic.matrix_product(fields), weight

    def _check_product(self, left: Linear, right: Linear, before: Tree, at: Tree) -> None:
        if isinstance(left, Operator) and isinstance(right, Operator):
            return
        if not isinstance(left, Field) or not isinstance(right, Field | Point):
            raise self.error(advice.no_product(left, right), at)
        for factor, tree in ((left, before), (right, at)):
            if isinstance(factor, Field) and not factor.is_linear:
                raise self.error(advice.nonlinear_factor(factor, left, right), tree)

    def _divisor(self, tree: Tree) -> Weight:
        value = self.term(tree.children[0])
        if not is_weight(value) or not is_constant(number := as_weight(value)):
            raise KindError(advice.no_quotient(value))
        return self.arithmetic.reciprocal(number)

    def _power(self, tree: Tree) -> Linear | Weight:
        base, exponent = [self.term(child) for child in tree.children]
        arithmetic = self.arithmetic
        if isinstance(base, Operator):
            return arithmetic.product([base] * as_exponent(exponent))
        if is_weight(base):
            if is_constant(as_weight(base)) and not isinstance(exponent, int | Fraction):
                cause = f"an exponent is a whole number or a fraction, but {describe(exponent)}"
                raise KindError(cause, 1)
            return arithmetic.power(as_weight(base), exponent)
        if isinstance(base, Field) and exponent == -1:
            return arithmetic.inverse(base)
        if not isinstance(base, Field) or not base.is_linear:
            raise KindError(f"{HAVE_POWERS}, but {advice.no_power(base)}")
        if is_weight(exponent) and isinstance(n := as_weight(exponent), int) and n < 0:
            base, exponent = arithmetic.inverse(base), -n
        return arithmetic.matrix_product([base] * as_exponent(exponent))


def _add(one: Linear | Weight, other: Linear | Weight) -> bool:
    """Whether they have a sum. Beside a linear field, a weight is a multiple of the identity."""
    if isinstance(one, Linear) and isinstance(other, Linear):
        return one.sum_class is other.sum_class
    return all(
        not isinstance(each, Linear) or (isinstance(each, Field) and each.is_linear)
        for each in (one, other)
    )
