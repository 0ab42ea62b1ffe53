"""What every term shares: identity, cached facts, traversal, pickling and display."""

from __future__ import annotations

import weakref
from _blake2 import blake2b  # that of hashlib, which would load OpenSSL too
from _weakref import _remove_dead_weakref  # type: ignore[attr-defined]
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from operator import attrgetter
from typing import Any, ClassVar, Self, TypeAlias, TypeVar, dataclass_transform

from flowsegg.display import PRINTERS, Shown
from flowsegg.errors import LimitError
from flowsegg.limits import MAX_DEPTH, MAX_NESTING

# Flags that a term inherits from all its subterms.
PENDING = 1  # an unevaluated derivative, substitution, definition or operator
UNEXPANDED = 2  # not yet a sum of atoms; see `flowsegg.kernel.calculus.expansion`
HAS_FLOW = 4
HAS_INTEGRAL = 8
HAS_LINEAR = 16  # a field that is declared linear
NONLINEAR = 32  # of a map: not linear by its form; on a point it means nothing
HAS_IMPLICIT = 64
HAS_BILINEAR = 128
HAS_I = 256  # the imaginary unit, or a scalar that is called I

# Up to this depth a walk may recurse anywhere, at about three of Python's frames for each level.
_SHALLOW = 32


by_rank = attrgetter("rank")
# How a constructor sets a slot of a new term.
fill = object.__setattr__

T = TypeVar("T", bound="Expr")
# What a term is made of.
Part: TypeAlias = "Expr | str | int | Fraction | tuple[Part, ...]"


class Expr(Shown):
    """An immutable term. Equal terms are one object, so `==` is structural and cheap.

    `rank` is a digest of the structure. It orders sums and directions in the same way on every
    run, and is never taken as evidence that two terms are equal.

    >>> from flowsegg import parse
    >>> parse("A(u) + B(u)") is parse("B(u) + A(u)")
    True
    """

    __slots__ = ("__weakref__", "_free", "depth", "flags", "rank")
    kind: ClassVar[str]
    rank: int
    depth: int
    flags: int
    _free: frozenset[Symbol]

    def __setattr__(self, name: str, value: object = None) -> None:
        raise AttributeError(f"a term is immutable, so its {name} cannot be changed")

    __delattr__ = __setattr__

    @property
    def parts(self) -> tuple[Part, ...]:
        """The arguments from which `assemble` builds this term."""
        raise NotImplementedError

    @classmethod
    def assemble(cls, *parts: Any, **_: Any) -> Any:
        return cls(*parts)

    @property
    def children(self) -> list[Expr]:
        found: list[Expr] = []
        for part in self.parts:
            if isinstance(part, Expr):
                found.append(part)
            elif type(part) is tuple:
                found += [item for item in part if isinstance(item, Expr)]
        return found

    def map(self, change: Callable[[Any], Any]) -> Any:
        """This term with `change` applied to each child."""
        parts = []
        for part in self.parts:
            if isinstance(part, Expr):
                part = change(part)
            elif type(part) is tuple:
                part = tuple([change(item) if isinstance(item, Expr) else item for item in part])
            parts.append(part)
        return self.assemble(*parts)

    @property
    def free(self) -> frozenset[Symbol]:
        """The symbols that the value may depend on."""
        try:
            return self._free
        except AttributeError:
            if self.depth < _SHALLOW:
                fill(self, "_free", self._find_free())
                return self._free
            for term in subterms([self], lambda term: not hasattr(term, "_free")):
                fill(term, "_free", term._find_free())
            return self._free

    def _find_free(self) -> frozenset[Symbol]:
        return free_in(self.children)

    def _seal(self, rank: int, depth: int, flags: int) -> None:
        fill(self, "rank", rank)
        fill(self, "depth", depth)
        fill(self, "flags", flags)

    def __reduce__(self) -> tuple[object, ...]:
        if self.depth < _SHALLOW:
            # Then pickle itself walks the term, and stores once what several terms share.
            return _assembled, (type(self), *self.parts)
        # Flat rows, because pickle recurses in C and would overflow on a deep term.
        order = subterms([self])
        index = {id(term): number for number, term in enumerate(order)}
        return _from_rows, ([(type(term), *_numbered(term.parts, index)) for term in order],)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __format__(self, specification: str) -> str:
        return format(repr(self), specification)


def _assembled(cls: type[Expr], *parts: object) -> Expr:
    term: Expr = cls.assemble(*parts)
    return term


def _numbered(parts: tuple[object, ...], index: dict[int, int]) -> list[object]:
    """Each term as the number of its row, each tuple as a list, and all else in a 1-tuple."""
    return [
        _numbered(part, index) if type(part) is tuple else index.get(id(part), (part,))
        for part in parts
    ]


