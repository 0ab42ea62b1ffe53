"""Integral forms, by variation of constants.

A point X is read as the end of a path X(τ), where τ takes the place of one of its time variables,
or of the time of one of its flows. With y(τ) = E_F(τ, x), each of these then holds for any X:

- Alekseev and Gröbner: X(t) = E_F(t, X(0)) + ∫₀ᵗ ∂₂E_F(t − τ, X(τ))·(X′ − F(X))(τ) dτ;
- its linearization: X(t) = ∂₂E_F(t, x)·X(0) + ∫₀ᵗ ∂₂E_F(t − τ, y(τ))·(X′ − F′(y)·X)(τ) dτ;
- for F = 0: X(t) = X(0) + ∫₀ᵗ X′(τ) dτ.

The art is to choose the path and F so that the source is small: a defect, or a commutator.
"""

from collections.abc import Iterator

from flowsegg.forms.finder.best import Finder
from flowsegg.forms.inputs import as_field
from flowsegg.forms.other.orbits import (
    Orbit,
    Path,
    Place,
    by_flow,
    by_variable,
    orbit_of,
    starting_times,
    top_flows,
)
from flowsegg.forms.slots import filled, slots
from flowsegg.terms import (
    HAS_FLOW,
    HAS_INTEGRAL,
    Apply,
    Commutator,
    Formula,
    Integral,
    Linear,
    Point,
    PointSum,
    PointVariable,
    TimeDerivative,
    TimeVariable,
    Weight,
    applied,
    free_in,
    is_constant,
    plug,
)
from flowsegg.terms.weights import reciprocal

_MOST_PATHS = 4
_MOST_TERMS = 60
# Unless it is a commutator, a source may be this many times as large as the input, and _SMALL more.
_OVERSIZE = 2
_SMALL = 12


