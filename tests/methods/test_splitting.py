"""Splitting schemes, against closed forms and Taylor series."""

import json
import math
import pickle
from fractions import Fraction

import pytest
import sympy

from flowsegg.algebra.notation import (
    E,
    commutator,
    define,
    funs,
    linear_funs,
    scalars,
    substitute,
    t_derivative,
    t_vars,
    x_vars,
)
from flowsegg.algebra.toolbox import expand
from flowsegg.algebra.toolbox.taylor import series
from flowsegg.cli import main
from flowsegg.errors import InputError, LimitError
from flowsegg.language.reading import parse, read
from flowsegg.methods import Splitting, parse_steps, report
from flowsegg.terms.weights import IMAGINARY_UNIT

A, B, C = funs("A B C")
t, s = t_vars("t s")
u = x_vars("u")
linear = linear_funs("L")
a, b, imaginary = scalars("a b I")
AB = commutator(A, B)
AAB, ABB = commutator(A, AB), commutator(AB, B)
HALF, SIXTH = Fraction(1, 2), Fraction(1, 6)
STRANG = [(A, HALF), (B, 1), (A, HALF)]
RUTH = [(B, "7/24"), (A, "2/3"), (B, "3/4"), (A, "-2/3"), (B, "-1/24"), (A, 1)]


def triple_jump(steps, order):
    g = 1 / (2 - 2 ** (1 / (order + 1)))
    return [(field, w * c) for c in (g, 1 - 2 * g, g) for field, w in steps]


def test_classical_schemes():
    lie, strang = Splitting([(A, 1), (B, 1)]), Splitting(STRANG)
    assert (lie.order(), lie.error_measure(), lie.leading_error()) == (1, 1.0, -AB / 2)
    assert (strang.order(), strang.leading_error()) == (2, -AAB / 24 + ABB / 12)
    assert strang.error_measure() == pytest.approx(math.sqrt(5) / 4)
    assert strang(t, u) == E(A, t / 2, E(B, t, E(A, t / 2, u)))
    assert pickle.loads(pickle.dumps(strang)).leading_error() == strang.leading_error()


@pytest.mark.parametrize(
    ("steps", "order"),
    [
        (RUTH, 3),
        ([(C, HALF), (A, HALF), (B, 1), (A, HALF), (C, HALF)], 2),
        ([(A, a), (B, 1), (A, 1 - a)], 1),
        ([(A, "1/4"), (A, "1/4"), (B, 0), (B, 1), (A, 0.5), (0 * A, 3)], 2),
        ([(A, 1), (B, HALF)], 0),
        ([(A, 1), (B, 0)], 0),
        ([(a * B, HALF), (2 * A + C, 1), (a * B, HALF)], 2),
        ([(AB, HALF), (A, 1), (-commutator(B, A), HALF)], 2),
        ([(A + B, 1), (A - B, 1)], 1),
        ([(AB, 1), (B + C, 1)], 1),
        ([(A, 1), (B, 1), (AB, s / 2)], 2),
        ([(A, HALF + s), (B, 1), (A, HALF - s)], 2),
        ([(define("V", A(B(u)), u), 1), (define("T", C), 1)], 1),
        ([(B, SIXTH), (A, HALF), (B + s**2 / 48 * ABB, "2/3"), (A, HALF), (B, SIXTH)], 2),
        ([(B, SIXTH), (A, HALF), (B - s**2 / 48 * ABB, "2/3"), (A, HALF), (B, SIXTH)], 4),
    ],
)
def test_leading_error_is_the_first_taylor_term(steps, order):
    scheme = Splitting(steps)
    assert scheme.order() == order
    leading = expand(t ** (order + 1) * scheme.leading_error()(u))
    assert leading != 0
    assert series(scheme.local_error(t, u), t, order + 2) == leading


def test_triple_jumps():
    steps = STRANG
    for order in (2, 4):
        steps = triple_jump(steps, order)
        assert Splitting(steps).order() == order + 2
    assert Splitting(steps).order(tol=0) < 4


def test_a_tolerance_replaces_the_rounding():
    def scheme(weight):
        return Splitting([(A, weight), (B, 1), (A, HALF)])

    assert scheme(HALF + Fraction(1, 10**12)).order() == 0
    assert scheme(HALF + Fraction(1, 10**12)).order(tol=1e-9) == 2
    assert scheme("500000000001/1000000000000").order() == 0
    for weight in (0.500000000001, "0.500000000001", 0.5 + 1e-12j, "0.5+1e-12j", "1/2+1e-12i"):
        assert scheme(weight).order() == 2
        assert scheme(weight).order(tol=1e-13) == 0
        assert scheme(weight).leading_error() == Splitting(STRANG).leading_error()
    for tol in (-1, math.nan, math.inf):
        with pytest.raises(InputError, match="tolerance"):
            scheme(0.5).order(tol)


def test_complex_weights():
    g = 0.5 + 1j / math.sqrt(12)
    scheme = Splitting([(field, w * c) for c in (g, g.conjugate()) for field, w in STRANG])
    assert scheme.order() == 3
    assert all(weight.free == {imaginary} for _, weight in scheme.leading_error().terms)
    for weight in (0.5 + 0.5j, "0.5+0.5j", (1 + imaginary) / 2):
        scheme = Splitting([(A, weight), (B, weight), (A, "(1-I)/2"), (B, 0.5 - 0.5j)])
        assert scheme.order() == 2
        assert scheme(t, u).head.time == (1 - IMAGINARY_UNIT) * t / 2
    scheme = Splitting([(A, 0.5 + 1j), (B, 1), (A, 0.5 - 1j)])
    assert (scheme.leading_error(), scheme.error_measure()) == (-imaginary * AB, 2.0)


