"""What the refuter finds, what it must not find, and what it reports."""

import dataclasses
import json
import os
import pickle
import subprocess
import sys
from functools import partial
from itertools import permutations
from math import comb, factorial
from pathlib import Path

import pytest
from claims_from_text import claim_in, witness_in

from flowsegg.algebra.notation import E, define, funs, t_vars, x_vars
from flowsegg.counterexample import agrees, refute
from flowsegg.counterexample.refuting import _ALLOWANCE
from flowsegg.counterexample.search import _prime
from flowsegg.counterexample.work import CALL
from flowsegg.language.reading import load, read
from flowsegg.terms import Claim, PointSum

HEADER = """
time t s τ
space u v w v1 v2 v3 v4
field A B C F1 F2 F3 F4
family S
scalar a b c g I
let Id(u) = u
"""
CASES = sorted((Path(__file__).parent.parent / "cases").glob("*.flow"))


claim, witness = partial(claim_in, HEADER), partial(witness_in, HEADER)


def nested(patterns, core):
    for pattern in patterns:
        core = pattern.replace("_", core)
    return core


def alternating(count, pattern, core):
    """The claim that the nest of `pattern`, summed with signs over all orders of `#`, is 0."""
    text = ""
    for order in permutations(range(1, count + 1)):
        swaps = sum(order[i] > order[j] for j in range(count) for i in range(j))
        text += " +-"[1 + swaps % 2] + nested([pattern.replace("#", str(i)) for i in order], core)
    return f"0 {text} == 0"


def taylor_of_flow(degree):
    terms = [f"t^{n}/{factorial(n)}*apply(D(A)^{n}, u, u)" for n in range(degree + 1)]
    return "E(A, t, u) == " + " + ".join(terms)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case_files(path, monkeypatch):
    monkeypatch.setitem(_ALLOWANCE, "quick", (2_000 * CALL, 0))
    for each in load(path).claims:
        if each.name.startswith("no_"):
            assert refute(each, effort="full") is not None, each.name
        else:
            assert refute(each, effort="quick") is None, each.name


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        ("A(u, B(u, v)) == B(u, A(u, v))", 2),
        (alternating(4, "[F#, _]", "A"), 2),  # the standard identity of fields on a line
        (alternating(4, "F#(u, _)", "v"), 3),  # Amitsur-Levitzki for 2 × 2 Jacobians
        (alternating(3, "A(u, v#, _)", "v"), 3),
        (alternating(4, "A(u, v#, _)", "v"), 4),
    ],
    ids=["jacobians", "standard", "amitsur-levitzki", "volume-3", "volume-4"],
)
def test_the_dimension_is_the_lowest_in_which_the_claim_fails(text, dimension):
    assert len(witness(text).coordinates) == dimension


@pytest.mark.parametrize(
    ("text", "degree"),
    [
        ("A(u" + ", v" * 6 + ") == 0", 6),
        ("A(u" + ", v" * 12 + ") == 0", 12),
        ("A(0, v1, v2, v3, v4, w) == 0", 5),
        (
            "0" + "".join(f"{(-1) ** k * comb(15, k):+}*A(u + {k}v)" for k in range(16)) + " == 0",
            15,
        ),
    ],
    ids=["6", "12", "origin", "differences"],
)
def test_the_degree_is_the_lowest_at_which_the_claim_fails(text, degree):
    assert witness(text).fields == (("A", (f"x^{degree}",)),)


