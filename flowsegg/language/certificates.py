"""Proofs as JSON, with every term as `.flow` text. docs/certificates.md gives the format."""

import hashlib
from collections.abc import Mapping
from typing import Any

from flowsegg.errors import InputError, KindError
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import (
    Congruence,
    Edit,
    Exact,
    Expand,
    FactInstance,
    Instance,
    LawInstance,
    Lemma,
    Multiple,
    Multiply,
    Rewrite,
    Scalars,
    Step,
    Steps,
    Uniqueness,
    lemmas_of,
)
from flowsegg.language.printing import source, text
from flowsegg.language.reading import parse_open, read
from flowsegg.limits import deep
from flowsegg.terms import (
    Assumption,
    Claim,
    Point,
    PointVariable,
    Symbol,
    TimeVariable,
    Weight,
    free_in,
)
from flowsegg.terms.base import brief
from flowsegg.terms.kinds import expect, expect_time

FORMAT = 1
Json = dict[str, Any]


@deep
def certificate_of(claim: Claim, steps: Steps) -> Json:
    written = source(claim)
    writer = _Writer(claim, lemmas_of(steps))
    lemmas = [writer.lemma(lemma) for lemma in writer.lemmas]
    body = [_claim_step(written), *lemmas, *writer.steps(steps)]
    return {"format": FORMAT, "source": written, "steps": body}


@deep
def check_certificate(certificate: Any) -> Claim:
    """The claim that `certificate` proves. Raises `Rejected` if it does not."""
    if not isinstance(certificate, dict) or "format" not in certificate:
        raise Rejected("this is not a certificate, which is a JSON object with a format")
    if type(certificate["format"]) is not int or certificate["format"] != FORMAT:
        raise Rejected(f"this version reads format {FORMAT}, not {brief(certificate['format'])}")
    try:
        _, written, body = _fields(certificate, "format", "source", "steps")
        written, body = _typed(written, str), _list(body)
        document = read(written, "source")
        if len(document.statements) != 1 or not document.claims:
            raise Rejected("the source must state exactly one claim")
        if body[:1] != [_claim_step(written)]:
            raise Rejected("the steps were not written for this source")
        reader = _Reader(document.claims[0], document.names)
        replay(reader.claim, reader.proof(body[1:]))
    except (InputError, KindError) as error:
        raise Rejected(str(error)) from None
    return reader.claim


def _claim_step(written: str) -> Json:
    digest = hashlib.sha256(written.encode(errors="replace")).hexdigest()
    return {"step": "claim", "sha256": digest}


class _Writer:
    def __init__(self, claim: Claim, lemmas: list[Lemma]) -> None:
        self._assumptions, self.lemmas = claim.assumptions, lemmas

    def lemma(self, lemma: Lemma) -> Json:
        statement = lemma.statement
        return {
            "step": "lemma",
            "for": [text(variable) for variable in statement.variables],
            "lhs": text(statement.lhs),
            "rhs": text(statement.rhs),
            "steps": self.steps(lemma.steps),
        }

    def steps(self, steps: Steps) -> list[Json]:
        return [self._step(step) for step in steps]

    def _step(self, step: Step) -> Json:
        written: Json = {"step": type(step).__name__.lower()}
        match step:
            case Rewrite(edits):
                written["edits"] = [
                    {"at": _optional(edit.at), "subtract": [self._multiple(z) for z in edit.zeros]}
                    for edit in edits
                ]
            case Scalars(relations):
                written["assumptions"] = [self._assumptions.index(r) + 1 for r in relations]
            case Multiply(factor):
                written["factor"] = text(factor)
            case Uniqueness():
                written |= {name: text(getattr(step, name)) for name in _PROBLEM}
                written |= {"start": self.steps(step.start), "growth": self.steps(step.growth)}
        return written

    def _multiple(self, multiple: Multiple) -> Json:
        path = [text(term) for term in multiple.path]
        return self._instance(multiple.instance) | {"weight": text(multiple.weight), "path": path}

    def _instance(self, instance: Instance) -> Json:
        if isinstance(instance, LawInstance):
            return {"law": instance.law, "arguments": [text(a) for a in instance.arguments]}
        fact = instance.fact
        facts: Any = self.lemmas if isinstance(fact, Lemma) else self._assumptions
        return {
            type(fact).__name__.lower(): facts.index(fact) + 1,
            "values": [text(value) for value in instance.values],
            "derivatives": [[text(name), _optional(v)] for name, v in instance.derivatives],
        }


_PROBLEM = {"time": TimeVariable, "solution": Point, "unknown": PointVariable, "rate": Point}
_KEYS = {
    "exact": (),
    "congruence": (),
    "expand": (),
    "rewrite": ("edits",),
    "scalars": ("assumptions",),
    "multiply": ("factor",),
    "uniqueness": (*_PROBLEM, "start", "growth"),
}


