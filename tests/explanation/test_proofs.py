"""Proofs as an author would write them: short, whole, true, and in the user's names."""

import shutil
import subprocess
from collections import Counter
from functools import cache
from unittest.mock import patch

import pytest
from support import CASES, ROOT, decide

from flowsegg import load, prove, prove_all
from flowsegg.api.jobs import explaining
from flowsegg.cli import main
from flowsegg.errors import Stopped
from flowsegg.explanation.arguments import author
from flowsegg.explanation.arguments.author import written_proof
from flowsegg.explanation.chains.checking import StepProver
from flowsegg.explanation.chains.context import Context
from flowsegg.explanation.chains.definitions import Definitions
from flowsegg.explanation.output.appendix import Appendix
from flowsegg.explanation.output.terminal import as_text, with_conditions
from flowsegg.explanation.proof import Chain, Cite, Fact, Goal, Link, Named
from flowsegg.language.printing.layout import columns
from flowsegg.language.reading import read
from flowsegg.limits import deep
from flowsegg.search.budget import Budget
from flowsegg.terms import Claim

LIE_TROTTER = ROOT / "examples" / "lie_trotter.flow"
EXAMPLES = {path.stem: path for path in sorted((ROOT / "examples").glob("*.flow"))}
NAMES = "time t s τ\nspace u v\nfield A B\n"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


# How often the proof of each claim has fallen back on the kernel's steps.
retellings = Counter()


@cache
@deep
def proofs(source):
    """The evidence and the proof of each proved claim of a file or a text, by its name."""
    found = {}
    for claim in (read(NAMES + source) if isinstance(source, str) else load(source)).claims:
        if not claim.name.startswith("no_") and claim.expected == "proved":
            evidence = decide(claim)._evidence()
            earlier = [other for other, _ in found.values()]
            with patch.object(author, "retold", wraps=author.retold) as retold:
                found[claim.name] = evidence, written_proof(evidence, earlier, Budget())
            retellings[claim] = retold.call_count
    return found


def told(source, name, width=1000):
    return as_text(with_conditions(*proofs(source)[name]), width)


def prose(source, name):
    return " ".join(told(source, name).split())


@pytest.mark.parametrize("example", ["lie_trotter", "strang"])
def test_the_examples_are_short_and_whole(example):
    path = ROOT / "examples" / f"{example}.flow"
    texts = [told(path, name, 100) for name in proofs(path)]
    assert sum(map(len, texts)) <= 450 * len(texts)
    assert "…" not in "".join(texts)
    assert max(columns(line) for text in texts for line in text.split("\n")) <= 100


@pytest.mark.parametrize("path", [LIE_TROTTER, CASES / "assume_linear.flow"], ids=lambda p: p.stem)
def test_each_displayed_equality_is_proved_again_from_nothing(path):
    count = 0
    for evidence, parts in proofs(path).values():
        for chain in [part for part in parts if isinstance(part, Chain)]:
            terms = [chain.first, *[link.term for link in chain.links]]
            for before, member in zip(terms, chain.members, strict=False):
                assert decide(Claim.of(before, member, evidence.assumptions)), (before, member)
                count += 1
    assert count >= 4


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("local_error", "The integrand is a derivative: t_derivative(E(H, t - τ, S(τ, u)), τ)"),
        ("defect", "{ definition of S1 } t_derivative(S(t, u), t) - H(S(t, u))"),
        ("defect_as_integral", "and agree at t = 0. The left side solves it by defect_equation;"),
        ("peano", "{ local_error } P(t, u) - integral(F(τ, t, u), τ, 0, t)"),
        ("by_parts", "{ integration by parts }"),
        ("second_defect", "{ defect, defect_equation,"),
        ("second_defect_equation", "where w = E(B, t, v)."),
        ("estimator_order", "t^2/2*[B, A](u) + O(t^3) = { leading_error } L(t, u) + O(t^3)"),
    ],
)
def test_the_reasons_are_those_of_the_paper(name, words):
    assert words in prose(LIE_TROTTER, name)


