"""A claim and its assumptions on one line, for the tests of the counterexample search."""

from flowsegg.counterexample import refute
from flowsegg.language.reading import read


def claim_in(header, text):
    """The claim after the last `;`, under the assumptions before it."""
    *assumptions, goal = text.split(";")
    lines = [f"assume {assumption}" for assumption in assumptions]
    return read(header + "\n".join([*lines, f"prove {goal}"])).claims[0]


def witness_in(header, text):
    found = refute(claim_in(header, text), effort="full")
    assert found is not None
    assert found.lhs != found.rhs
    return found
