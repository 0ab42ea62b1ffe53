"""What is printed for a file means the same in that file, and advice can be followed."""

import json

import pytest

HEADER = "time t s\nspace u\nscalar a\nlinear A\nfield F G\n"


@pytest.fixture
def answer(run, tmp_path):
    def call(command, lines, *options):
        path = tmp_path / "own.flow"
        path.write_text(HEADER + lines, encoding="utf-8")
        status, shown, errors = run(command, path, *options)
        assert status == 0, shown + errors
        return shown

    return call


@pytest.mark.parametrize(
    ("own", "expr"),
    [
        ("let phi(a, A) = a*A", "integral(exp(s*t*A)*u, s, 0, 1)"),
        ("scalar sqrt", "8^(1/2)*u"),
        ("let inverse(t, u) = t*u", "(1 - t*A)^-1*u"),
        ("scalar inverse", "(1 - t*(x -> x))^-1*u"),
        ("scalar τ σ", "integral(F(E(G, s, u)), s, 0, t)"),
        ("time x\nfield y", "E((z -> F(G(z))), t, u)"),
    ],
)
def test_a_simplified_form_reads_back_in_its_file(answer, own, expr):
    form = json.loads(answer("simplify", f"{own}\nsimplify {expr}", "--json"))["result"]
    answer("prove", f"{own}\nprove {expr} == {form}")


def test_a_proof_leaves_phi_to_the_file_that_defines_it(answer, run, tmp_path):
    claim = "prove p: integral(exp(s*t*A)*u, s, 0, 1) == integral(exp((1 - s)*t*A)*u, s, 0, 1)"
    assert "phi(1, t*A)*u" in answer("prove", claim)
    for options in (["--certificates", tmp_path], ["--explain"], ["--explain", "--json"]):
        assert "phi(" not in answer("prove", f"let phi(a, A) = a*A\n{claim}", *options)
    assert run("check", tmp_path / "p.json")[0] == 0


def test_the_identity_matrix_is_one(answer):
    product = "exp(t*A)*exp(-t*A)"
    assert json.loads(answer("simplify", f"simplify {product}", "--json"))["result"] == "1"
    assert json.loads(answer("simplify", f"simplify 2{product}", "--json"))["result"] == "2"
    assert "smallest form:  1\n" in answer("prove", f"prove {product} == 1")


@pytest.mark.parametrize("text", ["linear A", "exp(t*A)*u == E(A, t, u)", "let H = A + B"])
def test_declarations_need_a_file(run, text):
    status, _, errors = run("prove", "-e", text)
    assert (status, "need a file, or -" in errors) == (2, True)


def test_relations_are_about_the_fields_of_the_scheme(run):
    status, _, errors = run("scheme", "A:1", "B:1", "--assume", "[X, Y] == 0")
    assert (status, "X is not a field of the scheme" in errors) == (2, True)
    status, shown, _ = run("scheme", "A:1", "B:1", "--assume", "[A, B] == 0", "--json")
    assert (status, "error_bound" in json.loads(shown)) == (0, False)
