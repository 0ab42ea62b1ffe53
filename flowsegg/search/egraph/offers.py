"""Offering an atom to the rules of the laws, with the facts about it that no pattern can see."""

from collections.abc import Mapping
from typing import NamedTuple, cast

from flowsegg.kernel.steps import LawInstance
from flowsegg.search.egraph.lowering import Lowering
from flowsegg.search.egraph.nodes import Id
from flowsegg.terms import (
    Apply,
    Evolution,
    Field,
    Flow,
    Integral,
    Point,
    TimeVariable,
    Value,
    Weight,
    applied,
)

# Where several laws fit one atom, the solver takes the first of these.
_PRIORITY = (
    "scaled field",
    "group law",
    "differentiated group law",
    "derivative of the inverse",
    "left inverse",
    "right inverse",
    "fundamental identity",
    "integral in a direction",
)


class Offer(NamedTuple):
    """An atom in normal form, and what the solver has worked out or chosen for it."""

    atom: Point
    #: The field of its flow is this weight times this field.
    multiple: tuple[Weight, Field] | None = None
    #: It is e^{tL}·(the leading word of L)·this.
    follows: Point | None = None
    #: The summand of F(x) that is to go from the directions of a flow of F at x.
    leading: Point | None = None
    #: The one direction of its integrand that holds the variable of the integral.
    varying: Point | None = None
    #: An instance whose arguments no pattern can find.
    request: LawInstance | None = None

    @property
    def is_promising(self) -> bool:
        """Every law needs one of these facts, or a flow at a flow or along one."""
        below = (self.atom.base, *self.atom.directions) if isinstance(self.atom, Apply) else ()
        return self[1:] != (None,) * 5 or (is_flow(self.atom) and any(map(is_flow, below)))


class Shown(NamedTuple):
    """The terms and the heads of this round by their rows, so that their classes read as them."""

    subjects: dict[int, Point]
    parts: dict[int, Point]
    heads: dict[int, Value]


def is_flow(term: Point) -> bool:
    return isinstance(term, Apply) and isinstance(term.head, Evolution)


def lowered(offer: Offer, lowering: Lowering, shown: Shown) -> int:
    """Write the rows of `offer`. The laws that fire for it cite the number that is returned."""
    atom, number = offer.atom, lowering.held(offer.atom)
    shown.subjects[number] = atom
    lowering.fact("show", number)
    if offer.request:
        arguments = offer.request.arguments
        bound = frozenset(a for a in arguments[:2] if isinstance(a, TimeVariable))
        return lowering.fact(offer.request.law, *[lowering.value(a, bound) for a in arguments])
    if isinstance(atom, Integral) and offer.varying is not None:
        ((integrand, weight),) = atom.body.terms
        inner, v = _shape(integrand, 0, lowering, shown), lowering.held(offer.varying)
        s, w, upper = (
            lowering.symbol(atom.variable),
            lowering.held(weight),
            lowering.held(atom.upper),
        )
        lowering.fact("varying", number, s, w, inner, upper, v)
    elif isinstance(atom, Apply):
        _shape(atom, 2, lowering, shown)
        if atom.site.is_linear:
            lowering.fact("linear", lowering.head(atom.head))
        if isinstance(atom.head, Flow):
            field = lowering.term(atom.head.field)
            if offer.multiple:
                weight, primitive = offer.multiple
                lowering.fact("multiple", field, lowering.held(weight), lowering.term(primitive))
            if offer.follows is not None:
                lowering.fact("follows", number, _part(offer.follows, lowering, shown))
            if offer.leading is not None:
                lowering.fact("leading", field, *map(lowering.held, (atom.base, offer.leading)))
    return lowering.fact("subject", number)


def _part(term: Point, lowering: Lowering, shown: Shown) -> int:
    if (number := lowering.held(term)) not in shown.parts:
        shown.parts[number] = term
        lowering.fact("show", number)
    return number


