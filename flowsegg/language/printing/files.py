"""A claim as a whole `.flow` file."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from flowsegg.algebra.notation import RESERVED, checked_name
from flowsegg.errors import InputError
from flowsegg.language.printing.implicit import Equation, explicit, systems
from flowsegg.language.printing.naming import DECLARATIONS, check_names
from flowsegg.language.printing.order import name_key
from flowsegg.language.printing.plain import Text, text
from flowsegg.language.reading import read
from flowsegg.limits import deep
from flowsegg.terms import (
    HAS_IMPLICIT,
    HAS_LINEAR,
    Assumption,
    Binder,
    Claim,
    Expr,
    Linear,
    LinearFamily,
    Map,
    Symbol,
    TimeVariable,
    Use,
    subterms,
)
from flowsegg.terms.binders import unused_names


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
    definitions = systems([term for term in named if not isinstance(term, Symbol)])
    statements = [line for system in definitions for line in writer.define(system)]
    statements += [writer.state("assume ", assumption) for assumption in claim.assumptions]
    statements += [writer.state("prove " + f"{claim.name}: " * _is_name(claim.name), claim)]
    time = next(unused_names("t", {t.name for t in named if type(t) is not TimeVariable}))
    lines = []
    for keyword, cls in [*DECLARATIONS.items(), ("linear", LinearFamily)]:
        names = sorted([name for name, term in writer.names.items() if type(term) is cls])
        names = [name + f"({time})" * (cls is LinearFamily) for name in sorted(names, key=name_key)]
        lines += [f"{keyword} {' '.join(names)}"] * bool(names)
    return "\n".join([*lines, *statements, ""])


def let(system: Sequence[Equation], written: Callable[[object], str] = text) -> str:
    """The statement that defines these names. `systems` gives the equations.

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
    """Writes each statement in the most readable way that reads back as the very same terms."""

    def __init__(self, names: dict[str, Expr]) -> None:
        self.names, self._taken = names, set(names)

    def define(self, system: list[Equation]) -> list[str]:
        plain = [explicit(equation.definition) for equation in system]
        if plain != system:
            stated = let(system, self._written)
            if self._read(stated) == [equation.definition for equation in system]:
                return [stated]
        return [self._best(partial(let, [equation]), [equation.definition]) for equation in plain]

    def state(self, start: str, statement: Claim | Assumption) -> str:
        sides: list[Expr] = [statement.lhs, statement.rhs]
        return self._best(lambda written: start + written(statement), sides)

    def _best(self, line: Callable[[Callable[[object], str]], str], meant: list[Expr]) -> str:
        """As the field writes it, or literally, or at worst with the inner names such as %t0."""
        has_choices = any(term.flags & (HAS_LINEAR | HAS_IMPLICIT) for term in meant) or any(
            isinstance(part, Binder) and isinstance(part, Map) for part in subterms(meant)
        )
        for literal in (False, True):
            written = line(partial(self._written, literal=literal))
            if not has_choices or self._read(written) == meant:
                return written
        return line(partial(self._written, literal=True, inner_names=True))

    def _written(self, term: object, literal: bool = False, inner_names: bool = False) -> str:
        printer = Text(term, None if inner_names else self._taken, literal)
        printer.declared = None if inner_names else set()
        written = printer.with_kind(term) if isinstance(term, Linear) else printer.whole()
        self.names |= {name: TimeVariable(name) for name in printer.declared or ()}
        return written

    def _read(self, line: str) -> list[Expr]:
        """The definitions, or else the two sides, that `line` is read as."""
        known = {name: term for name, term in self.names.items() if name in line}
        try:
            # The claim at the end shows what is assumed.
            document = read(f"{line}\nprove 0 == 0", checked=False, known=known)
        except InputError:
            return []
        claim = document.claims[0]
        stated = claim.assumptions[0] if claim.assumptions else claim
        defined = [v.definition if isinstance(v, Use) else v for v in document.names.values()]
        return defined or [stated.lhs, stated.rhs]


def _is_name(word: str) -> bool:
    with suppress(InputError):
        return word in RESERVED or checked_name(word) == word
    return False
