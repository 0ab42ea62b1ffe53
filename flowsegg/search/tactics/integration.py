"""Choosing instances of the fundamental theorem and of the change of variable.

Integrands are reduced modulo total derivatives: the derivatives of guessed antiderivatives form
a linear system, and what it can take out of an integrand is integrated in one step.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.positions import levels, linear_paths, points_in
from flowsegg.kernel.calculus.editing import placed
from flowsegg.kernel.calculus.scalars import divided, leading_term
from flowsegg.kernel.steps import LawInstance, Multiple
from flowsegg.search.calculus import Calculus
from flowsegg.search.solver.contexts import varying_direction
from flowsegg.search.solver.ordering import Key, Ordering
from flowsegg.search.solver.rewriting import Zero
from flowsegg.search.tactics.antiderivatives import guesses
from flowsegg.terms import (
    HAS_INTEGRAL,
    Integral,
    Map,
    Point,
    PointSum,
    PointVariable,
    TimeDerivative,
    TimeVariable,
    Weight,
    free_in,
    plug,
    subterms,
    x_zero,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import plain, reciprocal

_GENERATIONS = 6
_MOST_GUESSES = 1200
_HOLE = PointVariable("%hole")

# (atom, k), for sᵏ·atom.
_Moment = tuple[Point, int]
NormalForms = Callable[[Sequence[Point]], list[Point]]
Zeros = dict[Point | None, Zero]
# The context, the variable and the upper limit of some integrals.
_Group = tuple[Point | None, TimeVariable, Weight]


class _Derivatives:
    """The total derivatives in one variable."""

    def __init__(self, s: TimeVariable, ordering: Ordering, normal_forms: NormalForms) -> None:
        self._s, self._ordering, self._normal_forms = s, ordering, normal_forms
        self.echelon = Echelon[_Moment, _Moment](self._order)
        self._forms: dict[Point, tuple[Point, Point]] = {}
        self._entered: set[tuple[Point, int]] = set()

    def _order(self, unknown: _Moment) -> tuple[bool, Key, int]:
        atom, k = unknown
        # An atom with a constant outside will leave the integral, so the others go first.
        return varying_direction(atom, self._s) is None, self._ordering.key(atom), k

    def row(self, integrand: Point) -> Row[_Moment, _Moment]:
        return Row(
            {
                (atom, k): c
                for atom, weight in integrand.terms
                if self._s in atom.free
                for k, c in powers_of(weight, self._s).items()
            }
        )

    def cover(self, integrand: Point) -> None:
        """Enter derivatives until `integrand` reduces to 0, or the guesses run out."""
        s = self._s
        unknowns = list(self.row(integrand).entries)
        atoms, highest = [atom for atom, _ in unknowns], max([k for _, k in unknowns])
        seen: set[Point] = set()
        wanted = set(atoms)
        loose: list[list[Point]] = []
        for _ in range(_GENERATIONS):
            if not self.reduced(integrand).entries:
                return
            found = dict.fromkeys(g for atom in dict.fromkeys(atoms) for g in guesses(atom, s))
            fresh = [g for g in found if g not in seen and s in g.free][: _MOST_GUESSES - len(seen)]
            seen.update(fresh)
            new = [g for g in fresh if g not in self._forms]
            forms = self._normal_forms([*new, *[TimeDerivative(g, s, 1) for g in new]])
            self._forms.update(zip(new, zip(forms, forms[len(new) :], strict=False), strict=True))
            for g in fresh:
                for k in range(highest + 1 + bool(g.flags & HAS_INTEGRAL)):
                    self._enter(g, k)
            # Only a derivative that shares a term with what is wanted makes its others wanted.
            loose += [[atom for atom, _ in self._forms[g][1].terms] for g in fresh]
            linked = [terms for terms in loose if not wanted.isdisjoint(terms)]
            loose = [terms for terms in loose if wanted.isdisjoint(terms)]
            atoms = [atom for terms in linked for atom in terms if atom not in wanted]
            wanted.update(atoms)

    def _enter(self, g: Point, k: int) -> None:
        value, derivative = self._forms[g]
        # ∫₀ˢ f is an antiderivative of f, and of no use.
        has_integral = (derivative.flags | (value.flags if k else 0)) & HAS_INTEGRAL
        if (g, k) in self._entered or (g.flags & HAS_INTEGRAL and not has_integral):
            return
        self._entered.add((g, k))
        # By the product rule, whose powers of s only shift the exponents.
        raised = {(a, n + k): c for (a, n), c in self.row(derivative).entries.items()}
        row = Row[_Moment, _Moment](raised)
        if k:
            shifted = {(a, n + k - 1): c for (a, n), c in self.row(value).entries.items()}
            row.subtract(Row(shifted), -k)
        self.echelon.insert(Row(row.entries, {(value, k): -1}))

    def reduced(self, integrand: Point) -> Row[_Moment, _Moment]:
        row = self.row(integrand)
        self.echelon.reduce(row)
        return row

    def antiderivative(self, integrand: Point) -> Point:
        """Of as much of `integrand` as is a total derivative."""
        sources = self.reduced(integrand).sources.items()
        return PointSum.of([(g, c * self._s**k) for (g, k), c in sources])


class Integration:
    def __init__(self, calculus: Calculus, ordering: Ordering, normal_forms: NormalForms) -> None:
        self._calculus, self._ordering, self._normal_forms = calculus, ordering, normal_forms
        self._derivatives: dict[TimeVariable, _Derivatives] = {}

    def integrated(self, goal: Point) -> Zeros:
        """Instances of the fundamental theorem, for the innermost sum that has use for any."""
        places = [level for level in levels(goal) if level.flags & HAS_INTEGRAL]
        # A nested integral waits for those inside it, which often take it with them.
        for nested, level in product((False, True), places):
            if zero := self._integrated(level, nested):
                return {None if level is goal else level: zero}
        return {}

    def _integrated(self, level: Point, nested: bool) -> Zero | None:
        def is_due(_: TimeVariable, integrand: Point) -> bool:
            return bool(integrand.flags & HAS_INTEGRAL) == nested

        def antiderivative(s: TimeVariable, integrand: Point) -> Point:
            return self._derivatives[s].antiderivative(integrand)

        for (_, s, _), (_, integrand) in _groups(level, is_due, every=True).items():
            if s not in self._derivatives:
                self._derivatives[s] = _Derivatives(s, self._ordering, self._normal_forms)
            if integrand:
                self._derivatives[s].cover(integrand)
        groups = _groups(level, lambda s, f: is_due(s, f) and antiderivative(s, f))
        paths = [
            ((s, g, upper), path if len(path) > 1 else ())
            for (_, s, upper), (path, integrand) in groups.items()
            if (g := antiderivative(s, integrand))
        ]
        equation = self._calculus.equation
        used = [(equation(LawInstance("fundamental theorem", given)), p) for given, p in paths]
        value = PointSum.of([(placed(e.zero, path) or x_zero, 1) for e, path in used])
        return Zero(value, tuple([Multiple(e.instance, 1, p) for e, p in used])) if used else None

    def reparametrized(self, goal: Point) -> Zeros:
        """Changes of variable that give each innermost integral its standard parametrization."""
        requests: dict[Point, LawInstance] = {}
        for term in points_in([goal]):
            if isinstance(term, Integral) and not requests.keys() & points_in([term]):
                s, body, _, upper = term.parts
                atom = body.terms[0][0]
                options = [
                    (self._ordering.key(plug(atom, {s: phi})), phi, time)
                    for phi, time in _inverses(atom, s)
                ]
                _, phi, time = min(options, key=lambda option: option[0], default=(0, s, s))
                if phi != s:
                    ends = plug(time, {s: 0}), plug(time, {s: upper})
                    requests[term] = LawInstance("change of variable", (s, body, *ends, phi))
        return {term: Zero.of(self._calculus.equation(law)) for term, law in requests.items()}


def has_nested_integrals(goal: Point) -> bool:
    integrals = subterms([goal], lambda term: term.flags & HAS_INTEGRAL)
    return any(isinstance(t, Integral) and t.body.flags & HAS_INTEGRAL for t in integrals)


def _groups(
    level: Point, accept: Callable[[TimeVariable, Point], object], every: bool = False
) -> dict[_Group, tuple[tuple[Point, ...], Point]]:
    """The integrals in which `level` is linear, joined by context, variable and upper limit.

    Of each term, the innermost accepted one is taken, or `every` one.
    """
    paths: dict[_Group, tuple[Point, ...]] = {}
    parts: dict[_Group, list[tuple[Point, Weight]]] = {}
    for term, weight in level.terms:
        for path in sorted(linear_paths(term), key=len, reverse=True):
            integral = path[-1]
            if not isinstance(integral, Integral) or integral.variable in free_in([weight]):
                continue
            if accept(integral.variable, integral.body * weight):
                key = placed(_HOLE, path), integral.variable, integral.upper
                paths.setdefault(key, path)
                parts.setdefault(key, []).append((integral.body, weight))
                if not every:
                    break
    return {key: (path, PointSum.of(parts[key])) for key, path in paths.items()}


def _inverses(atom: Point, s: TimeVariable) -> Iterator[tuple[Weight, Weight]]:
    """For each time c·m·(s + b) + r, m monic: the value of s that makes it m·s + r; c·(s + b)."""
    for head in subterms([atom], lambda term: s in term.free and not isinstance(term, Integral)):
        for time in head.ends if isinstance(head, Map) else ():
            parts = powers_of(time, s)
            if max(parts, default=0) == 1:
                factor = leading_term(parts[1])[1]
                inner = plain(factor * (s + divided(parts.get(0, 0), parts[1])[0]))
                yield plain(s * reciprocal(factor) + s - inner * reciprocal(factor)), inner
