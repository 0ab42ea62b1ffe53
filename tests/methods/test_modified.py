"""Modified equations and modifying integrators."""

from fractions import Fraction
from math import factorial

import pytest

from flowsegg import (
    E,
    InputError,
    O,
    bilinear_funs,
    coefficient,
    commutator,
    define,
    exp,
    expand,
    funs,
    integral,
    inverse,
    linear_funs,
    modified_equation,
    modifying_integrator,
    nonautonomous_funs,
    phi,
    prove,
    scalars,
    substitute,
    t_vars,
    x_vars,
)
from flowsegg.kernel.calculus.series import taylor
from flowsegg.methods import modified as module
from flowsegg.terms import Formula, subterms
from flowsegg.terms.weights import power

A, B, F = funs("A B F")
t, s = t_vars("t s")
u, w = x_vars("u w")
a = scalars("a")
S = nonautonomous_funs("S")
(L, M), m = linear_funs("L M"), bilinear_funs("m")
G = 1 / (2 - power(2, Fraction(1, 3)))
AB = commutator(A, B)
STRANG = E(A, t / 2, E(B, t, E(A, t / 2, u)))
MIDPOINT = u + t * A(u + t / 2 * A(u))

COMPOSITIONS = {
    "Strang": STRANG,
    "force gradient": E(A, t / 2, E(B - t**2 / 24 * commutator(B, B, A), t, E(A, t / 2, u))),
    "symbolic weights": E(A, a * t, E(B, t, E(A, (1 - a) * t, u))),
    "three fields": E(F, t, E(A + B, t / 2, E(B, t / 2, u))),
    "roots": E(A, G * t, E(B, t, E(A, (1 - G) * t, u))),
    "linear part": exp(t / 2 * L) * E(A, t, exp(t / 2 * L) * u),
    "curved times": E(A, t + t**2, E(t * B, 1, u)),
    "processed": E(AB, t**2, E(B, t, E(A, t, E(AB, -(t**2), u)))),
}
OTHERS = {
    "Euler": u + t * A(u),
    "midpoint": MIDPOINT,
    "two stages": u + t * ((1 - a) * A(u) + a * A(u + t * s * A(u))),
    "Lawson": E(A, t, u + t * B(u)),
    "extrapolated": (4 * substitute(STRANG, (t, u), (t / 2, MIDPOINT)) - STRANG) / 3,
    "frozen Jacobian": E(Formula.assemble(w, A(u) + A(u, w - u)), t, u),
    "averaged field": u + t * integral(A(u + s * t * A(u)), s, 0, 1),
    "exponential Euler": exp(t * L) * u + t * phi(1, t * L) * A(u),
    "linearly implicit": inverse(1 - t * L) * (u + t * A(u)),
    "implicit and explicit": define("Y", lambda Y: u + t * A(Y(t, u)) + t * B(u), t, u)(t, u),
    "implicit and a flow": E(B, t, define("Y", lambda Y: u + t * A(Y(t, u)), t, u)(t, u)),
    "Kahan": define("Y", lambda Y: u + t * (A(u) + m(u, Y(t, u))), t, u)(t, u),
    "time-dependent": E(S, t, 0, E(A, t, u)),
    "forced": u + t * (A(u) + w),
    "frozen in time": E(A, t, E(define("G", S(t / 2, u), u), t, u)),
}
STEPS = {**COMPOSITIONS, **OTHERS}


@pytest.mark.parametrize("name", STEPS)
def test_the_step_is_the_flow_of_its_modified_field(name):
    field = modified_equation(STEPS[name], t, u, 4)
    assert taylor(STEPS[name] - E(field, t, u), t, 5) == 0
    assert coefficient(expand(field(u)), t**4) == 0


@pytest.mark.parametrize("name", COMPOSITIONS)
def test_flows_give_commutators(name):
    field = modified_equation(STEPS[name], t, u, 5)
    assert not any(isinstance(part, Formula) for part in subterms([field]))
    assert expand(field(u)) == module._of_any_map(STEPS[name], t, u, 5)


@pytest.mark.parametrize("name", [n for n in STEPS if n != "extrapolated"])
def test_the_modifying_field_makes_the_step_exact(name):
    field = modifying_integrator(STEPS[name], A, t, u, 3)
    assert taylor(substitute(STEPS[name], A, field) - E(A, t, u), t, 4) == 0


