"""The linear solver: each equation eliminates one atom, wherever that stands.

Rounds go from the inside out. Each offers the new atoms to the laws, takes the equations that come
of it, and multiplies out what holds an eliminated atom. The edits are the proof.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flowsegg.algebra.positions import levels, linear_paths, points_in
from flowsegg.kernel.calculus.editing import edited, editor, inner_points, placed
from flowsegg.kernel.calculus.scalars import Relations, divided
from flowsegg.kernel.steps import (
    Edit,
    Expand,
    FactInstance,
    LawInstance,
    Lemma,
    Multiple,
    Rewrite,
    Scalars,
    Step,
    Steps,
    subtracting,
)
from flowsegg.search.calculus import Calculus, Equation
from flowsegg.search.egraph.offers import Offer
from flowsegg.search.solver.laws import Laws, is_subject
from flowsegg.search.solver.ordering import Ordering
from flowsegg.terms import Apply, Assumption, Point, PointSum, Weight, is_constant, x_zero
from flowsegg.terms.weights import reciprocal


@dataclass(frozen=True)
class Zero:
    """An expanded point that is 0, and the instances that add up to it."""

    value: Point
    parts: tuple[Multiple, ...]

    @staticmethod
    def of(equation: Equation) -> "Zero":
        return Zero(equation.zero, (Multiple(equation.instance),))

    def times(self, weight: Weight) -> "Zero":
        return Zero(self.value * weight, tuple([part.times(weight) for part in self.parts]))

    def weight_of(self, atom: Point) -> Weight:
        return dict(self.value.terms).get(atom, 0)

    def after(self, steps: Steps, value: Point) -> "Zero":
        """This zero as `value`, to which `steps` rewrite it. That takes a lemma."""
        if not steps:
            return self
        start = subtracting(*self.times(-1).parts)
        lemma = Lemma(Assumption(x_zero, value), (Expand(), start, *steps))
        return Zero(value, (Multiple(FactInstance(lemma), -1),))


class Rewriting:
    def __init__(
        self, calculus: Calculus, ordering: Ordering, relations: Sequence[Assumption]
    ) -> None:
        self.calculus, self.ordering = calculus, ordering
        self.laws = Laws(calculus, lambda terms: self.normal(calculus.expanded(terms))[0])
        # An atom with the weight 1 in its zero can always go.
        self.pivots: dict[Point, Zero] = {}
        # One with a polynomial weight can go only as far as its own weight is a multiple of that.
        self.weighted: dict[Point, list[Zero]] = {}
        # The equation of each implicit solution.
        self.implicit: dict[Point, Zero] = {}
        self._scalars = Scalars(tuple(relations))
        self._relations = Relations(relations)
        self._offered: set[Point] = set()
        self._settled: set[Point] = set()

    def eliminate(self, atom: Point, zero: Zero) -> None:
        """From now on, rewrite `atom` by this zero, in which it stands."""
        weight = zero.weight_of(atom)
        if not is_constant(weight):
            self.weighted.setdefault(atom, []).append(zero)
        else:
            self.pivots[atom] = zero if weight == 1 else zero.times(reciprocal(weight))
            if atom in self._settled:
                self._settled.clear()

    def reconsider(self) -> None:
        """After new facts: F(x) may have another leading summand, and so other atoms a law."""
        self.laws.forget_leading()
        self._offered.intersection_update(self.pivots.keys() | self.weighted.keys())
        self._settled.clear()

    def normal(
        self, terms: Sequence[Point], weighted: bool = True
    ) -> tuple[list[Point], list[Steps]]:
        """Expanded `terms` with every known equation applied, and the steps for each."""
        forms = list(terms)
        steps: list[list[Step]] = [[] for _ in forms]
        waiting, seen = list(range(len(forms))), set(enumerate(forms))
        while waiting:
            self.calculus.budget.check()
            reduced = {at: self._reduced(forms[at]) for at in waiting}
            self._offer([forms[at] for at in waiting if reduced[at] is forms[at]])
            moves = {
                at: move for at in waiting if (move := self._move(forms[at], reduced[at], weighted))
            }
            waiting = []
            for at, (step, result) in moves.items():
                # Facts and laws may pull in opposite directions.
                if (at, result) not in seen:
                    seen.add((at, result))
                    forms[at] = result
                    steps[at].append(step)
                    waiting.append(at)
        return forms, [tuple(each) for each in steps]

    def _offer(self, terms: list[Point]) -> None:
        """Let the laws try the atoms that are new, unless something inside is about to change."""
        subjects: list[Point] = []
        changing: dict[Point, bool] = {}

        def visit(term: Point) -> bool:
            if term not in self._settled and term not in changing:
                changing[term] = any([visit(part) for part in inner_points(term)])  # noqa: C419
                if not changing[term] and term not in self._offered and is_subject(term):
                    subjects.append(term)
            return changing.get(term, False) or term in self.pivots

        for term in terms:
            visit(term)
        if subjects:
            relations = self._relations
            spellings = [
                self.laws.respelt(s, relations) if relations.variables else s for s in subjects
            ]
            equations = self.laws.equations(spellings)
            self._offered.update(subjects)
            for atom, spelling in zip(subjects, spellings, strict=True):
                if spelling in equations:
                    self._adopt(atom, equations[spelling])
            self._solve([s for s in subjects if s not in self.implicit and s not in self.pivots])

    def _solve(self, subjects: list[Point]) -> None:
        """The equation of a solution y eliminates the largest term of F(y)."""
        offers = [
            Offer(subject, request=LawInstance("implicit equation", (field, x)))
            for subject in subjects
            if isinstance(subject, Apply)
            and (field := subject.head.implicit_field)
            and (x := subject.argument) is not None
        ]
        equations = self.calculus.equations(offers).items()
        zeros = {y: Zero.of(equation) for y, equation in equations}
        self.implicit.update(zeros)
        for y, zero in zeros.items():
            # Only what is inside F(y) is rewritten: a linear F leads on from one y to another.
            inner = [t for t, _ in zero.value.terms if y in points_in([t])[:-1]]
            if isinstance(y, Apply) and not y.site.is_linear:
                (value,), (steps,) = self.normal([zero.value], weighted=False)
                zero = self.implicit[y] = zero.after(steps, value)
                inner = [t for t, _ in value.terms if y in points_in([t])[:-1]]
            if inner:
                self.eliminate(max(inner, key=self.ordering.key), zero)

    def _adopt(self, atom: Point, equation: Equation) -> None:
        zero = Zero.of(equation)
        if not zero.weight_of(atom):
            # The atom shows only once the weights, or the value of the field, are rewritten.
            (value,), (steps,) = self.normal([zero.value])
            zero = zero.after(steps, value)
        if zero.weight_of(atom):
            self.eliminate(atom, zero)

    def _reduced(self, term: Point) -> Point:
        has_work = self._relations.variables or self.calculus.has_nested_roots
        return self._relations.reduced(term) if has_work else term

    def _move(self, term: Point, reduced: Point, weighted: bool) -> tuple[Step, Point] | None:
        """The next step for `term`, and its result."""
        if reduced is not term:
            return self._scalars, self.calculus.rewritten(term, self._reduced)
        zeros: dict[Point | None, Zero] = {a: self.pivots[a] for a in self._innermost(term)}
        if not zeros and weighted and self.weighted:
            zeros = self._weighted_zeros(term)
        if not zeros:
            return None
        values = {at: zero.value for at, zero in zeros.items()}
        change = editor(values, set())
        return _step(zeros), self.calculus.rewritten(term, change, values.get(None, x_zero))

    def _innermost(self, root: Point) -> list[Point]:
        """The pivots in `root` that have none inside."""
        found: list[Point] = []
        unsettled: set[Point] = set()

        def is_settled(term: Point) -> bool:
            if term not in self._settled and term not in unsettled:
                inside = all([is_settled(part) for part in inner_points(term)])  # noqa: C419
                if inside and term in self.pivots:
                    found.append(term)
                tried = term in self._offered or not is_subject(term)
                is_final = inside and tried and term not in self.pivots
                (self._settled if is_final else unsettled).add(term)
            return term in self._settled

        is_settled(root)
        return found

    def _weighted_zeros(self, root: Point) -> dict[Point | None, Zero]:
        """What can be subtracted from the innermost sum that has a multiple of a weighted pivot."""
        for level in levels(root):
            values: list[tuple[Point, Weight]] = []
            parts: list[Multiple] = []
            for term, weight in level.terms:
                for path in linear_paths(term):
                    for zero in self.weighted.get(path[-1], ()):
                        factor, weight = divided(weight, zero.weight_of(path[-1]))
                        if factor:
                            values.append((placed(zero.value, path) or x_zero, factor))
                            inner = path if len(path) > 1 else ()
                            parts += [
                                Multiple(p.instance, p.weight * factor, inner) for p in zero.parts
                            ]
            if parts:
                return {None if level is root else level: Zero(PointSum.of(values), tuple(parts))}
        return {}


def subtracted(term: Point, zeros: Mapping[Point | None, Zero]) -> tuple[Step, Point]:
    """The step that subtracts each zero at its place, and its result before expanding."""
    return _step(zeros), edited(term, {at: zero.value for at, zero in zeros.items()})[0]


def _step(zeros: Mapping[Point | None, Zero]) -> Step:
    return Rewrite(tuple(Edit(at, zero.parts) for at, zero in zeros.items()))
