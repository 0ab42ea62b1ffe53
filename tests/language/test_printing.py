"""Text: its style, that it parses back, its size, and cutting it short."""

import os
import random
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from flowsegg.algebra import notation as n
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.language.printing import abridged, size, text
from flowsegg.language.printing.files import source
from flowsegg.language.printing.mathematics import pretty
from flowsegg.language.printing.tex import latex
from flowsegg.language.reading import SourceError, load, parse, parse_assumption, parse_open, read
from flowsegg.limits import MAX_DEPTH, deep
from flowsegg.terms import (
    Assumption,
    Claim,
    Definition,
    Flow,
    Formula,
    Integral,
    Member,
    PointSum,
    PointVariable,
    Substitution,
    TimeVariable,
    lie_id,
    lie_zero,
    op_zero,
    x_zero,
)

t, s, tau = n.t_vars("t s τ")
u, v, w, x = n.x_vars("u v w x")
a, e3 = n.scalars("a e3")
A, B, E1 = n.funs("A B E1")
S = n.nonautonomous_funs("S")
H = n.define("H", A + B)
F = n.define("F", A(u, B(u)), u)
R = n.define("R", n.E(B, t, v, A(v)) - A(n.E(B, t, v)), t, v)
X = n.define("X", n.E(A, tau, u))
NAMES = (a, e3, E1, S, H, F, R, X, x)
CASES = sorted(Path(__file__).parent.parent.glob("cases/*.flow"))


