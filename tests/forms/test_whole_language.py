"""Forms of linear, implicit, time-dependent and bilinear terms, and with roots."""

import pytest

from flowsegg.forms.improvement import improving_forms
from flowsegg.forms.listing import equal_forms
from flowsegg.forms.proofs import Equality
from flowsegg.language.printing import size
from flowsegg.language.reading import read
from flowsegg.search.budget import Budget

NAMES = """
time t s r
space u v w
field A B N
linear L M
family F G S
bilinear m
let Back(t, u) = u + t*A(Back(t, u))
let Mid(t, u) = u + t*A((u + Mid(t, u))/2)
let g = 1/(2 - 2^(1/3))
assume for u: S(t, u) == E(A, t, u) + O(t^2)
"""


def task(text):
    names = NAMES if "S(" in text else NAMES.partition("assume")[0]
    return read(f"{names}simplify it: {text}")["it"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("L*L*M - 2L*M*L + M*L*L", "[L, [L, M]]"),
        ("L^2 + L*M + M*L + M^2", "(L + M)^2"),
        ("t_derivative(exp(t*L)*M*exp(-t*L), t)", "exp(t*L)*[L, M]*exp(-t*L)"),
        ("exp(t*L)*u + exp(t*L)*v - u - v", "(exp(t*L) - 1)*(u + v)"),
        ("exp(t*L)*M - M*exp(t*L)", "[exp(t*L), M]"),
        ("L*u + N(u)", "(L + N)(u)"),
        ("L*N(u) - N(u, L*u)", "[L, N](u)"),
        ("t*L*phi(2, t*L)*u + u", "phi(1, t*L)*u"),
        ("integral(s*exp((t - s)*L), s, 0, t)", "t^2*phi(2, t*L)"),
        ("integral(exp(s*L)*w, s, 0, t)", "t*phi(1, t*L)*w"),
        ("1 + t*L*inverse(1 - t*L)", "inverse(1 - t*L)"),
        ("inverse(1 - t*L)*L - L*inverse(1 - t*L)", "0"),
        ("u + t*A(Back(t, u))", "Back(t, u)"),
        ("t_derivative(Back(t, u), t)", "Back(t, u, A(Back(t, u)))"),
        ("Mid(-t, Mid(t, u))", "u"),
        ("E(F, t, r, E(F, r, s, u))", "E(F, t, s, u)"),
        ("t_derivative(E(F, t, s, u), t)", "F(t, E(F, t, s, u))"),
        ("F(t, u, F(s, u)) - F(s, u, F(t, u))", "[F(t), F(s)](u)"),
        ("m(u, u) + m(u, v) + m(v, u) + m(v, v)", "m(u + v, u + v)"),
        ("m(v, w) - m(w, v)", "m(v, w) - m(w, v)"),
        ("sqrt(3)*A(u, B(u)) - sqrt(3)*B(u, A(u))", "sqrt(3)*[A, B](u)"),
        ("E(A, g*t, E(A, (1 - 2g)*t, E(A, g*t, u)))", "E(A, t, u)"),
        ("S(0, u) + S(1, 0, u)", "u + A(u)"),
    ],
)
def test_simplifies_to(text, expected):
    it = task(text)
    *_, form = improving_forms(it.expr, it.using, it.assumptions, size, Budget())
    assert str(form) == expected
    assert Equality(it.expr, it.assumptions).by_search(form, Budget()) == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[exp(t*L), M]", "integral(exp((t - τ)*L)*[L, M]*exp(τ*L), τ, 0, t)"),
        ("E(L + N, t, u)", "exp(t*L)*u + integral(exp((t - τ)*L)*N(E(L + N, τ, u)), τ, 0, t)"),
        ("exp(t*L)*u + t*phi(1, t*L)*N(u) - E(L + N, t, u)",
         "integral(exp((t - τ)*L)*(N(u) - N(E(L + N, τ, u))), τ, 0, t)"),
        ("E(G, t, s, u) - E(F, t, s, u)",
         "integral(E(F, t, τ, E(G, τ, s, u), G(τ, E(G, τ, s, u)) - F(τ, E(G, τ, s, u))), τ, s, t)"),
    ],
    ids=["Kubo", "Duhamel", "exponential Euler", "Alekseev"],
)  # fmt: skip
def test_has_the_form(text, expected):
    found = [str(form) for form, _ in equal_forms(task(text).expr, (), (), Budget(), 3)]
    assert expected in found
    assert len(set(found)) == len(found)
