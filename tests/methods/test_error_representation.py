"""The exact local error of splitting schemes."""

import json
import random
from fractions import Fraction

import pytest
from support import decide

from flowsegg import (
    E,
    Splitting,
    check_certificate,
    commutator,
    define,
    funs,
    linear_funs,
    load,
    parse,
    prove,
    t_vars,
    x_vars,
)
from flowsegg.errors import InputError, Stopped
from flowsegg.terms import PENDING, Apply, Claim, Commutator, Field, Flow, Integral, subterms

(A, B, C), (L, M) = funs("A B C"), linear_funs("L M")
(t, h), (u, v) = t_vars("t h"), x_vars("u v")


def strang(*fields):
    halves = [(field, "1/2") for field in fields[:-1]]
    return [*halves, (fields[-1], 1), *halves[::-1]]


def triple_jump(first, second):
    shares = ["1/(2 - 2^(1/3))", "1 - 2/(2 - 2^(1/3))", "1/(2 - 2^(1/3))"]
    return [(field, f"({c})*{w}") for c in shares for field, w in strang(first, second)]


def ruth(first, second):
    return list(zip([first, second] * 3, ["7/24", "2/3", "3/4", "-2/3", "-1/24", 1], strict=True))


SCHEMES = {
    "Lie-Trotter": (1, [(A, 1), (B, 1)]),
    "Lie-Trotter, three fields": (1, [(A, 1), (B, 1), (C, 1)]),
    "Strang": (2, strang(A, B)),
    "Strang, three fields": (2, strang(A, B, C)),
    "Ruth": (3, ruth(A, B)),
    "Yoshida": (4, triple_jump(A, B)),
    "linear": (3, ruth(L, M)),
    "semilinear": (2, strang(L, B)),
    "complex": (2, [(A, "0.5+0.5j"), (B, "0.5+0.5j"), (A, "0.5-0.5j"), (B, "0.5-0.5j")]),
    "symbolic": (1, [(A, "a"), (B, 1), (A, "1 - a")]),
    "steps that merge": (2, [(A, 0.25), (B, 0), (A, 0.25), (B, 2), (B, -1), (A, 0.5)]),
    "inconsistent": (0, [(A, "1/2"), (B, 1)]),
}


def fields_in(bracket):
    return fields_in(bracket.left) + fields_in(bracket.right) if type(bracket) is Commutator else 1


def check_form(representation, order):
    """Each summand is integrals of Jacobians of flows, around one commutator at a point."""
    assert representation
    assert not representation.flags & PENDING
    for term, _ in representation.terms:
        assert isinstance(term, Integral)
        while isinstance(term, Integral):
            ((term, _),) = term.body.terms
        while isinstance(term.head, Flow):
            (term,) = term.directions
        assert fields_in(term.head) == order + 1
        heads = [part.head for part in subterms([term.argument]) if isinstance(part, Apply)]
        assert not any(isinstance(head, Field) for head in heads)


@pytest.mark.parametrize("name", SCHEMES)
def test_it_has_the_form_and_is_proved_when_handed_back(name):
    order, steps = SCHEMES[name]
    scheme = Splitting(steps)
    representation = scheme.error_representation(t, u)
    check_form(representation, order)
    result = decide(Claim.of(scheme.local_error(t, u), representation))
    assert result.verdict == "proved"
    assert bool(result.provided) == (name == "complex")


