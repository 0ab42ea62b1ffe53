"""The laws of a proof, in a few words."""

from collections.abc import Iterator

from flowsegg.kernel.laws import LAWS
from flowsegg.kernel.steps import (
    FactInstance,
    LawInstance,
    Lemma,
    Linearity,
    Steps,
    Uniqueness,
    leaves,
)


def laws_in(steps: Steps) -> list[str]:
    """The laws that a proof and its own lemmas cite, in order, and the earlier claims by name."""
    seen: set[Lemma] = set()

    def names(steps: Steps) -> Iterator[str]:
        for leaf in leaves(steps):
            match leaf:
                case LawInstance(law):
                    yield LAWS[law].wording
                case Uniqueness():
                    yield "uniqueness"
                case Linearity():
                    yield "linear field"
                case FactInstance(Lemma() as lemma) if lemma not in seen:
                    seen.add(lemma)
                    yield from [lemma.name] if lemma.name else names(lemma.steps)

    return list(dict.fromkeys(names(steps)))
