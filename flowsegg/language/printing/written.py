"""Terms as the field writes them: products of matrices, φ-functions, and fields at one time.

Few kinds of term hold all of these. Here they are recognised, for every notation and for `size`.
The nodes of this file are for display alone.
"""

from collections.abc import Callable, Sequence
from itertools import groupby
from math import factorial
from typing import cast
from weakref import WeakKeyDictionary

from flowsegg.limits import MAX_DERIVATIVE_ORDER
from flowsegg.terms import (
    HAS_FLOW,
    HAS_INTEGRAL,
    HAS_LINEAR,
    NONLINEAR,
    Apply,
    Bilinear,
    Commutator,
    Definition,
    Expr,
    Family,
    Field,
    FieldMap,
    FieldSum,
    Flow,
    Formula,
    Integral,
    Linear,
    Map,
    Member,
    Operator,
    Point,
    PointSum,
    PointVariable,
    Product,
    Propagator,
    Resolvent,
    Slot,
    Substitution,
    TimeDerivative,
    Use,
    Weight,
    applied,
    bilinear_arguments,
    fresh,
    subterms,
)
from flowsegg.terms.base import Node
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import monomials


class Phi(Node, Map):
    """φₖ(time·field)."""

    __slots__ = __match_args__ = ("k", "field", "time")
    is_basic = True
    k: int
    field: Field
    time: Weight


class Matrix(Node, Field):
    """The field `variable ↦ body`, written as its body without the variable."""

    __slots__ = __match_args__ = ("variable", "body")
    variable: PointVariable
    body: Point


class Frozen(Node, Field):
    """The field x ↦ head(x), written without x: a family at one time, or an inverse map."""

    __slots__ = __match_args__ = ("head",)
    head: Member | Resolvent


class Unit(Node, Field):
    """The identity, where a linear field beside it lets a weight stand for its multiple."""

    __slots__ = ()


UNIT = Unit()
_is_matrix: WeakKeyDictionary[Formula, bool] = WeakKeyDictionary()


def as_written(term: Expr, is_free: Callable[[str], bool] = bool) -> Expr:
    """`term`, with its outermost node in the form in which it is written.

    `is_free` tells whether a word that is not reserved may be used.
    """
    if isinstance(term, Formula):
        return _formula(term)
    if isinstance(term, FieldSum):
        if any(isinstance(summand, Formula) for summand in term.summands):
            term = FieldSum.of([(_weight_outside(f, is_free), w) for f, w in term.terms])
        return with_unit(term) if term.flags & HAS_LINEAR and term.is_linear else term
    if isinstance(term, Commutator) and term.flags & HAS_LINEAR and term.is_linear:
        return Commutator(with_unit(term.left), with_unit(term.right))
    if term.flags & HAS_INTEGRAL and isinstance(term, Integral | PointSum):
        phis = {summand: phi for summand, _ in term.terms if (phi := _phi(summand))}
        if phis and is_free("phi"):
            return PointSum.of([(phis.get(summand, summand), w) for summand, w in term.terms])
    return term


def _weight_outside(field: Field, is_free: Callable[[str], bool]) -> Field:
    """x ↦ t·A·B·x as t times a matrix, so that a sum needs no parentheses around it."""
    if isinstance(field, Formula) and isinstance(field.body, PointSum) and is_matrix(field):
        match as_written(field.body, is_free):
            case PointSum(summands=[lone], weights=[weight]):
                return Matrix(field.variable, lone) * weight
    return field


def with_unit(field: Field) -> Field:
    if all(summand is not Field.identity for summand, _ in field.terms):
        return field
    return FieldSum.of([(UNIT if s is Field.identity else s, w) for s, w in field.terms])


def as_matrix(term: Linear, like: object) -> Linear:
    """`term` for display, with the identity as 1 if it stands for the matrix `like`."""
    is_linear = isinstance(like, Field) and like.is_linear and like.flags & HAS_LINEAR
    return bare(term) if is_linear and isinstance(term, Field) else term


