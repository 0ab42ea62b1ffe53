"""What to write instead: the causes of the refusals that come of a natural spelling."""

from flowsegg.terms import (
    Bilinear,
    Definition,
    Family,
    Field,
    FieldSymbol,
    Operator,
    Point,
    Polynomial,
    describe,
)
from flowsegg.terms.base import brief


def declare_linear(field: Field) -> str:
    """How to make `field` linear, or "" where no declaration would."""
    names = sorted(s.name for s in field.free if type(s) is FieldSymbol)
    return f"if it is a matrix or an operator, declare `linear {' '.join(names)}`" * bool(names)


def _joined(*clauses: str) -> str:
    return "; ".join(filter(None, clauses))


def no_sum(one: object, other: object) -> str:
    cause = f"{describe(one)}, but {describe(other)}: they do not add"
    fields = [each for each in (one, other) if isinstance(each, Field)]
    if any(isinstance(each, Point) for each in (one, other)):
        return _joined(cause, "a field gives a point when it is applied, as in A(u)" * len(fields))
    if any(isinstance(each, Operator) for each in (one, other)):
        hint = "the Lie derivative of a field is D(A)" if fields else "the identity is lie_id"
        return _joined(cause, hint)
    return _joined(
        f"{cause}, since a weight is a multiple of the identity only beside a linear field",
        declare_linear(fields[0]),
        "otherwise write the field as a formula, as in (x -> x + t*A(x))",
    )


def lacks_arguments(term: object) -> str:
    cause = f"{describe(term)}, and lacks its arguments"
    match term:
        case Family(name):
            return f"{cause}: write {name}(t, u), or {name}(t) for the field at the time t"
        case Bilinear(name):
            return f"{cause}: write {name}(v, w)"
        case Definition(name, parameters) if name:
            return f"{cause}: write {name}({', '.join(p.name for p in parameters)})"
    return cause


def no_product(left: object, right: object) -> str:
    cause = f"{describe(left)} and {describe(right)}: they have no product"
    if isinstance(left, Point) and isinstance(right, Point):
        return f"{cause}; declare one with `bilinear m`, and write m(u, v)"
    if isinstance(left, Point) and isinstance(right, Field):
        return f"{cause}; a linear field stands to the left of its point, as in A*u"
    if isinstance(left, Operator) and isinstance(right, Point):
        return f"{cause}; a Lie operator acts on a function of u, as in apply(L, u, u)"
    if isinstance(left, Point) or isinstance(right, Point):
        return cause
    return f"{cause}; exp(t*A) is a matrix, while exp(t, A) and D(A) are Lie operators"


def nonlinear_factor(factor: Field, left: Field, right: Field | Point) -> str:
    if isinstance(right, Point):
        other = f"apply it as {_head(left)}({brief(right)})"
    else:
        other = f"compose them as {_head(left)}({_head(right)}(u))"
    cause = f"only a linear field is a factor, but {brief(factor)} is not known to be linear"
    declaration = declare_linear(factor)
    return _joined(cause, declaration, "otherwise " * bool(declaration) + other)


def _head(field: Field) -> str:
    written = brief(field)
    return written if written.isidentifier() or written[0] in "([" else f"({written})"


def no_quotient(divisor: object) -> str:
    cause = f"division is by a non-zero number only, but {describe(divisor)}"
    if isinstance(divisor, Field):
        return (
            f"{cause}; write inverse(1 - t*A) for the inverse of a linear field, and phi(1, t*A) "
            "for (exp(t*A) - 1)/(t*A)"
        )
    return cause + "; multiply both sides by it instead" * isinstance(divisor, Polynomial)


def no_power(base: object) -> str:
    if isinstance(base, Field):
        return _joined(
            f"{brief(base)} is not known to be linear",
            declare_linear(base),
            "any field composes with itself as A(A(u))",
        )
    hint = "; declare a product with `bilinear m`, and write m(u, u)" * isinstance(base, Point)
    return describe(base) + hint
