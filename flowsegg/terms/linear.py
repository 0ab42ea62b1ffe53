"""Sums with weights. Points, fields and Lie operators all collect like terms this way."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable
from typing import Any, ClassVar, Self

from flowsegg.errors import KindError
from flowsegg.limits import MAX_DEPTH, deep
from flowsegg.terms.base import Expr, Table, brief, by_rank, fill, intern, mixed, rank_of, too_deep
from flowsegg.terms.weights import Weight, as_weight, is_weight, plain, reciprocal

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


class Linear(Expr):
    """A term of a kind that can be added and weighted."""

    __slots__ = ()
    sum_class: ClassVar[type[Sum]]

    @property
    def terms(self) -> tuple[tuple[Any, Weight], ...]:
        """The (term, weight) pairs of this expression as a sum."""
        return ((self, 1),)

    def actual(self) -> Any:
        """The interned term that this is. Only a `DeferredDerivative` is not that itself."""
        return self

    def _plus(self, other: Any, sign: int) -> Any:
        if is_zero_number(other):
            return self
        if isinstance(other, Linear) and other.sum_class is self.sum_class:
            if isinstance(self, Sum) and (longer := self._appended(other, sign)) is not None:
                return longer
            return self.sum_class.of([(self, 1), (other, sign)])
        if isinstance(other, Expr) or is_weight(other):
            raise KindError(f"only a {self.kind} adds to a {self.kind}, but {describe(other)}", 1)
        return NotImplemented

    def __add__(self, other: Any) -> Any:
        return self._plus(other, 1)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self._plus(other, -1)

    def __rsub__(self, other: Any) -> Any:
        return (-self)._plus(other, 1)

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Self:
        return self

    def __mul__(self, other: Any) -> Any:
        if not is_weight(other):
            raise KindError(
                f"a {self.kind} is multiplied by a weight only, but {describe(other)}", 1
            )
        return self.sum_class.of([(self, as_weight(other))])

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return self * reciprocal(other)

    def __rtruediv__(self, other: Any) -> Any:
        raise KindError(f"division is by a non-zero number only, but {describe(self)}", 1)

    def __pow__(self, other: Any) -> Any:
        raise KindError(f"only weights and Lie operators have powers, but {describe(self)}", 0)


class _Unhashed(tuple[Any, ...]):
    """Part of a key that is compared in full, but is too long to be worth hashing."""

    __slots__ = ()

    def __hash__(self) -> int:
        return 0


_sums: Table = {}


class Sum(Linear):
    """Distinct summands, none a sum itself, with non-zero weights. A lone summand has not 1."""

    # The slots are declared by each kind's sum, which has that kind as a second base.
    __slots__ = ()
    summands: tuple[Any, ...]
    weights: tuple[Weight, ...]
    tally: int  # the rank before mixing, to which each summand adds its share
    zero: ClassVar[Any]

    @classmethod
    def of(cls, pairs: Iterable[tuple[Any, Weight]]) -> Any:
        """The sum of (term, weight) pairs, in linear time."""
        total: dict[Any, Weight] = {}
        for term, weight in pairs:
            add_to(total, term, weight)
        return cls.collected(total)

    @classmethod
    def collected(cls, total: dict[Any, Weight]) -> Any:
        """The sum of terms that are already collected, and are not sums."""
        summands = sorted([term for term, weight in total.items() if weight], key=by_rank)
        if not summands:
            return cls.zero
        weights: list[Weight] = []
        tally = depth = flags = 0
        for term in summands:
            weight = total[term]
            if type(weight) is not int:
                weight = plain(weight)
            weights.append(weight)
            tally += _share(term, weight)
            flags |= term.flags
            if term.depth > depth:
                depth = term.depth
        if weights == [1]:
            return summands[0]
        return cls._make(tuple(summands), tuple(weights), tally, depth + 1, flags)

    @classmethod
    def _make(
        cls, summands: tuple[Any, ...], weights: tuple[Any, ...], tally: int, depth: int, flags: int
    ) -> Self:
        if depth > MAX_DEPTH:
            raise too_deep()
        made: Any = object.__new__(cls)
        fill(made, "summands", summands)
        fill(made, "weights", weights)
        fill(made, "tally", tally)
        made._seal(mixed(tally + _SUM_SALT), depth, flags | made._own_flags())
        parts = summands, weights
        key = parts if len(summands) < _LONG_SUM else (tally, _Unhashed(parts))
        return intern(_sums, key, made)  # type: ignore[no-any-return]

    def _own_flags(self) -> int:
        return 0

    def _appended(self, other: Linear, sign: int) -> Self | None:
        """A short cut for one new summand, which keeps Python's `sum` quick on long sums."""
        if len(self.summands) < _LONG_SUM or len(other.terms) != 1:
            return None
        ((term, weight),) = other.terms
        at = bisect(self.summands, term.rank, key=by_rank)
        if self.summands[at - 1].rank == term.rank:
            return None
        return self.sum_class._make(  # type: ignore[return-value]
            (*self.summands[:at], term, *self.summands[at:]),
            (*self.weights[:at], weight * sign, *self.weights[at:]),
            self.tally + _share(term, weight * sign),
            max(self.depth, term.depth + 1),
            self.flags | term.flags,
        )

    @property
    def terms(self) -> tuple[tuple[Any, Weight], ...]:
        return (_paired if len(self.summands) < _HUGE_SUM else deep(_paired))(self)

    @property
    def parts(self) -> tuple[Any, ...]:
        return self.summands, self.weights

    @classmethod
    def assemble(cls, *parts: Any) -> Any:
        return cls.sum_class.of(zip(*parts, strict=True))


def _paired(total: Sum) -> tuple[tuple[Any, Weight], ...]:
    return tuple(zip(total.summands, total.weights, strict=True))


def _share(term: Expr, weight: Weight) -> int:
    return term.rank * (weight if type(weight) is int else rank_of(weight))


class Zero(Sum):
    """The empty sum, which equals the number 0."""

    __slots__ = ()

    @classmethod
    def install(cls) -> Any:
        zero: Any = object.__new__(cls)
        fill(zero, "summands", ())
        fill(zero, "weights", ())
        zero._seal(0, 0, 0)
        cls.sum_class.zero = zero
        return zero

    def __eq__(self, other: object) -> bool:
        # Zeros of two kinds must differ, or a table of terms would give the one for the other.
        return other is self or is_zero_number(other)

    def __hash__(self) -> int:
        return 0

    def __bool__(self) -> bool:
        return False


def add_to(total: dict[Any, Weight], term: Any, weight: Weight = 1) -> None:
    """Add `weight * term` to a sum under construction."""
    if isinstance(term, Sum):
        for summand, inner in zip(term.summands, term.weights, strict=True):
            known = total.get(summand)
            total[summand] = inner * weight if known is None else known + inner * weight
    else:
        known = total.get(term)
        total[term] = weight if known is None else known + weight
