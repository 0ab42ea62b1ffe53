"""`Method`, for steps of every kind, and `flowsegg order`."""

import json
import math
import pickle
import re
import warnings
from fractions import Fraction
from itertools import islice

import pytest

from flowsegg import (
    E,
    InputError,
    Method,
    RoundingWarning,
    RungeKutta,
    Splitting,
    commutator,
    define,
    exp,
    expand,
    funs,
    linear_funs,
    modified_equation,
    nonautonomous_funs,
    parse,
    phi,
    scalars,
    series,
    t_vars,
    x_vars,
)
from flowsegg.cli import main
from flowsegg.errors import LimitError, Stopped
from flowsegg.language.reading import read
from flowsegg.methods.summary import findings

A, B, F, N = funs("A B F N")
L, M = linear_funs("L M")
P, t, (u, v), a = nonautonomous_funs("P"), t_vars("t"), x_vars("u v"), scalars("a")
NAMES = "time t\nspace u v\nfield A B F N\nlinear L\nfamily P\nbilinear m\n"
STRANG = "let T(t, u) = E(A, t/2, E(B, t, E(A, t/2, u)))\n"
AVF = "let S(t, u) = u + t*integral(F(u + s*(S(t, u) - u)), s, 0, 1)\n"
# ROS3P, of J. Lang and J. Verwer, BIT 41 (2001).
ROS3P = """let g = 0.7886751345948129
let W(t, u, v) = inverse(1 - g*t*(x -> F(u, x)))*(g*v)
let K1(t, u) = W(t, u, F(u))
let G(t, u) = F(u + 1.267949192431123*t*K1(t, u))
let K2(t, u) = W(t, u, G(t, u) - 1.607695154586736*K1(t, u))
let K3(t, u) = W(t, u, G(t, u) - 3.464101615137755*K1(t, u) - 1.732050807568877*K2(t, u))
let S(t, u) = u + t*(2*K1(t, u) + 0.5773502691896258*K2(t, u) + 0.4226497308103742*K3(t, u))
order x: S(t, u) == E(F, t, u)
"""
GAUSS = "let A1 = P((1/2 - sqrt(3)/6)*t)\nlet A2 = P((1/2 + sqrt(3)/6)*t)\n"
CF4 = """let A1 = P(0.2113248654051871*t)
let A2 = P(0.7886751345948129*t)
let Y(t, u) = E(0.5386751345948129*A1 - 0.03867513459481288*A2, t, u)
order x: E(0.5386751345948129*A2 - 0.03867513459481288*A1, t, Y(t, u)) == E(P, t, 0, u)
"""
MAGNUS6 = """let J(t) = (x -> P(t, v, x))
let A1 = J((1/2 - sqrt(15)/10)*t)
let A3 = J((1/2 + sqrt(15)/10)*t)
let P1 = t*J(t/2)
let P2 = sqrt(15)/3*t*(A3 - A1)
let P3 = 10/3*t*(A3 - 2*J(t/2) + A1)
let C = [P1, P2]
order x: exp(P1 + P3/12 + [C - 20*P1 - P3, P2 - [P1, 2*P3 + C]/60]/240)*u == E(J, t, 0, u)
"""


def stated(text):
    (question,) = read(NAMES + text, "method")
    method = Method(question.claim.lhs, question.time, question.point, question.field)
    return method, question.claim.assumptions


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("order x: u + t*inverse(1 - t/2*(x -> F(u, x)))*F(u) == E(F, t, u)", 2),
        (STRANG + "order x: 4/3*T(t/2, T(t/2, u)) - T(t, u)/3 == E(A + B, t, u)", 4),
        (STRANG + "order x: T(t/3, T(2t/3, u)) == E(A + B, t, u)", 2),
        (AVF + "order x: S(t, u) == E(F, t, u)", 2),
        ("let H(u) = m(F(u), u)\norder x: E((x -> m(F(u), x)), t, u) == E(H, t, u)", 1),
        ("order x: u + t*P(t/2, u + t/2*P(0, u)) == E(P, t, 0, u)", 2),
        (GAUSS + "order x: E((A1 + A2)/2 - sqrt(3)/12*t*[A1, A2], t, u) == E(P, t, 0, u)", 4),
        (GAUSS + "order x: E((A1 + A2)/2 + sqrt(3)/12*t*[A1, A2], t, u) == E(P, t, 0, u)", 2),
        ("let M(t) = A + t*B\norder x: E(M(t/2), t, u) == E(M, t, 0, u)", 2),
    ],
)
def test_the_leading_error_is_the_first_taylor_term(text, order):
    method, _ = stated(text)
    assert method.order() == order
    leading = expand(t ** (order + 1) * method.leading_error()(u))
    assert series(method.local_error(t, u), t, order + 2) == leading != 0
    assert series(method.defect(t, u), t, min(order, 2)) == 0
    assert pickle.loads(pickle.dumps(method)) == method


