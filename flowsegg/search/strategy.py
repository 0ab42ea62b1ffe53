"""What is tried when saturation leaves the sides apart, in which order, and for how long.

A tactic guesses instances of laws, or statements to prove first, and works on the collected form of
lhs − rhs. A wrong guess costs time alone. Work is counted in rows, so that the outcome is the same
on every run.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from flowsegg.kernel.laws import LAWS
from flowsegg.kernel.steps import LawInstance, Linearity, Steps, Uniqueness, leaves, lemmas_of
from flowsegg.search.budget import Spent
from flowsegg.search.tactics.attempts import Attempt, Attempts


class Tactic(NamedTuple):
    #: Its attempts on a goal. There are none unless its trigger is met.
    attempts: Callable[[Attempts], Iterator[Attempt]]
    #: The rows for each. One that has `_MAIN` and stops there gets all that is left at the end.
    rows: int
    #: A claim of tests/cases/ that is lost without it; a test sees to that.
    needed_by: str


_QUICK, _SHORT, _MAIN = 25_000, 120_000, 600_000

STRATEGY = (
    # An assumption makes a field linear: declare it so, and start again.
    Tactic(Attempts.as_linear, _MAIN, "linear_by_assumption:through_an_integral"),
    # An assumption gives a family by an implicit equation: put in its solution.
    Tactic(Attempts.as_implicit, _SHORT, "textbook/methods_as_families:trapezoid_is_symmetric"),
    # An assumption holds for all times: use its Taylor coefficients.
    Tactic(Attempts.by_coefficients, _QUICK, "from_flows_to_fields:bracket"),
    # A point stands alone on a side of an assumption: put the other side for it.
    Tactic(Attempts.by_defined_points, _QUICK, "known_point:carried_back"),
    # The sides are one map, derivative or multiple of two terms: prove those equal.
    Tactic(Attempts.by_congruence, _SHORT, "inside_a_map:by_uniqueness"),
    # A flow's field is made of Jacobians: prove the claim for any matrices.
    Tactic(Attempts.for_matrices, _SHORT, "reach/rosenbrock_remainder:remainder"),
    # Both sides start from one moving point: prove it for any point.
    Tactic(Attempts.from_any_start, _QUICK, "reach/affine_flow_moving_start:affine"),
    # The flows have no time variable: prove it with t·F for each field F.
    Tactic(Attempts.at_any_time, _SHORT, "reach/central_commutator:bch"),
    # An earlier claim has the same flows: a short search without it, and one with its instances.
    Tactic(Attempts.with_lemmas, _SHORT, "inside_a_map:twice"),
    # Always: integrate, and use uniqueness. First under the assumptions about the claim's own
    # names, and then under all that names link to it.
    Tactic(Attempts.by_analysis, _MAIN, "assume_equilibrium:fixed_point"),
    # Some terms cancel but for one part: prove those parts equal, and go on.
    Tactic(Attempts.by_parts, _SHORT, "inside_a_map:beside"),
    # An assumption holds for all times: take it at the time 1 too.
    Tactic(Attempts.at_large_times, _SHORT, "large_time:at_one"),
)


def by_tactics(attempts: Attempts) -> Steps | None:
    """The steps of the first attempt that succeeds."""
    cut_short: list[Attempt] = []
    for tactic in STRATEGY:
        for attempt in tactic.attempts(attempts):
            try:
                with attempts.budget.allowing(tactic.rows):
                    if steps := attempt():
                        return steps
            except Spent:
                cut_short += [attempt] * (tactic.rows == _MAIN)
                attempts.forget()
    return next(filter(None, (attempt() for attempt in cut_short)), None)


def closer_of(steps: Steps) -> str:
    """The name of the strongest means that a tactic's proof has used."""
    lemmas = lemmas_of(steps)
    own = [steps, *[lemma.steps for lemma in lemmas if not lemma.name]]
    found = [leaf for part in own for leaf in leaves(part)]
    chosen_by = {LAWS[leaf.law].tactic for leaf in found if isinstance(leaf, LawInstance)}
    means = {
        "linear fields": isinstance(steps[0], Linearity),
        "uniqueness": any(isinstance(leaf, Uniqueness) for leaf in found),
        "integration": "integration" in chosen_by,
        "implicit equations": "implicit equations" in chosen_by,
        "lemmas": any(lemma.name for lemma in lemmas),
    }
    return next((name for name, is_used in means.items() if is_used), "elimination")
