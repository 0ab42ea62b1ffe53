"""The laws of a proof, in a few words."""

from flowsegg.kernel.steps import LawInstance, Steps, Uniqueness, leaves_with_lemmas

_FAMILIES = {
    "differentiated group law": "group law",
    "left inverse": "inverse flow",
    "right inverse": "inverse flow",
    "derivative of the inverse": "inverse flow",
    "integral in a direction": "linearity of the integral",
}


def laws_in(steps: Steps) -> list[str]:
    """The laws that a proof and its lemmas cite, in order."""
    names = [
        _FAMILIES.get(leaf.law, leaf.law) if isinstance(leaf, LawInstance) else "uniqueness"
        for leaf in leaves_with_lemmas(steps)
        if isinstance(leaf, LawInstance | Uniqueness)
    ]
    return list(dict.fromkeys(names))
