"""A claim as a whole `.flow` file."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial

from flowsegg.errors import InputError
from flowsegg.language.printing.implicit import Equation, explicit, systems
from flowsegg.language.printing.naming import DECLARATIONS as DECLARATIONS
from flowsegg.language.printing.naming import roots
from flowsegg.language.printing.order import name_key
from flowsegg.language.printing.plain import Text, text
from flowsegg.limits import deep
from flowsegg.terms import (
    Assumption,
    Claim,
    Definition,
    Exponential,
    Expr,
    Formula,
    LieDerivative,
    Linear,
    LinearFamily,
    LinearSymbol,
    NamedField,
    Propagator,
    Resolvent,
    Symbol,
    TimeVariable,
    Use,
    free_in,
    subterms,
)
from flowsegg.terms.binders import unused_names

_WITH_SUGAR = (Formula, LinearFamily, LinearSymbol, Propagator, Resolvent)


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
    writer = _Writer({term.name: term for term in named})
    for keyword, cls in DECLARATIONS.items():
        names = sorted([term.name for term in named if type(term) is cls])
        if names:
            writer.lines.append(f"{keyword} {' '.join(sorted(names, key=name_key))}")
    time = next(unused_names("t", {t.name for t in named if type(t) is not TimeVariable}))
    if matrices := sorted([t.name for t in named if type(t) is LinearFamily], key=name_key):
        writer.lines.append("linear " + " ".join(f"{name}({time})" for name in matrices))
    for system in systems([term for term in named if not isinstance(term, Symbol)]):
        writer.define(system)
    for assumption in claim.assumptions:
        writer.state("assume ", assumption)
    writer.state(f"prove {claim.name}: " if _is_name(claim.name) else "prove ", claim)
    return "\n".join(writer.lines) + "\n"


def let(system: Sequence[Equation], written: Callable[[object], str] = text) -> str:
    """The statement that defines these names. `systems` gives the equations.

    >>> from flowsegg.language.reading import read
    >>> H = read("field A B\\nlet H = B + A")["H"]
    >>> [let(system) for system in systems([H])]
    ['let H = A + B']
    """
    heads = [
        e.definition.name + (f"({', '.join(p.name for p in e.parameters)})" if e.parameters else "")
        for e in system
    ]
    pairs = zip(heads, system, strict=True)
    return "let " + ";\n    ".join([f"{head} = {written(e.body)}" for head, e in pairs])


class _Writer:
    """Writes a statement as the field would if that reads back the same, and else literally."""

    def __init__(self, names: dict[str, Expr]) -> None:
        self.lines: list[str] = []
        self._names, self._taken = names, set(names)

    def _written(self, term: object, literal: bool = False) -> str:
        printer = Text(term, self._taken, literal)
        return printer.with_kind(term) if isinstance(term, Linear) else printer.whole()

    def define(self, system: list[Equation]) -> None:
        plain = [explicit(equation.definition) for equation in system]
        if plain != system:
            stated = let(system, self._written)
            names = self._read("\n".join([*self.lines, stated]))
            if all(names.get(e.definition.name) is e.definition for e in system):
                self.lines.append(stated)
                return
        for equation in plain:
            is_literal = not self._reads_back(equation.body)
            self.lines.append(let([equation], partial(self._written, literal=is_literal)))

    def state(self, start: str, statement: Claim | Assumption) -> None:
        is_literal = not all(map(self._reads_back, [statement.lhs, statement.rhs]))
        self.lines.append(start + self._written(statement, is_literal))

    def _reads_back(self, term: Expr) -> bool:
        # Imported here, since `import flowsegg` loads the printers and need not load the reader.
        from flowsegg.language.reading import parse_open

        if not any(isinstance(part, _WITH_SUGAR) for part in subterms([term])):
            return True
        try:
            return bool(parse_open(self._written(term), self._names) == term)
        except InputError:
            return False

    def _read(self, lines: str) -> dict[str, object]:
        from flowsegg.language.reading import read

        try:
            names = read(lines, checked=False).names
        except InputError:
            return {}
        return {name: v.definition if isinstance(v, Use) else v for name, v in names.items()}


def _is_name(word: str) -> bool:
    is_composed = unicodedata.is_normalized("NFC", word)
    return is_composed and re.sub("[₀-₉]", "0", word).isidentifier() and "·" not in word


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
