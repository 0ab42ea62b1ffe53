"""From a proof to its certificate."""

from typing import Any

from flowsegg.kernel.laws import LAWS
from flowsegg.kernel.steps import (
    Edit,
    Instance,
    LawInstance,
    Lemma,
    Linearity,
    Multiple,
    Steps,
    Words,
    lemmas_of,
)
from flowsegg.language.certificates.format import KEYS, KINDS, Json, claim_step, symbols_of
from flowsegg.language.printing import text
from flowsegg.language.printing.files import source
from flowsegg.limits import deep
from flowsegg.terms import (
    PENDING,
    Assumption,
    Bilinear,
    Claim,
    Definition,
    Expr,
    LinearFamily,
    LinearSymbol,
    NamedField,
    Propagator,
    Resolvent,
    Root,
    Symbol,
    Term,
    Use,
    Value,
    rewriter,
    subterms,
)

_KEYWORDS = {cls: keyword for keyword, cls in KINDS.items()}
_SECOND_TERMS = (LinearSymbol, Bilinear, Root, Resolvent, Propagator)


@deep
def certificate_of(claim: Claim, steps: Steps) -> Json:
    written = source(claim)
    formats = {_format_of(term) for term in subterms(claim.all_sides)}
    formats.add(1 + any(assumption.order for assumption in claim.assumptions))
    body = _Writer(claim, formats).body(steps)
    return {"format": max(formats), "source": written, "steps": [claim_step(written), *body]}


def _format_of(term: Expr) -> int:
    return 3 if isinstance(term, LinearFamily) else 1 + isinstance(term, _SECOND_TERMS)


def _without_definitions(term: Expr) -> Expr | None:
    """An earlier claim has definitions of its own, which the source does not state."""
    match term:
        case Use():
            return _opened(term.unfolded())
        case NamedField(_, field):
            return _opened(field)
        case Definition(name, parameters, body) if name:
            return Definition("", parameters, _opened(body))
    return None if term.flags & PENDING else term


def _opened(term: Term) -> Term:
    return rewriter(_without_definitions)(term)


class _Writer:
    """It adds to `formats` the first that has each thing that it writes."""

    def __init__(self, claim: Claim, formats: set[int]) -> None:
        self._claim, self._known, self._formats = claim, symbols_of(claim), formats
        self._lemmas: list[Lemma] = []
        self._foreign: dict[str, Symbol] = {}

    def body(self, steps: Steps) -> list[Json]:
        """The lemmas, and then the steps."""
        if isinstance(first := steps[0], Linearity):
            self._formats.add(2)
            proofs = [
                {"field": field.name, "steps": _Writer(self._claim, self._formats).body(proof)}
                for field, proof in first.proofs
            ]
            rest = _Writer(first.applied_to(self._claim), self._formats).body(steps[1:])
            return [{"step": "linearity", "proofs": proofs}, *rest]
        self._lemmas = lemmas_of(steps)
        lemmas = [self._lemma(lemma) for lemma in self._lemmas]
        own = self._proof(self._claim, steps)
        names = self._declarations()
        return [*lemmas, *([{"step": "declare", **names}] if names else []), *own]

    def _proof(self, goal: Claim | Assumption, steps: Steps) -> list[Json]:
        if isinstance(steps[-1], Words):
            parts = subterms([goal.lhs, goal.rhs])
            self._formats.add(2 + any(isinstance(part, Propagator) for part in parts))
        return [self._json(step) for step in steps]

    def _text(self, term: Value) -> str:
        term = _opened(term) if isinstance(term, Expr) else term
        for part in subterms([term]) if isinstance(term, Expr) else ():
            self._formats.add(_format_of(part))
            if isinstance(part, Symbol) and self._known.get(part.name) is not part:
                self._foreign |= {} if part.name[0] == "%" else {part.name: part}
        return text(term, literal=True)

    def _declarations(self) -> Json:
        """The names that were written since the last call, and that the claim does not declare."""
        names = {name: _KEYWORDS[type(symbol)] for name, symbol in sorted(self._foreign.items())}
        self._foreign = {}
        self._formats.add(1 + bool(names))
        return {"names": names} if names else {}

    def _lemma(self, lemma: Lemma) -> Json:
        fact = lemma.statement
        written = self._json({"for": fact.variables, "lhs": fact.lhs, "rhs": fact.rhs})
        if fact.order:
            written["order"] = [self._text(fact.order[0]), fact.order[1]]
        if lemma.name:
            written["name"] = lemma.name
        self._formats.add(1 + bool(fact.order or lemma.name))
        steps = self._proof(fact, lemma.steps)
        return {"step": "lemma", **written, "steps": steps, **self._declarations()}

    def _json(self, value: Any) -> Any:
        match value:
            case None:
                return None
            case tuple():
                return [self._json(each) for each in value]
            case dict():
                return {key: self._json(each) for key, each in value.items()}
            case Assumption():
                return self._claim.assumptions.index(value) + 1
            case Multiple(instance, weight, path):
                return self._instance(instance) | self._json({"weight": weight, "path": path})
        if type(value) not in KEYS:
            return self._text(value)
        parts = [getattr(value, name) for name in value.__match_args__]
        fields = self._json(dict(zip(KEYS[type(value)], parts, strict=True)))
        return (
            fields if isinstance(value, Edit) else {"step": type(value).__name__.lower(), **fields}
        )

    def _instance(self, instance: Instance) -> Json:
        if isinstance(instance, LawInstance):
            self._formats.add(LAWS[instance.law].format)
            return {"law": instance.law, "arguments": self._json(instance.arguments)}
        if isinstance(fact := instance.fact, Lemma):
            cited = {"lemma": self._lemmas.index(fact) + 1}
        else:
            cited = {"assumption": self._json(fact)}
        # These names are the fact's own, and need no declaration here.
        steps = [[name.name, self._json(direction)] for name, direction in instance.derivatives]
        return {**cited, "values": self._json(instance.values), "derivatives": steps}
