"""The picture of a claim."""

from flowsegg.explanation.pictures import Picture
from flowsegg.search.budget import Budget
from flowsegg.search.surroundings import surroundings
from flowsegg.terms import Claim
from flowsegg.workers.serve import Caller


def picture(caller: Caller, claim: Claim, proved: bool) -> Picture:
    return surroundings(claim, proved, Budget(caller.seconds))
