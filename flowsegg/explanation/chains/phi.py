"""The φ-functions, which are held as integrals, under their own names and with their own laws.

See Hochbruck and Ostermann, Exponential integrators, Acta Numerica 19 (2010), section 2.
"""

from collections.abc import Sequence
from math import factorial

from flowsegg.explanation.proof import Link, joined
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.language.printing.written import Phi, as_written, operand
from flowsegg.terms import (
    HAS_INTEGRAL,
    Apply,
    Expr,
    Flow,
    Integral,
    Map,
    Point,
    PointSum,
    TimeVariable,
    applied,
    fresh,
    rewriter,
    subterms,
    x_zero,
)
from flowsegg.terms.coefficients import powers_of, rate
from flowsegg.terms.weights import plain

RECURRENCE = "recurrence of φ"
DERIVATIVE = "derivative of φ"
INTEGRAL_FORM = "integral form of φ"


def is_phi(term: Expr) -> bool:
    return isinstance(term, Integral) and as_written(term) is not term


def is_opened_phi(term: Expr) -> bool:
    """Whether `term` is an integral that an author would write with φ-functions."""
    if not isinstance(term, Integral) or term.upper != 1 or is_phi(term):
        return False
    return not _named(expanded(term)).flags & HAS_INTEGRAL


def with_phi(atoms: Point) -> Point:
    """An expanded point with its φ-functions written as such, if it has any."""
    return _held(_named(atoms)) if _has_phi(atoms) else atoms


def by_laws_of_phi(sides: Sequence[Point]) -> list[tuple[Link, ...]]:
    """For each side, the links that leave only the highest φ-function of each argument.

    >>> from flowsegg import linear_funs, parse
    >>> sides = [parse(text, linear_funs("L")) for text in ("exp(t*L)*u", "t*phi(1, t*L)*v")]
    >>> by_laws_of_phi(sides)
    [(Link(term=u + t*phi(1, t*L)*L*u, reasons=('recurrence of φ',)),), ()]
    """
    atoms = [expanded(side) for side in sides]
    if not any(map(_has_phi, atoms)):
        return [() for _ in sides]
    named = [_named(side) for side in atoms]
    heads = [head for head in _heads(named[0] - named[1]) if isinstance(head, Phi)]
    highest = {(head.field, head.time): head.k for head in sorted(heads, key=lambda h: h.k)}

    def rule(part: Expr) -> Expr | None:
        if not isinstance(part, Apply) or (point := operand(part)) is None:
            return None
        head, point = part.head, raised(point)
        if not isinstance(head, Phi | Flow):
            # A matrix commutes with its φ-functions, and goes inside.
            return PointSum.of([(_inside(head, atom), w) for atom, w in point.terms])
        # φₖ(z) = 1/k! + z·φₖ₊₁(z), where φ₀ is the exponential.
        total, first = x_zero, getattr(head, "k", 0)
        last = highest.get((head.field, head.time), first)
        if last <= first:
            return None
        for k in range(first, last):
            total, point = total + point / factorial(k), head.field.times(point) * head.time
        return expanded(total + applied(Phi(last, head.field, head.time), point))

    raised = rewriter(rule)
    links = []
    for before, middle in zip(atoms, named, strict=True):
        found = [p for p in subterms([before]) if isinstance(p, Integral) and not is_phi(p)]
        turned = [p for p in found if not isinstance(_named(p), Integral)]
        laws = joined([[DERIVATIVE if p.upper == 1 else INTEGRAL_FORM for p in turned]])
        last = expanded(raised(middle))
        is_raised = _heads(last) != _heads(middle)
        steps = [Link(_held(middle), laws)] * bool(laws)
        steps += [Link(_held(last), (RECURRENCE,) * is_raised)] * (last is not middle)
        links.append(tuple(steps))
    return links


def _heads(term: Point) -> set[Phi | Flow]:
    return {part for part in subterms([term]) if isinstance(part, Phi | Flow)}


def _has_phi(atoms: Point) -> bool:
    parts = subterms([atoms], lambda part: part.flags & HAS_INTEGRAL)
    return any(isinstance(p, Integral) and p.upper == 1 and _named(p) is not p for p in parts)


def _inside(matrix: Map, atom: Point) -> Point:
    match atom:
        case Apply(Phi(_, field) | Flow(field) as head) if field is matrix and operand(atom):
            return applied(head, _inside(field, atom.directions[0]))
    return applied(matrix, atom)


def _named(atoms: Point) -> Point:
    """Each ∫₀ʰ τⁿ·e^((h − τ)z)·v dτ as n!·hⁿ⁺¹·φₙ₊₁(hz)·v, also under linear maps."""

    def moment(integral: Integral, atom: Point, n: int) -> Point | None:
        time, upper = integral.variable, integral.upper
        if not isinstance(atom, Apply) or (point := operand(atom)) is None:
            return None
        if time not in atom.head.free:
            inner = moment(integral, point, n)
            return inner and applied(atom.head, inner)
        if not isinstance(flow := atom.head, Flow) or time in point.free | flow.field.free:
            return None
        speed = -rate(flow.time, time)
        if rate(speed, time) or flow.time - speed * (upper - time):
            return None
        value = applied(Phi(n + 1, flow.field, plain(speed * upper)), visit(point))
        return value * (factorial(n) * upper ** (n + 1))

    def rule(part: Expr) -> Expr | None:
        if not isinstance(part, Integral) or part.lower or len(part.body.terms) != 1:
            return None if part.flags & HAS_INTEGRAL else part
        ((atom, weight),) = part.body.terms
        powers = powers_of(weight, part.variable).items()
        values = [(value, c) for n, c in powers if (value := moment(part, atom, n))]
        return expanded(PointSum.of(values)) if values else None

    visit = rewriter(rule)
    return visit(atoms)


def _held(term: Point) -> Point:
    """The inverse of `_named`, in the form that prints as φ."""

    def rule(part: Expr) -> Expr | None:
        match part:
            case Apply(Phi(k, field, time), _, (point,)):
                point = visit(point)
                s = fresh(TimeVariable, part.free)
                kernel = applied(Flow(field, time * (1 - s)), point) * s ** (k - 1)
                return Integral.assemble(s, kernel, 0, 1) / factorial(k - 1)
        return None

    visit = rewriter(rule)
    return visit(term)
