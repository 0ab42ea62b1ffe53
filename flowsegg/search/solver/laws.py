"""Offering atoms to the rules of the laws, and reading back the equations that they find."""

from collections.abc import Callable, Sequence

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.multiples import without_factor
from flowsegg.kernel.calculus.scalars import Relations
from flowsegg.kernel.steps import LawInstance
from flowsegg.search.egraph.lowering import Lowering
from flowsegg.search.egraph.saturation import Saturation
from flowsegg.search.solver.contexts import filler, first_integral, is_operator, varying_direction
from flowsegg.search.solver.requests import Equation, equations_found, requested
from flowsegg.terms import (
    HAS_INTEGRAL,
    HAS_LINEAR,
    Apply,
    Field,
    FieldSum,
    Flow,
    Formula,
    Integral,
    Monomial,
    Point,
    PointSum,
    PointVariable,
    Propagator,
    Resolvent,
    Symbol,
    Value,
    Weight,
    applied,
    fresh,
    is_constant,
)
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import monomial_order

# Where several laws fit one atom, the first of these is taken.
_PRIORITY = (
    "scaled field",
    "group law",
    "differentiated group law",
    "derivative of the inverse",
    "left inverse",
    "right inverse",
    "fundamental identity",
    "integral in a direction",
)
# egglog may join the flows of one field in pairs, which is quadratic.
_SUBJECTS_PER_PULSE = 250
_MOST_POWERS = 8


def is_subject(term: Point) -> bool:
    if not isinstance(term, Apply):
        return isinstance(term, Integral)
    holds_integral = term.flags & HAS_INTEGRAL and is_operator(term)
    return isinstance(term.head, Flow | Propagator | Resolvent) or bool(holds_integral)


