"""A matrix that depends on time: read, printed, refuted, certified and put into SymPy."""

import pytest
import sympy
from support import decide

from flowsegg import InputError, check_certificate, latex, nonautonomous_funs, parse, to_sympy
from flowsegg.language.printing import size, text
from flowsegg.language.reading import parse_claim, read

HEADER = "time t s\nspace u\nfield A\nlinear K M(t), N(r)\n"
NAMES = read(HEADER)


def test_the_declaration():
    assert (NAMES["M"], NAMES["N"]) == nonautonomous_funs("M N", linear=True)
    assert parse("M(t, u)", NAMES) is parse("M(t)*u", NAMES)


@pytest.mark.parametrize(
    ("written", "tex", "names"),
    [
        ("M(t)*E(M, t, s)*u", r"M(t)\,\mathcal{E}_{M}(t, s)u", 7),
        ("[M(0), M(2, t/2)]", r"[M(0), M''(\tfrac{t}{2})]", 3),
        ("K + M(1, t)^2", r"K + M'(t)^{2}", 3),
        ("exp(t*M(s))*K", r"\mathrm e^{tM(s)}K", 5),
    ],
)
def test_printing(written, tex, names):
    term = parse(written, NAMES)
    assert (text(term), latex(term), size(term)) == (written, tex, names)


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        ("field F(t)", "`linear F(t)`; `family F` is any field in time"),
        ("linear P(u)", "depends on a time, but u is a point"),
        ("linear P(t, s)", "one time, as in `linear M(t)`"),
        ("prove M*u == u", "write M(t)"),
        ("prove K(t)*u == u", "as `linear M(t)`"),
        ("prove E(M, t, u) == u", "write E(M, t, s, u)"),
        ("family F\nprove E(F, t, s)*u == u", "declare `linear M(t)`"),
    ],
)
def test_misuse_is_told_what_to_write(statement, advice):
    with pytest.raises(InputError) as caught:
        read(HEADER + statement)
    assert advice in str(caught.value)


def test_a_counterexample_is_a_matrix_in_time():
    found = decide(parse_claim("M(t)*M(s) == M(s)*M(t)", NAMES)).counterexample
    assert str(found).startswith("M(τ) = [[")
    matrix = sympy.Matrix(sympy.sympify(found.as_json()["matrices"]["M"]))
    early, late = (matrix.subs("τ", time) for time in sympy.symbols("s t"))
    assert (late * early - early * late).expand() != sympy.zeros(*matrix.shape)


def test_only_linear_values_refute():
    claim = parse_claim("M(t, 2u) == 2M(t, u) + A(u)", NAMES)
    assert decide(
        claim.assuming(read(HEADER + "assume A == 0\nprove u == u").claims[0].assumptions)
    )


def test_its_certificate_has_format_3_also_where_t_is_no_time():
    (claim,) = read("space t\ntime s\nlinear M(s)\nprove p: E(M, s, s)*t == t").claims
    certificate = decide(claim).certificate()
    assert (certificate["format"], check_certificate(certificate)) == (3, claim)


def test_to_sympy():
    values = {"M": lambda t: sympy.Matrix([[0, t**2], [1, 0]]), "u": [1, 2]}
    t = sympy.Symbol("t")
    assert to_sympy(parse("M(1, t)*M(t)*u", NAMES), values) == sympy.Matrix([2 * t, 0])
