"""What a counterexample demands of the scalars in a claim.

On its fields, lhs − rhs is a series whose coefficients are polynomials in those scalars. The claim
can hold only where they are all 0.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from random import Random

from flowsegg.counterexample.evaluation.evaluator import Evaluator
from flowsegg.counterexample.model import Model
from flowsegg.counterexample.models.relevance import split_assumptions
from flowsegg.counterexample.models.sampling import generic
from flowsegg.counterexample.problem import Problem
from flowsegg.counterexample.refuting import searched
from flowsegg.counterexample.work import CALL, Effort, Inexact, Meter
from flowsegg.terms import Claim, ScalarVariable, Weight, WeightVariable
from flowsegg.terms.weights import Indeterminate

_ALLOWANCE = 3_000_000 * CALL
# In the plane, brackets of matrices obey identities that they do not in general.
_DIMENSION = 3


def refuting_model(claim: Claim, effort: Effort, check: Callable[[], object]) -> Model | None:
    found = searched(replace(claim, assumptions=split_assumptions(claim)[0]), effort, check)
    return found.model if found else None


def similar_models(claim: Claim, model: Model, random: Random) -> Iterator[Model]:
    """`model` with random values for all that no assumption ties, which demand much more."""
    problem = Problem(claim)
    if all(isinstance(name, WeightVariable) for name in problem.constrained):
        model = replace(model, dimension=max(model.dimension, _DIMENSION))
    if problem.order and not model.scaled:
        model = replace(model, degree=max(model.degree, problem.order[1] - 1))
    degree = problem.derivatives + model.degree
    while True:
        drawn = [name for name in problem.free if not isinstance(name, ScalarVariable)]
        values = {name: generic(model, name, degree, random, bound=9) for name in drawn}
        yield replace(model, values=model.values | values)


def conditions_on(
    claim: Claim, model: Model, variables: Sequence[Indeterminate], check: Callable[[], object]
) -> list[Weight] | None:
    """The coefficients that are not 0, in `variables`; None if they cannot be had.

    The other weights have their values in `model`. If those are irrational, the result is for
    rational values of `variables`.

    >>> from flowsegg import parse, scalars
    >>> claim = Claim.of(parse("a*A(u) - 2A(u)", a := scalars("a")), 0)
    >>> conditions_on(claim, refuting_model(claim, "quick", bool), [a], bool)
    [a - 2]
    """
    problem, meter = Problem(claim), Meter(check)
    model = replace(model, values={name: {} for name in problem.symbols} | model.values)
    with meter.allowing(_ALLOWANCE), suppress(Inexact, KeyError):
        return Evaluator(problem, meter).coefficients(
            model, sorted(variables, key=lambda v: v.order)
        )
    return None
