"""A claim's answer in its author's names: its smallest form, or what is left of it.

Every claim pays for this, so the effort follows the likely gain. A side that its author has
folded already gets a quick search, without the laws. Only a claim in atoms gets a longer one.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import cast

from flowsegg.errors import LimitError, Stopped
from flowsegg.forms.costs import Measure
from flowsegg.forms.extracting import cheapest
from flowsegg.forms.finder.effort import BRIEF, QUICK, Effort
from flowsegg.forms.finder.normal_forms import NormalForms, longest_bracket
from flowsegg.forms.inputs import (
    Named,
    as_field,
    as_spelt,
    is_worked_out,
    names_in,
    rests_on_a_derivative,
    with_names,
    worked_out,
)
from flowsegg.forms.proofs import Equality
from flowsegg.forms.slots import Kind
from flowsegg.language.printing import size
from flowsegg.limits import deep
from flowsegg.search.budget import Budget, Spent
from flowsegg.search.calculus import Calculus
from flowsegg.search.saturation import Saturation
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_FLOW,
    HAS_IMPLICIT,
    HAS_INTEGRAL,
    Action,
    Apply,
    Assumption,
    Claim,
    Commutator,
    Definition,
    Differential,
    Expr,
    Field,
    Linear,
    Operator,
    Point,
    PointVariable,
    Polynomial,
    Product,
    Sum,
    TimeDerivative,
    TimeVariable,
    Use,
    rewriter,
    subterms,
)
from flowsegg.terms.weights import monomials

_MOST_ROWS = 25_000
# In the units of `_bulks`. What is larger is not worked out for the sake of a form.
_MOST_BULK = 20_000
_IF_NEEDED = 50
_MOST_DEFINITIONS = 16
# A form of more names is not read, so it is not worth the search that `simplify` would give it.
_READABLE = 150
# The laws make few forms of this size smaller.
_SMALL = 5
# A definition is not looked for in a term that has less than this part of its bulk.
_OVERSIZE = 8
# To check a series of a higher order a second time would take as long as the proof.
_HIGHEST_ORDER = 5
# The same goes for a commutator of more fields.
_MOST_LETTERS = 6


@deep
def smallest_form(
    claim: Claim,
    form: Point | None,
    budget: Budget,
    egraph: Saturation | None = None,
    used: Sequence[Assumption] = (),
) -> Linear | None:
    """The smallest form that is found for both sides of a proved claim; with O(tᵖ), up to that.

    It may use the definitions above the claim, and shows no derivative or substitution. `form`
    is the one that the proof passed through. The result is extracted from the claim's `egraph`,
    and the kernel has checked it against a side, under the assumptions that the proof `used`.

    >>> from flowsegg.language.reading import parse
    >>> sides = parse("differential(A(u), u, B(u)) - B(u, A(u))"), parse("A(u, B(u)) - B(u, A(u))")
    >>> smallest_form(Claim.of(*sides), None, Budget())
    [A, B](u)
    """
    sides: list[Linear] = [claim.rhs, claim.lhs]
    written = [side for side in sides if is_worked_out(side)]
    best = min(written, key=size, default=None)
    with _share_of(budget) as budget:
        names = _names_of(claim)
        starts = sorted(_starts(claim, form, names), key=lambda pair: size(pair[0]))
        for start, side in starts:
            if _is_of_a_side(claim, side, start):
                best = start
                if size(start) > _READABLE:
                    break
                is_folded = size(start) <= _SMALL or any(map(_is_folded, sides))
                found = _searched(start, names, QUICK if is_folded else BRIEF, budget)
                # The author's own spelling yields only to a smaller one.
                proposals = [start, found] if start in written else [found, start]
                if egraph is None or egraph.is_pulsing:
                    egraph = Saturation(Calculus(budget))
                elif not claim.order and isinstance(start, Point):
                    egraph.union(*sides)
                    egraph.union(side, start)
                ranked = cheapest(egraph, start, proposals, Measure(), names)
                for each in dict.fromkeys([*ranked, min(proposals, key=size)]):
                    if _is_equal(claim, start, each, budget, () if each is found else used):
                        return each
                break
    return best


@deep
def named_residual(claim: Claim, residual: Point, budget: Budget) -> Point:
    """`residual`, what is left of lhs − rhs, in the definitions above the claim."""
    names = _names_of(claim)
    if claim.order:
        # A leading term holds no step of a method, but looking for one is slow.
        names = [name for name in names if not _takes_a_time(name)]
    with _share_of(budget) as budget:
        found = _searched(residual, names, BRIEF, budget)
        if size(found) <= size(residual) and _is_equal(claim, residual, found, budget):
            return found
    return residual


@contextmanager
def _share_of(budget: Budget) -> Iterator[Budget]:
    """A little of the time that is left. At any limit the block just ends."""
    share = Budget(budget.seconds, budget.max_rows, started=budget.started)
    with suppress(Stopped, Spent, LimitError), share.allowing(_MOST_ROWS):
        yield share


def _names_of(claim: Claim) -> list[Named]:
    return names_in([*claim.definitions, claim.lhs, claim.rhs])


def _takes_a_time(name: Named) -> bool:
    return isinstance(name, Definition) and TimeVariable in map(type, name.parameters)


def _starts(
    claim: Claim, form: Point | None, names: Sequence[Named]
) -> Iterator[tuple[Linear, Linear]]:
    """Forms to start from, each with the side from which it comes."""
    sides: list[Linear] = [claim.rhs, claim.lhs]
    written = [side for side in sides if is_worked_out(side)]
    yield from zip(written, written, strict=True)
    if any(size(side) <= 2 for side in written):
        return
    bulks = _bulks(sides)
    lighter = min(sides, key=bulks.__getitem__)
    for side in sides:
        most = _MOST_BULK * (_IF_NEEDED if side is lighter and not written else 1)
        if side not in written and bulks[side] <= most:
            yield with_names(worked_out(side, names), side, names), side
    if form is None or not is_worked_out(form):
        return
    if claim.order and claim.order[1] > _HIGHEST_ORDER:
        return
    if isinstance(claim.lhs, Point):
        yield form, lighter
    elif isinstance(claim.lhs, Field):
        at = claim.sides()[0].free | claim.sides()[1].free
        for variable in at - claim.lhs.free - claim.rhs.free:
            if isinstance(variable, PointVariable):
                yield as_field(variable, form), lighter


def _is_equal(
    claim: Claim, source: Linear, form: Linear, budget: Budget, used: Sequence[Assumption] = ()
) -> bool:
    equality = Equality(source, list(dict.fromkeys([*_relations(claim), *used])))
    return form is source or equality.by_either(form, budget) is not None


def _is_of_a_side(claim: Claim, side: Linear, form: Linear) -> bool:
    """Whether `form` multiplies out to a side, most likely to `side`, or else to its series."""
    other = claim.lhs if side is claim.rhs else claim.rhs
    ways = dict.fromkeys([(side, None), (side, claim.order), (other, claim.order)])
    return form is side or any(
        Equality(each, _relations(claim), order).by_expanding(form) is not None
        for each, order in ways
    )


def _relations(claim: Claim) -> list[Assumption]:
    """From these the kernel knows which scalars are complex."""
    return [assumption for assumption in claim.assumptions if assumption.is_scalar]


def _is_folded(side: Linear) -> bool:
    """Whether its author has used a name or a bracket, and no derivative will open that."""
    kinds = {type(part) for part in as_spelt(side)}
    return bool(kinds & {Use, Commutator}) and not kinds & {TimeDerivative, Differential, Action}


def _searched(term: Kind, names: Sequence[Named], effort: Effort, budget: Budget) -> Kind:
    """The finder's best for `term`. It runs only where it has something to work with."""
    parts = as_spelt(term)
    bulks = _bulks([term, *names])
    if isinstance(term, Operator) or bulks[term] > _MOST_BULK or _is_lone_name(term):
        return term
    if longest_bracket(term) > _MOST_LETTERS:
        return term
    fitting = [n for n in names if n.free <= term.free and bulks[n] <= _OVERSIZE * bulks[term]]
    lacking = (HAS_FLOW | HAS_INTEGRAL | HAS_IMPLICIT) & ~term.flags
    fitting = [name for name in fitting if not name.flags & lacking]
    if effort is QUICK:
        if term.flags & HAS_INTEGRAL:
            # An author who writes an integral has chosen that form with care.
            return term
        fitting = [name for name in fitting if not rests_on_a_derivative(name)]
    if not fitting and not any(isinstance(p, Sum) and len(p.summands) > 1 for p in parts):
        return term

    from flowsegg.forms.finder.best import Finder

    has_laws = bool(effort is not QUICK and term.flags & HAS_FLOW)
    forms = NormalForms(Theory((), Calculus(budget)), effort, has_laws)
    found = Finder(forms, fitting[-_MOST_DEFINITIONS:], Measure()).best(term)
    return _unforced(found, names)


