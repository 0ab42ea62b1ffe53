"""The meaning of each kind of term and assumption, and of `refuted` itself."""

from functools import partial
from random import Random

import pytest
import sympy
from claims_from_text import claim_in, witness_in
from random_claims import extra_law_in_context
from random_provisos import over_the_reals
from random_terms import EXTRAS, RandomTerms

from flowsegg import funs, x_vars
from flowsegg.counterexample import agrees, refute
from flowsegg.counterexample.search import Search
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.language.reading import read
from flowsegg.terms import Claim, Generality, subterms

HEADER = """
time t s
space u v w
field A B C
linear K L M
bilinear m
family S
scalar a b g I
let Id(u) = u
let Back(t, u) = u + t*A(Back(t, u))
let Y1(t, u) = u + t*A(Y2(t, u)); Y2(t, u) = u + t*B(Y1(t, u))
"""


claim, witness = partial(claim_in, HEADER), partial(witness_in, HEADER)


@pytest.mark.parametrize(
    ("left", "right", "wrong"),
    [
        ("L(u + 2v)", "L*u + 2L*v", "L*u + 2M*v"),
        ("[L, M]", "L*M - M*L", "M*L - L*M"),
        ("t*L*phi(2, t*L)", "phi(1, t*L) - 1", "phi(1, t*L)"),
        ("inverse(1 - t*L)", "1 + t*L*inverse(1 - t*L)", "1 + t*L"),
        ("substitute(L*M*u, L, exp(t*M))", "M*exp(t*M)*u", "M*exp(t*L)*u"),
        ("m(u + 2v, w)", "m(u, w) + 2m(v, w)", "m(w, u) + 2m(w, v)"),
        ("differential(m(u, A(u)), u, v)", "m(v, A(u)) + m(u, A(u, v))", "m(v, A(u, v))"),
        ("Back(t, u - t*A(u))", "u", "u + t^3*A(u)"),
        ("Back(t, u, v)", "v + t*A(Back(t, u), Back(t, u, v))", "v + t*A(Back(t, u), v)"),
        ("Back(1, u)", "u + A(Back(1, u))", "u + A(u)"),
        ("Y1(t, u)", "u + t*A(u + t*B(Y1(t, u)))", "u + t*A(u + t*B(u))"),
        ("E(S, t, s, u)", "u + integral(S(t, E(S, t, s, u)), t, s, t)", "E(S, t - s, 0, u)"),
        ("E(S, 0, 1, E(S, 1, 0, u))", "u", "E(S, 1, 0, E(S, 1, 0, u))"),
        ("E(S, t, 0, u)", "E(S(t/2), t, u) + O(t^3)", "E(S(t), t, u) + O(t^3)"),
        ("sqrt(3 + 2sqrt(2))*u", "u + sqrt(2)*u", "-u - sqrt(2)*u"),
        ("sqrt(3 - 2sqrt(2))*u", "sqrt(2)*u - u", "u - sqrt(2)*u"),
        ("g^3 == 2; g*u", "2^(1/3)*u", "2^(1/2)*u"),
        ("a^2 == 2; b == sqrt(2); a^2*b*u", "2sqrt(2)*u", "2a*u"),
        (
            "for u: S(t, u) == E(A, t, u) + O(t^3); S(1, t, u)",
            "A(S(t, u)) + O(t^2)",
            "A(S(t, u)) + O(t^3)",
        ),
    ],
)
def test_a_true_claim_and_its_false_neighbour(left, right, wrong):
    assert agrees(claim(f"{left} == {right}")) is True
    witness(f"{left} == {wrong}")


def test_the_extra_terms_agree_with_the_eager_calculus_and_obey_their_laws():
    terms = [RandomTerms(Random(seed), depth=2, also=EXTRAS).point() for seed in range(40)]
    made = {type(term).__name__ for term in subterms(terms)}
    assert made >= {"Bilinear", "LinearSymbol", "Propagator", "Resolvent", "Root"}
    claims = [Claim.of(term, expanded(term)) for term in terms]
    claims += [extra_law_in_context(Random(seed)) for seed in range(20)]
    verdicts = [agrees(each) for each in claims]
    assert False not in verdicts
    assert verdicts.count(True) >= 50


@pytest.mark.parametrize(
    "text",
    [
        # Times are real, and so are scalars outside a group with no real solution.
        "I^2 == -1; t*u == I*u; u == 0",
        "I^2 == -1; a*u == I*u; u == 0",
        "I^2 == -1; t == I*a; t^3 == 2; t*u == 2^(1/3)*u",
        "I^2 == -1; g^3 == 2; g*I*u == 2^(1/3)*I*u",
        "a^2 + b^2 == 0; a*u == 0",
        "a^4 == 1; a^2*u == u",
        "a*(a^2 + 1) == 0; a*u == 0",
        "a^2 == 2; a^3 == 2sqrt(2); a*u == sqrt(2)*u",
    ],
)
def test_no_value_is_complex_or_conjugate_without_need(text):
    assert refute(claim(text), effort="quick") is None


