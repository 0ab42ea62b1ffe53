"""The places in which a term is linear: directions, applied fields, brackets and integrands."""

from collections.abc import Hashable, Sequence
from itertools import product
from math import lcm
from typing import Any
from weakref import WeakKeyDictionary

from flowsegg.algebra.ring import Ring
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.calculus.scalars import leading_term
from flowsegg.terms import (
    Apply,
    Commutator,
    Definition,
    Field,
    Integral,
    Linear,
    Point,
    Symbol,
    Use,
    Weight,
    applied,
    by_rank,
    op_zero,
    x_zero,
)
from flowsegg.terms.weights import monomials, plain, reciprocal

_linear_parameters: WeakKeyDictionary[Definition, list[int]] = WeakKeyDictionary()


def slots(term: Any) -> list[Any]:
    """What stands in the linear places of `term`. Directions come first."""
    if isinstance(term, Apply):
        return [*term.directions, term.head] if isinstance(term.head, Field) else [*term.directions]
    if isinstance(term, Use):
        return [*term.directions, *[term.arguments[at] for at in linear_arguments(term)]]
    if isinstance(term, Commutator):
        return [term.left, term.right]
    return [term.body] if isinstance(term, Integral) else []


def filled(term: Any, values: Sequence[Any]) -> Any:
    """`term` with `values` in its slots."""
    if not values:
        return term
    if not all(values):
        return term.sum_class.zero
    if isinstance(term, Commutator):
        return op_zero if values[0] is values[1] else Commutator(*values)
    if isinstance(term, Integral):
        return Integral.assemble(term.variable, values[0], term.lower, term.upper)
    count = len(term.directions)
    if isinstance(term, Apply):
        return applied(values[-1] if len(values) > count else term.head, term.base, values[:count])
    arguments = list(term.arguments)
    for at, value in zip(linear_arguments(term), values[count:], strict=True):
        arguments[at] = value
    return use_of(term.definition, arguments, values[:count])


def with_slot(term: Any, at: int, value: Any) -> Any:
    values = slots(term)
    values[at] = value
    return filled(term, values)


def use_of(definition: Definition, arguments: Sequence[Any], directions: Sequence[Point]) -> Point:
    if not all(directions):
        return x_zero
    return Use(definition, tuple(arguments), tuple(sorted(directions, key=by_rank)))


def surroundings(term: Any, at: int) -> Hashable:
    """What the terms share that differ in this slot alone."""
    if isinstance(term, Commutator):
        return term.left if at else term.right
    if isinstance(term, Integral):
        return term.variable, term.lower, term.upper
    count = len(term.directions)
    if at < count:
        return *term.parts[:2], term.directions[:at] + term.directions[at + 1 :]
    if isinstance(term, Apply):
        return None, term.base, term.directions
    at = linear_arguments(term)[at - count]
    return term.definition, term.arguments[:at], term.arguments[at + 1 :], term.directions


def linear_arguments(use: Use) -> list[int]:
    definition = use.definition
    if definition not in _linear_parameters:
        body = expanded(definition.body)
        _linear_parameters[definition] = [
            at
            for at, name in enumerate(definition.parameters)
            if isinstance(name, Linear) and _is_linear(body, name)
        ]
    last = len(use.arguments) - 1 if use.directions else None
    return [at for at in _linear_parameters[definition] if at != last]


def _is_linear(term: Any, name: Symbol) -> bool:
    for atom, _ in term.terms:
        if atom is not name:
            holders = [part for part in atom.children if name in part.free]
            if len(holders) != 1 or not isinstance(holders[0], Linear):
                return False
            if holders[0] not in slots(atom) or not _is_linear(holders[0], name):
                return False
    return True


def bracket(left: Field, right: Field) -> tuple[int, Field]:
    """[left, right] as a sign and a commutator in one fixed orientation."""
    if left is right:
        return 1, op_zero
    if _letters(left) < _letters(right):
        return 1, Commutator(left, right)
    return -1, Commutator(right, left)


def _letters(field: Any) -> tuple[int, str, int]:
    # Shallow before deep, so that brackets nest to the right.
    name = getattr(field, "name", "")
    return 0 if name else field.depth, name, field.rank


def summands(term: Any, most: int) -> list[Any]:
    """Up to `most` of the terms that multiplying out the slots gives, without their weights."""
    found: list[Any] = []
    for part, _ in term.terms:
        choices = [] if isinstance(part, Integral) else slots(part)
        if choices and part.depth < 4 * most:
            share = max(most // len(choices), 1)
            options = [summands(choice, share) for choice in choices]
            for _, values in zip(range(most - len(found)), product(*options), strict=False):
                is_bracket = isinstance(part, Commutator)
                found.append(bracket(*values)[1] if is_bracket else filled(part, values))
        else:
            found.append(part)
    return [part for part in found[:most] if part]


def factors(weight: Weight) -> list[Weight]:
    """The irreducible factors of `weight` that are not numbers, each as often as it divides."""
    terms = monomials(weight)
    if len(terms) <= 1:
        return [variable for monomial in terms for variable, n in monomial for _ in range(n)]
    found = [weight]
    # Most are like t − τ, and need not wait for FLINT to load.
    if any(sum([n for _, n in monomial]) > 1 for monomial in terms):
        ring = Ring([weight])
        found = [ring.weight(f) for f, n in ring.element(weight).factor()[1] for _ in range(n)]
    found = [_with_whole_numbers(factor) for factor in found]
    return sorted(found, key=lambda factor: len(monomials(factor)))


def _with_whole_numbers(weight: Weight) -> Weight:
    monic = weight * reciprocal(leading_term(weight)[1])
    return plain(monic * lcm(*[c.denominator for c in monomials(monic).values()]))
