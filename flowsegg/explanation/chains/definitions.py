"""The calculus at the user's names: a definition is an opaque map until a proof opens it.

Nothing here is trusted: it proposes the members of a chain, and the prover proves each link.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Self

from flowsegg.algebra.lie import readable
from flowsegg.explanation.proof import Named
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.language.printing.implicit import explicit, systems
from flowsegg.terms import (
    PENDING,
    Apply,
    Commutator,
    Definition,
    Expr,
    Field,
    FieldSymbol,
    LinearSymbol,
    Map,
    NamedField,
    Point,
    PointSum,
    PointVariable,
    Substitution,
    Symbol,
    TimeDerivative,
    TimeVariable,
    Use,
    Value,
    Weight,
    WeightVariable,
    applied,
    instance_of,
    plug,
    rewriter,
    subterms,
    x_zero,
)
from flowsegg.terms.base import Node
from flowsegg.terms.coefficients import rate
from flowsegg.terms.weights import plain

_DEEPEST_BRACKET = 4


class Opaque(Node, Map):
    """A definition as a map of its point, at `times`, differentiated `orders` times in each."""

    __slots__ = __match_args__ = ("label", "times", "orders")
    kind = "definition"
    is_basic = True
    label: Symbol
    times: tuple[Weight, ...]
    orders: tuple[int, ...]

    def __new__(cls, label: Symbol, times: Iterable[Weight], orders: tuple[int, ...]) -> Self:
        return super().__new__(cls, label, tuple(map(plain, times)), orders)


class _Derivation(Derivation):
    def _head(self, term: Apply) -> Point:
        if not isinstance(term.head, Opaque):
            return super()._head(term)
        label, times, orders = term.head.label, term.head.times, term.head.orders
        parts = []
        for at, time in enumerate(times):
            later = Opaque(label, times, (*orders[:at], orders[at] + 1, *orders[at + 1 :]))
            parts.append((applied(later, term.base, term.directions), rate(time, self.variable)))
        return PointSum.of(parts)


def variables_of(definition: Definition) -> tuple[list[WeightVariable], list[PointVariable]]:
    """The weights and the points that a definition depends on; parameters first."""
    hidden = [s for s in definition.free if isinstance(s, TimeVariable | PointVariable)]
    names = [*definition.parameters, *sorted(hidden, key=str)]
    weights = [name for name in names if isinstance(name, WeightVariable)]
    return weights, [name for name in names if isinstance(name, PointVariable)]


def can_stay_opaque(named: Named) -> bool:
    """Whether `named` is a field, or a map of times and at most one point."""
    if isinstance(named, NamedField):
        return not any(isinstance(name, TimeVariable | Point) for name in named.free)
    times, points = variables_of(named)
    is_plain = set(named.parameters) <= {*times, *points}
    return is_plain and isinstance(named.body, Point) and len(points) <= 1


def stand_in(named: Named, name: str) -> FieldSymbol:
    """A symbol about which nothing is known, but that it is linear if `named` is."""
    is_linear = isinstance(named, NamedField) and named.is_linear
    return LinearSymbol(name) if is_linear else FieldSymbol(name)


class Definitions:
    """Translates between terms as the user writes them and terms to compute with.

    Commutators come back as they are spelt in the user's `terms`.

    >>> from flowsegg.language.reading import parse, read
    >>> names = read("time t\\nspace u\\nfield A B\\nlet S(t, u) = E(B, t, E(A, t, u))")
    >>> definitions = Definitions()
    >>> definitions.written(definitions.worked_out(parse("t_derivative(A(S(t, u)), t)", names)))
    A(S(t, u), t_derivative(S(t, u), t))
    """

    def __init__(self, terms: Sequence[Expr] = ()) -> None:
        self.named: dict[Expr, Named] = {}
        self._labels: dict[Named, FieldSymbol] = {}
        self.worked_out = rewriter(self._worked_out)
        self.written = rewriter(self._written)
        self.body = cache(self._body)
        names = [part for part in subterms(terms) if isinstance(part, Definition) and part.name]
        #: The right side of each implicit definition's equation.
        self.implicit: dict[Named, Expr] = {
            equation.definition: equation.body
            for system in systems(names)
            for equation in system
            if equation != explicit(equation.definition)
        }
        self._brackets: dict[Expr, Field] = {}
        for part in subterms(terms):
            if isinstance(part, Commutator) and part.depth <= _DEEPEST_BRACKET:
                bracket = self.worked_out(part)
                self._brackets[_value(bracket)] = bracket
                self._brackets.setdefault(-_value(bracket), -bracket)

    def readable(self, atoms: Point) -> Point:
        """An expanded point with its commutators folded."""

        def rule(part: Expr) -> Expr | None:
            if not isinstance(part, Apply):
                return None
            head, directions = visit(part.head), []
            weight: Weight = 1
            if isinstance(head, Commutator) and head.depth <= _DEEPEST_BRACKET:
                ((head, weight),) = self._brackets.get(_value(head), head).terms
            for direction in map(visit, part.directions):
                if len(direction.terms) == 1:
                    ((direction, inner),) = direction.terms
                    weight *= inner
                directions.append(direction)
            return applied(head, visit(part.base), directions) * weight

        visit = rewriter(rule)
        return visit(readable(atoms)) if self._brackets else readable(atoms)

    def label(self, named: Named) -> FieldSymbol:
        """The symbol that stands for `named`."""
        if named not in self._labels:
            self._labels[named] = stand_in(named, f"{named.name}#{len(self._labels)}")
            self.named[self._labels[named]] = named
        return self._labels[named]

    def generic(self, definition: Definition) -> Apply:
        """An opaque definition at its own variables."""
        times, points = variables_of(definition)
        head = Opaque(self.label(definition), tuple(times), (0,) * len(times))
        use = applied(head, points[0] if points else x_zero)
        assert isinstance(use, Apply)
        return use

    def opaque_in(self, terms: Iterable[Expr]) -> list[Named]:
        """The definitions that are opaque in `terms`, the outermost first."""
        found = [self.named[part] for part in subterms(terms) if part in self.named]
        return sorted(found, key=lambda n: (isinstance(n, NamedField), -n.depth, n.name))

    def _body(self, named: Named) -> Expr:
        body = named.value if isinstance(named, NamedField) else named.body
        return self.worked_out(self.implicit.get(named, body))

    def _worked_out(self, term: Expr) -> Expr | None:
        """`term` with its derivatives and substitutions carried out, and its definitions opaque."""
        if not term.flags & PENDING:
            return term
        match term:
            case NamedField():
                return self.label(term) if can_stay_opaque(term) else self.body(term)
            case Use(definition, arguments, directions) if can_stay_opaque(definition):
                values = dict(zip(definition.parameters, arguments, strict=True))
                worked = {
                    k: self.worked_out(v) if isinstance(v, Point) else v for k, v in values.items()
                }
                use = plug(self.generic(definition), worked)
                assert isinstance(use, Apply)
                return applied(use.head, use.base, map(self.worked_out, directions))
            case Use():
                return self.worked_out(term.unfolded())
            case TimeDerivative(body, time, order):
                body, derivation = self.worked_out(body), _Derivation(time)
                for _ in range(order):
                    body = derivation.of(body)
                return body
            case Substitution(_, targets) if any(
                not isinstance(name, TimeVariable | PointVariable) for name in targets
            ):
                # It reaches into the definitions.
                return evaluated(term)
        inner: Expr = term.map(self.worked_out)
        return evaluated(inner)

    def _written(self, term: Expr) -> Expr | None:
        """The inverse of `worked_out`."""
        if not (isinstance(term, Apply) and isinstance(term.head, Opaque)):
            return self.named.get(term)
        definition = self.named[term.head.label]
        assert isinstance(definition, Definition)
        times, points = variables_of(definition)
        values: dict[Symbol, Value] = dict(zip(times, term.head.times, strict=True))
        values |= {point: self.written(term.base) for point in points}
        directions = [self.written(direction) for direction in term.directions]
        moving = [t for t, n in zip(times, term.head.orders, strict=True) for _ in range(n)]
        parameters = definition.parameters
        if all(values[name] is name for name in values if name not in parameters) and (
            not directions or parameters[-1:] == tuple(points)
        ):
            use: Point = definition(*[values[name] for name in parameters], *directions)
            if all(_is_alone(values[time], term.head, term) for time in moving):
                for time, order in zip(term.head.times, term.head.orders, strict=True):
                    if order and isinstance(time, TimeVariable):
                        use = TimeDerivative(use, time, order)
                return use
        use = definition(*parameters)
        for time, order in zip(times, term.head.orders, strict=True):
            if order and isinstance(time, TimeVariable):
                use = TimeDerivative(use, time, order)
        return instance_of(use, values, [(points[0], direction) for direction in directions])


def _value(field: Field) -> Point:
    return expanded(applied(field, PointVariable("%at")))


def _is_alone(time: object, head: Opaque, term: Apply) -> bool:
    """Whether `time` is a variable that occurs just once in `term`."""
    others = [*head.times, term.base, *term.directions]
    holders = [other for other in others if isinstance(other, Expr) and time in other.free]
    return isinstance(time, TimeVariable) and len(holders) == 1
