"""The best form of a point or a field, with the best forms of its base points inside."""

from collections.abc import Iterator, Sequence
from typing import cast

from flowsegg.algebra.multiples import primitive
from flowsegg.forms.costs import Measure
from flowsegg.forms.finder.effort import QUICK
from flowsegg.forms.finder.factoring import Factoring
from flowsegg.forms.finder.matrices import in_phi_functions
from flowsegg.forms.finder.normal_forms import NormalForms
from flowsegg.forms.finder.pool import Pool
from flowsegg.forms.finder.proposals import Proposals
from flowsegg.forms.inputs import Named, applied_formula, as_field
from flowsegg.forms.slots import Kind, factors, filled, linear_arguments, slots, summands, summed
from flowsegg.kernel.calculus.scalars import divided, leading_term
from flowsegg.terms import (
    HAS_INTEGRAL,
    Apply,
    Field,
    Flow,
    Formula,
    Linear,
    NamedField,
    Point,
    PointVariable,
    Sum,
    Symbol,
    Use,
    Weight,
    applied,
    fresh,
)
from flowsegg.terms.weights import plain

_MOST_SEEDS = 200
_NEIGHBOURS = 24


class Finder:
    def __init__(self, forms: NormalForms, using: Sequence[Named], measure: Measure) -> None:
        self.forms, self.measure = forms, measure
        self.factoring = Factoring(forms.budget, forms.effort)
        self._proposals = Proposals(forms, using)
        self._limit = forms.work + forms.effort.work
        self._best: dict[Linear, Linear] = {}
        self._with_best_parts: dict[Linear, Linear] = {}
        self._flows: dict[Flow, Flow] = {}

    def best(self, term: Kind) -> Kind:
        """The cheapest form that is found for a point or a field."""
        if term not in self._best:
            # A proposal may hold the very point that it is meant to replace.
            self._best[term] = term
            if self.forms.work > self._limit:
                found = [self.factoring.factored(self.with_best_parts(term))]
            else:
                found = list(self.attempts(term))
            best = self._best[term] = self.measure.least([*found, term])
            self._best.setdefault(best, best)
        return cast(Kind, self._best[term])

    def attempts(self, term: Kind) -> Iterator[Kind]:
        """Forms of a point or a field, as they are found."""
        if isinstance(term, Symbol | NamedField) and not self.forms.assumptions:
            return
        if isinstance(term, Field):
            at = fresh(PointVariable, term.free)
            yield from (cast(Kind, as_field(at, form)) for form in self.attempts(_value(term, at)))
        elif isinstance(term, Point):
            yield from cast(Iterator[Kind], self._attempts(term))

    def _attempts(self, term: Point) -> Iterator[Point]:
        target = self.forms.whole(term)
        known = target if target is None or target is term else self._best.get(target, target)
        if isinstance(known, Point) and known is not target:
            yield known
        elif target is not None:
            yield from self._from_normal_form(term, target)
            if target.flags & HAS_INTEGRAL:
                integrated = self.forms.integrated(target)
                if integrated is not target:
                    yield from self._from_normal_form(integrated, integrated)
                if (with_phis := in_phi_functions(integrated)) is not integrated:
                    yield from self._from_normal_form(with_phis, self.forms.of(with_phis))
        if target is not term:
            yield (form := self.factoring.factored(self.with_best_parts(term)))
            if target is None:
                yield self._refined(form)

    def pool(self, term: Point, target: Point) -> tuple[Pool, Iterator[None]]:
        """The terms from which `target`, the normal form of `term`, may be made, and the search."""
        starts = [summands(self.forms.folded(target), _MOST_SEEDS)]
        if term is not target:
            starts += [summands(term, _MOST_SEEDS), [part for part, _ in term.terms][:_MOST_SEEDS]]
        pool = Pool(target, self.forms, self._proposals, self._prices)
        return pool, pool.grow(starts)

    def _prices(self, terms: list[Point]) -> list[float]:
        return self.measure.prices([self.with_best_parts(term) for term in terms])

    def _from_normal_form(self, term: Point, target: Point) -> Iterator[Point]:
        if not target:
            yield target
            return
        pool, search = self.pool(term, target)
        found = []
        for _ in search:
            found.append(self._written(pool.combination(pool.tableau.support)))
            yield found[-1]
        found.append(self._by_true_cost(pool))
        # To a quick search, the atoms are no rival to what their author has folded.
        if term is target or self.forms.effort is not QUICK:
            found.append(self._written(target))
        yield (best := self.measure.least(found))
        yield self._refined(best)

    def _written(self, combination: Point) -> Point:
        inside = self.with_best_parts(combination)
        return self.measure.least([self.factoring.factored(inside), inside])

    def _by_true_cost(self, pool: Pool) -> Point:
        """Go downhill once more, now counting what factoring and weights do to the cost."""
        tableau, key = pool.tableau, self.measure.key
        best, seen = self._written(pool.combination(tableau.support)), {tableau.support}
        room = self.forms.effort.measured
        while True:
            chosen = None
            for move in tableau.exchanges()[:_NEIGHBOURS] if room > 0 else ():
                support = tableau.support_after(move)
                if support not in seen and (room := room - len(support)) >= 0:
                    seen.add(support)
                    if key(form := self._written(pool.combination(support))) < key(best):
                        best, chosen = form, move
            if chosen is None:
                return best
            tableau.pivot(chosen.entering, chosen.leaving)

    def _refined(self, term: Kind) -> Kind:
        """`term` after a search of its own for each sum in a slot."""
        refined = self._with_best_slots(term)
        return self.measure.least([term, self.factoring.factored(refined), refined])

    def _with_best_slots(self, whole: Kind) -> Kind:
        pairs = []
        for part, weight in whole.terms:
            inner = [self.best(s) if s.terms[1:] else self._with_best_slots(s) for s in slots(part)]
            pairs.append((filled(part, inner), weight))
        return summed(whole, pairs)

    def with_best_parts(self, term: Kind) -> Kind:
        """`term` with the best form of each part in which it is not linear."""
        if term not in self._with_best_parts:
            self._with_best_parts[term] = self._best_parts(term)
        return cast(Kind, self._with_best_parts[term])

    def _best_parts(self, term: Linear) -> Linear:
        if isinstance(term, Sum):
            return summed(term, [(self.with_best_parts(part), w) for part, w in term.terms])
        if isinstance(term, Formula):
            return self.best(term)
        if isinstance(term, Apply):
            head = self._flow(term.head) if isinstance(term.head, Flow) else term.head
            term = applied(head, self.best(term.base), term.directions)
        elif isinstance(term, Use):
            linear = linear_arguments(term)
            arguments = [
                self.best(value) if isinstance(value, Linear) and at not in linear else value
                for at, value in enumerate(term.arguments)
            ]
            term = Use(term.definition, tuple(arguments), term.directions)
        term = filled(term, [self.with_best_parts(slot) for slot in slots(term)])
        return (applied_formula(term) if isinstance(term, Apply) else None) or term

    def _flow(self, flow: Flow) -> Flow:
        if flow not in self._flows:
            options = rescaled(Flow(self.best(flow.field), flow.time))
            values = {applied(option, _ANY): option for option in options}
            self._flows[flow] = values[self.measure.least(values)]
        return self._flows[flow]


_ANY = PointVariable("%any")


def _value(field: Field, at: PointVariable) -> Point:
    return field.body if isinstance(field, Formula) and field.variable is at else applied(field, at)


def rescaled(flow: Flow) -> list[Flow]:
    """The same flow, with a weight moved between its field and its time."""
    if not flow.field or not flow.time:
        return [flow]
    weight, field = primitive(flow.field)
    time = plain(flow.time * weight)
    movable: list[Weight] = [1, -1, *factors(time), plain(leading_term(time)[1])]
    return [*[Flow(field * w, divided(time, w)[0]) for w in movable], flow]
