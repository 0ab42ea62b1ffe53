"""Orders under relations, for a small field, and with a processor."""

import json
import math
import random
from fractions import Fraction

import pytest
import sympy
from sympy.integrals.quadrature import gauss_legendre

from flowsegg import O, commutator, expand, funs, prove, scalars, series, t_vars, x_vars
from flowsegg.cli import main
from flowsegg.errors import InputError, LimitWarning
from flowsegg.methods import Splitting

A, B, C = funs("A B C")
t, u, a = t_vars("t"), x_vars("u"), scalars("a")
AB, AC = commutator(A, B), commutator(A, C)
AAB, ABB = commutator(A, AB), commutator(AB, B)
NYSTROM = [(commutator(B, B, B, A), 0)]
LIE = Splitting([(A, 1), (B, 1)])
STRANG = Splitting([(A, "1/2"), (B, 1), (A, "1/2")])
SIMPSON = Splitting([(B, "1/6"), (A, "1/2"), (B, "2/3"), (A, "1/2"), (B, "1/6")])
# R. McLachlan and P. Atela, The accuracy of symplectic integrators (1992), of order 4.
MCLACHLAN_ATELA = """B:0.1344961992774311 A:0.5153528374311229 B:-0.2248198030794208
A:-0.0857820194129736 B:0.7563200005156683 A:0.4415830236164665 B:0.3340036032863214
A:0.1288461583653842"""


def saba(n):
    """The kicks are a Gauss rule, as in Laskar and Robutel's schemes of the order (2n, 2)."""
    nodes, weights = gauss_legendre(n, 25)
    times, steps = [-1, *nodes, 1], []
    for at, weight in enumerate([*weights, 0]):
        steps += [(A, sympy.S(times[at + 1] - times[at]) / 2), (B, sympy.S(weight) / 2)]
    return Splitting(steps[:-1])


def test_a_nystrom_scheme():
    steps = [word.split(":") for word in MCLACHLAN_ATELA.split()]
    scheme = Splitting([(funs(name), weight) for name, weight in steps])
    assert (scheme.order(), scheme.order(assume=NYSTROM)) == (3, 4)
    assert scheme.order(assume="[B, [B, [B, A]]] == 0") == 4
    assert scheme.order(assume="for u: [[[A, B], B], B](u) == 0") == 4
    assert scheme.order(assume=[(commutator(A, A, A, B), 0)]) == 3
    assert len(scheme.leading_error(assume=NYSTROM).terms) == 4


def test_only_independent_conditions_are_listed():
    scheme = Splitting([(A, "a1"), (B, "b1"), (A, "a2"), (B, "b2")])
    conditions = scheme.order_conditions(8, assume=NYSTROM)
    lengths = [len(word) for word in conditions.words]
    assert [lengths.count(n) for n in range(1, 9)] == [2, 1, 2, 2, 4, 5, 10, 15]
    assert conditions[:5] == scheme.order_conditions(3)
    assert scheme.order_conditions(4, assume=[]) == scheme.order_conditions(4)
    both = scheme.order_conditions(6, assume=[(AAB, 0), (ABB, 0)])
    assert both.words == [(A,), (B,), (A, B)]


@pytest.mark.parametrize(
    ("scheme", "relations", "order", "error"),
    [
        (LIE, [(AB, 0)], math.inf, 0),
        (STRANG, [(AAB, 0), (ABB, 0)], math.inf, 0),
        (STRANG, [(AAB, 0)], 2, ABB / 12),
        (LIE, [(AB, C)], 1, -C / 2),
        (STRANG, [(AB, C), (AC, 0), (commutator(B, C), 0)], math.inf, 0),
        (STRANG, [(AB, a * B)], 2, -(a**2) * B / 24),
        (STRANG, [(AAB, -2 * A), (ABB, -2 * B)], 2, A / 12 - B / 6),
        (LIE, [(B, 2 * A)], math.inf, 0),
        (Splitting([(a * A, 1), (B + C, 1)]), [(AB, 0)], 1, -a * AC / 2),
        # By Jacobi's identity B is 0, and so is A.
        (Splitting([(A, 1), (C, 1)]), [(AB, A), (AC, B), (commutator(B, C), 0)], math.inf, 0),
    ],
)
def test_relations(scheme, relations, order, error):
    assert scheme.order(assume=relations) == order
    assert scheme.leading_error(assume=relations) == error


@pytest.mark.parametrize("relations", [[(ABB, 0)], [(AAB, 2 * ABB)], [(AB, A + B)]])
@pytest.mark.parametrize("scheme", [STRANG, SIMPSON])
def test_the_prover_confirms_the_leading_error(scheme, relations):
    p, error = scheme.order(assume=relations), scheme.leading_error(assume=relations)
    if p < math.inf:
        claim = scheme.local_error(t, u), t ** (p + 1) * error(u) + O(t ** (p + 2))
        assert prove(*claim, assume=relations).verdict == "proved"


