"""Fields that are i times something, and fields that are made of each other."""

import math
import warnings

import pytest
import sympy

from flowsegg import (
    E,
    Method,
    ProvisoWarning,
    RungeKutta,
    Splitting,
    bch,
    commutator,
    define,
    exp,
    expand,
    funs,
    linear_funs,
    modified_equation,
    modifying_integrator,
    phi,
    scalars,
    series,
    t_vars,
    to_sympy,
    x_vars,
)

A, B, C = funs("A B C")
L, M = linear_funs("L M")
t, u, i = t_vars("t"), x_vars("u"), scalars("I")
z = sympy.Symbol("z")
# None of these is holomorphic.
VALUES = {A: sympy.conjugate, B: lambda w: w**2 * sympy.conjugate(w), C: lambda w: w**2, u: z}


@pytest.fixture(autouse=True)
def without_provisos():
    with warnings.catch_warnings(action="error"):
        yield


def test_schroedinger_keeps_its_i():
    bracket = commutator(i * A, i * B)
    lie = Splitting([(i * A, 1), (i * B, 1)])
    assert (lie.leading_error(), lie.error_bound()) == (-bracket / 2, {bracket: 0.5})
    assert bch([i * A, i * B], 2) == i * A + i * B - bracket / 2
    assert modified_equation(E(i * B, t, E(i * A, t, u)), t, u, 2) == i * (A + B) - t / 2 * bracket
    assert lie.order(assume=[(commutator(A, B), 0)]) == 1
    assert lie.order(assume=[(bracket, 0)]) == math.inf
    assert Splitting([*lie.steps, (bracket, t / 2)]).order() == 2
    assert Splitting([*lie.steps, (commutator(A, B), -t / 2)]).order() == 1


def test_the_exponential_of_i_times_a_matrix():
    step, bracket = exp(i * t * L) * E(B, t, u), commutator(B, i * L)
    assert modified_equation(step, t, u, 2) == B + i * L - t / 2 * bracket
    assert Method(step, t, u, i * L + B).leading_error() == -bracket / 2
    unitary = Method(exp(i * t * M) * exp(i * t * L) * u, t, u, i * (L + M))
    assert unitary.leading_error() == commutator(L, M) / 2


def test_a_complex_time_needs_holomorphic_fields():
    method = Method(E(B, i * t, E(A, t, u)), t, u, A + i * B)
    with pytest.warns(ProvisoWarning, match="A and B are holomorphic"):
        assert method.leading_error() == -i * commutator(A, B) / 2


def test_a_field_does_not_commute_with_i_times_itself():
    scheme = Splitting([(B, 1), (i * B, 1)])
    assert (scheme.order(), scheme.error_bound()) == (1, {commutator(B, i * B): 0.5})
    assert to_sympy(scheme.leading_error(), VALUES) == sympy.I * z**3 * sympy.conjugate(z) ** 2
    assert Splitting([(L, 1), (i * L, 1)]).order() == math.inf
    assert Splitting([(i * L, 1), (i * M, 1)]).leading_error() == commutator(L, M) / 2


@pytest.mark.parametrize(
    "fields",
    [
        ((1 + i) * A, B),
        (i * A + B, i * B),
        (i * commutator(A, B), commutator(i * A, C)),
        (define("V", i * A(B(i * u)), u), C),
    ],
)
def test_leading_errors_hold_for_fields_that_are_not_holomorphic(fields):
    wanted = to_sympy(-commutator(*fields) / 2, VALUES)
    assert wanted != 0
    assert to_sympy(Splitting([(f, 1) for f in fields]).leading_error(), VALUES) == wanted
    assert to_sympy(bch(fields, 2) - fields[0] - fields[1], VALUES) == wanted


def test_a_tableau_keeps_its_i():
    error = RungeKutta([[[0]], [[1]]], [[1], [1]], [B, i * B]).leading_error()
    # The stage is u + t*(i*B)(u), at which the step takes both fields.
    whole = B + i * B
    wanted = whole(u, (i * B)(u)) - whole(u, whole(u)) / 2
    assert to_sympy(error, VALUES) == to_sympy(wanted, VALUES)


@pytest.mark.parametrize("step", [E(B, i * t, E(A, t, u)), u + t * i * A(u) + t * B(u)])
def test_what_moves_an_i_says_so(step):
    with pytest.warns(ProvisoWarning, match="A and B are holomorphic"):
        modified_equation(step, t, u, 2)


def test_so_does_the_modifying_integrator():
    with pytest.warns(ProvisoWarning, match="A is holomorphic"):
        modifying_integrator(u + t * (i * A)(u), i * A, t, u, 2)


@pytest.mark.parametrize("function", [exp, lambda X: phi(2, X), lambda X: X**2])
def test_functions_of_one_matrix_commute(function):
    assert Splitting([(L, 1), (function(L), 1)]).order() == math.inf
    assert Splitting([(L + M, 1), (function(L + M), 1)]).order() == math.inf
    assert Splitting([(L, 1), (function(M), 1)]).order() == 1


@pytest.mark.parametrize(
    "steps",
    [
        [(L, 1), (M, 1), (L * M, t / 2), (M * L, -t / 2)],
        [(A, 1), (B, 1), (define("V", A(u, B(u)), u), t / 2), (define("W", B(u, A(u)), u), -t / 2)],
    ],
)
def test_products_add_up_to_brackets(steps):
    scheme = Splitting(steps)
    assert scheme.order() == 2
    assert series(scheme.local_error(t, u), t, 4) == expand(t**3 * scheme.leading_error()(u)) != 0
