"""The files that `flowsegg scheme … --analysis` writes."""

import re

import pytest
from support import ROOT, decide

from flowsegg.cli import main
from flowsegg.language.reading import read

STAGES = {"local_error", "defect", "error_representation", "leading_error", "estimator"}


def written(steps, capsys):
    assert main(["scheme", *steps.split(), "--analysis"]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize(
    "steps",
    [
        "A:1 B:1",
        "A:1/2 B:1/2 C:1 B:1/2 A:1/2",
        "A:7/24 B:2/3 A:3/4 B:-2/3 A:-1/24 B:1",
        "H:u L:1 H:1-u",
        "A:0.5+0.5j B:0.5+0.5j A:0.5-0.5j B:0.5-0.5j",
        "A:1 B:1 [A,B]:t/2",
        "A:1/2 B:1",
    ],
)
def test_every_stage_is_proved(steps, capsys):
    text = written(steps, capsys)
    claims = read(text, "analysis").claims
    assert {claim.name for claim in claims} >= STAGES
    assert [claim.name for claim in claims if decide(claim).verdict != "proved"] == []
    assert max(map(len, text.splitlines())) <= 100


def test_an_exact_scheme(capsys):
    claims = read(written("A:1/2 A:1/2", capsys), "analysis").claims
    assert [decide(claim).verdict for claim in claims] == ["proved"] * 2


def test_the_bound_is_a_comment(capsys):
    assert "#   |L(t, u)| <= t^2*(1/2*|[A, B]|)\n" in written("A:1 B:1", capsys)


def test_rounded_weights_are_refused(capsys):
    assert main(["scheme", "A:0.3333333333", "B:1", "A:0.6666666667", "--analysis"]) != 0
    shown = capsys.readouterr()
    assert not shown.out
    assert "rounded" in shown.err
    assert "error_bound" in shown.err


def test_the_manual_quotes_the_file(capsys):
    page = (ROOT / "docs" / "error-analysis.md").read_text("utf-8")
    (steps,) = re.findall(r"^flowsegg scheme (.*) --analysis", page, re.M)
    (quoted,) = re.findall(r"^```text\n(.*?)^```", page, re.M | re.S)
    assert quoted in written(steps, capsys)
