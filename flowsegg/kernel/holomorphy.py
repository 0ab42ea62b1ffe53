"""Which maps a proof takes to be holomorphic.

The calculus takes weights out of directions, and moves them between a field and its time. For a
real weight that is always right. So a term brings pairs (map, name): if the name stands for
something with a complex scalar in it, the map must be holomorphic. Too many pairs are harmless.
"""

from collections.abc import Iterable, Mapping
from itertools import product

from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.terms import (
    Action,
    Apply,
    Commutator,
    Differential,
    Exponential,
    Expr,
    Field,
    FieldSum,
    FieldSymbol,
    Flow,
    Formula,
    Integral,
    Member,
    NamedField,
    Point,
    PointSum,
    Polynomial,
    Propagator,
    Resolvent,
    Substitution,
    Symbol,
    TimeDerivative,
    Use,
    Value,
    applied,
    field_of,
    free_in,
    instance_of,
    subterms,
)
from flowsegg.terms.maps import nonlinear_maps
from flowsegg.terms.pending import real_linear_maps

Pairs = frozenset[tuple[Symbol, Symbol]]


def paired(maps: Iterable[object], names: Iterable[object]) -> Pairs:
    """Each nonlinear map in the first terms, with each name in the second."""
    return frozenset(product(nonlinear_maps(maps), free_in(names)))


class Holomorphy:
    def __init__(self, complex_scalars: frozenset[Symbol]) -> None:
        self._complex = complex_scalars
        self._pairs: dict[Expr, Pairs] = {}
        self._carriers: dict[Point, frozenset[Symbol]] = {}

    def of(self, term: Value) -> Pairs:
        """What it takes to work `term` out and to expand it."""
        if not isinstance(term, Expr) or isinstance(term, Polynomial):
            return frozenset()
        if term not in self._pairs:
            self._pairs[term] = self._of(term)
        return self._pairs[term]

    def _of(self, term: Expr) -> Pairs:
        match term:
            case Use():
                return self.of(term.unfolded())
            case Substitution(body, targets, values):
                return self.at(self.of(body), dict(zip(targets, values, strict=True)), body)
            case Apply(NamedField(_, field), base, directions):
                return self.of(applied(field, base, directions))
            case Apply(FieldSum() as field, base, directions):
                return self.of(
                    PointSum.of([(applied(f, base, directions), w) for f, w in field.terms])
                )
            case Apply(Formula(x, body), base, directions):
                return self.of(instance_of(body, {x: base}, [(x, v) for v in directions]))
        return self._own(term).union(*[self.of(child) for child in term.children])

    def _own(self, term: Expr) -> Pairs:
        match term:
            case Apply(head, base, directions):
                # These have the formulas inside them differentiated at the base point.
                is_opened = isinstance(head, Commutator) or (
                    isinstance(head, Resolvent) and directions
                )
                inner = [head, base] if is_opened and _holds_a_formula(head) else []
                return paired([head], [*inner, *[n for v in directions for n in self._carried(v)]])
            case Flow(_, time) | Member(_, _, time) | Exponential(time, _):
                return paired([term], [time])
            case Integral(_, body, first, last) | Propagator(_, body, first, last):
                return paired([body], [first, last])
            case TimeDerivative(body, variable, 1):
                return self._moved(evaluated(body), variable)
            case Differential(body, variable, direction):
                return self._moved(evaluated(body), variable) | paired([body], [direction])
            case Commutator() | TimeDerivative() | Action():
                return paired([term], [term])
        return frozenset()

    def _carried(self, direction: Point) -> frozenset[Symbol]:
        """The names whose values can become a weight of `direction`."""
        if direction not in self._carriers:
            found = direction.free
            if isinstance(direction, PointSum):
                found = free_in(direction.weights).union(
                    *[self._carried(s) for s in direction.summands]
                )
            elif isinstance(direction, Apply) and type(direction.head) is FieldSymbol:
                found = direction.head.free.union(*[self._carried(v) for v in direction.directions])
            self._carriers[direction] = found
        return self._carriers[direction]

    @staticmethod
    def _moved(body: Point, variable: Symbol) -> Pairs:
        """By the chain rule, a base point or a field that moves becomes a direction."""
        found: set[tuple[Symbol, Symbol]] = set()
        for term in subterms([body], lambda term: variable in term.free):
            if isinstance(term, Apply):
                held = field_of(term.head)
                parts = [term.base, term.head if isinstance(term.head, Field) else held]
                if variable in free_in(parts):
                    is_plain = term.head.is_basic and held is None
                    found |= paired([term.head], [term.base] if is_plain else [term])
        return frozenset(found)

    def at(self, pairs: Pairs, values: Mapping[Symbol, Value], body: Point) -> Pairs:
        """The `pairs` of `body` after a substitution, with those of its values."""
        given = list(values.values())
        found = frozenset().union(*[self.of(value) for value in given])
        if any(name.kind in ("field", "family") for name in values):
            # A formula that is put for a map may do anything with the arguments of that map.
            found |= paired([body, *given], [body, *given])
        # A linear field passes complex scalars unrecorded, which a Jacobian in its place may not.
        found |= paired(real_linear_maps(values), self._complex)
        return found.union(*[paired([values.get(f, f)], [values.get(x, x)]) for f, x in pairs])


def _holds_a_formula(head: Expr) -> bool:
    return any(not isinstance(t, FieldSymbol | Commutator) for t in subterms([head])[:-1])
