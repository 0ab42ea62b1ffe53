"""Random values for names: generic ones, and special ones that may satisfy an assumption."""

from itertools import combinations_with_replacement, islice
from random import Random

from flowsegg.counterexample.model import Entry, Model, Table, added
from flowsegg.terms import Bilinear, Family, LinearFamily, LinearSymbol, Point, Symbol

_SMALL = (1, 1, 1, -1, -1, 2, -2, 3)


def small_number(random: Random) -> int:
    return random.choice(_SMALL)


def raised(powers: tuple[int, ...], at: int, by: int = 1) -> tuple[int, ...]:
    return (*powers[:at], powers[at] + by, *powers[at + 1 :])


def monomial(arity: int, *factors: int) -> tuple[int, ...]:
    """The powers of the product of the variables with these numbers."""
    return tuple([factors.count(at) for at in range(arity)])


def lowest_monomials(arity: int, degree: int, count: int) -> list[tuple[int, ...]]:
    products = (
        monomial(arity, *factors)
        for n in range(degree + 1)
        for factors in combinations_with_replacement(range(arity), n)
    )
    return list(islice(products, count))


def generic_monomials(
    model: Model, symbol: Symbol, degree: int, random: Random
) -> list[tuple[int, ...]]:
    """All linear monomials, and a few of every other degree, each one product from the last."""
    arity, dimension = model.arity(symbol), model.dimension
    if isinstance(symbol, LinearSymbol):
        return [monomial(arity, i) for i in range(dimension)]
    if isinstance(symbol, LinearFamily):
        times = [[dimension] * n for n in range(degree + 1)]
        return [monomial(arity, i, *time) for time in times for i in range(dimension)]
    if isinstance(symbol, Bilinear):
        return [monomial(arity, i, j) for i in range(dimension) for j in range(dimension, arity)]
    found = [monomial(arity)]
    for chain in range(arity):
        powers = found[0]
        for n in range(degree if chain < 3 else min(degree, 3)):
            powers = raised(powers, random.randrange(arity) if n else chain)
            found.append(powers)
    if isinstance(symbol, Family):
        # Each derivative in time is a field of its own, which need not commute with the others.
        for n in range(1, degree):
            found += [
                monomial(arity, *[dimension] * n, *x) for x in ([], [random.randrange(dimension)])
            ]
    return list(dict.fromkeys(found))


def generic(model: Model, symbol: Symbol, degree: int, random: Random, bound: int = 0) -> Table:
    """A value on which no identity should hold by accident."""
    # A weight may vanish at many small integers, as t(t − 1)(t − 2) does.
    bound = bound or (30 if model.arity(symbol) else 100 if isinstance(symbol, Point) else 10**6)
    return {
        Entry(powers, component): random.randint(1, bound) * random.choice((1, -1))
        for powers in generic_monomials(model, symbol, degree, random)
        for component in range(model.components(symbol))
    }


def is_triangular(entry: Entry, dimension: int) -> bool:
    """Whether a component depends on earlier coordinates only, which makes flows polynomials."""
    return not any(entry.powers[entry.component : dimension])


def special(model: Model, symbol: Symbol, degree: int, triangular: bool, random: Random) -> Table:
    """Zero, constant, linear, sparse, classical, or a multiple of another name's value."""
    arity, components = model.arity(symbol), model.components(symbol)
    peers = [table for other, table in model.values.items() if type(other) is type(symbol)]
    roll = random.random()
    if roll < 0.1 and peers:
        return added({}, random.choice(peers), small_number(random))
    if not arity:
        chance = 0.0 if roll < 0.3 else 0.7
        return {
            Entry((), i): small_number(random)
            for i in range(components)
            if random.random() < chance
        }
    if isinstance(symbol, Bilinear):
        return _form(model.dimension, random)
    if type(symbol) is Family and roll < 0.7:
        return _method(model.dimension, degree, triangular, random)
    if roll > 0.8 and not triangular:
        matrix = _matrix(components, random).items()
        return {Entry(monomial(arity, j), i): c for (i, j), c in matrix}
    degrees = random.choice([(0, 0), (1, 1), (1, 1), (0, 1), (0, 2), (1, 2), (2, 2), (0, degree)])
    count = random.choice([0, 1, 1, 1, 2, 2, 2, 3, 3, 2 * components + 1])
    is_linear = isinstance(symbol, LinearSymbol)
    table = _sparse(components, arity, count, (1, 1) if is_linear else degrees, triangular, random)
    return {entry: c for entry, c in table.items() if model.allows(symbol, entry.powers)}


def _sparse(
    dimension: int,
    arity: int,
    count: int,
    degrees: tuple[int, int],
    triangular: bool,
    random: Random,
) -> Table:
    table: Table = {}
    for _ in range(count):
        component = random.randrange(dimension)
        usable = [at for at in range(arity) if not (triangular and component <= at < dimension)]
        factors = random.choices(usable, k=random.randint(*degrees)) if usable else []
        table[Entry(monomial(arity, *factors), component)] = small_number(random)
    return table


def _matrix(dimension: int, random: Random) -> dict[tuple[int, int], int]:
    """A reflection, a projection, an exchange of coordinates, or rotations in planes."""
    if dimension == 1 or random.random() < 0.4:
        signs = random.choice([(1, -1), (1, -1), (1, 0), (-1,)])
        return {(i, i): c for i in range(dimension) if (c := random.choice(signs))}
    axes, sign = random.sample(range(dimension), dimension), random.choice([1, -1, -1])
    planes = list(zip(axes[::2], axes[1::2], strict=False))[: random.choice([1, dimension])]
    return {place: c for i, j in planes for place, c in (((i, j), 1), ((j, i), sign))}


def _form(dimension: int, random: Random) -> Table:
    """An inner product, a 2-form, the product by coordinates, or a few products of any."""
    roll, arity, axes = random.random(), 2 * dimension, range(dimension)
    if roll < 0.5:
        terms = [(0, i, j, c) for (i, j), c in _matrix(dimension, random).items()]
    elif roll < 0.7:
        terms = [(i if roll < 0.6 else 0, i, i, 1) for i in axes]
    else:
        pick = random.choice
        count = random.randint(1, 3)
        terms = [(pick(axes), pick(axes), pick(axes), small_number(random)) for _ in range(count)]
    return {Entry(monomial(arity, i, dimension + j), k): c for k, i, j, c in terms}


def _method(dimension: int, degree: int, triangular: bool, random: Random) -> Table:
    """The identity, and a few terms with powers of the time."""
    table: Table = {Entry(monomial(dimension + 1, i), i): 1 for i in range(dimension)}
    for n in random.choices(range(1, degree + 2), k=random.randint(1, 3)):
        for entry, c in _sparse(dimension, dimension, 1, (0, 2), triangular, random).items():
            table[entry._replace(powers=(*entry.powers, n))] = c
    return table
