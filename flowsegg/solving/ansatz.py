"""The values of some scalars for which a claim holds.

This is counterexample-guided synthesis (Solar-Lezama, 2008). Each counterexample gives conditions
on the scalars. Their solutions go to the prover, and one that it refutes gives the next one.
A claim about the order of flows in a row needs none: it has the order conditions of its words.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import prod
from random import Random

from flint import fmpq, fmpq_mat

from flowsegg.algebra.imaginary import IMAGINARY, with_scalar
from flowsegg.algebra.multiples import without_factor
from flowsegg.counterexample import Effort
from flowsegg.counterexample.conditions import conditions_on, refuting_model, similar_models
from flowsegg.counterexample.models.relevance import split_assumptions
from flowsegg.counterexample.problem import in_order, roots_in
from flowsegg.errors import LimitError, Stopped
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.scalars import vanishes
from flowsegg.kernel.calculus.words import NoComposition, opened_summands, word_coefficients
from flowsegg.solving.answers import Prover, Quotient, Solution, Solutions, equation
from flowsegg.solving.branches import Branch, Equations, degree
from flowsegg.solving.ideals import Ideal, fraction
from flowsegg.terms import (
    Apply,
    Assumption,
    Claim,
    Definition,
    Expr,
    Field,
    Point,
    Polynomial,
    ScalarVariable,
    Substitution,
    Symbol,
    TimeVariable,
    Weight,
    fixed_by,
    free_in,
    rewriter,
    subterms,
    x_zero,
)
from flowsegg.terms.binders import unused_names
from flowsegg.terms.coefficients import weight_at
from flowsegg.terms.pending import substitution
from flowsegg.terms.weights import (
    as_polynomial,
    monomial_order,
    monomials,
    polynomial,
)

_DIGITS = 30


def solved(claim: Claim, unknowns: Sequence[ScalarVariable], prover: Prover) -> Solutions:
    conditions = _Conditions(claim, prover.check)
    equations = Equations(unknowns, conditions.relations)
    # r stands for the inverse of what a family is divided by, and z for a complex number.
    taken = [name.name for name in claim.named_terms()]
    r, z = [ScalarVariable(next(unused_names(stem, taken))) for stem in "rz"]
    while True:
        prover.stage("solving the conditions")
        found = Solutions(conditions.independent(), conditions.held)
        for branch in equations.branches([*found.conditions, *conditions.relations]):
            prover.stage("proving a solution")
            if branch.zeros:
                branch = branch._replace(zeros=tuple(_generators(sorted(branch.zeros, key=degree))))
            bottoms = {bottom for _, bottom in branch.values.values()} - {1}
            zeros = [*branch.equations, *[r * prod(bottoms) - 1] * bool(bottoms)]
            relations = tuple([equation(_whole(with_scalar(zero))) for zero in zeros])
            values = {
                name: with_scalar(top if q == 1 else top * r * prod(bottoms - {q}))
                for name, (top, q) in branch.values.items()
            }
            assumed = [*relations[len(values) :]]
            listed = _listed(branch, unknowns, equations.is_complex)
            if any(isinstance(x, complex) for each in listed or () for x in each.values()):
                # Unless they are tied to I, the checker takes them for real if it can.
                names = free_in(branch.zeros)
                assumed.append(Assumption(z, IMAGINARY * sum([x for x in unknowns if x in names])))
            verdict, provided = prover.decide(_at(claim, values).assuming(assumed))
            if verdict == "refuted":
                if not conditions.learn(relations, "full"):
                    raise Stopped("the counterexamples to this claim give too few conditions")
                break
            if verdict != "proved":
                found.undecided.append(relations)
            elif listed is None:
                found.implicit.append(relations)
            else:
                for each in listed:
                    solution = Solution({name: each.get(name, name) for name in unknowns})
                    solution.provided, solution.relations = provided, relations * bool(branch.zeros)
                    found += [solution] * (solution not in found)
        else:
            return found


def _listed(
    branch: Branch, unknowns: Sequence[ScalarVariable], is_complex: bool
) -> Sequence[Mapping[ScalarVariable, object]] | None:
    """The values in `branch`: exact ones, or those of its points as `Method.solve` gives them."""
    names = free_in(branch.zeros)
    apart = {name: x for name, x in branch.values.items() if names.isdisjoint(free_in(x))}
    shown = {name: Quotient(*map(with_scalar, x)) for name, x in apart.items()}
    exact = {name: x.top if x.bottom == 1 else x for name, x in shown.items()}
    if not branch.zeros:
        return [exact]
    rest = branch._replace(values={n: x for n, x in branch.values.items() if n not in apart})
    names = free_in(rest.equations)
    if names.isdisjoint(free_in([branch.divisor])) and names <= set(unknowns):
        ideal = Ideal.of(rest.equations)
        if ideal.is_finite:
            fixed = [name for name in unknowns if name in ideal.constrained]
            return [{**exact, **point} for point in ideal.values(fixed, _DIGITS, is_complex)]
    return None


def _whole(zero: Weight) -> Polynomial:
    """The multiple with coprime whole numbers, whose highest term is positive."""
    terms = monomials(zero)
    whole = as_polynomial(zero) / without_factor(list(terms.values()))[0]
    return -whole if whole.coefficients[max(terms, key=monomial_order)] < 0 else whole


def _at(claim: Claim, values: dict[ScalarVariable, Weight]) -> Claim:
    """`claim` with these values, as its author would write it: the tactics go by its form."""

    def put(part: Expr) -> Weight | None:
        return weight_at(part, values) if isinstance(part, Polynomial) else None

    parts = subterms([claim.lhs, claim.rhs])
    bound = {name for part in parts if isinstance(part, Definition) for name in part.parameters}
    bound |= {name for part in parts if isinstance(part, Substitution) for name in part.targets}
    sides = [
        rewriter(put)(side)
        if bound.isdisjoint([*values, *free_in(values.values())])
        else substitution(side, tuple(values), tuple(values.values()))
        for side in (claim.lhs, claim.rhs)
    ]
    assumed = [Assumption(put(a.lhs), put(a.rhs)) if a.is_scalar else a for a in claim.assumptions]
    kept = [a for a in assumed if not a.is_scalar or not vanishes(a.lhs - a.rhs)]
    return replace(Claim.of(sides[0], sides[1], kept), order=claim.order)


def _of_words(claim: Claim) -> list[Weight]:
    """The coefficients of the words, if the claim is about the order of flows of general fields."""
    if not claim.order or not all(assumption.is_scalar for assumption in claim.assumptions):
        return []
    (lhs, rhs), (t, order) = claim.sides(), claim.order
    # The conditions must not hold another time, nor an assumption any.
    times = {name for name in free_in(claim.all_sides) if isinstance(name, TimeVariable)}
    if times != {t} or t in fixed_by(claim.assumptions):
        return []
    goal = evaluated(lhs - rhs)
    # Words are independent only if they start from variables: a linear field is 0 at the origin.
    # A field may be applied last.
    ends = [
        x.argument or x if isinstance(x, Apply) and isinstance(x.head, Field) else x
        for x, _ in opened_summands(goal)
    ]
    points = [x for x in subterms(ends) if isinstance(x, Point) and not isinstance(x, Symbol)]
    with suppress(NoComposition, LimitError):
        if all(t in x.free and getattr(x, "argument", None) is not x_zero for x in points if x):
            return word_coefficients(goal, t, order, [])
    return []


class _Conditions:
    """Polynomials in a claim's scalars and roots that must vanish for it to hold."""

    def __init__(self, claim: Claim, check: Callable[[], object]) -> None:
        self._claim, self._check, self._random = claim, check, Random(0)
        self._span: list[Weight] = []
        own = {name for name in free_in(claim.all_sides) if isinstance(name, ScalarVariable)}
        # A scalar in an assumption about anything else has a number in each counterexample.
        tied = {name for a in claim.assumptions if not a.fixed <= own for name in a.fixed}
        linked = {name for a in split_assumptions(claim)[0] for name in a.fixed}
        self.held = tuple(in_order(own & tied & linked))
        self.relations = [a.lhs - a.rhs for a in claim.assumptions if a.fixed <= own - tied]
        self._variables = [*own - tied, *roots_in([claim.lhs, claim.rhs])]
        if not self._add(_of_words(claim)):
            self.learn([], "quick")

    def learn(self, relations: Sequence[Assumption], effort: Effort) -> bool:
        """Add what a counterexample under `relations` demands. Is any of that new?"""
        model = refuting_model(self._claim.assuming(relations), effort, self._check)
        if model is None:
            return False
        tables = [table for name, table in model.values.items() if name not in self._variables]
        if any(entry.root for table in tables for entry in table):
            return False
        known, similar = len(self._span), similar_models(self._claim, model, self._random)
        self._add(conditions_on(self._claim, model, self._variables, self._check))
        while self._add(conditions_on(self._claim, next(similar), self._variables, self._check)):
            pass
        return len(self._span) > known

    def _add(self, zeros: list[Weight] | None) -> bool:
        """In reduced echelon form, the random numbers of the fields drop out."""
        if not zeros:
            return False
        rows, known = [monomials(zero) for zero in (*self._span, *zeros)], len(self._span)
        columns = sorted({m for row in rows for m in row}, key=monomial_order, reverse=True)
        entries = [[fmpq(*row.get(m, 0).as_integer_ratio()) for m in columns] for row in rows]
        matrix, rank = fmpq_mat(entries).rref()
        self._span = [
            polynomial({m: fraction(c) for m, c in zip(columns, row, strict=True) if c})
            for row in matrix.tolist()[:rank]
        ]
        return rank > known

    def independent(self) -> list[Polynomial]:
        return [*map(_whole, _generators(self._span[::-1], self.relations))]


def _generators(zeros: Sequence[Weight], known: Sequence[Weight] = ()) -> list[Weight]:
    """Those that do not follow from the ones before."""
    ideal, kept = Ideal.of(known, zeros), []
    for zero in zeros:
        if not ideal.holds(zero):
            ideal = ideal.plus([ideal.ring.element(zero)])
            kept.append(zero)
    return kept
