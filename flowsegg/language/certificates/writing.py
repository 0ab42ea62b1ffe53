"""From a proof to its certificate."""

from flowsegg.kernel.laws import LAWS
from flowsegg.kernel.steps import (
    Instance,
    LawInstance,
    Lemma,
    Linearity,
    Multiple,
    Multiply,
    Rewrite,
    Scalars,
    Step,
    Steps,
    Uniqueness,
    Words,
    lemmas_of,
)
from flowsegg.language.certificates.format import KINDS, Json, claim_step, symbols_of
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
_FIRST_STEPS = (
    "claim",
    "lemma",
    "exact",
    "congruence",
    "expand",
    "rewrite",
    "scalars",
    "multiply",
    "uniqueness",
)
_SECOND_TERMS = (LinearSymbol, Bilinear, Root, Resolvent, Propagator)


@deep
def certificate_of(claim: Claim, steps: Steps) -> Json:
    written = source(claim)
    writer = _Writer(claim)
    body = writer.body(steps)
    writer.needs(*[_format_of(term) for term in subterms(claim.all_sides)])
    writer.needs(1 + any(assumption.order for assumption in claim.assumptions))
    return {
        "format": writer.format,
        "source": written,
        "steps": [claim_step(written), *body],
    }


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
    def __init__(self, claim: Claim) -> None:
        self._claim, self._known = claim, symbols_of(claim)
        self._lemmas: list[Lemma] = []
        self._foreign: dict[str, Symbol] = {}
        self.format = 1

    def needs(self, *formats: int) -> None:
        self.format = max([self.format, *formats])

    def body(self, steps: Steps) -> list[Json]:
        """The lemmas, and then the steps."""
        if isinstance(first := steps[0], Linearity):
            writers = [_Writer(self._claim) for _ in first.proofs]
            proofs = [
                {"field": field.name, "steps": writer.body(proof)}
                for (field, proof), writer in zip(first.proofs, writers, strict=True)
            ]
            rest = (inner := _Writer(first.applied_to(self._claim))).body(steps[1:])
            self.needs(2, inner.format, *[writer.format for writer in writers])
            return [{"step": "linearity", "proofs": proofs}, *rest]
        self._lemmas = lemmas_of(steps)
        goals: list[tuple[Claim | Assumption, Steps]] = [(self._claim, steps)]
        goals += [(each.statement, each.steps) for each in self._lemmas]
        for goal in [goal for goal, proof in goals if isinstance(proof[-1], Words)]:
            if any(isinstance(part, Propagator) for part in subterms([goal.lhs, goal.rhs])):
                self.needs(3)
        lemmas = [self._lemma(lemma) for lemma in self._lemmas]
        own = self._steps(steps)
        names = self._declarations()
        return [*lemmas, *([{"step": "declare", **names}] if names else []), *own]

    def _text(self, term: Value) -> str:
        term = _opened(term) if isinstance(term, Expr) else term
        for part in subterms([term]) if isinstance(term, Expr) else ():
            self.needs(_format_of(part))
            if (
                isinstance(part, Symbol)
                and part.name[0] != "%"
                and self._known.get(part.name) is not part
            ):
                self._foreign[part.name] = part
        return text(term, literal=True)

    def _declarations(self) -> Json:
        """The names that were written since the last call, and that the claim does not declare."""
        names = {name: _KEYWORDS[type(symbol)] for name, symbol in sorted(self._foreign.items())}
        self._foreign = {}
        self.needs(1 + bool(names))
        return {"names": names} if names else {}

    def _lemma(self, lemma: Lemma) -> Json:
        statement = lemma.statement
        written: Json = {
            "step": "lemma",
            "for": [self._text(variable) for variable in statement.variables],
            "lhs": self._text(statement.lhs),
            "rhs": self._text(statement.rhs),
        }
        if statement.order:
            written["order"] = [self._text(statement.order[0]), statement.order[1]]
        if lemma.name:
            written["name"] = lemma.name
        self.needs(1 + bool(statement.order or lemma.name))
        written["steps"] = self._steps(lemma.steps)
        return written | self._declarations()

    def _steps(self, steps: Steps) -> list[Json]:
        return [self._step(step) for step in steps]

    def _step(self, step: Step) -> Json:
        written: Json = {"step": type(step).__name__.lower()}
        self.needs(1 + (written["step"] not in _FIRST_STEPS))
        match step:
            case Rewrite(edits):
                written["edits"] = [
                    {
                        "at": None if edit.at is None else self._text(edit.at),
                        "subtract": [self._multiple(zero) for zero in edit.zeros],
                    }
                    for edit in edits
                ]
            case Scalars(relations) | Words(relations):
                written["assumptions"] = [self._claim.assumptions.index(r) + 1 for r in relations]
            case Multiply(factor):
                written["factor"] = self._text(factor)
            case Uniqueness(time, solution, unknown, rate, start, growth):
                problem = {"time": time, "solution": solution, "unknown": unknown, "rate": rate}
                written |= {key: self._text(term) for key, term in problem.items()}
                written |= {"start": self._steps(start), "growth": self._steps(growth)}
        return written

    def _multiple(self, multiple: Multiple) -> Json:
        path = [self._text(term) for term in multiple.path]
        return self._instance(multiple.instance) | {
            "weight": self._text(multiple.weight),
            "path": path,
        }

    def _instance(self, instance: Instance) -> Json:
        if isinstance(instance, LawInstance):
            self.needs(LAWS[instance.law].format)
            return {"law": instance.law, "arguments": [self._text(a) for a in instance.arguments]}
        fact = instance.fact
        if isinstance(fact, Lemma):
            cited = {"lemma": self._lemmas.index(fact) + 1}
        else:
            cited = {"assumption": self._claim.assumptions.index(fact) + 1}
        # These names are the fact's own, and need no declaration here.
        steps = [
            [name.name, None if v is None else self._text(v)] for name, v in instance.derivatives
        ]
        return {
            **cited,
            "values": [self._text(value) for value in instance.values],
            "derivatives": steps,
        }
