"""Forms that no normal form shows, and that the prover may confirm by uniqueness."""

from collections.abc import Iterator, Sequence

from flowsegg.forms.finder.normal_forms import NormalForms
from flowsegg.forms.finder.patterns import as_flow
from flowsegg.forms.inputs import as_field, as_spelt
from flowsegg.language.printing import size
from flowsegg.search.tactics.conjectures import conjectures
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_FLOW,
    HAS_IMPLICIT,
    Assumption,
    Claim,
    Commutator,
    Expr,
    Field,
    Flow,
    Linear,
    Operator,
    Point,
    PointVariable,
    applied,
    fresh,
    is_slot,
    rewriter,
    x_zero,
)

_MOST_PARTS = 8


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
    # The search hopes that its goal is 0, and has guesses of that kind. `form` need not be.
    found = [c for c in conjectures(form, theory) if c.statement.rhs or not _has_flow(c.statement)]
    conditions = forms.of_each([conjecture.condition for conjecture in found])
    lemmas = [c.statement for c, rest in zip(found, conditions, strict=True) if not rest]
    if not lemmas:
        return

    def with_lemmas(chosen: list[Assumption]) -> NormalForms:
        return NormalForms(Theory([*theory.assumptions, *dict.fromkeys(chosen)], theory.calculus))

    # Lemmas that reorder flows have too many instances to be of use for a whole pool of terms.
    local = [lemma for lemma in lemmas if not as_flow(lemma.lhs)]
    reduced = with_lemmas(lemmas).of(form)
    further = with_lemmas(local) if local else forms
    for each in dict.fromkeys([reduced, _joined(reduced, forms)]):
        yield each, further


def _has_flow(statement: Assumption) -> bool:
    return bool(statement.lhs.flags & HAS_FLOW)


def coincidences(expr: Linear, assumptions: Sequence[Assumption], most: int) -> Iterator[Linear]:
    """0 or a part of `expr`, with fewer than `most` names, if a test on examples finds it equal.

    Implicit equations and inverses have no one normal form, so that is all that tells.
    """
    if isinstance(expr, Operator) or not expr.flags & HAS_IMPLICIT:
        return

    from flowsegg.counterexample import agrees

    at = fresh(PointVariable, expr.free)
    point = expr.times(at) if isinstance(expr, Field) else expr
    parts = [p for p in as_spelt(point) if isinstance(p, Point) and not is_slot(p)]
    parts = [p for p in [x_zero, *parts] if p.free <= point.free and size(p) < most]
    for part in sorted(dict.fromkeys(parts), key=size)[:_MOST_PARTS]:
        if part is not point and agrees(Claim.of(point, part, assumptions)):
            yield as_field(at, part) if isinstance(expr, Field) else part
            return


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