@pytest.mark.parametrize(("text", "order"), [(ROS3P, 3), (CF4, 4), (MAGNUS6, 6)])
def test_published_methods(text, order):
    with warnings.catch_warnings(action="error"):
        assert stated(text)[0].order() == order


@pytest.mark.parametrize(
    ("text", "right", "wrong", "order"),
    [
        (ROS3P, "1.267949192431123", "1.267941992431123", 3),
        (CF4, "0.7886751345948129", "0.7886715345948129", 4),
    ],
)
def test_a_misprint_in_a_term(text, right, wrong, order):
    method, _ = stated(text.replace(right, wrong))
    with pytest.warns(RoundingWarning, match=f"gives {order}"):
        assert method.order() == 1
    ((_, written, mended),) = method.misprints(order)
    assert (written, float(mended)) == (Fraction(wrong), pytest.approx(float(right), abs=1e-13))


def test_a_nystrom_method_needs_its_assumptions():
    method, assumed = stated("""assume L*L == 0
assume for u v: N(u, N(v)) == 0
let K(t, u) = N(u + t/2*L*u)
order x: u + t*L*u + t^2/2*L*K(t, u) + t*K(t, u) == E(L + N, t, u)""")
    assert (method.order(), method.order(assume=assumed)) == (1, 2)


def test_a_tableau_takes_assumptions():
    taylor = RungeKutta([[], ["1/3"], [0, "1/2"]], [0, 0, 1], F)
    assert taylor.order(assume="for u v w: F(u, v, w) == 0") == 3


def test_extrapolation_to_order_8():
    def strang(n):
        return Splitting(
            [(A, Fraction(1, 2 * n)), (B, Fraction(1, n)), (A, Fraction(1, 2 * n))] * n
        )(t, u)

    step = -strang(1) / 360 + 16 * strang(2) / 45 - 729 * strang(3) / 280 + 1024 * strang(4) / 315
    assert Method(step, t, u, A + B).order() == 8
    mean = Method((E(A, 2 * t, u) + E(B, 2 * t, u)) / 2, t, u, A + B)
    assert series(mean.local_error(t, u), t, 3) == expand(t**2 * mean.leading_error()(u)) != 0


def test_exact_steps():
    assert Method(E(A, t / 2, E(A, t / 2, u)), t, u, A).order() == math.inf
    assert Method(u + t * v, t, u, define("c", v, u)).order() == math.inf


def test_a_commutator_free_ansatz_has_the_conditions_of_graded_lyndon_words():
    b, c, d, x, y = scalars("b c d x y")
    step = E(c * P(x * t) + d * P(y * t), t, E(a * P(x * t) + b * P(y * t), t, u))
    method = Method(step, t, u, P)
    assert [len(method.order_conditions(p)) for p in range(7)] == [0, 1, 2, 4, 7, 13, 22]
    root = parse("sqrt(3)/6")
    large, small, half = root + Fraction(1, 4), Fraction(1, 4) - root, Fraction(1, 2)
    values = {a: large, b: small, c: small, d: large, x: half - root, y: half + root}
    assert method.at(values).order() == 4


def test_only_independent_conditions_are_listed():
    step = a * E(B, t, E(A, t, u)) + (1 - a) * E(A, t, E(B, t, u))
    (condition,) = Method(step, t, u, A + B).order_conditions(2)
    assert condition in (2 * a - 1, 1 - 2 * a)
    assert Method(u + t * F(u) / 3, t, u, F).unbalanced() == {F: Fraction(1, 3)}


