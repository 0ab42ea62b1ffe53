"""The Lyndon basis, the BCH series, and the folding of commutators."""

import random
from fractions import Fraction
from itertools import product
from math import factorial

import pytest

from flowsegg.algebra.lie import bch, normalize, readable
from flowsegg.algebra.lie.lazard import lyndon_coordinates
from flowsegg.algebra.lie.words import LyndonBasis, add_scaled, bracket_of, is_lyndon, lyndon_words
from flowsegg.algebra.notation import (
    E,
    commutator,
    define,
    funs,
    integral,
    scalars,
    substitute,
    t_vars,
    x_vars,
)
from flowsegg.errors import LimitError
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.calculus.series import taylor

A, B, C = funs("A B C")
t, s = t_vars("t s")
u, v = x_vars("u v")
a, b = scalars("a b")
AB = commutator(A, B)


def random_field(rng, size):
    if size == 1:
        return rng.choice([A, B, C, A + 2 * B, a * C - A, t * B])
    left = rng.randrange(1, size)
    return commutator(random_field(rng, left), random_field(rng, size - left))


def test_lyndon_words():
    assert [len(list(lyndon_words(2, n))) for n in range(1, 9)] == [2, 1, 2, 3, 6, 9, 18, 30]
    for letters, n in product(range(4), range(1, 6)):
        words = [word for word in product(range(letters), repeat=n) if is_lyndon(word)]
        assert list(lyndon_words(letters, n)) == words
    assert bracket_of((0, 0, 1, 0, 1), [A, B]) == commutator(commutator(A, A, B), AB)


def test_normalize():
    assert normalize(commutator(A, B, C) + commutator(B, C, A) + commutator(C, A, B)) == 0
    assert normalize(commutator(B, A)) == -AB
    assert normalize(commutator(a * A + B, A + t * B)) == (a * t - 1) * AB
    assert normalize(commutator(A, 0)) == normalize(0) == 0
    assert normalize(commutator(define("H", A + B), B)) == AB
    with pytest.raises(TypeError, match="first argument of normalize"):
        normalize(A(u))


@pytest.mark.parametrize("seed", range(25))
def test_normal_form_keeps_the_value_and_is_found_again(seed):
    rng = random.Random(seed)
    field = random_field(rng, rng.randint(2, 4)) + b * random_field(rng, rng.randint(1, 4))
    normal, value = normalize(field), expanded(field(u))
    assert expanded(normal(u)) == value
    assert normalize(normal) == normal
    assert normalize(define("F", value, u)) == normal
    for x in (u, E(A, t, u) + v):
        assert readable(expanded(field(x))) == sum(w * f(x) for f, w in normal.terms)


def test_other_formulas_are_letters():
    F = define("F", A(u, B(u) + C(u)), u)
    G = define("G", A(v, B(v)) + A(v, C(v)), v)
    assert normalize(commutator(F, G)) == 0
    assert normalize(commutator(F, A)) == -commutator(A, normalize(G))
    assert expanded(normalize(commutator(F, A))(u)) == expanded(commutator(F, A, u))


def test_deep_brackets():
    nested = commutator(*[A] * 400, B)
    assert normalize(nested) == nested


def test_readable_beside_other_terms():
    AAB = commutator(A, A, B)
    for stray in (v, A(u, A(u)), B(u, A(u), A(u)), A(u, A(u, B(u))), t * A(u, B(u, A(u)))):
        assert readable(expanded(3 * AAB(u) + stray)) == 3 * AAB(u) + stray
    mixed = (t + a) * AB(u) + t**2 * A(u, B(u)) + AB(v)
    assert readable(expanded(mixed)) == mixed
    for unfolded in (A(u, B(u)), A(u, B(u)) + B(u, A(u)), A(u, B(v)) - B(u, A(v))):
        assert readable(unfolded) == unfolded


def test_readable_inside():
    for expr in (
        E(A + t * AB, s, u),
        C(u + AB(u)),
        E(C, t, u, v, C(u, AB(u))),
        integral(E(A, s, u + AB(u)), s, 0, t),
    ):
        assert readable(expanded(expr)) == expr


def test_a_long_chain_is_not_compared_with_an_enormous_bracket():
    def chain(fields):
        return fields[0](u, chain(fields[1:])) if fields[1:] else fields[0](u)

    expr = chain([A] * 30 + [B]) - chain([B] + [A] * 30)
    assert readable(expr) == expr


def test_readable_is_exact():
    rng = random.Random(0)
    pool = [term for term, _ in taylor(E(A + B, t, u), t, 6).terms]
    for _ in range(20):
        expr = expanded(
            random_field(rng, 4)(u) + sum(rng.choice([1, -1, t]) * x for x in rng.sample(pool, 40))
        )
        assert expanded(readable(expr)) == expr


def test_bch_closed_form():
    ABB = commutator(AB, B)
    assert bch([B, A], 4) == (
        A + B + AB / 2 + commutator(A, AB) / 12 + ABB / 12 + commutator(A, ABB) / 24
    )
    assert bch([A, B], 0) == bch([], 3) == bch([A, -A], 5) == 0
    assert bch([a * A, A / 2], 50) == (a + Fraction(1, 2)) * A
    assert bch([AB, C], 1) == AB + C


@pytest.mark.parametrize(
    ("fields", "degree"),
    [([A, B], 5), ([A / 2, B, A / 2], 4), ([a * A, C, B + A], 3), ([B, AB], 3)],
)
def test_bch_agrees_with_taylor(fields, degree):
    composition = u
    for field in fields:
        composition = E(field, t, composition)
    difference = composition - E(bch([t * field for field in fields], degree), 1, u)
    assert taylor(difference, t, degree + 1) == 0
    assert taylor(composition - E(bch([t * field for field in fields], 1), 1, u), t, 4) != 0


@pytest.mark.parametrize("seed", range(10))
def test_elimination_finds_the_coordinates_again(seed):
    rng, basis, words = random.Random(seed), LyndonBasis(), {}
    pool = [word for n in range(1, 9 - seed % 3) for word in lyndon_words(2 + seed % 3, n)]
    coordinates = {word: rng.choice([-2, 1, 3]) for word in rng.sample(pool, 40)}
    for word, c in coordinates.items():
        add_scaled(words, basis.words(word), c)
    assert dict(lyndon_coordinates(words.items())) == coordinates


def test_bch_at_a_high_degree():
    series = dict(bch([B, A], 12).terms)
    # The part that is linear in B has the Bernoulli numbers.
    assert series[commutator(*[A] * 10, B)] == Fraction(5, 66) / factorial(10)
    assert commutator(*[A] * 11, B) not in series
    symmetric = bch([t / 2 * A, t * B, t / 2 * A], 10)
    assert symmetric == bch([t / 2 * A, t * B, t / 2 * A], 9) == -substitute(symmetric, t, -t)


def test_bch_is_the_same_in_any_letters():
    X, Y = A + t * AB, a * B - A
    assert bch([X, Y, X / 2], 4) == normalize(substitute(bch([A, B, A / 2], 4), (A, B), (X, Y)))
    assert bch([A + B, A - B, B, -B, B - A, -A - B], 9) == 0


def test_bch_refuses():
    for fields in (A, [A, u], "AB"):
        with pytest.raises(TypeError, match="first argument of bch"):
            bch(fields, 2)
    with pytest.raises(TypeError, match="second argument of bch"):
        bch([A, B], -1)
    with pytest.raises(LimitError, match="degree 21 in 2 fields"):
        bch([A, B], 21)
    with pytest.raises(LimitError, match="not rational"):
        bch([a * A, B, b * A], 17)