@pytest.mark.parametrize("example", EXAMPLES)
def test_no_example_falls_back_on_the_kernel_or_opens_too_much(example):
    for name, (evidence, parts) in proofs(EXAMPLES[example]).items():
        assert not retellings[evidence.claim], name
        for link in [link for part in parts if isinstance(part, Chain) for link in part.links]:
            assert sum(isinstance(reason, Named) for reason in link.reasons) <= 5, name


@pytest.mark.parametrize(
    ("example", "name", "words"),
    [
        ("exponential_integrators", "weight_of_s", "{ integral form of φ } t^2*phi(2, t*L)*u"),
        ("exponential_integrators", "recurrence", "{ recurrence of φ } u + t*L*phi(2, t*L)*u"),
        ("exponential_integrators", "euler_error", "{ variation_of_constants } integral("),
        (
            "geometric_integration",
            "midpoint_is_symmetric",
            "only solution of y == Midpoint(t, u) -",
        ),
        ("geometric_integration", "midpoint_is_symplectic", "{ assumption 1 } 0"),
        (
            "geometric_integration",
            "triple_jump",
            "t*A(u): 2a + b == 1 t^3*A(u, A(u), B(u)): 5a^3/2",
        ),
    ],
)
def test_phi_functions_implicit_equations_and_order_conditions(example, name, words):
    assert words in prose(EXAMPLES[example], name)
    assert ", 0, 1)" not in prose(EXAMPLES[example], name)


def test_uniqueness_names_the_equation():
    source = "linear L\nlet R(t) = inverse(1 - t*L)\nprove p: R(t) - R(s) == (t - s)*L*R(t)*R(s)"
    assert "y == x + s*L*y" in prose(source, "p").partition("Uniqueness is that of")[2]


def test_the_derivative_of_phi():
    source = "linear L\nprove p: t_derivative(t^2*phi(2, t*L), t) == t*phi(1, t*L)"
    words = "{ derivative of φ, chain rule } 2t*phi(2, t*L)*u + t^2*L*phi(2, t*L)*u - 2t^2*L*phi(3"
    assert words in prose(source, "p")


def test_a_long_series_is_a_table():
    source = "let S(t, u) = E(A, t/2, E(B, t, E(A, t/2, u)))\nlet H = A + B\n"
    source += "prove p: (4S(t/2, S(t/2, u)) - S(t, u))/3 == E(H, t, u) + O(t^5)"
    assert "H(u, H(u), H(u, H(u))): t^4/8 H(u, H(u, H(u), H(u))): t^4/24" in prose(source, "p")


def test_a_definition_that_need_not_be_opened_stays_opaque():
    assert "E(A," not in told(LIE_TROTTER, "integrand_derivative")


def test_a_lemma_of_the_search_is_stated_and_proved():
    source = "assume A(u) == 0\nprove inside: B(E(A, t, u), v) == B(u, v)"
    words = prose(source, "inside")
    assert words.startswith("Assumption 1: A(u) == 0. Lemma 1: for t: E(A, t, u) == u. Both")
    assert words.endswith("B(E(A, t, u), v) = { lemma 1 } B(u, v)")


def test_no_claim_is_cited_that_needs_more_assumptions():
    source = "let Z(t, u) = E(A, t, u)\nassume A(u) == 0\nprove still: Z(t, u) == u\n"
    assert "still" not in told(source + "prove free: Z(t, u) == E(A, t, u)", "free")


def test_a_proof_without_a_pattern_retells_the_kernel():
    source = "family S\nprove p: integral(S(τ + s, u), τ, 0, t) == integral(S(τ, u), τ, s, s + t)"
    words = prose(source, "p")
    assert words.startswith("Subtract the right side from the left: integral(S(τ + s, u)")
    assert words.endswith("{ change of variable } 0")
    assert retellings[proofs(source)["p"][0].claim]