class Terms:
    """Random terms of every class."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def weight(self, depth=2):
        if not depth:
            return self.pick([0, 1, -1, 2, Fraction(1, 2), Fraction(-2, 3), t, s, tau, a, e3])
        left, right = self.weight(depth - 1), self.weight(self.pick([0, depth - 1]))
        return self.pick([left, left, left + right, left * right])

    def any(self, leaves, depth, *makers):
        return self.pick(makers)() if depth > 0 else self.pick(leaves)

    def field(self, depth):
        def field():
            return self.field(depth - self.pick([1, 2]))

        return self.any(
            [A, A, B, B, E1, H, F, op_zero],
            depth,
            field,
            lambda: self.weight() * field() + field(),
            lambda: n.commutator(field(), field()),
            lambda: Formula.assemble(self.pick([u, x]), self.point(depth - 1)),
            lambda: n.t_derivative(field() or A, t, evaluate=False),
        )

    def operator(self, depth):
        def operator():
            return self.operator(depth - 1)

        return self.any(
            [n.D(A), n.D(B), n.D(A), lie_id, lie_zero],
            depth,
            lambda: n.D(self.field(depth - 1)),
            lambda: n.exp(self.weight(), self.field(depth - 1)),
            lambda: self.weight() * operator() - operator(),
            lambda: self.weight() * (operator() * operator() ** self.pick([1, 2])),
            lambda: n.commutator(operator(), operator()),
        )

    def point(self, depth):
        def point():
            return self.point(depth - self.pick([1, 1, 2]))

        def points():
            return [point() for _ in range(self.pick([1, 1, 2, 3]))]

        lazily = {"evaluate": False}
        return self.any(
            [u, u, v, v, w, x, X, x_zero],
            depth,
            lambda: self.weight() * point() + self.weight(0) * point(),
            lambda: self.field(depth - 1)(*points()),
            lambda: n.E(self.field(depth - 1), self.weight(), *points()),
            lambda: S(self.pick([0, 0, 1, 2]), self.weight(1), *points()),
            lambda: R(self.weight(), *points()),
            lambda: n.integral(point(), self.pick([t, tau]), self.weight(0), self.weight()),
            lambda: n.differential(point(), u, point(), **lazily),
            lambda: n.t_derivative(point(), t, self.pick([0, 1, 2]), **lazily),
            lambda: n.substitute(point(), u, point(), **lazily),
            lambda: n.substitute(point(), A, point(), u, **lazily),
            lambda: n.substitute(point(), S, point(), t, u, **lazily),
            lambda: Substitution(point(), (u, B), (point(), self.field(depth - 1))),
            lambda: n.apply(self.operator(depth - 1), point(), u, **lazily),
        )


def names_in(written):
    return len(re.findall(r"[^\W\d]\w*", written))


@pytest.mark.parametrize("kind", ["point", "field", "operator", "weight"])
def test_random_terms_parse_back(kind):
    for seed in range(300):
        term = getattr(Terms(seed), kind)(2 + seed % 3)
        written = text(term)
        assert parse(written, NAMES) == term, written
        assert size(term) == names_in(written), written
        assert abridged(term, len(written)) == written
        assert latex(term).count("{") == latex(term).count("}")
        assert "%" not in pretty(term)


def test_random_claims_come_back_from_their_source():
    for seed in range(150):
        terms = Terms(seed)
        side = terms.pick([terms.point, terms.field, terms.operator])
        assumptions = [
            Assumption(terms.point(2), terms.point(1), terms.pick([(), (u,), (v, t)])),
            Assumption(terms.field(2), terms.field(0)),
            Assumption(terms.weight(), 0),
        ]
        claim = Claim.of(side(3), side(2) + terms.pick([0, n.O(t), n.O(s**3)]), assumptions)
        assert read(source(claim)).claims == [claim], source(claim)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case_files_come_back(path):
    document = load(path)
    for claim in document.claims:
        assert read(source(claim)).claims == [claim]
    for statement in document.simplifications:
        for term in statement.expr, deep(evaluated)(statement.expr):
            assert parse(text(term), document) is term


@pytest.mark.parametrize(
    "written",
    [
        "2E(A, t, u)",
        "t^2/2*A(u)",
        "[A, B](u)/2",
        "(A + 2B)(x)",
        "(-A)(u)",
        "-2t/3",
        "1 - 2a",
        "a*t - s",
        "v - u",
        "-u - v",
        "u - (a + t)*v",
        "u + t*A(u) + t^2/2*A(u, A(u))",
        "A(u, v, w, B(v))",
        "2*e3*u",
        "2*E1(u)",
        "S(1, 0, u)",
        "S(0, 1, 0, v)",
        "S(t, 0, v)",
        "S(2, t, ·)",
        "E(A, t, ·)",
        "E(0, 0, 0)",
        "t_derivative(x_zero, t, 2)",
        "t_derivative(A + t*B, t)(u)",
        "(x -> B(x, C(x)))(u)",
        "integral(integral(E(A, σ, u), σ, 0, τ), τ, 0, t)",
        "substitute(S(t, u), S, A(v), s, v)",
        "substitute(A(u, v), (u, v), (v, u))",
        "2(D(A) + D(B))^2*exp(t, D(A))",
        "u + O(t^3)",
    ],
)
def test_style(written):
    assert text(parse(written, NAMES)) == written


def test_names_sort_naturally():
    vs = n.x_vars("v1 v2 v10")
    assert text(sum(vs)) == "v1 + v2 + v10"
    assert text(A(u, *reversed(vs))) == "A(u, v1, v2, v10)"


def test_statements():
    assert repr(Claim.of(A(u) + n.O(t**2), 0)) == "A(u) == O(t^2)"
    assumption = Assumption(A(u, v), A(v), (u, v))
    assert repr(assumption) == "for u v: A(u, v) == A(v)"
    assert parse_assumption(repr(assumption)) == assumption
    assert [text(number) for number in (3, Fraction(-1, 2), 0.5)] == ["3", "-1/2", "1/2"]
    with pytest.raises(KindError, match="not a str"):
        text("u")


def test_maps_parse_back():
    for term in Flow(A, t), Member(S, 0, 1), R, Definition("", (t, u), A(u)):
        assert parse(text(term), NAMES) is term


def test_bound_names_avoid_those_in_use():
    term = n.integral(n.E(A, s + tau, x), s, 0, t) + Formula.assemble(u, A(u, x))(v)
    assert text(term) == "(y -> A(y, x))(v) + integral(E(A, σ + τ, x), σ, 0, t)"


def test_bound_names_over_unevaluated_bodies_parse_back():
    bound = TimeVariable("%t0")
    term = Integral.assemble(bound, R(bound, v), 0, t)
    assert text(term) == "integral(R(σ, v), σ, 0, t)"
    assert parse(text(term), R) is term
    assert parse(text(R(t, v, w).unfolded()), R) is R(t, v, w).unfolded()


def test_open_terms():
    free = TimeVariable("%t0")
    term = n.E(A, 2 * free, PointVariable("%u3")) + n.integral(n.E(A, s, u), s, 0, free)
    assert text(term) == "E(A, 2*%t0, %u3) + integral(E(A, τ, u), τ, 0, %t0)"
    assert parse_open(text(term), {"A": A, "u": u}) is term
    with pytest.raises(SourceError, match="%t0 is a name for certificates only"):
        parse(text(term))
    with pytest.raises(InputError, match="free variable %t0"):
        source(Claim.of(term, u))


def test_long_numbers():
    assert text(u * 10**5000 / 3) == f"1{'0' * 5000}u/3"
    assert len(abridged(u * 10**5000, 50)) < 60


def test_the_deepest_term():
    term = u
    for _ in range(MAX_DEPTH // 2):
        term = A(v, w, 2 * term)
    assert size(term) == 3 * MAX_DEPTH // 2 + 1
    assert parse_open(text(term), {"A": A, "u": u, "v": v, "w": w}) is term
    assert latex(term, 60).count("A''") == pretty(term).count("A″") == MAX_DEPTH // 2


def test_abridged_counts_what_it_leaves_out():
    total = PointSum.of([(A(PointVariable(f"v{k}")), 1) for k in range(5000)])
    written = abridged(total, 200)
    assert 120 < len(written) <= 200
    assert written.endswith(f"… ({5000 - written.count('A('):,} more terms)")
    assert abridged(Claim.of(B(total), u), 80).endswith("more terms)) == u")


def test_exponential_trees():
    term = u
    for _ in range(200):
        term = A(term, term, B(term))
    assert size(term) == 2 * 3**200 - 1
    assert len(abridged(term, 300)) <= 300
    assert len(term._repr_latex_()) < 10_000


def test_source_refuses_one_name_for_two_things():
    with pytest.raises(InputError, match="a stands for two different things"):
        source(Claim.of(a * n.x_vars("a"), u))
    with pytest.raises(InputError, match="H stands for two different things"):
        source(Claim.of(H, n.define("H", A)))
    with pytest.raises(InputError, match="D stands for"):
        source(Claim.of(n.apply(n.D(A), n.define("D", A(u), A)(B), u, evaluate=False), u))


def test_source_with_awkward_names():
    points, field = n.x_vars("let for using time"), n.funs("D")
    assumption = Assumption(points[1], field(points[0]), points[1:2])
    claim = Claim.of(n.apply(n.D(field), sum(points), u, evaluate=False), u, [assumption], "E")
    assert read(source(claim)).claims == [claim]


@pytest.mark.parametrize("name", ["two words", "", "../x", "x\nassume u == v", "line-3", "e\u0301"])
def test_source_leaves_out_what_is_no_name(name):
    assert source(Claim.of(u, u, name=name)) == "space u\nprove u == u\n"


def test_text_is_the_same_under_any_hash_seed():
    code = "from test_printing import *; print([Terms(seed).point(4) for seed in range(30)])"
    paths = os.pathsep.join([str(Path(__file__).parent.parent), *sys.path])
    environment = {**os.environ, "PYTHONHASHSEED": "7", "PYTHONPATH": paths, "PYTHONUTF8": "1"}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment).decode()
    assert output.strip() == str([Terms(seed).point(4) for seed in range(30)])