def _is_lone_name(term: Linear) -> bool:
    """Whether `term` is a variable, or one name applied to variables."""
    if isinstance(term, Use):
        return size(term) <= len(term.arguments) + len(term.directions) + 1
    return size(term) <= 2


def _unforced(form: Kind, names: Sequence[Named]) -> Kind:
    """`form` without such uses as V(2t, u) for E(B, t, u), which save a name and hide the flow."""

    def rule(part: Expr) -> Expr | None:
        if isinstance(part, Use) and _numbers(part):
            opened = worked_out(cast(Use, part.map(visit)).unfolded(), names)
            is_close = size(opened) <= size(part) + 1
            if isinstance(opened, Apply) and is_close and not _numbers(opened):
                return opened
        return part if isinstance(part, Named) else None

    visit = rewriter(rule)
    return cast(Kind, visit(form))


def _numbers(term: Apply | Use) -> bool:
    """Whether a time at the top of `term` has a factor other than ±1."""
    parts = term.arguments if isinstance(term, Use) else term.head.parts
    weights = [part for part in parts if isinstance(part, Polynomial)]
    return any(abs(c) != 1 for weight in weights for c in monomials(weight).values())


def _bulks(terms: Sequence[Expr]) -> dict[Expr, int]:
    """For each subterm, a rough count of its names once it is worked out. That costs nothing."""
    bulks: dict[Expr, int] = {}
    for term in subterms(terms):
        inside = [bulks[child] for child in term.children]
        if isinstance(term, TimeDerivative):
            total = sum(inside) * 3**term.order
        elif isinstance(term, Use):
            # Each argument may stand wherever the body has a name.
            total = (inside[0] * max(inside[1:], default=1) + sum(inside)) << len(term.directions)
        elif isinstance(term, Product):
            total = sum(inside) * 3 ** len(inside)
        else:
            total = sum(inside) * (3 if isinstance(term, Differential) else 1)
        bulks[term] = bulks[term.body] if isinstance(term, Definition) else min(total or 1, 1 << 40)
    return bulks
