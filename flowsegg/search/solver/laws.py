"""Offering atoms to the laws: the choices and the arithmetic that their rules cannot do."""

from collections.abc import Callable, Sequence

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.algebra.multiples import without_factor
from flowsegg.kernel.calculus.scalars import Relations
from flowsegg.kernel.steps import LawInstance
from flowsegg.search.calculus import Calculus, Equation
from flowsegg.search.egraph.offers import Offer
from flowsegg.search.solver.contexts import filler, first_integral, is_operator, varying_direction
from flowsegg.terms import (
    HAS_INTEGRAL,
    HAS_LINEAR,
    Apply,
    Field,
    FieldMap,
    FieldSum,
    Flow,
    Formula,
    Integral,
    Monomial,
    Point,
    PointSum,
    PointVariable,
    Symbol,
    Weight,
    applied,
    fresh,
    is_constant,
)
from flowsegg.terms.coefficients import constants_of
from flowsegg.terms.weights import monomial_order

_MOST_POWERS = 8


def is_subject(term: Point) -> bool:
    if not isinstance(term, Apply):
        return isinstance(term, Integral)
    holds_integral = term.flags & HAS_INTEGRAL and is_operator(term)
    return isinstance(term.head, FieldMap) or bool(holds_integral)


class Laws:
    def __init__(
        self, calculus: Calculus, normal_forms: Callable[[list[Point]], list[Point]]
    ) -> None:
        self._calculus = calculus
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
        offers = [self._offer(subject) for subject in subjects]
        return self._calculus.equations([offer for offer in offers if offer.is_promising])

    def _offer(self, atom: Point) -> Offer:
        if isinstance(atom, Integral):
            return Offer(atom, varying=varying_direction(atom.body.terms[0][0], atom.variable))
        assert isinstance(atom, Apply)
        if is_operator(atom) and (found := first_integral(atom)):
            return Offer(atom, request=LawInstance("integral through a linear map", found))
        v = self._after_leading(atom)
        if (field := atom.head.implicit_field) and v is not None:
            return Offer(atom, request=LawInstance("unique solution", (field, v)))
        if not isinstance(atom.head, Flow):
            return Offer(atom)
        if (multiple := self._primitive_of(atom.head.field))[0] != 1:
            return Offer(atom, multiple=multiple)
        lead = self._lead(atom)
        return Offer(
            atom,
            follows=v,
            leading=lead if lead in atom.directions and not atom.site.is_linear else None,
        )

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
            # Among nested roots c·c⁻¹ need not be spelt 1, and the factor would come out for ever.
            is_exact = [weight * w for w in rest] == list(weights)
            self._primitive[field] = (weight, primitive) if is_exact else (1, field)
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


def _hole(subject: Apply) -> PointVariable:
    return fresh(PointVariable, subject.head.free)


def _value_of_the_field(subject: Apply) -> Point | None:
    """F(x), for a derivative at x of a flow of F. For a linear F, x is a new variable."""
    field = subject.head.field if isinstance(subject.head, Flow) else subject.head.implicit_field
    if field is None or not subject.directions:
        return None
    return applied(field, _hole(subject) if subject.site.is_linear else subject.base)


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
