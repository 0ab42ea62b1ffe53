"""The `%%flow` cell, in IPython."""

from fractions import Fraction

import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from flowsegg import E, funs

NAMES = "time t\nspace u\nfield A B\nlet S(t, u) = E(B, t, E(A, t, u))\n"


@pytest.fixture
def shell(tmp_path):
    config = Config(HistoryManager={"enabled": False})
    shell = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path), user_ns={})
    shell.run_line_magic("load_ext", "flowsegg")
    shell.flow = lambda cell, line="": shell.run_cell_magic("flow", line, cell)
    assert shell.flow(NAMES) is None
    yield shell
    InteractiveShell.clear_instance()


def test_names_stay_known_in_later_cells_and_in_python(shell):
    t, u, A = (shell.user_ns[name] for name in "tuA")
    shell.user_ns.update(G=funs("G"), t=[0.1, 0.2])
    first, form, second = shell.flow(
        "prove S(0, u) == u\nsimplify E(A, t, E(A, t, u)) using S\nrefute S(t, u) == G(u)"
    )
    assert (first.verdict, form, second.verdict) == ("proved", E(A, 2 * t, u), "refuted")
    assert "refuted as expected" in str(second) and "as expected" in second._repr_latex_()
    assert shell.user_ns["t"] == [0.1, 0.2]


def test_a_cell_can_be_changed_and_run_again(shell):
    claim = "prove S(t, u) == E(A + B, t, u)"
    assert shell.flow(f"{NAMES}assume [A, B] == 0\n{claim}")[0]
    assert shell.flow(claim)[0].verdict == "refuted"
    assert shell.flow(f"let S(t, u) = E(B + A, t, u)\n{claim}")[0]
    # The S on the right is the new one.
    assert shell.flow("let S(t, u) = u + t*A(S(t, u))\nprove S(t, u - t*A(u)) == u")[0]


def test_order_and_solve(shell):
    order, solutions = answers = shell.flow(
        "order S(t, u) == E(A + B, t, u)\nscalar a\n"
        "solve S(t, u) == E(A + B, t, u) + a*t^2*[B, A](u) + O(t^3) for a"
    )
    assert (order, solutions) == (1, [{shell.user_ns["a"]: Fraction(1, 2)}])
    assert r"\text{order 1}" in answers._repr_latex_() and r"\tfrac{1}{2}" in answers._repr_latex_()


def test_a_claim_in_the_names_of_earlier_cells_can_be_repaired(shell):
    (result,) = shell.flow("prove S(t, u) == E(A + B, t, u) + t^2/3*[B, A](u) + O(t^3)")
    assert ("3", "2") in [(repair.old, repair.new) for repair in result.repairs()]


def test_explain_shows_each_proof(shell, capsys):
    shell.flow("prove S(0, u) == u\nrefute S(t, u) == u", "--explain")
    output = capsys.readouterr().out
    assert "definition of S" in output and output.count("refuted") == 1


@pytest.mark.parametrize(
    ("cell", "line", "cause"),
    [
        ("space v\nprove A(w) == v", "", "<cell>:3:9: error: unknown name w"),
        ("linear A\nprove S(t, u) == A*u", "", "A stands for two different things"),
        ("prove u == u", "--timeout 0", "more than 0 seconds"),
        ("prove u == u", "--latex", "unrecognized arguments"),
    ],
)
def test_faults_come_without_a_traceback(shell, cell, line, cause):
    with pytest.raises(UsageError, match=cause):
        shell.flow(cell, line)