def test_cauchys_formula_is_told_by_its_derivative():
    source = "family S\nprove p: integral(integral(S(s, u), s, 0, τ), τ, 0, t)"
    source += " == integral((t - τ)*S(τ, u), τ, 0, t)"
    assert "solve t_derivative(y(t), t) == integral(S(τ, u), τ, 0, t) and" in prose(source, "p")


def test_a_lemma_may_hold_for_all_matrices():
    words = prose(CASES / "reach" / "rosenbrock_remainder.flow", "remainder")
    assert words.startswith("Lemma 1: for J: ")


def test_an_instance_of_the_tactics_lemma_is_one_step():
    words = prose(CASES / "reach" / "transposed_exponential.flow", "transposed")
    assert words.endswith("dot(exp(t*C)*p, v) = { lemma 1, group law } dot(p, exp(t*A)*v)")


def test_a_retold_lemma_with_only_subtracted_terms_arrives_at_zero():
    _, parts = proofs(CASES / "reach" / "skew_form.flow")["on_an_integral"]
    lemma = next(part for part in parts if isinstance(part, Chain))
    assert not lemma.links[-1].term


def test_a_definition_of_two_times_stays_opaque_in_both():
    source = "let F(s, t, u) = E(A, s, E(B, t, u))\n"
    source += "prove p: t_derivative(F(t, t, A(E(B, t, u))), t) == substitute("
    source += "t_derivative(F(s, t, v), s) + t_derivative(F(s, t, v), t)"
    source += " + F(s, t, v, A(E(B, t, u), B(E(B, t, u)))), (s, v), (t, A(E(B, t, u))))"
    words = prose(source, "p")
    assert "chain rule" in words
    assert "definition" not in words


def test_a_false_member_is_not_shown():
    names = read(NAMES + "let a = E(A, t, E(A, s, u))\nlet b = E(A, t, u)\nlet c = E(A, s + t, u)")
    a, b, c = [names[name] for name in "abc"]
    context = Context([a, b, c], StepProver(Budget()))
    chain = context.checked(a, [Link(b, ("guess",)), Link(c, ("group law",))])
    assert [link.term for link in chain.links] == [c]
    assert context.checked(a, [Link(b, ("guess",))]) is None


@pytest.mark.parametrize(
    "claim",
    [
        "t_derivative(F(s, t, u), t) == 0",
        "t_derivative(G(u), t) == 0",
        "substitute(G(u), t, s) == G(u)",
        "integral(F(s, τ, u), τ, 0, 1) == F(s, τ, u)",
        "F(s, t, u) == F(s, 0, u) + O(t^2)",
        "t_derivative(M(u), t) == 0",
        "F(s, t, u) == F(t, s, u)",
        "t_derivative(F(s, t, u), t) == t_derivative(F(s, t, u), s)",
        "substitute(G(u), A, B) == G(u)",
    ],
)
def test_an_opaque_definition_keeps_what_it_depends_on(claim):
    lets = "let F(s, t, u) = E(A, s, E(B, t, u))\nlet G(u) = E(A, t, u)\nlet M = t*A\n"
    (false,) = read(f"{NAMES}{lets}prove p: {claim}").claims
    opaque = map(Definitions().opaque, false.sides())
    assert StepProver(Budget()).reasons(Goal(*opaque, false.order)) is None


@pytest.mark.parametrize("let", ["let G(u) = E(A, a*t, u)", "let G = a*A"])
def test_a_fact_does_not_vary_a_scalar_behind_an_opaque_definition(let):
    # With G as a constant, the fact at a = 0 would make G(u) the same as u.
    text = f"{NAMES}scalar a\n{let}\nassume for a: G(u) == u + a*v\nprove p: G(u) == u"
    (false,), definitions = read(text).claims, Definitions()
    fact = definitions.opaque_fact(Fact(false.assumptions[0], Cite("assumption", "1")))
    goal = Goal(*map(definitions.opaque, false.sides()))
    assert StepProver(Budget()).reasons(goal, [fact]) is None


