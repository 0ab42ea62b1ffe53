"""Elementary differentials as rooted trees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from math import factorial, prod
from typing import TYPE_CHECKING, NamedTuple

from flowsegg.algebra.lie.trees import bases_of, branches_of, is_operator
from flowsegg.errors import InputError, LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.limits import deep
from flowsegg.terms import Apply, Field, Point, applied, describe, x_zero
from flowsegg.terms.kinds import expect, expect_order, wrong_kind

if TYPE_CHECKING:
    from flowsegg.algebra.toolbox.drawing import ButcherTree

MAX_TREES = 1_000_000
MAX_NODES = 100_000


class ElementaryDifferential(NamedTuple):
    """A term of the Taylor series E(F, t, u) = u + Σ tⁿ/(symmetry·density)·term."""

    term: Point
    symmetry: int
    density: int


@deep
def elementary_differentials(
    fields: Field | Iterable[Field], order: int, u: Point
) -> list[ElementaryDifferential]:
    """The elementary differentials of `fields` at `u` that have exactly `order` nodes.

    Each is a named tuple (term, symmetry, density). The symmetry σ counts the automorphisms of the
    coloured tree, and the density γ is the product of the sizes of all its subtrees. The time
    derivative of this order of the flow of the sum of `fields` has the weights order!/(σ·γ).
    The trees in which a linear field has two branches are 0, and are left out.

    >>> from flowsegg import funs, x_vars
    >>> for found in elementary_differentials(funs("F"), 3, x_vars("u")):
    ...     print(*found)
    F(u, F(u), F(u)) 2 3
    F(u, F(u, F(u))) 1 6
    """
    owner, wanted = "elementary_differentials", "field or a list of fields"
    given = fields if isinstance(fields, Iterable) and not isinstance(fields, str) else [fields]
    colours = [f for f in dict.fromkeys([expect(Field, f, owner, 0, wanted) for f in given]) if f]
    linear = {field for field in colours if is_operator(field)}
    order, u = expect_order(order, owner, 1), expect(Point, u, owner, 2)
    if tree_count(len(colours) - len(linear), len(linear), order) > MAX_TREES:
        raise LimitError(f"order {order} has more trees than the limit of {MAX_TREES}")
    # The forests by their number of nodes. Each lists its trees in the order in which they arose.
    forests: list[list[tuple[ElementaryDifferential, ...]]] = [[] for _ in range(order + 1)]
    forests[0].append(())
    trees: list[ElementaryDifferential] = []
    for size in range(1, order + 1):
        trees = [
            _rooted(field, u, forest, size)
            for field in colours
            for forest in forests[size - 1]
            if len(forest) < 2 or field not in linear
        ]
        for tree in trees if size < order else ():
            for total in range(size, order if len(linear) < len(colours) else size + 1):
                forests[total] += [(*forest, tree) for forest in forests[total - size]]
    return trees


def _rooted(
    field: Field, point: Point, forest: tuple[ElementaryDifferential, ...], size: int
) -> ElementaryDifferential:
    symmetry = prod([tree.symmetry**n * factorial(n) for tree, n in Counter(forest).items()])
    density = size * prod([tree.density for tree in forest])
    base = x_zero if forest and field.acts_linearly else point
    return ElementaryDifferential(applied(field, base, [t.term for t in forest]), symmetry, density)


def tree_count(colours: int, linear: int, order: int) -> int:
    """The number of coloured rooted trees, by the Euler transform. Linear nodes do not branch."""
    trees, forests = [0, colours + linear], [1]
    for n in range(1, order):
        sums = [sum(d * trees[d] for d in range(1, k + 1) if k % d == 0) for k in range(n + 1)]
        forests.append(sum(sums[k] * forests[n - k] for k in range(1, n + 1)) // n)
        trees.append(colours * forests[n] + linear * trees[n])
    return trees[order]


@deep
def butcher_tree(term: Point | ElementaryDifferential) -> ButcherTree:
    """The rooted tree of an elementary differential, as a `networkx.DiGraph`.

    The root is node 0, and edges lead away from it. Each node has the attributes `field`, `label`
    (the field as text) and `color`. In a notebook the tree draws itself.

    >>> from flowsegg import funs, x_vars
    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> tree = butcher_tree(A(u, B(u), B(u)))
    >>> list(tree.nodes(data="field")), list(tree.edges)
    ([(0, A), (1, B), (2, B)], [(0, 1), (0, 2)])
    """
    from flowsegg.algebra.toolbox.drawing import ButcherTree

    term = term.term if isinstance(term, ElementaryDifferential) else term
    root = evaluated(expect(Point, term, "butcher_tree", 0))
    if len(root.terms) != 1:
        raise wrong_kind("butcher_tree", 0, "single term", term)
    ((root, _),) = root.terms
    nodes: list[tuple[Field, int | None]] = []
    stack: list[tuple[Point, int | None]] = [(root, None)]
    base = (bases_of(root) or [root])[-1]
    while stack:
        part, parent = stack.pop()
        branches = branches_of(part, base) if isinstance(part, Apply) else None
        if branches is None or not isinstance(part, Apply) or not isinstance(part.head, Field):
            raise InputError(
                "an elementary differential is made of fields at one base point, with no sum in "
                f"a direction, but {describe(part)} of another form"
            )
        if len(nodes) == MAX_NODES:
            raise LimitError(f"the tree has more nodes than the limit of {MAX_NODES}")
        stack += [(direction, len(nodes)) for direction in reversed(branches)]
        nodes.append((part.head, parent))
    return ButcherTree.of(nodes)
