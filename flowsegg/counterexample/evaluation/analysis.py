"""Derivatives, flows, inverses and integrals of concrete maps, each from its definition."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import comb, factorial, prod
from typing import TypeAlias

from flowsegg.counterexample.arithmetic.ring import Element, Ring, Vector
from flowsegg.counterexample.work import CALL, Inexact

# A flow that is a polynomial without the help of truncation is followed up to this degree.
_MAX_FLOW_DEGREE = 16
# Modulo a prime the fields are mostly generic, and it seldom pays to wait.
_MAX_TRIAL_FLOW_DEGREE = 4


class Site:
    """A point in a ring, with the values that maps have been found to take there."""

    def __init__(self, ring: Ring, point: Vector) -> None:
        self.ring, self.point = ring, point
        self.known: dict[object, Vector] = {}
        self.scopes: dict[object, object] = {}
        self._monomials: dict[tuple[int, ...], Element] = {(0,) * len(point): ring.one}
        self._jets: dict[int, Jet] = {}

    def monomial(self, powers: tuple[int, ...]) -> Element:
        value = self._monomials.get(powers)
        if value is None:
            value = self._monomials[powers] = self._monomial(powers)
        return value

    def _monomial(self, powers: tuple[int, ...]) -> Element:
        for i, n in enumerate(powers):
            if n and (lower := (*powers[:i], n - 1, *powers[i + 1 :])) in self._monomials:
                return self.ring.times(self._monomials[lower], self.point[i])
        value = self.ring.one
        for x, n in zip(self.point, powers, strict=True):
            value = self.ring.times(value, self.ring.power(x, n)) if n else value
        return value

    def jet(self, order: int) -> Jet:
        if order not in self._jets:
            self._jets[order] = Jet(self, order)
        return self._jets[order]


Function: TypeAlias = Callable[[Site], Vector]


class Jet:
    """The site x + δ·X with δ^(order+1) = 0, where a value is a Taylor polynomial around x.

    Each use of `along` spoils the highest power of δ that was still right.
    """

    def __init__(self, centre: Site, order: int) -> None:
        centre.ring.meter.spend(4 * CALL * len(centre.point))
        ring = centre.ring.extended(order)
        self._delta, self._first = ring.last, ring.used
        ring, offsets = ring.with_point(len(centre.point))
        point = [x + self._delta * offset for x, offset in zip(centre.point, offsets, strict=True)]
        self.site = Site(ring, point)
        # By the id of a value, which is kept beside its Jacobian so that the id stays its own.
        self._jacobians: dict[int, tuple[Vector, list[Vector]]] = {}

    def along(self, value: Vector, direction: Vector) -> Vector:
        """value'·direction."""
        ring = self.site.ring
        if id(value) not in self._jacobians:
            rests = [ring.quotient(component, self._delta) for component in value]
            slots = range(self._first, ring.used)
            self._jacobians[id(value)] = value, [[ring.partial(r, i) for i in slots] for r in rests]
        rows = self._jacobians[id(value)][1]
        return [ring.dot(zip(row, direction, strict=True)) for row in rows]

    def at_centre(self, value: Vector) -> Vector:
        return [component % self._delta for component in value]


def derivative(function: Function, site: Site, directions: list[Vector]) -> Vector:
    """function^(n)(x)(v₁, …, vₙ)."""
    if not directions:
        return function(site)
    groups: dict[int, list[Vector]] = {}
    for direction in directions:
        groups.setdefault(id(direction), []).append(direction)
    order, dimension = len(directions), len(site.point)
    # A jet serves all directions at once, and is the smaller ring unless the dimension is high.
    separate = prod([len(same) + 1 for same in groups.values()])
    if comb(order + dimension, order) <= 4 * separate:
        jet = site.jet(order)
        value = function(jet.site)
        for direction in directions:
            value = jet.along(value, direction)
        return jet.at_centre(value)
    ring, point, top, ways = site.ring, site.point, site.ring.one, 1
    for same in groups.values():
        ring = ring.extended(len(same))
        point = [x + ring.last * v for x, v in zip(point, same[0], strict=True)]
        top, ways = top * ring.last ** len(same), ways * factorial(len(same))
    return [ring.quotient(c, top) * ring.number(ways) for c in function(Site(ring, point))]


