"""A proof that needs more than small times and real fields says so, and no other does."""

import json
import warnings

import pytest
from support import CASES, ROOT, decide

from flowsegg import (
    O,
    ProvisoWarning,
    Splitting,
    check_certificate,
    funs,
    load,
    parse,
    prove,
    scalars,
    t_vars,
    x_vars,
)
from flowsegg.kernel.calculus.reality import complex_scalars
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Edit, Expand, LawInstance, Multiple, Rewrite
from flowsegg.language.certificates import theorem_of
from flowsegg.language.provisos import sentences
from flowsegg.language.reading import read

NAMES = "time t s\nspace u v\nscalar a b I\nfield A B\nlinear L\nfamily S\n"
A_FLOWS = "the flow of A exists for all times"
BOTH_FLOW = "the flows of A and B exist for all times"
A_COMPLEX, S_COMPLEX = "A is holomorphic", "S is holomorphic"
COMPLEX = "assume I^2 == -1; "
JACOBIAN = COMPLEX + "let K = (x -> B(u, x)); "


def claim(text):
    *before, last = text.split("; ")
    return read(NAMES + "\n".join([*before, f"prove {last}"])).claims[0]


@pytest.mark.parametrize(
    ("text", "provided"),
    [
        # Times that are not small: numbers, scalars, and times that an assumption fixes.
        ("assume [A, B] == 0; E(A, 2, E(B, 2, u)) == E(B, 2, E(A, 2, u))", [BOTH_FLOW]),
        ("assume [A, B] == 0; E(A, t, E(B, s, u)) == E(B, s, E(A, t, u))", []),
        ("E(A, a, u, A(u)) == A(E(A, a, u))", [A_FLOWS]),
        ("E(A, a*t, u, A(u)) == A(E(A, a*t, u))", []),
        ("E(2A, 1 + t, u) == E(A, 2 + 2t, u)", [A_FLOWS]),
        ("assume t*B(u) == v; E(A, t, E(A, -t, u)) == u", [A_FLOWS]),
        ("assume t*B(u) == v; E(A, t, u) == u + O(t)", []),
        ("E(t*A, 1, u) == E(A, t, u)", []),
        ("E([A, t*B], 1, u) == E([A, B], t, u)", []),
        ("exp(2L)*exp(a*L) == exp((a + 2)*L)", []),
        # Before anything cancels.
        ("E(A, 2, u) == E(A, 2, u)", [A_FLOWS]),
        ("let Y(t) = (1 - t)*E(A, t, u); Y(1) == 0", [A_FLOWS]),
        ("let Y(t) = (1 - t)*E(A, t, u); Y(s) == E(A, s, u) - s*E(A, s, u)", []),
        ("apply(exp(1, A)*exp(-1, A), u, u) == u", [A_FLOWS]),
        ("substitute(S(1, u), S, E(A, t, u) - t*E(A, t, u), t, u) == 0", [A_FLOWS]),
        ("substitute(S(s, u), S, E(A, t, u), t, u) == E(A, s, u)", []),
        ("let Step(A, u) = E(A, 1, u); Step(t*B, u) == E(B, t, u)", []),
        # Along the ranges that a proof sweeps.
        ("assume for t: (1 - t)*E(A, t, u) == u; u == 0", [A_FLOWS]),
        ("assume for t: E(A, t, u) == u; A(u) == 0", []),
        ("assume A(u) == 0; E(A, 3, u) == u", [A_FLOWS]),
        ("integral(A(E(A, s, u)), s, 0, 1) == E(A, 1, u) - u", [A_FLOWS]),
        ("integral(E(A, s, u, A(u)), s, 0, 1) == integral(A(E(A, s, u)), s, 0, 1)", [A_FLOWS]),
        ("integral(t*A(E(A, s*t, u)), s, 0, 1) == E(A, t, u) - u", []),
        ("E(S, 0, 1, E(S, 1, 0, u)) == u", ["the flow of S exists for all times"]),
        ("E(S, s, t, E(S, t, s, u)) == u", []),
        ("let H(t) = integral(E(t*A, 1, u), t, 0, 1); H(0) + u == u + H(2)", [A_FLOWS]),
        ("E((s, x) -> s*L*x, 0, 1, E((s, x) -> s*L*x, 1, 0, u)) == u", []),
        # Complex scalars.
        (COMPLEX + "B(u, I*v) == I*B(u, v)", ["B is holomorphic"]),
        (COMPLEX + "E(I*A, t, u) == E(A, I*t, u)", ["A is holomorphic"]),
        (COMPLEX + "[I*A, B] == I*[A, B]", ["B is holomorphic"]),
        (COMPLEX + "differential(A(I*u), u, v) == I*A(I*u, v)", ["A is holomorphic"]),
        (COMPLEX + "let R(v) = B(u, v); R(I*v) == I*R(v)", ["B is holomorphic"]),
        (COMPLEX + "assume A(u) == I*v; B(u, A(u)) == I*B(u, v)", ["B is holomorphic"]),
        (COMPLEX + "assume b == 1 + I; B(u, b*v) == b*B(u, v)", ["B is holomorphic"]),
        (COMPLEX + "assume for a u: A(a*u) == a*A(u); A(I*u) == I*A(u)", ["A is holomorphic"]),
        (COMPLEX + "assume for u v: A(u, v) == A(v); A(I*u) == I*A(u)", ["A is holomorphic"]),
        (COMPLEX + "assume for u v: A(u, v) == A(v); A(u + v) == A(u) + A(v)", []),
        (COMPLEX + "I*I*A(I*I*u) == -A(-u)", []),
        (COMPLEX + "t_derivative(E(I*A, t, u), t) == I*A(E(I*A, t, u))", []),
        (COMPLEX + "B(u, a*v) == a*B(u, v)", []),
        (COMPLEX + "L*(I*u) == I*L*u", []),
        (COMPLEX + "[B, L](I*u) == I*B(I*u, L*u) - L*B(I*u)", ["B is holomorphic"]),
        (
            COMPLEX + "let K(t, u) = I*S(t, u); "
            "t_derivative(E(K, t, s, u), s) == -I*E(K, t, s, u, S(s, u))",
            ["S is holomorphic"],
        ),
        (
            COMPLEX + "differential(B(v, A(I*u)), u, v) == I*B(v, A(I*u, v))",
            ["A and B are holomorphic"],
        ),
        (COMPLEX + "differential(A(I*u), u, v) == A(I*u, I*v)", []),
        (COMPLEX + "let R(a) = differential(A(a*u), u, v); R(I) == A(I*u, I*v)", []),
        (COMPLEX + "let R(t) = differential(A(t*u), u, v); R(I) == I*A(I*u, v)", [A_COMPLEX]),
        (COMPLEX + "let R(t) = t_derivative(S(t, u), t) - S(1, t, u); R(I*s) == 0", [S_COMPLEX]),
        (COMPLEX + "let R(B) = B(u, I*v) - I*B(u, v); R(A + L) == 0", [A_COMPLEX]),
        (COMPLEX + "apply(D(I*A), B(u), u) == I*B(u, A(u))", ["B is holomorphic"]),
        (COMPLEX + "integral(A(s*u, u), s, 0, I) == A(I*u) - A(0)", [A_COMPLEX]),
        # Schrödinger's equation needs none, as long as i stays where it stands.
        (COMPLEX + "E(I*B, t, E(I*A, t, u)) == E(I*A + I*B, t, u) + O(t^2)", []),
        # A Jacobian is linear, but not over the complex numbers.
        (JACOBIAN + "(I*K)^2*v == -B(u, B(u, v))", ["B is holomorphic"]),
        (JACOBIAN + "K*(I*K) == I*K*K", ["B is holomorphic"]),
        (JACOBIAN + "(I*K)*K == I*K*K", []),
        (JACOBIAN + "let P(L) = L*(I*L); P((x -> B(u, x)))*v == I*K*K*v", ["B is holomorphic"]),
        (JACOBIAN + "let P(t) = K*(t*K); P(I)*v == I*K*K*v", ["B is holomorphic"]),
        (JACOBIAN + "inverse(1 - t*K)*(I*v) == I*inverse(1 - t*K)*v", ["B is holomorphic"]),
        ("assume a^3 == 2; B(u, a*v) == a*B(u, v)", []),
    ],
)
def test_provisos(text, provided):
    result = decide(claim(text))
    assert (result.verdict, list(result.provided)) == ("proved", provided)
    assert sentences(theorem_of(result.certificate()).provisos) == result.provided


