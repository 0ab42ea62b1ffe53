"""Which of two atoms an equation eliminates: the larger in this order.

An atom is larger than its parts, and stays larger inside any context, so rewriting ends.
"""

from flowsegg.kernel.calculus.editing import opened
from flowsegg.terms import (
    Apply,
    Bilinear,
    Evolution,
    FieldSymbol,
    Flow,
    Integral,
    Map,
    Member,
    Point,
    PointVariable,
    Slot,
    Sum,
    Symbol,
    field_of,
)
from flowsegg.terms.base import rank_of

# A flow of a compound field outweighs flows of its parts; a derivative of a flow, commutators;
# and an integral, most closed forms.
_FLOW_DERIVATIVE = 16
_COMPOUND_FLOW = 8
_INTEGRAL = 1000
_DEFINED = 100_000


# (size, kind, …). Keys of one kind have the same form.
Key = tuple[int, *tuple[object, ...]]


class Ordering:
    """The points and families in `defined` outweigh all else, so their equations remove them."""

    def __init__(self, defined: frozenset[Symbol] = frozenset()) -> None:
        self._keys: dict[Point, Key] = {}
        self._defined = defined

    def size(self, term: Point) -> int:
        return self.key(term)[0]

    def key(self, term: Point) -> Key:
        """A sort key for expanded points."""
        key = self._keys.get(term)
        if key is None:
            key = self._keys[term] = self._key(term)
        return key

    def _key(self, term: Point) -> Key:
        if isinstance(term, Apply):
            size, head = self._head(term.head)
            is_derivative = isinstance(term.head, Evolution) and not term.site.is_linear
            size += _FLOW_DERIVATIVE * len(term.directions) * is_derivative
            base = self.key(term.base)
            directions = sorted([self.key(d) for d in term.directions], reverse=True)
            return size + base[0] + sum([key[0] for key in directions]), 2, head, base, directions
        if isinstance(term, Integral):
            body = self.key(term.body.terms[0][0])
            return _INTEGRAL + body[0], 3, body, term.rank
        if isinstance(term, Sum):
            summands = sorted([self.key(summand) for summand in term.summands], reverse=True)
            return 1 + (summands[0][0] if summands else 0), 1, summands, term.rank
        assert isinstance(term, PointVariable)
        return _DEFINED if term in self._defined else 1, 0, term.name

    def _head(self, head: Map) -> tuple[int, tuple[int, str, int]]:
        if isinstance(head, Member):
            return 2 + 2 * head.order + _DEFINED * (head.family in self._defined), (
                1,
                head.family.name,
                rank_of(head.time),
            )
        if isinstance(head, Slot):
            return 0, (0, "", head.position)
        if (field := field_of(head)) is None:
            assert isinstance(head, FieldSymbol | Bilinear)
            return 1, (0, head.name, 0)
        # A linear flow has no derivatives to weigh it, and must outweigh commutators all the same.
        extra = _FLOW_DERIVATIVE * head.acts_linearly
        if isinstance(head, Flow) and isinstance(field, FieldSymbol):
            return 2 + extra, (2, field.name, rank_of(head.time))
        value = opened(field)[1]
        return extra + _COMPOUND_FLOW * len(value.terms) * self.size(value), (3, "", head.rank)
