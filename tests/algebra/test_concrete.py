"""Commutators on concrete equations, against calculations on paper."""

import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from sympy import I, Matrix, conjugate, cos, sin

from flowsegg.algebra.concrete import to_sympy
from flowsegg.algebra.notation import (
    E,
    bilinear_funs,
    commutator,
    define,
    funs,
    integral,
    inverse,
    linear_funs,
    nonautonomous_funs,
    phi,
    scalars,
    t_vars,
    x_vars,
)
from flowsegg.algebra.toolbox import expand
from flowsegg.errors import InputError
from flowsegg.terms.weights import IMAGINARY_UNIT, power

NONCOMMUTING = sympy.Symbol("X", commutative=False)
A, B = funs("A B")
u, v = x_vars("u v")
t, s = t_vars("t s")
a = scalars("a")
AB = commutator(A, B)
x, q, p = sympy.symbols("x q p", real=True)
psi, chi = sympy.Function("psi")(x), sympy.Function("chi")(x)
PENDULUM = {A: lambda w: [w[1], 0], B: lambda w: Matrix([0, -sin(w[0])]), u: Matrix([q, p])}
CUBIC = {A: lambda w: I * w.diff(x, 2), B: lambda w: I * w**2 * conjugate(w), u: psi, v: chi}


@pytest.mark.parametrize(
    "square",
    [
        lambda w: w * conjugate(w),
        lambda w: abs(w) ** 2,
        lambda w: sympy.re(w) ** 2 + sympy.im(w) ** 2,
    ],
)
@pytest.mark.parametrize("y", [x, sympy.Symbol("y")])
def test_cubic_schrodinger(square, y):
    # A'B = −(ψ²ψ̄)'' and B'A = −2ψψ̄ψ'' + ψ²ψ̄''.
    w = sympy.Function("psi")(y)
    first, second = w.diff(y), w.diff(y, 2)
    expected = (
        -2 * conjugate(w) * first**2
        - 4 * w * first * conjugate(first)
        - 2 * w**2 * conjugate(second)
    )
    values = {A: lambda w: I * sympy.Derivative(w, y, 2), B: lambda w: I * square(w) * w, u: w}
    assert to_sympy(AB(u), values) == expected


def test_strang_needs_four_derivatives_for_cubic_schrodinger():
    def highest(field):
        return max(d.derivative_count for d in to_sympy(field, values).atoms(sympy.Derivative))

    values = {name: CUBIC[name] for name in (A, B, u)}
    assert (highest(commutator(A, A, B)), highest(commutator(B, B, A))) == (4, 2)


def test_reaction_and_diffusion():
    f = sympy.Function("f")
    values = {A: lambda w: w.diff(x, 2), B: lambda w: w * (1 - w), u: psi}
    assert to_sympy(AB(u), values) == -2 * psi.diff(x) ** 2
    assert to_sympy(AB(u), {**values, B: f}) == f(psi).diff(psi, 2) * psi.diff(x) ** 2


def test_pendulum():
    assert to_sympy(AB(u), PENDULUM) == Matrix([-sin(q), p * cos(q)])
    assert to_sympy(commutator(B, B, A), PENDULUM) == Matrix([0, -2 * sin(q) * cos(q)])
    assert to_sympy(commutator(B, B, B, A), PENDULUM) == Matrix([0, 0])
    assert to_sympy(A(0) + 0 * u, PENDULUM) == to_sympy(0 * u, PENDULUM) == Matrix([0, 0])
    assert to_sympy(AB, {**PENDULUM, B: lambda w: 0}) == Matrix([0, 0])


def test_derivatives_are_real_linear():
    assert to_sympy(B(u, a * v), {**CUBIC, a: I}) == (
        -2 * psi * conjugate(psi) * chi + psi**2 * conjugate(chi)
    )
    assert to_sympy(B(u, a * v) - a * B(u, v), CUBIC) == 0


def test_a_term_and_its_expansion_agree():
    G = define("G", B(u, A(u)) + t * u, u)
    term = commutator(G, 2 * B)(u) + (A + B)(u, v) + B(u, v + u, v + u)
    assert to_sympy(term, CUBIC) == to_sympy(expand(term), CUBIC) != 0


def test_fields_as_functions_and_matrices():
    function = to_sympy(t * AB, {"A": PENDULUM[A], "B": PENDULUM[B], "t": 2})
    assert function([0, 3]) == Matrix([0, 6])
    M, N = Matrix([[0, 1], [0, 0]]), Matrix([[0, 0], [1, 0]])
    assert to_sympy(AB, {A: M, B: N}) == M * N - N * M


