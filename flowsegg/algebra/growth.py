"""The chain rule on a long expanded sum, multiplied out as it goes.

Most terms of such a derivative arise many times over. To find like terms without building them,
each atom gets a prime, and an application is coded as the product of the primes of its site and
its directions. Factorization is unique, so equal codes mean equal terms.
"""

from collections.abc import Iterator
from itertools import compress
from math import isqrt, prod

from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.terms import Apply, Point, PointSum, Polynomial, TimeVariable, Weight, add_to
from flowsegg.terms.coefficients import rate
from flowsegg.terms.points import Site

# An expanded sum, with each atom given by its prime.
Coded = dict[int, Weight]


# A place in an application: the code and the directions that stay, and the sum that joins them.
Slot = tuple[int, tuple[Point, ...], int, Coded]


def expanded_derivative(source: PointSum, variable: TimeVariable, expansion: Expansion) -> Point:
    growth = _Growth(variable, expansion)
    given = dict(zip(source.summands, source.weights, strict=True))
    weights: dict[int, Weight] = {}
    terms: list[Point] = []
    others: list[tuple[Point, Weight]] = []
    atoms, known = growth.atoms, weights.get
    # Terms that were made together have parts in common, which keeps the processor's cache warm.
    for atom in sorted(given, key=id):
        weight = given[atom]
        if isinstance(weight, Polynomial):
            others.append((atom, rate(weight, variable)))
        if type(atom) is not Apply or (slots := growth.slots(atom)) is None:
            others.append((growth.plain_derivative(atom), weight))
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


class _Growth:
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
