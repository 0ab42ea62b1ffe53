"""Proved claims reach the claims that may use them, in the same way on any schedule."""

import json
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context

import odd_jobs
import pytest

from flowsegg import assert_equal, load, parse, prove, prove_all
from flowsegg.api import sequence
from flowsegg.cli import main
from flowsegg.terms import Claim

NAMES = ["slow", "open", "third", "last"]
OFFERED = ["", "slow", "slow", "slow third"]
SWAP = "E(A, t, E(B, s, u)) == E(B, s, E(A, t, u))"


def stand_in(set_attribute=setattr):
    set_attribute(sequence, "decide", odd_jobs.list_the_lemmas)


@pytest.fixture
def path(tmp_path, monkeypatch):
    stand_in(monkeypatch.setattr)
    path = tmp_path / "claims.flow"
    path.write_text("space u\n" + "".join(f"prove {name}: u == u\n" for name in NAMES))
    return path


def processes():
    return ProcessPoolExecutor(2, get_context("spawn"), initializer=stand_in)


@pytest.mark.parametrize("pool", [nullcontext, lambda: ThreadPoolExecutor(3), processes])
def test_a_claim_gets_the_proved_ones_above_it_with_any_executor(path, pool):
    with pool() as executor:
        results = prove_all(load(path), executor)
    assert [result.note for result in results] == OFFERED
    assert [" ".join(each.name for each in result._earlier) for result in results] == OFFERED


def test_the_claims_of_a_list_get_only_the_given_lemmas(path):
    given = prove("given: u == u")
    results = prove_all(load(path).claims[2:], lemmas=iter([given]))
    assert [result.note for result in results] == ["given", "given"]
    assert prove("u == u", lemmas=given).note == "given"


def test_jobs_change_nothing_and_files_are_apart(path, capsys):
    main(["prove", "--json", "-j4", str(path), str(path), "-e", "u == u", "-e", "v == v"])
    rows = map(json.loads, capsys.readouterr().out.splitlines())
    assert [row.get("note", "") for row in rows] == [*OFFERED, *OFFERED, "", ""]


def test_a_lemma_brings_the_assumptions_that_it_used():
    lemma = prove(SWAP, assume=["[A, B] == 0", "C(w) == 0"])
    consequence = "E(A, t, u, B(u)) == B(E(A, t, u))"
    result = prove(consequence, lemmas=[lemma])
    assert result and result.assumptions == result.claim.assumptions == lemma.assumptions
    assert [assumption.lhs for assumption in result.assumptions] == [parse("[A, B]")]
    assert_equal(consequence, lemmas=[lemma])
    assert prove(consequence).verdict == "refuted"


def test_the_search_has_all_its_time_after_waiting():
    class Caller:
        seconds = 60
        paused = nullcontext

        def ask(self, _):
            time.sleep(0.2)
            return []

    class Decision:
        def __init__(self, claim, budget, tell, earlier):
            before = budget.started
            earlier()
            self.result = lambda: sequence.Result(claim, "unknown", budget.started - before)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("flowsegg.api.jobs.deciding.Decision", Decision)
        assert sequence.decide(Caller(), Claim.of(0, 0)).values["seconds"] >= 0.2
