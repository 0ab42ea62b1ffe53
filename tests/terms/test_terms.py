"""Terms and the eager calculus."""

import gc
import pickle
import random
from fractions import Fraction
from math import factorial

import pytest
from random_terms import RandomTerms

import flowsegg as fe
from flowsegg import E, expand, substitute, t_derivative
from flowsegg.algebra.deferred import DeferredDerivative
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.terms import Apply, PointSum, rewriter

t, s = fe.t_vars("t s")
u, v, w = fe.x_vars("u v w")
A, B = fe.funs("A B")
S = fe.nonautonomous_funs("S")


def test_sums_collect_and_compare_structurally():
    assert A(u) + v - A(u) is v
    assert A(u, v - w, v - 2 * w) is A(u, v - 2 * w, v - w)
    assert (u - u == 0, A - A == 0, t - t == 0, u == 0) == (True, True, True, False)
    assert 0.1 * u + 0.2 * u == Fraction(3, 10) * u
    assert dict((t - 2 * s).terms) == {t: 1, s: -2}


def test_terms_are_immutable():
    for term in (u, t, A, t + s, u + v, A(u), E(A, t, u).head, fe.x_zero):
        with pytest.raises(AttributeError, match="immutable"):
            term.depth = 7
        with pytest.raises(AttributeError, match="immutable"):
            del term.rank


def test_a_long_sum_is_the_same_however_it_was_built():
    parts = [A(n * u) * (n % 3 - Fraction(1, 2)) for n in range(1, 200)]
    assert sum(parts) is sum(reversed(parts)) is PointSum.of([(part, 1) for part in parts])
    assert (sum(parts) - parts[7]).terms == sum(parts[:7] + parts[8:]).terms


def test_bound_names_do_not_matter_and_capture_nothing():
    assert fe.integral(S(s, u), s, 0, t) is fe.integral(S(t, u), t, 0, t)
    shifted = substitute(fe.integral(S(s + t, u), s, 0, 1), t, s)
    assert shifted is fe.integral(S(s + t, u), t, 0, 1)
    assert substitute(A(v, w), A, B(u, v), u) is B(v, v, w)


def test_substitution_of_subexpressions_and_families():
    assert substitute(B(A(u) + v + w), A(u) + v, u) is B(u + w)
    assert substitute(A(u, v), (u, v), (v, u)) is A(v, u)
    assert substitute(2 * A(u) + 2 * v, A(u) + v, w) is 2 * w
    assert substitute(S(1, s, v), S, E(A, t, u), t, u) is A(E(A, s, v))


@pytest.mark.parametrize("seed", range(30))
def test_terms_survive_pickling(seed):
    terms = RandomTerms(random.Random(seed))
    for term in (terms.point(), terms.field(), terms.operator(), terms.weight()):
        assert pickle.loads(pickle.dumps(term)) == term


def _derivative(start, order):
    for _ in range(order):
        start = expand(t_derivative(start, t))
    return start


def test_the_one_pass_derivative_of_a_long_sum_is_the_ordinary_one():
    mixed = t**2 * E(A + B, t, E(B, s * t, S(t, u))) + fe.integral(A(S(s - t, u)), s, 0, t) + v
    long = _derivative(mixed, 5)
    deferred, ordinary = t_derivative(long, t), Derivation(t).of(long)
    assert isinstance(deferred, DeferredDerivative)
    assert expand(deferred) is expand(ordinary)
    assert (deferred == ordinary, ordinary == deferred, deferred in {ordinary}) == (True,) * 3
    assert (deferred.terms, deferred - ordinary) == (ordinary.terms, 0)
    assert A(deferred) is A(ordinary)
    assert pickle.loads(pickle.dumps(deferred)) is ordinary
    assert t_derivative(long, fe.t_vars("r")) == 0


def test_memory_comes_back():
    def applications():
        gc.collect()
        return sum(type(obj) is Apply for obj in gc.get_objects())

    before = applications()
    trees = _derivative(E(fe.funs("Unseen"), t, u), 12)
    assert (len(trees.terms), sum(weight for _, weight in trees.terms)) == (4766, factorial(11))
    assert applications() > before + 4766
    del trees
    assert applications() <= before


def test_zeros_equal_the_number_but_not_those_of_other_kinds():
    zeros = [fe.x_zero, fe.op_zero, fe.lie_zero]
    assert all(zero == 0 for zero in zeros)
    assert len(set(zeros)) == len(zeros)


@pytest.mark.parametrize(
    "text",
    [
        "E(op_zero, t, x_zero)",
        "E([op_zero, A], t, B(x_zero))",
        "apply(D(op_zero) + lie_id, A(x_zero), u)",
    ],
)
def test_a_rebuilt_term_keeps_each_zero_of_its_own_kind(text):
    term = fe.parse(text)
    assert rewriter(lambda part: None)(term) is term


@pytest.mark.parametrize("depth", [5, 31, 32, 33, 1500])
def test_a_term_of_any_depth_can_be_pickled(depth):
    term = u
    while term.depth < depth:
        term = A(term, v) if term.depth % 3 else B(u, t * term)
    assert pickle.loads(pickle.dumps([term, A(term)])) == [term, A(term)]
