"""The calculus at the user's names: a definition is an unknown family until a proof opens it.

A family has one time and one point, so each further weight of a definition is packed into the
point, along an axis of its own: F(τ, t, u) becomes F#(τ, u + t·e), and ∂F/∂t the derivative along
e. That is F on a space with one more dimension, where all fields ignore e. So what the kernel
proves about the families holds for the definitions, whatever they stand for.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache

from flowsegg.algebra.lie import readable
from flowsegg.explanation.proof import Fact, Named
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.language.printing.implicit import explicit, systems
from flowsegg.terms import (
    PENDING,
    Apply,
    Commutator,
    Definition,
    Expr,
    Family,
    Field,
    FieldSymbol,
    LinearSymbol,
    Member,
    NamedField,
    Point,
    PointSum,
    PointVariable,
    Substitution,
    Symbol,
    Term,
    TimeDerivative,
    TimeVariable,
    Use,
    Value,
    Weight,
    WeightVariable,
    applied,
    free_in,
    instance_of,
    plug,
    rewriter,
    subterms,
)
from flowsegg.terms.rewriting import Walker

_DEEPEST_BRACKET = 4


def is_axis(term: Expr) -> bool:
    # No user's name has a #.
    return isinstance(term, PointVariable) and term.name[0] == "#"


def worked(term: Term) -> Term:
    """`term` evaluated, with each axis as a direction of its own."""
    return _with_axes_apart(evaluated(term))


def _with_axes_apart(term: Term) -> Term:
    def rule(part: Expr) -> Expr | None:
        if not any(map(is_axis, part.free)):
            return part
        if isinstance(part, Apply):
            for v in part.directions:
                if isinstance(v, PointSum) and any(map(is_axis, v.summands)):
                    others: list[Point] = part.other_directions(v)
                    split = [(part.site.along((*others, s)), w) for s, w in v.terms]
                    return visit(PointSum.of(split))
        return None

    visit: Walker = rewriter(rule)
    return visit(term)


def variables_of(definition: Definition) -> tuple[list[WeightVariable], list[PointVariable]]:
    """The weights and the points that a definition depends on; its times and parameters first."""
    names = [*definition.parameters, *sorted(definition.free, key=str)]
    weights = [name for name in names if isinstance(name, WeightVariable)]
    weights.sort(key=lambda name: not isinstance(name, TimeVariable))
    return weights, [name for name in names if isinstance(name, PointVariable)]


def can_stay_opaque(named: Named) -> bool:
    """Whether `named` is a field, or a map of weights and at most one point."""
    if isinstance(named, NamedField):
        return not any(isinstance(name, TimeVariable | Point) for name in named.free)
    weights, points = variables_of(named)
    is_plain = set(named.parameters) <= {*weights, *points}
    return is_plain and isinstance(named.body, Point) and len(points) <= 1


def stand_in(field: Field, name: str) -> FieldSymbol:
    """A symbol about which nothing is known, but that it is linear if `field` is."""
    return LinearSymbol(name) if field.is_linear else FieldSymbol(name)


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
        #: The definition that each stand-in is for.
        self.named: dict[Expr, Named] = {}
        self.generic, self.body = cache(self._generic), cache(self._body)
        self._written = rewriter(self._use_of)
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
                bracket: Field = self.worked_out(part)
                self._brackets[_value(bracket)] = bracket
                self._brackets.setdefault(-_value(bracket), -bracket)

    def opaque(self, term: Term, opened: Collection[Named] = ()) -> Term:
        """`term` with a stand-in for each definition, but for the `opened` ones."""

        def rule(part: Expr) -> Expr | None:
            match part:
                case NamedField(_, value):
                    is_open = part in opened or not can_stay_opaque(part)
                    return visit(value) if is_open else self.generic(part)
                case Use(named, arguments, directions):
                    if named in opened or not can_stay_opaque(named):
                        return visit(part.unfolded())
                    values = [visit(v) if isinstance(v, Point) else v for v in arguments]
                    use = plug(
                        self.generic(named), dict(zip(named.parameters, values, strict=True))
                    )
                    assert isinstance(use, Apply)
                    return applied(use.head, use.base, map(visit, directions))
                case Substitution(_, targets) if any(
                    n.kind not in ("time", "point") for n in targets
                ):
                    # It reaches into the definitions.
                    return evaluated(part)
            return None if part.flags & PENDING else part

        visit: Walker = rewriter(rule)
        return visit(term)

    def opaque_fact(self, fact: Fact, opened: Collection[Named] = ()) -> Fact:
        """The same for a fact. It is kept to one value of each scalar that a field hides."""
        lhs, rhs = [self.opaque(side, opened) for side in (fact.statement.lhs, fact.statement.rhs)]
        hidden = free_in([n for n in self.opaque_in([lhs, rhs]) if isinstance(n, NamedField)])
        variables = tuple(name for name in fact.statement.variables if name not in hidden)
        return Fact(replace(fact.statement, lhs=lhs, rhs=rhs, variables=variables), fact.cite)

    def worked_out(self, term: Term) -> Term:
        """`term` with its derivatives and substitutions carried out, and its definitions opaque."""
        return worked(self.opaque(term))

    def written(self, term: Point) -> Point:
        """The inverse of `worked_out`."""
        return self._written(_with_axes_apart(term))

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

    def opaque_in(self, terms: Iterable[Expr]) -> list[Named]:
        """The definitions that are opaque in `terms`, the outermost first."""
        found = [self.named[part] for part in free_in(terms) if part in self.named]
        return sorted(found, key=lambda n: (isinstance(n, NamedField), -n.depth, n.name))

    def name_of(self, term: Expr) -> Named | None:
        """The definition of which `term` is a value or a derivative."""
        head = term.head if isinstance(term, Apply) else None
        return self.named.get(head.family) if isinstance(head, Member) else None

    def _generic(self, named: Named) -> Expr:
        """The stand-in for a field, or that for a point at the definition's own variables."""
        name = f"{named.name}#{len(self.named)}"
        label = stand_in(named, name) if isinstance(named, NamedField) else Family(name)
        self.named[label] = named
        if not isinstance(named, Definition) or not isinstance(label, Family):
            return label
        weights, points = variables_of(named)
        packed = PointSum.of(list(_axes(weights).items()))
        return applied(Member(label, 0, weights[0] if weights else 0), sum(points, packed))

    def _body(self, named: Named) -> Expr:
        body = named.value if isinstance(named, NamedField) else named.body
        return self.worked_out(self.implicit.get(named, body))

    def _use_of(self, term: Expr) -> Expr | None:
        if not isinstance(definition := self.name_of(term), Definition):
            return self.named.get(term)
        assert isinstance(term, Apply) and isinstance(term.head, Member)
        weights, points = variables_of(definition)
        axes, packed = _axes(weights), dict(term.base.terms)
        values: dict[Symbol, Value] = dict.fromkeys(weights[:1], term.head.time)
        values |= {weight: packed.pop(axis, 0) for axis, weight in axes.items()}
        values |= dict.fromkeys(points, self._written(PointSum.of(list(packed.items()))))
        directions = [self._written(v) for v in term.directions if v not in axes]
        moving = weights[:1] * term.head.order + [axes[v] for v in term.directions if v in axes]
        parameters, places = definition.parameters, [*values.values(), *directions]
        # It is written at its arguments if they can tell all; and else with a substitution.
        if (
            all(values[name] is name for name in values if name not in parameters)
            and (not directions or parameters[-1:] == tuple(points))
            and all(_is_alone(values[time], places) for time in moving)
        ):
            use = definition(*[values[name] for name in parameters], *directions)
            return _differentiated(use, [values[time] for time in moving])
        use = _differentiated(definition(*parameters), moving)
        return instance_of(use, values, [(points[0], direction) for direction in directions])


def _axes(weights: Sequence[WeightVariable]) -> dict[Point, WeightVariable]:
    return {PointVariable(f"#{at}"): weight for at, weight in enumerate(weights[1:])}


def _differentiated(use: Point, times: Sequence[Value]) -> Point:
    for time in dict.fromkeys(times):
        use = TimeDerivative(use, time, times.count(time)) if type(time) is TimeVariable else use
    return use


def _value(field: Field) -> Point:
    return expanded(applied(field, PointVariable("%at")))


def _is_alone(time: Value, places: Sequence[Value]) -> bool:
    """Whether `time` is a variable that occurs in just one of `places`."""
    return isinstance(time, TimeVariable) and sum(time in free_in([p]) for p in places) == 1