def bare(field: Field) -> Field:
    """`field` with the identity as a weight, also where no matrix stands beside it."""
    if isinstance(field, Formula) and _is_multiple(field.body, field.variable):
        return FieldSum.of([(UNIT, weight) for _, weight in field.body.terms])
    return with_unit(field) if field.is_linear else field


def as_derivative(formula: Formula) -> Expr:
    """`t_derivative(F, t)`, if that is what made this formula; or else the formula."""
    variable, body = formula.variable, formula.body
    if type(body) is not TimeDerivative or variable is not fresh(PointVariable, formula.free):
        return formula
    match body.body:
        case Apply(Field() as field) as value if (
            value.argument is variable and variable not in field.free
        ):
            # For display alone, the node holds a field.
            return TimeDerivative(cast(Point, field), body.variable, body.order)
    return formula


def _formula(formula: Formula) -> Expr:
    match formula.body:
        case Apply(Member(_, 0) as head, formula.variable, ()):
            return Frozen(head)
        case Apply(Resolvent() as head) as value if value.argument is formula.variable:
            if formula.variable not in head.free and not is_matrix(head):
                return Frozen(head)
    written = as_derivative(formula)
    is_bare = written is formula and is_matrix(formula)
    return Matrix(formula.variable, formula.body) if is_bare else written


def _phi(term: Point) -> Point | None:
    """∫₀¹ sᵏ⁻¹·e^((1 − s)z)·v ds as (k − 1)!·φₖ(z)·v. None for any other term."""
    if not isinstance(term, Integral) or term.lower or term.upper != 1 or len(term.body.terms) != 1:
        return None
    s, ((value, weight),) = term.variable, term.body.terms
    if not isinstance(value, Apply) or not isinstance(flow := value.head, Flow):
        return None
    point, kernel, time = operand(value), powers_of(weight, s), powers_of(flow.time, s)
    if point is None or s in point.free or s in flow.field.free or len(kernel) != 1:
        return None
    ((n, factor),) = kernel.items()
    if list(time) != [0, 1] or monomials(time[0] + time[1]) or n >= MAX_DERIVATIVE_ORDER:
        return None
    return applied(Phi(n + 1, flow.field, time[0]), point) * (factor * factorial(n))


def is_matrix(head: Map) -> bool:
    """Whether `head` is written as a factor."""
    if not head.is_linear:
        return False
    if isinstance(head, Flow | Phi):
        return bool(head.field)
    if not head.flags & (HAS_LINEAR | HAS_FLOW):
        return False
    if isinstance(head, Resolvent):
        return is_matrix(head.field)
    if not isinstance(head, Formula):
        return bool(head.flags & HAS_LINEAR)
    if head not in _is_matrix:
        _is_matrix[head] = head.variable.name[0] == "%" and _has_factors(head.body, head.variable)
    return _is_matrix[head]


def _has_factors(body: Point, x: PointVariable) -> bool:
    """Whether all that lies between `body` and `x` can be written without a point."""
    waiting, seen = [body], {x, body}
    while waiting:
        match term := waiting.pop():
            case PointSum():
                inner = list(term.summands)
            case Apply() if (point := operand(term)) is not None:
                inner = [point]
            case Integral(_, part) | TimeDerivative(part) if not _is_multiple(part, x):
                inner = [part]
            case Substitution(part, targets) if not any(isinstance(n, Point) for n in targets):
                inner = [part]
                if _is_multiple(part, x):
                    return False
            case _:
                return False
        waiting += [part for part in inner if part not in seen]
        seen.update(inner)
    return not _is_multiple(body, x)


def _is_multiple(point: Point, x: PointVariable) -> bool:
    return all(summand is x for summand, _ in point.terms)


