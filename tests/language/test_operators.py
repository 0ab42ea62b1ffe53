"""Linear fields, bilinear maps, implicit definitions, time-dependent flows and roots, as text."""

import random
import re
from fractions import Fraction
from pathlib import Path

import pytest

from flowsegg.algebra import notation as n
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.language.printing import size, text
from flowsegg.language.printing.files import let, source
from flowsegg.language.printing.implicit import systems
from flowsegg.language.printing.mathematics import pretty
from flowsegg.language.printing.tex import latex
from flowsegg.language.reading import SourceError, load, parse, parse_open, read
from flowsegg.terms import (
    IMAGINARY_UNIT,
    Assumption,
    Claim,
    Field,
    Formula,
    Resolvent,
    applied,
    subterms,
)
from flowsegg.terms.weights import power

HEADER = "time t s\nspace u v\nscalar a\nlinear A B\nfield F G\nfamily S\nbilinear m\n"
NAMES = read(HEADER + "let H = A + B\nlet Y(t, u) = u + t*F(Y(t, u))\n")
t, s, u, v, a, A, B, F, G, S, m, H, Y = NAMES.names.values()
ROOT = Path(__file__).parent.parent.parent
FILES = sorted([*ROOT.glob("tests/cases/*/*.flow"), *ROOT.glob("examples/*.flow")])


@pytest.mark.parametrize(
    ("written", "term"),
    [
        ("A*B*u", A(B(u))),
        ("A*t*F(u)/2", t / 2 * A(F(u))),
        ("(A + B)^2*u", (A + B)((A + B)(u))),
        ("A^0", Field.identity),
        ("1 - t*A*B", 1 - t * (A * B)),
        ("exp(t*A)*u", n.E(A, t, u)),
        ("phi(2, t*A)*u", n.phi(2, t * A) * u),
        ("(1 - t*A)^-1", n.inverse(1 - t * A)),
        ("(1 - t*A)^(-2)", n.inverse(1 - t * A) ** 2),
        ("inverse(y -> y - t*F(y))(u, v)", applied(Resolvent(t * F), u, [v])),
        ("integral(z*A, z, 0, t)", n.integral(s * A, s, 0, t)),
        ("m(u, v)", m(u, v)),
        ("S(t/2)", S(t / 2)),
        ("E((z, y) -> S(z, y), t, s, u, v)", n.E(S, t, s, u, v)),
        ("E(s -> s*F, t, 0, u)", n.E(n.define("K", s * F, s), t, 0, u)),
        ("sqrt(8)", 2 * power(2, Fraction(1, 2))),
        ("4^(-3/2) + 0^0.5", Fraction(1, 8)),
        ("1/(1 + sqrt(2))", power(2, Fraction(1, 2)) - 1),
    ],
)
def test_reads_as_python_builds(written, term):
    assert parse(written, NAMES) == term


@pytest.mark.parametrize(
    ("written", "tex", "unicode"),
    [
        ("exp(t*A)*B*u", r"\mathrm e^{tA}Bu", "e^{tA}Bu"),
        ("exp(-t/2*A)", r"\mathrm e^{-\frac{t}{2}A}", "e^{−t/2 A}"),
        ("t*phi(3, t*A)*F(u)", r"t\varphi_{3}(tA)F(u)", "tφ₃(tA)F(u)"),
        ("phi(1, t*(x -> F(u, x)))*v", r"\varphi_{1}(t\,F'(u))v", "φ₁(t F′(u))v"),
        ("inverse(1 - t*A)^2*u", "(I - tA)^{-2}u", "(I − tA)⁻²u"),
        ("A^2*(1 + t*H)*(u + v)", r"A^{2}(I + tH)\,(u + v)", "A²(I + tH)(u + v)"),
        (
            "integral(exp(τ*A), τ, 0, t)",
            r"\int_{0}^{t} \mathrm e^{\tau A}\,\mathrm{d}\tau",
            "∫₀^t e^{τA} dτ",
        ),
        ("t_derivative(t*A, t)", r"\partial_{t}(tA)", "∂_t(tA)"),
        ("inverse(x -> x - t*F(x))(u)", r"(I - t\,F)^{-1}(u)", "(I − t F)⁻¹(u)"),
        ("m(A*u, v)", "m(Au, v)", "m(Au, v)"),
        (
            "E(S, t, s, u, v)",
            r"\partial_{3}\mathcal{E}_{S}(t, s, u)\cdot v",
            "∂₃𝓔_S(t, s, u)·v",
        ),
        (
            "E((τ, x) -> A*x + τ*B*x, t, 0)*u",
            r"\mathcal{E}_{\tau\mapsto A + \tau B}(t, 0)u",
            "𝓔_{τ ↦ A + τB}(t, 0)u",
        ),
        ("[S(s), S(t)]", "[S(s), S(t)]", "[S(s), S(t)]"),
        ("sqrt(6) + 2*2^(1/3)", r"\sqrt{6} + 2\sqrt[3]{2}", "√6 + 2∛2"),
        ("3*2^(2/3)", r"3\cdot 2^{2/3}", "3·2^{2/3}"),
        ("(1 + sqrt(3))*t*u", r"(1 + \sqrt{3}) t\,u", "(1 + √3) t u"),
        ("sqrt(3 + 2sqrt(2))", r"\sqrt{3 + 2\sqrt{2}}", "√(3 + 2√2)"),
        ("-0.00000492832769*[F, G]", r"-0.00000492832769\,[F, G]", "−0.00000492832769 [F, G]"),
        ("1.5e-17*u", r"1.5\cdot 10^{-17}\,u", "1.5·10⁻¹⁷ u"),
        ("u/65536", r"\tfrac{1}{65536}u", "u/65536"),
    ],
)
def test_notation(written, tex, unicode):
    term = parse(written, NAMES)
    assert (text(term), latex(term), pretty(term)) == (written, tex, unicode)
    assert size(term) == len(re.findall(r"(?<![0-9.])e\w*|[^\W\de]\w*", written))


