"""Expanding, coefficients, series and the fundamental identity."""

import random
from fractions import Fraction

import pytest

from flowsegg.algebra import toolbox
from flowsegg.algebra.notation import (
    D,
    E,
    commutator,
    define,
    differential,
    funs,
    integral,
    nonautonomous_funs,
    scalars,
    substitute,
    t_derivative,
    t_vars,
    x_vars,
)
from flowsegg.algebra.toolbox import (
    DEF2FE,
    FE2DEF,
    coefficient,
    expand,
    reduce_order,
    resolve_vector_field_expressions,
)
from flowsegg.algebra.toolbox.taylor import series
from flowsegg.kernel.calculus.series import taylor

A, B, C = funs("A B C")
t, s, r = t_vars("t s r")
u, v, w, z = x_vars("u v w z")
a, b = scalars("a b")
S = nonautonomous_funs("S")
AB = commutator(A, B)

# Each field in two spellings.
FIELDS = [
    (A, A),
    (A + B, define("H", B(v) + A(v), v)),
    (2 * A - B / 3, 2 * A - B / 3 + commutator(A, A)),
    (a * A, a * A),
    (a * (A + 2 * B), a * A + 2 * a * B),
    (a * A + B, a * A + B),
    (AB, -commutator(B, A)),
    (A + r * AB, define("G", A(v) + r * commutator(A, B, v), v)),
    (define("F", A(B(u)), u), define("G", A(B(v)), v)),
    (define("P", E(B, r, u, B(u)), u), define("Q", B(E(B, r, u)), u)),
]


def identity(first, second, x, directions):
    """The sides of the fundamental identity, by the chain rule."""
    sides = [E(first, t, z, second(z)), first(E(second, t, z))]
    for direction in directions:
        sides = [differential(side, z, direction) for side in sides]
    return [substitute(side, z, x) for side in sides]


def test_expand_leaves_the_fields_of_flows():
    field = commutator(B, A + C)
    assert expand(E(field, t, u, v + 2 * w)) == E(field, t, u, v) + 2 * E(field, t, u, w)
    assert expand(A(B(u, v + w))) == A(B(u, v) + B(u, w))
    assert expand(AB(u) + (A + B)(v)) == A(u, B(u)) - B(u, A(u)) + A(v) + B(v)
    assert expand(differential(A(u), u, v + w, evaluate=False)) == A(u, v) + A(u, w)


def test_expand_fields_and_weights():
    assert expand(commutator(A + t * B, 2 * B + C)) == (
        2 * AB + commutator(A, C) + t * commutator(B, C)
    )
    assert expand(commutator(A, A + B, B)) == commutator(A, AB)
    assert expand((t + 1) ** 2) == t * t + 2 * t + 1
    assert expand(0) == 0


def test_resolve():
    x = E(A, t, u) + v
    assert resolve_vector_field_expressions(C((A + 2 * B)(x, v + w))) == C(
        A(x, v + w) + 2 * B(x, v + w)
    )
    assert resolve_vector_field_expressions(AB(x, w)) == substitute(
        differential(commutator(A, B, z), z, w), z, x
    )


def test_coefficient():
    assert [coefficient(t - 2 * s + 3 * r, x) for x in (t, s, r, a)] == [1, -2, 3, 0]
    assert coefficient(a * t + t**2 * s + 1, t) == a
    assert coefficient(a * t + t**2 * s, t**2 * s) == 1
    assert coefficient(u + a * A(u), A(u)) == a
    assert coefficient(u, v) == coefficient(A, B) == coefficient(3, t) == 0
    assert coefficient(A - AB / 2, AB) == Fraction(-1, 2)
    assert coefficient(2 * D(A) * D(B), D(A) * D(B)) == 2
    assert coefficient(series(E(A, t, u), t, 4), t**2) == A(u, A(u)) / 2
    for expr, term in [(u, u + v), (u, A), (t, 2 * t), (t, u), (t, 1), (u, 2 * u)]:
        with pytest.raises(TypeError, match="second argument of coefficient"):
            coefficient(expr, term)


def test_series():
    assert series(E(A, t, u), t, 0) == 0
    assert series(E(A, t, u), t, 1) == u
    assert series(E(B, t, E(A, t, u)) - E(A + B, t, u), t, 3) == expand(-(t**2) / 2 * AB(u))
    assert series(E(AB, s, u + t * v), t, 2) == E(AB, s, u) + t * E(AB, s, u, v)
    assert series(integral(A(E(A, s, u)), s, 0, t), t, 4) == series(E(A, t, u) - u, t, 4)
    assert series(commutator(A + t * C, A + t * B), t, 2) == t * AB - t * commutator(A, C)
    assert series((1 + t) ** 3, t, 2) == 1 + 3 * t


@pytest.mark.parametrize("field", [A, A + 2 * B, AB, a * A + b * B, commutator(A, A, B)], ids=str)
@pytest.mark.parametrize("form", [lambda e: e, resolve_vector_field_expressions, expand])
def test_moving_the_field(field, form):
    for x in (u, E(C, s, u) + w):
        y = E(field, t, x)
        pairs = [
            (field(y), E(field, t, x, field(x))),
            (
                field(y, E(field, t, x, v)),
                E(field, t, x, field(x), v) + E(field, t, x, field(x, v)),
            ),
        ]
        for end, start in pairs:
            for context in (lambda e: w - 2 * s * e, lambda e: S(s, C(u + e))):
                assert expand(FE2DEF(form(context(end)))) == expand(context(start))
                assert expand(DEF2FE(form(context(start)))) == expand(context(end))


