"""The one extraction behind a claim's smallest form, `simplify`, `equivalent_forms` and `EGraph`.

Folding a definition takes arithmetic on times and sums, which e-matching cannot do. So the finder
proposes forms. They enter the e-graph as unions, beside all that the rules have put there.
"""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from math import inf

from flowsegg.forms.costs import Measure
from flowsegg.search.calculus import Calculus
from flowsegg.search.egraph.collecting import Stuck
from flowsegg.search.egraph.extraction import Extraction
from flowsegg.search.egraph.nodes import WORKED_OUT
from flowsegg.search.egraph.snapshot import Snapshot
from flowsegg.search.saturation import Full, Saturation
from flowsegg.search.theory import Theory
from flowsegg.terms import Assumption, Expr, Linear, Point
from flowsegg.terms.pending import PRIME

# The rules may make this many rows for the sake of a form.
_MOST_ROWS = 5_000


def saturated(expr: Linear, assumptions: Sequence[Assumption], calculus: Calculus) -> Saturation:
    """An e-graph for `expr`, in which the rules have run as far as that is cheap."""
    egraph = Saturation(calculus, assumptions, _MOST_ROWS)
    if isinstance(expr, Point):
        with suppress(Full, Stuck):
            egraph.reduce([expr], Theory((), egraph).reduced)
    return egraph


def cheapest(
    egraph: Saturation,
    root: Linear,
    proposals: Sequence[Linear],
    measure: Measure,
    names: Collection[Expr] | None,
    limit: int = 1,
) -> list[Linear]:
    """The best forms in the class of `root`, once the `proposals` have joined it.

    They may hold the definitions in `names`. The kernel has yet to confirm them.
    """
    for proposal in proposals:
        egraph.union(root, proposal)
    graph = egraph.snapshot([root], WORKED_OUT)
    return extracted(graph, graph.roots[0], root, proposals, measure, names, limit)


def extracted(
    graph: Snapshot,
    eclass: int,
    member: Linear,
    proposals: Iterable[Linear],
    measure: Measure,
    names: Collection[Expr] | None,
    limit: int,
) -> list[Linear]:
    """The same for a class of a snapshot. A proposal yields only to a form that costs less."""
    slack = 2 if measure.is_size and limit == 1 else inf
    found = Extraction(graph, measure.key, slack, names=names).cheapest(eclass, limit)
    # A name that is bound elsewhere in the e-graph means nothing here.
    forms = [
        form or member.sum_class.zero
        for form in found
        if not form
        or not any(n.name[0] == "%" or n.name[-1] == PRIME for n in form.free - member.free)
    ]
    return sorted(dict.fromkeys([*proposals, *forms]), key=measure.cost)[:limit]
