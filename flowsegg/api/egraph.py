"""`EGraph`: an e-graph of one's own."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from flowsegg.api import exploring
from flowsegg.api.arguments import Assumptions, assumptions_of, limits_of
from flowsegg.api.exploring import DEFAULT_FORMS, Answer, Cost, Using, task_of, warned
from flowsegg.api.findings import SHOWN_CHARACTERS
from flowsegg.api.jobs import saturating
from flowsegg.api.jobs.saturating import Outcome, Recipe
from flowsegg.api.jobs.simplifying import Form
from flowsegg.api.progress import progress
from flowsegg.api.proving import lemmas_of
from flowsegg.api.results import Result
from flowsegg.api.sequence import decided
from flowsegg.api.workers.pool import run
from flowsegg.errors import InputError, KindError, LimitWarning, ProvisoWarning, Stopped
from flowsegg.explanation.pictures import Picture, as_html, as_networkx
from flowsegg.language.printing import abridged
from flowsegg.language.reading import parse
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, Limits, deep
from flowsegg.terms import Claim, Expr, Field, Point, describe


@dataclass(frozen=True)
class SaturationReport:
    """What `EGraph.saturate` did. `saturated` is False if a limit came first."""

    saturated: bool
    rounds: int
    classes: int
    nodes: int


class EGraph:
    """An e-graph with the prover's rules. The arguments are those of `simplify` and `prove`.

    >>> g = EGraph()
    >>> g.add("E(A, t, u, A(u))", "t_derivative(E(A, t, u), t)")
    >>> g.equal("E(A, t, u, A(u))", "t_derivative(E(A, t, u), t)")
    False
    >>> g.saturate().saturated
    True
    >>> g.equal("E(A, t, u, A(u))", "t_derivative(E(A, t, u), t)")
    True
    >>> g.extract("E(A, t, u, A(u))")
    A(E(A, t, u))
    """

    def __init__(
        self, assume: Assumptions = (), using: Using = (), lemmas: Iterable[Result] | Result = ()
    ) -> None:
        self._lemmas = lemmas_of(lemmas)
        names = task_of(0, using, ()).using
        resting = [assumption for lemma in self._lemmas for assumption in lemma.assumptions]
        assumptions = tuple(dict.fromkeys([*assumptions_of(assume, names), *resting]))
        self._recipe = Recipe(
            assumptions, names, tuple([lemma._as_lemma() for lemma in self._lemmas])
        )
        self._outcome: Outcome | None = None

    @deep
    def add(self, *exprs: Point | Field | str) -> None:
        """Add points or fields. No rule runs on them until `saturate`."""
        recipe = self._recipe
        for expr in exprs:
            claim = self._claim(expr, recipe)
            terms = tuple(dict.fromkeys([*recipe.terms, claim.lhs]))
            recipe = replace(recipe, terms=terms, assumptions=claim.assumptions)
        if recipe != self._recipe:
            self._recipe, self._outcome = recipe, None

    def saturate(
        self, timeout: float | None = DEFAULT_TIMEOUT, memory: float | None = DEFAULT_MEMORY
    ) -> SaturationReport:
        """Run the rules and the linear solver until they add nothing.

        At a limit the e-graph keeps what it has, and a `LimitWarning` says so. The other methods
        keep to the default limits.
        """
        limits, rounds, recipe = limits_of(timeout, memory), [0], self._recipe
        batches = tuple(dict.fromkeys(filter(None, [*recipe.batches, len(recipe.terms)])))
        recipe = replace(recipe, batches=batches, most_rounds=None)
        with progress("the e-graph"):
            try:
                outcome = run(saturating.built, limits, recipe, on_tell=rounds.append)
            except Stopped as stop:
                # The worker is gone, so another goes through the rounds that it had finished.
                finished = replace(recipe, most_rounds=rounds[-1])
                outcome = replace(run(saturating.built, Limits(), finished), reason=str(stop))
        if outcome.reason:
            recipe = replace(recipe, most_rounds=outcome.rounds)
            message = f"{outcome.reason}; the e-graph keeps what it has, but is not saturated"
            warnings.warn(message, LimitWarning, stacklevel=2)
        self._recipe, self._outcome = recipe, outcome
        graph = outcome.graph
        return SaturationReport(not outcome.reason, outcome.rounds, len(graph.classes), graph.size)

    def equal(self, first: Point | Field | str, second: Point | Field | str) -> bool:
        """Whether two added terms are in one class now. The kernel has confirmed each True.

        False does not say that they differ: `prove` has tactics and counterexamples besides.
        """
        one, other = self._place(first), self._place(second)
        terms, roots = self._recipe.terms, self._built().graph.roots
        if roots[one] != roots[other] or terms[one].kind != terms[other].kind:
            return False
        claim = Claim.of(terms[one], terms[other], self._recipe.assumptions)
        result = decided(claim, Limits(), lambda: self._lemmas)
        if not result:
            cause = result.reason or "a counterexample was found, so a proviso must fail"
            message = f"the terms are in one class, but the kernel has not confirmed it: {cause}"
            warnings.warn(message, LimitWarning, stacklevel=2)
        for proviso in result.provided:
            warnings.warn(f"the equality holds provided {proviso}", ProvisoWarning, stacklevel=2)
        return bool(result)

    def extract(self, expr: Point | Field | str, cost: Cost = "size") -> Expr:
        """The cheapest term in the class of an added term. `cost` is as for `simplify`."""
        return warned(self._forms(expr, cost, 1))[0]

    def forms(self, expr: Point | Field | str, limit: int = DEFAULT_FORMS) -> list[Expr]:
        """The `limit` smallest terms that are found in the class of an added term."""
        return warned(self._forms(expr, "size", exploring.checked_limit(limit)))

    def graph(self) -> Any:
        """The classes nearest to the added terms, as `Result.graph` gives them."""
        return as_networkx(self._picture())

    def to_json(self) -> str:
        """The whole e-graph in egglog's serialized format, with the added terms as its roots."""
        from flowsegg.explanation.drawing import serialized

        return serialized([self._built().graph])

    def __repr__(self) -> str:
        recipe = self._recipe
        is_saturated = recipe.batches[-1:] == (len(recipe.terms),) and recipe.most_rounds is None
        count = f"{len(recipe.terms)} term{'s' * (len(recipe.terms) != 1)}"
        return f"<EGraph of {count}, {'' if is_saturated else 'not '}saturated>"

    def _repr_html_(self) -> str:
        return as_html(self._picture(), DEFAULT_TIMEOUT)

    def _picture(self) -> Picture:
        from flowsegg.explanation.drawing import picture_of

        graph = self._built().graph
        return picture_of(graph, [f"term {n + 1}" for n in range(len(graph.roots))])

    def _built(self) -> Outcome:
        if self._outcome is None:
            self._outcome = run(saturating.built, Limits(), self._recipe)
        return self._outcome

    @staticmethod
    def _claim(expr: object, recipe: Recipe) -> Claim:
        """`expr` == 0. In a claim, a scheme's imaginary unit becomes a scalar with its relation."""
        if isinstance(expr, str):
            known = [side for a in recipe.assumptions for side in (a.lhs, a.rhs)]
            expr = parse(expr, [*recipe.using, *known, *recipe.terms])
        if not isinstance(expr, Point | Field):
            raise KindError(f"an e-graph holds points and fields, but {describe(expr)}")
        return Claim.of(expr, 0, recipe.assumptions)

    @deep
    def _place(self, expr: object) -> int:
        term = self._claim(expr, self._recipe).lhs
        for at, added in enumerate(self._recipe.terms):
            if term is added:
                return at
        raise InputError(f"{abridged(term, SHOWN_CHARACTERS)} was never added to this e-graph")

    def _forms(self, expr: object, cost: Cost, limit: int) -> Answer:
        at, name = self._place(expr), exploring.cost_name(cost)
        arguments = self._recipe, self._built().graph, at, name, limit
        told, reason = exploring.searched(saturating.forms, Limits(), cost, *arguments)
        # Until the rules have run, the class of a derivative holds nothing else.
        forms = told or [Form(self._recipe.terms[at])]
        return Answer(forms, reason and f"{reason}; this is what was confirmed so far")
