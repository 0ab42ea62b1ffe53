"""The toolbox on linear fields, bilinear maps, implicit maps, time-dependent flows and roots."""

import random
from fractions import Fraction

import pytest

from flowsegg import (
    DEF2FE,
    FE2DEF,
    D,
    E,
    bch,
    bilinear_funs,
    butcher_tree,
    coefficient,
    commutator,
    define,
    elementary_differentials,
    evaluate,
    exp,
    expand,
    funs,
    inverse,
    linear_funs,
    nonautonomous_funs,
    normalize,
    phi,
    reduce_order,
    resolve_vector_field_expressions,
    scalars,
    series,
    t_vars,
    x_vars,
)
from flowsegg.algebra.lie import readable
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.calculus.series import taylor
from flowsegg.terms.weights import power

A, B, C = linear_funs("A B C")
N, m, F = funs("N"), bilinear_funs("m"), nonautonomous_funs("F")
t, s = t_vars("t s")
u, v = x_vars("u v")
a = scalars("a")
AB, ROOT = commutator(A, B), power(2, Fraction(1, 2))


def test_expand():
    assert expand((A + B) ** 2) == A**2 + A * B + B * A + B**2
    assert expand((1 - t * A) * (1 + t * A)) == 1 - t**2 * A**2
    assert expand(AB) == A * B - B * A
    assert expand(AB * (A + C), expand_commutators=False) == AB * A + AB * C
    assert expand(exp(t * A) * (B + 2)) == exp(t * A) * B + 2 * exp(t * A)
    P = phi(4, t * A)
    assert expand((1 + B) * P * P) == P * P + B * P * P
    assert resolve_vector_field_expressions(AB(u)) == A * (B * u) - B * (A * u)
    assert expand(A(u, v + u)) == A * v + A * u
    assert expand(m(u + ROOT * v, ROOT * u)) == ROOT * m(u, u) + 2 * m(v, u)
    for field in (exp(t * (A + B)), inverse(1 - t * A), phi(3, t * A), commutator(A, N)):
        assert expand(field) == field


def test_series_of_operators():
    assert series(exp(t * A), t, 3) == 1 + t * A + t**2 / 2 * A**2
    assert series(phi(2, t * A), t, 2) == Fraction(1, 2) + t / 6 * A
    assert series(inverse(1 - t * A), t, 3) == 1 + t * A + t**2 * A**2
    assert series(exp(t * A) * B * exp(-t * A), t, 3) == B + t * AB + t**2 / 2 * commutator(A, AB)
    assert series(exp(t * B) * exp(t * A) - exp(t * (A + B)), t, 3) == -(t**2) / 2 * AB


def test_series_of_implicit_maps_and_propagators():
    Y = define("Y", lambda Y: u + t * N(Y(t, u)), t, u)
    assert series(Y(t, u), t, 3) == u + t * N(u) + t**2 * N(u, N(u))
    assert series(E(F, t, 0, u), t, 3) == (
        u + t * F(0, u) + t**2 / 2 * (F(1, 0, u) + F(0, u, F(0, u)))
    )


def test_coefficient():
    polynomial = series(exp(t * B) * exp(t * A), t, 3)
    assert coefficient(polynomial, B * A) == t**2
    assert coefficient(polynomial, t) == A + B
    assert coefficient(polynomial, 1) == 1
    assert coefficient(define("G", N(u) + t * N(N(u)), u), t)(v) == define("G", N(N(u)), u).value(v)
    assert coefficient(ROOT * t * u, t) == ROOT * u
    with pytest.raises(TypeError, match="product of powers"):
        coefficient(ROOT * t * u, ROOT * t)


def test_normalize():
    assert normalize(A * B - B * A) == AB
    assert normalize(commutator(A, A**2 + 1)) == 0
    assert normalize(commutator(N, B * A - A * B) + A * B) == normalize(commutator(AB, N)) + A * B
    assert normalize(commutator(A * B, C)) == normalize(A * commutator(B, C) + commutator(A, C) * B)
    assert bch([A**2, A], 4) == A + A**2


@pytest.mark.parametrize(
    "expr",
    [
        AB(u),
        ROOT * commutator(A, N)(u),
        commutator(N, A, N)(B * u),
        AB(C * u),
        C * AB(u),
        commutator(A, AB)(N(u)),
        m(AB(u), v),
        exp(t * A) * AB(exp(s * B) * u),
    ],
)
def test_commutators_are_folded(expr):
    folded = readable(expanded(expr))
    assert len(folded.terms) == 1
    assert expanded(folded) == expanded(expr)


def test_folding_is_exact():
    rng = random.Random(0)
    pool = [term for term, _ in taylor(E(A + B + N, t, u), t, 5).terms]
    for _ in range(30):
        bracket = commutator(*[rng.choice([A, B, N, A + a * N]) for _ in range(rng.randint(2, 4))])
        expr = expanded(bracket(rng.choice([u, A * u, N(u)])) + sum(rng.sample(pool, 30)))
        assert expanded(readable(expr)) == expr


@pytest.mark.parametrize("field", [A, A + B, A * B, A + N])
def test_the_fundamental_identity(field):
    flow = E(field, t, u)
    at_end, at_start = expand(field(flow)), expand(E(field, t, u, field(u)))
    assert expand(FE2DEF(at_end)) == at_start
    assert expand(DEF2FE(at_start)) == at_end
    assert reduce_order(at_start - at_end) == 0


def test_reduce_order():
    assert reduce_order(exp(t * A) * A**2 * B * u) == A**2 * exp(t * A) * B * u
    assert reduce_order(exp(t * A) * B * A * u) == exp(t * A) * B * A * u
    for H in (A * B + A * C + 1, a * A + ROOT * B, a * A + t * B):
        assert reduce_order(m(v, commutator(exp(s * H), H**2) * N(u))) == 0
    assert reduce_order(E(ROOT * N + A, t, u, (2 * N + ROOT * A)(u))) == expand(
        (2 * N + ROOT * A)(E(ROOT * N + A, t, u))
    )


def test_lie_operators():
    assert expand(evaluate(D(A) * D(N), B * u)) == B * N(u, A * u)


def test_trees():
    for fields, order in (([A, N], 5), ([A, B], 6)):
        trees = elementary_differentials(fields, order, u)
        total = sum(tree.term / (tree.symmetry * tree.density) for tree in trees)
        assert total == coefficient(series(E(sum(fields), t, u), t, order + 1), t**order)
    assert len(elementary_differentials(A, 50, u)) == 1
    assert [f for _, f in butcher_tree(A * N(u, B * u)).nodes(data="field")] == [A, N, B]
    assert list(butcher_tree(A * B * u).edges) == [(0, 1)]
