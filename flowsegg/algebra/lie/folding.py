"""Showing an expanded expression in commutators."""

from math import factorial

from flowsegg.algebra.lie.trees import Recognition, is_operator
from flowsegg.limits import deep
from flowsegg.terms import (
    HAS_FLOW,
    HAS_IMPLICIT,
    Apply,
    Expr,
    Field,
    FieldSum,
    Flow,
    Formula,
    Integral,
    Linear,
    Map,
    Point,
    PointSum,
    PointVariable,
    Term,
    Weight,
    add_to,
    applied,
    field_of,
    rewriter,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.points import Site


@deep
def readable(expr: Term) -> Term:
    """An expanded `expr` with its Lie polynomials folded into commutators. The value is the same.

    >>> from flowsegg import funs, x_vars
    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> readable(2 * A(u, B(u)) - 2 * B(u, A(u)))
    2[A, B](u)
    """
    return _Folding().of(expr) if isinstance(expr, Expr) else expr


def as_field(body: Point, variable: PointVariable) -> Field:
    """The field `variable` ↦ `body`, for an expanded body, with its Lie polynomials folded.

    That is a sum of commutators if it can be, and else a sum of products if it is linear.
    """
    brackets, rest = Recognition(families=True).exact_part(body, variable)
    if not rest:
        return brackets
    if is_operator(Formula.assemble(variable, body)):
        return brackets + products(rest, variable)
    values = [(part.times(variable), weight) for part, weight in brackets.terms]
    return Formula.assemble(variable, rest + PointSum.of(values))


def products(body: Point, variable: PointVariable) -> Field:
    """The field `variable` ↦ `body` term by term, as in A*B + 2*B*A."""
    pairs = [(_with_phis(term), weight) for term, weight in body.terms]
    return FieldSum.of([(Formula.assemble(variable, term), w * n) for (term, n), w in pairs])


def _with_phis(term: Point) -> tuple[Point, int]:
    """A product as n times one in which each φₖ has the 1/(k − 1)! back that expanding took."""
    match term:
        case Apply(head, base, (argument,)) if term.site.is_linear:
            inner, n = _with_phis(argument)
            return applied(head, base, [inner]), n
        case Integral(s, body, 0, 1) if len(body.terms) == 1:
            ((atom, moment),) = body.terms
            (inner, n), k = _with_phis(atom), factorial(max(powers_of(moment, s)))
            if isinstance(atom, Apply) and isinstance(atom.head, Flow) and atom.site.is_linear:
                return Integral.assemble(s, inner * moment, 0, 1) / k, n * k
    return term, 1


def with_folded_flows(expr: Term) -> Term:
    """An expanded `expr` in which only the fields of flows and implicit maps are folded."""
    recognition = Recognition()

    def rule(part: Expr) -> object:
        formula = field_of(part) if isinstance(part, Map) else None
        if isinstance(formula, Formula) and (field := recognition.field(formula)) is not None:
            return part.map(lambda child: field if child is formula else child)
        return None if part.flags & (HAS_FLOW | HAS_IMPLICIT) else part

    return rewriter(rule)(expr) if isinstance(expr, Expr) else expr


class _Folding:
    def __init__(self) -> None:
        self._recognition = Recognition()
        self.of = rewriter(self._fold)

    def _fold(self, term: Expr) -> Linear | None:
        if isinstance(term, Formula):
            return self._recognition.field(term) or None
        return self._sum(term).map(self.of) if isinstance(term, PointSum) else None

    def _sum(self, point: Point) -> Point:
        found, rest = self._recognition.split(point)
        total = dict(rest.terms)
        self._fold_directions(total)
        for base, field in found.items():
            for bracket, weight in field.terms:
                add_to(total, applied(bracket, base), weight)
        return PointSum.collected(total)

    def _fold_directions(self, total: dict[Point, Weight]) -> None:
        """Fold among the terms that differ in one direction alone."""
        slots: dict[tuple[Site, tuple[Point, ...]], dict[Point, Point]] = {}
        for term in total:
            if not isinstance(term, Apply):
                continue
            for at, direction in enumerate(term.directions):
                others = term.directions[:at] + term.directions[at + 1 :]
                slots.setdefault((term.site, others), {})[direction] = term
        for (site, others), members in slots.items():
            inside = {d: total[term] for d, term in members.items() if total[term]}
            folded = self._sum(PointSum.of(inside.items())) if len(inside) > 1 else None
            if folded is not None and len(folded.terms) < len(inside):
                for direction in inside:
                    total[members[direction]] = 0
                for direction, weight in folded.terms:
                    add_to(total, site.along((*others, direction)), weight)
