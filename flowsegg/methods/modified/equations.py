"""`modified_equation` and `modifying_integrator`."""

from flowsegg.algebra.imaginary import UNITS
from flowsegg.algebra.lie import normalize
from flowsegg.algebra.lie.folding import as_field
from flowsegg.algebra.lie.trees import is_operator
from flowsegg.algebra.replacement import replaced
from flowsegg.api.eager import warn_of_holomorphy
from flowsegg.api.watching import watched
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.holomorphy import at_complex_times
from flowsegg.limits import deep
from flowsegg.methods.flows import flows_of, of_flows
from flowsegg.methods.modified.differentials import of_any_map
from flowsegg.methods.residuals.taylor import check_start
from flowsegg.terms import (
    HAS_I,
    Field,
    FieldSymbol,
    Formula,
    LinearSymbol,
    Point,
    PointVariable,
    TimeVariable,
    applied,
    free_in,
    op_zero,
    plug,
    subterms,
)
from flowsegg.terms.base import brief
from flowsegg.terms.kinds import expect, expect_order
from flowsegg.terms.maps import nonlinear_maps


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
    field = of_flows(step, t, u, order)
    return as_field(of_any_map(step, t, u, order), u) if field is None else field
