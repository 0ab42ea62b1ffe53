"""Random true claims: any law, with any terms for its variables, in any context."""

from dataclasses import replace
from math import factorial

from random_terms import EXTRAS, FIELDS, FORM, POINTS, ROOTS, SCALARS, SQRT2, TIMES, RandomTerms

from flowsegg import (
    E,
    commutator,
    differential,
    exp,
    funs,
    integral,
    inverse,
    phi,
    substitute,
    t_derivative,
    t_vars,
    x_vars,
)
from flowsegg.terms import Assumption, Claim, Formula

# Names that the random terms never hold.
r, y, Z = t_vars("r"), x_vars("y"), funs("Z")


def _laws(terms):
    F, G, K = terms.field(), terms.field(1), terms.field(0)
    t, s, c = terms.time(), terms.time(), terms.weight()
    x, v, w = terms.point(), terms.point(1), terms.point(1)
    moving = E(F, r, x)
    return {
        "linearity": (E(F, t, x, c * v + w, w), c * E(F, t, x, w, v) + E(F, t, x, w, w)),
        "sum of fields": ((F + c * G)(x, v), F(x, v) + c * G(x, v)),
        "commutator": (commutator(F, G)(x), F(x, G(x)) - G(x, F(x))),
        "chain rule": (
            substitute(differential(F(G(y)), y, v, evaluate=False), y, x, evaluate=False),
            F(G(x), G(x, v)),
        ),
        "flow": (
            substitute(t_derivative(moving, r, evaluate=False), r, t, evaluate=False),
            F(E(F, t, x)),
        ),
        "fundamental identity": (E(F, t, x, F(x)), F(E(F, t, x))),
        "its derivative": (E(F, t, x, F(x), v) + E(F, t, x, F(x, v)), F(E(F, t, x), E(F, t, x, v))),
        "start": (E(F, 0, x, v) + E(F - F, t, x), v + x),
        "group law": (E(F, t, E(F, s, x)), E(F, t + s, x)),
        "propagator": (E(F, t, x, E(F, -s, E(F, s, x), v)), E(F, t - s, E(F, s, x), v)),
        "inverse": (E(F, -t, E(F, t, x), E(F, t, x, v)), v),
        "scaled field": (E(c * F, t, x, v), E(F, c * t, x, v)),
        "Jacobi": (
            E(commutator(G, K, FIELDS[0]), t, x),
            E(commutator(commutator(G, K), FIELDS[0]) + commutator(K, G, FIELDS[0]), t, x),
        ),
    }


def _rate(curve, time):
    return substitute(t_derivative(curve, r, evaluate=False), r, time, evaluate=False)


def _extra_laws(terms):
    F, P, Q, W = terms.field(), terms.matrix(), terms.matrix(0), terms.running_field(1)
    t, s, q, h, c = terms.time(), terms.time(), terms.time(), terms.small_time(), terms.weight()
    x, v, w = terms.point(), terms.point(1), terms.point(0)
    (Y, theta), k = terms.implicit(F), terms.random.randint(1, 3)
    stage, moving, there = theta * Y(h, x) + (1 - theta) * x, E(F, r, x), E(F, t, x)
    return {
        "linear field": (P(x + c * v), P(w, x) + c * P(v)),
        "bracket of matrices": (commutator(P, Q)(x), P(Q(x)) - Q(P(x))),
        "exponential": ((exp(t * P) * exp(s * P))(x), E(P, t + s, x)),
        "commuting with its argument": ((P * exp(t * P))(x), E(P, t, P(x))),
        "phi": ((t * P * phi(k, t * P))(x), phi(k - 1, t * P)(x) - x / factorial(k - 1)),
        "inverse of a matrix": (inverse(1 - h * P)(x - h * P(x)), x),
        "resolvent": (inverse(1 - h * P)(x), x + h * P(inverse(1 - h * P)(x))),
        "bilinearity": (FORM(x + c * v, 2 * w), 2 * FORM(x, w) + 2 * c * FORM(v, w)),
        "product rule": (_rate(FORM(moving, r * v), t), FORM(F(there), t * v) + FORM(there, v)),
        "implicit equation": (Y(h, x), x + h * F(stage)),
        "implicit Jacobian": (Y(h, x, v), v + h * F(stage, theta * Y(h, x, v) + (1 - theta) * v)),
        "implicit uniqueness": (Y(h, x - theta * h * F(x)), x + (1 - theta) * h * F(x)),
        "time-dependent flow": (_rate(E(W, r, s, x), t), W(t, E(W, t, s, x))),
        "backward equation": (_rate(E(W, t, r, x), s), -E(W, t, s, x, W(s, x))),
        "Chapman": (E(W, t, q, E(W, q, s, x)), E(W, t, s, x)),
        "roots": (E(SQRT2 * F, SQRT2 * t, x), E(F, 2 * t, x)),
        "nested roots": (E(F, ROOTS[-1] * t, x), E(F, t, E(F, SQRT2 * t, x))),
    }


