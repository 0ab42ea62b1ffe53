"""A claim as a whole `.flow` file."""

import re
import unicodedata
from typing import Any

from flowsegg.errors import InputError
from flowsegg.language.printing.order import name_key
from flowsegg.language.printing.plain import Text
from flowsegg.language.printing.printer import roots
from flowsegg.limits import deep
from flowsegg.terms import (
    Claim,
    Definition,
    Exponential,
    Family,
    FieldSymbol,
    Formula,
    LieDerivative,
    NamedField,
    Point,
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
    "family": Family,
}


@deep
def source(claim: Claim) -> str:
    """The `.flow` text that declares, defines, assumes and states this one claim.

    >>> from flowsegg.language.reading import parse_claim
    >>> print(source(parse_claim("start: E(A, 0, u) == u")), end="")
    space u
    field A
    prove start: E(A, 0, u) == u
    """
    check_names(claim)
    named = claim.named_terms()
    taken = {term.name for term in named}

    def written(obj: Any) -> str:
        return Text(obj, taken=taken).whole()

    lines = []
    for keyword, cls in DECLARATIONS.items():
        names = sorted([term.name for term in named if type(term) is cls])
        if names:
            lines.append(f"{keyword} {' '.join(sorted(names, key=name_key))}")
    for term in named:
        if not isinstance(term, Symbol):
            parameters, body = _definition(term)
            head = f"({', '.join(map(written, parameters))})" if parameters else ""
            lines.append(f"let {term.name}{head} = {Text(body, taken=taken).with_kind(body)}")
    lines += [f"assume {written(assumption)}" for assumption in claim.assumptions]
    label = f"{claim.name}: " if _is_name(claim.name) else ""
    return "\n".join([*lines, f"prove {label}{written(claim)}\n"])


def _is_name(word: str) -> bool:
    is_composed = unicodedata.is_normalized("NFC", word)
    return is_composed and re.sub("[₀-₉]", "0", word).isidentifier() and "·" not in word


def _definition(term: Definition | NamedField) -> tuple[tuple[Symbol, ...], Any]:
    """The parameters and the right-hand side of a `let`."""
    if isinstance(term, Definition):
        return term.parameters, term.body
    field = term.value
    if (
        isinstance(field, Formula)
        and field.variable.name[0] != "%"
        and not any(isinstance(symbol, Point) for symbol in field.free)
    ):
        return (field.variable,), field.body
    return (), field


def check_names(claim: Claim) -> None:
    """Refuse a claim whose text would be ambiguous."""
    meanings: dict[str, Any] = {}
    for term in claim.named_terms():
        other = meanings.setdefault(term.name, term)
        if other is not term:
            kinds = f"a {other.kind} and a{'nother' * (other.kind == term.kind)} {term.kind}"
            raise InputError(f"the name {term.name} stands for two different things: {kinds}")
    everything = [root for part in (claim, *claim.assumptions) for root in roots(part)]
    if isinstance(meanings.get("D"), Definition) and any(
        isinstance(term, LieDerivative | Exponential) for term in subterms(everything)
    ):
        raise InputError("the name D stands for a definition and for the Lie derivative")
    free = free_in(roots(claim)).union(*[assumption.fixed for assumption in claim.assumptions])
    if unnamed := sorted(s.name for s in free if isinstance(s, Symbol) and s.name[0] == "%"):
        raise InputError(f"the claim has the free variable {unnamed[0]}, which has no name")
