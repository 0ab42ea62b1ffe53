"""What users of Python and of Windows take for granted."""

import sys
import time
from types import SimpleNamespace

import pytest
from support import ENDLESS

from flowsegg import equivalent_forms, parse, prove, prove_all, simplify
from flowsegg.api import progress
from flowsegg.cli.options import Commands
from flowsegg.cli.terminal import respelling
from flowsegg.language.reading import read

LONG = ENDLESS.partition(" == ")[0]
PEANO = """
time t τ
space u v
field A B
let R(t, v) = E(B, t, v, A(v)) - A(E(B, t, v))
let F(τ, t, u) = E(A + B, t - τ, E(B, τ, E(A, τ, u)), R(τ, E(A, τ, u)))
refute t/2*F(t, t, u) - E(B, t, E(A, t, u)) + E(A + B, t, u)
    == integral((τ - t/3)*t_derivative(F(τ, t, u), τ), τ, 0, t)
refute integral(A(E(A, τ, u)), τ, 0, t) == t*A(u)
"""


@pytest.mark.filterwarnings("ignore::flowsegg.LimitWarning")
@pytest.mark.parametrize(
    ("function", "argument", "label"),
    [
        (prove, ENDLESS, "claim"),
        (prove_all, [ENDLESS], "claims"),
        (simplify, LONG, "forms"),
        (equivalent_forms, LONG, "forms"),
    ],
    ids=["prove", "prove_all", "simplify", "equivalent_forms"],
)
def test_long_work_shows_progress(function, argument, label, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    function(argument, timeout=0.2)
    assert capsys.readouterr().err.startswith(f"working on the {label}: ")


def test_work_inside_other_work_is_silent(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    with progress.progress("outer"), progress.progress("inner"):
        time.sleep(0.1)
    assert "inner" not in capsys.readouterr().err


def test_a_long_residual_shows_its_leading_term():
    long, short = prove_all(read(PEANO))
    assert long.leading_term is parse("t^2/6*[A, B](u)")
    assert "leading term:   t^2/6*[A, B](u)\n" in str(long) and "integral" not in str(long)
    assert long.as_json()["leading_term"] == "t^2/6*[A, B](u)"
    assert "integral" in long.as_json()["residual"]
    assert short.leading_term is None and "lhs - rhs" in str(short)


def test_a_field_with_parameters_takes_its_point_as_a_family_does():
    names = read("time t\nspace u v\nlinear A B\nfield F\nlet M(t) = A + t*B\nlet G(t) = t*F")
    assert parse("M(t, u)", names) is parse("M(t)(u)", names)
    assert parse("G(2t, u, v)", names) is parse("G(2t)(u, v)", names)
    assert names["M"](1, names["u"]) is parse("M(1)(u)", names)


def test_windows_gets_its_wildcards_expanded(tmp_path, monkeypatch):
    for name in ("b.flow", "a.flow", "[a].flow", "c.txt"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    (commands := Commands()).add("prove", bool, "")
    words = ["prove", "?.flow", "[a].flow", "-", "*.none"]
    assert commands.parsed(words).files == words[1:]
    monkeypatch.setattr(sys, "platform", "win32")
    assert commands.parsed(words).files == ["a.flow", "b.flow", *words[2:]]


def test_the_old_console_of_windows_is_taught_colours(monkeypatch):
    calls = []
    colorama = SimpleNamespace(just_fix_windows_console=lambda: calls.append(sys.platform))
    monkeypatch.setitem(sys.modules, "colorama", colorama)
    for platform in ("linux", "win32"):
        monkeypatch.setattr(sys, "platform", platform)
        with respelling():
            pass
    assert calls == ["win32"]
