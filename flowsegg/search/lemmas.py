"""Earlier claims as facts, for all values of the names that their assumptions do not fix."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from flowsegg.algebra.multiples import primitive
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.laws import LAWS
from flowsegg.kernel.steps import (
    Exact,
    Fact,
    FactInstance,
    LawInstance,
    Lemma,
    Linearity,
    Steps,
    Uniqueness,
    Words,
    leaves,
    statement_of,
)
from flowsegg.search.solver.written import instances_in, written_sides
from flowsegg.terms import (
    Assumption,
    Bilinear,
    Claim,
    Definition,
    Derivative,
    Differential,
    Expr,
    Family,
    Field,
    FieldSymbol,
    Flow,
    Generality,
    LinearSymbol,
    Point,
    PointVariable,
    Symbol,
    TimeDerivative,
    TimeVariable,
    Value,
    op_zero,
    plug,
    subterms,
)

#: The work that earlier claims may add to a claim's e-graph.
ROWS = 25_000
_MOST_TRIED = 500
_MOST_INSTANCES = 12
_LONGEST_CHAIN = 4
_MOST_DERIVATIVES = 3


class Earlier(NamedTuple):
    """A proved claim, its proof, and the assumptions that this uses."""

    claim: Claim
    steps: Steps
    used: tuple[Assumption, ...]

    def linearized(self, step: Linearity) -> "Earlier":
        """The same among the claims in which the fields of `step` are linear."""
        first, *rest = self.steps
        if (
            not isinstance(first, Linearity)
            or dict(first.proofs).keys() != dict(step.proofs).keys()
        ):
            return self
        claim = step.applied_to(self.claim)
        pairs = zip(self.claim.assumptions, claim.assumptions, strict=True)
        return Earlier(claim, tuple(rest), tuple([new for old, new in pairs if old in self.used]))


def usable(
    earlier: Sequence[Earlier], claim: Claim
) -> Iterator[tuple[Lemma, tuple[Assumption, ...]]]:
    """Those that may serve `claim`, each with the assumptions that it rests on."""
    for each in earlier:
        is_free = not any(claim.order and claim.order[0] in a.fixed for a in each.used)
        lemma = as_lemma(each) if is_free and set(each.used) <= set(claim.assumptions) else None
        if lemma and (claim.order or not lemma.statement.order):
            yield lemma, each.used


def by_names(lemmas: Sequence[Fact], sides: Sequence[Point]) -> list[FactInstance]:
    """Instances that share a term with the `sides` as written, or with such an instance."""
    found: dict[FactInstance, None] = {}
    terms = sides
    for _ in range(_LONGEST_CHAIN):
        fitting = (i for lemma in lemmas for i in instances_in(lemma, terms) if i not in found)
        new = dict.fromkeys(islice(fitting, _MOST_INSTANCES))
        found |= new
        # A fact that has fitted is not tried again, or it would go into its own right side.
        lemmas = [lemma for lemma in lemmas if all(lemma is not i.fact for i in new)]
        terms = [side for instance in new for side in written_sides(instance)]
    return [*found, *dict.fromkeys(i for each in found for i in _differentiated(each, sides))]


def _differentiated(instance: FactInstance, sides: Sequence[Point]) -> Iterator[FactInstance]:
    """Congruence carries a union through the derivatives in `sides`. The proof must cite those."""
    names = dict(zip(instance.values, statement_of(instance.fact).variables, strict=True))
    steps: dict[Symbol, tuple[Derivative, ...]] = {}
    for term in subterms(sides):
        if isinstance(term, TimeDerivative | Differential) and term.variable in names:
            name = names[term.variable]
            for _ in range(getattr(term, "order", 1)):
                steps[name] = (*steps.get(name, ()), (name, getattr(term, "direction", None)))
                if len(steps[name]) <= _MOST_DERIVATIVES:
                    yield replace(instance, derivatives=steps[name])


def by_flows(lemma: Lemma, claim: Claim, goal: Point) -> list[FactInstance]:
    """Instances whose flows the expanded `goal` has too."""
    found = islice(_specialized(lemma, claim, goal), _MOST_INSTANCES)
    return [FactInstance(lemma, values) for values in found]


def as_lemma(earlier: Earlier) -> Lemma | None:
    """None if the search would find out as much at once."""
    claim, steps, used = earlier
    is_deep = any(
        isinstance(leaf, Uniqueness | FactInstance)
        or (isinstance(leaf, LawInstance) and LAWS[leaf.law].tactic)
        for leaf in leaves(steps)
    )
    if not is_deep or isinstance(steps[0], Linearity | Words):
        return None
    order, steps = (None, steps[1:]) if isinstance(steps[0], Exact) else (claim.order, steps)
    lhs, rhs = claim.sides()
    free = (lhs.free | rhs.free).difference(*[assumption.fixed for assumption in used])
    variables = tuple(sorted(free, key=lambda name: (name.name, name.kind)))
    return Lemma(Generality(lhs, rhs, variables, order).pointwise(), steps, claim.name)


def _flowing(terms: Sequence[Expr]) -> list[Field]:
    return list(dict.fromkeys(t.field for t in subterms(terms) if isinstance(t, Flow)))


def _specialized(lemma: Lemma, claim: Claim, goal: Point) -> Iterator[tuple[Value, ...]]:
    """Values for the lemma's variables, in which only its maps are chosen. Its own come first."""
    statement, expansion = lemma.statement, Expansion()
    present = sorted(goal.free, key=lambda name: name.name)
    flowing = _flowing([goal])
    fields = [
        f
        for f in dict.fromkeys([*present, *flowing])
        if isinstance(f, Field) and f.free <= goal.free
    ]
    steps = [
        d
        for d in claim.named_terms()
        if isinstance(d, Definition)
        and isinstance(d.body, Point)
        and [type(p) for p in d.parameters] == [TimeVariable, PointVariable]
    ]

    def choices(name: Symbol) -> list[Value]:
        found: list[Value] = [name]
        if isinstance(name, FieldSymbol):
            found = [f for f in fields if f.is_linear or not isinstance(name, LinearSymbol)]
        elif isinstance(name, Family | Bilinear):
            found = [other for other in present if isinstance(other, type(name))]
            found += steps if type(name) is Family else []
        return sorted(found, key=lambda value: value is not name)

    def kind_of(field: Field) -> Field:
        return primitive(expansion.field(field))[1]

    wanted = {kind_of(field) for field in flowing} | {op_zero}
    own = [
        f for f in _flowing([evaluated(statement.zero)]) if all(n.name[0] != "%" for n in f.free)
    ]
    for values in islice(product(*map(choices, statement.variables)), _MOST_TRIED):
        given = {
            n: v for n, v in zip(statement.variables, values, strict=True) if isinstance(n, Field)
        }
        is_degenerate = len(set(given.values())) < len(given)
        if not is_degenerate and all(kind_of(plug(field, given)) in wanted for field in own):
            yield values
