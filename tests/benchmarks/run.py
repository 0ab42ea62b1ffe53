"""`make bench`: time and peak memory of each workload, beside a yardstick from the same run.

    python run.py [NAME…]

Only the workloads whose names hold one of the NAMEs are run.
"""

import statistics
import sys
import tempfile
from functools import cache
from pathlib import Path

import claims
from measuring import best, timed

from flowsegg import expand, load

HERE = Path(__file__).parent
CASES = HERE.parent / "cases"
EXAMPLES = HERE.parents[1] / "examples"
FLOWSEGG = ("-m", "flowsegg")
TREES = (HERE / "trees.py", 16)
WORKLOADS = {}


def workload(function):
    WORKLOADS[function.__name__] = function
    return function


def proving(path):
    return (*FLOWSEGG, "prove", "--json", path)


def python(program):
    return ("-c", f"from flowsegg import *; A, B, F = funs('A B F'); {program}")


@cache
def trees():
    return best(TREES)[0]


def show(label, run, yardstick=None, name="Y", note=""):
    for row in run.rows if run.lines[0].startswith(b"{") else []:
        wanted = "refuted" if row["name"].startswith("no_") else "proved"
        assert row.get("verdict", wanted) == wanted, row
    ratio = f"{run.seconds / (yardstick or trees()).seconds:.2f} × {name}"
    print(
        f"{label:<44}{run.seconds:>7.2f} s{run.megabytes:>6.0f} MB   {ratio:<22}{note}", flush=True
    )


def against_trees(label, command, target, output=None):
    """A workload with a target takes turns with the yardstick."""
    yardstick, run = best(TREES, command)
    assert output is None or run.lines[-1].split() == output.encode().split(), run.lines
    show(label, run, yardstick, note=f"target {target}")


@workload
def yardstick(_):
    show("bare trees to order 16 (Y)", trees())


@workload
def lie_trotter(_):
    # Runs this short vary much, so the pair with the median ratio counts.
    commands = ("-c", "import egglog"), proving(CASES / "lie_trotter.flow")
    pairs = [best(*commands, repeats=1) for _ in range(21)]
    importing, proof = sorted(pairs, key=lambda pair: pair[1].seconds / pair[0].seconds)[10]
    show("lie_trotter.flow", proof, importing, "import egglog", "target 1.5")


@workload
def differentials(_):
    command = (HERE / "differentials.py", 16)
    # The rooted trees with 16 nodes, whose weights add up to 15!.
    against_trees(
        "elementary differentials to order 16", command, "3, 1 GB", "235381 1307674368000"
    )


@workload
def heavy(_):
    against_trees("heavy.flow", proving(CASES / "heavy.flow"), "1, 500 MB")


@workload
def files(_):
    for name in ("integrals", "strang", "orders", "assume_commuting"):
        show(f"{name}.flow", timed(*proving(CASES / f"{name}.flow")))
    show("simplify.flow", timed(*FLOWSEGG, "simplify", "--json", CASES / "simplify.flow"))
    for name in ("lie_trotter", "strang"):
        show(f"examples/{name}.flow", timed(*proving(EXAMPLES / f"{name}.flow")))


@workload
def high_order(_):
    against_trees("high_order.flow", proving(CASES / "high_order.flow"), "4, 1 GB")


@workload
def bch_refuted(_):
    against_trees("BCH to degree 5 is not O(t^7)", proving(HERE / "bch_to_degree_5.flow"), "2")


@workload
def bch_16(_):
    command = python("print(len(bch([A, B], 16).terms))")
    against_trees("bch([A, B], 16)", command, "3, 500 MB", "6154")


@workload
def bch_20(_):
    command = python("print(len(bch([A, B], 20).terms))")
    against_trees("bch([A, B], 20)", command, "4", "76760")


@workload
def feagin_12(_):
    command = (HERE / "published_order.py", "feagin12.txt")
    against_trees("order() of Feagin's tableau of order 12", command, "2", "12")


@workload
def feagin_14(_):
    command = (HERE / "published_order.py", "feagin14.txt")
    against_trees("order() of Feagin's tableau of order 14", command, "12, 1.5 GB", "14")


@workload
def cf_10(_):
    command = (HERE / "published_order.py", "cf10.flow")
    against_trees("order() of a commutator-free method, 10", command, "5", "10")


