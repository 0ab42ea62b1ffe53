"""Line breaking loses nothing, keeps to its width, and breaks at the outermost place."""

import pytest

from flowsegg import latex, parse
from flowsegg.language.printing.layout import columns, filled, latex_rows, latex_width, wrapped

LONG = (
    "integral((τ - t/2)*E(A + B, t - τ, E(B, τ, E(A, τ, u)), E(B, τ, E(A, τ, u),"
    " [B, A](E(A, τ, u))), B(E(B, τ, E(A, τ, u))) - A(E(B, τ, E(A, τ, u)))), τ, 0, t)"
    " - t/2*A(E(B, t, E(A, t, u))) + E(B, t, E(A, t, u), A(E(A, t, u)))"
)


@pytest.mark.parametrize("width", [20, 33, 60, 100])
@pytest.mark.parametrize(
    "formula",
    [LONG, "A(" * 90 + "u" + ")" * 90, "9" * 300, "場" * 70 + "(u)", "a)) + (b, " * 30, ""],
    ids=["long", "deep", "number", "wide", "unbalanced", "empty"],
)
@pytest.mark.parametrize("label", ["", "    lhs - rhs:  ", "n" * 120 + ": "], ids=len)
@pytest.mark.parametrize("broken", [wrapped, filled])
def test_lines_fit_and_nothing_is_lost(broken, label, formula, width):
    text = broken(formula, width, label)
    assert max(map(columns, text.split("\n"))) <= width
    assert "".join(text.split()) == "".join((label + formula).split())


def test_a_broken_term_parses_back_and_breaks_at_its_outermost_sum():
    text = wrapped(LONG, 70)
    assert parse(text) == parse(LONG)
    assert text.split("\n")[-1] == LONG[LONG.index("- t/2*A") :]


@pytest.mark.parametrize("width", range(37, 80, 7))
def test_latex_keeps_short_sums_whole(width):
    formula = latex(parse(LONG)).replace(r"{\tau}", r"\tau")
    rows = latex_rows(formula, width)
    assert max(map(latex_width, rows)) <= width
    for short in (r"t - \tau", r"(\tau - \tfrac{t}{2})", r"(\tau, u)", "[B, A]"):
        assert sum(row.count(short) for row in rows) == formula.count(short) > 0