class Integrals:
    def __init__(self, finder: Finder) -> None:
        self._finder, self._forms = finder, finder.forms
        self._in_commutators: dict[Point, Point] = {}

    def of(self, point: Point) -> Iterator[Point]:
        """Forms of `point` with integrals, the most telling first. None is proved yet."""
        normal = self._forms.whole(point)
        if not normal or len(normal.terms) > _MOST_TERMS:
            return
        yield self._tidied(self.in_commutators(normal))
        starts = free_in(starting_times(normal))
        times = sorted([t for t in normal.free - starts if isinstance(t, TimeVariable)], key=str)
        paths = [by_variable(normal, time) for time in times[:_MOST_PATHS]]
        for formula in (self._alekseev, self._variational, self._picard):
            for form, source in formula(normal, paths):
                if self._is_telling(source, normal):
                    yield self._tidied(form)

    def _is_telling(self, source: Point, whole: Point) -> bool:
        size = self._finder.measure.size
        if whole.flags & source.flags & HAS_INTEGRAL:
            return False
        is_short = size(source) <= _OVERSIZE * size(whole) + _SMALL
        return bool(source) and (is_short or _is_commutator(source))

    # Each formula gives forms, and with each the source under its integral.

    def _alekseev(self, point: Point, paths: list[Path]) -> Iterator[tuple[Point, Point]]:
        of_flows = [by_flow(point, top.flow) for top in top_flows(point)[:_MOST_PATHS]]
        for path in dict.fromkeys([*paths, *of_flows]):
            found = list(self._errors(path))
            if not found and path in paths:
                found = [(orbit, path.moving, 1) for orbit in self._neighbours(path)]
            for orbit, curve, weight in found:
                defect = self._forms.of(self._rate(curve, path) - orbit.velocity(curve))
                rest = plug(path.moving - curve * weight, {path.time: path.end})
                rest = self._best(path.rest + rest + orbit.at(path.end) * weight)
                for source in dict.fromkeys([self.in_commutators(defect), self._best(defect)]):
                    yield rest + orbit.carried(curve, source, path.end) * weight, source

    def _errors(self, path: Path) -> Iterator[tuple[Orbit, Point, Weight]]:
        """The ways to read the point as weight·(curve − orbit), where both start together."""
        moving = path.moving
        for term, weight in moving.terms if len(moving.terms) > 1 else ():
            orbit = orbit_of(term, path.time)
            if orbit and is_constant(weight):
                curve = term - moving * reciprocal(weight)
                if self._forms.of(plug(curve, {path.time: orbit.since})) is orbit.start:
                    yield orbit, curve, -weight

    def _neighbours(self, path: Path) -> Iterator[Orbit]:
        """For a method, the flow that it approximates; for a flow, those of its field's parts."""
        if orbit := orbit_of(path.moving, path.time):
            yield from orbit.parts()[:_MOST_PATHS]
        elif isinstance(start := self._start(path.moving, path), PointVariable):
            field = as_field(start, self._start(self._rate(path.moving, path), path))
            if field and not isinstance(field, Formula):
                yield (orbit := Orbit(field, 1, start, path.time))
                # An exponential method stays close to the flow of the linear part.
                yield from [part for part in orbit.parts() if part.field.is_linear][:1]

    def _variational(self, point: Point, _: list[Path]) -> Iterator[tuple[Point, Point]]:
        sites = {(t.head, t.base) for t, _ in point.terms if isinstance(t, Apply) and t.directions}
        for top in top_flows(point)[:_MOST_PATHS]:
            if top in sites:
                start, source, path = self._linearized(point, top)
                form = _joined(top, self._best(start), source := self._best(source), path)
                yield form + self._best(path.rest), source

    def _picard(self, _: Point, paths: list[Path]) -> Iterator[tuple[Point, Point]]:
        for path in paths:
            since = next(iter(starting_times(path.moving)), 0)
            source = self._best(self._rate(path.moving, path))
            if path.time in source.free:
                start = self._best(plug(path.moving, {path.time: since}))
                yield start + Integral.assemble(path.time, source, since, path.end), source
                return

    def in_commutators(self, point: Point) -> Point:
        """The normal form `point`, with each defect in it as integrals of commutators."""
        if point not in self._in_commutators:
            # A part may turn out to be the whole again.
            self._in_commutators[point] = point
            self._in_commutators[point] = self._unwound(point)
        return self._in_commutators[point]

    def _unwound(self, point: Point) -> Point:
        """Take off the flows one by one, from the outside in."""
        for top in top_flows(point)[:_MOST_PATHS] if len(point.terms) > 1 else ():
            start, source, path = self._linearized(point, top)
            if len(source.terms) <= _MOST_TERMS and _is_commutator(source := self._best(source)):
                form = _joined(top, self.in_commutators(start), source, path)
                return form + self.in_commutators(path.rest)
        pairs = [
            (filled(term, [self._slot(slot) for slot in slots(term)]), weight)
            for term, weight in self._best(point).terms
        ]
        return PointSum.of(pairs)

    def _slot(self, slot: Linear) -> Linear:
        if not isinstance(slot, Point) or not slot.flags & HAS_FLOW:
            return slot
        form = self.in_commutators(self._forms.of(slot))
        return form if form.flags & HAS_INTEGRAL else slot

    def _linearized(self, point: Point, top: Place) -> tuple[Point, Point, Path]:
        """The initial value and the source, if `point` solves the variational equation of `top`."""
        path = by_flow(point, *top)
        orbit = Orbit(top.flow.field, 1, top.base, path.time)
        growth = applied(orbit.field, orbit.at(path.time), [path.moving])
        source = self._forms.of(self._rate(path.moving, path) - growth)
        return self._start(path.moving, path), source, path

    def _tidied(self, form: Point) -> Point:
        factoring = self._finder.factoring
        return factoring.signed(factoring.plain(self._finder.with_best_parts(form)))

    def _rate(self, point: Point, path: Path) -> Point:
        return self._forms.of(TimeDerivative(point, path.time, 1))

    def _start(self, point: Point, path: Path) -> Point:
        return self._forms.of(plug(point, {path.time: 0}))

    def _best(self, point: Point) -> Point:
        return self._finder.best(self._forms.of(point))


def _joined(top: Place, start: Point, source: Point, path: Path) -> Point:
    """The solution of the variational equation."""
    orbit = Orbit(top.flow.field, 1, top.base, path.time)
    return applied(*top, [start]) + orbit.carried(orbit.at(path.time), source, path.end)


def _is_commutator(term: Linear) -> bool:
    """Whether each summand is linear in some commutator, so that it is 0 if the fields commute."""
    return all(
        isinstance(part, Commutator) or any(_is_commutator(slot) for slot in slots(part))
        for part, _ in term.terms
    )
