"""Guessing the instance of a fact in which a given atom stands.

Any guess is a true instance, so nothing here needs to be trusted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from flowsegg.kernel.calculus.editing import opened
from flowsegg.terms import (
    Apply,
    Derivative,
    Field,
    FieldMap,
    Integral,
    Map,
    Member,
    Point,
    PointSum,
    PointVariable,
    Sum,
    Symbol,
    TimeVariable,
    Value,
    Weight,
    WeightVariable,
    free_in,
    fresh,
    is_constant,
    plug,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import plain, reciprocal

_MOST_MATCHES = 24


@dataclass(frozen=True)
class Match:
    values: dict[Symbol, Value] = field(default_factory=dict)
    derivatives: tuple[Derivative, ...] = ()

    def with_value(self, variable: Symbol, value: Value) -> "Match":
        return replace(self, values={**self.values, variable: value})

    def with_derivative(self, variable: Symbol, direction: Point | None) -> "Match":
        return replace(self, derivatives=(*self.derivatives, (variable, direction)))


class Matcher:
    def __init__(self, variables: Sequence[Symbol]) -> None:
        self._variables: frozenset[Symbol] = frozenset(variables)

    def matches(self, pattern: Point, atom: Point) -> list[Match]:
        """The ways in which `atom` is a term of some derivative of `pattern`."""
        return list(islice(self._point(pattern, atom, Match(), True), _MOST_MATCHES))

    def _is_open(self, term: Value, match: Match) -> bool:
        return any(name not in match.values for name in free_in([term]) & self._variables)

    def _point(self, pattern: Point, target: Point, match: Match, derived: bool) -> Iterator[Match]:
        if self._variables.isdisjoint(pattern.free):
            if pattern is target:
                yield match
        elif isinstance(pattern, PointVariable):
            if pattern not in match.values:
                yield match.with_value(pattern, target)
            elif (value := match.values[pattern]) is target:
                yield match
            elif derived and isinstance(value, PointSum) and target in value.summands:
                # A direction has been multiplied out.
                yield match
        elif isinstance(pattern, Sum):
            yield from self._sum(list(pattern.terms), target, match)
        elif isinstance(pattern, Integral) and isinstance(target, Integral):
            yield from self._integral(pattern, target, match, derived)
        elif isinstance(pattern, Apply) and isinstance(target, Apply):
            for first in self._head(pattern.head, target.head, match, derived):
                for second in self._point(pattern.base, target.base, first, False):
                    yield from self._directions(
                        pattern, _bare_last(pattern.directions), target.directions, second, derived
                    )

    def _integral(
        self, pattern: Integral, target: Integral, match: Match, derived: bool
    ) -> Iterator[Match]:
        s = fresh(
            TimeVariable,
            pattern.free | target.free | self._variables | free_in(match.values.values()),
        )
        wanted, given = [
            plug(each.body.terms[0][0], {each.variable: s}) for each in (pattern, target)
        ]
        for first in self._time(pattern.upper, target.upper, match):
            for second in self._point(wanted, given, first, derived):
                if s not in free_in([*second.values.values(), *[v for _, v in second.derivatives]]):
                    yield second

    def _sum(
        self, parts: list[tuple[Point, Weight]], target: Point, match: Match
    ) -> Iterator[Match]:
        # Variables go last, since they can take whatever is left.
        (part, weight), *others = sorted(parts, key=lambda pair: self._is_hole(pair[0], match))
        for share in self._shares(part, weight, target, match, is_last=not others):
            for bound in self._weighted(part, weight, share, target, match):
                rest = target - share * plug(weight, bound.values)
                if others:
                    yield from self._sum(others, rest, bound)
                elif not rest:
                    yield bound

    def _weighted(
        self, part: Point, weight: Weight, share: Point, target: Point, match: Match
    ) -> Iterator[Match]:
        for bound in self._point(part, share, match, False):
            if self._is_open(weight, bound):
                yield from self._time(weight, dict(target.terms).get(share, 0), bound)
            else:
                yield bound

    def _shares(
        self, part: Point, weight: Weight, target: Point, match: Match, is_last: bool
    ) -> list[Point]:
        """What one summand of a pattern might stand for."""
        if not self._is_open(part, match):
            return [plug(part, match.values)]
        if not self._is_hole(part, match) or not is_constant(weight):
            return [term for term, _ in target.terms]
        whole: Point = target * reciprocal(weight)
        return [whole] if is_last else [PointSum.of([pair]) for pair in whole.terms[:2]]

    def _is_hole(self, part: Point, match: Match) -> bool:
        return isinstance(part, Symbol) and part in self._variables and part not in match.values

    def _head(self, pattern: Map, target: Map, match: Match, derived: bool) -> Iterator[Match]:
        if isinstance(pattern, FieldMap) and isinstance(target, type(pattern)):
            found = list(self._field(pattern.field, target.field, match))
            for ends in zip(pattern.ends, target.ends, strict=True):
                found = [later for bound in found for later in self._time(*ends, bound)]
            yield from found
        elif isinstance(pattern, Member) and isinstance(target, Member):
            extra = target.order - pattern.order
            names = sorted(free_in([pattern.time]) & self._variables, key=str)
            if pattern.family is target.family and (not extra or (extra > 0 and derived and names)):
                for _ in range(extra):
                    match = match.with_derivative(names[0], None)
                yield from self._time(pattern.time, target.time, match)
        elif pattern is target:
            yield match

    def _field(self, pattern: Field, target: Field, match: Match) -> Iterator[Match]:
        if self._variables.isdisjoint(pattern.free):
            if pattern is target:
                yield match
            return
        x = fresh(
            PointVariable,
            pattern.free | target.free | self._variables | free_in(match.values.values()),
        )
        wanted, given = [
            plug(opened(field)[1], {opened(field)[0]: x}) for field in (pattern, target)
        ]
        if len(wanted.terms) != len(given.terms):
            return
        # One pair of summands suggests the values. A wrong guess is still a true instance.
        part, weight = max(wanted.terms, key=lambda pair: len(free_in(pair) & self._variables))
        for other, its_weight in given.terms:
            for first in self._point(part, other, match, False):
                if x not in free_in(first.values.values()):
                    yield from self._time(weight, its_weight, first)

    def _time(self, pattern: Weight, target: Weight, match: Match) -> Iterator[Match]:
        names = (free_in([pattern]) & self._variables).difference(match.values)
        unknown = [name for name in sorted(names, key=str) if isinstance(name, WeightVariable)]
        if not unknown:
            if plug(pattern, match.values) == target:
                yield match
            return
        variable = unknown[0]
        parts = powers_of(pattern, variable)
        if max(parts) == 1 and is_constant(parts[1]):
            for other in unknown[1:]:
                match = match.with_value(other, 0)
            offset = plug(parts.get(0, 0), match.values)
            yield match.with_value(variable, plain((target - offset) * reciprocal(parts[1])))

    def _directions(
        self,
        pattern: Apply,
        wanted: tuple[Point, ...],
        given: tuple[Point, ...],
        match: Match,
        derived: bool,
    ) -> Iterator[Match]:
        if wanted:
            for at, direction in enumerate(given):
                if direction not in given[:at]:
                    for bound in self._point(wanted[0], direction, match, derived):
                        others = given[:at] + given[at + 1 :]
                        yield from self._directions(pattern, wanted[1:], others, bound, derived)
        elif not given:
            yield match
        elif derived:
            # By the chain rule, a further direction is a derivative of the base point.
            for bound in self._moved(pattern.base, given[0], match):
                yield from self._directions(pattern, (), given[1:], bound, derived)

    def _moved(self, base: Point, direction: Point, match: Match) -> Iterator[Match]:
        for part, _ in base.terms:
            if isinstance(part, PointVariable) and part in self._variables:
                yield match.with_derivative(part, direction)
                return
            for bound in self._point(part, direction, match, True):
                if len(bound.derivatives) > len(match.derivatives):
                    yield bound


def _bare_last(directions: tuple[Point, ...]) -> tuple[Point, ...]:
    """A lone variable fits anything, so the directions that hold one in a base point go first."""
    return tuple(sorted(directions, key=lambda direction: -direction.depth))
