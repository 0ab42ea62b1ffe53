"""Tables as they stand in code: an order is never too high, and a misprint is found."""

import random
import re
import warnings
from decimal import Decimal
from fractions import Fraction

import pytest
from scipy.integrate import DOP853, RK23, RK45

from flowsegg import (
    InputError,
    RoundingWarning,
    RungeKutta,
    Splitting,
    commutator,
    expand,
    funs,
    linear_funs,
    parse,
    scalars,
    x_vars,
)
from flowsegg.cli import main
from flowsegg.methods.published import SCHEMES, TABLEAUS

A, B, C, F, G = funs("A B C F G")
L, u = linear_funs("L"), x_vars("u")
RK4 = [[], [0.5], [0, 0.5], [0, 0, 1]]
# E. Hairer and G. Wanner, Solving Ordinary Differential Equations II, table IV.6.5.
SDIRK4 = """1/4 0 0 0 0; 1/2 1/4 0 0 0; 17/50 -1/25 1/4 0 0; 371/1360 -137/2720 15/544 1/4 0;
25/24 -49/48 125/16 -85/12 1/4"""
quietly = pytest.mark.filterwarnings("ignore::flowsegg.RoundingWarning")


def each(change, weights):
    return [each(change, w) if isinstance(w, list) else change(w) for w in weights]


def as_float(weight):
    return float(parse(str(weight)))


def as_in_c(weight):
    return re.sub(r"\d+", r"\g<0>.0", str(weight))


def sdirk4():
    a = [[as_float(w) for w in row.split()] for row in SDIRK4.split(";")]
    return a, a[-1][:]


def test_whole_numbers_spelt_as_in_c_are_exact(capsys):
    main(["scheme", "A:5000.0/10000.0", "B:1.0", "A:1.0/2.0"])
    assert capsys.readouterr().out.startswith("order:         2\n")
    fehlberg = RungeKutta.named("Fehlberg", F)
    a, b = each(as_in_c, fehlberg.a), each(as_in_c, fehlberg.b)
    assert RungeKutta(a, b, F).order() == 5
    a[5][2] = "(-3554.0)/2565.0"
    assert RungeKutta(a, b, F).order() == 1
    for order in (2, 5):
        assert RungeKutta(a, b, F).misprints(order)[0] == (
            ("a", 5, 2),
            a[5][2],
            parse("-3544/2565"),
        )


@quietly
def test_a_short_decimal_among_long_ones_excuses_nothing():
    a, b = sdirk4()
    assert RungeKutta(a, b, F).order() == 4
    assert RungeKutta(a, [b[0] + 0.00005, *b[1:]], F).order() == 0
    assert Splitting([(A, 0.12205), (B, 1), (A, 0.87795 + 1e-6 / 3)]).order() == 0


@pytest.mark.parametrize(
    ("b", "order"),
    [
        ([0.16666666674213, 0.33333333341977, 0.33333333340512, 0.16666666675671], 0),
        ([0.1667, 0.3333, 0.3333, 0.1667], 2),
    ],
)
def test_the_warning_names_the_tolerance_of_the_higher_order(b, order):
    with pytest.warns(RoundingWarning, match="gives 4") as caught:
        assert RungeKutta(RK4, b, F).order() == order
    assert caught[0].filename == __file__
    assert (
        RungeKutta(RK4, b, F).order(float(re.search(r"tol=(\S+)", str(caught[0].message))[1])) == 4
    )


@pytest.mark.parametrize("dash", "−–—")
def test_a_dash_from_a_paper_is_a_minus(dash):
    assert Splitting([(A, f"5e{dash}1"), (B, 1), (A, f"1 {dash} 5.0D{dash}1")]).order() == 2


@pytest.mark.parametrize("factor", [100, Fraction(1, 5), Fraction(1, 1000)])
def test_a_factor_of_a_field_is_no_part_of_a_condition(factor):
    b = [0.1667, 0.3333, 0.3333, 0.1667]
    for field in (L, F):
        method = RungeKutta(RK4, b, factor * field)
        assert method.order(tol=1e-3) == 4
        assert method.order_conditions(4) == RungeKutta(RK4, b, field).order_conditions(4)
    strang = [(factor * A, 0.5), (factor * B, 1), (factor * A, 0.5)]
    jump = Splitting([(f, w * c) for c in (1.351, -1.702, 1.351) for f, w in strang])
    assert jump.order(tol=1e-2, assume=[(commutator(B, B, B, A), 0)]) == 4