@pytest.mark.parametrize(
    ("text", "are_real"),
    [
        ("(a - 5)^2 + (b - 7)^2 == 0; a*u == b*u", True),
        ("a^2 + b^2 == 1; a*b*u == 0", True),
        ("a^3 == 2; b^2 == a; b*u == u", True),
        ("a^2 + b^2 == -1; a*b*u == 0", False),
        ("a^2 == 1 - sqrt(2); a*u == 0", False),
        ("I^2 == -1; a + b == I; a*u == b*u", False),
    ],
)
def test_scalars_are_complex_only_without_a_real_solution(text, are_real):
    data = witness(text).as_json()
    roots = sympy.Poly(data["root"]["polynomial"]).nroots() if data["root"] else [0]
    if data["near"]:
        near = complex(data["near"].replace("i", "j").replace(" ", ""))
        roots = [root for root in roots if abs(root - near) < 1e-5]
    assert roots
    for root in roots:
        values = [complex(sympy.sympify(c).subs("θ", root)) for c in data["scalars"].values()]
        assert all(abs(value.imag) < 1e-9 for value in values) is are_real


@pytest.mark.parametrize(
    "text",
    [
        "E(A, 1, E(B, t, u)) == E(B, t, E(A, 1, u))",
        "E(A, t + 1, u) == u + (t + 1)*A(u) + (t + 1)^2/2*A(u, A(u))",
        "(t*s)^700*A(u) == 0",
    ],
)
def test_no_small_time_is_given_a_number(text):
    assert witness(text).scalars == ()


def test_an_implicit_equation_with_many_solutions_has_no_value():
    # Iteration from u stands still at once, and yet every y solves y = u + (y − u).
    step = "let Any(t, u) = u + t*(Any(t, u) - u)\nprove Any(1, u) == 2u"
    assert refute(read(HEADER + step).claims[0], effort="quick") is None


def test_a_field_that_may_not_exist_is_not_skipped_at_the_time_0():
    assert agrees(claim("E((x -> E(Id, 1, x)), t, u) == 2u + O(t)")) is None


def test_no_model_stands_for_all_fields():
    (A, B), u = funs("A B"), x_vars("u")
    assert refute(Claim.of(B(u), 0, [Generality(A(u), 0, (A, u))]), effort="full") is None


@pytest.mark.parametrize(
    "text",
    [
        "[A, B] == C; [B, C] == 2A; [C, A] == 3B; A == 0",
        "L*M - M*L == K; M*K - K*M == L; K*L - L*K == M; L*M == M*L",
        "L^2 == -1; exp(t*L) == 1 + t*L",
        "for u v w: m(A(u, v), w) + m(v, A(u, w)) == 0; m(v + t*A(u, v), w + t*A(u, w)) == m(v, w)",
        "for u: S(t, u) == E(A, t, u) + O(t^7); S(t, u) == E(A, t, u) + O(t^8)",
        "for t u: S(-t, S(t, u)) == u; for u: S(t, u) == E(A, t, u) + O(t^3);S(t, u) == E(A, t, u)",
        "for t u: S(t, u) == u + t*A(S(t, u)); S(-t, S(t, u)) == u",
        "E(A, t, u) == v; E(A, 2t, u) == 2v - u",
    ],
    ids=lambda text: text[:60],
)
def test_models_with_structure_are_found(text):
    witness(text)


@pytest.mark.parametrize("further", ["A(u) == 0", "[A, C] == 0"])
def test_a_further_assumption_loses_no_counterexample(further, monkeypatch):
    run = Search.run

    def unlucky(search, allowance):
        return None if search.problem.assumptions else run(search, allowance)

    monkeypatch.setattr(Search, "run", unlucky)
    assert witness(f"{further}; A(u, v) == 0").fields[0] == ("A", ("x",))
    assert refute(claim("for u: A(u) == 0; A(u, v) == 0"), effort="full") is None


def test_the_fuzzer_sees_a_field_that_is_not_holomorphic():
    linear = claim("I^2 == -1; B(u, I*v) == I*B(u, v)")
    assert agrees(linear) is True
    assert refute(over_the_reals(linear), effort="full") is not None
    square = over_the_reals(claim("I^2 == -1; B(I*(I*u + v)) == B(I*v - u)"))
    assert agrees(square) is not False


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            "L*M == M*L",
            "L = [[0, 0], [1, 0]], M = [[1, 0], [0, 0]]\nu = (1, 0)\n"
            "component 2: 1 on the left, 0 on the right",
        ),
        (
            "m(u, v) == m(v, u)",
            "m((x, y), (X, Y)) = (x*Y, 0)\nu = (0, 1), v = (1, 0)\n"
            "component 1: 0 on the left, 1 on the right",
        ),
        (
            "g^3 == 2; g*u == u",
            "u = 1, g = θ, where θ^3 - 2 = 0 and θ ≈ 1.259921\n"
            "value: θ on the left, 1 on the right",
        ),
    ],
    ids=["matrices", "bilinear", "real root"],
)
def test_text(text, lines):
    assert str(witness(text)) == lines


def test_a_matrix_is_also_a_field_in_json():
    data = witness("L*M == M*L").as_json()
    x = sympy.Matrix(sympy.symbols(data["coordinates"]))
    for name, rows in data["matrices"].items():
        assert sympy.Matrix(rows) * x == sympy.Matrix(data["fields"][name])
    assert set(data["matrices"]) == {"L", "M"}
