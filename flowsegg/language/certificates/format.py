"""What the writer and the reader of certificates agree on."""

import hashlib
from typing import Any

from flowsegg.kernel import steps
from flowsegg.language.printing.naming import DECLARATIONS
from flowsegg.terms import (
    Assumption,
    Claim,
    LinearFamily,
    Point,
    PointVariable,
    Symbol,
    TimeVariable,
    Weight,
    free_in,
)

# Each has all that those before it have. A proof is written in the first that is enough.
FORMATS = (1, 2, 3)
# How a step declares a name that the source does not.
KINDS = DECLARATIONS | {"linear family": LinearFamily}
Json = dict[str, Any]
# The keys of an edit and of each step, in the order of its fields, with the kinds of their values.
# A kind in a list stands for a list of such values. A step is named by its class, in small letters.
KEYS: dict[type, dict[str, object]] = {
    steps.Edit: {"at": Point | None, "subtract": [steps.Multiple]},
    steps.Exact: {},
    steps.Congruence: {},
    steps.Expand: {},
    steps.Words: {"assumptions": [Assumption]},
    steps.Rewrite: {"edits": [steps.Edit]},
    steps.Scalars: {"assumptions": [Assumption]},
    steps.Multiply: {"factor": Weight},
    steps.Uniqueness: {
        "time": TimeVariable,
        "solution": Point,
        "unknown": PointVariable,
        "rate": Point,
        "start": [steps.Step],
        "growth": [steps.Step],
    },
}


def claim_step(written: str) -> Json:
    digest = hashlib.sha256(written.encode(errors="replace")).hexdigest()
    return {"step": "claim", "sha256": digest}


def symbols_of(claim: Claim) -> dict[str, Symbol]:
    """The declared names that the steps may use."""
    named = [term for term in claim.named_terms() if isinstance(term, Symbol)]
    # Free ones last: in a claim with fields shown linear, the others are only their old names.
    free = free_in(claim.sides()).union(*[assumption.fixed for assumption in claim.assumptions])
    return {symbol.name: symbol for symbol in (*named, *free)}
