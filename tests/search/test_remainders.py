"""The tactic alone, without the search that it saves."""

import pytest
from support import CASES

from flowsegg import load
from flowsegg.kernel.replay import replay
from flowsegg.search.tactics.remainders import proof

CLAIMS = {
    claim.name: claim
    for file in ("remainders", "commutator_form")
    for claim in load(CASES / f"{file}.flow").claims
}


@pytest.mark.parametrize("name", CLAIMS)
def test_true_claims_get_a_proof_that_replays_and_false_ones_none(name):
    claim = CLAIMS[name]
    lhs, rhs = claim.sides()
    steps = proof(lhs - rhs, claim.assumptions, lambda rest: (rest, ()))
    assert (steps is None) == name.startswith("no_")
    if steps is not None:
        assert not replay(claim, steps).provisos
