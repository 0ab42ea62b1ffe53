"""A user's program, for mypy. Each line that ends in `# error` must be reported, and no other."""

from fractions import Fraction
from typing import assert_type

from flowsegg import (
    E,
    Field,
    O,
    Point,
    PointVariable,
    Result,
    Splitting,
    Time,
    TimeVariable,
    commutator,
    differential,
    expand,
    funs,
    integral,
    load,
    prove,
    prove_all,
    simplify,
    t_derivative,
    t_vars,
    x_vars,
)

t, s = t_vars("t s")
u, v = x_vars("u v")
A, B = funs("A B")


def derivatives(t: TimeVariable, u: PointVariable) -> Point:
    t_derivative(E(A, t, u), u)  # error
    return t_derivative(E(A, t, u), t) + differential(integral(E(A, t, u), t, 0, s), u, v)


def analyse(A: Field, B: Field, t: Time, u: Point) -> Point:
    assert_type(A(u) + B(u), Point)
    assert_type(t * A(u), Point)
    assert_type(Fraction(1, 2) * A(u) - B(u) / 3, Point)
    assert_type(A + B, Field)
    assert_type(commutator(A, B), Field)
    assert_type(commutator(A, B)(u), Point)
    step = assert_type(E(B, t, E(A, t / 2, u)), Point)
    assert_type(expand(step), Point)
    assert_type(simplify(step), Point)
    assert_type(t_derivative(step, s), Point)
    assert_type(integral(step, s, 0, t), Point)
    assert_type(Splitting([(A, 1), (B, 0.5)])(t, u), Point)

    lemma = assert_type(prove(step, u + O(s**2), assume=[(commutator(A, B), 0)]), Result)
    assert_type(prove_all(load("a.flow"), lemmas=[lemma], memory=None), list[Result])
    assert_type(lemma.provided, tuple[str, ...])

    E(A, u, t)  # error
    E(u, t, A)  # error
    A(t)  # error
    _ = A + u  # error
    prove(u, u, lemmas=[step])  # error
    return A + B  # error
