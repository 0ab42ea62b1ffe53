"""The input as the search takes it: the definitions that it may use, and all else worked out."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import TypeAlias, cast

from flowsegg.errors import KindError
from flowsegg.forms.slots import Kind, argument_of
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.language.printing import size
from flowsegg.terms import (
    HAS_IMPLICIT,
    PENDING,
    Action,
    Apply,
    Definition,
    Differential,
    Expr,
    Field,
    FieldSum,
    Formula,
    Map,
    NamedField,
    Pending,
    Point,
    PointSum,
    PointVariable,
    Substitution,
    TimeDerivative,
    Use,
    describe,
    plug,
    rewriter,
    subterms,
)

_MOST_USES = 64

#: A definition that a form can hold by its name.
Named: TypeAlias = Definition | NamedField


def definitions(using: Iterable[object]) -> list[Named]:
    """What a user has listed in `using`, checked."""
    found: list[Named] = []
    for entry in using:
        if isinstance(entry, Use) and not entry.arguments:
            entry = entry.definition
        if isinstance(entry, Definition) and not isinstance(entry.body, Point):
            raise KindError(
                f"`using` cannot take {entry.name}: a definition with parameters keeps its name "
                f"only if it is a point, and this one is a {entry.body.kind}"
            )
        if not isinstance(entry, Definition | NamedField):
            raise KindError(
                f"`using` takes definitions of points and fields, but {describe(entry)}"
            )
        found.append(entry)
    return list(dict.fromkeys(found))


def names_in(terms: Iterable[Expr]) -> list[Named]:
    """The definitions that `terms` rest on and that a form can hold, each after those it uses."""
    return [
        part
        for part in subterms(terms, lambda part: part.flags & PENDING)
        if isinstance(part, NamedField)
        or (isinstance(part, Definition) and part.name and isinstance(part.body, Point))
    ]


def with_implicit(using: Iterable[Named], expr: Expr) -> list[Named]:
    """`using`, and the implicit definitions in `expr`, which cannot well be written out."""
    solved = [
        name
        for name in (names_in([expr]) if expr.flags & HAS_IMPLICIT else ())
        if isinstance(name, Definition)
        and any(
            isinstance(part, Map) and part.implicit_field and not part.is_linear
            for part in as_spelt(name.body)
        )
    ]
    return list(dict.fromkeys([*using, *solved]))


def as_spelt(term: Expr) -> list[Expr]:
    """The subterms that the text of `term` shows. It does not show the body of a definition."""
    return subterms([term], lambda part: not isinstance(part, Named))


def pending_parts(term: Expr) -> list[Expr]:
    """Those of them that hold a use, a derivative or the like."""
    return subterms([term], lambda part: part.flags & PENDING and not isinstance(part, Named))


def is_worked_out(term: Expr) -> bool:
    """Whether the text of `term` shows no derivative, substitution or applied Lie operator."""
    return all(isinstance(p, Use) or not isinstance(p, Pending) for p in pending_parts(term))


def rests_on_a_derivative(term: Expr) -> bool:
    """Whether `term` or a definition in it takes one. Its atoms are then many, and slow to get."""
    parts = subterms([term], lambda part: part.flags & PENDING)
    return any(isinstance(part, TimeDerivative | Differential | Action) for part in parts)


def flatly_evaluated(term: Point) -> Point:
    """`term` evaluated. The claims of a file share their definitions, which are worked out once."""

    def rule(part: Expr) -> Expr | None:
        if isinstance(part, Definition):
            return _flat(part)
        return None if part.flags & PENDING else part

    return evaluated(rewriter(rule)(term))


@lru_cache(maxsize=64)
def _flat(definition: Definition) -> Definition:
    body = definition.body
    body = flatly_evaluated(body) if isinstance(body, Point) else body
    return Definition(definition.name, definition.parameters, body)


def worked_out(expr: Kind, using: Collection[Named]) -> Kind:
    """`expr` evaluated, but for the names in `using` that stand outside every derivative."""

    def rule(term: Expr) -> Expr | None:
        if not term.flags & PENDING or term in using:
            return term
        if isinstance(term, NamedField):
            return visit(term.value)
        if isinstance(term, Formula):
            return as_field(term.variable, visit(term.body))
        if isinstance(term, Substitution) and not any(type(v) is Definition for v in term.values):
            # A name can stay only if its body holds none of the targets.
            kept = [name for name in using if name.free.isdisjoint(term.targets)]
            values = [visit(value) if isinstance(value, Expr) else value for value in term.values]
            body = worked_out(term.body, kept)
            return plug(body, dict(zip(term.targets, values, strict=True)))
        if isinstance(term, Pending) and not (isinstance(term, Use) and term.definition in using):
            return rewriter(_with_formulas_applied)(flatly_evaluated(term))
        return None

    visit = rewriter(rule)
    return cast(Kind, visit(expr))


def with_names(form: Kind, source: Expr, names: Collection[Named]) -> Kind:
    """`form`, which is `source` worked out, with the uses back that this has opened.

    A derivative keeps its base points, so this finds most names, and it takes no search.
    """
    uses = _uses_under(source, names)
    named: dict[Expr, Expr] = {flatly_evaluated(use): use for use in uses}
    named |= {worked_out(n.value, ()): n for n in names if isinstance(n, NamedField)}

    def rule(term: Expr) -> Expr | None:
        if isinstance(term, Named):
            return term
        name = named.get(term)
        return name if name is not None and size(name) < size(term) else None

    return cast(Kind, rewriter(rule)(form))


def _uses_under(source: Expr, names: Collection[Named]) -> list[Use]:
    """The uses in `source` and, at their arguments, in their bodies; none takes a derivative."""

    def spelt(term: Expr) -> list[Use]:
        return [p for p in pending_parts(term) if isinstance(p, Use) and p.definition in names]

    found = [use for use in spelt(source) if is_worked_out(use)]
    for use in found:
        for inner in spelt(use.definition.body) if len(found) < _MOST_USES else ():
            at = Substitution(inner, use.definition.parameters, use.arguments)
            instance = worked_out(at, names)
            if isinstance(instance, Use) and instance not in found:
                found.append(instance)
    return [use for use in found if not use.directions and not rests_on_a_derivative(use)]


def _with_formulas_applied(term: Expr) -> Expr | None:
    return applied_formula(term) if isinstance(term, Apply) else None


def applied_formula(term: Apply) -> Point | None:
    """F(t, u) for (x -> F(t, x))(u), unless that is longer."""
    head, at = term.head, term.argument
    if not isinstance(head, Formula) or at is None:
        return None
    if any(head.variable in name.free for name in names_in([head])):
        return None
    value = plug(head.body, {head.variable: at})
    return value if size(value) <= size(term) else None


def as_field(at: PointVariable, value: Point) -> Field:
    """The field at ↦ value, without a formula where there need be none."""
    pairs = []
    for term, weight in value.terms:
        head = term.head if isinstance(term, Apply) and argument_of(term) is at else None
        if not isinstance(head, Field) or at in head.free:
            return Formula.assemble(at, value)
        pairs.append((head, weight))
    field = FieldSum.of(pairs)
    if field.terms[1:] and any(isinstance(f, Formula) and f.is_linear for f, _ in field.terms):
        # As one formula, a sum of matrices needs no brackets inside.
        return Formula.assemble(at, PointSum.of([(f.times(at), w) for f, w in field.terms]))
    return field