def operand(term: Apply) -> Point | None:
    """The v of `M*v`, if this is a matrix times a point."""
    if term.head.flags & NONLINEAR or not is_matrix(term.head):
        return None
    if term.directions:
        return term.directions[0] if len(term.directions) == 1 and not term.base else None
    return term.base if term.base and not term.head.is_basic else None


def power_of(term: Apply) -> tuple[int, Point]:
    """n and v of `M^n*v`, for a term that has an operand."""
    n = 0
    rest: Point = term
    while isinstance(rest, Apply) and rest.head is term.head and (point := operand(rest)):
        n, rest = n + 1, point
    return n, rest


def is_product(matrix: Matrix) -> bool:
    """Whether `matrix` is written as several factors, or as a power."""
    return isinstance(matrix.body, Apply) and operand(matrix.body) is not matrix.variable


def is_jacobian(formula: Formula) -> bool:
    """Whether `formula` is made of first derivatives along its point, which can be left out."""
    x = formula.variable
    return (
        formula.is_linear
        and not _is_multiple(formula.body, x)
        and all(
            isinstance(term, PointSum | PointVariable)
            or (isinstance(term, Apply) and len(term.directions) == 1 and x not in term.base.free)
            for term in subterms([formula.body], lambda term: x in term.free)
        )
    )


def bilinear_pair(term: Apply) -> tuple[Point, Point] | None:
    """v and w, if this is m(v, w)."""
    if not isinstance(term.head, Bilinear) or term.base or len(term.directions) != 2:
        return None
    marked = [v for v in term.directions if isinstance(v, Apply) and not v.base]
    slots = {v.head for v in marked if len(v.directions) == 1}
    return bilinear_arguments(term) if slots == {Slot(0), Slot(1)} else None


def as_formula(field: Field) -> Formula:
    """x ↦ field(x). It is not assembled, which could turn it into a sum of names."""
    if isinstance(field, Formula):
        return field
    x = fresh(PointVariable, field.free)

    def value(f: Field) -> Point:
        return f.times(x) if f is Field.identity or is_matrix(f) else applied(f, x)

    return Formula(x, PointSum.of([(value(f), w) for f, w in field.terms]))


def inverted(head: FieldMap, literal: bool = False) -> Field:
    """The field 1 − F of which `head` is the inverse map."""
    if not isinstance(head.field, Formula) and (literal or is_matrix(head)):
        return Field.combined([(Field.identity, 1), (head.field, -1)])
    if isinstance(head.field, FieldSum) and head.field.summands == (Field.identity,):
        return FieldSum.of([(Field.identity, 1 - head.field.weights[0])])
    rest = as_formula(head.field)
    return Formula(rest.variable, rest.variable - rest.body)


def in_time(head: FieldMap) -> Family | Definition | Formula:
    """The field of a time-dependent flow: its name, or else its formula at the running time."""
    assert isinstance(head, Propagator)
    formula = as_formula(head.field)
    x, value = formula.variable, formula.body
    match value:
        case Apply(Member(family, 0, head.variable)) if value.argument is x:
            return family
        case Use(definition, (head.variable, point), ()) if (
            point is x and definition.name and definition.free.isdisjoint([x, head.variable])
        ):
            return definition
    return formula


def runs(product: Product) -> list[tuple[Operator, int]]:
    """The factors of a product, with equal neighbours as powers."""
    return [(factor, len(list(run))) for factor, run in groupby(product.factors)]


def written_parts(term: Expr) -> Sequence[Expr]:
    """The terms whose text stands in that of `term`."""
    if isinstance(term, Product):
        return [factor for factor, _ in runs(term)]
    if isinstance(term, Propagator):
        field = in_time(term)
        spelt = [term.variable, *field.children] if isinstance(field, Formula) else [field]
        return [*spelt, *[end for end in term.ends if isinstance(end, Expr)]]
    return [inverted(term)] if isinstance(term, Resolvent) else term.children