def _contexts(terms, pick):
    F, t, c = terms.field(1), terms.time(), terms.weight()
    x, u, time = terms.point(1), pick(POINTS), pick(TIMES)
    contexts = [
        lambda e: F(e),
        lambda e: F(x, e),
        lambda e: F(e, e, e),
        lambda e: E(F, t, e, x),
        lambda e: E(F, t, x, e),
        lambda e: c * e + x,
        lambda e: differential(e, u, x, evaluate=False),
        lambda e: differential(x, u, e, evaluate=False),
        lambda e: t_derivative(e, time, evaluate=False),
        lambda e: substitute(e, u, x, evaluate=False),
        lambda e: substitute(e, time, t, evaluate=False),
        lambda e: substitute(e, FIELDS[1], F, evaluate=False),
    ]
    if "integrals" in terms.features:
        contexts.append(lambda e: integral(e, time, 0, t))
    if "formulas" in terms.features:
        contexts.append(lambda e: E(Formula.assemble(u, e), t, x))
    if "linear" in terms.features:
        P = terms.matrix(1)
        contexts.append(lambda e: P * e)
    if "bilinear" in terms.features:
        contexts += [lambda e: FORM(e, x), lambda e: FORM(e, e)]
    if "implicit" in terms.features:
        Y, _ = terms.implicit(F)
        contexts += [lambda e: Y(t, e), lambda e: Y(t, x, e)]
    if "propagators" in terms.features:
        W = terms.running_field(0)
        contexts += [lambda e: E(W, t, time, e), lambda e: E(W, t, time, x, e)]
    return contexts


def law_in_context(random, depth=1, layers=2, without=()):
    terms = RandomTerms(random, depth=depth, without=without)
    name, sides = random.choice(list(_laws(terms).items()))
    return Claim.of(*in_context(sides, terms, layers), name=name)


def extra_law_in_context(random):
    """A law of the `EXTRAS`, or any other law on their terms."""
    also = random.sample(sorted(EXTRAS), random.randint(1, len(EXTRAS)))
    terms = RandomTerms(random, depth=random.choice([0, 0, 1, 1]), also=also)
    name, sides = random.choice(
        list(random.choice([_laws, _extra_laws, _extra_laws])(terms).items())
    )
    return Claim.of(*in_context(sides, terms, 2), name=name)


def in_context(sides, terms, layers):
    for _ in range(terms.random.randint(0, layers)):
        context = terms.random.choice(_contexts(terms, terms.random.choice))
        sides = [context(side) for side in sides]
    return sides


def consequence_in_context(random):
    """A consequence of an assumption, in a context that may well vary what that holds fixed."""
    terms = RandomTerms(random, depth=1, without=["formulas"])
    (A, B, _), (u, v, _), (a, _) = FIELDS, POINTS, SCALARS
    x, w, t = terms.point(1), terms.point(0), random.choice(TIMES)
    assumption, sides = random.choice(
        [
            (Assumption(commutator(A, B), 0), (A(x, B(x)), B(x, A(x)))),
            (Assumption(commutator(A, B), 0), (E(A, t, x, B(x)), B(E(A, t, x)))),
            (Assumption(A(u, v), A(v), (u, v)), (A(x + 2 * w), A(x) + 2 * A(w))),
            (Assumption(A(u), 0), (A(u) + w, w)),
            (Assumption(A(u), 0), (E(A, t, u), u)),
            (Assumption(E(B, t, u), v), (E(B, t, u), v)),
            (Assumption(a**2, 2), (E(a * A, a * t, x), E(A, 2 * t, x))),
        ]
    )
    return Claim.of(*in_context(sides, terms, 1), [assumption])


def spoilt(claim, random):
    """A false neighbour. Its extra term has a field of its own, so nothing can cancel it."""
    u, t = random.choice(POINTS), random.choice(TIMES)
    extra = random.choice([Z(u), t**3 * Z(u, u), E(Z, t, u) - u, commutator(Z, FIELDS[0])(u)])
    return Claim.of(claim.lhs, claim.rhs + extra, name=claim.name)


def near_miss(claim, random):
    """A neighbour that is usually false: two names are confused on one side."""
    names = random.choice([POINTS, SCALARS, TIMES, FIELDS])
    old, new = random.sample(names, 2)
    return replace(claim, rhs=substitute(claim.rhs, old, new, evaluate=False))
