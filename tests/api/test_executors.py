"""Many claims at once, and workers that die."""

import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

from support import CASES, ENDLESS

from flowsegg import load, prove_all
from flowsegg.api import progress
from flowsegg.terms import Claim

DOCUMENT = load(CASES / "flow_laws.flow")
VERDICTS = ["refuted" if claim.name.startswith("no_") else "proved" for claim in DOCUMENT.claims]


class Fatal(Claim):
    """Ends the process that looks at it."""

    def sides(self):
        os._exit(9)


def verdicts(results):
    return [result.verdict for result in results]


def test_results_keep_their_order():
    with ThreadPoolExecutor(2) as threads:
        assert verdicts(prove_all(DOCUMENT, executor=threads)) == VERDICTS


def test_progress_counts_the_claims_that_an_executor_has_decided(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.05)
    monkeypatch.setattr(progress, "_LOG_EVERY_SECONDS", 0.05)
    with ThreadPoolExecutor(1) as threads:
        prove_all(["u == u", ENDLESS], threads, timeout=1)
    assert "working on the claims: 1 of 2 decided" in capsys.readouterr().err


def test_a_dead_worker_costs_its_own_claim_alone():
    good = DOCUMENT.claims[0]
    first, dead, last = prove_all([good, Fatal(good.lhs, good.rhs), good])
    assert verdicts([first, dead, last]) == ["proved", "unknown", "proved"]
    assert "died (exit status 9)" in dead.reason


def _die():
    os._exit(9)


class DiesOnTheEndlessClaim(ProcessPoolExecutor):
    def submit(self, function, claim, *arguments):
        if claim.name == "endless":
            return super().submit(_die)
        return super().submit(function, claim, *arguments)


def test_a_broken_process_pool_costs_one_claim():
    with DiesOnTheEndlessClaim(1, mp_context=get_context("spawn")) as processes:
        results = prove_all(["u == u", f"endless: {ENDLESS}", "u == v", "v == v"], processes)
    assert verdicts(results) == ["proved", "unknown", "refuted", "proved"]
    assert "died" in results[1].reason


def test_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        assert verdicts(prove_all(DOCUMENT, executor=client.get_executor())) == VERDICTS
