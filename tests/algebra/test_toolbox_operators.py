"""The Lie calculus. Two operators are equal if they act alike on a generic function."""

import random
from functools import partial

import pytest

from flowsegg.algebra.notation import (
    D,
    E,
    apply,
    commutator,
    define,
    differential,
    exp,
    funs,
    scalars,
    t_derivative,
    t_vars,
    x_vars,
)
from flowsegg.algebra.toolbox import (
    add_factorized,
    evaluate,
    expand,
    expand_lie_commutators,
    expand_lie_derivatives,
    merge_lie_derivatives,
    normalize_lie_products,
)
from flowsegg.errors import InputError, LimitError
from flowsegg.kernel.calculus.series import taylor
from flowsegg.terms import lie_id, lie_zero

A, B, C, G = funs("A B C G")
t, s = t_vars("t s")
u, v = x_vars("u v")
a = scalars("a")
AB = commutator(A, B)
METHODS = [
    expand,
    expand_lie_commutators,
    expand_lie_derivatives,
    merge_lie_derivatives,
    normalize_lie_products,
    partial(normalize_lie_products, derivatives="left"),
    add_factorized,
]


def random_operator(rng, size):
    if size == 1:
        field = rng.choice([A, A, 2 * A, a * A, B, A + B, 2 * A + 2 * B, AB])
        return rng.choice([D(field), D(field), exp(t, field), exp(-t, field)])
    cut = rng.randrange(1, size)
    left, right = random_operator(rng, cut), random_operator(rng, size - cut)
    choices = [left * right, left * right + left, left - 2 * right, commutator(left, right)]
    return rng.choice(choices)


@pytest.mark.parametrize("seed", range(40))
def test_each_method_keeps_the_action(seed):
    rng = random.Random(seed)
    operator = random_operator(rng, rng.randint(2, 3))
    action = taylor(apply(operator, G(u), u), t, 2)
    for method in METHODS:
        assert taylor(apply(method(operator), G(u), u), t, 2) == action
        assert method(method(operator)) == method(operator)


def test_evaluate():
    assert evaluate(D(A), B(C(u)), u) == B(C(u), C(u, A(u)))
    assert evaluate(exp(t, A) * exp(s, B), u) == E(B, s, E(A, t, u))
    assert evaluate(D(A), G(v)) == G(v, A(v))
    assert evaluate(G(apply(D(A), u, u, evaluate=False))) == G(A(u))
    assert evaluate(differential(A(u), u, v, evaluate=False)) == A(u, v)
    assert evaluate(define("R", E(A, t, u), t, u)(s, v)) == E(A, s, v)
    with pytest.raises(TypeError, match="second argument of evaluate"):
        evaluate(D(A), u + v)
    with pytest.raises(TypeError, match="third argument of evaluate"):
        evaluate(D(A), u, t)


def test_expand():
    assert expand((D(A) + D(B)) ** 2) == D(A) ** 2 + D(A) * D(B) + D(B) * D(A) + D(B) ** 2
    bracket = commutator(D(A) + D(B), 2 * D(B))
    assert expand(bracket) == 2 * commutator(D(A), D(B))
    assert expand(bracket, expand_commutators=False) == bracket
    moved = t_derivative(exp(t, A) * exp(-t, B), t)
    assert moved == expand(exp(t, A) * (D(A) * exp(-t, B) - exp(-t, B) * D(B)))
    wide = sum(D(funs(f"F{n}")) for n in range(600))
    with pytest.raises(LimitError):
        expand(wide**2)


def test_expand_and_merge_derivatives():
    field = commutator(A, B + 2 * C)
    apart = commutator(D(B) + 2 * D(C), D(A))
    assert expand_lie_derivatives(D(field) * exp(t, field)) == apart * exp(t, field)
    assert merge_lie_derivatives(apart + lie_id) == D(field) + lie_id
    assert expand_lie_derivatives(D(field), expand_commutators=False) == D(field)
    partly = commutator(D(B + 2 * C), D(A))
    assert expand_lie_derivatives(D(field), expand_linear_combinations=False) == partly
    assert merge_lie_derivatives(apart, merge_commutators=False) == partly
    assert merge_lie_derivatives(apart, merge_linear_combinations=False) == apart
    assert expand_lie_derivatives(D(define("H", A + B))) == D(A) + D(B)
    assert merge_lie_derivatives(D(A + B) - D(A) - D(B)) == 0


def test_expand_commutators():
    inner = D(B) * D(C) - D(C) * D(B)
    assert expand_lie_commutators(commutator(D(A), D(B), D(C))) == D(A) * inner - inner * D(A)


def test_operators_inside_points():
    def pending(operator):
        return v + G(apply(operator, C(u), u, evaluate=False))

    assert expand_lie_derivatives(pending(D(A + B))) == pending(D(A) + D(B))
    assert normalize_lie_products(pending(D(A) * exp(t, A))) == pending(exp(t, A) * D(A))


def test_normalize_products():
    long = D(B) * D(A) * exp(2 * t, A) * D(A) * exp(3 * s, 5 * A) * D(7 * A)
    merged = exp(2 * t + 15 * s, A)
    assert normalize_lie_products(long) == 7 * D(B) * merged * D(A) ** 3
    assert normalize_lie_products(long, derivatives="left") == 7 * D(B) * D(A) ** 3 * merged
    assert normalize_lie_products(exp(t, A) * exp(s, B) * exp(-s, B) * exp(-t, A)) == lie_id
    assert normalize_lie_products(D(AB) * exp(t, commutator(B, A))) == exp(-t, AB) * D(AB)
    assert normalize_lie_products(exp(0, A) * exp(t, 0)) == lie_id
    assert normalize_lie_products(D(A) * D(0)) == lie_zero
    assert normalize_lie_products(D(B) * exp(t, A)) == D(B) * exp(t, A)
    with pytest.raises(InputError, match='"left" or "right"'):
        normalize_lie_products(long, derivatives="up")


def test_add_factorized():
    L, M = exp(t, A), exp(s, B)
    assert add_factorized(L * D(A) * M, 3 * L * D(B) * M, ca=2) == L * (2 * D(A) + 3 * D(B)) * M
    assert add_factorized(L * D(A) + L * D(B) + L) == L * (D(A) + D(B) + lie_id)
    # The common start and the common end overlap.
    assert add_factorized(L * L, L * L * L) == L * L * (lie_id + L)
    assert add_factorized(L * M, L * M, cb=-3) == -2 * L * M
    assert add_factorized(L + M, (L + M) * D(A)) == (L + M) * (lie_id + D(A))
    assert add_factorized(L, M) == L + M
