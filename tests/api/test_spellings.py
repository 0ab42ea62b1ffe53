"""Python accepts what text does, and says what to write for the rest."""

import pytest

import flowsegg as fs
from flowsegg.language.reading import parse

(A, B), (F, G) = fs.linear_funs("A B"), fs.funs("F G")
(t, s), u = fs.t_vars("t s"), fs.x_vars("u")
STRANG = fs.Splitting([(F, "1/2"), (G, 1), (F, "1/2")])


@pytest.mark.parametrize("n", [-1, -2])
def test_a_negative_power_is_that_of_the_inverse(n):
    assert (1 - t * A) ** n == parse(f"(1 - t*A)^{n}", A)


def test_a_weight_in_a_bracket_is_a_multiple_of_the_identity():
    assert fs.commutator(A, 1) == parse("[A, 1]", A)
    assert str(fs.commutator(A, 1)) == "[A, 1]"
    assert fs.prove(fs.commutator(t, A), 0)


@pytest.mark.parametrize("written", ["inverse(1 - t)", "inverse(1 - t)*u", "inverse(1 - t)(u)"])
def test_the_inverse_of_a_weight_parses_back(written):
    assert parse(str(parse(written))) == parse(written)
    assert str(parse(written)).startswith("inverse(1 - t)")


def test_the_identity_is_typeset_as_a_matrix():
    assert fs.latex(A**0) == "I"


def test_a_step_may_need_the_laws_of_inverses_to_start_at_its_point():
    resolvent = fs.inverse(1 - s * A)
    field = fs.modified_equation(resolvent * (1 - s * A + t * B) * u, t, u, 2)
    assert fs.prove(field(u), (resolvent * B - t / 2 * (resolvent * B) ** 2) * u)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: fs.define(["Y", "Z"], lambda Y, Z: (u, u), t, u), '"Y Z"'),
        (lambda: fs.define("Y", lambda t, u: u, t, u), "lambda Y: "),
        (lambda: fs.define("Y", lambda Y: u + t * F(Y), t, u), r"write Y\(t, u\)"),
        (lambda: fs.define("Y", lambda Y: u + t * Y, t, u), r"write Y\(t, u\)"),
        (lambda: fs.prove(A(u), fs.funs("A")(u)), "a linear field and a field"),
        (lambda: parse("E(F, t, r, u)"), r"E\(F, (t - r|-r \+ t), "),
        (lambda: fs.commutator(F, 1), "1 is a number"),
        (lambda: A**-1, "identity where the times are 0"),
        (lambda: STRANG.generalized_order(B=[F, G]), "a field that is not small"),
    ],
)
def test_a_refusal_names_its_cause(call, advice):
    with pytest.raises((fs.InputError, TypeError), match=advice):
        call()
