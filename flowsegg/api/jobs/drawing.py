"""The picture of a claim."""

from flowsegg.api.workers.serve import Caller
from flowsegg.explanation.pictures import Picture
from flowsegg.terms import Claim


def picture(caller: Caller, claim: Claim, proved: bool) -> Picture:
    from flowsegg.explanation.surroundings import surroundings
    from flowsegg.search.budget import Budget

    return surroundings(claim, proved, Budget(caller.seconds))
