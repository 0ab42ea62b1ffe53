"""The linear solver's reading of the e-graph: each class as a sum, with like terms collected.

The rules leave a sum as a graph of `Add` and `Scale` nodes. Weights are pushed down that graph,
so a sum costs its nodes and not its paths.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

from flowsegg.search.egraph.nodes import COMPOUNDS, HEADS, LEAVES, Id, Node, Tables, term_of
from flowsegg.terms import UNEXPANDED, Linear, Point, PointSum, Weight, add_to, applied, x_zero
from flowsegg.terms.weights import plain

_SUMS = ("Add", "Scale")


class Stuck(Exception):
    """The rules saturated and left a class without a value."""


class _Cycle(Stuck):
    """This node leads back to a class that is being read."""


class Collecting:
    """A class that is `known` reads as that term, and any other by its most expanded node."""

    def __init__(self, tables: Tables, known: Mapping[Id, Any]) -> None:
        self._tables, self._terms = tables, dict(known)
        # Points, fields and weights share the class of 0.
        self._terms |= dict.fromkeys(tables.by_class(["Zero"]), 0)
        self._rows = tables.by_class((*LEAVES, *HEADS, *COMPOUNDS))
        self._unfinished: dict[Id, list[Any]] | None = None
        self._open: set[Id] = set()
        self._stuck: set[Id] = set()
        self._names = 0

    def point(self, eclass: Id) -> Point:
        point: Point = self._term(eclass) or x_zero
        return point

    def _candidates(self, eclass: Id, found: list[Any]) -> Iterator[Any]:
        yield from self._rows.get(eclass, ())
        # Applications that linearity has not finished with, or has not been run on.
        if found:
            return
        if self._unfinished is None:
            self._unfinished = self._tables.by_class(("Call", "Spread"))
        yield from self._unfinished.get(eclass, ())

    def _term(self, eclass: Id) -> Any:
        term = self._terms.get(eclass)
        if term is not None:
            return term
        if eclass in self._open or eclass in self._stuck:
            raise _Cycle if eclass in self._open else Stuck
        self._open.add(eclass)
        failure, found = Stuck, list[Any]()
        try:
            for row in self._candidates(eclass, found):
                try:
                    found.append(term := self._value(self._tables.node(*row)))
                except Stuck as error:
                    failure = _Cycle if isinstance(error, _Cycle) else failure
                    continue
                if not isinstance(term, Point) or not term.flags & UNEXPANDED:
                    del found[:-1]
                    break
        finally:
            self._open.remove(eclass)
        if found:
            return self._terms.setdefault(eclass, found[0])
        if failure is Stuck:
            self._stuck.add(eclass)
        raise failure

    def _value(self, node: Node) -> Any:
        if node.op in _SUMS:
            return self._sum(node)
        if node.op == "Primed":
            self._names += 1
            return term_of(node._replace(label=self._names), [self._term(node.children[0]), {}])
        parts = [self._term(child) for child in node.children]
        if node.op == "Apply" and any(type(part) is PointSum for part in parts[2:]):
            # A direction that was an atom is a sum to the solver now.
            choices = [zip(*c, strict=True) for c in product(*[v.terms for v in parts[2:] if v])]
            head, base = parts[0], parts[1] or x_zero
            pairs = [(applied(head, base, atoms), prod(weights)) for atoms, weights in choices]
            return PointSum.of(pairs) if all(parts[2:]) else 0
        return term_of(node, parts)

    def _sum(self, root: Node) -> Any:
        order: list[tuple[Id, list[tuple[Id, Weight]]]] = []
        finished: dict[Id, bool] = {}

        def visit(eclass: Id, node: Node) -> None:
            first, second = node.children
            parts: list[tuple[Id, Weight]] = [(first, 1), (second, 1)]
            if node.op == "Scale":
                parts = [(second, weight)] if (weight := self._term(first)) else []
            for part, _ in parts:
                if part not in finished:
                    finished[part] = False
                    rows = () if part in self._terms else self._rows.get(part, ())
                    if len(rows) == 1 and rows[0][0] in _SUMS and part not in self._open:
                        visit(part, self._tables.node(*rows[0]))
                    finished[part] = True
                elif not finished[part]:
                    raise _Cycle
            order.append((eclass, parts))

        visit(None, root)
        flow: dict[Id, Weight] = {None: 1}
        for eclass, parts in reversed(order):
            outer = flow.pop(eclass)
            for part, inner in parts:
                weight = outer if type(inner) is int and inner == 1 else outer * inner
                known = flow.get(part)
                flow[part] = weight if known is None else known + weight
        pairs = [(term, w) for eclass, w in flow.items() if w and (term := self._term(eclass))]
        if not pairs or not isinstance(pairs[0][0], Linear):
            return plain(sum([term * weight for term, weight in pairs]))
        total: dict[Any, Weight] = {}
        for term, weight in pairs:
            add_to(total, term, weight)
        return pairs[0][0].sum_class.collected(total) or 0
