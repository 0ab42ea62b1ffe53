"""An e-graph as plain data, which can leave the worker."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flowsegg.search.egraph.nodes import Id, Node, Tables


@dataclass(frozen=True)
class Snapshot:
    """Each class is the tuple of its nodes, whose children are places in `classes`."""

    classes: tuple[tuple[Node, ...], ...]
    roots: tuple[int, ...]

    @staticmethod
    def of(tables: Tables, roots: Sequence[Id], ops: Iterable[str] | None = None) -> "Snapshot":
        """All of the e-graph, or what these constructors lead to from the roots."""
        rows = tables.by_class(tables.constructors() if ops is None else ops, subsumed=True)
        order = list(dict.fromkeys([*roots, *(rows if ops is None else ())]))
        places = {eclass: place for place, eclass in enumerate(order)}
        classes = []
        for eclass in order:
            nodes = []
            for row in rows.get(eclass, ()):
                op, label, children = tables.node(*row)
                for child in children:
                    if places.setdefault(child, len(order)) == len(order):
                        order.append(child)
                label = places[eclass] if op == "Primed" else label
                nodes.append(Node(op, label, tuple([places[child] for child in children])))
            classes.append(tuple(nodes))
        return Snapshot(tuple(classes), tuple([places[root] for root in roots]))

    @property
    def size(self) -> int:
        """The number of nodes."""
        return sum(map(len, self.classes))