def test_exact_schemes():
    for steps in (
        [(A, 1)],
        [(A, 1 / 3)] * 3,
        [(A, a), (A, 1 - a)],
        [(A, 1), (2 * A, 1)],
        [(linear, 1), (1 + linear**2, 1)],
        [(A, 1), (B, 1), (B, -1), (A, -1), (A + B, 2)],
    ):
        scheme = Splitting(steps)
        assert (scheme.order(), scheme.leading_error(), scheme.error_measure()) == (math.inf, 0, 0)
    assert Splitting([(A, 2)]).order() == 0
    assert Splitting([(A, 1 + s**3)]).leading_error() == A


def test_defects():
    scheme, x = Splitting([(A, 1), (B, 1)]), E(A, t, u)
    S = scheme(t, u)
    first = E(B, t, x, A(x)) - A(S)
    assert scheme.defect(t, u, 0) == S
    assert scheme.defect(t, u) == first
    assert scheme.defect(t, u, k=2) == t_derivative(first, t) - A(S, first) - B(S, first)
    assert scheme.defect(2 * s, u) == substitute(first, t, 2 * s)
    assert scheme.defect(t, x) == substitute(first, u, x)
    assert series(Splitting(STRANG).defect(t, u), t, 2) == 0


def test_order_conditions():
    scheme = Splitting([(A, "a1"), (B, "b1"), (A, "a2"), (B, "b2")])
    assert [len(scheme.order_conditions(p)) for p in range(9)] == [0, 2, 3, 5, 8, 14, 23, 41, 71]
    conditions = scheme.order_conditions(2)
    a1, a2, b1, b2 = scalars("a1 a2 b1 b2")
    assert conditions == [a1 + a2 - 1, b1 + b2 - 1, 2 * a2 * b1 - 1]
    assert conditions.words == [(A,), (B,), (A, B)]
    three = Splitting([(A, a), (B, b), (A, "c")]).order_conditions(2).to_sympy()
    assert sympy.solve(three) == [dict(zip(sympy.symbols("a b c"), (HALF, 1, HALF), strict=True))]
    assert not any(Splitting(RUTH).order_conditions(3))
    assert any(Splitting(RUTH).order_conditions(4))
    assert Splitting([(A, 1j)]).order_conditions(1).to_sympy() == [sympy.I - 1]
    with pytest.raises(LimitError):
        scheme.order_conditions(50)


def test_bad_schemes():
    for steps in (A, [A], [(1, A)], [(A, u)], [(A, None)], [(A, 1, 2)]):
        with pytest.raises(TypeError, match=r"step 1|first argument"):
            Splitting(steps)
    for steps in ([], [(A, math.nan)], [(A, "inf")], [(A, t), (B, s)], [(A, "1/")], [(A, "")]):
        with pytest.raises(InputError):
            Splitting(steps)
    with pytest.raises(InputError, match="share of the step size"):
        Splitting([(A, t), (B, t)])
    with pytest.raises(TypeError, match="exact weights"):
        Splitting([(A, 1 / 3), (B, 1)])(t, u)
    with pytest.raises(TypeError, match="first argument of defect is a time"):
        Splitting(STRANG).defect(u, t)
    with pytest.raises(InputError, match="depends on a"):
        Splitting([(A, a), (B, 1)]).error_measure()


def test_the_command_gives_the_bound_and_the_analysis(capsys):
    def run(*words):
        return main(["scheme", *words]), "".join(capsys.readouterr())

    assert "error bound:   t^2*(1/2*|[A, B]|)\n" in run("A:1", "B:1")[1]
    status, written = run("A:1", "B:1", "--analysis")
    assert (status, bool(read(written, "analysis").claims)) == (0, True)
    row = json.loads(run("A:1", "B:1", "--analysis", "--json")[1])
    assert (row["analysis"], row["error_bound"]) == (written, {"[A, B]": 0.5})
    assert run("A:0.15625", "B:1", "A:0.84375", "--analysis")[0] == 0
    status, shown = run("A:0.333333", "B:1", "A:0.666666", "--analysis")
    assert (status, "error_bound" in shown) == (2, True)


def command(line):
    return json.loads(json.dumps(report(parse_steps(line.split())), allow_nan=False))


def test_report():
    strang = command("A:1/2 B:1 A:1/2")
    assert (strang["order"], round(strang["error_measure"], 3), strang["message"]) == (2, 0.559, "")
    assert parse(strang["leading_error"]) == -AAB / 24 + ABB / 12
    assert command("A:1 B:1/3 B:1/3")["message"] == "the weights of B sum to 2/3, not to 1"
    assert command("kick:0.123456 drift:1")["message"].startswith(
        "the weights of kick sum to 0.123456,"
    )
    assert command("A:1")["order"] is None
    assert command("A:r B:1 A:1-r")["error_measure"] is None
    assert command("A:1 B:1 [A,B]:t/2")["order"] == 2
    yoshida = Splitting(triple_jump(STRANG, 2))
    text = report(yoshida)["leading_error"]
    assert "/" not in text
    assert parse(text) == yoshida.leading_error()


@pytest.mark.parametrize(
    "line", ["", "A", "A:", ":1", "A:1:2", "A:1/0", "A:1/a", "2:1", "E:1", "A:1+", "A*B:1", "A:nan"]
)
def test_bad_steps(line):
    with pytest.raises(InputError):
        parse_steps(line.split())
