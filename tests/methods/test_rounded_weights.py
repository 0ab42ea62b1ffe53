"""Weights of every type, and what their rounding may and may not excuse."""

import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy

from flowsegg import O, commutator, funs, parse, prove, scalars, series, t_vars, x_vars
from flowsegg.cli import main
from flowsegg.errors import InputError
from flowsegg.methods import Splitting, parse_steps, report

pytestmark = pytest.mark.filterwarnings("ignore::flowsegg.RoundingWarning")

A, B = funs("A B")
t, u = t_vars("t"), x_vars("u")
# H. Yoshida, Construction of higher order symplectic integrators (1990), solution A of order 8.
YOSHIDA = """-1.61582374150097 -2.44699182370524 -0.00716989419708120 2.44002732616735
0.157739928123617 1.82020630970714 1.04242620869991"""


def composition(kicks, spelt=lambda weight: weight):
    """Strang steps of these sizes, with neighbouring drifts merged."""
    steps = []
    for before, kick in zip([0, *kicks], [*kicks, 0], strict=True):
        steps += [(A, spelt((before + kick) / 2)), (B, spelt(kick))]
    return Splitting(steps[:-1])


def yoshida(digits, number):
    w = [number(word) for word in digits.split()]
    return [*w[::-1], 1 - 2 * sum(w), *w]


def triple_jump(spelt):
    with mpmath.workdps(60):
        g = 1 / (2 - mpmath.cbrt(2))
        return composition([g, 1 - 2 * g, g], spelt)


def decimals(places):
    return lambda x: str(round(Decimal(mpmath.nstr(x, 25)), places))


@pytest.mark.parametrize(("number", "spelt"), [(float, float), (Decimal, str)])
def test_yoshida_has_order_8_until_a_digit_is_wrong(number, spelt):
    assert composition(yoshida(YOSHIDA, number), spelt).order() == 8
    for misprint in ("1.82020630907714", "1.82020630971714", "1.82020360970714"):
        digits = YOSHIDA.replace("1.82020630970714", misprint)
        assert composition(yoshida(digits, number), spelt).order() < 6


@pytest.mark.parametrize("places", [5, 6, 7, 8, 12, 20])
def test_the_triple_jump_to_few_decimals(places):
    assert triple_jump(decimals(places)).order() == 4
    assert triple_jump(lambda x: float(decimals(places)(x))).order() == 4
    g = round(1 / (2 - 2 ** (1 / 3)), places)
    assert composition([g, 1 - 2 * g, g]).order() == 4
    g = Decimal(triple_jump(decimals(places)).steps[1][1]) + 20 * Decimal(10) ** -places
    assert composition([g, 1 - 2 * g, g], str).order() == 2


@pytest.mark.parametrize(
    "spelt",
    [
        numpy.float32,
        numpy.float64,
        numpy.longdouble,
        complex,
        lambda x: f"{float(x):.25f}",
        lambda x: f"{float(x)!r}000000",
        lambda x: f"{float(numpy.float32(x)):.9f}f",
        lambda x: Decimal(float(x)),
        lambda x: sympy.Float(x, 8),
        lambda x: f"1 - ({decimals(9)(1 - x)})",
    ],
)
def test_each_type_is_good_to_its_own_precision(spelt):
    assert triple_jump(spelt).order() == 4


@pytest.mark.parametrize(
    "spelt", [lambda x: mpmath.nstr(x, 50), lambda x: sympy.Float(x, 50), lambda x: +x]
)
def test_fifty_digits_are_all_kept(spelt):
    scheme = triple_jump(spelt)
    assert (scheme.order(), scheme.order(tol=1e-35)) == (4, 4)
    assert scheme.order(tol=Fraction(1, 10**70)) < 4
    assert triple_jump(lambda x: spelt(x * (1 + mpmath.mpf(10) ** -44))).order() == 0


def test_exact_roots():
    g = "1/(2 - 2^(1/3))"
    kicks = [g, f"1 - 2*{g}", g]
    written = Splitting([(F, f"({c})/{n}") for c in kicks for F, n in [(A, 2), (B, 1), (A, 2)]])
    g = 1 / (2 - sympy.cbrt(2))
    for scheme in (written, composition([g, 1 - 2 * g, g])):
        assert (scheme.order(tol=0), round(scheme.error_measure(), 4)) == (4, 3.7163)
        assert not any(scheme.order_conditions(4))
    h = 1 / (2 - sympy.root(2, 5))
    assert composition([c * w for c in (h, 1 - 2 * h, h) for w in (g, 1 - 2 * g, g)]).order() == 6
    assert written.leading_error() == scheme.leading_error()
    assert Splitting([(A, "sqrt(2)")]).order_conditions(1).to_sympy() == [sympy.sqrt(2) - 1]
    g = sympy.Rational(1, 2) + sympy.I / sympy.sqrt(12)
    assert composition([g, 1 - g]).order(tol=0) == 3


