"""The order of one method in published/: a tableau, or an `order` statement."""

import sys
from pathlib import Path

from flowsegg import Method, RungeKutta, funs, load, work_limits

path = Path(__file__).parent / "published" / sys.argv[1]
if path.suffix == ".flow":
    (question,) = load(path)
    method = Method(question.claim.lhs, question.time, question.point, question.field)
else:
    *a, b = [line.split() for line in path.read_text("utf-8").splitlines() if line[0] != "#"]
    method = RungeKutta(a, b, funs("F"))
with work_limits(timeout=None):
    print(method.order())
