"""Random claims at the edge of what a verdict means, and models that see a missing proviso.

The counterexample search has polynomial fields only. They are holomorphic, and it takes their flows
only where those are polynomials or the time is small. So it needs the help given here.
"""

from dataclasses import replace
from fractions import Fraction

from random_claims import extra_law_in_context, in_context, law_in_context
from random_terms import FAMILIES, FIELDS, FORM, MATRICES, POINTS, SCALARS, TIMES, RandomTerms

from flowsegg import E, O, commutator, define, exp, linear_funs, scalars, substitute
from flowsegg.terms import (
    Assumption,
    Claim,
    FieldSum,
    Flow,
    Point,
    PointSum,
    formula,
    free_in,
    rewriter,
)
from flowsegg.terms.coefficients import powers_of

(A, B, _), (S, _), (L, M) = FIELDS, FAMILIES, MATRICES
(u, v, w), (t, s), (a, _) = POINTS, TIMES, SCALARS
unit, J = scalars("I"), linear_funs("J")
IS_IMAGINARY = Assumption(unit**2, -1)


def any_law(random):
    return random.choice([law_in_context, extra_law_in_context])(random)


def with_values(claim, values, evaluate=False):
    """`claim` with `values` for names on its sides, and not in its assumptions."""
    sides = claim.lhs, claim.rhs
    for name, value in values.items():
        sides = [substitute(side, name, value, evaluate=evaluate) for side in sides]
    return replace(claim, lhs=sides[0], rhs=sides[1])


def large_time(random):
    return random.choice([1, 2, -1, Fraction(1, 2), a, a + s, 1 + s])


def at_large_times(claim, random):
    """`claim` with a time that is not small: put in for t, or fixed by an assumption."""
    if random.random() < 0.3:
        return claim.assuming([random.choice([Assumption(t, 2), Assumption(t**2, a)])])
    return with_values(claim, {t: large_time(random)})


def with_complex_scalars(claim, random):
    values = {name: random.choice([unit, 1 + unit, name]) for name in SCALARS}
    if random.random() < 0.2:
        values[t] = unit * t
    return with_values(claim, values, evaluate=random.random() < 0.7).assuming([IS_IMAGINARY])


def complex_weights(random):
    """I is moved out of a sum or a direction, and the sides are put in a context."""
    terms = RandomTerms(random, depth=1, without=["substitutions", "definitions"])
    F, x, y, c = terms.field(), terms.point(), terms.point(0), random.choice([unit, 1 + 2 * unit])
    sides = random.choice(
        [
            (unit * (unit * x + y), unit * y - x),
            ((c * F)(x, y), c * F(x, y)),
            (F(x, c * y), c * F(x, y)),
            (E(F, t, x, c * y), c * E(F, t, x, y)),
            (commutator(A, c * B)(x), c * commutator(A, B)(x)),
            (E(c * A, t, x, A(x)), A(E(c * A, t, x))),
            (E(A, c * t, E(A, t, x)), E(A, (c + 1) * t, x)),
            (exp(t * L)(c * x), c * exp(t * L)(x)),
        ]
    )
    return Claim.of(*in_context(sides, terms, 1), [IS_IMAGINARY])


def under_structure(random):
    """A consequence of an assumption on the new terms, in a context that may vary its names."""
    terms = RandomTerms(random, depth=1, without=["formulas"])
    x, y, p, h = terms.point(1), terms.point(0), random.randint(2, 3), terms.time()
    method = Assumption(S(t, u), E(A, t, u) + O(t**p), (u,))
    preserved = Assumption(FORM(A(u, v), w) + FORM(v, A(u, w)), 0, (u, v, w))
    solves = Assumption(S(t, u), u + t * A(S(t, u)), (t, u))
    assumption, sides, error = random.choice(
        [
            (method, (S(h, x), E(A, h, x)), O(t ** random.randint(p - 1, p + 1))),
            (method, (S(t, x, y), E(A, t, x, y)), O(t**p)),
            (method, (S(1, t, x), A(S(t, x))), O(t ** random.randint(p - 1, p))),
            (preserved, (FORM(E(A, h, x, y), E(A, h, x, v)), FORM(y, v)), 0),
            (solves, (S(h, x - h * A(x)), x), 0),
            (Assumption(L * M, M * L), ((exp(h * L) * M)(x), (M * exp(h * L))(x)), 0),
            (Assumption(L * L, 0), (exp(h * L)(x), x + h * L(x)), 0),
        ]
    )
    lhs, rhs = in_context(sides, terms, 1)
    return Claim.of(lhs, rhs + error, [assumption])


def false_without_a_proviso(random):
    """A claim that holds if all flows exist, and that known fields with a blow-up refute.

    With it comes a true claim about small times, which is tempting as a lemma.

    On ℂ as ℝ², multiples of e⁻ᶻ commute, and in eᶻ their flows are translations. Two paths on
    opposite sides of eᶻ = 0 end 2πi apart. And x' = c·x² from 1 has the solution 1/(1 − c·t).
    """
    c, d = [random.choice([1, 2, -1, Fraction(1, 2), a]) for _ in range(2)]
    commuting = random.choice(
        [
            Assumption(commutator(A, B), 0),
            Assumption(A(u, B(u)), B(u, A(u)), (u,)),
        ]
    )
    blow_up = Assumption((1 - c * t) * E(A, t, u), u, (t,))
    swapped = E(A, t, E(B, s, u)), E(B, s, E(A, t, u))
    both = define("Both", swapped[0] - swapped[1], t, s, u)
    claim = random.choice(
        [
            with_values(Claim.of(*swapped, [commuting]), {t: c, s: d}),
            Claim.of(E(c * A, 1, E(d * B, 1, u)), E(c * A + d * B, 1, u), [commuting]),
            Claim.of(both(c, d, v), 0, [commuting]),
            Claim.of(*swapped, [commuting, Assumption(t, c), Assumption(s, d)]),
            Claim.of(*swapped, [commuting, Assumption(E(A, t, w), E(B, s, v))]),
            Claim.of(random.choice([u, c * A(u), E(A, s, u)]), 0, [blow_up]),
        ]
    )
    return claim, Claim.of(*swapped, [commuting])


def over_the_reals(claim):
    """`claim` with a matrix J for I, so that its fields need not be holomorphic.

    None if I is anywhere but in the weight of a sum or the time of a flow.
    """

    def turned(term):
        return J * term if isinstance(term, Point) else formula(lambda x: J * term(x), term.free)

    def scaled(term, weight):
        parts = powers_of(weight, unit).items()
        return sum((-1) ** (n // 2) * c * (turned(term) if n % 2 else term) for n, c in parts)

    def rule(term):
        if isinstance(term, PointSum | FieldSum) and term:
            return sum(scaled(real(part), weight) for part, weight in term.terms)
        if isinstance(term, Flow) and unit in free_in([term.time]):
            return Flow(scaled(real(term.field), term.time), 1)
        return None

    real = rewriter(rule)
    sides = real(claim.lhs), real(claim.rhs)
    names = free_in(sides)
    if claim.assumptions != (IS_IMAGINARY,) or claim.order or names & {unit, FORM}:
        return None
    # Linear fields are complex-linear.
    commuting = [Assumption(J * P, P * J) for P in MATRICES if P in names]
    return Claim.of(*sides, [Assumption(J * J, -1), *commuting])
