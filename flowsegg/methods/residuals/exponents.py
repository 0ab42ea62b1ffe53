"""From a step that is flows in a row, and relations between their fields, to its residuals."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from flowsegg.algebra.imaginary import UNITS, with_unit
from flowsegg.algebra.lie import readable
from flowsegg.algebra.lie.basis import in_words
from flowsegg.algebra.lie.folding import products
from flowsegg.algebra.lie.products import Product, Term, by_degree
from flowsegg.algebra.lie.relations import Relations, Words
from flowsegg.algebra.lie.words import add_scaled
from flowsegg.algebra.replacement import resolved
from flowsegg.algebra.ring import Ring
from flowsegg.errors import InputError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.reality import is_complex
from flowsegg.kernel.calculus.series import taylor
from flowsegg.methods.residuals.letters import commuting_pairs, in_letters
from flowsegg.methods.residuals.words import WordResiduals
from flowsegg.methods.weights.rounding import factor_of
from flowsegg.terms import (
    HAS_LINEAR,
    UNEXPANDED,
    Apply,
    Assumption,
    Commutator,
    Expr,
    Field,
    FieldSum,
    Flow,
    Formula,
    Point,
    PointVariable,
    TimeVariable,
    Weight,
    applied,
    free_in,
    fresh,
    rewriter,
    subterms,
)
from flowsegg.terms.maps import nonlinear_maps
from flowsegg.terms.weights import monomials, plain, polynomial


class NoWords(InputError):
    """The flows, or what is assumed of them, cannot be put in words."""


def flows_of(step: Point, u: PointVariable) -> list[Flow] | None:
    """The flows that lead from `u` to an evaluated `step`, the first first, if it is no more."""
    flows: list[Flow] = []
    step = resolved(step, only=Formula) if step.flags & (HAS_LINEAR | UNEXPANDED) else step
    while step is not u:
        if not isinstance(step, Apply) or not isinstance(step.head, Flow):
            return None
        # The flow of a linear field is its own derivative, which is how exp holds a Jacobian's.
        is_product = step.head.field.is_linear and len(step.directions) == 1
        argument = step.directions[0] if is_product else step.argument
        if argument is None or u in step.head.free:
            return None
        field, time = step.head.parts
        # exp(I*t*L) holds its i in the time, but it is the flow of I*L and needs no holomorphy.
        is_turned = (field.is_linear or not nonlinear_maps([field])) and is_complex(time, UNITS)
        flows.append(Flow(field * time, 1) if is_turned else step.head)
        step = argument
    return flows[::-1]


def polynomial_in(t: TimeVariable, order: int) -> Callable[[Field], Field]:
    """What gives a field up to O(t^order), with `t` in its weights alone."""

    def rule(part: Expr) -> Expr | None:
        if t not in part.free:
            return part
        if not isinstance(part, Field) or isinstance(part, FieldSum | Commutator):
            return None
        at = fresh(PointVariable, part.free)
        return products(readable(taylor(applied(part, at), t, order)), at)

    return rewriter(rule)


def word_residuals(
    compositions: Sequence[tuple[Weight, Sequence[Flow]]],
    parts: Sequence[Field],
    size: TimeVariable,
    assumptions: Sequence[Assumption],
    top: int,
    is_spelt: bool = False,
) -> WordResiduals:
    """The residuals of a weighted sum of `compositions`, good up to the degree `top`.

    H is the sum of the `parts`. The letters are the fields of the flows where that is sound, and
    their names if `is_spelt`.
    """
    flows = [flow for _, each in compositions for flow in each]
    fields = [*[flow.field for flow in flows], *parts]
    zeros = [zero for assumption in assumptions for zero in _zeros(assumption)]
    inside = subterms([evaluated(field) for field in fields if size in field.free])
    is_truncated = size in free_in([*parts, *[f for f in inside if isinstance(f, Formula)]])

    def cut(weight: Weight) -> Weight:
        terms = monomials(weight).items()
        return plain(polynomial({m: c for m, c in terms if dict(m).get(size, 0) <= top}))

    # Only holomorphic fields have flows at complex times, and i may leave their brackets.
    keep_i = not any(is_complex(flow.time, UNITS) for flow in flows)
    if is_truncated:
        polynomials = map(polynomial_in(size, top + 1), map(evaluated, fields))
        alphabet, spelt = in_words([*polynomials, *zeros], keep_i=keep_i, cut=cut)
    else:
        spelling = in_words if is_spelt or zeros or inside else in_letters
        alphabet, spelt = spelling([*fields, *zeros], keep_i=keep_i)
    spelt = [{word: with_unit(c) for word, c in words.items()} for words in spelt]
    used = {letter for words in spelt[: len(fields)] for word in words for letter in word}
    for number, letter in enumerate(alphabet):
        if isinstance(letter, Formula) and number not in used:
            raise NoWords(f"a relation is between brackets of fields, but one has {letter}")
    relations = Relations([*spelt[len(fields) :], *commuting_pairs(alphabet)])

    whole: dict[Term, Weight] = {}
    factors: dict[Term, Fraction] = {}
    for words in spelt[len(flows) : len(fields)]:
        add_scaled(whole, terms := by_degree(words, size, 1), 1)
        factors |= {
            term: max(factors.get(term, Fraction()), factor_of(terms[term])) for term in terms
        }
    exponents: list[Words] = [
        {word: c * with_unit(flow.time) for word, c in words.items() if flow.time}
        for flow, words in zip(flows, spelt, strict=False)
    ]
    levels = [by_degree(words, size) for words in exponents]
    if any(not n for level in levels for _, n in level):
        raise NoWords(f"one of the flows moves at {size} = 0")
    weights = [with_unit(weight) for weight, _ in compositions]
    ring = Ring([*weights, *[c for words in [*exponents, *spelt] for c in words.values()]])
    scheme = [
        (ring.element(weight), Product([levels.pop(0) for _ in each], ring))
        for weight, (_, each) in zip(weights, compositions, strict=True)
    ]
    return WordResiduals(alphabet, scheme, whole, factors, ring, relations, exponents, is_truncated)


def _zeros(assumption: Assumption) -> list[Field]:
    """The field that an assumption makes 0, if it says anything."""
    zero = assumption.lhs - assumption.rhs
    if assumption.is_scalar and not with_unit(zero):
        return []
    match assumption.variables:
        case (PointVariable() as point,) if isinstance(zero, Point):
            zero = Formula.assemble(point, zero)
        case () if isinstance(zero, Field):
            pass
        case _:
            raise NoWords(
                f"a scheme takes relations between fields, such as [B, [B, [B, A]]] == 0, and "
                f"{assumption} is not one"
            )
    if any(isinstance(symbol, TimeVariable) for symbol in zero.free):
        raise NoWords(f"a relation between the fields of a scheme has no time, unlike {assumption}")
    return [zero]
