"""Every In/Out pair of Auzinger, Hofstätter and Koch, "Symbolic Manipulation of Flows of Nonlinear
Evolution Equations" (CASC 2016). A test is named after the section and the numbers of its cells.
"""

from math import factorial

from flowsegg.algebra.notation import (
    E,
    commutator,
    differential,
    funs,
    nonautonomous_funs,
    substitute,
    t_derivative,
    t_vars,
    x_vars,
)
from flowsegg.algebra.toolbox import DEF2FE, FE2DEF, expand, reduce_order

t, s, r, T = t_vars("t s r T")
u, v, w = x_vars("u v w")
A, B, C, F, H = funs("A B C F H")
S = nonautonomous_funs("S")


def test_package_2_to_10_building_expressions():
    assert [str(name) for name in (t, s, r, u, v, w, A)] == list("tsruvwA")
    assert dict((t - 2 * s + 3 * r).terms) == {r: 3, t: 1, s: -2}
    built = [A(u), E(A, t, u), A(u, v, w), E(A, t, u, v)]
    assert list(map(str, built)) == ["A(u)", "E(A, t, u)", "A(u, v, w)", "E(A, t, u, v)"]
    ex = -2 * E(A, t, u, v, w) + 2 * u + A(v, w)
    assert dict(ex.terms) == {E(A, t, u, v, w): -2, u: 2, A(v, w): 1}


def test_package_11_12_differential():
    ex = A(B(u)) + E(A, t, u, v)
    assert differential(ex, u, B(w)) == A(B(u), B(u, B(w))) + E(A, t, u, v, B(w))


def test_package_13_14_t_derivative():
    x = u + E(B, s, v)
    ex = E(A, t - 2 * s, x)
    assert t_derivative(ex, s) == E(A, t - 2 * s, x, B(E(B, s, v))) - 2 * A(ex)


def test_package_15_to_18_expand():
    ex1 = E(A, t, u, 2 * v + 3 * w)
    assert len(ex1.terms) == 1
    assert expand(ex1) == 2 * E(A, t, u, v) + 3 * E(A, t, u, w)
    # The paper prints In [17] with stray primes, and Out[17] with a stray factor 2.
    ex2 = A(u, v + w, v + w)
    assert ex2.terms == ((ex2, 1),)
    assert expand(ex2) == 2 * A(u, v, w) + A(u, v, v) + A(u, w, w)


def test_package_19_20_substitute():
    C_AB = A(u, B(u)) - B(u, A(u))
    assert substitute(C_AB, B, C_AB, u) == (
        -A(u, B(u), A(u))
        + B(u, A(u, A(u)))
        + B(u, A(u), A(u))
        - A(u, B(u, A(u)))
        + A(u, -B(u, A(u)) + A(u, B(u)))
    )


def test_package_21_to_23_commutator():
    assert commutator(A, B, u) == A(u, B(u)) - B(u, A(u))
    assert commutator(A, B, C, u) == (
        C(u, B(u, A(u)))
        + C(u, B(u), A(u))
        - B(u, C(u, A(u)))
        - B(u, C(u), A(u))
        + A(u, B(u, C(u)) - C(u, B(u)))
    )
    assert expand(commutator(A, B, C, u) + commutator(B, C, A, u) + commutator(C, A, B, u)) == 0


def test_package_24_to_26_fundamental_identity():
    ex2 = FE2DEF(A(E(A, t, u)))
    assert ex2 == E(A, t, u, A(u))
    assert DEF2FE(ex2) == A(E(A, t, u))


def test_package_27_to_32_reduce_order():
    y, yv, yw = E(A, t, u), E(A, t, u, v), E(A, t, u, w)
    assert reduce_order(E(A, t, u, A(u))) == A(y)
    assert reduce_order(E(A, t, u, A(u), v)) == A(y, yv) - E(A, t, u, A(u, v))
    assert reduce_order(E(A, t, u, A(u), v, w)) == (
        -E(A, t, u, A(u, w), v)
        - E(A, t, u, A(u, v), w)
        - E(A, t, u, A(u, v, w))
        + A(y, E(A, t, u, v, w))
        + A(y, yv, yw)
    )


E_Atu, E_Btv = E(A, t, u), E(B, t, v)
Stu = E(B, t, E(A, t, u))
S1tv = differential(E(B, t, v), v, A(v)) - A(E(B, t, v))
S1tu = substitute(S1tv, v, E(A, t, u))
S2tv = differential(S1tv, v, A(v)) - A(E(B, t, v), S1tv) + commutator(B, A, E(B, t, v))


