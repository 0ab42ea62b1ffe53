"""Elementary differentials and their trees."""

from fractions import Fraction
from math import factorial, prod
from xml.etree import ElementTree

import networkx as nx
import pytest

from flowsegg.algebra.notation import E, commutator, funs, t_vars, x_vars
from flowsegg.algebra.toolbox import butcher_tree, elementary_differentials
from flowsegg.algebra.toolbox.taylor import series
from flowsegg.errors import InputError, LimitError

A, B = funs("A B")
t = t_vars("t")
u, v = x_vars("u v")


def test_counts():
    assert [len(elementary_differentials(A, n, u)) for n in range(9)] == [
        *(0, 1, 1, 2, 4, 9, 20, 48, 115)
    ]
    assert [len(elementary_differentials([A, B, A], n, u)) for n in range(1, 6)] == [
        *(2, 4, 14, 52, 214)
    ]
    with pytest.raises(LimitError):
        elementary_differentials([A, B], 30, u)


def test_symmetry_and_density_give_the_taylor_series():
    terms = [
        Fraction(1, symmetry * density) * t**n * term
        for n in range(1, 6)
        for term, symmetry, density in elementary_differentials([A, B], n, u)
    ]
    assert u + sum(terms) == series(E(A + B, t, u), t, 6)


def test_symmetry_and_density_are_those_of_the_graph():
    for found in elementary_differentials([A, B], 4, u):
        tree = butcher_tree(found.term)
        assert nx.is_arborescence(tree)
        assert len(tree) == 4
        assert found.density == prod(1 + len(nx.descendants(tree, node)) for node in tree)
        matcher = nx.isomorphism.DiGraphMatcher(tree, tree, lambda x, y: x["color"] == y["color"])
        assert found.symmetry == len(list(matcher.isomorphisms_iter()))
    assert elementary_differentials(A, 7, u)[0].symmetry == factorial(6)


def test_picture():
    y = E(A, t, u)
    tree = butcher_tree(3 * A(y, commutator(A, B)(y), B(y, A(y))))
    shapes = list(ElementTree.fromstring(tree._repr_svg_()))
    assert sorted(s.text for s in shapes if s.text) == ["A", "A", "B", "[A, B]"]
    assert len({s.get("fill") for s in shapes if s.tag.endswith("rect")}) == 3
    assert len({(s.get("x"), s.get("y")) for s in shapes if s.text}) == 4
    assert sum(s.tag.endswith("line") for s in shapes) == 3


def test_what_is_no_tree():
    for term in (u, A(u, v), A(u, B(v)), E(A, t, u), A(u, A(u) + B(u))):
        with pytest.raises(InputError, match="one base point"):
            butcher_tree(term)
    with pytest.raises(TypeError, match="single term"):
        butcher_tree(A(u) + B(u))
    doubling = A(u)
    for _ in range(60):
        doubling = A(u, doubling, doubling)
    with pytest.raises(LimitError):
        butcher_tree(doubling)
