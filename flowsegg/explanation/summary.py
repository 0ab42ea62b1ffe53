"""The laws of a proof, in a few words."""

from collections.abc import Iterator

from flowsegg.kernel.steps import (
    FactInstance,
    LawInstance,
    Lemma,
    Linearity,
    Steps,
    Uniqueness,
    leaves,
)

_FAMILIES = {
    "differentiated group law": "group law",
    "left inverse": "inverse flow",
    "right inverse": "inverse flow",
    "derivative of the inverse": "inverse flow",
    "integral in a direction": "linearity of the integral",
    "integral through a linear map": "linearity of the integral",
    "order of integration in a triangle": "order of integration",
}


def laws_in(steps: Steps) -> list[str]:
    """The laws that a proof and its own lemmas cite, in order, and the earlier claims by name."""
    seen: set[Lemma] = set()

    def names(steps: Steps) -> Iterator[str]:
        for leaf in leaves(steps):
            match leaf:
                case LawInstance(law):
                    law = law.removeprefix("time-dependent ")
                    yield _FAMILIES.get(law, law)
                case Uniqueness():
                    yield "uniqueness"
                case Linearity():
                    yield "linear field"
                case FactInstance(Lemma() as lemma) if lemma not in seen:
                    seen.add(lemma)
                    yield from [lemma.name] if lemma.name else names(lemma.steps)

    return list(dict.fromkeys(names(steps)))
