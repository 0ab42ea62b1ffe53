"""Distinct equal forms of one expression."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import islice, tee, zip_longest

from flowsegg.algebra.lie.folding import with_folded_flows
from flowsegg.algebra.multiples import primitive
from flowsegg.forms.costs import Measure
from flowsegg.forms.extracting import cheapest, saturated
from flowsegg.forms.finder.best import Finder
from flowsegg.forms.finder.normal_forms import NormalForms
from flowsegg.forms.improvement import attempts, improving_forms, scalar_by_scalar
from flowsegg.forms.inputs import Named, as_field, definitions, names_in, with_implicit, worked_out
from flowsegg.forms.other.consequences import coincidences, consequences
from flowsegg.forms.other.integrals import Integrals
from flowsegg.forms.other.kinds import kind_of, letters_of
from flowsegg.forms.other.lie_products import as_composition, as_operator
from flowsegg.forms.proofs import Equality, Provided
from flowsegg.forms.slots import Kind, replaced, slots, with_slot
from flowsegg.language.printing import length, size, text
from flowsegg.search.budget import Budget
from flowsegg.search.calculus import Calculus
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_INTEGRAL,
    NONLINEAR,
    Apply,
    Assumption,
    Expr,
    Field,
    Flow,
    Integral,
    LieDerivative,
    Linear,
    Operator,
    Point,
    PointVariable,
    Polynomial,
    Symbol,
    applied,
    fresh,
    rewriter,
    subterms,
)
from flowsegg.terms.claims import Side

# For each form that is asked for, this many are looked at.
_SURPLUS = 3
_PER_BASE_POINT = 6
_MOST_VARIED = 6
# A list holds one form of each kind for every so many that are asked for.
_PER_KIND = 10
_MOST_OF_A_KIND = 100
_LONGEST_COMPARED = 5000
# One form's proof may make this many rows more than it took to find the closed forms.
_MOST_ROWS = 150_000
# To fail on an integral takes long, and its like would fail too.
_MOST_FAILURES = 2


def equal_forms(
    expr: Side,
    using: Sequence[object],
    assumptions: Sequence[Assumption],
    budget: Budget,
    limit: int,
) -> Iterator[tuple[Side, Provided]]:
    """At most `limit` forms of `expr` that differ in kind, each as soon as it is proved.

    The two smallest come first. Then integrals, Lie operators and closed forms take turns.
    """
    names = with_implicit(definitions(using), expr)
    return islice(_proved(expr, names, assumptions, budget, limit), limit)


def _proved(
    expr: Side, using: list[Named], assumptions: Sequence[Assumption], budget: Budget, limit: int
) -> Iterator[tuple[Side, Provided]]:
    equality = Equality(expr, assumptions)
    kinds: Counter[Hashable] = Counter()
    seen: set[Hashable] = set()
    rows = _MOST_ROWS

    def new(family: Iterable[Side], most: int) -> Iterator[tuple[Side, Provided]]:
        failures = 0
        for form in family:
            kind, letters = kind_of(form), letters_of(form)
            # Terms that differ may still be written alike.
            spelling = text(form) if length(form) < _LONGEST_COMPARED else form
            if kinds[kind] >= most or not seen.isdisjoint([spelling, letters]):
                continue
            seen.add(spelling)
            if (provided := equality.by_search(form, budget, rows)) is not None:
                kinds[kind] += 1
                seen.add(letters)
                yield form, provided
            elif form.flags & HAS_INTEGRAL and (failures := failures + 1) == _MOST_FAILURES:
                return

    if not isinstance(expr, Linear):
        yield from new(list(improving_forms(expr, using, assumptions, size, budget))[::-1], limit)
        return
    start = worked_out(expr, using)
    finder = Finder(NormalForms(Theory(assumptions, Calculus(budget))), using, Measure())
    closed = _closed(start, finder, using, limit)
    rows += budget.rows_spent
    families = [
        # From the smallest form, or an assumption might make 0 of a source.
        _at_a_point(closed[0], lambda point: _with_integrals(point, finder)),
        _at_a_point(start, lambda point: _with_operators(point, finder)),
        closed,
    ]
    yield from islice(new(closed, 1), 2)
    # Each family is gone through once for each further form of a kind.
    copies = [tee(family, min(-(-limit // _PER_KIND), _MOST_OF_A_KIND)) for family in families]
    for most, turn in enumerate(zip(*copies, strict=True), 1):
        for each in zip_longest(*[new(family, most) for family in turn]):
            yield from filter(None, each)


def _closed(start: Linear, finder: Finder, using: Sequence[Named], limit: int) -> list[Linear]:
    """Forms with no new integral or Lie operator, smallest first."""
    forms = finder.forms
    found = [start, *attempts(start, finder), *scalar_by_scalar(start, finder)]
    found += coincidences(start, forms.assumptions, min(map(size, found)))
    for source, known in consequences(start, forms):
        found += [source, *attempts(source, Finder(known, using, Measure()))]
    found += _at_a_point(start, lambda point: _forms(point, finder, limit))
    found = _distinct(found, finder)
    egraph = saturated(start, forms.assumptions, forms.theory.calculus)
    return _distinct(cheapest(egraph, start, found, finder.measure, using, len(found)), finder)


def _at_a_point(start: Linear, forms: Callable[[Point], Iterable[Point]]) -> Iterator[Linear]:
    """These forms of a point, or of a field by way of its value."""
    if isinstance(start, Field):
        at = fresh(PointVariable, start.free)
        yield from (as_field(at, form) for form in forms(applied(start, at)))
    elif isinstance(start, Point):
        yield from forms(start)


def _with_integrals(point: Point, finder: Finder) -> Iterator[Point]:
    return (form for form in Integrals(finder).of(point) if form.flags & HAS_INTEGRAL)


def _with_operators(point: Point, finder: Finder) -> Iterator[Point]:
    """At most one form. Names stay shut in the operators, but a point must show its flows."""
    if not point.flags & NONLINEAR:
        # Linear fields are operators already, and Lie operators would reverse their order.
        return
    fields = [name for name in names_in([finder.best(point)]) if isinstance(name, Field)]
    spellings = [worked_out(finder.best(point), fields)]
    if finder.forms.whole(point) is not None:
        spellings += finder.forms.expanded([point])
    for guess in (as_operator, as_composition):
        for spelling in spellings:
            form = guess(spelling)
            if form is not None and Equality(spelling).by_expanding(form) is not None:
                yield form
                return


def _distinct(found: Iterable[Kind], finder: Finder) -> list[Kind]:
    """Where a sign or a weight stands makes no difference. The first of each kind is kept."""

    def rule(term: Expr) -> Expr | None:
        if isinstance(term, LieDerivative) and term.field:
            weight, field = primitive(skeleton(term.field))
            return LieDerivative(field) * weight
        if isinstance(term, Linear) and not isinstance(term, Operator):
            inside: Linear = term.map(skeleton)
            return finder.factoring.plain(inside)
        return None

    skeleton = rewriter(rule)
    kinds: dict[Expr, Kind] = {}
    for form in sorted(found, key=finder.measure.size):
        kinds.setdefault(skeleton(form), form)
    return sorted(kinds.values(), key=finder.measure.key)


def _forms(point: Point, finder: Finder, limit: int) -> list[Point]:
    most = _SURPLUS * limit + _PER_BASE_POINT
    found = _distinct([point, finder.best(point), *_combinations(point, finder, most)], finder)
    for form in found[: min(limit, _MOST_VARIED)]:
        found += islice(_varied(form, finder), most)
    return found


def _combinations(point: Point, finder: Finder, most: int) -> list[Point]:
    """`point` written out, and as the cheapest sums of terms from its pool."""
    target = finder.forms.whole(point)
    if target is None:
        return []
    (written,) = finder.forms.expanded([point])
    found = [with_folded_flows(written), with_folded_flows(target)]
    if target:
        pool, search = finder.pool(point, target)
        list(search)
        for support in islice(pool.tableau.supports(), most):
            form = finder.with_best_parts(pool.combination(support))
            found += [finder.factoring.signed(form), finder.factoring.factored(form)]
    return found


def _varied(whole: Point, finder: Finder) -> Iterator[Point]:
    """`whole` with one part in another form, wherever that part stands."""
    inside = subterms([whole], lambda term: isinstance(term, Point))
    parts = [part for part in reversed(inside) if isinstance(part, Point)]
    bases = {part.base for part in parts if isinstance(part, Apply)}
    for part in parts:
        others = list(_rewritten(part, whole.free))
        if part in bases and part.depth:
            others += _combinations(part, finder, _PER_BASE_POINT)
        for other in others:
            yield replaced(whole, part, other)


def _rewritten(part: Point, free: frozenset[Symbol]) -> Iterator[Point]:
    """Forms that are larger as a rule, so that the search for small ones passes them by."""
    for at, slot in enumerate(slots(part)):
        if len(slot.terms) > 1:
            # A weight may hold the variable of the integral, and must then stay inside.
            yield part.sum_class.of(
                [
                    (with_slot(part, at, term * w), 1)
                    if isinstance(part, Integral)
                    else (with_slot(part, at, term), w)
                    for term, w in slot.terms
                ]
            )
    if isinstance(part, Apply) and isinstance(part.head, Flow):
        (field, time), base, directions = part.head.parts, part.base, part.directions
        # A time that runs under an integral stays whole.
        is_free = isinstance(time, Polynomial) and len(time.terms) > 1 and time.free <= free
        if isinstance(time, Polynomial) and is_free and len(directions) < 2:
            for monomial, c in time.terms:
                first, then = Flow(field, monomial * c), Flow(field, time - monomial * c)
                carried = [applied(first, base, [direction]) for direction in directions]
                yield applied(then, applied(first, base), carried)
