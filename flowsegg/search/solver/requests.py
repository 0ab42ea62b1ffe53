"""Instances of laws whose arguments the solver chooses. The rules build and expand their sides."""

from collections.abc import Sequence
from dataclasses import dataclass

from flowsegg.kernel.steps import LawInstance
from flowsegg.search.egraph.lowering import Lowering
from flowsegg.search.egraph.saturation import Saturation
from flowsegg.terms import Expr, Field, Linear, Point, Polynomial, TimeVariable, Value


@dataclass(frozen=True)
class Equation:
    """An instance of a law, and its lhs − rhs as the rules expanded it."""

    instance: LawInstance
    zero: Point


def equations_found(saturation: Saturation, lowering: Lowering) -> list[tuple[int, str, Point]]:
    """Each (row, law, lhs − rhs) that the rules of the laws find in these rows."""
    with saturation.pulse(lowering, laws=True) as extraction:
        return extraction.equations()


def requested(saturation: Saturation, instances: Sequence[LawInstance]) -> list[Equation | None]:
    """The equation of each instance, or None if no rule answers."""
    if not instances:
        return []
    lowering = Lowering(expanding=True)
    numbers = [_ask(lowering, instance) for instance in instances]
    found = equations_found(saturation, lowering)
    zeros = saturation.expanded([zero for _, _, zero in found])
    answers = {(number, law): zero for (number, law, _), zero in zip(found, zeros, strict=True)}
    keys = [(number, instance.law) for number, instance in zip(numbers, instances, strict=True)]
    return [
        Equation(i, answers[key]) if key in answers else None
        for i, key in zip(instances, keys, strict=True)
    ]


def _ask(lowering: Lowering, instance: LawInstance) -> int:
    def lowered(value: Value, *bound: TimeVariable) -> int:
        assert isinstance(value, Linear | Polynomial) or not isinstance(value, Expr)
        return lowering.term(value, frozenset(bound))

    def integral(s: TimeVariable, body: int, lower: int, upper: int) -> int:
        return lowering.row("integral", lowering.symbol(s), body, lower, upper)

    zero = lowered(0)
    match instance.law, instance.arguments:
        case "fundamental theorem", (TimeVariable() as s, g, h):
            return lowering.row("antiderivative", lowering.symbol(s), lowered(g, s), lowered(h))
        case "change of variable", (TimeVariable() as s, f, a, b, phi):
            whole = integral(s, lowered(f, s), lowered(a), lowered(b))
            return lowering.row("new variable", whole, lowered(phi, s))
        case "integral through a linear map", (TimeVariable() as s, v, h, field):
            return lowering.row(
                "around", lowered(field), integral(s, lowered(v, s), zero, lowered(h))
            )
        case "order of integration", (TimeVariable() as s, TimeVariable() as r, f, a, b):
            lowering.row("independent", lowered(b), lowering.symbol(s))
            inner = integral(r, lowered(f, s, r), zero, lowered(b))
            return lowering.row("nested", integral(s, inner, zero, lowered(a)))
        case _, (TimeVariable() as s, TimeVariable() as r, f, h):
            inner = integral(r, lowered(f, s, r), zero, lowering.symbol(s))
            return lowering.row("nested", integral(s, inner, zero, lowered(h)))
        case law, (Field() as field, x):
            kind = "solves" if law == "implicit equation" else "candidate"
            return lowering.row(kind, lowered(field), lowered(x))
    raise ValueError(f"the {instance.law} is found by its rule, and is not asked for")
