"""The steps that need no search: working out, multiplying out, and integration by parts."""

from flowsegg.explanation.chains.definitions import can_stay_opaque
from flowsegg.explanation.chains.phi import DERIVATIVE, is_phi
from flowsegg.explanation.proof import Link, Named, Reason
from flowsegg.explanation.reasons import FUNDAMENTAL_THEOREM
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.terms import (
    HAS_IMPLICIT,
    HAS_INTEGRAL,
    PENDING,
    Action,
    Apply,
    Commutator,
    Differential,
    Evolution,
    Expr,
    FieldSymbol,
    Integral,
    Point,
    PointSum,
    Substitution,
    TimeDerivative,
    Use,
    Weight,
    plug,
    rewriter,
    subterms,
    x_zero,
)
from flowsegg.terms.coefficients import rate, weight_at


def is_at_rest(term: Expr) -> bool:
    """Whether `term` is a flow that has not moved yet."""
    return isinstance(term, Evolution) and term.time == term.start


def routine_between(*terms: Point) -> tuple[Reason, ...]:
    """What it takes, besides linearity, to multiply two terms out into the same."""
    first, second = [set(subterms([term])) for term in terms]
    differing = first ^ second
    reasons = []
    if any(is_at_rest(part) for part in differing):
        reasons.append("initial value")
    if any(isinstance(part, Commutator) for part in differing):
        names: dict[Expr, Expr] = {}
        opaque = rewriter(
            lambda part: (
                names.setdefault(part, FieldSymbol(f"#{len(names)}"))
                if isinstance(part, Commutator)
                else None
            )
        )
        if not expanded(opaque(terms[0] - terms[1])).free.isdisjoint(names.values()):
            reasons.append("commutator")
    return tuple(reasons)


def work_in(term: Expr) -> tuple[Reason, ...]:
    """The reasons for working `term` out."""
    reasons: list[Reason] = []
    for part in subterms([term], lambda t: t.flags & PENDING and not isinstance(t, Named))[::-1]:
        match part:
            case TimeDerivative(body) if body.flags & HAS_INTEGRAL and not isinstance(body, Use):
                are_phi = [is_phi(p) for p in subterms([body]) if isinstance(p, Integral)]
                reasons += [DERIVATIVE if all(are_phi) else "Leibniz's rule", "chain rule"]
            case TimeDerivative(Use(_, arguments, directions), time):
                moving = [a for a in (*arguments, *directions) if time in getattr(a, "free", ())]
                reasons += ["chain rule"] * (moving != [time])
            case TimeDerivative() | Differential():
                reasons.append("chain rule")
            case Substitution():
                reasons.append("substitution")
            case Action():
                reasons.append("Lie calculus")
            case Use(definition) if not can_stay_opaque(definition):
                reasons += [definition, *work_in(definition.body)]
    return tuple(dict.fromkeys(reasons))


def by_parts(term: Point) -> Link | None:
    """`term` with each ∫ p(τ)·∂G/∂τ dτ integrated by parts, if it has one."""
    reasons: list[Reason] = []

    def rule(part: Expr) -> Expr | None:
        if not isinstance(part, Integral):
            return part if isinstance(part, Named) else None
        time, body, lower, upper = part.parts
        ends, rest = [], []
        for inner, weight in body.terms:
            while weight and isinstance(inner, TimeDerivative) and inner.variable is time:
                order = inner.order - 1
                inner = TimeDerivative(inner.body, time, order) if order else inner.body
                for end, sign in ((upper, 1), (lower, -1)):
                    value = Substitution(inner, (time,), (end,))
                    ends.append((value, sign * weight_at(weight, {time: end})))
                weight = -rate(weight, time)
                reasons.append("integration by parts" if weight else FUNDAMENTAL_THEOREM)
            rest.append((inner, weight))
        if not ends:
            return None
        integrand = PointSum.of(rest)
        factor: Weight = 1
        if len(integrand.terms) == 1 and not rate(integrand.terms[0][1], time):
            integrand, factor = integrand.terms[0]
        return PointSum.of([*ends, (Integral.assemble(time, integrand, lower, upper), factor)])

    result = rewriter(rule)(term)
    return Link(result, tuple(reasons[:1])) if reasons else None


def may_vanish(gap: Point) -> bool:
    """A quick test that a gap passes if the laws close it: it is 0 where all flows stand still."""
    if gap.flags & HAS_IMPLICIT:
        return True

    def rule(part: Expr) -> Expr | None:
        if isinstance(part, Integral):
            return visit(plug(part.body, {part.variable: 0})) * (part.upper - part.lower)
        if not isinstance(part, Apply) or not isinstance(part.head, Evolution):
            return None
        if len(part.directions) > 1:
            return x_zero
        return visit(part.directions[0] if part.directions else part.base)

    visit = rewriter(rule)
    return not expanded(visit(gap))
