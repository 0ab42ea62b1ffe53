"""Any one-step method, and what splitting schemes and Runge-Kutta methods inherit from it."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, ParamSpec, TypeAlias, TypeVar, cast

from flowsegg.algebra.lie.basis import IMAGINARY, UNITS
from flowsegg.algebra.notation import E
from flowsegg.algebra.ring import quotient
from flowsegg.algebra.toolbox.taylor import taylor_terms
from flowsegg.api.arguments import assumptions_of, limits_of
from flowsegg.api.eager import warn_of_holomorphy
from flowsegg.api.watching import watched
from flowsegg.errors import InputError, KindError, RoundingWarning
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.reality import is_complex
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, deep
from flowsegg.methods.conditions import Conditions, OrderConditions
from flowsegg.methods.design import designed, start_of
from flowsegg.methods.flows import flows_of
from flowsegg.methods.misprints import Misprint, misprints
from flowsegg.methods.residuals.base import Residuals
from flowsegg.methods.residuals.exponents import NoWords, word_residuals
from flowsegg.methods.residuals.letters import are_independent
from flowsegg.methods.residuals.taylor import TaylorResiduals, check_start, is_proved
from flowsegg.methods.stiff import StiffConditions
from flowsegg.methods.weights.numbers import numbers_in, renumbered
from flowsegg.methods.weights.reading import Given, Place, read_weights, with_scalar, with_units
from flowsegg.methods.weights.rounding import Rounding, Table, Tolerance
from flowsegg.solving.answers import Values
from flowsegg.terms import (
    HAS_I,
    Apply,
    Assumption,
    Definition,
    Expr,
    Family,
    Field,
    FieldSum,
    Flow,
    Formula,
    Point,
    PointSum,
    PointVariable,
    Propagator,
    ScalarVariable,
    Symbol,
    Time,
    TimeVariable,
    Weight,
    applied,
    describe,
    formula,
    free_in,
    fresh,
    plug,
)
from flowsegg.terms.coefficients import powers_of
from flowsegg.terms.kinds import expect, expect_order, expect_time
from flowsegg.terms.maps import nonlinear_maps
from flowsegg.terms.numbers import exact, is_number

# The right side of an equation: a field, or one that depends on time.
AnyField: TypeAlias = Field | Family | Definition
P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")

# The frames between `Method._order` and the line that asked for it.
_TO_THE_CALLER = 7


def long_work(member: Callable[P, R]) -> Callable[P, R]:
    """Let `member` show progress, and keep to the limits that `work_limits` sets."""

    @deep
    @functools.wraps(member)
    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        return watched(member.__name__, lambda: member(*arguments, **keywords))

    return call


class Method:
    """The one-step method `step`, which is `u` at `t` = 0, for the equation u′ = `field`(u).

    `field` may depend on time, as a family or a definition does; the step then starts at time 0.

    Whole numbers, fractions, roots and short decimals are exact. With long decimals, an order
    condition counts as met if their rounding can account for what is left of it. A tolerance
    `tol`, where it is given, takes the place of that rule.

    >>> from flowsegg import exp, funs, linear_funs, phi, t_vars, x_vars
    >>> L, N, t, u = linear_funs("L"), funs("N"), t_vars("t"), x_vars("u")
    >>> euler = Method(exp(t * L) * u + t * phi(1, t * L) * N(u), t, u, L + N)
    >>> euler.order(), euler.stiff_order(L)
    (1, 1)
    """

    #: The paper that a named method comes from.
    source = ""
    _weights: dict[Place, Given]

    @deep
    def __init__(self, step: Point, t: Time, u: Point, field: AnyField) -> None:
        self._given = expect(Point, step, "Method", 0).actual()
        size = expect(TimeVariable, t, "Method", 1, "time variable")
        point = expect(PointVariable, u, "Method", 2, "point variable")
        if field is None:
            raise KindError("a method needs the field of its equation", 3)
        check_start(evaluated(with_units(self._given)), size, point)
        self._setup(size, point, field, [], [self._given])
        self._weights = numbers_in([self._given], self._parts)

    def _setup(
        self,
        size: TimeVariable,
        point: PointVariable | None,
        stated: AnyField | None,
        parts: Sequence[Field],
        terms: Sequence[Expr],
    ) -> None:
        """H is `stated`, or else the sum of the `parts`. `terms` hold the method's other names."""
        self._size, self._stated = size, stated
        self._point = point or fresh(PointVariable, free_in([stated, *terms]))
        # The parts of H, in which the step size stands for the time.
        self._parts = list(parts) if stated is None else [_at_time(stated, size, self._point)]
        self._whole = FieldSum.of([(part, 1) for part in self._parts])
        self._names = free_in([*terms, *self._parts])
        self._analyses: dict[tuple[Assumption, ...], Conditions[Any]] = {}

    # What a subclass replaces: its arguments, and what it makes of some values for its weights.

    @property
    def _arguments(self) -> tuple[tuple[object, ...], dict[str, Any]]:
        """What the method was made from. A keyword that was not given has None."""
        return (self._given, self._size, self._point, self._stated), {}

    def _at(self, values: Mapping[Symbol, Given]) -> Method:
        step, field = self._put(self._given, values), self._put(self._stated, values)
        return Method(step, self._size, self._point, cast(AnyField, field))

    def _step(self, values: Table, time: Weight, point: Point) -> Point:
        """S(time, point)."""
        step = with_units(renumbered(self._given, self._weights, values))
        if time == self._size and point is self._point:
            return step
        return plug(evaluated(step), {self._size: time, self._point: evaluated(point)})

    def _compositions(self, values: Table) -> list[tuple[Weight, list[Flow]]] | None:
        """The flows in the order applied, if the step is a weighted sum of flows in a row."""
        terms = evaluated(renumbered(self._given, self._weights, values)).terms
        found = [(c, flows) for term, c in terms if (flows := flows_of(term, self._point))]
        return (
            found
            if len(found) == len(terms) and self._size not in free_in(dict(terms).values())
            else None
        )

    def _sums(self, values: Table) -> dict[Field, tuple[Weight, Weight]]:
        """The weight that each field has in ∂ₜS at t = 0, and in H."""
        t, u = self._size, self._point
        slopes = []
        for point in (self._step(values, t, u), self._flow(t, u)):
            rate = [
                (atom, powers_of(c, t).get(1, 0)) for atom, c in taylor_terms(point, t, 2).terms
            ]
            slopes.append({Formula.assemble(u, atom): c for atom, c in rate if c})
        own, whole = slopes
        return {part: (own.get(part, 0), whole.get(part, 0)) for part in whole | own}

    def _residuals(self, values: Table, assumed: Sequence[Assumption], top: int) -> Residuals[Any]:
        """The series up to the degree `top`: in words for flows in a row, and else in trees."""
        words = None
        if compositions := self._compositions(values):
            # A splitting scheme refuses the assumptions that it cannot put in words.
            with suppress(*[NoWords] * (type(self) is Method)):
                words = word_residuals(compositions, self._parts, self._size, assumed, top)
            flows = [flow for _, each in compositions for flow in each]
            # That the complex weights of a splitting scheme need holomorphy goes without saying.
            has_i = type(self) is Method or any(f.field.flags & HAS_I for f in flows)
            if words and has_i and any(is_complex(flow.time, UNITS) for flow in flows):
                words.holomorphic = frozenset(nonlinear_maps(flows))
            if words and are_independent(words.alphabet):
                return words
        return self._expanded(values, assumed, None if words and words.is_truncated else words)

    def _expanded(
        self, values: Table, assumed: Sequence[Assumption], rough: Residuals[Any] | None
    ) -> TaylorResiduals:
        t, u = self._size, self._point
        return TaylorResiduals(self._step(values, t, u), self._flow(t, u), t, u, assumed, rough)

    def _judged(
        self, assumed: Sequence[Assumption], weights: Mapping[Place, Given]
    ) -> Conditions[Any]:
        """The order conditions, with these `weights` for the method's own."""
        rounding, t, u = Rounding(weights), self._size, self._point
        return Conditions(
            rounding,
            lambda trial, top: self._residuals(rounding.values(trial), assumed, top),
            lambda: is_proved(self._step(rounding.values(), t, u), self._flow(t, u), assumed),
        )

    def _flow(self, time: Weight, point: Point) -> Point:
        """The exact solution."""
        field = with_units(self._whole)
        if self._size not in field.free:
            return applied(Flow(field, time), point)
        return applied(Propagator.assemble(self._size, evaluated(field), time, 0), point)

    @property
    def _values(self) -> dict[Place, Weight]:
        return {place: given.value for place, given in self._weights.items()}

    def _term(self, time: Weight, point: Point) -> Point:
        return self._step({p: w.for_a_term() for p, w in self._weights.items()}, time, point)

    @staticmethod
    def _put(term: T, values: Mapping[Symbol, Given]) -> T:
        """A term, if it is one, with these values for its scalars."""
        if not isinstance(term, Expr) or term.free.isdisjoint(values):
            return term
        numbers = {name: with_scalar(given.value) for name, given in values.items()}
        if isinstance(term, Definition):
            return cast(
                T, Definition(term.name, term.parameters, plug(evaluated(term.body), numbers))
            )
        return cast(T, plug(evaluated(cast(Expr, term)), numbers))

    def _assumptions(self, assume: object) -> tuple[Assumption, ...]:
        return assumptions_of(assume, self._names)

    def _conditions(self, assume: object = None) -> Conditions[Any]:
        if (assumptions := self._assumptions(assume)) not in self._analyses:
            self._analyses[assumptions] = self._judged(assumptions, self._weights)
        return self._analyses[assumptions]

    def _order(self, tol: float | None, assume: object) -> int | float:
        """The order, with a warning for whatever it rests on."""
        conditions = self._conditions(assume)
        order = conditions.order(tolerance(tol))
        warn_of_holomorphy(
            set(conditions.first.holomorphic), self._names, stacklevel=_TO_THE_CALLER
        )
        is_in_doubt = tol is None and any(given.has_decimals for given in self._weights.values())
        if is_in_doubt and isinstance(order, int) and (other := conditions.other_reading(order)):
            warnings.warn(
                f"the weights give order {order}, but tol={other[0]:g} gives {other[1]}: they are "
                "less accurate than they are written, or one has a misprint",
                RoundingWarning,
                stacklevel=_TO_THE_CALLER,
            )
        return order

    def __repr__(self) -> str:
        arguments, keywords = self._arguments
        named = [f"{name}={value!r}" for name, value in keywords.items() if value is not None]
        return f"{type(self).__name__}({', '.join([*map(repr, arguments), *named])})"

    @deep
    def _repr_latex_(self) -> str:
        t = TimeVariable("t") if self._size.name[0] == "%" else self._size
        u = PointVariable("u") if self._point.name[0] == "%" else self._point
        return self._step(self._values, t, u)._repr_latex_()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Method) and self._arguments == other._arguments

    def __hash__(self) -> int:
        return hash(self._names)

    def __reduce__(self) -> tuple[object, ...]:
        arguments, keywords = self._arguments
        return functools.partial(type(self), **keywords), arguments, {"source": self.source}

    @property
    def field(self) -> Any:
        """H, the field or the family whose flow the method approximates."""
        return self._whole if self._stated is None else self._stated

    @deep
    def at(self, values: Mapping[Any, object]) -> Any:
        """The method with these values for some of its scalars, spelt as weights are.

        >>> from flowsegg import Splitting, funs, scalars
        >>> (A, B), a = funs("A B"), scalars("a")
        >>> Splitting([(A, a), (B, 1), (A, 1 - a)]).at({a: "1/2"}).order()
        2
        """
        return self._at(self._read("at", values))

    def _read(self, owner: str, values: Mapping[Any, object]) -> dict[Symbol, Given]:
        if not isinstance(values, Mapping):
            raise KindError(
                f"{owner} takes a dictionary from scalars to weights, but {describe(values)}"
            )
        names: list[Symbol] = [ScalarVariable(k) if isinstance(k, str) else k for k in values]
        for name in names:
            if name not in self._scalars:
                known = ", ".join(map(str, self._scalars)) or "none"
                raise InputError(f"{name} is no scalar of this method, which has {known}")
        weights = read_weights([(f"the value of {name}", value) for name, value in values.items()])
        return dict(zip(names, weights, strict=True))

    @deep
    def solve(
        self,
        p: int,
        complex: bool = False,
        *,
        near: Mapping[Any, object] | None = None,
        digits: int = 30,
        assume: object = None,
        timeout: float | None = DEFAULT_TIMEOUT,
        memory: float | None = DEFAULT_MEMORY,
    ) -> list[Values]:
        """The values of the scalars that give order `p`, as dictionaries, by rising error measure.

        An empty list is a proof that there are none; a `LimitWarning` says if some may be missing.
        Infinitely many are an `InputError`. With `near`, the list has the one solution next to
        those values. A value is a `Fraction`, or else has so many `digits`.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, "a"), (B, "b"), (A, "1 - a")]).solve(2)
        [{a: Fraction(1, 2), b: Fraction(1, 1)}]
        """
        start = None if near is None else start_of(self._read("near", near), self._scalars)
        conditions = functools.partial(self._conditions, self._assumptions(assume))
        task = conditions, self._scalars, expect_order(p, "solve", 0), digits
        return designed(*task, limits_of(timeout, memory), start=start, is_complex=complex)

    @deep
    def minimize(
        self,
        p: int,
        *,
        digits: int = 30,
        assume: object = None,
        timeout: float | None = DEFAULT_TIMEOUT,
        memory: float | None = DEFAULT_MEMORY,
    ) -> Values:
        """The real values with the least error measure that was found among those of order `p`.

        >>> from flowsegg import RungeKutta, funs
        >>> RungeKutta([[], ["c"]], ["1 - b", "b"], funs("F")).minimize(2)
        {b: Fraction(3, 4), c: Fraction(2, 3)}
        """
        conditions = functools.partial(self._conditions, self._assumptions(assume))
        task = conditions, self._scalars, expect_order(p, "minimize", 0), digits
        return designed(*task, limits_of(timeout, memory), only_the_best=True)[0]

    @property
    def _scalars(self) -> list[ScalarVariable]:
        names = self._names | free_in(self._values.values())
        return sorted([v for v in names - {IMAGINARY} if isinstance(v, ScalarVariable)], key=str)

    @deep
    def __call__(self, time: Time, point: Point) -> Point:
        """S(time, point). The weights must be exact, so a float must be a short decimal."""
        return self._term(*arguments("a scheme", time, point))

    @deep
    def defect(self, time: Time, point: Point, k: int = 1) -> Point:
        """The k-th defect: S⁽¹⁾ = ∂ₜS − H(S), and S⁽ᵏ⁺¹⁾ = ∂ₜS⁽ᵏ⁾ − H'(S)·S⁽ᵏ⁾. S⁽⁰⁾ is S.

        >>> from flowsegg import Splitting, funs, t_vars, x_vars
        >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
        >>> Splitting([(A, 1), (B, 1)]).defect(t, u)
        E(B, t, E(A, t, u), A(E(A, t, u))) - A(E(B, t, E(A, t, u)))
        """
        time, point = arguments("defect", time, point)
        # Stand-ins, since `time` need not be a variable and `point` may depend on it.
        taken = self._names | {self._point}
        t, u = fresh(TimeVariable, taken), fresh(PointVariable, taken)
        defect = scheme = evaluated(self._term(t, u))
        derivation = Derivation(t)
        parts = [plug(evaluated(with_units(part)), {self._size: t}) for part in self._parts]
        for n in range(expect_order(k, "defect", 2)):
            pulls = [(applied(part, scheme, [defect] if n else []), -1) for part in parts]
            defect = PointSum.of([(derivation.of(defect), 1), *pulls])
        return plug(defect, {t: time, u: evaluated(point)})

    @deep
    def local_error(self, time: Time, point: Point) -> Point:
        """S(time, point) − E(H, time, point).

        >>> from flowsegg import Splitting, funs, t_vars, x_vars
        >>> (A, B), t, u = funs("A B"), t_vars("t"), x_vars("u")
        >>> Splitting([(A, 1), (B, 1)]).local_error(t, u)
        E(B, t, E(A, t, u)) - E(A + B, t, u)
        """
        time, point = arguments("local_error", time, point)
        return self._term(time, point) - self._flow(time, point)

    @long_work
    def order(self, tol: float | None = None, *, assume: object = None) -> int | float:
        """The greatest p with S(t, u) = E(H, t, u) + O(t^(p+1)), or `math.inf` if S is exact.

        Symbolic weights are taken as arbitrary. `assume` is spelt as for `prove`; for a splitting
        scheme it takes relations between the fields. Where a tolerance would give a higher order
        that the digits miss narrowly, a `RoundingWarning` names it.

        >>> from flowsegg import Splitting, commutator, funs
        >>> A, B = funs("A B")
        >>> scheme = Splitting([(B, "1/6"), (A, "1/2"), (B, "2/3"), (A, "1/2"), (B, "1/6")])
        >>> scheme.order(), scheme.order(assume=[(commutator(B, B, A), 0)])
        (2, 4)
        """
        return self._order(tol, assume)

    @long_work
    def leading_error(self, tol: float | None = None, *, assume: object = None) -> Field:
        """The field C with S(t, u) − E(H, t, u) = t^(p+1)·C(u) + O(t^(p+2)), p being the order.

        It is 0 for an exact scheme, and in the Lyndon basis for flows in a row. If the weights are
        rounded, so are those of C: to nine digits of the largest, or to a simple fraction that is
        as near. A complex weight is x + I·y.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, 1), (B, 1)]).leading_error()
        -[A, B]/2
        """
        return self._conditions(assume).leading_error(self._order(tol, assume))

    @long_work
    def error_measure(self, tol: float | None = None, *, assume: object = None) -> float:
        """The size of the leading error, as its authors measure it.

        For flows in a row that is the 2-norm of the conditions of order p + 1. For any other method
        it is the 2-norm of the weights of `leading_error`, which are (Φ − 1/γ)/σ for a tableau.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, 1), (B, 1)]).error_measure()
        1.0
        """
        return self._conditions(assume).error_measure(self._order(tol, assume))

    @long_work
    def order_conditions(self, p: int, *, assume: object = None) -> OrderConditions:
        """The polynomials in the weights that vanish just if the method has at least order p.

        A splitting scheme has n!·c_w − 1 for each Lyndon word w of length n ≤ `p`. Here c_w is the
        coefficient of w in the product of the steps' exponentials, with the last step leftmost and
        the alphabet in the order of the names. Under relations only independent ones are left. A
        Runge-Kutta method has γ·Φ − 1 for each tree, with its density γ and elementary weight Φ.
        Any other method has one for each elementary differential, less those that are linear
        combinations of earlier ones.

        The list has `.words` or `.trees`, and `.to_sympy()` exports it.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(B, "b"), (A, "a")]).order_conditions(2).to_sympy()
        [a - 1, b - 1, 2*a*b - 1]
        """
        return self._conditions(assume).listed(expect_order(p, "order_conditions", 0))

    @deep
    def unbalanced(self, tol: float | None = None) -> dict[Field, Weight]:
        """The fields whose weights do not sum to 1, each with its sum.

        >>> from flowsegg import Splitting, funs
        >>> A, B = funs("A B")
        >>> Splitting([(A, 1), (B, "1/3"), (B, "1/3")]).unbalanced()
        {B: Fraction(2, 3)}
        """
        bound, rounding, found = tolerance(tol), Rounding(self._weights), {}
        sums = functools.cache(lambda trial: self._sums(rounding.values(trial)))
        for part, (total, wanted) in sums(0).items():
            if not rounding.excuses(lambda n: sums(n)[part][0] - wanted, bound):  # noqa: B023
                found[part] = with_scalar((quotient(total, wanted) if wanted else None) or total)
        return found

    @long_work
    def misprints(self, order: int, *, assume: object = None) -> list[Misprint]:
        """The changes of one weight that would give this order, the likeliest first.

        Each is (place, written, right). A place is ("steps", j), ("a", i, j), ("b", j) or ("c", j),
        counted from 0, or ("number", k) for the k-th distinct number in a term.

        >>> from flowsegg import RungeKutta, funs
        >>> RungeKutta([[], ["2/3"]], ["1/4", "3/5"], funs("F")).misprints(2)
        [Misprint(place=('b', 1), written='3/5', right=Fraction(3, 4))]
        """
        order = expect_order(order, "misprints", 0)
        return [each for each, _ in self._misprints(order, self._assumptions(assume))]

    def _misprints(
        self, order: int, assumptions: Sequence[Assumption]
    ) -> list[tuple[Misprint, Conditions[Any]]]:
        conditions = functools.partial(self._judged, assumptions)
        return misprints(self._weights, self._conditions(assumptions), conditions, order)

    @long_work
    def stiff_order(self, L: Field, strong: bool = False, tol: float | None = None) -> int:
        """The order that holds uniformly in t·L, for an exponential Runge-Kutta method.

        H is L + N, for a linear L. By default the conditions of the highest order need only hold
        with bᵢ(0) for bᵢ(t·L), which is the form that the literature quotes.

        >>> from flowsegg import exp, funs, linear_funs, t_vars, x_vars
        >>> L, N, t, u = linear_funs("L"), funs("N"), t_vars("t"), x_vars("u")
        >>> lawson = Method(exp(t * L) * (u + t * N(u)), t, u, L + N)
        >>> lawson.stiff_order(L), lawson.stiff_order(L, strong=True)
        (1, 0)
        """
        conditions = self._stiff(expect(Field, L, "stiff_order", 0))
        return conditions.first_failure(strong, tolerance(tol))[0]

    def _stiff(self, L: Field) -> StiffConditions:
        t, u, fields = self._size, self._point, (with_units(self._whole), with_units(L))
        step = functools.partial(self._step, time=t, point=u)
        return StiffConditions(Rounding(self._weights), step, *fields, t, u)