@pytest.mark.parametrize(
    ("assume", "cause"),
    [
        ([(A(u), 0)], "relations between fields"),
        ([(a, 1)], "relations between fields"),
        ("for u: A(B(u)) == 0", "between brackets"),
        ([(AB, t * B)], "has no time"),
        ([(a * AB, 0)], "divide by"),
    ],
)
def test_what_is_no_relation(assume, cause):
    with pytest.raises(InputError, match=cause):
        STRANG.order(assume=assume)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 10])
def test_gauss_rules_have_their_generalized_order(n):
    assert saba(n).generalized_order(B) == (2 * n, 2)


def test_generalized_orders():
    assert LIE.generalized_order(B) == (1, 1)
    assert Splitting([(A, 1), (B, "1/2")]).generalized_order(B) == (0, 0)
    corrector = (ABB, -(t**2) / 144)
    assert Splitting([corrector, *SIMPSON.steps, corrector]).generalized_order(B) == (4, 4)
    scaled = Splitting([(F if F == A else a * (B + C), w) for F, w in SIMPSON.steps])
    assert scaled.generalized_order([B, C]) == scaled.generalized_order(a * (B + C)) == (4, 2)
    assert Splitting([(A + B, 1)]).generalized_order(B) == (math.inf, math.inf)
    with pytest.raises(InputError, match="not exact even without B"):
        scaled.generalized_order(B)
    with pytest.raises(InputError, match="C is not a field of this scheme"):
        STRANG.generalized_order(C)


def test_the_generalized_order_is_that_of_the_series():
    eps = scalars("eps")
    scheme = Splitting([(F if F == A else eps * B, w) for F, w in SIMPSON.steps])
    lowest = {}
    for _, weight in expand(series(scheme.local_error(t, u), t, 6)).terms:
        for powers in map(dict, weight.coefficients):
            lowest[powers[eps]] = min(lowest.get(powers[eps], math.inf), powers[t] - 1)
    assert (lowest[1], lowest[2]) == scheme.generalized_order(B)


def test_effective_orders():
    assert [scheme.effective_order() for scheme in (LIE, STRANG, SIMPSON)] == [2, 2, 2]
    assert Splitting([(A, 1), (B, 2)]).effective_order() == 0
    assert Splitting([(A, 1)]).effective_order() == math.inf
    assert Splitting([(A, 1), (B, 1), (C, 1)]).effective_order() == 1
    for c, order in ((24, 4), (25, 2)):
        assert Splitting([(A, 1), (B - t**2 / c * ABB, 1)]).effective_order() == order
    assert STRANG.effective_order(assume=[(ABB, 0)]) == 4
    assert LIE.effective_order(assume=[(AAB, 0), (ABB, 0)]) == math.inf


@pytest.mark.parametrize("seed", range(3))
def test_conjugation_keeps_the_effective_order(seed):
    draw = random.Random(seed)
    g = 1 / (2 - 2 ** (1 / 3))
    kernel = [(F, c * w) for c in (g, 1 - 2 * g, g) for F, w in [(A, 0.5), (B, 1), (A, 0.5)]]
    before = [(F, Fraction(draw.randint(1, 9), 7)) for F in (B, A, B)]
    scheme = Splitting([*before, *kernel, *[(F, -w) for F, w in reversed(before)]])
    assert (scheme.order() < 4, scheme.effective_order()) == (True, 4)


def test_the_command_shows_what_applies(capsys):
    def run(*words):
        status = main(["scheme", *words])
        return status, "".join(capsys.readouterr())

    _, shown = run(*MCLACHLAN_ATELA.split())
    assert "4, if [B, [B, [B, A]]] == 0\n" in shown
    assert max(map(len, shown.splitlines())) <= 100
    _, shown = run("--json", "--assume", "[B, [B, [B, A]]] == 0", *MCLACHLAN_ATELA.split())
    assert json.loads(shown)["order"] == 4
    _, shown = run("--json", "kick:1/6", "drift:1/2", "kick:2/3", "drift:1/2", "kick:1/6")
    assert json.loads(shown)["generalized_order"] == {"kick": [4, 2]}
    assert "effective:     2" in run("A:1", "B:1")[1]
    assert "exact" in run("--assume", "[kick, drift] == 0", "kick:1", "drift:1")[1]
    status, shown = run("--assume", "[A, B] ==", "A:1", "B:1")
    assert (status, "--assume" in shown) == (2, True)


def test_relations_without_end_say_so():
    with pytest.warns(LimitWarning, match="may be higher"):
        assert LIE.order(assume=[(ABB, C), (commutator(B, C), 0)]) == 1
