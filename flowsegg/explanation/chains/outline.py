"""Rewrites both sides of a goal, by best-first search, until the laws close the gap.

A move opens a definition, uses an earlier claim, or integrates by parts. Definitions are opened
from the outside in, and only until the goal closes. The prover cannot tell this: it opens all
definitions at once, and cites an earlier claim only if it cannot do without.
"""

import heapq
from collections.abc import Collection, Iterator, Sequence
from functools import cache, partial
from itertools import count
from math import inf
from typing import NamedTuple

from flowsegg.explanation.chains.checking import StepProver
from flowsegg.explanation.chains.definitions import Definitions
from flowsegg.explanation.chains.phi import by_laws_of_phi
from flowsegg.explanation.chains.routine import by_parts, may_vanish, routine_between, work_in
from flowsegg.explanation.chains.rules import Rule, opening
from flowsegg.explanation.proof import Fact, Goal, Link, Named, Reason
from flowsegg.explanation.reasons import is_routine
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.language.printing import size
from flowsegg.terms import HAS_INTEGRAL, Expr, Member, Point, PointSum, subterms, x_zero

# Work is counted in the names of the members that are made.
_MOST_WORK = 20_000
_MOST_GUESSES = 10
_LARGEST_SIDE = 6000
_LEAST_WORK = 20
_LEAST_STATES = 150
# What a move costs. An earlier claim is the better reason.
_OPENING, _CITING, _STAGE = 4, 2, 3


class Outline(NamedTuple):
    """The worked-out members from each side inwards, and the reasons that close the gap."""

    left: tuple[Link, ...]
    right: tuple[Link, ...]
    gap: tuple[Reason, ...] = ()

    @property
    def ends(self) -> tuple[Point, Point]:
        return self.left[-1].term, self.right[-1].term

    def extended(self, left: tuple[Link, ...], right: tuple[Link, ...]) -> "Outline":
        return Outline(self.left + left, self.right + right)


