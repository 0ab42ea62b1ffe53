"""From a certificate to the kernel's steps. Nothing in it is believed."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from flowsegg.algebra.notation import checked_name
from flowsegg.errors import InputError, KindError, ProvisoWarning
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import (
    Edit,
    Fact,
    FactInstance,
    Instance,
    LawInstance,
    Lemma,
    Linearity,
    Multiple,
    Step,
    Steps,
    lemmas_of,
    statement_of,
)
from flowsegg.kernel.theorem import Theorem
from flowsegg.language.certificates.format import FORMATS, KEYS, KINDS, Json, claim_step, symbols_of
from flowsegg.language.provisos import sentences
from flowsegg.language.reading import parse_open, read
from flowsegg.limits import deep
from flowsegg.terms import (
    Assumption,
    Claim,
    Derivative,
    FieldSymbol,
    Generality,
    Point,
    PointVariable,
    Symbol,
    TimeVariable,
    Value,
    Weight,
)
from flowsegg.terms.base import brief
from flowsegg.terms.kinds import expect, expect_order, expect_time

T = TypeVar("T")
_STEPS = {cls.__name__.lower(): cls for cls in KEYS if cls is not Edit}


def check_certificate(certificate: object) -> Claim:
    """The claim that `certificate` proves. It raises an `InputError` if it proves none.

    A proof that needs a proviso is accepted with a `ProvisoWarning` that states it.

    >>> from flowsegg import prove
    >>> check_certificate(prove("E(A, t, u, A(u)) == A(E(A, t, u))").certificate())
    E(A, t, u, A(u)) == A(E(A, t, u))
    """
    theorem = theorem_of(certificate)
    if provided := sentences(theorem.provisos):
        warnings.warn(
            f"the claim is proved, provided {' and '.join(provided)}", ProvisoWarning, stacklevel=2
        )
    return theorem.claim


@deep
def theorem_of(certificate: object) -> Theorem:
    """What the kernel makes of `certificate`. Raises `Rejected` if that is nothing."""
    if not isinstance(certificate, dict) or "format" not in certificate:
        raise Rejected("this is not a certificate, which is a JSON object with a format")
    if type(certificate["format"]) is not int or certificate["format"] not in FORMATS:
        known = f"{FORMATS[0]} to {FORMATS[-1]}"
        raise Rejected(f"this version reads formats {known}, not {brief(certificate['format'])}")
    try:
        _, written, body = _fields(certificate, "format", "source", "steps")
        written, body = _typed(written, str), _list(body)
        document = read(written, "source", checked=False)
        if len(document.statements) != 1 or not document.claims:
            raise Rejected("the source must state exactly one claim")
        if body[:1] != [claim_step(written)]:
            raise Rejected("the steps were not written for this source")
        claim = document.claims[0]
        return replay(claim, _Reader(claim, {**symbols_of(claim), **document.names}).body(body[1:]))
    except (InputError, KindError, ZeroDivisionError) as error:
        raise Rejected(str(error)) from None


class _Reader:
    def __init__(self, claim: Claim, names: Mapping[str, object]) -> None:
        self._claim, self._known, self._names = claim, names, names
        self._lemmas: list[Lemma] = []

    def body(self, body: list[object]) -> Steps:
        """Lemmas, and then steps."""
        if _starts_with(body, "linearity"):
            _, proofs = _fields(body.pop(0), "step", "proofs")
            step = Linearity(tuple([self._linearity(each) for each in _list(proofs)]))
            claim = step.applied_to(self._claim)
            return step, *_Reader(claim, {**self._known, **symbols_of(claim)}).body(body)
        while _starts_with(body, "lemma"):
            self._lemmas.append(self._lemma(dict(_typed(body.pop(0), dict))))
        self._declare(
            _fields(body.pop(0), "step", "names")[1] if _starts_with(body, "declare") else {}
        )
        steps: Steps = self._value([Step], body)
        if len(lemmas_of(steps)) != len(self._lemmas):
            raise Rejected("a lemma is never used")
        return steps

    def _linearity(self, proof: object) -> tuple[FieldSymbol, Steps]:
        field, steps = _fields(proof, "field", "steps")
        return self._value(FieldSymbol, field), _Reader(self._claim, self._known).body(_list(steps))

    def _declare(self, names: object) -> None:
        kinds = {_typed(name, str): _typed(kind, str) for name, kind in _typed(names, dict).items()}
        if not set(kinds.values()) <= set(KINDS):
            raise Rejected(f"a name is declared as one of {', '.join(KINDS)}")
        declared = {name: KINDS[kind](checked_name(name)) for name, kind in kinds.items()}
        self._names = {**self._known, **declared}

    def _lemma(self, written: dict[str, object]) -> Lemma:
        self._declare(written.pop("names", {}))
        name, error = _typed(written.pop("name", ""), str), written.pop("order", None)
        _, names, lhs, rhs, steps = _fields(written, "step", "for", "lhs", "rhs", "steps")
        variables, order = self._value([Symbol], names), None
        if error is not None:
            time, power = _pair(error, "an order is a time and a power")
            order = self._value(TimeVariable, time), expect_order(_typed(power, int), "an order", 1)
        statement = Generality(self._value(Point, lhs), self._value(Point, rhs), variables, order)
        return Lemma(statement, self._value([Step], steps), name)

    def _value(self, kind: Any, written: object) -> Any:
        """What is `written` at a place for this kind of value. See `KEYS`."""
        if isinstance(kind, list):
            return tuple([self._value(kind[0], each) for each in _list(written)])
        if kind is Step:
            name = _typed(_typed(written, dict).get("step"), str)
            if name not in _STEPS:
                raise Rejected(f"there is no step called {name!r} at this place")
            return self._record(_STEPS[name], _fields(written, "step", *KEYS[_STEPS[name]])[1:])
        if kind is Edit:
            return self._record(Edit, _fields(written, *KEYS[Edit]))
        if kind is Multiple:
            return self._multiple(_typed(written, dict))
        if kind is Assumption:
            return _nth(self._claim.assumptions, written)
        if kind == Point | None:
            return None if written is None else self._value(Point, written)
        term = parse_open(_typed(written, str), self._names)
        if kind is Weight:
            return expect_time(term, "a step", 0)
        return term if kind is Value else expect(kind, term, "a step", 0, "term of another kind")

    def _record(self, cls: type, fields: list[object]) -> object:
        return cls(*[self._value(*pair) for pair in zip(KEYS[cls].values(), fields, strict=True)])

    def _multiple(self, zero: Json) -> Multiple:
        instance: Instance
        if "law" in zero:
            law, arguments, weight, path = _fields(zero, "law", "arguments", "weight", "path")
            instance = LawInstance(_typed(law, str), self._value([Value], arguments))
        else:
            key = "lemma" if "lemma" in zero else "assumption"
            n, values, by, weight, path = _fields(
                zero, key, "values", "derivatives", "weight", "path"
            )
            fact = _nth(self._lemmas, n) if key == "lemma" else self._value(Assumption, n)
            derivatives = tuple([self._derivative(fact, step) for step in _list(by)])
            instance = FactInstance(fact, self._value([Value], values), derivatives)
        return Multiple(instance, self._value(Weight, weight), self._value([Point], path))

    def _derivative(self, fact: Fact, step: object) -> Derivative:
        name, direction = _pair(step, "a derivative is a variable and a direction")
        own = {variable.name: variable for variable in statement_of(fact).variables}
        variable = own.get(_typed(name, str)) or self._value(Symbol, name)
        if direction is None:
            return expect(TimeVariable, variable, "a derivative", 0), None
        return expect(PointVariable, variable, "a derivative", 0), self._value(Point, direction)


def _starts_with(body: list[object], kind: str) -> bool:
    return bool(body) and _typed(body[0], dict).get("step") == kind


def _typed(value: Any, cls: type[T]) -> T:
    if type(value) is not cls:
        raise Rejected(f"a {type(value).__name__} stands where a {cls.__name__} belongs")
    return value


def _list(value: object) -> list[object]:
    return list(_typed(value, list))


def _pair(value: object, meaning: str) -> list[object]:
    if len(_list(value)) != 2:
        raise Rejected(meaning)
    return _list(value)


def _fields(value: object, *keys: str) -> list[object]:
    fields = _typed(value, dict)
    if set(fields) != set(keys):
        raise Rejected(f"an object here must have exactly the keys {', '.join(keys)}")
    return [fields[key] for key in keys]


def _nth(facts: Sequence[T], number: object) -> T:
    if not 1 <= (n := _typed(number, int)) <= len(facts):
        raise Rejected(f"a step cites fact {n}, but there are {len(facts)} of that kind")
    return facts[n - 1]
