"""Estimates of the work of the few things that the reader works out, made before it starts.

An inverse and an implicit definition are checked where the times are 0, and numbers with roots
are divided exactly. The unit is that of `Arithmetic`: about one product of monomials.
"""

from collections.abc import Callable, Sequence
from math import factorial, lcm, prod

from flowsegg.algebra.notation import Unknown
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.terms import (
    Action,
    Apply,
    Commutator,
    Definition,
    Differential,
    Expr,
    FieldMap,
    Polynomial,
    Root,
    Substitution,
    Sum,
    TimeDerivative,
    TimeVariable,
    Use,
    Weight,
    plug,
    subterms,
)
from flowsegg.terms.algebraic import MAX_DEGREE
from flowsegg.terms.weights import as_polynomial, monomials

Spend = Callable[[int], None]

# Beyond any budget. Counts stop here, so that they stay small numbers.
_ENDLESS = 10**12
# How many times as many nodes a derivative may have as what it is taken of.
_GROWTH = 4
_WORK_PER_NODE = 4
# A radicand of 50 digits can take about as long to factor as 30,000 products.
_BITS_PER_DOUBLING = 11


def pay_for_time_zero(term: Expr, spend: Spend) -> None:
    """Pay for evaluating `term`, and for expanding it where its times are 0."""
    spend(_WORK_PER_NODE * _nodes(term, {}, spend))
    left = plug(evaluated(term), {s: 0 for s in term.free if isinstance(s, TimeVariable)})
    atoms: dict[Expr, int] = {}
    for part in subterms([left], lambda part: not isinstance(part, Polynomial)):
        atoms[part] = min(_atoms(part, atoms), _ENDLESS)
        spend(atoms[part])


def _nodes(term: Expr, known: dict[Expr, int], spend: Spend) -> int:
    """About how many nodes evaluating `term` builds."""
    if term not in known:
        parts = subterms([term], lambda part: not isinstance(part, Definition))
        spend(len(parts))
        total = len(parts)
        for part in parts:
            match part:
                case Use(definition, _, directions):
                    total += _nodes(definition.body, known, spend) * _GROWTH ** len(directions)
                case Substitution(body):
                    total += _nodes(body, known, spend)
                case TimeDerivative(body, _, order):
                    total += _nodes(body, known, spend) * _GROWTH**order
                case Differential(body):
                    total += _nodes(body, known, spend) * _GROWTH
                case Action(operator, body):
                    order = min(sum([len(p.children) for p in subterms([operator])]), 20)
                    total += _nodes(body, known, spend) * _GROWTH**order
        known[term] = min(total, _ENDLESS)
    return known[term]


def _atoms(term: Expr, known: dict[Expr, int]) -> int:
    """About how many summands `term` has when it is multiplied out, given that of its parts."""
    match term:
        case Sum():
            return sum([known[part] * len(monomials(weight)) for part, weight in term.terms]) or 1
        case Commutator(left, right):
            return _GROWTH * known[left] * known[right]
        case Apply(head, base, directions):
            spread = prod([known[direction] for direction in directions])
            if not head.is_basic:
                copies = 1 if head.is_linear else 2 + len(directions)
                return int((known[head] * known[base]) ** copies * spread)
            is_shift = isinstance(head, FieldMap) and not directions
            return spread * (known[base] if is_shift else 1)
    return max([known.get(child, 1) for child in term.children], default=1)


def of_elimination(unknowns: Sequence[Unknown], sides: Sequence[Expr]) -> int:
    """Solving a system puts each solution into the equations before it, and those into theirs."""
    ahead = {
        u for at, side in enumerate(sides) for u in unknowns[at + 1 :] if u.marker in side.free
    }
    return len(subterms(sides)) * len(unknowns) * factorial(min(len(ahead), 20))


def degree(number: Weight) -> int:
    """A bound on the degree of the field that the roots in `number` make, up to its limit."""
    indices: dict[Weight, int] = {}
    for root in subterms([as_polynomial(number)]):
        if isinstance(root, Root):
            indices[root.radicand] = lcm(indices.get(root.radicand, 1), root.exponent.denominator)
    return min(prod(indices.values()), MAX_DEGREE)


def of_factoring(number: Weight) -> int:
    """Taking a root of one monomial factors its coefficient."""
    bits = [part.bit_length() for c in monomials(number).values() for part in c.as_integer_ratio()]
    return sum([1 << min(n, 170) // _BITS_PER_DOUBLING for n in bits]) if len(bits) == 2 else 0
