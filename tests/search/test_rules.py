"""The rules do the proving, and the checker does not trust them."""

import shutil

import pytest
from support import ROOT, case, decide

from flowsegg import load
from flowsegg.api.jobs.deciding import Decision
from flowsegg.language.reading import parse_claim
from flowsegg.search.budget import Budget
from flowsegg.search.egraph import engine as egraph

NEEDED_BY = {
    "linearity": ["calculus:linear", "calculus:bilinear", "lie_trotter:defect_equation"],
    "chain_rule": ["calculus:chain", "calculus:chain_in_time", "heavy:strang_defect_4"],
    "flow_identity": [
        "calculus:fundamental",
        "calculus:fundamental_6",
        "lie_trotter:estimator_term",
    ],
    "flow_laws": ["flow_laws:start", "flow_laws:left_inverse", "flow_laws:scaled_field"],
    "substitution": ["calculus:partial_stays_partial", "lie_trotter:defect"],
    "fields": ["calculus:jacobi", "flow_laws:reversed_bracket"],
    "lie_calculus": ["lie_calculus:derivative", "lie_calculus:exponential"],
    "integrals": ["integrals:antiderivative", "integration_rules:joined"],
    "linear_maps": [
        "linear_operators:derivative",
        "linear_operators:kubo",
    ],
    "implicit": ["implicit_methods:solves", "implicit_methods:adjoint_of_euler"],
    "time_dependent": ["time_dependent_fields:chapman", "time_dependent_fields:equation"],
}


@pytest.fixture
def edit_rules(tmp_path, monkeypatch):
    def edit(name, change):
        rules = shutil.copytree(egraph.rules_directory(), tmp_path / "rules")
        path = rules / f"{name}.egg"
        before = path.read_text("utf-8")
        assert change(before) != before
        path.write_text(change(before), "utf-8")
        monkeypatch.setattr(egraph._local, "egraph", egraph.EGraph(rules), raising=False)

    return edit


@pytest.mark.parametrize("name", NEEDED_BY)
def test_claims_are_unknown_without_their_rules(name, edit_rules):
    edit_rules(name, lambda _: "")
    for claim in NEEDED_BY[name]:
        result = decide(case(claim))
        assert (result.verdict, "saturated" in result.reason) == ("unknown", True), claim


def test_other_claims_do_without_the_fundamental_identity(edit_rules):
    edit_rules("flow_identity", lambda _: "")
    assert decide(case("lie_trotter:second_defect_equation"))


@pytest.mark.parametrize(
    ("name", "right", "wrong", "claim"),
    [
        ("fields", "(Integer -1)", "(Integer 1)", "[A, B](u) == A(u, B(u)) + B(u, A(u))"),
        (
            "flow_laws",
            "(Flow field (Add t s))",
            "(Flow field t)",
            "E(A, t, E(A, s, u)) == E(A, t, u)",
        ),
        (
            "flow_identity",
            "(Compose (Field field) flow)",
            "(Field field)",
            "E(A, t, u, A(u)) == A(u)",
        ),
        (
            "chain_rule",
            "(Scale speed (Call",
            "(Scale (Integer 1) (Call",
            "t_derivative(E(A, 2t, u), t) == A(E(A, 2t, u))",
        ),
    ],
)
def test_the_checker_stops_an_unsound_rule(name, right, wrong, claim, edit_rules):
    edit_rules(name, lambda rules: rules.replace(right, wrong))
    result = decide(parse_claim(claim))
    assert result.verdict == "unknown"
    assert "checker rejected" in result.reason
    assert "bug" in result.reason


def test_the_size_limit_gives_unknown():
    result = decide(case("calculus:fundamental_2"), max_rows=100)
    assert result.verdict == "unknown"
    assert "size limit of 100 rows" in result.reason


def test_the_work_for_a_claim_does_not_depend_on_what_the_egraph_held_before():
    def rows(claim):
        Decision(claim, budget := Budget()).result()
        return budget.rows_spent

    claims = load(ROOT / "tests" / "cases" / "calculus.flow").claims
    assert [rows(claim) for claim in claims] == [rows(claim) for claim in claims[::-1]][::-1]
