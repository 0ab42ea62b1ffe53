"""Taking out a common factor."""

from fractions import Fraction

import pytest

from flowsegg.algebra.multiples import common_factor, primitive
from flowsegg.algebra.notation import define, funs, scalars, t_vars, x_vars
from flowsegg.algebra.toolbox import expand
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.terms.weights import power

A, B = funs("A B")
t, s = t_vars("t s")
a, b = scalars("a b")
u = x_vars("u")
ROOT = power(2, Fraction(1, 2))


def test_common_factor():
    assert common_factor([2 * a - 2 * b, b - a]) == a - b
    assert common_factor([a**2 - b**2, t * (a + b)]) == a + b
    assert common_factor([t**2 * s, t * s + t * a]) == t
    assert common_factor([(t - s) * (a + 1), (t - s) * (a + 1) * b], bound=s) == a + 1
    assert common_factor([ROOT * t, ROOT * t**2]) == t
    assert common_factor([t, 2]) == common_factor([]) == 1


@pytest.mark.parametrize("numbers", ["whole", "monic"])
@pytest.mark.parametrize(
    "term", [A, A / 2 - t * B, (a + b) * A + (a - b) * B, evaluated(define("G", A(A(u)) - u, u))]
)
def test_multiples_share_their_primitive(term, numbers):
    _, shared = primitive(term, numbers=numbers)
    for factor in (1, -3, t / 2, a - t**2, *[1 + ROOT] * (numbers == "monic")):
        weight, found = primitive(factor * term, numbers=numbers)
        assert found == shared
        assert not expand((weight * found - factor * term)(u))
