"""The work behind an `EGraph`."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, cast

from flowsegg.api.jobs.simplifying import Form
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import LimitError, Stopped
from flowsegg.terms import (
    HAS_INTEGRAL,
    Assumption,
    Expr,
    Field,
    Linear,
    Point,
    PointVariable,
    applied,
)

if TYPE_CHECKING:
    from flowsegg.search.egraph.snapshot import Snapshot
    from flowsegg.search.lemmas import Earlier
    from flowsegg.search.saturation import Saturation

# At a time limit, so much of the time is left for reading the tables.
_SHARE_FOR_READING = 0.3
_LONGEST_SECONDS = 600
_SPARE = 2
# Fields are equal if their values at this point are.
_ANYWHERE = PointVariable("%x")


@dataclass(frozen=True)
class Recipe:
    """What an e-graph is made from. The same recipe gives the same e-graph in any worker."""

    assumptions: tuple[Assumption, ...]
    using: tuple[Expr, ...]
    lemmas: tuple["Earlier", ...]
    terms: tuple[Linear, ...] = ()
    #: The number of terms at each call of `saturate`, and the rounds after which a limit came.
    batches: tuple[int, ...] = ()
    most_rounds: int | None = None


@dataclass(frozen=True)
class Outcome:
    graph: "Snapshot"
    rounds: int
    #: Why the rules were stopped, if they were.
    reason: str


def built(caller: Caller, recipe: Recipe) -> Outcome:
    """The number of finished rounds is told, in case this process is cut off."""
    from flowsegg.search.budget import Budget
    from flowsegg.search.calculus import Calculus
    from flowsegg.search.egraph.collecting import Stuck
    from flowsegg.search.saturation import Full, Saturation

    budget = Budget(caller.seconds)
    budget.started -= _SHARE_FOR_READING * min(caller.seconds, _LONGEST_SECONDS)
    egraph = Saturation(Calculus(budget), recipe.assumptions, budget.max_rows, shown=True)

    def on_round() -> None:
        caller.tell(egraph.rounds)
        if egraph.rounds == recipe.most_rounds:
            raise Full

    egraph.on_round, reason = on_round, ""
    try:
        _saturate(egraph, recipe)
    except (Stopped, LimitError) as limit:
        reason = str(limit)
    except (Full, Stuck):
        reason = "the terms are too large or too deep for one e-graph"
    # A round that was cut short does not count.
    is_cut = reason and egraph.rounds != recipe.most_rounds
    return Outcome(egraph.snapshot(recipe.terms), egraph.rounds - bool(is_cut), reason)


def _saturate(egraph: "Saturation", recipe: Recipe) -> None:
    from flowsegg.search import lemmas
    from flowsegg.search.calculus import Calculus
    from flowsegg.search.theory import Theory

    known = [k for k in map(lemmas.as_lemma, recipe.lemmas) if k and not k.statement.order]
    theory: Theory | None = None
    firsts: dict[tuple[Point, type], Linear] = {}
    for start, end in pairwise((0, *recipe.batches)):
        terms = recipe.terms[start:end]
        roots = [t if isinstance(t, Point) else applied(cast(Field, t), _ANYWHERE) for t in terms]
        expanded = egraph.multiplied_out(egraph.add(roots))
        if theory is None:
            guesses = Theory(recipe.assumptions, Calculus(egraph.budget))
            theory = Theory(recipe.assumptions, egraph, guesses=guesses)
        theory.facts.use(lemmas.by_names(known, roots))
        for term, root, form in zip(terms, roots, theory.reduced(expanded)[0], strict=True):
            egraph.union(root, form)
            if form.flags & HAS_INTEGRAL:
                egraph.union(root, form := theory.settled(form)[0])
            egraph.union(term, firsts.setdefault((form, term.sum_class), term))
        for term in terms:
            _propose(egraph, recipe, term)


def _propose(egraph: "Saturation", recipe: Recipe, term: Linear) -> None:
    """A round in which the finder's best forms of `term` join it, once they are proved."""
    from flowsegg.forms.costs import COSTS
    from flowsegg.forms.improvement import improving_forms
    from flowsegg.forms.proofs import Equality

    egraph.on_round()
    egraph.rounds += 1
    budget, equality = egraph.budget, Equality(term, recipe.assumptions)
    for cost in COSTS.values():
        *_, last = improving_forms(term, recipe.using, recipe.assumptions, cost, budget, False)
        if isinstance(last, Linear) and equality.by_either(last, budget) is not None:
            egraph.union(term, last)


def forms(
    caller: Caller, recipe: Recipe, graph: "Snapshot", at: int, cost: str | None, limit: int
) -> None:
    """Tell the cheapest forms of term number `at` that the kernel confirms."""
    from flowsegg.forms.costs import COSTS, Measure
    from flowsegg.forms.extracting import extracted
    from flowsegg.forms.proofs import Equality
    from flowsegg.search.budget import Budget

    budget, term = Budget(caller.seconds), recipe.terms[at]
    measure = Measure(caller.ask if cost is None else COSTS[cost])
    equality = Equality(term, recipe.assumptions, earlier=recipe.lemmas)
    # A few more are extracted, in case one needs a proviso that the term does not.
    for form in extracted(graph, graph.roots[at], term, (), measure, None, limit + _SPARE):
        if limit and (provided := equality.by_either(form, budget)) is not None:
            caller.tell(Form(form, provided=provided))
            limit -= 1
