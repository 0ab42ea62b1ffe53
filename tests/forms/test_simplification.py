"""The formula finder: how small its results are, and what it promises on the way."""

import os
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from flowsegg import prove
from flowsegg.errors import KindError
from flowsegg.forms.costs import COSTS
from flowsegg.forms.improvement import improving_forms
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.language.printing import size
from flowsegg.language.reading import parse, read
from flowsegg.search.budget import Budget, LimitReached
from flowsegg.terms import Action, Differential, Substitution, TimeDerivative, Use, subterms

CASES = (Path(__file__).parent.parent / "cases" / "simplify.flow").read_text("utf-8")
NAMES = """
time t s τ T
scalar a b
space u v w z
field A B C F G
family Q
let H = A + B
let V(t, u) = E(B, t/2, u)
let W(t, u) = E(A, t, V(t, u))
let S(t, u) = E(B, t/2, W(t, u))
let L(t, u) = E(B, t, E(A, t, u))
let L3(t, u) = E(C, t, L(t, u))
let RA(t, v) = E(A, t, v, B(v)) - B(E(A, t, v))
let RB(t, v) = E(B, t, v, A(v)) - A(E(B, t, v))
let R(F, G, t, v) = E(F, t, v, G(v)) - G(E(F, t, v))
let Q1(t, u) = t_derivative(Q(t, u), t) - H(Q(t, u))
let Q2(t, u) = t_derivative(Q1(t, u), t) - H(Q(t, u), Q1(t, u))
let Euler(t, u) = u + t*A(u)
let K(u, v) = A(u, v) - B(u, C(u), v)
let M(t, u) = integral(A(E(B, τ, u)), τ, 0, t)
let Two(t, s, u) = E(A, t - s, E(B, s, u)) - C(u)
let P = A(u) + B(v)
let h = t/2
let Z(F) = [F, A]
"""


def statement(text, assume=""):
    lines = [f"assume {line}" for line in assume.split(";") if line]
    return read("\n".join([NAMES, *lines, f"simplify it: {text}"]))["it"]


def forms(task, cost=size):
    return list(improving_forms(task.expr, task.using, task.assumptions, cost, Budget()))


def best(task, cost=size):
    """The last form, after a check of all that is promised of the sequence."""
    found = forms(task, cost)
    assert all(cost(later) < cost(earlier) for earlier, later in pairwise(found))
    assert cost(found[-1]) <= cost(evaluated(task.expr))
    for part in subterms(found, lambda part: getattr(part, "name", None) is None):
        assert not isinstance(part, Differential | TimeDerivative | Substitution | Action)
        assert not isinstance(part, Use) or part.definition in [
            getattr(entry, "definition", entry) for entry in task.using
        ]
    assert prove(task.expr, found[-1], assume=task.assumptions)
    return found[-1]


