"""A rooted tree that draws itself. Importing this module imports networkx."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import networkx as nx

from flowsegg.terms import Field

_COLOURS = ("#9ecae9", "#fdc086", "#a8ddb5", "#e7b3d6", "#fff2a8", "#c5b8e8", "#d9c2a3", "#cccccc")
# In pixels.
_RADIUS, _LEVEL, _GAP, _LETTER = 12, 42, 10, 8


class ButcherTree(nx.DiGraph):  # type: ignore[misc]
    """A rooted tree whose nodes are coloured by field."""

    @classmethod
    def of(cls, nodes: Sequence[tuple[Field, int | None]]) -> ButcherTree:
        """The tree of (field, parent) pairs, in which a parent comes before its children."""
        labels = {field: str(field) for field in dict(nodes)}
        # A capital letter has the same colour in every tree, unless two of them would clash.
        colours = {label: (ord(label[0]) - ord("A")) % len(_COLOURS) for label in labels.values()}
        if len(set(colours.values())) < len(colours):
            colours = {label: n % len(_COLOURS) for n, label in enumerate(sorted(colours))}
        tree = cls()
        for node, (field, parent) in enumerate(nodes):
            label = labels[field]
            tree.add_node(node, field=field, label=label, color=_COLOURS[colours[label]])
            if parent is not None:
                tree.add_edge(parent, node)
        return tree

    def __repr__(self) -> str:
        return f"<Butcher tree with {len(self)} node(s)>"

    def _repr_svg_(self) -> str | None:
        if not self or not nx.is_arborescence(self):
            return None
        labels = {node: str(label) for node, label in self.nodes(data="label", default="")}
        widths = {n: max(2 * _RADIUS, _LETTER * (len(label) + 1)) for n, label in labels.items()}
        columns, levels = self._layout()
        step, top = max(widths.values()) + _GAP, max(levels.values())
        x = {node: (column + 0.5) * step for node, column in columns.items()}
        y = {node: (top - level) * _LEVEL + _RADIUS + 2 for node, level in levels.items()}
        width, height = (max(columns.values()) + 1) * step, top * _LEVEL + 2 * _RADIUS + 4
        shapes = [
            f'<line x1="{x[a]:g}" y1="{y[a]}" x2="{x[b]:g}" y2="{y[b]}" stroke="#777"/>'
            for a, b in self.edges
        ]
        for node, colour in self.nodes(data="color", default="white"):
            shapes += [
                f'<rect x="{x[node] - widths[node] / 2:g}" y="{y[node] - _RADIUS}" '
                f'width="{widths[node]}" height="{2 * _RADIUS}" rx="{_RADIUS}" ry="{_RADIUS}" '
                f'fill="{escape(str(colour))}" stroke="#555"/>',
                f'<text x="{x[node]:g}" y="{y[node] + 5}" text-anchor="middle" font-size="14" '
                f'font-family="serif" font-style="italic">{escape(labels[node])}</text>',
            ]
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height}" '
            f'viewBox="0 0 {width:g} {height}">{"".join(shapes)}</svg>'
        )

    def _layout(self) -> tuple[dict[int, float], dict[int, int]]:
        """Columns and levels. Leaves stand side by side, and a parent is centred below them."""
        root = next(node for node, parents in self.in_degree if not parents)
        columns: dict[int, float] = {}
        leaves = 0
        for node in nx.dfs_postorder_nodes(self, root):
            above = [columns[child] for child in self.successors(node)]
            columns[node] = (above[0] + above[-1]) / 2 if above else leaves
            leaves += not above
        return columns, nx.single_source_shortest_path_length(self, root)
