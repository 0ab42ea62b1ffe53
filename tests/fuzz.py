"""The prover, the checker and the evaluator on random claims. `make fuzz` runs this at length.

python tests/fuzz.py COUNT [FIRST_SEED] [--jobs N] [--spot-check] [--show]
"""

import argparse
import json
import random
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import random_provisos as edge
from random_claims import (
    consequence_in_context,
    extra_law_in_context,
    in_context,
    law_in_context,
    near_miss,
)
from random_terms import EXTRAS, POINTS, TIMES, RandomTerms

from flowsegg import O, check_certificate, evaluate, expand, series
from flowsegg.api.jobs.deciding import Decision
from flowsegg.api.results import Result
from flowsegg.counterexample import agrees, refute
from flowsegg.errors import ProvisoWarning
from flowsegg.limits import deep
from flowsegg.search.budget import Budget
from flowsegg.terms import Assumption, Claim


class Case(NamedTuple):
    claim: Claim
    # What is known by construction.
    is_true: bool = False
    needs_proviso: bool = False
    # It is decided first, and serves as a lemma if it is proved.
    lemma: Claim | None = None


def _rewritten(source, also=()):
    term = RandomTerms(source, depth=source.choice([2, 2 if also else 3]), also=also).point()
    return Case(Claim.of(term, source.choice([evaluate, expand])(term)), True)


def _truncated(source, also=()):
    term = RandomTerms(source, depth=source.choice([2, 2 if also else 3]), also=also).point()
    t, order, claimed = TIMES[0], source.randint(1, 2), source.randint(1, 3)
    return Case(Claim.of(term, series(term, t, order) + O(t**claimed)), claimed <= order)


def basic_case(seed):
    """A claim about fields, flows and families, of a kind that is nearly always decided."""
    source, kind = random.Random(seed), seed % 5
    if seed % 20 == 0:
        return Case(consequence_in_context(source))
    if kind < 3:
        claim = law_in_context(source, depth=source.choice([0, 1, 1, 2]))
        return Case(claim, True) if kind < 2 else Case(near_miss(claim, source))
    return _rewritten(source) if kind == 3 else _truncated(source)


def _consequence(source):
    return source.choice([consequence_in_context, edge.under_structure])(source)


def _used_again(source, as_lemma):
    """An instance of a claim, or a near miss of one, with that claim at hand."""
    first = source.choice([edge.any_law, _consequence])(source)
    terms = RandomTerms(source, depth=1)
    values = {
        POINTS[0]: terms.point(),
        TIMES[0]: source.choice([terms.time(), edge.large_time(source)]),
    }
    instance = edge.with_values(first, values)
    lhs, rhs = in_context((instance.lhs, instance.rhs), terms, 1)
    claim = replace(instance, lhs=lhs, rhs=rhs, assumptions=source.choice([(), first.assumptions]))
    if source.random() < 0.3:
        claim = near_miss(claim, source)
    if as_lemma:
        return Case(claim, lemma=first)
    names = [name for name in (*POINTS, *TIMES) if name in (first.lhs - first.rhs).free]
    return Case(claim.assuming([Assumption(first.lhs, first.rhs, tuple(names), first.order)]))


def _with_blow_up(source):
    claim, lemma = edge.false_without_a_proviso(source)
    return Case(claim, needs_proviso=True, lemma=source.choice([None, lemma]))


_KINDS = [
    *[lambda source: basic_case(source.randrange(10**9))] * 4,
    *[lambda source: Case(extra_law_in_context(source), True)] * 3,
    lambda source: Case(near_miss(extra_law_in_context(source), source)),
    partial(_rewritten, also=EXTRAS),
    partial(_truncated, also=EXTRAS),
    lambda source: Case(edge.under_structure(source)),
    lambda source: Case(near_miss(_consequence(source), source)),
    lambda source: Case(edge.at_large_times(edge.any_law(source), source), True),
    lambda source: Case(edge.at_large_times(_consequence(source), source)),
    lambda source: Case(edge.with_complex_scalars(edge.any_law(source), source), True),
    lambda source: Case(edge.complex_weights(source), True),
    partial(_used_again, as_lemma=False),
    partial(_used_again, as_lemma=True),
    _with_blow_up,
]


def any_case(seed):
    """A claim of any kind. The kinds take turns."""
    return _KINDS[seed % len(_KINDS)](random.Random(seed))


def _decided(claim, lemmas=()):
    decision = Decision(claim, Budget(seconds=10, max_rows=200_000), earlier=lambda: lemmas)
    return Result(**vars(decision.result()))


def _has_provisos(result):
    """What the checker says of the certificate alone."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProvisoWarning)
        check_certificate(json.loads(json.dumps(result.certificate())))
    return any(warning.category is ProvisoWarning for warning in caught)


def _is_refuted(claim, is_thorough):
    return refute(claim, effort="full") is not None if is_thorough else agrees(claim) is False


@deep
def trial(seed, draw=basic_case, is_thorough=False):
    """The outcome of one claim. It raises AssertionError where two parts disagree."""
    claim, is_true, needs_proviso, lemma = draw(seed)
    result = _decided(claim, [_decided(lemma)] if lemma else [])
    assert "bug" not in result.reason, result.reason
    assert not (is_true and result.verdict == "refuted"), "a true claim was refuted"
    if result.verdict == "unknown":
        return "at a limit" if "limit" in result.reason else "open" + ", though true" * is_true
    if result:
        assert _has_provisos(result) == bool(result.provided), "the checker has other provisos"
        assert result.explain()
    if result and not result.provided:
        assert not needs_proviso, "fields that blow up refute a claim proved without a proviso"
        assert not _is_refuted(claim, is_thorough), "a proved claim has a counterexample"
        if real := edge.IS_IMAGINARY in claim.assumptions and edge.over_the_reals(claim):
            assert not _is_refuted(real, is_thorough), "a proof needs holomorphic fields unsaid"
    return str(result.verdict)


def _outcome(seed, is_thorough):
    try:
        return trial(seed, any_case, is_thorough)
    except Exception as error:
        return f"FAULT {type(error).__name__}: {error}"[:200]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--jobs", type=int, help="how many processes; by default one for each core")
    parser.add_argument("--spot-check", action="store_true", help="doubt a proof only briefly")
    parser.add_argument("--show", action="store_true", help="print the claims, and decide none")
    options = parser.parse_args()
    seeds, outcomes = range(options.first_seed, options.first_seed + options.count), Counter()
    if options.show:
        for seed, case in zip(seeds, map(any_case, seeds), strict=True):
            print(f"seed {seed}: {case}, assuming {list(case.claim.assumptions)}")
        return False
    work = partial(_outcome, is_thorough=not options.spot_check)
    with ProcessPoolExecutor(options.jobs, mp_context=get_context("spawn")) as processes:
        for seed, outcome in zip(seeds, processes.map(work, seeds, chunksize=10), strict=True):
            outcomes[outcome.partition(" ")[0] if "FAULT" in outcome else outcome] += 1
            if outcome not in ("proved", "refuted"):
                print(f"seed {seed}: {outcome}", flush=True)
    print(", ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common()))
    return outcomes["FAULT"] > 0


if __name__ == "__main__":
    sys.exit(main())
