"""The input as the search takes it: the definitions that it may use, and all else worked out."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeAlias, cast

from flowsegg.errors import KindError
from flowsegg.forms.slots import Kind, argument_of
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
    NamedField,
    Pending,
    Point,
    PointSum,
    PointVariable,
    Resolvent,
    Substitution,
    TimeDerivative,
    Use,
    describe,
    plug,
    rewriter,
    subterms,
)

#: A definition that a form can hold by its name.
Named: TypeAlias = Definition | NamedField
Evaluator: TypeAlias = Callable[[Sequence[Point]], list[Point]]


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
        and any(isinstance(part, Resolvent) and not part.is_linear for part in as_spelt(name.body))
    ]
    return list(dict.fromkeys([*using, *solved]))


def as_spelt(term: Expr) -> list[Expr]:
    """The subterms that the text of `term` shows. It does not show the body of a definition."""
    return subterms([term], lambda part: not isinstance(part, Named))


def is_worked_out(term: Expr) -> bool:
    """Whether the text of `term` shows no derivative, substitution or applied Lie operator."""
    return all(isinstance(p, Use) or not isinstance(p, Pending) for p in as_spelt(term))


def rests_on_a_derivative(term: Expr) -> bool:
    """Whether `term` or a definition in it takes one. Its atoms are then many, and slow to get."""
    parts = subterms([term], lambda part: part.flags & PENDING)
    return any(isinstance(part, TimeDerivative | Differential | Action) for part in parts)


def worked_out(expr: Kind, using: Collection[Named], evaluated: Evaluator) -> Kind:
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
            body = worked_out(term.body, kept, evaluated)
            return plug(body, dict(zip(term.targets, values, strict=True)))
        if isinstance(term, Pending) and not (isinstance(term, Use) and term.definition in using):
            return rewriter(_with_formulas_applied)(evaluated([term])[0])
        return None

    visit = rewriter(rule)
    return cast(Kind, visit(expr))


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
