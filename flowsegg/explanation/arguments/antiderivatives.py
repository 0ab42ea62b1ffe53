"""Proofs by the fundamental theorem of calculus: the integrand is a derivative."""

from itertools import permutations

from flowsegg.algebra.multiples import multiple_in
from flowsegg.explanation.chains.context import Author, Context
from flowsegg.explanation.chains.rules import put
from flowsegg.explanation.proof import Chain, Goal, Link, Part
from flowsegg.explanation.reasons import FUNDAMENTAL_THEOREM, antiderivatives_in
from flowsegg.kernel.calculus.editing import placed
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.steps import Steps
from flowsegg.language.printing import size
from flowsegg.terms import (
    Apply,
    Definition,
    Integral,
    Point,
    Substitution,
    TimeDerivative,
    TimeVariable,
    Weight,
    applied,
    free_in,
    plug,
    subterms,
    x_zero,
)
from flowsegg.terms.weights import is_constant

# In names: the largest antiderivative in atoms, and once its commutators are folded.
_LARGEST, _LARGEST_SHOWN = 1500, 130
_MOST_INTEGRALS = 3
_MOST_CANDIDATES = 12


def by_antiderivative(author: Author, goal: Goal, steps: Steps) -> list[Part] | None:
    """The proof that works out one integral of the goal, with an antiderivative from `steps`."""
    context = author.context
    parts = subterms([goal.lhs, goal.rhs], lambda part: not isinstance(part, Definition))
    for integral in [part for part in parts if isinstance(part, Integral)][:_MOST_INTEGRALS]:
        time, body, lower, upper = integral.parts
        # A symbolic weight goes inside, where the antiderivative may need it.
        weight = dict((goal.lhs + goal.rhs).terms).get(integral, 1)
        weight = 1 if is_constant(weight) or time in free_in([weight]) else weight
        if (found := _antiderivative(context, integral, weight, steps)) is None:
            continue
        derivative = context.chain(Goal(TimeDerivative(found, time, 1), body * weight), time)
        if derivative is None:
            continue
        ends = Substitution(found, (time,), (upper,)) - Substitution(found, (time,), (lower,))
        value = context.folding.of(context.definitions.worked_out(ends))
        if not integral.free <= (goal.lhs + goal.rhs).free:
            # It is the next integrand, so it should be simple.
            forms = context.prover.normal_forms([value])
            forms.append(expanded(context.definitions.worked_out(ends)))
            value = min([*map(context.shown, forms), value], key=size)
        rest = Goal(
            _with(goal.lhs, integral, weight, value), _with(goal.rhs, integral, weight, value)
        )
        opening: list[Part] = [("The integrand is a derivative:",), derivative, ("So",)]
        if chain := _through(context, goal, rest):
            return [*opening, chain]
        worked = context.checked(integral * weight, [Link(value, (FUNDAMENTAL_THEOREM,))])
        if worked and rest != goal and (others := author.part(rest, steps)):
            return [*opening, worked, ("Put that in the claim.",), *others]
    return None


def _with(side: Point, integral: Integral, weight: Weight, value: Point) -> Point:
    """`side` with `value` in the place of `weight * integral`."""
    if weight == 1:
        return put(side, integral, value)
    return side - integral * weight + value if (integral, weight) in side.terms else side


def _through(context: Context, goal: Goal, rest: Goal) -> Chain | None:
    """The chain for `goal`, if `rest`, which has the integral worked out, is routine."""
    if not (links := context.links(rest)):
        return None
    before = [Link(rest.lhs, (FUNDAMENTAL_THEOREM,))] * (rest.lhs is not goal.lhs)
    after = [Link(goal.rhs, (FUNDAMENTAL_THEOREM,))] * (rest.rhs is not goal.rhs)
    return context.checked(goal.lhs, [*before, *links, *after])


def _antiderivative(
    context: Context, integral: Integral, weight: Weight, steps: Steps
) -> Point | None:
    time = integral.variable
    candidates = list(dict.fromkeys(_candidates(steps, integral)))
    candidates = [g for g in candidates if g and size(g) <= _LARGEST][:_MOST_CANDIDATES]
    derivatives = [TimeDerivative(g, time, 1) for g in candidates]
    forms = (
        context.prover.normal_forms([integral.body * weight, *derivatives]) if candidates else None
    )
    if not forms:
        return None
    for candidate, form in zip(candidates, forms[1:], strict=True):
        factor = multiple_in(dict(forms[0].terms), form)
        if factor and form * factor is forms[0] and time not in free_in([factor]):
            shown = context.shown(candidate * factor)
            return shown if size(shown) <= _LARGEST_SHOWN else None
    return None


def _candidates(steps: Steps, integral: Integral) -> list[Point]:
    """What the steps take the fundamental theorem for: the functions, and their sums."""
    totals: dict[tuple[int, int], Point] = {}
    singles: list[Point] = []
    for variable, function, zero in antiderivatives_in(steps):
        singles += _renamed(function, variable, integral)
        # The kernel may have drawn the integral into a direction of its integrand.
        outer = [at for at, part in enumerate(zero.path[:-1]) if type(part) is Integral]
        inside = placed(function, zero.path[max(outer, default=-1) + 1 :])
        for at, whole in enumerate(_renamed(inside or function, variable, integral)):
            totals[len(outer), at] = totals.get((len(outer), at), x_zero) + whole * zero.weight
    # By the chain rule, F'(y)·v may be the derivative of F(y).
    atoms = [atom for atom, _ in evaluated(integral.body).terms if isinstance(atom, Apply)]
    singles += [applied(a.head, a.base, a.other_directions(v)) for a in atoms for v in a.directions]
    return [*totals.values(), *singles]


def _renamed(function: Point, variable: TimeVariable, integral: Integral) -> list[Point]:
    """`function` in the variables of `integral`. The kernel has its own for outer integrals."""
    made_up = sorted([s for s in function.free - {variable} if s.name[0] == "%"], key=str)
    own = sorted([s for s in integral.free if isinstance(s, TimeVariable)], key=str)
    return [
        plug(function, {variable: integral.variable, **dict(zip(made_up, names, strict=True))})
        for names in permutations(own, len(made_up))
        if integral.variable not in function.free - {variable, *made_up}
    ]