def test_closed_forms():
    assert modified_equation(STRANG, t, u, 4) == (
        A + B - t**2 / 24 * commutator(A, AB) + t**2 / 12 * commutator(AB, B)
    )
    # For Euler's method, tall trees have the series of log(1 + z), and bushes Bernoulli numbers.
    euler, tall = expand(modified_equation(u + t * F(u), t, u, 7)(u)), F(u)
    for n in range(1, 7):
        tall = F(u, tall)
        assert coefficient(euler, tall) == (-t) ** n / (n + 1)
    assert coefficient(euler, F(u, *[F(u)] * 6)) == t**6 * Fraction(1, 42) / factorial(6)
    exact = expand(u + t * modifying_integrator(u + t * F(u), F, t, u, 5)(u))
    assert exact == taylor(E(F, t, u), t, 6)
    assert modified_equation(u, t, u, 3) == modified_equation(MIDPOINT, t, u, 0) == 0


@pytest.mark.parametrize("name", ["Strang", "Euler", "midpoint"])
def test_the_prover_confirms_it(name):
    step = STEPS[name]
    assert prove(step, E(modified_equation(step, t, u, 5), t, u) + O(t**6))
    exact = substitute(step, A, modifying_integrator(step, A, t, u, 5))
    assert prove(exact, E(A, t, u) + O(t**6))


def test_flows_at_another_time_may_undo_each_other():
    step = E(A, -s, E(B, t, E(A, s, u)))
    assert prove(modified_equation(step, t, u, 1)(u), E(A, -s, E(A, s, u), B(E(A, s, u))))


def test_implicit_midpoint():
    Y = define("Y", lambda Y: u + t * F((u + Y(t, u)) / 2), t, u)
    excess = t**2 / 12 * (F(u, F(u, F(u))) - F(u, F(u), F(u)) / 2)
    assert expand(modified_equation(Y(t, u), t, u, 4)(u)) == F(u) + excess
    assert expand(modifying_integrator(Y(t, u), F, t, u, 4)(u)) == F(u) - excess


def test_linear_steps_give_operators():
    cayley = inverse(1 - t / 2 * L) * (1 + t / 2 * L) * u
    # 2·artanh(z/2) and its inverse.
    assert modified_equation(cayley, t, u, 6) == L + t**2 / 12 * L**3 + t**4 / 80 * L**5
    assert modifying_integrator(cayley, L, t, u, 6) == L - t**2 / 12 * L**3 + t**4 / 120 * L**5
    product = exp(t * M) * exp(t * L)
    expected = L + M - t / 2 * commutator(L, M)
    assert modified_equation(product * u, t, u, 2) == expected
    assert modified_equation(product(u), t, u, 2) == expected
    assert modified_equation(exp(t * L**2) * exp(t * L) * u, t, u, 5) == L + L**2
    with pytest.raises(InputError, match="L is linear, and the field to put for it would not be"):
        modifying_integrator(STEPS["exponential Euler"], L, t, u, 2)


def test_magnus_series():
    first, slope = [Formula.assemble(u, S(n, 0, u)) for n in (0, 1)]
    field = modified_equation(E(S, t, 0, u) - t**3 / 6 * S(2, 0, u), t, u, 3)
    assert field == first + t / 2 * slope - t**2 / 12 * commutator(first, slope)


def test_a_sum_is_modified_as_a_whole():
    H = define("H", A + B)
    field = modifying_integrator(u + t * H(u), H, t, u, 3)
    assert taylor(u + t * field(u) - E(H, t, u), t, 4) == 0


@pytest.mark.parametrize("step", [A(u), 2 * u + t * A(u), E(A, 1 + t, u), S(t, u), w + t * A(w)])
def test_the_step_must_start_at_u(step):
    with pytest.raises(InputError, match="must be u at t = 0, but there it is"):
        modified_equation(step, t, u, 2)
    with pytest.raises(InputError, match="must be u at t = 0"):
        modifying_integrator(step, A, t, u, 2)


def test_refusals(monkeypatch):
    for step in (u + t**2 * A(u), u + a * t * A(u), u + t * (A(u) + A(A(u)))):
        with pytest.raises(InputError, match="the step must start as"):
            modifying_integrator(step, A, t, u, 2)
    with pytest.raises(InputError, match="F does not occur"):
        modifying_integrator(MIDPOINT, F, t, u, 2)
    with pytest.raises(TypeError, match="second argument of modified_equation"):
        modified_equation(MIDPOINT, u, t, 2)
    with pytest.raises(InputError, match="above the limit"):
        modified_equation(STRANG, t, u, 21)
    monkeypatch.setattr(module, "MAX_TERMS", 100)
    with pytest.raises(InputError, match="order 9 would have more terms than the limit of 100"):
        modified_equation(MIDPOINT, t, u, 30)
