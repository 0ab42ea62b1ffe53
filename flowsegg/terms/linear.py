"""Sums with weights. Points, fields and Lie operators all collect like terms this way."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, cast

from flowsegg.errors import KindError
from flowsegg.limits import MAX_DEPTH, deep
from flowsegg.terms.base import Expr, Table, brief, by_rank, fill, intern, mixed, rank_of, too_deep
from flowsegg.terms.weights import Time, Weight, as_weight, is_weight, plain, reciprocal

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    # The kind of a term: `Point`, `Field` or `Operator`.
    K = TypeVar("K", bound="Linear[Any]", default=Any)
else:
    from typing import TypeVar

    K = TypeVar("K")

HAVE_POWERS = "only weights, linear fields and Lie operators have powers"
_LONG_SUM = 32
# From here on the collector is paused, or it would scan all terms while the pairs are made.
_HUGE_SUM = 5000
_SUM_SALT = rank_of("sum")


def describe(value: object) -> str:
    """For messages: "u is a point"."""
    if isinstance(value, bool):
        return f"{value} is what `==` gives: pass the two sides apart"
    text = brief(value)
    if isinstance(value, Expr):
        return f"{text} is a {value.kind}"
    return f"{text} is a {'number' if is_weight(value) else type(value).__name__}"


def is_zero_number(value: object) -> bool:
    return is_weight(value) and not value


class Linear(Expr, Generic[K]):
    """A term of a kind that can be added and weighted."""

    __slots__ = ()
    sum_class: ClassVar[type[Sum[Any]]]

    @property
    def terms(self) -> tuple[tuple[K, Weight], ...]:
        """The (term, weight) pairs of this expression as a sum."""
        return ((self, 1),)  # type: ignore[return-value]

    @classmethod
    def combined(cls, pairs: Iterable[tuple[Linear[K], Weight]]) -> K:
        """The sum of (term, weight) pairs of this kind."""
        total: K = cls.sum_class.of(pairs)
        return total

    def actual(self) -> K:
        """The interned term that this is. Only a `DeferredDerivative` is not that itself."""
        return self  # type: ignore[return-value]

    if TYPE_CHECKING:

        def map(self, change: Callable[[Any], object]) -> K: ...

    def _plus(self, other: object, sign: int) -> K:
        if is_zero_number(other):
            return self  # type: ignore[return-value]
        if isinstance(other, Linear) and other.sum_class is self.sum_class:
            longer: K | None = self._appended(other, sign) if isinstance(self, Sum) else None
            if longer is not None:
                return longer
            return self.combined([(self, 1), (other, sign)])
        if isinstance(other, Expr | bool) or is_weight(other):
            return self._plus(self._as_summand(other), sign)
        return cast(K, NotImplemented)

    def _as_summand(self, other: object) -> K:
        """What something of another kind stands for in a sum with this term."""
        raise KindError(f"only a {self.kind} adds to a {self.kind}, but {describe(other)}", 1)

    def __add__(self, other: K | int) -> K:
        return self._plus(other, 1)

    __radd__ = __add__

    def __sub__(self, other: K | int) -> K:
        return self._plus(other, -1)

    def __rsub__(self, other: K | int) -> K:
        return cast(K, (-self)._plus(other, 1))

    def __neg__(self) -> K:
        return self * -1

    def __pos__(self) -> Self:
        return self

    def __mul__(self, other: Time) -> K:
        if not is_weight(other):
            raise KindError(
                f"a {self.kind} is multiplied by a weight only, but {describe(other)}", 1
            )
        return self.combined([(self, as_weight(other))])

    __rmul__ = __mul__

    def __truediv__(self, other: Time) -> K:
        return self * reciprocal(other)

    def __rtruediv__(self, other: object) -> K:
        raise KindError(f"division is by a non-zero number only, but {describe(self)}", 1)

    def __pow__(self, other: int) -> K:
        raise KindError(
            f"only weights, linear fields and Lie operators have powers, but {describe(self)}", 0
        )


class _Unhashed(tuple[object, ...]):
    """Part of a key that is compared in full, but is too long to be worth hashing."""

    __slots__ = ()

    def __hash__(self) -> int:
        return 0


_sums: Table = {}


class Sum(Linear[K]):
    """Distinct summands, none a sum itself, with non-zero weights. A lone summand has not 1."""

    # The slots are declared by each kind's sum, which has that kind as a second base.
    __slots__ = ()
    summands: tuple[K, ...]
    weights: tuple[Weight, ...]
    tally: int  # the rank before mixing, to which each summand adds its share
    zero: ClassVar[Any]

    @classmethod
    def of(cls, pairs: Iterable[tuple[Linear[K], Weight]]) -> K:
        """The sum of (term, weight) pairs, in linear time."""
        total: dict[K, Weight] = {}
        for term, weight in pairs:
            add_to(total, term, weight)
        return cls.collected(total)

    @classmethod
    def collected(cls, total: Mapping[K, Weight]) -> K:
        """The sum of terms that are already collected, and are not sums."""
        summands = sorted([term for term, weight in total.items() if weight], key=by_rank)
        if not summands:
            return cast(K, cls.zero)
        weights: list[Weight] = []
        tally = depth = flags = 0
        for term in summands:
            weight = total[term]
            if type(weight) is int:
                tally += term.rank * weight
            else:
                tally += _share(term, weight := plain(weight))
                flags |= getattr(weight, "flags", 0)
            weights.append(weight)
            flags |= term.flags
            if term.depth > depth:
                depth = term.depth
        if weights == [1]:
            return summands[0]
        return cls._make(tuple(summands), tuple(weights), tally, depth + 1, flags)

    @classmethod
    def _make(
        cls,
        summands: tuple[K, ...],
        weights: tuple[Weight, ...],
        tally: int,
        depth: int,
        flags: int,
    ) -> K:
        if depth > MAX_DEPTH:
            raise too_deep()
        made = object.__new__(cls)
        fill(made, "summands", summands)
        fill(made, "weights", weights)
        fill(made, "tally", tally)
        made._seal(mixed(tally + _SUM_SALT), depth, flags | made._own_flags())
        parts = summands, weights
        key = parts if len(summands) < _LONG_SUM else (tally, _Unhashed(parts))
        return intern(_sums, key, made)  # type: ignore[return-value]

    def _own_flags(self) -> int:
        return 0

    def _appended(self, other: Linear[K], sign: int) -> K | None:
        """A short cut for one new summand, which keeps Python's `sum` quick on long sums."""
        if len(self.summands) < _LONG_SUM or len(other.terms) != 1:
            return None
        ((term, weight),) = other.terms
        at = bisect(self.summands, term.rank, key=by_rank)
        if self.summands[at - 1].rank == term.rank:
            return None
        return type(self)._make(
            (*self.summands[:at], term, *self.summands[at:]),
            (*self.weights[:at], weight * sign, *self.weights[at:]),
            self.tally + _share(term, weight * sign),
            max(self.depth, term.depth + 1),
            self.flags | other.flags,
        )

    @property
    def terms(self) -> tuple[tuple[K, Weight], ...]:
        return (_paired if len(self.summands) < _HUGE_SUM else deep(_paired))(self)

    @property
    def parts(self) -> tuple[tuple[K, ...], tuple[Weight, ...]]:
        return self.summands, self.weights

    @property
    def children(self) -> list[Expr]:
        return [*self.summands, *[w for w in self.weights if isinstance(w, Expr)]]

    @classmethod
    def assemble(cls, summands: Iterable[K], weights: Iterable[Weight]) -> K:
        return cls.combined(zip(summands, weights, strict=True))


