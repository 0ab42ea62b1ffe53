"""Dropping the steps, instances and relations that a proof turns out not to need."""

from collections.abc import Iterator
from dataclasses import replace

from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Rewrite, Scalars, Steps, Uniqueness, Words
from flowsegg.terms import Claim

# Each attempt is a whole replay.
_MOST_ATTEMPTS = 40


def pruned(claim: Claim, steps: Steps) -> Steps:
    return _shrunk(claim, steps, relations_only=False)


def with_needed_relations(claim: Claim, steps: Steps) -> Steps:
    """The search reduces weights by all relations between scalars, needed or not."""
    return _shrunk(claim, steps, relations_only=True)


def _shrunk(claim: Claim, steps: Steps, relations_only: bool) -> Steps:
    failed = 0
    for _ in range(_MOST_ATTEMPTS):
        candidates = list(_fewer_relations(claim, steps))
        candidates += [] if relations_only else _shorter(steps)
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


def _shorter(steps: Steps) -> list[Steps]:
    """`steps` without one step, and then without one edit."""
    shorter = [steps[:at] + steps[at + 1 :] for at in range(1, len(steps) - 1)]
    for at, step in enumerate(steps):
        variants: list[Rewrite | Uniqueness] = []
        if isinstance(step, Rewrite) and 1 < len(edits := step.edits) <= _MOST_ATTEMPTS:
            variants = [Rewrite(edits[:n] + edits[n + 1 :]) for n in range(len(edits))]
        elif isinstance(step, Uniqueness):
            variants = [replace(step, growth=growth) for growth in _shorter(step.growth)]
        shorter += [(*steps[:at], variant, *steps[at + 1 :]) for variant in variants]
    return shorter
