"""Definitions and earlier claims as rules that rewrite, and definitions that fold again."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import cast

from flowsegg.explanation.chains.definitions import (
    Definitions,
    Opaque,
    can_stay_opaque,
    variables_of,
)
from flowsegg.explanation.proof import Fact, Named, Reason
from flowsegg.language.printing import size
from flowsegg.search.solver.written import Values, match
from flowsegg.terms import (
    Apply,
    Definition,
    Derivative,
    Expr,
    Formula,
    Member,
    NamedField,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Sum,
    Symbol,
    TimeVariable,
    applied,
    free_in,
    instance_of,
    plug,
    rewriter,
    subterms,
)
from flowsegg.terms.rewriting import Walker


@dataclass(frozen=True)
class Rule:
    """`pattern` becomes `result`, for all values of `variables`. Both are worked out."""

    pattern: Expr
    result: Expr
    variables: frozenset[Expr]
    reason: Reason

    def applied_to(
        self,
        term: Point,
        definitions: Definitions,
        spared: Collection[Expr] = (),
        summands_only: bool = False,
    ) -> tuple[Point, bool]:
        """`term` rewritten, but not at the `spared` maps, and whether that took the chain rule."""
        if not isinstance(self.pattern, Apply):
            return plug(term, {self.pattern: self.result}), False
        differentiated: list[bool] = []

        def replaced(part: Point) -> Point | None:
            if not isinstance(part, Apply) or part.head in spared:
                return None
            if (found := self.instance(part)) is None:
                return None
            differentiated.append(any(direction is None for _, direction in found[1]))
            return definitions.worked_out(instance_of(cast(Point, self.result), *found))

        if summands_only:
            top = PointSum.of([(replaced(summand) or summand, w) for summand, w in term.terms])
            return top, any(differentiated)
        visit: Walker = rewriter(lambda p: replaced(p.map(visit)) if isinstance(p, Apply) else None)
        return visit(term), any(differentiated)

    @property
    def is_recursive(self) -> bool:
        """Whether it fits its own result, as E(H, t, u) = … + ∫ N(E(H, s, u)) ds does."""
        return any(map(self.instance, subterms([self.result])))

    @property
    def gives_a_derivative(self) -> bool:
        """Whether it rewrites the time derivative of a definition."""
        head = self.pattern.head if isinstance(self.pattern, Apply) else None
        return isinstance(head, Opaque) and any(head.orders)

    def instance(self, term: Expr) -> tuple[Values, list[Derivative]] | None:
        """The values and the derivatives of the pattern that give `term`."""
        pattern: Expr = self.pattern
        if not isinstance(term, Apply) or not isinstance(pattern, Apply):
            return None
        steps: list[Derivative] = []
        wanted, found = _as_opaque(pattern.head), _as_opaque(term.head)
        if wanted and found:
            if found.label is not wanted.label:
                return None
            places = [*wanted.times, pattern.base, *pattern.directions]
            # The pattern can be differentiated in a variable that it holds in one place only.
            free = [v for v in self.variables if sum(v in free_in([p]) for p in places) == 1]
            for time, low, high in zip(wanted.times, wanted.orders, found.orders, strict=True):
                if high > low and isinstance(time, TimeVariable) and time in free:
                    steps += [(time, None)] * (high - low)
                elif high != low:
                    return None
            base, directions = pattern.base, term.directions
            if isinstance(base, PointVariable) and base in free and not pattern.directions:
                steps += [(base, direction) for direction in directions]
                directions = ()
            pattern = applied(wanted, base, pattern.directions)
            term = applied(Opaque(found.label, found.times, wanted.orders), term.base, directions)
        values = match(pattern, term, self.variables)
        return None if values is None else (values, steps)


def _as_opaque(head: Expr) -> Opaque | None:
    """A family is like an opaque definition with one time."""
    if isinstance(head, Member):
        return Opaque(head.family, (head.time,), (head.order,))
    return head if isinstance(head, Opaque) else None


def opening(named: Named, definitions: Definitions) -> Rule:
    """The rule that opens a definition."""
    if isinstance(named, NamedField):
        return Rule(definitions.label(named), definitions.body(named), frozenset(), named)
    times, points = variables_of(named)
    return Rule(
        definitions.generic(named), definitions.body(named), frozenset([*times, *points]), named
    )


def rules_of(fact: Fact, definitions: Definitions) -> Iterator[Rule]:
    """A fact from left to right, and backwards where that opens a definition."""
    statement = fact.statement
    lhs, rhs = definitions.worked_out(statement.lhs), definitions.worked_out(statement.rhs)
    variables = frozenset(statement.variables)
    for pattern, result in ((lhs, rhs), (rhs, lhs)):
        if (
            isinstance(pattern, Apply)
            and (pattern is lhs or isinstance(pattern.head, Opaque))
            and result.free & variables <= pattern.free
            and pattern is not result
        ):
            yield Rule(pattern, result, variables, fact.cite)


class Folding:
    """Gives base points and fields the names that the user has for them."""

    def __init__(self, names: Sequence[Named], definitions: Definitions) -> None:
        self._definitions = definitions
        self._fields: dict[Expr, Expr] = {}
        self._stages: list[Rule] = []
        #: The definitions that it may bring in.
        self.names: set[Named] = set()
        for named in [n for n in names if can_stay_opaque(n) and n not in definitions.implicit]:
            rule = opening(named, definitions)
            if isinstance(named, NamedField):
                if isinstance(rule.result, Sum | Formula):
                    self._fields.setdefault(rule.result, rule.pattern)
                    self.names.add(named)
            elif isinstance(rule.result, Apply) and not rule.result.directions:
                body = rule.result.map(lambda part: self._folded(part, {}))
                self._stages.append(Rule(body, rule.pattern, rule.variables, named))
                self.names.add(named)
        self._done: dict[Expr, Expr] = {}

    def of(self, term: Point) -> Point:
        """A worked-out point as the user would write it."""

        def rule(part: Expr) -> Expr | None:
            if isinstance(part, Apply):
                base = cast(Point, self._folded(part.base, self._done))
                return applied(visit(part.head), base, map(visit, part.directions))
            return self._fields.get(part)

        visit = rewriter(rule)
        return self._definitions.written(visit(term))

    def _folded(self, term: Expr, done: dict[Expr, Expr]) -> Expr:
        if term in self._fields or isinstance(term, Symbol | Polynomial):
            return self._fields.get(term, term)
        if term not in done:
            forms = [term.map(lambda part: self._folded(part, done))]
            # Each stage may use those before it.
            for stage in self._stages if isinstance(term, Apply) else ():
                found = [match(stage.pattern, form, stage.variables) for form in forms]
                whole = [v for v in found if v is not None and len(v) == len(stage.variables)]
                # A stage starts from a variable: Y1(s, Y4(t, u)) would be true, but puzzling.
                whole = [
                    v
                    for v in whole
                    if all(type(v[x]) is PointVariable for x in v if type(x) is PointVariable)
                ]
                forms += [plug(stage.result, values) for values in whole[:1]]
            done[term] = min(forms, key=lambda form: _cost(self._definitions.written(form)))
        return done[term]


def _cost(term: Expr) -> int:
    """The size, where a name at a scaled time, such as V(2t, u) for E(B, t, u), gains nothing."""
    arguments = getattr(term, "arguments", ())
    factors = [c for a in arguments if isinstance(a, Polynomial) for c in a.coefficients.values()]
    return size(term) + 2 * any(isinstance(c, int) and abs(c) > 1 for c in factors)


def names_in(terms: Sequence[Expr]) -> list[Named]:
    """The definitions that `terms` rest on, each after those that it uses."""
    return [t for t in subterms(terms) if isinstance(t, Definition | NamedField) and t.name]


def put(term: Point, old: Point, new: Point) -> Point:
    """`term` with `new` for `old`, but not inside its definitions."""
    stop = Definition | NamedField
    return rewriter(lambda t: new if t is old else t if isinstance(t, stop) else None)(term)
