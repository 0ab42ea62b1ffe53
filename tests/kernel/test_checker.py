"""The checker accepts proofs, and nothing else."""

import copy
import json
from contextlib import nullcontext
from dataclasses import replace

import pytest
from support import ROOT, case, decide

from flowsegg import InputError, O, check_certificate, parse, scalars, t_vars, x_vars
from flowsegg.counterexample import agrees
from flowsegg.kernel.laws import LAWS, Rejected, sides
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import (
    Congruence,
    Edit,
    Expand,
    FactInstance,
    LawInstance,
    Lemma,
    Linearity,
    Multiple,
    Multiply,
    Rewrite,
    Scalars,
    Uniqueness,
    Words,
)
from flowsegg.language.certificates.format import claim_step
from flowsegg.language.reading import parse_assumption, parse_claim
from flowsegg.terms import Claim

t, (u, v) = t_vars("t"), x_vars("u v")
RAMP = "E((s -> A + s*B)"
# What each format brought.
FORMATS = {
    1: [law for law in LAWS if LAWS[law].format == 1]
    + ["exact", "congruence", "scalars", "multiply", "uniqueness", "lemma", "assumption"],
    2: [law for law in LAWS if LAWS[law].format == 2]
    + ["linearity", "words", "declare", "order", "name", "names"],
    3: ["words"],
}


def subtracting(instance, weight=1):
    return Rewrite((Edit(None, (Multiple(instance, weight),)),))


def assuming(claim, *assumptions):
    return replace(parse_claim(claim), assumptions=tuple(map(parse_assumption, assumptions)))


@pytest.mark.parametrize("law", LAWS)
def test_each_law_holds_on_concrete_fields_and_its_neighbour_does_not(law):
    arguments = {
        "integral in a direction": ["τ", "τ*E(A, τ, u)", "t", "B(v, w)"],
        "fundamental theorem": ["τ", "τ*E(A, τ - s, u, v)", "t"],
        "change of variable": ["τ", "B(E(A, τ, u))", "s", "t", "2τ + s"],
        "integral through a linear map": ["τ", "E(A, τ, u)", "t", "x -> B(v, x)"],
        "order of integration": ["τ", "r", "E(A, τ, E(B, r, u))", "t", "s"],
        "order of integration in a triangle": ["τ", "r", "E(A, τ, E(B, r, u))", "t"],
        "implicit equation": ["t*A + s*B", "C(u)"],
        "unique solution": ["t*A + s*B", "C(u)"],
    }.get(law)
    field = "A + τ*B" if law.startswith("time-dependent") else "A + 2[A, B]"
    pools = {"T": iter("τ"), "F": iter([field]), "W": iter("tsr"), "P": iter(["C(u)", *"vwu"])}
    arguments = arguments or [next(pools[kind]) for kind in LAWS[law][0].replace("*", "P")]
    lhs, rhs = sides(law, tuple(map(parse, arguments)))
    assert agrees(Claim.of(lhs, rhs)) is True
    assert agrees(Claim.of(lhs, -rhs)) is False


@pytest.mark.filterwarnings("ignore::flowsegg.ProvisoWarning")
@pytest.mark.parametrize("number", FORMATS)
def test_stored_certificates_replay_and_cover_their_format(number):
    paths = (ROOT / "tests" / "certificates" / f"format_{number}").glob("*.json")
    texts = {path.stem: path.read_text("utf-8") for path in paths}
    for name, text in texts.items():
        certificate = json.loads(text)
        assert (check_certificate(certificate).name, certificate["format"]) == (name, number)
    assert [word for word in FORMATS[number] if f'"{word}"' not in "".join(texts.values())] == []


