"""The eager functions keep i where it stands or warn, and keep to their limits."""

import pickle
import threading
import warnings
from contextlib import nullcontext
from itertools import count
from time import sleep
from types import SimpleNamespace

import fuzz_complex
import pytest
import sympy

import flowsegg as fe
from flowsegg import D, E, commutator, exp, expand, parse, series, t_derivative, to_sympy
from flowsegg.algebra.toolbox import taylor
from flowsegg.api import eager, progress, watching
from flowsegg.errors import LimitError, ProvisoWarning, Stopped
from flowsegg.terms import IMAGINARY_UNIT

(A, B), (L, M), S = fe.funs("A B"), fe.linear_funs("L M"), fe.nonautonomous_funs("S")
t, (u, v), (i, a) = fe.t_vars("t"), fe.x_vars("u v"), fe.scalars("I a")
ENDLESS = t_derivative(E(A, t, u), t, 30, evaluate=False)
UNKNOWNS = " ".join(f"Y{n}" for n in range(12))


def coupled(*Y):
    return [u + t * sum((j + n) * A(y(t, u)) for j, y in enumerate(Y)) for n in range(len(Y))]


@pytest.mark.parametrize("i", [i, IMAGINARY_UNIT])
def test_the_chain_rule_leaves_i_where_it_stands(i):
    with warnings.catch_warnings(action="error"):
        assert fe.differential(B(u), u, i * v) == B(u, i * v)
        assert t_derivative(B(u + i * t * v), t) == B(u + i * t * v, i * v)
        assert fe.apply(D(i * A), B(u), u) == B(u, (i * A)(u))
        assert commutator(i * A, B, u) == i * A(u, B(u)) - B(u, i * A(u))
        assert expand(i * A(i * u, v + u)) == i * A(i * u, v) + i * A(i * u, u)
        assert series(exp(i * t * L) * B(u), t, 2) == B(u) + i * t * L * B(u)


@pytest.mark.parametrize(
    ("call", "names"),
    [
        (lambda: expand(A(u, B(u, i * v)) + S(t, i * u)), "A and B are"),
        (lambda: expand(commutator(i * A, B)), "B is"),
        (lambda: expand(B(u, IMAGINARY_UNIT * v)), "B is"),
        (lambda: series(B(E(i * L, t, u)), t, 2), "B is"),
        (lambda: series(B(E(i * L, t, u)), t, 2, assume=(L * M, M * L)), "B is"),
        (lambda: t_derivative(S(i * t, u), t), "S is"),
        (lambda: t_derivative(fe.nonautonomous_funs("K", linear=True)(i * t) * u, t), "K is"),
        (lambda: fe.reduce_order(E(i * A, t, u, A(u))), "A is"),
        (lambda: fe.expand_lie_derivatives(D(i * A)), "what the operator acts on is"),
    ],
)
def test_moving_i_names_the_maps_that_it_leaves(call, names):
    with pytest.warns(ProvisoWarning, match=f"provided that {names} holomorphic") as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "text",
    ["differential(B(u), u, I*u)", "differential(B(u), u, a*u)", "(x -> B(x))(u, a*u)"],
)
def test_to_sympy_keeps_i_in_its_direction(text):
    z = sympy.Symbol("z")
    values = {B: lambda w: abs(w) ** 2 * w, u: z, a: sympy.I}
    assert to_sympy(parse(text, i, a), values) == sympy.I * z**2 * z.conjugate()


def test_to_sympy_of_brackets_agrees_with_that_of_their_trees():
    z, x = sympy.Symbol("z"), sympy.Symbol("x", real=True)
    cubic = {A: lambda w: w**2, B: lambda w: abs(w) ** 2 * w, u: z}
    assert to_sympy(commutator(B, i * B), cubic) == -2 * sympy.I * z**3 * z.conjugate() ** 2
    # The last two are no plain functions of the point's value.
    for field in (lambda w: x * w.conjugate(), lambda w: w.diff(x), lambda w: w.subs(x, 0)):
        for point in (x, z):
            values = {A: field, B: lambda w: sympy.I * x * w**2, u: point}
            trees = expand(commutator(B, A, B)(u))
            assert to_sympy(commutator(B, A, B), values) == to_sympy(trees, values)


def test_a_sample_of_the_fuzzer():
    found = [fuzz_complex.outcome(seed) for seed in range(3 * len(fuzz_complex.TRIALS))]
    assert set(found) == {"equal", "equal under a proviso"}


