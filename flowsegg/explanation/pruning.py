"""Drops the relations between scalars that a proof turns out not to need."""

from collections.abc import Iterator

from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Scalars, Steps, Words
from flowsegg.terms import Claim

# Each attempt is a whole replay.
_MOST_ATTEMPTS = 40


def with_needed_relations(claim: Claim, steps: Steps) -> Steps:
    """The search reduces weights by all relations between scalars, needed or not."""
    failed = 0
    for _ in range(_MOST_ATTEMPTS):
        candidates = list(_fewer_relations(claim, steps))
        if failed >= len(candidates):
            break
        try:
            replay(claim, candidates[failed])
            steps = candidates[failed]
        except Rejected:
            failed += 1
    return steps


def _fewer_relations(claim: Claim, steps: Steps) -> Iterator[Steps]:
    for relation in claim.assumptions:
        if any(isinstance(step, Scalars | Words) and relation in step.relations for step in steps):
            fewer = [
                type(s)(tuple(r for r in s.relations if r != relation))
                if isinstance(s, Scalars | Words)
                else s
                for s in steps
            ]
            yield tuple(
                new
                for old, new in zip(steps, fewer, strict=True)
                if new == old or new != Scalars(())
            )