@pytest.mark.parametrize(
    ("text", "coefficient"),
    [
        (taylor_of_flow(8), {"t": 9}),
        (taylor_of_flow(8) + " + O(t^10)", {"t": 9}),
        ("E(A, t, E(A, s, u)) == E(A, t + s, u) + t^40*A(u)", {"s": 0, "t": 40}),
        ("E(A, t, E(A, s, u)) == E(A, t + s, u) + t^40*A(u) + O(t^41)", {"s": 0, "t": 40}),
        ("E(A, t, E(A, s, u)) == E(A, t + s, u) + s^30*t*A(u) + O(t^2)", {"s": 30, "t": 1}),
        ("t*(t - 1)*(t - 2)*A(u) == 0", {"t": 1}),
        ("t^2*s*(t - s)*A(u) == -t^2*s^2*A(u)", {"s": 1, "t": 3}),
        ("E(A, t, E(B, s, u)) == E(B, s, E(A, t, u))", {"s": 1, "t": 1}),
        ("E(A, t, E(B, s, u)) == E(B, s, E(A, t, u)) + O(t^2)", {"s": 1, "t": 1}),
        ("t_derivative(E(A, t, u) + t^9*u, t, 6) == t_derivative(A(E(A, t, u)), t, 5)", {"t": 3}),
        ("t_derivative(E(t*A, t, u), t) == t*A(E(t*A, t, u))", {"t": 1}),
        ("integral(integral(A(E(A, τ, u)), τ, 0, s), s, t, t^2) == 0", {"t": 2}),
        ("exp(t, A)*exp(t, B) == exp(t, A + B)", {"t": 2}),
        ("E(A, 1, u) == u + A(u) + A(u, A(u))/2", {"ε": 3}),
        ("substitute(E(A, t, u), t, 2) == u + 2A(u)", {"ε": 2}),
        ("integral(E(A, τ, u), τ, 0, 1) == E(A, 1/2, u)", {"ε": 2}),
        ("E(A, a, E(B, a, u)) == E(A + B, a, u)", {"ε": 2}),
        ("E(Id, a, u) == u + a*u", {"a": 2}),
        ("E(Id, t, E(A, 1, u)) == E(A, 1, E(Id, t, u))", {"t": 1}),
        ("E(A, t + 1, u) == E(A, t, u)", {"t": 0}),
        ("S(12, t, u, v, v) == 0", {"t": 0}),
    ],
    ids=lambda value: str(value)[:60],
)
def test_the_coefficient_is_the_lowest(text, coefficient):
    assert witness(text).as_json()["coefficient"] == coefficient


@pytest.mark.parametrize(
    "text",
    [
        "a*(a - 1)*(a + 1)*A(u) == 0",
        "(t - s)*A(u) == 0",
        f"{_prime(0) * _prime(1)}*A(u) == 0",
        f"A(u)/{_prime(0)} == 0",
        f"{_prime(0) - 1}*A(u, v) + A(u, v + w) == A(u, w)",
    ],
)
def test_special_weights_hide_nothing(text):
    witness(text)


@pytest.mark.parametrize(
    "text",
    [
        taylor_of_flow(4) + " + O(t^5)",
        "E(A, t, E(B, s, u)) == E(B, s, u) + O(t)",
        "E(A, t, u) == u + t*A(u) + t^40*u + O(t^2)",
        "E(A, 1, E(A, a, u)) == E(A, a + 1, u)",
        "E(Id, a, E(Id, t, u)) == E(Id, a + t, u)",
        "substitute(t_derivative(E(A, t, u), t, 7), t, 0) == apply(D(A)^7, u, u)",
        "substitute(t_derivative(E(A, t, u), t), t, 1) == A(E(A, 1, u))",
        "integral(A(E(A, τ, u)), τ, -1, t + a) == E(A, t + a, u) - E(A, -1, u)",
        "E(t*A, t, u) == E(A, t^2, u)",
        "substitute(S(2, t, u), S, E(A, s, v), s, v) == A(E(A, t, u), A(E(A, t, u)))",
        "commutator(D(A), D(B)) == D([B, A])",
    ],
    ids=lambda text: text[:60],
)
def test_truncation_refutes_no_true_claim(text):
    assert agrees(claim(text)) is True


@pytest.mark.parametrize("text", ["E(Id, 1, u) == 2u", "E(Id, 1, E(Id, 1, u)) == E(Id, 2, u)"])
def test_a_series_that_does_not_end_decides_nothing(text):
    assert refute(claim(text), effort="full") is None
    assert agrees(claim(text)) is None


