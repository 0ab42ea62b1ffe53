"""`replay(claim, steps)` returns a `Theorem`, or raises `Rejected`. The package has the rules."""

from collections.abc import Iterable, Mapping, Sequence

from flowsegg.kernel.calculus.editing import edited, placed
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.calculus.reality import complex_scalars, is_complex
from flowsegg.kernel.calculus.scalars import Relations, vanishes
from flowsegg.kernel.calculus.series import taylor
from flowsegg.kernel.calculus.words import NoComposition, word_coefficients
from flowsegg.kernel.existence import Existence, Needs, for_all_values
from flowsegg.kernel.holomorphy import at_complex_times, substituted_maps
from flowsegg.kernel.laws import Rejected, sides
from flowsegg.kernel.steps import (
    Congruence,
    Edit,
    Exact,
    Expand,
    Fact,
    FactInstance,
    Instance,
    Lemma,
    Linearity,
    Multiply,
    Rewrite,
    Scalars,
    Step,
    Steps,
    Uniqueness,
    Words,
    statement_of,
)
from flowsegg.kernel.theorem import Proviso, Support, Theorem
from flowsegg.limits import deep
from flowsegg.terms import (
    IMAGINARY_UNIT,
    Assumption,
    Claim,
    Expr,
    Family,
    Field,
    FieldSymbol,
    LinearSymbol,
    Order,
    Point,
    PointSum,
    PointVariable,
    Symbol,
    TimeVariable,
    Value,
    free_in,
    instance_of,
    is_slot,
    subterms,
    x_zero,
)
from flowsegg.terms.goals import initial_value_problem, layers_of
from flowsegg.terms.kinds import expect
from flowsegg.terms.maps import has_stray_slots, nonlinear_maps, unknown_functions
from flowsegg.terms.pending import like


@deep
def replay(claim: Claim, steps: Steps) -> Theorem:
    lhs, rhs = claim.sides()
    if any(term is IMAGINARY_UNIT for term in subterms([lhs, rhs])):
        raise Rejected("a claim must hold the imaginary unit as a scalar; build it with Claim.of")
    support = Replay(claim.assumptions).claim(claim, steps)
    # The variable of O(tᵖ) tends to 0, whatever an assumption that was not used says of it.
    fixed = frozenset().union(*[a.fixed for a in claim.assumptions]).difference(claim.order or ())
    provisos = {
        Proviso("solvable" if subject.implicit_field is not None else "complete", subject)
        for subject, clause in support.existence
        if not isinstance(subject, Family)
        and not any(isinstance(name, TimeVariable) for name in clause - fixed)
    }
    provisos |= {Proviso("holomorphic", f) for f in support.holomorphy}
    used = tuple(dict.fromkeys(a for a in claim.assumptions if a in support.assumptions))
    return Theorem(claim, used, frozenset(provisos))