def _shape(term: Point, depth: int, lowering: Lowering, shown: Shown) -> int:
    """Mark the node of `term` as one that the laws may match, and the flows `depth` below it."""
    assert isinstance(term, Apply)
    parts = [_part(part, lowering, shown) for part in (term.base, *term.directions)]
    number, head = lowering.held(term), lowering.head(term.head)
    shown.heads[head] = term.head
    lowering.fact("normal", number, head, parts[0], lowering.directions(parts[1:]))
    if isinstance(term.head, Flow):
        lowering.fact("opposite", lowering.held(term.head.time), lowering.held(-term.head.time))
    for part in (term.base, *term.directions[: len(term.directions) == 1]) if depth else ():
        if is_flow(part):
            _shape(part, depth - 1, lowering, shown)
    return number


def instances_for(
    offers: Mapping[int, Offer], fired: list[tuple[int, str, Id, Id]]
) -> dict[Offer, tuple[LawInstance, Id, Id]]:
    """For each offer one of the instances that have fired for it, with the classes of its sides."""
    found: dict[Offer, tuple[LawInstance, Id, Id]] = {}
    ranked = sorted(fired, key=lambda i: (i[0], i[1] in _PRIORITY and _PRIORITY.index(i[1])))
    for number, law, lhs, rhs in ranked:
        if (offer := offers[number]) not in found and (instance := _instance(offer, law)):
            found[offer] = instance, lhs, rhs
    return found


def _instance(offer: Offer, law: str) -> LawInstance | None:
    """The arguments from which the kernel rebuilds a law that has fired for `offer`.

    None if the rule matched another node of its class, through a union.
    """
    if offer.request:
        return offer.request
    atom = offer.atom
    match law, atom, offer:
        case "integral in a direction", Integral(s, body, _, upper), Offer(varying=Point() as v):
            ((integrand, weight),) = body.terms
            assert isinstance(integrand, Apply)
            outer = applied(integrand.head, integrand.base, integrand.other_directions(v))
            return LawInstance(law, (s, v * weight, upper, outer))
        case "scaled field", Apply(Flow(_, time), x, directions), Offer(multiple=(weight, field)):
            return LawInstance(law, (field, weight, time, x, *directions))
        case "fundamental identity", Apply(Flow(field, time)), Offer(follows=Point() as v):
            return LawInstance(law, (field, time, v))
        case "fundamental identity", Apply(Flow(field, time), x), Offer(leading=Point() as lead):
            others = atom.other_directions(lead) if lead in atom.directions else None
            return None if others is None else LawInstance(law, (field, time, x, *others))
        case _, Apply(Evolution()) as value, _ if law.endswith(("group law", "inverse")):
            return _group_instance(law, value)
    return None


def _group_instance(law: str, atom: Apply) -> LawInstance | None:
    # The earlier of the two flows, where it is applied.
    earlier = atom if law == "right inverse" else atom.argument if law == "group law" else atom.base
    if not isinstance(earlier, Apply) or not isinstance(first := earlier.head, Evolution):
        return None
    points: tuple[Value, ...] = (atom.base, *atom.directions)
    if law == "group law":
        if earlier.argument is None:
            return None
        points = (earlier.argument,)
    elif law in ("left inverse", "right inverse"):
        inner = atom.directions[0] if len(atom.directions) == 1 else None
        if not isinstance(inner, Apply) or not is_flow(inner) or len(inner.directions) != 1:
            return None
        points = (earlier.base, *inner.directions)
    elif len(atom.directions) < 1 + (law == "derivative of the inverse"):
        return None
    later = atom.head.ends[:1] if law.endswith("group law") else ()
    field = cast(tuple[Value, ...], first.parts[: -len(first.ends)])
    name = law if first.is_autonomous else f"time-dependent {law}"
    return LawInstance(name, (*field, *later, *first.ends, *points))