def test_weights_integrals_and_families():
    h, F = sympy.Symbol("t"), nonautonomous_funs("F")
    assert to_sympy(t**2 / 3 + a, {a: q}) == h**2 / 3 + q
    assert to_sympy(integral(A(s * u), s, 0, t), {A: lambda w: w**2, u: q}) == h**3 * q**2 / 3
    values = {F: lambda time, w: sin(time) * w**2, u: q, v: p}
    assert to_sympy(F(1, 2 * t, u, v), values) == 2 * cos(2 * h) * q * p


def test_linear_fields_bilinear_maps_and_roots():
    (L, K), m, h = linear_funs("L K"), bilinear_funs("m"), sympy.Symbol("t")
    M, N = Matrix([[0, 1], [0, 0]]), Matrix([[0, 0], [1, 0]])
    assert to_sympy(1 + L * K**2 - commutator(L, K), {L: M, K: N}) == Matrix([[0, 0], [0, 2]])
    assert to_sympy(inverse(1 - t * L), {L: M}) == Matrix([[1, h], [0, 1]])
    assert to_sympy(inverse(1 - t * L) * u, {L: lambda w: p * w, u: q}) == q / (1 - h * p)
    kinetic = {**CUBIC, L: CUBIC[A]}
    assert to_sympy(commutator(L, L, B)(u), kinetic) == to_sympy(commutator(A, A, B)(u), CUBIC)
    with pytest.raises(InputError, match="inverts matrices only"):
        to_sympy(inverse(1 - t * L) * u, kinetic)
    burgers = {m: lambda f, g: f * g.diff(x), u: psi, v: chi}
    assert to_sympy(define("G", m(u, u), u)(u, v), burgers) == (psi * chi).diff(x)
    assert to_sympy(m(u, v), burgers) == psi * chi.diff(x)
    root = power(2, Fraction(1, 2))
    assert to_sympy((root + IMAGINARY_UNIT) * u, {u: q}) == sympy.sqrt(2) * q + I * q


@pytest.mark.parametrize(
    ("term", "values", "error", "message"),
    [
        (E(A, t, u), PENDULUM, InputError, "without flows"),
        (A(u, v), {A: lambda y: y * y, u: NONCOMMUTING, v: q}, TypeError, "do not commute"),
        (A(u), {A: lambda y: y * y, u: [NONCOMMUTING, q]}, TypeError, "do not commute"),
        (A(u), {A: lambda y: y * NONCOMMUTING, u: q}, TypeError, "do not commute"),
        (A(u), {A: lambda y: y * y, u: sympy.MatrixSymbol("X", 2, 2)}, TypeError, "as_explicit"),
        (phi(1, t * linear_funs("M")) * u, {"M": sin, u: q}, InputError, r"phi\(1, t\*M\)\*u"),
        (define("Y", lambda Y: u + t * A(Y(t, u)), t, u)(t, u), PENDULUM, InputError, "implicit"),
        (AB(v), {A: sin}, InputError, "no value for the field B or the point v"),
        (A(u), {A: q**2, u: q}, TypeError, "field A is a Python function"),
        (A(u), {A: lambda w: None, u: q}, TypeError, "A must give a SymPy expression"),
        (A(u), {A: sin, u: "q"}, TypeError, "u must give a SymPy expression"),
        (A(u), {A(u): q}, TypeError, "keys of values are declared names"),
        (A(u), [q], TypeError, "second argument of to_sympy"),
        ("A(u)", {}, TypeError, "first argument of to_sympy"),
        (u + v, {u: q, v: [q, p]}, InputError, "different shapes"),
        (AB, CUBIC, InputError, "apply it to one of them"),
    ],
)
def test_refusals(term, values, error, message):
    with pytest.raises(error, match=message):
        to_sympy(term, values)


def test_sympy_is_optional():
    program = """
import sys
sys.modules["sympy"] = None
from flowsegg.algebra.concrete import to_sympy
to_sympy(1, {})
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "to_sympy needs SymPy" in run.stderr.splitlines()[-1]


def test_the_scalar_i_is_the_imaginary_unit_unless_it_has_a_value():
    term = scalars("I") * u
    assert (to_sympy(term, {u: q}), to_sympy(term, {u: q, "I": 2})) == (I * q, 2 * q)


def test_a_matrix_with_entries_keeps_the_order_of_its_factors():
    X, V = [sympy.MatrixSymbol(name, 2, 2).as_explicit() for name in "XV"]
    assert to_sympy(A(u, v), {A: lambda y: y * y, u: X, v: V}) == (X * V + V * X).expand()
