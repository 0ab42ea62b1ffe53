"""`series` under assumptions."""

import pytest

from flowsegg import (
    E,
    InputError,
    O,
    commutator,
    define,
    exp,
    expand,
    funs,
    linear_funs,
    nonautonomous_funs,
    scalars,
    series,
    t_vars,
    x_vars,
)
from flowsegg.errors import ProvisoWarning

A, B = funs("A B")
L, M = linear_funs("L M")
S = nonautonomous_funs("S")
t = t_vars("t")
u, v = x_vars("u v")
a, b = scalars("a b")
AB = commutator(A, B)
SECOND = u + t * A(u) + t**2 / 2 * A(u, A(u))


def test_relations():
    assert series(E(B, t, E(A, t, u)) - E(A + B, t, u), t, 4, assume="[A, B] == 0") == 0
    assert series(E(A, t, u), t, 4, assume=[(A(u), 0)]) == u
    assert series(E(A, a * t, E(A, b * t, u)), t, 3, assume=[(a + b, 1)]) == SECOND
    assert series(a * t + b * t + t**3, t, 3, assume=[(a + b, 1)]) == t


def test_a_field_stays_in_commutators():
    kept = A + t * commutator(AB, B)
    field = kept + t**2 * commutator(B, B, B, A)
    assert series(field, t, 3, assume=[(commutator(B, B, B, A), 0)]) == kept


def test_an_order():
    second_order = [(S(t, u), E(A, t, u) + O(t**3), u)]
    assert series(S(t, u), t, 4, assume=second_order) == SECOND + t**3 / 6 * S(3, 0, u)
    halves = S(t / 2, S(t / 2, v)) - E(A, t, v)
    error = series(S(t, v) - E(A, t, v), t, 4, assume=second_order)
    assert series(halves, t, 4, assume=second_order) == error / 4 != 0


def test_equations_for_a_family():
    flow = ["for t u: t_derivative(S(t, u), t) == A(S(t, u))", "for u: S(0, u) == u"]
    assert series(S(t, u), t, 3, assume=flow) == SECOND
    implicit = define("Y", lambda Y: u + t * A(Y(t, u)), t, u)
    equation = [(S(t, u), u + t * A(S(t, u)), (t, u))]
    assert series(S(t, u), t, 4, assume=equation) == series(implicit(t, u), t, 4)
    symmetric = ["for t u: S(-t, S(t, u)) == u", "for u: S(0, u) == u", "for u: S(1, 0, u) == A(u)"]
    assert series(S(t, u), t, 3, assume=symmetric) == SECOND


def test_linear_fields():
    assert series(exp(t * L), t, 5, assume=[(L**2, 0)]) == 1 + t * L
    assert series(exp(t * L), t, 4, assume=[(L**2, -1)]) == expand(
        1 - t**2 / 2 + (t - t**3 / 6) * L
    )
    assert series(exp(t * L) * M * exp(-t * L), t, 4, assume=[(commutator(L, M), 1)]) == M + t


def test_a_proviso_is_a_warning():
    with pytest.warns(ProvisoWarning, match="holomorphic"):
        assert series(B(u + a * t * v), t, 2, assume=[(a**2, -1)]) == B(u) + a * t * B(u, v)


def test_refusals():
    with pytest.raises(InputError, match="holds at one value of t"):
        series(S(t, u), t, 2, assume=[(S(t, u), u)])
    with pytest.raises(InputError, match="contradict"):
        series(E(A, t, u), t, 2, assume=[(a, 1), (a, 2)])
    with pytest.raises(TypeError, match="second argument of series"):
        series(E(A, t, u), u, 2, assume=[(a, 1)])
