"""The answers to claims, in their authors' names."""

from dataclasses import replace

import pytest
from support import ROOT, decide

from flowsegg import load
from flowsegg.forms import smallest
from flowsegg.forms.inputs import is_worked_out
from flowsegg.forms.smallest import named_residual, smallest_form
from flowsegg.language.printing import size
from flowsegg.language.reading import read
from flowsegg.search.budget import Budget
from flowsegg.terms import Claim, Definition, NamedField

NAMES = """
time t s
space u v w
field A B C
let H = A + B
let V(t, u) = E(B, t/2, u)
let T(t, u) = E(B, t, E(A, t, u))
let R(t, v) = E(B, t, v, A(v)) - A(E(B, t, v))
let R2(t, v) = R(t, v, A(v)) - A(E(B, t, v), R(t, v)) + [B, A](E(B, t, v))
let Endless(t, u) = t_derivative(E(A, t, E(B, t, E(C, t, u))), t, 40)
"""


def claim(text):
    document = read(f"{NAMES}prove it: {text}")
    names = [name for name in document.names.values() if isinstance(name, Definition | NamedField)]
    return replace(document["it"], definitions=tuple(names))


def answer(text):
    result = decide(it := claim(text))
    if result:
        return str(smallest_form(it, result.form, Budget()))
    return str(named_residual(it, result.residual, Budget()))


@pytest.mark.parametrize("name", ["lie_trotter", "strang"])
def test_no_larger_than_a_side_that_the_author_wrote(name):
    for it in load(ROOT / "examples" / f"{name}.flow").claims:
        form = smallest_form(it, None, Budget())
        assert is_worked_out(form), it.name
        written = [side for side in (it.lhs, it.rhs) if is_worked_out(side)]
        assert all(size(form) <= size(side) for side in written), it.name
        assert form in written or decide(replace(Claim.of(it.rhs, form), order=it.order)), it.name


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t_derivative(E(B, t, E(A, t, u)), t) - (A + B)(E(B, t, E(A, t, u)))"
         " == E(B, t, E(A, t, u), A(E(A, t, u))) - A(E(B, t, E(A, t, u)))", "R(t, E(A, t, u))"),
        ("R(s, w, A(w)) - A(E(B, s, w), R(s, w)) + [B, A](E(B, s, w))"
         " == substitute(R2(t, w), t, s)", "R2(s, w)"),
        ("A(u, B(u)) - B(u, A(u)) == differential(A(u), u, B(u)) - B(u, A(u))", "[A, B](u)"),
        ("t_derivative(E(A, t, u), t, 2) == t_derivative(E(A, t, u, A(u)), t)",
         "A(E(A, t, u), A(E(A, t, u)))"),
        ("E(A + B, t, u, A(u)) + E(A + B, t, u, B(u)) == A(E(H, t, u)) + B(E(H, t, u))",
         "H(E(H, t, u))"),
        ("[A, C] + [B, C] == -[C, A] - [C, B]", "[H, C]"),
        ("D(A)*D(B) - D(B)*D(A) == D([B, A])", "D([B, A])"),
        ("T(t, u) - E(H, t, u) == t^2/2*(B(u, A(u)) - A(u, B(u))) + O(t^3)", "t^2/2*[B, A](u)"),
        # V(2t, u) would have a name less.
        ("C(E(B, t, u)) == C(E(B, t/2, E(B, t/2, u)))", "C(E(B, t, u))"),
        # The substitution changes what H is.
        ("substitute(H(u), A, C) == substitute(H(u), A, C)", "(B + C)(u)"),
    ],
)  # fmt: skip
def test_uses_every_definition_above_and_folds_commutators(text, expected):
    assert answer(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t_derivative(T(t, u), t) == H(T(t, u))", "R(t, E(A, t, u))"),
        ("t_derivative(R(t, v), t) == B(E(B, t, v), R(t, v)) - [B, A](E(B, t, v))",
         "2[B, A](E(B, t, v))"),
        ("t_derivative(R(t, v), t) == [B, A](E(B, t, v))", "B(E(B, t, v), R(t, v))"),
        ("T(t, u) == u + O(t^2)", "t*H(u)"),
    ],
)  # fmt: skip
def test_what_is_left_of_a_false_claim(text, expected):
    assert answer(text) == expected


def test_a_form_that_the_kernel_does_not_confirm_is_not_given(monkeypatch):
    it = claim("A(u, v) + A(u, w) == A(u, w + v)")
    monkeypatch.setattr(smallest, "_searched", lambda *_: it.lhs.terms[0][0])
    assert str(smallest_form(it, claim("u == u").lhs, Budget())) == "A(u, v + w)"
    assert named_residual(it, it.lhs, Budget()) is it.lhs


def test_long_commutators_are_not_multiplied_out_again(monkeypatch):
    monkeypatch.setattr(smallest, "NormalForms", None)
    it = claim(f"{'[A, ' * 8}B{']' * 8}(u) + {'[B, ' * 8}A{']' * 8}(u) == 0")
    assert named_residual(it, it.lhs, Budget()) is it.lhs


def test_at_a_limit_a_side_is_given():
    it = claim("A(u, B(u)) - B(u, A(u)) == A(u, B(u)) - B(u, A(u))")
    assert smallest_form(it, None, Budget(seconds=0)) is it.lhs


def test_a_result_has_both():
    assert str(decide(claim("E(B, t, E(A, t, u)) == E(B, t, E(A, t, u))")).smallest) == "T(t, u)"
    result = decide(claim("E(B, t, u, A(u)) == A(E(B, t, u))"))
    assert str(result.named_residual) == "R(t, u)"


def test_a_long_derivative_gets_its_base_points_back_without_a_search(monkeypatch):
    monkeypatch.setattr(smallest, "_searched", None)
    side = "t_derivative(E(H, t, V(t, T(2t, u))), t, 3)"
    form = smallest_form(it := claim(f"{side} == {side}"), None, Budget())
    assert "V(t, T(2t, u))" in str(form) and "E(A, 2t, u)" in str(form)
    assert "E(B, 2t, E(A, 2t, u))" not in str(form) and "A + B" not in str(form)
    assert decide(Claim.of(it.lhs, form))
