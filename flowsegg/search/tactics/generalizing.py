"""Proving a more general statement, of which the goal is an instance.

A law that is quickly proved for a declared matrix, a plain start or a variable time then holds for
a Jacobian, a moving start or the time 1, with no new case for any tactic.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from flowsegg.algebra.positions import points_in
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.steps import (
    Expand,
    FactInstance,
    Lemma,
    Multiple,
    Steps,
    Uniqueness,
    subtracting,
)
from flowsegg.search.solver.rewriting import Zero, subtracted
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_FLOW,
    HAS_INTEGRAL,
    Apply,
    Assumption,
    Definition,
    Expr,
    Family,
    FieldSymbol,
    Flow,
    Generality,
    LinearFamily,
    LinearSymbol,
    Map,
    Member,
    Point,
    PointVariable,
    Substitution,
    Symbol,
    TimeVariable,
    Value,
    applied,
    field_of,
    formula,
    free_in,
    fresh,
    rewriter,
    subterms,
    x_zero,
)
from flowsegg.terms.binders import unused_names
from flowsegg.terms.goals import initial_value_problem
from flowsegg.terms.rewriting import swapped

_MOST_STARTS = 2

# From an unevaluated point to a whole proof that it is 0.
Prover = Callable[[Point], Steps | None]


class General(NamedTuple):
    """`zero` is claimed for all values of some names. At these `values` it is the goal."""

    zero: Point
    values: dict[Symbol, Value]


def by_instance(theory: Theory, goal: Point, general: General, prove: Prover) -> Steps | None:
    """The steps that close an expanded goal by a proof of `general`."""
    if (steps := prove(general.zero)) is None:
        return None
    lemma = Lemma(Generality(general.zero, x_zero, tuple(general.values)), steps)
    instance = FactInstance(lemma, tuple(general.values.values()))
    (rest,), (more,) = theory.reduced([goal - theory.calculus.zeros([instance])[0]])
    return None if rest else (subtracting(instance), *more)


def _new(cls: type[Symbol], stems: str, taken: frozenset[Symbol]) -> Iterator[Symbol]:
    return map(cls, unused_names(stems, {name.name for name in taken}))


def from_any_start(lhs: Point, rhs: Point, taken: frozenset[Symbol]) -> Iterator[General]:
    """Both sides start a flow from the same moving point: let that be a variable."""
    sides = [evaluated(side) for side in (lhs, rhs)]
    left, right = [
        [t.argument or t.base for t in subterms([side]) if isinstance(t, Apply) and t.head.ends]
        for side in sides
    ]
    starts = [
        start
        for start in dict.fromkeys(left)
        if start in right
        and start.free <= sides[0].free
        and any(isinstance(name, TimeVariable) for name in start.free)
    ]
    x = next(_new(PointVariable, "xyz", taken))
    assert isinstance(x, PointVariable)
    for start in starts[::-1][:_MOST_STARTS]:
        yield General(swapped(sides[0] - sides[1], start, x), {x: start})


def at_any_time(goal: Point, taken: frozenset[Symbol]) -> Iterator[General]:
    """The flows have no time to vary: put t·F for each field F."""
    fields = tuple(sorted([name for name in goal.free if isinstance(name, FieldSymbol)], key=str))
    if goal.flags & HAS_FLOW and not any(isinstance(name, TimeVariable) for name in goal.free):
        t = next(_new(TimeVariable, "tsr", taken))
        assert isinstance(t, TimeVariable)
        scaled = Substitution(goal, fields, tuple([field * t for field in fields]))
        yield General(evaluated(scaled), {t: 1})


def unwound(atom: Point) -> tuple[list[Map], Point]:
    """The invertible maps at the top of `atom`, outermost first, and the point below them."""
    maps = []
    while isinstance(atom, Apply) and atom.head.inverted() and atom.argument is not None:
        maps.append(atom.head)
        atom = atom.argument
    return maps, atom


def wound(maps: list[Map], point: Point) -> Point:
    """`point` under `maps`, the last one first."""
    for head in reversed(maps):
        point = applied(head, point)
    return point


def undone(maps: list[Map], point: Point) -> Point:
    """The point that `maps`, the last one first, take to `point`."""
    return wound([head.inverted() or head for head in reversed(maps)], point)


def pulled_back(goal: Point) -> Iterator[General]:
    """A variable stands under flows in one term and bare in another: undo those flows on it."""
    atoms = points_in([goal])
    bare = {
        v
        for atom in atoms
        if isinstance(atom, Apply) and not atom.head.inverted()
        for v in atom.directions
    }
    for atom in atoms[::-1]:
        maps, x = unwound(atom)
        if not (maps and isinstance(x, PointVariable) and atom in bare and x in bare):
            continue
        if atom.free <= goal.free and x not in free_in(maps):
            yield General(Substitution(goal, (x,), (undone(maps, x),)), {x: atom})
            return


def has_jacobian_flows(goal: Point) -> bool:
    return goal.flags & (HAS_FLOW | HAS_INTEGRAL) != 0 and any(_jacobians(goal))


def for_matrices(
    theory: Theory, goal: Point, taken: frozenset[Symbol], prove: Prover
) -> Steps | None:
    """The steps that close an expanded goal, by a proof with matrices for its Jacobians."""
    if (found := _with_linear_flows(theory, goal)) is None:
        return None
    goal, steps = found
    names: dict[tuple[Symbol, Point], Symbol] = {}
    values: dict[Symbol, Value] = {}
    for name, base in _jacobians(goal):
        is_family = isinstance(name, Family)
        new = next(_new(LinearFamily if is_family else LinearSymbol, "J", taken.union(values)))
        names[name, base], values[new] = new, _jacobian(name, base)

    def rule(term: Expr) -> Point | None:
        if not isinstance(term, Apply) or (new := names.get(_site(term))) is None:  # type: ignore[arg-type]
            return None
        head = Member(new, *term.head.parts[1:]) if isinstance(new, Family) else new  # type: ignore[arg-type]
        return applied(head, visit(term.directions[0]))  # type: ignore[arg-type]

    visit = rewriter(rule)
    closing = by_instance(theory, goal, General(visit(goal), values), prove) if goal else ()
    return None if closing is None else steps + closing


def _site(term: Apply) -> tuple[Symbol, Point] | None:
    """The F and the x of F'(x)·v."""
    name = term.head.family if isinstance(term.head, Member) else term.head
    is_jacobian = type(name) in (FieldSymbol, Family) and len(term.directions) == 1
    return (name, term.base) if is_jacobian and isinstance(name, Symbol) else None