def test_a_stated_field_and_values():
    b, c, d = scalars("b c d")
    kick = c * B + d * t**2 * commutator(B, B, A)
    scheme = Splitting([(B, b), (A, a), (kick, 1), (A, a), (B, b)], field=A + B)
    assert isinstance(scheme, Method)
    assert scheme.at({a: "1/2", b: "1/6", c: "2/3", d: "-1/72"}).order() == 4
    rounded = scheme.at({a: 0.5, b: 1 / 6, "c": 2 / 3, d: -1 / 72})
    assert pickle.loads(pickle.dumps(rounded)).order() == 4
    jump = Splitting(
        [(f, w * x) for x in (a, 1 - 2 * a, a) for f, w in [(A, 0.5), (B, 1), (A, 0.5)]]
    )
    assert jump.at({a: "1.35120719"}).order() == 4
    with pytest.raises(InputError, match="b is no scalar of this method, which has a"):
        jump.at({b: 1})


def exponential(c, rows):
    """The method with these nodes, and rows a₂, a₃, …, b of functions of φ(k, node)."""
    stages = [u]
    for node, row in zip([*c, 1], rows, strict=True):
        weights = row(lambda k, x=node: phi(k, x * t * L))
        stages.append(
            sum(
                [t * (w * N(y)) for w, y in zip(weights, stages, strict=True)],
                exp(node * t * L) * u,
            )
        )
    return Method(stages[-1], t, u, L + N)


def last_row(p):
    return [p(1) - 3 * p(2) + 4 * p(3), *[2 * p(2) - 4 * p(3)] * 2, 4 * p(3) - p(2)]


def hochbruck_ostermann():
    half = Fraction(1, 2)

    def fifth(p):
        x = p(2) / 2 - p(3, 1) + p(2, 1) / 4 - p(3) / 2
        return [p(1) / 2 - p(2) / 4 - x, x, x, p(2) / 4 - x]

    rows = [
        lambda p: [p(1) / 2],
        lambda p: [p(1) / 2 - p(2), p(2)],
        lambda p: [p(1) - 2 * p(2), p(2), p(2)],
        fifth,
        lambda p: [last_row(p)[0], 0, 0, last_row(p)[3], 2 * last_row(p)[1]],
    ]
    return exponential([half, half, 1, half], rows)


def test_stiff_orders():
    half = Fraction(1, 2)
    rows = [
        lambda p: [p(1) / 2],
        lambda p: [p(1) / 2 - p(2), p(2)],
        lambda p: [p(1) - 2 * p(2), 0, 2 * p(2)],
    ]
    krogstad = exponential([half, half, 1], [*rows, last_row])
    two_stages = exponential([half], [rows[0], lambda p: [0, p(1)]])
    lawson = Method(exp(t * L) * (u + t * N(u)), t, u, L + N)
    found = [
        (method.stiff_order(L), method.stiff_order(L, strong=True))
        for method in (krogstad, hochbruck_ostermann(), two_stages, lawson)
    ]
    assert found == [(3, 3), (4, 3), (2, 1), (1, 0)]
    assert krogstad.order() == 4
    assert krogstad._stiff(L).first_failure(False, None) == (3, "b_i J psi_3i")


def test_stiff_orders_with_rounded_nodes():
    def method(weight):
        node, x = Fraction("0.3819660112501051"), Fraction(weight)
        return exponential([node], [lambda p: [node * p(1)], lambda p: [p(1) - x * p(2), x * p(2)]])

    assert method("2.618033988749895").stiff_order(L, strong=True) == 2
    assert method("2.618033898749895").stiff_order(L, strong=True) == 1


def test_the_stiff_part_may_be_a_sum_or_a_multiple():
    for part in (L + M, -2 * L):
        step = u + t * phi(1, t * part) * (part * u + N(u) + F(u))
        assert Method(step, t, u, part + N + F).stiff_order(part, strong=True) == 1
    G = define("G", F(N(u)), u)
    assert Method(u + t * phi(1, t * L) * (L * u + G(u)), t, u, L + G).stiff_order(L) == 1


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (u + t * (L * u + N(u)), "does not start from exp"),
        (E(N, t, exp(t * L) * u), "it has E"),
        (exp(t * L) * u + t * (1 + t) * phi(1, t * L) * N(u), "other than in t"),
    ],
)
def test_what_has_no_stiff_order(step, cause):
    with pytest.raises(InputError, match=f"exponential Runge-Kutta.*{cause}"):
        Method(step, t, u, L + N).stiff_order(L)


