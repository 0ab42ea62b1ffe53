"""What assumptions on fields mean for the flows of an expression."""

from collections.abc import Iterator

from flowsegg.forms.normal_forms import NormalForms
from flowsegg.forms.patterns import as_flow
from flowsegg.search.tactics.conjectures import conjectures
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_FLOW,
    Assumption,
    Commutator,
    Expr,
    Flow,
    Linear,
    Point,
    PointVariable,
    applied,
    fresh,
    rewriter,
)


def consequences(expr: Linear, forms: NormalForms) -> Iterator[tuple[Point, NormalForms]]:
    """`expr` after such lemmas as that an equilibrium stays put, or that flows commute.

    Each form comes with the normal forms in which to go on. The lemmas' conditions are
    tested here. That they follow, by uniqueness, is left to the prover.
    """
    theory = forms.theory
    if not theory.facts or not isinstance(expr, Point):
        return
    form = forms.whole(expr)
    if form is None or not form.flags & HAS_FLOW:
        return
    found = conjectures(form, frozenset().union(*[a.fixed for a in theory.assumptions]))
    conditions = forms.of_each([conjecture.condition for conjecture in found])
    lemmas = [c.statement for c, rest in zip(found, conditions, strict=True) if not rest]
    if not lemmas:
        return

    def with_lemmas(chosen: list[Assumption]) -> NormalForms:
        return NormalForms(Theory([*theory.assumptions, *dict.fromkeys(chosen)], theory.saturation))

    # Lemmas that reorder flows have too many instances to be of use for a whole pool of terms.
    local = [lemma for lemma in lemmas if not as_flow(lemma.lhs)]
    reduced = with_lemmas(lemmas).of(form)
    further = with_lemmas(local) if local else forms
    for each in dict.fromkeys([reduced, _joined(reduced, forms)]):
        yield each, further


def _joined(form: Point, forms: NormalForms) -> Point:
    """E(F, t, E(G, s, x)) = E(tF + sG, 1, x), where F and G commute."""

    def rule(term: Expr) -> Expr | None:
        if not (outer := as_flow(term)):
            return None
        flow, start = Flow(visit(outer[0].field), outer[0].time), visit(outer[1])
        if inner := as_flow(start):
            f, g = flow.field, inner[0].field
            if not forms.of(Commutator(f, g)(fresh(PointVariable, f.free | g.free))):
                return applied(Flow(f * flow.time + g * inner[0].time, 1), inner[1])
        return applied(flow, start)

    visit = rewriter(rule)
    return visit(form)
