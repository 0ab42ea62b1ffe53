"""The definitions and facts that one proof may use, and the checked chains that they give."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol, TypeAlias

from flowsegg.explanation.chains.checking import StepProver
from flowsegg.explanation.chains.definitions import Definitions
from flowsegg.explanation.chains.outline import Outliner
from flowsegg.explanation.chains.phi import with_phi
from flowsegg.explanation.chains.routine import routine_between
from flowsegg.explanation.chains.rules import Folding, Rule, names_in, rules_of
from flowsegg.explanation.chains.thinning import backwards, thinned
from flowsegg.explanation.proof import (
    Chain,
    Cite,
    Fact,
    Goal,
    Link,
    Order,
    Part,
    Reason,
    joined,
)
from flowsegg.kernel.steps import Fact as KernelFact
from flowsegg.kernel.steps import Steps
from flowsegg.terms import (
    HAS_INTEGRAL,
    Definition,
    Expr,
    NamedField,
    Point,
    PointVariable,
    TimeVariable,
    Use,
    subterms,
)
from flowsegg.terms.binders import unused_names


class Context:
    """The user's names, the facts that may be cited, and the prover."""

    def __init__(self, names: Sequence[Expr], prover: StepProver) -> None:
        self.definitions, self.prover = Definitions(names), prover
        self.folding = Folding(names_in(names), self.definitions)
        #: How the facts of the kernel's steps are cited.
        self.cites: dict[KernelFact, Cite] = {}
        self.facts: list[Fact] = []
        self.rules: list[Rule] = []
        self._taken = {getattr(part, "name", "") for part in subterms(names)}
        # The facts that the kernel's proof needs. They are handed to the search.
        self._needed: list[Fact] = []

    def learn(self, fact: Fact, *, needed: bool) -> None:
        """Let later steps cite `fact`."""
        if fact not in self.facts:
            self.facts.append(fact)
            self.cites.setdefault(fact.statement, fact.cite)
            if fact.cite.kind != "assumption" and not fact.statement.order:
                self.rules += rules_of(fact, self.definitions)
        if needed and fact not in self._needed:
            self._needed.append(fact)

    def needed(self, varied: Expr | None = None) -> list[Fact]:
        """The facts for the search, where the name `varied` is to vary."""
        return [fact for fact in self._needed if varied not in fact.statement.fixed]

    def unknown(self, time: TimeVariable, solution: Point) -> Point:
        """y(t), the unknown of an equation that `solution` solves."""
        name = next(self.letters("y"))
        return Use(Definition(name, (time,), solution), (time,), ())

    def variable(self, letter: str) -> PointVariable:
        return PointVariable(next(self.letters(letter)))

    def letters(self, first: str) -> Iterator[str]:
        return unused_names(first, self._taken)

    def shown(self, atoms: Point) -> Point:
        """An expanded point with its commutators, φ-functions and stages folded."""
        return self.folding.of(with_phi(self.definitions.readable(atoms)))

    def chain(self, goal: Goal, varied: Expr | None = None) -> Chain | None:
        """The goal as one chain of routine steps, if it is that.

        >>> from flowsegg.language.reading import read
        >>> from flowsegg.search.budget import Budget
        >>> text = "time t\\nspace u\\nfield A\\nlet Z(t, u) = E(A, t, u)\\n"
        >>> sides = read(text + "prove Z(t, Z(-t, u)) == u").claims[0].sides()
        >>> Context(sides, StepProver(Budget())).chain(Goal(*sides)).reasons
        (Z, 'group law')
        """
        links = self.links(goal, varied)
        return self.checked(goal.lhs, links, varied=varied) if links else None

    def links(self, goal: Goal, varied: Expr | None = None) -> list[Link]:
        """All the members after the first, as they are shown, if the goal is routine."""
        fixing = {fact.cite for fact in self.facts if varied in fact.statement.fixed}
        rules = [rule for rule in self.rules if rule.reason not in fixing]
        given = rules, self.needed(varied), self.folding.names
        if (outline := Outliner(self.definitions, self.prover, *given).outline(goal)) is None:
            return []
        (left, unseen), (right, more) = self._inwards(outline.left), self._inwards(outline.right)
        reasons = joined([unseen, more, outline.gap, routine_between(*outline.ends)])
        if (
            not reasons
            and len(left) == len(right) == 1
            and (left[0].term - right[0].term).flags & HAS_INTEGRAL
        ):
            reasons = ("elementary integration",)
        gap = Link(right[-1].term, reasons)
        return [*left[1:], gap, *backwards(right)]

    def _inwards(self, side: Sequence[Link]) -> tuple[list[Link], tuple[Reason, ...]]:
        """The members that look different, and the reasons of the last ones that do not."""
        members = [side[0]]
        unseen: tuple[Reason, ...] = ()
        for link in side[1:]:
            term, unseen = self.folding.of(link.term), joined([unseen, link.reasons])
            if term is not members[-1].term:
                members.append(Link(term, unseen))
                unseen = ()
        return members, unseen

    def checked(
        self,
        first: Point,
        links: Sequence[Link],
        order: Order = None,
        varied: Expr | None = None,
    ) -> Chain | None:
        """The few members to show, where the prover proves each link."""

        def holds(before: Point, link: Link) -> bool:
            goal = Goal(before, link.term, None if link.only_opens else order)
            given = [f for f in self.needed(varied) if f.cite.kind != "claim"]
            cited = [fact for fact in self.facts if fact.cite in link.reasons]
            cited += [f for f in given if f.statement.is_scalar and f not in cited]
            opened = {r for r in link.reasons if isinstance(r, Definition | NamedField)}
            opened |= self.folding.names.intersection(subterms([before, link.term]))
            opaque = [self.definitions.opaque_fact(fact, opened) for fact in cited]
            lhs, rhs = [self.definitions.opaque(side, opened) for side in (before, link.term)]
            deep = bool((before.flags | link.term.flags) & HAS_INTEGRAL)
            ask = partial(self.prover.reasons, deep=deep)
            return ask(Goal(lhs, rhs, goal.order), opaque, guess=True) is not None or any(
                ask(goal, facts) is not None
                for facts in dict.fromkeys([tuple(given), tuple(dict.fromkeys(given + cited))])
            )

        chain = thinned(first, links, holds, order, self.folding.names)
        places: dict[Reason, int] = {fact.cite: at for at, fact in enumerate(self.facts)}
        return chain and replace(
            chain,
            links=tuple(
                Link(link.term, tuple(sorted(link.reasons, key=lambda r: places.get(r, -1))))
                for link in chain.links
            ),
        )


class Author(Protocol):
    """What an argument needs for its parts."""

    context: Context

    def part(self, goal: Goal, steps: Steps, varied: Expr | None = None) -> list[Part] | None:
        """The proof of a part, for all values of `varied`. `steps` prove something like it."""


# A way to tell the proof of a goal, from the prover's steps. It gives None if it does not fit.
Argument: TypeAlias = Callable[[Author, Goal, Steps], list[Part] | None]
