"""A claim's e-graph. Saturation is the same on every run, so it is run again for the picture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from flowsegg.api.workers.serve import Caller
from flowsegg.terms import Claim

if TYPE_CHECKING:
    from flowsegg.search.egraph.snapshot import Snapshot
    from flowsegg.search.lemmas import Earlier


def egraph_of(
    caller: Caller, claim: Claim, closed_by: str, earlier: Sequence[Earlier]
) -> tuple[Snapshot, str]:
    """The e-graph in which saturation ended, and what it does not show of the proof."""
    from flowsegg.search.budget import Budget
    from flowsegg.search.prover import Search
    from flowsegg.search.saturation import Full

    search, remarks = Search(claim, Budget(caller.seconds), shown=True), []
    try:
        if not search.direct():
            search.with_lemmas(lambda: earlier)
    except Full:
        remarks.append("This is the e-graph at its bound, after which it started again.")
    if closed_by not in ("", "saturation"):
        remarks.append(f"The proof was closed by {closed_by}.")
    assert search.egraph is not None
    return search.egraph.snapshot(claim.sides()), " ".join(remarks)
