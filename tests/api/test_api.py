"""The Python API, through real worker processes."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from support import CASES, ENDLESS

import flowsegg as fe
from flowsegg import E, O, commutator, prove

t, s = fe.t_vars("t s")
u, v = fe.x_vars("u v")
A, B, C = fe.funs("A B C")


def test_a_proved_claim_has_its_form_and_laws():
    result = prove(E(A, t, u, A(u)), A(E(A, t, u)))
    assert result
    assert result.verdict == "proved"
    assert result.form == A(E(A, t, u))
    assert result.laws == ("fundamental identity",)
    assert pickle.loads(pickle.dumps(result)).certificate() == result.certificate()


def test_a_wrong_sign_shows_in_what_is_left():
    result = prove(commutator(A, B)(u), A(u, B(u)) + B(u, A(u)))
    assert not result
    assert result.verdict == "refuted"
    assert result.residual == -2 * B(u, A(u))
    assert result.counterexample.lhs != result.counterexample.rhs
    with pytest.raises(AssertionError, match=r"lhs - rhs: +-2B\(u, A\(u\)\)"):
        fe.assert_equal(commutator(A, B)(u), A(u, B(u)) + B(u, A(u)))
    with pytest.raises(ValueError, match="only a proved claim"):
        result.certificate()


@pytest.mark.parametrize("order", [3, 12])
def test_a_refuted_order_shows_the_leading_term_in_commutators(order):
    result = prove(E(B, t, E(A, t, u)), E(A + B, t, u) + O(t**order))
    assert result.verdict == "refuted"
    assert result.residual == -(t**2) / 2 * commutator(A, B)(u)


def test_the_result_names_the_assumptions_that_it_used():
    a, b = fe.scalars("a b")
    assume = [(commutator(A, B), 0), (C(u), 0), (a**2, 2), (b**2, 3), (A(u, v), A(v), (u, v))]
    used = {
        "a^2*C(v) == 2C(v)": ["a^2 == 2"],
        "B(v, C(u)) == 0": ["C(u) == 0"],
        "A(B(u), v) == A(v)": ["for u v: A(u, v) == A(v)"],
        "E(C, t, u, C(u)) == C(E(C, t, u))": [],
    }
    for claim, names in used.items():
        result = prove(*[fe.parse(side, a) for side in claim.split("==")], assume=assume)
        assert result
        assert list(map(str, result.assumptions)) == names


def test_assumptions_as_text_or_as_one_pair():
    claim = E(A, t, E(B, s, u)), E(B, s, E(A, t, u))
    assert "uniqueness" in prove(*claim, assume="[A, B] == 0").laws
    assert prove(A(u), 0, assume=(A, 0))


def test_an_assumption_at_one_time_says_nothing_about_an_order():
    assert prove(A(E(B, t, u)), O(t), assume=[(A(E(B, t, u)), 0)]).verdict == "unknown"


def test_contradictory_scalars_prove_nothing():
    a = fe.scalars("a")
    result = prove(A(u), 0, assume=[(a, 1), (a, 2)])
    assert result.verdict == "unknown"
    assert "contradict" in result.reason


def test_a_loaded_claim():
    assert prove(fe.load(CASES / "lie_trotter.flow")["defect"])


def test_names_are_only_names():
    Add, Zero = fe.funs("Add Zero")
    x = fe.x_vars("x_1_2")
    assert prove(E(Add, t, x, Add(x)), Add(E(Add, t, x)))
    assert prove(Zero(x), 0).verdict == "refuted"


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: prove(A(u) == B(u)), TypeError, r"prove\(lhs, rhs\)"),
        (lambda: prove(u, u, assume=[A == 0]), TypeError, "pass the two sides apart"),
        (lambda: fe.prove_all("u == u"), TypeError, "list of claims"),
        (lambda: fe.simplify(A(u) + B(u), cost=lambda _: None), TypeError, "a cost is"),
        (lambda: prove(A, u), TypeError, "A is a field and u is a point"),
        (lambda: prove(u, u, assume=[u]), TypeError, "an assumption is"),
        (lambda: prove(A(u) == B(u), 0), TypeError, "False is what `==` gives"),
        (lambda: prove(u, u == u), TypeError, "True is what `==` gives"),
        (lambda: prove(u, u, assume=[A(u) == 0, B(u) == 0]), TypeError, "False is what `==`"),
        (lambda: prove(u, u, assume=[(A(u), u == 0)]), TypeError, "False is what `==`"),
        (lambda: prove(u, u, assume=A(u) == 0), TypeError, "False is what `==`"),
        (lambda: fe.prove_all([(A(u) == u, 0)]), TypeError, "False is what `==`"),
        (lambda: fe.simplify(u, assume=[A == 0, B == 0]), TypeError, "False is what `==`"),
        (lambda: prove(u, u, timeout=True), TypeError, "True is a bool"),
        (lambda: prove(u, u, memory="2 GB"), TypeError, "number of megabytes"),
        (lambda: prove(u, u, memory=0), ValueError, "more than 0"),
        (lambda: prove(u, u, lemmas=["u == u"]), TypeError, "a lemma is a result of prove"),
        (lambda: prove(u, u, lemmas=[prove(u, v)]), ValueError, "only a proved claim.*is refuted"),
        (lambda: prove(u, u, timeout=-1), ValueError, "more than 0"),
        (lambda: prove(E(A, t, fe.x_vars("t")), u), ValueError, "two different things"),
        (lambda: E(A, u, t), TypeError, "second argument of E is a time, but u is a point"),
        (lambda: u * v, TypeError, "v is a point"),
        (lambda: A(u) * (1 / 6), TypeError, r"A\(u\)/6"),
        (lambda: A(u) / t, TypeError, "t is not"),
        (lambda: fe.t_derivative(u, t, 101), ValueError, "limit of 100"),
        (lambda: fe.simplify(u, cost="beauty"), ValueError, "flow_order"),
    ],
)
def test_bad_arguments_name_the_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_a_timeout_gives_unknown_and_the_next_claim_runs():
    late, following = fe.prove_all([ENDLESS, (u, u)], timeout=2)
    assert late.verdict == "unknown"
    assert "time limit" in late.reason
    assert following


def test_prove_works_from_several_threads():
    claims = [(E(A, t, u, n * A(u)), n * A(E(A, t, u))) for n in range(1, 7)]
    with ThreadPoolExecutor(3) as threads:
        assert all(threads.map(lambda sides: prove(*sides), claims))


def test_the_deepest_terms_cause_no_recursion_error():
    nested, other = A(u, 2 * v), 2 * A(u, v)
    for _ in range(490):
        nested, other = B(u, nested), B(u, other)
    result = prove(fe.differential(C(nested), v, v, evaluate=False), C(other, other))
    assert result
    assert fe.check_certificate(result.certificate())
    assert result.explain()
    with pytest.raises(ValueError, match="nested too deeply"):
        for _ in range(2000):
            nested = A(nested)


def test_simplify_takes_any_cost_and_says_when_it_stopped():
    folded = commutator(A, B)(u)
    assert fe.simplify(fe.expand(folded)) == folded
    assert "[" not in str(fe.simplify(folded, cost=lambda form: str(form).count("[")))
    slow = "t_derivative(E(A, t, E(B, t, E(C, t, u))), t, 11)"
    # How far it gets depends on the machine.
    with pytest.warns(fe.LimitWarning, match="time limit.*so far"):
        assert fe.simplify(slow, timeout=1).free == {A, B, C, t, u}


def test_equivalent_forms():
    forms = fe.equivalent_forms(A(E(A, t, u), E(A, t, u, v)))
    assert E(A, t, u, A(u), v) + E(A, t, u, A(u, v)) in forms


def test_the_graph_joins_the_sides_of_a_proved_claim_alone():
    def roles(graph):
        return {data["role"] for _, data in graph.nodes(data=True) if data.get("role")}

    graph = prove(E(A, t, u, A(u)), A(E(A, t, u))).graph()
    assert roles(graph) == {"lhs = rhs"}
    assert {graph.nodes[node]["label"] for node in graph["c0"]} == {"∂₂𝓔_A(t, u)·□", "A(□)"}
    assert roles(prove(A(u), Fraction(1, 2) * B(u)).graph()) == {"lhs", "rhs"}


@pytest.mark.parametrize("name", ["slot0", "slot7", "timeslot1"])
def test_no_variable_is_drawn_as_a_slot(name):
    x = fe.x_vars(name)
    graph = prove(A(x, B(u)), A(x, B(u))).graph()
    assert {graph.nodes[node]["label"] for node in graph["c0"]} == {f"A′({name})·□"}