def _mutations(value):
    """`value` with one entry dropped, doubled or altered, at any depth."""
    if isinstance(value, str):
        yield from ("w + " + value, value + "x", 7)
    elif isinstance(value, int):
        yield from (value + 1, 0, str(value))
    elif value is not None:
        for key in range(len(value)) if isinstance(value, list) else value:
            without = copy.copy(value)
            del without[key]
            yield without
            if isinstance(value, list):
                yield value[: key + 1] + value[key:]
            for changed in _mutations(value[key]):
                altered = copy.copy(value)
                altered[key] = changed
                yield altered


@pytest.mark.parametrize(
    "name",
    [
        "calculus:linear",
        "flow_laws:group_1",
        "assume_equilibrium:fixed_point",
        "integrals:alekseev",
    ],
)
def test_any_change_to_a_certificate_is_rejected(name):
    certificate = decide(case(name)).certificate()
    accepted = []
    for changed in _mutations(certificate):
        try:
            check_certificate(changed)
            accepted.append(changed)
        except InputError:
            pass
    # A lemma's variable may be listed twice; that states the same lemma.
    # Format 2 has all of format 1.
    assert [c for c in accepted if '"%t0", "%t0"' not in json.dumps(c)] == [
        certificate | {"format": 2}
    ]


def test_a_false_claim_is_rejected_even_with_a_fitting_digest():
    certificate = decide(case("calculus:fundamental_1")).certificate()
    certificate["source"] = certificate["source"].replace(" - ", " + ")
    certificate["steps"][0] = claim_step(certificate["source"])
    with pytest.raises(Rejected, match="leave 1 term"):
        check_certificate(certificate)


def test_a_fact_is_differentiated_in_times_and_points_only():
    fact = parse_assumption("for a: a*A(u) == 0", scalars("a"))
    claim, (a,) = Claim.of(parse("A(u)"), 0, [fact]), fact.variables
    assert replay(claim, (Expand(), subtracting(FactInstance(fact, (1,)))))
    for direction in (None, v):
        with pytest.raises(Rejected, match="differentiated"):
            replay(claim, (Expand(), subtracting(FactInstance(fact, (1,), ((a, direction),)))))


def test_an_assumption_about_one_point_is_not_varied():
    claim = assuming("A(v) == 0", "A(u) == 0")
    (fact,) = claim.assumptions
    lemma = Lemma(parse_assumption("for u: A(u) == 0"), (Expand(), subtracting(FactInstance(fact))))
    third = replace(claim, lhs=parse("differential(A(u), u, v)"))
    for goal, steps, cause in [
        (claim, [subtracting(FactInstance(fact, (v,)))], "do not fit"),
        (claim, [subtracting(FactInstance(lemma, (v,)))], "u is varied"),
        (third, [subtracting(FactInstance(fact, (), ((u, v),)))], "holds fixed"),
    ]:
        with pytest.raises(Rejected, match=cause):
            replay(goal, (Expand(), *steps))
    with pytest.raises(Rejected, match="u is varied"):
        replay(third, (Congruence(), *lemma.steps))


def test_a_path_captures_no_fixed_time():
    claim = assuming("integral(E(A, t, u), t, 0, 1) == 0", "E(A, t, u) == 0")
    path = parse("integral(t_derivative(u, t), t, 0, 1)"), parse("t_derivative(u, t)")
    step = Rewrite((Edit(None, (Multiple(FactInstance(claim.assumptions[0]), 1, path),)),))
    with pytest.raises(Rejected, match="a path does not lead"):
        replay(claim, (Expand(), step))


