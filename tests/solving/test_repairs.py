"""`Result.repairs` and `prove --repair`."""

import json
from types import SimpleNamespace

import fuzz_misprints
import pytest
from support import CASES

import flowsegg as fe
from flowsegg import E, LimitWarning, prove
from flowsegg.cli import main
from flowsegg.language.reading import read

MISPRINTS = CASES / "misprints.flow"


def test_each_misprint_of_the_cases_is_found(capsys):
    assert main(["prove", str(MISPRINTS), "--repair", "--json"]) == 1
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    found = {row["name"]: [(r["line"], r["old"], r["new"]) for r in row["repairs"]] for row in rows}
    assert found == {
        "no_strang": [(8, "6", "12"), (8, "4", "3")],
        "no_defect_equation": [(12, "+", "-"), (12, "[A, B]", "[B, A]"), (11, "-", "+")],
        "no_peano": [(16, "3", "2")],
        "no_heun": [(19, "4", "3"), (20, "4", "3")],
    }
    repair = SimpleNamespace(**rows[3]["repairs"][0])
    assert prove(read(fuzz_misprints.repaired(MISPRINTS.read_text("utf-8"), repair))["no_heun"])


@pytest.mark.parametrize(
    ("text", "change"),
    [
        ("E(A, t, u) == u + t*A(u) + t^3/2*A(u, A(u)) + O(t^3)", ("3", "2")),
        ("E(A, t, u) == u + t*A(u) + 0.6*t^2*A(u, A(u)) + O(t^3)", ("0.6", "0.5")),
        ("A(u)/2 + A(u)/5 == 3/4*A(u)", ("5", "4")),
        ("A(u) == 3/4*A(u) + 2/7*A(u)", ("7", "8")),
        ("A(u) + A(u) == −2A(u)", ("−", "")),
        ("E(A, t, E(A, t, u)) == u", ("", "-")),
        ("t_derivative(E(A + A, t, u), t) == A(E(A + A, t, u))", ("", "2*")),
        ("commutator(A, B, u) == [B, A](u)", ("(A, B, u)", "(B, A, u)")),
        ("sqrt(2)*sqrt(3)*u == 3u", ("2", "3")),
    ],
)
def test_kinds_of_misprint(text, change):
    repairs = prove(text).repairs()
    assert change in [(repair.old, repair.new) for repair in repairs]
    assert all(prove(fuzz_misprints.repaired(text, repair)) for repair in repairs)


def test_a_claim_without_text_is_repaired_in_its_printed_form():
    (A, B), t, u = fe.funs("A B"), fe.t_vars("t"), fe.x_vars("u")
    S = fe.define("S", E(A, t / 3, E(B, t, E(A, t / 2, u))), t, u)
    (repair,) = prove(S(t, u), E(A + B, t, u), assume=(fe.commutator(A, B), 0)).repairs()
    assert repair.source_line[repair.column - 1 :].startswith("3, E(B")
    assert repair.new == "2" and prove(repair.claim)


def test_only_a_refuted_claim_with_one_misprint_has_repairs():
    assert prove("A(u) == A(u)").repairs() == []
    assert prove("A(u) + 2B(u) == B(v) + 3A(v)").repairs() == []


def test_a_limit_is_named():
    with pytest.warns(LimitWarning, match="time limit"):
        assert prove(fe.load(MISPRINTS)["no_peano"]).repairs(timeout=0.01) == []


def test_the_summary_mentions_the_flag_once(capsys):
    main(["prove", "-e", "u == 2u", "-e", "u == 3u"])
    assert capsys.readouterr().out.count("--repair") == 1
    main(["prove", "-e", "u == 2u", "-e", "u == A(u)", "--repair"])
    shown = capsys.readouterr().out
    assert "--repair" not in shown and "no change of one number" in shown
    assert "<text>:1:6: repair: write `1` for `2`\n    u == 2u\n         ^\n" in shown


def test_a_sample_of_seeded_misprints():
    files = [
        CASES / "textbook" / f"{name}.flow" for name in ("magnus_expansions", "algebraic_weights")
    ]
    assert [fuzz_misprints.outcome(seed, files)[0] for seed in range(6)] == ["restored"] * 6
