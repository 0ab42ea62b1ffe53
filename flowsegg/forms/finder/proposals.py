"""Guessing terms whose normal forms overlap with that of a given term.

No guess needs to be right: what a term equals is for its normal form to say.
"""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple, TypeGuard

from flowsegg.forms.finder.normal_forms import NormalForms
from flowsegg.forms.finder.patterns import Builder, Template
from flowsegg.forms.slots import bracket, slots, summands, use_of, with_slot
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.language.printing import size
from flowsegg.terms import (
    HAS_IMPLICIT,
    Apply,
    Assumption,
    Commutator,
    Definition,
    Expr,
    Field,
    FieldMap,
    Flow,
    Integral,
    Map,
    Member,
    NamedField,
    Point,
    PointSum,
    PointVariable,
    Substitution,
    Symbol,
    TimeVariable,
    Use,
    Value,
    Weight,
    applied,
    formula,
    instance_of,
    subterms,
)
from flowsegg.terms.kinds import expect
from flowsegg.terms.weights import as_weight

_MOST_ATOMS = 200
_STEPS_PER_TERM = 10
_SLACK = 6
_MOST_PER_TERM = 120
_MOST_SUMMANDS = 24

_X, _T = PointVariable("%point"), TimeVariable("%time")


class _Outline(NamedTuple):
    """A template before its body is worked out."""

    names: Sequence[Symbol]
    body: Point
    build: Builder


class Proposals:
    def __init__(self, forms: NormalForms, using: Sequence[Definition | NamedField]) -> None:
        self._forms = forms
        facts = [a.pointwise() for a in forms.assumptions if not a.is_scalar]
        self._templates = self._as_templates(
            *map(self._definition, using),
            *map(self._jacobian, filter(_is_implicit, using)),
            *map(self._assumption, facts),
        )
        self._identities: dict[Field, Template] = {}
        self._sizes: dict[Expr, int] = {}
        self._done: dict[Point, list[Point]] = {}

    def near(self, term: Point, weights: Sequence[Weight]) -> list[Point]:
        """`term` with one fold or one law at the top, or in a slot at any depth.

        `weights` are tried for those parameters of a definition that `term` does not fix.
        """
        if term not in self._done:
            found = self._at_top(term, weights)
            for at, slot in enumerate(slots(term)):
                if len(slot.terms) == 1 and isinstance(slot, Point):
                    ((inner, weight),) = slot.terms
                    found += [
                        with_slot(term, at, new * weight) for new in self.near(inner, weights)
                    ]
            distinct = (new for new in dict.fromkeys(found) if new and new is not term)
            self._done[term] = list(islice(distinct, _MOST_PER_TERM))
        return self._done[term]

    def _at_top(self, term: Point, weights: Sequence[Weight]) -> list[Point]:
        if not isinstance(term, Apply | Integral):
            return []
        templates, found = list(self._templates), []
        if isinstance(term, Apply):
            if field := _as_field(term.head):
                found += _brackets(term, field)
                found += [applied(f, term.base, term.directions) for f in _jacobi(field)]
            if isinstance(term.head, Field):
                flow = getattr(term.base, "head", None)
            else:
                flow = term.head if term.directions else None
            if isinstance(flow, Flow) and self._forms.has_laws:
                templates.append(self._fundamental_identity(flow.field))
                found += _along_orbit(term, flow) if flow is term.head else []
        before = sum([each.steps for each in templates])
        instances = [new for each in templates for new in each.instances(term, weights)]
        self._forms.work += (sum([each.steps for each in templates]) - before) // _STEPS_PER_TERM
        return [new for new in instances if self._is_likely(new, term)] + found

    def _is_likely(self, new: Point, term: Point) -> bool:
        """A use whose arguments had to be made up, or are far too large, has matched by chance."""
        if not isinstance(new, Use):
            return True
        if size(new, self._sizes) > 2 * size(term, self._sizes) + _SLACK:
            return False
        sums = [value for value in new.arguments if isinstance(value, PointSum)]
        return not (sums and self._forms.effort.atoms) or set(subterms([term])).issuperset(sums)

    def _as_templates(self, *outlines: _Outline) -> list[Template]:
        """Together, since each batch of normal forms has its price."""
        # New names, of which no assumption speaks.
        renamed = [
            tuple([type(name)(f"%parameter{n}") for n, name in enumerate(each.names)])
            for each in outlines
        ]
        bodies = [
            Substitution(each.body, tuple(each.names), variables) if variables else each.body
            for each, variables in zip(outlines, renamed, strict=True)
        ]
        written, few, templates = self._forms.expanded(bodies), self._forms.effort.atoms, []
        normal = self._forms.of_each(written)
        for each, variables, *forms in zip(outlines, renamed, written, normal, strict=True):
            atoms = [atom for form in forms for atom, _ in form.terms]
            atoms = [atom for atom in dict.fromkeys(atoms) if not isinstance(atom, Symbol)]
            atoms.sort(key=lambda atom: atom.depth)
            atoms = atoms[-few:] if few else atoms[:_MOST_ATOMS]
            templates.append(Template(variables, each.names, atoms, each.build))
        return templates

    def _definition(self, named: Definition | NamedField) -> _Outline:
        def build(values: list[Value], directions: list[Point]) -> list[Point]:
            if isinstance(named, Definition):
                return [use_of(named, values, directions)]
            return [applied(named, x, directions) for x in values if isinstance(x, Point)]

        if isinstance(named, NamedField):
            return _Outline([_X], named(_X), build)
        return _Outline(named.parameters, expect(Point, named.body, named.name, 0), build)

    def _jacobian(self, named: Definition) -> _Outline:
        """The derivative of an implicit solution is an inverse, which looks nothing like it."""

        def build(values: list[Value], directions: list[Point]) -> list[Point]:
            along = expect(Point, values[-1], named.name, 0)
            return [] if directions else [use_of(named, values[:-1], [along])]

        return _Outline([*named.parameters, _X], Use(named, named.parameters, (_X,)), build)

    def _assumption(self, fact: Assumption) -> _Outline:
        def build(values: list[Value], directions: list[Point]) -> list[Point]:
            steps = [(fact.variables[-1], direction) for direction in directions]
            at = dict(zip(fact.variables, values, strict=True))
            return summands(expanded(instance_of(fact.zero, at, steps)), _MOST_SUMMANDS)

        return _Outline(fact.variables, fact.zero, build)

    def _fundamental_identity(self, field: Field) -> Template:
        def build(values: list[Value], directions: list[Point]) -> list[Point]:
            flow, x = Flow(field, as_weight(values[0])), expect(Point, values[1], field, 1)
            end, carried = applied(flow, x), [applied(flow, x, [d]) for d in directions]
            parts = [part for part, _ in field.terms]
            if parts == [field] and not field.is_basic:
                parts = [self._forms.folded(field)]
            return [
                term
                for part in parts
                for term in (applied(flow, x, [part(x), *directions]), part(end, *carried))
            ]

        if field not in self._identities:
            flow = Flow(field, _T)
            sides = applied(flow, _X, [field(_X)]) - field(applied(flow, _X))
            (written,) = self._forms.expanded([sides])
            atoms = [atom for atom, _ in written.terms][:_MOST_ATOMS]
            self._identities[field] = Template([_T, _X], [0, _X], atoms, build)
        return self._identities[field]