def test_python_cites_the_claims_above_and_notebooks_typeset_it():
    source = "let Z(t, u) = E(A, t, E(A, -t, u))\nprove go_back: Z(t, u) == u\n"
    _, result = prove_all(read(f"{NAMES}{source}prove p: B(Z(s, v)) == B(v)"))
    explanation = result.explain()
    assert explanation.split() == ["B(Z(s,", "v))", "=", "{", "go_back", "}", "B(v)"]
    assert r"B(Z(s, v)) &= B(v). &&\text{go}\_\text{back}" in explanation._repr_markdown_()
    assert r"This follows from go\_back." in result.explain(latex=True)


def test_a_proviso_is_shown_wherever_the_verdict_is():
    result = prove("E(A, 2, E(A, -2, u)) == u")
    (proviso,) = result.provided
    shown = [repr(result), result._repr_latex_(), result.explain(), result.explain(latex=True)]
    assert all(proviso in text for text in [*shown, result.explain()._repr_markdown_()])
    assert result.as_json()["provided"] == (proviso,)


def test_at_a_limit_the_proof_is_one_step_and_says_why(monkeypatch):
    def stop(*_):
        raise Stopped("the time is up")

    result = prove("E(A, t, E(A, s, u)) == E(A, s + t, u)")
    monkeypatch.setattr(explaining, "run", stop)
    assert "group law" in result.explain()
    assert result.explain().endswith("since the time is up.")


def compiled(body, folder, preamble=""):
    start = rf"\documentclass[a4paper]{{article}}\usepackage{{amsmath}}{preamble}\begin{{document}}"
    (folder / "a.tex").write_text(start + body + r"\end{document}", "utf-8")
    for _ in range(2):
        command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "a.tex"]
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return (folder / "a.log").read_text("latin-1")


@needs_latex
def test_the_appendix_fits_five_pages_and_states_each_definition_once(tmp_path):
    appendix = Appendix()
    appendix.start_file("lie")
    body = "\n".join(appendix.proved(*pair) for pair in proofs(LIE_TROTTER).values())
    assert body.count(r"= A + B") == 1
    assert body.count(r"\label") == len(proofs(LIE_TROTTER))
    assert r"solves it by \eqref{lie:defect_equation}" in body
    margins = r"\textwidth=16cm \textheight=24.7cm"
    log = compiled(body, tmp_path, margins)
    assert int(log.partition("a.pdf (")[2].split()[0]) <= 5
    assert "Overfull" not in log
    assert "undefined" not in log


@needs_latex
@pytest.mark.parametrize("example", [name for name in EXAMPLES if name != "lie_trotter"])
def test_the_other_appendices_compile_and_fit(example, tmp_path):
    appendix = Appendix()
    body = "\n".join(appendix.proved(*pair) for pair in proofs(EXAMPLES[example]).values())
    assert "Overfull" not in compiled(body, tmp_path, r"\textwidth=16cm")


@needs_latex
def test_provisos_assumptions_and_false_claims_are_typeset(tmp_path, capsys):
    path = tmp_path / "größe.flow"
    claims = "prove p_1: E(A, 2, u, A(u)) == A(E(A, 2, u))\nassume A(u) == 0\n"
    path.write_text(f"{NAMES}{claims}prove q: E(A, t, u) == u\nprove no: A(v) == 0", "utf-8")
    main(["prove", "--latex", str(path), str(path)])
    body = capsys.readouterr().out
    assert body.count(r"\tag{A1}") == body.count(r"\textbf{refuted}") == 2
    assert body.count("provided that the flow of A exists for all times") == 2
    assert "multiply" not in compiled(body, tmp_path)