@pytest.mark.parametrize("names", ["AB", "ZC"])
def test_case_file_under_any_names(names):
    text = re.sub(r"[AB]\b", lambda match: names[match[0] == "B"], CASES)
    goals = re.findall(r"# at most: (.*)\nsimplify (\w+)", text)
    document = read(text + "".join(f"simplify goal_{name}: {form}\n" for form, name in goals))
    assert len(goals) == 10
    for _, name in goals:
        assert size(best(document[name])) <= size(document[f"goal_{name}"].expr), name


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A(u,v,v) + 2A(u,v,w) + A(u,w,w) + B(u,v+w,v) + B(u,v+w,w)", "(A + B)(u, v + w, v + w)"),
        ("A(u,v,v) + A(u,v,z) + A(u,v,w) + A(u,w,z)", "A(u, v + w, v + z)"),
        ("t*A(u, B(u, v)) + t*A(u, B(u, w))", "t*A(u, B(u, v + w))"),
        ("A(u, (t + s)*v) + A(u, (t + s)*w)", "(s + t)*A(u, v + w)"),
        ("B(u, A(u)) - A(u, B(u))", "[B, A](u)"),
        ("C(A(u, B(u)) - B(u, A(u)), v)", "C([A, B](u), v)"),
        ("[A, [B, C]] + [B, [C, A]]", "[[A, B], C]"),
        ("[A, B] + [B, A]", "0"),
        ("A(E(A, t, u)) + E(A, t, u, v)", "E(A, t, u, v + A(u))"),
        ("E(A + B, t, u, A(u)) + E(A + B, t, u, B(u))", "(A + B)(E(A + B, t, u))"),
        ("E(A, t, E(A, s, u), v, w) + E(A, t, E(A, s, u), v, z)", "E(A, t, E(A, s, u), v, w + z)"),
        ("E(A, t + s, u, E(A, -s, E(A, s, u), v))", "E(A, t, E(A, s, u), v)"),
        ("E(2t*A + t*B, 1, u)", "E(2A + B, t, u)"),
        ("E(A, a*t + a*s, u)", "E(a*A, s + t, u)"),
        ("E([A, C] + [B, C], t, u)", "E([A + B, C], t, u)"),
        ("E(2A + 2B, t, u) + A(u, v) + B(u, v) using H", "H(u, v) + E(H, 2t, u)"),
        ("A(u, A(u)) + A(u, B(v)) using P", "A(u, P)"),
        ("E(B, t/2, E(A, t, E(B, t, E(A, t, E(B, t/2, u))))) using S", "S(t, S(t, u))"),
        ("E(B, t/2 + s, E(A, t, E(B, t/2, u))) using S", "E(B, s, S(t, u))"),
        ("u + t/2*A(u) + t/2*A(u + t/2*A(u)) using Euler", "Euler(t/2, Euler(t/2, u))"),
        ("A(u, v + w) - B(u, C(u), v + w) using K", "K(u, v + w)"),
        ("E(A, t - s, E(B, s, v)) - C(v) using Two", "Two(t, s, v)"),
        ("C(u, integral(A(E(B, τ, v)), τ, 0, s)) using M", "C(u, M(s, v))"),
        ("E(C, s, u, A(u)) - A(E(C, s, u)) using R", "R(C, A, s, u)"),
        ("RB(t, RB(s, u), RB(t, w)) + 0*t_derivative(u, t) using RB", "RB(t, RB(s, u), RB(t, w))"),
        ("substitute(RB(t, v, RB(s, v)), v, E(B, s, u)) using RB",
         "RB(t, E(B, s, u), RB(s, E(B, s, u)))"),
        ("t*M(t, u) - integral(τ*A(E(B, τ, u)), τ, 0, t)",
         "integral((t - τ)*A(E(B, τ, u)), τ, 0, t)"),
        ("M(t, u) - M(s, u)", "integral(A(E(B, τ, u)), τ, s, t)"),
        ("integral(A(E(A, τ, u)), τ, 0, t)", "E(A, t, u) - u"),
        ("D(A)*D(B) - D(B)*D(A) + exp(t, A)*exp(s, A)", "D([B, A]) + exp(s + t, A)"),
    ],
)  # fmt: skip
def test_finds_this_form(text, expected):
    assert best(statement(text)) == statement(expected).expr


@pytest.mark.parametrize(
    ("text", "at_most"),
    [
        ("t_derivative(S(t, u), t) - H(S(t, u)) using RA RB V W",
         "RB(t/2, W(t, u)) + E(B, t/2, W(t, u), RA(t, V(t, u)))/2"),
        ("t_derivative(RA(t, v), t) using RA", "A(E(A, t, v), RA(t, v)) + [A, B](E(A, t, v))"),
        ("t_derivative(L3(t, u), t) - (H + C)(L3(t, u)) using R L",
         "R(C, A + B, t, L(t, u)) + E(C, t, L(t, u), R(B, A, t, E(A, t, u)))"),
        ("substitute(t_derivative(L3(t, u) - E(H + C, t, u), t, 2), t, 0)",
         "([B, A] + [C, A + B])(u)"),
        ("t_derivative(E(H, T - t, Q(t, u), Q1(t, u)), t) using H Q1 Q2",
         "E(H, T - t, Q(t, u), Q2(t, u)) + E(H, T - t, Q(t, u), Q1(t, u), Q1(t, u))"),
        ("t_derivative(E(H, T - t, L(t, u), E(B, t, E(A, t, u), [B, A](E(A, t, u)))), t)"
         " using H RB",
         "E(H, T - t, E(B, t, E(A, t, u)), E(B, t, E(A, t, u), [[B, A], A](E(A, t, u)))"
         " + RB(t, E(A, t, u), [B, A](E(A, t, u)))) + E(H, T - t, E(B, t, E(A, t, u)),"
         " RB(t, E(A, t, u)), E(B, t, E(A, t, u), [B, A](E(A, t, u))))"),
        ("substitute(t_derivative(E(B, t, E(A, -t/24, E(B, -2t/3, E(A, 3t/4, E(B, 2t/3,"
         " E(A, 7t/24, u)))))) - E(H, t, u), t, 4), t, 0)",
         "([A, [A, [A, B]]] + [A + B, [B, [A, B]]])(u)"),
    ],
    ids=["strang", "RA", "three fields", "their error", "any map", "check5", "Ruth"],
)  # fmt: skip
def test_finds_a_formula_of_an_error_analysis(text, at_most):
    assert size(best(statement(text))) <= size(statement(at_most).expr)


