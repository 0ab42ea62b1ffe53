"""Collecting a sum into the slots of its terms, by linearity alone."""

from collections.abc import Hashable
from fractions import Fraction
from math import prod
from typing import cast

from flowsegg.algebra.multiples import common_factor, primitive
from flowsegg.forms.costs import Measure
from flowsegg.forms.finder.effort import QUICK, Effort
from flowsegg.forms.finder.matrices import with_right_factors
from flowsegg.forms.finder.products import Products
from flowsegg.forms.slots import (
    Kind,
    bracket,
    factors,
    filled,
    slots,
    summed,
    surroundings,
    with_slot,
)
from flowsegg.kernel.calculus.scalars import divided
from flowsegg.search.budget import Budget
from flowsegg.terms import (
    HAS_LINEAR,
    Commutator,
    Field,
    Formula,
    Integral,
    Linear,
    Point,
    Polynomial,
    Weight,
    add_to,
    free_in,
)
from flowsegg.terms.weights import monomials, plain, polynomial

Terms = dict[Linear, Weight]

# Up to this many terms, a sum is merged in more than one order.
_SHORT_SUM = 24


class Factoring:
    def __init__(self, budget: Budget, effort: Effort) -> None:
        self._budget = budget
        self._measure = Measure()
        self._is_quick = effort is QUICK
        self._products = Products()
        self._factored: dict[Linear, Linear] = {}
        self._plain: dict[Linear, Linear] = {}
        self._signed: dict[Linear, Linear] = {}

    def factored(self, term: Kind) -> Kind:
        """A point or a field with as few names as linearity gives it."""
        form = self.signed(self._spread_weights(self._factor(self.plain(term))))
        if not term.flags & HAS_LINEAR or not isinstance(form, Point):
            return form
        # A common factor may be better taken out on the right, before or after those on the left.
        options: list[Linear] = [form]
        for each in dict.fromkeys([form, term]):
            if isinstance(each, Point) and (other := with_right_factors(each)) is not each:
                options.append(self.signed(self._factor(self.plain(other))))
        return cast(Kind, self._measure.least(options))

    def plain(self, term: Kind) -> Kind:
        """`term` with common weights outside its slots, and its brackets in one orientation."""
        if term not in self._plain:
            pairs = [
                (self._refilled(t, [self.plain(s) for s in slots(t)]), w) for t, w in term.terms
            ]
            self._plain[term] = summed(term, pairs)
        return cast(Kind, self._plain[term])

    def signed(self, term: Kind) -> Kind:
        """`term` with its signs and denominators in its slots, where they read better there."""
        if term not in self._signed:
            pairs = []
            for part, weight in term.terms:
                values = [self.signed(slot) for slot in slots(part)]
                options = [(filled(part, values), weight)]
                if self._measure.clutter(-weight) < self._measure.clutter(weight):
                    if isinstance(part, Commutator):
                        options.append((filled(part, values[::-1]), -weight))
                    for at, slot in enumerate(slots(part)):
                        turned = [*values[:at], self.signed(_negated(slot)), *values[at + 1 :]]
                        options.append((filled(part, turned), -weight))
                if isinstance(weight, Fraction):
                    options += [
                        (
                            with_slot(made, at, slot * Fraction(1, weight.denominator)),
                            w * weight.denominator,
                        )
                        for made, w in options
                        for at, slot in enumerate(slots(made))
                        if len(slot.terms) > 1
                    ]
                pairs.append(min(options, key=lambda p: sum(map(self._measure.clutter, p))))
            self._signed[term] = summed(term, pairs)
        return cast(Kind, self._signed[term])

    def _refilled(self, term: Linear, values: list[Linear]) -> Linear:
        if not values:
            return term
        bound = term.variable if isinstance(term, Integral) else None
        pairs = [primitive(value, bound) for value in values]
        weights, values = [weight for weight, _ in pairs], [value for _, value in pairs]
        made: Linear
        if isinstance(term, Commutator) and all(values):
            sign, made = bracket(*values)
        else:
            sign, made = 1, filled(term, values)
        weight = sign * prod(weights)
        return made if weight == 1 else made * weight

    def _factor(self, term: Kind) -> Kind:
        if term not in self._factored:
            self._budget.check()
            total: Terms = dict(term.terms)
            starts = [total]
            if len(total) > 1:
                products = total if self._is_quick else self._products.found_in(total)
                for other in (products, _joined_ranges(total)):
                    if other != total:
                        starts.append(dict(self.plain(term.sum_class.collected(other)).terms))
            orders = (0, 1, -1) if 2 < len(total) <= _SHORT_SUM and not self._is_quick else (0,)
            merged = [self._merged(dict(start), order) for start in starts for order in orders]
            options = []
            for whole in dict.fromkeys([term.sum_class.collected(each) for each in merged]):
                pairs = []
                for part, weight in _joined_ranges(dict(whole.terms)).items():
                    values = [self._factor(slot) for slot in slots(part)]
                    pairs.append((self._refilled(part, values), weight))
                options.append(summed(term, pairs))
            self._factored[term] = self._measure.least(options)
        return cast(Kind, self._factored[term])

    def _merged(self, total: Terms, fields_first: int) -> Terms:
        """Merge terms that differ in one slot, those that save most first."""
        size = self._measure.size
        while len(total) > 1:
            groups: dict[Hashable, dict[Linear, int]] = {}
            for term, weight in total.items():
                if not (isinstance(term, Integral) and term.variable in free_in([weight])):
                    for at in range(len(slots(term))):
                        groups.setdefault(surroundings(term, at), {})[term] = at
            ranked = []
            for group in groups.values():
                if len(group) > 1:
                    term, at = next(iter(group.items()))
                    slot = slots(term)[at]
                    saving = (len(group) - 1) * (size(term) - size(slot))
                    ranked.append((fields_first * isinstance(slot, Field), saving, group))
            if not ranked:
                break
            ranked.sort(key=lambda entry: entry[:2], reverse=True)
            for turn, _, group in ranked:
                if turn == ranked[0][0] and all(term in total for term in group):
                    add_to(total, self._merge(group, total))
            total = {term: weight for term, weight in total.items() if weight}
        return total

    def _merge(self, group: dict[Linear, int], total: Terms) -> Linear:
        first, place = next(iter(group.items()))
        pairs = []
        for term, at in group.items():
            sign = -1 if isinstance(term, Commutator) and at != place else 1
            pairs.append((slots(term)[at], sign * total.pop(term)))
        values = slots(first)
        values[place] = summed(values[place], pairs)
        return self._refilled(first, values)

    def _spread_weights(self, term: Kind) -> Kind:
        """Put a factor of a weight in a slot, where that saves names: a*A(u, (s + t)*v)."""
        if not any(len(monomials(weight)) > 1 for _, weight in term.terms):
            return term
        pairs = []
        for part, weight in term.terms:
            options = [part * weight]
            if len(monomials(weight)) > 1 and slots(part) and not isinstance(part, Integral):
                every = dict.fromkeys([*factors(weight), common_factor([*_monomials(weight)])])
                for outer in every:
                    if isinstance(outer, Polynomial):
                        inner = slots(part)[0] * divided(weight, outer)[0]
                        options.append(with_slot(part, 0, inner) * outer)
            pairs.append((min(options, key=self._measure.size), 1))
        return summed(term, pairs)


def _negated(slot: Linear) -> Linear:
    return Formula.assemble(slot.variable, -slot.body) if isinstance(slot, Formula) else slot * -1


def _monomials(weight: Weight) -> list[Weight]:
    return [plain(polynomial({monomial: 1})) for monomial in monomials(weight)]


def _joined_ranges(total: Terms) -> Terms:
    """∫ₐᶜ f − ∫ₐᵇ f = ∫ᵇᶜ f."""
    joined = dict(total)
    waiting: dict[Hashable, Integral] = {}
    for term, weight in total.items():
        if isinstance(term, Integral):
            start = term.variable, term.body, term.lower
            if (other := waiting.pop((start, -weight), None)) is None:
                waiting[start, weight] = term
                continue
            del joined[term], joined[other]
            if isinstance(weight, Polynomial) or weight > 0:
                other, term, weight = term, other, -weight
            between: Linear = Integral.assemble(*start[:2], term.upper, other.upper)
            add_to(joined, between, -weight)
    return joined