def _is_implicit(named: Definition | NamedField) -> TypeGuard[Definition]:
    last = named.parameters[-1:] if isinstance(named, Definition) else ()
    return bool(named.flags & HAS_IMPLICIT) and any(isinstance(name, Point) for name in last)


def _as_field(head: Map) -> Field | None:
    """A family at one time is a field too, and so is a function of a matrix."""
    if isinstance(head, Member) or (isinstance(head, FieldMap) and head.acts_linearly):
        return formula(lambda x: applied(head, x), head.free)
    return head if isinstance(head, Field) else None


def _brackets(term: Apply, field: Field) -> list[Point]:
    """F(x, G(x, v), w) is a term of [F, G](x, v, w)."""
    found = []
    for at, inner in enumerate(term.directions):
        if isinstance(inner, Apply) and inner.base is term.base and (g := _as_field(inner.head)):
            others = term.directions[:at] + term.directions[at + 1 :] + inner.directions
            found.append(applied(bracket(field, g)[1], term.base, others))
    return found


def _jacobi(field: Field) -> list[Field]:
    """The other two brackets of Jacobi's identity, at any depth."""
    found = []
    if isinstance(field, Commutator):
        for inner, other in (field.parts, field.parts[::-1]):
            pairs = [(new, other) for new in _jacobi(inner)]
            if isinstance(inner, Commutator):
                pairs += [(f, bracket(g, other)[1]) for f, g in (inner.parts, inner.parts[::-1])]
            found += [bracket(f, g)[1] for f, g in pairs if f and g]
    return [new for new in found if new][:_MOST_PER_TERM]


def _along_orbit(term: Apply, flow: Flow) -> list[Point]:
    """The group law for a derivative of a flow: the same one from elsewhere on its orbit."""
    (field, time), x = flow.parts, term.base
    found = []
    for at, inner in enumerate(term.directions):
        if not (isinstance(inner, Apply) and inner.directions and type(inner.head) is Flow):
            continue
        (other, step), y = inner.head.parts, inner.base
        back = applied(Flow(field, -step), x)
        if other is not field or not (y is back or x is applied(inner.head, y)):
            continue
        others = term.directions[:at] + term.directions[at + 1 :]
        moved = [
            d.directions[0]
            if isinstance(d, Apply) and d.site is inner.site and len(d.directions) == 1
            else applied(Flow(field, -step), x, [d])
            for d in others
        ]
        if time + step:
            found.append(applied(Flow(field, time + step), y, [*inner.directions, *moved]))
        # The other terms of Faà di Bruno's formula.
        for n, first in enumerate(inner.directions if len(inner.directions) > 1 else ()):
            rest = inner.directions[:n] + inner.directions[n + 1 :]
            halves = [applied(inner.head, y, block) for block in ([first], rest)]
            found.append(applied(term.head, x, [*others, *halves]))
    return found
