"""Rewrites both sides of a goal, by best-first search, until the laws close the gap.

A move opens a definition, uses an earlier claim, or integrates by parts. Definitions are opened
from the outside in, and only until the goal closes.
"""

import heapq
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from math import inf

from flowsegg.explanation.chains.checking import Checked, StepProver
from flowsegg.explanation.chains.definitions import Definitions, Opaque
from flowsegg.explanation.chains.phi import by_laws_of_phi
from flowsegg.explanation.chains.routine import by_parts, may_vanish, routine_between, work_in
from flowsegg.explanation.chains.rules import Rule, opening
from flowsegg.explanation.proof import Fact, Goal, Link, Named, Reason
from flowsegg.explanation.reasons import is_routine
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.language.printing import size
from flowsegg.terms import (
    HAS_INTEGRAL,
    Apply,
    Expr,
    Point,
    PointSum,
    subterms,
    x_zero,
)

# Work is counted in the names of the members that are made.
_MOST_WORK = 20_000
_MOST_GUESSES = 10
_LARGEST_SIDE = 6000
_LEAST_WORK = 20
_LEAST_STATES = 150
# What a move costs. An earlier claim is the better reason.
_OPENING, _CITING, _STAGE, _BASE_POINT = 5, 2, 3, 5


@dataclass(frozen=True)
class Outline:
    """The worked-out members from each side inwards, and the proof that closes the gap."""

    left: tuple[Link, ...]
    right: tuple[Link, ...]
    gap: Checked | None = None

    @property
    def ends(self) -> tuple[Point, Point]:
        return self.left[-1].term, self.right[-1].term


