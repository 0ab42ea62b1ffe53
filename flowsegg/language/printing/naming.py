"""The names of the language that reading and printing must agree on, and clashes between them."""

import re
from collections.abc import Mapping

from flowsegg.errors import InputError
from flowsegg.terms import (
    Assumption,
    Asymptotic,
    Bilinear,
    Claim,
    Definition,
    Exponential,
    Expr,
    Family,
    FieldSymbol,
    LieDerivative,
    LinearFamily,
    LinearSymbol,
    NamedField,
    PointVariable,
    ScalarVariable,
    Symbol,
    TimeVariable,
    free_in,
    subterms,
)

# The statements that declare names.
DECLARATIONS: dict[str, type[Symbol]] = {
    "time": TimeVariable,
    "space": PointVariable,
    "scalar": ScalarVariable,
    "field": FieldSymbol,
    "linear": LinearSymbol,
    "bilinear": Bilinear,
    "family": Family,
}
# The letters for bound variables. After them come τ1, σ1, … and x1, y1, …
BOUND_LETTERS = {"time": "τσρθ", "point": "xyz"}
# Built in, unless the text gives them a meaning of its own.
UNRESERVED = frozenset(["D", "inverse", "phi", "sqrt"])


def clashing(names: Mapping[str, Expr]) -> frozenset[str]:
    """Those of a file's names that a printer could also use, in a sense that the file denies."""

    def clashes(name: str, term: Expr) -> bool:
        for kind, letters in BOUND_LETTERS.items():
            if re.fullmatch(f"[{letters}][0-9]*", name):
                return not (isinstance(term, Symbol) and (term.name, term.kind) == (name, kind))
        # The e is that of 1e-9.
        return name in UNRESERVED or name == "e"

    return frozenset([name for name, term in names.items() if clashes(name, term)])


def roots(obj: object) -> list[Expr]:
    """The terms that are written for `obj`."""
    match obj:
        case Claim():
            return [obj.lhs, obj.rhs, *(obj.order[:1] if obj.order else ())]
        case Assumption():
            return [obj.lhs, obj.rhs, *obj.bound]
        case Asymptotic():
            return [*roots(obj.value), obj.variable]
    return [obj] if isinstance(obj, Expr) else []


def _kind(term: Expr) -> str:
    if isinstance(term, NamedField):
        return "defined field"
    return "linear " * isinstance(term, LinearSymbol | LinearFamily) + term.kind


def check_names(claim: Claim) -> None:
    """Refuse a claim whose text would be ambiguous."""
    meanings: dict[str, Expr] = {}
    for term in claim.named_terms():
        other = meanings.setdefault(term.name, term)
        if other is not term:
            first, second = _kind(other), _kind(term)
            kinds = f"a {first} and a{'nother' * (first == second)} {second}"
            raise InputError(f"the name {term.name} stands for two different things: {kinds}")
    everything = [root for part in (claim, *claim.assumptions) for root in roots(part)]
    if isinstance(meanings.get("D"), Definition) and any(
        isinstance(term, LieDerivative | Exponential) for term in subterms(everything)
    ):
        raise InputError("the name D stands for a definition and for the Lie derivative")
    free = free_in(roots(claim)).union(*[assumption.fixed for assumption in claim.assumptions])
    if unnamed := sorted(s.name for s in free if isinstance(s, Symbol) and s.name[0] == "%"):
        raise InputError(f"the claim has the free variable {unnamed[0]}, which has no name")