def test_other_expressions_of_sympy():
    x, g = sympy.Symbol("x"), 1 / (2 - sympy.exp(sympy.log(2) / 3, evaluate=False))
    assert composition([g, 1 - 2 * g, g]).order() == 4
    assert Splitting([(A, x), (B, 1.0), (A, 1.0 - x)]).order_conditions(1) == [0, 0]
    assert Splitting([(A, sympy.pi / 4), (B, 1), (A, 1 - sympy.pi / 4)]).error_measure() > 0.5
    with pytest.raises(TypeError, match="polynomial"):
        Splitting([(A, sympy.sin(x))])


def test_a_tolerance_always_counts(capsys):
    steps = ["A:0.3333", "B:1", "A:0.6666"]
    main(["scheme", *steps])
    assert capsys.readouterr().out.startswith("order:         0\n")
    main(["scheme", "--tol", "1e-3", *steps])
    shown = capsys.readouterr().out
    assert shown.startswith("order:         1\n")
    assert "within the tolerance 0.001" in shown
    assert parse_steps(steps).unbalanced(1e-3) == {}


def test_the_report_says_how_it_judged():
    assert report(parse_steps(["A:1", "B:1.0"]))["judged"] == "exactly"
    assert "rounding the weights (by up to 1e-6)" in report(triple_jump(decimals(6)))["judged"]
    g = Decimal("1.35120791195966")
    assert "order 3 is missed by only" in report(composition([g, 1 - 2 * g, g], str))["message"]


def test_a_small_field_is_no_rounding():
    assert Splitting([(A, 1.0), (A + B / 10**10, 1.0)]).order() == 1
    assert Splitting([(A, 1 / 3), (A + B / 10**20, 1.0), (A, 2 / 3)]).order() == 1


def test_rounded_weights_beside_scalars_and_corrections():
    a = scalars("a")
    assert Splitting([(A, 1 / 3), (B, a), (B, 1 - a), (A, 2 / 3)]).order() == 1
    steps = [(F, f"{w!r}") for F, w in triple_jump(float).steps]
    assert Splitting([(a * F, w) for F, w in steps]).order() == 4
    steps = triple_jump(decimals(7)).steps
    assert Splitting([*steps, (A, "0.1234567*a"), (A, "-0.1234568*a")]).order() == 4
    assert Splitting([*steps, (A, "0.1234567*a"), (A, "-0.1234587*a")]).order() == 0
    for number, order in (("0.020833333", 4), ("0.020838333", 2)):
        kick = f"B-{number}*t^2*[B,[B,A]]:2/3"
        assert parse_steps(["B:1/6", "A:1/2", kick, "A:1/2", "B:1/6"]).order() == order


@pytest.mark.parametrize(
    "half",
    [
        "0.5d0",
        "5.0D-1",
        "5d-1",
        "0.5_dp",
        "5.0e-1_real64",
        "0.5_8",
        "0.5f",
        "0.5f0",
        "0.5L",
        ".5q0",
    ],
)
def test_weights_from_programs(half):
    assert Splitting([(A, half), (B, "1d0"), (A, "1/2")]).order() == 2


def test_suffixes_that_are_scalars():
    d1, f = scalars("d1 f")
    assert Splitting([(A, "1 - 2d1"), (B, "2f")]).unbalanced() == {A: 1 - 2 * d1, B: 2 * f}
    assert Splitting([(A, "0.5d1"), (B, "d1")]).unbalanced() == {A: d1 / 2, B: d1}
    with pytest.raises(InputError, match="without _"):
        Splitting([(A, "0.123_456")])


@pytest.mark.parametrize("unit", ["im", "*im", "j", "J", "i", "*I"])
def test_complex_weights_bring_their_square(unit):
    plus, minus = f"0.5+0.5{unit}", f"0.5-0.5{unit}"
    scheme = Splitting([(A, plus), (B, plus), (A, minus), (B, minus)])
    assert scheme.order() == 2
    assert series(scheme.local_error(t, u), t, 3) == 0
    assert series(scheme.defect(t, u), t, 2) == 0


def test_a_complex_scheme_is_proved_to_have_its_order():
    plus, minus = 0.5 + 0.5j, 0.5 - 0.5j
    error = Splitting([(A, plus), (B, plus), (A, minus), (B, minus)]).local_error(t, u)
    assert prove(error, O(t**3)).verdict == "proved"
    assert prove(error, O(t**4)).verdict == "refuted"


def test_rounded_results_are_floats_and_decimals():
    scheme = triple_jump(float)
    assert all(abs(float(c)) < 1e-14 for c in scheme.order_conditions(4))
    assert math.hypot(*map(float, scheme.order_conditions(5))) == pytest.approx(3.7163, abs=1e-4)
    assert "/" not in str(scheme.leading_error())
    assert parse(str(scheme.leading_error())) == scheme.leading_error()


def test_noise_is_left_out_of_the_leading_error():
    gauss = Splitting([(A, "0.21132"), (B, 0.5), (A, "0.57735"), (B, 0.5), (A, "0.21132")])
    assert [bracket for bracket, _ in gauss.leading_error().terms] == [
        commutator(commutator(A, B), B)
    ]


@pytest.mark.parametrize("weight", [True, numpy.True_, [1], b"1"])
def test_what_is_no_weight(weight):
    with pytest.raises(TypeError, match="step 2"):
        Splitting([(A, 1), (B, weight)])
