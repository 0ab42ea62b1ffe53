"""Products of Lie operators: merging their factors, and pulling factors out of sums."""

from dataclasses import dataclass
from typing import Literal

from flowsegg.algebra.lie import normalize
from flowsegg.algebra.multiples import multiple_in, primitive
from flowsegg.algebra.toolbox.operators import L, with_operators
from flowsegg.errors import InputError, KindError
from flowsegg.limits import deep
from flowsegg.terms import (
    Exponential,
    Field,
    LieDerivative,
    Operator,
    OperatorSum,
    Product,
    Time,
    Weight,
    lie_zero,
    product,
)
from flowsegg.terms.kinds import expect, expect_time


@dataclass
class _Run:
    """exp(time, field) * D(field)^count: neighbouring factors that belong to one field."""

    field: Field
    time: Weight = 0
    count: int = 0

    def ratio(self, field: Field) -> Weight | None:
        """The weight c with `field` = c·self.field, if there is one."""
        if field is self.field:
            return 1
        other, own = normalize(field), normalize(self.field)
        return multiple_in(dict(other.terms), own) if len(other.terms) == len(own.terms) else None


@deep
def normalize_lie_products(expr: L, *, derivatives: Literal["left", "right"] = "right") -> L:
    """`expr` with the neighbouring factors of each field merged into exp(t, F) * D(F)^n.

    With `derivatives="left"` they become D(F)^n * exp(t, F). Multiples of F count as F.

    >>> from flowsegg import D, exp, funs, t_vars
    >>> A, (t, s) = funs("A"), t_vars("t s")
    >>> normalize_lie_products(D(A) * exp(t, A) * exp(s, 2 * A)) == exp(t + 2 * s, A) * D(A)
    True
    """
    if derivatives not in ("left", "right"):
        raise InputError(f'derivatives is "left" or "right", not {derivatives!r}')

    def rule(term: Operator) -> Operator:
        return OperatorSum.of([(_merged(part, derivatives), w) for part, w in term.terms])

    return with_operators(expr, "normalize_lie_products", rule)


def _merged(term: Operator, side: str) -> Operator:
    stack: list[_Run | Operator] = []
    weight: Weight = 1
    for factor in _factors(term):
        if not isinstance(factor, LieDerivative | Exponential):
            stack.append(factor)
            continue
        if not normalize(factor.field):
            weight *= int(isinstance(factor, Exponential))
            continue
        scale, field = primitive(factor.field, numbers="kept")
        run = stack[-1] if stack else None
        if isinstance(run, _Run) and (ratio := run.ratio(field)):
            scale *= ratio
        else:
            stack.append(run := _Run(field))
        if isinstance(factor, Exponential):
            run.time += scale * factor.time
        else:
            run.count += 1
            weight *= scale
        if not run.time and not run.count:
            stack.pop()
    factors: list[Operator] = []
    for item in stack:
        if isinstance(item, _Run):
            moves: list[Operator] = [Exponential(item.time, item.field)] if item.time else []
            powers: list[Operator] = [LieDerivative(item.field)] * item.count
            factors += moves + powers if side == "right" else powers + moves
        else:
            factors.append(item)
    return product(factors) * weight


def _factors(term: Operator) -> tuple[Operator, ...]:
    return term.factors if isinstance(term, Product) else (term,)


@deep
def add_factorized(*operators: Operator, ca: Time = 1, cb: Time = 1) -> Operator:
    """The sum of `operators` with their common left and right factors pulled out.

    `ca` and `cb` weight the first and the second. One operator alone is taken as a sum.

    >>> from flowsegg import D, funs
    >>> A, B, C = funs("A B C")
    >>> add_factorized(D(A) * D(B), D(A) * D(C), cb=-1) == D(A) * (D(B) - D(C))
    True
    """
    if not operators:
        raise KindError("add_factorized takes one or more Lie operators")
    weights = [expect_time(c, "add_factorized", len(operators) + n) for n, c in enumerate((ca, cb))]
    parts = [
        expect(Operator, operator, "add_factorized", n) * (weights[n] if n < 2 else 1)
        for n, operator in enumerate(operators)
    ]
    total: Operator = OperatorSum.of([(part, 1) for part in parts])
    if len(total.terms) < 2:
        return total
    # A sum that was given as one operator may itself be a factor of the others.
    wholes = [part.terms[0] if len(part.terms) == 1 else (part, 1) for part in parts if part]
    return _pulled_out(list(total.terms)) or (len(wholes) > 1 and _pulled_out(wholes)) or total


def _pulled_out(terms: list[tuple[Operator, Weight]]) -> Operator:
    """The sum of `terms` as left * (…) * right, or 0 if they have no such factor in common."""
    rows = [_factors(term) for term, _ in terms]
    left = _common_start(rows)
    right = _common_start([row[len(left) :][::-1] for row in rows])[::-1]
    if not left and not right:
        return lie_zero
    middles = [product(row[len(left) : len(row) - len(right)]) for row in rows]
    middle = OperatorSum.of(zip(middles, [weight for _, weight in terms], strict=True))
    return product([*left, middle, *right])


def _common_start(rows: list[tuple[Operator, ...]]) -> list[Operator]:
    common = []
    for column in zip(*rows, strict=False):
        if len(set(column)) > 1:
            break
        common.append(column[0])
    return common
