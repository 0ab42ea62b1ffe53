"""Which of two atoms an equation eliminates: the larger in this order.

An atom is larger than its parts, and stays larger inside any context, so rewriting ends.
"""

from typing import Any

from flowsegg.kernel.calculus.editing import opened
from flowsegg.terms import Apply, FieldSymbol, Flow, Integral, Member, Point, Sum
from flowsegg.terms.base import rank_of

# A flow of a compound field outweighs flows of its parts; a derivative of a flow, commutators;
# and an integral, most closed forms.
_FLOW_DERIVATIVE = 16
_COMPOUND_FLOW = 8
_INTEGRAL = 1000


class Ordering:
    def __init__(self) -> None:
        self._keys: dict[Point, tuple[Any, ...]] = {}

    def size(self, term: Point) -> int:
        return self.key(term)[0]  # type: ignore[no-any-return]

    def key(self, term: Point) -> tuple[Any, ...]:
        """(size, kind, …): a sort key for expanded points."""
        key = self._keys.get(term)
        if key is None:
            key = self._keys[term] = self._key(term)
        return key

    def _key(self, term: Any) -> tuple[Any, ...]:
        if isinstance(term, Apply):
            size, head = self._head(term.head)
            size += _FLOW_DERIVATIVE * len(term.directions) * isinstance(term.head, Flow)
            base = self.key(term.base)
            directions = sorted([self.key(d) for d in term.directions], reverse=True)
            return size + base[0] + sum([key[0] for key in directions]), 2, head, base, directions
        if isinstance(term, Integral):
            body = self.key(term.body.terms[0][0])
            return _INTEGRAL + body[0], 3, body, term.rank
        if isinstance(term, Sum):
            summands = sorted([self.key(summand) for summand in term.summands], reverse=True)
            return 1 + (summands[0][0] if summands else 0), 1, summands, term.rank
        return 1, 0, term.name

    def _head(self, head: Any) -> tuple[int, tuple[Any, ...]]:
        if isinstance(head, Member):
            return 2 + 2 * head.order, (1, head.family.name, rank_of(head.time))
        if not isinstance(head, Flow):
            return 1, (0, head.name, 0)
        if isinstance(head.field, FieldSymbol):
            return 2, (2, head.field.name, rank_of(head.time))
        value = opened(head.field)[1]
        size = _COMPOUND_FLOW * len(value.terms) * self.size(value)
        return size, (3, "", head.rank)
