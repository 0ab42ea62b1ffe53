"""Earlier claims as facts, for all values of the names that their assumptions do not fix."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from flowsegg.algebra.multiples import primitive
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.steps import (
    Exact,
    FactInstance,
    LawInstance,
    Lemma,
    Linearity,
    Steps,
    Uniqueness,
    Words,
    leaves,
)
from flowsegg.terms import (
    Assumption,
    Bilinear,
    Claim,
    Definition,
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
    TimeVariable,
    Value,
    op_zero,
    plug,
    subterms,
)

_MOST_TRIED = 500
_MOST_INSTANCES = 12
# The laws that only a tactic finds. The normal form uses the others by itself.
_SEARCHED_FOR = (
    "fundamental theorem",
    "change of variable",
    "unique solution",
    "order of integration",
    "order of integration in a triangle",
)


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


def instances(
    earlier: Sequence[Earlier], claim: Claim, goal: Point
) -> Iterator[tuple[FactInstance, tuple[Assumption, ...]]]:
    """Instances whose flows the expanded `goal` has too, each with the assumptions it rests on."""
    for each in earlier:
        lemma = _lemma(each) if set(each.used) <= set(claim.assumptions) else None
        if lemma and (claim.order or not lemma.statement.order):
            found = islice(_specialized(lemma, claim, goal), _MOST_INSTANCES)
            yield from ((FactInstance(lemma, values), each.used) for values in found)


def _lemma(earlier: Earlier) -> Lemma | None:
    """None if the search would find out as much at once."""
    claim, steps, used = earlier
    is_deep = any(
        isinstance(leaf, Uniqueness | FactInstance)
        or (isinstance(leaf, LawInstance) and leaf.law in _SEARCHED_FOR)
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
            found = [other for other in present if other.kind == name.kind]
            found += steps if isinstance(name, Family) else []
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