def test_moving_the_field_keeps_the_form():
    y = E(A + B, t, u)
    assert FE2DEF((A + B)(y)) == E(A + B, t, u, (A + B)(u))
    assert FE2DEF(C(u, A(y) + B(y) + v)) == C(u, E(A + B, t, u, A(u) + B(u)) + v)
    assert DEF2FE(E(A + B, t, u, A(u) + B(u) + v)) == A(y) + B(y) + E(A + B, t, u, v)
    assert FE2DEF(A(E(2 * A, t, u))) == E(2 * A, t, u, A(u))
    assert DEF2FE(E(AB, t, u, commutator(B, A)(u))) == commutator(B, A)(E(AB, t, u))
    assert DEF2FE(E(A, t, u, A(u, v))) == A(E(A, t, u), E(A, t, u, v)) - E(A, t, u, A(u), v)
    nested = A(E(A, t, E(A, s, u)))
    assert FE2DEF(nested) == E(A, t, E(A, s, u), E(A, s, u, A(u)))
    assert DEF2FE(FE2DEF(nested)) == nested


def test_what_is_not_the_identity_stays():
    for expr in (
        B(E(A, t, u)),
        A(E(A + B, t, u)),
        A(E(A, t, u, v)),
        A(E(A, t, u), E(A, s, u, v)),
        A(E(A, t, u), E(A, t, w, v)),
        E(A, t, u, A(v)),
        E(A, t, u, B(u) + v),
    ):
        assert FE2DEF(expr) == DEF2FE(expr) == expr
        assert reduce_order(expr) == expand(expr)


def test_reduce_order_at_a_high_order():
    lhs, rhs = identity(A, A, u, [v] * 9)
    assert reduce_order(lhs) == expand(rhs)


def test_reduce_order_with_sums_and_weights():
    assert reduce_order(E(a * A, t, u, A(u))) == A(E(a * A, t, u))
    assert reduce_order(E(A + B, t, u, A(u) + B(u))) == expand((A + B)(E(A + B, t, u)))
    assert reduce_order(E(AB, t, u, AB(u))) == expand(AB(E(AB, t, u)))
    field = a * A + b * B
    assert reduce_order(E(field, t, u, B(u))) == E(field, t, u, B(u))
    for directions in ([], [v], [field(u), A(u)]):
        lhs, rhs = identity(field, field, u, directions)
        for context in (
            lambda e: (a + t) * e,
            lambda e: C(u + e, C(v, e)),
            lambda e: integral(t * C(E(C, t, v), e), t, 0, s),
        ):
            assert reduce_order(context(lhs)) == reduce_order(context(rhs))


@pytest.mark.parametrize("seed", range(60))
def test_reduce_order_is_a_normal_form(seed):
    rng = random.Random(seed)
    first, second = FIELDS[seed % len(FIELDS)]
    x = rng.choice([u, u + A(v), E(first, s, u), E(C, s, u, C(u))])
    pool = [v, w, first(x), A(x), B(x) + v]
    lhs, rhs = identity(first, second, x, rng.choices(pool, k=rng.randrange(3)))
    context = rng.choice(
        [
            lambda e: e,
            lambda e: v + s * C(e + u),
            lambda e: E(first, s, E(first, t, x), e, v),
            lambda e: S(s, u, e, E(second, t, x, B(x))),
            lambda e: integral(E(C, t, u, e), t, s, r),
            lambda e: t_derivative(e, t),
        ]
    )
    normal = reduce_order(context(lhs))
    assert normal == reduce_order(context(rhs))
    assert normal == reduce_order(normal) == expand(normal)
    assert normal != reduce_order(context(2 * rhs))


@pytest.mark.parametrize("field", [A, 2 * A - B, a * A + b * B, a * A, AB], ids=str)
def test_the_identity_keeps_the_value(field):
    y = E(field, t, u)
    expr = (
        a * b * E(field, t, u, A(u), B(u))
        + E(field, t, y, E(field, t, u, field(u, v) + B(u, A(u))))
        + C(u, field(y, E(field, t, u, v)))
    )
    for method in (reduce_order, FE2DEF, DEF2FE):
        assert method(expr) != expand(expr)
        assert taylor(method(expr) - expr, t, 3) == 0


def test_deep_and_shared_terms():
    lhs, rhs = E(A, t, u, A(u)), A(E(A, t, u))
    for _ in range(450):
        lhs, rhs = B(lhs, lhs), B(rhs, rhs)
    assert reduce_order(lhs) is DEF2FE(lhs) is rhs
    assert FE2DEF(rhs) is lhs


@pytest.mark.parametrize("name", [name for name, f in vars(toolbox).items() if callable(f)])
def test_wrong_kinds_name_the_argument(name):
    rest = {"coefficient": [t], "series": [t, 2], "elementary_differentials": [2, u]}
    with pytest.raises(TypeError, match=f"first argument of {name} is a .*, but S is a family"):
        getattr(toolbox, name)(S, *rest.get(name, []))


@pytest.mark.parametrize("field", [a * A + b * B, (a + 1) * A + (a - b) * B], ids=str)
def test_symbolic_weights_that_two_flows_compete_for(field):
    lhs, rhs = identity(field, field, u, [])
    for other in (E(field, t, u, B(u), v), E(field, s, w, B(w)), E(a * A + b * C, s, u, C(u))):
        for context in (lambda e, x=other: C(u, e, x), lambda e, x=other: E(field, r, u, e, x)):
            assert reduce_order(context(lhs) - context(rhs)) == 0
            assert reduce_order(context(lhs - rhs) + A(w + context(lhs - rhs))) == A(w)
            assert reduce_order(context(lhs) - 2 * context(rhs)) != 0