def test_an_implicit_equation_at_a_large_time_must_have_one_solution():
    text = "let Y(t, u) = u + t*A(Y(t, u)); Y({0}, u - {0}*A(u)) == u"
    assert decide(claim(text.format("t"))).provided == ()
    (sentence,) = decide(claim("assume t*u == v; " + text.format("t"))).provided
    assert "exactly one solution" in sentence


def test_a_certificate_that_passes_a_blow_up_gets_a_proviso():
    certificate = json.loads((ROOT / "tests" / "kernel" / "blow_up.json").read_text("utf-8"))
    with pytest.warns(ProvisoWarning, match=A_FLOWS):
        stated = check_certificate(certificate)
    assert decide(stated).verdict == "refuted"


@pytest.mark.parametrize(
    ("name", "proviso"),
    [
        # Uniqueness passes all times up to 1, though the field is 0 at 1 itself.
        ("gap_on_the_way", A_FLOWS),
        ("jacobian_for_a_matrix", "F is holomorphic"),
        # The rewritten place is in the field of a flow, under an integral to 2.
        ("swept_field", "the flow of B exists for all times"),
        ("imaginary_field", "the flow of I*A exists for all times"),
    ],
)
def test_a_lemma_keeps_its_provisos_at_any_values(name, proviso):
    certificate = json.loads((ROOT / "tests" / "kernel" / f"{name}.json").read_text("utf-8"))
    assert sentences(theorem_of(certificate).provisos) == (proviso,)


