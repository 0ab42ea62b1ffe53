"""What the kernel's steps rest on, as the reasons of a proof."""

from collections.abc import Mapping

from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import Chain, Cite, Link, Reason
from flowsegg.explanation.summary import laws_in
from flowsegg.kernel.steps import (
    Edit,
    Fact,
    FactInstance,
    LawInstance,
    Lemma,
    Multiple,
    Multiply,
    Rewrite,
    Scalars,
    Steps,
    Uniqueness,
    leaves,
)

FUNDAMENTAL_THEOREM = "fundamental theorem"
TAYLOR = "Taylor expansion"
EXPANDING = "multiplying out"


def reasons_of(steps: Steps, cites: Mapping[Fact, Cite]) -> tuple[Reason, ...]:
    """The facts and the laws that `steps` use. A lemma that is not in `cites` gives its own."""
    found: list[Reason] = []
    for leaf in leaves(steps):
        match leaf:
            case LawInstance():
                found += laws_in((Rewrite((Edit(None, (Multiple(leaf),)),)),))
            case FactInstance(Lemma() as lemma) if lemma not in cites:
                found += reasons_of(lemma.steps, cites)
            case FactInstance(fact):
                found.append(cites[fact])
            case Scalars(relations):
                found += [cites[relation] for relation in relations]
            case Uniqueness():
                found.append("uniqueness")
            case Multiply():
                found.append("continuity")
    return tuple(dict.fromkeys(found))


def is_routine(reasons: tuple[Reason, ...]) -> bool:
    """Whether a reader can follow a step with these reasons without being told more."""
    return "uniqueness" not in reasons and FUNDAMENTAL_THEOREM not in reasons


def in_one_step(evidence: Evidence) -> Chain:
    """The claim itself as a chain, which takes no work."""
    claim = evidence.claim
    reasons = reasons_of(evidence.steps, {a: evidence.cite_of(a) for a in evidence.assumptions})
    lhs, rhs = claim.sides()
    return Chain(lhs, (Link(rhs, (TAYLOR if claim.order else EXPANDING, *reasons)),), claim.order)
