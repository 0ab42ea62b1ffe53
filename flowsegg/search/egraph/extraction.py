"""Extraction: the cheapest terms of a class.

The number of names adds up over a term, so its least value for each class is found bottom up, by
Knuth's generalization of Dijkstra's algorithm (1977). The true cost may not add up: terms collect,
and a user's cost can be anything. So it decides between whole terms, class by class. Like any
greedy extraction, that can miss a term whose parts are not the cheapest of their own classes.
"""

import sys
from collections.abc import Callable, Collection, Iterator
from heapq import heappop, heappush
from math import inf
from typing import Any

from flowsegg.errors import InputError, KindError
from flowsegg.search.egraph.nodes import BINDERS, SPELT, WORKED_OUT, Node, term_of
from flowsegg.search.egraph.snapshot import Snapshot
from flowsegg.terms import Expr, Linear


class Extraction:
    """`key` orders terms. Only nodes within `slack` names of the least in their class are built.

    `ops` are the constructors to use, and `names` the definitions, if not all.

    >>> from flowsegg.terms import PointVariable
    >>> u, v = Node("Symbol", PointVariable("u"), ()), Node("Symbol", PointVariable("v"), ())
    >>> graph = Snapshot(((Node("Add", None, (1, 1)), u), (v,)), roots=(0,))
    >>> Extraction(graph, lambda term: len(str(term)), slack=inf).cheapest(0, 5)
    [u, 2v]
    """

    def __init__(
        self,
        graph: Snapshot,
        key: Callable[[Any], Any],
        slack: float = 2,
        ops: Collection[str] = WORKED_OUT,
        names: Collection[Expr] | None = None,
    ) -> None:
        def is_allowed(node: Node) -> bool:
            is_name = node.op in ("Named", "Defined")
            return node.op in ops and not (
                is_name and names is not None and node.label not in names
            )

        self._nodes = [[node for node in nodes if is_allowed(node)] for nodes in graph.classes]
        self._key, self._slack = key, slack
        self._terms: dict[tuple[int, int], list[Any]] = {}
        #: For each class the least number of names, or `inf` if it has no term.
        self.least = [inf] * len(self._nodes)
        self._first: dict[int, Node] = {}
        self._count_names()

    def _count_names(self) -> None:
        users: dict[int, list[tuple[int, Node]]] = {}
        waiting: list[tuple[float, int, int, Node]] = []
        for eclass, nodes in enumerate(self._nodes):
            for node in nodes:
                for child in set(node.children):
                    users.setdefault(child, []).append((eclass, node))
                if not node.children:
                    heappush(waiting, (self.count(node), len(waiting), eclass, node))
        pushed = len(waiting)
        while waiting:
            count, _, eclass, node = heappop(waiting)
            if eclass not in self._first:
                self.least[eclass], self._first[eclass] = count, node
                for parent, user in users.get(eclass, ()):
                    if parent not in self._first and (count := self.count(user)) < inf:
                        heappush(waiting, (count, pushed := pushed + 1, parent, user))

    def count(self, node: Node) -> float:
        """The least number of names in a term of `node`."""
        return (node.op in SPELT) + sum([self.least[child] for child in node.children])

    def best(self, eclass: int) -> Any:
        """The cheapest term, with 0 for the zero of any kind. None if there is none."""
        return next(iter(self.cheapest(eclass, 1)), None)

    def cheapest(self, eclass: int, limit: int) -> list[Any]:
        if (eclass, limit) not in self._terms:
            # A node that leads back to this class finds this term there.
            found = self._terms[eclass, limit] = self._plainest(eclass)
            if found and isinstance(found[0], Linear):
                bound = min(self.least[eclass] + self._slack, sys.maxsize)
                nodes = [node for node in self._nodes[eclass] if self.count(node) <= bound]
                terms = {*found, *[t for node in nodes for t in self._variants(node, limit)]}
                found = sorted(terms, key=self._order)[:limit] if len(terms) > 1 else found
            elif found:
                found = [*self._variants(self._first[eclass], limit)][:limit] or found
            self._terms[eclass, limit] = found
        return self._terms[eclass, limit]

    def _order(self, term: Any) -> tuple[Any, ...]:
        return (True, self._key(term), term.rank) if isinstance(term, Linear) else (False,)

    def _plainest(self, eclass: int) -> list[Any]:
        """The term with the fewest names."""
        if (eclass, 0) not in self._terms and (node := self._first.get(eclass)):
            parts = [term for child in node.children for term in self._plainest(child)]
            self._terms[eclass, 0] = [term_of(node, parts)]
        return self._terms.get((eclass, 0), [])

    def _variants(self, node: Node, limit: int) -> Iterator[Any]:
        """`node` on the cheapest children, and with one of them in another form."""
        fixed = node.op in BINDERS
        choices = [
            self._plainest(child) if fixed and not at else self.cheapest(child, limit)
            for at, child in enumerate(node.children)
        ]
        first = [terms[0] for terms in choices]
        others = [(at, term) for at, terms in enumerate(choices) for term in terms[1:]]
        for parts in [first, *[[*first[:at], term, *first[at + 1 :]] for at, term in others]]:
            try:
                yield term_of(node, parts)
            except (InputError, KindError):
                continue
