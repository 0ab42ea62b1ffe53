"""From e-classes back to terms. This is the linear solver's first half: it collects like terms.

The rules leave a sum as a graph of `Add` and `Scale` nodes. Weights are pushed down that graph,
so a sum costs its nodes and not its paths.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flowsegg.search.egraph.engine import EGraph
from flowsegg.terms import (
    Commutator,
    FieldSum,
    Flow,
    Formula,
    Integral,
    Member,
    Point,
    PointSum,
    Propagator,
    Resolvent,
    Sum,
    Weight,
    add_to,
    applied,
)
from flowsegg.terms.weights import plain, power

# The nodes that are values. A class is read as the last of these that it has.
_VALUES = (
    *("Call", "Integral", "Formula", "Commutator", "Power", "Apply", "Scale", "Add"),
    *("Reciprocal", "Integer", "Primed", "Closed", "Atom", "Symbol", "Zero"),
)
_HEADS = ("Member", "Resolvent", "Propagator", "Flow", "Field")


class Stuck(Exception):
    """The rules saturated and left a class without a value."""


class Extraction:
    def __init__(self, egraph: EGraph, leaves: dict[int, Any]) -> None:
        self._raw, self._leaves = egraph.raw, leaves
        self._tables = egraph.tables()
        self._nodes = self._index(_VALUES)
        self._heads = self._index(_HEADS)
        self._terms: dict[Any, Any] = {}
        self._weights: dict[Any, Weight] = {}
        self._maps: dict[Any, Any] = {}
        self._names: dict[Any, Any] = {}

    def _index(self, kinds: tuple[str, ...]) -> dict[Any, tuple[str, Any]]:
        return {
            row.output: (kind, row)
            for kind in kinds
            for row in self._tables[kind].rows
            if not row.subsumed
        }

    def rows(self, numbers: list[int]) -> list[Point]:
        """The points that these lowered rows have become."""
        number = self._raw.value_to_i64
        classes = {number(row.inputs[0]): row.output for row in self._tables["Row"].rows}
        return [self.term(classes[n], PointSum) for n in numbers]

    def equations(self) -> list[tuple[int, str, Point]]:
        """Each (subject, law, lhs − rhs) that the rules found, in a fixed order."""
        found = []
        for row in self._tables["equation"].rows:
            subject, law, lhs, rhs = row.inputs
            zero = self.term(lhs, PointSum) - self.term(rhs, PointSum)
            found.append((self._raw.value_to_i64(subject), self._raw.value_to_string(law), zero))
        return sorted(found, key=lambda equation: equation[:2])

    def _node(self, eclass: Any) -> tuple[str, Any]:
        if eclass not in self._nodes:
            raise Stuck
        return self._nodes[eclass]

    def term(self, eclass: Any, kind: type[Sum]) -> Any:
        term = self._terms.get(eclass)
        if term is None:
            name, row = self._node(eclass)
            if name == "Zero":
                return kind.zero
            is_sum = name in ("Add", "Scale")
            term = self._sum(eclass, kind) if is_sum else self._simple(name, row.inputs)
            self._terms[eclass] = term
        return term

    def _simple(self, name: str, parts: list[Any]) -> Any:
        if name in ("Apply", "Call"):
            directions = [self.term(d, PointSum) for d in self._raw.value_to_multiset(parts[2])]
            return applied(self._head(parts[0]), self.term(parts[1], PointSum), directions)
        if name == "Integral":
            variable: Any = self.weight(parts[0])
            body = self.term(parts[1], PointSum)
            return Integral.assemble(variable, body, self.weight(parts[2]), self.weight(parts[3]))
        if name == "Formula":
            return Formula.assemble(self.term(parts[0], PointSum), self.term(parts[1], PointSum))
        if name == "Commutator":
            return Commutator(self.term(parts[0], FieldSum), self.term(parts[1], FieldSum))
        if name == "Primed":
            key, original = tuple(parts), self.term(parts[0], PointSum)
            return self._names.setdefault(key, type(original)(f"%{len(self._names)}'"))
        return self._leaves[self._raw.value_to_i64(parts[0])]

    def _sum(self, root: Any, kind: type[Sum]) -> Any:
        order: list[tuple[Any, list[tuple[Any, Weight]]]] = []
        seen = {root}

        def visit(eclass: Any, name: str, row: Any) -> None:
            first, second = row.inputs
            if name == "Add":
                parts: list[tuple[Any, Weight]] = [(first, 1), (second, 1)]
            else:
                parts = [(second, weight)] if (weight := self.weight(first)) else []
            for part, _ in parts:
                if part not in seen:
                    seen.add(part)
                    node = self._node(part)
                    if node[0] in ("Add", "Scale") and part not in self._terms:
                        visit(part, *node)
            order.append((eclass, parts))

        visit(root, *self._nodes[root])
        flow: dict[Any, Weight] = {root: 1}
        for eclass, parts in reversed(order):
            outer = flow.pop(eclass)
            for part, inner in parts:
                weight = outer if type(inner) is int and inner == 1 else outer * inner
                known = flow.get(part)
                flow[part] = weight if known is None else known + weight
        total: dict[Any, Weight] = {}
        for eclass, weight in flow.items():
            if weight:
                add_to(total, self.term(eclass, kind), weight)
        return kind.collected(total)

    def weight(self, eclass: Any) -> Weight:
        weight = self._weights.get(eclass)
        if weight is None:
            name, row = self._node(eclass)
            weight = self._weights[eclass] = plain(self._weight(name, row.inputs))
        return weight

    def _weight(self, name: str, parts: list[Any]) -> Weight:
        number: Callable[[Any], int] = self._raw.value_to_i64
        match name:
            case "Zero":
                return 0
            case "Integer":
                return number(parts[0])
            case "Reciprocal":
                return Fraction(1, number(parts[0]))
            case "Power":
                return power(self.weight(parts[0]), number(parts[1]))
            case "Add":
                return self.weight(parts[0]) + self.weight(parts[1])
            case "Scale":
                return self.weight(parts[0]) * self.weight(parts[1])
        leaf: Weight = self._simple(name, parts)
        return leaf

    def _head(self, eclass: Any) -> Any:
        head = self._maps.get(eclass)
        if head is None:
            if eclass not in self._heads:
                raise Stuck
            name, row = self._heads[eclass]
            head = self._new_head(name, row.inputs)
            self._maps[eclass] = head
        return head

    def _new_head(self, name: str, parts: list[Any]) -> Any:
        if name == "Propagator":
            running: Any = self.weight(parts[0])
            field = self.term(parts[1], FieldSum)
            return Propagator.assemble(running, field, self.weight(parts[2]), self.weight(parts[3]))
        first = self.term(parts[0], FieldSum)
        if name == "Flow":
            return Flow(first, self.weight(parts[1]))
        if name == "Member":
            return Member(first, self._raw.value_to_i64(parts[1]), self.weight(parts[2]))
        return Resolvent(first) if name == "Resolvent" else first
