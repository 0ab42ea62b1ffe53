"""Every claim of the `.flow` files: one named no_… is false, and every other is true."""

import json

import pytest
from support import CASES, ROOT, decide

from flowsegg import check_certificate, load

FILES = sorted([*CASES.rglob("*.flow"), *(ROOT / "examples").glob("*.flow")])
ALONE = [path for path in FILES if path.parent.name != "chains"]
CLAIMS = {f"{p.parent.name}/{p.stem}:{c.name}": c for p in ALONE for c in load(p).claims}


@pytest.mark.filterwarnings("ignore::flowsegg.ProvisoWarning")
@pytest.mark.parametrize("name", CLAIMS)
def test_verdict(name):
    claim = CLAIMS[name]
    result = decide(claim)
    if claim.name.startswith("no_") or claim.expected == "refuted":
        assert result.verdict == "refuted", result
        assert "bug" not in result.reason
        assert result.residual != 0
    else:
        assert result.verdict == "proved", result
        assert check_certificate(json.loads(json.dumps(result.certificate()))) == claim
