"""What the tests share."""

import subprocess
import sys
from functools import cache
from pathlib import Path

from flowsegg import Result, load
from flowsegg.api.jobs.deciding import Decision
from flowsegg.limits import deep
from flowsegg.search.budget import Budget

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "flowsegg"]
# True, but it has far more terms than any limit allows.
ENDLESS = (
    "t_derivative(E(A,t,E(B,t,E(C,t,E(A,t,E(B,t,u))))), t, 30)"
    " == differential(t_derivative(E(A,t,E(B,t,E(C,t,E(A,t,E(B,t,u))))) , t, 30), v, v)"
    " + substitute(t_derivative(E(A,s,E(B,s,E(C,s,E(A,s,E(B,s,u))))), s, 30), s, t)"
)


@deep
def decide(claim, **limits):
    """The result, from this process: quicker than `prove`, and open to patched rules."""
    return Result(**vars(Decision(claim, Budget(**limits)).result()))


@cache
def case(name):
    """The claim "file:name" of tests/cases."""
    file, _, claim = name.partition(":")
    return load(CASES / f"{file}.flow")[claim]


def flowsegg(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options
    )