def test_an_assumption_about_one_time_is_not_varied():
    claim = assuming("t*A(u) == 0", "t*A(u) == 0")
    use = subtracting(FactInstance(claim.assumptions[0]))
    assert replay(claim, (Expand(), use)).assumptions == claim.assumptions
    with pytest.raises(Rejected, match="t is varied"):
        replay(replace(claim, lhs=parse("A(u)")), (Expand(), Multiply(t), use))
    with pytest.raises(Rejected, match="t is varied"):
        replay(Claim.of(claim.lhs, O(t**2), claim.assumptions), (Expand(), use))
    problem = Uniqueness(t, u, v, 0 * u, (Expand(),), (Expand(), use))
    with pytest.raises(Rejected, match="t is varied"):
        replay(replace(claim, lhs=parse("t^2/2*A(u)")), (Expand(), problem))


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (subtracting(LawInstance("wishful thinking", ())), "no law called"),
        (subtracting(FactInstance(parse_assumption("A(u) == 0"))), "not an assumption"),
        (Scalars((parse_assumption("1 == 0"),)), "no assumed relation"),
        (subtracting(LawInstance("fundamental identity", (parse("A"), t, u, 0, v))), "nothing"),
        (Multiply(0), "not valid"),
        (Uniqueness(t, u, v, 0 * u, (Expand(),), (Expand(),)), "leave 1 term"),
        (
            subtracting(LawInstance("integral in a direction", (t, v, 1, parse("E(A, t, u)")))),
            "cannot be taken out",
        ),
    ],
)
def test_nothing_is_taken_on_the_word_of_the_proof(step, cause):
    with pytest.raises(Rejected, match=cause):
        replay(parse_claim("A(u) == 0"), (Expand(), step))


@pytest.mark.parametrize(
    ("claim", "relations", "cause"),
    [
        ("E(B, t, E(A, t, u)) == E(A + B, t, u) + O(t^2)", [], None),
        ("E(B, t, E(A, t, u)) == E(A + B, t, u) + O(t^3)", [], "not 0"),
        ("E(B, t, E(A, t, u)) == E(A + B, t, u) + O(t^6)", ["[A, B] == 0"], None),
        ("E(B, t, E(A, t, u)) == E(A + B, t, u) + O(t^3)", ["[A, [A, B]] == 0"], "not 0"),
        ("E(B, t, E(A, t, u)) == E(A + B, t, u) + O(t^3)", ["[A, B](u) == 0"], "no assumed"),
        ("E(A, t, u) == E(B, t, u) + O(t^2)", ["t*A == t*B"], "t is varied|no sum"),
        ("E(A, t, u) == E(A, t, v) + O(t)", [], "no sum|not 0"),
        ("E(A, 1, u) == u + O(t)", [], "no sum|not 0"),
        ("E(A, t, u) == u", [], "must begin"),
        (f"{RAMP}, t, 0, u) == E(A + t/2*B, t, u) + O(t^3)", [], None),
        (f"{RAMP}, t, 0, u) == E(A + t/2*B, t, u) + O(t^4)", [], "not 0"),
        (f"{RAMP}, t, 0, u) == E(A + t/2*B + t^2/12*[B, A], t, u) + O(t^5)", [], None),
        (f"{RAMP}, t, 0, u) == E(A + t/2*B + t^2/12*[A, B], t, u) + O(t^4)", [], "not 0"),
        (f"{RAMP}, 2t, t, u) == E(A + t/2*B, t, u) + O(t^3)", [], "no sum"),
        ("E((s -> A + t*s*B), t, 0, u) == E(A + t/2*B, t, u) + O(t^3)", [], "no sum"),
    ],
)
def test_a_series_of_words(claim, relations, cause):
    claim = assuming(claim, *relations)
    with pytest.raises(Rejected, match=cause) if cause else nullcontext():
        assert replay(claim, (Words(claim.assumptions),)).assumptions == claim.assumptions


@pytest.mark.parametrize(
    ("given", "cause"),
    [("for u v: A(u, v) == A(v)", None), ("for u v: A(u, v) == 2A(v)", "and not 0")],
)
def test_a_field_is_linear_only_by_a_proof(given, cause):
    claim = assuming("A(u + v) == A(u) + A(v)", given)
    zero = FactInstance(claim.assumptions[0], Linearity.statement(parse("A")).variables)
    step = Linearity(((parse("A"), (Expand(), subtracting(zero))),))
    with pytest.raises(Rejected, match=cause) if cause else nullcontext():
        assert replay(claim, (step, Expand())).assumptions == claim.assumptions
