"""`Method.solve` and `Method.minimize`."""

import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest

import flowsegg as fe
from flowsegg import InputError, RungeKutta, Splitting, commutator
from flowsegg.errors import Stopped
from flowsegg.solving import ideals
from flowsegg.solving.design import Design

(A, B), t, u = fe.funs("A B"), fe.t_vars("t"), fe.x_vars("u")
a, b, c, d = fe.scalars("a b c d")
HALF = Fraction(1, 2)
# 1/(2 − 2^(1/3)).
JUMP = "1.351207191959657634047687808971460826921999376217144828"


def symmetric(*half):
    return Splitting(zip([A, B] * len(half), [*half, *half[-2::-1]], strict=False))


FOREST_RUTH = symmetric(a, b, HALF - a, 1 - 2 * b)
w = 1 - 2 * (a + b + c)
YOSHIDA = symmetric(c / 2, c, (c + b) / 2, b, (b + a) / 2, a, (a + w) / 2, w)


def test_rational_solutions_are_exact():
    ruth = Splitting([(A, a), (B, b), (A, c), (B, -b), (A, 1 - a - c), (B, 1)])
    assert ruth.solve(3) == [{a: Fraction(7, 24), b: Fraction(2, 3), c: Fraction(3, 4)}]
    kick = c * B + d * t**2 * commutator(B, B, A)
    gradient = Splitting([(B, b), (A, a), (kick, 1), (A, a), (B, b)], field=A + B)
    assert gradient.solve(4) == [
        {a: HALF, b: Fraction(1, 6), c: Fraction(2, 3), d: Fraction(-1, 72)}
    ]


def test_yoshidas_three_solutions_come_by_rising_error():
    found = YOSHIDA.solve(6)
    # Yoshida, Phys. Lett. A 150 (1990), solutions A, C and B.
    published = [-1.17767998417887, 0.00152886228424922, -2.13228522200144]
    assert [float(each[a]) for each in found] == pytest.approx(published, abs=1e-13)
    assert [YOSHIDA.at(each).order() for each in found] == [6] * 3
    assert len(YOSHIDA.solve(6, complex=True)) == 39


@pytest.mark.filterwarnings("ignore::flowsegg.ProvisoWarning")
def test_complex_solutions_keep_their_digits():
    *pair, real = pickle.loads(pickle.dumps(FOREST_RUTH.solve(4, complex=True, digits=40)))
    assert str(real[b]) == JUMP[:41].removesuffix("21") + "22"
    assert complex(pair[0][b]) == complex(pair[1][b]).conjugate() != complex(pair[1][b])
    assert FOREST_RUTH.at(pair[0]).order(tol=1e-35) == 4
    assert FOREST_RUTH.solve(
        4, near={k: complex(v) + 0.01 for k, v in pair[0].items()}, digits=40
    ) == [pair[0]]


def test_none_and_infinitely_many():
    assert Splitting([(A, a), (B, b), (A, c), (B, d)]).solve(3, complex=True) == []
    assert len(symmetric(a, HALF, 1 - 2 * a).solve(3, assume=(commutator(A, A, B), 0))) == 1
    with pytest.raises(InputError, match=r"infinitely many.*minimize"):
        symmetric(a, HALF, 1 - 2 * a).solve(2)
    with pytest.raises(InputError, match="provably have no real solution"):
        symmetric(a, b, c).minimize(4)


def test_any_method_has_them():
    rosenbrock = u + t * fe.inverse(1 - a * t * fe.parse("(x -> A(u, x))")) * A(u) * b
    assert fe.Method(rosenbrock, t, u, A).solve(2) == [{a: HALF, b: 1}]
    gauss = RungeKutta([[a, b], [c, d]], [HALF, HALF], A).solve(4)
    assert sorted(float(each[b]) for each in gauss) == pytest.approx(
        [0.25 - 3**0.5 / 6, 0.25 + 3**0.5 / 6]
    )


