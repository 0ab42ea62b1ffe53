"""Definitions and earlier claims as rules that rewrite, and definitions that fold again."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import cast

from flowsegg.explanation.chains.definitions import (
    Definitions,
    can_stay_opaque,
    is_axis,
    worked,
)
from flowsegg.explanation.proof import Fact, Named, Reason
from flowsegg.language.printing import size
from flowsegg.search.solver.matching import Match, Matcher
from flowsegg.search.solver.written import match
from flowsegg.terms import (
    Apply,
    Definition,
    Expr,
    Formula,
    NamedField,
    Point,
    PointSum,
    PointVariable,
    Polynomial,
    Sum,
    Symbol,
    TimeVariable,
    applied,
    instance_of,
    plug,
    rewriter,
    subterms,
)
from flowsegg.terms.rewriting import Walker


@dataclass(frozen=True)
class Rule:
    """`pattern` becomes `result`, for all values of `variables`. Both are worked out.

    >>> from flowsegg import parse
    >>> u, t = parse("u"), parse("t")
    >>> rule = Rule(parse("E(A, t, u)"), parse("u + t*A(u)"), frozenset([t, u]), "straight flow")
    >>> rule.applied_to(parse("B(E(A, s, v, w))"))
    (B(w + s*A(v, w)), False)
    """

    pattern: Expr
    result: Expr
    variables: frozenset[Symbol]
    reason: Reason

    def applied_to(
        self, term: Point, spared: Collection[Expr] = (), summands_only: bool = False
    ) -> tuple[Point, bool]:
        """`term` rewritten, but not at the `spared` maps, and whether that took the chain rule."""
        if not isinstance(self.pattern, Apply):
            return plug(term, {self.pattern: self.result}), False
        differentiated: list[bool] = []

        def replaced(part: Point) -> Point | None:
            if getattr(part, "head", None) in spared or (found := self.match(part)) is None:
                return None
            differentiated.append(any(direction is None for _, direction in found.derivatives))
            return _at(self.result, found)

        if summands_only:
            top = PointSum.of([(replaced(summand) or summand, w) for summand, w in term.terms])
            return top, any(differentiated)
        visit: Walker = rewriter(lambda p: replaced(p.map(visit)) if isinstance(p, Apply) else None)
        return worked(visit(term)), any(differentiated)

    @property
    def is_recursive(self) -> bool:
        """Whether it fits its own result, as E(H, t, u) = … + ∫ N(E(H, s, u)) ds does."""
        return any(map(self.match, subterms([self.result])))

    @property
    def gives_a_derivative(self) -> bool:
        """Whether it rewrites the time derivative of a definition or a family."""
        return bool(getattr(getattr(self.pattern, "head", None), "order", 0))

    @cached_property
    def match(self) -> Callable[[Expr], Match | None]:
        """The values and the derivatives of the pattern that give a term."""
        return cache(self._match)

    def _match(self, term: Expr) -> Match | None:
        pattern = self.pattern
        if not isinstance(term, Apply) or not isinstance(pattern, Apply):
            return None
        if type(term.head) is not type(pattern.head):
            return None
        # A direction along an axis is a derivative in the time that the pattern has there.
        axes = [v for v in term.directions if is_axis(v) and v not in pattern.directions]
        times = [t for t in map(dict(pattern.base.terms).get, axes) if type(t) is TimeVariable]
        rest = applied(term.head, term.base, [v for v in term.directions if v not in axes])
        for found in Matcher(list(self.variables)).matches(pattern, rest):
            found = Match(found.values, (*found.derivatives, *[(t, None) for t in times]))
            if _at(pattern, found) is term:
                return found
        return None


def _at(side: Expr, found: Match) -> Point:
    return worked(instance_of(cast(Point, side), found.values, found.derivatives))


def opening(named: Named, definitions: Definitions) -> Rule:
    """The rule that opens a definition."""
    pattern = definitions.generic(named)
    variables = [n for n in pattern.free if not is_axis(n) and n not in definitions.named]
    return Rule(pattern, definitions.body(named), frozenset(variables), named)


def rules_of(fact: Fact, definitions: Definitions) -> Iterator[Rule]:
    """A fact from left to right, and backwards where that opens a definition."""
    lhs, rhs = map(definitions.worked_out, fact.statement.sides())
    variables = frozenset(fact.statement.variables)
    for pattern, result in ((lhs, rhs), (rhs, lhs)):
        if (
            isinstance(pattern, Apply)
            and (pattern is lhs or definitions.name_of(pattern))
            and result.free & variables <= pattern.free
            and pattern is not result
            # F(s + t, u) would fit any F, and lead nowhere.
            and match(written := definitions.written(pattern), written, variables) is not None
        ):
            yield Rule(pattern, result, variables, fact.cite)


class Folding:
    """Gives base points and fields the names that the user has for them."""

    def __init__(self, names: Sequence[Named], definitions: Definitions) -> None:
        self._definitions = definitions
        self._stages: list[Rule] = []
        self._fields: dict[Expr, Expr] = {}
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
            for stage in self._stages:
                found = [m for m in map(stage.match, forms) if m and _is_a_stage(m, stage)]
                forms += [_at(stage.result, first) for first in found[:1]]
            done[term] = min(forms, key=lambda form: size(self._definitions.written(form)))
        return done[term]


def _is_a_stage(found: Match, stage: Rule) -> bool:
    """A stage starts from a variable: Y1(s, Y4(t, u)) would be true, but puzzling."""
    starts = [value for name, value in found.values.items() if isinstance(name, Point)]
    is_whole = len(found.values) == len(stage.variables) and not found.derivatives
    return is_whole and all(type(start) is PointVariable for start in starts)


def names_in(terms: Sequence[Expr]) -> list[Named]:
    """The definitions that `terms` rest on, each after those that it uses."""
    return [t for t in subterms(terms) if isinstance(t, Definition | NamedField) and t.name]


def put(term: Point, old: Point, new: Point) -> Point:
    """`term` with `new` for `old`, but not inside its definitions."""
    stop = Definition | NamedField
    return rewriter(lambda t: new if t is old else t if isinstance(t, stop) else None)(term)
