"""A natural spelling that is not read gets an error that says what to write."""

import pytest

from flowsegg.language.reading import SourceError, read

HEADER = "time t s\nspace u v\nscalar a\nlinear A B\nfield F G\nfamily S\nbilinear m\n"


def cause_of(line):
    is_statement = line.split()[0] in ("let", "assume", "matrix")
    with pytest.raises(SourceError) as caught:
        read(HEADER + (line if is_statement else f"simplify {line}"))
    return caught.value.cause


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("exp(t*A, u)", "exp(t*A)*u"),
        ("exp(t, F)*u", "the flow of a field is E(A, t, u)"),
        ("exp(t)*u", "a weight is a polynomial"),
        ("e^(t*A)", "exp(t*A)"),
        ("exp(t*A)*exp(t, B)", "exp(t*A) is a matrix"),
        ("F*u", "declare `linear F`; otherwise apply it as F(u)"),
        ("A*F", "compose them as A(F(u))"),
        ("F^2", "F(F(u))"),
        ("u*A", "as in A*u"),
        ("A@u", "A*u"),
        ("u*v", "`bilinear m`"),
        ("dot(u, v)", "`bilinear m`"),
        ("m*u", "write m(v, w)"),
        ("(1 - t*A)(1 + t*A)", "write * for a product"),
        ("inverse(I - t*A)", "the identity is written 1"),
        ("inverse(1 - t*F)", "let Y(t, u) = u + t*F(Y(t, u))"),
        ("A^-1", "the identity where the times are 0"),
        ("(1 + t*A)/(1 - t*A)", "inverse(1 - t*A)"),
        ("(1 - t*A)\\u", "inverse(1 - t*A)*u"),
        ("phi_2(t*A)", "phi(2, t*A)"),
        ("φ₁(t*A)", "phi(1, t*A)"),
        ("cos(t*A)", "exp, phi and inverse"),
        ("√3", "sqrt(3)"),
        ("sqrt(t)", "only a number"),
        ("sqrt(-1)", "I^2 == -1"),
        ("2^t", "a whole number or a fraction"),
        ("S(·)", "a point is missing"),
        ("F(t, u)", "`family`"),
        ("E(F, t, s, u)", "no start time"),
        ("E(S, t, u)", "E(S, t, s, u)"),
        ("S + F", "S(t) for the field"),
        ("let Y(t, u) = u + F(Y(t, u))", "does not drop out"),
        ("let Y(t, u) = u + t*F(Y(t/2, u))", "its own parameters"),
        ("let Y(t, u) = u + t*F(Y)", "can only stand as Y(t, u)"),
        ("let Y(t, u) - t*F(Y(t, u)) = u", "stands alone on the left"),
        ("let Y(t) = 1 + t*A*Y(t)", "for points only"),
        ("let Y(t) = t*F(K(t))\nlet K(t) = t*F(Y(t))", "`;` joins"),
        ("let Y(t) = t*F(K(t)), K(t) = t*F(Y(t))", "joined by `;`"),
        ("let Y(t) = t*F(K(s)); K(s) = s*F(Y(t))", "the same parameters"),
        ("assume F is linear", "`linear A` in place of `field A`"),
        ("matrix M", "`linear`"),
        ("0.5d0*u", "write 0.5e0"),
        ("5.0D-1*u", "write 5.0e-1"),
        ("0.5_dp*u", "no suffix for its precision; write 0.5"),
        ("0.5f*u", "no suffix for its precision; write 0.5"),
        ("1_000*u", "write 1000"),
        ("(0.5 + 0.5im)*u", "`scalar I`"),
    ],
)
def test_advice(line, advice):
    assert advice in cause_of(line)


@pytest.mark.parametrize("line", ["exp(t*F)*u", "exp(t*(A + F))", "phi(1, t*F)"])
def test_a_nonlinear_exponent_is_not_sent_to_the_lie_operator(line):
    cause = cause_of(line)
    assert "`linear F`" in cause and " E(" in cause
    assert "Lie" not in cause and "D(" not in cause


def test_a_declared_name_after_a_number_is_still_a_factor():
    document = read("space u\nscalar d0 f _dp\nsimplify 0.5d0*u + 0.5f*u + 0.5_dp*u")
    assert str(document.simplifications[0].expr) == "(_dp/2 + d0/2 + f/2)*u"