class Outliner:
    """`rules` rewrite; `facts` help to close the gap."""

    def __init__(
        self,
        definitions: Definitions,
        prover: StepProver,
        rules: Sequence[Rule],
        facts: Sequence[Fact],
        stages: Collection[Named],
    ) -> None:
        self._stages = stages
        self._definitions, self._prover, self._rules, self._facts = (
            definitions,
            prover,
            rules,
            facts,
        )
        self._guesses = self._work = 0
        self._open: set[tuple[Point, Point]] = set()
        self._sizes: dict[Expr, int] = {}

    def outline(self, goal: Goal) -> Outline | None:
        """The cheapest outline that is found."""
        start = Outline(self._start(goal.lhs), self._start(goal.rhs))
        starts = [start]
        # The product rule would hide the derivative that integration by parts needs.
        if (sides := [by_parts(side) for side in (goal.lhs, goal.rhs)]) != [None, None]:
            left, right = [
                (Link(side), *self._members(self._definitions.worked_out(link.term), link.reasons))
                if link
                else self._start(side)
                for side, link in zip((goal.lhs, goal.rhs), sides, strict=True)
            ]
            starts.insert(0, Outline(left, right))
        return (
            (self._best(starts, may_open=False) if self._rules else None)
            or self._best(starts, may_open=True)
            or self._by_definitions(start)
        )

    def _best(self, starts: Sequence[Outline], may_open: bool) -> Outline | None:
        """A best-first search, with the earlier claims alone or with the definitions too."""
        ends = starts[-1].ends
        most = self._work + max(_MOST_WORK, _LEAST_STATES * sum(map(size, ends))) // (2 - may_open)
        waiting: list[tuple[int, int, int, Outline, Point, frozenset[Reason]]] = []
        numbers = count()

        def offer(cost: int, state: Outline, cited: frozenset[Reason]) -> None:
            if state.ends not in seen and (gap := self._gap(state)) is not None:
                heapq.heappush(
                    waiting, (cost + _distance(gap), next(numbers), cost, state, gap, cited)
                )

        seen: set[tuple[Point, Point]] = set()
        for state in starts:
            offer(0, state, frozenset())
        best, least = None, inf
        while waiting and self._work < most:
            _, _, cost, state, gap, cited = heapq.heappop(waiting)
            if state.ends in seen or cost >= least:
                continue
            seen.add(state.ends)
            if closed := self._closed(state, gap):
                # The distance is only a guess, so a cheaper way may still be waiting.
                best, least, most = closed, cost, min(most, self._work + _MOST_WORK // 3)
                continue
            for price, reason, after in self._moves(state, gap, cited, may_open):
                if cost + price < least:
                    offer(cost + price, after, cited | {reason})
        return best

    def _by_definitions(self, state: Outline) -> Outline | None:
        """Open one definition after the other, and ask the prover at the end in any case."""
        while (gap := self._gap(state)) is not None:
            opaque = [
                n for n in self._definitions.opaque_in([gap]) if n not in self._definitions.implicit
            ]
            if (closed := self._closed(state, gap, insist=not opaque)) or not opaque:
                return closed
            state = self._moved(state, gap, opening(opaque[0], self._definitions))
        return None

    def _gap(self, state: Outline) -> Point | None:
        sizes = [size(end, self._sizes) for end in state.ends]
        gap = expanded(state.ends[0] - state.ends[1]) if max(sizes) <= _LARGEST_SIDE else None
        self._work += _LEAST_WORK + sum(sizes) + size(gap, self._sizes)
        return gap

    def _closed(self, state: Outline, gap: Point, insist: bool = False) -> Outline | None:
        if not gap:
            return replace(state, gap=Checked((), ()))
        if not insist:
            if state.ends in self._open:
                return None
            self._open.add(state.ends)
            if self._guesses >= _MOST_GUESSES or not (self._facts or may_vanish(gap)):
                return None
            self._guesses += 1
        goal = Goal(state.ends[0], state.ends[1]).changed(self._definitions.written)
        is_deep = bool(gap.flags & HAS_INTEGRAL) and may_vanish(gap)
        if is_deep:
            # A routine step leaves integrals as integrals, so the rest must vanish by itself.
            rest = PointSum.of([pair for pair in gap.terms if not pair[0].flags & HAS_INTEGRAL])
            if not self._prover.proof(
                Goal(self._definitions.written(rest), x_zero), self._facts, ()
            ):
                return None
        opened = self._definitions.opaque_in([gap]) if insist else []
        found = self._prover.proof(
            goal,
            self._facts,
            None if opened else (),
            deep=is_deep or bool(opened),
            guess=not insist,
        )
        if found is None or not is_routine(found.reasons):
            return None
        return replace(state, gap=replace(found, reasons=(*opened, *found.reasons)))

    def _moves(
        self, state: Outline, gap: Point, cited: frozenset[Reason], may_open: bool
    ) -> Iterator[tuple[int, Reason, Outline]]:
        for rule in self._rules:
            # An integral is no help in a goal that has none.
            if rule.reason in cited or rule.result.flags & ~gap.flags & HAS_INTEGRAL:
                continue
            if rule.applied_to(gap, self._definitions)[0] is not gap:
                yield _CITING, rule.reason, self._moved(state, gap, rule)
        if gap.flags & HAS_INTEGRAL:
            links = [by_parts(self._definitions.written(end)) for end in state.ends]
            if any(links):
                left, right = [
                    self._members(self._definitions.worked_out(link.term), link.reasons)
                    if link
                    else ()
                    for link in links
                ]
                yield _CITING, "", Outline(state.left + left, state.right + right)
            left, right = by_laws_of_phi(state.ends)
            if left or right:
                yield _CITING, "", Outline(state.left + left, state.right + right)
        # The outermost definition, and the outermost of those that only name a stage or a field.
        opaque = [
            named for named in self._definitions.opaque_in([gap] * may_open) if named not in cited
        ]
        moving = {self._definitions.named[label] for label in _not_only_base_points(gap)}
        for is_stage in (False, True):
            for named in [n for n in opaque if (n in self._stages) is is_stage][:1]:
                price = _OPENING if not is_stage else _STAGE if named in moving else _BASE_POINT
                # An implicit definition could be opened for ever.
                once = named if named in self._definitions.implicit else ""
                yield price, once, self._moved(state, gap, opening(named, self._definitions))

    def _moved(self, state: Outline, gap: Point, rule: Rule) -> Outline:
        """The rule applied to both sides, but not to what cancels between them already."""
        left = {_place(part) for part in subterms([gap]) if isinstance(part, Opaque)}
        spared = {
            p for p in subterms(state.ends) if isinstance(p, Opaque) and _place(p) not in left
        }
        on_top = rule.is_recursive and any(rule.instance(atom) for atom, _ in gap.terms)
        sides = []
        for links in (state.left, state.right):
            term, is_derived = rule.applied_to(links[-1].term, self._definitions, spared, on_top)
            reasons = (rule.reason, "chain rule") if is_derived else (rule.reason,)
            sides.append(links if term is links[-1].term else links + self._members(term, reasons))
        return Outline(sides[0], sides[1])

    def _start(self, side: Point) -> tuple[Link, ...]:
        """The side as it is written, and then worked out."""
        return Link(side), *self._members(self._definitions.worked_out(side), work_in(side))

    def _members(self, term: Point, reasons: tuple[Reason, ...]) -> tuple[Link, ...]:
        """`term`, and then what is left of it, if multiplying out makes it smaller."""
        if size(term, self._sizes) <= _LARGEST_SIDE // 10:
            tidy = self._definitions.readable(expanded(term))
            if size(tidy, self._sizes) < size(term, self._sizes):
                return Link(term, reasons), Link(tidy, routine_between(term, tidy))
        return (Link(term, reasons),)


def _place(head: Opaque) -> Expr:
    """What tells the uses of a definition apart, whatever bound variables are called."""
    return Opaque(head.label, (), ()) if any(s.name[0] == "%" for s in head.free) else head


def _not_only_base_points(gap: Point) -> set[Expr]:
    """The labels of the definitions that are summands or directions, or are taken at time 0."""
    parts = [part for part in subterms([gap]) if isinstance(part, Apply)]
    inner = [*[atom for atom, _ in gap.terms], *[d for part in parts for d in part.directions]]
    inner += [part for part in parts if isinstance(part.head, Opaque) and not any(part.head.times)]
    return {p.head.label for p in inner if isinstance(p, Apply) and isinstance(p.head, Opaque)}


def _distance(gap: Point) -> int:
    """A guess at the cost of the moves that remain. Integrals are the hardest to get rid of."""
    integrals = sum(bool(atom.flags & HAS_INTEGRAL) for atom, _ in gap.terms)
    return 2 * len(gap.terms).bit_length() + 4 * integrals.bit_length()
