"""What to write instead: the causes of the refusals that come of a natural spelling."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from flowsegg.terms import (
    Bilinear,
    Definition,
    Family,
    Field,
    FieldSymbol,
    LinearFamily,
    Operator,
    Point,
    PointVariable,
    Polynomial,
    Sum,
    describe,
)
from flowsegg.terms.base import brief
from flowsegg.terms.weights import is_weight

_IMAGINARY = "for the imaginary unit, declare `scalar I` and `assume I^2 == -1`"
_NAMES = {
    "I": f"beside a linear field the identity is written 1, as in 1 - t*A; {_IMAGINARY}",
    "Id id eye identity 𝟙": "beside a linear field the identity is written 1, as in 1 - t*A",
    "i im": _IMAGINARY,
    "e expm Exp": "the exponential is exp(t*A) for a linear A, and the flow of any is E(A, t, u)",
    "inv solve resolvent": "an inverse is written inverse(1 - t*A)",
    "cbrt root nthroot": "a root is written as a power, as in 2^(1/3)",
    "pi π": "weights are rational or made of roots; declare any other constant with `scalar`",
    "sin cos sinh cosh tan log logm sinc": (
        "the only functions of a linear field are exp, phi and inverse, and a weight is a "
        "polynomial"
    ),
    "dot inner norm transpose adjoint": (
        "for an inner product, declare `bilinear m` and assume what is needed of it"
    ),
    "ad comm": "a commutator is written [A, B]",
    "int integrate Integral quad": "an integral is written integral(e, τ, 0, t)",
    "diff derivative": "write t_derivative(e, t) in a time, and differential(e, u, v) in a point",
    "flow": "the flow of a field is E(A, t, u)",
}


def declare_linear(field: Field) -> str:
    """How to make `field` linear, or "" where no declaration would."""
    names = sorted(s.name for s in field.free if type(s) is FieldSymbol and s.name[0] != "%")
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
    declaration = declare_linear(fields[0])
    return _joined(
        f"{cause} unless the field is linear",
        declaration,
        "otherwise " * bool(declaration) + "write a formula such as (x -> x + t*F(x)), or an "
        "implicit step as `let Y(t, u) = u + t*F(Y(t, u))`",
    )


def lacks_arguments(term: object) -> str:
    cause = f"{describe(term)}, and lacks its arguments"
    match term:
        case LinearFamily(name):
            return f"{name} is a matrix that depends on time: write {name}(t)"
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
    if isinstance(left, PointVariable) and left.name[0] == "%" and isinstance(right, Field):
        return f"{cause}; to bind a time as well, write (τ, x) -> …"
    if isinstance(left, Point) and isinstance(right, Field):
        return f"{cause}; a linear field stands to the left of its point, as in A*u"
    if isinstance(left, Operator) and isinstance(right, Point):
        return for_call(cause, left, [right])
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
    return f"({written})" if isinstance(field, Sum) else written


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
            f"otherwise compose it as {_head(base)}({_head(base)}(u))",
        )
    hint = "; declare a product with `bilinear m`, and write m(u, u)" * isinstance(base, Point)
    return describe(base) + hint


def for_name(name: str) -> str:
    """What to write for an unknown name that other languages or books have."""
    if found := re.fullmatch("(?:phi|varphi|φ|ϕ)_?([0-9]{0,3})", normalize("NFKC", name)):
        return f"a φ-function is written phi({found[1] or 'k'}, t*A)"
    return next((hint for names, hint in _NAMES.items() if name in names.split()), "")


def for_suffix(number: str, rest: str) -> str:
    """Why a number that `rest` follows at once is not read, if that is another language's way."""
    if found := re.match(r"[dDqQfF]([-+]?[0-9]+)(?:_\w+)?(?!\w)", rest):
        meant, kind = f"{number}e{found[1]}", "the exponent of a number is written with e"
    elif found := re.match(r"_[0-9]{3}(?:_[0-9]{3})*(?!\w)", rest):
        meant, kind = number + found[0].replace("_", ""), "the digits of a number are not grouped"
    elif found := re.match(r"(?:_\w+|[fFlLdD])(?![\w(])", rest):
        meant, kind = number, "a number is exact, and has no suffix for its precision"
    elif found := re.match(r"(?:im|[ijJ])(?![\w(])", rest):
        meant, kind = f"{number}I", _IMAGINARY
    else:
        return ""
    return f"{number}{found[0]} is not read as a number: {kind}; write {meant}"


def for_call(cause: str, callee: object, values: Sequence[object]) -> str:
    """`cause`, with what may have been meant by a call whose arguments are of the wrong kind."""
    hint = "write * for a product" * is_weight(callee)
    if isinstance(callee, Operator):
        hint = "a Lie operator acts as apply(L, u, u), and the flow of a field is E(A, t, u)"
    elif isinstance(callee, Field) and isinstance(values[0], Field):
        hint = "write * for a product of linear fields, or A(B(u)) to compose any"
    elif isinstance(callee, Field) and is_weight(values[0]) and values[0]:
        declared = "as `linear M(t)`" if callee.is_linear else "with `family`"
        hint = f"a field that depends on time is declared {declared}, or defined with `let`"
    return _joined(cause, hint)
