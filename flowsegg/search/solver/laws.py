"""Offering atoms to the rules of the laws, and reading back the equations that they find."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.ring import common_factor
from flowsegg.kernel.calculus.scalars import Relations, divided, leading_term
from flowsegg.kernel.steps import LawInstance
from flowsegg.search.egraph.lowering import Lowering
from flowsegg.search.egraph.saturation import Saturation
from flowsegg.terms import (
    Apply,
    Field,
    FieldSum,
    Flow,
    Formula,
    Integral,
    Point,
    PointSum,
    Symbol,
    TimeVariable,
    Weight,
    applied,
    is_constant,
)
from flowsegg.terms.weights import constants_of, monomial_order, plain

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


@dataclass(frozen=True)
class Equation:
    """An instance of a law, and its lhs − rhs as the rules expanded it."""

    instance: LawInstance
    zero: Point


def is_subject(term: Point) -> bool:
    return isinstance(term, Integral) or (isinstance(term, Apply) and isinstance(term.head, Flow))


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

    def equations(self, subjects: Sequence[Any]) -> dict[Point, Equation]:
        """For each of these flows and integrals that a law fits, the equation that it gives."""
        self._find_leading(subjects)
        chosen: dict[Point, tuple[str, Point]] = {}
        for start in range(0, len(subjects), _SUBJECTS_PER_PULSE):
            lowering, batch = (
                Lowering(expanding=True),
                subjects[start : start + _SUBJECTS_PER_PULSE],
            )
            numbered = {self._offer(lowering, subject): subject for subject in batch}
            for number, law, zero in sorted(self._run(lowering), key=_priority):
                chosen.setdefault(numbered[number], (law, zero))
        zeros = self._saturation.expanded([zero for _, zero in chosen.values()])
        return {
            subject: Equation(LawInstance(law, self._arguments(law, subject)), zero)
            for (subject, (law, _)), zero in zip(chosen.items(), zeros, strict=True)
        }

    def fundamental_theorem(
        self, requests: Sequence[tuple[TimeVariable, Point, Weight]]
    ) -> list[Equation]:
        """The instance for each (variable, antiderivative, upper limit)."""
        lowering = Lowering(expanding=True)
        numbers = [
            lowering.row(
                "antiderivative",
                lowering.symbol(s),
                lowering.term(g, frozenset([s])),
                lowering.held(h),
            )
            for s, g, h in requests
        ]
        return self._requested(lowering, dict(zip(numbers, requests, strict=True)))

    def change_of_variable(
        self, requests: Sequence[tuple[TimeVariable, Point, Weight, Weight, Weight]]
    ) -> list[Equation]:
        """The instance for each (variable, integrand, new lower and upper limit, old value)."""
        lowering, numbered = Lowering(expanding=True), {}
        for request in requests:
            s, f, a, b, phi = request
            body, value = lowering.term(f, frozenset([s])), lowering.term(phi, frozenset([s]))
            integral = lowering.row(
                "integral", lowering.symbol(s), body, lowering.held(a), lowering.held(b)
            )
            numbered[lowering.row("new variable", integral, value)] = request
        return self._requested(lowering, numbered)

    def _requested(self, lowering: Lowering, requests: dict[int, Any]) -> list[Equation]:
        found = self._run(lowering)
        zeros = self._saturation.expanded([zero for _, _, zero in found])
        return [
            Equation(LawInstance(law, requests[number]), zero)
            for (number, law, _), zero in zip(found, zeros, strict=True)
        ]

    def _run(self, lowering: Lowering) -> list[tuple[int, str, Point]]:
        with self._saturation.pulse(lowering, laws=True) as extraction:
            return extraction.equations()

    def _offer(self, lowering: Lowering, subject: Any) -> int:
        if isinstance(subject, Integral):
            return _offer_integral(lowering, subject)
        number = _shape(lowering, subject, 2)
        lowering.row("subject", number)
        field, base = subject.head.field, subject.base
        weight, primitive = self._primitive_of(field)
        if weight != 1:
            lowering.row(
                "multiple", lowering.term(field), lowering.held(weight), lowering.term(primitive)
            )
        elif subject.directions and (lead := self._leading[applied(field, base)]) is not None:
            lowering.row("leading", lowering.term(field), lowering.held(base), lowering.held(lead))
        return number

    def _find_leading(self, subjects: Sequence[Any]) -> None:
        """Choose, for each F and x, the summand of F(x) that the fundamental identity removes."""
        values = dict.fromkeys(
            applied(s.head.field, s.base) for s in subjects if type(s) is Apply and s.directions
        )
        new: list[Any] = [value for value in values if value not in self._leading]
        formulas = [value for value in new if self._has_facts or type(value.head) is Formula]
        # A formula with flows in it comes back here, and must find its own entry.
        self._leading.update(dict.fromkeys(new))
        forms = dict(zip(formulas, self._normal_forms(formulas), strict=True)) if formulas else {}
        for value in new:
            if value not in forms:
                parts = [(applied(name, value.base), w) for name, w in value.head.terms]
                forms[value] = PointSum.of(parts)
            self._leading[value] = min(forms[value].terms, key=_lead_order, default=(None,))[0]

    def _primitive_of(self, field: Field) -> tuple[Weight, Field]:
        """The weight and the field whose product is `field`; all its multiples share the latter."""
        if field not in self._primitive:
            whole: Any = field.body if isinstance(field, Formula) else field
            weight = _content([w for _, w in sorted(whole.terms, key=lambda p: _name(p[0]))])
            whole = whole.sum_class.of([(t, divided(w, weight)[0]) for t, w in whole.terms])
            is_formula = isinstance(field, Formula)
            self._primitive[field] = (
                weight,
                Formula.assemble(field.parts[0], whole) if is_formula else whole,
            )
        return self._primitive[field]

    def respelt(self, subject: Any, relations: Relations) -> Point:
        """`subject` with its field as c·(c⁻¹·field), if the relations invert its first weight c.

        Then c is a common factor, which the law of scaled fields can move into the time.
        """
        field = subject.head.field if isinstance(subject, Apply) else None
        if not isinstance(field, FieldSum) or self._primitive_of(field)[0] != 1:
            return subject  # type: ignore[no-any-return]
        _, first = min(field.terms, key=lambda pair: _name(pair[0]))
        inverse = None if is_constant(first) else _inverse(first, relations)
        if inverse is None:
            return subject  # type: ignore[no-any-return]
        parts = [(name, relations.remainder(w * inverse) * first) for name, w in field.terms]
        return applied(Flow(FieldSum.of(parts), subject.head.time), *subject.parts[1:])

    def _arguments(self, law: str, subject: Any) -> tuple[Any, ...]:
        """The arguments from which the checker rebuilds the instance."""
        if isinstance(subject, Integral):
            ((atom, weight),) = subject.body.terms
            v = varying_direction(atom, subject.variable)
            outer = applied(atom.head, atom.base, atom.other_directions(v))
            return subject.variable, v * weight, subject.upper, outer
        (field, time), base, directions = subject.head.parts, subject.base, subject.directions
        match law:
            case "scaled field":
                weight, primitive = self._primitive_of(field)
                return primitive, weight, time, base, *directions
            case "group law":
                return field, time, base.head.time, base.base
            case "differentiated group law":
                return field, time, base.head.time, base, *directions
            case "derivative of the inverse":
                return field, base.head.time, base, *directions
            case "left inverse":
                return field, base.head.time, base.base, *directions[0].directions
            case "right inverse":
                return field, time, base, *directions[0].directions
        return field, time, base, *subject.other_directions(self._leading[applied(field, base)])


def _priority(equation: tuple[int, str, Point]) -> int:
    return _PRIORITY.index(equation[1])


def _shape(lowering: Lowering, term: Any, depth: int) -> int:
    """A leaf for `term`, in whose class the laws can see the flows near its top."""
    number = lowering.held(term)
    if depth >= 0 and isinstance(term, Apply) and isinstance(term.head, Flow):
        base = _shape(lowering, term.base, depth - 1)
        below = depth - 1 if len(term.directions) == 1 else -1
        directions = lowering.directions([_shape(lowering, v, below) for v in term.directions])
        lowering.row("apply", number, lowering.head(term.head), base, directions)
        lowering.row("opposite", lowering.held(term.head.time), lowering.held(-term.head.time))
    return number


def _offer_integral(lowering: Lowering, subject: Integral) -> int:
    ((atom, weight),) = subject.body.terms
    integrand, v = lowering.held(atom), varying_direction(atom, subject.variable)
    body = lowering.row("scale", lowering.held(weight), integrand)
    ends = lowering.held(0), lowering.held(subject.upper)
    number = lowering.row("integral", lowering.symbol(subject.variable), body, *ends)
    lowering.row("subject", number)
    if v is not None:
        directions = lowering.directions([lowering.held(d) for d in atom.directions])
        lowering.row(
            "apply", integrand, lowering.head(atom.head), lowering.held(atom.base), directions
        )
        lowering.row("varying", number, lowering.held(v))
    return number


def varying_direction(atom: Point, variable: TimeVariable) -> Any:
    """The direction of `atom` that holds `variable`, if no other part does."""
    if not isinstance(atom, Apply):
        return None
    parts = [part for part in atom.children if variable in part.free]
    return parts[0] if len(parts) == 1 and parts[0] in atom.directions else None


def _name(term: Any) -> tuple[str, int]:
    head = getattr(term, "head", term)
    return head.name if isinstance(head, Symbol) else "", term.rank


def _lead_order(pair: tuple[Any, Weight]) -> tuple[Any, ...]:
    """A summand with a constant weight comes first: the solver can divide by that."""
    term, weight = pair
    return not is_constant(weight), -term.depth, _name(term)


def _content(weights: list[Weight]) -> Weight:
    """The greatest common divisor, scaled so that the first quotient is monic."""
    common = common_factor(weights)
    return plain(common * leading_term(divided(weights[0], common)[0])[1])


def _inverse(weight: Weight, relations: Relations) -> Weight | None:
    """A weight whose product with `weight` has the remainder 1, if one is found."""
    echelon = Echelon(monomial_order)
    for factor in [1, *relations.variables, *[weight**n for n in range(1, _MOST_POWERS)]]:
        echelon.insert(Row(constants_of(relations.remainder(factor * weight)), {factor: 1}))
    one = Row({(): 1})
    echelon.reduce(one)
    return (
        None if one.entries else relations.remainder(-sum([f * c for f, c in one.sources.items()]))
    )