def _optional(term: Point | None) -> str | None:
    return None if term is None else text(term)


class _Reader:
    def __init__(self, claim: Claim, names: Mapping[str, Any]) -> None:
        self.claim = claim
        new: Any = free_in(claim.sides())
        self._names = {**{symbol.name: symbol for symbol in new}, **names}
        self._lemmas: list[Lemma] = []

    def proof(self, body: list[Any]) -> Steps:
        while body and _typed(body[0], dict).get("step") == "lemma":
            _, names, lhs, rhs, steps = _fields(body.pop(0), "step", "for", "lhs", "rhs", "steps")
            variables = tuple([self._term(name, Symbol) for name in _list(names)])
            statement = Assumption(self._term(lhs, Point), self._term(rhs, Point), variables)
            self._lemmas.append(Lemma(statement, self._steps(steps)))
        steps = self._steps(body)
        if len(lemmas_of(steps)) != len(self._lemmas):
            raise Rejected("a lemma is never used")
        return steps

    def _steps(self, steps: Any) -> Steps:
        return tuple([self._step(step) for step in _list(steps)])

    def _step(self, step: Any) -> Step:
        kind = _typed(_typed(step, dict).get("step"), str)
        if kind not in _KEYS:
            raise Rejected(f"there is no step called {kind!r} at this place")
        _, *values = _fields(step, "step", *_KEYS[kind])
        match kind:
            case "rewrite":
                return Rewrite(tuple([self._edit(edit) for edit in _list(values[0])]))
            case "scalars":
                return Scalars(tuple([_nth(self.claim.assumptions, n) for n in _list(values[0])]))
            case "multiply":
                return Multiply(self._weight(values[0]))
            case "uniqueness":
                time, solution, unknown, rate = [
                    self._term(step[k], c) for k, c in _PROBLEM.items()
                ]
                start, growth = self._steps(step["start"]), self._steps(step["growth"])
                return Uniqueness(time, solution, unknown, rate, start, growth)
        return Expand() if kind == "expand" else Exact() if kind == "exact" else Congruence()

    def _edit(self, edit: Any) -> Edit:
        at, zeros = _fields(edit, "at", "subtract")
        place = None if at is None else self._term(at, Point)
        return Edit(place, tuple([self._multiple(zero) for zero in _list(zeros)]))

    def _multiple(self, zero: Any) -> Multiple:
        instance: Instance
        if "law" in _typed(zero, dict):
            law, arguments, weight, path = _fields(zero, "law", "arguments", "weight", "path")
            instance = LawInstance(_typed(law, str), self._terms(arguments))
        else:
            key = "lemma" if "lemma" in zero else "assumption"
            n, values, steps, weight, path = _fields(
                zero, key, "values", "derivatives", "weight", "path"
            )
            fact = _nth(self._lemmas if key == "lemma" else self.claim.assumptions, n)
            derivatives = tuple([self._derivative(step) for step in _list(steps)])
            instance = FactInstance(fact, self._terms(values), derivatives)
        return Multiple(
            instance, self._weight(weight), tuple([self._term(t, Point) for t in _list(path)])
        )

    def _derivative(self, step: Any) -> tuple[Symbol, Point | None]:
        if len(_list(step)) != 2:
            raise Rejected("a derivative is a variable and a direction")
        if step[1] is None:
            return self._term(step[0], TimeVariable), None
        return self._term(step[0], PointVariable), self._term(step[1], Point)

    def _term(self, written: Any, cls: type[Any]) -> Any:
        return expect(
            cls, parse_open(_typed(written, str), self._names), "a step", 0, "term of another kind"
        )

    def _terms(self, written: Any) -> tuple[Any, ...]:
        return tuple([parse_open(_typed(each, str), self._names) for each in _list(written)])

    def _weight(self, written: Any) -> Weight:
        return expect_time(self._terms([written])[0], "a step", 0)


def _typed(value: Any, cls: type) -> Any:
    if type(value) is not cls:
        raise Rejected(f"a {type(value).__name__} stands where a {cls.__name__} belongs")
    return value


def _list(value: Any) -> list[Any]:
    return list(_typed(value, list))


def _fields(value: Any, *keys: str) -> list[Any]:
    if set(_typed(value, dict)) != set(keys):
        raise Rejected(f"an object here must have exactly the keys {', '.join(keys)}")
    return [value[key] for key in keys]


def _nth(facts: Any, number: Any) -> Any:
    if not 1 <= _typed(number, int) <= len(facts):
        raise Rejected(f"a step cites fact {number}, but there are {len(facts)} of that kind")
    return facts[number - 1]
