"""A goal as a combination of equations that have no good direction.

Implicit equations, and the symmetries of integrals, are put into the linear contexts of the goal's
atoms, and then of the atoms that this brings. Elimination, over the fractions of the weights, tells
whether a multiple of the goal is among their combinations.
"""

from collections.abc import Iterator, Sequence

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.positions import linear_paths
from flowsegg.kernel.calculus.editing import placed
from flowsegg.kernel.steps import LawInstance, Multiple, Multiply, Steps, subtracting
from flowsegg.search.solver.rewriting import Zero
from flowsegg.search.theory import Theory
from flowsegg.terms import (
    HAS_IMPLICIT,
    HAS_INTEGRAL,
    Apply,
    Integral,
    Point,
    TimeVariable,
    fresh,
    is_slot,
    plug,
)

_GENERATIONS = 4
_MOST_ZEROS = 300
_MOST_TERMS = 40


def combined(theory: Theory, goal: Point) -> Steps | None:
    """The steps that close a reduced goal in this way, if any are found."""
    if not goal.flags & (HAS_IMPLICIT | HAS_INTEGRAL) or len(goal.terms) > _MOST_TERMS:
        return None
    zeros: list[Zero] = []
    seen: set[Point] = set()
    steps: Steps = ()
    largest = 2 * theory.ordering.size(goal)
    for _ in range(_GENERATIONS):
        atoms = dict.fromkeys(
            a for value in (goal, *[z.value for z in zeros]) for a, _ in value.terms
        )
        fresh_atoms = [a for a in atoms if a not in seen and theory.ordering.size(a) <= largest]
        seen.update(fresh_atoms)
        new = _in_context(theory, fresh_atoms, _MOST_ZEROS - len(zeros))
        if not new:
            break
        # A new atom can bring an instance of a fact that rewrites an old one.
        (goal, *values), (more, *others) = theory.reduced(
            [goal, *[z.value for z in zeros + new]], weighted=False
        )
        steps += more
        triples = zip(zeros + new, others, values, strict=True)
        zeros = [zero.after(its_steps, value) for zero, its_steps, value in triples if value]
        if (closing := _eliminated(theory, goal, zeros)) is not None:
            return steps + closing
    return None


def _eliminated(theory: Theory, goal: Point, zeros: list[Zero]) -> Steps | None:
    if not goal:
        return ()
    echelon = Echelon[Point, int](theory.ordering.key, scaling=True)
    for number, zero in enumerate(zeros):
        theory.calculus.budget.check()
        echelon.insert(Row(dict(zero.value.terms), {number: 1}))
    echelon.reduce(row := Row(dict(goal.terms), {-1: 1}))
    factor = row.sources.pop(-1)
    if row.entries or not theory.leaves_free(factor):
        return None
    parts = [part for number, c in row.sources.items() for part in zeros[number].times(-c).parts]
    rewrite = subtracting(*parts)
    return (rewrite,) if factor == 1 else (Multiply(factor), rewrite)


def _in_context(theory: Theory, atoms: Sequence[Point], most: int) -> list[Zero]:
    rewriting = theory.rewriting
    paths = [path for atom in atoms for path in linear_paths(atom) if not is_slot(path[-1])]
    parts = dict.fromkeys(path[-1] for path in paths)
    known = {part: [*rewriting.weighted.get(part, ())] for part in parts}
    for part in parts:
        known[part] += [rewriting.implicit[part]] if part in rewriting.implicit else []
        equations = map(theory.calculus.equation, _instances(part))
        known[part] += [Zero.of(equation) for equation in equations if equation.zero]
    pairs = [(zero, path) for path in paths for zero in known[path[-1]]][:most]
    inside = [(z, path, value) for z, path in pairs if (value := placed(z.value, path))]
    values = theory.calculus.expanded([value for _, _, value in inside])
    return [
        Zero(
            value,
            tuple([Multiple(p.instance, p.weight, path if path[1:] else ()) for p in zero.parts]),
        )
        for (zero, path, _), value in zip(inside, values, strict=True)
    ]


def _instances(atom: Point) -> Iterator[LawInstance]:
    if isinstance(atom, Apply) and atom.site.is_linear and (field := atom.head.implicit_field):
        yield LawInstance("unique solution", (field, *atom.directions))
    if not isinstance(atom, Integral):
        return
    s, h = fresh(TimeVariable, atom.free), atom.upper
    body = plug(atom.body, {atom.variable: s})
    yield LawInstance("change of variable", (s, body, h, 0, h - s))
    if h != 1:
        yield LawInstance("change of variable", (s, body, 0, 1, h * s))
    ((integrand, moment),) = body.terms
    for path in linear_paths(integrand):
        inner = path[-1]
        if (
            isinstance(inner, Integral)
            and s in inner.free
            and not any(isinstance(p, Integral) for p in path[:-1])
        ):
            r = fresh(TimeVariable, atom.free | {s})
            if f := placed(plug(inner.body, {inner.variable: r}), path):
                if inner.upper is s:
                    yield LawInstance("order of integration in a triangle", (s, r, f * moment, h))
                elif plug(inner.upper, {s: 0}) == inner.upper:
                    yield LawInstance("order of integration", (s, r, f * moment, h, inner.upper))