@pytest.mark.parametrize(
    "text",
    [
        "a + b == 1; a*A(u) == b*A(u)",
        "a*b == 0; a*A(u) == 0",
        "a*b == 0; b*A(u) == 0",
        "a*(a - 1) == 0; a*b == 0; a*A(u) == 0",
        "I^2 == -1; g^2 == 2; I*g*A(u) == A(u)",
        "a^2 == 2; b^2 == 2; a*A(u) == b*A(u)",
        "a^2 == 2; b^2 == 2; a*A(u) == -b*A(u)",
        "a^2 + b^2 == 1; a*b*A(u) == 0",
        "2a + 2b + c == 1; 2a^3 + 2b^3 + c^3 == 0; 2a^5 + 2b^5 + c^5 == 0; a*A(u) == b*A(u)",
        "t == 1; E(A, t, u) == u",
        "t*A(u) == 0; A(u) == 0",
        "E(A, t, u) == u; A(u) == 0",
        "A(u) == 0; A(u, v) == 0; A(u, v, v) == 0",
        "A(u) == v; E(A, 1, u) == u + v",
        "[A, B] == 0; [A, C] == 0; [B, C] == 0",
        "[A, B] == C; [A, C] == 0; [B, C] == 0; E(A, t, E(B, t, u)) == E(A + B, t, u)",
        "[A, B] == 2B; [A, C] == -2C; [B, C] == A; A == 0",
        "[B, [B, [B, A]]] == 0; E(A, t/2, E(B, t, E(A, t/2, u))) == E(A + B, t, u) + O(t^4)",
        "I^2 == -1; [A, B] == I*A; A == 0",
        "for u v: A(u, v) == A(v); for u v: B(u, v) == B(v); [A, B] == 0",
        "for u: A(A(u)) == u; A(u) == u",
        "for u: A(u, A(u)) == 0; A(u, v) == 0",
        "for u: A(-u) == -A(u); A(u, v, v, v, v, v, v, v) == 0",
        "for t u: E(A, t, u) == u + t*A(u); A(u, v) == 0",
        "for t u: S(t, u) == E(A, t, u); S(t, u) == u + t*A(u)",
        "for u: S(0, u) == u; for u: S(1, 0, u) == A(u); S(t, u) == E(A, t, u) + O(t^3)",
    ],
    ids=lambda text: text[:60],
)
def test_models_of_assumptions_are_found(text):
    witness(text)


@pytest.mark.parametrize(
    "text",
    [
        "1 == 0; A(u) == 0",
        "a == 1; a == 2; A(u) == 0",
        "for u: u == 0; A(v) == 0",
        "a^2 == 0; a*A(u) == 0",
        "t^2 == -1; A(u) == 0",
        "t == 1; t*A(u) == A(u)",
        "A(u) == v; B(u, A(u)) == B(u, v)",
        # Truncated series would satisfy these, with a large enough order left out.
        "for t: t^50*A(u) == 0; A(u) == 0",
        "for t u: E(A, t^30, u) == u; A == 0",
        "E(A, t, u) == v; E(A, -t, v) == u",
        # No number may stand for a t that goes to 0.
        "t*A(u) == 0; t*A(u) == O(t^2)",
    ],
)
def test_no_model_no_counterexample(text):
    assert agrees(claim(text)) is not False


