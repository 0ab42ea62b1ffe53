"""`solve_for` and `flowsegg solve`."""

import json
import pickle
from fractions import Fraction

import pytest
import sympy

import flowsegg as fe
from flowsegg import E, InputError, LimitWarning, O, ProvisoWarning, commutator, parse, solve_for
from flowsegg.cli import main
from flowsegg.errors import Stopped
from flowsegg.language.reading import read
from flowsegg.terms.algebraic import minimal_polynomial

(A, B), L, F = fe.funs("A B"), fe.linear_funs("L"), fe.nonautonomous_funs("F")
(t, τ), (u, v) = fe.t_vars("t τ"), fe.x_vars("u v")
a, b, c, d, e, f, i = fe.scalars("a b c d e f I")
H, HALF, ROOT = A + B, Fraction(1, 2), parse("sqrt(3)/6")
S = fe.define("S", E(A, t / 2, E(B, t, E(A, t / 2, u))), t, u)


def test_the_coefficients_of_a_leading_error():
    error = t**3 * (a * commutator(B, B, A)(u) + b * commutator(A, A, B)(u))
    found = solve_for([a, b], S(t, u), E(H, t, u) + error + O(t**4))
    assert found == [{a: Fraction(1, 12), b: Fraction(-1, 24)}]
    assert found.conditions == [12 * a - 1, 24 * b + 1]
    assert pickle.loads(pickle.dumps(found)).conditions == found.conditions
    assert r"a = \tfrac{1}{12}" in found._repr_latex_()


def test_the_kernel_of_an_integral():
    remainder = fe.integral((a * t + b * τ) * A(E(A, τ, u), A(E(A, τ, u))), τ, 0, t)
    assert solve_for([a, b], E(A, t, u), u + t * A(u) + remainder) == [{a: 1, b: -1}]


def test_the_commutator_free_method_of_order_four():
    first, second = a * F(e * t) + b * F(f * t), c * F(e * t) + d * F(f * t)
    step = E(second, t, E(first, t, u))
    found = solve_for([a, b, c, d, e, f], step, E(F, t, 0, u) + O(t**5))
    large, small = HALF / 2 + ROOT, HALF / 2 - ROOT
    assert len(found) == 2
    assert {a: large, b: small, c: small, d: large, e: HALF - ROOT, f: HALF + ROOT} in found


def test_real_solutions_come_in_roots_and_complex_ones_only_with_i():
    jump, exact = S(a * t, S(b * t, S(a * t, u))), E(H, t, u) + O(t**5)
    g = parse("1/(2 - 2^(1/3))")
    assert solve_for([a, b], jump, exact) == [{a: g, b: 1 - 2 * g}]
    twice = S(a * t, S(b * t, u)), E(H, t, u) + O(t**4)
    assert solve_for([a, b], *twice) == []
    with pytest.warns(ProvisoWarning, match="holomorphic"):
        found = solve_for([a, b], *twice, assume=(i**2, -1))
    assert {each[a] for each in found} == {HALF + i * ROOT, HALF - i * ROOT}
    assert complex(HALF + i * ROOT) == pytest.approx(0.5 + 1j / 12**0.5)
    assert complex(i**3 + i**2) == -1 - 1j
    with pytest.raises(TypeError, match="holds a variable"):
        complex(i * a)


def test_rounded_complex_solutions_have_the_proviso_of_exact_ones():
    claim = A(u, a * v), a * A(u, v) + (a**5 - a - 1) * u
    with pytest.warns(fe.RoundingWarning):
        assert [each.provided for each in solve_for(a, *claim)] == [()]
    with pytest.warns(fe.RoundingWarning), pytest.warns(ProvisoWarning):
        found = solve_for(a, *claim, assume=(i**2, -1))
    assert [each.provided for each in found] == [("A is holomorphic",)] * 5


@pytest.mark.parametrize(
    "number", ["1/(2 - 2^(1/5))", "1 - sqrt(2 + sqrt(2))", "2^(1/3) + 4^(1/3)"]
)
def test_other_roots(number):
    value = parse(number)
    zero = sum(k * a**n for n, k in enumerate(minimal_polynomial(value)))
    values = [float(each[a]) for each in solve_for(a, zero * u, 0)]
    assert pytest.approx(float(value)) in values


