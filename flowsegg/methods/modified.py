"""Backward error analysis: modified equations and modifying integrators.

See Hairer, Lubich and Wanner, Geometric Numerical Integration, chapter IX. For flows in a row the
modified field is their BCH series. For any other map it is the logarithm of a B-series.
"""

from fractions import Fraction
from math import factorial

from flowsegg.algebra.imaginary import UNITS
from flowsegg.algebra.lie import normalize
from flowsegg.algebra.lie.basis import in_basis, tidy_field_of
from flowsegg.algebra.lie.composition import graded_bch
from flowsegg.algebra.lie.folding import as_field
from flowsegg.algebra.lie.products import by_degree
from flowsegg.algebra.lie.trees import is_operator
from flowsegg.algebra.lie.words import Coordinates
from flowsegg.algebra.replacement import replaced
from flowsegg.algebra.toolbox.taylor import coefficients, taylor_terms
from flowsegg.api.eager import warn_of_holomorphy
from flowsegg.api.watching import watched
from flowsegg.errors import InputError, KindError, LimitError
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion, expanded
from flowsegg.kernel.calculus.scalars import divided
from flowsegg.kernel.holomorphy import at_complex_times
from flowsegg.limits import deep
from flowsegg.methods.residuals.exponents import flows_of, polynomial_in
from flowsegg.methods.residuals.taylor import check_start
from flowsegg.terms import (
    HAS_I,
    Field,
    FieldSymbol,
    Formula,
    LinearSymbol,
    Point,
    PointSum,
    PointVariable,
    TimeVariable,
    Weight,
    add_to,
    applied,
    free_in,
    op_zero,
    plug,
    subterms,
)
from flowsegg.terms.base import brief
from flowsegg.terms.kinds import expect, expect_order
from flowsegg.terms.maps import nonlinear_maps

MAX_TERMS = 50_000
# The series is taken anew at every third order, to foresee its size. That costs a few percent.
_STRIDE = 3
_SAMPLE_TERMS = 200

_Terms = dict[Point, Weight]


@deep
def modified_equation(step: Point, t: TimeVariable, u: PointVariable, order: int) -> Field:
    """The field K with `step` = E(K, t, u) + O(t^(order + 1)), for a `step` that is u at t = 0.

    K is a polynomial in the step size `t`, of a degree below `order`. For a composition of flows
    it is in the Lyndon basis of commutators, with [F, G] = F'G − G'F. Otherwise it is a formula
    in elementary differentials, and `expand(K(u))` lists them.

    >>> from flowsegg import E, expand, funs, t_vars, x_vars
    >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
    >>> modified_equation(E(B, t, E(A, t, u)), t, u, 2)
    A + B - t/2*[A, B]
    >>> expand(modified_equation(u + t * A(u), t, u, 2)(u))
    A(u) - t/2*A(u, A(u))
    """
    owner = "modified_equation"
    step = evaluated(expect(Point, step, owner, 0, "point, such as scheme(t, u)"))
    t = expect(TimeVariable, t, owner, 1, "time variable")
    u = expect(PointVariable, u, owner, 2, "point variable")
    order = expect_order(order, owner, 3)
    check_start(step, t, u)
    field = watched("the modified equation", lambda: _modified(step, t, u, order))
    if step.flags & HAS_I:
        # Flows in a row keep the i of a field such as I*A where it stands, but not that of a time.
        formulas = [part for part in subterms([step]) if isinstance(part, Formula)]
        is_kept = flows_of(step, u) is not None and not any(t in f.free for f in formulas)
        maps = at_complex_times([step], UNITS)
        warn_of_holomorphy(
            maps.union(nonlinear_maps([step] * bool(maps or not is_kept))), [step], 3
        )
    return field


@deep
def modifying_integrator(
    step: Point, F: Field, t: TimeVariable, u: PointVariable, order: int
) -> Field:
    """The field G that, put for `F` in `step`, makes it E(F, t, u) + O(t^(order + 1)).

    G is a polynomial in the step size `t`, in the form that `modified_equation` gives. `F` is a
    field's name, or a field such as `A + B` that `step` has as a whole.

    >>> from flowsegg import expand, funs, t_vars, x_vars
    >>> F, t, u = funs("F"), t_vars("t"), x_vars("u")
    >>> expand(modifying_integrator(u + t * F(u + t / 2 * F(u)), F, t, u, 3)(u))
    F(u) + t^2/24*F(u, F(u), F(u)) + t^2/6*F(u, F(u, F(u)))
    """
    owner = "modifying_integrator"
    step = evaluated(expect(Point, step, owner, 0, "point, such as scheme(t, u)"))
    F = evaluated(expect(Field, F, owner, 1))
    t = expect(TimeVariable, t, owner, 2, "time variable")
    u = expect(PointVariable, u, owner, 3, "point variable")
    order = expect_order(order, owner, 4)
    if not F.free.isdisjoint([t, u]):
        raise KindError(f"the field {brief(F)} must not depend on {t} or {u}", 1)
    check_start(step, t, u)
    slot = (
        F if isinstance(F, FieldSymbol) else (LinearSymbol if is_operator(F) else FieldSymbol)("%F")
    )
    step = replaced(step, F, slot) if F else step
    if slot not in step.free:
        raise InputError(f"{brief(F)} does not occur in the step, so nothing can be put for it")
    field = watched("the modifying field", lambda: _modifying(step, slot, F, t, u, order))
    if (step.flags | F.flags) & HAS_I:
        terms = [plug(step, {slot: F})]
        warn_of_holomorphy(at_complex_times(terms, UNITS).union(nonlinear_maps(terms)), terms, 3)
    return field


