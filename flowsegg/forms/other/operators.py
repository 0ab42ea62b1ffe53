"""Other forms of a Lie operator, from the Lie calculus of the toolbox."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from flowsegg.algebra.toolbox import (
    add_factorized,
    expand,
    expand_lie_commutators,
    expand_lie_derivatives,
    merge_lie_derivatives,
    normalize_lie_products,
)
from flowsegg.forms.finder.best import Finder
from flowsegg.terms import (
    Commutator,
    Field,
    LieDerivative,
    Linear,
    Operator,
    OperatorSum,
    Product,
    add_to,
    product,
    rewriter,
)


def operator_forms(operator: Operator, finder: Finder) -> Iterator[Linear]:
    with_best_fields = rewriter(lambda part: finder.best(part) if isinstance(part, Field) else None)
    yield (form := with_best_fields(operator))
    ways: tuple[list[Callable[[Operator], Operator]], ...] = (
        [normalize_lie_products],
        [expand_lie_commutators, expand, normalize_lie_products],
        [expand_lie_derivatives, expand_lie_commutators, expand, normalize_lie_products],
    )
    for steps in ways:
        flat = form
        for step in steps:
            finder.forms.budget.check()
            flat = step(flat)
        flat = _with_commutators(flat)
        for each in (flat, add_factorized(flat) if flat else flat):
            yield each
            yield with_best_fields(merge_lie_derivatives(each))


def _with_commutators(operator: Operator) -> Operator:
    """D(F)*D(G) − D(G)*D(F) = D([G, F]), between any common factors."""
    total = dict(operator.terms)
    waiting = list(total)
    for term in waiting:
        factors = term.factors if isinstance(term, Product) else ()
        for at, (f, g) in enumerate(pairwise(factors)):
            if isinstance(f, LieDerivative) and isinstance(g, LieDerivative) and total[term]:
                before, after = factors[:at], factors[at + 2 :]
                swapped = product([*before, g, f, *after])
                if total.get(swapped) == -total[term]:
                    both = LieDerivative(Commutator(g.field, f.field))
                    waiting.append(product([*before, both, *after]))
                    add_to(total, waiting[-1], total[term])
                    total[term] = total[swapped] = 0
    return OperatorSum.collected(total)
