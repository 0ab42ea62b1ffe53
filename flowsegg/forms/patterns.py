"""Definitions, laws and assumptions as patterns: from one of their atoms to the whole."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any

from flowsegg.search.solver.matching import Match, Matcher
from flowsegg.terms import (
    Apply,
    Field,
    FieldSymbol,
    Flow,
    Integral,
    Member,
    Point,
    Symbol,
    Weight,
    WeightVariable,
    applied,
    free_in,
    plug,
)

_MOST_COMPLETIONS = 8
# Sums in base points can be matched in very many ways.
_MOST_STEPS = 1500


@dataclass
class Template:
    """A sum in `variables`. `build` gives the terms to try for values and directions."""

    variables: Sequence[Symbol]
    # What a variable stands for if nothing tells.
    defaults: Sequence[Any]
    atoms: Sequence[Point]
    build: Callable[[list[Any], list[Any]], list[Point]]
    #: How many pairs of terms have been compared so far.
    steps: int = 0
    _seen: dict[Symbol, dict[Any, None]] = field(default_factory=dict)

    def instances(self, term: Point, weights: Sequence[Weight]) -> list[Point]:
        """The terms to try for each instance or derivative in which `term` stands."""
        matcher, found = _Matcher(self.variables), []
        for atom in self.atoms:
            if not self._may_match(atom, term):
                continue
            for match in matcher.matches(atom, term):
                if all(name is self.variables[-1] and d for name, d in match.derivatives):
                    directions = [direction for _, direction in match.derivatives]
                    for values in self._completed(match, weights):
                        found += self.build(list(values), directions)
        self.steps += matcher.steps
        return found + self._continued(term)

    def _may_match(self, atom: Point, term: Point) -> bool:
        """A quick test, which most pairs fail."""
        if len(getattr(atom, "directions", ())) > len(getattr(term, "directions", ())):
            return False
        return type(atom) is type(term) and (atom.free - term.free).issubset(self.variables)

    def _continued(self, term: Any) -> list[Point]:
        """A composition of flows whose last one has merged with a further flow of its field."""
        last: Any = self.atoms[0] if len(self.atoms) == 1 else None
        if not (is_flow(last) and is_flow(term)) or last.head.field is not term.head.field:
            return []
        found = []
        for match in _Matcher(self.variables).matches(last.base, term.base):
            if len(match.values) == len(self.variables) and not match.derivatives:
                rest = Flow(term.head.field, term.head.time - plug(last.head.time, match.values))
                values = [match.values[name] for name in self.variables]
                found += [applied(rest, start) for start in self.build(values, []) if rest.time]
        return found

    def _completed(self, match: Match, weights: Sequence[Weight]) -> Iterator[tuple[Any, ...]]:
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


def is_flow(term: Any) -> bool:
    return isinstance(term, Apply) and isinstance(term.head, Flow) and not term.directions


class _Matcher(Matcher):
    """Also matches fields and families to parameters, integrals, and flows that have merged."""

    steps = 0

    def _point(self, pattern: Any, target: Any, match: Match, derived: bool) -> Iterator[Match]:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            return
        if isinstance(pattern, Integral) and isinstance(target, Integral):
            inner = plug(pattern.body, {pattern.variable: target.variable}).terms[0][0]
            for ends in self._time(pattern.upper, target.upper, match):
                for bound in self._point(inner, target.body.terms[0][0], ends, derived):
                    values = [*bound.values.values(), *[d for _, d in bound.derivatives]]
                    if target.variable not in free_in(values):
                        yield bound
        elif (start := self._earlier(pattern, target, match)) is not None:
            yield match.with_value(pattern.base, start)
        else:
            yield from super()._point(pattern, target, match, derived)

    def _earlier(self, pattern: Any, target: Any, match: Match) -> Point | None:
        """The x for which E(F, t, x) is E(F, s, y), where t is known."""
        if not (is_flow(pattern) and is_flow(target)):
            return None
        flow = pattern.head
        if not self._is_hole(pattern.base, match) or self._is_open(flow, match):
            return None
        flow = plug(flow, match.values)
        if flow.field is not target.head.field or flow.time == target.head.time:
            return None
        return applied(Flow(flow.field, target.head.time - flow.time), target.base)

    def _head(self, pattern: Any, target: Any, match: Match, derived: bool) -> Iterator[Match]:
        if isinstance(pattern, Flow) and isinstance(target, Flow):
            name, value = pattern.field, target.field
        elif isinstance(pattern, Member) and isinstance(target, Member):
            name, value = pattern.family, target.family  # type: ignore[assignment]
        elif isinstance(pattern, FieldSymbol) and isinstance(target, Field):
            name, value = pattern, target
        else:
            return
        if self._is_hole(name, match):  # type: ignore[arg-type]
            match = match.with_value(name, value)  # type: ignore[arg-type]
        elif self._is_open(name, match) or plug(name, match.values) is not value:
            return
        if isinstance(pattern, FieldSymbol):
            yield match
        elif isinstance(pattern, Flow) or pattern.order == target.order:
            yield from self._time(pattern.time, target.time, match)

    def _time(self, pattern: Weight, target: Weight, match: Match) -> Iterator[Match]:
        unknown = sorted((free_in([pattern]) & self._variables).difference(match.values), key=str)
        if len(unknown) > 1:
            # One equation does not fix them all: leave them to the other times, or to chance.
            yield match
        else:
            yield from super()._time(pattern, target, match)