def test_phi_is_recognised_in_expanded_terms():
    term = expanded(parse("phi(3, t*(A + B))*(u + a*v)", NAMES))
    assert text(term) == "phi(3, t*(A + B))*u + a*phi(3, t*(A + B))*v"


def test_a_weight_inside_a_product_needs_no_parentheses():
    assert text(1 - Formula.assemble(u, t * A(B(u)))) == "1 - t*A*B"


def test_an_inverse_has_parentheses_around_all_that_it_inverts():
    term = parse("inverse(x -> x - t*(1 + A)*x)*u", NAMES)
    assert pretty(term) == "(I − t(I + A))⁻¹u"


def test_a_weight_beside_a_linear_side():
    assert text(Claim.of(A * B, 1 + n.O(t))) == "A*B == 1 + O(t)"
    assert text(Claim.of(F, Field.identity)) == "F == (x -> x)"
    assert pretty(parse("1 - I*A", A, n.scalars("I"))) == "Id − IA"


def test_the_imaginary_unit_parses_back():
    term = n.E(F, IMAGINARY_UNIT * t, u)
    assert parse(text(term), term) is term


def test_orders_as_assumptions():
    claim = read(HEADER + "assume for u: S(t, u) == u + O(t^2)\nprove u == v").claims[0]
    assert claim.assumptions == (Assumption(S(t, u), u, (u,), (t, 2)),)
    assert "assume for u: S(t, u) == u + O(t^2)\n" in source(claim)


def test_a_claim_knows_the_definitions_above_it():
    lines = "prove u == u\nlet H = A + B\nlet g = 2\nlet X = F(u)\nprove v == v\nlet Z(t) = t*u"
    first, second = read(HEADER + lines).claims
    assert first.definitions == ()
    assert [definition.name for definition in second.definitions] == ["H", "X"]


@pytest.mark.parametrize(
    "lines",
    [
        "let Z(t, u) = u + t*F(u/2 + Z(t, u)/2)",
        "let Z = u + t*A*Z",
        "let Z(u) = u + t*F(Z(u))",
        "let Z(t, u) = u + t*integral(F(σ*Z(t, u)), σ, 0, 1)",
        "let K(t, u) = F(u + t*K(t, u) + t*Z(t, u));\n    Z(t, u) = G(u - t*K(t, u) + t*Z(t, u))",
        "let N = F + G\nlet K(t, u) = N(u + t*Z(t, u) + t*K(t, u));\n"
        "    Z(t, u) = N(u - t*K(t, u) + t*Z(t, u))",
        "let K(t, u) = u + t*F(K(t, u))\nlet Z(t, u) = K(t, u) + t*G(Z(t, u))",
    ],
)
def test_implicit_definitions_are_shown_by_their_equations(lines):
    document = read(f"{HEADER}{lines}\nprove u == u")
    definitions = document.claims[0].definitions
    shown = "\n".join([let(system) for system in systems(definitions)])
    assert "inverse" not in shown
    assert sorted(re.findall(r"\w+", shown)) == sorted(re.findall(r"\w+", lines))
    assert read(f"{HEADER}{shown}\nprove u == u").claims[0].definitions == definitions


def test_one_member_of_a_system_has_a_source():
    document = read(HEADER + "let K(t) = F(u + t*K(t) + t*Z(t)); let Z(t) = G(t*K(t) + t*Z(t))")
    for name in "KZ":
        claim = Claim.of(document[name](s), u)
        assert read(source(claim)).claims[0] == claim


