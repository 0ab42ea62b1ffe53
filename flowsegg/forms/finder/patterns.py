"""Definitions, laws and assumptions as patterns: from one of their atoms to the whole."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import TypeAlias

from flowsegg.search.solver.matching import Match, Matcher
from flowsegg.terms import (
    Apply,
    Expr,
    Field,
    FieldSymbol,
    Flow,
    Map,
    Member,
    Point,
    Symbol,
    Value,
    Weight,
    WeightVariable,
    applied,
    free_in,
    plug,
)

_MOST_COMPLETIONS = 8
# Sums in base points can be matched in very many ways.
_MOST_STEPS = 1500

#: The terms to try, for values of a template's variables and for directions.
Builder: TypeAlias = Callable[[list[Value], list[Point]], list[Point]]


@dataclass
class Template:
    """A sum in `variables`, of which `atoms` are looked for."""

    variables: Sequence[Symbol]
    # What a variable stands for if nothing tells.
    defaults: Sequence[Value]
    atoms: Sequence[Point]
    build: Builder
    #: How many pairs of terms have been compared so far.
    steps: int = 0
    _seen: dict[Symbol, dict[Value, None]] = field(default_factory=dict)

    def instances(self, term: Point, weights: Sequence[Weight]) -> list[Point]:
        """The terms to try for each instance or derivative in which `term` stands."""
        matcher, found = _Matcher(self.variables), []
        for atom in self.atoms:
            for match in matcher.matches(atom, term) if self._may_match(atom, term) else ():
                directions = [
                    d for name, d in match.derivatives if d and name is self.variables[-1]
                ]
                if len(directions) == len(match.derivatives):
                    for values in self._completed(match, weights):
                        found += self.build(list(values), directions)
        self.steps += matcher.steps
        return found + self._continued(term)

    def _may_match(self, atom: Point, term: Point) -> bool:
        """A quick test, which most pairs fail."""
        if len(getattr(atom, "directions", ())) > len(getattr(term, "directions", ())):
            return False
        return type(atom) is type(term) and (atom.free - term.free).issubset(self.variables)

    def _continued(self, term: Point) -> list[Point]:
        """A composition of flows whose last one has merged with a further flow of its field."""
        last, merged = as_flow(self.atoms[0]) if len(self.atoms) == 1 else None, as_flow(term)
        if not last or not merged or last[0].field is not merged[0].field:
            return []
        found = []
        for match in _Matcher(self.variables).matches(last[1], merged[1]):
            if len(match.values) == len(self.variables) and not match.derivatives:
                rest = Flow(last[0].field, merged[0].time - plug(last[0].time, match.values))
                values = [match.values[name] for name in self.variables]
                found += [applied(rest, start) for start in self.build(values, []) if rest.time]
        return found

    def _completed(self, match: Match, weights: Sequence[Weight]) -> Iterator[tuple[Value, ...]]:
        """An atom may lack some variables. They take the values that other atoms gave them."""
        choices = []
        for name, default in zip(self.variables, self.defaults, strict=True):
            seen = self._seen.setdefault(name, {})
            if name in match.values:
                seen[match.values[name]] = None
                choices.append([match.values[name]])
            else:
                others = weights if isinstance(name, WeightVariable) else ()
                choices.append(list(dict.fromkeys([*seen, default, *others])))
        return islice(product(*choices), _MOST_COMPLETIONS)


def as_flow(term: object) -> tuple[Flow, Point] | None:
    """The flow and its initial value, if `term` is the value of one."""
    if isinstance(term, Apply) and isinstance(term.head, Flow) and term.argument is not None:
        return term.head, term.argument
    return None


class _Matcher(Matcher):
    """Also matches fields and families to parameters, and flows that have merged."""

    steps = 0

    def _point(self, pattern: Point, target: Point, match: Match, derived: bool) -> Iterator[Match]:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            return
        if (earlier := self._earlier(pattern, target, match)) is not None:
            yield earlier
        else:
            yield from super()._point(pattern, target, match, derived)

    def _earlier(self, pattern: Point, target: Point, match: Match) -> Match | None:
        """The match with the x for which E(F, t, x) is E(F, s, y), where t is known."""
        if not (wanted := as_flow(pattern)) or not (given := as_flow(target)):
            return None
        (flow, x), (other, y) = wanted, given
        if not isinstance(x, Symbol) or not self._is_hole(x, match) or self._is_open(flow, match):
            return None
        if plug(flow.field, match.values) is not other.field:
            return None
        rest = other.time - plug(flow.time, match.values)
        return match.with_value(x, applied(Flow(other.field, rest), y)) if rest else None

    def _head(self, pattern: Map, target: Map, match: Match, derived: bool) -> Iterator[Match]:
        if isinstance(pattern, Flow) and isinstance(target, Flow):
            for bound in self._name(pattern.field, target.field, match):
                yield from self._time(pattern.time, target.time, bound)
        elif isinstance(pattern, Member) and isinstance(target, Member):
            for bound in self._name(pattern.family, target.family, match):
                if pattern.order == target.order:
                    yield from self._time(pattern.time, target.time, bound)
        elif isinstance(pattern, FieldSymbol) and isinstance(target, Field):
            yield from self._name(pattern, target, match)
        else:
            yield from super()._head(pattern, target, match, False)

    def _name(self, name: Expr, value: Expr, match: Match) -> Iterator[Match]:
        if isinstance(name, Symbol) and name in self._variables and name not in match.values:
            # What stands for a linear field must be linear.
            if getattr(value, "is_linear", False) or not getattr(name, "is_linear", False):
                yield match.with_value(name, value)
        elif not self._is_open(name, match) and plug(name, match.values) is value:
            yield match

    def _time(self, pattern: Weight, target: Weight, match: Match) -> Iterator[Match]:
        unknown = sorted((free_in([pattern]) & self._variables).difference(match.values), key=str)
        if len(unknown) > 1:
            # One equation does not fix them all: leave them to the other times, or to chance.
            yield match
        else:
            yield from super()._time(pattern, target, match)
