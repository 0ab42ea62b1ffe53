"""One e-graph holds both sides, and they come into one class there."""

import json
from fractions import Fraction

import pytest
from support import CASES, case, decide

from flowsegg import load, parse
from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.language.reading import read
from flowsegg.limits import deep
from flowsegg.search import saturation, strategy
from flowsegg.search.budget import Budget
from flowsegg.search.egraph.extraction import Extraction
from flowsegg.search.prover import Search
from flowsegg.search.tactics.attempts import Attempts
from flowsegg.terms import Claim, Linear

PAPER = load(CASES / "lie_trotter.flow")


def searched(claim):
    search = Search(claim, Budget(), shown=True)
    return search, deep(search.direct)()


def test_saturation_closes_the_paper_and_the_calculus():
    files = ["lie_trotter", "calculus", "flow_laws", "lie_calculus"]
    claims = [c for f in files for c in load(CASES / f"{f}.flow").claims if c.name[:3] != "no_"]
    assert {c.name: by for c in claims if (by := decide(c).closed_by) != "saturation"} == {}


@pytest.mark.parametrize("name", [claim.name for claim in PAPER.claims])
def test_the_last_union_follows_from_the_sums_in_the_egraph(name, monkeypatch):
    """Without that union, plain Gaussian elimination on the Add and Scale nodes joins the sides."""
    monkeypatch.setattr(saturation.Saturation, "union", lambda *_: None)
    search, steps = searched(PAPER[name])
    graph = search.egraph.snapshot(search.roots)
    terms, echelon = Extraction(graph, lambda term: 0), Echelon(lambda eclass: eclass)
    for eclass, nodes in enumerate(graph.classes):
        for op, _, children in (
            nodes if isinstance(terms.best(eclass) or parse("u"), Linear) else ()
        ):
            if op in ("Add", "Scale", "Zero"):
                parts = (
                    [(children[1], terms.best(children[0]))]
                    if op == "Scale"
                    else [(c, 1) for c in children]
                )
                row = Row({eclass: Fraction(-1)})
                for part, weight in parts:
                    row.subtract(Row({part: 1}), -weight)
                echelon.insert(row)
    difference = Row({graph.roots[0]: 1})
    difference.subtract(Row({graph.roots[1]: 1}), 1)
    echelon.reduce(difference)
    assert steps and not difference.entries


@pytest.mark.parametrize("name", [claim.name for claim in PAPER.claims])
def test_a_false_neighbour_saturates_with_its_sides_apart(name):
    claim = PAPER[name]
    last = claim.rhs.terms[-1][0] if claim.rhs else parse("A(v)")
    search, steps = searched(Claim.of(claim.lhs, claim.rhs + last))
    assert steps is None
    assert search.residual != 0
    assert not search.egraph.are_equal(*search.roots)


@pytest.mark.parametrize(
    ("assumption", "claim"),
    [
        ("A(u) == B(u)", "differential(A(u), u, v) == differential(B(u), u, v)"),
        ("A(u) == B(u)", "substitute(A(u), u, v) == substitute(B(u), u, v)"),
        ("A(u) == B(u)", "apply(D(A), A(u), u) == apply(D(A), B(u), u)"),
        ("E(A, t, u) == v", "t_derivative(E(A, t, u), t) == t_derivative(v, t)"),
        ("E(A, t, u) == v", "integral(Y(t), t, 0, s) == s*v"),
        ("E(A, t, u) == v", "Y(s) == v"),
    ],
)
def test_what_is_assumed_at_one_value_is_not_varied(assumption, claim):
    header = "time t s\nspace u v\nfield A B\nlet Y(t) = E(A, t, u)\n"
    search, steps = searched(read(f"{header}assume {assumption}\nprove {claim}").claims[0])
    assert steps is None
    assert not search.egraph.are_equal(*search.roots)


def test_an_assumption_is_a_union_of_its_sides_as_they_are_written():
    text = "time t\nspace u v\nfield A B C\nlet R(t, u) = E(A, t, B(u))\n"
    text += "assume for t u: R(t, u) == B(E(A, t, u))\nprove C(R(2t, v)) == C(B(E(A, 2t, v)))"
    search, steps = searched(read(text).claims[0])
    assert steps and search.closed_by == "saturation"
    assert search.egraph.are_equal(*[side.base for side in search.roots])


@pytest.mark.parametrize("name", ["lie_trotter:estimator_term", "flow_laws:group_2"])
def test_past_its_bound_the_egraph_starts_again(name, monkeypatch):
    whole = decide(case(name))
    monkeypatch.setattr(saturation, "MOST_ROWS", 100)
    result = decide(case(name))
    assert (result.verdict, result.closed_by, result.laws[-1]) == (
        "proved",
        "pulses",
        whole.laws[-1],
    )


@pytest.mark.parametrize(
    ("name", "closed_by"),
    [
        ("heavy:strang_defect_4", "saturation"),
        ("heavy:tenth_derivative", "pulses"),
        ("strang:leading_error", "series"),
        ("strang:defect_as_integrals", "remainders"),
        ("strang:local_error", "integration"),
        ("assume_equilibrium:fixed_point", "uniqueness"),
    ],
)
def test_a_result_says_what_its_proof_took(name, closed_by):
    row = json.loads(json.dumps(decide(case(name)).as_json()))
    assert row["closed_by"] == closed_by


def test_the_smallest_form_may_come_from_the_rules_alone():
    sides = parse("A(E(A, t, E(A, -t, u)), v)"), parse("A(u, E(B, t, E(B, -t, v)))")
    assert decide(Claim.of(*sides)).smallest is parse("A(u, v)")


@pytest.mark.parametrize("tactic", strategy.STRATEGY, ids=lambda t: t.needed_by)
def test_each_tactic_has_a_claim_that_needs_it(tactic, monkeypatch):
    takes_lemmas = tactic.attempts is Attempts.with_lemmas
    earlier = [decide(case("inside_a_map:swapped"))._as_lemma()] if takes_lemmas else []

    def is_proved(tactics):
        monkeypatch.setattr(strategy, "STRATEGY", tactics)
        search = Search(case(tactic.needed_by), Budget(max_rows=10**6))
        with search.budget.at_most(60_000):
            return bool(deep(lambda: search.direct() or search.deeper(earlier.copy))())

    whole = strategy.STRATEGY
    assert is_proved(whole)
    assert not is_proved([other for other in whole if other is not tactic])