class Replay:
    def __init__(self, assumptions: Sequence[Assumption]) -> None:
        self._assumptions = set(assumptions)
        self.complex = complex_scalars(dict.fromkeys(assumptions))
        self._facts: dict[Fact, Support] = {}
        self._expansion = Expansion()
        self._existence = Existence()

    def mention(self, support: Support, *terms: Value) -> None:
        """Add what it takes for `terms` to have values, and to be worked out."""
        if any(has_stray_slots(term) for term in terms if isinstance(term, Expr)):
            raise Rejected("an argument of a bilinear map stands where a point belongs")
        support.existence |= self._existence.of_all(terms)
        if self.complex:
            support.holomorphy |= at_complex_times(terms, self.complex)

    def claim(self, claim: Claim, steps: Steps) -> Support:
        if not steps or not isinstance(first := steps[0], Linearity):
            lhs, rhs = claim.sides()
            self.mention(support := self.proof(lhs - rhs, steps, claim.order), lhs, rhs)
            return support
        taken = {name.name for name in claim.named_terms() if isinstance(name, LinearSymbol)}
        if any(type(f) is not FieldSymbol or f.name in taken for f, _ in first.proofs):
            raise Rejected("only a field that is not declared linear can be shown to be")
        linear = first.applied_to(claim)
        support = Replay(linear.assumptions).claim(linear, steps[1:])
        pairs = zip(claim.assumptions, linear.assumptions, strict=True)
        support.assumptions = {given for given, changed in pairs if changed in support.assumptions}
        names = [*claim.sides(), *[name for a in support.assumptions for name in a.fixed]]
        for field, proof in first.proofs:
            support.add(self._established(Lemma(Linearity.statement(field), proof)))
            # That shows it linear over the reals only.
            if not self.complex.isdisjoint(free_in(names)):
                support.holomorphy.add(field)
        return support

    def proof(self, goal: Point, steps: Steps, order: Order | None = None) -> Support:
        """Check that `steps` proves that `goal` is 0, or of the given order."""
        if steps[:1] == (Exact(),) and order:
            return _unfixed(self.proof(goal, steps[1:]), order[:1])
        if steps[:1] == (Congruence(),) and order is None:
            return self._congruence(goal, steps[1:])
        support, varied = Support(), set[Symbol](order[:1] if order else ())
        self.mention(support, goal)
        match steps:
            case (Words(relations),) if order:
                self._words(goal, order, relations, support)
                return _unfixed(support, varied)
            case (Expand(), *_):
                goal = self.expanded(goal, support, order)
            case _:
                raise Rejected("a proof must begin by expanding its goal")
        for step in steps[1:]:
            if not goal:
                raise Rejected("there are steps after the goal has become 0")
            before, goal = goal, self.step(goal, step, support)
            if goal is before:
                raise Rejected("a step changes nothing")
            if isinstance(step, Multiply):
                varied |= free_in([step.factor])
        if goal:
            raise Rejected(f"the steps leave {len(goal.terms)} term(s) of the goal, and not 0")
        return _unfixed(support, varied)

    def expanded(
        self, term: Point, support: Support | None = None, order: Order | None = None
    ) -> Point:
        """`term`, or its Taylor polynomial, as a sum of atoms. `support` gets what that takes."""
        # An expansion that remembered its terms would not record their maps a second time.
        expansion = Expansion(self.complex) if self.complex else self._expansion
        result = taylor(term, *order, expansion) if order else expansion.of_any(term)
        if support and self.complex:
            support.holomorphy |= expansion.holomorphic | at_complex_times([term], self.complex)
        return result

    def _congruence(self, goal: Point, steps: Steps) -> Support:
        inner, layers = layers_of(goal)
        if all(layer.values is not None for layer in layers) or steps[:1] != (Expand(),):
            raise Rejected("the terms of the goal share no derivative")
        support = _unfixed(self.proof(inner, steps), [n for layer in layers for n in layer.names])
        for names, values, _ in reversed(layers):
            if values is not None:
                support = self._at(support, dict(zip(names, values, strict=True)), inner)
        self.mention(support, goal)
        return support

    def _words(
        self, goal: Point, order: Order, cited: tuple[Assumption, ...], support: Support
    ) -> None:
        brackets = [
            a for a in cited if a in self._assumptions and isinstance(a.lhs, Field) and not a.bound
        ]
        relations = self._relations(tuple([a for a in cited if a not in brackets]), support)
        support.assumptions.update(brackets)
        zeros = [evaluated(expect(Field, a.lhs - a.rhs, "a relation", 0)) for a in brackets]
        if not self.complex.isdisjoint(free_in([goal, *zeros])):
            # In a word, every weight has left the directions of all that comes after it.
            support.holomorphy.update(nonlinear_maps([goal, *zeros]))
        try:
            coefficients = word_coefficients(evaluated(goal), *order, zeros)
        except NoComposition:
            raise Rejected("the goal is no sum of compositions of flows") from None
        if not all(vanishes(relations.remainder(c)) for c in coefficients):
            raise Rejected("a word of the series has a coefficient that is not 0")

    def _relations(self, relations: tuple[Assumption, ...], support: Support) -> Relations:
        if not all(r in self._assumptions and r.is_scalar for r in relations):
            raise Rejected("a step cites what is no assumed relation between scalars")
        support.assumptions.update(relations)
        return Relations(relations)

    def step(self, goal: Point, step: Step, support: Support | None = None) -> Point:
        """The goal after `step`. What it rests on is added to `support`."""
        support = support or Support()
        match step:
            case Rewrite(edits):
                return self._rewritten(goal, edits, support)
            case Scalars(relations):
                return self.expanded(self._relations(relations, support).reduced(goal), support)
            case Multiply(factor) if not vanishes(factor):
                return goal * factor
            case Uniqueness(time, solution, unknown, rate, start, growth):
                at_zero, residual = initial_value_problem(goal, time, solution, unknown, rate)
                self.mention(way := self.proof(at_zero, start), solution, rate)
                way.add(self.proof(residual, growth))
                # All times between this one and 0 are passed. They are small if it is.
                way.existence = set(for_all_values(way.existence, time))
                support.add(_unfixed(way, [time]))
                return x_zero
        raise Rejected(f"a step of the kind {type(step).__name__} is not valid here")

    def _rewritten(self, goal: Point, edits: tuple[Edit, ...], support: Support) -> Point:
        zeros: dict[Point | None, Point] = {}
        places: dict[Point, Needs] = {}
        for edit in edits:
            if is_slot(edit.at):
                raise Rejected("a step rewrites what is no point")
            zeros[edit.at], own = self._zero(edit)
            place = goal if edit.at is None else edit.at
            places[place] = places.get(place, frozenset()) | own.existence
            support.add(own)
        result, met = edited(goal, zeros)
        if len(met) != len(edits):
            raise Rejected("a step rewrites a term that is not in the goal")
        support.existence |= self._existence.inside(goal, places)
        return self.expanded(result, support)

    def _zero(self, edit: Edit) -> tuple[Point, Support]:
        parts, support = [], Support()
        for multiple in edit.zeros:
            difference, own = self._difference(multiple.instance)
            inside = placed(self.expanded(difference, own), multiple.path)
            if inside is None:
                raise Rejected("a path does not lead through directions and integrands")
            needs = frozenset(own.existence)
            for outer in reversed(multiple.path[:-1]):
                needs = self._existence.swept(needs, outer)
            own.existence |= needs
            self.mention(own, *multiple.path[:1])
            support.add(own)
            parts.append((inside, multiple.weight))
        return PointSum.of(parts), support

    def _difference(self, instance: Instance) -> tuple[Point, Support]:
        if not isinstance(instance, FactInstance):
            lhs, rhs = sides(instance.law, instance.arguments)
            self.mention(support := Support(), lhs, rhs, *instance.arguments)
            if isinstance(instance.arguments[0], TimeVariable):
                # Its running time may take a complex path between real ends.
                support.holomorphy |= self._continued(instance.arguments, lhs - rhs)
            return lhs - rhs, support
        statement, steps = statement_of(instance.fact), instance.derivatives
        names = statement.variables
        if statement.is_scalar or len(instance.values) != len(names):
            raise Rejected(f"the values given do not fit {statement}")
        if any(
            name not in names or not isinstance(name, TimeVariable if v is None else PointVariable)
            for name, v in steps
        ):
            raise Rejected(f"{statement} is differentiated in a name that it holds fixed")
        values = {n: like(n, instance.values[at], "a fact", at) for at, n in enumerate(names)}
        if statement.order:
            time, order = statement.order
            if values[time] != 0 or sum(name is time for name, _ in steps) >= order:
                raise Rejected(f"{statement} tells only the lower derivatives at {time} = 0")
        zero = statement.zero
        support = self._at(self._established(instance.fact), values, zero)
        self.mention(support, *values.values(), *[v for _, v in steps if v is not None])
        return instance_of(zero, values, steps), support

    def _at(self, support: Support, values: Mapping[Symbol, Value], zero: Point) -> Support:
        """What an instance of `zero` rests on."""
        found = Support(set(support.assumptions))
        found.existence |= self._existence.at(frozenset(support.existence), values)
        if self.complex:
            found.holomorphy |= substituted_maps(support.holomorphy, values)
            found.holomorphy |= self._continued(tuple(values.values()), zero)
        return found

    def _continued(self, values: tuple[Value, ...], zero: Point) -> set[Symbol]:
        """What holds for real weights holds for complex ones, if all its maps are holomorphic."""
        is_real = not any(is_complex(value, self.complex) for value in values)
        return set() if is_real else set(unknown_functions([zero, *values]))

    def _established(self, fact: Fact) -> Support:
        if fact not in self._facts:
            statement = statement_of(fact)
            if isinstance(fact, Lemma):
                proof = self.proof(statement.zero, fact.steps, statement.order)
                support = _unfixed(proof, statement.variables)
            elif fact in self._assumptions:
                support = Support({fact})
            else:
                raise Rejected(f"{fact} is not an assumption of the claim")
            self.mention(support, statement.lhs, statement.rhs)
            self._facts[fact] = support
        return self._facts[fact]


def _unfixed(support: Support, varied: Iterable[Symbol]) -> Support:
    for name in sorted(varied, key=str):
        if any(name in assumption.fixed for assumption in support.assumptions):
            raise Rejected(f"{name} is varied, but an assumption holds at one value of it only")
    return support
