"""Seeded properties of the prover. tests/fuzz.py runs the last of them at length."""

import pytest
from fuzz import trial
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from random_claims import law_in_context, spoilt
from random_terms import FIELDS, POINTS, TIMES, RandomTerms
from support import decide

import flowsegg as fe
from flowsegg.terms import Claim

randoms = st.randoms(use_true_random=True)


def seeded(count):
    return settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


@seeded(150)
@given(randoms)
def test_any_law_in_any_context_is_proved_and_its_spoilt_variant_is_not(random):
    claim = law_in_context(random)
    assert decide(claim), claim
    assert decide(spoilt(claim, random)).verdict == "refuted"


@seeded(40)
@given(randoms)
def test_eager_operations_agree_with_their_unevaluated_forms(random):
    terms = RandomTerms(random, depth=2)
    e, u, t = terms.point(), random.choice(POINTS), random.choice(TIMES)
    for operation, *arguments in [
        (fe.differential, e, u, terms.point(1)),
        (fe.t_derivative, e, t, random.choice([1, 2])),
        (fe.substitute, e, u, terms.point(1)),
        (fe.substitute, e, t, terms.time()),
        (fe.substitute, e, FIELDS[0], terms.field(1)),
        (fe.substitute, e, FIELDS[0], terms.point(1), u),
        (fe.commutator, terms.field(1), terms.field(1), e),
        (fe.apply, terms.operator(1), terms.point(1), u),
    ]:
        assert decide(Claim.of(operation(*arguments), operation(*arguments, evaluate=False)))
    for rewrite in (fe.expand, fe.reduce_order, fe.FE2DEF, fe.DEF2FE):
        assert decide(Claim.of(rewrite(e), e)), rewrite


@pytest.mark.parametrize("seed", range(10, 110))
def test_prover_checker_and_evaluator_agree(seed):
    assert trial(seed) in ("proved", "refuted")