def _at_time(field: AnyField, t: TimeVariable, u: PointVariable) -> Field:
    """`field`, with `t` for its time if it has one."""
    if isinstance(field, Field):
        return field
    if not isinstance(field, AnyField):
        raise KindError(f"a method is for a field or a family, but {describe(field)}")
    if isinstance(field, Definition) and [type(x) for x in field.parameters] == [PointVariable]:
        return formula(field, field.free)
    flow = evaluated(E(field, t, 0, u))
    assert isinstance(flow, Apply) and isinstance(flow.head, Flow | Propagator)
    return flow.head.field if isinstance(flow.head, Flow) else flow.head.field_at(t)


def arguments(owner: str, time: object, point: object) -> tuple[Weight, Point]:
    return expect_time(time, owner, 0), expect(Point, point, owner, 1)


def tolerance(tol: object) -> Tolerance:
    if tol is None:
        return None
    if not is_number(tol):
        raise KindError(f"the tolerance is a real number, but {describe(tol)}", 0)
    try:
        real, imaginary = exact(tol)
    except InputError:
        raise InputError(f"the tolerance must be finite, but it is {tol}") from None
    if imaginary:
        raise KindError(f"the tolerance is a real number, but it is {tol}", 0)
    if real < 0:
        raise InputError(f"the tolerance must not be negative, but it is {tol}")
    return Fraction(real)
