"""The laws of a proof, in a few words."""

from flowsegg.checker.steps import LawInstance, Steps, Uniqueness, leaves, lemmas_of

_FAMILIES = {
    "differentiated group law": "group law",
    "left inverse": "inverse flow",
    "right inverse": "inverse flow",
    "derivative of the inverse": "inverse flow",
    "integral in a direction": "linearity of the integral",
}


def laws_in(steps: Steps) -> list[str]:
    """The laws that a proof and its lemmas cite, in order."""
    proofs = [*[lemma.steps for lemma in lemmas_of(steps)], steps]
    names = [
        _FAMILIES.get(leaf.law, leaf.law) if isinstance(leaf, LawInstance) else "uniqueness"
        for proof in proofs
        for leaf in leaves(proof)
        if isinstance(leaf, LawInstance | Uniqueness)
    ]
    return list(dict.fromkeys(names))