def test_bad_methods():
    with pytest.raises(InputError, match="must be u at t = 0, but there it is 2u"):
        Method(2 * u + t * F(u), t, u, F)
    with pytest.raises(TypeError, match="a field or a family"):
        Method(u + t * F(u), t, u, u)


def test_the_command(tmp_path, capsys):
    text = NAMES + "order euler: u + t*phi(1, t*L)*(L*u + N(u)) == E(L + N, t, u)\n"
    (path := tmp_path / "methods.flow").write_text(text + CF4.replace("0.78867", "0.78876"))
    assert main(["order", "--json", str(path)]) == 0
    euler, spoilt = map(json.loads, capsys.readouterr().out.splitlines())
    assert (euler["name"], euler["order"], euler["stiff_order"]) == ("euler", 1, 1)
    assert (spoilt["order"], spoilt["misprint"]["order"], "stiff_order" in spoilt) == (1, 4, False)
    path.write_text(text.replace("order euler", "order twice: 2u == E(F, t, u)\norder euler"))
    assert main(["order", str(path)]) == 2
    shown = capsys.readouterr()
    assert "stiff order:   1; the first condition to fail is psi_2(0) = 0\n" in shown.out
    assert "`order twice`: the step must be u" in shown.err


def test_what_is_known_is_printed_before_the_time_is_up(capsys, monkeypatch):
    def cut_off(job, limits, task, on_tell):
        on_tell({"order": 4})
        assert capsys.readouterr().out == "order:         4\n"
        raise Stopped("the time limit was reached")

    monkeypatch.setattr("flowsegg.cli.order.run", cut_off)
    assert main(["scheme", "strang"]) == 1
    assert "time limit" in capsys.readouterr().err


def test_the_order_comes_before_the_long_parts_of_a_report():
    yoshida = Splitting.named("Yoshida-4", *funs("A B C F G H K M"))
    assert list(islice(findings(yoshida, None, ()), 1, 2)) == [{"order": 4}]


def test_long_work_is_foreseen():
    general = Splitting([(field, f"w{j}") for j, field in enumerate([A, B] * 16)])
    full = RungeKutta([[Fraction(1, i + j + 1) for j in range(6)] for i in range(6)], [1] * 6, F)
    for work, cause in [
        (lambda: general.order_conditions(10), "more terms than the limit of 2,000,000"),
        (lambda: full(t, u), "6 stages"),
        (lambda: full.order_conditions(20), "trees, which is above the limit of 100,000"),
        (lambda: modified_equation(u + t * F(u), t, u, 50), "order 50 would have more terms"),
    ]:
        with pytest.raises(LimitError, match=cause):
            work()


@pytest.mark.parametrize("digits", [5, 7, 9, 13])
def test_products_of_decimals_give_the_lower_order_and_name_the_tolerance(digits):
    g = round(Fraction("1.351207191959657634"), digits)
    x = round(Fraction("0.193183327503783573"), digits + 1)

    def jump(outer, inner, weights):
        point = u
        for size in (outer, inner, outer):
            for field, weight in zip([A, B, A, B, A], weights, strict=True):
                point = E(field, size * weight * t, point)
        return Method(point, t, u, A + B)

    half, middle = Fraction(1, 2), round(Fraction("-1.702414383919315268"), digits)
    weights = [x, half, 1 - 2 * x, half, x]
    with pytest.warns(RoundingWarning) as caught:
        assert jump(g, middle, weights).order() < 4
    tol = float(re.search(r"tol=([0-9e.-]*[0-9])", str(caught[0].message))[1])
    assert jump(g, middle, weights).order(tol=tol) == 4
    wrong = g + Fraction(31, 10**digits)
    with warnings.catch_warnings(action="ignore"):
        assert jump(wrong, 1 - 2 * wrong, weights).order() == 2
