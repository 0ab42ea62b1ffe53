"""Proofs by one chain, and by the fact that y = x + F(y) has one solution for small times."""

from flowsegg.explanation.chains.context import Author, Context
from flowsegg.explanation.chains.definitions import can_stay_opaque
from flowsegg.explanation.chains.rules import names_in, opening, put
from flowsegg.explanation.proof import Chain, Goal, Link, Part, Word
from flowsegg.explanation.reasons import UNIQUE_SOLUTION, reasons_of
from flowsegg.kernel.steps import Steps
from flowsegg.terms import Apply, Assumption, Bilinear, Field, Map, Point, applied, subterms, x_zero
from flowsegg.terms.maps import bilinear_arguments


def by_chain(author: Author, goal: Goal, steps: Steps) -> list[Part] | None:
    """The proof by one chain of routine steps, unless that hides why a solution is the only one."""
    context, chain = author.context, author.context.chain(goal)
    if UNIQUE_SOLUTION in (chain.reasons if chain else reasons_of(steps, {})) and (
        parts := _by_equation(context, goal) or _by_increments(context, goal)
    ):
        return parts
    return [chain] if chain else None


def _by_equation(context: Context, goal: Goal) -> list[Part] | None:
    """The proof that one side solves the equation which defines the other."""
    for side, other, word in ((goal.lhs, goal.rhs, "left"), (goal.rhs, goal.lhs, "right")):
        solution = context.definitions.worked_out(side)
        if (right := _equation_of(context, solution)) is None:
            continue
        unknown = context.variable("y")
        right = context.definitions.written(put(right, solution, unknown))
        chain = unknown in right.free and context.chain(Goal(put(right, unknown, other), other))
        if chain and UNIQUE_SOLUTION not in chain.reasons:
            start = f"For small times, the {word} side is the only solution of "
            sentence = start, Assumption(unknown, right), ". The other side solves it too"
            return [(*sentence, ".")] if chain.first is other else [(*sentence, ":"), chain]
    return None


def _by_increments(context: Context, goal: Goal) -> list[Part] | None:
    """The proof that a step keeps a bilinear map, by the discrete product rule.

    See Hairer, Lubich and Wanner, Geometric Numerical Integration, section IV.2.
    """
    definitions = context.definitions
    match [definitions.worked_out(side) for side in (goal.lhs, goal.rhs)]:
        case [Apply(Bilinear() as form) as new, Apply(head) as old] if head is form:
            (a, b), (v, w) = bilinear_arguments(new), bilinear_arguments(old)
        case _:
            return None

    def product_rule(first: Point, second: Point) -> Point:
        return definitions.written(form(first, (b + w) / 2) + form((a + v) / 2, second))

    increments, links = [a - v, b - w], [Link(product_rule(a - v, b - w), ("bilinearity",))]
    for named in definitions.opaque_in(increments)[:1]:
        rule = opening(named, definitions)
        increments = [rule.applied_to(d, summands_only=True)[0] for d in increments]
        links.append(Link(product_rule(*increments), (named, "chain rule")))
    rest = context.chain(Goal(links[-1].term, x_zero))
    start = (
        rest and UNIQUE_SOLUTION not in rest.reasons and context.checked(goal.lhs - goal.rhs, links)
    )
    return [Chain(start.first, start.links + rest.links)] if start and rest else None


def equations_in(context: Context, goal: Goal) -> list[Part]:
    """A sentence that names the implicit equations of the goal, if it has any."""
    definitions, unknown = context.definitions, context.variable("y")
    sides = [goal.lhs, goal.rhs]
    named = [n for n in names_in(sides) if n in definitions.implicit and can_stay_opaque(n)]
    solutions = [use for use in map(definitions.generic, named) if isinstance(use, Point)]
    parts = subterms(map(definitions.worked_out, sides))
    heads = [part for part in parts if isinstance(part, Map) and part.implicit_field is not None]
    solutions += [applied(head, context.variable("x")) for head in heads]
    words: list[Word] = []
    for solution in solutions:
        if (right := _equation_of(context, solution)) is not None:
            words += [
                " and ",
                Assumption(unknown, definitions.written(put(right, solution, unknown))),
            ]
    return [("Uniqueness is that of the solution of ", *words[1:], ".")] if words else []


def _equation_of(context: Context, solution: Point) -> Point | None:
    """The right side of the equation that defines `solution`, which is worked out."""
    if not isinstance(solution, Apply):
        return None
    if isinstance(field := solution.head.implicit_field, Field) and solution.argument is not None:
        return solution.argument + field.times(solution)
    definitions = context.definitions
    if (named := definitions.name_of(solution)) in definitions.implicit and not solution.directions:
        return opening(named, definitions).applied_to(solution, summands_only=True)[0]
    return None