class Outliner:
    """`rules` rewrite; `facts` help to close the gap. `stages` only name a point or a field."""

    def __init__(
        self,
        definitions: Definitions,
        prover: StepProver,
        rules: Sequence[Rule],
        facts: Sequence[Fact],
        stages: Collection[Named],
    ) -> None:
        self._definitions, self._prover = definitions, prover
        self._rules, self._facts, self._stages = rules, facts, stages
        self._opening = cache(partial(opening, definitions=definitions))
        self._guessed: set[tuple[Point, Point]] = set()
        self._sizes: dict[Expr, int] = {}
        self._work = 0

    def outline(self, goal: Goal) -> Outline | None:
        """The cheapest outline that the search finds, or else one that opens all it must."""
        written = Outline((Link(goal.lhs),), (Link(goal.rhs),))
        plain = [Link(side, work_in(side)) for side in written.ends]
        # The product rule would hide the derivative that integration by parts needs.
        integrated = [by_parts(link.term) or link for link in plain]
        starts = [written.extended(*map(self._members, links)) for links in (integrated, plain)]
        return self._best(starts) or self._by_definitions(starts[-1])

    def _best(self, starts: Sequence[Outline]) -> Outline | None:
        """The cheapest outline that a bounded best-first search finds."""
        most = max(_MOST_WORK, _LEAST_STATES * sum(map(size, starts[-1].ends)))
        waiting: list[tuple[int, int, int, Outline, Point, frozenset[Reason]]] = []
        numbers, seen = count(), set[tuple[Point, Point]]()

        def offer(cost: int, state: Outline, cited: frozenset[Reason]) -> None:
            if state.ends not in seen and (gap := self._gap(state)) is not None:
                entry = cost + _distance(gap), next(numbers), cost, state, gap, cited
                heapq.heappush(waiting, entry)

        for state in starts:
            offer(0, state, frozenset())
        best, least = None, inf
        while waiting and self._work < most:
            _, _, cost, state, gap, cited = heapq.heappop(waiting)
            if state.ends in seen or cost >= least:
                continue
            seen.add(state.ends)
            if closed := self._guess(state, gap):
                # The distance is only a guess, so a cheaper way may still be waiting.
                best, least, most = closed, cost, min(most, self._work + _MOST_WORK // 3)
                continue
            for price, reason, after in self._moves(state, gap, cited):
                if cost + price < least:
                    offer(cost + price, after, cited | {reason})
        return best

    def _by_definitions(self, state: Outline) -> Outline | None:
        """Open one definition after the other, and ask the prover at the end in any case."""
        definitions = self._definitions
        while (gap := self._gap(state)) is not None:
            opaque = definitions.opaque_in([gap])
            if not (explicit := [named for named in opaque if named not in definitions.implicit]):
                return self._closed(state, gap, opaque, guess=False)
            if closed := self._guess(state, gap):
                return closed
            state = self._moved(state, gap, self._opening(explicit[0]))
        return None

    def _gap(self, state: Outline) -> Point | None:
        sizes = [size(end, self._sizes) for end in state.ends]
        gap = expanded(state.ends[0] - state.ends[1]) if max(sizes) <= _LARGEST_SIDE else None
        self._work += _LEAST_WORK + sum(sizes) + size(gap, self._sizes)
        return gap

    def _guess(self, state: Outline, gap: Point) -> Outline | None:
        """`state` closed, if that is plain, or likely enough for one of few tries."""
        if not gap:
            return state
        if state.ends in self._guessed or len(self._guessed) >= _MOST_GUESSES:
            return None
        if not self._facts and not may_vanish(gap):
            return None
        self._guessed.add(state.ends)
        return self._closed(state, gap, (), guess=True)

    def _closed(
        self, state: Outline, gap: Point, opened: Sequence[Named], guess: bool
    ) -> Outline | None:
        """`state` with the reasons for its gap, if they are routine."""
        definitions, prover = self._definitions, self._prover
        facts = [definitions.opaque_fact(fact) for fact in self._facts]
        goal, is_deep = Goal(*state.ends), bool(gap.flags & HAS_INTEGRAL) and may_vanish(gap)
        # A routine step leaves integrals as integrals, so the rest must vanish by itself.
        rest = PointSum.of([pair for pair in gap.terms if not pair[0].flags & HAS_INTEGRAL])
        if is_deep and prover.reasons(Goal(rest, x_zero), facts) is None:
            return None
        if opened:
            goal, facts = goal.changed(definitions.written), list(self._facts)
        found = prover.reasons(goal, facts, deep=is_deep or bool(opened), guess=guess)
        if found is None or not is_routine(found):
            return None
        return state._replace(gap=(*opened, *found))

    def _moves(
        self, state: Outline, gap: Point, cited: frozenset[Reason]
    ) -> Iterator[tuple[int, Reason, Outline]]:
        """The price of each, what it uses up, and the state after it."""
        definitions = self._definitions
        for rule in self._rules:
            # An integral is no help in a goal that has none.
            if rule.reason in cited or rule.result.flags & ~gap.flags & HAS_INTEGRAL:
                continue
            if rule.applied_to(gap)[0] is not gap:
                yield _CITING, rule.reason, self._moved(state, gap, rule)
        if gap.flags & HAS_INTEGRAL:
            links = [by_parts(definitions.written(end)) for end in state.ends]
            integrated = [self._members(link) if link else () for link in links]
            for more in filter(any, (integrated, by_laws_of_phi(state.ends))):
                yield _CITING, "", state.extended(*more)
        # The outermost definition, and the outermost of those that only name a stage or a field.
        opaque = [named for named in definitions.opaque_in([gap]) if named not in cited]
        for is_stage, price in ((False, _OPENING), (True, _STAGE)):
            for named in [n for n in opaque if (n in self._stages) is is_stage][:1]:
                # An implicit definition could be opened for ever.
                once = named if named in definitions.implicit else ""
                yield price, once, self._moved(state, gap, self._opening(named))

    def _moved(self, state: Outline, gap: Point, rule: Rule) -> Outline:
        """The rule applied to both sides, but not to what cancels between them already."""
        left = {_place(part) for part in subterms([gap]) if isinstance(part, Member)}
        heads = [part for part in subterms(state.ends) if isinstance(part, Member)]
        spared = {head for head in heads if _place(head) not in left}
        on_top = rule.is_recursive and any(rule.match(atom) for atom, _ in gap.terms)
        sides = []
        for end in state.ends:
            term, is_derived = rule.applied_to(end, spared, on_top)
            link = Link(term, (rule.reason, "chain rule") if is_derived else (rule.reason,))
            sides.append(() if term is end else self._members(link))
        return state.extended(*sides)

    def _members(self, link: Link) -> tuple[Link, ...]:
        """`link` worked out, and then what is left of it, if multiplying out makes it smaller."""
        term = self._definitions.worked_out(link.term)
        if size(term, self._sizes) <= _LARGEST_SIDE // 10:
            tidy = self._definitions.readable(expanded(term))
            if size(tidy, self._sizes) < size(term, self._sizes):
                return Link(term, link.reasons), Link(tidy, routine_between(term, tidy))
        return (Link(term, link.reasons),)


def _place(head: Member) -> Expr:
    """What tells the uses of a definition apart, whatever bound variables are called."""
    return head.family if any(name.name[0] == "%" for name in head.free) else head


def _distance(gap: Point) -> int:
    """A guess at the cost of the moves that remain. Integrals are the hardest to get rid of."""
    integrals = sum(bool(atom.flags & HAS_INTEGRAL) for atom, _ in gap.terms)
    return 2 * len(gap.terms).bit_length() + 4 * integrals.bit_length()
