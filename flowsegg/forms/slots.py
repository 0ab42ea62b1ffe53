"""The places in which a term is linear: directions, applied fields, brackets and integrands."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from math import lcm
from typing import TypeVar, cast
from weakref import WeakKeyDictionary

from flowsegg.algebra import ring
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.calculus.scalars import leading_term
from flowsegg.terms import (
    Apply,
    Commutator,
    Definition,
    Expr,
    Field,
    Integral,
    Linear,
    NamedField,
    Point,
    PointVariable,
    Polynomial,
    Symbol,
    Use,
    Value,
    Weight,
    applied,
    by_rank,
    is_constant,
    op_zero,
    rewriter,
    x_zero,
)
from flowsegg.terms.points import is_linear_in
from flowsegg.terms.weights import as_polynomial, monomials, reciprocal

#: For a function whose result has the kind of its argument.
Kind = TypeVar("Kind", bound=Linear)

_linear_parameters: WeakKeyDictionary[Definition, list[int]] = WeakKeyDictionary()


def summed(like: Kind, pairs: Iterable[tuple[Linear, Weight]]) -> Kind:
    """The sum of (term, weight) pairs, which are of the kind of `like`."""
    total: Kind = like.sum_class.of(pairs)
    return total


def slots(term: Expr) -> list[Linear]:
    """What stands in the linear places of `term`. Directions come first."""
    if isinstance(term, Apply):
        return [*term.directions, term.head] if isinstance(term.head, Field) else [*term.directions]
    if isinstance(term, Use):
        values = [term.arguments[at] for at in linear_arguments(term)]
        return [*term.directions, *[value for value in values if isinstance(value, Linear)]]
    if isinstance(term, Commutator):
        return [term.left, term.right]
    return [term.body] if isinstance(term, Integral) else []


def argument_of(term: Apply) -> Point | None:
    """Where the head is taken, if `term` is a value. A linear one may be held along the point."""
    if term.head.is_linear and not term.base and len(term.directions) == 1:
        return term.directions[0]
    return None if term.directions else term.base


def filled(term: Kind, values: Sequence[Linear]) -> Kind:
    """`term` with `values` in its slots."""
    if not values:
        return term
    return cast(Kind, _filled(term, values) if all(values) else term.sum_class.zero)


def _filled(term: Linear, values: Sequence[Linear]) -> Linear:
    points = [value for value in values if isinstance(value, Point)]
    if isinstance(term, Integral):
        return Integral.assemble(term.variable, points[0], term.lower, term.upper)
    if isinstance(term, Apply):
        head = values[-1] if isinstance(values[-1], Field) else term.head
        if points and argument_of(term) and not head.is_linear:
            return applied(head, points[0])
        return applied(head, term.base, points)
    if isinstance(term, Use):
        arguments, count = list(term.arguments), len(term.directions)
        for at, value in zip(linear_arguments(term), values[count:], strict=True):
            arguments[at] = value
        return use_of(term.definition, arguments, points[:count])
    left, right = [value for value in values if isinstance(value, Field)]
    return op_zero if left is right else Commutator(left, right)


def with_slot(term: Kind, at: int, value: Linear) -> Kind:
    values = slots(term)
    values[at] = value
    return filled(term, values)


def replaced(whole: Point, part: Expr, other: Point) -> Point:
    """`whole` with `other` for `part`, but not inside a definition, which keeps its name."""

    def rule(term: Expr) -> Expr | None:
        return (
            other if term is part else term if isinstance(term, Definition | NamedField) else None
        )

    return rewriter(rule)(whole)


def use_of(
    definition: Definition, arguments: Sequence[Value], directions: Sequence[Point]
) -> Point:
    if not all(directions):
        return x_zero
    return Use(definition, tuple(arguments), tuple(sorted(directions, key=by_rank)))


def surroundings(term: Linear, at: int) -> Hashable:
    """What the terms share that differ in this slot alone."""
    if isinstance(term, Integral):
        return term.variable, term.lower, term.upper
    if not isinstance(term, Apply | Use):
        return slots(term)[1 - at]
    count = len(term.directions)
    if at < count:
        return *term.parts[:2], term.directions[:at] + term.directions[at + 1 :]
    if isinstance(term, Apply):
        value_at = argument_of(term)
        return (None, term.base, term.directions) if value_at is None else (None, value_at, ())
    at = linear_arguments(term)[at - count]
    return term.definition, term.arguments[:at], term.arguments[at + 1 :], term.directions


def linear_arguments(use: Use) -> list[int]:
    definition = use.definition
    if definition not in _linear_parameters:
        body = definition.body if isinstance(definition.body, Point) else x_zero
        _linear_parameters[definition] = [
            at
            for at, name in enumerate(definition.parameters)
            if (isinstance(name, PointVariable) and is_linear_in(body, name))
            or (isinstance(name, Field) and _is_linear(expanded(body), name))
        ]
    last = len(use.arguments) - 1 if use.directions else None
    return [at for at in _linear_parameters[definition] if at != last]


def _is_linear(term: Linear, name: Symbol) -> bool:
    for atom, _ in term.terms:
        if atom is not name:
            holders = [part for part in atom.children if name in part.free]
            if len(holders) != 1 or not isinstance(holders[0], Linear):
                return False
            if holders[0] not in slots(atom) or not _is_linear(holders[0], name):
                return False
    return True


def bracket(left: Linear, right: Linear) -> tuple[int, Field]:
    """[left, right] as a sign and a commutator in one fixed orientation."""
    assert isinstance(left, Field) and isinstance(right, Field)
    if left is right:
        return 1, op_zero
    if _letters(left) < _letters(right):
        return 1, Commutator(left, right)
    return -1, Commutator(right, left)


def _letters(field: Linear) -> tuple[int, str, int]:
    # Shallow before deep, so that brackets nest to the right.
    name = getattr(field, "name", "")
    return 0 if name else field.depth, name, field.rank


def summands(term: Kind, most: int) -> list[Kind]:
    """Up to `most` of the terms that multiplying out the slots gives, without their weights."""
    found: list[Linear] = []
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
    return cast(list[Kind], [part for part in found[:most] if part])


def factors(weight: Weight) -> list[Polynomial]:
    """The irreducible factors of `weight` that hold a variable, the shortest first."""
    terms = monomials(weight)
    found: list[Weight] = [weight]
    if len(terms) <= 1:
        found = [variable for monomial in terms for variable, n in monomial for _ in range(n)]
    # Most others are like t − τ, and need not wait for FLINT to load.
    elif any(sum([n for _, n in monomial]) > 1 for monomial in terms):
        found = ring.factors(weight)
    whole = [_with_whole_numbers(factor) for factor in found if not is_constant(factor)]
    return sorted(whole, key=lambda factor: len(factor.coefficients))


def _with_whole_numbers(weight: Weight) -> Polynomial:
    monic = as_polynomial(weight * reciprocal(leading_term(weight)[1]))
    return as_polynomial(monic * lcm(*[c.denominator for c in monic.coefficients.values()]))
