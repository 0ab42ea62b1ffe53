"""From a certificate to the kernel's steps. Nothing in it is believed."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from flowsegg.algebra.notation import checked_name
from flowsegg.errors import InputError, KindError, ProvisoWarning
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import (
    Congruence,
    Edit,
    Exact,
    Expand,
    Fact,
    FactInstance,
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
    statement_of,
)
from flowsegg.kernel.theorem import Theorem
from flowsegg.language.certificates.format import FORMATS, KINDS, claim_step, symbols_of
from flowsegg.language.provisos import sentences
from flowsegg.language.reading import parse_open, read
from flowsegg.limits import deep
from flowsegg.terms import (
    Claim,
    Derivative,
    Expr,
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
E = TypeVar("E", bound=Expr)

_KEYS = {
    "exact": (),
    "congruence": (),
    "expand": (),
    "words": ("assumptions",),
    "rewrite": ("edits",),
    "scalars": ("assumptions",),
    "multiply": ("factor",),
    "uniqueness": ("time", "solution", "unknown", "rate", "start", "growth"),
}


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
        steps = self._steps(body)
        if len(lemmas_of(steps)) != len(self._lemmas):
            raise Rejected("a lemma is never used")
        return steps

    def _linearity(self, proof: object) -> tuple[FieldSymbol, Steps]:
        field, steps = _fields(proof, "field", "steps")
        return self._term(field, FieldSymbol), _Reader(self._claim, self._known).body(_list(steps))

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
        variables = tuple([self._term(each, Symbol) for each in _list(names)])
        order = None
        if error is not None:
            time, power = _pair(error, "an order is a time and a power")
            order = self._term(time, TimeVariable), expect_order(_typed(power, int), "an order", 1)
        statement = Generality(self._term(lhs, Point), self._term(rhs, Point), variables, order)
        return Lemma(statement, self._steps(steps), name)

    def _steps(self, steps: object) -> Steps:
        return tuple([self._step(step) for step in _list(steps)])

    def _step(self, step: object) -> Step:
        kind = _typed(_typed(step, dict).get("step"), str)
        if kind not in _KEYS:
            raise Rejected(f"there is no step called {kind!r} at this place")
        match kind, _fields(step, "step", *_KEYS[kind])[1:]:
            case "rewrite", [edits]:
                return Rewrite(tuple([self._edit(edit) for edit in _list(edits)]))
            case "scalars" | "words", [numbers]:
                cited = tuple([_nth(self._claim.assumptions, n) for n in _list(numbers)])
                return Scalars(cited) if kind == "scalars" else Words(cited)
            case "multiply", [factor]:
                return Multiply(self._weight(factor))
            case "uniqueness", [time, solution, unknown, rate, start, growth]:
                curve = self._term(time, TimeVariable), self._term(solution, Point)
                equation = self._term(unknown, PointVariable), self._term(rate, Point)
                return Uniqueness(*curve, *equation, self._steps(start), self._steps(growth))
        return Expand() if kind == "expand" else Exact() if kind == "exact" else Congruence()

    def _edit(self, edit: object) -> Edit:
        at, zeros = _fields(edit, "at", "subtract")
        place = None if at is None else self._term(at, Point)
        return Edit(place, tuple([self._multiple(zero) for zero in _list(zeros)]))

    def _multiple(self, zero: object) -> Multiple:
        instance: Instance
        if "law" in (keys := _typed(zero, dict)):
            law, arguments, weight, path = _fields(zero, "law", "arguments", "weight", "path")
            instance = LawInstance(_typed(law, str), self._terms(arguments))
        else:
            key = "lemma" if "lemma" in keys else "assumption"
            n, values, steps, weight, path = _fields(
                zero, key, "values", "derivatives", "weight", "path"
            )
            fact: Fact = (
                _nth(self._lemmas, n) if key == "lemma" else _nth(self._claim.assumptions, n)
            )
            derivatives = tuple([self._derivative(fact, step) for step in _list(steps)])
            instance = FactInstance(fact, self._terms(values), derivatives)
        return Multiple(
            instance, self._weight(weight), tuple([self._term(t, Point) for t in _list(path)])
        )

    def _derivative(self, fact: Fact, step: object) -> Derivative:
        name, direction = _pair(step, "a derivative is a variable and a direction")
        own = {variable.name: variable for variable in statement_of(fact).variables}
        variable = own.get(_typed(name, str)) or self._term(name, Symbol)
        if direction is None:
            return expect(TimeVariable, variable, "a derivative", 0), None
        return expect(PointVariable, variable, "a derivative", 0), self._term(direction, Point)

    def _term(self, written: object, cls: type[E]) -> E:
        return expect(cls, self._terms([written])[0], "a step", 0, "term of another kind")

    def _terms(self, written: object) -> tuple[Value, ...]:
        return tuple([parse_open(_typed(each, str), self._names) for each in _list(written)])

    def _weight(self, written: object) -> Weight:
        return expect_time(self._terms([written])[0], "a step", 0)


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