class Laws:
    def __init__(
        self, saturation: Saturation, normal_forms: Callable[[list[Point]], list[Point]]
    ) -> None:
        self._saturation = saturation
        self._normal_forms = normal_forms
        self._leading: dict[Point, Point | None] = {}
        self._has_facts = False
        self._primitive: dict[Field, tuple[Weight, Field]] = {}

    def forget_leading(self) -> None:
        """From now on facts may rewrite any F(x), and not only the value of a formula."""
        self._leading.clear()
        self._has_facts = True

    def equations(self, subjects: Sequence[Point]) -> dict[Point, Equation]:
        """For each of these atoms that a law fits, the equation that eliminates it."""
        self._find_leading([s for s in subjects if isinstance(s, Apply)])
        asked = {subject: law for subject in subjects if (law := self._request(subject))}
        found = dict(zip(asked, requested(self._saturation, list(asked.values())), strict=True))
        offered = [s for s in subjects if s not in asked and (isinstance(s, Integral) or _flows(s))]
        chosen: dict[Point, tuple[str, Point]] = {}
        for start in range(0, len(offered), _SUBJECTS_PER_PULSE):
            lowering, batch = Lowering(expanding=True), offered[start : start + _SUBJECTS_PER_PULSE]
            numbered = {self._offer(lowering, subject): subject for subject in batch}
            equations = equations_found(self._saturation, lowering)
            for number, law_name, zero in sorted(equations, key=lambda e: _PRIORITY.index(e[1])):
                chosen.setdefault(numbered[number], (law_name, zero))
        zeros = self._saturation.expanded([zero for _, zero in chosen.values()])
        for (subject, (law_name, _)), zero in zip(chosen.items(), zeros, strict=True):
            found[subject] = Equation(self._instance(law_name, subject), zero)
        return {subject: equation for subject, equation in found.items() if equation}

    def _request(self, subject: Point) -> LawInstance | None:
        """The instance for `subject` of a law that needs a choice of the solver."""
        if not isinstance(subject, Apply):
            return None
        if is_operator(subject) and (found := first_integral(subject)):
            return LawInstance("integral through a linear map", found)
        if isinstance(subject.head, Resolvent) and (v := self._after_leading(subject)) is not None:
            return LawInstance("unique solution", (subject.head.field, v))
        return None

    def _offer(self, lowering: Lowering, subject: Point) -> int:
        if not isinstance(subject, Apply):
            assert isinstance(subject, Integral)
            return _offer_integral(lowering, subject)
        number = _shape(lowering, subject, 2)
        lowering.row("subject", number)
        if subject.site.is_linear:
            lowering.row("linear", lowering.head(subject.head))
        if not isinstance(subject.head, Flow):
            return number
        field, base = subject.head.field, subject.base
        weight, primitive = self._primitive_of(field)
        if weight != 1:
            lowering.row(
                "multiple", lowering.term(field), lowering.held(weight), lowering.term(primitive)
            )
        elif (v := self._after_leading(subject)) is not None:
            lowering.row("follows", number, lowering.held(v))
        elif not subject.site.is_linear and (lead := self._lead(subject)) is not None:
            lowering.row("leading", lowering.term(field), lowering.held(base), lowering.held(lead))
        return number

    def _lead(self, subject: Apply) -> Point | None:
        value = _value_of_the_field(subject)
        return None if value is None else self._leading[value]

    def _after_leading(self, subject: Apply) -> Point | None:
        """The v of g(L)·w·v, where w is the leading word of the linear field L."""
        if not subject.site.is_linear or (lead := self._lead(subject)) is None:
            return None
        return filler(lead, _hole(subject), subject.directions[0])

    def _find_leading(self, subjects: Sequence[Apply]) -> None:
        """Choose, for each F and x, the summand of F(x) that the laws remove."""
        values = {_value_of_the_field(s): s for s in subjects}
        new = [v for v in values if isinstance(v, Apply) and v not in self._leading]
        hard: list[Point] = [
            v for v in new if self._has_facts or type(v.head) is Formula or v.flags & HAS_LINEAR
        ]
        # A formula with flows in it comes back here, and must find its own entry.
        self._leading.update(
            dict.fromkeys([v for v in values if v is not None and v not in self._leading])
        )
        forms = dict(zip(hard, self._normal_forms(hard), strict=True)) if hard else {}
        for value in new:
            if value not in forms:
                assert isinstance(value.head, Field)
                forms[value] = PointSum.of(
                    [(applied(f, value.base), w) for f, w in value.head.terms]
                )
            is_linear = values[value].site.is_linear
            terms = [
                pair for pair in forms[value].terms if isinstance(pair[0], Apply) or not is_linear
            ]
            self._leading[value] = min(terms, key=_lead_order)[0] if terms else None

    def _primitive_of(self, field: Field) -> tuple[Weight, Field]:
        """The weight and the field whose product is `field`; all its multiples share the latter."""
        if field not in self._primitive:
            x = field.variable if isinstance(field, Formula) else None
            whole = field.body if isinstance(field, Formula) else field
            parts, weights = zip(*sorted(whole.terms, key=lambda pair: _name(pair[0])), strict=True)
            weight, rest = without_factor(weights, numbers="monic")
            pairs = list(zip(parts, rest, strict=True))
            primitive = FieldSum.of(pairs) if x is None else Formula.assemble(x, PointSum.of(pairs))
            self._primitive[field] = weight, primitive
        return self._primitive[field]

    def respelt(self, subject: Point, relations: Relations) -> Point:
        """`subject` with its field as c·(c⁻¹·field), if the relations invert its first weight c.

        Then c is a common factor, which the law of scaled fields can move into the time.
        """
        match subject:
            case Apply(Flow(FieldSum() as field, time), base, directions) if (
                self._primitive_of(field)[0] == 1
            ):
                _, first = min(field.terms, key=lambda pair: _name(pair[0]))
                if not is_constant(first) and (inverse := _inverse(first, relations)) is not None:
                    parts = [(f, relations.remainder(w * inverse) * first) for f, w in field.terms]
                    return applied(Flow(FieldSum.of(parts), time), base, directions)
        return subject

    def _instance(self, law: str, subject: Point) -> LawInstance:
        """The instance from which the kernel rebuilds the equation of `subject`."""
        if isinstance(subject, Integral):
            ((atom, weight),) = subject.body.terms
            v = varying_direction(atom, subject.variable)
            assert isinstance(atom, Apply) and v is not None
            outer = applied(atom.head, atom.base, atom.other_directions(v))
            return LawInstance(law, (subject.variable, v * weight, subject.upper, outer))
        assert isinstance(subject, Apply)
        match law, subject.head:
            case "scaled field", Flow(field, time):
                weight, primitive = self._primitive_of(field)
                return LawInstance(
                    law, (primitive, weight, time, subject.base, *subject.directions)
                )
            case "fundamental identity", Flow(field, time):
                if (v := self._after_leading(subject)) is not None:
                    return LawInstance(law, (field, time, v))
                lead = self._lead(subject)
                assert lead is not None
                return LawInstance(
                    law, (field, time, subject.base, *subject.other_directions(lead))
                )
        return _group_instance(law, subject)