def rate(curve: Callable[[Ring, Element], Vector], ring: Ring, time: Element, order: int) -> Vector:
    """The derivative of this order of `curve`, at `time`."""
    if not order:
        return curve(ring, time)
    inner = ring.extended(order)
    top, ways = inner.last**order, ring.number(factorial(order))
    return [ring.quotient(c, top) * ways for c in curve(inner, time + inner.last)]


def flow(field: Function, time: Element, site: Site, has_clock: bool = False) -> Vector:
    """y(1), where y' = time·field(y) and y(0) = x, by the Taylor series of y(σ).

    The series must provably end: either the next power of `time` is 0 in the ring, or the
    polynomial found so far solves the equation with no truncation in σ.
    """
    ring, whole = site.ring, site.ring.extended()
    sigma, orbit, end, factor = whole.last, site.point, site.point, ring.reduced(time)
    patience = _MAX_TRIAL_FLOW_DEGREE if ring.prime else _MAX_FLOW_DEGREE
    # A clock runs at full speed however small the field is, and each power of it is one of σ.
    for n in range(ring.nilpotency * (_MAX_FLOW_DEGREE if has_clock else 1) + patience + 1):
        # Even at the time 0 the field is asked for, since it may hold a flow that does not exist.
        if n and not factor:
            return end
        # Coefficient n + 1 of y is a multiple of time^(n+1), and needs y modulo σ^(n+1) only.
        velocity = field(Site(ring.extended(n), orbit) if n else site)
        step, top = time * ring.number(Fraction(1, n + 1)), sigma**n
        term = [ring.times(step, ring.quotient(c, top)) for c in velocity]
        if n >= patience and not all(ring.is_nilpotent(c) for c in term):
            break
        if any(term):
            orbit = [y + c * top * sigma for y, c in zip(orbit, term, strict=True)]
            end = [y + c for y, c in zip(end, term, strict=True)]
        elif not n or all(
            whole.times(time, c) == whole.partial(y, ring.used)
            for y, c in zip(orbit, field(Site(whole, orbit)), strict=True)
        ):
            return end
        factor = ring.times(factor, time)
    raise Inexact


def resolved(field: Function, site: Site) -> Vector:
    """The y with y = x + field(y), by iteration.

    Where the truncated variables are 0, the iteration must forget where it began. Then there is
    one solution, it is regular, and so it goes on to small values of those variables.
    """
    ring, dimension = site.ring, len(site.point)

    def step(within: Ring, y: Vector) -> Vector:
        values = zip(site.point, field(Site(within, y)), strict=True)
        return [within.reduced(x + c) for x, c in values]

    def forgets(within: Ring, start: Vector) -> bool:
        other = [within.zero] * dimension
        for _ in range(dimension):
            start, other = step(within, start), step(within, other)
            if start == other:
                return True
        return False

    # A point of numbers is the quick test, and one of variables the proof.
    still, numbers = ring.at_zero(), [ring.number(101 + 37 * n * n) for n in range(dimension)]
    if forgets(still, numbers) and (ring.prime or forgets(*still.with_point(dimension))):
        y = site.point
        for _ in range((ring.nilpotency + 1) * dimension + 1):
            before, y = y, step(ring, y)
            if y == before:
                return y
    raise Inexact


def integral(
    curve: Callable[[Ring, Element], Vector], ring: Ring, lower: Element, upper: Element
) -> Vector:
    """∫ curve, as (upper − lower)·∫₀¹ curve(lower + (upper − lower)σ) dσ."""
    inner, length = ring.extended(), upper - lower
    result = []
    for rest in curve(inner, lower + length * inner.last):
        moments: list[tuple[Element, Element]] = []
        while rest:
            weight = ring.number(Fraction(1, len(moments) + 1))
            moments.append((rest % inner.last, weight))
            rest = ring.quotient(rest, inner.last)
        result.append(ring.times(length, ring.dot(moments)))
    return result