def _jacobians(goal: Point) -> list[tuple[Symbol, Point]]:
    """Those at points that do not move, in the linear fields of flows."""
    fields = [
        f for t in subterms([goal]) if isinstance(t, Map) and (f := field_of(t)) and f.is_linear
    ]
    sites = [_site(term) for term in subterms(fields) if isinstance(term, Apply)]
    return [
        site
        for site in dict.fromkeys(filter(None, sites))
        if site[1].free <= goal.free and not any(isinstance(n, TimeVariable) for n in site[1].free)
    ]


def _jacobian(name: Symbol, base: Point) -> Value:
    if isinstance(name, Family):
        t, x = fresh(TimeVariable, base.free), fresh(PointVariable, base.free)
        return Definition("", (t, x), applied(Member(name, 0, t), base, [x]))
    assert isinstance(name, FieldSymbol)
    return formula(lambda x: applied(name, base, [x]), base.free)


def _with_linear_flows(theory: Theory, goal: Point) -> tuple[Point, Steps] | None:
    """`goal` with the flows of Jacobians held as those of matrices are: E(t, x) is ∂₂E(t, 0)·x."""
    lemmas: dict[Expr, Lemma] = {}
    steps: Steps = ()
    while atoms := [
        term
        for term in points_in([goal])
        if isinstance(term, Apply)
        and isinstance(term.head, Flow)
        and term.head.is_linear
        and (term.base or len(term.directions) != 1)
    ]:
        flow, base, directions = atoms[0].parts
        assert isinstance(flow, Flow)
        t, x = fresh(TimeVariable, flow.field.free), fresh(PointVariable, flow.field.free)
        if flow.field not in lemmas:
            sides = applied(Flow(flow.field, t), x), applied(Flow(flow.field, t), x_zero, [x])
            y = fresh(PointVariable, sides[0].free)
            problem = t, sides[0], y, applied(flow.field, y)
            if any(theory.calculus.expanded(initial_value_problem(sides[0] - sides[1], *problem))):
                return None
            proof = Expand(), Uniqueness(*problem, (Expand(),), (Expand(),))
            lemmas[flow.field] = Lemma(Assumption(*sides, (t, x)), proof)
        instance = FactInstance(
            lemmas[flow.field], (flow.time, base), tuple([(x, v) for v in directions])
        )
        (zero,) = theory.calculus.zeros([instance])
        step, result = subtracted(goal, {atoms[0]: Zero(zero, (Multiple(instance),))})
        (goal,), steps = theory.calculus.expanded([result]), (*steps, step)
    return goal, steps
