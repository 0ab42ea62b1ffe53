"""A point as Lie operators applied to the identity: E_B(t, E_A(t, u)) is exp(t, A)·exp(t, B) u.

The operators stand in the order in which their flows and fields act on the point.
"""

from flowsegg.forms.slots import replaced
from flowsegg.terms import (
    HAS_FLOW,
    Action,
    Apply,
    Exponential,
    Field,
    Flow,
    LieDerivative,
    Operator,
    OperatorSum,
    Point,
    PointVariable,
    Product,
    product,
    subterms,
)

Word = tuple[Exponential | LieDerivative, ...]


def as_operator(point: Point) -> Point | None:
    """A guess at `point` as a sum of products of Lie operators, applied to its initial value.

    A product is told by its one term that has first derivatives alone. Whether the other terms
    fit is for the proof to show.
    """
    spelt = [(found, weight) for term, weight in point.terms if (found := _spelling(term))]
    variables = {variable for (variable, _), _ in spelt}
    if len(variables) != 1:
        return None
    (variable,) = variables
    operator = OperatorSum.of([(product(word), weight) for (_, word), weight in spelt])
    return _applied(operator, variable, variable)


def as_composition(point: Point) -> Point | None:
    """`point` as a product of exponentials applied to any function, if it is g(E(…, E(…, u)))."""
    flows = [(part, found) for part in subterms([point]) if (found := _flows(part)) and found[1]]
    for part, (variable, word) in sorted(flows, key=lambda pair: -len(pair[1][1]))[:1]:
        outer = replaced(point, part, _HOLE)
        if variable not in outer.free and not outer.flags & HAS_FLOW:
            return _applied(product(word), replaced(point, part, variable), variable)
    return None


_HOLE = PointVariable("%hole")


def _applied(operator: Operator, function: Point, variable: PointVariable) -> Point | None:
    # D(F) applied to u is no more than another spelling of F(u).
    is_telling = any(
        isinstance(term, Exponential) or (isinstance(term, Product) and term.factors)
        for term, _ in operator.terms
    )
    is_clear = variable not in operator.free and not variable.name.startswith("%")
    return Action(operator, function, variable) if is_telling and is_clear else None


def _flows(term: object) -> tuple[PointVariable, Word] | None:
    """The variable and the word of a composition of flows."""
    found = _spelling(term) if isinstance(term, Point) else None
    return found if found and all(isinstance(f, Exponential) for f in found[1]) else None


def _spelling(term: Point) -> tuple[PointVariable, Word] | None:
    if isinstance(term, PointVariable):
        return term, ()
    if not isinstance(term, Apply) or len(term.directions) > 1:
        return None
    if (found := _spelling(term.directions[0] if term.directions else term.base)) is None:
        return None
    variable, word = found
    flows = tuple([factor for factor in word if isinstance(factor, Exponential)])
    # A direction must be a tangent at the base point: the same flows, with some field between.
    fits = (variable, flows) == _flows(term.base) and bool(term.directions) == (flows != word)
    if not fits and not term.site.is_linear:
        return None
    if isinstance(term.head, Flow):
        return variable, (*word, Exponential(term.head.time, term.head.field))
    return (variable, (*word, LieDerivative(term.head))) if isinstance(term.head, Field) else None
