"""Runge-Kutta methods, against published orders and their own Taylor series."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy

from flowsegg import O, commutator, expand, funs, linear_funs, prove, series, t_vars, x_vars
from flowsegg.errors import InputError
from flowsegg.methods import RungeKutta

F, G = funs("F G")
t, u = t_vars("t"), x_vars("u")


def tableau(text):
    *a, b = [row.split() for row in text.split(";")]
    return a, b


def additive(first, second):
    return [list(pair) for pair in zip(tableau(first), tableau(second), strict=True)]


CLASSICAL = tableau("0 0 0 0; 1/2 0 0 0; 0 1/2 0 0; 0 0 1 0; 1/6 1/3 1/3 1/6")
HEUN = tableau("0 0; 1 0; 1/2 1/2")
MIDPOINT = tableau("1/2; 1")
GAUSS = tableau("1/4 1/4-sqrt(3)/6; 1/4+sqrt(3)/6 1/4; 1/2 1/2")
VERLET = additive("0 0; 1/2 1/2; 1/2 1/2", "1/2 0; 1/2 0; 1/2 1/2")


def collocation(nodes):
    x = sympy.Symbol("x")
    basis = [sympy.prod((x - d) / (c - d) for d in nodes if d != c) for c in nodes]
    integrals = [sympy.Poly(sympy.expand(p), x).integrate() for p in basis]
    *a, b = [[sympy.expand(p.as_expr().subs(x, c)) for p in integrals] for c in [*nodes, 1]]
    return a, b


@pytest.mark.parametrize(
    ("weights", "fields", "order"),
    [
        (tableau("0; 1"), F, 1),
        (tableau("0; 1/2"), F, 0),
        (HEUN, F, 2),
        (CLASSICAL, F, 4),
        (tableau("1; 1"), F, 1),
        (MIDPOINT, F, 2),
        (tableau("5/12 -1/12; 3/4 1/4; 3/4 1/4"), F, 3),
        (tableau("0 0 0; 5/24 1/3 -1/24; 1/6 2/3 1/6; 1/6 2/3 1/6"), F, 4),
        (tableau("0 1/2; 0 0; 1 0"), F, 2),
        (GAUSS, F, 4),
        (HEUN, F + G, 2),
        (HEUN, commutator(F, G), 2),
        (additive("0; 1", "1; 1"), [F, G], 1),
        (VERLET, [F, G], 2),
        (VERLET, [F, F + G], 2),
        # Each has order 2, but they are not coupled to that order.
        (additive("0 0; 1/2 0; 0 1", "0 0; 1 0; 1/2 1/2"), [F, G], 1),
    ],
)
def test_the_leading_error_is_the_first_taylor_term(weights, fields, order):
    method = RungeKutta(*weights, fields)
    assert method.order() == order
    leading = expand(t ** (order + 1) * method.leading_error()(u))
    assert leading != 0
    assert series(method.local_error(t, u), t, order + 2) == leading
    assert series(method.defect(t, u), t, order) == 0


def test_collocation_has_the_order_of_its_quadrature():
    half, root = sympy.Rational(1, 2), sympy.sqrt(6)
    gauss = collocation([half - sympy.sqrt(15) / 10, half, half + sympy.sqrt(15) / 10])
    radau = collocation([(4 - root) / 10, (4 + root) / 10, sympy.S.One])
    for (a, b), order in ((gauss, 6), (radau, 5)):
        assert RungeKutta(sympy.Matrix(a), sympy.Matrix(b), F).order(tol=0) == order
        assert RungeKutta(numpy.array(a, dtype=float), numpy.array(b, float), F).order() == order
        assert RungeKutta(mpmath.matrix(numpy.array(a, float).tolist()), b, F).order() == order
        near = [[Fraction(str(x.n(40))).limit_denominator(10**10) for x in row] for row in a]
        assert RungeKutta(near, b, F).order() == order
        assert RungeKutta(near, b, F).order(tol=0) < order
        near[1][0] += Fraction(1, 10**15)
        assert RungeKutta(near, b, F).order() < order


def test_implicit_methods_go_to_the_prover():
    midpoint, backward = RungeKutta(*MIDPOINT, F), RungeKutta([[1]], [1], F)
    assert prove(midpoint.local_error(t, u), O(t**3)).verdict == "proved"
    assert prove(midpoint(t, u), backward(t, u) + O(t**3)).verdict == "refuted"
    assert prove(backward(t, u), u + t * F(backward(t, u))).verdict == "proved"


def test_a_linear_field_has_fewer_conditions():
    taylor = tableau("0 0 0; 1/3 0 0; 0 1/2 0; 0 0 1")
    assert RungeKutta(*taylor, F).order() == 2
    linear = RungeKutta(*taylor, linear_funs("L"))
    assert (linear.order(), len(linear.order_conditions(6))) == (3, 6)


def test_order_conditions():
    general = RungeKutta([[0, 0], ["c", 0]], ["b1", "b2"], F)
    conditions = general.order_conditions(2)
    c, b1, b2 = sympy.symbols("c b1 b2")
    assert conditions.to_sympy() == [b1 + b2 - 1, 2 * b2 * c - 1]
    assert conditions.trees == [F(u), F(u, F(u))]
    assert [len(general.order_conditions(p)) for p in range(8)] == [0, 1, 2, 4, 8, 17, 37, 85]
    assert len(RungeKutta(*VERLET, [F, G]).order_conditions(3)) == 20
    assert general.order() == 0
    assert general.unbalanced().keys() == {F}


def test_the_classical_method():
    method = RungeKutta(*CLASSICAL, F)
    assert method.error_measure() == pytest.approx(math.sqrt(1745) / 2880)
    assert (method.a, method.b, method.field) == (*CLASSICAL, F)
    assert pickle.loads(pickle.dumps(method)) == method != RungeKutta(*CLASSICAL, G)
    assert RungeKutta(*HEUN, F)(t, u) == u + t / 2 * F(u) + t / 2 * F(u + t * F(u))


@pytest.mark.parametrize(
    ("a", "b", "fields", "error", "cause"),
    [
        ([[0, 0], [1]], [0, 1], F, InputError, "row 2 of a has 1 entry, but needs .* 2"),
        ([[0, 0], [1, 0]], [1], F, InputError, "b has 1 entry"),
        ([[0, 0], 1], [0, 1], F, TypeError, "row 2 of a is a list"),
        ([[0, 0], [1, "1/"]], [0, 1], F, InputError, "entry 2 of row 2 of a"),
        ([[0, 0], [None, 0]], [0, 1], F, TypeError, "entry 1 of row 2 of a"),
        ([[t]], [1], F, InputError, "entry 1 of row 1 of a"),
        ([], [], F, InputError, "at least one stage"),
        ([[[0]]], [[1], [1]], [F, G], InputError, "one for each field"),
        ([[[0]], [[0, 1]]], [[1], [1]], [F, G], InputError, "row 1 of a for G has 2"),
        ([[[0]], [[1]]], [[1], [1]], [F, F], InputError, "distinct"),
        ([[0]], [1], u, TypeError, "field"),
    ],
)
def test_bad_tableaus(a, b, fields, error, cause):
    with pytest.raises(error, match=cause):
        RungeKutta(a, b, fields)
