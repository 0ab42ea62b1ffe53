"""The values of some scalars for which a claim holds.

This is counterexample-guided synthesis. Each counterexample gives conditions on the scalars. Their
solutions go to the prover, and one that it refutes gives the next counterexample.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from flowsegg.algebra.multiples import without_factor
from flowsegg.counterexample import Effort
from flowsegg.counterexample.conditions import conditions_on, refuting_model, similar_models
from flowsegg.counterexample.models.relevance import split_assumptions
from flowsegg.counterexample.problem import in_order, roots_in
from flowsegg.errors import Stopped
from flowsegg.kernel.calculus.scalars import Relations, leading_term, vanishes
from flowsegg.solving.answers import Prover, Solution, Solutions, equation
from flowsegg.solving.ideals import Ideal, fraction
from flowsegg.solving.radicals import in_radicals
from flowsegg.terms import (
    IMAGINARY_UNIT,
    Assumption,
    Claim,
    Definition,
    Expr,
    Polynomial,
    ScalarVariable,
    Substitution,
    Weight,
    free_in,
    is_constant,
    rewriter,
    subterms,
)
from flowsegg.terms.coefficients import powers_of, weight_at
from flowsegg.terms.pending import substitution
from flowsegg.terms.weights import (
    as_polynomial,
    monomial_order,
    monomials,
    plain,
    polynomial,
    reciprocal,
)

_I = ScalarVariable("I")


class _Branch(NamedTuple):
    """Some unknowns in terms of the others, and the equations that those must still meet."""

    values: dict[ScalarVariable, Weight]
    zeros: tuple[Weight, ...] = ()

    @property
    def equations(self) -> list[Weight]:
        return [*[name - value for name, value in self.values.items()], *self.zeros]

    def having(self, values: dict[ScalarVariable, Weight]) -> _Branch:
        known = {name: weight_at(value, values) for name, value in self.values.items()}
        zeros = [weight_at(zero, values) for zero in self.zeros]
        return _Branch(known | values, tuple([zero for zero in zeros if not vanishes(zero)]))

    def lies_in(self, other: _Branch) -> bool:
        left = _Branch({}, tuple(other.equations)).having(self.values).zeros
        ideal = Ideal.of(self.zeros, [*left, _I])
        return not any(ideal.remainder(ideal.ring.element(zero)) for zero in left)


def solved(claim: Claim, unknowns: Sequence[ScalarVariable], prover: Prover) -> Solutions:
    conditions = _Conditions(claim, prover.check)
    system = _System(unknowns, conditions.relations)
    conditions.learn([], "quick")
    while True:
        prover.stage("solving the conditions")
        found = Solutions(conditions.independent(), conditions.held)
        for branch in system.branches([*found.conditions, *conditions.relations]):
            prover.stage("proving a solution")
            relations = tuple([equation(_whole(_shown(zero))) for zero in branch.equations])
            values = {name: _shown(value) for name, value in branch.values.items()}
            verdict, provided = prover.decide(_at(claim, values).assuming(relations[len(values) :]))
            if verdict == "refuted":
                if not conditions.learn(relations, "full"):
                    raise Stopped("the counterexamples to this claim give too few conditions")
                break
            if verdict != "proved":
                found.undecided.append(relations)
            elif branch.zeros:
                found.implicit.append(relations)
            else:
                whole = {name: plain(values.get(name, name)) for name in unknowns}
                found.append(Solution(whole, provided))
        else:
            return found


def _shown(weight: Weight) -> Weight:
    return weight_at(weight, {IMAGINARY_UNIT: _I})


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
        """The lowest first, and without those that follow from the ones before."""
        ideal, kept = Ideal.of(self.relations, self._span), []
        for zero in reversed(self._span):
            if ideal.remainder(element := ideal.ring.element(zero)):
                ideal = ideal.plus([element])
                kept.append(_whole(zero))
        return kept


class _System:
    """Splits the solutions of equations into branches. The other scalars stay as `relations` say.

    The unknowns are real, unless those make I the imaginary unit.
    """

    def __init__(self, unknowns: Sequence[ScalarVariable], relations: Sequence[Weight]) -> None:
        self._unknowns = unknowns
        given = [zero for zero in relations if free_in([zero]).isdisjoint(unknowns)]
        self._given = Relations([Assumption(zero, 0) for zero in given])
        self._is_complex = bool(given) and not self._given.remainder(_I**2 + 1)

    def branches(self, zeros: Sequence[Weight]) -> list[_Branch]:
        """None of them lies in another."""
        start = _Branch({}, tuple(zeros)).having({_I: IMAGINARY_UNIT} if self._is_complex else {})
        kept: list[_Branch] = []
        for branch in sorted(self._split(start._replace(values={})), key=_place):
            if not any(branch.lies_in(other) for other in kept):
                kept.append(branch)
        return kept

    def _split(self, branch: _Branch) -> Iterator[_Branch]:
        if values := self._eliminated(branch.zeros, 1):
            yield from self._split(branch.having(values))
            return
        ideal = Ideal.of(branch.zeros, self._unknowns)
        basis = [ideal.ring.weight(element) for element in ideal.basis]
        zeros = [zero for zero in basis if not free_in([zero]).isdisjoint(self._unknowns)]
        if not all(vanishes(self._given.remainder(z)) for z in basis if z not in zeros):
            return
        branch = branch._replace(zeros=tuple(basis))
        for element, zero in zip(ideal.basis, basis, strict=True):
            factors = element.factor()[1]
            if zero in zeros and sum([n for _, n in factors]) > 1:
                for factor in [ideal.ring.weight(factor) for factor, _ in factors]:
                    yield from self._split(branch._replace(zeros=(*basis, factor)))
                return
        if zeros and ideal.is_finite and free_in(basis) <= set(self._unknowns):
            yield from self._points(branch, ideal)
        elif values := self._eliminated(zeros, None):
            yield from self._split(branch.having(values))
        else:
            yield branch._replace(zeros=tuple(zeros))

    def _eliminated(
        self, zeros: Sequence[Weight], degree: int | None
    ) -> dict[ScalarVariable, Weight]:
        """The first unknown that one of `zeros` gives, without a division by another scalar."""
        for name in self._unknowns:
            for zero in zeros:
                parts = powers_of(zero, name)
                if max(parts, default=0) != 1 or not is_constant(parts[1]) or vanishes(parts[1]):
                    continue
                if degree is None or monomial_order(leading_term(zero)[0])[0] == degree:
                    return {name: plain(-parts.get(0, 0) * reciprocal(parts[1]))}
        return {}

    def _points(self, branch: _Branch, ideal: Ideal) -> Iterator[_Branch]:
        for point in ideal.points():
            numbers = {name: point[name] for name in self._unknowns if name in point}
            if self._is_complex or not any(number.imaginary for number in numbers.values()):
                values = {n: w for n, x in numbers.items() if (w := in_radicals(x)) is not None}
                if len(values) == len(numbers):
                    yield branch._replace(zeros=()).having(values)
                else:
                    yield from self._split(branch.having(values)) if values else [branch.having({})]


def _place(branch: _Branch) -> tuple[int, int, str]:
    """The widest branches come first."""
    return len(branch.equations), len(branch.values), str([*map(as_polynomial, branch.equations)])
