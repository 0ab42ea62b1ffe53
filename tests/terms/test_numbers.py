"""Every number comes in exactly or not at all, and roots are exact."""

import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from support import decide

from flowsegg import InputError, funs, parse, t_vars, x_vars
from flowsegg.language.reading import read
from flowsegg.terms import Claim
from flowsegg.terms.algebraic import is_zero
from flowsegg.terms.numbers import exact, rounding

A, t, u = funs("A"), t_vars("t"), x_vars("u")
DIGITS = "1.3512071919596576340476878089714608269219993762171"


@pytest.mark.parametrize(
    "half",
    [
        0.5,
        numpy.float32(0.5),
        numpy.float16(0.5),
        sympy.Float(0.5),
        sympy.S.Half,
        mpmath.mpf(0.5),
        Decimal("0.50"),
        Fraction(numpy.int64(1), numpy.int8(2)),
    ],
)
def test_a_half_from_any_library(half):
    assert A(u) * half == A(u) / 2
    assert [type(part) for part in exact(half)[0].as_integer_ratio()] == [int, int]


@pytest.mark.parametrize("large", [Fraction(numpy.int64(2**32)), numpy.int64(2**32)])
def test_machine_integers_do_not_overflow(large):
    assert (u * large) * large == 2**64 * u
    assert decide(Claim.of(large * (large * u), 0)).verdict == "refuted"


@pytest.mark.parametrize("value", [True, False, numpy.True_])
def test_a_bool_is_no_number(value):
    for misuse in (lambda: u * value, lambda: t * u + value, lambda: Claim.of(value, 0)):
        with pytest.raises(TypeError):
            misuse()


@pytest.mark.parametrize(
    "value", [1 / 3, numpy.float32(1 / 3), mpmath.mpf(1) / 3, sympy.Float(1 / 3)]
)
def test_a_rounded_float_is_refused_with_its_fraction(value):
    with pytest.raises(TypeError, match=r"write A\(u\)/3"):
        A(u) * value


@pytest.mark.parametrize(
    "value", [float("nan"), numpy.float32("inf"), mpmath.inf, sympy.oo, Decimal("nan")]
)
def test_what_is_not_finite_is_refused(value):
    with pytest.raises(InputError, match="finite"):
        A(u) * value


def test_long_floats_keep_all_their_digits():
    with mpmath.workdps(50):
        for value in (mpmath.mpf(DIGITS), sympy.Float(DIGITS, 50)):
            assert exact(value) == (Fraction(DIGITS), 0)
            assert 0 < rounding(value) < Fraction(1, 10**45)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("sqrt(2)*sqrt(3)", "sqrt(6)"),
        ("sqrt(8)", "2sqrt(2)"),
        ("2^(1/2)*2^(1/3)", "32^(1/6)"),
        ("1/(1 + sqrt(2))", "sqrt(2) - 1"),
        ("(4/9)^(-1/2)", "3/2"),
        ("sqrt(1 + sqrt(2))^2", "1 + sqrt(2)"),
    ],
)
def test_roots_have_one_form(first, second):
    assert parse(first) == parse(second)
    assert pickle.loads(pickle.dumps(parse(first) * t)) == parse(second) * t


def test_nested_roots_are_told_exactly():
    hidden = parse("sqrt(5 + 2sqrt(6)) - sqrt(2) - sqrt(3)")
    assert (is_zero(hidden), is_zero(hidden + Fraction(1, 10**60))) == (True, False)
    with pytest.raises(ZeroDivisionError):
        u / hidden
    assert float(1 / (hidden + 2 * parse("sqrt(2) + sqrt(3)"))) == pytest.approx(0.158918622597)


def test_roots_come_from_sympy_and_go_back():
    g = 1 / (2 - sympy.cbrt(2))
    assert u * g == parse("u/(2 - 2^(1/3))")
    assert sympy.simplify(sympy.sympify(parse("1/(2 - 2^(1/3))")) - g) == 0


@pytest.mark.parametrize("text", ["sqrt(-1)", "(-8)^(1/3)", "sqrt(1 - sqrt(2))", "sqrt(t)"])
def test_only_positive_numbers_have_roots(text):
    with pytest.raises(InputError):
        parse(text)


@pytest.mark.parametrize(
    ("g", "is_rounding"),
    [("1.3512071919596578", True), ("1.35", False), ("1.3612071919596578", False)],
)
def test_a_refutation_says_when_rounding_is_its_cause(g, is_rounding):
    (claim,) = read(f"""
time t
space u
field A B
let S(t, u) = E(A, t/2, E(B, t, E(A, t/2, u)))
prove S({g}*t, S((1 - 2*{g})*t, S({g}*t, u))) == E(A + B, t, u) + O(t^5)
""").claims
    result = decide(claim)
    assert (result.verdict, "size of the rounding" in str(result)) == ("refuted", is_rounding)
