"""The numbers that stand in a term, which are the weights of a method that is given as one."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from flowsegg.methods.weights.digits import last_place, radii_in_a_term
from flowsegg.methods.weights.reading import Given, Place, Slope
from flowsegg.terms import Expr, Flow, Member, Number, Polynomial, Sum, Term, Use, Weight, rewriter
from flowsegg.terms.rewriting import Walker
from flowsegg.terms.weights import monomials, plain, polynomial


def numbers_in(terms: Iterable[Expr], known: Iterable[Expr] = ()) -> dict[Place, Given]:
    """The distinct numbers of `terms` with their rounding, but for 1 and those of `known`."""
    others = _numbers(known)
    found = [c for c in _numbers(terms) if c != 1 and c not in others]
    return {
        ("number", at): Given(c, c, [Slope(radius, 1)] if radius else [], _is_decimal(c))
        for at, (c, radius) in enumerate(
            zip(found, radii_in_a_term([*map(Fraction, found)]), strict=True)
        )
    }


def renumbered(term: Term, weights: Mapping[Place, Given], values: Mapping[Place, Weight]) -> Term:
    """`term` with `values` in the places that `numbers_in` gave as `weights`."""
    changes = {weights[place].value: values[place] for place in values if place[0] == "number"}
    if all(old == new for old, new in changes.items()):
        return term
    return _changed(term, lambda c: changes.get(c, c))


def _is_decimal(number: Number) -> bool:
    return number.denominator % 10 == 0 and bool(last_place(Fraction(number)))


def _numbers(terms: Iterable[Expr]) -> dict[Number, Number]:
    found: dict[Number, Number] = {}
    for term in terms:
        _changed(term, lambda c: found.setdefault(c, c))
    return found


def _changed(term: Term, change: Callable[[Number], Weight]) -> Term:
    def weight(old: Weight) -> Weight:
        return plain(sum([change(c) * polynomial({m: 1}) for m, c in monomials(old).items()]))

    def inside(part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple([inside(each) for each in part])
        return weight(part) if isinstance(part, int | Fraction) else visit(part)

    def rule(part: Expr) -> object:
        # Any other term holds a plain number only as a count, or as an end such as 0.
        if isinstance(part, Sum | Flow | Use):
            return part.assemble(*inside(part.parts))
        if isinstance(part, Member):
            return Member(part.family, part.order, weight(part.time))
        return weight(part) if isinstance(part, Polynomial) else None

    visit: Walker = rewriter(rule)
    return visit(term)