def _paired(total: Sum[K]) -> tuple[tuple[K, Weight], ...]:
    # Through a list: the collector would scan a tuple anew each time that it grows.
    return (*zip(total.summands, total.weights, strict=True),)


def _share(term: Expr, weight: Weight) -> int:
    return term.rank * (weight if type(weight) is int else rank_of(weight))


class Zero(Sum[K]):
    """The empty sum, which equals the number 0."""

    __slots__ = ()

    @classmethod
    def install(cls) -> K:
        zero = object.__new__(cls)
        fill(zero, "summands", ())
        fill(zero, "weights", ())
        zero._seal(0, 0, 0)
        cls.sum_class.zero = zero
        return cast(K, zero)

    def __eq__(self, other: object) -> bool:
        # Zeros of two kinds must differ, or a table of terms would give the one for the other.
        return other is self or is_zero_number(other)

    def __hash__(self) -> int:
        return 0

    def __bool__(self) -> bool:
        return False


def add_to(total: dict[K, Weight], term: Linear[K], weight: Weight = 1) -> None:
    """Add `weight * term` to a sum under construction."""
    if isinstance(term, Sum):
        for summand, inner in zip(term.summands, term.weights, strict=True):
            known = total.get(summand)
            total[summand] = inner * weight if known is None else known + inner * weight
    else:
        known = total.get(term)  # type: ignore[arg-type]
        total[term] = weight if known is None else known + weight  # type: ignore[index]
