"""An e-graph of one's own, and the pictures of any."""

import json
import pickle

import networkx
import pytest
from support import ENDLESS, flowsegg

import flowsegg as fe
from flowsegg import E, EGraph, InputError, LimitWarning, ProvisoWarning, define, prove

(A, B), (t, s), (u, v) = fe.funs("A B"), fe.t_vars("t s"), fe.x_vars("u v")
LHS, RHS = E(A, t, u, A(u)), A(E(A, t, u))


def saturated(*terms, **options):
    egraph = EGraph(**options)
    egraph.add(*terms)
    assert egraph.saturate().saturated
    return egraph


def test_terms_merge_only_by_saturation_and_stay_merged_when_more_are_added():
    egraph = EGraph()
    egraph.add(LHS, RHS, E(A, t, u, B(u)))
    assert not egraph.equal(LHS, RHS)
    report = egraph.saturate()
    assert report.saturated and 0 < report.rounds < 20 and report.classes < report.nodes
    assert egraph.equal(LHS, RHS) and not egraph.equal(LHS, E(A, t, u, B(u)))
    egraph.add(B(LHS), B(RHS), E(A, 0, u), u)
    assert egraph.equal(LHS, RHS) and egraph.equal(B(LHS), B(RHS))
    assert not egraph.equal(E(A, 0, u), u)
    egraph.saturate()
    assert pickle.loads(pickle.dumps(egraph)).equal(E(A, 0, u), u)


def test_extraction_follows_the_cost():
    term = E(A, t, u, A(u), v) + E(A, t, u, A(u, v))
    egraph = saturated(term, LHS)
    assert egraph.extract(term, cost="flow_order") is A(E(A, t, u), E(A, t, u, v))
    assert egraph.extract(LHS) is RHS
    assert egraph.extract(LHS, cost=lambda form: not str(form).startswith("E")) is LHS
    assert egraph.forms(LHS)[:2] == [RHS, LHS]
    assert len(egraph.forms(LHS, limit=1)) == 1


def test_definitions_assumptions_lemmas_fields_and_integrals_take_part():
    R = define("R", E(B, t, v, A(v)) - A(E(B, t, v)), t, v)
    rate = fe.t_derivative(R(t, v), t, evaluate=False)
    assert saturated(rate, using=[R]).extract(rate) is fe.simplify(rate, using=[R])
    assert saturated(B(u, A(u)), 0 * u, assume=[(A(u), 0)]).equal(B(u, A(u)), 0 * u)
    bracket, reverse = fe.commutator(A, B), -fe.commutator(B, A)
    assert saturated(bracket, reverse).equal(bracket, reverse)
    whole = fe.integral(A(E(A, s, u)), s, 0, t)
    assert saturated(whole, E(A, t, u) - u).equal(whole, E(A, t, u) - u)
    still = prove(E(A, t, u), u, assume=[(A(u), 0)])
    assert saturated(B(E(A, s, u)), B(u), lemmas=[still]).equal(B(E(A, s, u)), B(u))


def test_a_proviso_is_told():
    egraph = saturated(E(A, 1, E(A, 1, u)), E(A, 2, u))
    with pytest.warns(ProvisoWarning, match="exists for all times"):
        assert egraph.equal(E(A, 1, E(A, 1, u)), E(A, 2, u))


def test_at_a_limit_it_keeps_what_it_has():
    egraph, endless = saturated(LHS, RHS), ENDLESS.partition(" ==")[0]
    egraph.add(endless)
    with pytest.warns(LimitWarning, match="keeps what it has"):
        assert not egraph.saturate(timeout=1).saturated
    assert "not saturated" in repr(egraph)
    assert egraph.equal(LHS, RHS)
    assert len(json.loads(egraph.to_json())["root_eclasses"]) == 3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda g: g.equal(LHS, B(v)), InputError, r"B\(v\) was never added"),
        (lambda g: g.extract("B(v)"), InputError, r"B\(v\) was never added"),
        (lambda g: g.extract(LHS, cost="length"), InputError, "cost is"),
        (lambda g: g.forms(LHS, limit=0), InputError, "from 1 up"),
        (lambda g: g.add(t), TypeError, "points and fields, but t is a time"),
    ],
)
def test_misuse_is_named(call, error, message):
    egraph = EGraph()
    egraph.add(LHS)
    with pytest.raises(error, match=message):
        call(egraph)


def roles(graph):
    return {data["role"] for _, data in graph.nodes(data=True) if data.get("role")}


def test_a_picture_shows_no_merge_that_the_egraph_did_not_make(tmp_path):
    assert roles(prove(LHS, RHS).graph()) == {"lhs = rhs"}
    by_a_tactic = prove(E(A, t, u), u, assume=[(A(u), 0)]).graph()
    assert roles(by_a_tactic) == {"lhs", "rhs"}
    assert "closed by uniqueness" in by_a_tactic.graph["note"]
    graph = saturated(LHS, RHS).graph()
    assert roles(graph) == {"term 1 = term 2"}
    assert graph.nodes["c0n0"]["children"] == tuple(graph["c0n0"])
    for each in (graph, by_a_tactic):
        networkx.write_graphml(each, tmp_path / "graph.xml")
        assert set(networkx.read_graphml(tmp_path / "graph.xml").edges) == set(each.edges)


def test_a_notebook_gets_a_picture_with_or_without_graphviz(monkeypatch):
    egraph = saturated(LHS)
    assert "A(" in egraph._repr_html_() and "<svg" not in egraph._repr_html_()
    monkeypatch.setenv("PATH", "")
    assert "Graphviz is not installed" in egraph._repr_html_()


@pytest.mark.parametrize(("other", "count"), [("A(E(A, t, u))", 1), ("A(u)", 2)])
def test_the_command_writes_egglogs_format(other, count, tmp_path):
    path = tmp_path / "egraph.json"
    for _ in range(2):
        flowsegg("prove", "-e", f"E(A, t, u, A(u)) == {other}", "--graph", path)
    graph = json.loads(path.read_text("utf-8"))
    nodes = graph["nodes"]
    assert len(set(graph["root_eclasses"])) == count
    assert {node["eclass"] for node in nodes.values()} >= set(graph["root_eclasses"])
    assert all(child in nodes for node in nodes.values() for child in node["children"])
    assert {"A", "u", "t", "Flow", "Lie", "Compose"} <= {node["op"] for node in nodes.values()}
    path.write_text('{"format": 2}')
    assert "not overwritten" in flowsegg("prove", "-e", "u == u", "--graph", path).stderr
