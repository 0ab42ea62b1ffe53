"""From a claim to a counterexample: which assumptions to search under, and for how long."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from flowsegg.counterexample.models.relevance import Group, split_assumptions
from flowsegg.counterexample.problem import Problem
from flowsegg.counterexample.search import SPOT_CHECK, Found, Search
from flowsegg.counterexample.witness import Counterexample
from flowsegg.counterexample.work import CALL, Effort, Meter
from flowsegg.limits import deep
from flowsegg.terms import Claim, Point, PointVariable, WeightVariable

# The work allowed to all trials: so much, and so much more for each distinct subterm.
_ALLOWANCE = {
    "least": (8_000 * CALL, 0),
    "quick": (40_000 * CALL, 0),
    "full": (600_000 * CALL, 40 * CALL),
}


@deep
def refute(
    claim: Claim, *, effort: Effort, check: Callable[[], object] = lambda: None
) -> Counterexample | None:
    """Polynomial fields on which the assumptions of `claim` hold and its sides differ.

    They differ at arbitrarily small values of the times that no assumption fixes. None means that
    none was found with this `effort`, not that the claim is true. `check` is called often, and may
    raise to stop the search. The result is the same on every run.

    >>> from flowsegg.algebra.notation import funs, x_vars
    >>> A, (u, v) = funs("A"), x_vars("u v")
    >>> print(refute(Claim.of(A(u + v), A(u) + A(v)), effort="quick"))
    A(x) = 1
    u = 0, v = 0
    value: 1 on the left, 2 on the right
    """
    if effort not in _ALLOWANCE:
        raise ValueError(f'the effort is "least", "quick" or "full", not {effort!r}')
    check()
    if not _can_be_checked(claim):
        return None
    relevant, groups = split_assumptions(claim)
    found = searched(replace(claim, assumptions=relevant), effort, check)
    if found is None or not all(_has_model(group, check) for group in groups):
        return None
    names = {symbol.name for group in groups for a in group for symbol in a.fixed}
    return replace(found.counterexample, unrelated=tuple(sorted(names)))


@deep
def agrees(claim: Claim) -> bool | None:
    """A spot check for tests: False if refuted, None if the sides could not be compared at all.

    >>> from flowsegg.algebra.notation import E, funs, t_vars, x_vars
    >>> A, t, u = funs("A"), t_vars("t"), x_vars("u")
    >>> agrees(Claim.of(E(A, -t, E(A, t, u)), u))
    True
    """
    if not _can_be_checked(claim):
        return None
    search = Search(Problem(claim), Meter(lambda: None))
    return False if search.run(SPOT_CHECK) else search.has_compared or None


def _can_be_checked(claim: Claim) -> bool:
    """No model shows that an assumption holds for all fields, as a lemma may."""
    return all(isinstance(v, Point | WeightVariable) for a in claim.assumptions for v in a.bound)


def _has_model(group: Group, check: Callable[[], object]) -> bool:
    # Any model refutes that a point of its own is 0.
    problem = Problem(Claim.of(PointVariable("%point"), 0, group))
    return Search(problem, Meter(check), shrinks=False).run(_ALLOWANCE["full"][0]) is not None


def searched(claim: Claim, effort: Effort, check: Callable[[], object]) -> Found | None:
    problem = Problem(claim)
    if problem.lhs is problem.rhs:
        return None
    fixed, per_node = _ALLOWANCE[effort]
    allowance, search = fixed + per_node * problem.nodes, Search(problem, Meter(check))
    found = search.run(allowance)
    if found or effort != "full":
        return found
    # The trials are random, so one more assumption can hide a counterexample that it permits.
    meter = Meter(check)
    for weaker in _with_fewer_assumptions(claim):
        if meter.spent >= allowance:
            break
        smaller = Search(Problem(weaker), meter).run(allowance - meter.spent)
        if smaller and (found := search.around(smaller.model)):
            break
    return found


def _with_fewer_assumptions(claim: Claim) -> Iterator[Claim]:
    """`claim` under the first so many of its assumptions, and then under all but one."""
    given, seen = claim.assumptions, set()
    places = range(len(given))
    for kept in [*[given[:n] for n in places], *[given[:n] + given[n + 1 :] for n in places]]:
        relevant, _ = split_assumptions(replace(claim, assumptions=kept))
        if relevant not in seen:
            seen.add(relevant)
            yield replace(claim, assumptions=relevant)
