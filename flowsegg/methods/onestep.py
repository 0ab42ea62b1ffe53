"""A one-step map as a function of its weights: its terms, and the series that judges its order."""

import functools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar, cast

from flowsegg.algebra.imaginary import IMAGINARY, UNITS, with_scalar, with_unit
from flowsegg.algebra.notation import E
from flowsegg.algebra.toolbox.taylor import coefficients, taylor_terms
from flowsegg.api.arguments import assumptions_of
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.derivatives import Derivation
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.reality import is_complex
from flowsegg.limits import deep
from flowsegg.methods.conditions import Conditions
from flowsegg.methods.residuals.base import Residuals
from flowsegg.methods.residuals.exponents import NoWords, flows_of, word_residuals
from flowsegg.methods.residuals.letters import are_independent
from flowsegg.methods.residuals.taylor import TaylorResiduals, check_start, is_proved
from flowsegg.methods.weights.numbers import numbers_in, renumbered
from flowsegg.methods.weights.reading import Given, Place, read_weights
from flowsegg.methods.weights.rounding import Rounding, Table
from flowsegg.terms import (
    HAS_I,
    Apply,
    Assumption,
    Definition,
    Evolution,
    Expr,
    Family,
    Field,
    FieldSum,
    Flow,
    Formula,
    Point,
    PointSum,
    PointVariable,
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
from flowsegg.terms.kinds import expect, expect_order, expect_time
from flowsegg.terms.maps import nonlinear_maps

# The right side of an equation: a field, or one that depends on time.
AnyField: TypeAlias = Field | Family | Definition
Scalars: TypeAlias = Mapping[Symbol, Given]
T = TypeVar("T")


class OneStep:
    """The base of `Method`. Its step is a term; a subclass makes that from its own weights."""

    # A splitting scheme refuses assumptions that it cannot put in words, and that its complex
    # weights need holomorphic fields goes without saying.
    _is_splitting = False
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
        check_start(evaluated(with_unit(self._given)), size, point)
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

    def _arguments(self, values: Scalars) -> tuple[tuple[object, ...], dict[str, Any]]:
        """What the method was made from, with these `values`. A missing keyword has None."""
        return (put(self._given, values), self._size, self._point, put(self._stated, values)), {}

    def _step(self, values: Table, time: Weight, point: Point) -> Point:
        """S(time, point)."""
        step = with_unit(renumbered(self._given, self._weights, values))
        if time == self._size and point is self._point:
            return step
        return plug(evaluated(step), {self._size: time, self._point: evaluated(point)})

    def _compositions(self, values: Table) -> list[tuple[Weight, list[Flow]]] | None:
        """The flows in the order applied, if the step is a weighted sum of flows in a row."""
        terms = evaluated(renumbered(self._given, self._weights, values)).terms
        found = [(c, flows) for term, c in terms if (flows := flows_of(term, self._point))]
        is_sum = len(found) == len(terms) and self._size not in free_in(dict(terms).values())
        return found if is_sum else None

    def _sums(self, values: Table) -> dict[Field, tuple[Weight, Weight]]:
        """The weight that each field has in ∂ₜS at t = 0, and in H."""
        t, u = self._size, self._point

        def slope(point: Point) -> dict[Field, Weight]:
            terms = coefficients(taylor_terms(point, t, 2), t, 1)
            return {Formula.assemble(u, atom): c for atom, c in terms.items()}

        own, whole = slope(self._step(values, t, u)), slope(self._flow(t, u))
        return {part: (own.get(part, 0), whole.get(part, 0)) for part in whole | own}

    def _residuals(self, values: Table, assumed: Sequence[Assumption], top: int) -> Residuals[Any]:
        """The series up to the degree `top`: in words for flows in a row, and else in trees."""
        words = None
        if compositions := self._compositions(values):
            with suppress(*[] if self._is_splitting else [NoWords]):
                words = word_residuals(compositions, self._parts, self._size, assumed, top)
            flows = [flow for _, each in compositions for flow in each]
            has_i = not self._is_splitting or any(f.field.flags & HAS_I for f in flows)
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
        if self._size not in (field := with_unit(self._whole)).free:
            return applied(Flow(field, time), point)
        return E(Definition("", (self._size,), evaluated(field)), time, 0, point)

    @property
    def _values(self) -> dict[Place, Weight]:
        return {place: given.value for place, given in self._weights.items()}

    def _term(self, time: Weight, point: Point) -> Point:
        return self._step({p: w.for_a_term() for p, w in self._weights.items()}, time, point)

    def _assumptions(self, assume: object) -> tuple[Assumption, ...]:
        return assumptions_of(assume, self._names)

    def _conditions(self, assume: object = None) -> Conditions[Any]:
        if (assumptions := self._assumptions(assume)) not in self._analyses:
            self._analyses[assumptions] = self._judged(assumptions, self._weights)
        return self._analyses[assumptions]

    def __repr__(self) -> str:
        arguments, keywords = self._arguments({})
        named = [f"{name}={value!r}" for name, value in keywords.items() if value is not None]
        return f"{type(self).__name__}({', '.join([*map(repr, arguments), *named])})"

    @deep
    def _repr_latex_(self) -> str:
        t = TimeVariable("t") if self._size.name[0] == "%" else self._size
        u = PointVariable("u") if self._point.name[0] == "%" else self._point
        return self._step(self._values, t, u)._repr_latex_()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OneStep) and self._arguments({}) == other._arguments({})

    def __hash__(self) -> int:
        return hash(self._names)

    def __reduce__(self) -> tuple[object, ...]:
        arguments, keywords = self._arguments({})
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
        arguments, keywords = self._arguments(self._read("at", values))
        return cast(Any, type(self))(*arguments, **keywords)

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
        parts = [plug(evaluated(with_unit(part)), {self._size: t}) for part in self._parts]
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


def put(term: T, values: Scalars) -> T:
    """A term, if it is one, with these values for its scalars."""
    if not isinstance(term, Expr) or term.free.isdisjoint(values):
        return term
    numbers = {name: with_scalar(given.value) for name, given in values.items()}
    if isinstance(term, Definition):
        return cast(T, Definition(term.name, term.parameters, plug(evaluated(term.body), numbers)))
    return cast(T, plug(evaluated(cast(Expr, term)), numbers))


def _at_time(field: AnyField, t: TimeVariable, u: PointVariable) -> Field:
    """`field`, with `t` for its time if it has one."""
    if isinstance(field, Field):
        return field
    if not isinstance(field, AnyField):
        raise KindError(f"a method is for a field or a family, but {describe(field)}")
    if isinstance(field, Definition) and [type(x) for x in field.parameters] == [PointVariable]:
        return formula(field, field.free)
    flow = evaluated(E(field, t, 0, u))
    assert isinstance(flow, Apply) and isinstance(flow.head, Evolution)
    return flow.head.field_at(t)


def arguments(owner: str, time: object, point: object) -> tuple[Weight, Point]:
    return expect_time(time, owner, 0), expect(Point, point, owner, 1)