def test_verification_1_to_11_first_defect():
    assert str(Stu) == "E(B, t, E(A, t, u))"
    assert S1tv == E(B, t, v, A(v)) - A(E_Btv)
    assert S1tu == -A(Stu) + E(B, t, E_Atu, A(E_Atu))
    ex2 = t_derivative(Stu, t) - (A(Stu) + B(Stu))
    assert ex2 == -A(Stu) + E(B, t, E_Atu, A(E_Atu))
    assert S1tu - ex2 == 0


def test_verification_12_to_14_equation_of_the_first_defect():
    ex1 = B(E(B, t, v), S1tv) + commutator(B, A, E(B, t, v))
    assert ex1 == -A(E_Btv, B(E_Btv)) + B(E_Btv, E(B, t, v, A(v)) - A(E_Btv)) + B(E_Btv, A(E_Btv))
    ex2 = t_derivative(S1tv, t)
    assert ex2 == -A(E_Btv, B(E_Btv)) + B(E_Btv, E(B, t, v, A(v)))
    assert reduce_order(expand(ex1 - ex2)) == 0


def test_verification_15_to_22_derivative_of_the_integrand():
    S1 = t_derivative(S(t, u), t) - H(S(t, u))
    assert -H(S(t, u)) + S(1, t, u) == S1
    S2 = t_derivative(S1, t) - H(S(t, u), S1)
    assert -H(S(t, u), S(1, t, u)) + S(2, t, u) - H(S(t, u), -H(S(t, u)) + S(1, t, u)) == S2
    ex1 = E(H, T - t, S(t, u), S2) + E(H, T - t, S(t, u), S1, S1)
    ex2 = t_derivative(E(H, T - t, S(t, u), S1), t)
    assert expand(ex1 - ex2) != 0
    assert reduce_order(expand(ex1 - ex2)) == 0


def test_verification_23_to_25_second_defect():
    # With the S1tu of In [9], which the paper's In [17] has overwritten.
    ex1 = t_derivative(S1tu, t) - A(Stu, S1tu) - B(Stu, S1tu)
    ex2 = substitute(S2tv, v, E(A, t, u))
    assert expand(ex1 - ex2) == 0


def test_verification_26_to_28_equation_of_the_second_defect():
    ex1 = (
        B(E(B, t, v), S2tv)
        + B(E(B, t, v), S1tv, S1tv)
        - commutator(B, B, A, E(B, t, v))
        - commutator(A, B, A, E(B, t, v))
        + 2 * substitute(differential(commutator(B, A, w), w, S1tv), w, E(B, t, v))
    )
    ex2 = t_derivative(S2tv, t)
    assert expand(ex1 - ex2) == 0


def test_verification_29_to_31_transported_commutator():
    ex1 = t_derivative(E(H, T - t, Stu, E(B, t, E(A, t, u), commutator(B, A, E(A, t, u)))), t)
    ex2 = substitute(
        -E(H, T - t, E(B, t, v), E(B, t, v, commutator(A, B, A, v)))
        + E(H, T - t, E(B, t, v), differential(S1tv, v, commutator(B, A, v)))
        + E(H, T - t, E(B, t, v), S1tv, E(B, t, v, commutator(B, A, v))),
        v,
        E(A, t, u),
    )
    diff = FE2DEF(ex1 - ex2)
    assert reduce_order(diff) != 0
    diff = substitute(diff, H, A(v) + B(v), v)
    assert expand(reduce_order(diff)) == 0


def test_differentials_1_to_10_the_first_four():
    y = E(F, t, u)
    f, ff = F(y), F(y, F(y))
    ex = y
    for expected in (
        f,
        ff,
        F(y, ff) + F(y, f, f),
        3 * F(y, ff, f) + F(y, f, f, f) + F(y, F(y, ff) + F(y, f, f)),
    ):
        ex = t_derivative(ex, t)
        assert ex == expected
    assert len(ex.terms) == 3
    assert expand(ex) == 3 * F(y, ff, f) + F(y, F(y, ff)) + F(y, f, f, f) + F(y, F(y, f, f))
    assert len(expand(ex).terms) == 4


def test_differentials_11_to_17_the_table():
    ex = E(F, t, u)
    for order, count in enumerate([1, 1, 2, 4, 9, 20, 48, 115, 286, 719, 1842, 4766], 1):
        ex = expand(t_derivative(ex, t))
        assert len(ex.terms) == count
        assert sum(weight for _, weight in ex.terms) == factorial(order - 1)
