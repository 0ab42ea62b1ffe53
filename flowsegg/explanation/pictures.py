"""The e-graph around a goal, as plain data, as a networkx graph, and as DOT."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ENode:
    """One way to write a class. Each □ of `label` stands for the next of the classes `children`."""

    label: str
    children: tuple[int, ...]


@dataclass(frozen=True)
class EClass:
    label: str
    nodes: tuple[ENode, ...]
    # "lhs", "rhs", "lhs = rhs", or empty.
    role: str


Picture = Sequence[EClass]


def as_networkx(picture: Picture) -> Any:
    import networkx

    graph = networkx.DiGraph()
    for number, eclass in enumerate(picture):
        graph.add_node(f"c{number}", kind="class", label=eclass.label, role=eclass.role)
    for number, eclass in enumerate(picture):
        for index, node in enumerate(eclass.nodes):
            name, children = f"c{number}n{index}", [f"c{child}" for child in node.children]
            graph.add_node(name, kind="node", label=node.label, children=tuple(children))
            graph.add_edges_from([(f"c{number}", name), *[(name, child) for child in children]])
    return graph


def as_dot(pictures: Sequence[tuple[str, Picture]]) -> str:
    """One drawing of the pictures of several named claims."""
    lines = [
        "digraph egraph {",
        '  graph [compound=true, fontname="serif", ranksep=0.45];',
        '  node [shape=box, style="rounded,filled", fillcolor=white, fontname=serif, height=.35];',
        '  edge [color="#666666", arrowsize=0.7, fontname="serif", fontsize=10];',
    ]
    for at, (name, picture) in enumerate(pictures):
        lines.append(f"  subgraph cluster_{at} {{ label={_quoted(name)}; color=white;")
        edges = []
        for number, eclass in enumerate(picture):
            me, shade = f"g{at}c{number}", "#ffe9b3" if eclass.role else "#e6eef7"
            style = f'style="dashed,rounded,filled"; color="#666666"; fillcolor="{shade}"'
            lines.append(f"    subgraph cluster_{me} {{ label={_quoted(eclass.role)}; {style};")
            for index, node in enumerate(eclass.nodes):
                lines.append(f"      {me}n{index} [label={_quoted(node.label)}];")
                for slot, child in enumerate(node.children, 1):
                    into = f"lhead=cluster_g{at}c{child}, " if child != number else ""
                    order = slot if len(node.children) > 1 else ""
                    edges.append(f'    {me}n{index} -> g{at}c{child}n0 [{into}label=" {order}"];')
            lines.append("    }")
        lines += [*edges, "  }"]
    return "\n".join([*lines, "}\n"])


def _quoted(label: str) -> str:
    return '"' + label.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'
