"""What the writer and the reader of certificates agree on."""

import hashlib
from typing import Any

from flowsegg.language.printing.naming import DECLARATIONS
from flowsegg.terms import Claim, LinearFamily, Symbol, free_in

# Each has all that those before it have. A proof is written in the first that is enough.
FORMATS = (1, 2, 3)
# How a step declares a name that the source does not.
KINDS = DECLARATIONS | {"linear family": LinearFamily}
Json = dict[str, Any]


def claim_step(written: str) -> Json:
    digest = hashlib.sha256(written.encode(errors="replace")).hexdigest()
    return {"step": "claim", "sha256": digest}


def symbols_of(claim: Claim) -> dict[str, Symbol]:
    """The declared names that the steps may use."""
    named = [term for term in claim.named_terms() if isinstance(term, Symbol)]
    # Free ones last: in a claim with fields shown linear, the others are only their old names.
    free = free_in(claim.sides()).union(*[assumption.fixed for assumption in claim.assumptions])
    return {symbol.name: symbol for symbol in (*named, *free)}