@pytest.mark.parametrize(
    ("unknowns", "text", "solutions"),
    [
        ([a, b], "E(A, a*t, E(A, b*t, u)) == E(A, t, u)", [{a: 1 - b, b: b}]),
        ([b], "E(A, c*t, E(A, b*t, u)) == E(A, t, u)", [{b: 1 - c}]),
        ([a], "c*a*A(u) == c^2*A(u)", [{a: c}]),
        ([a, b], "a*b*A(u) + a*b^2*u == 0", [{a: 0, b: b}, {a: a, b: 0}]),
        ([a], "a*(E(A, t, u, A(u)) - A(E(A, t, u))) == 0", [{a: a}]),
        ([a], "u + a*t*A(u) == E(A, t, u) + O(t^3)", []),
        ([a], "a*t^9*A(u) == (a - 2)*t^9*B(u) + 2t^9*A(u)", [{a: 2}]),
        ([a, b], "phi(1, t*L) == a + b*t*L*phi(2, t*L)", [{a: 1, b: 1}]),
        ([a], "commutator(D(A), D(B)) == a*D([A, B])", [{a: -1}]),
        # L is 0 at the origin, and a scalar is no time.
        ([a], "E(L, t, E(A, a*t, 0)) == E(A, t, 0) + O(t^2)", [{a: 1}]),
        ([a], "E(A, a*t, u) == E(A, s*t, u) + O(t^2)", []),
        ([a, b], "E(A, (a*s + b)*t, u) == E(A, (s + 2)*t, u) + O(t^2)", [{a: 1, b: 2}]),
    ],
)
def test_families_parameters_and_no_solution(unknowns, text, solutions):
    lhs, rhs = [parse(side, a, b, c, L) for side in text.split("==")]
    assert solve_for(unknowns, lhs, rhs) == solutions


def test_assumptions_count():
    claim = A(u, B(u)), a * B(u, A(u))
    assert solve_for(a, *claim) == []
    assert solve_for(a, *claim, assume=(commutator(A, B), 0)) == [{a: 1}]
    assert solve_for([a, b], (a + b) * u, u, assume=(a, b)) == [{a: HALF, b: HALF}]
    found = solve_for([a, b], a**2 * u + b * v, 3 * u + c * v, assume=(c**2, 2))
    assert found == [{a: 6 * ROOT, b: c}, {a: -6 * ROOT, b: c}]


def test_a_scalar_that_an_assumption_ties_is_named():
    with pytest.warns(LimitWarning, match="depend on c"):
        solve_for(a, commutator(B, A, B), a * A, assume=(commutator(A, B), c * A))


def test_a_family_that_needs_a_division_is_listed_in_quotients():
    step, exact = u + t * (a * A(u) + b * A(u + c * t * A(u))), E(A, t, u) + O(t**3)
    (found,) = solve_for([a, b, c], step, exact)
    assert str(found) == "{a: (2c - 1)/(2c), b: 1/(2c), c: c}"
    assert r"b = \frac{1}{2c}" in pickle.loads(pickle.dumps(found))._repr_latex_()
    assert str(sympy.sympify(found[b])) == "1/(2*c)"
    assert found.at({c: Fraction(2, 3)}) == {a: HALF / 2, b: 3 * HALF / 2, c: Fraction(2, 3)}
    with pytest.raises(InputError, match="divides by 0"):
        found.at({c: 0})
    with pytest.raises(InputError, match="free, unlike b"):
        found.at({b: 1})
    assert str(solve_for(a, c * a * u, u)) == "[{a: 1/c}]"
    assert str(solve_for([a, b], a * b * u, i * u, assume=(i**2, -1))) == "[{a: I/b, b: b}]"


def test_divisors_whose_product_loses_their_roots():
    (found,) = solve_for([a, b], (c + 6 * ROOT) * a * u + (c - 6 * ROOT) * b * v, u + v)
    assert found.at({c: 0}) == {a: 2 * ROOT, b: -2 * ROOT}


def test_where_the_divisor_is_zero_is_a_family_of_its_own():
    three_stages = fe.RungeKutta([[], [e], [f - d, d]], [a, b, c], A)
    general, special = solve_for([a, b, c, d, e, f], three_stages(t, u), E(A, t, u) + O(t**4))
    assert (special[b], special[f], special[d]) == (0, Fraction(2, 3), d)
    for values in (general.at({c: Fraction(1, 6), f: 1}), special.at({d: 5})):
        assert three_stages.at(values).order() == 3


