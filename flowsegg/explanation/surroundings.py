"""The e-classes around a goal: its parts, with the forms that the rules find equal to them."""

import re
from collections.abc import Iterable

from flowsegg.algebra.lie.folding import with_folded_flows
from flowsegg.explanation.pictures import EClass, ENode, Picture
from flowsegg.language.printing import size
from flowsegg.language.printing.mathematics import pretty
from flowsegg.search.budget import Budget
from flowsegg.search.egraph.saturation import Saturation
from flowsegg.search.theory import Theory
from flowsegg.terms import PENDING, Apply, Claim, Expr, Point, PointSum, PointVariable, subterms

_MOST_CLASSES = 24
_MOST_CHILDREN = 6
_LABEL_LIMIT = 70
# No user's name has a #.
_SLOT = re.compile(r"slot#([0-9]+)")


def surroundings(claim: Claim, proved: bool, budget: Budget) -> Picture:
    sides = claim.sides()
    theory = Theory(claim.assumptions, Saturation(budget))
    # Not below a binder, where an assumption about one point need not hold.
    parts: list[Point] = list(dict.fromkeys([*sides, *_below(sides)]))[:_MOST_CLASSES]
    evaluated = theory.saturation.evaluated(parts)
    expanded = theory.saturation.expanded(evaluated)
    normal = theory.reduced(expanded)[0]
    classes = _Classes()
    for forms in zip(parts, evaluated, expanded, normal, strict=True):
        classes.merge(*forms)
    for atom, zero in theory.rewriting.pivots.items():
        classes.merge(atom, atom - zero.value)
    if proved and claim.order is None:
        classes.merge(*sides)
    return classes.picture(sides)


def _below(roots: Iterable[Point]) -> list[Point]:
    found = subterms(roots, lambda term: isinstance(term, Apply | PointSum))
    return [part for term in found[::-1] for part in _children(term)]


def _children(term: Expr) -> list[Point]:
    """The parts that get classes of their own. Variables stay in the label."""
    if not isinstance(term, Apply | PointSum):
        return []
    parts = [
        c for c in term.children if isinstance(c, Point) and type(c) is not PointVariable and c
    ]
    return list(dict.fromkeys(parts)) if len(parts) <= _MOST_CHILDREN else []


class _Classes:
    def __init__(self) -> None:
        self._members: dict[Point, list[Point]] = {}

    def merge(self, *terms: Point) -> None:
        together = list(dict.fromkeys(m for term in terms for m in self._of(term)))
        self._members.update(dict.fromkeys(together, together))

    def _of(self, term: Point) -> list[Point]:
        return self._members.get(term, [term])

    def picture(self, sides: tuple[Point, Point]) -> Picture:
        order = list(dict.fromkeys(self._of(side)[0] for side in sides))
        picture = []
        for first in order:
            members = self._of(first)
            nodes = dict.fromkeys(self._node(member, order) for member in members)
            role = " = ".join(
                n for n, side in zip(("lhs", "rhs"), sides, strict=True) if side in members
            )
            picture.append(EClass(_label(min(members, key=size)), tuple(nodes), role))
        return picture

    def _node(self, term: Point, order: list[Point]) -> ENode:
        """The e-node of `term`. The classes of its children join `order` while there is room."""
        children = _children(term)
        new = list(dict.fromkeys(c for child in children if (c := self._of(child)[0]) not in order))
        if not children or len(order) + len(new) > _MOST_CLASSES:
            return ENode(_label(term), ())
        order += new
        slots = {child: PointVariable(f"slot#{at}") for at, child in enumerate(children)}
        label = _label(term.map(lambda child: slots.get(child, child)), None)
        numbers = [int(digits) for digits in _SLOT.findall(label)]
        return ENode(
            _SLOT.sub("□", label), tuple(order.index(self._of(children[n])[0]) for n in numbers)
        )


def _label(term: Point, limit: int | None = _LABEL_LIMIT) -> str:
    return pretty(term if term.flags & PENDING else with_folded_flows(term), limit)