def random_scheme(generator, order):
    """Rational weights of which the last ones solve the order conditions."""

    def weight():
        return Fraction(generator.choice([-3, -2, -1, 1, 2, 3, 4]), generator.randint(2, 6))

    fields = generator.choice([[A, B], [A, B, C]])
    steps = [(generator.choice(fields), weight()) for _ in range(generator.randint(1, 3))]
    steps += [(field, 1 - sum(w for f, w in steps if f is field)) for field in fields]
    if order == 1:
        return Splitting(steps)
    if len(fields) == 3:
        return Splitting([(field, Fraction(w) / 2) for field, w in steps + steps[::-1]])
    # Not symmetric: a₁b₁ + (a₁ + a₂)(1 − b₁) = 1/2.
    a1, b1 = weight(), weight() / 5
    a2 = (Fraction(1, 2) - a1) / (1 - b1)
    return Splitting([(A, a1), (B, b1), (A, a2), (B, 1 - b1), (A, 1 - a1 - a2)])


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_random_rational_schemes(order, seed):
    scheme = random_scheme(random.Random(seed), order)
    representation = scheme.error_representation(t, u)
    assert scheme.order() == order
    check_form(representation, order)
    assert decide(Claim.of(scheme.local_error(t, u), representation)).verdict == "proved"


@pytest.mark.parametrize(
    "steps",
    [
        strang(A + B, commutator(A, C)),
        strang(A + B, A),
        strang(define("F", A(u, B(u)), u), B),
        [(A, 1), (B, 1), (commutator(A, B), "t/2")],
        strang(A, B - t**2 / 24 * commutator(B, B, A)),
        strang(L, M - t**2 / 24 * commutator(M, M, L)),
    ],
    ids=["sums", "a shared name", "a formula", "a correction", "a modified field", "a linear one"],
)
def test_other_fields(steps):
    scheme = Splitting(steps)
    claim = Claim.of(scheme.local_error(h, u), scheme.error_representation(h, u))
    assert decide(claim).verdict == "proved"


def test_any_time_and_point():
    scheme, point = Splitting(strang(A, B)), E(B, t, u + A(v))
    assert prove(scheme.local_error(h - t, point), scheme.error_representation(h - t, point))


def test_an_exact_scheme_has_no_error():
    assert Splitting([(A, "1/3"), (2 * A, 1), (A, "2/3")]).error_representation(t, u) == 0


@pytest.mark.parametrize(("kind", "fields"), [("field", (A, B)), ("linear", (L, M))])
def test_as_text_in_a_file_and_in_a_certificate(kind, fields, tmp_path):
    scheme = Splitting(ruth(*fields))
    representation = scheme.error_representation(t, u)
    (path := tmp_path / "ruth.flow").write_text(
        f"time t τ σ\nspace u\n{kind} {fields[0]} {fields[1]}\n"
        f"prove {scheme.local_error(t, u)} == {representation}\n",
        "utf-8",
    )
    (claim,) = load(path).claims
    assert parse(str(representation), t, u, *fields) == representation
    assert check_certificate(json.loads(json.dumps(decide(claim).certificate()))) == claim


def test_linear_fields_read_as_operators():
    assert str(Splitting([(L, 1), (M, 1)]).error_representation(t, u)) == (
        "integral(integral(-exp((t - τ)*(L + M))*exp((τ - σ)*M)*[L, M]*exp(σ*M)*exp(τ*L)*u, "
        "σ, 0, τ), τ, 0, t)"
    )


def test_a_wrong_neighbour_is_refuted():
    scheme = Splitting(ruth(A, B))
    representation = scheme.error_representation(t, u)
    wrong = representation + representation.terms[0][0] / 100
    assert decide(Claim.of(scheme.local_error(t, u), wrong)).verdict == "refuted"


def test_rounded_weights_are_sent_to_the_bound():
    g = 1 / (2 - 2 ** (1 / 3))
    steps = [(F, c * w) for c in (g, 1 - 2 * g, g) for F, w in [(A, 0.5), (B, 1), (A, 0.5)]]
    with pytest.raises(InputError, match=r"exact weights.*rounded.*error_bound"):
        Splitting(steps).error_representation(t, u)


def test_the_time_limit_is_named():
    with pytest.raises(Stopped, match="time limit"):
        Splitting(strang(*funs(" ".join(f"F{n}" for n in range(30))))).error_representation(
            t, u, timeout=0.1
        )
