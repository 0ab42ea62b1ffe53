"""Lists of equal forms."""

import pytest
from support import decide

from flowsegg.forms.listing import equal_forms
from flowsegg.forms.other.kinds import kind_of, letters_of
from flowsegg.language.reading import read
from flowsegg.search.budget import Budget
from flowsegg.terms import Claim

NAMES = """
time t s τ σ
space u v w
field A B C
let H = A + B
let T(t, u) = E(B, t, E(A, t, u))
let W(t, u) = E(B, t, E(A, t/2, u))
let S(t, u) = E(A, t/2, W(t, u))
let R(t, v) = E(B, t, v, A(v)) - A(E(B, t, v))
"""


def task(text, assume=""):
    return read(f"{NAMES}{assume and 'assume '}{assume}\nsimplify it: {text}")["it"]


def forms(text, limit=10, assume=""):
    it = task(text, assume)
    return [form for form, _ in equal_forms(it.expr, it.using, it.assumptions, Budget(), limit)]


def texts(text, limit=10, assume=""):
    return [str(form) for form in forms(text, limit, assume)]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("A(E(A, t, u), E(A, t, u, v))", "E(A, t, u, A(u, v)) + E(A, t, u, v, A(u))"),
        ("[A, B](u)", "A(u, B(u)) - B(u, A(u))"),
        ("A(u, v, v + w)", "A(u, v, v) + A(u, v, w)"),
        ("(A + B)(u)", "A(u) + B(u)"),
        ("E(A, s + t, u)", "E(A, t, E(A, s, u))"),
        ("B(A(E(A, t, u)), v)", "B(E(A, t, u, A(u)), v)"),
        ("[A, [B, C]]", "[B, [A, C]] + [[A, B], C]"),
    ],
)
def test_each_law_goes_both_ways(one, other):
    assert other in texts(one)
    assert one in texts(other)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("R(t, v)", "integral(E(B, t - τ, E(B, τ, v), [B, A](E(B, τ, v))), τ, 0, t)"),
        ("C(u, R(s, v)) + w",
         "w + C(u, integral(E(B, s - τ, E(B, τ, v), [B, A](E(B, τ, v))), τ, 0, s))"),
        ("E(A, -t, E(A, t, u), B(E(A, t, u)))",
         "B(u) + integral(E(A, -τ, E(A, τ, u), [B, A](E(A, τ, u))), τ, 0, t)"),
        ("T(t, u) - E(H, t, u) using T R H",
         "integral(E(H, t - σ, T(σ, u), R(σ, E(A, σ, u))), σ, 0, t)"),
        ("E(H, t, u)",
         "E(A, t, u) + integral(E(A, t - τ, E(A + B, τ, u), B(E(A + B, τ, u))), τ, 0, t)"),
        ("u + t*A(u) - E(A, t, u)",
         "integral(E(A, t - τ, u + τ*A(u), A(u) - A(u + τ*A(u))), τ, 0, t)"),
        ("E(A, t, u, v)", "v + integral(A(E(A, τ, u), E(A, τ, u, v)), τ, 0, t)"),
        ("T(t, u)", "apply(exp(t, D(A))*exp(t, D(B)), u, u)"),
        ("R(t, v)", "apply(D(A)*exp(t, D(B)) - exp(t, D(B))*D(A), v, v)"),
        ("A(u, B(u, C(u))) + A(u, B(u), C(u))", "apply(D(C)*D(B)*D(A), u, u)"),
        ("C(T(t, u), w)", "apply(exp(t, D(A))*exp(t, D(B)), C(u, w), u)"),
    ],
)  # fmt: skip
def test_finds_the_form_that_an_analyst_is_after(text, expected):
    assert expected in texts(text)


@pytest.mark.parametrize(
    ("text", "integrals", "brackets"),
    [
        ("S(t, u) - E(H, t, u)", 3, 2),
        ("E(C, t, T(t, u)) - E(H + C, t, u)", 3, 2),
        ("t_derivative(S(t, u), t) - H(S(t, u))", 2, 2),
        ("E(B, t, E(A, s, u)) - E(A, s, E(B, t, u))", 2, 1),
    ],
    ids=["Strang's error", "three fields", "Strang's defect", "flows in two orders"],
)
def test_an_error_becomes_integrals_of_commutators(text, integrals, brackets):
    found = forms(text)
    form = next(
        f for f in found if (str(f).count("integral"), str(f).count("[")) == (integrals, brackets)
    )
    # It vanishes with the commutators, and a user can have it proved again.
    assert decide(Claim.of(task(text).expr, task(str(form)).expr))
    assert len({kind_of(f) for f in found}) == len({letters_of(f) for f in found}) == len(found)


def test_shufflings_are_no_new_forms():
    assert texts("A(u, 2v)") == ["A(u, 2v)"]
    assert texts("u") == ["u"]
    assert "E(2A, t, u)" not in texts("E(A, 2t, u)")
    assert (
        sum("E(A, t, E(A" in text or "E(A, s, E(A" in text for text in texts("E(A, t + s, u)")) == 1
    )
    assert len(forms("D(A)*D(B) - D(B)*D(A)")) == 2


def test_a_false_guess_is_dropped():
    # Its first derivatives spell D(C)*D(B)*D(A), which has a further term.
    assert not any("apply" in text for text in texts("A(u, B(u, C(u)))"))


def test_a_bound_variable_stays_in_its_integral():
    found = forms("integral(τ*A(E(B, τ, u)) + B(E(A, τ, u)), τ, 0, t)")
    assert "integral(τ*A(E(B, τ, u)), τ, 0, t)" in " ".join(map(str, found))
    assert all(form.free == found[0].free for form in found)


def test_a_longer_list_has_more_of_each_kind():
    few, many = forms("[A, [A, B]](u, v)"), forms("[A, [A, B]](u, v)", limit=30)
    assert set(few) < set(many)
    assert texts("[A, [A, B]](u, v)", limit=1) == ["[A, [A, B]](u, v)"]


def test_definitions_and_assumptions():
    assert texts("E(B, t, u, A(u)) - A(E(B, t, u)) using R")[0] == "R(t, u)"
    assert "E(A + B, t, u)" in texts("T(t, u)", 1, assume="[A, B] == 0")
