"""LaTeX and Unicode."""

import shutil
import subprocess
from pathlib import Path

import pytest

from flowsegg.algebra import notation as n
from flowsegg.errors import InputError
from flowsegg.language.printing.letters import latex_text
from flowsegg.language.printing.mathematics import pretty
from flowsegg.language.printing.tex import latex
from flowsegg.language.reading import load, parse, parse_assumption, parse_claim
from flowsegg.terms import FieldSymbol, PointSum, PointVariable

S = n.nonautonomous_funs("S")
R = n.define("R", parse("E(A, t, v)"), parse("t"), parse("v"))


@pytest.mark.parametrize(
    ("written", "tex", "unicode"),
    [
        ("E(A, t, u)", r"\mathcal{E}_{A}(t, u)", "𝓔_A(t, u)"),
        (
            "E(A + B, t, u, v, w)",
            r"\partial_{2}^{2}\mathcal{E}_{A + B}(t, u)(v, w)",
            "∂₂²𝓔_{A + B}(t, u)(v, w)",
        ),
        ("A(u, v - w)", r"A'(u)\cdot (v - w)", "A′(u)·(v − w)"),
        ("A(u, v, v, v, v)", "A^{(4)}(u)(v, v, v, v)", "A⁽⁴⁾(u)(v, v, v, v)"),
        ("S(2, t, u, v)", r"\partial_{1}^{2}\partial_{2}S(t, u)\cdot v", "∂₁²∂₂S(t, u)·v"),
        ("R(t, u, v)", r"\partial_{2}R(t, u)\cdot v", "∂₂R(t, u)·v"),
        ("t^2/2*[A, B](u)", r"\tfrac{t^{2}}{2}\,[A, B](u)", "t²/2 [A, B](u)"),
        ("1 - t", "1 - t", "1 − t"),
        (
            "integral(u + s*v, s, 0, t)",
            r"\int_{0}^{t} (u + \tau\,v)\,\mathrm{d}\tau",
            "∫₀^t (u + τ v) dτ",
        ),
        ("exp(t, A)^2", r"(\mathrm{e}^{t\,D_{A}})^{2}", "exp(t D_A)²"),
        ("u + O(t^3)", r"u + \mathcal{O}(t^{3})", "u + 𝒪(t³)"),
    ],
)
def test_notation(written, tex, unicode):
    term = parse(written, S, R)
    assert latex(term) == tex
    assert pretty(term) == unicode
    assert term._repr_latex_() == f"${tex}$"


@pytest.mark.parametrize(
    ("name", "tex"),
    [
        ("v1", "v_{1}"),
        ("u₁₂", "u_{12}"),
        ("x_1_2", "x_{1,2}"),
        ("Strang", r"\mathrm{Strang}"),
        ("é", r"\acute{e}"),
        ("Ω", r"\Omega"),
        ("𝓢", r"\mathcal{S}"),
        ("Ж", r"\text{\texttt{[U+0416]}}"),
    ],
)
def test_names(name, tex):
    assert latex(n.x_vars(name)) == tex


def test_width_breaks_between_summands():
    claim = parse_claim("A(u + v) + B(u) == A(u, v) + B(u, v) - C(u, v)")
    assert latex(claim, 80) == latex(claim)
    assert latex(claim, 24).splitlines() == [
        r"\begin{aligned}",
        r"&B(u) + A(u + v) \\",
        r"&= A'(u)\cdot v + B'(u)\cdot v \\",
        r"&\quad\quad {}- C'(u)\cdot v",
        r"\end{aligned}",
    ]
    with pytest.raises(InputError, match="width"):
        latex(claim, 0)


def long_sum():
    return PointSum.of([(PointVariable(f"v{k}"), 1) for k in range(5000)])


def test_notebooks_and_labels_are_cut_short():
    assert long_sum()._repr_latex_().endswith("more terms)}$")
    assert len(pretty(long_sum(), 40)) <= 40


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_pdflatex_compiles_it(tmp_path):
    letters = "".join(map(chr, [*range(0x250), *range(0x300, 0x400), 0x2028, 0x53D8, 0x1D4E2]))
    names = [name for c in letters for name in (c, f"a{c}_{c}") if name.isidentifier()]
    fields = [FieldSymbol(name) for name in names]
    u = n.x_vars("u")
    formulas = [latex(n.E(field, 1, field(u, u))) for field in fields]
    L = n.linear_funs("L")
    formulas += [
        latex(f(u, u)) for f in (n.exp(2 * L), L**2, n.inverse(1 - n.t_vars("t") * L), n.phi(1, L))
    ]
    formulas += [latex(parse_assumption("for u: A(u) == u")), long_sum()._repr_latex_()[1:-1]]
    for path in Path(__file__).parent.parent.glob("cases/**/*.flow"):
        formulas += [latex(claim, 30) for claim in load(path).claims]
    body = [*(f"${formula}$" for formula in formulas), *map(latex_text, [letters, *letters])]
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "all.tex").write_text("\n\n".join([preamble, *body, r"\end{document}"]), "ascii")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1000:]
    assert "Missing character" not in (tmp_path / "all.log").read_text(errors="replace")
