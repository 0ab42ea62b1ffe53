"""`FE2DEF` and `DEF2FE`: ∂₂E_F(t, x)·F(x) = F(E_F(t, x)) and its derivative, as rewrite rules."""

from collections.abc import Iterator

from flowsegg.algebra.lie import normalize
from flowsegg.algebra.lie.trees import bases_of, factors_down
from flowsegg.algebra.multiples import multiple_in, primitive
from flowsegg.algebra.replacement import resolved
from flowsegg.algebra.toolbox.expanding import at_origin, expand
from flowsegg.kernel.calculus.derivatives import along_field, composed
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import deep
from flowsegg.terms import (
    HAS_FLOW,
    Apply,
    Commutator,
    Expr,
    Field,
    Flow,
    Map,
    Point,
    PointSum,
    PointVariable,
    Weight,
    add_to,
    applied,
    fresh,
    plug,
    rewriter,
)
from flowsegg.terms.kinds import expect


@deep
def FE2DEF(expr: Point) -> Point:
    """`expr` with the field moved from the end of its flow to the start, wherever that occurs.

    F(E_F(t,x)) becomes ∂₂E_F(t,x)·F(x), and F'(E_F(t,x))·∂₂E_F(t,x)·v becomes
    ∂₂²E_F(t,x)(F(x), v) + ∂₂E_F(t,x)·F'(x)·v. A sum or commutator F may be written out.

    >>> from flowsegg import E, funs, t_vars, x_vars
    >>> A, t, u = funs("A"), t_vars("t"), x_vars("u")
    >>> FE2DEF(A(E(A, t, u)))
    E(A, t, u, A(u))
    """
    return _ToStart().of(at_origin(evaluated(expect(Point, expr, "FE2DEF", 0))))


@deep
def DEF2FE(expr: Point) -> Point:
    """`expr` with the field moved from the start of its flow to the end, wherever that occurs.

    ∂₂E_F(t,x)·F(x) becomes F(E_F(t,x)), and ∂₂E_F(t,x)·F'(x)·v becomes
    F'(E_F(t,x))·∂₂E_F(t,x)·v − ∂₂²E_F(t,x)(F(x), v). A sum or commutator F may be written out.

    >>> from flowsegg import E, funs, t_vars, x_vars
    >>> A, t, u = funs("A"), t_vars("t"), x_vars("u")
    >>> DEF2FE(E(A, t, u, A(u)))
    A(E(A, t, u))
    """
    return _ToEnd().of(at_origin(evaluated(expect(Point, expr, "DEF2FE", 0))))


# A flow, its base point, no direction or one, and the field that heads the term which was met.
_Instance = tuple[Flow, Point, tuple[Point, ...], Map]


class _Rewriting:
    """Replaces one side of the identity by the other, innermost first."""

    def __init__(self) -> None:
        self.of = rewriter(self._rewritten)
        self._rules: dict[tuple[Flow, int, Map], list[tuple[Point, Point]]] = {}

    def instances(self, term: Apply) -> Iterator[_Instance]:
        """The instances of the identity in which `term` may stand."""
        raise NotImplementedError

    def sides(self, field: Field, flow: Flow, x: Point, along: list[Point]) -> tuple[Point, Point]:
        """What is looked for, and what replaces it."""
        raise NotImplementedError

    def _rewritten(self, term: Expr) -> Expr:
        if not term.flags & HAS_FLOW:
            return term
        result: Expr = term.map(self.of)
        if isinstance(result, Point):
            total = _spread(result) if type(result) is Apply else dict(result.terms)
            if self._replace_in(total):
                return PointSum.collected(total)
        return result

    def _replace_in(self, total: dict[Point, Weight]) -> bool:
        replacements = []
        for term in [term for term in total if type(term) is Apply]:
            for flow, base, along, head in self.instances(term):
                values = dict(zip(_stand_ins(flow, head), (base, *along), strict=False))
                for left, right in self._forms(flow, len(along), head):
                    pattern = plug(left, values)
                    if factor := multiple_in(total, pattern):
                        add_to(total, pattern, -factor)
                        replacements.append((self.of(plug(right, values)), factor))
        for replacement, factor in replacements:
            add_to(total, replacement, factor)
        return bool(replacements)

    def _forms(self, flow: Flow, order: int, head: Map) -> list[tuple[Point, Point]]:
        """The two sides, with the field as one term, written out, and expanded."""
        if (flow, order, head) not in self._rules:
            x, *along = _stand_ins(flow, head)[: order + 1]
            left, right = self.sides(primitive(flow.field, numbers="kept")[1], flow, x, along)
            forms = [(left, right), (resolved(left), resolved(right))]
            forms = [(PointSum.collected(_spread(at_origin(lhs))), rhs) for lhs, rhs in forms]
            forms.append((expand(left), expand(right)))
            if isinstance(head, Field) and not normalize(Commutator(head, flow.field)):
                # The field of the flow, but written differently.
                forms.append(self.sides(head, flow, x, along))
            forms = [(at_origin(lhs), at_origin(rhs)) for lhs, rhs in forms]
            self._rules[flow, order, head] = list(dict(forms[::-1]).items())[::-1]
        return self._rules[flow, order, head]


def _stand_ins(flow: Flow, head: Map) -> list[Point]:
    taken = flow.free | head.free
    x = fresh(PointVariable, taken)
    return [x, fresh(PointVariable, taken | {x})]


def _spread(point: Point) -> dict[Point, Weight]:
    """The terms of `point`, with ∂₂E(t,x)·(v + w) as two."""
    total: dict[Point, Weight] = {}
    for term, weight in point.terms:
        if isinstance(term, Apply) and isinstance(term.head, Flow) and len(term.directions) == 1:
            for direction, inner in term.directions[0].terms:
                add_to(total, term.site.along((direction,)), weight * inner)
        else:
            add_to(total, term, weight)
    return total


class _ToStart(_Rewriting):
    def instances(self, term: Apply) -> Iterator[_Instance]:
        if not isinstance(term.head, Field):
            return
        # The field may be a product, so that its argument lies deeper.
        for end in bases_of(term):
            if isinstance(end, Apply) and isinstance(end.head, Flow) and end.argument is not None:
                yield end.head, end.argument, (), term.head
                for direction in term.directions:
                    match direction:
                        case Apply(end.head, end.base, (v,)) if not end.directions:
                            yield end.head, end.base, (v,), term.head

    def sides(self, field: Field, flow: Flow, x: Point, along: list[Point]) -> tuple[Point, Point]:
        return composed(field, flow, x, along), along_field(field, flow, x, along)


class _ToEnd(_Rewriting):
    def instances(self, term: Apply) -> Iterator[_Instance]:
        match term:
            case Apply(Flow() as flow, _, (Apply() as inner,)) if flow.acts_linearly:
                for base in factors_down(inner):
                    yield flow, base, (), inner.head
            case Apply(Flow() as flow, base, (Apply() as inner,)):
                for along in [(), *[(direction,) for direction in inner.directions]]:
                    yield flow, base, along, inner.head

    def sides(self, field: Field, flow: Flow, x: Point, along: list[Point]) -> tuple[Point, Point]:
        lowest = applied(flow, x, [applied(field, x, along)])
        higher = along_field(field, flow, x, along) - lowest
        return lowest, composed(field, flow, x, along) - higher