def test_a_complex_path_between_real_ends_needs_holomorphy():
    s, bent = parse("s"), parse("s + I*s*(1 - s)", scalars("I"))
    stated = claim(
        COMPLEX + "integral(A(s*u), s, 0, 1) == "
        "integral((1 + I - 2I*s)*A((s + I*s*(1 - s))*u), s, 0, 1)"
    )
    law = LawInstance("change of variable", (s, parse("A(s*u)"), 0, 1, bent))
    steps = Expand(), Rewrite((Edit(None, (Multiple(law),)),))
    assert sentences(replay(stated, steps).provisos) == (A_COMPLEX,)


def test_times_are_real():
    assert decide(claim(COMPLEX + "assume t*u == I*u; u == 0")).verdict != "refuted"


@pytest.mark.parametrize("name", ["lie_trotter", "strang"])
def test_the_paper_needs_no_proviso(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        claims = [c for c in load(CASES / f"{name}.flow").claims if not c.name.startswith("no_")]
        assert {decide(each).provided for each in claims} == {()}


@pytest.mark.parametrize(
    ("relations", "names"),
    [
        ("I^2 == -1", "I"),
        ("a^2 == 2", ""),
        ("a^2 == -sqrt(2)", "a"),
        ("a^2 + b^2 == 1", ""),
        ("a^2 + b^2 == -1", "ab"),
        ("a^2 + b^2 == 0", ""),
        ("a + b == 1, a*b == 1/3", "ab"),
        ("a + b == 1, a*b == 1/5", ""),
        ("2a^3 + (1 - 2a)^3 == 0, I^2 == -1", "I"),
        ("I^2 == -1, a == I*t", "Ia"),
    ],
)
def test_scalars_are_complex_only_where_they_cannot_be_real(relations, names):
    text = "".join(f"assume {relation}; " for relation in relations.split(", ")) + "u == u"
    assert {name.name for name in complex_scalars(claim(text).assumptions)} == set(names)


def test_a_scheme_with_complex_weights_carries_its_imaginary_unit():
    (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
    scheme = Splitting(zip([A, B] * 2, [0.5 + 0.5j] * 2 + [0.5 - 0.5j] * 2, strict=True))
    result = prove(scheme.local_error(t, u), O(t**3))
    assert (result.verdict, result.provided) == ("proved", ("A and B are holomorphic",))
    assert prove(scheme.local_error(t, u), O(t**4)).verdict == "refuted"
