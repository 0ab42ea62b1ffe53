"""What a notebook shows is typeset, and MathJax itself accepts it."""

import json
import os
import pickle
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from support import ROOT

from flowsegg import (
    Method,
    Result,
    RungeKutta,
    Splitting,
    Verdict,
    equivalent_forms,
    funs,
    parse,
    prove,
    prove_all,
    scalars,
    solve_for,
    t_vars,
    x_vars,
)
from flowsegg.language.reading import read

MODULES = ROOT / ".mathjax" / "node_modules"
needs_mathjax = pytest.mark.skipif(
    not (MODULES.exists() and shutil.which("node")) and "CI" not in os.environ,
    reason="needs Node.js and MathJax; `make mathjax` installs the latter",
)
# One result of each kind, in the names {F} and {u}.
CLAIMS = """
time t
space {u}
scalar g
field {F} B
linear L M N(t)
family S
bilinear m
let {F}2(t, {u}) = E({F}, t, E(B, t, {u}))
prove {F}_is_proved: {F}2(0, {u}) == {u}
prove citing: B({F}2(0, {u})) == B({u})
prove proviso: E({F}, 2, E({F}, -2, {u})) == {u}
prove series: {F}2(t, {u}) == E({F} + B, t, {u}) + O(t^2)
prove integrals: integral({F}(E({F}, t, {u})), t, 0, t) == E({F}, t, {u}) - {u}
refute {F}_order: {F}2(t, {u}) == E({F} + B, t, {u}) + O(t^3)
refute scaled: E({F}, 1, {u}) == {u}/3
refute matrices: L*M*{u} == M*L*{u}
refute in_time: E(N, t, 0) == exp(t*N(0)) + t^2*N(1, 0)
refute maps: m({u}, S(t, {u})) == m(S(t, {u}), {u})
prove phis: phi(1, t*L) == 1 + t*L*phi(2, t*L)
assume g^3 == 2
prove table: g^3*E({F}, t, {u}) == 2{u} + 2t*{F}({u}) + O(t^2)
refute root: g*{F}({u}) == {F}({u})
assume {F}({u}) == 0
prove assuming: E({F}, t, {u}) == {u}
refute apart: L == M
"""
NAMES = [("F_ex", "u_0"), ("Größe", "ж"), ("_α__", "ü₁"), ("中", "𝓢")]


def formulas(markdown):
    return [a or b for a, b in re.findall(r"\$\$(.+?)\$\$|(?<!\\)\$(.+?)\$", markdown, re.S)]


def shown(thing):
    """The formulas that Jupyter makes of `thing`."""
    found = formulas((getattr(thing, "_repr_markdown_", None) or thing._repr_latex_)())
    assert found, thing
    return found


def faults(found):
    done = subprocess.run(
        ["node", Path(__file__).with_name("mathjax.js")],
        input=json.dumps(found),
        env=os.environ | {"NODE_PATH": str(MODULES)},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@needs_mathjax
def test_mathjax_rejects_what_jupyterlab_does():
    wrong = [r"\text{t^2}", r"\text{F_ex}", r"\text{\ss{}}", r"\nothing"]
    assert [formula for _, formula in faults([*wrong, "t^2"])] == wrong


@needs_mathjax
def test_every_kind_of_result_with_odd_names():
    things = []
    for field, point in NAMES:
        results = prove_all(read(CLAIMS.format(F=field, u=point)))
        assert all(result.is_expected for result in results)
        things += [results, *results, *[result.explain() for result in results]]
        things += [r.counterexample for r in results if not r] + list(results[-2].assumptions)
    long = sum(funs(f"F{n}")(parse("E(A, t, u)/3")) for n in range(900))
    unknown = Result(things[1].claim, Verdict.UNKNOWN, reason=r"a_b^c {$1} 5% #&~ \ [x]")
    things += [long, unknown, replace(unknown, residual=long), unknown.explain()]
    things.append(equivalent_forms("E(B, t, v, A(v)) - A(E(B, t, v))", 3))
    found = [formula for thing in things for formula in shown(thing)]
    assert faults(found) == []
    assert not any("U+" in formula for formula in found)


@needs_mathjax
def test_methods_and_solutions():
    (F, G), a, t, u = funs("F_ex Größe"), scalars("ж_1"), t_vars("t"), x_vars("u")
    free, tableau = Splitting([(F, a), (G, 1), (F, 1 - a)]), RungeKutta.named("rk4", F)
    things = [free, tableau, Method(u + t * F(u), t, u, F), free.order_conditions(3)]
    things += [Splitting.named(name, F, G).error_bound() for name in ("strang", "lie-trotter")]
    things += [Splitting.named("yoshida-4", F, G), solve_for(a, a**2 * F(u), 2 * F(u))]
    assert faults([formula for thing in things for formula in shown(thing)]) == []


@needs_mathjax
def test_the_example_notebooks():
    found = []
    for path in (ROOT / "examples").glob("*.ipynb"):
        for cell in json.loads(path.read_text("utf-8"))["cells"]:
            texts = [cell["source"]] * (cell["cell_type"] == "markdown")
            for output in cell.get("outputs", ()):
                texts += [
                    output.get("data", {}).get(f"text/{k}", "") for k in ("latex", "markdown")
                ]
            found += [formula for text in texts for formula in formulas("".join(text))]
    assert len(found) > 30 and faults(found) == []


def test_a_counterexample_is_mathematics():
    found = prove("E(B, t, E(A, t, u)) == E(A + B, t, u) + O(t^3)").counterexample
    assert repr(found) == str(found)
    assert r"t ^{2}\text{: }1\text{ on the left, }\tfrac{1}{2}" in found._repr_latex_()


def test_a_list_of_results_is_a_list():
    results = prove_all(["u == u", "u == v"])
    assert [result.verdict for result in results] == ["proved", "refuted"]
    assert type(pickle.loads(pickle.dumps(results))) is list
    assert prove_all([])._repr_latex_() is None
