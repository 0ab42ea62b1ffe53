"""A picture of an e-graph: as plain data, as a networkx graph, as DOT and for a notebook."""

import html
import shutil
import subprocess
import textwrap
from base64 import b64encode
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
    # The roots that are in it, such as "lhs = rhs".
    role: str


@dataclass(frozen=True)
class Picture:
    """The classes nearest to the roots. `note` says what is left out."""

    classes: tuple[EClass, ...]
    note: str


class _Attributes(dict[str, Any]):
    """Those of an e-node. Files cannot hold its `children`, so they are no item."""

    children: tuple[str, ...] = ()

    def __missing__(self, key: str) -> tuple[str, ...]:
        if key != "children":
            raise KeyError(key)
        return self.children


def as_networkx(picture: Picture) -> Any:
    import networkx

    graph = networkx.DiGraph(note=picture.note)
    graph.node_attr_dict_factory = _Attributes
    for number, eclass in enumerate(picture.classes):
        graph.add_node(f"c{number}", kind="class", label=eclass.label, role=eclass.role)
    for number, eclass in enumerate(picture.classes):
        for index, node in enumerate(eclass.nodes):
            name, children = f"c{number}n{index}", [f"c{child}" for child in node.children]
            graph.add_node(name, kind="node", label=node.label, arguments=" ".join(children))
            graph.nodes[name].children = tuple(children)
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
        title = _quoted("\n".join(filter(None, [name, *textwrap.wrap(picture.note, 90)])))
        lines.append(f"  subgraph cluster_{at} {{ label={title}; color=white;")
        edges = []
        for number, eclass in enumerate(picture.classes):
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


def drawn(dot: str, kind: str, seconds: float) -> bytes | str:
    """What Graphviz makes of `dot`, or else why it makes nothing."""
    if not (program := shutil.which("dot")):
        return "Graphviz is not installed (its `dot` is not on the PATH)"
    try:
        return subprocess.run(
            [program, f"-T{kind}"],
            input=dot.encode(),
            capture_output=True,
            check=True,
            timeout=min(seconds, 3600),
        ).stdout
    except (subprocess.SubprocessError, OSError):
        return "Graphviz failed to draw the picture"


def as_html(picture: Picture, seconds: float) -> str:
    """A drawing by Graphviz. Without that, a box for each class, with numbers for the arrows."""
    svg = drawn(as_dot([("", picture)]), "svg", seconds)
    if isinstance(svg, bytes):
        # As an image, since Jupyter takes inline SVG apart in a notebook that is not yet trusted.
        roots = html.escape("; ".join([each.label for each in picture.classes if each.role]))
        return f'<img alt="{roots}" src="data:image/svg+xml;base64,{b64encode(svg).decode()}">'
    boxes = []
    for number, eclass in enumerate(picture.classes):
        labels = [
            html.escape(node.label).replace("{", "{{").replace("}", "}}") for node in eclass.nodes
        ]
        rows = [
            label.replace("□", "<b>[{}]</b>").format(*node.children)
            for label, node in zip(labels, eclass.nodes, strict=True)
        ]
        title = f"<b>[{number}]</b> <i>{html.escape(eclass.role)}</i>"
        style = "border: 1px dashed; border-radius: 8px; padding: 6px; margin: 3px"
        boxes.append(f'<div style="{style}">{"<br>".join([title, *rows])}</div>')
    flowing = '<div style="display: flex; flex-wrap: wrap; align-items: start">'
    return f"{flowing}{''.join(boxes)}</div><p>{html.escape(picture.note)} {svg}.</p>"


def _quoted(label: str) -> str:
    escaped = label.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return '"' + escaped.replace("\n", "\\n") + '"'