@quietly
@pytest.mark.parametrize("digits", [5, 6, 8])
def test_few_digits_never_give_too_high_an_order(digits):
    a, b = [each(lambda w: float(f"{w:.{digits}g}"), x.tolist()) for x in (DOP853.A, DOP853.B)]
    assert RungeKutta(a, b, F).order() <= 8


def published_tables():
    named = [RungeKutta.named(name, F) for name in ("RK4", "Fehlberg", "Gauss-4", "Radau-IIA-5")]
    tables = [(each(as_float, m.a), each(as_float, m.b), m.order()) for m in named]
    return [*tables, (*sdirk4(), 4), (DOP853.A.tolist(), DOP853.B.tolist(), 8)]


def with_a_wrong_digit(weight, draw):
    digits, exponent = f"{abs(weight):.16e}".replace(".", "").split("e")
    at = draw.randrange(8)
    digit = draw.choice([d for d in "0123456789"[not at :] if d != digits[at]])
    wrong = float(f"0.{digits[:at]}{digit}{digits[at + 1 :]}e{int(exponent) + 1}")
    return wrong if weight > 0 else -wrong


@quietly
@pytest.mark.parametrize("seed", range(10))
def test_a_wrong_digit_lowers_the_order(seed):
    draw = random.Random(seed)
    for a, b, order in published_tables():
        row = draw.choice([row for row in [*a, b] if any(row)])
        at = draw.choice([at for at, weight in enumerate(row) if weight])
        row[at] = with_a_wrong_digit(row[at], draw)
        assert RungeKutta(a, b, F).order() < order
    name = draw.choice(["Strang", "Ruth-3", "Blanes-Moan-4", "Yoshida-6"])
    steps = [[field, as_float(weight)] for field, weight in Splitting.named(name).steps]
    step = draw.choice(steps)
    step[1] = with_a_wrong_digit(step[1], draw)
    assert Splitting(steps).order() < SCHEMES[name].order


@pytest.mark.parametrize(("solver", "order"), [(RK45, 5), (RK23, 3), (DOP853, 8)])
def test_the_arrays_of_scipy(solver, order):
    with warnings.catch_warnings(action="error"):
        assert RungeKutta(solver.A, solver.B, F, c=solver.C).order() == order


def test_rows_may_lack_their_zeros():
    square = RungeKutta.named("RK4", F)
    for a in ([[0], ["1/2"], [0, "1/2"], [0, 0, 1]], [["1/2"], [0, "1/2"], [0, 0, 1]], RK4):
        assert RungeKutta(a, square.b, F).leading_error() == square.leading_error()
    with pytest.raises(InputError, match="row 3 of a has 1 entry"):
        RungeKutta([[], ["1/2"], ["1/2"], [1]], square.b, F)
    with pytest.raises(InputError, match=r"row 1 of a has 1 entry.*either implicit or"):
        RungeKutta([["1/4"], ["1/2", "1/4"]], ["1/2", "1/2"], F)
    with pytest.raises(InputError, match=r"embedded.*has 3 entries"):
        RungeKutta(RK4, square.b, F, embedded=[1, 0, 0])


def test_nodes():
    b = ["1/6", "1/3", "1/3", "1/6"]
    assert RungeKutta(RK4, b, F, c=[0, 0.5, 0.5, 1]).order() == 4
    wrong = RungeKutta(RK4, b, F, c=[0, 0.5, 0.6, 1])
    assert (wrong.order(), wrong.misprints(4)) == (1, [(("c", 2), 0.6, Fraction(1, 2))])
    assert expand(wrong.leading_error()(u)) == F(u, funs("clock")(u)) / 30
    # Nodes need not be the row sums: Gauss's serve the explicit midpoint rule too.
    assert RungeKutta([[], [1]], ["1/2", "1/2"], F, c=["1/4", "3/4"]).order() == 2
    assert RungeKutta([[], [1]], ["1/2", "1/2"], L, c=["1/4", "1/4"]).order() == 1
    both = [[[0, 0], [1, 0]], [[0, 0], ["1/2", "1/2"]]], [["1/2", "1/2"]] * 2, [F, G]
    assert [RungeKutta(*both, c=c).order() for c in ([0, 1], [[0, 1], [0, "1/2"]])] == [2, 1]


