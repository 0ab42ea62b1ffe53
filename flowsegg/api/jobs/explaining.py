"""The proof of a claim, for people."""

from collections.abc import Sequence
from dataclasses import replace

from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import InputError, Stopped
from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import Part
from flowsegg.explanation.reasons import in_one_step
from flowsegg.limits import Limits


def proof_of(evidence: Evidence, earlier: Sequence[Evidence], limits: Limits) -> list[Part]:
    """What a worker writes; at a limit, the claim as one step, with all that the kernel used."""
    try:
        return run(_write, limits, evidence, [replace(other, steps=()) for other in earlier])
    except Stopped as stop:
        cause = str(stop)
    except InputError as error:
        cause = f"working them out failed ({error})"
    return [in_one_step(evidence), (f"No steps between are shown, since {cause}.",)]


def _write(caller: Caller, evidence: Evidence, earlier: Sequence[Evidence]) -> list[Part]:
    from flowsegg.explanation.arguments.author import written_proof
    from flowsegg.search.budget import Budget

    return written_proof(evidence, earlier, Budget(caller.seconds))
