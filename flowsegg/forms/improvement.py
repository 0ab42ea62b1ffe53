"""Ever cheaper forms of one expression."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from flowsegg.forms.costs import Cost, Measure
from flowsegg.forms.extracting import cheapest, saturated
from flowsegg.forms.finder.best import Finder
from flowsegg.forms.finder.normal_forms import NormalForms
from flowsegg.forms.inputs import definitions, with_implicit, worked_out
from flowsegg.forms.other.consequences import coincidences, consequences
from flowsegg.forms.other.operators import operator_forms
from flowsegg.forms.proofs import Equality
from flowsegg.forms.slots import summed
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.scalars import Relations
from flowsegg.language.printing import size
from flowsegg.search.budget import Budget
from flowsegg.search.calculus import Calculus
from flowsegg.search.theory import Theory
from flowsegg.terms import Assumption, Linear, Monomial, Operator, Weight
from flowsegg.terms.claims import Side
from flowsegg.terms.weights import as_polynomial, as_weight, monomials, polynomial

# A form is passed on before the end only if this much work has been done since the last one.
_WORTH_SAVING = 8000
# A larger form is the finder's alone: it would take longer to lower than to find.
_MOST_NAMES = 2000


def improving_forms(
    expr: Side,
    using: Iterable[object],
    assumptions: Sequence[Assumption],
    cost: Cost,
    budget: Budget,
    extract: bool = True,
) -> Iterator[Side]:
    """The evaluated `expr`, and then forms that each cost less than the one before.

    Without `extract` they are the finder's alone, for a caller who has an e-graph already.
    """
    using = with_implicit(definitions(using), expr)
    measure = Measure(cost)
    if not isinstance(expr, Linear):
        yield (weight := as_polynomial(as_weight(expr)))
        if relations := [assumption for assumption in assumptions if assumption.is_scalar]:
            rest = as_polynomial(Relations(relations).remainder(weight))
            if measure.cost(rest) < measure.cost(weight):
                yield rest
        return
    calculus = Calculus(budget)
    yield (last := worked_out(expr, using))
    start = measure.least([last, evaluated(expr)])
    if measure.cost(start) < measure.cost(last):
        yield (last := start)
    forms = NormalForms(Theory(assumptions, calculus))
    for form in scalar_by_scalar(start, Finder(forms, using, measure)) if assumptions else ():
        if measure.cost(form) < measure.cost(last):
            yield (last := form)
    best, egraph = start, saturated(start, assumptions, calculus) if extract else None
    # Consequences come last, so that one which cannot be proved loses no earlier form.
    for source, known in chain([(start, forms)], consequences(start, forms)):
        saved_at = known.work
        # The smallest form is often the cheapest too, and is the easiest to find.
        for each in [measure] if cost is size else [Measure(), measure]:
            proposals: list[Linear] = []
            for form in attempts(source, Finder(known, using, each)):
                proposals.append(form)
                best = measure.least([best, form])
                is_due = known.work > saved_at + _WORTH_SAVING
                if is_due and measure.cost(best) < measure.cost(last):
                    saved_at = known.work
                    yield (last := best)
            if egraph and size(best) <= _MOST_NAMES:
                proposals = [best, *[form for form in proposals if size(form) <= _MOST_NAMES]]
                (found,) = cheapest(egraph, start, proposals, measure, using)
                if (
                    found is not best
                    and Equality(best, assumptions).by_either(found, budget) is not None
                ):
                    best = found
        if measure.cost(best) < measure.cost(last):
            yield (last := best)
    for form in coincidences(best, assumptions, size(best)):
        if measure.cost(form) < measure.cost(last):
            yield form


def scalar_by_scalar(expr: Linear, finder: Finder) -> list[Linear]:
    """A form in which no scalar of a relation has moved into a slot.

    It may be complex, and then only a holomorphic field would let it in.
    """
    names = {name for a in finder.forms.assumptions if a.is_scalar for name in a.fixed}
    groups: dict[Monomial, list[tuple[Linear, Weight]]] = {}
    for term, weight in expr.terms if names and not isinstance(expr, Operator) else ():
        for monomial, c in monomials(weight).items():
            outside = tuple([pair for pair in monomial if pair[0] in names])
            inside = tuple([pair for pair in monomial if pair[0] not in names])
            groups.setdefault(outside, []).append((term, polynomial({inside: c})))
    if len(groups) < 2:
        return []
    pairs = [
        (finder.best(summed(expr, g)), polynomial({outside: 1})) for outside, g in groups.items()
    ]
    return [summed(expr, pairs)]


def attempts(expr: Linear, finder: Finder) -> Iterator[Linear]:
    return operator_forms(expr, finder) if isinstance(expr, Operator) else finder.attempts(expr)