def test_a_family_that_no_division_solves_is_given_by_its_relations():
    with pytest.warns(LimitWarning, match=r"proved where a\^2 \+ b\^2 == 1"):
        found = solve_for([a, b], (a**2 + b**2) * u, u)
    assert found == []
    assert fe.prove((a**2 + b**2) * u, u, assume=found.implicit[0])


def test_numbers_that_roots_do_not_spell_are_those_of_method_solve():
    step = u
    for size in (c, b, a, 1 - 2 * (a + b + c), a, b, c):
        step = S(size * t, step)
    with pytest.warns(fe.RoundingWarning, match="a, b and c are rounded"):
        found = solve_for([a, b, c], step, E(H, t, u) + O(t**7))
    assert sorted(map(str, found)) == sorted(map(str, fe.Method(step, t, u, H).solve(6)))
    assert len(found) == 3


def test_an_exact_solution_stays_exact_beside_a_rounded_one():
    with pytest.warns(fe.RoundingWarning):
        rounded, exact = solve_for([a, b], (a**5 - a - 1) * (a**2 - 4 * a + 4) * u, (b - a) * v)
    assert (exact, exact.relations) == ({a: 2, b: 2}, ())
    assert [*map(str, rounded.relations)] == ["b - a == 0", "b^5 - b == 1"]
    assert str(rounded[b]).startswith("1.1673039782614186842560458998")


def test_an_exact_value_stays_exact_beside_a_rounded_one():
    with pytest.warns(fe.RoundingWarning, match="values of a are"):
        found = solve_for([a, b, d], (a**5 - a - 1) * u + (b**2 - 3) * v, (d - c) * A(u))
    assert {(each[b], each[d]) for each in found} == {(6 * ROOT, c), (-6 * ROOT, c)}


def test_words_at_points_that_depend_on_each_other_give_no_conditions():
    assert solve_for(a, t * A(B(u)), a * t * parse("(x -> A(B(x)))")(u) + O(t**2)) == [{a: 1}]
    assert solve_for(a, t * commutator(A, B)(u), a * t * commutator(A, B, u) + O(t**2)) == [{a: 1}]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([a, c], a * u, u), InputError, "does not hold the scalar c"),
        (([t], t * u, u), TypeError, "t is a time"),
        (([], u, u), InputError, "at least one unknown"),
        (([a], a * u, u, (A, a * B)), InputError, "the unknown a stands in"),
        (([a], S(a * t, u), E(H, t, u) + O(t**40), (), 0.3), Stopped, "time limit"),
    ],
)
def test_errors(arguments, error, message):
    with pytest.raises(error, match=message):
        solve_for(*arguments)


def test_the_command(tmp_path, capsys):
    text = (
        "time t\nspace u\nfield A\nscalar a b\nsolve pair: E(A, a*t, E(A, b*t, u)) == u for a b\n"
    )
    (path := tmp_path / "ansatz.flow").write_text(text)
    assert solve_for(read(text)["pair"]) == [{a: -b, b: b}]
    assert main(["solve", str(path), "--json"]) == 0
    row = json.loads(capsys.readouterr().out)
    assert row.pop("seconds") >= 0
    assert row == {
        "name": "pair",
        "conditions": ["a + b"],
        "solutions": [{"a": "-b", "b": "b"}],
        "file": str(path),
    }
    path.write_text(text + "solve none: a*u == A(u) for a")
    assert main(["solve", str(path)]) == 1
    assert capsys.readouterr().out.splitlines()[:4] == [
        "pair  solved",
        "    condition:  a + b == 0",
        "    solution:   a = -b, b is free",
        "none  no solution",
    ]


def test_the_json_of_a_quotient_has_its_two_parts(tmp_path, capsys):
    (path := tmp_path / "ansatz.flow").write_text(
        "space u\nscalar a b\nsolve a*(2a*b - 1)*u == 0 for a b"
    )
    assert main(["solve", str(path), "--json"]) == 0
    row = json.loads(capsys.readouterr().out)
    assert row["solutions"] == [{"a": "0", "b": "b"}]
    assert row["quotients"] == [{"a": ["1", "2b"], "b": ["b", "1"]}]