def _modifying(
    step: Point, slot: FieldSymbol, F: Field, t: TimeVariable, u: PointVariable, order: int
) -> Field:
    """The field to put for `slot`, so that the modified field of `step` is `F`."""
    # At the full order, so that one which is too high is refused before the work begins.
    whole = _modified(step, t, u, max(order, 1))
    slope = expanded(applied(plug(whole, {t: 0}), u))
    factor = dict(slope.terms).get(applied(slot, u), 0)
    if not factor or free_in([factor]) or slot in (slope - factor * applied(slot, u)).free:
        raise InputError(
            f"the step must start as {u} + {t}*({brief(F(u))} + terms without it), up to a number, "
            f"but its rate at {t} = 0 is {brief(plug(slope, {slot: F}))}"
        )
    # A change of tⁿ·X in the field changes the modified one by tⁿ·factor·X and higher terms.
    found = op_zero
    for n in range(1, order + 1):
        excess = _modified(plug(step, {slot: found}), t, u, n) - F
        found -= excess / factor
        if any(isinstance(part, Formula) for part, _ in found.terms):
            found = as_field(expanded(applied(found, u)), u)
        else:
            found = normalize(found)
        if slot.is_linear and not found.is_linear:
            raise InputError(
                f"{brief(F)} is linear, and the field to put for it would not be: {brief(found)}"
            )
    return found


def _modified(step: Point, t: TimeVariable, u: PointVariable, order: int) -> Field:
    """In commutators if `step` is flows in a row, each of which is the identity at t = 0."""
    if (flows := flows_of(step, u)) is not None:
        series = polynomial_in(t, order + 1)
        alphabet, given = in_basis([series(flow.field) for flow in flows], keep_i=True)
        graded: list[dict[int, Coordinates]] = [{} for _ in flows]
        for parts, field, flow in zip(graded, given, flows, strict=True):
            for (word, n), c in by_degree({w: c * flow.time for w, c in field.items()}, t).items():
                parts.setdefault(n, {})[word] = c * t**n
        if not any(0 in parts for parts in graded):
            found = graded_bch(graded, order)
            return tidy_field_of({w: divided(c, t)[0] for w, c in found.items()}, alphabet)
    return as_field(_of_any_map(step, t, u, order), u)


def _of_any_map(step: Point, t: TimeVariable, u: PointVariable, order: int) -> Point:
    """The modified field at `u`, expanded. `step` is taken to be `u` at t = 0."""
    logarithm = _Logarithm(u)
    sizes: list[int] = []
    for stage in range(order, 0, -_STRIDE)[::-1]:
        # Trees multiply ever faster, so a steady growth from a fair size on foresees too few.
        strides = (order - stage) // _STRIDE + 1 if sizes and sizes[-1] > _SAMPLE_TERMS else 1
        if len(sizes) > 1 and sizes[-1] * (sizes[-1] / max(sizes[-2], 1)) ** strides > MAX_TERMS:
            raise LimitError(
                f"order {order if strides > 1 else stage} would have more terms than the limit of "
                f"{MAX_TERMS:,}: order {stage - _STRIDE} has {sizes[-1]:,}"
            )
        series = taylor_terms(step, t, stage + 1)
        for n in range(len(logarithm.parts) + 1, stage + 1):
            logarithm.extend(coefficients(series, t, n))
        sizes.append(logarithm.size)
    parts = [PointSum.collected(part) for part in logarithm.parts]
    return PointSum.of([(part, t**n) for n, part in enumerate(parts)])


class _Logarithm:
    """The field t·K = t·K₁ + t²·K₂ + … whose flow is the map u + t·d₁ + t²·d₂ + ….

    That flow is Σ Dʲu/j!, for the Lie derivative D along t·K. Its coefficient of tⁿ is Kₙ plus
    terms in K₁, …, Kₙ₋₁, so each Kₙ follows from dₙ. D grafts a tree onto each node.
    """

    def __init__(self, u: PointVariable) -> None:
        self._u = u
        self._expansion = Expansion()
        self._derivations: dict[Point, Derivation] = {}
        self._grafts: dict[tuple[Point, Point], Point] = {}
        # By j and n, the coefficient of tⁿ in Dʲu.
        self._powers: dict[tuple[int, int], _Terms] = {}
        self.parts: list[_Terms] = []
        self.size = 0

    def extend(self, coefficient: _Terms) -> None:
        """Find the next Kₙ from dₙ."""
        n, part = len(self.parts) + 1, dict(coefficient)
        for j in range(2, n + 1):
            total: _Terms = {}
            for m, direction in enumerate(self.parts[: n - j + 1], 1):
                self._add_derivative(total, self._powers[j - 1, n - m], direction)
            self._powers[j, n] = total = {atom: c for atom, c in total.items() if c}
            share = Fraction(-1, factorial(j))
            for atom, c in total.items():
                add_to(part, atom, c * share)
        self.size += len(part)
        self._powers[1, n] = part = {atom: c for atom, c in part.items() if c}
        self.parts.append(part)

    def _add_derivative(self, total: _Terms, terms: _Terms, direction: _Terms) -> None:
        for branch, c in direction.items():
            if branch not in self._derivations:
                self._derivations[branch] = Derivation(self._u, branch)
            derivation = self._derivations[branch]
            for stem, d in terms.items():
                if (graft := self._grafts.get((stem, branch))) is None:
                    graft = self._grafts[stem, branch] = self._expansion.of(derivation.of(stem))
                add_to(total, graft, c * d)