def _group_instance(law: str, subject: Apply) -> LawInstance:
    # The earlier of the two flows, where it is applied.
    earlier = (
        subject
        if law == "right inverse"
        else subject.argument
        if law == "group law"
        else subject.base
    )
    assert isinstance(earlier, Apply) and isinstance(subject.head, Flow | Propagator)
    points: tuple[Value | None, ...] = (subject.base, *subject.directions)
    if law == "group law":
        points = (earlier.argument,)
    elif law in ("left inverse", "right inverse"):
        (inner,) = subject.directions
        assert isinstance(inner, Apply)
        points = (earlier.base, *inner.directions)
    later = (subject.head.time,) if law.endswith("group law") else ()
    given = [point for point in points if point is not None]
    if isinstance(first := earlier.head, Flow):
        return LawInstance(law, (first.field, *later, first.time, *given))
    assert isinstance(first, Propagator)
    times = (*later, first.time, first.start)
    return LawInstance(f"time-dependent {law}", (first.variable, first.body, *times, *given))


def _flows(term: Point) -> bool:
    return isinstance(term, Apply) and isinstance(term.head, Flow | Propagator)


def _hole(subject: Apply) -> PointVariable:
    return fresh(PointVariable, subject.head.free)


def _value_of_the_field(subject: Apply) -> Point | None:
    """F(x), for a derivative at x of a flow of F. For a linear F, x is a new variable."""
    if not isinstance(subject.head, Flow | Resolvent) or not subject.directions:
        return None
    return applied(subject.head.field, _hole(subject) if subject.site.is_linear else subject.base)


def _shape(lowering: Lowering, term: Point, depth: int) -> int:
    """A leaf for `term`, in whose class the laws can see the flows near its top."""
    number = lowering.held(term)
    if depth >= 0 and isinstance(term, Apply) and _flows(term):
        base = _shape(lowering, term.base, depth - 1)
        below = depth - 1 if len(term.directions) == 1 else -1
        directions = lowering.directions([_shape(lowering, v, below) for v in term.directions])
        lowering.row("apply", number, lowering.head(term.head), base, directions)
        if isinstance(term.head, Flow):
            lowering.row("opposite", lowering.held(term.head.time), lowering.held(-term.head.time))
    return number


def _offer_integral(lowering: Lowering, subject: Integral) -> int:
    ((atom, weight),) = subject.body.terms
    integrand, v = lowering.held(atom), varying_direction(atom, subject.variable)
    body = lowering.row("scale", lowering.held(weight), integrand)
    ends = lowering.held(0), lowering.held(subject.upper)
    number = lowering.row("integral", lowering.symbol(subject.variable), body, *ends)
    lowering.row("subject", number)
    if isinstance(atom, Apply) and v is not None:
        directions = lowering.directions([lowering.held(d) for d in atom.directions])
        lowering.row(
            "apply", integrand, lowering.head(atom.head), lowering.held(atom.base), directions
        )
        lowering.row("varying", number, lowering.held(v))
    return number


def _name(term: Point | Field) -> tuple[str, int]:
    head = term.head if isinstance(term, Apply) else term
    return head.name if isinstance(head, Symbol) else "", term.rank


def _lead_order(pair: tuple[Point, Weight]) -> tuple[bool, int, tuple[str, int]]:
    """A summand with a constant weight comes first: the solver can divide by that."""
    term, weight = pair
    return not is_constant(weight), -term.depth, _name(term)


def _inverse(weight: Weight, relations: Relations) -> Weight | None:
    """A weight whose product with `weight` has the remainder 1, if one is found."""
    echelon = Echelon[Monomial, Weight](monomial_order)
    candidates: list[Weight] = [
        1,
        *relations.variables,
        *[weight**n for n in range(1, _MOST_POWERS)],
    ]
    for factor in candidates:
        echelon.insert(Row(constants_of(relations.remainder(factor * weight)), {factor: 1}))
    echelon.reduce(one := Row[Monomial, Weight]({(): 1}))
    return (
        None if one.entries else relations.remainder(-sum([f * c for f, c in one.sources.items()]))
    )
