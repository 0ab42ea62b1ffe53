"""The rules do the proving, and the checker does not trust them."""

import shutil

import pytest
from support import ROOT, case, decide

from flowsegg import load, nonautonomous_funs, parse, t_vars
from flowsegg.api.jobs.deciding import Decision
from flowsegg.kernel.steps import LawInstance
from flowsegg.language.reading import parse_claim
from flowsegg.limits import deep
from flowsegg.search.budget import Budget
from flowsegg.search.calculus import Calculus
from flowsegg.search.egraph import engine as egraph
from flowsegg.search.prover import Search
from flowsegg.search.saturation import Saturation
from flowsegg.terms import Polynomial
from flowsegg.terms.weights import plain

NEEDED_BY = {
    "linearity": ["calculus:linear", "calculus:bilinear", "lie_trotter:defect_equation"],
    "chain_rule": ["calculus:chain", "calculus:chain_in_time", "heavy:strang_defect_4"],
    "flow_identity": [
        "calculus:fundamental",
        "calculus:fundamental_6",
        "lie_trotter:estimator_term",
    ],
    "flow_laws": ["flow_laws:start", "flow_laws:left_inverse", "flow_laws:scaled_field"],
    "substitution": ["calculus:partial_stays_partial", "lie_trotter:estimator_term"],
    "fields": ["calculus:jacobi", "flow_laws:reversed_bracket"],
    "lie_calculus": ["lie_calculus:derivative", "lie_calculus:exponential"],
    "integrals": ["integration_rules:joined"],
    "linear_maps": ["linear_operators:derivative"],
    "implicit": ["implicit_methods:solves"],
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
        for purpose in ("claim", "guesses"):
            monkeypatch.setattr(egraph._local, purpose, egraph.Engine(rules), raising=False)

    return edit


@pytest.mark.parametrize("name", NEEDED_BY)
def test_the_sides_do_not_merge_without_their_rules(name, edit_rules):
    def closed_by():
        searches = [Search(case(claim), Budget()) for claim in NEEDED_BY[name]]
        return [deep(search.direct)() and search.closed_by for search in searches]

    assert set(closed_by()) == {"saturation"}
    edit_rules(name, lambda _: "")
    assert set(closed_by()) == {None}


@pytest.mark.parametrize("name", ["fundamental", "fundamental_1", "fundamental_of_a_sum"])
def test_without_its_file_the_fundamental_identity_saturates_apart(name, edit_rules):
    edit_rules("flow_identity", lambda _: "")
    search = Search(case(f"calculus:{name}"), Budget())
    assert search.direct() is None
    assert not search.egraph.is_pulsing
    assert not search.egraph.are_equal(*search.roots)
    result = decide(search.claim)
    assert (result.verdict, "saturated" in result.reason) == ("unknown", True)


@pytest.mark.parametrize(
    ("law", "arguments"),
    [
        ("fundamental theorem", "s; s*E(A, s, u); t"),
        ("change of variable", "s; A(E(A, s, u)); 0; t; 2s + t"),
        ("order of integration", "s; r; S(s*r, u); t; 1"),
        ("order of integration in a triangle", "s; r; S(s*r, u); t"),
        ("integral through a linear map", "s; S(s, u); t; (x -> A(u, x))"),
        ("implicit equation", "t*A; u"),
        ("unique solution", "t*A; B(u)"),
    ],
)
def test_the_rule_of_a_chosen_instance_says_what_the_kernel_does(law, arguments):
    names = [*t_vars("r s t"), nonautonomous_funs("S")]
    instance = LawInstance(law, tuple(plain_weight(parse(a, names)) for a in arguments.split(";")))
    egraph = Saturation(calculus := Calculus(Budget()))
    fired = egraph.equation(instance).zero
    assert fired != 0
    assert fired is calculus.equation(instance).zero
    assert not egraph._equations, "the kernel's equation was taken"


def plain_weight(value):
    return plain(value) if isinstance(value, Polynomial) else value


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