@pytest.mark.parametrize(
    ("assume", "text", "expected"),
    [
        ("[A, B] == C", "A(u, B(u), v) + A(u, B(u, v)) - B(u, A(u), v) - B(u, A(u, v))", "C(u, v)"),
        ("[A, B] == 0", "A(u, B(u), v) + A(u, B(u, v)) - B(u, A(u), v)", "B(u, A(u, v))"),
        ("[A, B] == 0", "A(u, B(u), v) + A(u, B(u, v)) - B(u, A(u, v))", "B(u, A(u), v)"),
        ("[A, B] == 0", "L(t, u)", "E(A + B, t, u)"),
        ("[A, B] == 0", "E(A, t, E(B, s, E(A, -t, u)))", "E(B, s, u)"),
        ("A(u) == 0", "E(A, t, u) + A(v)", "u + A(v)"),
        ("A(u) == 0", "differential(A(u), u, v)", "A(u, v)"),
        ("for u v: A(u, v) == A(v)", "A(u, v, w) + A(z, w)", "A(w)"),
        ("a^2 == -1", "a^3*A(u) + a*A(u) + E(A, a^2*t, u)", "E(A, -t, u)"),
    ],
)
def test_uses_assumptions(assume, text, expected):
    assert best(statement(text, assume)) == statement(expected).expr


def test_flow_order_gives_the_form_of_the_paper():
    task = statement("t_derivative(RB(t, v), t) using RB")
    expected = statement("B(E(B, t, v), RB(t, v)) + [B, A](E(B, t, v))").expr
    assert best(task, COSTS["flow_order"]) == expected
    assert size(best(task)) < size(expected)


def test_flow_order_gives_up_size():
    found = best(statement("E(A, t, u, A(u), v)"), COSTS["flow_order"])
    assert found == parse("A(E(A, t, u), E(A, t, u, v)) - E(A, t, u, A(u, v))")


@pytest.mark.parametrize(
    "wrapped", [int, float, lambda n: (n, 0), lambda n: "x" * n, lambda n: n - 9]
)
def test_a_cost_of_any_comparable_kind(wrapped):
    found = best(statement("C(v, [A, B](u))"), lambda form: wrapped(str(form).count("[")))
    assert found == parse("C(v, A(u, B(u)) - B(u, A(u)))")


def test_the_first_form_keeps_only_the_listed_names():
    first = forms(statement("RB(t, V(t, u)) + t_derivative(V(t, u), t) using RB"))[0]
    assert first == statement("RB(t, E(B, t/2, u)) + B(E(B, t/2, u))/2").expr


def test_weights():
    assert forms(statement("(t + 1)^2")) == [parse("t^2 + 2t + 1")]
    assert forms(statement("a^3 + a + b", "a^2 == -1"))[-1] == statement("b").expr


@pytest.mark.parametrize(("name", "cause"), [("h", "is a weight"), ("Z", "is a field")])
def test_refuses_a_name_that_a_result_cannot_hold(name, cause):
    with pytest.raises(KindError, match=cause):
        forms(statement(f"A(u) using {name}"))


def test_what_is_too_long_to_multiply_out_is_still_factored():
    slots = ", v + w + z + B(u) + C(v) + A(w) + F(z)" * 14
    assert (
        forms(statement(f"A(u{slots}) + B(u{slots})"))[-1] == statement(f"(A + B)(u{slots})").expr
    )
    deep = "[A, " * 12 + "{}" + "]" * 12
    task = statement(f"{deep.format('B')}(u) + {deep.format('C')}(u)")
    assert size(forms(task)[-1]) == 15


def test_a_limit_passes_through_after_the_first_form():
    task, budget = statement("t_derivative(RB(t, v), t) using RB"), Budget()
    steps = improving_forms(task.expr, task.using, (), size, budget)
    assert next(steps) == evaluated(task.expr)
    budget.seconds = 0
    with pytest.raises(LimitReached):
        next(steps)


def test_results_do_not_depend_on_the_hash_seed():
    source = NAMES + "simplify t_derivative(S(t, u), t, 2) - H(S(t, u), H(S(t, u))) using RB S W"
    outputs = [
        subprocess.run(
            [sys.executable, "-m", "flowsegg", "simplify", "-"],
            input=source.encode(),
            env=os.environ | {"PYTHONHASHSEED": seed},
            capture_output=True,
            check=True,
        ).stdout
        for seed in "12"
    ]
    assert b"S(t, u" in outputs[0]
    assert outputs[0] == outputs[1]
