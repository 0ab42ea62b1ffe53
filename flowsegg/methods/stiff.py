"""The stiff order of an exponential Runge-Kutta method, for u′ = L·u + N(u).

With z = t·L, the stages are Uᵢ = e^(cᵢz)·u + t·Σ aᵢⱼ(z)·N(Uⱼ), and the step is one more stage with
c = 1 and the weights bⱼ(z). On the exact solution a stage has the defects

    ψ_qi = cᵢ^q·φ_q(cᵢz) − Σ aᵢⱼ(z)·cⱼ^(q−1)/(q−1)!,

and each derivative of N passes those of earlier stages on. So there is one condition for each tree
whose leaves are defects. Up to order 4 they are those of M. Hochbruck and A. Ostermann (SIAM J.
Numer. Anal. 43, 2005), and at order 5 those of V. T. Luan and A. Ostermann (J. Comput. Appl. Math.
256, 2014).

Nothing commutes with L, so each node has a z of its own. A function of z is held as a sum of the
independent functions zᵏ·e^(cz), with k of either sign, so the test for 0 is exact.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, reduce
from math import factorial, perm
from typing import NamedTuple, TypeAlias

from flowsegg.algebra.lie.words import add_scaled
from flowsegg.errors import InputError, LimitError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.methods.weights.rounding import Rounding, Table, Tolerance
from flowsegg.terms import (
    Apply,
    Field,
    FieldSymbol,
    Flow,
    Formula,
    Integral,
    LinearSymbol,
    Point,
    PointVariable,
    TimeVariable,
    Weight,
    is_constant,
    plug,
    rewriter,
)
from flowsegg.terms.base import brief
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.weights import plain, power, reciprocal

MAX_STIFF_ORDER = 8

# The weights of zᵏ·e^(cz), by (k, c).
_Function: TypeAlias = dict[tuple[int, Weight], Weight]
# The same for products of such functions, each in a z of its own.
_Tensor: TypeAlias = dict[tuple[tuple[int, Weight], ...], Weight]
# The functions that a point has in front of u, which is None, and of N at each stage.
_Combination: TypeAlias = dict[int | None, _Function]

_Z, _N = LinearSymbol("L"), FieldSymbol("N")


class _Tree(NamedTuple):
    """The defect of this `order`, or Σⱼ aᵢⱼ·cⱼ^`power`·(a derivative of N)(the `branches` at j)."""

    order: int
    power: int = 0
    branches: tuple[_Tree, ...] = ()

    def text(self, indices: str) -> str:
        """As in the papers, for the stage `indices[0]`. A blank is the step."""
        i, j = indices[0].strip(), indices[1]
        if not self.branches:
            return f"psi_{self.order}{i}"
        inner = [branch.text(indices[1:]) for branch in self.branches]
        node = f" c_{j}" * bool(self.power) + f"^{self.power}" * (self.power > 1)
        operator = "JKW"[min(self.power, 2)]
        rest = f"{operator} {inner[0]}" if len(inner) == 1 else f"B({', '.join(inner)})"
        return f"{'a' if i else 'b'}_{i}{j}{node} {rest}"


@cache
def _trees(order: int) -> list[_Tree]:
    """The conditions of one order. The defects ψ_1i are no leaves, since order 2 makes them 0."""
    nodes = [
        _Tree(order, n, forest) for n in range(order - 2) for forest in _forests(order - 1 - n)
    ]
    return [_Tree(order), *sorted(nodes, key=lambda tree: (len(tree.branches), tree.power))]


def _forests(order: int, least: _Tree | None = None) -> Iterator[tuple[_Tree, ...]]:
    for first in [tree for n in range(order, 1, -1) for tree in _trees(n)]:
        if least is None or first >= least:
            rests = _forests(order - first.order, first) if first.order < order else [()]
            yield from ((first, *rest) for rest in rests)


class _Tableau:
    """The nodes and the functions aᵢⱼ of a step in `_Z` and `_N` at t = 1. The step comes last."""

    def __init__(self, step: Point, u: PointVariable) -> None:
        self._u = u
        self.c: list[Weight] = []
        self.a: list[_Combination] = []
        self._stages: dict[Point, int] = {}
        self._values: dict[tuple[_Tree, int], _Tensor] = {}
        self._add_stage(self._combination(expanded(step)))
        if self.c[-1] != 1:
            raise _another_form(f"the step starts from exp({self.c[-1]}*t*L)*u")

    def _add_stage(self, row: _Combination) -> None:
        start = row.pop(None, {})
        if [(k, weight) for (k, _), weight in start.items()] != [(0, 1)]:
            raise _another_form("one of its stages does not start from exp(c*t*L)*u")
        self.c.append(next(iter(start))[1])
        self.a.append(row)

    def _combination(self, point: Point) -> _Combination:
        total: _Combination = {}
        for atom, weight in point.terms:
            for source, function in self._of_atom(atom).items():
                add_scaled(total.setdefault(source, {}), function, weight)
        return {source: function for source, function in total.items() if function}

    def _of_atom(self, atom: Point) -> _Combination:
        match atom:
            case PointVariable() if atom is self._u:
                return {None: {(0, 0): 1}}
            case Integral(s, body, 0, end):
                return {j: _integral(f, s, end) for j, f in self._combination(body).items()}
            case Apply(head, stage, ()) if head is _N and all(v.kind != "time" for v in stage.free):
                if stage not in self._stages:
                    self._add_stage(self._combination(stage))
                    self._stages[stage] = len(self.c) - 1
                return {self._stages[stage]: {(0, 0): 1}}
            case Apply(head) if atom.argument is not None and head.free & {_Z}:
                is_flow = isinstance(head, Flow) and [f for f, _ in head.field.terms] == [_Z]
                if is_flow or head is _Z:
                    rate = head.field.terms[0][1] * head.time if isinstance(head, Flow) else 0
                    return {
                        j: {(k + (head is _Z), plain(c + rate)): w for (k, c), w in f.items()}
                        for j, f in self._combination(atom.argument).items()
                    }
        raise _another_form(f"it has {brief(atom)}")

    def value(self, tree: _Tree, i: int, at_zero: bool = False) -> _Tensor:
        """The condition for the stage i, with 0 for the z of the root if `at_zero`."""
        if at_zero:
            total: _Tensor = {}
            for ((k, c), *rest), weight in self.value(tree, i).items():
                if k <= 0:
                    add_scaled(total, {(*rest,): power(c, -k)}, weight * Fraction(1, factorial(-k)))
            return total
        if (tree, i) not in self._values:
            q, c = tree.order, self.c[i]
            total = {}
            if not tree.branches:
                # c^q·φ_q(cz) is e^(cz) less its first q terms, over z^q.
                total = {((-q, c),): 1}
                for n in range(q):
                    add_scaled(total, {((n - q, 0),): -1}, power(c, n) * Fraction(1, factorial(n)))
            for j, function in self.a[i].items():
                assert j is not None
                n = tree.power if tree.branches else q - 1
                factor = power(self.c[j], n) * (1 if tree.branches else Fraction(-1, factorial(n)))
                own: _Tensor = {(key,): weight * factor for key, weight in function.items()}
                add_scaled(total, reduce(_times, [self.value(b, j) for b in tree.branches], own), 1)
            self._values[tree, i] = total
        return self._values[tree, i]


def _times(left: _Tensor, right: _Tensor) -> _Tensor:
    total: _Tensor = {}
    for start, c in left.items():
        add_scaled(total, {start + rest: d for rest, d in right.items()}, c)
    return total


def _integral(function: _Function, s: TimeVariable, end: Weight) -> _Function:
    """From s = 0 to `end`, by parts. The exponents are linear in s."""
    total: _Function = {}
    for (k, c), weight in function.items():
        start, rate = plug(c, {s: 0}), powers_of(c, s).get(1, 0)
        if not is_constant(rate) or start + rate * s != c:
            raise InputError(f"the stiff order needs a division by {rate}: give the scalars values")
        for m, x in powers_of(weight, s).items():
            if not rate:
                add_scaled(total, {(k, start): power(end, m + 1) * Fraction(1, m + 1)}, x)
                continue
            for n in range(m + 1):
                factor = x * (-1) ** n * perm(m, n) * power(reciprocal(rate), n + 1)
                add_scaled(total, {(k - n - 1, plug(c, {s: end})): power(end, m - n)}, factor)
                add_scaled(total, {(k - n - 1, start): int(n == m)}, -factor)
    return total


def _another_form(reason: str) -> InputError:
    return InputError(
        f"only an explicit exponential Runge-Kutta method has a stiff order, but {reason}"
    )


class StiffConditions:
    """The conditions of the `step` that each trial of `rounding` gives, for u′ = H(u)."""

    def __init__(
        self,
        rounding: Rounding,
        step: Callable[[Table], Point],
        H: Field,
        L: Field,
        t: TimeVariable,
        u: PointVariable,
    ) -> None:
        L, N = evaluated(L), evaluated(H - L)
        L.require_linear("the stiff part of a field is linear")
        if not dict(L.terms).keys().isdisjoint(dict(N.terms)):
            raise InputError(f"the field must be a sum that has {L} as a part, but it is {H}")
        if not L or N.is_linear:
            raise _another_form(f"{H} is not a linear field plus a nonlinear one")

        # What a formula for N says is of no account.
        names = {
            f: FieldSymbol(f"%{n}") for n, (f, _) in enumerate(N.terms) if isinstance(f, Formula)
        }
        named = rewriter(lambda part: names.get(part) if isinstance(part, Formula) else None)

        def tableau(trial: int, size: int = 1) -> _Tableau:
            values = {t: size} | _solved_for(L, _Z / size) | _solved_for(named(N), _N / size)
            return _Tableau(plug(named(evaluated(step(rounding.values(trial)))), values), u)

        self._rounding, self._tableau = rounding, cache(tableau)
        # A step that depends on t·L and t·N alone is the same with 2t and half the fields.
        if _summary(self._tableau(0)) != _summary(tableau(0, 2)):
            raise _another_form(f"{t} stands in it other than in {t}*L and {t}*N")

    def _is_met(self, tree: _Tree, stage: int, at_zero: bool, tol: Tolerance) -> bool:
        def label(node: Weight) -> Weight:
            # A rounded node differs from one trial to the next.
            return round(node, 4) if self._rounding.radii and isinstance(node, Fraction) else node

        @cache
        def coefficients(trial: int) -> dict[object, Weight]:
            found: dict[object, Weight] = {}
            for key, c in self._tableau(trial).value(tree, stage, at_zero).items():
                place = tuple([(k, label(node)) for k, node in key])
                found[place] = found.get(place, 0) + c
            return found

        def is_zero(place: object) -> bool:
            return self._rounding.excuses(lambda trial: coefficients(trial).get(place, 0), tol)

        return all(map(is_zero, coefficients(0)))

    def _failure(self, order: int, at_zero: bool, tol: Tolerance) -> str | None:
        """The first condition of this order that fails, with 0 for the z of its root or not."""
        for tree in _trees(order):
            if not self._is_met(tree, -1, at_zero, tol):
                return tree.text(" ijklmnop") + "(0)" * (at_zero and not tree.branches)
        stages = range(len(self._tableau(0).c) - 1 if order == 2 else 0)
        return None if all(self._is_met(_Tree(1), i, False, tol) for i in stages) else "psi_1i"

    def first_failure(self, is_strong: bool, tol: Tolerance) -> tuple[int, str]:
        """The stiff order, and the first condition that keeps it from being higher."""
        for order in range(1, MAX_STIFF_ORDER + 2):
            if failure := self._failure(order, not is_strong, tol):
                return order - 1, failure
            # The weak form is enough for the highest order only.
            if not is_strong and (failure := self._failure(order, False, tol)):
                return order, failure
        raise LimitError(f"the stiff order is above the limit of {MAX_STIFF_ORDER}")


def _solved_for(part: Field, value: Field) -> dict[object, object]:
    """Values for the names in `part` that make it `value`. All but one cancel in a step."""
    *others, (name, weight) = sorted(part.terms, key=lambda pair: not pair[0].is_linear)
    if not all(isinstance(f, FieldSymbol) for f, _ in part.terms) or not is_constant(weight):
        raise InputError(f"the stiff order needs sums of names with numbers as factors, not {part}")
    renamed: dict[object, object] = {f: type(f).assemble(f"{f}'") for f, _ in others}
    return renamed | {name: (value - plug(part - weight * name, renamed)) * reciprocal(weight)}


def _summary(tableau: _Tableau) -> set[object]:
    """The functions of a tableau, whatever the order of its stages."""
    rows = zip(tableau.c, tableau.a, strict=True)
    return {(c, frozenset(f.items())) for c, row in rows for f in row.values()}
