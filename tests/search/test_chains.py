"""Files as the command reads them: each claim below the others, whose proofs it may use."""

import pytest
from support import CASES, ROOT, decide

from flowsegg import load
from flowsegg.api.jobs.deciding import Decision
from flowsegg.limits import deep
from flowsegg.search.budget import Budget

pytestmark = pytest.mark.filterwarnings("ignore::flowsegg.ProvisoWarning")

FILES = sorted((CASES / "chains").glob("*.flow"))


def in_turn(claims):
    """Each result, with the rows that it took."""
    proved = []
    for claim in claims:
        budget = Budget()
        result = deep(Decision(claim, budget, earlier=proved.copy).result)()
        proved += [result] * bool(result)
        yield result, budget.rows_spent


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_verdicts_below_the_other_claims(path):
    claims = load(path).claims
    is_false = [c.name.startswith("no_") or c.expected == "refuted" for c in claims]
    verdicts = [result.verdict for result, _ in in_turn(claims)]
    assert verdicts == ["refuted" if false else "proved" for false in is_false]


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.flow")), ids=lambda path: path.stem)
def test_verdicts_of_the_examples_alone(path):
    # The pytest plug-in has the same verdicts for each below the other claims.
    claims = load(path).claims
    assert [decide(claim).verdict for claim in claims] == [claim.expected for claim in claims]


def test_a_lemma_above_costs_a_claim_little():
    claims = load(CASES / "reach" / "lemma_above_hurts.flow").claims
    true = [claim for claim in claims if not claim.name.startswith("no_")]
    [(alone, rows_alone)], (*_, (below, rows_below)) = in_turn(true[-1:]), in_turn(true)
    assert len(true) > 1 and alone and below
    assert rows_below <= 2 * rows_alone
