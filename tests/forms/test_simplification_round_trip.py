"""Random folded forms are multiplied out, and must come back no larger than they were.

`python tests/test_simplification_round_trip.py 200` counts how many of 200 do.
"""

import sys
from fractions import Fraction
from random import Random

import pytest

from flowsegg.algebra.notation import E, commutator, define, funs, scalars, t_vars, x_vars
from flowsegg.forms.improvement import improving_forms
from flowsegg.language.printing import size
from flowsegg.search.budget import Budget
from flowsegg.search.calculus import Calculus
from flowsegg.search.theory import Theory

A, B, C = FIELDS = funs("A B C")
u, v, w = POINTS = x_vars("u v w")
t, s = t_vars("t s")
a = scalars("a")
R = define("R", E(B, t, v, A(v)) - A(E(B, t, v)), t, v)
K = define("K", C(u, v) - 2 * A(u, B(u), v), u, v)
S = define("S", E(C, t, E(A, t / 2, u)), t, u)


class Folded:
    def __init__(self, seed):
        self.random = Random(seed)

    def choice(self, *options):
        return self.random.choice(options)

    def field(self, depth):
        kind = self.random.random()
        if not depth or kind < 0.5:
            return self.choice(*FIELDS)
        if kind < 0.62:
            first, second = self.random.sample(FIELDS, 2)
            return first + self.choice(1, -1, 2) * second
        left, right = self.field(depth - 1), self.field(depth - 1)
        return left if left is right else commutator(left, right)

    def time(self):
        return self.choice(t, t, s, t / 2, t - s)

    def base(self):
        if self.random.random() < 0.7:
            return u
        return self.choice(E(self.choice(*FIELDS), self.time(), u), S(self.time(), u), u + t * v)

    def term(self, depth, base):
        if not depth or self.random.random() < 0.15:
            return self.choice(v, w, self.choice(*FIELDS)(base))
        directions = [self.sum(depth - 1, base) for _ in range(self.choice(0, 1, 1, 1, 2))]
        kind = self.random.random()
        if kind < 0.5:
            return self.field(2 if depth > 1 else 1)(base, *directions)
        if kind < 0.7:
            return E(self.choice(*FIELDS), self.time(), base, *directions)
        if kind < 0.87:
            return R(self.time(), base, *directions)
        if kind < 0.94:
            return S(self.time(), base, *directions)
        return K(base, self.sum(depth - 1, base))

    def sum(self, depth, base=None, counts=(1, 1, 1, 2)):
        weights = 1, 1, 1, 1, -1, 2, Fraction(1, 2), t, a
        return sum(
            self.choice(*weights) * self.term(depth, base or self.base())
            for _ in range(self.choice(*counts))
        )


def round_trip(seed):
    """A folded form, its normal form, and what the simplifier makes of that."""
    folded, theory = Folded(seed), Theory((), Calculus(Budget()))
    while True:
        form = folded.sum(2, counts=(1, 2, 2, 3))
        (written,) = theory.normal_forms([form])
        if 1 < len(written.terms) <= 40:
            *_, found = improving_forms(written, [R, K, S], (), size, Budget())
            assert theory.normal_forms([found]) == [written]
            return form, written, found


@pytest.mark.parametrize("seed", range(8))
def test_a_folded_form_comes_back(seed):
    form, _, found = round_trip(seed)
    assert size(found) <= size(form)


if __name__ == "__main__":
    trips = [round_trip(seed) for seed in range(int(sys.argv[1]))]
    print(sum(size(found) <= size(form) for form, _, found in trips), "of", len(trips), "came back")