def test_a_table_is_polished():
    (found,) = FOREST_RUTH.solve(4, near={a: 0.68, "b": "1.35"}, digits=55)
    assert str(found[b]) == JUMP
    family = symmetric(a, b, c, HALF - b, 1 - 2 * (a + c))
    # Omelyan, Mryglod and Folk, Comput. Phys. Commun. 146 (2002). One weight is free.
    table = {a: "0.1786178958448091", b: "0.7123418310626056", c: "-0.06626458266981843"}
    (found,) = family.solve(4, near=table, digits=50)
    assert family.at(found).order(tol=1e-45) == 4
    assert sorted(abs(found[x] - Decimal(table[x])) for x in table)[0] == 0


def test_the_best_of_a_family():
    # McLachlan, SIAM J. Sci. Comput. 16 (1995).
    assert str(symmetric(a, HALF, 1 - 2 * a).minimize(2)[a]).startswith("0.193183327503783")
    family = symmetric(a, b, c, HALF - b, 1 - 2 * (a + c))
    assert family.at(family.minimize(4)).error_measure() == pytest.approx(0.24124094024785)
    assert FOREST_RUTH.minimize(4) == FOREST_RUTH.solve(4)[0]


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_numerical_search_agrees_with_the_exact_one(is_complex, monkeypatch):
    def design(zeros):
        return Design([a, b], zeros, lambda: [a], 30, is_complex, bool).solutions()

    exact, _ = design(zeros := FOREST_RUTH.order_conditions(4))
    monkeypatch.setattr(ideals, "_LIMITS", (0, 0, 0))
    monkeypatch.setattr("flowsegg.solving.numerical._STARTS_FOR_ROOTS", 200)
    found, caution = design(zeros)
    assert (found, "may have missed" in caution) == (exact, True)
    with pytest.raises(InputError, match="infinitely many"):
        design([a * b - 1, a**2 * b - a, a**3 * b**2 - a])
    with pytest.raises(Stopped, match=r"too large.*found no solution"):
        design([a * b - 1, a**2 - b, b**2 + a - 3])


def test_one_root_gives_its_conjugates(monkeypatch):
    # Neither unknown tells the ten roots apart.
    zeros = [a**5 - a - 1, b**2 + 3 * b + 7]
    design = Design([a, b], zeros, lambda: [a, b], 30, True, bool)
    exact, _ = design.solutions()
    monkeypatch.setattr(ideals, "_LIMITS", (0, 0, 0))
    monkeypatch.setattr("flowsegg.solving.numerical._STARTS_FOR_ROOTS", 8)
    found, caution = design.solutions()
    assert (len(found), found, "may have missed" in caution) == (10, exact, True)


def test_solutions_are_typeset():
    found = symmetric(a, b, c).solve(1, near={a: "0.25", b: "0.5", c: "0.5"})
    assert r"a = \tfrac{1}{4}" in found[0]._repr_latex_() and "b = " in found._repr_latex_()


def test_a_family_that_is_too_large_for_a_basis_is_still_seen():
    family = RungeKutta([[], [a], [b, c], ["e", "f", d]], ["p", "q", "r", "s"], A)
    with pytest.raises(InputError, match="infinitely many"):
        family.solve(4)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: FOREST_RUTH.solve(4, near={a: 1}), InputError, "needs a number for b"),
        (lambda: FOREST_RUTH.solve(4, near={a: 1, b: 1, d: 1}), InputError, "d is no scalar"),
        (lambda: FOREST_RUTH.solve(6, near={a: 1, b: 1}), InputError, "does not converge"),
        (lambda: FOREST_RUTH.solve(4, digits=2), InputError, "digits is from"),
        (lambda: FOREST_RUTH.at({b: "1.35120719"}).solve(4), InputError, "look rounded"),
        (lambda: symmetric(HALF, 1).solve(2), InputError, "no unknown"),
        (lambda: YOSHIDA.solve(14, timeout=0.2), Stopped, "time limit"),
    ],
)
def test_errors(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_missing_extra_is_named():
    program = "import sys; sys.modules['scipy'] = None; import flowsegg.solving.numerical"
    failed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "needs scipy: pip install 'flowsegg[design]'" in failed.stderr
