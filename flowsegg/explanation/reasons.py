"""Reads the laws, facts and antiderivatives out of the kernel's steps, as reasons to cite."""

from collections.abc import Iterator, Mapping
from functools import cache

from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import Chain, Cite, Link, Reason, joined
from flowsegg.kernel.laws import LAWS
from flowsegg.kernel.steps import (
    Fact,
    FactInstance,
    LawInstance,
    Lemma,
    Linearity,
    Multiple,
    Multiply,
    Rewrite,
    Scalars,
    Steps,
    Uniqueness,
    Words,
    leaves,
)
from flowsegg.terms import Point, TimeVariable

FUNDAMENTAL_THEOREM = "fundamental theorem"
TAYLOR = "Taylor expansion"
EXPANDING = "multiplying out"
UNIQUE_SOLUTION = "uniqueness of implicit solutions"


def reasons_of(steps: Steps, cites: Mapping[Fact, Cite]) -> tuple[Reason, ...]:
    """The facts and the laws that `steps` use. A lemma that is not in `cites` gives its own."""

    @cache
    def of_fact(fact: Fact) -> tuple[Reason, ...]:
        if fact in cites:
            return (cites[fact],)
        if isinstance(fact, Lemma):
            return (Cite("claim", fact.name),) if fact.name else of_steps(fact.steps)
        return ("assumptions",)

    def of_steps(steps: Steps) -> tuple[Reason, ...]:
        found: list[Reason] = []
        for leaf in leaves(steps):
            match leaf:
                case LawInstance():
                    law = LAWS[leaf.law].wording
                    found.append(law.replace("unique solution", UNIQUE_SOLUTION))
                case FactInstance(fact, _, derivatives):
                    found += of_fact(fact)
                    is_plain = isinstance(fact, Lemma) or fact.order or not derivatives
                    found += [] if is_plain else ["differentiation"]
                case Scalars(relations) | Words(relations):
                    found += joined(map(of_fact, relations))
                case Linearity(proofs):
                    found += joined(of_steps(proof) for _, proof in proofs)
                case Uniqueness():
                    found.append("uniqueness")
                case Multiply():
                    found.append("continuity")
        return joined([found])

    return of_steps(steps)


def antiderivatives_in(steps: Steps) -> Iterator[tuple[TimeVariable, Point, Multiple]]:
    """Each use of the fundamental theorem: the variable, the function, and the use itself."""
    for step in leaves(steps):
        for edit in step.edits if isinstance(step, Rewrite) else ():
            for zero in edit.zeros:
                match zero.instance:
                    case LawInstance("fundamental theorem", (TimeVariable() as t, Point() as g, _)):
                        yield t, g, zero


def instances_in(steps: Steps) -> list[FactInstance]:
    """The uses of lemmas, each after those that it rests on. Earlier claims are not entered."""
    found: dict[FactInstance, None] = {}
    seen: set[Lemma] = set()

    def visit(steps: Steps) -> None:
        for leaf in leaves(steps):
            if isinstance(leaf, FactInstance) and isinstance(lemma := leaf.fact, Lemma):
                if not lemma.name and lemma not in seen:
                    seen.add(lemma)
                    visit(lemma.steps)
                found[leaf] = None

    visit(steps)
    return list(found)


def is_routine(reasons: tuple[Reason, ...]) -> bool:
    """Whether a reader can follow a step with these reasons without being told more."""
    return "uniqueness" not in reasons and FUNDAMENTAL_THEOREM not in reasons


def in_one_step(evidence: Evidence) -> Chain:
    """The claim itself as a chain, which takes no work."""
    claim = evidence.claim
    reasons = reasons_of(evidence.steps, {a: evidence.cite_of(a) for a in evidence.assumptions})
    lhs, rhs = evidence.goal().lhs, evidence.goal().rhs
    return Chain(lhs, (Link(rhs, (TAYLOR if claim.order else EXPANDING, *reasons)),), claim.order)
