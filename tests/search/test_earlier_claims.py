"""Earlier claims serve later ones, in other names too, and a further assumption loses nothing."""

import json
from functools import cache

import pytest
from support import case, decide

from flowsegg.api.jobs.deciding import Decision
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Edit, Expand, FactInstance, Lemma, Multiple, Rewrite, lemmas_of
from flowsegg.language.certificates import certificate_of, theorem_of
from flowsegg.language.reading import parse, parse_assumption, parse_claim, read
from flowsegg.limits import deep
from flowsegg.search import strategy
from flowsegg.search.budget import Budget
from flowsegg.search.prover import Search
from flowsegg.search.tactics.attempts import Attempts
from flowsegg.terms import Generality

WHOLE_STRATEGY = strategy.STRATEGY
FILE = read(
    """
time t s τ
space u v
field A B C
family G
let H = A + B
prove alekseev: E(H, t, u) - E(A, t, u)
    == integral(E(A, t - τ, E(H, τ, u), B(E(H, τ, u))), τ, 0, t)
prove renamed: E(B + C, 2s, v) - E(C, 2s, v)
    == integral(E(C, 2s - τ, E(B + C, τ, v), B(E(B + C, τ, v))), τ, 0, 2s)
prove at_one: E(H, 1, u) - E(A, 1, u) == integral(E(A, 1 - τ, E(H, τ, u), B(E(H, τ, u))), τ, 0, 1)
prove any_map: G(t, u) - E(A, t, G(0, u))
    == integral(E(A, t - τ, G(τ, u), G(1, τ, u) - A(G(τ, u))), τ, 0, t)
let Euler(t, u) = u + t*B(u)
prove one_map: Euler(t, u) - E(B, t, u)
    == integral(E(B, t - τ, Euler(τ, u), B(u) - B(Euler(τ, u))), τ, 0, t)

let Error(t, u) = E(H, t, u) - E(A, t, u)
let Sum(t, u) = integral(E(A, t - τ, E(H, τ, u), B(E(H, τ, u))), τ, 0, t)
let Step(t, u) = integral(A(E(A, τ, u)), τ, 0, t)
prove error: Error(t, u) == Sum(t, u)
prove step: Step(t, u) == E(A, t, u) - u
prove chain: C(Error(2s, Step(t, v))) == C(Sum(2s, E(A, t, v) - v))
prove differentiated: t_derivative(C(Error(t, u)), t) == t_derivative(C(Sum(t, u)), t)
prove no_chain: C(Error(2s, Step(t, v))) == C(Sum(2s, E(A, t, v)))
"""
)


@pytest.fixture
def by_lemmas_alone(monkeypatch):
    only = [strategy.Tactic(lambda attempts: [*Attempts.with_lemmas(attempts)][1:], 120_000, "")]
    monkeypatch.setattr(strategy, "STRATEGY", only)


def with_lemma(first, second):
    """The steps that the search finds for `second`, when it has `first`."""
    earlier = [proved(first)._as_lemma()]
    search = Search(FILE[second], Budget())
    assert search.direct() is None
    return search.deeper(earlier.copy)


@cache
def proved(name):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(strategy, "STRATEGY", WHOLE_STRATEGY)
        return decide(FILE[name])


@pytest.mark.parametrize(
    ("first", "second", "provisos"),
    [("alekseev", "renamed", 0), ("alekseev", "at_one", 2), ("any_map", "one_map", 0)],
)
def test_a_lemma_holds_for_other_names_and_its_certificate_stands_alone(
    first, second, provisos, by_lemmas_alone
):
    steps = with_lemma(first, second)
    assert first in [lemma.name for lemma in lemmas_of(steps)]
    certificate = json.loads(json.dumps(certificate_of(FILE[second], steps)))
    assert (certificate["format"], len(theorem_of(certificate).provisos)) == (2, provisos)


def subtracting(fact, *values, derivatives=()):
    return Expand(), Rewrite((Edit(None, (Multiple(FactInstance(fact, values, derivatives)),)),))


def test_a_field_that_an_assumption_fixes_is_not_generalized():
    zero = parse_assumption("A(u) == 0")
    lemma = Lemma(Generality(zero.lhs, zero.rhs, (parse("A"),)), subtracting(zero))
    with pytest.raises(Rejected, match="A is varied"):
        replay(parse_claim("B(u) == 0").assuming([zero]), subtracting(lemma, parse("B")))


def test_an_order_gives_only_the_lower_derivatives_at_zero():
    order, t = parse_assumption("E(A, t, u) == u + O(t^2)"), parse("t")
    first = parse_claim("A(u) == 0").assuming([order])
    assert replay(first, subtracting(order, 0, derivatives=((t, None),))).assumptions == (order,)
    for text, value, n in [("A(u, A(u)) == 0", 0, 2), ("E(A, t, u) == u", t, 0)]:
        with pytest.raises(Rejected, match="only the lower derivatives"):
            replay(
                parse_claim(text).assuming([order]),
                subtracting(order, value, derivatives=((t, None),) * n),
            )


@pytest.mark.parametrize("name", ["assume_equilibrium:fixed_point", "reversible:two_flows"])
@pytest.mark.parametrize(
    "further", ["C(A(v)) == A(C(v))", "for w: A(C(w)) == C(B(w))", "[A, C] == B"]
)
def test_a_further_assumption_loses_no_proof(name, further):
    assert decide(case(name).assuming([parse_assumption(further)]))


def test_a_claim_that_its_own_search_misses_is_proved_by_an_earlier_one(by_lemmas_alone):
    earlier = [proved("alekseev")]
    alone, helped = [
        deep(Decision(FILE["renamed"], Budget(), earlier=given.copy).result)()
        for given in ([], earlier)
    ]
    assert (alone.verdict, helped.verdict) == ("unknown", "proved")
    assert '"name": "alekseev"' in json.dumps(helped.certificate())


@pytest.mark.parametrize(
    ("name", "cited"), [("chain", {"error", "step"}), ("differentiated", {"error"})]
)
def test_a_chain_of_lemmas_closes_by_congruence(name, cited):
    earlier = [proved("error"), proved("step")]
    result = deep(Decision(FILE[name], Budget(), earlier=earlier.copy).result)()
    assert result.closed_by == "saturation"
    assert {lemma.name for lemma in lemmas_of(result._steps)} - {""} == cited
    assert not deep(Decision(FILE["no_chain"], Budget(), earlier=earlier.copy).result)()