def test_a_true_claim_ends_the_full_search():
    assert refute(claim("[A, B] == 0; E(B, t, u, A(u)) == A(E(B, t, u))"), effort="full") is None


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            "E(B, t, E(A, t, u)) == E(A + B, t, u)",
            "A(x) = 1, B(x) = x\nu = 0\ncoefficient of t^2: 1 on the left, 1/2 on the right",
        ),
        (
            "A(u, B(u, v)) == B(u, A(u, v))",
            "A(x, y) = (0, x), B(x, y) = (x, 0)\nu = (0, 0), v = (1, 0)\n"
            "component 2: 1 on the left, 0 on the right",
        ),
        (
            "I^2 == -1; E(A, I*t, u) == E(A, t, u)",
            "A(x) = 1\nu = 0, I = θ, where θ^2 + 1 = 0\n"
            "coefficient of t: θ on the left, 1 on the right",
        ),
        (
            "E(A, 1, u) == u + A(u)",
            "A(x) = ε*x\nu = 1\ncoefficient of ε^2: 1/2 on the left, 0 on the right",
        ),
    ],
    ids=["series", "plane", "complex", "scaled"],
)
def test_text(text, lines):
    assert str(witness(text)) == lines


def test_its_own_names_avoid_the_users():
    A, (x, epsilon) = funs("A"), x_vars("x ε")
    found = refute(Claim.of(E(A, 1, x, epsilon), epsilon + A(x, epsilon)), effort="full")
    assert (found.coordinates, found.variables) == (("x1",), ("ε_",))


def test_it_is_plain_data():
    found = witness("S(t, S(s, u)) == S(t + s, a*u)")
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.as_json())) == found.as_json()
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.lhs = "0"


def test_the_same_under_any_hash_seed():
    program = (
        "import sys; from flowsegg.counterexample import refute;"
        "from flowsegg.language.reading import read;"
        "[print(refute(c, effort='full')) for c in read(sys.stdin.read()).claims]"
    )
    text = HEADER + "assume a^2 + b^2 == 1\nassume [A, B] == a*C\nprove A(u, B(v)) == b*C(w)"
    outputs = {
        subprocess.check_output(
            [sys.executable, "-X", "utf8", "-c", program],
            input=text.encode(),
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in ("1", "2")
    }
    assert len(outputs) == 1
    assert b"on the left" in outputs.pop()


@pytest.mark.parametrize("patience", [0, 3, 20])
def test_check_stops_the_search(patience):
    calls = iter(range(patience))

    def check():
        if next(calls, None) is None:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        refute(claim("E(B, t, u, B(u)) == B(E(B, t, u))"), effort="full", check=check)


def test_an_unknown_effort_is_refused():
    with pytest.raises(ValueError, match="quick"):
        refute(claim("u == v"), effort="fast")


@pytest.mark.parametrize(
    ("pattern", "core"),
    [("A(_)", "u"), ("A(u + t*_)", "u"), ("[A, _]", "B"), ("differential(_, u, u)", "A(u)")],
)
def test_deep_terms(pattern, core):
    witness(f"{nested([pattern] * 480, core)} == 2*{nested([pattern] * 479, core)}")


def test_long_sums():
    A, (u, v) = funs("A"), x_vars("u v")
    total = PointSum.of([(A(u, k * v), 1) for k in range(1, 1501)])
    assert refute(Claim.of(total, comb(1501, 2) * A(u, v) + v), effort="full") is not None


def test_shared_terms_are_evaluated_once():
    (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
    f, g = define("f", E(A, t, u), t, u), define("g", E(B, t, u), t, u)
    for _ in range(100):
        f, g = define("f", f(t, u) + g(t, u), t, u), define("g", f(t, u) - g(t, u), t, u)
    assert agrees(Claim.of(f(t, u), 2**50 * E(A, t, u))) is True
    assert agrees(Claim.of(f(t, u), 2**50 * E(B, t, u))) is False


def test_unrelated_assumptions_are_set_aside_only_if_they_have_a_model():
    header = "space u v\nfield A B\nscalar g\nassume g^3 == 2\nassume B(v) == 0\n"
    found = refute(read(header + "prove A(u) == 0", "a").claims[0], effort="quick")
    assert (found.unrelated, found.root) == (("B", "g", "v"), None)
    impossible = read(header + "assume g == 1\nprove A(u) == 0", "a").claims[0]
    assert refute(impossible, effort="quick") is None