@pytest.mark.parametrize("word", ["phi", "inverse", "sqrt", "linear", "bilinear"])
def test_no_word_is_reserved(word):
    own = n.funs(word)
    document = read(f"space u\nfield A\n  {word}\nprove\n  {word}: {word}(u) == A(u)")
    assert document[word] == Claim.of(own(u), n.funs("A")(u), name=word)
    assert parse(f"{word}(u)", own) is own(u)
    term = own(parse("sqrt(2)*phi(2, t*A)*inverse(1 - t*A)*u + Y(t, u)", NAMES))
    for each in (term, evaluated(term)):
        assert len(re.findall(rf"\b{word}\b", text(each))) == 1
        assert expanded(parse(text(each), each)) is expanded(each)
        claim = Claim.of(each, 0)
        assert read(source(claim)).claims[0] == claim


def test_a_definition_does_not_hide_a_bound_name_or_the_lie_derivative():
    document = read(HEADER + "let x = (x -> F(G(x)))\nlet D(t) = t*D(F)")
    assert document["x"].value is Formula.assemble(u, F(G(u)))
    assert document["D"].body is t * n.D(F)


def test_only_a_certificate_inverts_without_a_check():
    with pytest.raises(SourceError, match="where the times are 0"):
        parse("(1 - A)^-1", A)
    assert parse_open("((1 - A)^-1)(·)", NAMES.names) is Resolvent(A)
    with pytest.raises(SourceError, match="for certificates only"):
        parse("%at(%slot0, 0, u)")


class Terms:
    """Random terms of the new kinds."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def weight(self):
        root = power(self.pick([2, 6, 1 + power(3, Fraction(1, 2))]), Fraction(1, 3))
        return self.pick([1, -1, 2, t, t, -t / 2, s - t, a * t, root, (1 - root) * t])

    def matrix(self, depth):
        if not depth:
            return self.pick([A, B, A, B, H])
        one, other, w = self.matrix(depth - 1), self.matrix(self.pick(range(depth))), self.weight()
        return self.pick(
            [
                lambda: one * other,
                lambda: one**2,
                lambda: w + one,
                lambda: w * one + other,
                lambda: n.exp(w * one),
                lambda: n.phi(self.pick([1, 3]), w * one),
                lambda: n.inverse(1 - t * one),
                lambda: n.commutator(one, other),
                lambda: n.integral(one, s, 0, w),
                lambda: n.t_derivative(one, t, evaluate=False),
                lambda: n.define("P", one, t, A)(w, other) if depth == 1 else one,
                lambda: Formula.assemble(v, F(u, one * v)),
            ]
        )()

    def point(self, depth):
        if not depth:
            return self.pick([u, v])
        one, other, w = self.point(depth - 1), self.point(self.pick(range(depth))), self.weight()
        matrix = self.matrix(self.pick(range(depth)))
        return self.pick(
            [
                lambda: matrix * one,
                lambda: matrix * one,
                lambda: matrix(one),
                lambda: matrix(one, other),
                lambda: w * one + other,
                lambda: m(one, other),
                lambda: Y(w, one, *self.pick([[], [other]])),
                lambda: n.E(S, w, s, one, other),
                lambda: n.E(n.define("K", matrix + s * S(s), s), w, 0, one),
                lambda: n.E(S(w) + matrix, t, one),
            ]
        )()


def random_terms(count):
    for seed in range(count):
        terms = Terms(seed)
        try:
            term = terms.point(3) if seed % 2 else terms.matrix(2)
        except (InputError, KindError):
            continue
        yield from filter(None, [term, evaluated(term)])


def test_literal_text_gives_back_the_very_term():
    checked = 0
    for term in random_terms(150):
        for part in filter(None, subterms([term])):
            assert parse_open(text(part, literal=True), NAMES.names) == part, text(part)
            checked += 1
    assert checked > 1000


def test_random_claims_come_back_from_their_source():
    for term in random_terms(150):
        claim = Claim.of(term, 0)
        assert read(source(claim), checked=False).claims[0] == claim, source(claim)
        assert latex(term) and pretty(term)


def test_text_gives_back_a_term_that_is_written_alike():
    def value(term):
        return text(expanded(term(u) if isinstance(term, Field) else term))

    for term in random_terms(150):
        again = parse_open(text(term), NAMES.names)
        assert again is term or sorted(value(again)) == sorted(value(term)), text(term)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_files_come_back(path):
    for claim in load(path).claims:
        written = source(claim)
        assert read(written).claims[0] == claim
        assert "%" not in written


@pytest.mark.parametrize(
    ("term", "line"),
    [
        ("E(K, t, 0)", "prove claim: E((s -> A + M(s)), t, 0) == 0"),
        ("integral(E(K, τ, 0), τ, 0, 1)", "time s"),
        ("integral(E((t -> s*A + t*B), 1, 0, u), s, 0, 1)", None),
        ("E(N, t, 0, u)", None),
    ],
)
def test_the_time_of_a_field_is_bound_by_a_readable_name(term, line):
    names = read(
        "time t\nlinear A B M(t)\nlet K(t) = A + M(t)\nlet H = A + B\nlet N(t) = exp(t*H)*A"
    )
    claim = Claim.of(parse(term, names), 0)
    written = source(claim)
    assert read(written).claims == [claim]
    assert "%" not in written and (not line or line in written.splitlines())
