"""The expanded time derivative of a long sum, `expand(t_derivative(long_sum, t))`, in one pass.

The unexpanded derivative of a long sum has more nodes than the expanded one, and is mostly thrown
away at once. So it is not built until someone looks at it.

Most terms of the expanded one arise many times over. To find like terms without building them, each
atom gets a prime, and an application is coded as the product of the primes of its map and its
directions, as in Matula's numbering of rooted trees (1968). Equal codes mean equal terms.
"""

from collections.abc import Iterator
from itertools import compress
from math import isqrt, prod
from typing import TypeGuard

from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.limits import deep, without_garbage
from flowsegg.terms import (
    UNEXPANDED,
    Apply,
    Point,
    PointSum,
    Polynomial,
    TimeVariable,
    Weight,
    add_to,
)
from flowsegg.terms.base import fill
from flowsegg.terms.coefficients import rate
from flowsegg.terms.linear import Linear
from flowsegg.terms.points import Site

_LONG_SUM = 500

# An expanded sum, with each atom given by its prime.
Coded = dict[int, Weight]
# A place in an application: the code and the directions that stay, and the sum that joins them.
Slot = tuple[int, tuple[Point, ...], int, Coded]


def is_worth_deferring(term: Linear) -> TypeGuard[PointSum]:
    is_long = isinstance(term, PointSum) and len(term.summands) >= _LONG_SUM
    return is_long and not term.flags & UNEXPANDED


class DeferredDerivative(PointSum):
    """Behaves as the time derivative of an expanded sum, and works it out when first asked."""

    __slots__ = ("_built", "source", "variable")

    source: PointSum
    variable: TimeVariable
    _built: Point | None

    def __init__(self, source: PointSum, variable: TimeVariable) -> None:
        for name, value in (("source", source), ("variable", variable), ("_built", None)):
            fill(self, name, value)

    @deep
    def actual(self) -> Point:
        if (built := self._built) is None:
            fill(self, "_built", built := Derivation(self.variable).of(self.source))
        return built

    def __getattr__(self, name: str) -> object:
        # Reached for the slots of a sum, which start empty.
        if name in ("summands", "weights"):
            fill(self, name, tuple([pair[name == "weights"] for pair in self.actual().terms]))
            return getattr(self, name)
        return getattr(self.actual(), name)

    def _appended(self, other: Linear, sign: int) -> None:
        return None

    def __eq__(self, other: object) -> bool:
        return bool(self.actual() == (other.actual() if isinstance(other, Linear) else other))

    def __hash__(self) -> int:
        return hash(self.actual())

    def __bool__(self) -> bool:
        return bool(self.actual())

    def __repr__(self) -> str:
        return repr(self.actual())

    def __reduce__(self) -> tuple[object, ...]:
        return self.actual().__reduce__()

    def expanded(self, expansion: Expansion) -> Point:
        with without_garbage():
            return _expanded_derivative(self.source, self.variable, expansion)


def _expanded_derivative(source: PointSum, variable: TimeVariable, expansion: Expansion) -> Point:
    rule = _ChainRule(variable, expansion)
    given = dict(zip(source.summands, source.weights, strict=True))
    weights: dict[int, Weight] = {}
    terms: list[Point] = []
    others: list[tuple[Point, Weight]] = []
    atoms, known = rule.atoms, weights.get
    # Terms that were made together have parts in common, which keeps the processor's cache warm.
    for atom in sorted(given, key=id):
        weight = given[atom]
        if isinstance(weight, Polynomial):
            others.append((atom, rate(weight, variable)))
        if type(atom) is not Apply or (slots := rule.slots(atom)) is None:
            others.append((rule.plain_derivative(atom), weight))
            continue
        for code, directions, copies, moved in slots:
            outer = weight * copies
            for prime, inner in moved.items():
                key = code * prime
                if (before := known(key)) is None:
                    weights[key] = outer * inner
                    terms.append(atom.site.along((*directions, atoms[prime])))
                else:
                    weights[key] = before + outer * inner
    total = dict(zip(terms, weights.values(), strict=True))
    for term, weight in others:
        add_to(total, term, weight)
    return PointSum.collected(total)


class _ChainRule:
    def __init__(self, variable: TimeVariable, expansion: Expansion) -> None:
        self._derivation, self._expansion = Derivation(variable), expansion
        self._unused = _primes()
        self.atoms: dict[int, Point] = {}
        self._primes: dict[Point, int] = {}
        self._by_code: dict[int, int] = {}
        self._sites: dict[Site, tuple[int, Coded | None]] = {}
        self._derivatives: dict[int, Coded] = {}

    def _prime(self, atom: Point) -> int:
        prime = self._primes.get(atom)
        if prime is None:
            prime = self._primes[atom] = next(self._unused)
            self.atoms[prime] = atom
        return prime

    def plain_derivative(self, term: Point) -> Point:
        return self._expansion.of(self._derivation.of(term))

    def _coded(self, total: Point) -> Coded:
        return {self._prime(atom): weight for atom, weight in total.terms}

    def slots(self, atom: Apply) -> list[Slot] | None:
        """The chain rule for an application whose head stands still; None for any other."""
        site = self._sites.get(atom.site)
        if site is None:
            is_still = self._derivation.variable not in atom.head.free
            velocity = self._coded(self.plain_derivative(atom.base)) if is_still else None
            site = self._sites[atom.site] = next(self._unused), velocity
        code, velocity = site
        if velocity is None:
            return None
        directions, known = atom.directions, self._primes.get
        primes = [known(direction) or self._prime(direction) for direction in directions]
        code *= prod(primes)
        slots = [(code, directions, 1, velocity)]
        for at, prime in enumerate(primes):
            if not at or prime != primes[at - 1]:
                moved = self._derivatives.get(prime)
                if moved is None:
                    moved = self._derivatives[prime] = self._derivative(directions[at])
                others = directions[:at] + directions[at + 1 :]
                slots.append((code // prime, others, primes.count(prime), moved))
        return slots

    def _derivative(self, atom: Point) -> Coded:
        if type(atom) is not Apply or (slots := self.slots(atom)) is None:
            return self._coded(self.plain_derivative(atom))
        found: Coded = {}
        by_code = self._by_code
        for code, directions, copies, moved in slots:
            for new, weight in moved.items():
                prime = by_code.get(code * new)
                if prime is None:
                    term = atom.site.along((*directions, self.atoms[new]))
                    prime = by_code[code * new] = self._prime(term)
                found[prime] = found.get(prime, 0) + copies * weight
        return found


def _primes() -> Iterator[int]:
    # Without 2, whose multiples would crowd together in a dict.
    start, end = 3, 1 << 12
    while True:
        sieve = bytearray([1]) * end
        for n in range(2, isqrt(end) + 1):
            if sieve[n]:
                sieve[n * n :: n] = bytes(len(range(n * n, end, n)))
        yield from compress(range(start, end), sieve[start:])
        start, end = end, 2 * end
