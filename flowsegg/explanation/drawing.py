"""From an e-graph's tables to its picture, and to egglog's serialized format."""

import json
import re
from collections.abc import Sequence
from math import inf

from flowsegg.errors import InputError, KindError
from flowsegg.explanation.pictures import EClass, ENode, Picture
from flowsegg.language.printing import abridged, size
from flowsegg.language.printing.mathematics import pretty
from flowsegg.limits import deep
from flowsegg.search.egraph.extraction import Extraction
from flowsegg.search.egraph.nodes import HEADS, UNEVALUATED, WORKED_OUT, Node, term_of
from flowsegg.search.egraph.snapshot import Snapshot
from flowsegg.terms import Linear, Point, PointVariable, x_zero

_MOST_CLASSES = 24
_MOST_NODES = 5
_LABEL_LIMIT = 70
# No user's name has a #.
_SLOT = re.compile(r"slot#([0-9]+)")
_HEADS = (*HEADS, "Defined", "Given", "Compose", "Lie", "Linear", "Curved", "Shift")
_SHOWN = (*WORKED_OUT, *UNEVALUATED)


@deep
def picture_of(graph: Snapshot, roles: Sequence[str] = ("lhs", "rhs"), remark: str = "") -> Picture:
    """The classes of points from the roots down, as far as there is room.

    Any other class is written out in the labels, as its smallest term. The nodes that only the
    rules can read, such as half a sum over partitions, are left out.
    """
    extraction = Extraction(graph, size, slack=0, ops=_SHOWN)
    order, classes, dropped = list(dict.fromkeys(graph.roots)), [], 0

    def is_drawn(eclass: int) -> bool:
        term = extraction.best(eclass)
        return isinstance(term, Point) and not isinstance(term, PointVariable)

    def drawn(node: Node) -> ENode | None:
        inner = [c for c in dict.fromkeys(node.children) if is_drawn(c)]
        new = [child for child in inner if child not in order]
        if len(order) + len(new) > _MOST_CLASSES:
            inner, new = [child for child in inner if child in order], []
        parts = [
            PointVariable(f"slot#{at}") if child in inner else extraction.best(child)
            for at, child in enumerate(node.children)
        ]
        try:
            term = x_zero if node.op == "Zero" else term_of(node, parts)
        except (InputError, KindError):
            return None
        # Weights and fields share the class of 0, and a node such as □ + 0 tells nothing.
        is_trivial = (not term and node.op != "Zero") or (inner and type(term) is PointVariable)
        if not isinstance(term, Linear) or is_trivial:
            return None
        order.extend(new)
        label = pretty(term, None if inner else _LABEL_LIMIT)
        children = [node.children[int(digits)] for digits in _SLOT.findall(label)]
        return ENode(_SLOT.sub("□", label), tuple(map(order.index, children)))

    for eclass in order:
        nodes: dict[ENode, None] = {}
        readable = [
            n for n in graph.classes[eclass] if n.op in _SHOWN and extraction.count(n) < inf
        ]
        for node in sorted(readable, key=extraction.count):
            if len(nodes) == _MOST_NODES:
                dropped += 1
            elif found := drawn(node):
                nodes[found] = None
        role = " = ".join(r for r, root in zip(roles, graph.roots, strict=True) if root == eclass)
        label = pretty(extraction.best(eclass) or x_zero, _LABEL_LIMIT)
        classes.append(EClass(label, tuple(nodes), role))
    left_out = f", and {dropped:,} of their nodes are not" * bool(dropped)
    note = f"{len(order)} of {len(graph.classes):,} classes are drawn{left_out}. {remark}"
    return Picture(tuple(classes), note.strip())


def serialized(graphs: Sequence[Snapshot]) -> str:
    """These e-graphs side by side, whole, in the format of the crate egraph-serialize."""
    nodes: dict[str, object] = {}
    roots: list[str] = []
    sorts: dict[str, object] = {}
    start = 0
    for graph in graphs:
        for number, members in enumerate(graph.classes, start):
            sorts[str(number)] = {"type": _sort(members)}
            # A class whose only node was work in progress keeps its place.
            for at, node in enumerate(members or [Node("Dropped", None, ())]):
                nodes[f"{number}.{at}"] = {
                    "op": _op(node),
                    "children": [f"{start + child}.0" for child in node.children],
                    "eclass": str(number),
                    "cost": 1.0,
                }
        roots += [str(start + root) for root in graph.roots]
        start += len(graph.classes)
    whole = {"nodes": nodes, "root_eclasses": roots, "class_data": sorts}
    return json.dumps(whole, ensure_ascii=False)


def _sort(members: Sequence[Node]) -> str:
    op = members[0].op if members else ""
    return "Head" if op in _HEADS else "Bindings" if op in ("Bind", "Unbound") else "Term"


def _op(node: Node) -> str:
    label = node.label
    if label is None or node.op == "Primed":
        return node.op
    if node.children or node.op == "Reciprocal":
        return f"{node.op} {label}"
    return getattr(label, "name", None) or abridged(label, _LABEL_LIMIT)