@workload
def magnus_8(_):
    against_trees("magnus_8.flow", proving(CASES / "magnus_8.flow"), "4")


@workload
def order_ten(_):
    against_trees("order() of a scheme of order 10", (HERE / "order_ten.py",), "1", "10")


@workload
def modified_equation(_):
    step = "t, u = t_vars('t'), x_vars('u'); step = u + t*F(u + t/2*F(u))"
    command = python(f"{step}; print(len(expand(modified_equation(step, t, u, 9)(u)).terms))")
    against_trees("modified equation of midpoint, order 9", command, "0.5", "470")


@workload
def to_sympy(_):
    program = """
import sympy
t, u, (q, p) = t_vars('t'), x_vars('u'), sympy.symbols('q p', real=True)
K = modified_equation(E(A, t/2, E(B, t, E(A, t/2, u))), t, u, 8)
pendulum = {A: lambda y: [y[1], 0], B: lambda y: [0, -sympy.sin(y[0])], u: [q, p]}
print(*[len(entry.args) for entry in to_sympy(K, pendulum)])"""
    against_trees("to_sympy of a modified equation, order 8", python(program), "0.5", "10 13")


@workload
def design(_):
    program = """
a, b, c = scalars('a b c')
sizes = [c, b, a, 1 - 2*(a + b + c), a, b, c]
steps = [(field, size*w) for size in sizes for field, w in [(A, 0.5), (B, 1), (A, 0.5)]]
print(len(Splitting(steps).solve(6)))"""
    against_trees("Yoshida's order 6, solved", python(program), "2", "3")


@workload
def representation(_):
    weights = ["7/24", "2/3", "3/4", "-2/3", "-1/24", "1"]
    steps = ", ".join(f"({'AB'[n % 2]}, parse('{w}'))" for n, w in enumerate(weights))
    derived = f"Splitting([{steps}]).error_representation(t_vars('t'), x_vars('u'))"
    against_trees(
        "error representation of Ruth's scheme", python(f"print(bool({derived}))"), "10", "True"
    )


@workload
def strang_defects(scratch):
    for label in ("", ", in full"):
        for order in range(2, 6):
            scratch.write_text(claims.strang_defect(order, in_full=bool(label)), "utf-8")
            terms = len(expand(load(scratch)["p"].lhs).terms)
            (run,) = best(proving(scratch))
            note = f"{terms} terms, {1000 * run.seconds / terms:.2f} ms each"
            show(f"Strang's defect, {order} derivatives{label}", run, note=note)


@workload
def small_claims(scratch):
    scratch.write_text(claims.small_claims(1000))
    run = timed(*proving(scratch))
    seconds = [row["seconds"] for row in run.rows]
    slowdown = statistics.median(seconds[-200:]) / statistics.median(seconds[:200])
    growth = run.megabytes / run.peak(0, 200)
    note = f"last/first 200: time {slowdown:.2f}, memory {growth:.2f}"
    show("1,000 small claims", run, note=note)


@workload
def sixty_claims(scratch):
    scratch.write_text(claims.large_claims(60))
    run = timed(*proving(scratch))
    assert len(run.workers) == 1, "the claims did not stay in one worker"
    # The worker may be one claim ahead of the output.
    note = f"memory, last/fifth claim: {run.peak(58, 60) / run.peak(3, 5):.2f}, target 1.3"
    show("60 claims in one worker", run, note=note)


@workload
def long_sums(scratch):
    runs = []
    for count in (2000, 20000):
        scratch.write_text(claims.shuffled_sum(count))
        runs += best(proving(scratch))
    show("a shuffled sum of 20,000 terms", runs[1], runs[0], "2,000 terms", "target 15, 2 GB")


def main(words):
    if any(all(word not in name for name in WORKLOADS) for word in words):
        return f"The workloads are: {', '.join(WORKLOADS)}"
    failed = []
    with tempfile.TemporaryDirectory() as folder:
        for name, measure in WORKLOADS.items():
            if not words or any(word in name for word in words):
                try:
                    measure(Path(folder, "claims.flow"))
                except AssertionError as error:
                    print(f"{name} FAILED: {error!s:.600}", flush=True)
                    failed.append(name)
    return f"Failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
