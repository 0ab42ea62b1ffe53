"""Random values for names: generic ones, and special ones that may satisfy an assumption."""

from collections.abc import Sequence
from random import Random
from typing import Any

from flowsegg.counterexample.model import Entry, Model, Table
from flowsegg.terms import Point

_SMALL = (1, 1, 1, -1, -1, 2, -2, 3)


def small_number(random: Random) -> int:
    return random.choice(_SMALL)


def raised(powers: tuple[int, ...], at: int, by: int = 1) -> tuple[int, ...]:
    return (*powers[:at], powers[at] + by, *powers[at + 1 :])


def generic_monomials(arity: int, degree: int, random: Random) -> list[tuple[int, ...]]:
    """All linear monomials, and a few of every other degree, each one product from the last."""
    constant = (0,) * arity
    found = [constant]
    for chain in range(arity):
        powers = constant
        for n in range(degree if chain < 3 else min(degree, 3)):
            powers = raised(powers, random.randrange(arity) if n else chain)
            found.append(powers)
    return list(dict.fromkeys(found))


def generic(model: Model, symbol: Any, degree: int, random: Random, bound: int = 0) -> Table:
    """A value on which no identity should hold by accident."""
    # A weight may vanish at many small integers, as t(t − 1)(t − 2) does.
    bound = bound or (30 if model.arity(symbol) else 100 if isinstance(symbol, Point) else 10**6)
    return {
        Entry(powers, component): random.randint(1, bound) * random.choice((1, -1))
        for powers in generic_monomials(model.arity(symbol), degree, random)
        for component in range(model.components(symbol))
    }


def is_triangular(entry: Entry, dimension: int) -> bool:
    """Whether a component depends on earlier coordinates only, which makes flows polynomials."""
    return not any(entry.powers[entry.component : dimension])


def special(model: Model, symbol: Any, degree: int, triangular: bool, random: Random) -> Table:
    """Zero, constant, linear, sparse, or equal to another name's value."""
    arity, components = model.arity(symbol), model.components(symbol)
    peers: Sequence[Table] = [t for other, t in model.values.items() if other.kind == symbol.kind]
    roll = random.random()
    if roll < 0.1 and peers:
        factor = small_number(random)
        return {entry: c * factor for entry, c in random.choice(peers).items()}
    if not arity:
        chance = 0.0 if roll < 0.3 else 0.7
        return {
            Entry((), i): small_number(random)
            for i in range(components)
            if random.random() < chance
        }
    table: Table = {}
    least, most = random.choice([(0, 0), (1, 1), (1, 1), (0, 1), (0, 2), (0, 2), (0, degree)])
    for _ in range(random.choice([0, 1, 1, 1, 2, 2, 2, 3, 3, 2 * components + 1])):
        component, powers = random.randrange(components), (0,) * arity
        usable = [at for at in range(arity) if not (triangular and component <= at < components)]
        for _ in range(random.randint(least, most) if usable else 0):
            powers = raised(powers, random.choice(usable))
        table[Entry(powers, component)] = small_number(random)
    return table