def test_dense_output():
    x = scalars("theta")
    middle, last = x**2 - 2 * x**3 / 3, 2 * x**3 / 3 - x**2 / 2
    dense = RungeKutta(RK4, [x - 2 * middle - last, middle, middle, last], F, field=x * F)
    assert (dense.order(), dense.at({x: 1}).order(), dense.unbalanced()) == (3, 4, {})


def test_named_methods_have_their_orders():
    with warnings.catch_warnings(action="error"):
        for name in Splitting.names():
            assert (name, Splitting.named(name, A, B).order()) == (name, SCHEMES[name].order)
        for name in RungeKutta.names():
            method, order = RungeKutta.named(name, F), TABLEAUS[name].order
            assert (name, method.order()) == (name, order)
            assert method.embedded is None or method.embedded.order() == order - 1
    assert Splitting.named("YOSHIDA 4", A, B, C).order() == 4
    assert "Strang" in Splitting.named("strang").source
    for name, small in (("ABA864", (8, 6, 4)), ("SABA3", (6, 2))):
        assert Splitting.named(name).generalized_order(B) == small


def test_an_unknown_name_gets_a_suggestion(capsys):
    with pytest.raises(InputError, match="did you mean Dormand-Prince"):
        RungeKutta.named("dormund", F)
    with pytest.raises(InputError, match="for two fields, not for 3"):
        Splitting.named("Ruth-3", A, B, C)
    assert (main(["scheme", "strang"]), main(["scheme", "strong"])) == (0, 2)
    shown = capsys.readouterr()
    assert "order:         2\n" in shown.out
    assert "did you mean Strang?" in shown.err


def spoilt(weight, draw):
    """One digit of a decimal or of a fraction is another."""
    places = [found.start() for found in re.finditer(r"(?<!\^\(1/)\d(?!/3\))", weight)][:9]
    at = draw.choice(places)
    return (
        f"{weight[:at]}{draw.choice([d for d in '1235679' if d != weight[at]])}{weight[at + 1 :]}"
    )


@pytest.mark.parametrize("seed", range(2))
def test_misprints_gives_a_spoilt_weight_back_first(seed):
    draw = random.Random(seed)
    for name in [name for name, entry in SCHEMES.items() if entry.order < 8]:
        steps = [list(step) for step in Splitting.named(name).steps]
        at = draw.randrange(len(steps))
        right, steps[at][1] = steps[at][1], spoilt(steps[at][1], draw)
        first = Splitting(steps).misprints(SCHEMES[name].order)[0]
        assert first[:2] == (("steps", at), steps[at][1])
        assert float(first.right) == pytest.approx(as_float(right), abs=1e-13)
    for name, entry in TABLEAUS.items():
        method = RungeKutta.named(name, F)
        a, b = method.a, method.b
        used = [(("a", i), row) for i, row in enumerate(a) if b[i] != "0" and entry.order > 1]
        place, row = draw.choice([pair for pair in [*used, (("b",), b)] if any(pair[1])])
        at = draw.choice([at for at, weight in enumerate(row) if weight])
        right, row[at] = row[at], spoilt(row[at], draw)
        first = RungeKutta(a, b, F).misprints(entry.order)[0]
        assert first == ((*place, at), row[at], parse(right))


@quietly
def test_a_mended_decimal_gives_the_order_back():
    steps = [list(step) for step in Splitting.named("Blanes-Moan-4").steps]
    steps[2][1] = "0.353172960049774"
    ((_, _, steps[2][1]),) = Splitting(steps).misprints(4)
    assert isinstance(steps[2][1], Decimal)
    assert (Splitting(steps).order(), Splitting(steps).misprints(4)) == (4, [])
    a = DOP853.A.copy()
    a[8, 5] *= 1.001
    place, _, right = RungeKutta(a, DOP853.B, F).misprints(8)[0]
    assert (place, right) == (("a", 8, 5), pytest.approx(DOP853.A[8, 5], rel=1e-12))


def test_the_command_shows_the_likeliest_misprint(capsys):
    main(["scheme", "B:7/24", "A:2/3", "B:3/4", "A:-2/3", "B:-1/42", "A:1"])
    assert "with -1/24 for the -1/42 in step 5, the order would be 3\n" in capsys.readouterr().out
