"""A seeded sample of every kind of claim that `make fuzz` draws, and that its checks can fail."""

from dataclasses import replace

import fuzz
import pytest
from claims_from_text import claim_in

HEADER = "time t\nspace u v\nfield A B\nscalar I\n"


@pytest.mark.parametrize("seed", range(23, 38))
def test_a_claim_of_each_kind(seed):
    assert fuzz.trial(seed, fuzz.any_case) in ("proved", "refuted")


@pytest.mark.parametrize(
    ("text", "needs_proviso", "complaint"),
    [
        ("[A, B] == 0; E(A, 2, E(B, 2, u)) == E(B, 2, E(A, 2, u))", True, "blow up"),
        ("I^2 == -1; B(u, I*v) == I*B(u, v)", False, "holomorphic"),
    ],
)
def test_a_dropped_proviso_is_noticed(text, needs_proviso, complaint, monkeypatch):
    def draw(_):
        return fuzz.Case(claim_in(HEADER, text), needs_proviso=needs_proviso)

    assert fuzz.trial(0, draw) == "proved"
    decided = fuzz._decided
    monkeypatch.setattr(fuzz, "_decided", lambda *given: replace(decided(*given), provided=()))
    monkeypatch.setattr(fuzz, "_has_provisos", lambda _: False)
    with pytest.raises(AssertionError, match=complaint):
        fuzz.trial(0, draw, is_thorough=needs_proviso is False)
