"""What the prover remembers: the laws, facts and antiderivatives in the steps of its proof."""

from collections.abc import Container, Iterable, Iterator, Mapping

from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import Chain, Cite, Link, Reason, joined
from flowsegg.kernel.laws import LAWS
from flowsegg.kernel.steps import (
    Fact,
    FactInstance,
    Instance,
    LawInstance,
    Lemma,
    Linearity,
    Multiple,
    Multiply,
    Rewrite,
    Scalars,
    Step,
    Steps,
    Uniqueness,
    Words,
    leaves,
)
from flowsegg.terms import Assumption, Point, TimeVariable

FUNDAMENTAL_THEOREM = "fundamental theorem"
TAYLOR = "Taylor expansion"
EXPANDING = "multiplying out"
UNIQUE_SOLUTION = "uniqueness of implicit solutions"


def uses_in(steps: Steps, cited: Container[Fact] = ()) -> list[Step | Instance]:
    """The steps and instances of a proof in order, each use of a lemma after those of its proof.

    An earlier claim is not entered, nor is a lemma that is `cited`.
    """
    entered: set[Lemma] = set()

    def visit(steps: Steps) -> Iterator[Step | Instance]:
        for leaf in leaves(steps):
            match leaf:
                case FactInstance(Lemma(name="") as lemma) if not (
                    lemma in cited or lemma in entered
                ):
                    entered.add(lemma)
                    yield from visit(lemma.steps)
            yield leaf

    return list(visit(steps))


def laws_in(steps: Steps) -> list[str]:
    """The laws that a proof and its own lemmas cite, in order, and the earlier claims by name."""
    return list(dict.fromkeys(filter(None, map(_name, uses_in(steps)))))


def _name(use: Step | Instance) -> str:
    match use:
        case LawInstance(law):
            return LAWS[law].wording
        case FactInstance(Lemma(name=name)):
            return name
    return {Uniqueness: "uniqueness", Linearity: "linear field"}.get(type(use), "")


def reasons_of(steps: Steps, cites: Mapping[Fact, Cite]) -> tuple[Reason, ...]:
    """The facts and the laws that `steps` use. A lemma that is not in `cites` gives its own.

    >>> from flowsegg import prove
    >>> reasons_of(prove("E(A, t, E(A, -t, u), A(E(A, -t, u))) == A(u)")._steps, {})
    ('fundamental identity', 'group law')
    """

    def reasons(use: Step | Instance) -> Iterable[Reason]:
        match use:
            case FactInstance(Lemma(name=name) as lemma):
                return [cites[lemma]] if lemma in cites else [Cite("claim", name)] * bool(name)
            case FactInstance(Assumption() as fact, _, derivatives):
                is_derived = bool(derivatives) and not fact.order
                return [cites.get(fact, "assumptions"), *["differentiation"] * is_derived]
            case Scalars(relations) | Words(relations):
                return [cites.get(relation, "assumptions") for relation in relations]
            case Linearity(proofs):
                return joined(reasons_of(proof, cites) for _, proof in proofs)
            case Multiply():
                return ["continuity"]
        return [name.replace("unique solution", UNIQUE_SOLUTION)] if (name := _name(use)) else []

    return joined(map(reasons, uses_in(steps, cites)))


def antiderivatives_in(steps: Steps) -> Iterator[tuple[TimeVariable, Point, Multiple]]:
    """Each use of the fundamental theorem: the variable, the function, and the use itself."""
    for step in leaves(steps):
        for edit in step.edits if isinstance(step, Rewrite) else ():
            for zero in edit.zeros:
                match zero.instance:
                    case LawInstance("fundamental theorem", (TimeVariable() as t, Point() as g, _)):
                        yield t, g, zero


def is_routine(reasons: tuple[Reason, ...]) -> bool:
    """Whether a reader can follow a step with these reasons without being told more."""
    return "uniqueness" not in reasons and FUNDAMENTAL_THEOREM not in reasons


def in_one_step(evidence: Evidence) -> Chain:
    """The claim itself as a chain, which takes no work."""
    claim = evidence.claim
    reasons = reasons_of(evidence.steps, {a: evidence.cite_of(a) for a in evidence.assumptions})
    lhs, rhs = evidence.goal().lhs, evidence.goal().rhs
    return Chain(lhs, (Link(rhs, (TAYLOR if claim.order else EXPANDING, *reasons)),), claim.order)
