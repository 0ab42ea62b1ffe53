"""The kernel's steps that use an earlier claim where it plainly fits.

The search would guess instances of the claim. Here they are known, which is much cheaper.
"""

from collections.abc import Sequence

from flowsegg.algebra.positions import points_in
from flowsegg.explanation.chains.rules import Rule
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.replay import Replay
from flowsegg.kernel.steps import Edit, FactInstance, Multiple, Rewrite, Steps
from flowsegg.terms import Apply, Assumption, Claim, Point

_MOST_ROUNDS = 4


def by_citing(claim: Claim, facts: Sequence[Assumption]) -> tuple[Steps, Point]:
    """The steps that rewrite the expanded goal with `facts`, and what they leave of it."""
    replay, (lhs, rhs) = Replay(claim.assumptions), claim.sides()
    goal = replay.expanded(lhs - rhs)
    steps: Steps = ()
    signs: dict[Assumption, int] = {}
    for fact in [*facts] * _MOST_ROUNDS:
        # A fact is used in one direction only, or it would undo itself.
        for sign in [signs[fact]] if fact in signs else [1, -1]:
            if edits := _edits(goal, fact, sign):
                after = replay.step(goal, Rewrite(edits))
                if after is not goal:
                    goal, steps, signs[fact] = after, (*steps, Rewrite(edits)), sign
                    break
    return steps, goal


def _edits(goal: Point, fact: Assumption, sign: int) -> tuple[Edit, ...]:
    lhs, rhs = fact.sides()
    pattern = expanded(lhs if sign > 0 else rhs)
    if not isinstance(pattern, Apply):
        return ()
    rule = Rule(pattern, pattern, frozenset(fact.variables), "")
    edits: list[Edit] = []
    # The kernel edits outermost terms only, so an inner one waits for the next round.
    covered: set[Point] = set()
    for atom in points_in([goal])[::-1]:
        if atom not in covered and (found := rule.instance(atom)):
            values, derivatives = found
            arguments = tuple(values.get(name, name) for name in fact.variables)
            instance = FactInstance(fact, arguments, tuple(derivatives))
            edits.append(Edit(atom, (Multiple(instance, sign),)))
            covered.update(points_in([atom]))
    return tuple(edits)