def _restored(parts: list[Any], built: list[Expr]) -> list[object]:
    return [
        built[p] if type(p) is int else p[0] if type(p) is tuple else tuple(_restored(p, built))
        for p in parts
    ]


def _from_rows(rows: list[tuple[Any, ...]]) -> Expr:
    built: list[Expr] = []
    for cls, *parts in rows:
        built.append(cls.assemble(*_restored(parts, built)))
    return built[-1]


def subterms(roots: Iterable[Expr], enter: Callable[[Expr], object] | None = None) -> list[Expr]:
    """Each subterm once, children first. A term that fails `enter` is left out, unvisited."""
    order: list[Expr] = []
    seen: set[int] = set()
    waiting, path = iter(roots), list[tuple[Expr, Iterator[Expr]]]()
    while True:
        for term in waiting:
            if id(term) not in seen:
                seen.add(id(term))
                if enter is None or enter(term):
                    path.append((term, waiting))
                    waiting = iter(term.children)
                    break
        else:
            if not path:
                return order
            term, waiting = path.pop()
            order.append(term)


def free_in(terms: Iterable[object]) -> frozenset[Symbol]:
    """The symbols that are free in any of `terms`, among which may be plain numbers."""
    # Most terms have the symbols of one of their children, and can share that set.
    sets = sorted({t.free for t in terms if isinstance(t, Expr)}, key=len, reverse=True)
    if not sets:
        return frozenset()
    together = sets[0].union(*sets[1:]) if len(sets) > 1 else sets[0]
    return sets[0] if len(together) == len(sets[0]) else together


def mixed(number: int) -> int:
    """A cube modulo a large prime. Ranks get added, and a tuple's hash is too nearly linear."""
    return hash(number * number * number)


@lru_cache(maxsize=256)
def _digest(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(errors="replace"), digest_size=7).digest())


def rank_of(part: Part) -> int:
    if isinstance(part, Expr):
        return part.rank
    if isinstance(part, str):
        return _digest(part)
    if isinstance(part, tuple):
        return mixed(hash(tuple([rank_of(item) for item in part])))
    # Doubled, because Python hashes -1 and -2 alike.
    return hash((2 * part.numerator, part.denominator))


def brief(value: object) -> str:
    """For messages: the start of a term's text, which may be enormous."""
    if isinstance(value, Expr | Rational) and not isinstance(value, bool):
        return PRINTERS["brief"](value)
    return f"{value!r:.60}"


def too_deep() -> LimitError:
    return LimitError(
        f"the expression is nested too deeply (the limit is {MAX_NESTING} levels of brackets, or "
        f"{MAX_DEPTH} with those inside its definitions)"
    )


class _Entry(weakref.ref[Any]):
    __slots__ = ("key", "table")
    key: object
    table: Table


Table = dict[object, _Entry]


def _forget(entry: _Entry, remove: Callable[[Table, object], None] = _remove_dead_weakref) -> None:
    remove(entry.table, entry.key)


def intern(table: Table, key: object, term: T) -> T:
    """The one live term under `key`: `term`, unless another thread was first.

    This is a WeakValueDictionary without its method calls, which would dominate the calculus.
    """
    entry = _Entry(term, _forget)
    entry.table, entry.key = table, key
    while (first := table.setdefault(key, entry)) is not entry:
        other: T | None = first()
        if other is not None:
            return other
        _remove_dead_weakref(table, key)
    return term


_nodes: Table = {}


# So that mypy checks the arguments of each constructor against the annotated parts.
@dataclass_transform(eq_default=False)
class Node(Expr):
    """A term made of named parts, listed in `__match_args__`."""

    __slots__ = ()
    __match_args__: ClassVar[tuple[str, ...]] = ()

    def __new__(cls, *parts: Part) -> Self:
        key = (cls, *parts)
        entry = _nodes.get(key)
        known: Self | None = None if entry is None else entry()
        if known is not None:
            return known
        node = object.__new__(cls)
        for name, part in zip(cls.__match_args__, parts, strict=True):
            fill(node, name, part)
        depth, flags = 0, node._own_flags()
        for child in node.children:
            depth, flags = max(depth, child.depth + 1), flags | child.flags
        if depth > MAX_DEPTH:
            raise too_deep()
        node._seal(rank_of((cls.__name__, *parts)), depth, node._settled(flags))
        return intern(_nodes, key, node)

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple([getattr(self, name) for name in self.__match_args__])

    def _own_flags(self) -> int:
        return 0

    def _settled(self, flags: int) -> int:
        """The flags of this term, given its own and those of its children."""
        return flags


class Symbol(Node):
    """A name. One that starts with `%` is bound by an integral or a formula, or is a stand-in."""

    __slots__ = ()
    __match_args__ = ("name",)
    name: str

    @property
    def children(self) -> list[Expr]:
        return []

    def _find_free(self) -> frozenset[Symbol]:
        return frozenset([self])
