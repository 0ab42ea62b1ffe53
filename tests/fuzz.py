"""The prover, the checker and the evaluator on random claims. `make fuzz` runs this at length.

python tests/fuzz.py COUNT [FIRST_SEED]
"""

import json
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from random_claims import consequence_in_context, law_in_context, near_miss
from random_terms import RandomTerms
from support import decide

from flowsegg import O, check_certificate, evaluate, expand, series, t_vars
from flowsegg.counterexample import agrees
from flowsegg.limits import deep
from flowsegg.terms import Claim


def claim_for(seed):
    """A claim, and whether it is true by construction."""
    source = random.Random(seed)
    kind = seed % 5
    if seed % 20 == 0:
        return consequence_in_context(source), False
    if kind < 3:
        claim = law_in_context(source, depth=source.choice([0, 1, 1, 2]))
        return (claim, True) if kind < 2 else (near_miss(claim, source), False)
    term = RandomTerms(source, depth=source.choice([2, 3])).point()
    if kind == 3:
        return Claim.of(term, source.choice([evaluate, expand])(term)), True
    t, order, claimed = t_vars("t"), source.randint(1, 2), source.randint(1, 3)
    return Claim.of(term, series(term, t, order) + O(t**claimed)), claimed <= order


@deep
def trial(seed):
    """The outcome of one claim. It raises AssertionError where two parts disagree."""
    claim, is_true = claim_for(seed)
    result = decide(claim, seconds=10, max_rows=200_000)
    assert "bug" not in result.reason, result.reason
    assert not (is_true and result.verdict == "refuted"), "a true claim was refuted"
    if result:
        assert agrees(claim) is not False, "a proved claim has a counterexample"
        check_certificate(json.loads(json.dumps(result.certificate())))
        assert result.explain()
    if result.verdict == "unknown":
        return "at a limit" if "limit" in result.reason else "open" + ", though true" * is_true
    return str(result.verdict)


def _outcome(seed):
    try:
        return trial(seed)
    except Exception as error:
        return f"FAULT {type(error).__name__}: {error}"[:200]


def main(count, first=0):
    outcomes = Counter()
    seeds = range(first, first + count)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as processes:
        for seed, outcome in zip(seeds, processes.map(_outcome, seeds, chunksize=10), strict=True):
            outcomes[outcome.partition(" ")[0] if "FAULT" in outcome else outcome] += 1
            if outcome not in ("proved", "refuted"):
                print(f"seed {seed}: {outcome}", flush=True)
    print(", ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common()))
    return outcomes["FAULT"] > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
