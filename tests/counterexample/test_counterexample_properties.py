"""The evaluator against the eager calculus and against SymPy, which share no code with it."""

from random import Random

import pytest
import sympy
from random_terms import POINTS, TIMES, RandomTerms

from flowsegg.algebra.notation import O, differential
from flowsegg.counterexample import agrees, refute
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.calculus.series import taylor
from flowsegg.language.reading import read
from flowsegg.terms import Assumption, Claim, subterms

TERMS = 120
t, u = TIMES[0], POINTS[0]


def generators(count, **sizes):
    return [RandomTerms(Random(seed), **sizes) for seed in range(count)]


def assert_mostly_compared(verdicts):
    assert False not in verdicts, f"refuted for the seed {verdicts.index(False)}"
    assert verdicts.count(True) >= 0.8 * len(verdicts)


def test_the_generator_makes_every_class_of_term():
    made = {type(term).__name__ for term in subterms([g.point() for g in generators(TERMS)])}
    wanted = """Action Apply Commutator Definition Differential Exponential Family FieldSum Flow
        Formula Integral LieDerivative Member NamedField OperatorCommutator OperatorSum PointSum
        Polynomial Product ScalarVariable Substitution TimeDerivative Use"""
    assert made >= set(wanted.split())


def test_a_term_equals_its_expansion():
    terms = [g.point() for g in generators(TERMS)]
    assert_mostly_compared([agrees(Claim.of(term, expanded(term))) for term in terms])


def test_a_spoilt_expansion_is_refuted():
    # A formula such as u ↦ u has no exact flow at the time 1.
    for seed, terms in enumerate(generators(80, without=["constant_times"])):
        term = terms.point()
        assert refute(Claim.of(term, terms.spoilt(expanded(term))), effort="full"), seed


def test_a_term_equals_its_taylor_polynomial_to_that_order():
    verdicts = []
    for terms in generators(30, depth=2):
        term = terms.point()
        polynomial = taylor(term, t, 3)
        verdicts.append(agrees(Claim.of(term, polynomial + t**3 * u + O(t**3))))
        assert refute(Claim.of(term, polynomial + t**2 * u + O(t**3)), effort="full")
    assert_mostly_compared(verdicts)


def test_what_follows_from_an_assumption_is_not_refuted():
    verdicts = []
    for seed, terms in enumerate(generators(24, depth=1)):
        lhs, rhs, field, v = terms.point(), terms.point(), terms.field(), terms.point()
        assumption = Assumption(lhs, rhs, (u,) if seed % 2 else ())
        if seed % 2:
            lhs, rhs = [differential(side, u, v, evaluate=False) for side in (lhs, rhs)]
        verdicts.append(agrees(Claim.of(field(lhs, v), field(rhs, v), [assumption])))
    assert False not in verdicts
    assert verdicts.count(True) >= 15


class Replay:
    """A counterexample in SymPy, from its JSON alone."""

    def __init__(self, text):
        header = "time t s\nspace u v\nfield A B\nscalar g\n"
        self.data = refute(read(header + text).claims[0], effort="full").as_json()
        self.x = sympy.Matrix(sympy.symbols(self.data["coordinates"]))
        for name, value in (self.data["fields"] | self.data["points"]).items():
            setattr(self, name, sympy.Matrix([sympy.sympify(c) for c in value]))
        for name, value in self.data["scalars"].items():
            setattr(self, name, sympy.sympify(value))
        self.t, self.s = sympy.symbols("t s")

    def at(self, field, point):
        return field.subs(dict(zip(self.x, point, strict=True)), simultaneous=True)

    def prime(self, field):
        return field.jacobian(self.x)

    def flow(self, field, time, point):
        """The Lie series, to the degree of the reported coefficient."""
        total = term = self.x
        for n in range(1, 1 + sum(self.data["coefficient"].values())):
            term = self.prime(term) * field / n
            total += time**n * term
        return self.at(total, point).expand()

    def reduced(self, value):
        root = self.data["root"]
        return sympy.rem(value, sympy.sympify(root["polynomial"])) if root else sympy.expand(value)

    def confirm(self, **sides):
        for side, vector in sides.items():
            value = sympy.expand(vector[self.data["component"] - 1])
            for name, power in self.data["coefficient"].items():
                value = value.coeff(sympy.Symbol(name), power)
            assert self.reduced(value) == sympy.sympify(self.data[side])
        assert sympy.sympify(self.data["lhs"]) != sympy.sympify(self.data["rhs"])


def test_sympy_confirms_a_mixed_coefficient():
    c = Replay("prove E(A, t, E(B, s, u)) - E(B, s, E(A, t, u)) == s*t*[A, B](u)")
    bracket = c.prime(c.A) * c.B - c.prime(c.B) * c.A
    c.confirm(
        lhs=c.flow(c.A, c.t, c.flow(c.B, c.s, c.u)) - c.flow(c.B, c.s, c.flow(c.A, c.t, c.u)),
        rhs=c.s * c.t * c.at(bracket, c.u),
    )


def test_sympy_confirms_a_coefficient_of_epsilon():
    c = Replay("prove E(A, 1/2, E(B, 1, E(A, 1/2, u))) == E(A + B, 1, u)")
    half = sympy.Rational(1, 2)
    strang = c.flow(c.A, half, c.flow(c.B, 1, c.flow(c.A, half, c.u)))
    c.confirm(lhs=strang, rhs=c.flow(c.A + c.B, 1, c.u))


def test_sympy_confirms_commuting_fields():
    c = Replay("assume [A, B] == 0\nprove A(u, B(u, v)) == B(u, A(u, v))")
    assert (c.prime(c.A) * c.B - c.prime(c.B) * c.A).expand().is_zero_matrix
    a, b = c.at(c.prime(c.A), c.u), c.at(c.prime(c.B), c.u)
    c.confirm(lhs=a * b * c.v, rhs=b * a * c.v)


@pytest.mark.parametrize("relation", ["g^2 - g + 1/2", "2*g^3 + (1 - 2*g)^3"])
def test_sympy_confirms_an_algebraic_weight(relation):
    scheme = "E(B, (1 - g)*t, E(A, (1 - g)*t, E(B, g*t, E(A, g*t, u))))"
    c = Replay(f"assume {relation} == 0\nprove {scheme} == E(A + B, t, u) + O(t^4)")
    assert c.reduced(sympy.sympify(relation).subs("g", c.g)) == 0
    point = c.u
    for weight in (c.g, 1 - c.g):
        point = c.flow(c.B, weight * c.t, c.flow(c.A, weight * c.t, point))
    c.confirm(lhs=point, rhs=c.flow(c.A + c.B, c.t, c.u))
