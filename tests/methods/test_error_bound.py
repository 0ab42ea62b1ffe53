"""The constants of the error bound, against known ones and against matrices."""

from fractions import Fraction
from functools import reduce

import numpy
import pytest

from flowsegg import Splitting, commutator, funs, t_vars
from flowsegg.errors import InputError
from flowsegg.methods.errors.bounds import _modulus, bound_as_text
from flowsegg.terms import Commutator

A, B, C = funs("A B C")


def strang(*fields):
    return [(field, 0.5) for field in fields + fields[::-1]]


def jumps(steps, order, count=3):
    """The compositions of Yoshida (3 jumps) and Suzuki (5), which raise the order by 2."""
    outer = [1 / (count - 1 - (count - 1) ** (1 / (order + 1)))] * (count // 2)
    return [(F, c * w) for c in [*outer, 1 - 2 * sum(outer), *outer] for F, w in steps]


RUTH = list(zip([A, B] * 3, [Fraction(n, 24) for n in (7, 16, 18, -16, -1, 24)], strict=True))
SCHEMES = {
    "inconsistent": [(A, 0.5), (B, 1)],
    "Lie-Trotter": [(A, 1), (B, 1), (C, 1)],
    "Strang": strang(A, B, C),
    "Ruth": RUTH,
    "Ruth, backwards": RUTH[::-1],
    "Yoshida": jumps(strang(A, B), 2),
    "Yoshida, three fields": jumps(strang(A, B, C), 2),
    "Suzuki": jumps(strang(A, B), 2, 5),
    "order 6": jumps(jumps(strang(A, B), 2), 4),
}


def value(bracket, matrices):
    if not isinstance(bracket, Commutator):
        return matrices[bracket]
    left, right = value(bracket.left, matrices), value(bracket.right, matrices)
    return left @ right - right @ left


def exponential(skew):
    angles, vectors = numpy.linalg.eigh(1j * skew)
    return vectors * numpy.exp(-1j * angles) @ vectors.conj().T


def norm(matrix):
    return numpy.linalg.norm(matrix, 2)


@pytest.mark.parametrize("name", SCHEMES)
def test_the_bound_holds_for_skew_symmetric_matrices(name):
    steps, generator = SCHEMES[name], numpy.random.default_rng(1)
    scheme = Splitting(steps)
    bound, power, shares = scheme.error_bound(), scheme.order() + 1, []
    for n in [3, 4, 8] * 10:
        matrices = {}
        for field in dict(steps):
            square = generator.normal(size=(n, n))
            matrices[field] = (square - square.T) / norm(square) * 10 ** generator.uniform(-1, 0)
        constant = sum(float(c) * norm(value(key, matrices)) for key, c in bound.items())
        for size in (0.02, 0.2, 1, 3, 20):
            flows = [exponential(size * float(w) * matrices[field]) for field, w in steps]
            exact = exponential(size * sum(matrices.values()))
            error = norm(reduce(numpy.matmul, flows[::-1]) - exact)
            assert error <= constant * size**power + 1e-13
            shares += [error / (constant * size**power)] * bool(error > 1e-11)
    # A bound that is far too large would hold too.
    assert max(shares) > (0.005 if name == "order 6" else 0.1)


def test_known_constants():
    """Those of github.com/qc-tum/fermi_hubbard_commutators for Strang's scheme."""
    assert Splitting([(A, 1), (B, 1)]).error_bound() == {commutator(A, B): Fraction(1, 2)}
    assert Splitting(strang(A, B)).error_bound() == {
        commutator(A, A, B): Fraction(1, 24),
        commutator(B, A, B): Fraction(1, 12),
    }
    for count in (3, 4, 5):
        bound = Splitting(strang(*funs("A B C F G")[:count])).error_bound()
        assert sum(bound.values()) == sum(Fraction(2 * k * k + k, 24) for k in range(count))


@pytest.mark.parametrize(
    ("name", "most"), [("Ruth", 0.028), ("Ruth, backwards", 0.028), ("Yoshida", 0.266)]
)
def test_the_constants_stay_small(name, most):
    assert sum(Splitting(SCHEMES[name]).error_bound().values()) < most


def test_roots_and_their_floats_give_the_same_constants():
    g = "1/(2 - 2^(1/3))"
    steps = [(F, f"({c})/2") for c in (g, f"1 - 2*{g}", g) for F, _ in strang(A, B)]
    rounded = Splitting(SCHEMES["Yoshida"]).error_bound()
    assert Splitting(steps).error_bound() == pytest.approx(rounded, rel=1e-6)


def test_complex_weights_count_by_their_moduli():
    """The kernels are a and 1 − a, so this is (|a| + |1 − a|)/2."""
    bound = Splitting([(A, 0.5 + 1j), (B, 1), (A, 0.5 - 1j)]).error_bound()
    assert 1.25**0.5 <= bound[commutator(A, B)] < 1.25**0.5 + 1e-5


@pytest.mark.parametrize(
    ("coefficients", "exact"),
    [([-1, 3], Fraction(5, 6)), ([0, 0, -1], Fraction(1, 3)), ([2, -9, 9], Fraction(11, 18))],
)
def test_the_modulus_of_a_kernel_is_enclosed_from_above(coefficients, exact):
    found = _modulus({(len(coefficients) - 1 - j, j): c for j, c in enumerate(coefficients)})
    assert exact <= found < exact * (1 + 1e-5)


def test_an_exact_scheme_has_no_constants():
    assert Splitting([(A, 0.25), (A, 0.75)]).error_bound() == {}


def test_shown_digits_are_rounded_up():
    assert bound_as_text({commutator(A, B): 0.10001}, 1) == "t^2*(0.1001*|[A, B]|)"


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([(A, "a"), (B, 1), (A, "1 - a")], "depend on a"),
        ([(A, 1), (B, 1), (commutator(A, B), t_vars("t") / 2)], "step size"),
        ([(A, 10**400), (B, 1), (A, 1 - 10**400)], "too large"),
    ],
)
def test_a_scheme_without_such_a_bound_says_why(steps, cause):
    with pytest.raises(InputError, match=cause):
        Splitting(steps).error_bound()
