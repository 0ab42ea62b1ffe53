"""Sums, products and powers on a budget, because reading runs outside any timeout."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from math import floor
from typing import Any, TypeVar, cast

from flowsegg.algebra import notation
from flowsegg.errors import LimitError
from flowsegg.language.reading import effort
from flowsegg.limits import MAX_DIGITS, MAX_EXPONENT, MAX_MONOMIAL_PRODUCTS
from flowsegg.terms import (
    PENDING,
    Expr,
    Field,
    Formula,
    Linear,
    Monomial,
    NamedField,
    Number,
    Operator,
    Point,
    PointVariable,
    Polynomial,
    Product,
    Root,
    Sum,
    Symbol,
    Value,
    Weight,
    applied,
    formula,
    free_in,
    fresh,
    is_constant,
    product,
    rewriter,
)
from flowsegg.terms.binders import Plug
from flowsegg.terms.maps import with_weights_apart
from flowsegg.terms.weights import (
    as_exponent,
    as_weight,
    monomials,
    plain,
    polynomial,
    power,
    reciprocal,
)

K = TypeVar("K", bound=Linear)

_TOO_LARGE: int = 10**MAX_DIGITS
# Work is counted in products of monomials. Every text may spend this much, and more for each
# token, so that the time is at worst linear in its length.
_WORK = MAX_MONOMIAL_PRODUCTS // 4
_WORK_PER_TOKEN = 4
_BITS_PER_UNIT_OF_WORK = 256
_WORK_PER_ROOT = 8
_WORK_PER_FACTOR = 3


def _too_many_digits() -> LimitError:
    return LimitError(f"a number has more digits than the limit of {MAX_DIGITS}")


def _checked(number: Number) -> Number:
    if abs(number.numerator) >= _TOO_LARGE or number.denominator >= _TOO_LARGE:
        raise _too_many_digits()
    return number


def _effort(weight: Weight) -> int:
    """The work of handling each monomial of `weight` once."""
    return sum(
        1
        + len(monomial) // 4
        + (c.numerator.bit_length() + c.denominator.bit_length()) // _BITS_PER_UNIT_OF_WORK
        for monomial, c in monomials(weight).items()
    )


def _has_roots(weight: Weight) -> bool:
    return any(monomial and type(monomial[0][0]) is Root for monomial in monomials(weight))


class Arithmetic:
    """The arithmetic of one text. Past the limits on digits, exponents or work, it refuses."""

    def __init__(self, checks_inverses: bool = True) -> None:
        self._left = _WORK
        self._roots: dict[tuple[Weight, Fraction], Weight] = {}
        # In a certificate it is for the kernel to say what an inverse takes for granted.
        self._checks_inverses = checks_inverses

    def allow(self, tokens: int) -> None:
        self._left += _WORK_PER_TOKEN * tokens

    def spend(self, work: int, task: str = "multiplying this out") -> None:
        self._left -= work
        if self._left < 0:
            raise LimitError(f"{task} takes more work than the limit for reading")

    def number(self, word: str) -> Weight:
        if len(word) < 20 and word.isdigit():
            return int(word)
        mantissa, _, exponent = word.lower().replace("−", "-").partition("e")
        if len(mantissa) > MAX_DIGITS + 1 or len(exponent.lstrip("+-0")) > len(str(MAX_DIGITS)):
            raise _too_many_digits()
        # Decimal is exempt from Python's limit on the length of an int's text.
        number = plain(_checked(Fraction(Decimal(f"{mantissa}e{exponent or 0}"))))
        self.spend(_effort(number))
        return number

    def add(self, weights: Iterable[Weight]) -> Weight:
        total: dict[Monomial, Number] = {}
        for weight in weights:
            self.spend(_effort(weight))
            for monomial, c in monomials(weight).items():
                total[monomial] = _checked(total.get(monomial, 0) + c)
        return plain(polynomial(total))

    def multiply(self, left: Weight, right: Weight) -> Weight:
        if type(right) is int and right == 1:
            return left
        if type(left) is int and left == 1:
            return right
        if len(monomials(left)) < len(monomials(right)):
            left, right = right, left
        work = _effort(left) * len(monomials(right)) + (_effort(right) - 1) * len(monomials(left))
        self.spend(work * (_WORK_PER_ROOT if _has_roots(left) and _has_roots(right) else 1))
        if len(monomials(right)) > 1:
            # Row by row, so that the digits are checked as they grow.
            rows = [left * polynomial({m: c}) for m, c in monomials(right).items()]
            return self.checked(self.add(rows))
        return self.checked(left * right)

    def checked(self, weight: Weight) -> Weight:
        for monomial, c in monomials(weight).items():
            _checked(c)
            if any(n > MAX_EXPONENT for _, n in monomial):
                raise LimitError(f"a weight has an exponent above the limit of {MAX_EXPONENT}")
        return plain(weight)

    def reciprocal(self, number: Weight) -> Weight:
        if isinstance(number, Polynomial):
            # Its powers up to the degree are multiplied out, and their digits grow with them.
            self.spend(effort.degree(number) ** 2 * _effort(number) * _WORK_PER_ROOT // 4)
        return self.checked(reciprocal(number))

    def power(self, base: Weight, value: object) -> Weight:
        result: Weight
        if type(value) is Fraction and is_constant(base):
            whole = floor(value) if base else 0
            return self.multiply(self._root(base, value - whole), self.power(base, whole))
        exponent = as_exponent(value, -MAX_EXPONENT if is_constant(base) else 0)
        if exponent < 0 and isinstance(base, Polynomial):
            return self.power(self.reciprocal(base), -exponent)
        if len(monomials(base)) < 2:
            result = power(base, exponent)
            self.spend(_effort(result))
            return self.checked(result)
        result = 1
        for _ in range(exponent):
            result = self.multiply(result, base)
        return result

    def _root(self, base: Weight, exponent: Fraction) -> Weight:
        if (base, exponent) not in self._roots:
            self.spend(effort.of_factoring(base) + effort.degree(base) ** 2 * _effort(base))
            self._roots[base, exponent] = self.checked(power(base, exponent))
        return self._roots[base, exponent]

    def product(self, operators: list[Operator]) -> Operator:
        """The product of Lie operators, whose weights come to the front."""
        weight: Weight = 1
        factors = []
        for operator in operators:
            if len(operator.terms) == 1:
                ((operator, own),) = operator.terms
                weight = self.multiply(weight, own)
            self.spend(1 + len(operator.children) // 8)
            factors.append(operator)
        return self.combination([(product(factors), weight)])

    def times(self, factors: Sequence[Field], point: Point) -> Point:
        """Linear fields applied to `point` one by one, from the right."""
        for factor in reversed(factors):
            lone, weight = factor.terms[0] if len(factor.terms) == 1 else (factor, 1)
            self.spend(_WORK_PER_FACTOR)
            if isinstance(lone, Formula):
                self.rehearse(lone.body, {lone.variable: point})
            point = lone.times(point)
            if weight != 1:
                point = self.combination([(point, weight)])
        return point

    def matrix_product(self, factors: Sequence[Field]) -> Field:
        if len(factors) < 2:
            return factors[0] if factors else Field.identity
        pairs = list(with_weights_apart(factors))
        bare = [factor for factor, _ in pairs]
        weight = reduce(self.multiply, [weight for _, weight in pairs])
        return formula(lambda x: self.times(bare, x), free_in(bare)) * weight

    def inverse(self, field: object) -> Field:
        if self._checks_inverses and isinstance(field, Field):
            effort.pay_for_time_zero(applied(field, fresh(PointVariable, field.free)), self.spend)
        head = notation.resolvent(field, checked=self._checks_inverses)
        return formula(lambda x: applied(head, x), head.free)

    def combination(self, pairs: Sequence[tuple[K, Weight]]) -> K:
        """The sum of (term, weight) pairs, of which there is at least one, all of one kind."""
        shares: dict[Linear, list[Weight]] = {}
        for term, weight in pairs:
            if isinstance(term, Sum):
                self.spend(len(term.summands) // 4)
                for summand, inner in term.terms:
                    shares.setdefault(summand, []).append(self.multiply(inner, weight))
            else:
                shares.setdefault(term, []).append(weight)
        total = {term: ws[0] if len(ws) == 1 else self.add(ws) for term, ws in shares.items()}
        return cast(K, pairs[0][0].sum_class.collected(total))

    def weight_at(self, weight: Weight, values: Mapping[Expr, object]) -> Weight:
        parts = []
        for monomial, c in monomials(weight).items():
            part: Weight = c
            for variable, n in monomial:
                self.spend(n)
                part = self.multiply(part, self.power(as_weight(values.get(variable, variable)), n))
            parts.append(part)
        return self.add(parts)

    def rebuilt(self, term: Expr, rebuild: Callable[[Expr], object]) -> object:
        """`term.map(rebuild)`, with its sums and products on the budget."""
        self.spend(1)
        if isinstance(term, Sum) and term:
            weights = [as_weight(rebuild(w)) if isinstance(w, Expr) else w for w in term.weights]
            summands = [cast(Linear, rebuild(summand)) for summand in term.summands]
            return self.combination(list(zip(summands, weights, strict=True)))
        if isinstance(term, Product):
            return self.product([cast(Operator, rebuild(factor)) for factor in term.factors])
        return term.map(rebuild)

    def rehearse(self, term: Expr, values: Mapping[Symbol, Value]) -> None:
        """Refuse a substitution in a weight, a field or an operator that would cost too much."""
        arithmetic = self

        class Rehearsal(Plug):
            def _into(self, term: Expr) -> object:
                if isinstance(term, Field) and term.flags & PENDING:
                    return term
                if isinstance(term, Polynomial) and not isinstance(term, Symbol):
                    return arithmetic.weight_at(term, self.values)
                if isinstance(term, Sum | Product):
                    return arithmetic.rebuilt(term, self.into)
                arithmetic.spend(1)
                return super()._into(term)

        Rehearsal(values).into(term)

    def unnamed(self, operator: Operator) -> Operator:
        """`operator` with the values of its named fields in place of their names."""

        def rule(term: Expr) -> object:
            if not term.flags & PENDING:
                return term
            return visit(term.value) if isinstance(term, NamedField) else self.rebuilt(term, visit)

        visit: Any = rewriter(rule)
        return cast(Operator, visit(operator))