def test_a_complex_time_of_a_constant_field_stays_in_its_bracket():
    shift = parse("(x -> v)")
    field = fe.modified_equation(E(shift, i * t, E(A, t, u)), t, u, 2)
    assert field == A + i * shift - t / 2 * commutator(A, i * shift)


def test_the_fuzzer_notices_a_lost_warning(monkeypatch):
    monkeypatch.setattr(eager, "warn_of_holomorphy", lambda *_, **__: None)
    trial = fuzz_complex.same_value("expand", fuzz_complex.ComplexTerms.point)
    monkeypatch.setattr(fuzz_complex, "TRIALS", [trial])
    assert any("FAULT" in fuzz_complex.outcome(seed) for seed in range(20))


def test_a_pivot_with_a_nested_root_cancels():
    field = parse("sqrt(3 + 2sqrt(2))") * a * A
    [(atom, weight)] = fe.reduce_order(E(field, t, u, A(u))).terms
    assert (atom, float(weight)) == (A(E(field, t, u)), pytest.approx(1))


@pytest.mark.parametrize(
    "term", [E(A, t, u), exp(t * (L + M)), E(A, t, E(B, t, u)) - E(A + B, t, u)]
)
def test_a_series_that_cannot_fit_is_refused(term):
    with pytest.raises(LimitError, match=r"O\(t\^30\) would have about 10\^\d+ terms"):
        series(term, t, 30)


def test_a_long_series_that_grows_slowly_is_not():
    assert len(series(exp(t * L) * exp(t * M) * u, t, 30).terms) == 30 * 31 // 2


@pytest.mark.parametrize(
    ("limits", "call", "reason"),
    [
        (fe.work_limits(timeout=0.1), lambda: expand(ENDLESS), r"expand was stopped.*0.1 s"),
        (fe.work_limits(memory=1), lambda: fe.reduce_order(ENDLESS), "memory limit"),
        (fe.work_limits(timeout=0.1), lambda: fe.define(UNKNOWNS, coupled, t, u), "time limit"),
        (nullcontext(), lambda: series(E(A, t, u), t, 18, timeout=0.1), r"timeout 0.1 s\)$"),
        (fe.work_limits(timeout=0.1), lambda: series(E(A, t, u), t, 18), "time limit"),
    ],
)
def test_long_work_ends_at_its_limit(limits, call, reason):
    with limits, pytest.raises(Stopped, match=reason):
        call()
    assert expand(A(u, 2 * v)) == 2 * A(u, v)


def test_without_limits_a_call_may_take_hours(monkeypatch):
    looks, hours = [], count(step=3600)
    clock = SimpleNamespace(monotonic=hours.__next__, sleep=lambda _: looks.append(sleep(0.001)))
    monkeypatch.setattr(watching, "time", clock)

    def slow(*_):
        looks.clear()
        while len(looks) < 5:
            sleep(0.001)
        return u

    assert watching.watched("it", slow) is u
    monkeypatch.setattr(taylor, "series", slow)
    assert series(E(A, t, u), t, 3) is u
    with pytest.raises(Stopped, match="timeout 60 s"):
        series(E(A, t, u), t, 3, timeout=60)


def test_a_call_ends_before_the_machine_runs_out_of_memory(monkeypatch):
    monkeypatch.setattr(watching, "free_megabytes", lambda: 0.1)
    with pytest.raises(Stopped, match="nine tenths of the memory that was free"):
        expand(ENDLESS)


@pytest.mark.parametrize(
    ("call", "label"),
    [
        (lambda: expand(ENDLESS), "expand"),
        (lambda: fe.bch([A, B], 20), "bch"),
        (lambda: series(E(A, t, u), t, 18), "the series"),
    ],
    ids=["expand", "bch", "series"],
)
def test_long_work_shows_progress_in_any_thread(call, label, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)

    def work():
        with fe.work_limits(timeout=0.5), pytest.raises(Stopped):
            call()

    (thread := threading.Thread(target=work)).start()
    thread.join()
    assert f"working on {label}: " in capsys.readouterr().err


def test_powers_reach_their_limit():
    assert str(L**400) == "L^400"
    assert (L**1000).is_linear
    with pytest.raises(LimitError, match="exponent is above the limit of 1000"):
        L**1001


@pytest.mark.parametrize("call", [lambda: fe.phi(101, L), lambda: parse("phi(101, L)", L)])
def test_a_high_index_of_phi_is_named(call):
    with pytest.raises(fe.InputError, match="first argument of phi is above the limit of 100"):
        call()


def test_the_functions_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(expand)) is expand
